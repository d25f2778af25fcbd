//! A limit on the terms that one formula may add up.

use crate::grid::Ticks;

/// How many terms pass between two calls of the hook.
const POLL_EVERY: u64 = 1 << 16;

pub struct Effort<'k> {
    allowance: u64,
    left: u64,
    /// What all the formulas for offsets may still add up, together.
    left_for_offsets: u64,
    since_poll: u64,
    keep_going: &'k mut dyn FnMut() -> bool,
    /// Some formula gave up, or left something out, which it would not with a larger allowance.
    pub fell_short: bool,
    pub was_stopped: bool,
    /// The end of the longest window under fixed priorities so far.
    pub longest_window: Ticks,
}

impl<'k> Effort<'k> {
    pub fn new(allowance: u64, left_for_offsets: u64, keep_going: &'k mut dyn FnMut() -> bool) -> Self {
        Self {
            allowance,
            left: allowance,
            left_for_offsets,
            since_poll: 0,
            keep_going,
            fell_short: false,
            was_stopped: false,
            longest_window: 0,
        }
    }

    /// Gives the next formula a full allowance.
    pub fn renew(&mut self) {
        self.left = self.allowance;
    }

    /// Runs a formula for offsets with a new allowance, as far as the one for all of them reaches.
    pub fn for_offsets<T>(&mut self, formula: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let granted = self.allowance.min(self.left_for_offsets);
        self.left = granted;
        let result = self.spend(0).and_then(|()| formula(self));
        self.left_for_offsets -= granted - self.left;
        result
    }

    pub fn left(&self) -> u64 {
        self.left
    }

    /// `None` if the formula must give up.
    pub fn spend(&mut self, terms: usize) -> Option<()> {
        let terms = terms as u64 + 1;
        self.since_poll += terms;
        if self.since_poll >= POLL_EVERY {
            self.since_poll = 0;
            self.was_stopped = self.was_stopped || !(self.keep_going)();
        }
        self.left = self.left.saturating_sub(terms);
        let may_go_on = self.left > 0 && !self.was_stopped;
        self.fell_short |= !may_go_on;
        may_go_on.then_some(())
    }
}
