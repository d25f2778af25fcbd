//! Compares the answers for all values of the parameters with those that `-D` gives for one value at a time.
//!
//! A model gets its parameters by trial: a number `3` in its text becomes `(3 + FIRST)`, and stays so if that compiles.

use std::collections::BTreeSet;
use std::ops::Range;
use std::time::Duration;

use ita_analysis::{Options, Outcome, Reason, Report, Verdict, verify};
use ita_compile::NoFiles;
use ita_math::{Constraint, Polyhedron, Rational};
use ita_model::{Extreme, Model, QueryKind, Region};

use crate::campaign::{chosen_seeds, guarded};
use crate::generate::{self, Dice};
use crate::systems::{Profile, random_system};
use crate::{Mismatch, Tally};

const TRIES: usize = 16;
const MOST_USES: usize = 6;

pub struct ParameterCampaign {
    /// `ITAC_SEEDS` replaces them.
    pub seeds: Range<u64>,
    /// For each search.
    pub timeout: Duration,
    /// How many results of each model are asked for.
    pub results: usize,
}

impl ParameterCampaign {
    /// Prints each failure with its model, and returns their seeds.
    pub fn run(&self, tally: &Tally) -> Vec<u64> {
        let fails = |seed: &u64| {
            let text = source(*seed);
            let found = guarded(|| self.examine(*seed, &text, tally)).err();
            found.inspect(|it| println!("seed {seed}: {}: {}\n{text}", it.kind, it.detail)).is_some()
        };
        chosen_seeds(self.seeds.clone()).filter(fails).collect()
    }

    fn examine(&self, seed: u64, text: &str, tally: &Tally) -> Result<(), Mismatch> {
        let (model, mut dice) = (compiled(text, &[])?, Dice::new(seed));
        tally.count(if model.system.is_empty() { format!("class {}", model.class()) } else { "systems".to_owned() });
        let queries: BTreeSet<usize> = (0..self.results).map(|_| dice.below(model.queries.len())).collect();
        for query in queries {
            let report = self.answer(&model, query);
            if report.error.is_some() {
                tally.count("model errors");
                break;
            }
            let outcome = &report.results[0];
            let mismatch = |kind, what: String| Mismatch::new(kind, format!("{}: {what}", model.queries[query].name));
            if let Some(reason @ Reason::Defect(_)) = outcome.reason() {
                return Err(mismatch("defect", reason.to_string()));
            }
            let region = outcome.region.as_ref().or(outcome.known_to_fail.as_ref());
            tally.count(match (&outcome.verdict, &outcome.region) {
                (Verdict::Unknown { .. }, _) => "unknown",
                (_, Some(region)) if region.is_empty() || region.is_whole() => "regions of all or no values",
                (_, Some(_)) => "proper regions",
                (Verdict::Fails, None) => "known to fail",
                _ => "measures",
            });
            for values in points(&model, region, &mut dice).into_iter().filter(|_| outcome.reason().is_none()) {
                let defines =
                    model.parameters.iter().zip(&values).map(|(it, value)| (it.name.clone(), value.to_string()));
                let fixed = self.answer(&compiled(text, &defines.collect::<Vec<_>>())?, query);
                let verdict = &fixed.results[0].verdict;
                if fixed.error.is_some() || fixed.results[0].reason().is_some() {
                    continue;
                }
                tally.count("points");
                if !agrees(&model.queries[query].kind, outcome, &values, verdict) {
                    let all = region.map_or(format!("{:?}", outcome.verdict), Region::to_string);
                    return Err(mismatch(
                        "differs",
                        format!("{all}, but {verdict:?} at {}", model.describe_values(&values)),
                    ));
                }
            }
        }
        Ok(())
    }

    fn answer(&self, model: &Model, query: usize) -> Report {
        verify(
            model,
            &Options { only: Some(vec![query]), threads: 1, timeout: Some(self.timeout), ..Options::default() },
        )
    }
}

/// Every third is a system of tasks.
pub fn source(seed: u64) -> String {
    let mut dice = Dice::new(!seed);
    let plain = if seed % 3 == 2 { random_system(seed, Profile::ALL).to_string() } else { generate::source(seed) };
    let declarations = dice.pick(&["param FIRST: 0..2;\n", "param FIRST: 0..2;\nparam SECOND: 0..1;\n"]);
    let (mut text, mut uses) = (plain + declarations, 0);
    for _ in 0..TRIES {
        let numbers = numbers_in(&text[..text.len() - declarations.len()]);
        if numbers.is_empty() || uses == MOST_USES {
            break;
        }
        let (place, name) = (
            dice.pick(&numbers),
            if declarations.contains("SECOND") { dice.pick(&["FIRST", "SECOND"]) } else { "FIRST" },
        );
        let mut changed = text.clone();
        changed.replace_range(place.clone(), &format!("({} {} {name})", &text[place], dice.pick(&["+", "-"])));
        if compiled(&changed, &[]).is_ok() {
            (text, uses) = (changed, uses + 1);
        }
    }
    text
}

/// Without those that are plainly no times.
fn numbers_in(text: &str) -> Vec<Range<usize>> {
    let is_word = |letter: char| letter.is_alphanumeric() || letter == '_';
    let is_no_time = |before: &str| {
        before.ends_with(is_word) || ["level ", "clock(", "priority = ", "[", "/"].iter().any(|it| before.ends_with(it))
    };
    let starts = text.match_indices(|letter: char| letter.is_ascii_digit()).map(|found| found.0);
    let number = |start: usize| start..start + text[start..].bytes().take_while(u8::is_ascii_digit).count();
    starts.filter(|start| !is_no_time(&text[..*start])).map(number).collect()
}

fn compiled(text: &str, defines: &[(String, String)]) -> Result<Model, Mismatch> {
    let compilation =
        ita_compile::compile("model.ita", text, &NoFiles, &ita_compile::Options { defines: defines.to_vec() });
    compilation
        .model
        .ok_or_else(|| Mismatch::new("does not compile", format!("{defines:?}: {:?}", compilation.diagnostics)))
}

/// Two at random, and of each part of the region its vertices and points on, inside and outside each face.
fn points(model: &Model, region: Option<&Region>, dice: &mut Dice) -> BTreeSet<Vec<Rational>> {
    let (count, fraction) =
        (model.parameters.len(), |top: usize, bottom| Rational::fraction(top as i64, bottom).unwrap());
    let mut random = || model.parameters.iter().map(|it| &it.high * &fraction(dice.below(13), 12)).collect::<Vec<_>>();
    let mut points = BTreeSet::from([random(), random()]);
    for closure in region.iter().flat_map(|region| region.parts()).map(Polyhedron::closure) {
        let faces: Vec<Constraint> = closure.iter().map(|side| Constraint::zero(side.form.clone())).collect();
        for face in &faces {
            let ends = faces.iter().filter_map(|other| Polyhedron::new(closure.iter().chain([face, other])));
            let ends: BTreeSet<Vec<Rational>> = ends.map(|end| end.roundest_point(count)).collect();
            let (first, last) = (ends.first().unwrap(), ends.last().unwrap());
            for step in [-fraction(1, 97), Rational::ZERO, fraction(1, 97)] {
                let beside = |at: usize| (&first[at] + &last[at]).half() + &face.form.coefficient(at) * &step;
                points.insert((0..count).map(beside).collect());
            }
            points.extend(ends);
        }
    }
    let all = model.all_values();
    points.retain(|point| all.contains(point));
    if region.is_some_and(Region::is_whole) {
        // Its faces are only those of the ranges.
        let all = Vec::from_iter(points);
        return BTreeSet::from([dice.pick(&all), dice.pick(&all)]);
    }
    points
}

/// `fixed` is the verdict for these values alone.
fn agrees(kind: &QueryKind, outcome: &Outcome, values: &[Rational], fixed: &Verdict) -> bool {
    let QueryKind::Measure(extreme, _) = kind else {
        return match (&outcome.region, &outcome.known_to_fail) {
            (Some(region), _) => *fixed == region.contains(values).into(),
            (None, known) => known.as_ref().is_some_and(|it| !it.contains(values) || *fixed == Verdict::Fails),
        };
    };
    let gain = |verdict: &Verdict| match verdict {
        Verdict::Value { value, attained } => {
            (1, if *extreme == Extreme::Sup { value.clone() } else { -value }, *attained)
        }
        Verdict::Unbounded => (2, Rational::ZERO, false),
        _ => (0, Rational::ZERO, false),
    };
    gain(fixed) <= gain(&outcome.verdict)
}
