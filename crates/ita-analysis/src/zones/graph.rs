//! The graph of locations, built as far as a search gets. The product of the automata is never formed in advance.

use std::hash::Hash;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use ita_model::{Edges, Location, Semantics, Transition};

use super::memo::{Lookup, Numbering};
use super::passage::{Flow, Move, Passage};
use super::workers::Workers;

/// The node that every faulty step leads to.
pub const FAULT: usize = 0;
pub const INITIAL: usize = 1;

pub struct Arc {
    target: u32,
    /// Twice the jump's number, plus 1 once the arc is taken.
    jump: AtomicU32,
}

impl Arc {
    pub fn target(&self) -> usize {
        self.target as usize
    }

    /// The number of what it does to the clocks. Many arcs share one.
    pub fn jump(&self) -> usize {
        self.jump.load(Relaxed) as usize / 2
    }

    /// Whether some reachable zone has passed along it.
    pub fn is_taken(&self) -> bool {
        self.jump.load(Relaxed) & 1 == 1
    }

    pub fn take(&self) {
        if !self.is_taken() {
            self.jump.fetch_or(1, Relaxed);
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
}

struct Exit {
    /// `None` for a model error.
    target: Option<Location>,
    edges: Option<Edges>,
    moves: Vec<Move>,
}

impl<'a> Graph<'a> {
    pub fn new(semantics: &'a Semantics<'a>, observers: usize) -> Self {
        let mut locations = Numbering::default();
        locations.number(semantics.initial_location());
        let arcs = vec![Some(Box::default()), None];
        Self { semantics, observers, locations, arcs }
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

    /// Gives the nodes their arcs. Only what `compile` makes of each arc's moves is kept, numbered in `jumps`.
    pub fn expand<J: Hash + Eq + Send + Sync>(
        &mut self,
        mut nodes: Vec<usize>,
        workers: &Workers,
        jumps: &mut Numbering<J>,
        compile: impl Fn(Vec<Move>) -> J + Sync,
    ) {
        nodes.retain(|node| self.arcs[*node].is_none());
        nodes.sort_unstable();
        nodes.dedup();
        let expanded = workers.map(nodes, |node| {
            let look_up = |Exit { target, moves, .. }| {
                (target.map(|target| self.locations.look_up(target)), jumps.look_up(compile(moves)))
            };
            let arcs: Vec<(Option<Lookup<Location>>, Lookup<J>)> = self.exits(node).map(look_up).collect();
            let known = arcs.iter().map(|(target, jump)| {
                let location = target.as_ref().map(Result::as_ref).transpose().ok()?;
                Some(arc(location.copied(), *jump.as_ref().ok()?))
            });
            (node, known.collect::<Option<Box<[Arc]>>>().ok_or(arcs))
        });
        for (node, arcs) in expanded {
            let number = |(target, jump): (Option<Lookup<Location>>, Lookup<J>)| {
                arc(target.map(|target| self.locations.settle(target)), jumps.settle(jump))
            };
            self.arcs[node] = Some(arcs.unwrap_or_else(|arcs| arcs.into_iter().map(number).collect()));
        }
        self.arcs.resize_with(self.locations.len() + INITIAL, || None);
    }

    /// Each arc of an expanded node with all its moves, worked out afresh.
    pub fn passages(&self, node: usize) -> impl Iterator<Item = (&Arc, Passage)> {
        let passage = |Exit { edges, mut moves, .. }| {
            moves.splice(1..1, edges.map(Move::Fire));
            Passage::new(moves)
        };
        self.arcs(node).iter().zip(self.exits(node).map(passage))
    }

    /// The steps, and the first delay in a `delayed` state.
    fn exits(&self, node: usize) -> impl Iterator<Item = Exit> {
        let (location, semantics) = (self.location(node), self.semantics);
        let step = |Transition { edges, guard, effect, .. }| match effect {
            Ok(effect) => Exit {
                target: Some(effect.target),
                edges: Some(edges),
                moves: vec![Move::Test(guard), Move::Assign(effect.updates)],
            },
            Err(_) => Exit { target: None, edges: Some(edges), moves: vec![Move::Test(guard)] },
        };
        let waited = semantics.after_waiting(location).filter(|_| semantics.urgent_automaton(location).is_none());
        let wait =
            waited.map(|waited| Exit { target: Some(waited), edges: None, moves: vec![self.flow(node).wait(true)] });
        semantics.transitions(location).into_iter().map(step).chain(wait)
    }
}

/// `location` is the target's number, or `None` for a model error.
fn arc(location: Option<usize>, jump: usize) -> Arc {
    Arc { target: location.map_or(FAULT, |id| id + INITIAL) as u32, jump: AtomicU32::new(2 * jump as u32) }
}
