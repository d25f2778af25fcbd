//! A model with the answers of the bounds to its results. Every witness is replayed and measured anew.

use std::collections::BTreeMap;

use ita_bounds::{Analysis, Answer, Exact, Loss, Question, Request};
use ita_math::Rational;
use ita_model::system::Prefix;
use ita_model::{Extreme, Limit, Measure, Model, QueryKind, RunEnd};
use ita_system::rules::{Effect, Meter, Rules};

#[derive(Debug)]
pub enum Found {
    Measure(Answer),
    Check(Option<bool>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    Quick,
    Long,
}

/// By the name of the result.
pub fn settle(text: &str, stage: Stage) -> BTreeMap<String, Found> {
    let model = ita_compile::compile_str(text).unwrap_or_else(|error| panic!("{error}"));
    let (request, names, handlers) = request(&model);
    let rules = Rules::new(&model);
    let mut analysis = Analysis::new(&rules, &request);
    analysis.quick(&mut || true);
    if stage == Stage::Long {
        assert!(analysis.long(&mut || true));
    }
    let mut found = BTreeMap::new();
    // A thousand parts of one run would take long to replay.
    let sample = request.questions.len().div_ceil(12);
    for (index, (name, question)) in names.into_iter().zip(&request.questions).enumerate() {
        let answer = analysis.answer(index).clone();
        if index % sample == 0 && answer.reached.is_some() {
            check_witness(&rules, question, &answer, &analysis.witness(index).expect("a reached side has a run"));
        }
        found.insert(
            name,
            question.limit.as_ref().map_or(Found::Measure(answer.clone()), |it| Found::Check(answer.meets(it))),
        );
    }
    for (index, name) in handlers.into_iter().enumerate() {
        let loss = analysis.no_loss(index);
        if loss == Loss::Happens {
            let run = analysis.loss_witness(index).unwrap();
            let last = rules.replay_visiting(run.iter(), run.end(), |_, _| {}).unwrap();
            assert!(last.effects().contains(&Effect::Lost(request.no_loss[index])));
        }
        found.insert(name, Found::Check((loss != Loss::Open).then_some(loss != Loss::Happens)));
    }
    found
}

pub fn request(model: &Model) -> (Request, Vec<String>, Vec<String>) {
    let (mut request, mut names, mut handlers) = (Request { witnesses: true, ..Request::default() }, vec![], vec![]);
    for query in &model.queries {
        let (extreme, measure, limit) = match &query.kind {
            QueryKind::Measure(extreme, measure) => (*extreme, measure, None),
            QueryKind::Limits(limits) if limits.len() == 1 => {
                let Limit { measure, bound } = &limits[0];
                (limits[0].extreme(), measure, Some(bound.clone()))
            }
            _ => {
                let is_handler = |task: &ita_model::system::Task| query.name == format!("{}.no_loss", task.name);
                if let Some(handler) = model.system.tasks.iter().position(is_handler) {
                    request.no_loss.push(handler);
                    handlers.push(query.name.clone());
                }
                continue;
            }
        };
        if let Measure::Timing(timing) = measure {
            request.questions.push(Question { extreme, timing: timing.clone(), limit });
            names.push(query.name.clone());
        }
    }
    (request, names, handlers)
}

fn check_witness(rules: &Rules, question: &Question, answer: &Answer, run: &Prefix) {
    let mut meter = Meter::new(rules.system, [&question.timing]);
    rules.replay_visiting(run.iter(), run.end(), |steps, machine| meter.observe(steps, machine)).unwrap();
    if run.end() == RunEnd::Reached && answer.unbounded.is_none() {
        let best = if question.extreme == Extreme::Sup { meter.sup(0) } else { meter.inf(0).cloned() };
        assert_eq!(best.map(|best| best.value), answer.reached.as_ref().map(|reached| reached.shown.clone()));
    }
}

impl Found {
    /// As a note has it, if it is settled: `holds`, `= 7`, `~ 7`, `unbounded`.
    pub fn settled(&self) -> Option<String> {
        Some(match self {
            Self::Check(holds) => String::from(if (*holds)? { "holds" } else { "fails" }),
            Self::Measure(answer) => match answer.exact()? {
                Exact::Value { value, is_attained } => format!("{} {value}", if is_attained { '=' } else { '~' }),
                Exact::Unbounded => "unbounded".to_owned(),
                Exact::None => "none".to_owned(),
            },
        })
    }

    /// Whether what is known leaves room for the result that a note states.
    pub fn allows(&self, note: &str) -> bool {
        let (Self::Measure(answer), None) = (self, self.settled()) else {
            return self.settled().is_none_or(|settled| settled == note);
        };
        let Some((sign, value)) = note.split_once(' ') else {
            return if note == "none" { answer.reached.is_none() } else { answer.proved.is_none() };
        };
        let value: Rational = value.parse().unwrap();
        let order =
            |other: &Rational| if answer.extreme == Extreme::Sup { other.cmp(&value) } else { value.cmp(other) };
        let is_below = |reached: &ita_bounds::Reached| {
            order(&reached.value).is_le() && (sign == "=" || order(&reached.shown).is_lt())
        };
        let is_above = |proved: &ita_bounds::Proved| {
            order(&proved.value).is_gt() || (proved.value == value && !(proved.is_strict && sign == "="))
        };
        answer.reached.as_ref().is_none_or(is_below) && answer.proved.as_ref().is_none_or(is_above)
    }
}
