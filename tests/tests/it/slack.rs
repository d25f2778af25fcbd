//! Each factor of `itac slack` against plain searches just below it, at it and just above it.

use std::time::Duration;

use ita_analysis::slack::{Factor, Row, scaled, slack};
use ita_analysis::{Engine, Options, Verdict, verify};
use ita_math::Rational;
use ita_model::Model;
use ita_tests::systems::{Profile, random_system};
use ita_tests::{Campaign, Tally, chosen_seeds, generate};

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

fn compare(seed: u64, model: &Model, tally: &Tally) {
    let found = slack(model, &options(60));
    let holding: Vec<usize> =
        found.report.results.iter().filter(|it| it.verdict == Verdict::Holds).map(|it| it.query).collect();
    for row in &found.rows {
        tally.count(match &row.factor {
            Factor::Exact { is_attained: true, .. } => "attained".to_owned(),
            Factor::Exact { .. } => "not attained".to_owned(),
            Factor::Unbounded => "unbounded".to_owned(),
            Factor::Unknown { reason, .. } if reason.to_string().starts_with("no proof") => "no proof".to_owned(),
            Factor::Unknown { reason, .. } => format!("unknown: {}", reason.label()),
        });
        for (factor, failing) in claims(row) {
            let only = Some(failing.map_or(holding.clone(), |check| vec![check]));
            let search = Options { engine: Engine::Zones, only, omits_witnesses: true, ..options(20) };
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

fn run(seeds: std::ops::Range<u64>, source: fn(u64) -> String, expected: &[&str]) {
    let tally = Tally::default();
    chosen_seeds(seeds).for_each(|seed| compare(seed, &ita_compile::compile_str(&source(seed)).unwrap(), &tally));
    let counts = tally.counts();
    counts.iter().for_each(|(what, count)| println!("{count:>9} {what}"));
    for what in expected.iter().filter(|_| !Campaign::is_overridden()) {
        assert!(counts.keys().any(|seen| seen == what), "never seen: {what}");
    }
}

#[test]
fn the_factors_of_busy_systems_agree_with_searches_around_them() {
    run(0..12, generate::busy_system, &["attained", "confirmed to hold", "confirmed to fail"]);
}

#[test]
fn the_factors_of_random_systems_agree_with_searches_around_them() {
    let source = |seed| random_system(seed, Profile::ALL).to_string();
    run(0..12, source, &["attained", "unbounded", "confirmed to hold", "confirmed to fail"]);
}
