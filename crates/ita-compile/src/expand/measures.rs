//! Builds a measure, and a check that compares measures with constants.

use std::rc::Rc;

use ita_diagnostics::{Code, Diagnostic, Span};
use ita_grammar::ast::{self, Connective, Expr, ExprKind, Quantified, Quantity};
use ita_math::Comparison;
use ita_model::system::Timing;
use ita_model::{Extreme, Formula, Limit, Measure, QueryKind, TimeBound, Value};

use super::logic::comparison_of;
use super::{Context, Entity, Expander, Purpose};
use crate::walk::Node;
use crate::{DefinitionKind as Kind, limits};

/// The word for a measure that has a `sup` but no `inf`.
fn only_has_sup(measure: &Measure) -> Option<&'static str> {
    match measure {
        Measure::Timing(Timing::Reaction(_)) => Some("reaction"),
        Measure::Timing(Timing::Age(_)) => Some("age"),
        _ => None,
    }
}

/// What a copy costs.
fn size(measure: &Measure) -> usize {
    let formulas: usize = measure.formulas().into_iter().map(|formula| Node::Formula(formula).extent().size).sum();
    match measure {
        Measure::Value { of, .. } => formulas + Node::Form(of).extent().size,
        Measure::Delay { .. } => formulas,
        Measure::Timing(timing) => timing.tasks().len(),
    }
}

impl<'a> Expander<'a> {
    pub(super) fn measure(&mut self, declared: &'a ast::Measure) -> Option<Entity> {
        let context = Context { purpose: Purpose::Query, ..self.context };
        let measure = self.within(context, |this| this.quantity(&declared.quantity))?;
        if declared.extreme == ast::Extreme::Inf {
            self.check_has_inf(&measure, declared.name.span)?;
        }
        Some(Entity::Measure(Rc::new(measure)))
    }

    fn check_has_inf(&mut self, measure: &Measure, span: Span) -> Option<()> {
        let Some(word) = only_has_sup(measure) else { return Some(()) };
        let diagnostic = Diagnostic::new(Code::InvalidMeasure, format!("`{word}` has a `sup`, but no `inf`"))
            .label(span, "this asks for its least value")
            .help("the quickest way through a chain is `inf response of a -> b`");
        self.error(diagnostic)
    }

    fn quantity(&mut self, quantity: &'a Quantity) -> Option<Measure> {
        Some(match quantity {
            Quantity::Value { of, when } => {
                let form = self.number(of).filter(|form| self.bounded(Node::Form(form), of.span).is_some());
                let when = when.as_ref().map_or(Some(Formula::TRUE), |when| self.state_formula(when));
                Measure::Value { of: form?, when: when? }
            }
            Quantity::Delay { from, to } => {
                let (from, to) = (self.state_formula(from), self.state_formula(to));
                Measure::Delay { from: from?, to: to? }
            }
            Quantity::Timing { timing, chain } => Measure::Timing(self.timing(*timing, chain)?),
        })
    }

    fn timing(&mut self, timing: ast::Timing, chain: &'a [Expr]) -> Option<Timing> {
        let tasks: Vec<_> = chain.iter().map(|name| self.named_task(name)).collect();
        let tasks = tasks.into_iter().collect::<Option<Vec<_>>>()?;
        Some(match (timing, &tasks[..]) {
            (ast::Timing::Response, _) => Timing::Response(tasks),
            (ast::Timing::Reaction, _) => Timing::Reaction(tasks),
            (ast::Timing::Age, _) => Timing::Age(tasks),
            (ast::Timing::Latency, &[task]) => Timing::Latency(task),
            (ast::Timing::Latency, _) => {
                let diagnostic = Diagnostic::new(Code::InvalidMeasure, "`latency` is of one task, not of a chain")
                    .label(chain.first()?.span.to(chain.last()?.span), "a chain")
                    .help("from end to end, measure `response`, `reaction` or `age`");
                return self.error(diagnostic);
            }
        })
    }

    fn state_formula(&mut self, expr: &'a Expr) -> Option<Formula> {
        let formula = self.whole_formula(expr)?;
        if formula.is_state_formula() {
            return Some(formula);
        }
        let diagnostic =
            Diagnostic::new(Code::PathInMeasure, "a measure needs a condition on configurations, not on runs")
                .label(expr.span, "a temporal operator here stands under no `A` or `E`")
                .help("write `A (…)` for all runs from the configuration, or `E (…)` for some");
        self.error(diagnostic)
    }

    /// The result for the measure that is declared as `name`.
    pub(super) fn measure_query(&mut self, name: &ast::Name, extreme: Extreme) -> Option<QueryKind> {
        match self.entity(self.names.meaning(name)?.definition, self.context.instance, name.span)? {
            Entity::Measure(measure) => Some(QueryKind::Measure(extreme, Measure::clone(&measure))),
            _ => None,
        }
    }

    fn is_measure(&self, expr: &Expr) -> bool {
        let ExprKind::Ref(reference) = &expr.unparenthesized().kind else { return false };
        let name = &reference.member.as_deref().unwrap_or(&reference.first).name;
        self.names.meaning(name).is_some_and(|meaning| self.names.kind(meaning.definition) == Kind::Measure)
    }

    pub(super) fn names_a_measure(&self, expr: &Expr) -> bool {
        let mut found = self.is_measure(expr);
        expr.for_each_child(&mut |child| found = found || self.names_a_measure(child));
        found
    }

    pub(super) fn check_on_measures(&mut self, expr: &'a Expr) -> Option<QueryKind> {
        let mut limits = Vec::new();
        self.gather_limits(expr, &mut limits)?;
        Some(if limits.is_empty() { QueryKind::Check(Formula::TRUE) } else { QueryKind::Limits(limits) })
    }

    fn gather_limits(&mut self, expr: &'a Expr, found: &mut Vec<Limit>) -> Option<()> {
        match &expr.unparenthesized().kind {
            ExprKind::Connect(Connective::And, operands) => {
                operands.iter().try_for_each(|operand| self.gather_limits(operand, found))
            }
            ExprKind::Forall(quantified) => {
                let Quantified { binder, body } = &**quantified;
                let definition = self.names.meaning(&binder.name)?.definition;
                let (low, length) =
                    self.dimension(&binder.range, "this quantifier has too many values", limits::QUANTIFIER)?;
                (0..length).try_for_each(|offset| {
                    self.spend(1, body.span)?;
                    self.state.binders.push((definition, Value::Const((low + offset as i64).into())));
                    let outcome = self.gather_limits(body, found);
                    self.state.binders.pop();
                    outcome
                })
            }
            ExprKind::Compare(chain) => {
                chain.operands().zip(&chain.rest).try_for_each(|(left, (comparator, right))| {
                    let (comparison, span) = (comparison_of(*comparator), left.span.to(right.span));
                    match (self.is_measure(left), self.is_measure(right)) {
                        _ if comparison == Comparison::NotEqual => self.not_a_limit(span),
                        (true, false) => self.add_limits(left, comparison, right, found),
                        (false, true) => self.add_limits(right, comparison.mirrored(), left, found),
                        _ => self.not_a_limit(span),
                    }
                })
            }
            _ => self.not_a_limit(expr.span),
        }
    }

    fn not_a_limit(&mut self, span: Span) -> Option<()> {
        let diagnostic = Diagnostic::new(Code::InvalidMeasure, "a check can only compare a measure with a constant")
            .label(span, "expected a bound such as `name <= 30`")
            .help("join bounds by `&&` or `forall`, and give anything else a check of its own; a bound needs no `A G`");
        self.error(diagnostic)
    }

    fn add_limits(
        &mut self,
        name: &'a Expr,
        comparison: Comparison,
        bound: &'a Expr,
        found: &mut Vec<Limit>,
    ) -> Option<()> {
        let span = if name.span < bound.span { name.span.to(bound.span) } else { bound.span.to(name.span) };
        let (entity, limit) = (self.target(name.unparenthesized()), self.duration(bound));
        let (Entity::Measure(measure), limit) = (entity?, limit?) else { return None };
        let sides = match comparison {
            Comparison::Equal => vec![Comparison::LessEqual, Comparison::GreaterEqual],
            other => vec![other],
        };
        for comparison in sides {
            self.spend(4 + size(&measure), span)?;
            let limit = Limit { measure: Measure::clone(&measure), bound: TimeBound::new(comparison, limit.clone()) };
            if limit.extreme() == Extreme::Inf {
                self.check_has_inf(&measure, span)?;
            }
            found.push(limit);
        }
        Some(())
    }
}
