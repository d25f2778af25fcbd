//! A task's body as a graph of program points, each with the mutexes and the priority that a job has there.

use super::{ATOMIC, MutexId, Priority, Protocol, Statement, StatementKind, System, Task, TimeRange};
use crate::{Assignment, Condition, Span};

/// An index into [`Program::points`].
pub type PointId = usize;

#[derive(Clone, Debug)]
pub struct Program<'s> {
    /// An instruction only leads to points with smaller ids. Point 0 is the end.
    pub points: Vec<Point<'s>>,
    pub start: PointId,
    /// The priority that a job has at least, from each dispatch until it leaves the processor of itself.
    pub threshold: Priority,
}

/// A place where a job can stand: before an instruction, or in the middle of a `run` or `sleep`.
#[derive(Clone, Debug)]
pub struct Point<'s> {
    pub instruction: Instruction<'s>,
    /// Outermost first.
    pub held: Vec<MutexId>,
    /// The highest of the task's priority, the enclosing raises, and the ceilings of the held mutexes.
    pub priority: Priority,
    pub span: Span,
}

/// Each has the point or points that come next.
#[derive(Clone, Copy, Debug)]
pub enum Instruction<'s> {
    Run(&'s TimeRange, PointId),
    Sleep(&'s TimeRange, PointId),
    Lock(MutexId, PointId),
    Raise(PointId),
    /// The closing brace of a `lock`, with its mutex, or of a `raise` or `atomic`.
    Leave(Option<MutexId>, PointId),
    Wait(&'s Condition, PointId),
    Yield(PointId),
    Do(&'s [Assignment], PointId),
    If(&'s Condition, PointId, PointId),
    End,
}

impl System {
    /// By task.
    pub fn programs(&self) -> Vec<Program<'_>> {
        let (ceilings, non_preemptive) = (self.ceilings(), self.non_preemptive_thresholds());
        let program = |task| {
            let mut layout = Layout { ceilings: &ceilings, points: Vec::new() };
            let start = layout.body(task);
            let threshold = if task.is_preemptive { 0 } else { non_preemptive[task.processor] };
            Program { points: layout.points, start, threshold: threshold.max(task.threshold) }
        };
        self.tasks.iter().map(program).collect()
    }

    /// By mutex: the priority that holding it gives, which is 0 unless its protocol is `ceiling`.
    pub fn ceilings(&self) -> Vec<Priority> {
        let mut ceilings = vec![0; self.mutexes.len()];
        for task in &self.tasks {
            for mutex in task.locks().filter(|mutex| self.mutexes[*mutex].protocol == Protocol::Ceiling) {
                ceilings[mutex] = ceilings[mutex].max(task.priority);
            }
        }
        ceilings
    }

    /// By processor: the threshold that only the handlers above every task pass.
    fn non_preemptive_thresholds(&self) -> Vec<Priority> {
        let mut top = vec![0; self.processors.len()];
        for task in self.tasks.iter().filter(|task| task.handler.is_none()) {
            top[task.processor] = top[task.processor].max(task.priority);
        }
        let mut thresholds = vec![ATOMIC; self.processors.len()];
        for handler in self.tasks.iter().filter(|task| task.priority > top[task.processor]) {
            thresholds[handler.processor] = thresholds[handler.processor].min(handler.priority - 1);
        }
        thresholds
    }
}

/// Lays a body out from its end, so that each instruction knows its successors.
struct Layout<'s, 'c> {
    ceilings: &'c [Priority],
    points: Vec<Point<'s>>,
}

impl<'s> Layout<'s, '_> {
    fn body(&mut self, task: &'s Task) -> PointId {
        let end = self.add(Instruction::End, &[], task.priority, task.span);
        self.block(&task.body, &[], task.priority, end)
    }

    fn add(&mut self, instruction: Instruction<'s>, held: &[MutexId], priority: Priority, span: Span) -> PointId {
        self.points.push(Point { instruction, held: held.to_vec(), priority, span });
        self.points.len() - 1
    }

    fn block(&mut self, statements: &'s [Statement], held: &[MutexId], priority: Priority, after: PointId) -> PointId {
        statements.iter().rev().fold(after, |next, Statement { kind, span }| {
            let instruction = match kind {
                StatementKind::Run(time) => Instruction::Run(time, next),
                StatementKind::Sleep(time) => Instruction::Sleep(time, next),
                StatementKind::Wait(condition) => Instruction::Wait(condition, next),
                StatementKind::Yield => Instruction::Yield(next),
                StatementKind::Do(assignments) => Instruction::Do(assignments, next),
                StatementKind::If(condition, then, otherwise) => {
                    let otherwise = self.block(otherwise, held, priority, next);
                    Instruction::If(condition, self.block(then, held, priority, next), otherwise)
                }
                StatementKind::Lock(mutex, inside) => {
                    let (held, priority) = ([held, &[*mutex]].concat(), priority.max(self.ceilings[*mutex]));
                    let leave = self.add(Instruction::Leave(Some(*mutex), next), &held, priority, *span);
                    Instruction::Lock(*mutex, self.block(inside, &held, priority, leave))
                }
                StatementKind::Raise(raised, inside) => {
                    let priority = priority.max(*raised);
                    let leave = self.add(Instruction::Leave(None, next), held, priority, *span);
                    Instruction::Raise(self.block(inside, held, priority, leave))
                }
            };
            self.add(instruction, held, priority, *span)
        })
    }
}
