//! What the formulas need to know of a task's body: its longest and shortest paths, and its priority along them.
//!
//! A handler's entry and the critical sections of a template become nodes like those of any other body.

use ita_model::system::{Instruction, MutexId, PointId, Priority, Program, System, Task, TimeRange};

use crate::grid::{Grid, Ticks};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Run,
    Sleep,
    Lock(MutexId),
    /// A `raise`, or the start or end of a critical section.
    Raise,
    Leave,
    Wait,
    Yield,
    /// A `do` or an `if`.
    Data,
    End,
}

/// Where a job stands in its program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Position {
    /// Anywhere in a handler's activation.
    Active,
    /// At the point, having executed for this long there.
    At(PointId, Ticks),
}

#[derive(Clone, Debug)]
pub struct Node {
    pub kind: Kind,
    /// The upper bound of a `run` or `sleep`.
    pub time: Ticks,
    /// Smaller indices, except at the end. They differ only at an `if`.
    pub next: [usize; 2],
    /// Without a threshold and without inheritance.
    pub priority: Priority,
    pub held: Vec<MutexId>,
    pub position: Position,
}

#[derive(Clone, Debug)]
pub struct Body {
    /// The end comes first, and the start last.
    pub nodes: Vec<Node>,
    pub threshold: Priority,
    /// The least time from a job's start to its end, without a handler's entry.
    pub shortest: Ticks,
}

impl Body {
    /// `entry` is what a handler is charged before its body.
    pub fn new(system: &System, task: &Task, program: &Program, entry: Ticks, grid: &Grid) -> Self {
        let mut shortest = Vec::with_capacity(program.points.len());
        let mut nodes = Vec::with_capacity(program.points.len());
        for (id, point) in program.points.iter().enumerate() {
            let (kind, time, next) = describe(point.instruction);
            let [low, high] = time.map_or([0; 2], |time| [grid.ticks(&time.low), grid.ticks(&time.high)]);
            shortest.push(low + next.iter().filter_map(|next| shortest.get(*next).copied()).min().unwrap_or(0));
            let (priority, held) = (point.priority, point.held.clone());
            nodes.push(Node { kind, time: high, next, priority, held, position: Position::At(id, 0) });
        }
        let mut body = Self { nodes, threshold: program.threshold, shortest: shortest[program.start] };
        if !task.sections.is_empty() {
            body.cut_into_sections(system, task, grid);
        }
        if entry > 0 {
            body.prepend(Kind::Run, entry, task.priority, Position::Active);
        }
        body
    }

    /// Replaces the one `run` by its parts between the starts and ends of sections.
    fn cut_into_sections(&mut self, system: &System, task: &Task, grid: &Grid) {
        let point = self.start();
        let length = self.nodes[point].time;
        self.nodes.truncate(1);
        let sections = task.sections.iter().map(|section| &system.sections[*section]);
        let sections: Vec<_> = sections.map(|it| (grid.ticks(&it.start), grid.ticks(&it.end()), it.ceiling)).collect();
        let mut cuts: Vec<Ticks> = sections.iter().flat_map(|(start, end, _)| [*start, *end]).collect();
        cuts.retain(|cut| *cut < length);
        cuts.extend([0, length]);
        cuts.sort_unstable();
        cuts.dedup();
        let priority = |started_by: Ticks, cut: Ticks| {
            let open = sections.iter().filter(|(start, end, _)| *start <= started_by && cut < *end);
            open.map(|section| section.2).fold(task.priority, Priority::max)
        };
        for part in cuts.windows(2).rev() {
            let position = Position::At(point, part[0]);
            self.prepend(Kind::Run, part[1] - part[0], priority(part[0], part[0]), position);
            self.prepend(Kind::Raise, 0, priority(part[0] - 1, part[0]), position);
        }
    }

    fn prepend(&mut self, kind: Kind, time: Ticks, priority: Priority, position: Position) {
        self.nodes.push(Node { kind, time, next: [self.start(); 2], priority, held: Vec::new(), position });
    }

    pub fn start(&self) -> usize {
        self.nodes.len() - 1
    }

    /// By node: `combine` of the node and the values of its successors. The end has `at_end`.
    pub fn fold_back<T: Copy>(&self, at_end: T, mut combine: impl FnMut(&Node, [T; 2]) -> T) -> Vec<T> {
        let mut values = Vec::with_capacity(self.nodes.len());
        values.push(at_end);
        for node in &self.nodes[1..] {
            values.push(combine(node, node.next.map(|next| values[next])));
        }
        values
    }

    /// The largest sum of `weight` on a path through the body.
    pub fn longest(&self, weight: impl Fn(&Node) -> Ticks) -> Ticks {
        self.fold_back(0, |node, [a, b]| weight(node).saturating_add(a.max(b)))[self.start()]
    }

    /// By node: the largest sum of `weight` on a path from the start up to it.
    pub fn longest_before(&self, weight: impl Fn(&Node) -> Ticks) -> Vec<Ticks> {
        let mut before: Vec<Ticks> = vec![0; self.nodes.len()];
        for (id, node) in self.nodes.iter().enumerate().skip(1).rev() {
            for next in node.next {
                before[next] = before[next].max(before[id].saturating_add(weight(node)));
            }
        }
        before
    }

    /// The nodes that every path passes, from the start, without the end.
    pub fn unavoidable(&self) -> impl Iterator<Item = usize> {
        let mut lowest_target = self.start();
        (1..self.nodes.len()).rev().filter(move |id| {
            let is_passed = lowest_target == *id;
            lowest_target = self.nodes[*id].next.into_iter().fold(lowest_target, usize::min);
            is_passed
        })
    }

    pub fn has(&self, kind: Kind) -> bool {
        self.nodes.iter().any(|node| node.kind == kind)
    }

    /// Whether a job may need a dispatch after its last `run`. Arrivals in that instant then still delay its end.
    pub fn ends_in_a_dispatch(&self) -> bool {
        let without_a_run = self.fold_back(true, |node, [a, b]| node.kind != Kind::Run && (a || b));
        let stops = |node: &Node| match node.kind {
            Kind::Sleep | Kind::Lock(_) | Kind::Raise | Kind::Wait | Kind::Yield => true,
            Kind::Leave => !matches!(self.nodes[node.next[0]].kind, Kind::Leave | Kind::End),
            Kind::Run | Kind::Data | Kind::End => false,
        };
        without_a_run[self.start()] || self.nodes.iter().zip(without_a_run).any(|(node, last)| last && stops(node))
    }
}

impl Node {
    /// The processor time that the node takes at most.
    pub fn work(&self) -> Ticks {
        if self.kind == Kind::Run { self.time } else { 0 }
    }
}

fn describe(instruction: Instruction<'_>) -> (Kind, Option<&TimeRange>, [usize; 2]) {
    match instruction {
        Instruction::Run(time, next) => (Kind::Run, Some(time), [next; 2]),
        Instruction::Sleep(time, next) => (Kind::Sleep, Some(time), [next; 2]),
        Instruction::Lock(mutex, next) => (Kind::Lock(mutex), None, [next; 2]),
        Instruction::Raise(next) => (Kind::Raise, None, [next; 2]),
        Instruction::Leave(_, next) => (Kind::Leave, None, [next; 2]),
        Instruction::Wait(_, next) => (Kind::Wait, None, [next; 2]),
        Instruction::Yield(next) => (Kind::Yield, None, [next; 2]),
        Instruction::Do(_, next) => (Kind::Data, None, [next; 2]),
        Instruction::If(_, then, otherwise) => (Kind::Data, None, [then, otherwise]),
        Instruction::End => (Kind::End, None, [0; 2]),
    }
}
