//! What is known of each result so far, and how much time it has left.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use ita_model::{Extreme, Model, QueryKind};

use crate::support::deadline::Deadline;
use crate::{Bounds, Outcome, Reason, Strategy, Verdict};

/// Strategies on any thread write here. The first to settle a result has the last word.
pub struct Ledger<'a> {
    entries: BTreeMap<usize, Entry>,
    on_settled: &'a (dyn Fn(&Outcome) + Sync),
}

struct Entry {
    deadline: Deadline,
    /// `None` for a check.
    extreme: Option<Extreme>,
    known: Mutex<Known>,
}

#[derive(Default)]
struct Known {
    outcome: Option<Outcome>,
    is_settled: bool,
}

impl<'a> Ledger<'a> {
    /// For these queries of `model`. `on_settled` is called once for each, and its deadline is closed then.
    pub fn new(
        model: &Model,
        queries: impl IntoIterator<Item = (usize, Deadline)>,
        on_settled: &'a (dyn Fn(&Outcome) + Sync),
    ) -> Self {
        let entry = |(query, deadline): (usize, Deadline)| {
            let extreme =
                if let QueryKind::Measure(extreme, _) = model.queries[query].kind { Some(extreme) } else { None };
            (query, Entry { deadline, extreme, known: Mutex::default() })
        };
        Self { entries: queries.into_iter().map(entry).collect(), on_settled }
    }

    /// In ascending order.
    pub fn queries(&self) -> Vec<usize> {
        self.entries.keys().copied().collect()
    }

    pub fn deadline(&self, query: usize) -> &Deadline {
        &self.entries[&query].deadline
    }

    /// Whether the query is still wanted and not settled.
    pub fn is_open(&self, query: usize) -> bool {
        self.deadline(query).is_open()
    }

    /// Whether the query is open, and the latest reason for that passes `test`.
    pub fn is_stopped_by(&self, query: usize, test: impl Fn(&Reason) -> bool) -> bool {
        self.is_open(query) && self.known(query).outcome.as_ref().and_then(Outcome::reason).is_some_and(test)
    }

    /// Takes what a strategy has found. A verdict settles the result, and so do bounds that meet. An `unknown` leaves
    /// it open, with the better of the old and the new bounds.
    pub fn record(&self, outcome: Outcome) {
        self.enter(outcome, false);
    }

    /// The same for an outcome that no other strategy could improve on, even if it is `unknown`.
    pub fn settle(&self, outcome: Outcome) {
        self.enter(outcome, true);
    }

    /// Settles what is still open, and returns the outcomes in the order of the queries.
    pub fn finish(self) -> Vec<Outcome> {
        for &query in self.entries.keys() {
            let untried = || Outcome::unknown(query, Strategy::Forward, Reason::Unsupported(UNTRIED.to_owned()));
            let open = Some(self.known(query)).filter(|known| !known.is_settled).map(|mut it| it.outcome.take());
            open.into_iter().for_each(|outcome| self.settle(outcome.unwrap_or_else(untried)));
        }
        self.entries.keys().filter_map(|query| self.known(*query).outcome.take()).collect()
    }

    fn known(&self, query: usize) -> MutexGuard<'_, Known> {
        self.entries[&query].known.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn enter(&self, new: Outcome, is_final: bool) {
        let (entry, mut known) = (&self.entries[&new.query], self.known(new.query));
        if known.is_settled {
            return;
        }
        let mut outcome = match known.outcome.take() {
            Some(old) if new.reason().is_some() => merged(old, new, entry.extreme),
            _ => new,
        };
        if let Some(value) = entry.extreme.and_then(|extreme| outcome.bounds.exact(extreme)) {
            outcome.verdict = Verdict::Value { value: value.value, attained: value.attained };
            outcome.bounds = Bounds::default();
        }
        known.is_settled = is_final || outcome.reason().is_none();
        let settled = known.is_settled.then(|| outcome.clone());
        known.outcome = Some(outcome);
        drop(known);
        if let Some(outcome) = settled {
            entry.deadline.close();
            (self.on_settled)(&outcome);
        }
    }
}

const UNTRIED: &str = "no search got far enough";

/// Of two outcomes that are `unknown`.
fn merged(old: Outcome, new: Outcome, extreme: Option<Extreme>) -> Outcome {
    let (mut bounds, mut witness) = (new.bounds.clone(), new.witness.clone());
    if let Some(extreme) = extreme {
        bounds = old.bounds.best(&new.bounds, extreme);
        if bounds.reached(extreme) == old.bounds.reached(extreme) {
            witness.clone_from(&old.witness);
        }
    }
    // Of two limits, the one that stopped the longer search says more.
    let is_limit = |outcome: &Outcome| matches!(outcome.reason(), Some(Reason::Limit { .. }));
    let is_alike = old.reason().map(Reason::label) == new.reason().map(Reason::label);
    // That the bounds do not meet says less than why a search has stopped.
    let is_of_bounds = |outcome: &Outcome| matches!(outcome.strategy, Strategy::Bounds(_));
    let says_less =
        (is_limit(&old) && is_alike && old.states > new.states) || (is_of_bounds(&new) && !is_of_bounds(&old));
    let kept = if says_less { old } else { new };
    Outcome { bounds, witness, ..kept }
}

#[cfg(test)]
mod tests {
    use ita_math::Bound;
    use ita_model::{Run, RunEnd};

    use super::*;
    use crate::Witness;

    #[test]
    fn the_best_bounds_are_kept_with_their_witness_until_they_meet() {
        let text = "automaton M { clock y; initial state s; } measure most: sup M.y; measure least: inf M.y;";
        let model = ita_compile::compile_str(text).unwrap();
        for (query, extreme, sign) in [(0, Extreme::Sup, 1), (1, Extreme::Inf, -1)] {
            let stopped = |reached: Option<i64>, proved: Option<i64>| {
                let bound = |value: i64| Bound { value: (sign * value).into(), attained: true };
                let run = Run { items: Vec::new(), end: RunEnd::Reached }.into();
                Outcome {
                    bounds: Bounds::new(extreme, reached.map(bound), proved.map(bound)),
                    witness: reached.map(|value| Witness { run, explanation: value.to_string() }),
                    ..Outcome::unknown(query, Strategy::Forward, Reason::Unsupported(String::new()))
                }
            };
            let after = |found: &[(Option<i64>, Option<i64>)]| {
                let ledger = Ledger::new(&model, [(query, Deadline::new(None))], &|_| {});
                found.iter().for_each(|(reached, proved)| ledger.record(stopped(*reached, *proved)));
                (ledger.is_open(query), ledger.finish().remove(0))
            };
            let found = [(Some(5), Some(9)), (Some(7), None), (Some(6), Some(12)), (None, Some(7))];
            let (is_open, outcome) = after(&found[..3]);
            assert_eq!((is_open, &outcome.bounds), (true, &stopped(Some(7), Some(9)).bounds));
            assert_eq!(outcome.witness.unwrap().explanation, "7");
            let (is_open, outcome) = after(&found);
            assert_eq!(
                (is_open, outcome.verdict),
                (false, Verdict::Value { value: (sign * 7).into(), attained: true })
            );
            assert_eq!(outcome.witness.unwrap().explanation, "7");
        }
    }
}
