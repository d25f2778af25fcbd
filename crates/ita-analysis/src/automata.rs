//! The automata of a whole model, for a command that writes them out or walks through them.
//!
//! The user's automata are only a part of a model with a system, so every such command starts here. The automata that
//! are generated for it have its runs up to a cut-off, and an output must either carry that or ask for
//! [`Automata::exact`].

use std::time::Instant;

use ita_model::{Execution, Extreme, Formula, Measure, Model, Query, QueryKind, Run, Span};
use ita_system::rules::{Followed, Rules};
use ita_system::{Capacities, Generated, Slice, generate};

use crate::language::{self, Acceptance, TimedLetter};
use crate::{Budget, ModelError, Options, Reason, Unfinished, Verdict, Witness, verify};

/// How often [`Automata::exact`] makes more room before it gives up, as it must on an overload.
const MAX_RAISES: usize = 3;

pub struct Automata<'m> {
    source: &'m Model,
    made: Made,
}

enum Made {
    /// The model has no system.
    ByUser(Model),
    Generated(Generated),
}

/// What a search has found out about generated automata.
enum Fidelity {
    Exact,
    /// The capacities have been raised, since these were too small for this reason.
    Raised(String),
}

impl<'m> Automata<'m> {
    /// With just these queries of `source`, in this order. An error says why there are none.
    pub fn new(source: &'m Model, queries: &[usize]) -> Result<Self, String> {
        Self::with_capacities(source, queries, &Capacities::covering_deadlines())
    }

    /// Automata that a search has shown to have all the runs and results of the model, unless they have a model error.
    pub fn exact(source: &'m Model, queries: &[usize], options: &Options) -> Result<Self, String> {
        let (mut capacities, start, mut raises) = (Capacities::covering_deadlines(), Instant::now(), 0);
        loop {
            let automata = Self::with_capacities(source, queries, &capacities)?;
            let timeout = options.timeout.map(|timeout| timeout.saturating_sub(start.elapsed()));
            match automata.examine(queries, &mut capacities, &Options { timeout, ..options.clone() })? {
                Fidelity::Exact => return Ok(automata),
                Fidelity::Raised(reason) if raises == MAX_RAISES => return Err(reason),
                Fidelity::Raised(_) => raises += 1,
            }
        }
    }

    fn with_capacities(source: &'m Model, queries: &[usize], capacities: &Capacities) -> Result<Self, String> {
        let queries: Vec<Query> = queries.iter().map(|query| source.queries[*query].clone()).collect();
        let made = if source.system.is_empty() {
            Made::ByUser(Model { queries, ..source.clone() })
        } else {
            Made::Generated(generate(source, &Slice::whole(source), &queries, capacities).map_err(|it| it.to_string())?)
        };
        Ok(Self { source, made })
    }

    /// It has no system.
    pub fn model(&self) -> &Model {
        match &self.made {
            Made::ByUser(model) | Made::Generated(Generated { model, .. }) => model,
        }
    }

    /// Generated automata can fall short in three ways: a run reaches a cut-off, a run ends in the middle of a step of
    /// the source, or an `inf` with `of` is longer than its observer counts.
    fn examine(&self, queries: &[usize], capacities: &mut Capacities, options: &Options) -> Result<Fidelity, String> {
        let Made::Generated(generated @ Generated { model, patience, .. }) = &self.made else {
            return Ok(Fidelity::Exact);
        };
        let is_timed_inf = |query: &usize| {
            matches!(self.source.queries[*query].kind, QueryKind::Measure(Extreme::Inf, Measure::Timing(_)))
        };
        let infs = queries.iter().zip(&model.queries).filter(|(query, _)| is_timed_inf(query)).map(|it| it.1.clone());
        let asked: Vec<Query> = [never_stuck_midway(generated)].into_iter().chain(infs).collect();
        if model.cut_offs().is_empty() && generated.stuck_midway().is_none() && asked.len() == 1 {
            return Ok(Fidelity::Exact);
        }
        let probe = Model { queries: asked, ..model.clone() };
        let report = verify(&probe, &Options { only: None, ..options.clone() });
        for outcome in report.results.iter().filter(|_| report.error.is_none()) {
            match &outcome.verdict {
                Verdict::Unknown { reason: reason @ Reason::CutOff { cut_offs, .. } } => {
                    cut_offs.iter().for_each(|cut_off| _ = capacities.raise(cut_off.id));
                    return Ok(Fidelity::Raised(reason.to_string()));
                }
                Verdict::Unknown { reason } => {
                    return Err(format!("it is not known whether the automata follow every run: {reason}"));
                }
                Verdict::Fails => {
                    return Err(
                        "an automaton can refuse a step of a task that has begun, which is no deadlock of the \
                                model but would be one of the automata"
                            .to_owned(),
                    );
                }
                Verdict::Value { value, .. } if value >= patience => {
                    capacities.raise_patience();
                    let name = &probe.queries[outcome.query].name;
                    return Ok(Fidelity::Raised(format!(
                        "`{name}` is at least {patience}, where the automata stop counting"
                    )));
                }
                _ => {}
            }
        }
        Ok(Fidelity::Exact)
    }

    /// [`language::accepts`], with its runs in terms of the source.
    pub fn accepts(&self, word: &[TimedLetter], options: &Options) -> Result<Acceptance, Unfinished> {
        match self.in_source(language::accepts(self.model(), word, options), options)? {
            Acceptance::Accepted(Witness { run: Execution::Run(run), explanation }) => {
                Ok(Acceptance::Accepted(Witness { run: self.source_run(run, false, options)?, explanation }))
            }
            rejected => Ok(rejected),
        }
    }

    /// The same answer, with the run of a model error in terms of the source.
    pub fn in_source<T>(&self, found: Result<T, Unfinished>, options: &Options) -> Result<T, Unfinished> {
        match found {
            Err(Unfinished::Error(ModelError { fault, run: Execution::Run(run) })) => {
                Err(Unfinished::Error(ModelError { fault, run: self.source_run(run, true, options)? }))
            }
            other => other,
        }
    }

    fn source_run(&self, run: Run, ends_in_fault: bool, options: &Options) -> Result<Execution, Unfinished> {
        let Made::Generated(generated) = &self.made else { return Ok(run.into()) };
        let unknown = |reason: &str| Unfinished::Unknown { reason: reason.to_owned() };
        let outline = generated.outline(&run);
        let outline =
            outline.ok_or_else(|| unknown("the run that was found is too long to check against the rules of tasks"))?;
        let slice = Slice::whole(self.source);
        let budget = Budget::new(options, "schedule", true);
        match Rules::new(self.source).follow(&outline, &slice, &mut || budget.check().is_ok()) {
            Ok(Followed { schedule, fault }) if fault.is_some() == ends_in_fault => Ok(schedule.into()),
            _ => Err(unknown("the run that was found could not be followed by the rules of tasks")),
        }
    }
}

/// `A G !(midway && deadlock)`. Even where that is trivially true, it holds only if no run reaches a cut-off.
fn never_stuck_midway(generated: &Generated) -> Query {
    let stuck = generated.stuck_midway().unwrap_or(Formula::TRUE.negated());
    let kind = QueryKind::Check(Formula::exists(Formula::eventually(stuck, None)).negated());
    Query { name: "cut-offs".to_owned(), kind, premise: None, span: Span::default() }
}
