//! The way out for an argument that a processor, mutex or task does not have, as under the name another tool gives it.

use ita_diagnostics::{Code, Diagnostic, Span};
use ita_grammar::ast::Name;

use crate::builtin::{Argument, Template};
use crate::suggest;

enum Advice {
    Rename(Argument),
    Help(&'static str),
}

/// `word` is in lower case and has no `_`.
fn advice(template: Template, word: &str) -> Option<Advice> {
    use Advice::{Help, Rename};
    Some(match (template, word) {
        (Template::Task, "wcet" | "bcet" | "c" | "cost" | "budget" | "capacity" | "duration" | "executiontime")
        | (Template::Task, "exectime" | "exec" | "computetime" | "runtime" | "run") => {
            Help("the execution time goes in the body: `{ run wcet; }`, or `{ run bcet..wcet; }`")
        }
        (Template::Task, "phase" | "phi" | "o" | "start" | "starttime" | "release" | "releasetime" | "arrival")
        | (Template::Task, "activationdate" | "initialoffset") => Rename(Argument::Offset),
        (Template::Task, "core" | "cpu" | "proc" | "resource" | "bus" | "node" | "ecu" | "affinity" | "on") => {
            Rename(Argument::Processor)
        }
        (Template::Task, "prio" | "pri" | "p" | "schedulingparameter") => Rename(Argument::Priority),
        (Template::Task, "mininterarrival" | "mininterarrivaltime" | "interarrival" | "mit" | "miat" | "dmin")
        | (Template::Task, "mindistance" | "minseparation" | "separation" | "gap" | "sporadic" | "mingap") => {
            Rename(Argument::MinGap)
        }
        (Template::Task, "t" | "cycle" | "cycletime" | "interval" | "every" | "periodic") => Rename(Argument::Period),
        (Template::Task, "rate" | "frequency" | "freq" | "hz") => Help("give the time between arrivals as `period`"),
        (Template::Task, "d" | "dl" | "relativedeadline" | "due") => Rename(Argument::Deadline),
        (Template::Task, "j" | "releasejitter" | "maxjitter") => Rename(Argument::Jitter),
        (Template::Task, "pred" | "predecessor" | "predecessors" | "follows" | "dependson") => Rename(Argument::After),
        (Template::Task, "event" | "request" | "irq" | "signal") => Rename(Argument::Trigger),
        (Template::Task, "preemptionthreshold") => Rename(Argument::Threshold),
        (Template::Task, "blocking" | "mutex" | "lock" | "ceiling") => {
            Help("blocking follows from the bodies: `lock m { run 1; }`")
        }
        (Template::Task, "suspension") => Help("a job suspends itself in its body: `sleep 1..2;`"),
        (Template::Task, "policy" | "scheduler") => {
            Help("the processor has the policy: `processor cpu(policy = edf);`, and `processor = cpu` here")
        }
        (Template::Task | Template::Processor, "preempt" | "preemptible" | "preemptable" | "preemption") => {
            Rename(Argument::Preemptive)
        }
        (Template::Task | Template::Processor, "nonpreemptive" | "cooperative") => Help("write `preemptive = false`"),
        (Template::Processor, "scheduler" | "scheduling" | "sched" | "algorithm" | "protocol") => {
            Rename(Argument::Policy)
        }
        (Template::Processor, "cores" | "cpus") => Help("declare one processor for each core; tasks do not migrate"),
        (Template::Mutex, "policy" | "kind" | "type") => Rename(Argument::Protocol),
        (Template::Mutex, "ceiling" | "priority") => {
            Help("write `protocol = ceiling`; the ceiling is the highest priority among the tasks that lock it")
        }
        (Template::Mutex, "inherit" | "inheritance") => Help("write `protocol = inherit`"),
        _ => return None,
    })
}

pub fn unknown_argument(template: Template, name: &Name, known: &[&str]) -> Diagnostic {
    let diagnostic = Diagnostic::new(Code::Arguments, format!("a {template} has no argument `{}`", name.text))
        .label(name.span, "unknown argument");
    match advice(template, &name.text.to_lowercase().replace('_', "")) {
        Some(Advice::Rename(meant)) => diagnostic.fix(format!("write `{meant}`"), name.span, meant.to_string()),
        Some(Advice::Help(help)) => diagnostic.help(help),
        None => with_list(suggest::offer(diagnostic, name, known.iter().copied()), known),
    }
}

pub fn unnamed_argument(template: Template, value: Span, known: &[&str]) -> Diagnostic {
    let diagnostic = Diagnostic::new(Code::Arguments, format!("the arguments of a {template} go by name"))
        .label(value, "this needs a name");
    match known {
        [only] => diagnostic.fix(format!("add `{only} =`"), value.before(), format!("{only} = ")),
        _ => with_list(diagnostic, known),
    }
}

fn with_list(diagnostic: Diagnostic, known: &[&str]) -> Diagnostic {
    diagnostic.note(format!("its arguments are {}", known.join(", ")))
}
