//! How far execution times can grow: the *critical scaling factor* (Lehoczky, Sha and Ding, 1989) of each task, and of
//! all together.
//!
//! Lower bounds stay, so a larger factor only adds runs, and a check on all runs holds up to some factor and no further.
//! Trials at single factors close in on it until the simplest fraction between them stands out. That fraction is only a
//! guess. It counts once it is proved from both sides:
//!
//! | | Below | Above |
//! |---|---|---|
//! | Attained | The checks hold at the factor. | One [run](beyond) fails a check for every larger factor, or a load passes 1. |
//! | Not attained | One formula holds for every smaller factor. | A check fails at the factor. |
//!
//! Where neither proof applies, the factor becomes a [parameter](parametric) between the last two trials.
//!
//! With (run, period) = (1, 4), (2, 6), (3, 12), the last task responds by 12 if 3 · f + 2 · 2 + 3 <= 12 for the factor
//! `f` of the first. Its deadline holds at 5/3, and the run that misses it at 5/3 + 1/12288 does so for each factor between.

mod beyond;
mod bracket;
mod factor;
mod inquiry;
mod monotony;
mod parametric;
mod scaling;
mod trials;

use std::sync::Mutex;

use ita_model::Model;

pub use self::factor::{Factor, Row};
use self::inquiry::{Basis, Inquiry};
pub use self::scaling::scaled;
use self::trials::Means;
use crate::planner::verify;
use crate::support::interleave::STACK_BYTES;
use crate::{Options, Report};

#[derive(Clone, Debug)]
pub struct Slack {
    /// The checks of the model as it is. Those that fail there set no limit.
    pub report: Report,
    /// Each task and handler in the model's order, and then all together. Empty if the model has an error.
    pub rows: Vec<Row>,
}

/// The factors for the selected checks. Each gets the time limit once for the bounds, and once more for its searches.
pub fn slack(model: &Model, options: &Options) -> Slack {
    let selected = options.only.clone().unwrap_or_else(|| (0..model.queries.len()).collect());
    let checks = selected.into_iter().filter(|query| monotony::is_check(&model.queries[*query])).collect();
    let options = &Options { only: Some(checks), settled: None, ..options.clone() };
    let report = verify(model, &Options { omits_witnesses: true, ..options.clone() });
    if report.error.is_some() || model.system.tasks.is_empty() {
        return Slack { report, rows: Vec::new() };
    }
    let basis = Basis::new(model, &report, options);
    let mut all = Inquiry::new(&basis, None);
    all.pursue(Means::Bounds);
    let mut each: Vec<Inquiry> = (0..model.system.tasks.len()).map(|task| Inquiry::new(&basis, Some(task))).collect();
    // Every row has its bounds before the first search, so an interruption leaves them.
    in_parallel(&mut each, options.threads, &|inquiry| {
        inquiry.learn_from(&all);
        inquiry.pursue(Means::Bounds);
    });
    all.pursue(Means::Search);
    for inquiry in &mut each {
        inquiry.learn_from(&all);
        inquiry.pursue(Means::Search);
    }
    let rows = each.into_iter().chain([all]).map(Inquiry::into_row).collect();
    Slack { report, rows }
}

fn in_parallel<T: Send>(items: &mut [T], threads: usize, work: &(impl Fn(&mut T) + Sync)) {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let threads = items.len().min(if threads == 0 { cores } else { threads.min(cores) });
    let waiting = Mutex::new(items.iter_mut());
    let serve = || std::iter::from_fn(|| waiting.lock().ok()?.next()).for_each(work);
    std::thread::scope(|scope| {
        (1..threads).for_each(|_| _ = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, serve));
        serve();
    });
}
