//! Random checks and measures.

use super::Builder;
use crate::systems::description::*;

impl Builder {
    pub(super) fn add_queries(&mut self) {
        self.system.queries = (0..3).map(|_| self.query()).collect();
    }

    fn query(&mut self) -> Query {
        match self.dice.below(100) {
            0..45 => Query::Timing(self.timing()),
            45..55 => {
                let timing = self.timing();
                let relations = match timing.extreme {
                    Extreme::Sup => [Relation::Below, Relation::AtMost],
                    Extreme::Inf => [Relation::Above, Relation::AtLeast],
                };
                let bound = self.between(1, if timing.chain.len() > 1 { 14 } else { 4 });
                Query::Limit(timing, self.dice.pick(&relations), bound)
            }
            55..70 => Query::Always(self.conjunction().negated()),
            70..80 => Query::Possibly(self.conjunction()),
            80..91 => {
                let extreme = self.dice.pick(&[Extreme::Sup, Extreme::Sup, Extreme::Inf]);
                Query::Value(extreme, self.number(), self.literal(true))
            }
            _ => {
                // `late` changes between two points of a grid, where the oracle cannot start or stop a delay.
                let from = self.literal(false);
                let to = if self.dice.percent(60) { from.clone().negated() } else { self.literal(false) };
                Query::Delay(from, to)
            }
        }
    }

    fn timing(&mut self) -> Timing {
        let (extreme, quantity, is_chain) = self.dice.pick(&[
            (Extreme::Inf, Quantity::Response, false),
            (Extreme::Sup, Quantity::Latency, false),
            (Extreme::Inf, Quantity::Latency, false),
            (Extreme::Sup, Quantity::Response, true),
            (Extreme::Inf, Quantity::Response, true),
            (Extreme::Sup, Quantity::Reaction, true),
            (Extreme::Sup, Quantity::Age, true),
        ]);
        let length = if is_chain { self.dice.pick(&[1, 2, 2, 2, 2, 3, 3]) } else { 1 };
        let mut rest: Vec<usize> = (0..self.system.tasks.len()).collect();
        let mut chain: Vec<usize> = Vec::new();
        while chain.len() < length && !rest.is_empty() {
            let follows =
                |id: &usize| chain.last().is_some_and(|it| self.system.tasks[*id].predecessors().contains(it));
            let next = rest.iter().position(follows).filter(|_| self.dice.percent(80));
            chain.push(rest.remove(next.unwrap_or_else(|| self.dice.below(rest.len()))));
        }
        Timing { extreme, quantity, chain }
    }

    fn conjunction(&mut self) -> Expr {
        self.literal(true).with(Operator::And, self.literal(true))
    }

    fn number(&mut self) -> Expr {
        if !self.system.variables.is_empty() && self.dice.percent(50) {
            return Expr::Variable(self.dice.below(self.system.variables.len()));
        }
        let task = self.dice.below(self.system.tasks.len());
        let counts = self.system.tasks[task].handler().is_some_and(|it| matches!(it.request, Request::AtMost(_)));
        Expr::Member(task, if counts && self.dice.percent(50) { Member::Requests } else { Member::Jobs })
    }

    fn literal(&mut self, may_be_late: bool) -> Expr {
        let System { variables, sections, automata, tasks, .. } = &self.system;
        let task = self.dice.below(tasks.len());
        let atom = match self.dice.below(100) {
            0..25 if !variables.is_empty() => self.condition_on_variables(),
            25..45 if !automata.is_empty() => {
                Expr::InState { automaton: self.dice.below(automata.len()), state: self.dice.below(2) }
            }
            45..65 if !sections.is_empty() => Expr::Inside(self.dice.below(sections.len())),
            _ => {
                let mut members = vec![Member::Busy, Member::Running, Member::Running, Member::Jobs];
                members.extend(tasks[task].handler().map(|_| Member::Pending));
                members.extend(tasks[task].deadline().filter(|_| may_be_late).map(|_| Member::Late));
                match self.dice.pick(&members) {
                    Member::Jobs => Expr::Member(task, Member::Jobs).compared(Relation::Above, 1),
                    member => Expr::Member(task, member),
                }
            }
        };
        if self.dice.percent(25) { atom.negated() } else { atom }
    }
}
