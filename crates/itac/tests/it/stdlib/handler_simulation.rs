//! Random periodic interrupts, against an interrupt controller that runs tick by tick.

use std::fmt::Write;

use rand::Rng;
use rand::seq::IndexedRandom;

use super::{Answers, for_seeds, verdict};

const HYPERPERIOD: i64 = 1200;

struct Costs {
    entry: i64,
    exit: i64,
    tail_chain: i64,
}

/// Its index is its priority.
#[derive(Default)]
struct Line {
    period: i64,
    offset: i64,
    wcet: i64,
    pending_since: Option<i64>,
    latency: i64,
    response: i64,
    has_lost: bool,
}

enum Phase {
    Entry,
    Body { requested: i64 },
    Exit,
}

struct Frame {
    line: usize,
    phase: Phase,
    left: i64,
}

/// The line that would interrupt the frames.
fn next_line(lines: &[Line], stack: &[Frame]) -> Option<usize> {
    let lowest = stack.last().map_or(0, |frame| frame.line + 1);
    (lowest..lines.len()).rev().find(|&line| lines[line].pending_since.is_some())
}

/// Fills in the results; `None` if a request coincides with another event, where either may come first.
fn simulate(lines: &mut [Line], costs: &Costs) -> Option<()> {
    let mut stack: Vec<Frame> = Vec::new();
    for now in 0..20 * HYPERPERIOD {
        let mut events = usize::from(stack.last().is_some_and(|frame| frame.left == 0));
        for line in lines.iter_mut().filter(|line| now >= line.offset && (now - line.offset) % line.period == 0) {
            line.has_lost |= line.pending_since.is_some();
            line.pending_since.get_or_insert(now);
            events += 1;
        }
        if events > 1 {
            return None;
        }
        loop {
            if let Some(Frame { line, phase, .. }) = stack.pop_if(|frame| frame.left == 0) {
                match phase {
                    Phase::Entry => {
                        let requested = lines[line].pending_since.take().unwrap();
                        lines[line].latency = lines[line].latency.max(now - requested);
                        stack.push(Frame { line, phase: Phase::Body { requested }, left: lines[line].wcet });
                    }
                    Phase::Body { requested } => {
                        lines[line].response = lines[line].response.max(now - requested);
                        let chained = next_line(lines, &stack).filter(|_| costs.tail_chain < costs.exit + costs.entry);
                        stack.push(match chained {
                            Some(line) => Frame { line, phase: Phase::Entry, left: costs.tail_chain },
                            None => Frame { line, phase: Phase::Exit, left: costs.exit },
                        });
                    }
                    Phase::Exit => {}
                }
            } else if let Some(line) = next_line(lines, &stack) {
                stack.push(Frame { line, phase: Phase::Entry, left: costs.entry });
            } else {
                break;
            }
        }
        stack.last_mut().into_iter().for_each(|frame| frame.left -= 1);
    }
    Some(())
}

#[test]
fn nesting_costs_and_tail_chains() {
    for_seeds(30, |random| {
        let [entry, exit] = [(); 2].map(|()| random.random_range(-8..25).max(0));
        let costs =
            Costs { entry, exit, tail_chain: random.random_range(0..=(entry + exit) * 3 / 2).min(entry + exit) };
        let count = random.random_range(2..=4);
        let line = |_| {
            let period = *[150, 200, 300, 400, 600, 1200].choose(random).unwrap();
            Line {
                period,
                offset: random.random_range(0..period),
                wcet: random.random_range(5..200),
                ..Line::default()
            }
        };
        let mut lines: Vec<Line> = (0..count).map(line).collect();
        let demand: i64 = lines.iter().map(|line| HYPERPERIOD / line.period * (entry + line.wcet + exit)).sum();
        (HYPERPERIOD / 2..HYPERPERIOD).contains(&demand).then_some(())?;
        simulate(&mut lines, &costs)?;

        let mut model = "import std.interrupts;\ncheck moves: A G !deadlock;\n".to_owned();
        let costs = format!("entry = {entry}, exit = {exit}, tail_chain = {}", costs.tail_chain);
        for (n, Line { period, offset, wcet, .. }) in lines.iter().enumerate() {
            writeln!(model, "action irq{n};\nautomaton source{n} = PeriodicSource(irq{n}, {period}, {offset});")
                .unwrap();
            writeln!(model, "automaton h{n} = Handler({}, irq{n}, {wcet}, {costs});", n + 1).unwrap();
        }
        let answers = Answers::to(&model);
        answers.has("moves", "holds");
        for (n, line) in lines.iter().enumerate() {
            answers.has(&format!("h{n}.latency"), line.latency).has(&format!("h{n}.response"), line.response);
            answers.has(&format!("h{n}.no_loss"), verdict(!line.has_lost));
        }
        Some(())
    });
}
