//! The table of what `builtin` may declare.
//!
//! The standard library declares each built-in template with its parameters, members and results, so that they are
//! documented and found like any other name. Only a declaration that is marked `builtin` is looked up here.

use ita_grammar::ast::BuiltinSort;

macro_rules! table {
    ($($(#[$doc:meta])* $name:ident { $($variant:ident $text:literal),* $(,)? })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum $name {
            $($variant,)*
        }

        impl $name {
            pub fn named(text: &str) -> Option<Self> {
                match text {
                    $($text => Some(Self::$variant),)*
                    _ => None,
                }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(match self {
                    $(Self::$variant => $text,)*
                })
            }
        }
    )*};
}

table! {
    /// The first three stand for the declarations of those names.
    Template {
        Task "task", Processor "processor", Mutex "mutex",
        Periodic "Periodic", Sporadic "Sporadic", Triggered "Triggered",
        MainLoop "MainLoop", BoundedMainLoop "BoundedMainLoop", Handler "Handler", BoundedHandler "BoundedHandler",
        PeriodicSource "PeriodicSource", SporadicSource "SporadicSource", CriticalSection "CriticalSection",
    }
    Argument {
        Processor "processor", Priority "priority", Period "period", Offset "offset", Jitter "jitter",
        MinGap "min_gap", After "after", Trigger "trigger", Deadline "deadline", Threshold "threshold",
        Preemptive "preemptive", Policy "policy", Protocol "protocol",
        Wcet "wcet", Bcet "bcet", Request "request", Count "count", Entry "entry", Exit "exit",
        TailChain "tail_chain", Patience "patience", Ceiling "ceiling", Start "start", Length "length",
    }
    /// What changes during a run.
    Member {
        Busy "busy", Idle "idle", Looping "looping", Running "running", Late "late", Jobs "jobs",
        Pending "pending", Lost "lost", Requests "requests", Inside "inside",
    }
    Query { Deadline "deadline", NoLoss "no_loss", Latency "latency", Response "response" }
    Action { JobEnd "job_end" }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    Argument(Argument),
    Member(Member),
    Query(Query),
    Action(Action),
}

/// The module that describes `task`, `processor` and `mutex`. It is loaded with them, but its names are not visible.
pub const SYSTEM_MODULE: &str = "std._system";

/// The highest priority that a template takes, and the last index of `job_end`.
pub const TEMPLATE_PRIORITY: u32 = 1_024;

impl Builtin {
    pub fn named(sort: BuiltinSort, text: &str) -> Option<Self> {
        match sort {
            BuiltinSort::Const => Argument::named(text).map(Self::Argument),
            BuiltinSort::Var | BuiltinSort::Prop => Member::named(text).map(Self::Member),
            BuiltinSort::Check | BuiltinSort::Measure => Query::named(text).map(Self::Query),
            BuiltinSort::Action => Action::named(text).map(Self::Action),
        }
    }
}

impl Template {
    /// Whether a bare name means `member` only if it means nothing else. A member that a template gains must not make
    /// a name ambiguous in a file that compiled before.
    pub fn is_last_resort(self, member: Member) -> bool {
        match self {
            Self::Task => true,
            Self::Sporadic => member == Member::Jobs,
            Self::Handler | Self::BoundedHandler => matches!(member, Member::Jobs | Member::Busy),
            Self::MainLoop | Self::BoundedMainLoop => member != Member::Looping,
            _ => false,
        }
    }
}
