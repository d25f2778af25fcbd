//! Rewrites `x = y + c`, since `.ita` sets no clock from another.
//!
//! The clocks that are assigned to one another share a pool of as many clocks. Each has a variable that says which
//! slot of the pool it reads, and one for an offset:
//!
//! ```text
//! x = y + 2    x_slot = y_slot; x_offset = y_offset + 2
//! x = 0        x_slot = a slot that no other clock reads; pool[x_slot] = 0; x_offset = 0
//! x <= 5       pool[x_slot] <= 5 - x_offset
//! ```
//!
//! An offset stops growing once it is above every bound that the pool is compared with. That loses nothing, unless an
//! offset is negative or clocks are compared with each other. Then reachability is undecidable in general (Bouyer,
//! Dufourd, Fleury and Petit, "Updatable timed automata", 2004), and the file is refused.

use std::collections::{BTreeSet, HashMap};

use ita_diagnostics::{Code, Diagnostic, Span};
use ita_math::Comparison;

use super::execution::{Execution, Reading};
use super::limits::at_most;
use super::network::{
    ClockConstraint, Expr, ExprKind, Network, Operator, Place, Process, Statement, Variable, VariableId, VariableKind,
};
use super::values::Range;
use super::work::Work;
use super::{Fallible, limits};

/// Arrays of clocks that are assigned to one another.
#[derive(Default)]
struct Group {
    clocks: BTreeSet<VariableId>,
    /// A statement that adds something to one of them.
    addition: Option<Span>,
    greatest_bound: i128,
}

/// What stands for an array of clocks.
struct StandIn {
    pool: VariableId,
    slots: VariableId,
    /// With the greatest offset.
    offsets: Option<(VariableId, i128)>,
    /// The slots of each clock of the pool, as an array and an index.
    readers: Vec<(VariableId, usize)>,
}

struct Rewriter<'w> {
    stand_ins: HashMap<VariableId, StandIn>,
    /// A local variable for the index of a statement's target.
    index: VariableId,
    work: &'w Work,
}

pub fn remove(network: &mut Network, work: &Work) -> Fallible<()> {
    let Network { variables, processes, .. } = network;
    let mut groups = groups(variables, processes, work)?;
    if groups.is_empty() {
        return Ok(());
    }
    let group_of: HashMap<VariableId, usize> =
        groups.iter().enumerate().flat_map(|(id, group)| group.clocks.iter().map(move |&clock| (clock, id))).collect();
    for_each_constraint(processes, &mut |constraint, span| {
        for clock in constraint.minus.iter().chain([&constraint.clock]) {
            let Some(group) = group_of.get(&clock.variable).map(|&id| &mut groups[id]) else { continue };
            if let Some(addition) = group.addition.filter(|_| constraint.minus.is_some()) {
                let error = refusal("an addition to a clock that is also compared with another", addition);
                return Err(error.label(span, "compared here").into());
            }
            group.greatest_bound = group.greatest_bound.max(greatest(&constraint.bound, variables, work)?);
        }
        Ok(())
    })?;
    let stand_ins = groups.iter().flat_map(|group| declare(group, variables)).collect();
    let index = add(variables, "index".to_owned(), 1, VariableKind::Local, Span::default());
    let rewriter = Rewriter { stand_ins, index, work };
    for edge in processes.iter_mut().flat_map(|process| &mut process.edges) {
        rewriter.statements(&mut edge.statements)?;
    }
    for_each_constraint(processes, &mut |constraint, _| {
        rewriter.constraint(constraint);
        Ok(())
    })
}

fn refusal(what: &str, span: Span) -> Diagnostic {
    let diagnostic = Diagnostic::new(Code::NotImportable, format!("cannot import {what}")).label(span, "");
    diagnostic.note("with it, reachability is undecidable in general")
}

fn greatest(term: &Expr, variables: &[Variable], work: &Work) -> Fallible<i128> {
    let cases = Execution::new(variables, work, Reading::Symbolic, term.span).cases(|case| case.value(term))?;
    Ok(cases.iter().map(|(case, value)| case.facts.range(value).high).max().unwrap_or(0))
}

fn groups(variables: &[Variable], processes: &[Process], work: &Work) -> Fallible<Vec<Group>> {
    let mut copies = Vec::new();
    for edge in processes.iter().flat_map(|process| &process.edges) {
        Statement::for_each(&edge.statements, &mut |statement| {
            if let Statement::Copy { target, source, offset, span } = statement {
                copies.push(([target.variable, source.variable], offset, *span));
            }
        });
    }
    let mut groups: Vec<Group> = Vec::new();
    for (clocks, offset, span) in copies {
        work.spend(groups.len(), span)?;
        let addition = match offset.constant() {
            Some(..0) => return Err(refusal("a subtraction from a clock", span).into()),
            Some(0) => None,
            _ => Some(span),
        };
        let mut joined = Group { clocks: clocks.into(), addition, greatest_bound: 0 };
        for group in groups.extract_if(.., |group| clocks.iter().any(|clock| group.clocks.contains(clock))) {
            joined.clocks.extend(group.clocks);
            joined.addition = group.addition.or(joined.addition);
        }
        let count = joined.clocks.iter().map(|&clock| variables[clock].size).sum();
        at_most("too many clocks are assigned to one another", count, limits::COPIED_CLOCKS, span)?;
        groups.push(joined);
    }
    Ok(groups)
}

fn for_each_constraint(
    processes: &mut [Process],
    visit: &mut dyn FnMut(&mut ClockConstraint, Span) -> Fallible<()>,
) -> Fallible<()> {
    let invariants_and_guards = processes.iter_mut().flat_map(|Process { locations, edges, .. }| {
        let guards = edges.iter_mut().flat_map(|edge| &mut edge.guard);
        locations.iter_mut().flat_map(|location| &mut location.invariant).chain(guards)
    });
    let mut waiting: Vec<&mut Expr> = invariants_and_guards.collect();
    while let Some(expr) = waiting.pop() {
        match &mut expr.kind {
            ExprKind::All(operands) => waiting.extend(operands),
            ExprKind::Not(operand) => waiting.push(operand),
            ExprKind::Clocks(constraint) => visit(constraint, expr.span)?,
            _ => {}
        }
    }
    Ok(())
}

fn add(variables: &mut Vec<Variable>, name: String, size: usize, kind: VariableKind, span: Span) -> VariableId {
    variables.push(Variable { name, size, kind, is_added: true, span });
    variables.len() - 1
}

fn declare(group: &Group, variables: &mut Vec<Variable>) -> Vec<(VariableId, StandIn)> {
    let count = group.clocks.iter().map(|&clock| variables[clock].size).sum();
    let first = &variables[group.clocks.first().copied().unwrap_or_default()];
    let (name, span) = (format!("{}_pool", first.name), first.span);
    let pool = add(variables, name, count, VariableKind::Clock, span);
    let mut integers = |clock: VariableId, suffix: &str, high: i128| {
        let (name, Variable { size, span, .. }) = (format!("{}_{suffix}", variables[clock].name), &variables[clock]);
        let (size, span) = (*size, *span);
        (add(variables, name, size, VariableKind::Integer { range: Range { low: 0, high }, initial: 0 }, span), size)
    };
    let slots: Vec<_> = group.clocks.iter().map(|&clock| integers(clock, "slot", count as i128 - 1)).collect();
    let readers: Vec<_> = slots.iter().flat_map(|&(slots, size)| (0..size).map(move |index| (slots, index))).collect();
    let limit = group.greatest_bound + 1;
    let stand_ins = group.clocks.iter().zip(slots).map(|(&clock, (slots, _))| {
        let offsets = group.addition.map(|_| (integers(clock, "offset", limit).0, limit));
        (clock, StandIn { pool, slots, offsets, readers: readers.clone() })
    });
    let stand_ins = stand_ins.collect();
    // Nothing reads or sets them any more, and a local variable is not declared.
    group.clocks.iter().for_each(|&clock| variables[clock].kind = VariableKind::Local);
    stand_ins
}

fn read(variable: VariableId, index: &Expr) -> Expr {
    ExprKind::Read(Box::new(Place { variable, index: index.clone() })).at(index.span)
}

fn compare(left: Expr, comparison: Comparison, right: Expr) -> Expr {
    let span = left.span;
    ExprKind::Compare(Box::new(left), vec![(comparison, right)]).at(span)
}

/// The term stands in the place of `left`, wherever in the file `right` is from.
fn apply(left: Expr, operator: Operator, right: Expr) -> Expr {
    let span = left.span;
    ExprKind::Arithmetic(Box::new(left), vec![(operator, right.kind.at(span))]).at(span)
}

fn choice(condition: Expr, then: Expr, otherwise: Expr) -> Expr {
    let span = condition.span;
    ExprKind::If(Box::new([condition, then, otherwise])).at(span)
}

fn assign(variable: VariableId, index: &Expr, value: Expr, span: Span) -> Statement {
    Statement::Assign { target: Place { variable, index: index.clone() }, value, span }
}

impl Rewriter<'_> {
    fn constraint(&self, constraint: &mut ClockConstraint) {
        for clock in constraint.minus.iter_mut().chain([&mut constraint.clock]) {
            let Some(stand_in) = self.stand_ins.get(&clock.variable) else { continue };
            if let Some((offsets, _)) = stand_in.offsets {
                constraint.bound = apply(constraint.bound.clone(), Operator::Subtract, read(offsets, &clock.index));
            }
            *clock = Place { variable: stand_in.pool, index: read(stand_in.slots, &clock.index) };
        }
    }

    fn statements(&self, statements: &mut Vec<Statement>) -> Fallible<()> {
        for mut statement in std::mem::take(statements) {
            match statement {
                Statement::Copy { target, source, offset, span } => {
                    statements.extend(self.copy(&target, &source, offset, span));
                    continue;
                }
                Statement::Assign { target, value, span } if self.stand_ins.contains_key(&target.variable) => {
                    statements.extend(self.set(&target, value, span)?);
                    continue;
                }
                Statement::If { ref mut then, ref mut otherwise, .. } => {
                    self.statements(then).and_then(|()| self.statements(otherwise))?;
                }
                Statement::While { ref mut body, .. } => self.statements(body)?,
                Statement::Assign { .. } | Statement::Declare(_) => {}
            }
            statements.push(statement);
        }
        Ok(())
    }

    fn copy(&self, target: &Place, source: &Place, offset: Expr, span: Span) -> Vec<Statement> {
        let [to, from] = [target, source].map(|clock| &self.stand_ins[&clock.variable]);
        let mut statements = vec![assign(to.slots, &target.index, read(from.slots, &source.index), span)];
        if let Some(((to, limit), (from, _))) = to.offsets.zip(from.offsets) {
            let [zero, limit] = [0, limit].map(|number| ExprKind::Number(number).at(span));
            let sum = apply(read(from, &source.index), Operator::Add, offset.clone());
            let limited = choice(compare(sum.clone(), Comparison::LessEqual, limit.clone()), sum, limit);
            // A negative offset is out of range: a model error, as in tck-reach.
            let value = choice(compare(offset.clone(), Comparison::GreaterEqual, zero), limited, offset);
            statements.push(assign(to, &target.index, value, span));
        }
        statements
    }

    fn set(&self, target: &Place, value: Expr, span: Span) -> Fallible<Vec<Statement>> {
        let StandIn { pool, slots, offsets, ref readers } = self.stand_ins[&target.variable];
        self.work.spend(50 * readers.len().pow(2), span)?;
        let number = |number: usize| ExprKind::Number(number as i128).at(span);
        let index = read(self.index, &number(0));
        let is_free = |slot: usize| {
            let leaves_it = readers.iter().map(|&(array, element)| {
                let is_other = (array == slots).then(|| compare(index.clone(), Comparison::NotEqual, number(element)));
                let reads_it = compare(read(array, &number(element)), Comparison::Equal, number(slot));
                ExprKind::Not(Box::new(ExprKind::All(is_other.into_iter().chain([reads_it]).collect()).at(span)))
                    .at(span)
            });
            ExprKind::All(leaves_it.collect()).at(span)
        };
        let last = readers.len() - 1;
        let free = (0..last).rfold(number(last), |later, slot| choice(is_free(slot), number(slot), later));
        let mut statements = vec![
            assign(self.index, &number(0), target.index.clone(), span),
            assign(slots, &index, free, span),
            assign(pool, &read(slots, &index), value, span),
        ];
        statements.extend(offsets.map(|(offsets, _)| assign(offsets, &index, number(0), span)));
        Ok(statements)
    }
}
