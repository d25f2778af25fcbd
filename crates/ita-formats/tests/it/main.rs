//! Tests of the reader of task tables.

mod random_tables;
mod tables;

use ita_diagnostics::{Style, render};
use ita_formats::import::{Loaded, Options, load};
use ita_model::system::{Arrival, StatementKind, TimeRange};

fn read(table: impl AsRef<[u8]>, flags: &[(&str, &str)]) -> Loaded {
    let mut options = Options::default();
    flags.iter().for_each(|(flag, value)| options.table.set(flag, value).unwrap());
    load("t.csv", table.as_ref(), &ita_compile::NoFiles, &options)
}

fn messages(loaded: &Loaded) -> String {
    render(&loaded.diagnostics, &loaded.sources, Style::Short)
}

/// Each task as `name T=period C=wcet P=priority`, with whatever else is not the default.
#[track_caller]
fn tasks(loaded: &Loaded) -> Vec<String> {
    let Some(model) = &loaded.model else { panic!("{}{}", messages(loaded), loaded.sources.files()[0].text()) };
    let system = &model.system;
    let range =
        |TimeRange { low, high }: &TimeRange| if low == high { low.to_string() } else { format!("{low}..{high}") };
    let describe = |task: &ita_model::system::Task| {
        let (mut text, mut gap) = (task.name.clone(), None);
        match &task.arrival {
            Arrival::Periodic { period, offset, jitter } => {
                gap = Some(period);
                text += &format!(" T={period}");
                if !offset.low.is_zero() || offset.high != *period {
                    text += &format!(" O={}", range(offset));
                }
                if !jitter.is_zero() {
                    text += &format!(" J={jitter}");
                }
            }
            Arrival::Sporadic { min_gap } => {
                gap = Some(min_gap);
                text += &format!(" G={min_gap}");
            }
            Arrival::After(tasks) => text += &format!(" after={tasks:?}"),
            other => panic!("{other:?}"),
        }
        let [ita_model::system::Statement { kind: StatementKind::Run(run), .. }] = &task.body[..] else { panic!() };
        text += &format!(" C={} P={}", range(run), task.priority);
        text.extend(task.deadline.iter().filter(|it| Some(*it) != gap).map(|it| format!(" D={it}")));
        text.extend((task.processor > 0).then(|| format!(" on {}", system.processors[task.processor].name)));
        text + if task.is_preemptive { "" } else { " NP" }
    };
    system.tasks.iter().map(describe).collect()
}
