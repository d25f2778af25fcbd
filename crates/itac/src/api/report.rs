//! The results of a verification.

use std::fmt;

use ita_math::Rational;
use ita_render::json::report_json;
use ita_render::{Mark, Status, Witnesses, findings, results_text};

use super::{Diagnostic, Model, Region, SCREEN, Witness};

/// What [`Model::verify`] found. It displays as `itac verify` prints it.
#[derive(Clone)]
pub struct Report {
    model: Model,
    inner: ita_analysis::Report,
    warnings: Vec<ita_diagnostics::Diagnostic>,
    outcomes: Vec<Outcome>,
}

/// The result of one check or measure.
#[derive(Clone, Debug)]
pub struct Outcome {
    name: String,
    verdict: Verdict,
    bounds: [Option<Number>; 2],
    witness: Option<Witness>,
    region: Option<Region>,
    known_to_fail: Option<Region>,
}

/// The answer to a check or measure.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// The check is true of the model.
    Holds,
    /// The check is false of the model.
    Fails,
    /// The measure has a bound.
    Value {
        /// The exact bound.
        value: Number,
        /// Whether a run reaches it, rather than only coming arbitrarily close.
        attained: bool,
    },
    /// The measure has no bound.
    Unbounded,
    /// Nothing satisfies the measure's condition.
    None,
    /// There is no answer.
    Unknown {
        /// The limit that was reached, or what cannot be decided.
        reason: String,
    },
}

/// An exact rational of any size. It displays in lowest terms, as `7/2` or `3`.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Number(pub(super) Rational);

impl Report {
    pub(super) fn new(model: &Model, inner: ita_analysis::Report) -> Self {
        let warnings = [model.0.warnings.clone(), findings(&model.0.model, &inner)].concat();
        let outcome = |outcome: &ita_analysis::Outcome| Outcome {
            name: model.0.model.queries[outcome.query].name.clone(),
            verdict: Verdict::new(&outcome.verdict),
            bounds: [&outcome.bounds.lower, &outcome.bounds.upper].map(|side| side.clone().map(|it| Number(it.value))),
            witness: (outcome.witness.as_ref()).map(|found| {
                Witness::new(model, &found.run, &outcome.values, &found.explanation, Mark::of(&outcome.verdict))
            }),
            region: outcome.region.clone().map(Region),
            known_to_fail: outcome.known_to_fail.clone().map(Region),
        };
        Self { model: model.clone(), outcomes: inner.results.iter().map(outcome).collect(), inner, warnings }
    }

    /// One for each check and measure that was asked for.
    pub fn outcomes(&self) -> &[Outcome] {
        &self.outcomes
    }

    /// The outcome with this name.
    pub fn get(&self, name: &str) -> Option<&Outcome> {
        self.outcomes.iter().find(|outcome| outcome.name == name)
    }

    /// Whether no check fails and nothing is unknown: `itac verify` would exit with 0.
    pub fn is_success(&self) -> bool {
        self.model.file_report(&self.inner, &self.warnings).status() == Status::Success
    }

    /// The compiler's warnings, and those of the verification, such as a check that holds vacuously.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        Diagnostic::all(&self.warnings, &self.model.0.sources)
    }

    /// The line that `itac verify --json` prints, which `itac replay` reads.
    pub fn to_json(&self) -> String {
        report_json(&self.model.file_report(&self.inner, &self.warnings))
    }
}

impl Outcome {
    /// As the command line reports it: `safe`, `t1.deadline`, `line:12`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The answer.
    pub fn verdict(&self) -> &Verdict {
        &self.verdict
    }

    /// The bound of a measure that has one, attained or not.
    pub fn value(&self) -> Option<&Number> {
        if let Verdict::Value { value, .. } = &self.verdict { Some(value) } else { None }
    }

    /// For a measure that is unknown, a number that its value is known to be at least.
    pub fn lower_bound(&self) -> Option<&Number> {
        self.bounds[0].as_ref()
    }

    /// For a measure that is unknown, a number that its value is known to be at most.
    pub fn upper_bound(&self) -> Option<&Number> {
        self.bounds[1].as_ref()
    }

    /// In a model with parameters, exactly the values for which a check holds; `None` if the search was stopped.
    pub fn region(&self) -> Option<&Region> {
        self.region.as_ref()
    }

    /// After a search that was stopped, values of the parameters for which the check fails.
    pub fn known_to_fail(&self) -> Option<&Region> {
        self.known_to_fail.as_ref()
    }

    /// A run that shows the answer, where one can.
    pub fn witness(&self) -> Option<&Witness> {
        self.witness.as_ref()
    }
}

impl Verdict {
    fn new(inner: &ita_analysis::Verdict) -> Self {
        use ita_analysis::Verdict as Inner;
        match inner.clone() {
            Inner::Holds => Self::Holds,
            Inner::Fails => Self::Fails,
            Inner::Value { value, attained } => Self::Value { value: Number(value), attained },
            Inner::Unbounded => Self::Unbounded,
            Inner::None => Self::None,
            Inner::Unknown { reason } => Self::Unknown { reason: reason.to_string() },
        }
    }
}

impl Number {
    /// `numerator / denominator`; `None` if the denominator is 0.
    pub fn fraction(numerator: i64, denominator: i64) -> Option<Self> {
        Rational::fraction(numerator, denominator).map(Self)
    }

    /// The numerator and the positive denominator, if both fit.
    pub fn to_fraction(&self) -> Option<(i64, i64)> {
        self.0.small_parts()
    }

    /// The nearest float.
    pub fn to_f64(&self) -> f64 {
        self.0.to_f64()
    }
}

impl From<i64> for Number {
    fn from(integer: i64) -> Self {
        Self(integer.into())
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, f)
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&results_text(&self.model.file_report(&self.inner, &self.warnings), &SCREEN, Witnesses::Few))
    }
}

impl fmt::Debug for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Report").field("outcomes", &self.outcomes).finish_non_exhaustive()
    }
}
