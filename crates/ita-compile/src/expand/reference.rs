//! Evaluates names with their indices and members: `x`, `seen[n]`, `P[2].critical`.

use std::ops::Range;
use std::sync::Arc;

use ita_diagnostics::{Code, Diagnostic, Span};
use ita_grammar::ast::{self, Expr, ExprKind, Name, Segment};
use ita_math::Rational;
use ita_model::{Action, Choice, Condition, Formula, Indexed, Value};

use super::declarations::is_true;
use super::{Array, Elements, Entity, Expander, InstanceId, Purpose, Stored, Term, UNKNOWN, is_constant, mismatch};
use crate::names::{Declaration, UnitId};
use crate::walk::{ELEMENTS_PER_UNIT, Node, name_size, number_size};
use crate::{DefinitionId, DefinitionKind as Kind, model_span};

pub(super) enum Position {
    Fixed(usize),
    Computed(Value),
}

enum Selection {
    One(InstanceId),
    Computed(Selector, Range<InstanceId>),
}

/// What is needed to index any list of items in the same way.
struct Selector {
    name: String,
    low: i64,
    index: Value,
    span: Span,
}

impl Selector {
    fn of<T>(&self, items: Arc<[T]>) -> Box<Indexed<T>> {
        let Self { name, low, index, span } = self;
        Box::new(Indexed { name: name.clone(), low: *low, items, index: index.clone(), span: model_span(*span) })
    }

    fn read(&self, elements: &Elements) -> Option<Term> {
        match elements {
            Elements::Numbers(items) => Some(Term::value(Value::Element(self.of(items.clone())))),
            Elements::Conditions(items) => Some(Term::condition(Condition::Element(self.of(items.clone())))),
            Elements::Actions => None,
        }
    }
}

fn element(target: Option<Choice<usize>>, read: Option<Term>) -> Option<Entity> {
    match (target, read.map(Stored::new)) {
        (Some(target), Some(read)) => Some(Entity::Variable { target, read }),
        (Some(action), None) => Some(Entity::Action(action)),
        (None, read) => read.map(Entity::Term),
    }
}

impl<'a> Expander<'a> {
    /// A reference or a `clock(k)`.
    pub(super) fn target(&mut self, expr: &'a Expr) -> Option<Entity> {
        match &expr.kind {
            ExprKind::Ref(reference) => self.reference(reference, expr.span),
            ExprKind::Clock(level) => {
                self.at_run_time(expr.span, "a clock")?;
                let level = self.level(level)?;
                self.interrupt_clock(level, expr.span).map(Entity::Clock)
            }
            _ => None,
        }
    }

    /// The value of what is named at `span`.
    pub(super) fn read(&mut self, entity: Entity, span: Span) -> Option<Term> {
        match entity {
            Entity::Term(stored) | Entity::Variable { read: stored, .. } => {
                if stored.is_query_only && self.context.purpose != Purpose::Query {
                    let message = format!("`{}` can be used only in checks and measures", self.text(span));
                    let diagnostic = Diagnostic::new(Code::OnlyInQueries, message);
                    return self.error(diagnostic.label(span, "it holds a temporal operator, `deadlock` or `elapsed`"));
                }
                self.spend(stored.size, span)?;
                Some(stored.term.clone())
            }
            Entity::Clock(clock) => Some(self.state.clocks.read(clock, span)),
            Entity::Array(array) => self.needs_index(array.low, span),
            Entity::Action(_) | Entity::JobEnds { .. } => self.mismatch(span, "a value", "an action"),
            Entity::Processor(_) | Entity::Mutex(_) => self.mismatch(span, "a value", "a processor or mutex"),
            Entity::Measure(_) => {
                let name = self.text(span);
                let diagnostic = Diagnostic::new(Code::InvalidMeasure, format!("the measure `{name}` is not a value"))
                    .label(span, "it is known only once all runs are")
                    .help(format!("a check can compare it with a constant: `check {name} <= 10;`"));
                self.error(diagnostic)
            }
            Entity::Automaton(_) | Entity::Family { .. } => self.mismatch(span, "a value", "an automaton"),
        }
    }

    pub(super) fn needs_index<T>(&mut self, low: i64, span: Span) -> Option<T> {
        let help = format!("give an index: `{}[{low}]`", self.text(span));
        self.error(mismatch(span, "one element", "a whole array").help(help))
    }

    fn reference(&mut self, reference: &'a ast::Ref, span: Span) -> Option<Entity> {
        let ast::Ref { first, member } = reference;
        let Some(meaning) = self.names.meaning(&first.name) else { return self.only_indices(reference) };
        let Some(member) = member else {
            let instance = match meaning.unit {
                Some(unit) => Some(self.only_instance(unit, &first.name)?),
                None => self.names.definition(meaning.definition).parent.and(self.context.instance),
            };
            return self.segment(meaning.definition, instance, first, span);
        };
        let (owner, inner) = (self.entity(meaning.definition, None, first.name.span), self.names.meaning(&member.name));
        let (Some(owner), Some(inner)) = (owner, inner) else { return self.only_indices(reference) };
        match self.select(owner, first, Some(&member.name), span)? {
            Selection::One(instance) => self.segment(inner.definition, Some(instance), member, span),
            Selection::Computed(selector, members) => {
                self.computed_member(&selector, members, inner.definition, member)
            }
        }
    }

    /// The instance of `owner` that `segment` names, perhaps before `.member`.
    fn select(&mut self, owner: Entity, segment: &'a Segment, member: Option<&Name>, span: Span) -> Option<Selection> {
        let name = &segment.name;
        let noun = self.names.kind(self.names.meaning(name)?.definition).noun();
        match (owner, &segment.index) {
            (Entity::Automaton(instance), None) => Some(Selection::One(instance)),
            (Entity::Family { low, members }, Some(index)) => {
                Some(match self.position(&name.text, low, members.len(), index)? {
                    Position::Fixed(offset) => Selection::One(members.start + offset),
                    Position::Computed(index) => {
                        Selection::Computed(Selector { name: name.text.to_string(), low, index, span }, members)
                    }
                })
            }
            (Entity::Family { low, .. }, None) => {
                let member = member.map(|member| format!(".{}", member.text)).unwrap_or_default();
                let help = format!("give an index: `{}[{low}]{member}`", name.text);
                self.error(mismatch(name.span, &format!("one {noun}"), "a family").help(help))
            }
            _ => self.mismatch(name.span, "a family before `[`", &format!("one {noun}")),
        }
    }

    /// The automaton or task that `segment` names, where only constants can be read.
    pub(super) fn fixed_instance(&mut self, segment: &'a Segment) -> Option<InstanceId> {
        let owner = self.entity(self.names.meaning(&segment.name)?.definition, None, segment.name.span)?;
        match self.select(owner, segment, None, segment.name.span)? {
            Selection::One(instance) => Some(instance),
            Selection::Computed(..) => None,
        }
    }

    /// Looks for more mistakes in a reference that has one.
    fn only_indices(&mut self, reference: &'a ast::Ref) -> Option<Entity> {
        reference.segments().flat_map(|segment| &segment.index).for_each(|index| drop(self.term(index)));
        None
    }

    fn only_instance(&mut self, unit: UnitId, name: &Name) -> Option<InstanceId> {
        let owner = self.names.units[unit].definition;
        match self.entity(owner, None, name.span)? {
            Entity::Automaton(instance) => Some(instance),
            Entity::Family { members, .. } if members.len() == 1 => Some(members.start),
            Entity::Family { low, members } => {
                let (owner, text) = (&self.names.definition(owner).name, &name.text);
                let message = format!("`{text}` belongs to the {} automata of `{owner}`", members.len());
                let diagnostic = Diagnostic::new(Code::AmbiguousName, message)
                    .label(name.span, "which one?")
                    .fix(format!("name one: `{owner}[{low}].{text}`"), name.span.before(), format!("{owner}[{low}]."))
                    .help(format!(
                        "or any: `exists(i in {low}..{}: {owner}[i].{text})`",
                        last_index(low, members.len())
                    ));
                self.value_error(diagnostic)
            }
            _ => None,
        }
    }

    fn segment(
        &mut self,
        definition: DefinitionId,
        instance: Option<InstanceId>,
        segment: &'a Segment,
        span: Span,
    ) -> Option<Entity> {
        let entity = self.named(definition, instance, segment.name.span);
        let Some(index) = &segment.index else { return entity };
        match entity {
            Some(Entity::Array(array)) => self.element(&array, index, span),
            Some(Entity::JobEnds { name, span: declared }) => self.job_end(&name, declared, index, span),
            Some(_) => {
                let found = format!("the {} `{}`", self.names.kind(definition).noun(), segment.name.text);
                self.mismatch(segment.name.span, "an array before `[`", &found)
            }
            None => self.term(index).and(None),
        }
    }

    fn named(&mut self, definition: DefinitionId, instance: Option<InstanceId>, span: Span) -> Option<Entity> {
        let term = |term: Term| Some(Entity::Term(Stored::new(term)));
        let kind = self.names.kind(definition);
        self.state.read_constant |= matches!(kind, Kind::Constant | Kind::Prop | Kind::Parameter(_));
        match kind {
            Kind::Broken => return None,
            Kind::Binder => return term(Term::value(self.bound_value(definition)?)),
            Kind::Constant => {}
            Kind::Parameter(kind) if is_constant(kind) => {}
            _ if self.context.purpose == Purpose::Constant => self.at_run_time(span, &format!("a {}", kind.noun()))?,
            _ => {}
        }
        match self.names.declarations[definition] {
            Declaration::State(state) => {
                term(Term::condition(Condition::InState(self.state.instances[instance?].automaton, state)))
            }
            _ if kind == Kind::Label && self.is_generic() => term(Term::condition(is_true(UNKNOWN + definition))),
            _ => match self.entity(definition, instance, span)? {
                Entity::Clock(clock) => self.own_copy(clock, span).map(Entity::Clock),
                entity => Some(entity),
            },
        }
    }

    fn bound_value(&self, binder: DefinitionId) -> Option<Value> {
        match self.names.declarations[binder] {
            Declaration::FamilyIndex => Some(Value::Const(self.state.instances[self.context.instance?].index?.into())),
            _ => self.state.binders.iter().rev().find(|bound| bound.0 == binder).map(|bound| bound.1.clone()),
        }
    }

    /// Whether a constant that has no value is left for a run to find, as the last `a[i + 1]` of
    /// `forall(i in 0..N: i < length => a[i + 1] > 0)` is.
    pub(super) fn defers_errors(&self) -> bool {
        self.context.is_guarded && self.state.binders.len() > self.context.first_binder && !self.context.is_dead
    }

    pub(super) fn position(&mut self, name: &str, low: i64, length: usize, index: &'a Expr) -> Option<Position> {
        let value = self.clock_free(index, "an index")?;
        let Some(number) = value.as_const() else { return Some(Position::Computed(value)) };
        let offset = number.to_i64().and_then(|index| usize::try_from(index.checked_sub(low)?).ok());
        match offset.filter(|&offset| offset < length) {
            Some(offset) => Some(Position::Fixed(offset)),
            None if self.defers_errors() => Some(Position::Computed(value)),
            None => {
                self.spend(number_size(number).pow(2), index.span)?;
                let diagnostic = Diagnostic::new(Code::ConstantIndex, format!("`{name}` has no element {number}"));
                self.value_error(
                    diagnostic.label(index.span, format!("the indices are {low}..{}", last_index(low, length))),
                )
            }
        }
    }

    fn element(&mut self, array: &Array, index: &'a Expr, span: Span) -> Option<Entity> {
        match self.position(&array.name, array.low, array.len(), index)? {
            Position::Fixed(offset) => {
                element(array.ids.as_ref().map(|ids| Choice::Fixed(ids[offset])), array.read(offset))
            }
            Position::Computed(index) => self.computed_element(array, index, span),
        }
    }

    pub(super) fn computed_element(&mut self, array: &Array, index: Value, span: Span) -> Option<Entity> {
        self.spend(array.len() / ELEMENTS_PER_UNIT + Node::Value(&index).extent().size, span)?;
        let selector = Selector { name: array.name.clone(), low: array.low, index, span };
        let target = array.ids.clone().map(|ids| Choice::Element(selector.of(ids)));
        element(target, selector.read(&array.elements))
    }

    /// `P[turn].member`, where `turn` is only known during a run.
    fn computed_member(
        &mut self,
        selector: &Selector,
        members: Range<InstanceId>,
        definition: DefinitionId,
        member: &'a Segment,
    ) -> Option<Entity> {
        let span = selector.span;
        let (mut numbers, mut conditions, mut ids) = (Vec::new(), Vec::new(), Vec::new());
        for instance in members.clone() {
            self.spend(2, span)?;
            let entity = self.segment(definition, Some(instance), member, span)?;
            if let Entity::Variable { target: Choice::Fixed(id), .. } = entity {
                ids.push(id);
            }
            match self.read(entity, span)? {
                Term::Number(form) if form.terms.is_empty() && conditions.is_empty() => numbers.push(form.constant),
                Term::Bool(Formula::Atom(condition)) if numbers.is_empty() => conditions.push(condition),
                _ if Node::Value(&selector.index).any(&is_unknown) => return None,
                _ => {
                    let message = format!("`{}` can be chosen only by a constant index", member.name.text);
                    let diagnostic =
                        Diagnostic::new(Code::NotConstant, message).label(span, "the index depends on the run");
                    return self.error(diagnostic.help("try each index: `exists(i in 1..N: turn == i && P[i].y < 5)`"));
                }
            }
        }
        let is_number = match self.names.declarations[definition] {
            _ if !members.is_empty() => conditions.is_empty(),
            Declaration::Var(var) => var.range.is_some(),
            _ => !matches!(self.names.kind(definition), Kind::State | Kind::Label | Kind::Prop),
        };
        let elements =
            if is_number { Elements::Numbers(numbers.into()) } else { Elements::Conditions(conditions.into()) };
        let target = (ids.len() == members.len()).then(|| Choice::Element(selector.of(ids.into())));
        element(target, selector.read(&elements))
    }

    /// What follows `on`, or is given for an `action` parameter.
    pub(super) fn action_entity(&mut self, action: &'a ast::Ref) -> Option<Entity> {
        let Segment { name, index } = &action.first;
        let definition = self.names.meaning(name)?.definition;
        let span = index.as_ref().map_or(name.span, |index| name.span.to(index.span));
        if self.names.kind(definition) != Kind::LocalAction {
            return self.reference(action, span);
        }
        let name = match index.as_ref().map(|index| (index, self.clock_free(index, "an index"))) {
            None => name.text.to_string(),
            Some((_, Some(Value::Const(index)))) if index.to_i64().is_some() => format!("{}[{index}]", name.text),
            Some((index, value)) => {
                value.filter(|value| !Node::Value(value).any(&is_unknown))?;
                let message = format!("the local action `{}` needs a constant integer as its index", name.text);
                let diagnostic =
                    Diagnostic::new(Code::NotConstant, message).label(index.span, "not a constant integer");
                return self
                    .error(diagnostic.help(format!("or declare it at top level: `action {}[0..3];`", name.text)));
            }
        };
        self.spend(1 + 2 * name_size(&name), span)?;
        let actions = &mut self.state.model.actions;
        let id = self.state.local_actions.entry((self.context.instance?, name)).or_insert_with_key(|(_, name)| {
            actions.push(Action {
                name: name.clone(),
                is_shared: false,
                is_internal: false,
                span: model_span(action.first.name.span),
            });
            actions.len() - 1
        });
        Some(Entity::Action(Choice::Fixed(*id)))
    }
}

pub(super) fn is_unknown(node: Node<'_>) -> bool {
    matches!(node, Node::Value(Value::Variable(id)) if *id >= UNKNOWN)
}

fn last_index(low: i64, length: usize) -> Rational {
    Rational::from(low) + Rational::from(length as i64 - 1)
}
