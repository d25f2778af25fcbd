//! The search with the factor as a parameter. It needs no monotony, and no proof but its own.

use std::collections::BTreeMap;

use ita_math::{Bound, Linear, Rational};
use ita_model::system::{StatementKind, TaskId, TimeOwner, TimeRole};
use ita_model::{Model, Parameter, Span};

use super::factor::Factor;
use crate::planner::verify;
use crate::{Options, Reason};

/// Where the first of the selected checks gives way, if one does within the range. All must hold at its low end.
pub fn first_failure(
    model: &Model,
    task: Option<TaskId>,
    [low, high]: [Rational; 2],
    options: &Options,
) -> Result<Option<Factor>, Reason> {
    let model = with_factor(model, task, Parameter { name: "factor".to_owned(), low, high })?;
    let report = verify(&model, &Options { omits_witnesses: true, ..options.clone() });
    let mut ends = Vec::new();
    for outcome in &report.results {
        let stopped = || Reason::Unsupported("the search over all factors was stopped".to_owned());
        let region = outcome.region.as_ref().ok_or_else(|| outcome.reason().cloned().unwrap_or_else(stopped))?;
        let failing = region.complement();
        let starts = failing.parts().iter().filter_map(|part| part.range(&Linear::variable(0)).lower);
        ends.extend(starts.map(|Bound { value, attained }| (value, !attained, outcome.query)));
    }
    Ok(ends.into_iter().min().map(|(value, is_attained, limit)| Factor::Exact { value, is_attained, limit }))
}

fn with_factor(model: &Model, task: Option<TaskId>, factor: Parameter) -> Result<Model, Reason> {
    let mut parametric = model.clone();
    let (low, mut seen) = (factor.low.clone(), BTreeMap::new());
    let factor = Linear::variable(parametric.add_parameter(factor, Span::default()));
    for id in task.map_or(0..model.system.tasks.len(), |task| task..task + 1) {
        for statement in model.system.tasks[id].statements() {
            let (StatementKind::Run(time) | StatementKind::Sleep(time)) = &statement.kind else { continue };
            let (key, grows) = (
                (TimeOwner::Task(id), TimeRole::Longest(statement.span)),
                matches!(statement.kind, StatementKind::Run(_)),
            );
            // A time is known by its place in the source.
            if seen.insert(key, (grows, time)).is_some_and(|other| other != (grows, time)) {
                return Err(Reason::Unsupported("two statements of a task stand in one place".to_owned()));
            }
            parametric.system.parametric_times.extend(grows.then(|| (key, factor.scaled(&time.high))));
        }
    }
    parametric.system.set_times(&[low]);
    Ok(parametric)
}
