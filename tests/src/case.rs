//! One model with the default engine's answers, which the oracles then try to refute.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::time::Duration;

use ita_analysis::{Options, Report, Verdict, verify};
use ita_model::Model;

#[derive(Clone, Copy)]
pub struct Limits {
    /// For work that need not end or may be huge. Running out of it only skips a comparison.
    pub brief: Duration,
    /// For an answer that the language promises. It is there to turn a hang into a failure.
    pub patient: Duration,
}

#[derive(Clone, Debug)]
pub struct Mismatch {
    /// Stays the same while a model is shrunk.
    pub kind: String,
    pub detail: String,
}

impl Mismatch {
    pub fn new(kind: impl Into<String>, detail: impl Into<String>) -> Self {
        Self { kind: kind.into(), detail: detail.into() }
    }
}

/// How often each thing was seen or compared.
#[derive(Default)]
pub struct Tally(RefCell<BTreeMap<String, u64>>);

impl Tally {
    pub fn count(&self, what: impl Into<String>) {
        *self.0.borrow_mut().entry(what.into()).or_default() += 1;
    }

    pub fn counts(&self) -> BTreeMap<String, u64> {
        self.0.borrow().clone()
    }

    pub fn print(&self) {
        self.0.borrow().iter().for_each(|(what, count)| println!("{count:>9} {what}"));
    }
}

pub struct Case<'a> {
    pub seed: u64,
    pub model: Model,
    /// With the default engine and reductions, on one thread.
    pub report: Report,
    pub limits: Limits,
    pub tally: &'a Tally,
}

pub fn is_unknown(verdict: &Verdict) -> bool {
    matches!(verdict, Verdict::Unknown { .. })
}

impl Limits {
    pub fn options(self) -> Options {
        Options { threads: 1, timeout: Some(self.brief), ..Options::default() }
    }
}

impl<'a> Case<'a> {
    pub fn new(seed: u64, model: Model, limits: Limits, tally: &'a Tally) -> Self {
        Self { seed, report: verify(&model, &limits.options()), model, limits, tally }
    }

    /// The queries that have an answer to compare with. A model error voids them.
    pub fn answered(&self) -> Vec<usize> {
        let results = self.report.results.iter().filter(|_| self.report.error.is_none());
        results.filter(|outcome| !is_unknown(&outcome.verdict)).map(|outcome| outcome.query).collect()
    }

    /// Fails if `found` is an answer to the query, and not the default engine's.
    pub fn compare(&self, oracle: &str, query: usize, found: &Verdict) -> Result<(), Mismatch> {
        let expected = &self.report.results[query].verdict;
        if is_unknown(found) || is_unknown(expected) {
            self.tally.count(format!("{oracle}: no answer"));
            return Ok(());
        }
        self.tally.count(format!("{oracle}: compared"));
        if found == expected {
            return Ok(());
        }
        let name = &self.model.queries[query].name;
        Err(Mismatch::new(oracle, format!("`{name}`: {expected:?} by default, but {found:?} by {oracle}")))
    }
}
