//! Whether a model accepts a timed word.
//!
//! The search moves polyhedra over the clocks and `t`, the time since the last letter. Silent steps do not read `t`,
//! so when a silent cycle leads from a zone to one that holds the same zone shifted by a period in `t`, it does so for
//! ever. The search then goes on with the whole family of shifts, and a time stamp of 10⁹ costs no more than one of 10.
//! Where turns keep changing the clocks in other ways, the search need not end.

mod family;
mod run;

use std::collections::{BTreeSet, VecDeque};
use std::rc::Rc;

use hashbrown::HashMap;
use ita_math::{Constraint, Linear, Polyhedron, Rational, Transfer};
use ita_model::{ClockKind, Condition, Edges, Fault, Location, Model, Semantics, Transition};

use crate::symbolic::updates::Updates;
use crate::unfinished::Failure;
use crate::{Budget, ModelError, Options, Unfinished, Witness};
use family::Family;

/// How many earlier stays are tried as the start of a cycle.
const MAX_CYCLE_LENGTH: usize = 256;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TimedLetter {
    pub action: String,
    /// Since the start; never less than that of the letter before.
    pub time: Rational,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Acceptance {
    Accepted(Witness),
    /// Some run reads the letters before this one, but none reads this one too.
    Unreadable {
        letter: usize,
    },
    /// Some run reads the whole word, but none of those reaches a final configuration.
    NotFinal,
}

/// A stay in one location, after some letters.
struct Stay {
    parent: Option<usize>,
    location: Location,
    letters: usize,
    edges: Edges,
    /// From the parent's zone, moved by `shift` in `t`, to where this stay begins.
    entry: Transfer,
    shift: Rational,
    /// From there to the zone.
    delay: Transfer,
    family: Family,
    /// The earlier stay from which a silent cycle has given this one its period.
    cycle_from: Option<usize>,
}

enum Pending {
    Expand(usize),
    /// Reads the next letter by this transition from the members of a stay's family, from `last` down to `first`.
    Read {
        stay: usize,
        transition: Transition,
        first: Rational,
        last: Rational,
    },
}

struct Search<'a> {
    semantics: &'a Semantics<'a>,
    word: &'a [TimedLetter],
    budget: &'a Budget<'a>,
    /// The variable `t`.
    time: usize,
    is_final: Condition,
    ceilings: Vec<(usize, Rational)>,
    transitions: HashMap<Location, Rc<[Transition]>>,
    stays: Vec<Stay>,
    covered: HashMap<(Location, usize), Vec<Family>>,
    /// By the number of letters read.
    waiting: Vec<VecDeque<Pending>>,
    busy: BTreeSet<usize>,
    accepted: Option<usize>,
}

pub fn accepts(model: &Model, word: &[TimedLetter], options: &Options) -> Result<Acceptance, Unfinished> {
    model.check_is_automata().map_err(|error| Unfinished::Unknown { reason: error.to_string() })?;
    let (semantics, budget) = (Semantics::new(model), Budget::new(options, "accepts", false));
    let mut search = Search {
        semantics: &semantics,
        word,
        budget: &budget,
        time: model.clocks.len(),
        is_final: model.final_condition(),
        ceilings: ceilings(model),
        transitions: HashMap::new(),
        stays: Vec::new(),
        covered: HashMap::new(),
        waiting: (0..=word.len()).map(|_| VecDeque::new()).collect(),
        busy: BTreeSet::new(),
        accepted: None,
    };
    search.run().map_err(|failure| {
        let unit = format!("zones, with {} of {} letters read", search.letters_read(), word.len());
        failure.explained(&budget, &unit)
    })
}

/// For the clocks that always run, a value beyond which no guard or invariant tells their values apart.
fn ceilings(model: &Model) -> Vec<(usize, Rational)> {
    let always_runs = |kind: &ClockKind| matches!(kind, ClockKind::Plain { .. } | ClockKind::Elapsed);
    let mut ceilings: Vec<_> =
        model.clocks.iter().map(|clock| always_runs(&clock.kind).then(|| -Rational::ONE)).collect();
    for automaton in &model.automata {
        let guards = automaton.edges.iter().map(|edge| &edge.guard);
        for condition in guards.chain(automaton.states.iter().map(|state| &state.invariant)) {
            condition.for_each_clock_comparison(&mut |atom| {
                for (clock, factor) in &atom.form.terms {
                    let constant = atom
                        .form
                        .constant
                        .as_const()
                        .zip(factor.as_const())
                        .and_then(|(c, factor)| (-c).checked_div(factor));
                    let constant = constant.filter(|_| atom.form.terms.len() == 1);
                    ceilings[*clock] = ceilings[*clock].take().zip(constant).map(|(old, new)| old.max(new));
                }
            });
        }
    }
    Updates::new(model).all().flat_map(|update| &update.value.terms).for_each(|term| ceilings[term.0] = None);
    ceilings.into_iter().enumerate().filter_map(|(clock, ceiling)| Some((clock, ceiling?))).collect()
}

impl Search<'_> {
    fn run(&mut self) -> Result<Acceptance, Failure> {
        let start = self.semantics.start().map_err(Failure::at_start)?.location;
        self.arrive(None, start, Edges::new(), Transfer::new(), None)?;
        // Taking turns between the most advanced work and the rest, an endless branch cannot starve the others.
        let (mut is_greedy, mut served) = (false, 0);
        while self.accepted.is_none()
            && let Some(&furthest) = self.busy.last()
        {
            self.budget.check()?;
            is_greedy = !is_greedy;
            if !is_greedy {
                served = self.busy.range(served + 1..).next().or(self.busy.first()).copied().unwrap_or(furthest);
            }
            let letters = if is_greedy { furthest } else { served };
            match self.waiting[letters].pop_front() {
                Some(Pending::Expand(stay)) => self.expand(stay)?,
                Some(Pending::Read { stay, transition, first, last }) => self.read(stay, transition, first, last)?,
                None => _ = self.busy.remove(&letters),
            }
        }
        Ok(match (self.accepted, self.letters_read()) {
            (Some(stay), _) => {
                let run = self.run_to(stay, None)?;
                self.check_run(&run)?;
                Acceptance::Accepted(Witness { run: run.into(), explanation: String::new() })
            }
            (None, letter) if letter < self.word.len() => Acceptance::Unreadable { letter },
            (None, _) => Acceptance::NotFinal,
        })
    }

    fn letters_read(&self) -> usize {
        self.stays.iter().map(|stay| stay.letters).max().unwrap_or(0)
    }

    /// The value that `t` has at the next letter.
    fn gap(&self, letters: usize) -> Option<Rational> {
        let before = letters.checked_sub(1).map(|index| &self.word[index].time);
        Some(&self.word.get(letters)?.time - before.unwrap_or(&Rational::ZERO))
    }

    fn time_until(&self, moment: &Rational) -> Linear {
        Linear::new([(self.time, -Rational::ONE)], moment.clone())
    }

    fn push(&mut self, letters: usize, pending: Pending) {
        self.waiting[letters].push_back(pending);
        self.busy.insert(letters);
    }

    /// The transition as a map of zones, and its target or model error.
    fn step(&self, transition: &Transition) -> Option<(Transfer, Result<Location, Fault>)> {
        let (enabling, fault) = self.semantics.enabling(transition)?;
        let guard = Transfer::new().meet(&enabling);
        Some(match fault.map_or(transition.effect.clone(), Err) {
            Ok(effect) => (guard.assign(&effect.updates), Ok(effect.target)),
            Err(fault) => (guard, Err(fault)),
        })
    }

    fn expand(&mut self, id: usize) -> Result<(), Failure> {
        let (semantics, location, letters) = (self.semantics, self.stays[id].location.clone(), self.stays[id].letters);
        let gap = self.gap(letters);
        if let Some(waited) =
            semantics.after_waiting(&location).filter(|_| semantics.urgent_automaton(&location).is_none())
        {
            self.arrive(Some(id), waited, Edges::new(), Transfer::new(), None)?;
        }
        let transitions =
            self.transitions.entry(location).or_insert_with_key(|at| semantics.transitions(at).into()).clone();
        for transition in transitions.iter() {
            let letter = semantics.model.letter(transition.action);
            if letter.is_some() && letter != self.word.get(letters).map(|letter| &letter.action) {
                continue;
            }
            let Some((step, target)) = self.step(transition) else { continue };
            match (gap.as_ref().filter(|_| letter.is_some()), target) {
                (Some(gap), _) => {
                    if let Some((first, last)) = self.stays[id].family.members_at(&step, gap) {
                        self.push(letters + 1, Pending::Read { stay: id, transition: transition.clone(), first, last });
                    }
                }
                (None, Ok(target)) => self.arrive(Some(id), target, transition.edges.clone(), step, None)?,
                (None, Err(fault)) => {
                    let in_time =
                        gap.iter().map(|gap| Constraint::non_negative(self.time_until(gap))).collect::<Vec<_>>();
                    self.fail(id, &transition.edges, &step.meet(&in_time), &Rational::ZERO, fault)?;
                }
            }
        }
        Ok(())
    }

    fn read(&mut self, id: usize, transition: Transition, first: Rational, last: Rational) -> Result<(), Failure> {
        let letters = self.stays[id].letters;
        let (Some((step, target)), Some(gap)) = (self.step(&transition), self.gap(letters)) else { return Ok(()) };
        let shift = self.stays[id].family.shift_of(&last);
        let step = step.meet([&Constraint::zero(self.time_until(&(&gap - &shift)))]);
        match target {
            Ok(target) => self.arrive(Some(id), target, transition.edges.clone(), step, Some(shift))?,
            Err(fault) => self.fail(id, &transition.edges, &step, &shift, fault)?,
        }
        if last > first {
            self.push(letters + 1, Pending::Read { stay: id, transition, first, last: last - Rational::ONE });
        }
        Ok(())
    }

    /// Reports the model error if the stay meets `guard`.
    fn fail(&self, id: usize, edges: &Edges, guard: &Transfer, shift: &Rational, fault: Fault) -> Result<(), Failure> {
        let Some(zone) = self.stays[id].family.outer().apply(&[guard]) else { return Ok(()) };
        let mut point = zone.roundest_point(self.time + 1);
        point[self.time] += shift;
        Err(Failure::Error(ModelError::new(fault, self.run_to(id, Some((point, edges.clone())))?)))
    }

    /// Adds the stay that `entry` leads to. `letter_shift` is present if it reads a letter.
    fn arrive(
        &mut self,
        parent: Option<usize>,
        location: Location,
        edges: Edges,
        mut entry: Transfer,
        letter_shift: Option<Rational>,
    ) -> Result<(), Failure> {
        let (semantics, before) = (self.semantics, parent.map(|parent| &self.stays[parent]));
        let letters = before.map_or(0, |before| before.letters) + usize::from(letter_shift.is_some());
        let gap = self.gap(letters);
        if letter_shift.is_some() || gap.is_none() {
            entry = entry.assign(&[(self.time, Linear::ZERO)]);
        }
        let Some(zone) = self.outer_zone(parent).apply(&[&entry]) else { return Ok(()) };
        let mut forgetting = Transfer::new();
        for (clock, ceiling) in &self.ceilings {
            let excess = Linear::new([(*clock, Rational::ONE)], -ceiling);
            if zone
                .infimum(&excess)
                .is_some_and(|least| least.value.is_positive() || least.value.is_zero() && !least.attained)
            {
                forgetting = forgetting.forget([*clock]).meet([&Constraint::positive(excess)]);
            }
        }
        let mut delay = Transfer::new();
        if semantics.urgent_automaton(&location).is_none() && semantics.after_waiting(&location).is_none() {
            let invariant = semantics.invariant(&location).ok().flatten().unwrap_or_default();
            let rates = [semantics.rates(&location), vec![Rational::ONE]].concat();
            delay = delay.sweep(&rates, parent.is_some() && edges.is_empty()).meet(&invariant);
        }
        let Some(zone) = zone.apply(&[&forgetting, &delay]) else { return Ok(()) };
        let inherited = before.filter(|_| letter_shift.is_none()).and_then(|before| before.family.period_left());
        let mut family = Family::new(zone, self.time, inherited.cloned());
        // Only what comes before the next letter must be covered; after the last one, `t` does not matter.
        let needed = match &gap {
            Some(gap) => family.outer().meet([&Constraint::non_negative(self.time_until(gap))]),
            None => Some(family.outer().forget([self.time])),
        };
        let Some(needed) = needed.map(|zone| Family::new(zone, self.time, family.period_left().cloned())) else {
            return Ok(());
        };
        let key = (location.clone(), letters);
        if self.covered.get(&key).is_some_and(|known| known.iter().rev().any(|known| known.covers(&needed))) {
            return Ok(());
        }
        let mut cycle_from = None;
        if inherited.is_none() && gap.is_some() {
            let earlier = std::iter::successors(parent, |id| self.stays[*id].parent).take(MAX_CYCLE_LENGTH);
            let mut earlier = earlier
                .take_while(|id| self.stays[*id].letters == letters)
                .filter(|id| self.stays[*id].location == location);
            if let Some((id, period)) = earlier.find_map(|id| Some((id, family.period_after(&self.stays[id].family)?)))
            {
                (cycle_from, family) = (Some(id), Family::new(family.zone, self.time, Some(period)));
            }
        }
        self.covered.entry(key).or_default().push(if gap.is_some() { family.clone() } else { needed });
        if gap.is_none() && semantics.holds(&self.is_final, &location, &[]) == Ok(true) {
            self.accepted.get_or_insert(self.stays.len());
        }
        self.budget.add_states(1);
        self.push(letters, Pending::Expand(self.stays.len()));
        let (entry, shift) = (entry.then(&forgetting), letter_shift.unwrap_or_default());
        self.stays.push(Stay { parent, location, letters, edges, entry, shift, delay, family, cycle_from });
        Ok(())
    }

    /// The zone that successors are computed from; before the first stay, the initial point.
    fn outer_zone(&self, stay: Option<usize>) -> Polyhedron {
        stay.map_or_else(
            || Polyhedron::point(&vec![Rational::ZERO; self.time + 1]),
            |id| self.stays[id].family.outer().clone(),
        )
    }
}
