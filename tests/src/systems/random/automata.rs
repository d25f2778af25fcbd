//! Random automata of the user: a device that rests in its first state and is active in its second.

use super::Builder;
use crate::systems::description::*;

const RESTING: usize = 0;
const ACTIVE: usize = 1;

impl Builder {
    pub(super) fn add_automaton(&mut self) {
        let highest = self.system.tasks.iter().map(|task| task.priority).max().unwrap_or(0);
        let is_taken = |level: &Priority| self.system.automata.iter().any(|other| other.level == *level);
        let next_to_tasks = self.system.tasks.iter().map(|task| task.priority + 1).chain([1, highest + 1]);
        let levels: Vec<Priority> = next_to_tasks.filter(|level| !is_taken(level)).collect();
        let mut automaton = Automaton { level: self.dice.pick(&levels), states: Vec::new(), edges: Vec::new() };
        if self.dice.percent(85) {
            self.add_cycle(&mut automaton);
        } else {
            automaton.states = vec![Location::default(); 2];
        }
        if automaton.edges.is_empty() || self.dice.percent(35) {
            self.add_listening(&mut automaton);
        }
        self.system.automata.push(automaton);
    }

    fn add_cycle(&mut self, automaton: &mut Automaton) {
        let (period, stay) = (self.period(), self.duration());
        let (is_once, is_forced) = (self.dice.percent(25), !self.takes_free_arrival(50));
        let (is_on_level, is_urgent) = (self.dice.percent(65), self.dice.percent(12));
        let resting = Location { invariant: is_forced.then_some(period), ..Location::default() };
        automaton.states = vec![resting, Location { is_on_level, is_urgent, invariant: Some(stay.high) }];
        automaton.states.extend(is_once.then(Location::default));

        let earliest = if is_once { self.between(0, period) } else { period - self.dice.pick(&[0, 0, 1]) };
        let relation = if earliest < period && self.dice.percent(25) { Relation::Above } else { Relation::AtLeast };
        let mut wake = self.edge(RESTING, ACTIVE);
        (wake.clock_guard, wake.resets_plain_clock) = (Some((relation, earliest)), true);
        // A guard on an edge that an invariant forces may stop time, which should be rare.
        if self.dice.percent(if is_forced { 8 } else { 50 }) {
            wake.guard = Some(self.guard());
        }
        let mut rest = self.edge(ACTIVE, if is_once { 2 } else { RESTING });
        rest.clock_guard = (!is_urgent).then_some((Relation::AtLeast, stay.low));
        rest.is_async = is_on_level && self.dice.percent(20);
        rest.resets_plain_clock = is_forced && is_on_level && self.dice.percent(60);
        if self.dice.percent(70) {
            let edge = if self.dice.percent(50) { &mut wake } else { &mut rest };
            edge.action = self.open_actions.pop();
        }
        automaton.edges = vec![wake, rest];
    }

    /// Gives each state an edge on an action that something else brings about.
    fn add_listening(&mut self, automaton: &mut Automaton) {
        let of_others = self.system.automata.iter().flat_map(|other| &other.edges).filter_map(|edge| edge.action);
        let mut actions: Vec<Action> = of_others.chain(self.open_actions.iter().copied()).collect();
        actions.extend(self.some_job_end());
        if actions.is_empty() {
            return;
        }
        let action = self.dice.pick(&actions);
        // Two edges of one step must not write the same variable.
        let may_write = !self.system.automata.iter().any(|other| other.uses(action));
        let has_cycle = !automaton.edges.is_empty();
        for from in 0..automaton.states.len() {
            let moves = !has_cycle || (from == RESTING && self.dice.percent(25));
            let mut edge = self.edge(from, if moves { 1 - from } else { from });
            edge.action = Some(action);
            edge.is_async = automaton.states[from].is_on_level && self.dice.percent(90);
            edge.resets_plain_clock = moves && has_cycle;
            if !may_write {
                edge.updates.clear();
            }
            if !self.system.variables.is_empty() && self.dice.percent(25) {
                let condition = self.condition_on_variables();
                let otherwise = Some(condition.clone().negated());
                automaton.edges.push(Edge { to: from, guard: otherwise, updates: Vec::new(), ..edge.clone() });
                edge.guard = Some(condition);
            }
            automaton.edges.push(edge);
        }
    }

    fn edge(&mut self, from: usize, to: usize) -> Edge {
        let writes = !self.system.variables.is_empty() && self.dice.percent(55);
        Edge { from, to, updates: if writes { self.updates() } else { Vec::new() }, ..Edge::default() }
    }

    fn guard(&mut self) -> Expr {
        if !self.system.sections.is_empty() && self.dice.percent(60) {
            return Expr::Inside(self.dice.below(self.system.sections.len())).negated();
        }
        if !self.system.variables.is_empty() && self.dice.percent(70) {
            return self.condition_on_variables();
        }
        let task = self.dice.below(self.system.tasks.len());
        let member = Expr::Member(task, self.dice.pick(&[Member::Busy, Member::Running]));
        if self.dice.percent(50) { member } else { member.negated() }
    }
}
