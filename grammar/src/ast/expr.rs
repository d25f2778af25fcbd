//! The syntax of expressions and formulas.

use smol_str::SmolStr;

use super::{Binder, Name, Span};

/// `first[index].member[index]`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ref {
    pub first: Segment,
    pub member: Option<Box<Segment>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Segment {
    pub name: Name,
    pub index: Option<Box<Expr>>,
}

/// No expression is higher than [`crate::limits::NESTING`], so it is safe to recurse on one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
    pub(crate) height: u16,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ExprKind {
    /// As written: `16_000`, `0.5`, `1e-6`.
    Number(SmolStr),
    Bool(bool),
    Ref(Box<Ref>),
    /// `clock(k)`.
    Clock(Box<Expr>),
    Level,
    Final,
    Deadlock,
    Elapsed,
    Paren(Box<Expr>),
    Negate(Box<Expr>),
    Not(Box<Expr>),
    Min(Box<[Expr; 2]>),
    Max(Box<[Expr; 2]>),
    /// Evaluated from the left. The operators are all of `+ -`, or all of `* / %`.
    Arithmetic(Box<Chain<Operator>>),
    /// `a < b <= c` is `a < b && b <= c`.
    Compare(Box<Chain<Comparator>>),
    /// Two or more operands; `=>` groups to the right.
    Connect(Connective, Vec<Expr>),
    Forall(Box<Quantified>),
    Exists(Box<Quantified>),
    Temporal(Temporal, Option<Box<Bound>>, Box<Expr>),
    Until(Box<[Expr; 2]>, Option<Box<Bound>>),
    Since(Box<[Expr; 2]>),
    /// Stands for something whose error has been reported.
    Error,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Chain<T> {
    pub first: Expr,
    pub rest: Vec<(T, Expr)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Quantified {
    pub binder: Binder,
    pub body: Expr,
}

/// `[~ limit]`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bound {
    pub comparator: Comparator,
    pub limit: Expr,
    pub span: Span,
}

macro_rules! operators {
    ($($name:ident { $($variant:ident $text:literal),* })*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name {
            $($variant,)*
        }

        impl $name {
            pub fn symbol(self) -> &'static str {
                match self {
                    $(Self::$variant => $text,)*
                }
            }
        }
    )*};
}

operators! {
    Operator { Add "+", Subtract "-", Multiply "*", Divide "/", Remainder "%" }
    Comparator { Less "<", LessEqual "<=", Equal "==", NotEqual "!=", GreaterEqual ">=", Greater ">" }
    Connective { And "&&", Or "||", Implies "=>" }
    Temporal { A "A", E "E", F "F", G "G", Af "AF", Ag "AG", Ef "EF", Eg "EG", Next "Next", Last "Last" }
}

impl Operator {
    pub fn is_additive(self) -> bool {
        matches!(self, Self::Add | Self::Subtract)
    }
}

impl Ref {
    pub fn segments(&self) -> impl Iterator<Item = &Segment> {
        std::iter::once(&self.first).chain(self.member.as_deref())
    }
}

impl<T> Chain<T> {
    pub fn operands(&self) -> impl Iterator<Item = &Expr> {
        std::iter::once(&self.first).chain(self.rest.iter().map(|(_, operand)| operand))
    }
}

impl Expr {
    /// This expression without the parentheses around it.
    pub fn unparenthesized(&self) -> &Expr {
        match &self.kind {
            ExprKind::Paren(inner) => inner.unparenthesized(),
            _ => self,
        }
    }

    /// Calls `visit` on each direct subexpression, in source order.
    pub fn for_each_child<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        use ExprKind::*;
        match &self.kind {
            Number(_) | Bool(_) | Level | Final | Deadlock | Elapsed | Error => {}
            Ref(reference) => reference.segments().filter_map(|segment| segment.index.as_deref()).for_each(visit),
            Clock(inner) | Paren(inner) | Negate(inner) | Not(inner) => visit(inner),
            Min(pair) | Max(pair) | Since(pair) => pair.iter().for_each(visit),
            Arithmetic(chain) => chain.operands().for_each(visit),
            Compare(chain) => chain.operands().for_each(visit),
            Connect(_, operands) => operands.iter().for_each(visit),
            Forall(quantified) | Exists(quantified) => {
                let range = &quantified.binder.range;
                [&range.low, &range.high, &quantified.body].into_iter().for_each(visit);
            }
            Temporal(_, bound, operand) => bound.iter().map(|bound| &bound.limit).chain([&**operand]).for_each(visit),
            Until(pair, bound) => {
                visit(&pair[0]);
                bound.iter().map(|bound| &bound.limit).chain([&pair[1]]).for_each(visit);
            }
        }
    }
}
