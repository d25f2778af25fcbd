//! Binds every name to its declaration, once for each place in the text.
//!
//! No template argument can change what a name refers to, so this pass needs no values. It gives editors their
//! index and reports unknown names even in templates that nobody instantiates.

mod declare;
mod lookup;
mod slips;
mod system;
mod uses;

use std::num::NonZeroU32;

use hashbrown::{HashMap, HashSet};
use ita_diagnostics::Span;
use ita_grammar::ast;

use crate::builtin::{Argument, Builtin, Template};
use crate::defines::Define;
use crate::load::Program;
use crate::report::Report;
use crate::{Definition, DefinitionId, DefinitionKind, Index, Reference};

/// An index into [`Names::bodies`].
pub type BodyId = usize;
/// An index into [`Names::units`].
pub type UnitId = usize;

#[derive(Default)]
pub struct Names<'a> {
    pub index: Index,
    /// One for each definition.
    pub declarations: Vec<Declaration<'a>>,
    pub bodies: Vec<Body<'a>>,
    /// In the order of the model's automata and tasks.
    pub units: Vec<Unit<'a>>,
    /// In source order, imported files first.
    pub top_level: Vec<DefinitionId>,
    /// The `-D` that replaces a constant's value.
    pub overrides: HashMap<DefinitionId, &'a ast::Const>,
    /// The range of each `--vary` that a later `-D` or `--vary` overrides.
    pub varied: HashMap<DefinitionId, &'a ast::Range>,
    /// Those of each processor, mutex and task.
    arguments: HashMap<(DefinitionId, Argument), &'a ast::SystemArgument>,
    /// The processors, mutexes and tasks with an argument that has found no place, and may be the one that is missing.
    pub with_stray_arguments: HashSet<DefinitionId>,
    /// By the file and id of a name, be it a use or a declaration: its definition and its unit, each plus 1.
    meanings: Vec<Vec<[Option<NonZeroU32>; 2]>>,
}

#[derive(Clone, Copy)]
pub enum Declaration<'a> {
    Const(&'a ast::Const),
    Var(&'a ast::Var),
    Clock(&'a ast::Clocks),
    LevelClock(&'a ast::LevelClock),
    Prop(&'a ast::Prop),
    Action(&'a ast::ActionDeclaration),
    Measure(&'a ast::Measure),
    /// Or a task.
    Automaton(UnitId),
    Builtin(Builtin),
    Template(BodyId),
    /// With its position.
    Parameter(&'a ast::Parameter, usize),
    /// Its position among the body's states.
    State(usize),
    FamilyIndex,
    /// The definition's kind says all.
    Other,
}

#[derive(Clone, Copy)]
pub struct Meaning {
    pub definition: DefinitionId,
    /// The automaton whose member a bare name means, if that is not the enclosing one.
    pub unit: Option<UnitId>,
}

/// What stands between the braces of an automaton or template.
#[derive(Default)]
pub struct Body<'a> {
    pub owner: DefinitionId,
    pub builtin: Option<Template>,
    pub builtin_parameters: Vec<(Argument, DefinitionId)>,
    pub items: &'a [ast::Item],
    pub parameters: &'a [ast::Parameter],
    /// Parameters, constants, variables, clocks and props, in source order.
    pub declared: Vec<DefinitionId>,
    pub states: Vec<(&'a ast::State, DefinitionId)>,
    /// The states that carry each label.
    pub labels: HashMap<DefinitionId, Vec<usize>>,
    pub units: Vec<UnitId>,
    /// A declaration in it has a syntax error.
    pub is_incomplete: bool,
    members: HashMap<&'a str, DefinitionId>,
    local_actions: HashMap<&'a str, DefinitionId>,
    colors: HashMap<&'a str, DefinitionId>,
}

/// One `automaton` or `task` declaration, which may be of a family.
#[derive(Default)]
pub struct Unit<'a> {
    pub definition: DefinitionId,
    /// `None` if the template is unknown.
    pub body: Option<BodyId>,
    pub instance: Option<&'a ast::Instance>,
    pub task: Option<&'a ast::Task>,
    /// The argument for each parameter that is given one, by its position.
    pub arguments: HashMap<usize, &'a ast::Expr>,
}

impl<'a> Unit<'a> {
    pub fn family(&self) -> Option<&'a ast::Binder> {
        self.instance.and_then(|instance| instance.family.as_ref()).or_else(|| self.task?.family.as_ref())
    }
}

impl<'a> Names<'a> {
    /// An argument of a processor, mutex or task.
    pub fn argument(&self, owner: DefinitionId, argument: Argument) -> Option<&'a ast::SystemArgument> {
        self.arguments.get(&(owner, argument)).copied()
    }

    /// One that takes neither a range nor a list.
    pub fn single_argument(&self, owner: DefinitionId, argument: Argument) -> Option<&'a ast::Expr> {
        match &self.argument(owner, argument)?.value {
            ast::SystemValue::One(value) => Some(value),
            _ => None,
        }
    }

    /// `None` if the name has an error.
    pub fn meaning(&self, name: &ast::Name) -> Option<Meaning> {
        let packed = self.meanings[name.span.file as usize][name.id as usize];
        let [definition, unit] = packed.map(|id| id.map(|id| id.get() as usize - 1));
        Some(Meaning { definition: definition?, unit })
    }

    fn set_meaning(&mut self, name: &ast::Name, meaning: Meaning) {
        if let Some(slot) = self.meanings[name.span.file as usize].get_mut(name.id as usize) {
            *slot = [Some(meaning.definition), meaning.unit].map(|id| NonZeroU32::new(id? as u32 + 1));
        }
    }

    pub fn definition(&self, id: DefinitionId) -> &Definition {
        &self.index.definitions[id]
    }

    pub fn kind(&self, id: DefinitionId) -> DefinitionKind {
        self.index.definitions[id].kind
    }
}

pub fn resolve<'a>(program: &'a Program, defines: &[Define], report: &mut Report) -> Names<'a> {
    let (names, top_level, labels, holders, last_resorts, builtins, results, binders, outer) = Default::default();
    let scope = Scope::default();
    let mut resolver = Resolver {
        program,
        report,
        names,
        top_level,
        labels,
        holders,
        last_resorts,
        builtins,
        results,
        binders,
        outer,
        scope,
    };
    resolver.names.meanings =
        program.files.iter().map(|file| vec![[None; 2]; file.parse.name_count as usize]).collect();
    program.all_items().for_each(|item| resolver.declare_top_level(item));
    (0..resolver.names.units.len()).for_each(|unit| resolver.link_template(unit));
    (0..resolver.names.units.len()).for_each(|unit| resolver.link_task(unit));
    resolver.resolve_uses();
    defines.iter().filter_map(|define| define.constant(program)).for_each(|constant| resolver.define(constant));
    let mut names = resolver.names;
    // They come in a few sorted runs, which the stable sort merges.
    names.index.references.sort_by_key(|reference| reference.span);
    names.index.imports = program.imports.clone();
    names.index.visible = program.visible.clone();
    names
}

#[derive(Clone, Copy, Default)]
struct Scope {
    body: Option<BodyId>,
    /// In a parameter's default, its position: of the body only the parameters before it are visible.
    default_of: Option<usize>,
}

struct Resolver<'a, 'r> {
    program: &'a Program,
    report: &'r mut Report,
    names: Names<'a>,
    /// The top-level declarations of all files.
    top_level: HashMap<&'a str, Vec<DefinitionId>>,
    /// Each label, and the files that mention it.
    labels: HashMap<&'a str, (DefinitionId, Vec<u32>)>,
    /// The bodies that have a member of this name.
    holders: HashMap<&'a str, Vec<BodyId>>,
    /// The same for the members that a bare name means only if it means nothing else.
    last_resorts: HashMap<&'a str, Vec<BodyId>>,
    builtins: HashMap<Template, BodyId>,
    /// Checks and measures, by their automaton or template.
    results: HashMap<(Option<DefinitionId>, &'a str), DefinitionId>,
    binders: Vec<(&'a str, DefinitionId)>,
    /// Remembers the meaning of names that are not found in their own body.
    outer: HashMap<(u32, &'a str, lookup::Wanted), Meaning>,
    scope: Scope,
}

impl<'a> Resolver<'a, '_> {
    fn add(
        &mut self,
        name: &ast::Name,
        kind: DefinitionKind,
        span: Span,
        declaration: Declaration<'a>,
    ) -> DefinitionId {
        let definition = self.names.declarations.len();
        let is_documented = !matches!(kind, DefinitionKind::Binder | DefinitionKind::Broken);
        let text = self.program.sources.files()[span.file as usize].text();
        let parse = &self.program.files[span.file as usize].parse;
        // One comment may stand before very many names; the first few get it.
        let is_crowded = self.names.index.definitions.iter().rev().nth(15).is_some_and(|other| other.span == span);
        self.names.index.definitions.push(Definition {
            name: name.text.to_string(),
            kind,
            name_span: name.span,
            span,
            doc: (is_documented && !is_crowded).then(|| parse.doc_before(span.start, text)).flatten(),
            parent: self.scope.body.filter(|_| kind != DefinitionKind::Label).map(|body| self.names.bodies[body].owner),
            template: None,
            values: Vec::new(),
            policy: None,
        });
        self.names.declarations.push(declaration);
        self.names.set_meaning(name, Meaning { definition, unit: None });
        definition
    }

    fn refer(&mut self, name: &ast::Name, definition: DefinitionId) {
        self.refer_through(name, Meaning { definition, unit: None });
    }

    fn refer_through(&mut self, name: &ast::Name, meaning: Meaning) {
        self.names.index.references.push(Reference { span: name.span, definition: meaning.definition });
        self.names.set_meaning(name, meaning);
    }
}
