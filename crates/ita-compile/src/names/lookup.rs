//! What one name means.
//!
//! From the inside out: quantifier indices, the enclosing body, the file, its imports, and last the labels and the
//! members of other automata. A lookup passes over declarations of the wrong sort, so a state `done` does not
//! hide the shared action `done`.

use ita_diagnostics::{Code, Diagnostic};
use ita_grammar::ast::{self, ExprKind, ItemKind, Name};
use ita_grammar::{KeywordClass, TokenKind};

use super::{BodyId, Declaration, Meaning, Resolver, UnitId};
use crate::{DefinitionId, DefinitionKind as Kind, suggest};

/// What the place of a value tells about it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Wanted {
    Constant,
    Number,
    Any,
}

/// The keywords that are operands.
const WORDS: [&str; 6] = ["true", "false", "level", "final", "deadlock", "elapsed"];

type Found<T> = Result<Option<T>, Box<Diagnostic>>;

fn plain(definition: DefinitionId) -> Meaning {
    Meaning { definition, unit: None }
}

impl<'a> Resolver<'a, '_> {
    pub(super) fn in_body(&self, name: &Name, fits: fn(Kind) -> bool) -> Option<DefinitionId> {
        let id = *self.names.bodies[self.scope.body?].members.get(&*name.text)?;
        let is_visible = self.scope.default_of.is_none_or(
            |limit| matches!(self.names.declarations[id], Declaration::Parameter(_, position) if position < limit),
        );
        (is_visible && fits(self.names.kind(id))).then_some(id)
    }

    /// A file's own names hide those it imports, and any user's names hide those of `std`.
    pub(super) fn at_top_level(&self, name: &Name, fits: fn(Kind) -> bool) -> Found<DefinitionId> {
        let file_of = |id: DefinitionId| self.names.definition(id).span.file;
        let all = self.top_level.get(&*name.text).map_or(&[][..], Vec::as_slice);
        let visible = |&id: &DefinitionId| {
            let kind = self.names.kind(id);
            (fits(kind) || kind == Kind::Broken) && self.program.sees(name.span.file, file_of(id))
        };
        let hides = |one: u32, other: u32| {
            one != other && (self.program.sees(one, other) || (self.program.is_std(other) && !self.program.is_std(one)))
        };
        // A file comes after those it imports, so whatever hides a candidate is met first.
        let mut kept: Vec<DefinitionId> = Vec::new();
        for id in all.iter().rev().copied().filter(visible) {
            kept.retain(|&other| !hides(file_of(id), file_of(other)));
            if kept.iter().all(|&other| !hides(file_of(other), file_of(id)) && file_of(other) != file_of(id)) {
                kept.push(id);
            }
        }
        match kept[..] {
            [] => Ok(None),
            [only] => Ok(Some(only)),
            _ => Err(Box::new(self.ambiguous(name, "is declared in several imported files", &kept).help("rename one"))),
        }
    }

    fn ambiguous(&self, name: &Name, why: &str, candidates: &[DefinitionId]) -> Diagnostic {
        let diagnostic = Diagnostic::new(Code::AmbiguousName, format!("`{}` {why}", name.text));
        let mut candidates = candidates.to_vec();
        candidates.dedup();
        candidates.iter().take(4).fold(diagnostic.label(name.span, "which one?"), |diagnostic, &id| {
            let definition = self.names.definition(id);
            diagnostic.label(definition.name_span, format!("it could be this {}", definition.kind.noun()))
        })
    }

    /// Offers `Automaton.name` for each of `members`.
    fn qualify(&self, diagnostic: Diagnostic, name: &Name, members: &[(UnitId, DefinitionId)]) -> Diagnostic {
        members.iter().take(4).fold(diagnostic, |diagnostic, &(unit, _)| {
            let unit = &self.names.units[unit];
            let owner = &self.names.definition(unit.definition).name;
            match unit.family() {
                Some(_) => diagnostic.help(format!("write `{owner}[i].{}`", name.text)),
                None => {
                    diagnostic.fix(format!("write `{owner}.{}`", name.text), name.span.before(), format!("{owner}."))
                }
            }
        })
    }

    /// The automata that the file of `name` sees and that have a member of that name.
    fn holders_of(&self, name: &Name) -> Vec<(UnitId, DefinitionId)> {
        self.members_in(self.holders.get(&*name.text), name)
    }

    fn members_in(&self, bodies: Option<&Vec<BodyId>>, name: &Name) -> Vec<(UnitId, DefinitionId)> {
        let bodies = bodies.into_iter().flatten().map(|&body| &self.names.bodies[body]);
        let members = bodies.flat_map(|body| body.units.iter().map(|&unit| (unit, body.members[&*name.text])));
        let file_of = |unit: UnitId| self.names.definition(self.names.units[unit].definition).span.file;
        members.filter(|&(unit, _)| self.program.sees(name.span.file, file_of(unit))).collect()
    }

    pub(super) fn value(&mut self, name: &'a Name, wanted: Wanted) {
        let bound = self.binders.iter().rev().find(|(bound, _)| *bound == &*name.text).map(|binder| binder.1);
        if let Some(id) = bound.or_else(|| self.in_body(name, Kind::is_value)) {
            return self.refer(name, id);
        }
        let key = (name.span.file, &*name.text, wanted);
        if let Some(&meaning) = self.outer.get(&key) {
            return self.refer_through(name, meaning);
        }
        if self.report.is_full() {
            return;
        }
        match self.outer_value(name, wanted) {
            Ok(Some(meaning)) => {
                self.outer.insert(key, meaning);
                self.refer_through(name, meaning);
            }
            Ok(None) => match self.last_resort(name) {
                Ok(Some(meaning)) => self.refer_through(name, meaning),
                Ok(None) => self.unknown_value(name),
                Err(diagnostic) => self.report.push(*diagnostic),
            },
            Err(diagnostic) => self.report.push(*diagnostic),
        }
    }

    /// What a name that is no other value may mean: a measure, or else a member of a task.
    fn last_resort(&self, name: &'a Name) -> Found<Meaning> {
        let own = self.scope.body.and_then(|body| self.measure_in(Some(self.names.bodies[body].owner), name));
        let is_seen = |id: &DefinitionId| self.program.sees(name.span.file, self.names.definition(*id).span.file);
        match own.or_else(|| self.measure_in(None, name).filter(is_seen)) {
            Some(measure) => Ok(Some(plain(measure))),
            None => self.member_or_label(name, &self.members_in(self.last_resorts.get(&*name.text), name), None),
        }
    }

    fn measure_in(&self, owner: Option<DefinitionId>, name: &'a Name) -> Option<DefinitionId> {
        self.results.get(&(owner, &*name.text)).copied().filter(|&id| self.names.kind(id) == Kind::Measure)
    }

    fn outer_value(&self, name: &Name, wanted: Wanted) -> Found<Meaning> {
        let top = self.at_top_level(name, Kind::is_value)?;
        let label = self.labels.get(&*name.text);
        let label = label.filter(|(_, files)| files.iter().any(|&file| self.program.sees(name.span.file, file)));
        let label = label.map(|entry| entry.0);
        let Some(top) = top else { return self.member_or_label(name, &self.holders_of(name), label) };
        let is_from_std =
            self.program.is_std(self.names.definition(top).span.file) && !self.program.is_std(name.span.file);
        if !is_from_std {
            return match label.filter(|_| wanted == Wanted::Any && self.names.kind(top) != Kind::Broken) {
                Some(label) => {
                    let diagnostic = self.ambiguous(name, "is both a label and a top-level name", &[top, label]);
                    Err(Box::new(diagnostic.help("rename one")))
                }
                None => Ok(Some(plain(top))),
            };
        }
        // The user did not choose the names of `std`, so `s` must not silently mean a second instead of their own.
        let members = self.holders_of(name);
        let number = members.iter().find(|&&(_, id)| matches!(self.names.kind(id), Kind::Variable | Kind::Clock));
        match (wanted, number) {
            (Wanted::Constant, _) | (Wanted::Number, None) => Ok(Some(plain(top))),
            (_, Some(&(_, member))) => {
                let diagnostic = self.ambiguous(name, "is both yours and the standard library's", &[member, top]);
                Err(Box::new(self.qualify(diagnostic, name, &members).help("to use the library's, rename yours")))
            }
            (Wanted::Any, None) => Ok(self.member_or_label(name, &members, label)?.or(Some(plain(top)))),
        }
    }

    fn member_or_label(
        &self,
        name: &Name,
        members: &[(UnitId, DefinitionId)],
        label: Option<DefinitionId>,
    ) -> Found<Meaning> {
        if let Some(&(_, broken)) = members.iter().find(|&&(_, id)| self.names.kind(id) == Kind::Broken) {
            return Ok(Some(plain(broken)));
        }
        let carries = |label: DefinitionId, &(unit, id): &(UnitId, DefinitionId)| {
            let states = self.names.units[unit].body.and_then(|body| self.names.bodies[body].labels.get(&label));
            matches!((self.names.declarations[id], states), (Declaration::State(state), Some(states)) if states.contains(&state))
        };
        let why = match (label, members) {
            (None, []) => return Ok(None),
            (None, &[(unit, definition)]) => return Ok(Some(Meaning { definition, unit: Some(unit) })),
            (Some(label), _) if members.iter().all(|member| carries(label, member)) => return Ok(Some(plain(label))),
            (Some(_), _) => "is both a label and a name in an automaton",
            (None, [(unit, _), ..]) if self.names.units[*unit].task.is_some() => "belongs to several tasks",
            (None, _) => "belongs to several automata",
        };
        let candidates: Vec<_> = label.into_iter().chain(members.iter().map(|member| member.1)).collect();
        Err(Box::new(self.qualify(self.ambiguous(name, why, &candidates), name, members)))
    }

    /// Whether something that could not be read may have declared `name`.
    pub(super) fn is_excused(&self, name: &Name) -> bool {
        self.report.is_full() || self.program.is_incomplete[name.span.file as usize]
    }

    fn unknown_value(&mut self, name: &Name) {
        let in_unreadable_body = self.holders.get(&*name.text).into_iter().flatten().any(|&body| {
            let body = &self.names.bodies[body];
            // An instance with an error may have been meant to use this template.
            self.names.kind(body.owner) == Kind::Broken || (body.units.is_empty() && self.has_broken_instance())
        });
        if self.is_excused(name) || in_unreadable_body {
            return;
        }
        let text = &*name.text;
        let local_action = self.scope.body.and_then(|body| self.names.bodies[body].local_actions.get(text).copied());
        let other = self.in_body(name, |_| true).or(self.at_top_level(name, |_| true).ok().flatten()).or(local_action);
        if let Some(other) = other {
            let diagnostic = self.wrong_sort(name, other, "a value");
            return self.report.push(match self.names.kind(other) {
                Kind::Automaton => diagnostic.help(format!("name one of its states or variables: `{text}.name`")),
                Kind::Task => diagnostic.help(format!("name one of its members: `{text}.busy`, `{text}.response`")),
                _ => diagnostic,
            });
        }
        let diagnostic =
            Diagnostic::new(Code::UnknownName, format!("unknown name `{text}`")).label(name.span, "not declared");
        let is_later = self.scope.body.is_some_and(|body| self.names.bodies[body].members.contains_key(text));
        let diagnostic = if is_later {
            diagnostic.help("a default may name only earlier parameters and top-level names")
        } else if TokenKind::keyword(text).and_then(TokenKind::keyword_class) == Some(KeywordClass::Temporal) {
            diagnostic.help(format!(
                "as a temporal operator, `{text}` needs an operand, in round brackets if any: `A (p U q)`"
            ))
        } else if let Some(word) = WORDS.into_iter().find(|word| word.eq_ignore_ascii_case(text)) {
            diagnostic.fix(format!("keywords are in lower case: write `{word}`"), name.span, word)
        } else {
            let nearby = self.candidates(name, |kind| kind.is_value() || kind.has_members() || kind == Kind::Measure);
            self.offer_import(suggest::offer(diagnostic, name, WORDS.into_iter().chain(nearby)), name)
        };
        self.report.push(diagnostic);
    }

    fn has_broken_instance(&self) -> bool {
        let is_broken =
            |kind: &ItemKind| matches!(kind, ItemKind::Broken(broken) if broken.head == TokenKind::Automaton);
        self.names.units.iter().any(|unit| unit.body.is_none())
            || self.program.all_items().any(|item| is_broken(&item.kind))
    }

    pub(super) fn wrong_sort(&self, name: &Name, found: DefinitionId, wanted: &str) -> Diagnostic {
        let found = self.names.definition(found);
        Diagnostic::new(Code::TypeMismatch, format!("the {} `{}` is not {wanted}", found.kind.noun(), name.text))
            .label(name.span, format!("expected {wanted}"))
            .label(found.name_span, "declared here")
    }

    /// The names that could have been meant, those of the enclosing body first.
    pub(super) fn candidates(&self, name: &Name, fits: fn(Kind) -> bool) -> impl Iterator<Item = &str> {
        let owner = self.scope.body.map(|body| self.names.bodies[body].owner);
        let file = name.span.file;
        let all = move || self.names.index.definitions.iter().filter(move |definition| fits(definition.kind));
        let own = all().filter(move |definition| owner.is_some() && definition.parent == owner);
        let others = all().filter(move |definition| match definition.parent {
            Some(_) => owner.is_none() && !matches!(definition.kind, Kind::Parameter(_) | Kind::Binder),
            None => definition.kind != Kind::Binder && self.program.sees(file, definition.span.file),
        });
        self.binders.iter().map(|binder| binder.0).chain(own.chain(others).map(|definition| definition.name.as_str()))
    }

    /// Offers to import the module of `std` that declares `name`.
    pub(super) fn offer_import(&self, diagnostic: Diagnostic, name: &Name) -> Diagnostic {
        let declares = |text: &str| {
            text.contains(&*name.text)
                && ita_grammar::parse(text, 0).items.iter().any(|item| match &item.kind {
                    ItemKind::Const(constant) => constant.name.text == name.text,
                    ItemKind::Template(template) => template.name.text == name.text,
                    ItemKind::Builtin(builtin) => builtin.name.text == name.text,
                    _ => false,
                })
        };
        let brings = |text: &str| {
            let is_imported = |module: &str| text.contains(&format!("import {module};"));
            declares(text) || ita_stdlib::MODULES.iter().any(|(module, text)| is_imported(module) && declares(text))
        };
        let public = || ita_stdlib::MODULES.iter().rev().filter(|(module, _)| !module.contains("._"));
        let Some((module, _)) = public().find(|(_, text)| brings(text)) else { return diagnostic };
        let start = ita_diagnostics::Span::new(name.span.file, 0, 0);
        let mut diagnostic = diagnostic.fix(format!("add `import {module};`"), start, format!("import {module};\n"));
        diagnostic.fixes.rotate_right(1);
        diagnostic
    }

    /// A top-level name that must be of one sort, such as "a template".
    pub(super) fn required(&mut self, name: &Name, fits: fn(Kind) -> bool, sort: &str) -> Option<DefinitionId> {
        match self.at_top_level(name, fits) {
            Ok(Some(id)) => {
                self.refer(name, id);
                return Some(id);
            }
            Ok(None) if self.is_excused(name) => {}
            Ok(None) => {
                let other = self.in_body(name, |_| true).or(self.at_top_level(name, |_| true).ok().flatten());
                let diagnostic = other.map(|other| self.wrong_sort(name, other, sort)).unwrap_or_else(|| {
                    let noun = sort.split_once(' ').map_or(sort, |(_, noun)| noun);
                    let diagnostic = Diagnostic::new(Code::UnknownName, format!("unknown {noun} `{}`", name.text));
                    let diagnostic = diagnostic.label(name.span, "not declared");
                    self.offer_import(suggest::offer(diagnostic, name, self.candidates(name, fits)), name)
                });
                self.report.push(diagnostic);
            }
            Err(diagnostic) => self.report.push(*diagnostic),
        }
        None
    }

    /// The `name` of `Owner.name`.
    pub(super) fn member(&mut self, owner: &Name, body: BodyId, name: &'a Name) {
        let contents = &self.names.bodies[body];
        let label =
            self.labels.get(&*name.text).map(|entry| entry.0).filter(|label| contents.labels.contains_key(label));
        let member = contents.members.get(&*name.text).copied().filter(|&id| self.names.kind(id).is_value());
        if let Some(id) = member.or(label).or_else(|| self.measure_in(Some(contents.owner), name)) {
            return self.refer(name, id);
        }
        if !self.report.is_full() {
            let diagnostic = Diagnostic::new(Code::UnknownName, format!("`{}` has no `{}`", owner.text, name.text))
                .label(name.span, "no state, label, variable, clock, constant, prop or measure of that name");
            let labels = contents.labels.keys().map(|&label| self.names.definition(label).name.as_str());
            let results = contents.items.iter().filter_map(|item| match &item.kind {
                ItemKind::Measure(ast::Measure { name, .. }) => Some(&*name.text),
                ItemKind::Builtin(builtin) if builtin.sort == ast::BuiltinSort::Measure => Some(&*builtin.name.text),
                _ => None,
            });
            let known = contents.members.keys().copied().chain(labels).chain(results);
            self.report.push(suggest::offer(diagnostic, name, known));
        }
    }

    /// An end of an edge.
    pub(super) fn state(&mut self, name: &Name) {
        match self.in_body(name, |_| true) {
            Some(id) if matches!(self.names.kind(id), Kind::State | Kind::Broken) => self.refer(name, id),
            Some(other) => self.report.push(self.wrong_sort(name, other, "a state")),
            None if self.report.is_full() => {}
            None => {
                let diagnostic = Diagnostic::new(Code::UnknownName, format!("unknown state `{}`", name.text));
                let diagnostic = diagnostic.label(name.span, "not a state of this automaton");
                let states = self.scope.body.iter().flat_map(|&body| &self.names.bodies[body].states);
                let diagnostic = suggest::offer(diagnostic, name, states.map(|(state, _)| &*state.name.text));
                self.report.push(match diagnostic.fixes.is_empty() {
                    true => diagnostic.help(format!("declare it: `state {};`", name.text)),
                    false => diagnostic,
                });
            }
        }
    }

    /// `G -x < 1` is a formula, so it must not be what someone with a constant `G` wrote as a subtraction.
    pub(super) fn check_not_subtraction(&mut self, expr: &ita_grammar::ast::Expr) {
        let ExprKind::Temporal(operator, None, operand) = &expr.kind else { return };
        if !self.program.sources.text(operand.span).starts_with(['-', '−']) {
            return;
        }
        let symbol = operator.symbol();
        let span = ita_diagnostics::Span { end: expr.span.start + symbol.len() as u32, ..expr.span };
        let name = Name { text: symbol.into(), span, id: u32::MAX };
        let is_declared = self.binders.iter().any(|binder| binder.0 == symbol)
            || self.in_body(&name, Kind::is_value).is_some()
            || !matches!(self.outer_value(&name, Wanted::Number), Ok(None));
        if is_declared {
            let diagnostic =
                Diagnostic::new(Code::AmbiguousFormula, format!("`{symbol}` may be an operator or a name"))
                    .label(span, "both can stand before `-`")
                    .parenthesize(format!("to subtract, write `({symbol})`"), span)
                    .parenthesize("for the temporal operator, put its operand in parentheses", operand.span);
            self.report.push(diagnostic);
        }
    }
}
