//! Runs the oracles over a range of seeds, and shrinks what fails.

use std::io::Write;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

use crate::oracles::{self, Oracle};
use crate::{Case, Limits, Mismatch, Tally, generate, shrink};

/// After this long, a failing model is shown as it is by then.
pub const SHRINKING_TIME: Duration = Duration::from_secs(10);

pub struct Campaign {
    pub seeds: Range<u64>,
    /// The text of the model for a seed.
    pub source: fn(u64) -> String,
    pub oracles: Vec<(&'static str, Oracle)>,
    pub limits: Limits,
}

impl Campaign {
    /// `ITAC_SEEDS=FIRST..END` replaces `seeds`, and `ITAC_ORACLES=NAME,NAME` replaces `oracles`.
    pub fn new(seeds: Range<u64>, oracles: &[&str]) -> Self {
        let names = std::env::var("ITAC_ORACLES").unwrap_or_else(|_| oracles.join(","));
        let find =
            |name| *oracles::ALL.iter().find(|oracle| oracle.0 == name).unwrap_or_else(|| panic!("no oracle `{name}`"));
        let brief = Duration::from_millis(if cfg!(debug_assertions) { 100 } else { 20 });
        Self {
            seeds: chosen_seeds(seeds),
            source: generate::source,
            oracles: names.split(',').map(find).collect(),
            limits: Limits { brief, patient: 1000 * brief },
        }
    }

    pub fn is_overridden() -> bool {
        ["ITAC_SEEDS", "ITAC_ORACLES"].iter().any(|name| std::env::var_os(name).is_some())
    }

    /// Prints each failure with its shrunk model as it is found, and returns their seeds.
    pub fn run(&self, tally: &Tally) -> Vec<u64> {
        let (mut failed, mut shown) = (Vec::new(), Vec::new());
        let progress = watchdog(3 * self.limits.patient);
        for seed in self.seeds.clone() {
            let text = (self.source)(seed);
            progress.send(format!("seed {seed}: a search ignores its time limit\n{text}")).expect("the watchdog waits");
            let Err((oracle, mismatch)) = self.examine(seed, &text, tally) else { continue };
            failed.push(seed);
            println!("seed {seed}: {}: {}", mismatch.kind, mismatch.detail);
            if shown.iter().filter(|kind| **kind == mismatch.kind).count() < 2 {
                shown.push(mismatch.kind.clone());
                println!("{}", self.shrunk(seed, &text, oracle, mismatch));
            }
        }
        failed
    }

    /// The first mismatch, and the oracle that has found it unless it comes before them all.
    pub fn examine(&self, seed: u64, text: &str, tally: &Tally) -> Result<(), (Option<usize>, Mismatch)> {
        let case = guarded(|| {
            let model = ita_compile::compile_str(text).map_err(|errors| Mismatch::new("does not compile", errors))?;
            tally.count("models");
            tally.count(format!("class {}", model.class()));
            Ok(Case::new(seed, model, self.limits, tally))
        });
        let case = case.map_err(|mismatch| (None, mismatch))?;
        let mut oracles = self.oracles.iter().enumerate();
        oracles.try_for_each(|(index, oracle)| guarded(|| oracle.1(&case)).map_err(|mismatch| (Some(index), mismatch)))
    }

    fn shrunk(&self, seed: u64, text: &str, oracle: Option<usize>, mut mismatch: Mismatch) -> String {
        let narrow = Self {
            seeds: seed..seed + 1,
            source: self.source,
            oracles: oracle.iter().map(|index| self.oracles[*index]).collect(),
            limits: Limits { patient: 10 * self.limits.brief, ..self.limits },
        };
        let started = Instant::now();
        let small = shrink::shrink(text, |text| {
            let found =
                (started.elapsed() < SHRINKING_TIME).then(|| narrow.examine(seed, text, &Tally::default()).err());
            let same =
                found.flatten().filter(|found| found.1.kind == mismatch.kind && found.1.kind != "does not compile");
            same.map(|found| mismatch = found.1).is_some()
        });
        format!("// {}\n{small}", mismatch.detail.replace('\n', "\n// "))
    }
}

/// Those of `ITAC_SEEDS`, if that is set.
pub fn chosen_seeds(seeds: Range<u64>) -> Range<u64> {
    let parse =
        |text: &str| text.split_once("..").and_then(|(first, end)| Some(first.parse().ok()?..end.parse().ok()?));
    std::env::var("ITAC_SEEDS").map_or(seeds, |text| parse(&text).expect("ITAC_SEEDS is FIRST..END"))
}

/// Ends the process with the last message if no other follows in time.
pub fn watchdog(limit: Duration) -> Sender<String> {
    let (sender, messages) = channel();
    std::thread::spawn(move || {
        let mut last = String::new();
        let stop = loop {
            match messages.recv_timeout(limit) {
                Ok(message) => last = message,
                Err(stop) => break stop,
            }
        };
        if stop == RecvTimeoutError::Timeout {
            // `eprintln!` would be captured by the test harness, and lost.
            let _ = std::io::stderr().write_all(last.as_bytes());
            std::process::exit(1);
        }
    });
    sender
}

pub fn guarded<T>(work: impl FnOnce() -> Result<T, Mismatch>) -> Result<T, Mismatch> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        let message = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
        Err(Mismatch::new("panic", message.unwrap_or_default()))
    })
}
