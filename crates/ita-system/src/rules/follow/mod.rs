//! Finding a schedule of the whole model that has given steps at given times.
//!
//! The search takes the next outlined step where it can, else a step that is due, and else waits. That nearly always
//! works, so other moves are listed only at a dead end, for the latest choice first. The states to go back to are
//! replayed from a few checkpoints, which also bounds how far back that is.
//!
//! If the outline has only `high`, which arrives at 4 and gets its dispatch, and `low` is periodic from 0, the search
//! fills in `Arrive(low)` and `Dispatch(low)`, waits 4, and takes `Arrive(high)` and `Dispatch(high)`.

mod moves;

use std::collections::{HashMap, VecDeque};

use ita_math::Rational;
use ita_model::system::{Event, Schedule, ScheduleStep};
use ita_model::{Edges, Fault, RunEnd};

use self::moves::{Move, Position};
use super::{Events, Machine, Refusal, Rules};
use crate::{Part, Slice};

const MOVES_BETWEEN_CHECKPOINTS: usize = 32;
const CHECKPOINTS: usize = 16;
/// How many states may have all their moves listed, counted in tasks, before the search gets further in the outline.
const DEAD_END_TASKS: usize = 20_000;
/// For each task, how many moves in a row may get no further in time or in the outline.
const IDLE_MOVES: usize = 1_000;

/// What a schedule must contain.
pub struct Outline<'o> {
    /// By ascending time. One without events and edges is only a time to get to.
    pub steps: Vec<Landmark>,
    pub end: RunEnd,
    /// Whether the event, in this state, happens only where the outline has it.
    pub has_event: &'o dyn Fn(&Machine, Event) -> bool,
    /// Likewise the edges, by automaton.
    pub has_automaton: &'o [bool],
    /// If not, the steps of one instant may be reordered, except those with edges among themselves; and the last
    /// instant may have more steps than are outlined, or fewer if it ends in a time lock.
    pub is_in_order: bool,
}

#[derive(Clone, Debug)]
pub struct Landmark {
    pub time: Rational,
    pub events: Events,
    pub edges: Edges,
    /// A step that the outline does not have, to be tried first at this place.
    pub is_hint: bool,
}

#[derive(Clone, Debug)]
pub struct Followed {
    /// It has the outline's deadlock or loop if the whole model ends so, and otherwise just stops.
    pub schedule: Schedule,
    /// The model error that its last step is, which is the outline's last step.
    pub fault: Option<Fault>,
}

/// No schedule was found.
#[derive(Clone, Debug)]
pub struct NotFollowed {
    /// The first step of the outline that no attempt got past.
    pub step: usize,
    /// Why the first attempt did not.
    pub refusal: Option<Refusal>,
    /// That attempt.
    pub before: Vec<ScheduleStep>,
    pub is_cancelled: bool,
}

impl Rules<'_> {
    /// A schedule in which `slice` takes just the steps of `outline`, whose join orders are not read. Everything else
    /// acts when it must: sporadic tasks do not come, and runs last as long as they may. So do the slice's events
    /// that are left out of the outline, among them each dispatch of a suspended job.
    pub fn follow(
        &self,
        outline: &Schedule,
        slice: &Slice,
        is_left_out: impl Fn(Event) -> bool,
        keep_going: &mut dyn FnMut() -> bool,
    ) -> Result<Followed, Box<NotFollowed>> {
        let mut time = Rational::ZERO;
        let steps = outline.steps.iter().map(|step| {
            time += &step.delay;
            Landmark { time: time.clone(), events: step.events.clone(), edges: step.edges.clone(), is_hint: false }
        });
        let has_event = |machine: &Machine, event: Event| {
            let only_preempts = matches!(event, Event::Dispatch(task) if machine.is_suspended(task));
            slice.has(event.into()) && !is_left_out(event) && !only_preempts
        };
        let has_automaton: Vec<bool> =
            (0..self.model().automata.len()).map(|id| slice.has(Part::Automaton(id))).collect();
        let outline = Outline {
            steps: steps.collect(),
            end: outline.end,
            has_event: &has_event,
            has_automaton: &has_automaton,
            is_in_order: true,
        };
        self.follow_outline(&outline, keep_going)
    }

    pub fn follow_outline(
        &self,
        outline: &Outline,
        keep_going: &mut dyn FnMut() -> bool,
    ) -> Result<Followed, Box<NotFollowed>> {
        let machine = match self.start() {
            Ok(machine) => machine,
            Err(fault) if outline.steps.is_empty() => {
                return Ok(Followed {
                    schedule: Schedule { steps: Vec::new(), end: RunEnd::Reached },
                    fault: Some(fault),
                });
            }
            Err(fault) => {
                return Err(Box::new(NotFollowed {
                    step: 0,
                    refusal: Some(fault.into()),
                    before: Vec::new(),
                    is_cancelled: false,
                }));
            }
        };
        let search = Search {
            outline,
            checkpoints: VecDeque::from([(0, machine.clone())]),
            machine,
            path: Vec::new(),
            listed: HashMap::new(),
            dead_ends: 0,
            furthest: None,
        };
        search.run(keep_going)
    }
}

struct Search<'s, 'r> {
    outline: &'s Outline<'s>,
    machine: Machine<'r>,
    path: Vec<Choice>,
    /// The states after some numbers of moves.
    checkpoints: VecDeque<(usize, Machine<'r>)>,
    /// The states whose moves have all been listed, which are not entered again.
    listed: HashMap<(Position, Rational), Vec<Machine<'r>>>,
    dead_ends: usize,
    /// The best failure, and the position and time at which it was met.
    furthest: Option<((usize, Rational), NotFollowed)>,
}

struct Choice {
    taken: Move,
    /// The moves that are yet to be tried in its place, last first; `None` until they are listed.
    others: Option<Vec<Move>>,
    idle_moves: usize,
}

enum Progress {
    Moved,
    Stuck,
    ModelError(Fault),
}

impl<'r> Search<'_, 'r> {
    fn run(mut self, keep_going: &mut dyn FnMut() -> bool) -> Result<Followed, Box<NotFollowed>> {
        let mut without_deadlock = None;
        let is_cancelled = loop {
            if !keep_going() {
                break true;
            }
            if self.outline.is_done(&self.machine, &self.position()) {
                if self.outline.end != RunEnd::Deadlock || self.machine.is_deadlock() {
                    return Ok(self.finish(None));
                }
                without_deadlock.get_or_insert_with(|| self.finish(None));
            }
            let mut progress = self.advance();
            while matches!(progress, Progress::Stuck)
                && let Some(others) = self.go_back()
            {
                progress = self.take_first(others, true);
            }
            match progress {
                Progress::Moved => {}
                Progress::ModelError(fault) => return Ok(self.finish(Some(fault))),
                Progress::Stuck => break false,
            }
        };
        let nothing = NotFollowed { step: self.position().next, refusal: None, before: Vec::new(), is_cancelled };
        without_deadlock
            .ok_or_else(|| Box::new(NotFollowed { is_cancelled, ..self.furthest.map_or(nothing, |it| it.1) }))
    }

    fn position(&self) -> Position {
        self.path.last().map(|choice| choice.taken.leads_to.clone()).unwrap_or_default()
    }

    fn advance(&mut self) -> Progress {
        let limit = IDLE_MOVES * (1 + self.machine.tasks.len());
        if self.is_listed() || self.path.last().is_some_and(|choice| choice.idle_moves > limit) {
            return Progress::Stuck;
        }
        match self.take_first(self.outline.plain_moves(&self.machine, &self.position()), false) {
            Progress::Stuck => {
                let moves = self.list(None);
                let progress = self.take_first(moves, true);
                if let Progress::Stuck = progress {
                    self.note_failure();
                }
                progress
            }
            progress => progress,
        }
    }

    fn take_first(&mut self, mut moves: Vec<Move>, is_all: bool) -> Progress {
        moves.reverse();
        let position = self.position();
        while let Some(taken) = moves.pop() {
            let progress = match self.machine.step(&taken.step).as_ref().map_err(Refusal::fault) {
                Ok(()) => Progress::Moved,
                Err(Some(fault)) if self.outline.takes_last(&position, &taken.leads_to) => {
                    Progress::ModelError(fault.clone())
                }
                Err(_) => continue,
            };
            let is_idle = taken.step.delay.is_zero() && taken.leads_to == position;
            let idle_moves = self.path.last().filter(|_| is_idle).map_or(0, |last| last.idle_moves + 1);
            self.path.push(Choice { taken, others: is_all.then_some(moves), idle_moves });
            if self.path.len().is_multiple_of(MOVES_BETWEEN_CHECKPOINTS) {
                self.checkpoints.push_back((self.path.len(), self.machine.clone()));
                self.checkpoints.drain(..self.checkpoints.len().saturating_sub(CHECKPOINTS));
            }
            return progress;
        }
        Progress::Stuck
    }

    /// Undoes the last move after a dead end, and returns those left to try in its place.
    fn go_back(&mut self) -> Option<Vec<Move>> {
        if self.dead_ends * (1 + self.machine.tasks.len()) > DEAD_END_TASKS {
            return None;
        }
        let choice = self.path.pop()?;
        self.checkpoints.pop_back_if(|(moves, _)| *moves > self.path.len());
        let (moves, checkpoint) = self.checkpoints.back()?;
        self.machine = checkpoint.clone();
        self.path[*moves..].iter().try_for_each(|choice| self.machine.step(&choice.taken.step)).ok()?;
        Some(choice.others.map_or_else(|| self.list(Some(&choice.taken)), |others| others.into_iter().rev().collect()))
    }

    fn is_listed(&self) -> bool {
        let known = self.listed.get(&(self.position(), self.machine.time().clone()));
        known.is_some_and(|known| known.iter().any(|other| self.machine.resembles(other)))
    }

    fn list(&mut self, tried: Option<&Move>) -> Vec<Move> {
        if self.is_listed() {
            return Vec::new();
        }
        self.dead_ends += 1;
        self.listed.entry((self.position(), self.machine.time().clone())).or_default().push(self.machine.clone());
        let mut moves = self.outline.all_moves(&self.machine, &self.position());
        moves.retain(|other| Some(other) != tried);
        moves
    }

    fn note_failure(&mut self) {
        let step = self.position().next;
        let reached = (step, self.machine.time().clone());
        if self.furthest.as_ref().is_some_and(|(known, _)| *known >= reached) {
            return;
        }
        let refusal = self.outline.steps.get(step).and_then(|landmark| {
            let mut machine = self.machine.clone();
            let waited = machine.wait(&(&landmark.time - self.machine.time()));
            waited.and_then(|()| machine.fire(&landmark.events, &landmark.edges, &[])).err()
        });
        let before = self.finish(None).schedule.steps;
        self.furthest = Some((reached, NotFollowed { step, refusal, before, is_cancelled: false }));
        self.dead_ends = 0;
        let checkpoint = self.checkpoints.front().map(|(_, machine)| machine.time());
        self.listed.retain(|(_, time), _| Some(time) >= checkpoint);
    }

    /// The moves so far, in which a wait and the step after it are one step.
    fn finish(&self, fault: Option<Fault>) -> Followed {
        let (mut steps, mut start, mut next): (Vec<ScheduleStep>, _, _) = (Vec::new(), None, 0);
        for Move { step, leads_to } in self.path.iter().map(|choice| &choice.taken) {
            if start.is_none() && matches!(self.outline.end, RunEnd::Loop { start } if start <= next) {
                start = Some(steps.len());
            }
            next = leads_to.next;
            let is_turn_start = start == Some(steps.len());
            match steps.last_mut().filter(|last| last.only_waits() && !is_turn_start) {
                Some(last) => *last = ScheduleStep { delay: &last.delay + &step.delay, ..step.clone() },
                None if step.only_waits() && step.delay.is_zero() => {}
                None => steps.push(step.clone()),
            }
        }
        let mut schedule = Schedule { steps, end: start.map_or(self.outline.end, |start| RunEnd::Loop { start }) };
        let ends_so = match schedule.end {
            _ if fault.is_some() => false,
            RunEnd::Loop { .. } => start.is_some() && self.machine.rules.replay(&schedule).is_ok(),
            end => end == RunEnd::Deadlock && self.machine.is_deadlock(),
        };
        if !ends_so {
            schedule.end = RunEnd::Reached;
        }
        Followed { schedule, fault }
    }
}
