//! Asks the formulas about the open questions, and enters what they prove.

use ita_model::Extreme;
use ita_model::system::{Event, Timing};

use crate::findings::{Findings, Goal};
use crate::formulas::{Cause, Effort, Facts, TaskBounds, TimePasses};
use crate::grid::Ticks;
use crate::{Method, Proved};

/// What one attempt of the formulas leaves for the runs to do.
pub struct Proofs {
    /// By task.
    pub bounds: Vec<Option<TaskBounds>>,
    /// The questions that have no bound on a run without this event.
    pub silences: Vec<(Goal, Event)>,
    pub was_stopped: bool,
    pub fell_short: bool,
    pub longest_window: Ticks,
}

impl Proofs {
    pub fn enter(facts: &Facts, time_passes: TimePasses, mut effort: Effort, findings: &mut Findings) -> Self {
        let request = findings.request;
        let is_open = |index: &usize| findings.is_open(Goal::Timing(*index));
        let open: Vec<usize> = (0..request.questions.len()).filter(is_open).collect();
        let mut wanted = vec![None; facts.task_count()];
        for question in open.iter().map(|index| &request.questions[*index]).filter(|it| it.extreme == Extreme::Sup) {
            let is_latency = matches!(question.timing, Timing::Latency(_));
            question.timing.tasks().iter().for_each(|task| wanted[*task] = wanted[*task].max(Some(is_latency)));
        }
        let bounds = facts.bounds(&wanted, &mut effort);

        let mut silences = Vec::new();
        for index in open {
            let timing = &request.questions[index].timing;
            if request.questions[index].extreme == Extreme::Inf {
                let value = facts.grid.time(facts.lower(timing));
                findings.prove(index, Proved { value, is_strict: false, by: Method::ShortestPath });
            } else if let Some((upper, by)) = facts.upper(timing, &bounds) {
                let value = facts.grid.time(upper.ticks);
                findings.prove(index, Proved { value, is_strict: !upper.may_be_attained, by });
            } else if let Some(cause) = facts.without_bound(timing, &bounds) {
                let by = match cause {
                    Cause::Overload => Method::Overload,
                    Cause::Silence(event) => {
                        silences.push((Goal::Timing(index), event));
                        Method::Silence
                    }
                };
                if let Some(unbounded) = time_passes.allows(by) {
                    findings.lift_bound(index, unbounded, None);
                }
            }
        }
        for (index, handler) in request.no_loss.iter().enumerate() {
            if let Some(bounds) = bounds[*handler].as_ref().filter(|bounds| bounds.never_loses) {
                findings.prove_no_loss(index, bounds.method);
            }
        }
        let Effort { was_stopped, fell_short, longest_window, .. } = effort;
        Self { bounds, silences, was_stopped, fell_short, longest_window }
    }
}
