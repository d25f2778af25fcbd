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

const NO_TARGET: u32 = u32::MAX;

pub struct Arc {
    target: u32,
    /// Twice the jump's number, plus 1 once the arc is taken.
    jump: AtomicU32,
}

impl Arc {
    fn new(target: Option<usize>, jump: usize, is_taken: bool) -> Self {
        Self {
            target: target.map_or(NO_TARGET, |node| node as u32),
            jump: (2 * jump as u32 + u32::from(is_taken)).into(),
        }
    }

    /// `None` only while the guard has refused every zone.
    pub fn target(&self) -> Option<usize> {
        (self.target != NO_TARGET).then_some(self.target as usize)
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
    is_complete: Vec<bool>,
}

/// An arc whose target or jump may still need a number.
struct Draft<J> {
    target: Option<Lookup<Location>>,
    jump: Lookup<J>,
    is_taken: bool,
}

impl<J> Draft<J> {
    fn known(&self) -> Option<Arc> {
        let target = self.target.as_ref().map(Result::as_ref).transpose().ok()?;
        Some(Arc::new(target.copied(), *self.jump.as_ref().ok()?, self.is_taken))
    }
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
        Self { semantics, observers, locations, arcs, is_complete: vec![true, false] }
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

    /// Whether the node has all its arcs, each with its target.
    pub fn is_complete(&self, node: usize) -> bool {
        self.is_complete[node]
    }

    /// Gives each node its arcs, and a target to those arcs that `may_pass` expects its visitors to take: most
    /// neighbours of a location lie behind a guard that its zones never meet. Only what `compile` makes of each arc's
    /// moves is kept, numbered in `jumps`.
    pub fn expand<V: Send, J: Hash + Eq + Send + Sync>(
        &mut self,
        visits: Vec<(usize, V)>,
        workers: &Workers,
        jumps: &mut Numbering<J>,
        compile: impl Fn(Vec<Move>) -> J + Sync,
        may_pass: impl Fn(&V, &J) -> bool + Sync,
    ) {
        let expanded = workers.map(visits, |(node, visitors)| {
            let is_missed = |arc: &Arc| arc.target().is_none() && may_pass(&visitors, &jumps[arc.jump()]);
            let drafts: Vec<Draft<J>> = match &self.arcs[node] {
                None => {
                    let draft = |Exit { target, moves, .. }| {
                        let jump = jumps.look_up(compile(moves));
                        let is_needed = may_pass(&visitors, jumps.value(&jump));
                        Draft { target: is_needed.then(|| self.look_up(target)), jump, is_taken: false }
                    };
                    self.exits(node).map(draft).collect()
                }
                // The second time every arc gets its target, so the steps of a node are worked out twice at most.
                Some(arcs) if arcs.iter().any(is_missed) => {
                    let draft = |(arc, exit): (&Arc, Exit)| Draft {
                        target: Some(arc.target().map_or_else(|| self.look_up(exit.target), Ok)),
                        jump: Ok(arc.jump()),
                        is_taken: arc.is_taken(),
                    };
                    arcs.iter().zip(self.exits(node)).map(draft).collect()
                }
                Some(_) => return None,
            };
            Some((node, drafts.iter().map(Draft::known).collect::<Option<Box<[Arc]>>>().ok_or(drafts)))
        });
        for (node, arcs) in expanded.into_iter().flatten() {
            let mut number =
                |target: Lookup<Location>| target.unwrap_or_else(|new| self.locations.settle(Err(new)) + INITIAL);
            let settle =
                |Draft { target, jump, is_taken }| Arc::new(target.map(&mut number), jumps.settle(jump), is_taken);
            let arcs = arcs.unwrap_or_else(|drafts| drafts.into_iter().map(settle).collect());
            self.is_complete[node] = arcs.iter().all(|arc| arc.target().is_some());
            self.arcs[node] = Some(arcs);
        }
        self.arcs.resize_with(self.locations.len() + INITIAL, || None);
        self.is_complete.resize(self.arcs.len(), false);
    }

    /// The node of an exit's target, or its location if that is new.
    fn look_up(&self, target: Option<Location>) -> Lookup<Location> {
        target.map_or(Ok(FAULT), |location| self.locations.look_up(location).map(|number| number + INITIAL))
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
