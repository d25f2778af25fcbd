//! The best that is known of each question, and the runs that show it.

use std::cmp::Ordering;
use std::rc::Rc;
use std::sync::Arc;

use ita_math::Rational;
use ita_model::system::{Prefix, Schedule, ScheduleStep, TaskId};
use ita_model::{Fault, RunEnd};
use ita_system::rules::Rules;

use crate::simulation::{Plan, Run};
use crate::{Answer, Loss, Method, Proved, Reached, Request, Unbounded};

/// The most steps of a witness, which take about 100 MiB.
const LONGEST_WITNESS: usize = 1 << 20;

/// A witness that has not been built: the first steps of a plan's run, and what follows them.
#[derive(Clone, Debug)]
pub struct Recipe {
    pub plan: Rc<Plan>,
    pub steps: usize,
    pub last: Option<ScheduleStep>,
    pub end: RunEnd,
}

#[derive(Debug)]
pub struct Findings<'r> {
    pub request: &'r Request,
    pub answers: Vec<Answer>,
    pub losses: Vec<Loss>,
    pub is_dropped: Vec<bool>,
    pub is_loss_dropped: Vec<bool>,
    pub has_refuted_a_proof: bool,
    pub fault: Option<(Fault, Recipe)>,
    reaching_runs: Vec<Option<Recipe>>,
    endless_runs: Vec<Option<Recipe>>,
    losing_runs: Vec<Option<Recipe>>,
    built: Vec<(Rc<Plan>, Arc<Schedule>)>,
}

/// A question, or a handler of which the loss is asked, by its index in the request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    Timing(usize),
    Loss(usize),
}

impl Recipe {
    pub fn prefix(plan: &Rc<Plan>, steps: usize) -> Self {
        Self { plan: Rc::clone(plan), steps, last: None, end: RunEnd::Reached }
    }
}

impl<'r> Findings<'r> {
    pub fn new(request: &'r Request) -> Self {
        let count = request.questions.len();
        Self {
            request,
            answers: request.questions.iter().map(|question| Answer::open(question.extreme)).collect(),
            losses: vec![Loss::Open; request.no_loss.len()],
            is_dropped: vec![false; count],
            is_loss_dropped: vec![false; request.no_loss.len()],
            has_refuted_a_proof: false,
            fault: None,
            reaching_runs: vec![None; count],
            endless_runs: vec![None; count],
            losing_runs: vec![None; request.no_loss.len()],
            built: Vec::new(),
        }
    }

    pub fn is_open(&self, goal: Goal) -> bool {
        let index = match goal {
            Goal::Timing(index) => index,
            Goal::Loss(index) => return self.losses[index] == Loss::Open && !self.is_loss_dropped[index],
        };
        let (answer, limit) = (&self.answers[index], &self.request.questions[index].limit);
        let is_settled = limit.as_ref().map_or_else(|| answer.exact().is_some(), |it| answer.meets(it).is_some());
        let lacks_witness = || match limit {
            Some(limit) => !answer.shows_breach_of(limit),
            None => answer.reached.is_none(),
        };
        !self.is_dropped[index]
            && (!is_settled || (self.request.witnesses && answer.unbounded.is_some() && lacks_witness()))
    }

    pub fn open_goals(&self) -> impl Iterator<Item = Goal> {
        let all = (0..self.answers.len()).map(Goal::Timing).chain((0..self.losses.len()).map(Goal::Loss));
        all.filter(|goal| self.is_open(*goal))
    }

    pub fn prove(&mut self, index: usize, new: Proved) {
        let answer = &mut self.answers[index];
        let is_tighter =
            |known: &Proved| answer.compare(&known.value, &new.value).then(new.is_strict.cmp(&known.is_strict)).is_gt();
        if answer.proved.as_ref().is_none_or(is_tighter) {
            answer.proved = Some(new);
            self.check(index);
        }
    }

    /// `run` is only asked for if the value is the best so far.
    pub fn reach(&mut self, index: usize, new: Reached, run: impl FnOnce() -> Recipe) {
        let answer = &mut self.answers[index];
        let is_further = |known: &Reached| {
            answer.compare(&new.value, &known.value).then(answer.compare(&new.shown, &known.shown)).is_gt()
        };
        if answer.reached.as_ref().is_none_or(is_further) {
            answer.reached = Some(new);
            self.reaching_runs[index] = Some(run());
            self.check(index);
        }
    }

    pub fn lift_bound(&mut self, index: usize, new: Unbounded, run: Option<Recipe>) {
        let answer = &mut self.answers[index];
        if answer.unbounded.is_none_or(|known| known.needs_time_to_pass) {
            answer.unbounded = Some(new);
        }
        self.endless_runs[index] = self.endless_runs[index].take().or(run);
        self.check(index);
    }

    pub fn lose(&mut self, handler: TaskId, run: &Recipe) {
        for index in (0..self.losses.len()).filter(|index| self.request.no_loss[*index] == handler) {
            self.has_refuted_a_proof |= matches!(self.losses[index], Loss::Never(_));
            debug_assert!(!self.has_refuted_a_proof, "a run loses a request against a proof");
            self.losses[index] = Loss::Happens;
            self.losing_runs[index].get_or_insert_with(|| run.clone());
        }
    }

    pub fn prove_no_loss(&mut self, index: usize, by: Method) {
        if self.losses[index] == Loss::Open {
            self.losses[index] = Loss::Never(by);
        }
    }

    /// A run has been through the machine's checks, so a proof that it contradicts is the one at fault.
    fn check(&mut self, index: usize) {
        let answer = &mut self.answers[index];
        let Some(proved) = &answer.proved else { return };
        let is_passed = |reached: &Reached| match answer.compare(&reached.value, &proved.value) {
            Ordering::Equal => proved.is_strict && reached.is_attained(),
            order => order.is_gt(),
        };
        let is_refuted = answer.reached.as_ref().is_some_and(is_passed)
            || answer.unbounded.is_some_and(|unbounded| !unbounded.needs_time_to_pass);
        debug_assert!(!is_refuted, "a run refutes a proof about {:?}: {answer:?}", self.request.questions[index]);
        if is_refuted {
            answer.proved = None;
            self.has_refuted_a_proof = true;
        }
    }

    /// A time that is longer than every limit.
    pub fn beyond_limits(&self) -> Rational {
        let limits = self.request.questions.iter().flat_map(|question| &question.limit).map(|bound| &bound.limit);
        limits.max().map_or(Rational::ONE, |limit| limit.abs() + Rational::ONE)
    }

    pub fn recipe(&self, goal: Goal) -> Option<&Recipe> {
        match goal {
            Goal::Loss(index) => self.losing_runs[index].as_ref(),
            Goal::Timing(index) => {
                let limit = self.request.questions[index].limit.as_ref();
                let is_breach = limit.is_some_and(|limit| self.answers[index].shows_breach_of(limit));
                self.endless_runs[index].as_ref().filter(|_| !is_breach).or(self.reaching_runs[index].as_ref())
            }
        }
    }

    /// Runs the plan again, once for all the witnesses that are parts of its run.
    pub fn build(&mut self, rules: &Rules, recipe: &Recipe) -> Option<Prefix> {
        if recipe.steps > LONGEST_WITNESS {
            return None;
        }
        let has_plan = |plan: &Rc<Plan>| Rc::ptr_eq(plan, &recipe.plan);
        let known = self.built.iter().find(|(plan, schedule)| has_plan(plan) && schedule.steps.len() >= recipe.steps);
        let schedule = match known {
            Some((_, schedule)) => Arc::clone(schedule),
            None => {
                let recipes =
                    [&self.reaching_runs, &self.endless_runs, &self.losing_runs].into_iter().flatten().flatten();
                let lengths = recipes.filter(|it| has_plan(&it.plan) && it.steps <= LONGEST_WITNESS).map(|it| it.steps);
                let mut run = Run::new(rules, Rc::clone(&recipe.plan))?;
                let length = lengths.fold(recipe.steps, usize::max);
                let mut steps = Vec::with_capacity(length);
                for _ in 0..length {
                    steps.push(run.step(None).ok()?);
                }
                let schedule = Arc::new(Schedule { steps, end: RunEnd::Reached });
                self.built.retain(|(plan, _)| !has_plan(plan));
                self.built.push((Rc::clone(&recipe.plan), Arc::clone(&schedule)));
                schedule
            }
        };
        if recipe.last.is_none() && recipe.end == RunEnd::Reached {
            return Some(Prefix { schedule, steps: recipe.steps, wait: Rational::ZERO });
        }
        let steps = schedule.steps[..recipe.steps].iter().chain(&recipe.last).cloned().collect();
        Some(Schedule { steps, end: recipe.end }.into())
    }
}
