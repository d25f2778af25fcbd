//! A model whose execution times are scaled, and the ticks that its times lie on.

use ita_math::Rational;
use ita_model::system::{Statement, StatementKind, TaskId};
use ita_model::{Model, QueryKind};

use super::bracket::neighbourhood;

/// A nudge moves work as long as the model's longest time by at most this part of a tick.
const NUDGES_PER_TICK: i64 = 128;

/// The model with the upper bound of each `run` of the task, or of all tasks, multiplied by `factor`.
pub fn scaled(model: &Model, task: Option<TaskId>, factor: &Rational) -> Model {
    let mut scaled = model.clone();
    rescale(&mut scaled, model, task, factor);
    scaled
}

/// Turns one scaled copy of `model` into another.
pub fn rescale(copy: &mut Model, model: &Model, task: Option<TaskId>, factor: &Rational) {
    for id in task.map_or(0..model.system.tasks.len(), |task| task..task + 1) {
        let body = &mut copy.system.tasks[id].body;
        body.clone_from(&model.system.tasks[id].body);
        scale(body, factor);
    }
}

fn scale(statements: &mut [Statement], factor: &Rational) {
    for statement in statements {
        match &mut statement.kind {
            StatementKind::Run(time) => time.high = &time.high * factor,
            StatementKind::Lock(_, inside) | StatementKind::Raise(_, inside) => scale(inside, factor),
            StatementKind::If(_, then, otherwise) => [then, otherwise].into_iter().for_each(|it| scale(it, factor)),
            StatementKind::Sleep(_) | StatementKind::Wait(_) | StatementKind::Yield | StatementKind::Do(_) => {}
        }
    }
}

/// The sizes of a model's times, as far as they do not depend on the factor.
#[derive(Clone, Debug)]
pub struct Scale {
    /// It divides every time of the system, and every limit of a check.
    tick: Rational,
    /// It divides every upper bound that grows.
    growing_tick: Rational,
    /// Their sum.
    pub growing: Rational,
    longest: Rational,
}

impl Scale {
    /// For a model in which nothing grows.
    pub fn new(model: &Model) -> Self {
        let limits = model.queries.iter().flat_map(|query| match &query.kind {
            QueryKind::Limits(limits) => &limits[..],
            _ => &[],
        });
        let mut times = ita_bounds::times(&model.system);
        times.extend(model.system.tasks.iter().flat_map(|task| &task.deadline));
        times.extend(limits.map(|limit| &limit.bound.limit));
        let longest = times.iter().map(|time| time.abs()).max().unwrap_or_default();
        Self { tick: common_divisor(times), growing_tick: Rational::ZERO, growing: Rational::ZERO, longest }
    }

    /// For the same model, in which the task grows, or all do.
    pub fn with_growth(&self, model: &Model, task: Option<TaskId>) -> Self {
        let tasks = task.map_or(&model.system.tasks[..], |task| &model.system.tasks[task..=task]);
        let bounds = tasks.iter().flat_map(|task| task.statements()).filter_map(|statement| match &statement.kind {
            StatementKind::Run(time) => Some(&time.high),
            _ => None,
        });
        let bounds: Vec<&Rational> = bounds.collect();
        let growing = bounds.iter().fold(Rational::ZERO, |sum, bound| &sum + *bound);
        Self { growing_tick: common_divisor(bounds), growing, ..self.clone() }
    }

    /// It divides every time of the model at this factor.
    pub fn tick(&self, factor: &Rational) -> Rational {
        common_divisor([&self.tick, &(&self.growing_tick * factor)])
    }

    /// A change of `factor` so small that it is likely to be as good as an infinitesimal one, and `fineness` times less.
    pub fn nudge(&self, factor: &Rational, fineness: i64) -> Rational {
        let divisor = (&self.longest + &self.growing) * NUDGES_PER_TICK.into();
        let most = self.tick(factor).checked_div(&divisor).unwrap_or_default().min(neighbourhood(factor));
        part_within(factor, &most.checked_div(&fineness.into()).unwrap_or_default())
    }
}

/// The largest of 1, 1/2, 1/4, … over the denominator of `factor` that is at most `most`, if that is positive.
pub fn part_within(factor: &Rational, most: &Rational) -> Rational {
    let mut part = Rational::ONE.checked_div(&factor.denominator().into()).unwrap_or_default();
    while part > *most && most.is_positive() {
        part = part.half();
    }
    part
}

/// The largest number of which each is a whole multiple; 0 if all are 0.
pub fn common_divisor<'a>(numbers: impl IntoIterator<Item = &'a Rational>) -> Rational {
    numbers.into_iter().fold(Rational::ZERO, |mut divisor, number| {
        let mut other = number.abs();
        while let Some(rest) = other.checked_mod(&divisor) {
            (other, divisor) = (divisor, rest);
        }
        other
    })
}
