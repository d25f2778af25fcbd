//! A schedule as a list of timed events.

use ita_model::system::{Arrival, Prefix, System};
use ita_model::{Model, RunEnd};
use ita_simulator::named::{action_name, describe_step};
use ita_system::rules::{Effect, Rules};

use crate::number::readable;
use crate::text::{Screen, Tone, counted, width};
use crate::trace::{Mark, end_label};

/// An abridged list keeps this many steps at its start and at its end.
const KEPT: (usize, usize) = (10, 20);

pub fn schedule_text(model: &Model, prefix: &Prefix, mark: Mark, screen: &Screen) -> String {
    let rules = Rules::new(model);
    let Ok(mut machine) = rules.start() else { return String::new() };
    let count = prefix.len();
    let is_long = count > KEPT.0 + KEPT.1 + 10 && !screen.unabridged;
    let hidden = if is_long { KEPT.0..count - KEPT.1 } else { 0..0 };
    let mut rows = vec![["#", "time", "step"].map(str::to_owned)];
    let note = |text: String| [String::new(), String::new(), text];
    for (index, step) in prefix.iter().enumerate() {
        let action = action_name(model, &machine, &step.events, &step.edges);
        let is_taken = machine.step(&step).is_ok();
        if prefix.end() == (RunEnd::Loop { start: index }) {
            rows.push(note(format!("the loop begins with step {}", index + 1)));
        }
        if hidden.contains(&index) {
            rows.extend(
                (index == hidden.start).then(|| note(format!("… {} not shown …", counted(hidden.len(), "step")))),
            );
            continue;
        }
        let mut parts = describe_step(model, &step.events, &step.edges, action);
        parts.extend(
            machine.effects().iter().filter(|_| is_taken).filter_map(|effect| describe(&model.system, *effect)),
        );
        rows.push([(index + 1).to_string(), readable(machine.time()), parts.join(", ")]);
    }
    let (label, tone) = end_label(prefix.end(), mark);
    let [numbers, times] = [0, 1].map(|column| rows.iter().map(|row| width(&row[column])).max().unwrap_or(0));
    let lines = rows.iter().map(|[number, time, text]| format!("  {number:>numbers$}  {time:times$}  {text}"));
    let lines = lines.enumerate().map(|(index, line)| if index == 0 { screen.paint(Tone::Faint, &line) } else { line });
    format!("\n{}\n  {}\n", lines.collect::<Vec<_>>().join("\n"), screen.paint(tone, label))
}

/// `None` for what the step's own event says already.
fn describe(system: &System, effect: Effect) -> Option<String> {
    let (task, mutex) = (|task: usize| &system.tasks[task].name, |mutex: usize| &system.mutexes[mutex].name);
    let what = match effect {
        Effect::Arrived(id) if matches!(system.tasks[id].arrival, Arrival::After(_) | Arrival::Trigger(_)) => {
            "arrives".to_owned()
        }
        Effect::Lost(_) => "loses the request".to_owned(),
        Effect::Started(_) => "starts".to_owned(),
        Effect::Preempted { .. } => "is preempted".to_owned(),
        Effect::Locked(_, id) => format!("locks {}", mutex(id)),
        Effect::Unlocked(_, id) => format!("unlocks {}", mutex(id)),
        Effect::Blocked { mutex: id, owner, .. } => format!("blocks on {}, held by {}", mutex(id), task(owner)),
        Effect::Waits(_) => "waits".to_owned(),
        Effect::Slept(_) => "sleeps".to_owned(),
        Effect::Yielded(_) => "yields".to_owned(),
        Effect::Ended(_) => "ends".to_owned(),
        _ => return None,
    };
    Some(format!("{} {what}", task(effect.task())))
}
