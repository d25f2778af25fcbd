//! A delay that ends only because time stops is no worst case that anyone wants to know.

use ita_model::{Execution, Extreme, Fault, Formula, Measure, Model, QueryKind, Semantics};
use ita_system::rules::Rules;

use crate::{Outcome, Verdict, Warning, WarningKind};

/// A warning if the outcome is the value of a `sup delay`, and its run ends in a time lock before the goal.
pub fn of_longest_delay(model: &Model, outcome: &Outcome) -> Option<Warning> {
    let query = &model.queries[outcome.query];
    let (QueryKind::Measure(Extreme::Sup, Measure::Delay { to, .. }), Verdict::Value { .. }) =
        (&query.kind, &outcome.verdict)
    else {
        return None;
    };
    let goal = if let Formula::Atom(goal) = to { Some(goal) } else { None };
    let is_met = |holds: Option<Result<bool, Fault>>| holds == Some(Ok(true));
    let is_locked = match &outcome.witness.as_ref()?.run {
        Execution::Run(run) => {
            let semantics = Semantics::new(model);
            let end = semantics.replay(run).ok()?.pop()?;
            !is_met(goal.map(|goal| semantics.holds(goal, &end.location, &end.clocks)))
                && semantics.allowed_delays(&end).upper.is_some()
                && semantics.is_deadlock(&end)
        }
        Execution::Schedule(prefix) => {
            let rules = Rules::new(model);
            let end = rules.replay(&prefix.schedule).ok()?;
            !is_met(goal.map(|goal| end.holds(goal)))
                && end.allowed_delays().upper.is_some()
                && end.possible_steps().is_empty()
        }
    };
    (is_locked && *to != Formula::Deadlock)
        .then_some(Warning { kind: WarningKind::DelayEndsInTimeLock(outcome.query), span: query.span })
}
