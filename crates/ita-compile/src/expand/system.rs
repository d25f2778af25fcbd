//! Builds the system: processors, mutexes, tasks, and the instances of the built-in templates.
//!
//! A `task` is an instance like any other, with a name, a family and members. It only becomes a task, a source or a
//! section of the system in place of an automaton.

mod links;
mod members;
mod resources;
mod statements;
mod tasks;
mod templates;
mod times;

use std::collections::BTreeMap;
use std::rc::Rc;

use hashbrown::{HashMap, HashSet};
use ita_diagnostics::{Diagnostic, Span};
use ita_model::system::{
    Member, Mutex, Priority, Processor, SchedulingPolicy, Section, SectionId, Source, System, Task, TaskId,
};
use ita_model::{ActionId, ClockId, VariableId};

use super::{Array, Entity, Expander, InstanceId, Purpose};
use crate::builtin::{Action, Builtin, Template};
use crate::{DefinitionId, DefinitionKind as Kind};

/// What an instance becomes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Automaton,
    Task(TaskId),
    Source,
    Section(SectionId),
}

/// The tasks of the main processor, by priority.
type Levels = BTreeMap<Priority, Vec<TaskId>>;

/// The system so far. A task or section with an error is `None`.
#[derive(Default)]
pub(super) struct Parts {
    /// Each with whether it is preemptive.
    processors: Vec<(Processor, bool)>,
    mutexes: Vec<Mutex>,
    tasks: Vec<(InstanceId, Option<Task>)>,
    levels: Levels,
    sources: Vec<Source>,
    /// Each with the priority of the tasks that it belongs to.
    sections: Vec<(InstanceId, Option<(Priority, Section)>)>,
    members: HashMap<Member, VariableId>,
    pub member_variables: HashSet<VariableId>,
    ages: HashMap<TaskId, ClockId>,
    /// The elements of `job_end` that have been named.
    job_ends: BTreeMap<Priority, ActionId>,
    /// All of them, once an index is computed.
    all_job_ends: Option<Rc<Array>>,
    pub warnings: Vec<Diagnostic>,
}

impl Parts {
    /// With only the main processor, which gets its name last.
    pub fn new() -> Self {
        let main = Processor { name: String::new(), policy: SchedulingPolicy::FixedPriority, span: <_>::default() };
        Self { processors: vec![(main, true)], ..Self::default() }
    }

    fn built_tasks(&self) -> impl Iterator<Item = (TaskId, &Task)> {
        self.tasks.iter().enumerate().filter_map(|(id, (_, task))| Some((id, task.as_ref()?)))
    }
}

impl Expander<'_> {
    pub(super) fn template_of(&self, instance: InstanceId) -> Option<Template> {
        self.names.bodies[self.state.instances[instance].body].builtin
    }

    /// The declaration that made the current instance.
    fn owner(&self) -> Option<DefinitionId> {
        Some(self.names.units[self.state.instances[self.context.instance?].unit?].definition)
    }

    /// The name of the current instance, and its declaration.
    fn name_and_span(&self) -> Option<(String, ita_model::Span)> {
        let name = self.state.instances[self.context.instance?].name.clone();
        Some((name, crate::model_span(self.names.definition(self.owner()?).span)))
    }

    /// Numbers the tasks and sections in the order of `instances`, and returns the automata among those.
    pub(super) fn assign_roles(&mut self, instances: &[InstanceId]) -> Vec<InstanceId> {
        let mut automata = Vec::new();
        for &instance in instances {
            let template = self.template_of(instance);
            let parts = &mut self.state.system;
            self.state.instances[instance].role = match template {
                None => {
                    automata.push(instance);
                    Role::Automaton
                }
                Some(Template::PeriodicSource | Template::SporadicSource) => Role::Source,
                Some(Template::CriticalSection) => {
                    parts.sections.push((instance, None));
                    Role::Section(parts.sections.len() - 1)
                }
                Some(_) => {
                    parts.tasks.push((instance, None));
                    Role::Task(parts.tasks.len() - 1)
                }
            };
        }
        automata
    }

    pub(super) fn builtin(&mut self, definition: DefinitionId, builtin: Builtin, used: Span) -> Option<Entity> {
        match builtin {
            Builtin::Argument(argument) => self.task_argument(argument, used),
            Builtin::Member(member) => self.member(member, used),
            Builtin::Query(query) => self.builtin_measure(query),
            Builtin::Action(Action::JobEnd) => {
                let name = self.qualified_name("action", definition).into();
                Some(Entity::JobEnds { name, span: self.names.definition(definition).name_span })
            }
        }
    }

    /// Builds those of `instances` that are no automata, and gives the model its system. The automata are complete.
    pub(super) fn add_system(&mut self, instances: &[InstanceId]) {
        for &instance in instances {
            let Some(template) = self.template_of(instance).filter(|_| !self.state.is_halted) else { continue };
            self.force_members(instance, |kind| matches!(kind, Kind::Parameter(_)));
            self.within(self.fresh(Some(instance), Purpose::Constant), |this| {
                match this.state.instances[instance].role {
                    Role::Task(id) if template == Template::Task => this.state.system.tasks[id].1 = this.task(),
                    Role::Task(id) => this.state.system.tasks[id].1 = this.template_task(template),
                    Role::Section(id) => this.state.system.sections[id].1 = this.section(),
                    Role::Source => {
                        let source = this.source(template);
                        this.state.system.sources.extend(source);
                    }
                    Role::Automaton => {}
                }
            });
        }
        let job_ends = self.link_system();
        let main = self.unique("processor", "main".into());
        let parts = &mut self.state.system;
        if parts.tasks.is_empty() && parts.sources.is_empty() {
            return;
        }
        parts.processors[0].0.name = main;
        self.state.model.system = System {
            processors: parts.processors.iter().map(|(processor, _)| processor.clone()).collect(),
            mutexes: std::mem::take(&mut parts.mutexes),
            tasks: parts.tasks.iter_mut().filter_map(|(_, task)| task.take()).collect(),
            sources: std::mem::take(&mut parts.sources),
            sections: parts.sections.iter_mut().filter_map(|(_, section)| Some(section.take()?.1)).collect(),
            job_ends,
            ..std::mem::take(&mut self.state.model.system)
        };
    }
}
