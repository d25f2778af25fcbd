//! The rules of a network that depend on the location alone: levels, suspension, policies, rates and assignments.

use ita_math::{Linear, Rational};

use crate::system::Member;
use crate::{
    ActionId, Assignment, AutomatonId, ClockId, ClockKind, Conjunction, Edge, EdgeRef, Fault, FaultKind, Location,
    Model, Policy, Span, State, VariableId,
};

/// A model with the tables that finding its steps needs.
#[derive(Debug)]
pub struct Semantics<'m> {
    pub model: &'m Model,
    /// By automaton and state.
    outgoing: Vec<Vec<Vec<usize>>>,
    /// By action; empty for a local one.
    participants: Vec<Vec<AutomatonId>>,
    /// By automaton: its interrupt and coloured clocks.
    owned_clocks: Vec<Vec<ClockId>>,
    /// The member that has the level of the job on the main processor.
    job_level: Option<VariableId>,
}

/// What a step assigns, before the clocks are known.
pub(crate) struct Assigned {
    pub target: Location,
    pub updates: Vec<(ClockId, Linear)>,
    /// Differences between two forms assigned to one clock: a model error unless 0.
    pub conflicts: Vec<(Linear, Fault)>,
    /// Values of plain clocks that read parameters: a model error where negative.
    pub signs: Vec<(Linear, Fault)>,
    /// Coloured clocks that are reset where the form is positive.
    pub out_of_bounds: Vec<(ClockId, Linear)>,
}

impl<'m> Semantics<'m> {
    pub fn new(model: &'m Model) -> Self {
        let mut participants = vec![Vec::new(); model.actions.len()];
        let mut outgoing = Vec::new();
        for (id, automaton) in model.automata.iter().enumerate() {
            let mut by_state = vec![Vec::new(); automaton.states.len()];
            for (index, edge) in automaton.edges.iter().enumerate() {
                by_state[edge.from].push(index);
                for &action in edge.action.iter().flat_map(|choice| choice.candidates()) {
                    if model.actions[action].is_shared && participants[action].last() != Some(&id) {
                        participants[action].push(id);
                    }
                }
            }
            outgoing.push(by_state);
        }
        let mut owned_clocks = vec![Vec::new(); model.automata.len()];
        for (id, clock) in model.clocks.iter().enumerate() {
            if let ClockKind::Interrupt { owner: Some(home), .. } | ClockKind::Colored { home, .. } = clock.kind {
                owned_clocks[home].push(id);
            }
        }
        Self { model, outgoing, participants, owned_clocks, job_level: model.system.variable(Member::Level) }
    }

    pub fn initial_location(&self) -> Location {
        let mut location = Location::new(self.model.automata.len(), self.model.variables.len());
        for (id, automaton) in self.model.automata.iter().enumerate() {
            location.set_state(id, automaton.initial, automaton.states[automaton.initial].policy == Policy::Delayed);
        }
        for (id, variable) in self.model.variables.iter().enumerate() {
            location.set_value(id, variable.initial);
        }
        location
    }

    pub fn edge(&self, edge: EdgeRef) -> &'m Edge {
        &self.model.automata[edge.automaton].edges[edge.edge]
    }

    pub fn state(&self, location: &Location, automaton: AutomatonId) -> &'m State {
        &self.model.automata[automaton].states[location.state(automaton)]
    }

    /// The current state of each automaton.
    pub fn states(&self, location: &Location) -> impl Iterator<Item = &'m State> {
        (0..self.model.automata.len()).map(move |automaton| self.state(location, automaton))
    }

    /// The edges that leave the automaton's current state.
    pub fn outgoing(&self, location: &Location, automaton: AutomatonId) -> impl Iterator<Item = EdgeRef> {
        self.outgoing[automaton][location.state(automaton)].iter().map(move |&edge| EdgeRef { automaton, edge })
    }

    /// The automata that must all take part in a shared action; none for a local action.
    pub fn participants(&self, action: ActionId) -> &[AutomatonId] {
        &self.participants[action]
    }

    /// The action of a step that starts in `location`.
    pub fn action(&self, location: &Location, edges: &[EdgeRef]) -> Result<Option<ActionId>, Fault> {
        let choice = edges.first().and_then(|edge| self.edge(*edge).action.as_ref());
        choice.map(|choice| self.choose(choice, location)).transpose()
    }

    /// The processor's level.
    pub fn level(&self, location: &Location) -> u32 {
        let of_job = self.job_level.and_then(|variable| u32::try_from(location.value(variable)).ok());
        self.states(location).map(|state| state.level).chain(of_job).max().unwrap_or(0)
    }

    pub fn is_suspended(&self, location: &Location, automaton: AutomatonId) -> bool {
        self.state(location, automaton).is_suspended_at(self.level(location))
    }

    /// An automaton that is not suspended and keeps time from passing.
    pub fn urgent_automaton(&self, location: &Location) -> Option<AutomatonId> {
        let level = self.level(location);
        // A model error in the condition is met by the guard of the step that the state waits for.
        let is_urgent = |state: &State| {
            state.policy == Policy::Urgent || self.holds(&state.urgent_when, location, &[]) != Ok(false)
        };
        self.states(location).position(|state| !state.is_suspended_at(level) && is_urgent(state))
    }

    /// The location after any positive delay, if that differs because the delay frees a `delayed` automaton.
    pub fn after_waiting(&self, location: &Location) -> Option<Location> {
        let mut waited = None;
        for automaton in 0..self.model.automata.len() {
            if location.must_wait(automaton) && !self.is_suspended(location, automaton) {
                waited.get_or_insert_with(|| location.clone()).set_state(automaton, location.state(automaton), false);
            }
        }
        waited
    }

    /// The speed of each clock while time passes.
    pub fn rates(&self, location: &Location) -> Vec<Rational> {
        let current = self.level(location);
        let rate = |kind: &ClockKind| match kind {
            ClockKind::Interrupt { level, .. } => Rational::from(i64::from(*level == current)),
            ClockKind::Plain { .. } | ClockKind::Elapsed => Rational::ONE,
            ClockKind::Parameter => Rational::ZERO,
            ClockKind::Stopwatch { runs_while, .. } => {
                Rational::from(i64::from(self.holds(runs_while, location, &[]) == Ok(true)))
            }
            ClockKind::Colored { home, color, .. } => {
                let state = self.state(location, *home);
                if current == 0 && state.color.as_ref() == Some(color) { state.rate.clone() } else { Rational::ZERO }
            }
        };
        self.model.clocks.iter().map(|clock| rate(&clock.kind)).collect()
    }

    /// All the invariants together, or `None` if no clock values meet them.
    pub fn invariant(&self, location: &Location) -> Result<Option<Conjunction>, Fault> {
        let mut all = Vec::new();
        for state in self.states(location) {
            if !self.add_invariant(state, location, &mut all)? {
                return Ok(None);
            }
        }
        for clock in &self.model.clocks {
            if let ClockKind::Stopwatch { runs_while, .. } = &clock.kind {
                self.holds(runs_while, location, &[])?;
            }
        }
        Ok(Some(all))
    }

    pub(crate) fn assign(&self, location: &Location, edges: &[EdgeRef]) -> Result<Assigned, Fault> {
        let mut assigned = self.assign_all(location, edges.iter().flat_map(|edge| &self.edge(*edge).assignments))?;
        edges.iter().for_each(|edge| self.enter_target(*edge, &mut assigned));
        // Coefficients that depend on the location can leave `x := x`.
        assigned.updates.retain(|(clock, form)| form.is_constant() || *form != Linear::variable(*clock));
        Ok(assigned)
    }

    /// The location after a job's `do`, which assigns no clock.
    pub fn update(&self, location: &Location, assignments: &[Assignment]) -> Result<Location, Fault> {
        Ok(self.assign_all(location, assignments.iter())?.target)
    }

    fn assign_all<'a>(
        &self,
        location: &Location,
        assignments: impl Iterator<Item = &'a Assignment>,
    ) -> Result<Assigned, Fault> {
        let mut assigned = Assigned {
            target: location.clone(),
            updates: Vec::new(),
            conflicts: Vec::new(),
            signs: Vec::new(),
            out_of_bounds: Vec::new(),
        };
        let mut written = smallvec::SmallVec::<[usize; 8]>::new();
        for assignment in assignments {
            match assignment {
                Assignment::Variable { target, value, span } => {
                    let id = self.choose(target, location)?;
                    let value = self.value_in_range(id, self.value(value, location)?, *span)?;
                    if written.contains(&id) && assigned.target.value(id) != value {
                        return Err(FaultKind::TwoValues { target: self.model.variables[id].name.clone() }.at(*span));
                    }
                    written.push(id);
                    assigned.target.set_value(id, value);
                }
                Assignment::Clock { target, value, span } => {
                    let (form, clock) = (self.linear(value, location)?, &self.model.clocks[*target]);
                    if clock.level().is_none() && value.terms.iter().all(|term| self.model.is_parameter(term.0)) {
                        let least = self.model.least(&form);
                        if least.is_negative() {
                            let fault = FaultKind::NegativeClock { clock: clock.name.clone(), value: least }.at(*span);
                            if form.is_constant() {
                                return Err(fault);
                            }
                            assigned.signs.push((form.clone(), fault));
                        }
                    }
                    match assigned.updates.iter().find(|update| update.0 == *target) {
                        Some((_, earlier)) => {
                            let fault = FaultKind::TwoValues { target: clock.name.clone() };
                            assigned.conflicts.push((earlier - &form, fault.at(*span)));
                        }
                        None => assigned.updates.push((*target, form)),
                    }
                }
                Assignment::CutOff(cut_off) => return Err(FaultKind::CutOff(cut_off.clone()).at(cut_off.span)),
            }
        }
        Ok(assigned)
    }

    fn value_in_range(&self, id: usize, value: Rational, span: Span) -> Result<i64, Fault> {
        let variable = &self.model.variables[id];
        let (low, high) = (variable.low, variable.high);
        value
            .to_i64()
            .filter(|value| (low..=high).contains(value))
            .ok_or_else(|| FaultKind::OutOfRange { variable: variable.name.clone(), value, low, high }.at(span))
    }

    /// Moves the automaton, and adds the resets that the language implies.
    fn enter_target(&self, edge: EdgeRef, assigned: &mut Assigned) {
        let states = &self.model.automata[edge.automaton].states;
        let (from, to) = (&states[self.edge(edge).from], &states[self.edge(edge).to]);
        assigned.target.set_state(edge.automaton, self.edge(edge).to, to.policy == Policy::Delayed);
        for &clock in &self.owned_clocks[edge.automaton] {
            if assigned.updates.iter().any(|update| update.0 == clock) {
                continue;
            }
            match &self.model.clocks[clock].kind {
                ClockKind::Interrupt { level, .. } if to.level < *level && *level <= from.level => {
                    assigned.updates.push((clock, Linear::ZERO));
                }
                ClockKind::Colored { color, bounds: Some((low, up)), .. } if to.color.as_ref() == Some(color) => {
                    if to.rate.is_negative() {
                        assigned.out_of_bounds.push((clock, Linear::new([(clock, Rational::ONE)], -up)));
                    } else if to.rate.is_positive() {
                        assigned.out_of_bounds.push((clock, Linear::new([(clock, -Rational::ONE)], low.clone())));
                    }
                }
                _ => {}
            }
        }
    }
}

impl State {
    pub(crate) fn is_suspended_at(&self, processor_level: u32) -> bool {
        (1..processor_level).contains(&self.level)
    }
}
