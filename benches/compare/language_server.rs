//! The time from an edit to its diagnostics, over the language server's standard input and output.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::Instant;

use serde_json::{Value, json};

use crate::Result;
use crate::itac::Itac;

const EDITS: usize = 15;

/// The median over edits that add and remove an error in turn, in seconds.
pub fn seconds_to_diagnostics(itac: &Itac, text: &str) -> Result<f64> {
    let mut server = Command::new(&itac.binary).arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let mut input = server.stdin.take().ok_or("no pipe")?;
    let mut output = BufReader::new(server.stdout.take().ok_or("no pipe")?);
    let (sender, messages) = mpsc::channel();
    std::thread::spawn(move || while read(&mut output).is_some_and(|message| sender.send(message).is_ok()) {});
    let mut send = |mut message: Value| {
        message["jsonrpc"] = "2.0".into();
        let body = message.to_string();
        write!(input, "Content-Length: {}\r\n\r\n{body}", body.len())
    };
    let wait_for_diagnostics = |is_broken: bool| -> Result<()> {
        loop {
            let message: Value = messages.recv_timeout(itac.cap).map_err(|_| "`itac lsp` sent no diagnostics")?;
            let diagnostics = message["params"]["diagnostics"].as_array();
            if diagnostics.is_some_and(|all| all.iter().any(|one| one["severity"] == 1) == is_broken) {
                return Ok(());
            }
        }
    };
    let mut session = || -> Result<f64> {
        let uri = format!("file://{}/large.ita", itac.folder().display());
        send(json!({"id": 1, "method": "initialize", "params": {"capabilities": {}}}))?;
        send(json!({"method": "initialized", "params": {}}))?;
        let document = json!({"uri": uri, "languageId": "ita", "version": 0, "text": text});
        send(json!({"method": "textDocument/didOpen", "params": {"textDocument": document}}))?;
        wait_for_diagnostics(false)?;
        let mut times = Vec::new();
        for version in 1..=EDITS {
            let is_broken = version % 2 == 1;
            let edited = format!("{text}check edit{version}: A G {};\n", if is_broken { "missing" } else { "true" });
            let params =
                json!({"textDocument": {"uri": uri, "version": version}, "contentChanges": [{"text": edited}]});
            let start = Instant::now();
            send(json!({"method": "textDocument/didChange", "params": params}))?;
            wait_for_diagnostics(is_broken)?;
            times.push(start.elapsed());
        }
        times.sort();
        Ok(times[EDITS / 2].as_secs_f64())
    };
    let seconds = session();
    server.kill()?;
    server.wait()?;
    seconds
}

fn read(output: &mut impl BufRead) -> Option<Value> {
    let head: Vec<String> = output.lines().map_while(|line| line.ok().filter(|line| !line.is_empty())).collect();
    let length = head.iter().find_map(|line| line.strip_prefix("Content-Length: "))?.parse().ok()?;
    let mut body = vec![0; length];
    output.read_exact(&mut body).ok()?;
    serde_json::from_slice(&body).ok()
}
