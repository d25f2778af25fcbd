//! A body as a list of lines, so that a number says where a job stands.

use crate::systems::description::*;

#[derive(Clone, Copy)]
pub enum Instruction<'a> {
    Run(Interval),
    Sleep(Interval),
    Enter(Block),
    Leave,
    Wait(&'a Expr),
    Yield,
    Do(&'a [Update]),
    /// Goes to `otherwise` unless the condition holds.
    If {
        condition: &'a Expr,
        otherwise: usize,
    },
    /// Skips an `else`. It is no statement, so no job stands here.
    Jump(usize),
    End,
}

pub struct Line<'a> {
    pub instruction: Instruction<'a>,
    /// Those that a job on this line is in.
    pub blocks: Vec<Block>,
}

pub fn lines(body: &[Statement]) -> Vec<Line<'_>> {
    let mut lines = Vec::new();
    append(&mut lines, body, &[]);
    lines.push(Line { instruction: Instruction::End, blocks: Vec::new() });
    lines
}

fn append<'a>(lines: &mut Vec<Line<'a>>, body: &'a [Statement], blocks: &[Block]) {
    let line = |instruction| Line { instruction, blocks: blocks.to_vec() };
    for statement in body {
        match statement {
            Statement::Run(time) => lines.push(line(Instruction::Run(*time))),
            Statement::Sleep(time) => lines.push(line(Instruction::Sleep(*time))),
            Statement::Wait(condition) => lines.push(line(Instruction::Wait(condition))),
            Statement::Yield => lines.push(line(Instruction::Yield)),
            Statement::Do(updates) => lines.push(line(Instruction::Do(updates))),
            Statement::Block(block, inner) => {
                let inside = [blocks, &[*block]].concat();
                lines.push(line(Instruction::Enter(*block)));
                append(lines, inner, &inside);
                lines.push(Line { instruction: Instruction::Leave, blocks: inside });
            }
            Statement::If(condition, then, otherwise) => {
                let test = lines.len();
                lines.push(line(Instruction::End));
                append(lines, then, blocks);
                let skip = lines.len();
                lines.push(line(Instruction::End));
                append(lines, otherwise, blocks);
                lines[test].instruction = Instruction::If { condition, otherwise: skip + 1 };
                lines[skip].instruction = Instruction::Jump(lines.len());
            }
        }
    }
}
