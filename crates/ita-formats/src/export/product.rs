//! The network as one linear hybrid automaton.
//!
//! A mode is a location of the network, so levels, suspension, variables and shared actions are all resolved. It is
//! included if some sequence of edges leads to it whose guards can each be met, which every reachable one is.
//!
//! Where a `delayed` automaton has yet to run, one more clock times the stay: while it is 0 the other automata may
//! step, and once it is positive a silent edge leads to the mode in which that automaton has waited.
//!
//! A clock is dead in a mode if no guard, invariant or goal can read its value before it is assigned. A dead clock
//! stands still at 0, so that configurations which differ only in it are one.

use ita_math::{Constraint, Linear, Polyhedron, Rational, Relation};
use ita_model::{ClockId, Conjunction, Fault, FaultKind, LocationGraph, LocationNode, LocationStep, Semantics};

use super::names::{Names, comment};
use super::{CUT_OFF, Goal, MODEL_ERROR, Refusal};

/// The most modes and edges together.
const MAX_SIZE: usize = 1_000_000;

pub struct Product {
    /// The name of each clock that is not dead everywhere; there is at least one.
    pub clocks: Vec<(ClockId, String)>,
    /// Those of them that are parameters. They are never dead.
    pub parameters: Vec<ClockId>,
    /// The values of them all at the start.
    pub start: Conjunction,
    /// The first is the initial one.
    pub modes: Vec<Mode>,
}

pub struct Mode {
    pub description: String,
    pub invariant: Conjunction,
    pub is_urgent: bool,
    /// By clock.
    pub rates: Vec<Rational>,
    pub moves: Vec<Move>,
    /// For each goal, the convex parts of it that lie here.
    pub goals: Vec<Vec<Conjunction>>,
    /// Where a step or a check is a model error, and where a step is cut off, each with the name of its goal.
    pub faults: Vec<(&'static str, Conjunction)>,
}

pub struct Move {
    pub guard: Conjunction,
    /// Simultaneous, and sorted by clock.
    pub updates: Vec<(ClockId, Linear)>,
    pub to: usize,
}

impl Product {
    pub fn new(semantics: &Semantics, goals: &[Goal]) -> Result<Self, Refusal> {
        let (stay, ranges) = (semantics.model.clocks.len(), semantics.model.parameter_ranges());
        let is_possible = |invariant: &Conjunction, region: &Conjunction| {
            Polyhedron::new(invariant.iter().chain(region).chain(&ranges)).is_some()
        };
        let mut size = 0;
        let mut count = |more: usize| {
            size += more;
            let reason = || format!("the product of the automata has more than {MAX_SIZE} locations and edges");
            if size > MAX_SIZE { Err(Refusal { reason: reason(), span: None }) } else { Ok(()) }
        };
        let graph = LocationGraph::new(semantics, is_possible, |node| count(1 + node.moves.len()))?;
        let mut modes = Vec::new();
        for node in graph.all {
            let mode = mode(semantics, node, goals)?;
            count(mode.goals.iter().map(Vec::len).sum())?;
            modes.push(mode);
        }
        let (mut live, parameters) = (live_clocks(&modes, stay + 1), semantics.model.parameter_clocks());
        live.iter_mut().for_each(|live| parameters.iter().for_each(|clock| live[*clock] = true));
        reset_dead_clocks(&mut modes, &live);
        let mut used: Vec<ClockId> = (0..=stay).filter(|clock| live.iter().any(|live| live[*clock])).collect();
        used.extend((used.len() == parameters.len()).then_some(stay));
        let mut names = Names::default();
        let name = |clock| semantics.model.clocks.get(clock).map_or("stay", |clock: &ita_model::Clock| &clock.name);
        let zeros =
            used.iter().filter(|clock| !parameters.contains(clock)).map(|it| Constraint::zero(Linear::variable(*it)));
        let start = zeros.chain(ranges.iter().cloned()).collect();
        let prefix = |clock| if parameters.contains(&clock) { "p" } else { "x" };
        let clocks = used.into_iter().map(|clock| (clock, names.fresh(prefix(clock), name(clock)))).collect();
        Ok(Self { clocks, parameters, start, modes })
    }

    /// The goals for model errors and cut-offs that some mode leads to.
    pub fn faults(&self) -> Vec<&'static str> {
        let is_used = |goal: &&str| self.modes.iter().flat_map(|mode| &mode.faults).any(|fault| fault.0 == *goal);
        [MODEL_ERROR, CUT_OFF].into_iter().filter(is_used).collect()
    }

    pub fn clock_name(&self, clock: ClockId) -> &str {
        self.clocks.binary_search_by_key(&clock, |named| named.0).map_or("", |index| &self.clocks[index].1)
    }

    /// `2*x - 1/2*y + 3`.
    pub fn form_text(&self, form: &Linear) -> String {
        let terms = form.terms().iter().map(|(clock, factor)| {
            let name = self.clock_name(*clock);
            (factor, if factor.abs() == Rational::ONE { name.to_owned() } else { format!("{}*{name}", factor.abs()) })
        });
        let constant = form.constant();
        let last = (!constant.is_zero() || form.is_constant()).then(|| (constant, constant.abs().to_string()));
        let mut text = String::new();
        for (factor, term) in terms.chain(last) {
            text += match (text.is_empty(), factor.is_negative()) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            text += &term;
        }
        text
    }

    /// `2*x - y <= 3 & x > 0`, in whole numbers, with the target's words for equality and for no constraint.
    pub fn conjunction_text(&self, constraints: &[Constraint], equals: &str, truth: &str) -> String {
        let text = |constraint: &Constraint| {
            let is_mirrored = constraint.form.terms().first().is_some_and(|term| term.1.is_negative());
            let form = if is_mirrored { -&constraint.form } else { constraint.form.clone() };
            let form = form.scaled(&denominator(&form));
            let comparison = constraint.relation.comparison();
            let symbol = match constraint.relation {
                Relation::Zero => equals,
                _ if is_mirrored => comparison.mirrored().symbol(),
                _ => comparison.symbol(),
            };
            let clocks = Linear::new(form.terms().iter().cloned(), Rational::ZERO);
            format!("{} {symbol} {}", self.form_text(&clocks), -form.constant())
        };
        if constraints.is_empty() { truth.into() } else { constraints.iter().map(text).collect::<Vec<_>>().join(" & ") }
    }
}

/// The least positive factor that makes every number of the form whole.
pub fn denominator(form: &Linear) -> Rational {
    let numbers = form.terms().iter().map(|term| &term.1).chain([form.constant()]);
    numbers.fold(Rational::ONE, |factor, number| &factor * &Rational::from((number * &factor).denominator()))
}

impl Mode {
    /// The convex parts of one of [`Product::faults`] that lie here.
    pub fn parts_of(&self, goal: &str) -> Vec<&Conjunction> {
        self.faults.iter().filter(|fault| fault.0 == goal).map(|fault| &fault.1).collect()
    }
}

fn mode(semantics: &Semantics, node: LocationNode, goals: &[Goal]) -> Result<Mode, Refusal> {
    let LocationNode { location, mut rates, is_urgent, invariant, waited, moves: steps, .. } = node;
    // The clock that times the stay where an automaton must wait.
    let stay = semantics.model.clocks.len();
    let (mut moves, mut faults) = (Vec::new(), Vec::new());
    for LocationStep { mut guard, target, mut updates, .. } in steps {
        guard.extend(waited.is_some().then(|| Constraint::zero(Linear::variable(stay))));
        updates.push((stay, Linear::ZERO));
        match target {
            Ok(to) => moves.push(Move { guard, updates, to }),
            Err(fault) => faults.push((goal_of(&fault)?, guard)),
        }
    }
    let has_waited = vec![Constraint::positive(Linear::variable(stay))];
    moves.extend(waited.map(|to| Move { guard: has_waited, updates: Vec::new(), to }));
    let is_possible = |region: &Conjunction| Polyhedron::new(invariant.iter().chain(region)).is_some();
    let parts = |goal: &Goal| {
        let cases = semantics.cases(&goal.condition, &location, true);
        for (region, fault) in cases.faults.into_iter().filter(|fault| is_possible(&fault.0)) {
            faults.push((goal_of(&fault)?, region));
        }
        Ok(cases.holds)
    };
    let goals = goals.iter().map(parts).collect::<Result<_, Refusal>>()?;
    rates.push(Rational::ONE);
    let description = comment(&semantics.model.describe_location(&location));
    Ok(Mode { description, invariant, is_urgent, rates, moves, goals, faults })
}

fn goal_of(fault: &Fault) -> Result<&'static str, Refusal> {
    match *fault.kind {
        FaultKind::CutOff(_) => Ok(CUT_OFF),
        FaultKind::TooManyCases => Err(Refusal::at(fault.span, fault.to_string())),
        _ => Ok(MODEL_ERROR),
    }
}

/// By mode and clock: the least solution of "read here, or carried by an edge into a live clock".
fn live_clocks(modes: &[Mode], clocks: usize) -> Vec<Vec<bool>> {
    let mut incoming = vec![Vec::new(); modes.len()];
    let mut found: Vec<(usize, ClockId)> = Vec::new();
    let mut live = vec![vec![false; clocks]; modes.len()];
    let mut mark = |mode: usize, clock: ClockId, found: &mut Vec<_>| {
        if !std::mem::replace(&mut live[mode][clock], true) {
            found.push((mode, clock));
        }
    };
    for (number, mode) in modes.iter().enumerate() {
        mode.moves.iter().for_each(|step| incoming[step.to].push((number, step)));
        let guards = mode.moves.iter().map(|step| &step.guard);
        let faults = mode.faults.iter().map(|fault| &fault.1);
        let tested = guards.chain([&mode.invariant]).chain(faults).chain(mode.goals.iter().flatten());
        let read = tested.flatten().flat_map(|constraint| constraint.form.terms());
        read.for_each(|term| mark(number, term.0, &mut found));
    }
    while let Some((mode, clock)) = found.pop() {
        for (source, step) in &incoming[mode] {
            match step.updates.iter().find(|update| update.0 == clock) {
                Some((_, form)) => form.terms().iter().for_each(|term| mark(*source, term.0, &mut found)),
                None => mark(*source, clock, &mut found),
            }
        }
    }
    live
}

fn reset_dead_clocks(modes: &mut [Mode], live: &[Vec<bool>]) {
    for (mode, here) in modes.iter_mut().zip(live) {
        mode.rates.iter_mut().zip(here).filter(|(_, is_live)| !**is_live).for_each(|(rate, _)| *rate = Rational::ZERO);
        for step in &mut mode.moves {
            let there = &live[step.to];
            step.updates.retain(|update| there[update.0]);
            let dying = (0..here.len()).filter(|clock| here[*clock] && !there[*clock]);
            step.updates.extend(dying.map(|clock| (clock, Linear::ZERO)));
            step.updates.sort_by_key(|update| update.0);
        }
    }
}
