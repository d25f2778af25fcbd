//! The reachable classes, found breadth first from the initial one.

use std::collections::VecDeque;

use hashbrown::HashMap;
use ita_math::Rational;
use ita_model::{Condition, Fault, LocationId, LocationStep};

use super::partition::{Arc, ClassId, Partition, Sample};
use super::walk::Walk;
use crate::unfinished::Failure;
use crate::{Budget, ModelError, Stop};

/// By class: whether a state formula holds.
pub(super) type Classes = std::rc::Rc<[bool]>;

/// The last class that time leads to has no time arc, so every cycle takes a step.
pub(crate) struct Graph {
    locations: Vec<LocationId>,
    arcs: Vec<Arc>,
    /// The arcs of class `c` are those from `first_arc[c]` to `first_arc[c + 1]`.
    first_arc: Vec<usize>,
    /// By atom and class.
    pub truth: Vec<Vec<bool>>,
}

impl Graph {
    /// `visit` sees each class once, in order, with its sample.
    pub fn new(
        partition: &Partition,
        atoms: &[&Condition],
        budget: &Budget,
        visit: &mut dyn FnMut(&Sample),
    ) -> Result<Self, Failure> {
        let mut graph =
            Self { locations: Vec::new(), arcs: Vec::new(), first_arc: vec![0], truth: vec![Vec::new(); atoms.len()] };
        let start = Walk::new(partition, budget)?.at;
        let mut ids: HashMap<Box<[u8]>, ClassId> = HashMap::from([(partition.key(&start).into(), 0)]);
        let mut open = VecDeque::from([start]);
        while let Some(sample) = open.pop_front() {
            budget.check()?;
            budget.add_states(1);
            let (class, node) = (graph.locations.len(), &partition.locations.all[sample.node]);
            visit(&sample);
            for (index, atom) in atoms.iter().enumerate() {
                match partition.semantics.holds(atom, &node.location, &sample.clocks) {
                    Ok(holds) => graph.truth[index].push(holds),
                    Err(fault) => return Err(graph.error(partition, class, None, fault, budget)?),
                }
            }
            let mut successors = Vec::new();
            for (step, index) in node.moves.iter().zip(0..) {
                if step.enabling.iter().all(|constraint| constraint.holds_at(&sample.clocks)) {
                    let next = match &step.target {
                        Ok(target) => partition.fire(&sample, step, *target),
                        Err(fault) => return Err(graph.error(partition, class, Some(step), fault.clone(), budget)?),
                    };
                    // Overlapping parts of one guard are one step.
                    let is_same = |(earlier, _): &(Option<u32>, _)| {
                        earlier.is_some_and(|i| node.moves[i as usize].edges == step.edges)
                    };
                    if !successors.last().is_some_and(is_same) {
                        successors
                            .push((Some(index), partition.wait_on_entry(&next)?.map_or(next, |(_, later)| later)));
                    }
                }
            }
            successors.extend(partition.wait(&sample, &Rational::ZERO)?.map(|(_, later)| (None, later)));
            for (step, next) in successors {
                let count = ids.len();
                let target = *ids.entry(partition.key(&next).into()).or_insert_with(|| {
                    open.push_back(next);
                    count
                });
                graph.arcs.push(Arc { target, step });
            }
            graph.locations.push(sample.node);
            graph.first_arc.push(graph.arcs.len());
        }
        Ok(graph)
    }

    fn error(
        &self,
        partition: &Partition,
        class: ClassId,
        step: Option<&LocationStep>,
        fault: Fault,
        budget: &Budget,
    ) -> Result<Failure, Stop> {
        let arcs = self.shortest_path(0, &|_| true, &|found| found == class, budget)?.unwrap_or_default();
        let mut walk = Walk::new(partition, budget)?;
        walk.follow(&arcs)?;
        walk.record(step.map(|step| step.edges.clone()).unwrap_or_default());
        Ok(Failure::Error(ModelError::new(fault, walk.into_run(ita_model::RunEnd::Reached))))
    }

    pub fn len(&self) -> usize {
        self.locations.len()
    }

    pub fn node(&self, class: ClassId) -> LocationId {
        self.locations[class]
    }

    /// None for a class that has been found but not yet expanded.
    pub fn arcs(&self, class: ClassId) -> &[Arc] {
        self.first_arc.get(class + 1).map_or(&[], |end| &self.arcs[self.first_arc[class]..*end])
    }

    /// By class: whether no step is possible, now or after any delay.
    pub fn deadlocks(&self) -> Vec<bool> {
        let mut known: Vec<Option<bool>> = vec![None; self.len()];
        for first in 0..self.len() {
            let (mut class, mut waiting) = (first, Vec::new());
            let is_stuck = loop {
                waiting.push(class);
                match (known[class], self.arcs(class)) {
                    (Some(is_stuck), _) => break is_stuck,
                    (None, [Arc { target, step: None }]) => class = *target,
                    (None, arcs) => break arcs.is_empty(),
                }
            };
            waiting.into_iter().for_each(|class| known[class] = Some(is_stuck));
        }
        known.into_iter().map(|is_stuck| is_stuck == Some(true)).collect()
    }

    /// A path with the fewest steps from `from`, through classes that `may_pass`, to one that `is_goal`.
    pub fn shortest_path(
        &self,
        from: ClassId,
        may_pass: &dyn Fn(ClassId) -> bool,
        is_goal: &dyn Fn(ClassId) -> bool,
        budget: &Budget,
    ) -> Result<Option<Vec<Arc>>, Stop> {
        let next = |class| if may_pass(class) { self.arcs(class) } else { &[] }.iter().map(|arc| (arc.target, *arc));
        Ok(cheapest_path(&[from], next, is_goal, budget)?.map(|path| path.into_iter().map(|(_, arc)| arc).collect()))
    }
}

/// The nodes after the first, and the arcs into them, on a path to a goal. Time arcs cost nothing.
pub(super) fn cheapest_path<I: Iterator<Item = (usize, Arc)>>(
    sources: &[usize],
    next: impl Fn(usize) -> I,
    is_goal: &dyn Fn(usize) -> bool,
    budget: &Budget,
) -> Result<Option<Vec<(usize, Arc)>>, Stop> {
    let mut came_by: HashMap<usize, Option<(usize, Arc)>> = HashMap::new();
    let mut open: VecDeque<_> = sources.iter().map(|source| (*source, None)).collect();
    while let Some((mut node, way)) = open.pop_front() {
        budget.check()?;
        if came_by.try_insert(node, way).is_err() {
            continue;
        }
        if is_goal(node) {
            let mut path = Vec::new();
            while let Some((before, arc)) = came_by[&node] {
                path.push((std::mem::replace(&mut node, before), arc));
            }
            path.reverse();
            return Ok(Some(path));
        }
        for (target, arc) in next(node).filter(|(target, _)| !came_by.contains_key(target)) {
            match arc.step {
                None => open.push_front((target, Some((node, arc)))),
                Some(_) => open.push_back((target, Some((node, arc)))),
            }
        }
    }
    Ok(None)
}
