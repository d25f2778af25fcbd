//! The likely causes of a syntax error in a processor, a mutex, a task or a measure with `of`.

use ita_diagnostics::Diagnostic;

use super::{Mistake, syntax};
use crate::TokenKind::*;
use crate::placement::Container;

const STATEMENTS: &str = "the statements are run, sleep, lock, raise, atomic, wait, yield, do and if";

impl Mistake<'_> {
    pub(super) fn in_system(&self) -> Option<Diagnostic> {
        match self.head() {
            Measure => self.wrong_timing(),
            head if head.declares_system() => self.wrong_header(),
            head if head.starts_task_statement() => self.wrong_statement(),
            Name if self.container == Container::Task => self.unknown_statement(),
            _ => None,
        }
    }

    fn wrong_timing(&self) -> Option<Diagnostic> {
        let has_chain = self.tokens[..self.at].iter().any(|token| token.kind == Of);
        let is_timing = matches!(self.text(-1), "response" | "latency" | "reaction" | "age");
        Some(match self.kind(0) {
            Of => syntax(format!("there is no measure `{} of`", self.text(-1)), self.span(-1), "unknown measure")
                .help("write `response`, `latency`, `reaction` or `age`"),
            Name if self.at == 5 && is_timing => self.unexpected().fix("add `of`", self.span(0).before(), "of "),
            Name if self.at == 3 && self.text(1) == "of" => {
                self.unexpected().fix("for the worst case, add `sup`", self.span(0).before(), "sup ")
            }
            Comma | Implies if has_chain => self.unexpected().fix("a chain is joined by `->`", self.span(0), " ->"),
            When if has_chain => self.unexpected().help("a measure with `of` ranges over all jobs"),
            _ => return None,
        })
    }

    fn wrong_header(&self) -> Option<Diagnostic> {
        let is_argument = self.kind(-1) == Name && matches!(self.kind(-2), LeftParen | Comma);
        let is_over = self.kind(0) == Semicolon && self.open_bracket().is_none();
        Some(match self.kind(0) {
            Colon | Assign if is_argument => self.unexpected().fix("an argument is `name = value`", self.span(0), " ="),
            Name if self.kind(1) == Equals && self.follows_operand() => {
                self.unexpected().fix("add `,` between the arguments", self.span(-1).after(), ",")
            }
            _ if is_over && self.expects("{") => self.unexpected().help("a task has a body: `{ run 1..2; }`"),
            LeftBracket if self.at == 2 => {
                self.unexpected().help("only tasks come in families; declare each by itself")
            }
            _ if self.at == 4 && self.kind(-2) == LeftBracket || self.at == 3 && self.kind(-1) == LeftBracket => {
                self.unexpected().help("a family names its index: `task worker[i in 1..3](…)`")
            }
            Equals if self.at == 2 && self.head() == Task => self.unexpected().help(
                "write `task name(priority = 1, period = 10) { run 2; }`; a template is instantiated by `automaton`",
            ),
            _ => return None,
        })
    }

    fn wrong_statement(&self) -> Option<Diagnostic> {
        let help = match (self.head(), self.kind(0)) {
            (Lock, LeftParen | Semicolon) => "a mutex is held for a block: `lock m { run 1; }`",
            (Lock, LeftBracket) => "mutexes do not come in arrays; choose one with `if`",
            (Raise | Atomic | If | Else, _) if self.expects("{") && self.kind(0) != RightParen => {
                "the statements go between braces: `{ run 1; }`"
            }
            (Run | Sleep, Comma | LeftBracket | To) => "a range of times is written `1..2`",
            (Run | Sleep, DotDot) if self.open_bracket().is_some() => "a range of times has no brackets: `run 1..2;`",
            _ => return None,
        };
        Some(self.unexpected().help(help))
    }

    fn unknown_statement(&self) -> Option<Diagnostic> {
        let (first, word) = (self.tokens[0].span, self.builder.slice(self.tokens[0].span));
        if self.tokens.iter().any(|token| token.kind == Assign) && matches!(self.kind(0), Assign | LeftBracket | Dot) {
            return Some(syntax("an update starts with `do`", first, "expected a statement").fix(
                "add `do`",
                first.before(),
                "do ",
            ));
        }
        if self.at != 1 || self.misspelt_keyword().is_some() {
            return None;
        }
        let diagnostic = syntax(format!("unknown statement `{word}`"), first, "expected a statement");
        let write = |diagnostic: Diagnostic, meant: &str| diagnostic.fix(format!("write `{meant}`"), first, meant);
        Some(match word {
            _ if self.kind(0) == Equals && !matches!(word, "wcet" | "bcet") => {
                diagnostic.help(format!("an update is written `do {word} := …;`"))
            }
            "compute" | "execute" | "exec" | "work" => write(diagnostic, "run"),
            "delay" | "suspend" => write(diagnostic, "sleep"),
            "await" => write(diagnostic, "wait"),
            "critical" => write(diagnostic, "atomic"),
            "wcet" | "bcet" => diagnostic.help("the execution time is written `run bcet..wcet;`"),
            "unlock" | "release" | "acquire" => diagnostic.help("a mutex is held for a block: `lock m { run 1; }`"),
            "while" | "for" | "loop" => {
                diagnostic.help("a body is one job, and has no loops; it runs again with each arrival")
            }
            _ => diagnostic.note(STATEMENTS),
        })
    }
}
