//! The argument list of an instance, task, processor or mutex that is being typed.

use ita_compile::{DefinitionId, DefinitionKind};
use ita_grammar::{Token, TokenKind};
use lsp_types::{Documentation, ParameterInformation, ParameterLabel, SignatureHelp, SignatureInformation};

use super::context::statement_before;
use crate::features::{markdown, one_line};
use crate::workspace::{Analysis, nesting, positions};

pub struct Call {
    template: DefinitionId,
    parameters: Vec<DefinitionId>,
    /// The parameter of each argument, also of those after the cursor.
    given: Vec<Option<DefinitionId>>,
    /// The number of the argument at the cursor.
    current: usize,
    /// Nothing of that argument stands before the cursor.
    pub is_at_start: bool,
}

impl Call {
    pub fn at(analysis: &Analysis, offset: u32) -> Option<Self> {
        let before = statement_before(analysis, offset);
        let head = before.first()?;
        let by_name_only = head.kind.declares_system();
        let (template, first) =
            if by_name_only { of_keyword(analysis, before)? } else { of_instance(analysis, before)? };
        let is_parameter = |&id: &DefinitionId| match analysis.definition(id).kind {
            DefinitionKind::Constant => by_name_only,
            kind => matches!(kind, DefinitionKind::Parameter(_)),
        };
        let parameters: Vec<_> = analysis.index().members(template).filter(is_parameter).collect();

        let tokens = analysis.tokens(analysis.item_at(head.span.start)?.span);
        let (mut starts, mut depth) = (vec![first], 1);
        for (index, token) in tokens.iter().enumerate().skip(first) {
            depth += nesting(token);
            match depth {
                0 if index < before.len() => return None,
                0 => break,
                1 if token.kind == TokenKind::Comma => starts.push(index + 1),
                _ => {}
            }
        }
        let given = starts.iter().enumerate().map(|(position, &start)| match tokens.get(start..start + 2) {
            Some([name, equals]) if equals.kind == TokenKind::Equals => analysis.spelled(name.span, parameters.clone()),
            _ => parameters.get(position).copied().filter(|_| !by_name_only),
        });
        let (given, current) = (given.collect(), starts.partition_point(|&start| start <= before.len()) - 1);
        Some(Self { template, parameters, given, current, is_at_start: starts[current] == before.len() })
    }

    /// The parameter of the argument at the cursor.
    pub fn parameter(&self) -> Option<DefinitionId> {
        self.given[self.current]
    }

    /// The parameters that no other argument is for.
    pub fn open_parameters(&self) -> impl Iterator<Item = DefinitionId> {
        let others = || self.given.iter().enumerate().filter(|(position, _)| *position != self.current);
        self.parameters.iter().copied().filter(move |&id| others().all(|(_, given)| *given != Some(id)))
    }
}

/// The template of `automaton a = T(`, and the index of the token after that.
fn of_instance(analysis: &Analysis, tokens: &[Token]) -> Option<(DefinitionId, usize)> {
    let starts_call = |three: &[Token]| {
        matches!([0, 1, 2].map(|at| three[at].kind), [TokenKind::Equals, TokenKind::Name, TokenKind::LeftParen])
    };
    let first = tokens.windows(3).position(starts_call).filter(|_| tokens[0].kind == TokenKind::Automaton)? + 3;
    Some((analysis.visible(tokens[first - 2].span, DefinitionKind::Template)?, first))
}

/// The same for `task t(` or `task t[i in a..b](`.
fn of_keyword(analysis: &Analysis, tokens: &[Token]) -> Option<(DefinitionId, usize)> {
    let mut depth = 0;
    let open = tokens.iter().position(|token| {
        depth += nesting(token);
        depth == 1 && token.kind == TokenKind::LeftParen
    })?;
    let templates = (0..analysis.index().definitions.len()).filter(|&id| analysis.describes_a_keyword(id));
    Some((analysis.spelled(tokens[0].span, templates)?, open + 1))
}

/// A parameter as it is declared. Of a built-in argument, only the name says anything.
pub fn declaration(analysis: &Analysis, id: DefinitionId) -> &str {
    let definition = analysis.definition(id);
    if definition.kind == DefinitionKind::Constant { &definition.name } else { analysis.header(id) }
}

pub fn signature(analysis: &Analysis, offset: u32) -> Option<SignatureHelp> {
    let call = Call::at(analysis, offset)?;
    let doc = |id| analysis.definition(id).doc.clone().map(|doc| Documentation::MarkupContent(markdown(doc)));
    let (mut label, mut parameters) = (format!("{}(", analysis.definition(call.template).name), Vec::new());
    for &id in &call.parameters {
        label += if parameters.is_empty() { "" } else { ", " };
        let start = positions::utf16_length(&label);
        label += &one_line(declaration(analysis, id), 100);
        let label = ParameterLabel::LabelOffsets([start, positions::utf16_length(&label)]);
        parameters.push(ParameterInformation { label, documentation: doc(id) });
    }
    let open: Vec<_> = call.open_parameters().collect();
    let active = call.parameter().filter(|id| open.contains(id)).or(open.first().copied());
    let active_parameter = call.parameters.iter().position(|&id| Some(id) == active).map(|position| position as u32);
    let (label, parameters) = (label + ")", Some(parameters));
    let signature = SignatureInformation { label, documentation: doc(call.template), parameters, active_parameter };
    Some(SignatureHelp { signatures: vec![signature], active_signature: Some(0), active_parameter })
}
