//! Evaluates an expression to a term, and a term to the type that its place needs.

use ita_diagnostics::{Code, Diagnostic, Span};
use ita_grammar::ast::{Expr, ExprKind};
use ita_math::Rational;
use ita_model::{Arithmetic, ClockForm, Condition, Formula, Value};

use super::declarations::is_true;
use super::{Context, Entity, Expander, Purpose, Stored, Term, UNKNOWN, mismatch};
use crate::limits;
use crate::walk::Node;

impl<'a> Expander<'a> {
    pub(super) fn deeper<T>(&mut self, span: Span, run: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        if self.state.depth >= limits::EVALUATION_DEPTH {
            let what = "too many definitions wait for one another here";
            let diagnostic = limits::exceeded(what, format!("a depth of {}", limits::EVALUATION_DEPTH), span);
            return self.halt(diagnostic.help("declare each constant or prop before those that use it"));
        }
        self.state.depth += 1;
        let result = run(self);
        self.state.depth -= 1;
        // A part that vanished without an error would silently change the model.
        if result.is_none() && !self.report.has_errors() && !self.context.is_dead && !self.is_generic() {
            debug_assert!(false, "no value and no error at {span:?}");
            let diagnostic =
                Diagnostic::new(Code::TypeMismatch, "this cannot be evaluated").label(span, "it has no value");
            return self.error(diagnostic.note("this is a defect in itac"));
        }
        result
    }

    pub(super) fn term(&mut self, expr: &'a Expr) -> Option<Term> {
        self.spend(1, expr.span)?;
        self.deeper(expr.span, |this| match &expr.kind {
            ExprKind::Number(text) => this.literal(text, expr.span).map(Value::Const).map(Term::value),
            ExprKind::Ref(_) | ExprKind::Clock(_) => this.target(expr).and_then(|entity| this.read(entity, expr.span)),
            ExprKind::Paren(inner) => this.term(inner),
            ExprKind::Negate(inner) => this.negation(inner, expr.span),
            ExprKind::Min(pair) => this.extremum(Arithmetic::Min, pair, expr.span),
            ExprKind::Max(pair) => this.extremum(Arithmetic::Max, pair, expr.span),
            ExprKind::Arithmetic(chain) if chain.rest[0].0.is_additive() => this.sum(chain, expr.span),
            ExprKind::Arithmetic(chain) => this.product(chain),
            ExprKind::Bool(_) | ExprKind::Level | ExprKind::Final | ExprKind::Deadlock | ExprKind::Elapsed => {
                this.word(expr)
            }
            ExprKind::Error => None,
            _ => this.logic(expr),
        })
    }

    fn word(&mut self, expr: &Expr) -> Option<Term> {
        let span = expr.span;
        match expr.kind {
            ExprKind::Bool(value) => Some(Term::condition(Condition::Const(value))),
            ExprKind::Level => self.at_run_time(span, "the current level").map(|()| Term::value(Value::Level)),
            ExprKind::Deadlock => self.in_query(span, "`deadlock`").map(|()| Term::Bool(Formula::Deadlock)),
            ExprKind::Elapsed => {
                self.in_query(span, "`elapsed`")?;
                let clock = self.state.clocks.elapsed(span);
                Some(self.state.clocks.read(clock, span))
            }
            _ => {
                self.at_run_time(span, "a condition on states")?;
                if self.is_generic() {
                    return Some(Term::condition(is_true(UNKNOWN + self.names.declarations.len())));
                }
                let model = &self.state.model;
                let stored = self
                    .state
                    .final_condition
                    .get_or_insert_with(|| Stored::new(Term::condition(model.final_condition())));
                let entity = Entity::Term(stored.clone());
                self.read(entity, span)
            }
        }
    }

    /// Refuses `what` where a constant is needed.
    pub(super) fn at_run_time(&mut self, span: Span, what: &str) -> Option<()> {
        if self.context.purpose != Purpose::Constant {
            return Some(());
        }
        let diagnostic = Diagnostic::new(Code::NotConstant, format!("`{}` is not a constant", self.text(span)));
        self.error(diagnostic.label(span, format!("{what}, known only during a run")))
    }

    /// Refuses `what` outside checks, measures and props.
    pub(super) fn in_query(&mut self, span: Span, what: &str) -> Option<()> {
        if self.context.purpose == Purpose::Query {
            return Some(());
        }
        let diagnostic =
            Diagnostic::new(Code::OnlyInQueries, format!("{what} can be used only in checks and measures"))
                .label(span, "not allowed here");
        self.error(match what {
            "`elapsed`" => {
                diagnostic.help("a clock that is never reset also measures the time since the start: `clock now;`")
            }
            _ => diagnostic,
        })
    }

    pub(super) fn number(&mut self, expr: &'a Expr) -> Option<ClockForm> {
        match self.term(expr)? {
            Term::Number(form) => Some(form),
            other => self.mismatch(expr.span, "a number", other.noun()),
        }
    }

    /// A number that reads no clock, as `role` must be.
    pub(super) fn clock_free(&mut self, expr: &'a Expr, role: &str) -> Option<Value> {
        let form = self.number(expr)?;
        if form.terms.is_empty() {
            return Some(form.constant);
        }
        self.refuse_parameters(&form, expr.span, &format!("this is {role}"))?;
        self.error(
            Diagnostic::new(Code::NotLinear, format!("{role} cannot read a clock"))
                .label(expr.span, "this reads a clock"),
        )
    }

    /// A number that is known before any run, though perhaps not in a generic instance.
    pub(super) fn static_value(&mut self, expr: &'a Expr) -> Option<Value> {
        let context = Context { purpose: Purpose::Constant, is_guarded: false, ..self.context };
        let form = self.within(context, |this| this.number(expr))?;
        self.refuse_parameters(&form, expr.span, "this must be known before any run").and(Some(form.constant))
    }

    pub(super) fn constant(&mut self, expr: &'a Expr) -> Option<Rational> {
        self.static_value(expr)?.as_const().cloned()
    }

    pub(super) fn integer(&mut self, expr: &'a Expr) -> Option<i64> {
        let number = self.constant(expr)?;
        number.to_i64().or_else(|| {
            self.value_error(match number.is_integer() {
                true => {
                    limits::exceeded("this bound or index is too large", "that of a signed 64-bit integer", expr.span)
                }
                false => Diagnostic::new(Code::InvalidConstant, format!("expected an integer, found {number}"))
                    .label(expr.span, "not an integer"),
            })
        })
    }

    pub(super) fn formula(&mut self, expr: &'a Expr) -> Option<Formula> {
        let term = self.term(expr)?;
        self.expect_formula(term, expr.span)
    }

    pub(super) fn expect_formula(&mut self, term: Term, span: Span) -> Option<Formula> {
        match term {
            Term::Bool(formula) => Some(formula),
            Term::Number(_) => {
                self.error(mismatch(span, "a condition", "a number").help("compare it with something, as in `n != 0`"))
            }
        }
    }

    /// Outside queries every formula is a condition.
    pub(super) fn condition(&mut self, expr: &'a Expr) -> Option<Condition> {
        match self.formula(expr)? {
            Formula::Atom(condition) => Some(condition),
            _ => None,
        }
    }

    /// The size of a finished expression, if it is low enough for every later pass to recurse on.
    pub(super) fn bounded(&mut self, node: Node<'_>, span: Span) -> Option<usize> {
        let extent = node.extent();
        if extent.height > limits::EXPANDED_NESTING {
            let what = "this expression is nested too deeply once it is expanded";
            return self.error(limits::exceeded(what, limits::EXPANDED_NESTING, span));
        }
        Some(extent.size)
    }
}
