//! The paper's class graph as plain data, for printing and drawing.

use ita_model::{ActionId, Condition, Edges, Location, Model, Semantics};

use super::graph::Graph;
use super::partition::Partition;
use crate::unfinished::{Failure, location_graph};
use crate::{Budget, Options, Unfinished};

#[derive(Clone, Debug)]
pub struct ClassGraph {
    /// The sets `E_k`, as text, with their levels in ascending order.
    pub expressions: Vec<(u32, Vec<String>)>,
    /// The atoms of the query that refines the graph, as text.
    pub atoms: Vec<String>,
    /// The reachable classes; the first is initial.
    pub classes: Vec<Class>,
    /// By ascending source.
    pub edges: Vec<ClassEdge>,
}

#[derive(Clone, Debug)]
pub struct Class {
    pub location: Location,
    /// Chains such as `0 < x1 < 1`: the order of `E_k` for each level up to the current one, then the region.
    pub constraints: Vec<String>,
    pub is_final: bool,
    /// A `delayed` automaton cannot move before time has passed.
    pub must_wait: bool,
    /// Indices of the atoms that hold.
    pub atoms: Vec<usize>,
}

#[derive(Clone, Debug)]
pub struct ClassEdge {
    pub from: usize,
    pub to: usize,
    /// None for the passing of time.
    pub edges: Edges,
    pub action: Option<ActionId>,
}

/// The graph, refined by the comparisons in the formulas of `query` if there is one.
pub fn class_graph(model: &Model, query: Option<usize>, options: &Options) -> Result<ClassGraph, Unfinished> {
    let budget = Budget::new(options, "classes", true);
    build(&Semantics::new(model), query, &budget).map_err(|failure| failure.explained(&budget, "classes"))
}

fn build(semantics: &Semantics, query: Option<usize>, budget: &Budget) -> Result<ClassGraph, Failure> {
    let model = semantics.model;
    let formulas = query.map(|query| model.queries[query].formulas()).unwrap_or_default();
    let mut atoms: Vec<&Condition> = Vec::new();
    for atom in formulas.into_iter().flat_map(|formula| formula.atoms()) {
        if !matches!(atom, Condition::Const(_)) && !atoms.contains(&atom) {
            atoms.push(atom);
        }
    }
    let locations = location_graph(semantics, budget)?;
    let partition = Partition::global(semantics, &locations, &atoms, budget)?;
    let texts = partition.expressions().iter().map(|set| set.iter().map(|form| model.describe_linear(form)).collect());
    let texts: Vec<Vec<String>> = texts.collect();
    let (is_final, mut classes) = (model.final_condition(), Vec::new());
    let graph = Graph::new(&partition, &atoms, budget, &mut |sample| {
        let location = locations.all[sample.node].location.clone();
        classes.push(Class {
            constraints: partition.describe(sample, &texts),
            is_final: semantics.holds(&is_final, &location, &[]) == Ok(true),
            must_wait: (0..model.automata.len()).any(|automaton| location.must_wait(automaton)),
            atoms: Vec::new(),
            location,
        });
    })?;
    let mut edges = Vec::new();
    for (from, class) in classes.iter_mut().enumerate() {
        budget.check()?;
        class.atoms = (0..atoms.len()).filter(|atom| graph.truth[*atom][from]).collect();
        for arc in graph.arcs(from) {
            let step = arc.step.map(|index| &locations.all[graph.node(from)].moves[index as usize]);
            let (fired, action) = step.map(|step| (step.edges.clone(), step.action)).unwrap_or_default();
            edges.push(ClassEdge { from, to: arc.target, edges: fired, action });
        }
    }
    let expressions = model.clocks.iter().map_while(|clock| clock.level()).zip(texts).collect();
    Ok(ClassGraph {
        expressions,
        atoms: atoms.iter().map(|atom| model.describe_condition(atom)).collect(),
        classes,
        edges,
    })
}
