//! Why the rules refuse a delay or a step, and events in words.

use ita_math::Rational;
use ita_model::system::{Event, SourceId, TaskId};
use ita_model::{ActionId, EdgeRef, Fault, Model};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// By the rules that hold without a system too. A job's model error is one of these.
    Automata(ita_model::Refusal),
    /// The model has no such task or source.
    NoSuchEvent,
    /// The delay passes this time, at which the event is due.
    Overdue(Event, Rational),
    /// The event has no window in this state.
    Impossible(Event),
    /// It is possible only from this time on.
    TooEarly(Event, Rational),
    /// This event is due, and comes before the step.
    OutOfTurn(Event),
    NoDispatch {
        task: TaskId,
        due: Option<TaskId>,
    },
    /// The edge is not `async`, and this job is above its level.
    BelowJob(EdgeRef, TaskId),
    NeedsJobEnd(ActionId),
    MissingSource(SourceId),
}

impl From<ita_model::Refusal> for Refusal {
    fn from(refusal: ita_model::Refusal) -> Self {
        Self::Automata(refusal)
    }
}

impl From<Fault> for Refusal {
    fn from(fault: Fault) -> Self {
        Self::Automata(fault.into())
    }
}

impl Refusal {
    /// The model error that the step would be.
    pub fn fault(&self) -> Option<&Fault> {
        match self {
            Self::Automata(ita_model::Refusal::ModelError(fault)) => Some(fault),
            _ => None,
        }
    }

    /// The reason in words.
    pub fn describe(&self, model: &Model) -> String {
        let name = |task: &TaskId| &model.system.tasks[*task].name;
        match self {
            Self::Automata(refusal) => refusal.describe(model),
            Self::NoSuchEvent => "the model has no such task or source".to_owned(),
            Self::Overdue(event, time) => format!("time cannot pass {time}, when {} is due", noun(model, *event)),
            Self::Impossible(event) => {
                let why = match event {
                    Event::Arrive(_) => "its jobs do not arrive of themselves, or no request is left",
                    Event::Release(_) => "no job of it waits for a release",
                    Event::Wake(_) => "it does not sleep",
                    Event::EndRun(_) => "it is not running",
                    _ => "it does not stand there",
                };
                format!("{} is not possible: {why}", noun(model, *event))
            }
            Self::TooEarly(event, time) => format!("{} is not possible before time {time}", noun(model, *event)),
            Self::OutOfTurn(first) => format!("{} comes first in this instant", noun(model, *first)),
            Self::NoDispatch { task, due: Some(due) } => format!("`{}` should run, not `{}`", name(due), name(task)),
            Self::NoDispatch { task, due: None } => format!("no dispatch of `{}` is due", name(task)),
            Self::BelowJob(edge, task) => {
                format!("`{}` is not `async`, and a job of `{}` is above it", model.describe_edge(*edge), name(task))
            }
            Self::NeedsJobEnd(action) => format!("`{}` happens only as a job ends", model.actions[*action].name),
            Self::MissingSource(source) => {
                let source = &model.system.sources[*source];
                format!("`{}` must take part in the shared action `{}`", source.name, model.actions[source.action].name)
            }
        }
    }
}

fn noun(model: &Model, event: Event) -> String {
    let of = |what: &str, task: TaskId| format!("{what} of `{}`", model.system.tasks[task].name);
    match event {
        Event::Arrive(task) => of("an arrival", task),
        Event::Release(task) => of("a release", task),
        Event::Wake(task) => of("the wake-up", task),
        Event::Dispatch(task) => of("a dispatch", task),
        Event::EndRun(task) => of("the end of a run", task),
        Event::EnterSections(task) => of("the start of a section", task),
        Event::LeaveSections(task) => of("the end of a section", task),
        Event::Request(source) => format!("a request of `{}`", model.system.sources[source].name),
    }
}
