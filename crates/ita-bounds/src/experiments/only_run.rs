//! Exact values from the one run of a system without choices.
//!
//! Once the run repeats, a measurement that begins in a later turn is like one that began in the first. So when those
//! of the first turn have ended, the meter has seen every value. With 26 every 70 above 62 every 100, the state at 700
//! is the one at 0, and the seven responses of the lower task until then go from 94 to 118.

use ita_math::Rational;
use ita_model::system::{TaskId, Timing};
use ita_system::rules::{Machine, Meter};

use crate::findings::Findings;
use crate::links::is_after;
use crate::{Method, Proved};

/// The questions whose values repeat, while the measurements of the first turn end.
#[derive(Debug, Default)]
pub struct OnlyRun {
    awaited: Vec<Awaited>,
    /// The meter does not tell when data is overwritten, so for an age newer data is followed through the chain.
    newer_data: Vec<NewerData>,
}

#[derive(Debug)]
struct Awaited {
    question: usize,
    gauge: usize,
    end_of_turn: Rational,
}

#[derive(Debug)]
struct NewerData {
    question: usize,
    /// The rest of the chain.
    chain: Vec<TaskId>,
    /// Its first task has written the data once this many of its jobs have ended.
    jobs: u64,
}

/// The number of ends with which a job that has not yet arrived has ended.
fn ends_with_next_job(task: TaskId, machine: &Machine) -> u64 {
    machine.ended(task) + machine.arrivals(task).len() as u64 + 1
}

impl OnlyRun {
    /// A turn ends now, in which the values of the question repeat.
    pub fn await_end(&mut self, question: usize, gauge: usize, timing: &Timing, machine: &Machine) {
        if self.awaited.iter().any(|awaited| awaited.question == question) {
            return;
        }
        self.awaited.push(Awaited { question, gauge, end_of_turn: machine.time().clone() });
        if let Timing::Age(chain) = timing {
            self.newer_data.push(NewerData {
                question,
                chain: chain.clone(),
                jobs: ends_with_next_job(chain[0], machine),
            });
        }
    }

    pub fn observe(&mut self, machine: &Machine) {
        self.newer_data.retain_mut(|data| {
            if machine.ended(data.chain[0]) < data.jobs {
                return true;
            }
            let Some(&reader) = data.chain.get(1) else { return false };
            let by_number = if is_after(machine.rules().system, &data.chain) { data.jobs } else { 0 };
            data.jobs = ends_with_next_job(reader, machine).max(by_number);
            data.chain.remove(0);
            true
        });
    }

    /// The findings must have the meter's values already.
    pub fn conclude(&self, meter: &Meter, findings: &mut Findings) {
        for Awaited { question, gauge, end_of_turn } in &self.awaited {
            let is_pending = meter.oldest_open(*gauge).is_some_and(|open| open.from <= *end_of_turn)
                || self.newer_data.iter().any(|data| data.question == *question);
            if is_pending {
                continue;
            }
            match &findings.answers[*question].reached {
                Some(reached) => {
                    findings.prove(
                        *question,
                        Proved { value: reached.shown.clone(), is_strict: false, by: Method::OnlyRun },
                    );
                }
                None => findings.answers[*question].is_none = true,
            }
        }
    }
}
