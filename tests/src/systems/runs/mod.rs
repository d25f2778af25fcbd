//! The steps of a system in discrete time, as the manual states them.
//!
//! Time passes in ticks of `1/grid`. Between two ticks, every order of steps that the ranks allow is taken. So each
//! path is a run of the system in dense time, and a finer grid has more of them.

mod automata;
mod jobs;
mod program;
mod scheduling;
mod state;
mod steps;

use program::Line;
pub use state::{Events, MOST_TASKS, State};

use super::description::*;

pub struct Machine<'a> {
    pub system: &'a System,
    /// Ticks in one unit of time.
    pub grid: Time,
    programs: Vec<Vec<Line<'a>>>,
    /// By task, whether anything depends on the ages of its jobs.
    pub keeps_ages: Vec<bool>,
    shared_actions: Vec<Action>,
}

impl<'a> Machine<'a> {
    pub fn new(system: &'a System, grid: Time) -> Self {
        let reads_late = |task| {
            let late = |expr: &Expr| matches!(expr, Expr::Member(of, Member::Late) if *of == task);
            system.queries.iter().flat_map(Query::expressions).any(|expr| expr.contains(&late))
        };
        let keeps_ages = |(id, task): (usize, &Task)| system.processors[task.processor].is_edf || reads_late(id);
        Self {
            system,
            grid,
            programs: system.tasks.iter().map(|task| program::lines(&task.body)).collect(),
            keeps_ages: system.tasks.iter().enumerate().map(keeps_ages).collect(),
            shared_actions: system.shared_actions().into_iter().collect(),
        }
    }

    fn ticks(&self, time: Time) -> Time {
        time * self.grid
    }

    fn tasks(&self) -> impl Iterator<Item = (usize, &'a Task)> + use<'a> {
        self.system.tasks.iter().enumerate()
    }

    fn line(&self, state: &State, task: usize) -> &Line<'a> {
        &self.programs[task][usize::from(state.tasks[task].line)]
    }

    pub fn holds(&self, state: &State, condition: &Expr) -> bool {
        self.value(state, condition) != 0
    }

    pub fn value(&self, state: &State, expr: &Expr) -> i16 {
        match expr {
            Expr::Number(number) => *number,
            Expr::Variable(id) => state.variables[*id],
            Expr::Member(task, member) => self.member(state, *task, *member),
            Expr::Inside(section) => state.tasks.iter().any(|task| task.is_inside[*section]).into(),
            Expr::InState { automaton, state: location } => {
                (usize::from(state.automata[*automaton].location) == *location).into()
            }
            Expr::Not(inner) => (!self.holds(state, inner)).into(),
            Expr::Binary(left, operator, right) => {
                let (left, right) = (self.value(state, left), self.value(state, right));
                match operator {
                    Operator::Plus => left + right,
                    Operator::Modulo => left.rem_euclid(right),
                    Operator::Min | Operator::And => left.min(right),
                    Operator::Or => left.max(right),
                    Operator::Compare(relation) => relation.holds(left, right).into(),
                }
            }
        }
    }

    fn member(&self, state: &State, id: usize, member: Member) -> i16 {
        let (task, now) = (&self.system.tasks[id], &state.tasks[id]);
        match member {
            Member::Jobs => now.jobs,
            Member::Requests => now.requests,
            Member::Busy => (now.jobs > 0).into(),
            Member::Pending => now.is_pending.into(),
            Member::Lost => now.has_lost.into(),
            Member::Late => task.deadline().is_some_and(|deadline| now.ages[0] > self.ticks(deadline)).into(),
            Member::Running if task.handler().is_some() => (now.phase == state::Phase::InRun).into(),
            Member::Running => self.is_running(state, id).into(),
        }
    }
}
