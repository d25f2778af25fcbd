//! From a run of a slice's automata to a schedule of the whole model, which the rules of the source then check.

use std::sync::atomic::Ordering::Relaxed;

use ita_model::Execution;
use ita_model::system::ScheduleStep;
use ita_system::Generated;
use ita_system::rules::Followed;

use super::context::SystemContext;

#[derive(Clone, Copy)]
pub struct Lifter<'a> {
    pub context: &'a SystemContext<'a>,
    pub generated: &'a Generated,
}

pub enum NotLifted {
    TooLong,
    /// The rest of the model does not let it happen, or else the automata are wrong.
    Refused,
}

impl Lifter<'_> {
    pub fn lift(self, run: &Execution) -> Result<Followed, NotLifted> {
        self.follow(run, false)
    }

    /// The schedule stops just before the run's last step.
    pub fn lift_all_but_last(self, run: &Execution) -> Result<Followed, NotLifted> {
        self.follow(run, true)
    }

    fn follow(self, run: &Execution, omits_last: bool) -> Result<Followed, NotLifted> {
        let mut outline = run.as_run().and_then(|run| self.generated.outline(run)).ok_or(NotLifted::TooLong)?;
        if let Some(last) = outline.steps.last_mut().filter(|_| omits_last) {
            *last = ScheduleStep::wait(last.delay.clone());
        }
        let keep_going = &mut || !self.context.options.cancel.load(Relaxed);
        self.generated.follow(&self.context.rules, &outline, keep_going).ok_or(NotLifted::Refused)
    }
}
