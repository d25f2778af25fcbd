//! What is asked of the bounds, and what they know.

use std::cmp::Ordering;

use ita_math::Rational;
use ita_model::system::{TaskId, Timing};
use ita_model::{Extreme, TimeBound};

#[derive(Clone, Debug, Default)]
pub struct Request {
    pub questions: Vec<Question>,
    /// The handlers of which it is asked whether they lose a request.
    pub no_loss: Vec<TaskId>,
    /// Whether to go on looking for a run that breaks a limit, once a proof shows that there is one.
    pub witnesses: bool,
}

#[derive(Clone, Debug)]
pub struct Question {
    pub extreme: Extreme,
    pub timing: Timing,
    /// If there is one, only whether every value meets it is asked. It is an upper bound for a `sup`.
    pub limit: Option<TimeBound>,
}

/// What a side of an answer rests on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    BusyWindow,
    Offsets,
    Suspension,
    HandlerFlag,
    Edf,
    Chain,
    ShortestPath,
    Overload,
    Silence,
    /// Jobs block each other on a run.
    Deadlock,
    /// A run that can be repeated for ever.
    Repetition,
    /// The system has no choices, and its one run has been followed until it repeats.
    OnlyRun,
    Simulation,
}

/// No run passes `value`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Proved {
    pub value: Rational,
    /// No run reaches it either.
    pub is_strict: bool,
    pub by: Method,
}

/// Runs reach `value`, or come as close to it as one likes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reached {
    pub value: Rational,
    /// The value on the witness, which is `value` if that is attained.
    pub shown: Rational,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unbounded {
    pub by: Method,
    /// It only holds provided that the user's automata never stop time. Then it settles nothing, but no search
    /// need follow the backlog far.
    pub needs_time_to_pass: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Answer {
    pub extreme: Extreme,
    /// The upper side of a `sup`, or the lower side of an `inf`.
    pub proved: Option<Proved>,
    /// The other side.
    pub reached: Option<Reached>,
    pub unbounded: Option<Unbounded>,
    /// No run has a value.
    pub is_none: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Exact {
    Value { value: Rational, is_attained: bool },
    Unbounded,
    None,
}

/// Whether a request can find a handler's flag raised.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loss {
    Open,
    Never(Method),
    Happens,
}

impl Method {
    /// Whether it is one of the proofs of `unbounded`.
    pub fn shows_no_bound(self) -> bool {
        matches!(self, Self::Overload | Self::Silence | Self::Deadlock | Self::Repetition)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::BusyWindow => "busy window",
            Self::Offsets => "busy window with offsets",
            Self::Suspension => "busy window with suspension",
            Self::HandlerFlag => "handler flag",
            Self::Edf => "EDF busy period",
            Self::Chain => "sum over the chain",
            Self::ShortestPath => "shortest path",
            Self::Overload => "overload",
            Self::Silence => "silent task",
            Self::Deadlock => "deadlock of mutexes",
            Self::Repetition => "repeating run",
            Self::OnlyRun => "only run",
            Self::Simulation => "simulation",
        }
    }
}

impl Reached {
    pub fn is_attained(&self) -> bool {
        self.value == self.shown
    }
}

impl Answer {
    pub(crate) fn open(extreme: Extreme) -> Self {
        Self { extreme, proved: None, reached: None, unbounded: None, is_none: false }
    }

    /// `Greater` if `a` is further towards the extreme than `b`.
    pub(crate) fn compare(&self, a: &Rational, b: &Rational) -> Ordering {
        if self.extreme == Extreme::Sup { a.cmp(b) } else { b.cmp(a) }
    }

    fn is_unbounded(&self) -> bool {
        self.unbounded.is_some_and(|unbounded| !unbounded.needs_time_to_pass)
    }

    pub fn exact(&self) -> Option<Exact> {
        if self.is_unbounded() {
            return Some(Exact::Unbounded);
        }
        if self.is_none {
            return Some(Exact::None);
        }
        let (proved, reached) = (self.proved.as_ref()?, self.reached.as_ref()?);
        let is_attained = reached.is_attained();
        (proved.value == reached.value && (is_attained || proved.is_strict))
            .then(|| Exact::Value { value: proved.value.clone(), is_attained })
    }

    /// Whether every value meets `limit`, if that is decided.
    pub fn meets(&self, limit: &TimeBound) -> Option<bool> {
        let is_within = |proved: &Proved| {
            limit.comparison.accepts(proved.value.cmp(&limit.limit))
                || (proved.is_strict && proved.value == limit.limit)
        };
        if self.is_unbounded() || self.shows_breach_of(limit) {
            Some(false)
        } else {
            (self.is_none || self.proved.as_ref().is_some_and(is_within)).then_some(true)
        }
    }

    /// Whether the run that reaches furthest breaks `limit`.
    pub fn shows_breach_of(&self, limit: &TimeBound) -> bool {
        self.reached.as_ref().is_some_and(|reached| !limit.comparison.accepts(reached.shown.cmp(&limit.limit)))
    }

    /// What the answer rests on, besides a run.
    pub fn method(&self) -> Method {
        match (self.unbounded.filter(|_| self.is_unbounded()), &self.proved) {
            (Some(unbounded), _) => unbounded.by,
            _ if self.is_none => Method::OnlyRun,
            (None, Some(proved)) => proved.by,
            (None, None) => Method::Simulation,
        }
    }
}
