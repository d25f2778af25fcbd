//! Builds the checks and measures, in source order.

use ita_diagnostics::{Code, Diagnostic};
use ita_grammar::ast::{self, Connective, Expr, ExprKind, Item, ItemKind, Quantity, Temporal};
use ita_model::{Extreme, Formula, Measure, Query, QueryKind};

use super::{Expander, InstanceId, Place};
use crate::model_span;
use crate::walk::{Node, name_size};

/// The `p` of `A G (p => …)`, in any spelling of `A G`.
fn premise_of(check: &Expr) -> Option<&Expr> {
    match &check.unparenthesized().kind {
        ExprKind::Temporal(Temporal::A, _, path) => premise_of(path),
        ExprKind::Temporal(Temporal::G | Temporal::Ag, None, body) => match &body.unparenthesized().kind {
            ExprKind::Connect(Connective::Implies, operands) => operands.first(),
            _ => None,
        },
        _ => None,
    }
}

impl<'a> Expander<'a> {
    pub(super) fn add_queries(&mut self) {
        let mut units = 0..;
        for item in self.program.all_items() {
            match item.kind {
                ItemKind::Automaton(_) | ItemKind::Instance(_) => {
                    let instances = units.next().map_or(0..0, |unit| self.instances_of(unit));
                    instances.for_each(|instance| self.queries_of(instance));
                }
                _ => drop(self.within(self.fresh(None, Place::Query), |this| this.query(item))),
            }
        }
        self.add_general_proviso();
    }

    pub(super) fn queries_of(&mut self, instance: InstanceId) {
        if !self.state.is_halted {
            let items = self.names.bodies[self.state.instances[instance].body].items;
            let first = self.state.model.queries.len();
            self.within(self.fresh(Some(instance), Place::Query), |this| {
                items.iter().for_each(|item| _ = this.query(item))
            });
            self.add_own_provisos(instance, first);
        }
    }

    fn query(&mut self, item: &'a Item) -> Option<()> {
        let (name, kind) = match &item.kind {
            ItemKind::Check(check) => (check.name.as_ref(), QueryKind::Check(self.whole_formula(&check.formula)?)),
            ItemKind::Measure(measure) => (Some(&measure.name), self.measure(measure)?),
            // Each instance looks at every item of its template.
            _ => return self.spend(1, item.span),
        };
        if self.is_generic() {
            return None;
        }
        // Only a template's line can stand for several results.
        let owner = self.context.instance.filter(|&instance| name.is_some() || self.instantiation(instance).is_some());
        let prefix = owner.map(|instance| format!("{}.", self.state.instances[instance].name)).unwrap_or_default();
        let name = match name {
            Some(name) => format!("{prefix}{}", name.text),
            None => {
                let line = self.program.sources.file(item.span.file)?.line_index(item.span.start) + 1;
                self.unique("result", format!("{prefix}line:{line}"))
            }
        };
        self.spend(6 + name_size(&name), item.span)?;
        let premise = match &item.kind {
            ItemKind::Check(check) if !self.program.is_std(item.span.file) => premise_of(&check.formula),
            _ => None,
        };
        let premise = premise.and_then(|premise| self.formula(premise)).filter(Formula::is_state_formula);
        self.state.model.queries.push(Query { name, kind, premise, span: model_span(item.span) });
        Some(())
    }

    fn whole_formula(&mut self, expr: &'a Expr) -> Option<Formula> {
        let formula = self.formula(expr)?;
        self.bounded(Node::Formula(&formula), expr.span).and(Some(formula))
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

    fn measure(&mut self, measure: &'a ast::Measure) -> Option<QueryKind> {
        let quantity = match &measure.quantity {
            Quantity::Value { of, when } => {
                let form = self.number(of).filter(|form| self.bounded(Node::Form(form), of.span).is_some());
                let when = when.as_ref().map_or(Some(Formula::TRUE), |when| self.state_formula(when));
                Measure::Value { of: form?, when: when? }
            }
            Quantity::Delay { from, to } => {
                let (from, to) = (self.state_formula(from), self.state_formula(to));
                Measure::Delay { from: from?, to: to? }
            }
        };
        let extreme = if measure.extreme == ast::Extreme::Sup { Extreme::Sup } else { Extreme::Inf };
        Some(QueryKind::Measure(extreme, quantity))
    }
}
