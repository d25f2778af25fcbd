//! Path formulas as generalized Büchi automata, built as far as they are used.
//!
//! A run cuts into stretches in which no proposition changes. Because `p U q` asks only for `p || q` before `q`, no
//! formula can tell whether a stretch is open or closed, or how often it is read: the automaton reads one letter for
//! each, or more. A state holds what the rest of the run still owes, which `U`s were put off on the last letter, and
//! the truth of each `S` on the last letter.
//!
//! The construction follows Gerth, Peled, Vardi and Wolper, "Simple on-the-fly automatic verification of linear
//! temporal logic", 1995. From the state that owes `p U q`, the letter `q` leads to the state that owes nothing. The
//! letter `p` leads to one that still owes it and has put it off, and a run that stays there for ever is not accepted.

use std::collections::BTreeSet;

use hashbrown::HashMap;
use ita_model::{Condition, Formula};

use crate::support::components::strongly_connected_components;

/// The truth of each proposition.
pub type Letter = [bool];
pub type StateId = usize;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Node {
    Const(bool),
    Proposition(usize),
    Not(usize),
    And(Vec<usize>),
    Or(Vec<usize>),
    Until { hold: usize, goal: usize },
    Since { hold: usize, goal: usize },
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct State {
    /// Nodes, with the truth value they must have on the next letter.
    owed: BTreeSet<(usize, bool)>,
    put_off: BTreeSet<usize>,
    /// The `S` nodes that hold.
    past: BTreeSet<usize>,
}

pub struct Automaton {
    /// The largest state formulas inside the path formula.
    pub propositions: Vec<Formula>,
    nodes: Vec<Node>,
    untils: Vec<usize>,
    states: Vec<State>,
    state_ids: HashMap<State, StateId>,
    successors: HashMap<(StateId, Vec<bool>), Vec<StateId>>,
}

impl Automaton {
    /// The state before the first letter.
    pub const START: StateId = 0;

    /// `None` if a time bound stands outside every inner `A` and `E`.
    pub fn new(path: &Formula) -> Option<Self> {
        let mut automaton = Self {
            propositions: Vec::new(),
            nodes: Vec::new(),
            untils: Vec::new(),
            states: Vec::new(),
            state_ids: HashMap::new(),
            successors: HashMap::new(),
        };
        let root = automaton.add(path)?;
        automaton.intern(State { owed: [(root, true)].into(), ..State::default() });
        Some(automaton)
    }

    fn add(&mut self, formula: &Formula) -> Option<usize> {
        let node = match formula {
            Formula::Atom(Condition::Const(value)) => Node::Const(*value),
            _ if formula.is_state_formula() => Node::Proposition(position_or_push(&mut self.propositions, formula)),
            Formula::Not(inner) => Node::Not(self.add(inner)?),
            Formula::And(operands) => {
                Node::And(operands.iter().map(|operand| self.add(operand)).collect::<Option<_>>()?)
            }
            Formula::Or(operands) => Node::Or(operands.iter().map(|operand| self.add(operand)).collect::<Option<_>>()?),
            Formula::Until { hold, goal, bound: None } => Node::Until { hold: self.add(hold)?, goal: self.add(goal)? },
            Formula::Since { hold, goal } => Node::Since { hold: self.add(hold)?, goal: self.add(goal)? },
            _ => return None,
        };
        let id = position_or_push(&mut self.nodes, &node);
        if matches!(node, Node::Until { .. }) {
            position_or_push(&mut self.untils, &id);
        }
        Some(id)
    }

    fn intern(&mut self, state: State) -> StateId {
        let state = if state.owed.is_empty() { State::default() } else { state };
        *self.state_ids.entry(state).or_insert_with_key(|state| {
            self.states.push(state.clone());
            self.states.len() - 1
        })
    }

    /// The states after reading one more letter.
    pub fn step(&mut self, from: StateId, letter: &Letter) -> Vec<StateId> {
        let key = (from, letter.to_vec());
        if let Some(known) = self.successors.get(&key) {
            return known.clone();
        }
        let state = &self.states[from];
        let ways_to = |node, value| self.ways(node, value, letter, &state.past);
        let mut ways = state.owed.iter().fold(vec![State::default()], |all, owed| both(&all, &ways_to(owed.0, owed.1)));
        // If nothing more is owed, the past no longer matters.
        if ways.iter().all(|way| !way.owed.is_empty()) {
            for since in (0..self.nodes.len()).filter(|node| matches!(self.nodes[*node], Node::Since { .. })) {
                let holds = both(&ways_to(since, true), &[State { past: [since].into(), ..State::default() }]);
                ways = both(&ways, &[holds, ways_to(since, false)].concat());
            }
        }
        let next: Vec<StateId> = ways.into_iter().map(|way| self.intern(way)).collect();
        self.successors.insert(key, next.clone());
        next
    }

    /// The least that the rest of the run must do for `node` to have `value` now.
    fn ways(&self, node: usize, value: bool, letter: &Letter, past: &BTreeSet<usize>) -> Vec<State> {
        let constant = |truth: bool| if truth == value { vec![State::default()] } else { Vec::new() };
        let of = |operand: &usize| self.ways(*operand, value, letter, past);
        let and = |a: Vec<State>, b: Vec<State>| if value { both(&a, &b) } else { least([a, b].concat()) };
        let or = |a: Vec<State>, b: Vec<State>| if value { least([a, b].concat()) } else { both(&a, &b) };
        match &self.nodes[node] {
            Node::Const(truth) => constant(*truth),
            Node::Proposition(index) => constant(letter[*index]),
            Node::Not(inner) => self.ways(*inner, !value, letter, past),
            Node::And(operands) => operands.iter().map(of).fold(constant(true), and),
            Node::Or(operands) => operands.iter().map(of).fold(constant(false), or),
            Node::Until { hold, goal } => {
                let put_off = value.then_some(node).into_iter().collect();
                or(
                    of(goal),
                    and(of(hold), vec![State { owed: [(node, value)].into(), put_off, past: BTreeSet::new() }]),
                )
            }
            Node::Since { hold, goal } => or(of(goal), and(of(hold), constant(past.contains(&node)))),
        }
    }

    /// Whether every continuation is accepted.
    pub fn is_done(&self, state: StateId) -> bool {
        self.states[state].owed.is_empty()
    }

    /// An accepted run visits each of this many sets infinitely often.
    pub fn acceptance_sets(&self) -> usize {
        self.untils.len()
    }

    pub fn is_in_set(&self, state: StateId, set: usize) -> bool {
        !self.states[state].put_off.contains(&self.untils[set])
    }

    /// Whether a run that goes on with nothing but this letter is accepted: the end of a run with finitely many steps.
    pub fn accepts_for_ever(&mut self, from: StateId, letter: &Letter) -> bool {
        let (mut reached, mut arcs) = (vec![from], Vec::<Vec<usize>>::new());
        while let Some(&state) = reached.get(arcs.len()) {
            arcs.push(self.step(state, letter).iter().map(|next| position_or_push(&mut reached, next)).collect());
        }
        strongly_connected_components(arcs.len(), |node| arcs[node].iter().copied()).iter().any(|component| {
            let visits = |set| component.nodes.iter().any(|node| self.is_in_set(reached[*node], set));
            component.is_cyclic && (0..self.acceptance_sets()).all(visits)
        })
    }
}

fn position_or_push<T: PartialEq + Clone>(items: &mut Vec<T>, item: &T) -> usize {
    items.iter().position(|known| known == item).unwrap_or_else(|| {
        items.push(item.clone());
        items.len() - 1
    })
}

fn both(left: &[State], right: &[State]) -> Vec<State> {
    let join = |a: &State, b: &State| State {
        owed: &a.owed | &b.owed,
        put_off: &a.put_off | &b.put_off,
        past: &a.past | &b.past,
    };
    let consistent = |state: &State| state.owed.iter().all(|(node, value)| !state.owed.contains(&(*node, !value)));
    least(left.iter().flat_map(|a| right.iter().map(move |b| join(a, b))).filter(consistent).collect())
}

/// Drops each way that asks for more than another.
fn least(ways: Vec<State>) -> Vec<State> {
    let easier =
        |a: &State, b: &State| a.past == b.past && a.owed.is_subset(&b.owed) && a.put_off.is_subset(&b.put_off);
    let mut kept: Vec<State> = Vec::new();
    for way in ways {
        if !kept.iter().any(|known| easier(known, &way)) {
            kept.retain(|known| !easier(&way, known));
            kept.push(way);
        }
    }
    kept
}
