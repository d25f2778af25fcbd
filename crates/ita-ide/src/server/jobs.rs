//! Starts verifications, and passes on what they report.

use std::collections::HashMap;

use lsp_server::{RequestId, Response};
use lsp_types::notification::Progress as ProgressNote;
use lsp_types::request::WorkDoneProgressCreate;
use lsp_types::{
    MessageType, ProgressParams, ProgressParamsValue, ProgressToken, Uri, WorkDoneProgress, WorkDoneProgressBegin,
    WorkDoneProgressCreateParams, WorkDoneProgressReport,
};
use serde_json::Value;

use super::client::Client;
use super::requests::{Refusal, failed};
use super::{Event, Server};
use crate::verify::{Job, JobId, News};

/// The editor's progress bars. One may be used only after the editor has agreed to it.
#[derive(Default)]
pub struct Progress {
    jobs_started: JobId,
    asked: HashMap<RequestId, (JobId, String)>,
    shown: Vec<JobId>,
}

fn token(job: JobId) -> String {
    format!("verify {job}")
}

fn tell(client: &mut Client<'_>, job: JobId, progress: WorkDoneProgress) {
    let (token, value) = (ProgressToken::String(token(job)), ProgressParamsValue::WorkDone(progress));
    client.notify::<ProgressNote>(ProgressParams { token, value });
}

impl Progress {
    fn ask(&mut self, job: &Job, client: &mut Client<'_>) {
        if client.abilities.shows_progress {
            let token = ProgressToken::String(token(job.id));
            let request = client.request::<WorkDoneProgressCreate>(WorkDoneProgressCreateParams { token });
            self.asked.insert(request, (job.id, format!("Verifying {}", job.target)));
        }
    }

    pub fn accepted(&mut self, response: &Response, client: &mut Client<'_>) {
        if let Some((job, title)) = self.asked.remove(&response.id).filter(|_| response.response_result.is_ok()) {
            let begin = WorkDoneProgressBegin { title, cancellable: Some(true), ..Default::default() };
            tell(client, job, WorkDoneProgress::Begin(begin));
            self.shown.push(job);
        }
    }

    fn report(&self, job: JobId, message: String, client: &mut Client<'_>) {
        if self.shown.contains(&job) {
            let report = WorkDoneProgressReport { message: Some(message), cancellable: Some(true), percentage: None };
            tell(client, job, WorkDoneProgress::Report(report));
        }
    }

    fn end(&mut self, job: JobId, client: &mut Client<'_>) {
        self.asked.retain(|_, (asked, _)| *asked != job);
        for job in self.shown.extract_if(.., |shown| *shown == job) {
            tell(client, job, WorkDoneProgress::End(Default::default()));
        }
    }
}

impl Server<'_> {
    pub(super) fn start(&mut self, uri: &Uri, key: String) -> Result<(), Refusal> {
        let session = self.session(uri)?;
        let queries = session.idle_queries(&key).map_err(failed)?;
        let Some(model) = session.analysis.compilation.model.clone().filter(|_| !queries.is_empty()) else {
            return Ok(());
        };
        self.progress.jobs_started += 1;
        let (job, events) = (Job::new(self.progress.jobs_started, key, queries), self.events.clone());
        let id = job.id;
        job.spawn(model, self.client.abilities.verify_timeout, move |news| _ = events.send(Event::Job(id, news)))
            .map_err(|error| failed(format!("the verification cannot start: {error}")))?;
        self.progress.ask(&job, &mut self.client);
        self.sessions.entry(uri.as_str().to_owned()).and_modify(|session| session.jobs.push(job));
        Ok(())
    }

    pub(super) fn cancel_by_token(&mut self, cancelled: &Value) {
        let jobs = self.sessions.values().flat_map(|session| &session.jobs);
        jobs.filter(|job| *cancelled == token(job.id)).for_each(Job::cancel);
    }

    pub(super) fn hear(&mut self, id: JobId, news: News) {
        match news {
            News::Progress(message) => self.progress.report(id, message, &mut self.client),
            News::Finished(report) => {
                self.progress.end(id, &mut self.client);
                self.finish(id, report.map(|report| *report));
            }
        }
    }

    fn finish(&mut self, id: JobId, report: Option<ita_analysis::Report>) -> Option<()> {
        // If the text has changed meanwhile, this drops the job, and its report goes unheard.
        self.catch_up();
        let (uri, session, job) = self.sessions.iter_mut().find_map(|(uri, session)| {
            let job = session.jobs.extract_if(.., |job| job.id == id).next()?;
            Some((uri.parse::<Uri>().ok()?, session, job))
        })?;
        match report {
            Some(report) => session.record(&job, report),
            None => self.client.show(MessageType::ERROR, format!("itac met a defect of its own on {}", job.target)),
        }
        if let Some(verdicts) = session.verdicts(&job.target).filter(|_| !self.client.abilities.refreshes_lenses) {
            self.client.show(MessageType::INFO, format!("{}: {verdicts}", job.target));
        }
        self.publish(&uri);
        self.client.refresh_lenses();
        Some(())
    }
}
