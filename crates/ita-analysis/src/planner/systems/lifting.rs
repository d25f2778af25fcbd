//! From a run of a slice's automata to a schedule of the whole model, which the rules of the source then check.

use std::sync::atomic::Ordering::Relaxed;

use ita_math::Rational;
use ita_model::system::{Schedule, ScheduleStep};
use ita_model::{Execution, RunEnd};
use ita_system::rules::{Followed, NotFollowed};
use ita_system::{Generated, Slice};

use super::context::SystemContext;

/// A schedule has no `repeat`, so a longer one is left out.
const MAX_STEPS: u64 = 1_000_000;

pub enum NotLifted {
    TooLong,
    /// The rest of the model does not let it happen, or else the automata are wrong.
    Refused(Box<NotFollowed>),
}

/// With `to_cut_off`, the run's last step is a cut-off, and the schedule stops before it.
pub fn lift(
    context: &SystemContext,
    generated: &Generated,
    slice: &Slice,
    run: &Execution,
    to_cut_off: bool,
) -> Result<Followed, NotLifted> {
    let outline = outline(generated, run, to_cut_off).ok_or(NotLifted::TooLong)?;
    let keep_going = &mut || !context.options.cancel.load(Relaxed);
    context.rules.follow(&outline, slice, keep_going).map_err(NotLifted::Refused)
}

fn outline(generated: &Generated, run: &Execution, to_cut_off: bool) -> Option<Schedule> {
    let run = run.as_run()?;
    let length = run
        .items
        .iter()
        .try_fold(0_u64, |sum, item| sum.checked_add(item.times().checked_mul(item.steps().len() as u64)?));
    let mut left = length.filter(|length| *length <= MAX_STEPS)?;
    let (mut steps, mut end, mut wait) = (Vec::new(), run.end, Rational::ZERO);
    let end_wait = |steps: &mut Vec<ScheduleStep>, wait: &mut Rational| {
        steps.extend(wait.is_positive().then(|| ScheduleStep::wait(std::mem::take(wait))));
    };
    for (index, item) in run.items.iter().enumerate() {
        if run.end == (RunEnd::Loop { start: index }) {
            end_wait(&mut steps, &mut wait);
            end = RunEnd::Loop { start: steps.len() };
        }
        for step in (0..item.times()).flat_map(|_| item.steps()) {
            left -= 1;
            wait += &step.delay;
            let step = generated.source_step(step);
            if !step.only_waits() && !(to_cut_off && left == 0) {
                steps.push(ScheduleStep { delay: std::mem::take(&mut wait), ..step });
            }
        }
    }
    end_wait(&mut steps, &mut wait);
    Some(Schedule { steps, end })
}
