//! Hands each request to its feature.

use std::rc::Rc;

use ita_diagnostics::Span;
use lsp_server::ErrorCode;
use lsp_types::{CodeAction, Position, Range, SemanticTokens, Uri};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::Server;
use crate::features::{completion, diagnostics, formatting, hover, navigation, outline, rename, semantic_tokens};
use crate::verify::{self, Session};
use crate::workspace::{Analysis, positions};

pub type Refusal = (ErrorCode, String);

fn field<T: DeserializeOwned>(parameters: &Value, path: &str) -> Result<T, Refusal> {
    let value = parameters.pointer(path).unwrap_or(&Value::Null);
    T::deserialize(value).map_err(|error| (ErrorCode::InvalidParams, format!("bad `{}`: {error}", &path[1..])))
}

pub fn failed(why: String) -> Refusal {
    (ErrorCode::RequestFailed, why)
}

impl Server<'_> {
    pub(super) fn session(&self, uri: &Uri) -> Result<&Session, Refusal> {
        self.sessions.get(uri.as_str()).ok_or_else(|| failed(format!("{} is not open", uri.as_str())))
    }

    pub(super) fn answer(&mut self, method: &str, parameters: Value) -> Result<Value, Refusal> {
        // Not every editor reports a change on disk, so each request looks.
        self.catch_up();
        if method == "workspace/executeCommand" {
            return self.execute(&parameters).map(|()| Value::Null);
        }
        let workspace = &self.workspace;
        let uri = || field::<Uri>(&parameters, "/textDocument/uri");
        let session = || self.session(&uri()?);
        let analysis = || -> Result<&Rc<Analysis>, Refusal> { Ok(&session()?.analysis) };
        let offset = || Ok(positions::offset(analysis()?.file(0), field::<Position>(&parameters, "/position")?));
        Ok(match method.strip_prefix("textDocument/").unwrap_or_default() {
            "hover" => json!(hover::hover(analysis()?, offset()?, session()?.details_at(offset()?))),
            "definition" => json!(navigation::definition(workspace, analysis()?, offset()?)),
            "documentHighlight" => json!(navigation::highlights(analysis()?, offset()?)),
            "references" => {
                let with_declaration = parameters["context"]["includeDeclaration"] == true;
                json!(navigation::references(workspace, analysis()?, offset()?, with_declaration))
            }
            "prepareRename" => json!(rename::prepare(workspace, analysis()?, offset()?).map_err(failed)?),
            "rename" => {
                let new_name: String = field(&parameters, "/newName")?;
                json!(rename::rename(workspace, analysis()?, offset()?, &new_name).map_err(failed)?)
            }
            "completion" => json!(completion::complete(analysis()?, offset()?)),
            "signatureHelp" => json!(completion::signature(analysis()?, offset()?)),
            "documentSymbol" => json!(outline::outline(analysis()?)),
            "semanticTokens/full" => {
                json!(SemanticTokens { result_id: None, data: semantic_tokens::tokens(analysis()?) })
            }
            "formatting" => json!(formatting::edits(analysis()?)),
            "codeLens" => json!(session()?.lenses(&uri()?)),
            "codeAction" => {
                let selection = positions::span(analysis()?.file(0), field::<Range>(&parameters, "/range")?);
                json!(self.code_actions(&uri()?, selection, field(&parameters, "/context/only")?)?)
            }
            _ => return Err((ErrorCode::MethodNotFound, format!("there is no method `{method}`"))),
        })
    }

    fn code_actions(&self, uri: &Uri, selection: Span, only: Option<Vec<String>>) -> Result<Vec<CodeAction>, Refusal> {
        let (session, mut actions) = (self.session(uri)?, Vec::new());
        if only.as_ref().is_none_or(|kinds| kinds.iter().any(|kind| kind == "quickfix")) {
            actions = diagnostics::quick_fixes(&self.workspace, &session.analysis, selection);
        }
        if only.is_none() && !self.client.abilities.shows_lenses {
            actions.extend(session.commands_at(uri, selection.start).into_iter().map(|command| CodeAction {
                title: command.title.clone(),
                command: Some(command),
                ..Default::default()
            }));
        }
        Ok(actions)
    }

    fn execute(&mut self, parameters: &Value) -> Result<(), Refusal> {
        let (uri, key): (Uri, String) = field(parameters, "/arguments")?;
        match field::<String>(parameters, "/command")?.as_str() {
            verify::VERIFY => self.start(&uri, key)?,
            verify::CANCEL => self.session(&uri)?.cancel(&key),
            other => return Err((ErrorCode::InvalidParams, format!("there is no command `{other}`"))),
        }
        self.client.refresh_lenses();
        Ok(())
    }
}
