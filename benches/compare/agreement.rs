//! Asking itac and every peer about each safety check of many models.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use crate::itac::{Input, answers, report};
use crate::peer::{CUT_OFF, Exported, MODEL_ERROR, Peer};
use crate::probe::{self, Sample};
use crate::{Bench, Result, markdown};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Outcome {
    BothHold,
    BothFail,
    BothFindModelError,
    Disagree,
    /// One of the two reached the cap, or itac said `unknown`.
    Open,
    Refused,
}

const COLUMNS: [(Outcome, &str); 6] = [
    (Outcome::BothHold, "Both hold"),
    (Outcome::BothFail, "Both fail"),
    (Outcome::BothFindModelError, "Both find a model error"),
    (Outcome::Disagree, "Disagree"),
    (Outcome::Open, "Not finished"),
    (Outcome::Refused, "Files refused"),
];

pub fn table(bench: &mut Bench, folder: &Path) -> Result<String> {
    if bench.peers.is_empty() {
        return Err("none of phaverlite, imitator and tck-reach is on PATH".into());
    }
    let mut counts: BTreeMap<(&str, Outcome), usize> = BTreeMap::new();
    for file in models_below(folder).map_err(|error| format!("{}: {error}", folder.display()))? {
        let input = Input::new(&file, "");
        if !bench.options.wants(&file.to_string_lossy()) || has_errors(&bench.itac.run(&["check", "--json"], &input)?) {
            continue;
        }
        for peer in bench.peers.clone() {
            for outcome in compare(bench, peer, &input)? {
                *counts.entry((peer.name(), outcome)).or_default() += 1;
            }
        }
    }
    let rows = bench.peers.iter().map(|peer| {
        let cells = COLUMNS.map(|(outcome, _)| counts.get(&(peer.name(), outcome)).unwrap_or(&0).to_string());
        [peer.name().to_owned()].into_iter().chain(cells).collect()
    });
    let head: Vec<&str> = ["Peer"].into_iter().chain(COLUMNS.map(|column| column.1)).collect();
    Ok(markdown::table("Agreement", &head, rows.collect()))
}

fn compare(bench: &mut Bench, peer: Peer, input: &Input) -> Result<Vec<Outcome>> {
    let Ok(whole) = peer.export(&bench.itac, input)? else { return Ok(vec![Outcome::Refused]) };
    let mut outcomes = Vec::new();
    for check in whole.goals().into_iter().map(|goal| goal.check) {
        let place = format!("{}, {check}, {}", input.file.display(), peer.name());
        let input = Input { file: input.file.clone(), flags: vec!["--only".to_owned(), check] };
        let exported = peer.export(&bench.itac, &input)?.map_err(|why| format!("{place}: {why}"))?;
        let goal = exported.goals().pop().ok_or_else(|| format!("{place}: the check is not exported"))?;
        let own = bench.itac.run(&["verify", "--json"], &input)?;
        let verdict = answers(&own).pop().map(|answer| answer.1).filter(|verdict| verdict != "unknown");
        let outcome = match verdict {
            _ if has_errors(&own) && !exported.has_model_error_goal() => Some(Outcome::Disagree),
            _ if has_errors(&own) => ask(bench, &exported, MODEL_ERROR, &place)?
                .map(|is_reachable| if is_reachable { Outcome::BothFindModelError } else { Outcome::Disagree }),
            None => None,
            Some(verdict) => {
                ask_conclusively(bench, &exported, &goal.name, &place)?.map(|found| match goal.verdict(found) {
                    other if other != verdict => Outcome::Disagree,
                    "holds" => Outcome::BothHold,
                    _ => Outcome::BothFail,
                })
            }
        };
        match outcome {
            Some(Outcome::Disagree) => bench.problems.push(format!("{place}: the verdicts differ")),
            None => eprintln!("{place}: not finished"),
            Some(_) => {}
        }
        outcomes.push(outcome.unwrap_or(Outcome::Open));
    }
    Ok(outcomes)
}

/// A goal is unreachable only if the cut-off is too.
fn ask_conclusively(bench: &mut Bench, exported: &Exported, goal: &str, place: &str) -> Result<Option<bool>> {
    match ask(bench, exported, goal, place)? {
        Some(false) if exported.has_cut_off_goal() => {
            Ok(ask(bench, exported, CUT_OFF, place)?.filter(|is_reached| !is_reached))
        }
        answer => Ok(answer),
    }
}

fn ask(bench: &mut Bench, exported: &Exported, goal: &str, place: &str) -> Result<Option<bool>> {
    let ran = probe::once(&exported.command(&bench.itac, goal)?, bench.itac.folder(), bench.itac.cap)?;
    let answer = exported.is_reachable(&bench.itac, goal, &ran);
    if answer.is_none() && !ran.is_capped {
        bench.problems.push(format!("{place}: no answer: {}{}", ran.output, ran.errors));
    }
    Ok(answer)
}

fn has_errors(sample: &Sample) -> bool {
    report(sample)["diagnostics"].as_array().into_iter().flatten().any(|it| it["severity"] == "error")
}

fn models_below(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let mut models = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            models.extend(models_below(&path)?);
        } else if path.extension().is_some_and(|extension| extension == "ita") {
            models.push(path);
        }
    }
    models.sort();
    Ok(models)
}
