//! A witness in sentences: where the time went, and how the schedule ends.

use ita_model::RunEnd;
use ita_model::system::{TaskId, Timing};

use super::account::Account;
use super::history::JobState;
use super::view::{Leg, Subject, View};
use crate::number::{exact, time};
use crate::text::{counted, listed};
use crate::trace::Mark;

/// The most tasks that one sentence names.
const NAMED: usize = 5;

impl View<'_> {
    /// For a chain, the first sentence is about all of it, and each other about one job. [`Account::new`] explains
    /// `max_steps`.
    pub fn where_the_time_went(&self, max_steps: usize) -> Vec<String> {
        let Some(subject) = &self.subject else { return Vec::new() };
        let (history, model) = (&self.history, self.history.model);
        let parts = |leg: &Leg| match Account::new(history, leg.task, leg.job, &leg.window, max_steps).text(NAMED) {
            text if text.is_empty() => text,
            text => format!(": {text}"),
        };
        let total = time(model, &subject.window.length());
        // A value that is attained cannot grow, even if the witness stops before the step that ends the measurement.
        let is_attained = self.mark == Mark::Bound;
        let verb = match (&subject.timing, subject.is_open) {
            (Timing::Latency(_), true) if is_attained => "reaches a latency of",
            (Timing::Response(chain), true) if chain.len() == 1 && is_attained => "reaches a response of",
            (Timing::Latency(_), false) => "starts after",
            (Timing::Latency(_), true) => "has not started after",
            (Timing::Response(chain), false) if chain.len() == 1 => "responds in",
            (Timing::Response(chain), true) if chain.len() == 1 => "has not ended after",
            _ => {
                let leg = |leg: &Leg| {
                    let (name, length) = (history.name(leg.task), time(model, &leg.window.length()));
                    format!("job {} of {name} takes {length}{}.", leg.job + 1, parts(leg))
                };
                return std::iter::once(self.chain(subject)).chain(subject.legs.iter().map(leg)).collect();
            }
        };
        let leg = &subject.legs[0];
        vec![format!("{} {verb} {total}{}.", history.name(leg.task), parts(leg)), self.the_job(subject)]
    }

    fn chain(&self, subject: &Subject) -> String {
        let (model, window) = (self.history.model, &subject.window);
        let names: Vec<&str> = subject.timing.tasks().iter().map(|task| self.history.name(*task)).collect();
        let measure = match subject.timing {
            Timing::Reaction(_) => "reaction",
            Timing::Age(_) => "age",
            Timing::Response(_) | Timing::Latency(_) => "response",
        };
        let verb = match (subject.is_open, self.mark) {
            (false, _) => "is",
            (true, Mark::Bound) => "reaches",
            (true, _) => "has not ended after",
        };
        let (total, from, to) = (time(model, &window.length()), time(model, &window.from), time(model, &window.to));
        format!("The {measure} of {} {verb} {total}, from {from} to {to}:", names.join(" -> "))
    }

    fn the_job(&self, subject: &Subject) -> String {
        let (Leg { task, job, window }, model) = (&subject.legs[0], self.history.model);
        let arrives = format!("That is its job {}. It arrives at {}", job + 1, time(model, &window.from));
        match self.history.deadline(*task, *job).filter(|_| !matches!(subject.timing, Timing::Latency(_))) {
            Some(deadline) if deadline < window.to && !subject.is_open => {
                format!("{arrives} and ends {} after its deadline.", time(model, &(&window.to - &deadline)))
            }
            Some(deadline) if deadline < window.to => {
                format!("{arrives} and misses its deadline at {}.", time(model, &deadline))
            }
            Some(deadline) => format!("{arrives} and has its deadline at {}.", time(model, &deadline)),
            None => arrives + ".",
        }
    }

    /// Jobs that block each other, a deadlock, a time lock or a loop.
    pub fn ending(&self) -> Vec<String> {
        let model = self.history.model;
        let mut sentences: Vec<String> = self.mutual_blocking().into_iter().collect();
        if self.end == RunEnd::Deadlock {
            sentences.push(match &self.history.time_lock {
                Some(limit) => format!(
                    "This is a time lock: no step is possible, and time cannot pass beyond {}.",
                    time(model, limit)
                ),
                None => "This is a deadlock: time goes on, but no step is ever possible again.".to_owned(),
            });
        }
        sentences.extend(self.loop_start().into_iter().flat_map(|start| self.the_loop(start)));
        sentences
    }

    fn the_loop(&self, start: usize) -> Vec<String> {
        let (history, last) = (&self.history, self.whole.last_step);
        let (from, length) = (time(history.model, &history.times[start]), &self.whole.to - &history.times[start]);
        if history.schedule.steps[start..last].iter().all(|step| step.only_waits()) {
            return vec![format!("From {from} on nothing more has to happen, and time passes for ever.")];
        }
        let steps = counted(last - start, "step");
        let turn = match length.is_zero() {
            true => format!("At {from} the run loops for ever, and the {steps} of a turn take no time."),
            false => {
                format!("From {from} on the run loops for ever. This turn takes {}.", time(history.model, &length))
            }
        };
        let (mut growing, mut stuck) = (Vec::new(), Vec::new());
        for task in 0..history.tasks.len() {
            let (before, after) = (history.backlog(task, start), history.backlog(task, last));
            if !before.is_empty() && before.start == after.start {
                stuck.push(history.name(task));
            } else if after.len() > before.len() {
                growing.push(history.name(task));
            }
        }
        let say = |names: Vec<&str>, words| (!names.is_empty()).then(|| format!("{words} {}.", listed(&names, NAMED)));
        let rest = [say(stuck, "The turn ends no job of"), say(growing, "The turn adds to the backlog of")];
        std::iter::once(turn).chain(rest.into_iter().flatten()).collect()
    }

    /// A cycle of jobs, each blocked on a mutex that the next one holds.
    fn mutual_blocking(&self) -> Option<String> {
        let (history, step) = (&self.history, self.whole.last_step);
        let awaited = |task: TaskId| match history.tasks[task].phases.at(step).state {
            JobState::Blocked(mutex) => Some((mutex, (*history.owners[mutex].at(step))?)),
            _ => None,
        };
        let cycle_from = |first: TaskId| {
            let links = std::iter::successors(Some(first), |task| Some(awaited(*task)?.1));
            let length = links.clone().skip(1).take(history.owners.len()).position(|task| task == first)? + 1;
            Some(links.take(length))
        };
        let cycle = history.owners.iter().filter_map(|owner| *owner.at(step)).find_map(cycle_from)?;
        let link = |task: TaskId| {
            let (mutex, owner) = awaited(task)?;
            let mutex = &history.model.system.mutexes[mutex].name;
            Some(format!("{} waits for {mutex}, which {} holds", history.name(task), history.name(owner)))
        };
        Some(format!(
            "These jobs block each other for ever: {}.",
            cycle.filter_map(link).collect::<Vec<_>>().join("; ")
        ))
    }

    /// The user's states, variables and clocks at the end of the witness. With a limit, only if the view shows that end.
    pub fn last_values(&self, limit: Option<usize>) -> Option<String> {
        let (history, model, step) = (&self.history, self.history.model, self.whole.last_step);
        let states = model.automata.iter().zip(&history.states);
        let states =
            states.map(|(automaton, at)| format!("{}.{}", automaton.name, automaton.states[*at.at(step)].name));
        let variables = history.variables.iter().map(|(id, values)| history.assignment(*id, *values.at(step)));
        let clocks = self.clocks.iter().filter(|(_, value)| !value.is_zero());
        let clocks = clocks.map(|(clock, value)| format!("{}={}", model.clocks[*clock].name, exact(value)));
        let values: Vec<String> = states.chain(variables).chain(clocks).collect();
        let is_wanted = !values.is_empty() && (limit.is_none() || self.window.to == self.whole.to);
        is_wanted.then(|| format!("At the end: {}.", listed(&values, limit.unwrap_or(usize::MAX))))
    }
}
