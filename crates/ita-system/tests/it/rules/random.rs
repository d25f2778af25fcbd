//! Random runs of the conformance models stay within their noted results.

use std::path::Path;

use ita_math::Rational;
use ita_model::system::{Schedule, ScheduleStep, Timing};
use ita_model::{Extreme, Measure, Model, QueryKind, RunEnd};
use ita_system::rules::{Machine, Meter, Rules};
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::compile;

pub fn models() -> Vec<(String, Model)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/conformance/tasks");
    let files = [folder.join("random"), folder].into_iter().flat_map(|folder| folder.read_dir().unwrap());
    let mut files: Vec<_> = files.map(|entry| entry.unwrap().path()).filter(|path| path.is_file()).collect();
    files.sort();
    let texts = files.into_iter().map(|file| std::fs::read_to_string(file).unwrap());
    texts
        .map(|text| (compile(&text), text))
        .map(|(model, text)| (text, model))
        .filter(|it| !it.1.system.is_empty())
        .collect()
}

/// Every step that is offered must be taken without a refusal.
pub fn walk(rules: &Rules, seed: u64, length: usize) -> Schedule {
    let (mut machine, mut random) = (rules.start().unwrap(), ChaCha8Rng::seed_from_u64(seed));
    let steps = std::iter::from_fn(|| {
        let step = random_step(&machine, &mut random)?;
        assert_eq!(machine.step(&step), Ok(()), "{step:?}");
        Some(step)
    });
    Schedule { steps: steps.take(length).collect(), end: RunEnd::Reached }
}

fn random_step(machine: &Machine, random: &mut ChaCha8Rng) -> Option<ScheduleStep> {
    let mut possible = machine.possible_steps();
    possible.retain(|step| step.fault.is_none());
    let chosen = possible.choose(random)?;
    let ends = chosen.delays.lower.iter().chain(&chosen.delays.upper).filter(|end| end.attained);
    let mut delays: Vec<Rational> = ends.map(|end| end.value.clone()).chain([chosen.delays.modest()]).collect();
    delays
        .extend([Rational::from(random.random_range(1..8)).half()].into_iter().filter(|it| chosen.delays.contains(it)));
    let mut step = chosen.after(delays.choose(random)?.clone());
    step.joins = machine.made_ready(&step);
    step.joins.shuffle(random);
    Some(step)
}

#[test]
fn no_run_passes_a_noted_value_and_most_values_are_reached() {
    let (mut noted, mut reached) = (0, 0);
    for (text, model) in models() {
        let measures: Vec<(Extreme, &Timing, Rational, &str)> = (model.queries.iter())
            .filter_map(|query| {
                let QueryKind::Measure(extreme, Measure::Timing(timing)) = &query.kind else { return None };
                let note = text.lines().find_map(|line| line.strip_prefix(&format!("//~ {}: ", query.name)))?;
                Some((*extreme, timing, note.get(2..)?.parse().ok()?, note))
            })
            .collect();
        let (rules, mut meter) = (Rules::new(&model), Meter::new(&model.system, measures.iter().map(|it| it.1)));
        let steps = walk(&rules, 1, 400).steps;
        rules.replay_visiting(&steps, RunEnd::Reached, |steps, machine| meter.observe(steps, machine)).unwrap();
        for (index, (extreme, timing, bound, note)) in measures.iter().enumerate() {
            let found = if *extreme == Extreme::Sup { meter.sup(index) } else { meter.inf(index).cloned() };
            let Some(value) = found.map(|found| found.value) else { continue };
            let is_within = if *extreme == Extreme::Sup { value < *bound } else { value > *bound };
            assert!(is_within || (value == *bound && note.starts_with('=')), "{text}{timing:?} is {value}");
            noted += usize::from(note.starts_with('='));
            reached += usize::from(value == *bound);
        }
    }
    assert!(reached * 3 > noted * 2, "{reached} of {noted}");
}
