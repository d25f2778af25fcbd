//! Clocks, levels and who owns them.

use hashbrown::HashMap;
use ita_diagnostics::{Code, Diagnostic, Span};
use ita_grammar::ast::{self, Expr};
use ita_math::Rational;
use ita_model::system::ClockMember;
use ita_model::{Arithmetic, Clock, ClockForm, ClockId, ClockKind, Condition, Value};

use super::reference::is_unknown;
use super::{Expander, InstanceId, Purpose, Term};
use crate::names::Declaration;
use crate::walk::{Node, clocks_of};
use crate::{Constant, DefinitionId, limits, model_span};

/// A level; in a generic instance perhaps `parameter + offset`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Level {
    parameter: Option<usize>,
    pub offset: i64,
}

impl Level {
    pub const BASE: Self = Self { parameter: None, offset: 0 };

    /// Whether this is higher than `other` for all parameters.
    pub fn is_above(self, other: Self) -> bool {
        if self.parameter == other.parameter { self.offset > other.offset } else { other == Self::BASE }
    }

    pub fn known(self) -> Option<u32> {
        self.parameter.is_none().then_some(self.offset as u32)
    }

    /// For messages: `level 2`, `the base level`.
    pub fn describe(self) -> String {
        match self.known() {
            Some(0) => "the base level".into(),
            Some(level) => format!("level {level}"),
            None => "a level set by a parameter".into(),
        }
    }
}

pub(super) struct Entry {
    pub clock: Clock,
    pub level: Option<Level>,
    pub may_be_negative: bool,
    /// Its colour has a negative rate, so its bounds must enclose the constants of its guards.
    pub runs_backward: bool,
    /// It has a name, and so belongs in the model even if nothing reads it.
    pub is_declared: bool,
    pub owner: Option<(InstanceId, Span)>,
    pub member: Option<ClockMember>,
}

impl Entry {
    /// A stopwatch is read and set like a plain clock.
    pub fn is_plain(&self) -> bool {
        matches!(self.clock.kind, ClockKind::Plain { .. } | ClockKind::Stopwatch { .. })
    }
}

/// A guard or invariant that reads a clock above its state, which is right only if another automaton owns that.
struct HighRead {
    instance: InstanceId,
    clock: ClockId,
    span: Span,
    state: DefinitionId,
    level: Level,
}

#[derive(Default)]
pub(super) struct Clocks {
    pub entries: Vec<Entry>,
    /// An automaton or a level is missing because of an error.
    pub owners_are_incomplete: bool,
    /// Where clocks were read since this was last cleared.
    pub mentions: HashMap<ClockId, Span>,
    /// By parameter of the model.
    pub parameters: Vec<ClockId>,
    /// A generic instance has interrupt clocks of its own.
    by_level: HashMap<(Option<InstanceId>, Level), ClockId>,
    elapsed: Option<ClockId>,
    high_reads: Vec<HighRead>,
    /// Those whose conditions are still to be evaluated, once all states are known.
    stopwatches: Vec<(ClockId, DefinitionId, Option<InstanceId>)>,
}

impl Clocks {
    pub fn count(&self) -> usize {
        self.entries.len()
    }

    fn add(&mut self, name: String, kind: ClockKind, span: Span, level: Option<Level>) -> ClockId {
        let is_declared = !matches!(kind, ClockKind::Interrupt { .. } | ClockKind::Elapsed);
        let clock = Clock { name, kind, span: model_span(span) };
        self.entries.push(Entry {
            clock,
            level,
            may_be_negative: false,
            runs_backward: false,
            is_declared,
            owner: None,
            member: None,
        });
        self.entries.len() - 1
    }

    pub fn elapsed(&mut self, span: Span) -> ClockId {
        let clock = self.elapsed.unwrap_or_else(|| self.add("elapsed".into(), ClockKind::Elapsed, span, None));
        *self.elapsed.insert(clock)
    }

    pub fn reads_elapsed(&self, condition: &Condition) -> bool {
        let mut found = false;
        condition
            .for_each_clock_comparison(&mut |atom| found |= clocks_of(&atom.form).any(|id| Some(id) == self.elapsed));
        found
    }

    pub fn read(&mut self, clock: ClockId, span: Span) -> Term {
        self.mentions.entry(clock).or_insert(span);
        Term::Number(ClockForm { terms: vec![(clock, Value::Const(Rational::ONE))], ..ClockForm::ZERO })
    }

    /// Where `clock` is read inside `around`, unless only a prop there reads it.
    fn mention(&self, clock: ClockId, around: Span) -> Option<Span> {
        self.mentions.get(&clock).copied().filter(|span| around.contains(*span))
    }
}

impl<'a> Expander<'a> {
    pub(super) fn level(&mut self, expr: &'a Expr) -> Option<Level> {
        let symbolic = |parameter: &Value, offset: i64| match parameter {
            Value::Variable(parameter) => Some(Level { parameter: Some(*parameter), offset }),
            _ => None,
        };
        let number = match self.static_value(expr)? {
            Value::Const(number) => number,
            value => {
                let shifted = match &value {
                    Value::Binary(operator @ (Arithmetic::Add | Arithmetic::Subtract), parameter, offset, _) => {
                        let sign = if *operator == Arithmetic::Add { 1 } else { -1 };
                        let offset = offset.as_const().and_then(Rational::to_i64);
                        offset.and_then(|offset| symbolic(parameter, offset.checked_mul(sign)?))
                    }
                    parameter => symbolic(parameter, 0),
                };
                // Any other expression of parameters is comparable with no other level.
                return shifted.or(Some(Level { parameter: Some(expr.span.start as usize), offset: 0 }));
            }
        };
        match number.to_i64() {
            Some(offset @ 1..=limits::LEVEL) => Some(Level { parameter: None, offset }),
            _ if number.is_integer() && number.is_positive() => {
                self.value_error(limits::exceeded("this level is too high", limits::LEVEL, expr.span))
            }
            _ => {
                let diagnostic = Diagnostic::new(Code::InvalidLevel, format!("there is no level {number}"));
                self.value_error(diagnostic.label(expr.span, "expected an integer from 1 up"))
            }
        }
    }

    pub(super) fn add_clock(
        &mut self,
        name: String,
        kind: ClockKind,
        span: Span,
        level: Option<Level>,
    ) -> Option<ClockId> {
        if self.state.clocks.count() >= limits::CLOCKS && !self.is_generic() {
            return self.halt(limits::exceeded("the model has too many clocks and levels", limits::CLOCKS, span));
        }
        self.spend(6, span)?;
        Some(self.state.clocks.add(name, kind, span, level))
    }

    pub(super) fn interrupt_clock(&mut self, level: Level, span: Span) -> Option<ClockId> {
        let key = (self.context.instance.filter(|_| self.is_generic()), level);
        if let Some(&clock) = self.state.clocks.by_level.get(&key) {
            return Some(clock);
        }
        let kind = ClockKind::Interrupt { level: level.known().unwrap_or(0), owner: None };
        let name = level.known().map_or_else(|| "clock(…)".into(), |level| format!("clock({level})"));
        let clock = self.add_clock(name, kind, span, Some(level))?;
        self.state.clocks.by_level.insert(key, clock);
        Some(clock)
    }

    /// The clock that a name for an interrupt clock means here.
    pub(super) fn own_copy(&mut self, clock: ClockId, span: Span) -> Option<ClockId> {
        match self.state.clocks.entries[clock].level.filter(|_| self.is_generic()) {
            Some(level) => self.interrupt_clock(level, span),
            None => Some(clock),
        }
    }

    pub(super) fn named_level_clock(
        &mut self,
        definition: DefinitionId,
        declared: &'a ast::LevelClock,
    ) -> Option<ClockId> {
        let level = self.level(&declared.level)?;
        self.record_value(definition, || Some(Constant::Number(level.offset.into())));
        let clock = self.interrupt_clock(level, declared.name.span)?;
        if !self.state.clocks.entries[clock].is_declared {
            let name = self.qualified_name("value", definition);
            let entry = &mut self.state.clocks.entries[clock];
            (entry.clock.name, entry.clock.span, entry.is_declared) = (name, model_span(declared.name.span), true);
        }
        Some(clock)
    }

    pub(super) fn declared_clock(&mut self, definition: DefinitionId, declared: &'a ast::Clocks) -> Option<ClockId> {
        let home = self.context.instance.map(|instance| self.state.instances[instance].automaton);
        let kind = match (&declared.color, home) {
            (None, _) => ClockKind::Plain { home },
            (Some(color), Some(home)) => {
                let bounds = color.bounds.as_ref().and_then(|range| self.color_bounds(range));
                ClockKind::Colored { home, color: color.name.text.to_string(), bounds }
            }
            (Some(color), None) => {
                let diagnostic = Diagnostic::new(Code::InvalidColor, "a coloured clock outside an automaton");
                let diagnostic = diagnostic.label(color.name.span, "no state can have this colour");
                return self.error(diagnostic.help("declare it in the automaton whose states make it run"));
            }
        };
        let name = self.qualified_name("value", definition);
        let clock = self.add_clock(name, kind, self.names.definition(definition).name_span, None)?;
        if declared.runs_while.is_some() {
            self.state.clocks.stopwatches.push((clock, definition, self.context.instance));
        }
        Some(clock)
    }

    /// Turns the plain clocks that are declared with `while` into stopwatches.
    pub(super) fn complete_stopwatches(&mut self) {
        for (clock, definition, instance) in std::mem::take(&mut self.state.clocks.stopwatches) {
            let Declaration::Clock(ast::Clocks { runs_while: Some(written), .. }) = self.names.declarations[definition]
            else {
                continue;
            };
            let condition =
                self.within(self.fresh(instance, Purpose::Automaton), |this| this.stopwatch_condition(written));
            let kind = &mut self.state.clocks.entries[clock].clock.kind;
            if let (ClockKind::Plain { home }, Some(runs_while)) = (&*kind, condition) {
                *kind = ClockKind::Stopwatch { home: *home, runs_while };
            }
        }
    }

    fn stopwatch_condition(&mut self, expr: &'a Expr) -> Option<Condition> {
        let condition = self.condition(expr)?;
        self.bounded(Node::Condition(&condition), expr.span)?;
        if !condition.reads_clocks() {
            return Some(condition);
        }
        let diagnostic = Diagnostic::new(Code::NotLinear, "the condition of a stopwatch cannot read a clock");
        self.error(
            diagnostic
                .label(expr.span, "this reads a clock")
                .help("let an edge test the clock, and name its target here"),
        )
    }

    fn color_bounds(&mut self, range: &'a ast::Range) -> Option<(Rational, Rational)> {
        let (low, up) = (self.constant(&range.low), self.constant(&range.high));
        let (low, up) = (low?, up?);
        if low.is_positive() || up.is_negative() {
            let diagnostic = Diagnostic::new(Code::ColorBounds, format!("the bounds {low}..{up} do not enclose 0"));
            return self.error(diagnostic.label(range.span(), "a clock starts at 0"));
        }
        Some((low, up))
    }

    /// Makes the current instance the owner of an interrupt clock.
    pub(super) fn claim(&mut self, clock: ClockId, span: Span) -> Option<()> {
        let instance = self.context.instance?;
        let entry = &mut self.state.clocks.entries[clock];
        let (owner, first) = *entry.owner.get_or_insert((instance, span));
        if owner == instance {
            return Some(());
        }
        let level = entry.level?.describe();
        let [one, other] = [owner, instance].map(|id| &self.state.instances[id].name);
        let mut diagnostic = Diagnostic::new(Code::TwoOwners, format!("{level} belongs to both `{one}` and `{other}`"));
        let [earlier, later] = [owner, instance].map(|id| self.instantiation(id));
        diagnostic = diagnostic.label(later.unwrap_or(span), format!("`{other}` uses {level}"));
        if earlier != later || later.is_none() {
            diagnostic = diagnostic.label(earlier.unwrap_or(first), format!("`{one}` has it already"));
        }
        if later.is_some() {
            diagnostic = diagnostic.label(span, "the level is taken here");
        }
        let diagnostic = diagnostic.help("give each automaton levels of its own");
        self.within(self.fresh(None, Purpose::Constant), |this| this.error(diagnostic))
    }

    /// Refuses to compare a clock that is no interrupt clock, unless it stands alone or less another plain clock.
    pub(super) fn check_comparable(&mut self, whole: &ClockForm, span: Span) -> Option<()> {
        let form = &self.without_parameters(whole);
        if form.terms.is_empty() {
            return self.refuse_parameters(whole, span, "this comparison has no clock");
        }
        let entries = &self.state.clocks.entries;
        let Some((clock, coefficient)) = form.terms.iter().find(|term| entries[term.0].level.is_none()) else {
            return Some(());
        };
        let name = self.clock_as_written(*clock, span).0;
        let is_difference = matches!(
            &form.terms[..],
            [(one, Value::Const(first)), (other, Value::Const(second))]
                if entries[*one].is_plain() && entries[*other].is_plain() && *first == -second
        );
        let label = match entries[*clock].is_plain() {
            true => "a plain clock is compared alone, or less one other: `x - y <= 2`",
            false => "only interrupt clocks can be combined like this",
        };
        let message = match coefficient {
            _ if is_difference => return Some(()),
            // With unknown parameters, the other terms may yet vanish.
            _ if form.terms.iter().any(|term| Node::Value(&term.1).any(&is_unknown)) => return Some(()),
            _ if form.terms.len() > 1 => format!("`{name}` is combined with another clock"),
            Value::Const(_) => return Some(()),
            _ => format!("`{name}` is scaled by a value that is not constant"),
        };
        let diagnostic = Diagnostic::new(Code::PlainClockMisuse, message);
        self.error(diagnostic.label(span, label))
    }

    /// How a clock is written inside `around`, and where. If it comes from a prop: its name, and `around`.
    pub(super) fn clock_as_written(&self, clock: ClockId, around: Span) -> (&str, Span) {
        match self.state.clocks.mention(clock, around) {
            Some(span) => (self.text(span), span),
            None => (&self.state.clocks.entries[clock].clock.name, around),
        }
    }

    /// Notes the clocks that a guard or invariant of `state`, at `level`, reads above that level.
    pub(super) fn note_reads(&mut self, condition: &Condition, state: DefinitionId, level: Level, span: Span) {
        let (Some(instance), clocks) = (self.context.instance, &mut self.state.clocks) else { return };
        let mut high: Vec<ClockId> = Vec::new();
        condition.for_each_clock_comparison(&mut |atom| {
            high.extend(
                clocks_of(&atom.form).filter(|&id| clocks.entries[id].level.is_some_and(|own| own.is_above(level))),
            );
        });
        high.sort_unstable();
        high.dedup();
        for clock in high {
            let span = clocks.mention(clock, span).unwrap_or(span);
            clocks.high_reads.push(HighRead { instance, clock, span, state, level });
        }
    }

    pub(super) fn check_clock_reads(&mut self) {
        for HighRead { instance, clock, span, state, level } in std::mem::take(&mut self.state.clocks.high_reads) {
            let entry = &self.state.clocks.entries[clock];
            let is_generic = self.state.instances[instance].unit.is_none();
            let why = match entry.owner {
                Some((owner, _)) if owner == instance => "this automaton's clocks above its current level are always 0",
                None if !is_generic && entry.member.is_none() && !self.state.clocks.owners_are_incomplete => {
                    "no automaton has a state on that level, so the clock is always 0"
                }
                _ => continue,
            };
            let (state, own) = (self.names.definition(state), entry.level.unwrap_or(level));
            let message = match own.known() {
                Some(own) => {
                    format!("the clock of level {own} is read in `{}`, a state on {}", state.name, level.describe())
                }
                None => format!("a clock above the level of `{}` is read in that state", state.name),
            };
            let diagnostic = Diagnostic::new(Code::ReadsHigherClock, message)
                .label(span, "this reads a higher level")
                .label(state.name_span, format!("on {}", level.describe()))
                .note(why);
            self.within(self.fresh(Some(instance), Purpose::Constant), |this| this.error::<()>(diagnostic));
        }
    }
}
