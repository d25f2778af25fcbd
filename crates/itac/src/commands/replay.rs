//! `itac replay`.

use std::path::PathBuf;

use ita_compile::source_span;
use ita_model::{Model, RunEnd};
use ita_render::{Mark, Screen, Status, Tone, counted, printable, readable_time, witness_text};
use ita_simulator::saved::{NotARun, Replayed, Replayer};

use crate::console::Console;
use crate::failure::Failure;
use crate::input::{CompileArgs, Input};
use crate::saved;

const EXAMPLES: &str = "\
Examples:
  itac verify firmware.ita --json > saved.json
  itac replay firmware.ita saved.json
  itac replay firmware.ita saved.json --only deadline --show

Exit codes: 0 every witness is a run, 1 one is not, 2 an error, 3 one is too long to replay.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The model; `-` reads standard input
    file: PathBuf,
    /// What `verify --json` or `simulate` saved; `-` reads standard input
    #[arg(value_name = "REPORT.json")]
    report: PathBuf,
    /// Replay only the witness of this result; may be repeated
    #[arg(long, value_name = "NAME")]
    only: Vec<String>,
    /// Print each run, as far as it is possible
    #[arg(long)]
    show: bool,
    /// Replay on the generated automata what `simulate --automata` saved
    #[arg(long)]
    automata: bool,
    #[command(flatten)]
    compile: CompileArgs,
}

pub fn run(args: &Args, console: &Console) -> Result<Status, Failure> {
    let saved = saved::load(&args.report, &args.file, &args.only, &args.compile)?;
    let mut input = if args.automata { &saved.compile } else { &saved.parametric }.compile(&args.file, console)?;
    if args.automata {
        input.generate_automata()?;
    }
    let (model, screen) = (input.model()?, console.screen());
    // With parameters, each witness is a run of a model of its own.
    let mut shared = model.parameters.is_empty().then(|| Replayer::new(model));
    let (mut refused, mut status) = (0, Status::Success);
    for witness in &saved.witnesses {
        let model = &*model.at(&saved::values(model, witness)?);
        let outcome = match &mut shared {
            Some(replayer) => replayer.replay(witness),
            None => Replayer::new(model).replay(witness),
        };
        let (text, run) = match &outcome {
            Ok(replayed) => (accepted(model, replayed, witness.end, &screen), &replayed.run),
            Err(wrong) => (refusal(wrong, &input, &screen), &wrong.before),
        };
        if let Err(wrong) = &outcome {
            refused += 1;
            status = status.max(if wrong.gave_up { Status::Unknown } else { Status::Fails });
        }
        console.print(&format!("{}: {text}", printable(&witness.name)));
        if args.show {
            let query = model.queries.iter().find(|query| outcome.is_ok() && query.name == witness.name);
            console.print(&(witness_text(model, run, Mark::End, query, &screen) + "\n"));
        }
    }
    console.print(&match (saved.witnesses.len(), refused) {
        (0, _) => "the report holds no witnesses\n".to_owned(),
        (all, 0) => format!("{} replayed\n", counted(all, "witness")),
        (all, _) => format!("{refused} of {} did not replay\n", counted(all, "witness")),
    });
    Ok(status)
}

fn accepted(model: &Model, Replayed { duration, fault, .. }: &Replayed, end: RunEnd, screen: &Screen) -> String {
    let end = match (fault, end) {
        (Some(fault), _) => format!(", ending in a model error: {fault}"),
        (None, RunEnd::Reached) => String::new(),
        (None, RunEnd::Deadlock) => ", ending in a deadlock".to_owned(),
        (None, RunEnd::Loop { .. }) => ", ending with one turn of a loop".to_owned(),
    };
    format!("{} that takes {}{end}\n", screen.paint(Tone::Good, "a run"), readable_time(model, duration))
}

fn refusal(wrong: &NotARun, input: &Input, screen: &Screen) -> String {
    let place = wrong.span.and_then(|span| input.sources.locate(source_span(span)));
    let place = place.map(|(file, at)| format!("  at {}:{}:{}\n", printable(file), at.line, at.column));
    let reason = screen.paragraph(2, &wrong.reason);
    let (verdict, claim) =
        if wrong.gave_up { ("unknown", "was not reached") } else { ("not a run", "is not possible") };
    format!("{}: {} {claim}\n{reason}{}", screen.paint(Tone::Bad, verdict), wrong.place, place.unwrap_or_default())
}
