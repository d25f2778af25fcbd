//! The formulas and the simulated runs against the search: reached side ≤ searched value ≤ proved side.

use std::ops::Range;
use std::time::{Duration, Instant};

use ita_analysis::{Engine, Options, Strategy, Verdict, verify};
use ita_bounds::{Analysis, Answer, Exact, Loss, Question, Request};
use ita_math::Rational;
use ita_model::{Extreme, Measure, Model, QueryKind};
use ita_system::rules::Rules;

use crate::campaign::{SHRINKING_TIME, chosen_seeds, guarded};
use crate::shrink::shrink;
use crate::{Mismatch, Tally};

pub struct BoundsCampaign {
    pub seeds: Range<u64>,
    /// The text of the system for a seed.
    pub source: fn(u64) -> String,
    /// For each search. Running out of it only skips a comparison.
    pub timeout: Duration,
    /// How often the long stage of the bounds may poll, which it does every few hundred steps.
    pub polls: usize,
}

impl BoundsCampaign {
    /// `ITAC_SEEDS=FIRST..END` replaces `seeds`.
    pub fn new(seeds: Range<u64>, source: fn(u64) -> String) -> Self {
        let (milliseconds, polls) = if cfg!(debug_assertions) { (50, 16) } else { (50, 400) };
        Self { seeds: chosen_seeds(seeds), source, timeout: Duration::from_millis(milliseconds), polls }
    }

    /// Prints each failure as it is found, the first of each kind with a shrunk system, and returns their seeds.
    pub fn run(&self, tally: &Tally) -> Vec<u64> {
        let (mut failed, mut shown) = (Vec::new(), Vec::new());
        for seed in self.seeds.clone() {
            let text = (self.source)(seed);
            tally.count("systems");
            let Err(mismatch) = self.examine(&text, tally) else { continue };
            failed.push(seed);
            println!("seed {seed}: {}: {}", mismatch.kind, mismatch.detail);
            if !shown.contains(&mismatch.kind) {
                let started = Instant::now();
                let fails_alike = |text: &str| {
                    started.elapsed() < SHRINKING_TIME
                        && self.examine(text, &Tally::default()).is_err_and(|found| found.kind == mismatch.kind)
                };
                println!("{}", shrink(&text, fails_alike));
                shown.push(mismatch.kind);
            }
        }
        failed
    }

    fn examine(&self, text: &str, tally: &Tally) -> Result<(), Mismatch> {
        guarded(|| {
            let model = ita_compile::compile_str(text).map_err(|errors| Mismatch::new("does not compile", errors))?;
            let (request, measures, checks) = request(&model);
            let rules = Rules::new(&model);
            let mut analysis = Analysis::new(&rules, &request);
            analysis.quick(&mut || true);
            let mut polls = 0..self.polls;
            analysis.long(&mut || polls.next().is_some());
            if analysis.has_refuted_a_proof() {
                return Err(Mismatch::new("a simulated run refutes a proof", ""));
            }
            let only = Some([measures.as_slice(), &checks].concat());
            let options =
                Options { engine: Engine::Zones, only, threads: 1, timeout: Some(self.timeout), ..Options::default() };
            let report = verify(&model, &Options { omits_witnesses: true, ..options });
            for outcome in report.results.iter().filter(|_| report.error.is_none()) {
                // Where its backlog passes a limit, the search asks the bounds itself.
                if matches!(outcome.verdict, Verdict::Unknown { .. }) || matches!(outcome.strategy, Strategy::Bounds(_))
                {
                    tally.count("the search has no answer");
                    continue;
                }
                let place = |queries: &[usize]| queries.iter().position(|query| *query == outcome.query);
                let (agrees, known) = match (place(&measures), place(&checks)) {
                    (Some(index), _) => {
                        let answer = analysis.answer(index);
                        let kind = if answer.exact().is_some() { "exact" } else { "between" };
                        tally.count(format!("{}: {kind}", answer.method().name()));
                        (allows(answer, &outcome.verdict), format!("{answer:?}"))
                    }
                    (None, Some(index)) => {
                        let loss = analysis.no_loss(index);
                        tally.count(format!("no_loss: {loss:?}"));
                        (loss == Loss::Open || outcome.verdict == (loss != Loss::Happens).into(), format!("{loss:?}"))
                    }
                    (None, None) => continue,
                };
                if !agrees {
                    let name = &model.queries[outcome.query].name;
                    let detail = format!("`{name}` is {:?}, and the bounds have {known}", outcome.verdict);
                    return Err(Mismatch::new("the bounds exclude the searched value", detail));
                }
            }
            Ok(())
        })
    }
}

/// For each measure of a timing and each `no_loss`, with the indices of those queries.
fn request(model: &Model) -> (Request, Vec<usize>, Vec<usize>) {
    let (mut request, mut measures, mut checks) = (Request::default(), Vec::new(), Vec::new());
    for (id, query) in model.queries.iter().enumerate() {
        let owner = query.name.strip_suffix(".no_loss");
        if let QueryKind::Measure(extreme, Measure::Timing(timing)) = &query.kind {
            request.questions.push(Question { extreme: *extreme, timing: timing.clone(), limit: None });
            measures.push(id);
        } else if let Some(handler) = model.system.tasks.iter().position(|task| Some(task.name.as_str()) == owner) {
            request.no_loss.push(handler);
            checks.push(id);
        }
    }
    (request, measures, checks)
}

fn allows(answer: &Answer, verdict: &Verdict) -> bool {
    let is_endless = answer.exact() == Some(Exact::Unbounded);
    match verdict {
        Verdict::Value { value, attained } => {
            let order =
                |other: &Rational| if answer.extreme == Extreme::Sup { other.cmp(value) } else { value.cmp(other) };
            let is_reached =
                answer.reached.iter().all(|it| order(&it.value).is_le() && (*attained || it.shown != *value));
            let is_proved = answer
                .proved
                .iter()
                .all(|it| order(&it.value).is_ge() && !(*attained && it.is_strict && it.value == *value));
            is_reached && is_proved && !is_endless && !answer.is_none
        }
        Verdict::Unbounded => answer.proved.is_none() && !answer.is_none,
        _ => answer.reached.is_none() && !is_endless,
    }
}
