//! How far a job goes in one step. Nothing here changes the machine.

use ita_model::system::{Instruction, MutexId, PointId, TaskId};
use ita_model::{Fault, Location};
use smallvec::SmallVec;

use super::Machine;

/// The statements that a job passes in one step.
#[derive(Debug)]
pub(super) struct Advance {
    pub task: TaskId,
    pub locked: Option<MutexId>,
    pub unlocked: SmallVec<[MutexId; 2]>,
    /// Where it stands afterwards, and why it stopped there.
    pub point: PointId,
    pub halt: Halt,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Halt {
    Runs,
    NeedsDispatch,
    Sleeps,
    Yields,
    Blocks { mutex: MutexId, owner: TaskId },
    Waits,
    Ends,
}

impl Machine<'_> {
    /// The dispatch of a job that is not in the middle of a `run`. Its `do`s go to `location`.
    pub(super) fn after_dispatch(&self, task: TaskId, location: &mut Location) -> Result<Advance, Fault> {
        let point = self.tasks[task].job.point;
        let stays = |halt| Ok(Advance { task, locked: None, unlocked: SmallVec::new(), point, halt });
        match self.point(task).instruction {
            Instruction::Lock(mutex, inside) => match self.owner(mutex) {
                Some(owner) => stays(Halt::Blocks { mutex, owner }),
                None => Ok(Advance { locked: Some(mutex), ..self.go_on(task, inside, location)? }),
            },
            Instruction::Wait(condition, _) if !self.rules.semantics.holds(condition, location, &[])? => {
                stays(Halt::Waits)
            }
            Instruction::Wait(_, next) | Instruction::Raise(next) => self.go_on(task, next, location),
            _ => self.go_on(task, point, location),
        }
    }

    pub(super) fn go_on(&self, task: TaskId, mut point: PointId, location: &mut Location) -> Result<Advance, Fault> {
        let semantics = &self.rules.semantics;
        let (mut unlocked, mut has_left) = (SmallVec::new(), false);
        let halt = loop {
            point = match self.rules.programs[task].points[point].instruction {
                Instruction::End => break Halt::Ends,
                Instruction::Leave(mutex, next) => {
                    unlocked.extend(mutex);
                    has_left = true;
                    next
                }
                _ if has_left => break Halt::NeedsDispatch,
                Instruction::Lock(..) | Instruction::Raise(_) | Instruction::Wait(..) => break Halt::NeedsDispatch,
                Instruction::Run(..) => break Halt::Runs,
                Instruction::Sleep(..) => break Halt::Sleeps,
                Instruction::Yield(next) => {
                    point = next;
                    break Halt::Yields;
                }
                Instruction::Do(assignments, next) => {
                    *location = semantics.update(location, assignments)?;
                    next
                }
                Instruction::If(condition, then, otherwise) => {
                    if semantics.holds(condition, location, &[])? {
                        then
                    } else {
                        otherwise
                    }
                }
            };
        };
        Ok(Advance { task, locked: None, unlocked, point, halt })
    }
}
