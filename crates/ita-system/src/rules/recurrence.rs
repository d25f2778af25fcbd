//! Whether a state has come again, so that the steps since then can be repeated for ever.

use ita_math::Rational;
use ita_model::system::{Arrival, ClockMember, Event, Member, TaskId};

use super::Machine;

/// The steps between two states can be taken again and again, with the same delays.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Recurrence {
    /// The time of one turn.
    pub period: Rational,
    /// The tasks whose backlog is not as it was: it is longer, or its jobs have other ages. Without any, the state is
    /// the earlier one, shifted in time.
    pub changed_backlogs: Vec<TaskId>,
    /// The tasks that fall behind without bound: each turn adds to their backlog, or none ends their job.
    pub falling_behind: Vec<TaskId>,
    /// The tasks `after` several, of which one gets further ahead of the others in each turn.
    pub drifting_joins: Vec<TaskId>,
}

impl Machine<'_> {
    /// Whether this is the state of `earlier`, up to a shift in time. The comparison stops at the first difference.
    pub fn is_shift_of(&self, earlier: &Self) -> bool {
        self.resembles(earlier) && self.has_queues_of(earlier)
    }

    /// Likewise, but for the order in which jobs of different current priorities became ready.
    pub(super) fn resembles(&self, other: &Self) -> bool {
        self.compare(other).is_some_and(|it| it.changed_backlogs.is_empty() && it.drifting_joins.is_empty())
    }

    /// `earlier` is a state of the same run. A backlog may differ where no step depends on it: it never ran empty in
    /// between, no automaton reads it, and its processor is not under EDF.
    pub fn recurrence(&self, earlier: &Self) -> Option<Recurrence> {
        self.compare(earlier).filter(|_| self.has_queues_of(earlier))
    }

    fn has_queues_of(&self, earlier: &Self) -> bool {
        let by_place = |machine: &Self, processor: usize| {
            let mut ready: Vec<_> = machine.processors[processor].ready.iter().map(|it| (it.ticket, it.task)).collect();
            ready.sort_unstable();
            ready.into_iter().map(|(_, task)| task)
        };
        let mut processors = (0..self.processors.len()).filter(|processor| !self.is_edf(*processor));
        !self.rules.has_ties || processors.all(|processor| by_place(self, processor).eq(by_place(earlier, processor)))
    }

    fn compare(&self, earlier: &Self) -> Option<Recurrence> {
        let period = self.time() - earlier.time();
        // The timers tell most states apart at once.
        let mut timers = self.timers.iter().zip(&earlier.timers);
        let is_same = timers.all(|(now, then)| now.1 == then.1 && now.0 == &then.0 + &period)
            && self.timers.len() == earlier.timers.len()
            && self.has_control_of(earlier)
            && (0..self.processors.len()).all(|processor| self.ready(processor).eq(earlier.ready(processor)))
            && (0..self.next_requests.len()).all(|source| self.waits_as_long(earlier, Event::Request(source)))
            && self.has_clocks_of(earlier);
        if !is_same {
            return None;
        }
        let mut found =
            Recurrence { period, changed_backlogs: Vec::new(), falling_behind: Vec::new(), drifting_joins: Vec::new() };
        (0..self.tasks.len()).all(|task| self.task_recurs(earlier, task, &mut found)).then_some(found)
    }

    /// The same states, variables, places in the bodies and holders of processors, and no shorter backlog.
    pub(super) fn has_control_of(&self, earlier: &Self) -> bool {
        let mut location = self.configuration.location.clone();
        for (variable, _) in self.rules.system.members.iter().filter(|(_, member)| matches!(member, Member::Jobs(_))) {
            location.set_value(*variable, earlier.configuration.location.value(*variable));
        }
        let same_task = |task: TaskId| {
            let (now, then) = (&self.tasks[task], &earlier.tasks[task]);
            let is_bounded = matches!(self.task(task).arrival, Arrival::Bounded { .. });
            (now.job, now.lost, now.unreleased) == (then.job, then.lost, then.unreleased)
                && now.arrivals.len() >= then.arrivals.len()
                && (!is_bounded || now.arrived() == then.arrived())
        };
        location == earlier.configuration.location
            && self.processors.iter().zip(&earlier.processors).all(|(now, then)| now.holder == then.holder)
            && (0..self.tasks.len()).all(same_task)
    }

    fn has_clocks_of(&self, earlier: &Self) -> bool {
        let mut clocks = self.configuration.clocks.clone();
        let ages = self.rules.system.clock_members.iter().filter_map(|(clock, member)| match *member {
            ClockMember::Age(task)
                if !self.rules.members_read.backlogs.contains(&task) || self.arrivals(task).is_empty() =>
            {
                Some(*clock)
            }
            _ => None,
        });
        ages.chain(self.rules.unread_clocks.iter().copied())
            .for_each(|clock| clocks[clock] = earlier.configuration.clocks[clock].clone());
        clocks == earlier.configuration.clocks
    }

    fn waits_as_long(&self, earlier: &Self, event: Event) -> bool {
        let waits = |machine: &Self| {
            let window = machine.window(event)?;
            Some((
                (&window.earliest - machine.time()).max(Rational::ZERO),
                window.latest.map(|it| &it - machine.time()),
            ))
        };
        waits(self) == waits(earlier)
    }

    fn task_recurs(&self, earlier: &Self, task: TaskId, found: &mut Recurrence) -> bool {
        let (now, then, declared) = (&self.tasks[task], &earlier.tasks[task], self.task(task));
        if now.executed != then.executed
            || ![Event::Arrive, Event::Wake].iter().all(|it| self.waits_as_long(earlier, it(task)))
        {
            return false;
        }
        if let Arrival::After(leaders) = &declared.arrival {
            let lead = |machine: &Self, leader: TaskId| machine.ended(leader) - machine.tasks[task].arrived();
            for &leader in leaders.iter().filter(|leader| lead(self, **leader) != lead(earlier, **leader)) {
                // It must be so far ahead that no arrival of the turn waits for it.
                if lead(self, leader) < lead(earlier, leader) || earlier.ended(leader) <= now.arrived() {
                    return false;
                }
                found.drifting_joins.push(task);
            }
        }
        let grows = now.arrivals.len() > then.arrivals.len();
        if !grows && now.arrivals.iter().zip(&then.arrivals).all(|(now, then)| *now == then + &found.period) {
            return true;
        }
        found.changed_backlogs.push(task);
        if grows || now.ended == then.ended {
            found.falling_behind.push(task);
        }
        let never_idle = declared.handler.is_none() && then.released() > 0 && now.times_idle == then.times_idle;
        // The deadline of a job that stays blocked orders nothing.
        let is_parked = now.ended == then.ended && now.place.is_none() && now.dispatches == then.dispatches;
        let ages_matter =
            (self.is_edf(declared.processor) && !is_parked) || self.rules.members_read.backlogs.contains(&task);
        (never_idle || !grows) && !ages_matter
    }
}
