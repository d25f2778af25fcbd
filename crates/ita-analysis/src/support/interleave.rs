//! Lets several pieces of work take turns, so that one that never ends keeps no other from ending.
//!
//! This is deficit round robin (Shreedhar and Varghese, 1995). In each round a member gains its quantum of credit, and
//! works until that is spent. What it overdraws is taken from its next turns. With quanta of 4096 and 256 states, a
//! search that needs 600 states ends in the third round, whatever the other does; and if the other ends within its
//! first 4096, the small one is never begun.
//!
//! Nothing is done twice: a member that has to wait keeps its stack, on a thread. Only one member runs at a time, and
//! no thread is started unless one has to wait. Turns that are counted in states are the same in every run.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, Scope, ThreadId};
use std::time::Duration;

/// The length of a turn that is counted in time.
const SLICE: Duration = Duration::from_millis(40);
/// Further members begin only as others end.
const MAX_BEGUN: usize = 32;
pub const STACK_BYTES: usize = 64 << 20;

/// The states in one turn.
#[derive(Clone, Copy)]
pub enum Share {
    Major = 4096,
    Minor = 256,
}

#[derive(Clone, Copy)]
pub enum Cost {
    States(usize),
    /// Counted in time, all shares are equal.
    Time(Duration),
}

/// The right to run, which work must [spend](Turn::spend) as it goes.
pub struct Turn<'a>(Option<Seat<'a>>);

struct Seat<'a> {
    round: &'a Round<'a>,
    member: usize,
    thread: ThreadId,
    /// Starts a thread for the current member, and returns whether it could.
    spawn: &'a (dyn Fn() -> bool + Sync),
}

struct Round<'a> {
    outer: &'a Turn<'a>,
    work: &'a (dyn Fn(usize, &Turn) + Sync),
    state: Mutex<State>,
    changed: Condvar,
}

struct State {
    members: Vec<Member>,
    current: usize,
    has_overlap: bool,
}

struct Member {
    quantum: i64,
    credit: i64,
    stage: Stage,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    New,
    Begun,
    Done,
}

/// Calls `work` once with the index of each share. Together they use the turns of `outer`.
/// Returns whether one of them had to wait for another while it held its memory.
pub fn interleave(outer: &Turn, shares: &[Share], work: &(dyn Fn(usize, &Turn) + Sync)) -> bool {
    if shares.len() <= 1 {
        (0..shares.len()).for_each(|member| work(member, outer));
        return false;
    }
    let members = shares.iter().map(|share| Member { quantum: *share as i64, credit: 0, stage: Stage::New });
    let mut state = State { members: members.collect(), current: shares.len() - 1, has_overlap: false };
    state.advance();
    let outer = if outer.own_seat().is_some() { outer } else { &Turn::ALONE };
    let round = Round { outer, work, state: Mutex::new(state), changed: Condvar::new() };
    thread::scope(|scope| round.serve(scope));
    round.lock().has_overlap
}

impl State {
    /// Makes the next member with credit the current one, and returns its stage: `Done` if all are.
    fn advance(&mut self) -> Stage {
        let may_begin = self.members.iter().filter(|member| member.stage == Stage::Begun).count() < MAX_BEGUN;
        let is_ready = |member: &Member| member.stage == Stage::Begun || (member.stage == Stage::New && may_begin);
        if !self.members.iter().any(is_ready) {
            return Stage::Done;
        }
        loop {
            self.current = (self.current + 1) % self.members.len();
            let member = &mut self.members[self.current];
            if is_ready(member) {
                member.credit += member.quantum;
                if member.credit > 0 {
                    return member.stage;
                }
            }
        }
    }
}

impl Round<'_> {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Runs the current member, which is new, and then each new one whose turn comes as one ends.
    fn serve<'s>(&'s self, scope: &'s Scope<'s, '_>) {
        let spawn = || thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || self.serve(scope)).is_ok();
        loop {
            let member = self.lock().current;
            self.lock().members[member].stage = Stage::Begun;
            let turn = Turn(Some(Seat { round: self, member, thread: thread::current().id(), spawn: &spawn }));
            let ended = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| (self.work)(member, &turn)));
            let mut state = self.lock();
            state.members[member].stage = Stage::Done;
            if ended.is_err() {
                state.members.iter_mut().filter(|it| it.stage == Stage::New).for_each(|it| it.stage = Stage::Done);
            }
            if state.advance() != Stage::New {
                drop(state);
                self.changed.notify_all();
                return ended.unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            }
        }
    }
}

impl Turn<'_> {
    /// For work that shares the processor with nothing.
    pub const ALONE: Turn<'static> = Turn(None);

    fn own_seat(&self) -> Option<&Seat<'_>> {
        self.0.as_ref().filter(|seat| seat.thread == thread::current().id())
    }

    /// Only the thread that was given the turn can give it up. Its helpers never wait, so the others can use them.
    pub fn is_held_here(&self) -> bool {
        self.own_seat().is_some()
    }

    /// Waits for the next turn if this one is used up, and returns whether it had to.
    pub fn spend(&self, cost: Cost) -> bool {
        self.own_seat().is_some_and(|seat| seat.spend(cost))
    }
}

impl Seat<'_> {
    fn spend(&self, cost: Cost) -> bool {
        let has_waited = self.round.outer.0.as_ref().is_some_and(|outer| outer.spend(cost));
        let mut state = self.round.lock();
        let member = &mut state.members[self.member];
        let amount = match cost {
            Cost::States(count) => count as u128,
            Cost::Time(time) => (time.as_nanos() * member.quantum as u128).div_ceil(SLICE.as_nanos()),
        };
        member.credit -= i64::from(u32::try_from(amount).unwrap_or(u32::MAX));
        if member.credit > 0 {
            return has_waited;
        }
        if state.advance() == Stage::New && !(self.spawn)() {
            state.current = self.member;
        }
        if state.current == self.member {
            return has_waited;
        }
        state.has_overlap = true;
        self.round.changed.notify_all();
        drop(self.round.changed.wait_while(state, |state| state.current != self.member));
        true
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

    use super::*;

    /// The members in the order of their work, each with the states of that stretch.
    fn stretches(shares: &[Share], lengths: &[usize]) -> Vec<(usize, usize)> {
        let log = Mutex::new(Vec::new());
        interleave(&Turn::ALONE, shares, &|member, turn| {
            for _ in 0..lengths[member] {
                log.lock().unwrap().push(member);
                turn.spend(Cost::States(1));
            }
        });
        log.into_inner().unwrap().chunk_by(|a, b| a == b).map(|same| (same[0], same.len())).collect()
    }

    #[test]
    fn members_work_by_their_shares_and_lose_nothing() {
        let found = stretches(&[Share::Major, Share::Minor], &[20_000, 600]);
        assert_eq!(found, [(0, 4096), (1, 256), (0, 4096), (1, 256), (0, 4096), (1, 88), (0, 7712)]);
    }

    #[test]
    fn short_work_stays_on_the_calling_thread() {
        let caller = thread::current().id();
        let work = |_, turn: &Turn| assert!(!turn.spend(Cost::States(100)) && thread::current().id() == caller);
        assert!(!interleave(&Turn::ALONE, &[Share::Major, Share::Minor, Share::Minor], &work));
    }

    #[test]
    fn endless_work_starves_nothing_at_any_depth() {
        for cost in [Cost::States(50), Cost::Time(SLICE / 3)] {
            let is_answered = AtomicBool::new(false);
            let endless = |turn: &Turn| {
                while !is_answered.load(Relaxed) {
                    turn.spend(cost);
                }
            };
            let inner = |outer: usize, member: usize, turn: &Turn| match (outer, member) {
                (1, 1) => {
                    let waits = (0..1000).filter(|_| turn.spend(cost)).count();
                    is_answered.store(true, Relaxed);
                    assert!(waits > 100);
                }
                _ => endless(turn),
            };
            let shares = [Share::Major, Share::Minor];
            let nested = |outer, turn: &Turn| _ = interleave(turn, &shares, &|member, turn| inner(outer, member, turn));
            assert!(interleave(&Turn::ALONE, &shares, &nested));
        }
    }
}
