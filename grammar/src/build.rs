//! The grammar's actions: they build expressions, flatten chains of operators, and bound the tree's height.

use std::cell::Cell;

use crate::ast::*;
use crate::{limits, normalize_name};

/// An expression's kind between its start and end.
pub type Node = (u32, ExprKind, u32);

pub struct Builder<'t> {
    pub text: &'t str,
    pub file: u32,
    /// The first expression that was cut off for its height.
    pub too_deep: Cell<Option<Span>>,
    pub name_count: Cell<u32>,
}

impl Builder<'_> {
    pub fn span(&self, start: u32, end: u32) -> Span {
        Span::new(self.file, start, end)
    }

    pub fn slice(&self, span: Span) -> &str {
        &self.text[span.range()]
    }

    pub fn name(&self, start: u32, end: u32) -> Name {
        let span = self.span(start, end);
        let id = self.name_count.replace(self.name_count.get() + 1);
        Name { text: normalize_name(self.slice(span)).into(), span, id }
    }

    pub fn number(&self, start: u32, end: u32) -> ExprKind {
        ExprKind::Number(self.slice(self.span(start, end)).into())
    }

    pub fn quoted_path(&self, start: u32, end: u32) -> Import {
        let span = self.span(start, end);
        let mut inner = self.slice(span).chars();
        inner.next();
        inner.next_back();
        Import::File(inner.as_str().to_owned(), span)
    }

    pub fn node(&self, (start, kind, end): Node) -> Expr {
        let mut expr = Expr { kind, span: self.span(start, end), height: 0 };
        let mut highest = 0;
        expr.for_each_child(&mut |child| highest = highest.max(child.height + 1));
        expr.height = highest;
        self.bounded(expr)
    }

    fn bounded(&self, expr: Expr) -> Expr {
        if usize::from(expr.height) <= limits::NESTING {
            return expr;
        }
        self.too_deep.set(self.too_deep.get().or(Some(expr.span)));
        Expr { kind: ExprKind::Error, span: expr.span, height: 0 }
    }

    /// `chain`, which has just been given one more operand of this span and height.
    fn grown(&self, chain: Expr, (span, height): (Span, u16)) -> Expr {
        self.bounded(Expr { span: chain.span.to(span), height: chain.height.max(height + 1), ..chain })
    }

    fn joined(&self, left: Expr, right: Expr, kind: impl FnOnce(Expr, Expr) -> ExprKind) -> Expr {
        let (start, end) = (left.span.start, right.span.end);
        self.node((start, kind(left, right), end))
    }

    pub fn connect(&self, connective: Connective, mut left: Expr, right: Expr) -> Expr {
        let added = (right.span, right.height);
        match &mut left.kind {
            ExprKind::Connect(same, operands) if *same == connective => operands.push(right),
            _ => return self.joined(left, right, |left, right| ExprKind::Connect(connective, vec![left, right])),
        }
        self.grown(left, added)
    }

    pub fn compare(&self, mut left: Expr, comparator: Comparator, right: Expr) -> Expr {
        let added = (right.span, right.height);
        match &mut left.kind {
            ExprKind::Compare(chain) => chain.rest.push((comparator, right)),
            _ => return self.joined(left, right, |left, right| ExprKind::Compare(chain(left, comparator, right))),
        }
        self.grown(left, added)
    }

    pub fn calculate(&self, mut left: Expr, operator: Operator, right: Expr) -> Expr {
        let added = (right.span, right.height);
        match &mut left.kind {
            ExprKind::Arithmetic(chain) if chain.rest[0].0.is_additive() == operator.is_additive() => {
                chain.rest.push((operator, right));
            }
            _ => return self.joined(left, right, |left, right| ExprKind::Arithmetic(chain(left, operator, right))),
        }
        self.grown(left, added)
    }

    pub fn temporal(&self, start: u32, operator: Temporal, bound: Option<Box<Bound>>, operand: Expr) -> Expr {
        let end = operand.span.end;
        self.node((start, ExprKind::Temporal(operator, bound, Box::new(operand)), end))
    }

    pub fn until(&self, hold: Expr, bound: Option<Box<Bound>>, goal: Expr) -> Expr {
        self.joined(hold, goal, |hold, goal| ExprKind::Until(Box::new([hold, goal]), bound))
    }

    pub fn since(&self, hold: Expr, goal: Expr) -> Expr {
        self.joined(hold, goal, |hold, goal| ExprKind::Since(Box::new([hold, goal])))
    }
}

fn chain<T>(first: Expr, operator: T, second: Expr) -> Box<Chain<T>> {
    Box::new(Chain { first, rest: vec![(operator, second)] })
}
