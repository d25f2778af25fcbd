//! Z3 must accept every certificate.

use std::cell::RefCell;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};

use ita_analysis::{Options, Reductions, verify};
use ita_certificate::{Claim, Origin};
use ita_model::{Condition, Formula, Model};

use super::{check, exists};
use crate::generate::Dice;
use crate::{Case, Mismatch};

const END: &str = "end of script";

/// One process serves many scripts, since starting it costs more than most of them.
struct Solver(Child);

thread_local!(static SOLVER: RefCell<Solver> = RefCell::new(Solver::start()));

impl Solver {
    fn start() -> Self {
        let mut command = Command::new("z3");
        command.args(["-in", "-t:20000"]).stdin(Stdio::piped()).stdout(Stdio::piped());
        Self(command.spawn().expect("z3 is installed"))
    }

    fn answers(&mut self, script: &str) -> Vec<String> {
        let (input, output) = (self.0.stdin.as_mut().expect("piped"), self.0.stdout.as_mut().expect("piped"));
        writeln!(input, "{script}(echo \"{END}\")\n(reset)").expect("z3 reads its input");
        BufReader::new(output).lines().map_while(Result::ok).take_while(|line| !line.contains(END)).collect()
    }
}

impl Drop for Solver {
    fn drop(&mut self) {
        // Waiting closes its input, which ends it.
        let _ = self.0.wait();
    }
}

pub fn are_valid(case: &Case) -> Result<(), Mismatch> {
    if case.report.error.is_some() {
        return Ok(());
    }
    let is_claim = |id: &usize| Claim::new(&case.model, &case.report.results[*id]).is_some();
    let mut queries: Vec<_> =
        case.answered().into_iter().filter(is_claim).map(|id| case.model.queries[id].clone()).collect();
    if queries.is_empty() {
        // Every model can have its steps checked.
        queries.push(check(
            "nothing".to_owned(),
            exists(Formula::eventually(Formula::Atom(Condition::Const(false)), None)),
        ));
    }
    let model = Model { queries, ..case.model.clone() };
    let reductions = Reductions { matrices: Dice::new(case.seed).percent(70), ..Reductions::ALL };
    let options = &Options { invariants: true, reductions, ..case.limits.options() };
    for claim in verify(&model, options).results.iter().filter_map(|outcome| Claim::new(&model, outcome)) {
        let Ok(proof) = claim.prove(options) else {
            case.tally.count("certificates: no set in time");
            continue;
        };
        let script = proof.certificate(&Origin::new("random.ita", &[], []));
        let answers = SOLVER.with_borrow_mut(|solver| solver.answers(&script));
        if answers != vec!["unsat"; script.matches("\n(check-sat)").count()] {
            return Err(Mismatch::new("certificate", format!("z3 answers {answers:?}")));
        }
        case.tally.count("certificates: accepted by z3");
    }
    Ok(())
}
