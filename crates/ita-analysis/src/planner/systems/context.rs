//! What the strategies for one system share.

use std::sync::{Mutex, MutexGuard, PoisonError};

use ita_model::Model;
use ita_system::rules::Rules;
use ita_system::{Hazard, Influences, Slice};

use crate::planner::context::Findings;
use crate::planner::ledger::Ledger;
use crate::{ModelError, Options, Outcome, Reason, Strategy};

pub struct SystemContext<'a> {
    pub model: &'a Model,
    pub rules: Rules<'a>,
    pub ledger: &'a Ledger<'a>,
    pub options: &'a Options,
    pub influences: Influences<'a>,
    pub hazards: Vec<Hazard>,
    findings: Mutex<Findings>,
}

impl<'a> SystemContext<'a> {
    pub fn new(model: &'a Model, ledger: &'a Ledger<'a>, options: &'a Options) -> Self {
        let influences = Influences::new(model);
        let (rules, hazards) = (Rules::new(model), influences.hazards());
        Self { model, rules, ledger, options, influences, hazards, findings: Mutex::default() }
    }

    /// The slice together with whatever can stop time. Each of its runs is a part of a run of the model.
    pub fn exact_slice(&self, slice: &Slice) -> Slice {
        let stoppers = self.hazards.iter().filter(|hazard| hazard.may_stop_time);
        stoppers.fold(slice.clone(), |slice, hazard| slice.union(&hazard.slice))
    }

    pub fn findings(&self) -> MutexGuard<'_, Findings> {
        self.findings.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn has_error(&self) -> bool {
        self.findings().error.is_some()
    }

    /// A model error ends all the work.
    pub fn report_error(&self, error: ModelError) {
        self.findings().error.get_or_insert(error);
        for query in self.ledger.queries() {
            self.ledger.settle(Outcome::unknown(query, Strategy::Forward, Reason::ModelError));
        }
    }

    pub fn into_findings(self) -> Findings {
        let mut findings = self.findings.into_inner().unwrap_or_else(PoisonError::into_inner);
        findings.warnings.sort_by_key(|warning| warning.span);
        findings
    }
}
