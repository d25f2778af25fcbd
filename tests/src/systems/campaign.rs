//! Has itac and the oracle answer random systems, and shrinks those on which they differ.

use std::ops::Range;
use std::time::{Duration, Instant};

use ita_analysis::{Bounds, Engine, Options, Reason, Report, Verdict, WarningKind, verify};
use ita_math::Bound;
use ita_model::Model;

use super::description::{Extreme, Query, Timing};
use super::graph::Graph;
use super::judge::{Evidence, Judgement, Oracle};
use super::{Profile, System, constructs, random_system, shrink};
use crate::campaign::{SHRINKING_TIME, chosen_seeds, guarded, watchdog};
use crate::generate::Dice;
use crate::{Mismatch, Tally};

/// `zones` searches the generated automata alone, and `auto` tries the bounds first.
const ENGINES: [Engine; 2] = [Engine::Zones, Engine::Auto];

pub struct SystemCampaign {
    pub seeds: Range<u64>,
    /// For each result of itac. Running out of it only skips a comparison.
    pub timeout: Duration,
    /// A system that has more states in whole units of time is drawn again, since itac would mostly run out of time.
    pub largest_system: usize,
    /// For each grid of the oracle.
    pub most_states: usize,
}

impl SystemCampaign {
    /// `ITAC_SEEDS=FIRST..END` replaces `seeds`.
    pub fn new(seeds: Range<u64>) -> Self {
        let (largest_system, most_states) = if cfg!(debug_assertions) { (250, 10_000) } else { (1_000, 40_000) };
        Self { seeds: chosen_seeds(seeds), timeout: Duration::from_millis(50), largest_system, most_states }
    }

    pub fn system(&self, seed: u64) -> System {
        let mut dice = Dice::new(seed);
        loop {
            let system = random_system(dice.below(usize::MAX) as u64, Profile::ALL);
            if !Graph::explore(&system, 1, self.largest_system).is_too_large {
                return system;
            }
        }
    }

    /// Prints each failure as it is found, the first of each kind with a shrunk system, and returns their seeds.
    pub fn run(&self, tally: &Tally) -> Vec<u64> {
        let (mut failed, mut shown) = (Vec::new(), Vec::new());
        let progress = watchdog(3000 * self.timeout);
        for seed in self.seeds.clone() {
            let system = self.system(seed);
            progress
                .send(format!("seed {seed}: a search ignores its time limit\n{system}"))
                .expect("the watchdog waits");
            tally.count("systems");
            constructs(&system).iter().for_each(|construct| tally.count(format!("with `{}`", construct.trim())));
            let Err(mismatch) = self.examine(&system, tally) else { continue };
            failed.push(seed);
            println!("seed {seed}: {}: {}", mismatch.kind, mismatch.detail);
            if !shown.contains(&mismatch.kind) {
                shown.push(mismatch.kind.clone());
                println!("{}", self.shrunk(system, mismatch));
            }
        }
        failed
    }

    pub fn examine(&self, system: &System, tally: &Tally) -> Result<(), Mismatch> {
        guarded(|| {
            let model = ita_compile::compile_str(&system.to_string());
            let model = model.map_err(|errors| Mismatch::new("does not compile", errors))?;
            let oracle = Oracle::new(system, self.most_states);
            ENGINES.into_iter().try_for_each(|engine| {
                let options = Options { engine, threads: 1, timeout: Some(self.timeout), ..Options::default() };
                let comparison = Comparison { system, model: &model, oracle: &oracle, engine: engine.name(), tally };
                comparison.check(&verify(&model, &options))
            })
        })
    }

    pub fn shrunk(&self, system: System, mut mismatch: Mismatch) -> String {
        let started = Instant::now();
        let small = shrink::shrink(system, |smaller| {
            let found = (started.elapsed() < SHRINKING_TIME).then(|| self.examine(smaller, &Tally::default()).err());
            found.flatten().filter(|found| found.kind == mismatch.kind).map(|found| mismatch = found).is_some()
        });
        format!("// {}\n{small}", mismatch.detail.replace('\n', "\n// "))
    }
}

struct Comparison<'a> {
    system: &'a System,
    model: &'a Model,
    oracle: &'a Oracle<'a>,
    engine: &'static str,
    tally: &'a Tally,
}

impl Comparison<'_> {
    fn check(&self, report: &Report) -> Result<(), Mismatch> {
        if report.error.is_some() {
            return self.record("the system", "a model error", self.oracle.judge_model_error());
        }
        if report.time_locks().next().is_some() {
            self.record("the system", "a time lock", self.oracle.judge_time_lock())?;
        } else if self.oracle.has_time_lock() {
            // The search for a time lock may run out of time, and then says nothing.
            self.tally.count(format!("{}: no warning of a time lock", self.engine));
        }
        let denies_errors = !report.warnings.iter().any(|it| matches!(it.kind, WarningKind::ErrorsNotRuledOut(_)));
        let expected = self.system.results();
        if report.results.len() != expected.len() {
            return Err(Mismatch::new("other results", format!("{} for {}", report.results.len(), expected.len())));
        }
        for outcome in &report.results {
            let name = &self.model.queries[outcome.query].name;
            let query = expected.iter().find(|result| result.0 == *name);
            let query = &query.ok_or_else(|| Mismatch::new("other results", name))?.1;
            let verdict = match &outcome.verdict {
                Verdict::Unknown { reason } => {
                    let cause = match reason {
                        Reason::Limit { .. } => "at its time limit",
                        Reason::CutOff { .. } => "with a backlog that it does not follow",
                        Reason::Unsupported(_) => "with no procedure for it",
                        _ => {
                            return Err(Mismatch::new(
                                format!("{} is at fault", self.engine),
                                format!("`{name}`: {reason}"),
                            ));
                        }
                    };
                    self.tally.count(format!("{}: unknown, {cause}", self.engine));
                    self.check_bounds(name, query, &outcome.bounds)?;
                    continue;
                }
                Verdict::Value { value, attained: true } => value.to_string(),
                Verdict::Value { value, attained: false } => format!("{value}, not attained"),
                other => format!("{other:?}").to_lowercase(),
            };
            // Only a verdict with a witness may stand before an error that the search has not met.
            if denies_errors && outcome.witness.is_none() && self.oracle.has_model_error() {
                return self.record(name, &verdict, Judgement::Refuted("a model error".to_owned()));
            }
            self.record(name, &verdict, self.oracle.judge(query, &outcome.verdict))?;
        }
        Ok(())
    }

    /// No run may pass the side that is proved, and some run must come up to the other.
    fn check_bounds(&self, name: &str, query: &Query, bounds: &Bounds) -> Result<(), Mismatch> {
        let is_inf =
            matches!(query, Query::Value(Extreme::Inf, ..) | Query::Timing(Timing { extreme: Extreme::Inf, .. }));
        for (side, bound, is_proved) in [("at least", &bounds.lower, is_inf), ("at most", &bounds.upper, !is_inf)] {
            let Some(Bound { value, attained }) = bound.clone() else { continue };
            let claim = format!("{side} {value}");
            // A run may stop anywhere short of the extreme, such as at 5.999, so grids need only approach its value.
            let attained = attained && is_proved;
            match (self.oracle.judge(query, &Verdict::Value { value, attained }), is_proved) {
                (wrong @ Judgement::Refuted(_), true) | (wrong @ Judgement::Unsupported(_), false) => {
                    return self.record(name, &claim, wrong);
                }
                _ => self.tally.count(format!("{}: no run contradicts a bound on an unknown measure", self.engine)),
            }
        }
        Ok(())
    }

    fn record(&self, name: &str, verdict: &str, judgement: Judgement) -> Result<(), Mismatch> {
        let engine = self.engine;
        let mismatch = |kind: &str, readings: String| {
            let detail = format!("`{name}`: itac says {verdict}, and the oracle finds {readings}");
            Err(Mismatch::new(format!("{engine} is {kind}"), detail))
        };
        let outcome = match judgement {
            Judgement::Refuted(readings) => return mismatch("refuted", readings),
            Judgement::Unsupported(readings) => return mismatch("not borne out", readings),
            Judgement::Undecided => "the oracle cannot decide",
            Judgement::Agrees(Evidence::Witness) => "a run shows it",
            Judgement::Agrees(Evidence::AllRuns) => "all runs on a grid agree",
            Judgement::Agrees(Evidence::Approached) => "finer grids approach it",
            Judgement::Agrees(Evidence::SomeRuns) => "a search that is cut off agrees",
        };
        self.tally.count(format!("{engine}: {outcome}"));
        Ok(())
    }
}
