//! The locations that can be reached if clocks are ignored, each with its steps.

use hashbrown::HashMap;
use ita_math::{Constraint, Linear, Rational};
use ita_model::{ActionId, ClockId, Conjunction, Edges, Fault, Location, Model, Run, RunEnd, Semantics};

use crate::{Budget, Engine, ModelError, Outcome, Stop};

/// An index into [`Places::all`]; the initial location is 0.
pub(crate) type PlaceId = usize;

type Updates = [(ClockId, Linear)];

/// Why a question about a whole model has no answer.
#[derive(Clone, Debug)]
pub enum Unfinished {
    Unknown { reason: String },
    Error(ModelError),
}

/// [`Unfinished`] before it is put into words.
#[derive(Debug)]
pub(crate) enum Failure {
    Stopped(Stop),
    Error(ModelError),
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

impl Failure {
    pub fn unsupported(reason: impl Into<String>) -> Self {
        Self::Stopped(Stop::Unsupported(reason.into()))
    }

    pub fn at_start(fault: Fault) -> Self {
        Self::Error(ModelError { fault, run: Run { items: Vec::new(), end: RunEnd::Reached } })
    }

    /// `unit` is what the budget has counted.
    pub fn explained(self, budget: &Budget, unit: &str) -> Unfinished {
        match self {
            Self::Stopped(stop) => Unfinished::Unknown { reason: budget.explain(&stop, unit) },
            Self::Error(error) => Unfinished::Error(error),
        }
    }
}

/// An engine's answer to one query. `unit` is what the budget has counted.
pub(crate) fn outcome(
    query: usize,
    engine: Engine,
    found: Result<Outcome, Failure>,
    budget: &Budget,
    unit: &str,
) -> Result<Outcome, ModelError> {
    let outcome = match found.map_err(|failure| failure.explained(budget, unit)) {
        Ok(outcome) => outcome,
        Err(Unfinished::Unknown { reason }) => Outcome::unknown(query, engine, reason),
        Err(Unfinished::Error(error)) => return Err(error),
    };
    Ok(Outcome { states: budget.states(), ..outcome })
}

/// All forms here have 0 in place of the interrupt clocks above the place's level.
pub(crate) struct Place {
    pub location: Location,
    pub level: u32,
    pub rates: Vec<Rational>,
    pub is_urgent: bool,
    pub invariant: Conjunction,
    /// Where any positive delay leads, if it frees a `delayed` automaton.
    pub waited: Option<PlaceId>,
    pub moves: Vec<Move>,
}

pub(crate) struct Move {
    pub edges: Edges,
    pub action: Option<ActionId>,
    pub guard: Conjunction,
    /// The guard and the target's invariant.
    pub enabling: Conjunction,
    pub target: Result<PlaceId, Fault>,
    pub updates: Vec<(ClockId, Linear)>,
}

pub(crate) struct Places {
    pub all: Vec<Place>,
    pub ids: HashMap<Location, PlaceId>,
}

/// The form with 0 for the interrupt clocks above `level`.
pub(crate) fn up_to(model: &Model, level: u32, form: &Linear) -> Linear {
    form.substitute(|clock| model.clocks[clock].level().is_some_and(|own| own > level).then_some(Linear::ZERO))
}

impl Places {
    pub fn new(semantics: &Semantics, budget: &Budget) -> Result<Self, Failure> {
        let mut found = vec![semantics.start().map_err(Failure::at_start)?.location];
        let mut ids = HashMap::from([(found[0].clone(), 0)]);
        let mut all = Vec::new();
        while let Some(location) = found.get(all.len()).cloned() {
            budget.check().map_err(|stop| Failure::unsupported(format!("{stop} after {} locations", all.len())))?;
            let mut id = |location: Location| {
                *ids.entry(location).or_insert_with_key(|location| {
                    found.push(location.clone());
                    found.len() - 1
                })
            };
            let level = semantics.level(&location);
            let here = |constraints: &[Constraint]| -> Conjunction {
                constraints
                    .iter()
                    .map(|constraint| constraint.map(|form| up_to(semantics.model, level, form)))
                    .collect()
            };
            let mut moves = Vec::new();
            for transition in semantics.transitions(&location) {
                let Some((enabling, fault)) = semantics.enabling(&transition) else { continue };
                let enabling = here(&enabling);
                if enabling.iter().any(|constraint| constraint.form.is_constant() && !constraint.holds_at(&[])) {
                    continue;
                }
                let (target, updates) = match fault.map_or(transition.effect, Err) {
                    Ok(effect) => (Ok(id(effect.target)), effect.updates),
                    Err(fault) => (Err(fault), Vec::new()),
                };
                let (edges, action, guard) = (transition.edges, transition.action, here(&transition.guard));
                moves.push(Move { edges, action, guard, enabling, target, updates });
            }
            let is_urgent = semantics.urgent_automaton(&location).is_some();
            let waited = semantics.after_waiting(&location).filter(|_| !is_urgent).map(id);
            // A move into a location whose invariant is false or faulty has no target.
            let invariant = here(&semantics.invariant(&location).ok().flatten().unwrap_or_default());
            all.push(Place { level, rates: semantics.rates(&location), is_urgent, invariant, waited, moves, location });
        }
        Ok(Self { all, ids })
    }

    /// For each place, the places that lead to it, with the updates on the way.
    pub fn predecessors(&self) -> Vec<Vec<(PlaceId, &Updates)>> {
        let mut before = vec![Vec::new(); self.all.len()];
        for (id, place) in self.all.iter().enumerate() {
            let steps = place.moves.iter().filter_map(|step| Some((*step.target.as_ref().ok()?, &step.updates[..])));
            for (target, updates) in steps.chain(place.waited.map(|waited| (waited, &[][..]))) {
                if before[target].last() != Some(&(id, updates)) {
                    before[target].push((id, updates));
                }
            }
        }
        before
    }
}
