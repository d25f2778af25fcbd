//! Each factor of `itac slack` against plain searches just below it, at it and just above it.

use std::time::Duration;

use ita_analysis::slack::{Factor, Row, scaled, slack};
use ita_analysis::{Engine, Options, Reason, Verdict, verify};
use ita_math::Rational;
use ita_model::Model;
use ita_tests::systems::{Profile, random_system};
use ita_tests::{Campaign, Tally, chosen_seeds, generate};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn options(milliseconds: u64) -> Options {
    Options { threads: 1, timeout: Some(Duration::from_millis(milliseconds)), ..Options::default() }
}

/// The factors at which the row says that all checks hold, or that this one fails.
fn claims(row: &Row) -> Vec<(Rational, Option<usize>)> {
    let steps = [7, 1_000_003].map(|parts| Rational::fraction(1, parts).unwrap());
    let mut claims = Vec::new();
    match &row.factor {
        Factor::Exact { value, is_attained, limit } => {
            claims.push((value.clone(), (!is_attained).then_some(*limit)));
            claims.extend(steps.iter().flat_map(|step| [(value - step, None), (value + step, Some(*limit))]));
        }
        Factor::Unbounded => claims.push((9.into(), None)),
        Factor::Unknown { lower, upper, limit, .. } => {
            claims.push((lower.clone(), None));
            claims.extend(upper.as_ref().zip(*limit).map(|(upper, limit)| (upper + &steps[1], Some(limit))));
        }
    }
    claims.retain(|(factor, _)| *factor > Rational::ONE);
    claims
}

fn compare(seed: u64, model: &Model, milliseconds: u64, tally: &Tally) {
    let found = slack(model, &options(milliseconds));
    let holding: Vec<usize> =
        found.report.results.iter().filter(|it| it.verdict == Verdict::Holds).map(|it| it.query).collect();
    for row in &found.rows {
        tally.count(match &row.factor {
            Factor::Exact { is_attained: true, .. } => "attained".to_owned(),
            Factor::Exact { .. } => "not attained".to_owned(),
            Factor::Unbounded => "unbounded".to_owned(),
            Factor::Unknown { reason, .. } => format!("unknown: {}", reason.label()),
        });
        assert!(!matches!(row.factor, Factor::Unknown { reason: Reason::Defect(_), .. }), "seed {seed}: {row:?}");
        for (factor, failing) in claims(row) {
            let only = Some(failing.map_or(holding.clone(), |check| vec![check]));
            let search = Options { engine: Engine::Zones, only, omits_witnesses: true, ..options(milliseconds) };
            for outcome in verify(&scaled(model, row.task, &factor), &search).results {
                let name = &model.queries[outcome.query].name;
                if outcome.reason().is_none() {
                    assert_eq!(outcome.verdict, failing.is_none().into(), "seed {seed}: {name} at {factor}: {row:?}");
                    tally.count(if failing.is_some() { "confirmed to fail" } else { "confirmed to hold" });
                }
            }
        }
    }
}

fn run(seeds: std::ops::Range<u64>, source: fn(u64) -> String, milliseconds: u64, expected: &[&str]) {
    let tally = Tally::default();
    let milliseconds = if Campaign::is_overridden() { 5 * milliseconds } else { milliseconds };
    for seed in chosen_seeds(seeds) {
        compare(seed, &ita_compile::compile_str(&source(seed)).unwrap(), milliseconds, &tally);
    }
    tally.print();
    let counts = tally.counts();
    for what in expected.iter().filter(|_| !Campaign::is_overridden()) {
        assert!(counts.keys().any(|seen| seen == what), "never seen: {what}");
    }
}

/// Two or three light tasks, which a search gets through at once.
fn light_system(seed: u64) -> String {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let mut text = "mutex m(protocol = ceiling);\n".to_owned();
    for task in 0..random.random_range(2..=3) {
        let (period, run) = ([6, 12, 12, 24][random.random_range(0..4)], random.random_range(1..=2));
        let arrival = match random.random_range(0..6) {
            0 => format!("min_gap = {period}"),
            1 => format!("period = {period}, jitter = 1"),
            2 => format!("period = {period}, offset = 2"),
            3 if task > 0 => "after = t0".to_owned(),
            _ => format!("period = {period}"),
        };
        let body = match random.random_range(0..6) {
            0 => format!("lock m {{ run {run}; }} run 1/2;"),
            1 => format!("run 1/2..{run}; sleep 1; run 1/2;"),
            _ => format!("run {run};"),
        };
        let (deadline, is_preemptive) = (random.random_range(5..=period), random.random_bool(0.6));
        let arguments =
            format!("priority = {}, {arrival}, deadline = {deadline}, preemptive = {is_preemptive}", 3 - task);
        text += &format!("task t{task}({arguments}) {{ {body} }}\n");
    }
    let checks = ["check c: A G t1.jobs <= 1;", "check c: A G (t1.busy => A F[<=7] !t1.busy);"];
    text + checks.get(random.random_range(0..5)).unwrap_or(&"")
}

#[test]
fn the_factors_of_light_systems_agree_with_searches_around_them() {
    run(0..10, light_system, 200, &["attained", "confirmed to hold", "confirmed to fail"]);
}

#[test]
fn the_factors_of_busy_systems_agree_with_searches_around_them() {
    run(0..8, generate::busy_system, 30, &["attained", "confirmed to hold"]);
}

#[test]
fn the_factors_of_random_systems_agree_with_searches_around_them() {
    run(0..8, |seed| random_system(seed, Profile::ALL).to_string(), 30, &["confirmed to hold"]);
}
