//! A value that changes along a schedule, and the stretches of time in which it stays the same.

use std::ops::Range;

use ita_math::Rational;

/// Each value, with the number of steps after which it first holds.
#[derive(Clone, Debug)]
pub(crate) struct Track<T>(Vec<(usize, T)>);

/// A span of time in a schedule. No step after `last_step` counts, since a witness may stop there and only wait.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Window {
    pub from: Rational,
    pub to: Rational,
    pub last_step: usize,
}

/// By the number of steps taken: the time.
#[derive(Debug)]
pub(crate) struct Times(pub Vec<Rational>);

impl<T: PartialEq> Track<T> {
    pub fn new(initial: T) -> Self {
        Self(vec![(0, initial)])
    }

    /// Returns whether that is a change.
    pub fn set(&mut self, step: usize, value: T) -> bool {
        let is_new = *self.last() != value;
        if is_new {
            self.0.push((step, value));
        }
        is_new
    }

    pub fn last(&self) -> &T {
        self.at(usize::MAX)
    }

    /// The value after `step` steps.
    pub fn at(&self, step: usize) -> &T {
        &self.0[self.count_until(step) - 1].1
    }

    /// The last of the first `step` steps that changed the value, or 0.
    pub fn changed_at(&self, step: usize) -> usize {
        self.0[self.count_until(step) - 1].0
    }

    pub fn changes_in(&self, steps: &Range<usize>) -> bool {
        self.changed_at(steps.end.saturating_sub(1)) >= steps.start.max(1)
    }

    fn count_until(&self, step: usize) -> usize {
        if self.0[self.0.len() - 1].0 <= step { self.0.len() } else { self.0.partition_point(|it| it.0 <= step) }
    }

    /// The parts of the window, in order and without gaps. Each takes time, and has one value.
    pub fn stretches<'a>(&'a self, times: &'a Times, window: &'a Window) -> impl Iterator<Item = (Window, &'a T)> {
        let changes = &self.0[..self.count_until(window.last_step)];
        let first = changes.partition_point(|(step, _)| times.0[*step] <= window.from).saturating_sub(1);
        let begun = (first..changes.len()).take_while(move |index| times.0[changes[*index].0] < window.to);
        begun.filter_map(move |index| {
            let from = (&times.0[changes[index].0]).max(&window.from);
            let to = changes.get(index + 1).map_or(&window.to, |next| (&times.0[next.0]).min(&window.to));
            (from < to).then(|| (window.part(from, to), &changes[index].1))
        })
    }
}

impl Window {
    pub fn length(&self) -> Rational {
        &self.to - &self.from
    }

    pub fn part(&self, from: &Rational, to: &Rational) -> Self {
        Self { from: from.clone(), to: to.clone(), last_step: self.last_step }
    }
}

impl Times {
    /// The steps that fall into the window, both ends included. Step 0 is the start.
    pub fn steps_in(&self, window: &Window) -> Range<usize> {
        let known = &self.0[..=window.last_step];
        known.partition_point(|time| *time < window.from)..known.partition_point(|time| *time <= window.to)
    }
}

impl std::ops::Index<usize> for Times {
    type Output = Rational;

    fn index(&self, step: usize) -> &Rational {
        &self.0[step]
    }
}
