//! Random task sets against the classical response-time analysis, in the cases where that is exact.

use std::fmt::Write;

use rand::Rng;
use rand::seq::IndexedRandom;

use super::{Answers, for_seeds};

/// Every period divides this.
const HYPERPERIOD: i64 = 120;

/// Sets are ordered from the highest priority down.
#[derive(Clone, Copy)]
struct Task {
    period: i64,
    wcet: i64,
    deadline: i64,
    jitter: i64,
    blocking: i64,
}

fn random_set(random: &mut impl Rng, size: usize) -> Vec<Task> {
    let task = |_| {
        let period = *[4, 5, 6, 8, 10, 12, 15, 20, 24, 30, 40, 60].choose(random).unwrap();
        let wcet = random.random_range(1..=(2 * period / size as i64).clamp(1, period));
        Task { period, wcet, deadline: random.random_range(wcet..=2 * period), jitter: 0, blocking: 0 }
    };
    (0..size).map(task).collect()
}

/// The work that the tasks ask for in a hyperperiod.
fn demand(tasks: &[Task]) -> i64 {
    tasks.iter().map(|task| HYPERPERIOD / task.period * task.wcet).sum()
}

/// The worst response of the last task, over all its jobs in the longest busy period (Lehoczky; Tindell for jitter).
fn response(tasks: &[Task]) -> i64 {
    let (own, higher) = tasks.split_last().unwrap();
    let mut worst = 0;
    for job in 0.. {
        let work_until = |end: i64| {
            let interference =
                higher.iter().map(|task| (end + task.jitter + task.period - 1) / task.period * task.wcet);
            own.blocking + (job + 1) * own.wcet + interference.sum::<i64>()
        };
        let mut end = 1;
        while work_until(end) > end {
            end = work_until(end);
        }
        let response = end + own.jitter - job * own.period;
        worst = worst.max(response);
        if response <= own.period {
            break;
        }
    }
    worst
}

/// `call` gives the template and the arguments that are not common to all.
fn model(tasks: &[Task], mut call: impl FnMut(&Task) -> (&'static str, String)) -> String {
    let mut model = "import std.tasks;\n".to_owned();
    for (index, task) in tasks.iter().enumerate() {
        let ((template, more), Task { period, wcet, deadline, .. }) = (call(task), task);
        let priority = tasks.len() - index;
        writeln!(model, "automaton t{index} = {template}({priority}, {period}, {wcet}, deadline = {deadline}{more});")
            .unwrap();
    }
    model
}

fn compare(tasks: &[Task], model: &str) -> Option<()> {
    let answers = Answers::to(model);
    for (index, task) in tasks.iter().enumerate() {
        match demand(&tasks[..=index]) <= HYPERPERIOD {
            true => answers.has_task(&format!("t{index}"), response(&tasks[..=index]), task.deadline),
            false => {
                answers.has(&format!("t{index}.response"), "unbounded").has(&format!("t{index}.deadline"), "fails")
            }
        };
    }
    Some(())
}

fn periodic(_: &Task) -> (&'static str, String) {
    ("Periodic", String::new())
}

#[test]
fn synchronous_sets() {
    for_seeds(40, |random| {
        let size = random.random_range(2..=6);
        let tasks = Some(random_set(random, size)).filter(|tasks| demand(tasks) <= HYPERPERIOD)?;
        compare(&tasks, &model(&tasks, periodic))
    });
}

#[test]
fn sets_that_fill_the_processor() {
    for_seeds(10, |random| {
        let tasks = Some(random_set(random, 3)).filter(|tasks| demand(tasks) == HYPERPERIOD)?;
        compare(&tasks, &model(&tasks, periodic))
    });
}

/// Periodic and sporadic tasks, some of which may end early.
fn mixed(tasks: &[Task], random: &mut impl Rng) -> String {
    model(tasks, |task| {
        let bcet = if random.random_bool(0.5) { task.wcet } else { random.random_range(0..=task.wcet) };
        (if random.random_bool(0.5) { "Periodic" } else { "Sporadic" }, format!(", bcet = {bcet}"))
    })
}

#[test]
fn sporadic_releases_and_short_jobs() {
    for_seeds(15, |random| {
        let tasks = Some(random_set(random, 3)).filter(|tasks| demand(tasks) <= HYPERPERIOD * 9 / 10)?;
        compare(&tasks, &mixed(&tasks, random))
    });
}

#[test]
fn overloaded_sets() {
    for_seeds(20, |random| {
        let size = random.random_range(2..=4);
        let tasks = Some(random_set(random, size)).filter(|tasks| demand(tasks) > HYPERPERIOD)?;
        compare(&tasks, &mixed(&tasks, random))
    });
}

#[test]
fn jitter_also_beyond_the_period() {
    for_seeds(12, |random| {
        let mut tasks = Some(random_set(random, 3)).filter(|tasks| demand(tasks) <= HYPERPERIOD * 8 / 10)?;
        for task in &mut tasks {
            task.jitter = random.random_range(-task.period..=task.period * 3 / 2).max(0);
        }
        // The analysis is exact if the latest releases of all first jobs coincide.
        let latest = tasks.iter().map(|task| task.jitter).max()?;
        let call = |task: &Task| ("Periodic", format!(", jitter = {}, offset = {}", task.jitter, latest - task.jitter));
        compare(&tasks, &model(&tasks, call))
    });
}

#[test]
fn blocking_by_one_lower_section() {
    for_seeds(10, |random| {
        let fits = |tasks: &Vec<Task>| demand(tasks) <= HYPERPERIOD * 8 / 10 && tasks[2].wcet > 2;
        let mut tasks = Some(random_set(random, 3)).filter(fits)?;
        let mut text = model(&tasks, |_| ("Sporadic", String::new()));
        for holder in 1..tasks.len() {
            // A section that ends with its job would shield the job from some interference.
            let (wcet, highest) = (tasks[holder].wcet, random.random_range(0..holder));
            if wcet > 1 {
                let start = random.random_range(0..wcet - 1);
                let length = random.random_range(1..wcet - start);
                let (priority, ceiling) = (tasks.len() - holder, tasks.len() - highest);
                writeln!(text, "automaton s{holder} = CriticalSection({priority}, {ceiling}, {length}, {start});")
                    .unwrap();
                tasks[highest..holder].iter_mut().for_each(|task| task.blocking = task.blocking.max(length));
            }
        }
        compare(&tasks, &text)
    });
}
