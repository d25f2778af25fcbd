//! Measuring responses, latencies and chains along one run, many in one pass.
//!
//! Each measurement that has begun waits at one task of its chain, for the job there that follows. Where several come
//! to wait for the same job, they end together, so only the oldest and the newest are kept. An `age` goes the same way,
//! but with the data: a job that starts takes what its predecessor wrote last.

use std::collections::VecDeque;

use ita_math::Rational;
use ita_model::system::{Arrival, System, TaskId, Timing};
use smallvec::SmallVec;

use super::{Effect, Machine};

/// One value of a [`Timing`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Measurement {
    pub value: Rational,
    /// When it began.
    pub from: Rational,
    /// The number of steps after which it has this value.
    pub steps: usize,
    /// For each task of the chain that it has got to, the number of the job, from 0.
    pub jobs: SmallVec<[u64; 2]>,
    /// It has not ended, and `value` is the time so far.
    pub is_open: bool,
}

/// Is shown the start of a run and the state after each step, and is asked by the index of a timing.
#[derive(Clone, Debug)]
pub struct Meter<'t> {
    gauges: Vec<Gauge<'t>>,
    /// By task: the gauges and the places in their chains, the later places first.
    stages: Vec<Vec<(usize, usize)>>,
    counts: Vec<Counts>,
    steps: usize,
    time: Rational,
}

#[derive(Clone, Copy, Debug, Default)]
struct Counts {
    arrived: u64,
    started: u64,
    ended: u64,
}

/// The beginning of a measurement, and the jobs that it has been through.
#[derive(Clone, Debug)]
struct Trail {
    from: Rational,
    jobs: SmallVec<[u64; 2]>,
}

/// The measurements that wait for one job.
#[derive(Clone, Debug)]
struct Waiting {
    job: u64,
    oldest: Trail,
    newest: Trail,
}

#[derive(Clone, Debug, Default)]
struct Stage {
    /// The task is `after` the one before it in the chain.
    is_after: bool,
    waiting: VecDeque<Waiting>,
}

#[derive(Clone, Debug)]
struct Gauge<'t> {
    timing: &'t Timing,
    stages: Vec<Stage>,
    longest: Option<Measurement>,
    shortest: Option<Measurement>,
    /// For an `age`, by stage: the data that the last job wrote.
    written: Vec<Option<Trail>>,
}

impl<'t> Meter<'t> {
    pub fn new(system: &System, timings: impl IntoIterator<Item = &'t Timing>) -> Self {
        let mut stages = vec![Vec::new(); system.tasks.len()];
        let mut gauges = Vec::new();
        for (index, timing) in timings.into_iter().enumerate() {
            let chain = timing.tasks();
            chain.iter().enumerate().rev().for_each(|(stage, task)| stages[*task].push((index, stage)));
            let is_after = |pair: &[TaskId]| matches!(&system.tasks[pair[1]].arrival, Arrival::After(leaders) if leaders.contains(&pair[0]));
            let links = std::iter::once(false).chain(chain.windows(2).map(is_after));
            let stages = links.map(|is_after| Stage { is_after, ..Stage::default() }).collect();
            let mut gauge = Gauge { timing, stages, longest: None, shortest: None, written: vec![None; chain.len()] };
            if let Timing::Reaction(_) = timing {
                gauge.begin(0, &Rational::ZERO);
            }
            gauges.push(gauge);
        }
        Self { gauges, stages, counts: vec![Counts::default(); system.tasks.len()], steps: 0, time: Rational::ZERO }
    }

    /// Takes in the effects of the machine's last step. Call it once for the start and once for each step.
    pub fn observe(&mut self, steps: usize, machine: &Machine) {
        (self.steps, self.time) = (steps, machine.time().clone());
        for &effect in machine.effects() {
            let counts = &mut self.counts[effect.task()];
            let count = match effect {
                Effect::Arrived(_) => &mut counts.arrived,
                Effect::Started(_) => &mut counts.started,
                Effect::Ended(_) => &mut counts.ended,
                _ => continue,
            };
            let job = std::mem::replace(count, *count + 1);
            for &(gauge, stage) in &self.stages[effect.task()] {
                self.gauges[gauge].observe(effect, job, stage, &self.counts, (steps, &self.time));
            }
        }
    }

    /// The greatest value so far, with the open measurements as of the last state shown. The first one wins a tie.
    pub fn sup(&self, timing: usize) -> Option<Measurement> {
        let longest = self.longest(timing).cloned();
        let is_longer = |open: &Measurement| longest.as_ref().is_none_or(|longest| open.value > longest.value);
        self.oldest_open(timing).filter(is_longer).or(longest)
    }

    /// The greatest of the measurements that have ended.
    pub fn longest(&self, timing: usize) -> Option<&Measurement> {
        self.gauges[timing].longest.as_ref()
    }

    /// The least of the measurements that have ended.
    pub fn inf(&self, timing: usize) -> Option<&Measurement> {
        self.gauges[timing].shortest.as_ref()
    }

    /// The measurement that has been open for longest. An `age` has none: its data may yet be overwritten.
    pub fn oldest_open(&self, timing: usize) -> Option<Measurement> {
        let gauge = &self.gauges[timing];
        let fronts = gauge.stages.iter().rev().filter_map(|stage| stage.waiting.front());
        let oldest = fronts.filter(|_| !matches!(gauge.timing, Timing::Age(_))).min_by_key(|it| &it.oldest.from)?;
        Some(Measurement { is_open: true, ..oldest.oldest.through(oldest.job).until((self.steps, &self.time)) })
    }
}

impl Trail {
    fn through(&self, job: u64) -> Self {
        Self { from: self.from.clone(), jobs: self.jobs.iter().copied().chain([job]).collect() }
    }

    fn until(self, (steps, time): (usize, &Rational)) -> Measurement {
        Measurement { value: time - &self.from, from: self.from, steps, jobs: self.jobs, is_open: false }
    }
}

impl Gauge<'_> {
    fn begin(&mut self, job: u64, time: &Rational) {
        let trail = Trail { from: time.clone(), jobs: SmallVec::new() };
        self.hand_to(0, job, trail.clone(), trail);
    }

    fn hand_to(&mut self, stage: usize, job: u64, oldest: Trail, newest: Trail) {
        let waiting = &mut self.stages[stage].waiting;
        match waiting.back_mut().filter(|last| last.job == job) {
            Some(last) => last.newest = newest,
            None => waiting.push_back(Waiting { job, oldest, newest }),
        }
    }

    fn observe(&mut self, effect: Effect, job: u64, stage: usize, counts: &[Counts], now: (usize, &Rational)) {
        match (self.timing, effect, stage) {
            (Timing::Response(_) | Timing::Latency(_), Effect::Arrived(_), 0)
            | (Timing::Age(_), Effect::Started(_), 0) => {
                self.begin(job, now.1);
            }
            (Timing::Reaction(_), Effect::Started(_), 0) => {
                // The last point that this job serves, and the first that it misses.
                self.begin(job, now.1);
                self.begin(job + 1, now.1);
            }
            (Timing::Age(_), Effect::Started(_), _) if !self.stages[stage].is_after => {
                if let Some(data) = self.written[stage - 1].clone() {
                    self.hand_to(stage, job, data.clone(), data);
                }
            }
            (Timing::Latency(_), Effect::Started(_), _) | (_, Effect::Ended(_), _) => {
                self.pass(job, stage, counts, now)
            }
            _ => {}
        }
    }

    /// What has waited for the job goes on to the next task, or ends.
    fn pass(&mut self, job: u64, stage: usize, counts: &[Counts], now: (usize, &Rational)) {
        let served = self.stages[stage].waiting.pop_front_if(|first| first.job == job);
        let trails = served.map(|served| (served.oldest.through(job), served.newest.through(job)));
        match (self.stages.get(stage + 1).map(|next| next.is_after), trails) {
            (Some(false), trails) if matches!(self.timing, Timing::Age(_)) => {
                self.written[stage] = trails.map(|it| it.0)
            }
            (Some(is_after), Some((oldest, newest))) => {
                let follower = if is_after { job } else { counts[self.timing.tasks()[stage + 1]].started };
                self.hand_to(stage + 1, follower, oldest, newest);
            }
            (None, Some((oldest, newest))) => {
                let (longest, shortest) = (oldest.until(now), newest.until(now));
                if self.longest.as_ref().is_none_or(|known| longest.value > known.value) {
                    self.longest = Some(longest);
                }
                if self.shortest.as_ref().is_none_or(|known| shortest.value < known.value) {
                    self.shortest = Some(shortest);
                }
            }
            (_, None) => {}
        }
    }
}
