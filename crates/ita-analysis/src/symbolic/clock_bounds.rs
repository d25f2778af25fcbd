//! How far each plain or coloured clock can still matter, by location.
//!
//! A clock matters up to the largest constant that it may be compared with before its next reset. Each automaton
//! passes its own comparisons back along the edges that do not reset the clock, and a location takes the largest over
//! the automata. What a query reads counts in those states of the clock's home in which the query can depend on it.

use ita_math::{BigInt, Comparison, Rational};
use ita_model::{
    Arithmetic, AutomatonId, Clock, ClockComparison, ClockId, ClockKind, Condition, Edge, Formula, Location, Model,
    Policy, StateId,
};
use num_integer::Integer;

use super::polarity::{LocalState, comparisons, may_fault, truth};
use super::ranges::Range;
use super::reads::{MeasuredClock, Reads, resets};
use super::sides::{Sides, of_interrupt_clocks};

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum MaxConstant {
    /// The clock is not compared at all.
    #[default]
    Unread,
    At(Rational),
    /// No bound on the constants is known.
    Endless,
}

/// The limits for comparisons that bound a clock from below (`y > c`) and from above (`y < c`).
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct LuBounds {
    pub lower: MaxConstant,
    pub upper: MaxConstant,
}

impl LuBounds {
    fn both(limit: MaxConstant) -> Self {
        Self { lower: limit.clone(), upper: limit }
    }

    pub fn limit(&self) -> &MaxConstant {
        (&self.lower).max(&self.upper)
    }

    fn raise(&mut self, other: &Self) -> bool {
        let rises = other.lower > self.lower || other.upper > self.upper;
        if rises {
            *self =
                Self { lower: (&self.lower).max(&other.lower).clone(), upper: (&self.upper).max(&other.upper).clone() };
        }
        rises
    }
}

/// A clock with more upper bounds than this is not taken for a timer.
const MAX_EXPIRY_READS: usize = 16;

/// The clock bounds of the few clocks that matter in one state.
type Table = Vec<(ClockId, LuBounds)>;

fn raise(table: &mut Table, clock: ClockId, bounds: &LuBounds) -> bool {
    match table.iter_mut().find(|known| known.0 == clock) {
        Some(known) => known.1.raise(bounds),
        None => {
            table.push((clock, bounds.clone()));
            true
        }
    }
}

pub struct ClockBounds<'m> {
    model: &'m Model,
    everywhere: Vec<LuBounds>,
    /// By automaton and state.
    local: Vec<Vec<Table>>,
    /// By clock, where it is compared from above.
    upper_reads: Vec<Vec<LocalState>>,
    /// Clocks that are treated as if nothing bounded them from above.
    relaxed: Vec<ClockId>,
    /// The interrupt clocks that are not bounded from both sides, each with its level.
    one_sided: Vec<(ClockId, u32, LuBounds)>,
    /// By clock: all the constants it is compared with, in every state.
    pub constants: Vec<Option<Range>>,
}

impl<'m> ClockBounds<'m> {
    /// With `measure_exactly`, a clock that a measure reads has no clock bound until its next reset.
    pub fn new(model: &'m Model, reads: &Reads, by_location: bool, measure_exactly: bool) -> Self {
        let unbounded =
            |clock: &Clock| clock.level().map_or_else(LuBounds::default, |_| LuBounds::both(MaxConstant::Endless));
        let mut clock_bounds = Self {
            model,
            everywhere: model.clocks.iter().map(unbounded).collect(),
            local: model.automata.iter().map(|automaton| vec![Table::new(); automaton.states.len()]).collect(),
            upper_reads: vec![Vec::new(); model.clocks.len()],
            relaxed: Vec::new(),
            one_sided: Vec::new(),
            constants: vec![Some(Range::exactly(&Rational::ZERO)); model.clocks.len()],
        };
        if model.clocks.iter().all(|clock| !is_abstracted(&clock.kind)) {
            return clock_bounds;
        }
        clock_bounds.read_automata();
        clock_bounds.read_queries(reads, measure_exactly);
        (0..model.automata.len()).for_each(|automaton| clock_bounds.pass_back(automaton));
        for (id, clock) in model.clocks.iter().enumerate().filter(|(_, clock)| is_abstracted(&clock.kind)) {
            // The reset on entry reads a bounded coloured clock at any time.
            if let ClockKind::Colored { bounds: Some((low, up)), .. } = &clock.kind {
                clock_bounds.include(id, Some(Range::exactly(low).hull(&Range::exactly(up))));
            } else if by_location {
                continue;
            }
            clock_bounds.everywhere[id] = LuBounds::both(limit_of(clock_bounds.constants[id].as_ref()));
        }
        clock_bounds
    }

    /// By clock; [`MaxConstant::Unread`] for `elapsed`.
    pub fn at(&self, location: &Location) -> Vec<LuBounds> {
        let mut clock_bounds = self.everywhere.clone();
        for (clock, bounds) in
            self.local.iter().enumerate().flat_map(|(automaton, tables)| &tables[location.state(automaton)])
        {
            clock_bounds[*clock].raise(bounds);
        }
        for clock in &self.relaxed {
            clock_bounds[*clock] = LuBounds { lower: clock_bounds[*clock].limit().clone(), upper: MaxConstant::Unread };
        }
        if !self.one_sided.is_empty() {
            // The clocks above the level are 0, which costs no dimension.
            let states = self.model.automata.iter().enumerate().map(|(id, own)| &own.states[location.state(id)]);
            let level = states.map(|state| state.level).max().unwrap_or(0);
            for (clock, _, bounds) in self.one_sided.iter().filter(|known| known.1 <= level) {
                clock_bounds[*clock] = bounds.clone();
            }
        }
        clock_bounds
    }

    /// For a search that may add simulated points: takes from each interrupt clock the sides on which nothing bounds it.
    pub fn open_unbounded_sides(&mut self, reads: &Reads) {
        let limit = |is_bounded: bool| if is_bounded { MaxConstant::Endless } else { MaxConstant::Unread };
        let sides = of_interrupt_clocks(self.model, reads).into_iter().enumerate();
        let open = sides.filter(|(_, sides)| *sides != Sides::BOTH).filter_map(|(clock, Sides { below, above })| {
            Some((clock, self.model.clocks[clock].level()?, LuBounds { lower: limit(below), upper: limit(above) }))
        });
        self.one_sided = open.collect();
    }

    /// Ignores the upper bounds of each clock whose only ones make a timer expire, into a state that can wait for ever.
    /// That adds behaviour, so it can only prove a target out of reach; but an expiry that comes late seldom matters.
    /// Returns whether there is such a clock.
    pub fn relax_timeouts(&mut self) -> bool {
        let expires = |clock: ClockId, local: &LocalState| {
            let Some((id, state)) = *local else { return false };
            let automaton = &self.model.automata[id];
            let exits: Vec<&Edge> = automaton.edges.iter().filter(|edge| edge.from == state).take(2).collect();
            let [exit] = exits[..] else { return false };
            let (rest, idle) = (&automaton.states[state], &automaton.states[exit.to]);
            (rest.level, idle.level, idle.policy) == (0, 0, Policy::Lazy)
                && idle.invariant == Condition::Const(true)
                && exit.assignments.is_empty()
                && self.local[id][exit.to].iter().all(|known| known.0 != clock)
        };
        let is_timer = |clock: &ClockId| {
            let reads = &self.upper_reads[*clock];
            (1..=MAX_EXPIRY_READS).contains(&reads.len()) && reads.iter().all(|local| expires(*clock, local))
        };
        self.relaxed = (0..self.model.clocks.len()).filter(is_timer).collect();
        !self.relaxed.is_empty()
    }

    /// The limit of a clock wherever a measure reads it.
    pub fn of_measured(&self, clock: ClockId) -> MaxConstant {
        if is_abstracted(&self.model.clocks[clock].kind) {
            limit_of(self.constants[clock].as_ref())
        } else {
            MaxConstant::Endless
        }
    }

    /// The least number that turns every constant into an integer, and the largest of those integers.
    pub fn scale(&self) -> Option<(Rational, Rational)> {
        let (mut scale, mut largest) = (BigInt::from(1), Rational::ZERO);
        for range in &self.constants {
            scale = scale.lcm(range.as_ref()?.denominator.as_ref()?);
            largest = largest.max(range.as_ref()?.magnitude());
        }
        let scale = Rational::from(scale);
        Some((scale.clone(), (largest * scale).ceil()))
    }

    fn include(&mut self, clock: ClockId, range: Option<Range>) {
        self.constants[clock] = self.constants[clock].as_ref().zip(range).map(|(known, new)| known.hull(&new));
    }

    fn read_automata(&mut self) {
        for (id, automaton) in self.model.automata.iter().enumerate() {
            let invariants = automaton.states.iter().map(|state| &state.invariant).enumerate();
            for (state, condition) in invariants.chain(automaton.edges.iter().map(|edge| (edge.from, &edge.guard))) {
                // A model error can lie behind a comparison that fails.
                let polarity = (!may_fault(condition)).then_some(true);
                comparisons(condition, polarity, None, &mut |atom, polarity| {
                    self.read(atom, polarity, Some((id, state)))
                });
            }
        }
    }

    fn read_queries(&mut self, reads: &Reads, measure_exactly: bool) {
        let homes: Vec<Option<AutomatonId>> = (0..self.model.clocks.len()).map(|clock| self.home(clock)).collect();
        for &(condition, wanted) in &reads.conditions {
            let wanted = wanted.filter(|_| !may_fault(condition));
            let mut local_states = Vec::new();
            condition.for_each_clock_comparison(&mut |atom| {
                for (clock, _) in atom.form.terms.iter().filter(|term| is_abstracted(&self.model.clocks[term.0].kind)) {
                    local_states.push(homes[*clock]);
                    self.include(*clock, self.threshold(atom));
                }
            });
            local_states.sort_unstable();
            local_states.dedup();
            for local in local_states.into_iter().flat_map(|home| self.local_states(home)).collect::<Vec<_>>() {
                comparisons(condition, wanted, local, &mut |atom, polarity| {
                    if atom.form.terms.iter().any(|term| homes[term.0] == local.map(|local| local.0)) {
                        self.read(atom, polarity, local);
                    }
                });
            }
        }
        for &MeasuredClock { clock, when, seeks_late } in &reads.measured {
            if !is_abstracted(&self.model.clocks[clock].kind) {
                continue;
            }
            self.constants[clock].take_if(|_| measure_exactly);
            let lower = limit_of(self.constants[clock].as_ref());
            let bounds =
                if seeks_late { LuBounds { lower, upper: MaxConstant::Unread } } else { LuBounds::both(lower) };
            for local in self.local_states(homes[clock]) {
                if !matches!(when, Formula::Atom(condition) if truth(condition, local) == Some(false)) {
                    self.raise_at(local, clock, &bounds);
                }
            }
        }
    }

    fn local_states(&self, home: Option<AutomatonId>) -> Vec<LocalState> {
        home.map_or(vec![None], |home| (0..self.local[home].len()).map(|state| Some((home, state))).collect())
    }

    /// The automaton that declares the clock, or else the first that resets it.
    fn home(&self, clock: ClockId) -> Option<AutomatonId> {
        match self.model.clocks[clock].kind {
            ClockKind::Plain { home: Some(home) } | ClockKind::Colored { home, .. } => Some(home),
            ClockKind::Plain { home: None } => {
                self.model.automata.iter().position(|automaton| automaton.edges.iter().any(|edge| resets(edge, clock)))
            }
            _ => None,
        }
    }

    /// The values at which a comparison of one clock changes its truth.
    fn threshold(&self, atom: &ClockComparison) -> Option<Range> {
        let [(_, slope)] = &atom.form.terms[..] else { return None };
        Range::of(&atom.form.constant, self.model)?
            .apply(Arithmetic::Divide, &Range::exactly(&-slope.as_const()?.clone()))
    }

    fn read(&mut self, atom: &ClockComparison, polarity: Option<bool>, local: LocalState) {
        for (clock, coefficient) in atom.form.terms.iter().filter(|term| is_abstracted(&self.model.clocks[term.0].kind))
        {
            let slope = coefficient.as_const().filter(|_| atom.form.terms.len() == 1);
            let threshold = self.threshold(atom);
            let mut bounds = LuBounds::both(limit_of(threshold.as_ref()));
            if let (Some(slope), Some(wanted)) = (slope, polarity) {
                let comparison = if wanted { atom.comparison } else { atom.comparison.negated() };
                match if slope.is_negative() { comparison.mirrored() } else { comparison } {
                    Comparison::Less | Comparison::LessEqual => bounds.lower = MaxConstant::Unread,
                    Comparison::Greater | Comparison::GreaterEqual => bounds.upper = MaxConstant::Unread,
                    Comparison::Equal | Comparison::NotEqual => {}
                }
            }
            self.include(*clock, threshold);
            self.raise_at(local, *clock, &bounds);
        }
    }

    fn raise_at(&mut self, local: LocalState, clock: ClockId, bounds: &LuBounds) {
        self.upper_reads[clock].extend((bounds.upper != MaxConstant::Unread).then_some(local));
        match local {
            Some((automaton, state)) => raise(&mut self.local[automaton][state], clock, bounds),
            None => self.everywhere[clock].raise(bounds),
        };
    }

    fn pass_back(&mut self, automaton: AutomatonId) {
        let tables = &mut self.local[automaton];
        let mut incoming = vec![Vec::new(); tables.len()];
        self.model.automata[automaton].edges.iter().for_each(|edge| incoming[edge.to].push(edge));
        let mut changed: Vec<StateId> = (0..tables.len()).collect();
        // The largest limits go first, so that few states change twice.
        changed.sort_by_cached_key(|state| tables[*state].iter().map(|known| known.1.limit().clone()).max());
        while let Some(state) = changed.pop() {
            for (clock, bounds) in tables[state].clone() {
                for edge in incoming[state].iter().filter(|edge| !resets(edge, clock)) {
                    if raise(&mut tables[edge.from], clock, &bounds) {
                        changed.push(edge.from);
                    }
                }
            }
        }
    }
}

/// Whether searches may forget what cannot matter about a clock of this kind.
fn is_abstracted(kind: &ClockKind) -> bool {
    matches!(kind, ClockKind::Plain { .. } | ClockKind::Colored { .. })
}

fn limit_of(range: Option<&Range>) -> MaxConstant {
    range.map_or(MaxConstant::Endless, |range| MaxConstant::At(range.high.clone().max(Rational::ZERO)))
}
