//! Everything that is known about one input file, and the words that every report uses for it.

use ita_analysis::{Bounds, Outcome, Report, Verdict};
use ita_diagnostics::{Diagnostic, SourceMap};
use ita_math::Rational;
use ita_model::{ClockId, ClockKind, Extreme, Measure, Model, Query, QueryKind, Value};

use crate::number::{readable, readable_time};
use crate::text::{Tone, counted};
use crate::trace::Mark;

#[derive(Clone, Copy)]
pub struct FileReport<'a> {
    /// As the user gave it.
    pub name: &'a str,
    pub sources: &'a SourceMap,
    /// The `-D` pairs.
    pub defines: &'a [(String, String)],
    /// The flags that a table was read with, each with its value.
    pub table_flags: &'a [(String, String)],
    pub diagnostics: &'a [Diagnostic],
    /// Absent if the file does not compile.
    pub model: Option<&'a Model>,
    /// Absent if the model was not verified.
    pub report: Option<&'a Report>,
}

/// How a result, a file or a command went, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Success,
    Unknown,
    Fails,
    Error,
}

/// An outcome with its query.
#[derive(Clone, Copy)]
pub struct Answer<'a> {
    pub model: &'a Model,
    pub query: &'a Query,
    pub outcome: &'a Outcome,
}

impl<'a> FileReport<'a> {
    pub fn status(&self) -> Status {
        let worst = self.answers().map(|answer| answer.status()).max().unwrap_or(Status::Success);
        if self.diagnostics.iter().any(Diagnostic::is_error) { Status::Error } else { worst }
    }

    pub fn answers(&self) -> impl Iterator<Item = Answer<'a>> + use<'a> {
        self.model.zip(self.report).into_iter().flat_map(|(model, report)| {
            report.results.iter().map(move |outcome| Answer { model, query: &model.queries[outcome.query], outcome })
        })
    }

    /// `3 checks hold, 1 fails, 2 measures found`.
    pub fn summary(&self) -> String {
        let count = |wanted: fn(&Verdict) -> bool| self.answers().filter(|it| wanted(&it.outcome.verdict)).count();
        let checks = |count, verb| format!("{} {verb}{}", counted(count, "check"), if count == 1 { "s" } else { "" });
        let (holding, failing) = (count(|it| *it == Verdict::Holds), count(|it| *it == Verdict::Fails));
        let unknown = count(|it| matches!(it, Verdict::Unknown { .. }));
        let measured = self.answers().count() - holding - failing - unknown;
        let errors = self.diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).count();
        let parts = [
            (errors, counted(errors, "error")),
            (holding, checks(holding, "hold")),
            (failing, checks(failing, "fail")),
            (measured, counted(measured, "measure") + " computed"),
            (unknown, counted(unknown, "result") + " unknown"),
        ];
        let parts: Vec<String> = parts.into_iter().filter(|part| part.0 > 0).map(|part| part.1).collect();
        if parts.is_empty() { "no checks or measures".to_owned() } else { parts.join(", ") }
    }
}

impl Answer<'_> {
    pub fn kind(&self) -> &'static str {
        match self.query.kind {
            QueryKind::Check(_) | QueryKind::Limits(_) => "check",
            QueryKind::Measure(..) => "measure",
        }
    }

    pub fn status(&self) -> Status {
        match self.outcome.verdict {
            Verdict::Fails => Status::Fails,
            Verdict::Unknown { .. } => Status::Unknown,
            _ => Status::Success,
        }
    }

    /// The verdict's name in JSON.
    pub fn word(&self) -> &'static str {
        match self.outcome.verdict {
            Verdict::Holds => "holds",
            Verdict::Fails => "fails",
            Verdict::Value { .. } => "value",
            Verdict::Unbounded => "unbounded",
            Verdict::None => "none",
            Verdict::Unknown { .. } => "unknown",
        }
    }

    /// The verdict, the value, or the bounds on it.
    pub fn headline(&self) -> String {
        match &self.outcome.verdict {
            Verdict::Value { value, .. } => self.value_text(value),
            _ => self.bounds().unwrap_or_else(|| self.word().to_owned()),
        }
    }

    fn bounds(&self) -> Option<String> {
        let Bounds { lower, upper } = &self.outcome.bounds;
        match [lower, upper].map(|side| side.as_ref().map(|bound| self.value_text(&bound.value))) {
            [Some(lower), Some(upper)] => Some(format!("between {lower} and {upper}")),
            [Some(lower), None] => Some(format!("at least {lower}")),
            [None, Some(upper)] => Some(format!("at most {upper}")),
            [None, None] => None,
        }
    }

    /// The remark for a reason. It says `unknown` where the headline does not.
    pub(crate) fn with_unknown(&self, reason: &str) -> String {
        if self.outcome.bounds == Bounds::default() { reason.to_owned() } else { format!("unknown: {reason}") }
    }

    /// A value of the measure.
    fn value_text(&self, value: &Rational) -> String {
        if self.is_a_time() { readable_time(self.model, value) } else { readable(value) }
    }

    /// Whether it is a measure whose values are times.
    pub(crate) fn is_a_time(&self) -> bool {
        let is_a_time = |(clock, factor): &(ClockId, Value)| {
            !matches!(self.model.clocks[*clock].kind, ClockKind::Colored { .. })
                && factor.as_const().is_some_and(|factor| factor.abs() == Rational::ONE)
        };
        match &self.query.kind {
            QueryKind::Measure(_, Measure::Value { of, .. }) => !of.terms.is_empty() && of.terms.iter().all(is_a_time),
            kind => matches!(kind, QueryKind::Measure(..)),
        }
    }

    /// What qualifies the headline.
    pub fn remark(&self) -> Option<String> {
        let is_inf = matches!(self.query.kind, QueryKind::Measure(Extreme::Inf, _));
        let remark = match &self.outcome.verdict {
            Verdict::Value { attained: false, .. } if is_inf => Some("not attained: approached from above"),
            Verdict::Value { attained: false, .. } => Some("not attained: approached from below"),
            Verdict::None => Some("no run meets the condition"),
            Verdict::Unknown { reason } => return Some(self.with_unknown(&reason.to_string())),
            Verdict::Fails => return self.values_text(),
            _ => self.outcome.vacuous.then_some("vacuously: its premise is never reached"),
        };
        remark.map(str::to_owned)
    }

    /// For which values of the parameters a check that fails holds all the same.
    pub(crate) fn values_text(&self) -> Option<String> {
        let stopped = |values| format!("at least for {values}; the search was stopped");
        let region = self.outcome.region.as_ref().filter(|_| self.outcome.verdict == Verdict::Fails);
        region.map(|region| format!("holds for {region}")).or_else(|| self.outcome.known_to_fail.as_ref().map(stopped))
    }

    /// The headline with its remark.
    pub fn sentence(&self) -> String {
        self.remark().map_or(self.headline(), |remark| format!("{} ({remark})", self.headline()))
    }

    pub fn tone(&self) -> Tone {
        match self.outcome.verdict {
            Verdict::Holds => Tone::Good,
            Verdict::Fails => Tone::Bad,
            Verdict::Unknown { .. } => Tone::Doubtful,
            _ => Tone::Strong,
        }
    }

    pub fn mark(&self) -> Mark {
        Mark::of(&self.outcome.verdict)
    }

    /// The heading of the witness.
    pub fn witness_title(&self) -> String {
        let (name, headline) = (&self.query.name, self.headline());
        if let QueryKind::Measure(extreme, _) = self.query.kind
            && let Some(reached) = self.outcome.bounds.reached(extreme)
        {
            let verb = if reached.attained { "gets to" } else { "comes close to" };
            return format!(
                "{name} {verb} {} on this run, the most extreme one found",
                self.value_text(&reached.value)
            );
        }
        match self.mark() {
            Mark::Violation => format!("{name} fails on this run"),
            Mark::Bound => format!("{name} is {headline} on this run"),
            Mark::NearBound => format!("{name} comes close to {headline} on this run, and no run attains it"),
            Mark::Unbounded => format!("{name} is unbounded, as this run shows"),
            _ => format!("{name} {headline}, as this run shows"),
        }
    }
}
