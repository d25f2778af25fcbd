//! The standard library, against scheduling theory, simulations and values worked out by hand.

mod handler_simulation;
mod interrupts;
mod overload;
mod recurrence;
mod task_simulation;
mod tasks;

use std::collections::BTreeMap;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use crate::support::{Ran, Sandbox};

fn run(model: &str) -> Ran {
    Sandbox::with(&[]).feed("verify - --json --threads 1 --timeout 300", model)
}

/// What `itac verify` says about a model: a value or a verdict for each result, and the class.
struct Answers {
    model: String,
    results: BTreeMap<String, String>,
}

impl Answers {
    #[track_caller]
    fn to(model: &str) -> Self {
        let report = run(model).json();
        assert_eq!(report["diagnostics"], serde_json::json!([]), "{model}");
        let text = |value: &serde_json::Value| value.as_str().unwrap().to_owned();
        let answer = |result: &serde_json::Value| {
            assert!(!result["reason"].as_str().is_some_and(|reason| reason.contains("limit")), "{result}\n{model}");
            (text(&result["name"]), text(result.get("value").unwrap_or(&result["verdict"])))
        };
        let mut results: BTreeMap<_, _> = report["results"].as_array().unwrap().iter().map(answer).collect();
        results.insert("class".to_owned(), text(&report["class"]));
        Self { model: model.to_owned(), results }
    }

    #[track_caller]
    fn has(&self, name: &str, expected: impl ToString) -> &Self {
        assert_eq!(self.results.get(name), Some(&expected.to_string()), "{name} in\n{}", self.model);
        self
    }

    #[track_caller]
    fn has_task(&self, name: &str, response: i64, deadline: i64) -> &Self {
        self.has(&format!("{name}.response"), response).has(&format!("{name}.deadline"), verdict(response <= deadline))
    }
}

fn verdict(holds: bool) -> &'static str {
    if holds { "holds" } else { "fails" }
}

/// Calls `test` with one seeded generator after another, until it has accepted `count` of them.
/// `ITAC_STDLIB_ROUNDS=10` runs ten times as many.
fn for_seeds(count: usize, test: impl Fn(&mut ChaCha8Rng) -> Option<()>) {
    let count = count * std::env::var("ITAC_STDLIB_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
    let seeds = 0..1000 * count as u64;
    assert_eq!(seeds.filter_map(|seed| test(&mut ChaCha8Rng::seed_from_u64(seed))).take(count).count(), count);
}
