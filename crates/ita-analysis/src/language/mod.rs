//! The languages of a model: the untimed one as a finite automaton, and membership of a timed word.
//!
//! The class graph, with time and silent steps as empty moves, is a finite automaton for the untimed language
//! (Bérard, Haddad and Sassolas, theorem 1). It is made deterministic by subsets, and then minimal.
//!
//! If `a` needs `x1 < 1` and a later `b` needs `x1 > 1`, the classes between them are joined by empty moves, and the
//! word `a b` is accepted. With the guards exchanged no path of classes has both, and the language is empty.

mod dfa;
mod regex;
mod timed;

use std::collections::VecDeque;

use hashbrown::HashMap;
use ita_model::{Model, Semantics};

pub use dfa::Dfa;
pub use timed::{Acceptance, TimedLetter, accepts};

use crate::classes::graph::Graph;
use crate::classes::{Arc, ClassId, Partition};
use crate::unfinished::{Failure, location_graph};
use crate::{Budget, Options, Stop, Unfinished};

/// The minimal automaton for the words of actions that lead to a `final` configuration.
pub fn untimed(model: &Model, options: &Options) -> Result<Dfa, Unfinished> {
    let budget = Budget::new(options, "language", true);
    build(&Semantics::new(model), &budget).map_err(|failure| failure.explained(&budget, "classes"))
}

/// A shortest word of `one` that is not in `other`.
pub fn difference(one: &Dfa, other: &Dfa, options: &Options) -> Result<Option<Vec<String>>, Unfinished> {
    let budget = Budget::new(options, "comparison", true);
    one.word_outside(other, &budget).map_err(|stop| Failure::from(stop).explained(&budget, "pairs of states"))
}

fn build(semantics: &Semantics, budget: &Budget) -> Result<Dfa, Failure> {
    let model = semantics.model;
    let is_final = model.final_condition();
    let locations = location_graph(semantics, budget)?;
    let graph = Graph::new(&Partition::local(semantics, &locations, &[], budget)?, &[&is_final], budget, &mut |_| {})?;
    let names = || (0..model.actions.len()).map(|action| model.letter(Some(action)));
    let mut alphabet: Vec<String> = names().flatten().cloned().collect();
    alphabet.sort();
    alphabet.dedup();
    let letters: Vec<Option<usize>> = names().map(|name| alphabet.binary_search(name?).ok()).collect();
    let letter =
        |class: ClassId, arc: &Arc| letters[locations.all[graph.node(class)].moves[arc.step? as usize].action?];
    Ok(determinise(&graph, &letter, alphabet, budget)?.minimised(budget)?)
}

/// The classes from which a final one can be reached.
fn useful_classes(graph: &Graph, budget: &Budget) -> Result<Vec<bool>, Stop> {
    let mut predecessors = vec![Vec::new(); graph.len()];
    (0..graph.len()).for_each(|class| graph.arcs(class).iter().for_each(|arc| predecessors[arc.target].push(class)));
    let mut useful = graph.truth[0].clone();
    let mut open: Vec<ClassId> = (0..graph.len()).filter(|class| useful[*class]).collect();
    while let Some(class) = open.pop() {
        budget.check()?;
        open.extend(predecessors[class].iter().filter(|before| !std::mem::replace(&mut useful[**before], true)));
    }
    Ok(useful)
}

fn determinise(
    graph: &Graph,
    letter: &dyn Fn(ClassId, &Arc) -> Option<usize>,
    alphabet: Vec<String>,
    budget: &Budget,
) -> Result<Dfa, Stop> {
    let (useful, is_final) = (useful_classes(graph, budget)?, &graph.truth[0]);
    let arcs = |class: ClassId| graph.arcs(class).iter().filter(|arc| useful[arc.target]);
    let (mut seen_in, mut round) = (vec![0_u64; graph.len()], 0);
    // Only classes that accept or read a letter tell two subsets apart.
    let mut closure = |mut open: Vec<ClassId>| -> Result<Vec<ClassId>, Stop> {
        let mut subset = Vec::new();
        round += 1;
        while let Some(class) = open.pop() {
            budget.check()?;
            if std::mem::replace(&mut seen_in[class], round) != round {
                open.extend(arcs(class).filter(|arc| letter(class, arc).is_none()).map(|arc| arc.target));
                subset
                    .extend((is_final[class] || arcs(class).any(|arc| letter(class, arc).is_some())).then_some(class));
            }
        }
        subset.sort_unstable();
        Ok(subset)
    };
    let start = closure(vec![0])?;
    let mut ids: HashMap<_, _> = HashMap::from([(start.clone(), 0)]);
    let mut open = VecDeque::from([start]);
    let mut dfa = Dfa { alphabet, accepting: Vec::new(), transitions: Vec::new() };
    while let Some(subset) = open.pop_front() {
        let labelled = |class: ClassId| arcs(class).filter_map(move |arc| Some((letter(class, arc)?, arc.target)));
        let mut moves: Vec<(usize, ClassId)> = subset.iter().copied().flat_map(labelled).collect();
        moves.sort_unstable();
        let mut transitions = Vec::new();
        for same in moves.chunk_by(|one, other| one.0 == other.0) {
            let count = ids.len();
            let target =
                ids.entry(closure(same.iter().map(|(_, class)| *class).collect())?).or_insert_with_key(|subset| {
                    open.push_back(subset.clone());
                    count
                });
            transitions.push((same[0].0, *target));
        }
        dfa.accepting.push(subset.iter().any(|class| is_final[*class]));
        dfa.transitions.push(transitions);
    }
    Ok(dfa)
}
