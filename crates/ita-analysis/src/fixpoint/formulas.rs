//! The set of each state formula, from the inside out, and the run that shows why one holds.

use std::rc::Rc;

use hashbrown::HashMap;
use ita_math::Rational;
use ita_model::{Condition, Formula};

use super::backward::Goal;
use super::logic::Logic;
use super::path_search::{End, PathSearch, Scope};
use super::rewrite::{self, Disjunct};
use super::sets::StateSet;
use crate::symbolic::algebra::Zone;
use crate::symbolic::fragment::Move;
use crate::symbolic::graph::INITIAL;
use crate::witness::NoWitness;
use crate::witness::trail::Trail;
use crate::{Budget, Stop};

enum Proof<'a> {
    Formula(Formula),
    PathSearch(Box<PathSearch<'a>>),
}

struct Solved<'a> {
    set: Rc<StateSet>,
    /// For an `E` formula, its alternatives with their sets.
    proofs: Vec<(Rc<StateSet>, Proof<'a>)>,
}

/// Decides one query.
pub struct Evaluator<'a> {
    pub(super) logic: &'a Logic<'a>,
    pub(super) budget: &'a Budget<'a>,
    /// The gains that the run of a measure should pass, if it can.
    pub thresholds: Vec<Rational>,
    /// `E` and the measures range over the runs on which time diverges.
    pub(super) diverges: bool,
    solved: HashMap<(Formula, Scope), Rc<Solved<'a>>>,
}

fn contains(set: &StateSet, node: usize, trail: &Trail) -> bool {
    set[node].iter().any(|zone| zone.contains(&trail.point))
}

impl<'a> Evaluator<'a> {
    pub fn new(logic: &'a Logic<'a>, budget: &'a Budget<'a>) -> Self {
        let diverges = logic.semantics.model.time_diverges.is_some();
        Self { logic, budget, thresholds: Vec::new(), diverges, solved: HashMap::new() }
    }

    /// As if the model assumed that time diverges.
    pub fn assuming_divergence(self) -> Self {
        Self { diverges: true, solved: HashMap::new(), ..self }
    }

    /// Whether a formula without `A` holds at the start, and the run that shows it if there is one.
    pub fn check(&mut self, formula: &Formula) -> Result<(bool, Option<Result<Trail, NoWitness>>), Stop> {
        let holds = self.holds(formula, INITIAL, &Trail::default(), Scope::Start)?;
        let mut trail = Trail::within(self.budget.for_run());
        let shown = self.show(formula, holds, INITIAL, &mut trail, Scope::Start);
        Ok((holds, shown.map(|has_run| has_run.then_some(trail)).transpose()))
    }

    /// The points of the origin in which a formula without `A` holds. They differ in the values of the parameters.
    pub fn initial_points(&mut self, formula: &Formula) -> Result<Vec<Zone>, Stop> {
        let set = self.set(formula)?;
        Ok(self.logic.common(&set[INITIAL], &[self.logic.origin()]))
    }

    pub(super) fn set(&mut self, formula: &Formula) -> Result<Rc<StateSet>, Stop> {
        Ok(self.solve(formula, Scope::Everywhere)?.set.clone())
    }

    /// The points of the set that lie on some run.
    pub(super) fn counted(&mut self, formula: &Formula) -> Result<Rc<StateSet>, Stop> {
        self.set(&Formula::and([formula.clone()].into_iter().chain(self.diverges.then_some(Formula::Diverges))))
    }

    /// The same goals, of which those that leave the rest of the run open need one on which time diverges.
    pub(super) fn continuable(&mut self, goals: Vec<(Goal, End)>) -> Result<Vec<(Goal, End)>, Stop> {
        if !self.diverges || goals.is_empty() {
            return Ok(goals);
        }
        let (divergent, mut kept) = (self.set(&Formula::Diverges)?, Vec::new());
        for (goal, end) in goals {
            let End::Then(node, _) = end else {
                kept.push((goal, end));
                continue;
            };
            let within = |zone: &Zone| Goal { last: goal.last.then([Move::Test(zone.constraints())]), ..goal };
            kept.extend(divergent[node].iter().map(|zone| (within(zone), end.clone())));
        }
        Ok(kept)
    }

    /// Connectives are evaluated at the point, so that an operand that cannot matter is never solved.
    fn holds(&mut self, formula: &Formula, node: usize, trail: &Trail, scope: Scope) -> Result<bool, Stop> {
        match formula {
            Formula::Not(inner) => Ok(!self.holds(inner, node, trail, scope)?),
            Formula::And(operands) | Formula::Or(operands) => {
                let deciding = matches!(formula, Formula::Or(_));
                for operand in operands {
                    if self.holds(operand, node, trail, scope)? == deciding {
                        return Ok(deciding);
                    }
                }
                Ok(!deciding)
            }
            _ => Ok(contains(&self.solve(formula, scope)?.set, node, trail)),
        }
    }

    fn solve(&mut self, formula: &Formula, scope: Scope) -> Result<Rc<Solved<'a>>, Stop> {
        let key = (formula.clone(), scope);
        if let Some(known) = self.solved.get(&key) {
            return Ok(known.clone());
        }
        let (logic, budget) = (self.logic, self.budget);
        let plain = |set| Solved { set: Rc::new(set), proofs: Vec::new() };
        let solved = match formula {
            Formula::Atom(condition) => plain(logic.condition(condition, budget)?),
            Formula::Deadlock => plain(logic.deadlock(budget)?),
            Formula::Diverges => {
                plain(self.path(&Formula::always(Formula::TRUE, None), true, scope)?.set(scope, budget)?)
            }
            Formula::Not(inner) => plain(logic.complement(&self.solve(inner, scope)?.set, budget)?),
            Formula::And(operands) | Formula::Or(operands) => {
                let is_and = matches!(formula, Formula::And(_));
                let mut set = logic.condition(&Condition::Const(is_and), budget)?;
                for operand in operands {
                    let next = self.solve(operand, scope)?;
                    set = if is_and {
                        logic.intersection(&set, &next.set, budget)?
                    } else {
                        logic.union(&set, &next.set, budget)?
                    };
                }
                plain(set)
            }
            Formula::Exists(path) => self.exists(path, scope)?,
            _ => return Err(Stop::Unsupported("a temporal operator here needs `A` or `E` in front of it".into())),
        };
        Ok(self.solved.entry(key).or_insert(Rc::new(solved)).clone())
    }

    fn exists(&mut self, path: &Formula, scope: Scope) -> Result<Solved<'a>, Stop> {
        let (logic, budget) = (self.logic, self.budget);
        let mut proofs: Vec<(Rc<StateSet>, Proof)> = Vec::new();
        for disjunct in self.disjuncts(path, scope) {
            if scope == Scope::Start && proofs.last().is_some_and(|(set, _)| contains(set, INITIAL, &Trail::default()))
            {
                break;
            }
            let search = match disjunct {
                Disjunct::Formula(formula) => {
                    proofs.push((self.solve(&formula, scope)?.set.clone(), Proof::Formula(formula)));
                    continue;
                }
                Disjunct::Path(path) => self.path(&path, self.diverges, scope)?,
                Disjunct::Until(hold, goal, bound) => self.timed_until(&hold, &goal, &bound, scope)?,
                Disjunct::Doomed(doom, early) => self.doomed(&doom, &early, scope)?,
                Disjunct::Stalls(_) if self.diverges => continue,
                Disjunct::Stalls(early) if logic.is_pure => self.stalls(&early, scope)?,
                Disjunct::Stalls(early) => {
                    let is_early =
                        Condition::clock_within(logic.layout.formula_clock(), early.comparison, &early.form());
                    self.path(&Formula::always(Formula::Atom(is_early), None), false, scope)?
                }
            };
            proofs.push((Rc::new(search.set(scope, budget)?), Proof::PathSearch(Box::new(search))));
        }
        let mut sets = proofs.iter().map(|proof| proof.0.clone());
        let first = sets.next().unwrap_or_default();
        let set = sets.try_fold(first, |all, set| logic.union(&all, &set, budget).map(Rc::new))?;
        Ok(Solved { set, proofs })
    }

    fn disjuncts(&self, path: &Formula, scope: Scope) -> Vec<Disjunct> {
        let at_start =
            || (scope == Scope::Start).then(|| rewrite::elapsed_as_bound(self.logic.semantics.model, path)).flatten();
        if let Some(simpler) = rewrite::towards_bounds(path).or_else(at_start) {
            return vec![Disjunct::Formula(simpler)];
        }
        let (until, is_negated) = if let Formula::Not(inner) = path { (&**inner, true) } else { (path, false) };
        match until {
            Formula::Until { hold, goal, bound: Some(bound) } if hold.is_state_formula() && goal.is_state_formula() => {
                match is_negated {
                    true => rewrite::violations(hold, goal, bound),
                    false => vec![Disjunct::Until((**hold).clone(), (**goal).clone(), bound.clone())],
                }
            }
            _ => vec![Disjunct::Path(path.clone())],
        }
    }

    /// Extends the trail by a run that shows why the formula has `value` at its end. Returns whether one does.
    pub(super) fn show(
        &mut self,
        formula: &Formula,
        value: bool,
        node: usize,
        trail: &mut Trail,
        scope: Scope,
    ) -> Result<bool, NoWitness> {
        match formula {
            Formula::Deadlock => {
                trail.ends_in_deadlock = value;
                Ok(value)
            }
            Formula::Not(inner) => self.show(inner, !value, node, trail, scope),
            Formula::And(operands) | Formula::Or(operands) => {
                for operand in operands.iter().filter(|operand| has_witness(operand, value)) {
                    if self.holds(operand, node, trail, scope)? == value
                        && self.show(operand, value, node, trail, scope)?
                    {
                        return Ok(true);
                    }
                }
                Ok(false)
            }
            Formula::Exists(_) if value => {
                let solved = self.solve(formula, scope)?;
                match &solved.proofs.iter().find(|proof| contains(&proof.0, node, trail)).ok_or(NoWitness::NotFound)?.1
                {
                    Proof::Formula(simpler) => _ = self.show(simpler, true, node, trail, scope)?,
                    Proof::PathSearch(search) => {
                        if let Some((node, rest)) = search.carry_out(node, trail, self.budget)? {
                            self.show_from_here(&rest, node, trail)?;
                        }
                    }
                }
                Ok(true)
            }
            _ => Ok(false),
        }
    }

    /// Goes on with an inner formula, and says where a time bound in it starts to count.
    fn show_from_here(&mut self, formula: &Formula, node: usize, trail: &mut Trail) -> Result<(), NoWitness> {
        let (time, notes) = (trail.time(), trail.notes.len());
        if self.show(formula, true, node, trail, Scope::Everywhere)? && formula.is_timed() {
            trail.notes.insert(notes, format!("The inner time bound counts from time {time}."));
        }
        Ok(())
    }
}

/// Whether a run can ever show that the formula has this value.
fn has_witness(formula: &Formula, value: bool) -> bool {
    match formula {
        Formula::Deadlock | Formula::Exists(_) => value,
        Formula::Not(inner) => has_witness(inner, !value),
        _ => formula.operands().into_iter().any(|operand| has_witness(operand, value)),
    }
}
