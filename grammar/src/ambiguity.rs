//! Refuses formulas whose meaning would depend on the precedence of a temporal operator.

use ita_diagnostics::{Code, Diagnostic, Span};

use crate::ast::{Expr, ExprKind, Temporal};

/// Reports the ambiguous parts of `expr`: one for each pair of parentheses.
pub(crate) fn check(expr: &Expr, text: &str, diagnostics: &mut Vec<Diagnostic>) {
    let readings = Readings { text, whole: expr.span };
    diagnostics.extend(readings.open_prefix(expr).or_else(|| readings.mixed_until(expr)));
    check_enclosed(expr, text, diagnostics);
}

fn check_enclosed(expr: &Expr, text: &str, diagnostics: &mut Vec<Diagnostic>) {
    use ExprKind::*;
    let encloses = !matches!(expr.kind, Connect(..) | Until(..) | Since(_) | Temporal(..) | Not(_));
    expr.for_each_child(&mut |child| {
        if encloses { check(child, text, diagnostics) } else { check_enclosed(child, text, diagnostics) }
    });
}

fn infix_operands(expr: &Expr) -> &[Expr] {
    match &expr.kind {
        ExprKind::Connect(_, operands) => operands,
        ExprKind::Until(pair, _) | ExprKind::Since(pair) => &pair[..],
        _ => &[],
    }
}

fn first_operand(expr: &Expr) -> &Expr {
    infix_operands(expr).first().map_or(expr, first_operand)
}

fn last_operand(expr: &Expr) -> &Expr {
    infix_operands(expr).last().map_or(expr, last_operand)
}

/// The innermost temporal operator in a run of prefixes, and its operand.
fn innermost_prefix(expr: &Expr) -> Option<(Temporal, &Expr)> {
    match &expr.kind {
        ExprKind::Not(operand) => innermost_prefix(operand),
        ExprKind::Temporal(operator, _, operand) => innermost_prefix(operand).or(Some((*operator, operand))),
        _ => None,
    }
}

struct Readings<'t> {
    text: &'t str,
    whole: Span,
}

impl Readings<'_> {
    fn offer(&self, diagnostic: Diagnostic, group: Span) -> Diagnostic {
        let part = |start: u32, end: u32| &self.text[start as usize..end as usize];
        let (before, after) = (part(self.whole.start, group.start), part(group.end, self.whole.end));
        let reading = format!("{before}({}){after}", part(group.start, group.end));
        let verb = if diagnostic.fixes.is_empty() { "write" } else { "or write" };
        diagnostic.parenthesize(format!("{verb} `{}`", reading.split_whitespace().collect::<Vec<_>>().join(" ")), group)
    }

    /// A temporal prefix to the left of an infix operator.
    fn open_prefix(&self, expr: &Expr) -> Option<Diagnostic> {
        let operands = infix_operands(expr);
        operands.iter().enumerate().find_map(|(index, operand)| {
            self.open_prefix(operand).or_else(|| {
                let prefixed = last_operand(operand);
                let (operator, inner) = innermost_prefix(prefixed).filter(|_| index + 1 < operands.len())?;
                let name = operator.symbol();
                let diagnostic =
                    Diagnostic::new(Code::AmbiguousFormula, format!("it is unclear how far `{name}` reaches"))
                        .label(prefixed.span, format!("`{name}` may end here"))
                        .label(operands[index + 1].span.to(self.whole), "or take this in");
                let diagnostic = self.offer(diagnostic, inner.span.to(self.whole));
                let quantifies_until =
                    matches!(operator, Temporal::A | Temporal::E) && !matches!(expr.kind, ExprKind::Connect(..));
                Some(if quantifies_until { diagnostic } else { self.offer(diagnostic, prefixed.span) })
            })
        })
    }

    /// `U` or `S` beside another infix operator.
    fn mixed_until(&self, expr: &Expr) -> Option<Diagnostic> {
        let (name, [left, right]) = match &expr.kind {
            ExprKind::Until(pair, _) => ("U", &**pair),
            ExprKind::Since(pair) => ("S", &**pair),
            _ => return None,
        };
        let compound = [left, right].into_iter().find(|side| !infix_operands(side).is_empty())?;
        let diagnostic =
            Diagnostic::new(Code::AmbiguousFormula, format!("it is unclear what the operands of `{name}` are"))
                .label(expr.span, format!("`{name}` stands beside another operator"));
        Some(self.offer(self.offer(diagnostic, compound.span), last_operand(left).span.to(first_operand(right).span)))
    }
}
