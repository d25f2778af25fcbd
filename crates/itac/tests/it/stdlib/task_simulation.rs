//! Random sets with offsets, chains and critical sections, against a scheduler that runs tick by tick.

use std::collections::VecDeque;
use std::fmt::Write;
use std::ops::Range;

use rand::Rng;
use rand::seq::IndexedRandom;

use super::{Answers, for_seeds};

const HYPERPERIOD: i64 = 1200;
const DEADLINE: i64 = 600;

enum Release {
    Every { period: i64, offset: i64 },
    After(usize),
}

/// Its index in the set is its priority.
struct Task {
    release: Release,
    wcet: i64,
    /// With their ceilings.
    sections: Vec<(Range<i64>, usize)>,
}

fn period(tasks: &[Task], index: usize) -> i64 {
    match tasks[index].release {
        Release::Every { period, .. } => period,
        Release::After(other) => period(tasks, other),
    }
}

fn random_set(random: &mut impl Rng, followers: usize, most_sections: usize) -> Option<Vec<Task>> {
    let size = random.random_range(3..=5);
    let task = |index| {
        let period = *[200, 300, 400, 600, 1200].choose(random).unwrap();
        // Round offsets make releases and ends coincide.
        let grain = if most_sections == 0 { 20 } else { 1 };
        let (offset, wcet) =
            (random.random_range(0..period) / grain * grain, random.random_range(20..160) / grain * grain);
        let count = random.random_range(0..=most_sections);
        let section = |_| {
            let start = random.random_range(0..wcet);
            (start..start + random.random_range(1..wcet), random.random_range(index..size))
        };
        Task { release: Release::Every { period, offset }, wcet, sections: (0..count).map(section).collect() }
    };
    let mut tasks: Vec<Task> = (0..size).map(task).collect();
    let mut order: Vec<usize> = (0..size).collect();
    rand::seq::SliceRandom::shuffle(&mut order[..], random);
    for place in size - followers..size {
        tasks[order[place]].release = Release::After(order[random.random_range(0..place)]);
    }
    let demand: i64 = (0..size).map(|index| HYPERPERIOD / period(&tasks, index) * tasks[index].wcet).sum();
    (HYPERPERIOD / 2..HYPERPERIOD).contains(&demand).then_some(tasks)
}

/// The worst responses; `None` if a section begins at the instant of a release, where either may come first.
fn simulate(tasks: &[Task]) -> Option<Vec<i64>> {
    let mut queues = vec![VecDeque::new(); tasks.len()];
    let (mut done, mut worst) = (vec![0; tasks.len()], vec![0; tasks.len()]);
    for now in 0..20 * HYPERPERIOD {
        // A job in a section runs at its ceiling, and keeps the processor from the task of that priority.
        let choose = |queues: &[VecDeque<i64>]| {
            let urgency = |&index: &usize| {
                let held =
                    tasks[index].sections.iter().filter(|(part, _)| part.start < done[index] && done[index] < part.end);
                (held.map(|&(_, ceiling)| 2 * ceiling + 1).max().unwrap_or(2 * index), index)
            };
            (0..tasks.len()).filter(|&index| !queues[index].is_empty()).max_by_key(urgency)
        };
        let before = choose(&queues);
        for (task, queue) in tasks.iter().zip(&mut queues) {
            if matches!(task.release, Release::Every { period, offset } if now >= offset && (now - offset) % period == 0)
            {
                queue.push_back(now);
            }
        }
        let Some(running) = choose(&queues) else { continue };
        let locks = |index: usize| tasks[index].sections.iter().any(|(part, _)| part.start == done[index]);
        if before.is_some_and(|before| before != running && locks(before)) {
            return None;
        }
        done[running] += 1;
        if done[running] == tasks[running].wcet {
            done[running] = 0;
            worst[running] = worst[running].max(now + 1 - queues[running].pop_front().unwrap());
            for (task, queue) in tasks.iter().zip(&mut queues) {
                if matches!(task.release, Release::After(other) if other == running) {
                    queue.push_back(now + 1);
                }
            }
        }
    }
    Some(worst)
}

fn compare(tasks: &[Task]) -> Option<()> {
    let worst = simulate(tasks)?;
    let mut model = "import std.tasks;\n".to_owned();
    for (index, Task { release, wcet, sections }) in tasks.iter().enumerate() {
        let priority = index + 1;
        let call = match release {
            Release::Every { period, offset } => format!("Periodic({priority}, {period}, offset = {offset}"),
            Release::After(other) => format!("Triggered({priority}, job_end[t{other}.priority]"),
        };
        writeln!(model, "automaton t{index} = {call}, wcet = {wcet}, deadline = {DEADLINE});").unwrap();
        for (number, (Range { start, end }, ceiling)) in sections.iter().enumerate() {
            let arguments = format!("{priority}, {}, {}, {start}", ceiling + 1, end - start);
            writeln!(model, "automaton s{index}_{number} = CriticalSection({arguments});").unwrap();
        }
    }
    let answers = Answers::to(&(model + "check moves: A G !deadlock;"));
    answers.has("moves", "holds");
    worst.iter().enumerate().for_each(|(index, worst)| _ = answers.has_task(&format!("t{index}"), *worst, DEADLINE));
    Some(())
}

#[test]
fn offsets() {
    for_seeds(20, |random| compare(&random_set(random, 0, 0)?));
}

#[test]
fn chains() {
    for_seeds(20, |random| compare(&random_set(random, 2, 0)?));
}

#[test]
fn sections_that_nest_and_overlap() {
    for_seeds(20, |random| compare(&random_set(random, 1, 2)?));
}
