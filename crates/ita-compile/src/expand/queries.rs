//! Builds the checks and measures, in source order.

use ita_diagnostics::Span;
use ita_grammar::ast::{self, Connective, Expr, ExprKind, Item, ItemKind, Temporal};
use ita_model::{Extreme, Formula, Query, QueryKind};

use super::{Expander, InstanceId, Purpose};
use crate::builtin::Builtin;
use crate::names::Declaration;
use crate::walk::{Node, name_size};
use crate::{DefinitionKind as Kind, model_span};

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
                ItemKind::Automaton(_) | ItemKind::Instance(_) | ItemKind::Task(_) => {
                    let instances = units.next().map_or(0..0, |unit| self.instances_of(unit));
                    instances.for_each(|instance| self.queries_of(instance));
                }
                _ => drop(self.within(self.fresh(None, Purpose::Query), |this| this.query(item))),
            }
        }
    }

    pub(super) fn queries_of(&mut self, instance: InstanceId) {
        if !self.state.is_halted {
            let items = self.names.bodies[self.state.instances[instance].body].items;
            self.within(self.fresh(Some(instance), Purpose::Query), |this| {
                items.iter().for_each(|item| _ = this.query(item))
            });
        }
    }

    fn query(&mut self, item: &'a Item) -> Option<()> {
        // A built-in result stands where its task is declared.
        let unit = self.context.instance.and_then(|instance| self.state.instances[instance].unit);
        let span = match (&item.kind, unit) {
            (ItemKind::Builtin(_), Some(unit)) => self.names.definition(self.names.units[unit].definition).span,
            _ => item.span,
        };
        let (name, kind) = match &item.kind {
            ItemKind::Check(check) if self.names_a_measure(&check.formula) => {
                (check.name.as_ref(), self.check_on_measures(&check.formula)?)
            }
            ItemKind::Check(check) => (check.name.as_ref(), QueryKind::Check(self.whole_formula(&check.formula)?)),
            ItemKind::Measure(measure) => {
                let extreme = if measure.extreme == ast::Extreme::Sup { Extreme::Sup } else { Extreme::Inf };
                (Some(&measure.name), self.measure_query(&measure.name, extreme)?)
            }
            ItemKind::Builtin(builtin) => (Some(&builtin.name), self.builtin_query(&builtin.name, span)?),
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
        self.spend(6 + name_size(&name), span)?;
        let premise = match &item.kind {
            ItemKind::Check(check) => premise_of(&check.formula),
            _ => None,
        };
        let premise = premise.and_then(|premise| self.formula(premise)).filter(Formula::is_state_formula);
        self.state.model.queries.push(Query { name, kind, premise, span: model_span(span) });
        Some(())
    }

    pub(super) fn whole_formula(&mut self, expr: &'a Expr) -> Option<Formula> {
        let formula = self.formula(expr)?;
        self.bounded(Node::Formula(&formula), expr.span).and(Some(formula))
    }

    /// `None` also if the current instance has no such result.
    fn builtin_query(&mut self, name: &ast::Name, span: Span) -> Option<QueryKind> {
        let definition = self.names.meaning(name)?.definition;
        match self.names.declarations[definition] {
            Declaration::Builtin(Builtin::Query(query)) if self.names.kind(definition) == Kind::Check => {
                self.builtin_check(query, span)
            }
            Declaration::Builtin(Builtin::Query(_)) => self.measure_query(name, Extreme::Sup),
            _ => None,
        }
    }
}
