//! The argument list of an instance that is being typed.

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
        let head = before.first().filter(|head| head.kind == TokenKind::Automaton)?;
        let starts_call = |three: &[Token]| {
            matches!([0, 1, 2].map(|at| three[at].kind), [TokenKind::Equals, TokenKind::Name, TokenKind::LeftParen])
        };
        let first = before.windows(3).position(starts_call)? + 3;
        let template = analysis.visible(before[first - 2].span, DefinitionKind::Template)?;
        let is_parameter = |&id: &DefinitionId| matches!(analysis.definition(id).kind, DefinitionKind::Parameter(_));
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
            _ => parameters.get(position).copied(),
        });
        let (given, current) = (given.collect(), starts.partition_point(|&start| start <= before.len()) - 1);
        Some(Self { template, parameters, given, current, is_at_start: starts[current] == before.len() })
    }

    /// The parameters that no other argument is for.
    pub fn open_parameters(&self) -> impl Iterator<Item = DefinitionId> {
        let others = || self.given.iter().enumerate().filter(|(position, _)| *position != self.current);
        self.parameters.iter().copied().filter(move |&id| others().all(|(_, given)| *given != Some(id)))
    }
}

pub fn signature(analysis: &Analysis, offset: u32) -> Option<SignatureHelp> {
    let call = Call::at(analysis, offset)?;
    let doc = |id| analysis.definition(id).doc.clone().map(|doc| Documentation::MarkupContent(markdown(doc)));
    let (mut label, mut parameters) = (format!("{}(", analysis.definition(call.template).name), Vec::new());
    for &id in &call.parameters {
        label += if parameters.is_empty() { "" } else { ", " };
        let start = positions::utf16_length(&label);
        label += &one_line(analysis.header(id), 100);
        let label = ParameterLabel::LabelOffsets([start, positions::utf16_length(&label)]);
        parameters.push(ParameterInformation { label, documentation: doc(id) });
    }
    let open: Vec<_> = call.open_parameters().collect();
    let active = call.given[call.current].filter(|id| open.contains(id)).or(open.first().copied());
    let active_parameter = call.parameters.iter().position(|&id| Some(id) == active).map(|position| position as u32);
    let (label, parameters) = (label + ")", Some(parameters));
    let signature = SignatureInformation { label, documentation: doc(call.template), parameters, active_parameter };
    Some(SignatureHelp { signatures: vec![signature], active_signature: Some(0), active_parameter })
}
