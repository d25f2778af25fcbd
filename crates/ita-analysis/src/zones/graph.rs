//! The graph of locations, built as far as a search gets. The product of the automata is never formed in advance.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use ita_model::{Location, Semantics, Transition};

use super::memo::Numbering;
use super::passage::{Flow, Move, Passage};
use super::workers::Workers;

/// The node that every faulty step leads to.
pub const FAULT: usize = 0;
pub const INITIAL: usize = 1;

pub struct Arc {
    target: u32,
    jump: u32,
    taken: AtomicBool,
}

impl Arc {
    pub fn target(&self) -> usize {
        self.target as usize
    }

    /// An index into [`Graph::jumps`].
    pub fn jump(&self) -> usize {
        self.jump as usize
    }

    /// Whether some reachable zone has passed along it.
    pub fn is_taken(&self) -> bool {
        self.taken.load(Relaxed)
    }

    pub fn take(&self) {
        if !self.is_taken() {
            self.taken.store(true, Relaxed);
        }
    }
}

pub struct Graph<'a> {
    pub semantics: &'a Semantics<'a>,
    /// Clocks beyond the model's that run at rate 1.
    pub observers: usize,
    /// Node `n` has location number `n - 1`.
    locations: Numbering<Location>,
    arcs: Vec<Option<Box<[Arc]>>>,
    /// The steps, and the first delay in a `delayed` state. Many arcs share one.
    pub jumps: Vec<Passage>,
    jump_numbers: Numbering<Vec<Move>>,
}

/// A number, or the value that still needs one.
type Lookup<T> = Result<usize, T>;

impl<'a> Graph<'a> {
    pub fn new(semantics: &'a Semantics<'a>, observers: usize) -> Self {
        let mut locations = Numbering::default();
        locations.number(semantics.initial_location());
        let arcs = vec![Some(Box::default()), None];
        Self { semantics, observers, locations, arcs, jumps: Vec::new(), jump_numbers: Numbering::default() }
    }

    /// One more than the highest node.
    pub fn node_count(&self) -> usize {
        self.arcs.len()
    }

    pub fn location(&self, node: usize) -> &Location {
        &self.locations[node - INITIAL]
    }

    /// Empty until the node is expanded.
    pub fn arcs(&self, node: usize) -> &[Arc] {
        self.arcs[node].as_deref().unwrap_or_default()
    }

    pub fn flow(&self, node: usize) -> Flow {
        Flow::of(self.semantics, self.location(node), self.observers)
    }

    /// Any stay in the node; none where the invariant is a model error.
    pub fn stay(&self, node: usize) -> Passage {
        let invariant = (node != FAULT).then(|| self.semantics.invariant(self.location(node)).ok().flatten()).flatten();
        Passage::new(invariant.map_or(Vec::new(), |invariant| self.flow(node).within(invariant)))
    }

    pub fn expand(&mut self, mut nodes: Vec<usize>, workers: &Workers) {
        nodes.retain(|node| self.arcs[*node].is_none());
        nodes.sort_unstable();
        nodes.dedup();
        let expanded = workers.map(nodes, |node| {
            let arcs = self.ways_out(node);
            let known = arcs.iter().map(|(target, jump)| Some(arc(*target.as_ref().ok()?, *jump.as_ref().ok()?)));
            (node, known.collect::<Option<Box<[Arc]>>>().ok_or(arcs))
        });
        for (node, arcs) in expanded {
            let arcs =
                arcs.unwrap_or_else(|arcs| arcs.into_iter().map(|(target, jump)| self.number(target, jump)).collect());
            self.arcs[node] = Some(arcs);
        }
        self.arcs.resize_with(self.locations.len() + INITIAL, || None);
    }

    fn number(&mut self, target: Lookup<Location>, jump: Lookup<Vec<Move>>) -> Arc {
        let target = target.unwrap_or_else(|location| self.locations.number(location) + INITIAL);
        let jump = jump.unwrap_or_else(|moves| self.jump_numbers.number(moves));
        if jump == self.jumps.len() {
            self.jumps.push(Passage::new(self.jump_numbers[jump].clone()));
        }
        arc(target, jump)
    }

    fn ways_out(&self, node: usize) -> Vec<(Lookup<Location>, Lookup<Vec<Move>>)> {
        let location = self.location(node);
        let look_up = |target: Option<Location>, moves: Vec<Move>| {
            let target =
                target.map_or(Ok(FAULT), |target| self.locations.find(&target).map(|id| id + INITIAL).ok_or(target));
            (target, self.jump_numbers.find(&moves).ok_or(moves))
        };
        let step = |Transition { edges, guard, effect, .. }| match effect {
            Ok(effect) => {
                look_up(Some(effect.target), vec![Move::Test(guard), Move::Fire(edges), Move::Assign(effect.updates)])
            }
            Err(_) => look_up(None, vec![Move::Test(guard), Move::Fire(edges)]),
        };
        let mut ways: Vec<_> = self.semantics.transitions(location).into_iter().map(step).collect();
        if let Some(waited) =
            self.semantics.after_waiting(location).filter(|_| self.semantics.urgent_automaton(location).is_none())
        {
            ways.push(look_up(Some(waited), vec![self.flow(node).wait(true)]));
        }
        ways
    }
}

fn arc(target: usize, jump: usize) -> Arc {
    Arc { target: target as u32, jump: jump as u32, taken: AtomicBool::new(false) }
}
