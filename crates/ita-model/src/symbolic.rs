//! The steps of a location for all clock values at once: convex guards and linear updates.

use ita_math::{Comparison, Constraint, Interval, Linear, Rational};

use crate::eval::conjoin;
use crate::{
    ActionId, Cases, ClockId, Configuration, Conjunction, EdgeRef, Edges, Fault, FaultKind, Location, Semantics,
};

/// The most ways for one shared action to fire in one location.
const MAX_SHARED_STEPS: usize = 100_000;

/// One convex part of one step. The target's invariant is not part of the guard.
#[derive(Clone, Debug)]
pub struct Transition {
    pub edges: Edges,
    pub action: Option<ActionId>,
    pub guard: Conjunction,
    pub effect: Result<Effect, Fault>,
}

#[derive(Clone, Debug)]
pub struct Effect {
    pub target: Location,
    /// Simultaneous, with the implied resets; other clocks keep their value.
    pub updates: Vec<(ClockId, Linear)>,
}

/// A step that can be taken from a configuration after any delay in `delays`.
#[derive(Clone, Debug)]
pub struct PossibleStep {
    pub edges: Edges,
    pub delays: Interval,
    /// The model error that taking the step would be.
    pub fault: Option<Fault>,
}

impl Semantics<'_> {
    /// Every step that the states, variables, suspension and policies allow, in a fixed order.
    pub fn transitions(&self, location: &Location) -> Vec<Transition> {
        let level = self.level(location);
        let mut transitions = Vec::new();
        let mut shared: Vec<(ActionId, EdgeRef, Cases)> = Vec::new();
        for automaton in (0..self.model.automata.len()).filter(|automaton| !location.must_wait(*automaton)) {
            let suspended = self.state(location, automaton).is_suspended_at(level);
            for edge in self.outgoing(location, automaton).filter(|edge| !suspended || self.edge(*edge).is_async) {
                let mut guard = self.cases(&self.edge(edge).guard, location, true);
                if guard.holds.is_empty() && guard.faults.is_empty() {
                    continue;
                }
                match self.action(location, &[edge]) {
                    Ok(Some(action)) if self.participants(action).len() > 1 => shared.push((action, edge, guard)),
                    Ok(action) => self.add_step(location, &[edge], action, guard, &mut transitions),
                    Err(fault) => {
                        guard.faults.extend(guard.holds.drain(..).map(|region| (region, fault.clone())));
                        self.add_step(location, &[edge], None, guard, &mut transitions);
                    }
                }
            }
        }
        shared.sort_by_key(|offer| offer.0);
        for offers in shared.chunk_by(|one, other| one.0 == other.0) {
            self.add_shared_steps(location, offers, &mut transitions);
        }
        transitions
    }

    fn add_shared_steps(&self, location: &Location, offers: &[(ActionId, EdgeRef, Cases)], out: &mut Vec<Transition>) {
        let action = offers[0].0;
        let by_automaton = || offers.chunk_by(|one, other| one.1.automaton == other.1.automaton);
        if by_automaton().count() < self.participants(action).len() {
            return;
        }
        let mut steps = vec![(Edges::new(), Cases { holds: vec![Vec::new()], faults: Vec::new() })];
        for alternatives in by_automaton() {
            let parts = |guard: &Cases| guard.holds.len() + guard.faults.len();
            let known: usize = steps.iter().map(|step| parts(&step.1)).sum();
            if known.saturating_mul(alternatives.iter().map(|offer| parts(&offer.2)).sum()) > MAX_SHARED_STEPS {
                let effect = Err(FaultKind::TooManyCases.at(self.model.actions[action].span));
                let edges = by_automaton().map(|alternatives| alternatives[0].1).collect();
                return out.push(Transition { edges, action: Some(action), guard: Vec::new(), effect });
            }
            let extended = steps.iter().flat_map(|(edges, guard)| {
                alternatives
                    .iter()
                    .map(move |(_, edge, own)| (edges.iter().chain([edge]).copied().collect(), guard.and(own)))
            });
            steps = extended.collect();
        }
        for (edges, guard) in steps {
            self.add_step(location, &edges, Some(action), guard, out);
        }
    }

    fn add_step(
        &self,
        location: &Location,
        edges: &[EdgeRef],
        action: Option<ActionId>,
        guard: Cases,
        out: &mut Vec<Transition>,
    ) {
        let mut add = |guard, effect| out.push(Transition { edges: Edges::from_slice(edges), action, guard, effect });
        guard.faults.into_iter().for_each(|(region, fault)| add(region, Err(fault)));
        for mut region in guard.holds {
            let assigned = match self.assign(location, edges) {
                Ok(assigned) => assigned,
                Err(fault) => {
                    add(region, Err(fault));
                    continue;
                }
            };
            for (difference, fault) in assigned.conflicts.into_iter().filter(|conflict| conflict.0 != Linear::ZERO) {
                for differs in Constraint::cases(&difference, Comparison::NotEqual) {
                    add([&region[..], &[differs]].concat(), Err(fault.clone()));
                }
                region.push(Constraint::zero(difference));
            }
            for (value, fault) in assigned.signs {
                add([&region[..], &[Constraint::positive(-&value)]].concat(), Err(fault));
                region.push(Constraint::non_negative(value));
            }
            let effect = Effect { target: assigned.target, updates: assigned.updates };
            split_by_bounds(region, effect, &assigned.out_of_bounds, &mut |region, effect| add(region, Ok(effect)));
        }
    }

    /// The guard together with the target's invariant, or `None` if that invariant is false.
    /// A step that is a model error needs only its guard.
    pub fn enabling(&self, transition: &Transition) -> Option<(Conjunction, Option<Fault>)> {
        let mut all = transition.guard.clone();
        let invariant = transition.effect.as_ref().map_err(Fault::clone).and_then(|effect| {
            let before = |constraint: Constraint| constraint.map(|form| form.before(&effect.updates));
            Ok(self.invariant(&effect.target)?.map(|invariant| invariant.into_iter().map(before).collect::<Vec<_>>()))
        });
        match invariant {
            Ok(invariant) => {
                all.extend(invariant?);
                Some((all, None))
            }
            Err(fault) => Some((all, Some(fault))),
        }
    }

    /// How long time may pass.
    pub fn allowed_delays(&self, at: &Configuration) -> Interval {
        let invariant = self.invariant(&at.location).ok().flatten();
        invariant
            .filter(|_| self.urgent_automaton(&at.location).is_none())
            .and_then(|invariant| Interval::non_negative().along(&at.clocks, &self.rates(&at.location), &invariant))
            .unwrap_or_else(|| Interval::point(Rational::ZERO))
    }

    /// Every step that is possible now or after an allowed delay. A step whose guard has several parts may recur.
    pub fn possible_steps(&self, at: &Configuration) -> Vec<PossibleStep> {
        let (allowed, rates) = (self.allowed_delays(at), self.rates(&at.location));
        let phases = match self.after_waiting(&at.location) {
            None => vec![(at.location.clone(), Some(allowed))],
            Some(waited) => {
                let positive = [Constraint::positive(Linear::variable(0))];
                let later = allowed.along(&[], &[Rational::ONE], &positive);
                vec![(at.location.clone(), Some(Interval::point(Rational::ZERO))), (waited, later)]
            }
        };
        let mut steps = Vec::new();
        for (location, window) in phases {
            let Some(window) = window else { continue };
            for transition in self.transitions(&location) {
                let Some((condition, fault)) = self.enabling(&transition) else { continue };
                if let Some(delays) = window.clone().along(&at.clocks, &rates, &condition) {
                    steps.push(PossibleStep { edges: transition.edges, delays, fault });
                }
            }
        }
        steps
    }

    pub fn is_deadlock(&self, at: &Configuration) -> bool {
        self.possible_steps(at).is_empty()
    }
}

/// One part for each set of coloured clocks that the step finds beyond their bounds, and so resets.
fn split_by_bounds(
    region: Conjunction,
    effect: Effect,
    out_of_bounds: &[(ClockId, Linear)],
    add: &mut impl FnMut(Conjunction, Effect),
) {
    let Some(((clock, excess), rest)) = out_of_bounds.split_first() else { return add(region, effect) };
    let with = |constraint: Constraint| [&region[..], &[constraint]].concat();
    let mut reset = effect.clone();
    reset.updates.push((*clock, Linear::ZERO));
    split_by_bounds(with(Constraint::non_negative(-excess)), effect, rest, add);
    split_by_bounds(with(Constraint::positive(excess.clone())), reset, rest, add);
}

impl Cases {
    /// The guard of two edges together: a model error in one counts wherever the other is not false.
    fn and(&self, other: &Cases) -> Cases {
        let mut faults = Vec::new();
        for (faulty, partner) in [(self, other), (other, self)] {
            for (region, fault) in &faulty.faults {
                let not_false = partner.holds.iter().chain(partner.faults.iter().map(|fault| &fault.0));
                faults.extend(not_false.map(|part| ([&region[..], part].concat(), fault.clone())));
            }
        }
        Cases { holds: conjoin(self.holds.clone(), other.holds.clone()), faults }
    }
}
