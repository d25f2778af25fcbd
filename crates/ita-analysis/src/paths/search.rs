//! The tree of paths, explored breadth first.

use std::collections::VecDeque;
use std::rc::Rc;

use hashbrown::HashMap;
use ita_math::{Comparison, Constraint, Linear};
use ita_model::{Condition, Conjunction, Edges, LoweredState, Run, Semantics, TimeBound};

use super::cycles::{grown_from, lineage, same_entry, spends_time_above, turn};
use super::stay::{Link, Pump, Site, Stay, sum};
use super::{program, run};
use crate::unfinished::Failure;
use crate::{Budget, ModelError};

/// `E (hold U[bound] goal)`.
#[derive(Clone, Copy)]
pub(super) struct Question<'f> {
    pub hold: &'f Condition,
    pub goal: &'f Condition,
    pub bound: Option<&'f TimeBound>,
}

impl Question<'_> {
    pub fn has_lower_bound(&self) -> bool {
        self.bound.is_some_and(|bound| matches!(bound.comparison, Comparison::Greater | Comparison::GreaterEqual))
    }
}

struct Search<'a> {
    semantics: &'a Semantics<'a>,
    question: Question<'a>,
    budget: &'a Budget<'a>,
    /// The bound, on the variable that follows the clocks.
    in_time: Conjunction,
    levels: Vec<Option<u32>>,
    sites: Vec<Rc<Site>>,
    site_ids: HashMap<LoweredState, usize>,
    stays: Vec<Stay>,
    open: VecDeque<usize>,
}

/// A replayed run that satisfies the question, if there is one.
pub(super) fn search(semantics: &Semantics, question: Question, budget: &Budget) -> Result<Option<Run>, Failure> {
    let levels: Vec<Option<u32>> = semantics.model.clocks.iter().map(|clock| clock.level()).collect();
    let time = Linear::variable(levels.len());
    let in_time = question
        .bound
        .iter()
        .flat_map(|bound| Constraint::cases(&(&time - &bound.limit.clone().into()), bound.comparison));
    let (in_time, (sites, site_ids, stays, open)) = (in_time.collect(), Default::default());
    let mut search = Search { semantics, question, budget, in_time, levels, sites, site_ids, stays, open };
    let mut found = search.follow(None, Link::Start)?;
    while found.is_none()
        && let Some(parent) = search.open.pop_front()
    {
        let (stay, site) = (&search.stays[parent], search.sites[search.stays[parent].site].clone());
        // From a part without constraints, every later point is one to arrive at.
        let may_enter = site.waited.is_some() || site.may_wait && !site.parts[stay.part].is_empty();
        let by_time = [site.may_wait.then_some(Link::Arrive), may_enter.then_some(Link::Enter)];
        for link in by_time.into_iter().flatten().chain((0..site.steps.len()).map(Link::Step)) {
            if found.is_none() {
                found = search.follow(Some(parent), link)?;
            }
        }
    }
    Ok(found)
}

impl Search<'_> {
    fn site(&mut self, state: &LoweredState) -> Result<usize, Failure> {
        if let Some(id) = self.site_ids.get(state) {
            return Ok(*id);
        }
        let (semantics, location) = (self.semantics, &state.location);
        let parts_of = |condition: &Condition| {
            let cases = semantics.cases(condition, location, true);
            if let Some((_, fault)) = cases.faults.first() {
                return Err(Failure::unsupported(format!("evaluating the formula may be a model error: {fault}")));
            }
            Ok(cases.holds.iter().filter_map(|part| semantics.stored_constraints(state, part)).collect::<Vec<_>>())
        };
        let (goals, holds) = (parts_of(self.question.goal)?, parts_of(self.question.hold)?);
        let invariant =
            semantics.invariant(location).ok().flatten().and_then(|all| semantics.stored_constraints(state, &all));
        let (level, is_urgent) = (semantics.level(location), semantics.urgent_automaton(location).is_some());
        let waited = semantics.after_waiting(location).filter(|_| !is_urgent);
        self.sites.push(Rc::new(Site {
            state: state.clone(),
            level,
            running: semantics.model.clock_of_level(level),
            invariant: invariant.unwrap_or_else(|| vec![Constraint::positive(Linear::ZERO)]),
            may_wait: !is_urgent && waited.is_none(),
            waited: waited.map(|location| LoweredState { location, ..state.clone() }),
            steps: semantics.lowered_steps(state),
            goals: goals.len(),
            parts: [goals, holds].concat(),
        }));
        self.site_ids.insert(state.clone(), self.sites.len() - 1);
        Ok(self.sites.len() - 1)
    }

    /// A stay that has followed the link, but has no part or delay yet.
    fn begin(&mut self, parent: Option<usize>, link: Link) -> Result<Stay, Failure> {
        let from = parent.map(|parent| self.sites[self.stays[parent].site].clone());
        let step =
            from.as_ref().and_then(|from| if let Link::Step(index) = link { from.steps.get(index) } else { None });
        let site = match (&from, step.map(|step| &step.effect)) {
            (None, _) => self.site(&self.semantics.lowered_start())?,
            (Some(_), Some(Ok(effect))) => self.site(&effect.target)?,
            (Some(from), _) => self.site(from.waited.as_ref().unwrap_or(&from.state))?,
        };
        let before = parent.map(|parent| &self.stays[parent]);
        let mut entry = before.zip(from.as_ref()).map(|(before, from)| before.end(from)).unwrap_or_default();
        entry.resize(self.levels.len(), Linear::ZERO);
        let unknowns = before.map_or(0, |before| before.delays.end);
        let mut stay = Stay {
            parent,
            position: before.map_or(0, |before| before.position + 1),
            link,
            site,
            part: 0,
            level: self.sites[site].level,
            edges: Edges::new(),
            updated: None,
            entry,
            delays: unknowns..unknowns,
            constraints: Vec::new(),
            pump: before.and_then(|before| before.pump),
            cycle: None,
        };
        if let Some((from, step)) = from.as_ref().zip(step) {
            stay.take(from, step, &self.levels);
            if let Err(fault) = &step.effect
                && self.is_feasible(&stay)?
            {
                return Err(Failure::Error(ModelError::new(fault.clone(), self.run(&stay)?)));
            }
        }
        Ok(stay)
    }

    fn in_part(&self, begun: &Stay, part: usize) -> Stay {
        let (mut stay, site) = (Stay { part, ..begun.clone() }, &self.sites[begun.site]);
        let left = stay
            .parent
            .map(|parent| &self.stays[parent])
            .map_or(&[][..], |before| &self.sites[before.site].parts[before.part]);
        let is_goal = part < site.goals;
        let in_time = if is_goal && stay.pump.is_none() { &self.in_time[..] } else { &[] };
        stay.spend(site, &[&site.parts[part], in_time].concat(), left);
        if !self.question.has_lower_bound() {
            stay.require(site, &self.in_time);
        }
        stay
    }

    /// Tries every part behind the link.
    fn follow(&mut self, parent: Option<usize>, link: Link) -> Result<Option<Run>, Failure> {
        let begun = self.begin(parent, link)?;
        let from = parent.map(|parent| &self.sites[self.stays[parent].site]);
        if matches!((from, link), (Some(from), Link::Step(index)) if from.steps[index].effect.is_err()) {
            return Ok(None);
        }
        for part in 0..self.sites[begun.site].parts.len() {
            let stay = self.in_part(&begun, part);
            if part >= self.sites[begun.site].goals {
                self.offer(stay)?;
            } else if self.is_feasible(&stay)? {
                let run = self.run(&stay)?;
                return self.semantics.replay(&run).map(|_| Some(run.clone())).map_err(|_| run::lost());
            }
        }
        Ok(None)
    }

    /// Keeps the stay for later, unless its path is infeasible or has a needless cycle.
    fn offer(&mut self, mut stay: Stay) -> Result<(), Failure> {
        let needs_time = self.question.has_lower_bound() && stay.pump.is_none();
        let site = self.sites[stay.site].clone();
        let mut first_turn = None;
        if let Some(earlier) = same_entry(&self.stays, &stay) {
            if !needs_time {
                return Ok(());
            }
            let (from, duration) = (earlier.position, sum(earlier.delays.start..stay.delays.start));
            stay.add(Constraint::positive(duration));
            stay.pump = Some(Pump::Exact { from, to: stay.position });
        } else if let Some(length) =
            { grown_from(&self.stays, &stay, &site).next() }.map(|earlier| stay.position - earlier.position)
        {
            let Some(spends) = spends_time_above(&self.stays, &stay, length).filter(|_| needs_time) else {
                return Ok(());
            };
            let this = turn(&self.stays, &stay, length);
            let is_same = |earlier: &&Stay| earlier.cycle == Some(length) && turn(&self.stays, earlier, length) == this;
            match grown_from(&self.stays, &stay, &site).filter(is_same).count() {
                0 => first_turn = Some(this),
                1 => {}
                _ => return Ok(()),
            }
            stay.add(spends);
            stay.cycle = Some(length);
        }
        if self.is_feasible(&stay)? {
            self.open.push_back(self.stays.len());
            self.stays.push(stay);
            if let Some(turn) = first_turn {
                self.offer_two_more_turns(&turn)?;
            }
        }
        Ok(())
    }

    /// Continues the last stay, which ends a turn, with two more of the same.
    fn offer_two_more_turns(&mut self, turn: &[(Link, usize)]) -> Result<(), Failure> {
        let (kept, length) = (self.stays.len(), turn.len());
        let from = self.stays[kept - 1].position - length;
        for (index, (link, part)) in turn.iter().cycle().take(2 * length).enumerate() {
            let begun = self.begin(Some(self.stays.len() - 1), *link)?;
            let mut stay = self.in_part(&begun, *part);
            if (index + 1) % length == 0 {
                stay.constraints.extend(spends_time_above(&self.stays, &stay, length));
            }
            if !self.is_feasible(&stay)? {
                self.stays.truncate(kept);
                return Ok(());
            }
            stay.pump = (index + 1 == 2 * length).then_some(Pump::ThreeTurns { from, length });
            self.stays.push(stay);
        }
        self.open.push_back(self.stays.len() - 1);
        Ok(())
    }

    fn program<'s>(&'s self, stay: &'s Stay) -> Vec<&'s Constraint> {
        lineage(&self.stays, stay).flat_map(|stay| &stay.constraints).collect()
    }

    /// The path before `stay` is known to be feasible.
    fn is_feasible(&self, stay: &Stay) -> Result<bool, Failure> {
        self.budget.check()?;
        self.budget.add_states(1);
        if stay.constraints.iter().any(|constraint| constraint.form.is_constant()) {
            return Ok(false);
        }
        Ok(stay.constraints.is_empty() || program::is_feasible(&self.program(stay), stay.delays.end))
    }

    fn run(&self, stay: &Stay) -> Result<Run, Failure> {
        let delays = program::solution(&self.program(stay), stay.delays.end).ok_or_else(run::lost)?;
        let mut path: Vec<&Stay> = lineage(&self.stays, stay).collect();
        path.reverse();
        run::from_path(&path, &delays, stay.pump.zip(self.question.bound.map(|bound| &bound.limit)))
    }
}
