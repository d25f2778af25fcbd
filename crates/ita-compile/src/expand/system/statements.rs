//! The body of a `task`.

use ita_diagnostics::{Code, Diagnostic, Span};
use ita_grammar::ast::{self, Block, Expr, Item, ItemKind};
use ita_model::system::{ATOMIC, MutexId, Statement, StatementKind};
use ita_model::{Assignment, Choice, Condition, Value};

use crate::expand::automaton::Part;
use crate::expand::logic::decided;
use crate::expand::{Context, Entity, Expander, Purpose};
use crate::walk::Node;
use crate::{limits, model_span};

/// What encloses a statement.
#[derive(Default)]
struct Enclosure {
    is_edf: bool,
    /// Each with the name in its `lock`.
    held: Vec<(MutexId, Span)>,
    atomic: Option<Span>,
    depth: usize,
}

impl<'a> Expander<'a> {
    pub(super) fn task_body(&mut self, body: &'a ast::Body, is_edf: bool) -> Vec<Statement> {
        let context = Context { purpose: Purpose::Automaton, ..self.context };
        self.within(context, |this| this.block(body, &mut Enclosure { is_edf, ..Enclosure::default() }))
    }

    fn block(&mut self, body: &'a ast::Body, around: &mut Enclosure) -> Vec<Statement> {
        around.depth += 1;
        let statements = (0..body.items.len()).filter_map(|at| self.statement(&body.items[at..], around)).collect();
        around.depth -= 1;
        statements
    }

    /// The first of `items`, with its `else` if it has one.
    fn statement(&mut self, items: &'a [Item], around: &mut Enclosure) -> Option<Statement> {
        let Item { kind: ItemKind::Statement(statement), span } = &items[0] else { return None };
        self.spend(4, *span)?;
        let head = match statement {
            ast::Statement::Block(_, body) => {
                let text = self.text(Span { end: body.span.start, ..*span });
                Span { end: span.start + text.trim_end().len() as u32, ..*span }
            }
            _ => *span,
        };
        self.check_not_atomic(statement, head, around);
        let kind = match statement {
            ast::Statement::Run(time) => self.run_statement(time, head)?,
            ast::Statement::Sleep(time) => {
                let range = self.time_range(&time.low, time.high.as_ref(), "sleep")?;
                StatementKind::Sleep(self.place_range(model_span(head), &range))
            }
            ast::Statement::Wait(condition) => self.wait(condition)?,
            ast::Statement::Yield => StatementKind::Yield,
            ast::Statement::Do(updates) => {
                StatementKind::Do(updates.iter().filter_map(|update| self.task_assignment(update)).collect())
            }
            ast::Statement::Block(Block::Lock(mutex), body) => self.lock(mutex, body, around)?,
            ast::Statement::Block(Block::Raise(value), body) => {
                let priority = match around.is_edf {
                    true => self.not_under_edf("`raise`", head, "to keep the processor, write `atomic { … }`"),
                    false => self.priority(value),
                };
                let inside = self.block(body, around);
                StatementKind::Raise(priority?, inside)
            }
            ast::Statement::Block(Block::Atomic, body) => {
                let outer = around.atomic.replace(head);
                let inside = self.block(body, around);
                around.atomic = outer;
                StatementKind::Raise(ATOMIC, inside)
            }
            ast::Statement::Block(Block::If(condition), body) => self.choice(condition, body, &items[1..], around)?,
            ast::Statement::Block(Block::Else(_), _) => return None,
        };
        Some(Statement { kind, span: model_span(head) })
    }

    fn check_not_atomic(&mut self, statement: &ast::Statement, head: Span, around: &Enclosure) {
        let Some(atomic) = around.atomic else { return };
        let word = match statement {
            ast::Statement::Sleep(_) => "sleep",
            ast::Statement::Wait(_) => "wait",
            ast::Statement::Yield => "yield",
            ast::Statement::Block(Block::Lock(_), _) => "lock",
            _ => return,
        };
        let diagnostic = Diagnostic::new(Code::BlocksInAtomic, format!("`{word}` inside `atomic`"))
            .label(head, "this may give up the processor")
            .label(atomic, "which the job keeps throughout this block")
            .help("move it out of the block");
        self.error::<()>(diagnostic);
    }

    fn run_statement(&mut self, time: &'a ast::Duration, span: Span) -> Option<StatementKind> {
        let range = self.time_range(&time.low, time.high.as_ref(), "run")?;
        if self.is_positive(&range[1]) {
            return Some(StatementKind::Run(self.place_range(model_span(span), &range)));
        }
        let diagnostic = Diagnostic::new(Code::InvalidConstant, "the longest time of a `run` must be positive")
            .label(time.high.as_ref().unwrap_or(&time.low).span, format!("this is {}", self.values_of(&range[1])))
            .help("leave the statement out: a body may take no time");
        self.value_error(diagnostic)
    }

    fn wait(&mut self, expr: &'a Expr) -> Option<StatementKind> {
        self.state.read_constant = false;
        let condition = self.task_condition(expr)?;
        if !self.context.is_dead {
            self.suspect(&condition, Part::Wait(condition.clone()), expr.span);
        }
        Some(StatementKind::Wait(condition))
    }

    fn lock(&mut self, name: &ast::Name, body: &'a ast::Body, around: &mut Enclosure) -> Option<StatementKind> {
        let entity = self.names.meaning(name).and_then(|meaning| self.entity(meaning.definition, None, name.span));
        let Some(Entity::Mutex(mutex)) = entity else {
            self.block(body, around);
            return None;
        };
        if let Some(&(_, outer)) = around.held.iter().find(|(held, _)| *held == mutex) {
            let diagnostic = Diagnostic::new(Code::LockedTwice, format!("the job holds `{}` already", name.text))
                .label(name.span, "it would wait for itself")
                .label(outer, "locked here")
                .help("drop the inner `lock`, and keep its statements");
            self.error::<()>(diagnostic);
        }
        around.held.push((mutex, name.span));
        let inside = self.block(body, around);
        around.held.pop();
        Some(StatementKind::Lock(mutex, inside))
    }

    /// A constant condition stays a statement, for that may need a dispatch, and its other branch counts for ceilings.
    fn choice(
        &mut self,
        condition: &'a Expr,
        then: &'a ast::Body,
        later: &'a [Item],
        around: &mut Enclosure,
    ) -> Option<StatementKind> {
        if around.depth > limits::BLOCK_NESTING {
            return self.error(limits::too_many_blocks(condition.span));
        }
        let condition = self.task_condition(condition);
        let (known, context) = (condition.as_ref().and_then(decided), self.context);
        let branch = |taken: bool| Context { is_dead: context.is_dead || known == Some(!taken), ..context };
        let then = self.within(branch(true), |this| this.block(then, around));
        let otherwise = self.within(branch(false), |this| match later.first().map(|item| &item.kind) {
            Some(ItemKind::Statement(ast::Statement::Block(Block::Else(None), body))) => this.block(body, around),
            Some(ItemKind::Statement(ast::Statement::Block(Block::Else(Some(condition)), body))) => {
                around.depth += 1;
                let kind = this.choice(condition, body, &later[1..], around);
                around.depth -= 1;
                kind.map(|kind| Statement { kind, span: model_span(condition.span) }).into_iter().collect()
            }
            _ => Vec::new(),
        });
        Some(StatementKind::If(condition?, then, otherwise))
    }

    fn task_condition(&mut self, expr: &'a Expr) -> Option<Condition> {
        let condition = self.condition(expr)?;
        self.bounded(Node::Condition(&condition), expr.span)?;
        self.check_readable(Node::Condition(&condition), expr.span).and(Some(condition))
    }

    fn task_assignment(&mut self, written: &'a ast::Assignment) -> Option<Assignment> {
        let entity = self.target(&written.target);
        if let Some(Entity::Clock(_)) = entity {
            let diagnostic = Diagnostic::new(Code::InvalidAssignment, "a task cannot set a clock")
                .label(written.target.span, "expected a variable")
                .help("set it in an automaton, on an edge with `job_end[priority]`");
            return self.error(diagnostic);
        }
        let assignment = self.assign(entity, written, [None; 2])?;
        if let Assignment::Variable { target, value, .. } = &assignment {
            self.check_readable(Node::Value(value), written.value.span)?;
            if let Choice::Element(indexed) = target {
                self.check_readable(Node::Value(&indexed.index), written.target.span)?;
            }
        }
        Some(assignment)
    }

    /// Refuses what changes without an update: a job that is blocked on it would never be told.
    fn check_readable(&mut self, node: Node<'_>, span: Span) -> Option<()> {
        let members = &self.state.system.member_variables;
        let (what, help) = if node.any(&|part| matches!(part, Node::Value(Value::Variable(id)) if members.contains(id)))
        {
            ("a member of a task", "keep a variable of your own, and set it with `do`")
        } else if node.any(&|part| matches!(part, Node::Condition(Condition::Clocks(_)))) {
            ("a clock", "to let time pass, use `sleep`; or let an automaton set a variable at that time")
        } else if node.any(&|part| matches!(part, Node::Value(Value::Level))) {
            ("`level`", "test the state of an automaton, or a variable")
        } else {
            return Some(());
        };
        let diagnostic = Diagnostic::new(Code::NotReadableInTask, format!("a statement cannot read {what}"));
        self.error(diagnostic.label(span, format!("this reads {what}")).help(help))
    }
}
