//! `-D NAME=VALUE`. Each becomes a file of one `const`, or of one `param` if it has a range,
//! whose value is read in the scope of the main file.

use ita_diagnostics::{Code, Diagnostic};
use ita_grammar::ast::{Const, Item, ItemKind};

use crate::Origin;
use crate::load::Program;
use crate::report::Report;

pub struct Define {
    pub file: u32,
    /// `-D NAME=VALUE`.
    written: String,
}

impl Define {
    /// The declaration, unless it has a syntax error.
    pub fn constant<'a>(&self, program: &'a Program) -> Option<&'a Const> {
        match program.items(self.file) {
            [Item { kind: ItemKind::Const(constant), .. }] => Some(constant),
            _ => None,
        }
    }
}

pub fn add(given: &[(String, String)], program: &mut Program, report: &mut Report) -> Vec<Define> {
    let add_one = |(name, value): &(String, String)| {
        // An array keeps the indices of its declaration, so these are never read.
        let dimension = if value.trim_start().starts_with('[') { "[0..0]" } else { "" };
        let (flag, declaration) = match is_range(value) {
            true => ("--vary", format!("param {name}: {value};")),
            false => ("-D", format!("const {name}{dimension} = {value};")),
        };
        let file = program.add(crate::DEFINE_FILE, &declaration, Origin::Define);
        program.visible[file as usize] = program.visible[0].clone();
        program.is_incomplete[file as usize] = program.is_incomplete[0];
        let define = Define { file, written: format!("{flag} {name}={value}") };
        let refuse = |reason: &str| Diagnostic::new(Code::BadDefine, format!("in `{}`: {reason}", define.written));
        match program.files[file as usize].parse.diagnostics.first() {
            _ if !ita_grammar::is_name(name.trim()) => report.push(refuse(&format!("`{name}` is not a name"))),
            _ if value.trim().is_empty() => report.push(refuse("the value is missing")),
            _ if value.contains(';') => report.push(refuse("the value is one expression, without `;`")),
            Some(diagnostic) => report.push(diagnostic.clone()),
            None => {}
        }
        define
    };
    given.iter().map(add_one).collect()
}

/// Whether the value has a `..` outside all brackets.
pub fn is_range(value: &str) -> bool {
    let mut depth = 0;
    value.char_indices().any(|(at, letter)| {
        depth += i32::from("([".contains(letter)) - i32::from(")]".contains(letter));
        depth == 0 && value[at..].starts_with("..")
    })
}

/// Turns a diagnostic about the text of a `-D` into one about the command line.
pub fn blame(mut diagnostic: Diagnostic, defines: &[Define]) -> Diagnostic {
    let define_of = |file: u32| defines.iter().find(|define| define.file == file);
    if let Some(define) = diagnostic.span().and_then(|span| define_of(span.file)) {
        diagnostic.code = Code::BadDefine;
        diagnostic.message = format!("in `{}`: {}", define.written, diagnostic.message);
        diagnostic.help.splice(0..0, diagnostic.fixes.drain(..).map(|fix| fix.title));
    }
    diagnostic.labels.retain(|label| define_of(label.span.file).is_none());
    diagnostic
}
