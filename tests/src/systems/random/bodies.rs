//! Random mutexes and statements.

use super::{Builder, Features};
use crate::systems::description::*;

/// Where a statement stands.
#[derive(Clone)]
struct Scope {
    priority: Priority,
    is_edf: bool,
    is_atomic: bool,
    /// Those that the task may lock, and does not hold.
    mutexes: Vec<usize>,
    depth: usize,
}

impl Builder {
    pub(super) fn add_bodies(&mut self, features: &Features) {
        let home = self.dice.pick(&self.system.tasks).processor;
        let usual = self.dice.pick(&[Protocol::None, Protocol::Inherit, Protocol::Inherit, Protocol::Ceiling]);
        for _ in 0..features.mutexes {
            let protocol = self.dice.pick(&[usual, usual, usual, Protocol::None, Protocol::Inherit, Protocol::Ceiling]);
            self.system.mutexes.push(if self.system.processors[home].is_edf { Protocol::None } else { protocol });
        }
        let stays_plain = match features {
            Features { has_sections: true, .. } => 65,
            Features { mutexes: 0, variables: 0, .. } => 45,
            _ => 12,
        };
        for id in 0..self.system.tasks.len() {
            let Task { processor, priority, ref arrival, .. } = self.system.tasks[id];
            if matches!(arrival, Arrival::Handler(_) | Arrival::MainLoop { .. }) || self.dice.percent(stays_plain) {
                continue;
            }
            let may_lock = |mutex: &usize| processor == home || self.system.mutexes[*mutex] == Protocol::None;
            let mutexes = (0..features.mutexes).filter(may_lock).collect();
            let is_edf = self.system.processors[processor].is_edf;
            self.system.tasks[id].body = self.body(&Scope { priority, is_edf, is_atomic: false, mutexes, depth: 0 });
        }
    }

    fn body(&mut self, scope: &Scope) -> Vec<Statement> {
        let length = if scope.depth == 0 { self.dice.pick(&[1, 2, 2, 3, 3]) } else { self.dice.pick(&[1, 1, 2]) };
        (0..length).map(|_| self.statement(scope)).collect()
    }

    fn statement(&mut self, scope: &Scope) -> Statement {
        let mut inner = Scope { depth: scope.depth + 1, ..scope.clone() };
        let (may_nest, may_leave) = (scope.depth < 2, !scope.is_atomic);
        let has_variables = !self.system.variables.is_empty();
        if may_nest && may_leave && !scope.mutexes.is_empty() && self.dice.percent(45) {
            let mutex = inner.mutexes.swap_remove(self.dice.below(scope.mutexes.len()));
            return Statement::Block(Block::Lock(mutex), self.body(&inner));
        }
        match self.dice.below(100) {
            0..10 if may_leave => {
                Statement::Sleep(if self.dice.percent(10) { Interval::exactly(0) } else { self.duration() })
            }
            10..16 if may_leave => Statement::Yield,
            16..23 if may_nest && !scope.is_edf => {
                Statement::Block(Block::Raise(self.priority_from(scope.priority)), self.body(&inner))
            }
            23..29 if may_nest => Statement::Block(Block::Atomic, self.body(&Scope { is_atomic: true, ..inner })),
            29..53 if has_variables => Statement::Do(self.updates()),
            53..60 if has_variables && may_leave => Statement::Wait(self.condition_on_variables()),
            60..70 if has_variables && may_nest => {
                let otherwise = if self.dice.percent(50) { self.body(&inner) } else { Vec::new() };
                Statement::If(self.condition_on_variables(), self.body(&inner), otherwise)
            }
            _ => Statement::Run(self.duration()),
        }
    }

    pub(super) fn condition_on_variables(&mut self) -> Expr {
        let variable = Expr::Variable(self.dice.below(self.system.variables.len()));
        let (relation, number) = self.dice.pick(&[(Relation::Equal, 0), (Relation::Above, 0), (Relation::Below, 1)]);
        variable.compared(relation, number)
    }

    pub(super) fn updates(&mut self) -> Vec<Update> {
        let (count, first) = (self.system.variables.len(), self.dice.below(self.system.variables.len()));
        let targets = if self.dice.percent(20) { 0..count } else { first..first + 1 };
        targets.map(|variable| (variable, self.new_value(variable))).collect()
    }

    fn new_value(&mut self, variable: usize) -> Expr {
        let largest = self.system.variables[variable];
        let next = Expr::Variable(variable).with(Operator::Plus, Expr::Number(1));
        let other = Expr::Variable((variable + 1) % self.system.variables.len());
        match self.dice.below(100) {
            0..3 if self.profile.excess => next,
            0..45 => next.with(Operator::Modulo, Expr::Number(largest + 1)),
            45..55 => next.with(Operator::Min, Expr::Number(largest)),
            55..62 => other.with(Operator::Min, Expr::Number(largest)),
            _ => Expr::Number(self.between(0, 1)),
        }
    }
}
