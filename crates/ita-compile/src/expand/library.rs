//! What the standard library's templates need beyond the language. The `ita-stdlib` crate describes these names.

use ita_diagnostics::{Code, Diagnostic};
use ita_math::Rational;
use ita_model::{ActionId, Choice, Condition, Formula, Proviso, ProvisoEffect, QueryKind, Value};

use super::{Entity, Expander, InstanceId, Stored, Term};
use crate::{Constant, DefinitionId};

impl Expander<'_> {
    fn is_from_library(&self, definition: DefinitionId) -> bool {
        self.program.is_std(self.names.definition(definition).span.file)
    }

    fn library_entity(
        &mut self,
        among: &[DefinitionId],
        instance: Option<InstanceId>,
        name: &str,
    ) -> Option<(DefinitionId, Entity)> {
        let id = *among.iter().find(|&&id| self.is_from_library(id) && self.names.definition(id).name == name)?;
        Some((id, self.entity(id, instance, self.names.definition(id).name_span)?))
    }

    fn library_member(&mut self, instance: InstanceId, name: &str) -> Option<(DefinitionId, Entity)> {
        let names = self.names;
        self.library_entity(&names.bodies[self.state.instances[instance].body].declared, Some(instance), name)
    }

    fn library_number(&mut self, instance: InstanceId, name: &str) -> Option<Rational> {
        match self.library_member(instance, name)?.1.constant()? {
            Constant::Number(number) => Some(number),
            Constant::Bool(value) => Some(i64::from(value).into()),
            Constant::Array(_) => None,
        }
    }

    /// Reports the first `_require_…` constant of the instance that is false.
    pub(super) fn meets_requirements(&mut self, instance: InstanceId) -> bool {
        let names = self.names;
        for &id in &names.bodies[self.state.instances[instance].body].declared {
            let declared = names.definition(id);
            if !self.is_from_library(id) || !declared.name.starts_with("_require_") {
                continue;
            }
            let value = self.entity(id, Some(instance), declared.name_span).and_then(|entity| entity.constant());
            if value == Some(Constant::Bool(false)) {
                let diagnostic = Diagnostic::new(Code::InvalidConstant, declared.doc.clone().unwrap_or_default());
                let diagnostic = diagnostic.label(declared.span, "required here");
                self.within(self.fresh(Some(instance), super::Purpose::Constant), |this| this.error::<()>(diagnostic));
                return false;
            }
        }
        true
    }

    /// The value of a constant that depends on the other instances; `None` for any other.
    pub(super) fn library_constant(&mut self, definition: DefinitionId) -> Option<Entity> {
        let names = self.names;
        let instance = self.context.instance.filter(|_| self.is_from_library(definition))?;
        let name = &names.definition(definition).name;
        let value = if let Some(part) = name.strip_prefix("_total") {
            let rank = self.library_number(instance, "_rank")?;
            self.sum_over_instances(part, &rank)
        } else if let Some(part) = name.strip_prefix("_all") {
            self.sum_over_instances(part, &Rational::ZERO)
        } else {
            let action = self.action_argument(instance, name.strip_prefix("_rate_of_")?)?;
            let origin = (0..self.state.instances.len()).find(|&other| self.output(other) == Some(action))?;
            self.library_number(origin, "_rate")?
        };
        Some(Entity::Term(Stored::new(Term::value(Value::Const(value)))))
    }

    fn sum_over_instances(&mut self, part: &str, least_rank: &Rational) -> Rational {
        let names = self.names;
        let mut sum = Rational::ZERO;
        for other in 0..self.state.instances.len() {
            if !self.is_from_library(names.bodies[self.state.instances[other].body].owner) {
                // The user's own automaton may connect anything to anything.
                sum = sum + Rational::from(i64::from(part == "_links"));
            } else if self.library_number(other, "_rank").is_some_and(|rank| rank >= *least_rank) {
                sum = sum + self.library_number(other, part).unwrap_or(Rational::ZERO);
            }
        }
        sum
    }

    fn action_argument(&mut self, instance: InstanceId, name: &str) -> Option<ActionId> {
        match self.library_member(instance, name)?.1 {
            Entity::Action(Choice::Fixed(action)) => Some(action),
            _ => None,
        }
    }

    /// The action that an instance brings about: `job_end[priority]`, or a source's `request`.
    fn output(&mut self, instance: InstanceId) -> Option<ActionId> {
        let names = self.names;
        let declared = &names.bodies[self.state.instances[instance].body].declared;
        declared.iter().find(|&&id| names.definition(id).name == "_rate")?;
        let Some(priority) = self.library_number(instance, "priority") else {
            return self.action_argument(instance, "request");
        };
        let (_, Entity::Array(ends)) = self.library_entity(&names.top_level, None, "job_end")? else { return None };
        ends.ids.as_ref()?.get(usize::try_from(priority.to_i64()?.checked_sub(ends.low)?).ok()?).copied()
    }

    /// A prop's condition and documentation.
    fn condition_of(&self, (id, entity): (DefinitionId, Entity)) -> Option<(Condition, String)> {
        let Entity::Term(stored) = entity else { return None };
        let Term::Bool(Formula::Atom(condition)) = &stored.term else { return None };
        Some((condition.clone(), self.names.definition(id).doc.clone().unwrap_or_default()))
    }

    /// Attaches the instance's `_inexact` and `_unbounded` to its results, which are those from `first` on.
    pub(super) fn add_own_provisos(&mut self, instance: InstanceId, first: usize) {
        let own = first..self.state.model.queries.len();
        if let Some((when, reason)) = self.library_member(instance, "_inexact").and_then(|it| self.condition_of(it)) {
            let effect = ProvisoEffect::Unknown(reason);
            self.state.model.provisos.push(Proviso { queries: own.clone().collect(), when, effect });
        }
        if let Some((when, _)) = self.library_member(instance, "_unbounded").and_then(|it| self.condition_of(it)) {
            let model = &mut self.state.model;
            let queries = own.filter(|&query| matches!(model.queries[query].kind, QueryKind::Measure(..))).collect();
            model.provisos.push(Proviso { queries, when, effect: ProvisoEffect::Unbounded });
        }
    }

    /// Attaches the top-level `_inexact` to all other results, if some instance can make it true.
    pub(super) fn add_general_proviso(&mut self) {
        let names = self.names;
        if self.state.model.provisos.is_empty() {
            return;
        }
        let general = self.library_entity(&names.top_level, None, "_inexact").and_then(|it| self.condition_of(it));
        let Some((when, reason)) = general else { return };
        let model = &mut self.state.model;
        let mut is_covered = vec![false; model.queries.len()];
        model.provisos.iter().flat_map(|proviso| &proviso.queries).for_each(|&query| is_covered[query] = true);
        let queries = (0..is_covered.len()).filter(|&query| !is_covered[query]).collect();
        model.provisos.push(Proviso { queries, when, effect: ProvisoEffect::Unknown(reason) });
    }
}
