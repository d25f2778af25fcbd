//! `itac accepts`.

use std::path::PathBuf;

use ita_analysis::Automata;
use ita_analysis::language::{Acceptance, TimedLetter};
use ita_math::Rational;
use ita_render::language::{acceptance_json, rejection};
use ita_render::{Mark, Status, Tone, printable, run_text, shorten};

use crate::console::Console;
use crate::failure::Failure;
use crate::input::{self, CompileArgs, check_stdin_once};
use crate::inquiry::Inquiry;
use crate::limits::Limits;

const EXAMPLES: &str = "\
Examples:
  itac accepts a1.ita 'a@1/2 b@5/4'
  itac accepts ticker.ita 'start@0 stop@1e9'
  itac accepts protocol.ita - < recorded.txt

Exit codes: 0 the word is accepted, 1 it is not, 2 an error, 3 unknown.";

/// The largest power of ten in a time stamp.
const MAX_EXPONENT: u16 = 1_000;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The model; `-` reads standard input
    file: PathBuf,
    /// Letters ACTION@TIME, with times since the start; '' is the empty word, and `-` reads standard input
    #[arg(required = true)]
    word: Vec<String>,
    #[command(flatten)]
    compile: CompileArgs,
    /// Print one line of JSON, and nothing else
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    limits: Limits,
}

pub fn run(args: &Args, console: &Console) -> Result<Status, Failure> {
    Inquiry { console, json: args.json }.status(|inquiry| {
        let word = args.word().map_err(|failure| inquiry.refuse(failure, &args.file))?;
        let (mut input, model) = inquiry.load(&args.compile, &args.file)?;
        let automata = inquiry.automata(&mut input, &model, Automata::new(&model, &[]))?;
        let answer =
            inquiry.answer(&mut input, &model, args.limits.search(|limits| automata.accepts(&word, &limits)))?;
        let (file, screen) = (input.report(None), console.screen());
        console.print(&match &answer {
            _ if args.json => acceptance_json(&file, &word, &answer),
            Acceptance::Accepted(witness) => {
                let run = run_text(&model, &witness.run, Mark::End, &screen);
                format!("{}\n{run}", screen.paint(Tone::Good, "accepted"))
            }
            _ => {
                let reason = rejection(&file, &word, &answer).unwrap_or_default();
                format!("{}: {}\n", screen.paint(Tone::Bad, "rejected"), printable(&reason))
            }
        });
        Ok(if matches!(answer, Acceptance::Accepted(_)) { Status::Success } else { Status::Fails })
    })
}

impl Args {
    fn word(&self) -> Result<Vec<TimedLetter>, Failure> {
        let mut text = self.word.join(" ");
        if text == "-" {
            let stdin = PathBuf::from(&text);
            check_stdin_once([&self.file, &stdin])?;
            text = input::read(&stdin)?;
        }
        let mut word: Vec<TimedLetter> = Vec::new();
        for (part, number) in text.split_whitespace().zip(1_usize..) {
            let refuse = |why: &str| {
                Failure::usage(format!("letter {number} of the word, `{}`, {why}", shorten(&printable(part), 60)))
            };
            let (action, time) = part
                .split_once('@')
                .filter(|(action, _)| !action.is_empty())
                .ok_or_else(|| refuse("is not ACTION@TIME, such as `a@1/2`"))?;
            let time = parse_time(time).ok_or_else(|| refuse("needs a time such as 3, 5/4, 0.25 or 1e9"))?;
            if time.is_negative() {
                return Err(refuse("has a negative time"));
            }
            if word.last().is_some_and(|before| time < before.time) {
                return Err(refuse("is earlier than the one before; times count from the start"));
            }
            word.push(TimedLetter { action: action.to_owned(), time });
        }
        Ok(word)
    }
}

/// A number as the language writes it, or a fraction of two.
fn parse_time(text: &str) -> Option<Rational> {
    let number = |text: &str| -> Option<Rational> {
        let text = text.replace('_', "");
        let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((&text, "0"));
        let exponent = exponent.parse::<i16>().ok().filter(|exponent| exponent.unsigned_abs() <= MAX_EXPONENT)?;
        let scale: Rational = format!("1{}", "0".repeat(exponent.unsigned_abs().into())).parse().ok()?;
        let digits: Rational = digits.parse().ok().filter(|_| !digits.contains('/'))?;
        if exponent < 0 { digits.checked_div(&scale) } else { Some(digits * scale) }
    };
    let (top, bottom) = text.split_once('/').unwrap_or((text, "1"));
    number(top)?.checked_div(&number(bottom)?)
}
