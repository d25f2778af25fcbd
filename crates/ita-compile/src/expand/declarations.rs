//! Evaluates one declaration, for one instance, to what its name stands for.

use std::rc::Rc;

use ita_diagnostics::{Code, Diagnostic, Span};
use ita_grammar::ast::{self, ConstValue, Expr, ExprKind, ParameterKind};
use ita_math::{Comparison, Rational};
use ita_model::{Action, Choice, Condition, Formula, Value, Variable, VariableId};

use super::{Array, Context, Elements, Entity, Expander, Instance, InstanceId, Purpose, Slot, Stored, Term, UNKNOWN};
use crate::names::{Declaration, UnitId};
use crate::walk::name_size;
use crate::{Constant, DefinitionId, DefinitionKind as Kind, limits, model_span};

pub(super) fn is_true(variable: VariableId) -> Condition {
    Condition::Compare(Box::new(Value::Variable(variable)), Comparison::Equal, Box::new(Value::Const(Rational::ONE)))
}

impl<'a> Expander<'a> {
    /// What `definition` stands for in `instance`, asked for at `used`.
    pub(super) fn entity(
        &mut self,
        definition: DefinitionId,
        instance: Option<InstanceId>,
        used: Span,
    ) -> Option<Entity> {
        let key = (definition, instance);
        match self.state.entities.get(&key) {
            Some(Slot::Done(entity)) => return entity.clone(),
            Some(Slot::Evaluating) => return self.cycle(definition, used),
            None => {}
        }
        self.spend(3, used)?;
        self.state.entities.insert(key, Slot::Evaluating);
        self.state.evaluating.push(definition);
        let context = self.fresh(instance, Purpose::Constant);
        let entity = self.within(context, |this| this.deeper(used, |this| this.declaration(definition, used)));
        self.state.evaluating.pop();
        if matches!(self.names.declarations[definition], Declaration::Const(_) | Declaration::Parameter(..)) {
            self.record_value(definition, || entity.as_ref()?.constant());
        }
        self.state.entities.insert(key, Slot::Done(entity.clone()));
        entity
    }

    fn cycle(&mut self, definition: DefinitionId, used: Span) -> Option<Entity> {
        let start = self.state.evaluating.iter().rposition(|&open| open == definition).unwrap_or(0);
        let circle = self.state.evaluating[start..].iter().take(50).chain([&definition]);
        let circle: Vec<&str> = circle.map(|&id| self.names.definition(id).name.as_str()).collect();
        let declared = self.names.definition(definition);
        let diagnostic = Diagnostic::new(Code::Cycle, format!("`{}` is defined in terms of itself", declared.name))
            .label(used, "this use closes the cycle")
            .label(declared.name_span, "declared here")
            .note(format!("the cycle is {}", circle.join(" -> ")));
        self.error(diagnostic)
    }

    fn declaration(&mut self, definition: DefinitionId, used: Span) -> Option<Entity> {
        match self.names.declarations[definition] {
            Declaration::Const(constant) => self.constant_declaration(definition, constant),
            Declaration::Var(var) => self.variable(definition, var),
            Declaration::Clock(clocks) => self.declared_clock(definition, clocks).map(Entity::Clock),
            Declaration::LevelClock(clock) => self.named_level_clock(definition, clock).map(Entity::Clock),
            Declaration::Prop(prop) => self.prop(&prop.value),
            Declaration::Action(action) => self.shared_action(definition, action),
            Declaration::Automaton(unit) => self.instantiate(unit),
            Declaration::Parameter(parameter, position) => self.parameter(definition, parameter, position),
            Declaration::Measure(measure) => self.measure(measure),
            Declaration::Builtin(builtin) => self.builtin(definition, builtin, used),
            Declaration::Other if self.names.kind(definition) == Kind::Processor => self.processor(definition),
            Declaration::Other if self.names.kind(definition) == Kind::Mutex => self.mutex(definition),
            Declaration::Other if self.names.kind(definition) == Kind::Label => Some(self.label(definition)),
            Declaration::Template(_) | Declaration::State(_) | Declaration::FamilyIndex | Declaration::Other => None,
        }
    }

    /// The name that the model gives to a declaration of the current instance.
    pub(super) fn qualified_name(&mut self, sort: &str, definition: DefinitionId) -> String {
        let name = &self.names.definition(definition).name;
        match self.context.instance {
            Some(instance) => format!("{}.{name}", self.state.instances[instance].name),
            None => self.unique(sort, name.clone()),
        }
    }

    fn constant_declaration(&mut self, definition: DefinitionId, constant: &'a ast::Const) -> Option<Entity> {
        let Some(&replacement) = self.names.overrides.get(&definition) else {
            return match &constant.value {
                ConstValue::Scalar(value) => Some(Entity::Term(Stored::new(self.term(value)?))),
                ConstValue::Array(range, elements) => self.constant_array(&constant.name, range, elements),
                ConstValue::Unknown(range) => self.unknown_constant(definition, range),
            };
        };
        let (original, given) = match (&constant.value, &replacement.value) {
            (ConstValue::Unknown(range), ConstValue::Scalar(given)) => {
                return self.fixed_parameter(self.names.varied.get(&definition).copied().unwrap_or(&**range), given);
            }
            (ConstValue::Unknown(_), ConstValue::Unknown(range)) => return self.unknown_constant(definition, range),
            (ConstValue::Scalar(original), ConstValue::Unknown(range)) => {
                return match self.within(Context { is_dead: true, ..self.context }, |this| this.term(original)) {
                    Some(original @ Term::Bool(_)) => {
                        self.mismatch(range.span(), original.noun(), "a range of numbers")
                    }
                    _ => self.unknown_constant(definition, range),
                };
            }
            (ConstValue::Scalar(original), ConstValue::Scalar(given)) => (Some(original), Some(given)),
            (ConstValue::Array(_, original), ConstValue::Array(_, given)) => (original.first(), given.first()),
            (ConstValue::Array(..), _) => {
                return self.mismatch(replacement.name.span, "an array such as `[1, 2]`", "one value");
            }
            (_, ConstValue::Array(..)) => return self.mismatch(replacement.name.span, "one value", "an array"),
        };
        if let (Some(original), Some(given)) = (original, given) {
            let original = self.within(Context { is_dead: true, ..self.context }, |this| this.term(original));
            let found = self.term(given)?;
            if let Some(original) = original.filter(|original| original.noun() != found.noun()) {
                return self.mismatch(given.span, original.noun(), found.noun());
            }
        }
        match (&constant.value, &replacement.value) {
            (ConstValue::Array(range, _), ConstValue::Array(_, given)) => {
                self.constant_array(&replacement.name, range, given)
            }
            _ => Some(Entity::Term(Stored::new(self.term(given?)?))),
        }
    }

    fn constant_array(&mut self, name: &ast::Name, range: &'a ast::Range, written: &'a [Expr]) -> Option<Entity> {
        let dimension = self.dimension(range, "this array has too many elements", limits::ARRAY);
        let terms: Vec<Option<Term>> = written.iter().map(|element| self.term(element)).collect();
        let (mut numbers, mut conditions) = (Vec::new(), Vec::new());
        for (term, element) in terms.into_iter().zip(written) {
            match term? {
                Term::Number(form) if conditions.is_empty() => {
                    self.refuse_parameters(&form, element.span, "an array holds only numbers")?;
                    numbers.push(form.constant);
                }
                Term::Bool(Formula::Atom(condition)) if numbers.is_empty() => conditions.push(condition),
                other => return self.mismatch(element.span, "an element of the type of the first", other.noun()),
            }
        }
        let (low, length) = dimension?;
        if length != written.len() {
            let message = format!("`{}` has {length} indices but {} values", name.text, written.len());
            let diagnostic =
                Diagnostic::new(Code::InvalidConstant, message).label(name.span, "one value for each index");
            return self.error(diagnostic.label(range.span(), "both ends are included"));
        }
        let elements = if conditions.is_empty() {
            Elements::Numbers(numbers.into())
        } else {
            Elements::Conditions(conditions.into())
        };
        Some(Entity::Array(Rc::new(Array { name: name.text.to_string(), low, ids: None, elements })))
    }

    /// The first index and the number of indices, which may be none.
    pub(super) fn dimension(&mut self, range: &'a ast::Range, what: &str, limit: usize) -> Option<(i64, usize)> {
        let (low, high) = (self.integer(&range.low), self.integer(&range.high));
        let length = (i128::from(high?) - i128::from(low?) + 1).max(0);
        match usize::try_from(length).ok().filter(|&length| length <= limit) {
            Some(length) => Some((low?, length)),
            None => self.value_error(limits::exceeded(&format!("{what} ({length})"), limit, range.span())),
        }
    }

    /// The bounds and the initial value.
    fn domain(&mut self, var: &'a ast::Var) -> Option<(i64, i64, i64)> {
        let Some(range) = &var.range else {
            let initial = var.initial.as_ref().map_or(Some(Condition::Const(false)), |initial| self.condition(initial));
            return Some((0, 1, i64::from(initial? == Condition::Const(true))));
        };
        let (low, high) = (self.integer(&range.low), self.integer(&range.high));
        let initial = var.initial.as_ref().map_or(low, |initial| self.integer(initial));
        let (low, high) = (low?, high?);
        if low > high {
            let diagnostic = Diagnostic::new(Code::InvalidConstant, format!("the range {low}..{high} is empty"));
            return self.error(diagnostic.label(range.span(), "a variable needs at least one value"));
        }
        match (initial.unwrap_or(low), &var.initial) {
            (initial, Some(written)) if !(low..=high).contains(&initial) => {
                let message = format!("`{}` starts at {initial}, outside its range {low}..{high}", var.name.text);
                self.error(Diagnostic::new(Code::InvalidConstant, message).label(written.span, "out of range"))
            }
            (initial, _) => Some((low, high, initial)),
        }
    }

    fn variable(&mut self, definition: DefinitionId, var: &'a ast::Var) -> Option<Entity> {
        // After an error, or with unknown parameters, the uses of the variable can still be checked.
        let (low, high, initial) = self.domain(var).unwrap_or((i64::MIN, i64::MAX, 0));
        let (is_bool, span) = (var.range.is_none(), model_span(var.name.span));
        let name = self.qualified_name("value", definition);
        let first = self.state.model.variables.len();
        let Some(range) = &var.dimension else {
            self.spend(5 + name_size(&name), var.name.span)?;
            self.state.model.variables.push(Variable { name, is_bool, low, high, initial, span });
            let read = if is_bool { Term::condition(is_true(first)) } else { Term::value(Value::Variable(first)) };
            return Some(Entity::Variable { target: Choice::Fixed(first), read: Stored::new(read) });
        };
        let (start, length) = self.dimension(range, "this array has too many elements", limits::ARRAY)?;
        self.spend(length * (6 + name_size(&name)), range.span())?;
        let element = |offset| Variable { name: element_name(&name, start, offset), is_bool, low, high, initial, span };
        self.state.model.variables.extend((0..length).map(element));
        let ids = first..first + length;
        let elements = match is_bool {
            true => Elements::Conditions(ids.clone().map(is_true).collect()),
            false => Elements::Numbers(ids.clone().map(Value::Variable).collect()),
        };
        Some(Entity::Array(Rc::new(Array { name, low: start, ids: Some(ids.collect()), elements })))
    }

    fn shared_action(&mut self, definition: DefinitionId, action: &'a ast::ActionDeclaration) -> Option<Entity> {
        let name = self.qualified_name("action", definition);
        let (first, span) = (self.state.model.actions.len(), model_span(action.name.span));
        let entity = match &action.dimension {
            None => {
                self.state.model.actions.push(Action { name, is_shared: true, is_internal: false, span });
                Entity::Action(Choice::Fixed(first))
            }
            Some(range) => {
                let (low, length) = self.dimension(range, "this array has too many elements", limits::ARRAY)?;
                self.spend(length * (3 + name_size(&name)), range.span())?;
                let element = |offset| Action {
                    name: element_name(&name, low, offset),
                    is_shared: true,
                    is_internal: false,
                    span,
                };
                self.state.model.actions.extend((0..length).map(element));
                let ids = Some((first..first + length).collect());
                Entity::Array(Rc::new(Array { name, low, ids, elements: Elements::Actions }))
            }
        };
        self.state.shared_actions.push((definition, first..self.state.model.actions.len()));
        Some(entity)
    }

    fn prop(&mut self, value: &'a Expr) -> Option<Entity> {
        let formula = self.within(Context { purpose: Purpose::Query, ..self.context }, |this| this.formula(value))?;
        let is_query_only = match &formula {
            Formula::Atom(condition) => self.state.clocks.reads_elapsed(condition),
            _ => true,
        };
        let term = Term::Bool(formula);
        let size = self.bounded(term.node(), value.span)?;
        Some(Entity::Term(Rc::new(Stored { term, size, is_query_only })))
    }

    /// For the whole model, or for the current instance if there is one.
    fn label(&self, label: DefinitionId) -> Entity {
        let states = match self.context.instance.map(|instance| &self.state.instances[instance]) {
            None => self.state.carriers.get(&label).cloned().unwrap_or_default(),
            Some(instance) => {
                let states = self.names.bodies[instance.body].labels.get(&label).into_iter().flatten();
                states.map(|&state| Condition::InState(instance.automaton, state)).collect()
            }
        };
        Entity::Term(Stored::new(Term::condition(Condition::any(states))))
    }

    fn instantiate(&mut self, unit: UnitId) -> Option<Entity> {
        let declared = &self.names.units[unit];
        let members = if declared.task.is_some() { "tasks" } else { "automata" };
        let dimension = match declared.family() {
            Some(family) => {
                Some(self.dimension(&family.range, &format!("this family has too many {members}"), limits::AUTOMATA)?)
            }
            None => None,
        };
        let body = declared.body?;
        let name = self.qualified_name("automaton", declared.definition);
        let (first, count) = (self.state.instances.len(), dimension.map_or(1, |(_, length)| length));
        let span = self.names.definition(declared.definition).name_span;
        if first + count > limits::AUTOMATA {
            return self.halt(limits::exceeded("the model has too many automata and tasks", limits::AUTOMATA, span));
        }
        self.spend(count * (8 + 2 * name_size(&name)), span)?;
        self.state.instances.extend((0..count).map(|offset| Instance {
            name: dimension.map_or_else(|| name.clone(), |(low, _)| element_name(&name, low, offset)),
            body,
            unit: Some(unit),
            index: dimension.map(|(low, _)| low + offset as i64),
            role: super::system::Role::Automaton,
            automaton: 0,
            levels: Vec::new(),
        }));
        Some(
            dimension
                .map_or(Entity::Automaton(first), |(low, _)| Entity::Family { low, members: first..first + count }),
        )
    }

    fn parameter(
        &mut self,
        definition: DefinitionId,
        parameter: &'a ast::Parameter,
        position: usize,
    ) -> Option<Entity> {
        let Some(unit) = self.state.instances[self.context.instance?].unit else {
            parameter.default.iter().for_each(|default| drop(self.argument(parameter, default)));
            let unknown = match parameter.kind {
                ParameterKind::Int | ParameterKind::Number => Term::value(Value::Variable(UNKNOWN + definition)),
                ParameterKind::Bool | ParameterKind::Prop => Term::condition(is_true(UNKNOWN + definition)),
                ParameterKind::Action | ParameterKind::Var => return None,
            };
            return Some(Entity::Term(Stored::new(unknown)));
        };
        let given = self.names.units[unit].arguments.get(&position).copied();
        self.argument(parameter, given.or(parameter.default.as_ref())?)
    }

    fn argument(&mut self, parameter: &ast::Parameter, value: &'a Expr) -> Option<Entity> {
        let expected = |what: &str| format!("{what} for `{}`", parameter.name.text);
        let at_run_time = Context { purpose: Purpose::Automaton, ..self.context };
        match (parameter.kind, &value.unparenthesized().kind) {
            (ParameterKind::Prop, _) => self.prop(value),
            (ParameterKind::Action, ExprKind::Ref(action)) => {
                self.within(at_run_time, |this| this.action_entity(action))
            }
            (ParameterKind::Action, _) => self.mismatch(value.span, &expected("an action"), "an expression"),
            (ParameterKind::Var, ExprKind::Ref(_) | ExprKind::Clock(_)) => {
                match self.within(at_run_time, |this| this.target(value.unparenthesized()))? {
                    Entity::Array(array) if array.ids.is_some() => Some(Entity::Array(array)),
                    entity @ (Entity::Variable { .. } | Entity::Clock(_)) => Some(entity),
                    _ => self.mismatch(value.span, &expected("a variable"), "something that cannot be assigned"),
                }
            }
            (ParameterKind::Var, _) => self.mismatch(value.span, &expected("a variable"), "an expression"),
            (kind, _) => {
                let term = self.term(value)?;
                if let (ParameterKind::Int, Term::Number(form)) = (kind, &term) {
                    self.refuse_parameters(form, value.span, &format!("expected {}", expected("an integer")))?;
                }
                match (kind, &term, term.constant()) {
                    (ParameterKind::Int, _, Some(Constant::Number(number))) if !number.is_integer() => {
                        let message = format!("expected {}, found {number}", expected("an integer"));
                        let diagnostic =
                            Diagnostic::new(Code::InvalidConstant, message).label(value.span, "not an integer");
                        self.error(diagnostic.label(parameter.name.span, "declared as `int`"))
                    }
                    (ParameterKind::Bool, Term::Number(_), _) => {
                        self.mismatch(value.span, &expected("`true` or `false`"), term.noun())
                    }
                    (ParameterKind::Int | ParameterKind::Number, Term::Bool(_), _) => {
                        self.mismatch(value.span, &expected("a number"), term.noun())
                    }
                    _ => Some(Entity::Term(Stored::new(term))),
                }
            }
        }
    }
}

fn element_name(name: &str, low: i64, offset: usize) -> String {
    format!("{name}[{}]", low + offset as i64)
}
