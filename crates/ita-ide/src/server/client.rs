//! The editor at the other end: what it can do, and messages to it.

use std::io::{self, Write};
use std::time::Duration;

use lsp_server::{Message, Notification, Request, RequestId};
use lsp_types::notification::{self, ShowMessage};
use lsp_types::{MessageType, ShowMessageParams, request};
use serde_json::Value;

#[derive(Default)]
pub struct Abilities {
    pub shows_lenses: bool,
    pub refreshes_lenses: bool,
    pub refreshes_tokens: bool,
    pub shows_progress: bool,
    pub watches_files: bool,
    /// For each result; the user's setting.
    pub verify_timeout: Option<Duration>,
}

impl Abilities {
    /// Reads the parameters of `initialize` field by field, so that one odd field cannot fail the whole start.
    pub fn of(parameters: &Value) -> Self {
        let can = |path| parameters["capabilities"].pointer(path) == Some(&Value::Bool(true));
        let refreshes_lenses = can("/workspace/codeLens/refreshSupport");
        let seconds = parameters["initializationOptions"]["verifyTimeout"].as_f64().filter(|seconds| *seconds > 0.0);
        Self {
            shows_lenses: refreshes_lenses || parameters.pointer("/capabilities/textDocument/codeLens").is_some(),
            refreshes_lenses,
            refreshes_tokens: can("/workspace/semanticTokens/refreshSupport"),
            shows_progress: can("/window/workDoneProgress"),
            watches_files: can("/workspace/didChangeWatchedFiles/dynamicRegistration"),
            verify_timeout: seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()),
        }
    }
}

pub struct Client<'a> {
    output: io::BufWriter<&'a mut dyn Write>,
    pub abilities: Abilities,
    requests: u64,
    /// A message could not be written, so the editor is gone.
    pub is_gone: bool,
}

impl<'a> Client<'a> {
    pub fn new(output: &'a mut dyn Write) -> Self {
        Self { output: io::BufWriter::new(output), abilities: Abilities::default(), requests: 0, is_gone: false }
    }

    pub fn send(&mut self, message: impl Into<Message>) {
        self.is_gone |= message.into().write(&mut self.output).is_err();
    }

    pub fn notify<N: notification::Notification>(&mut self, parameters: N::Params) {
        self.send(Notification::new(N::METHOD.to_owned(), parameters));
    }

    pub fn request<R: request::Request>(&mut self, parameters: R::Params) -> RequestId {
        self.requests += 1;
        let id = RequestId::from(self.requests.to_string());
        self.send(Request::new(id.clone(), R::METHOD.to_owned(), parameters));
        id
    }

    pub fn show(&mut self, typ: MessageType, message: String) {
        self.notify::<ShowMessage>(ShowMessageParams { typ, message });
    }

    pub fn refresh_lenses(&mut self) {
        if self.abilities.refreshes_lenses {
            self.request::<request::CodeLensRefresh>(());
        }
    }
}
