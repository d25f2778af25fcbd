//! `itac language`.

use std::path::{Path, PathBuf};

use ita_analysis::Automata;
use ita_analysis::language::{Dfa, difference, untimed};
use ita_model::{Condition, Model};
use ita_render::language::{self, Separation};
use ita_render::{Status, printable};

use crate::console::{Console, eprint};
use crate::failure::Failure;
use crate::input::{CompileArgs, Input, check_stdin_once};
use crate::inquiry::{Ended, Inquiry};
use crate::limits::Limits;

const EXAMPLES: &str = "\
Examples:
  itac language protocol.ita
  itac language protocol.ita --dot | dot -Tsvg > language.svg
  itac language protocol.ita --subset-of specification.ita

A word is the actions of a run that ends in a final state.
Exit codes: 0 done, or the comparison holds, 1 it fails, 2 an error, 3 unknown.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The model; `-` reads standard input
    file: PathBuf,
    /// Check that this model has every word too; -D does not apply to it
    #[arg(long, value_name = "OTHER", conflicts_with_all = ["equals", "dot"])]
    subset_of: Option<PathBuf>,
    /// Check that this model has the same words; -D does not apply to it
    #[arg(long, value_name = "OTHER", conflicts_with = "dot")]
    equals: Option<PathBuf>,
    #[command(flatten)]
    compile: CompileArgs,
    /// Print one line of JSON, and nothing else
    #[arg(long)]
    json: bool,
    /// Print the minimal automaton for Graphviz
    #[arg(long, conflicts_with = "json")]
    dot: bool,
    #[command(flatten)]
    limits: Limits,
}

pub fn run(args: &Args, console: &Console) -> Result<Status, Failure> {
    Inquiry { console, json: args.json }.status(|inquiry| {
        if let Some(other) = args.subset_of.as_ref().or(args.equals.as_ref()) {
            check_stdin_once([&args.file, other]).map_err(|failure| inquiry.refuse(failure, &args.file))?;
            return args.compare(other, inquiry);
        }
        let (mut input, model) = inquiry.load(&args.compile, &args.file)?;
        let dfa = args.language(&mut input, &model, inquiry)?;
        console.print(&match (args.json, args.dot) {
            (true, _) => language::json(&input.report(None), &dfa),
            (_, true) => language::graphviz(&dfa),
            _ => language::text(&dfa),
        });
        Ok(Status::Success)
    })
}

impl Args {
    fn language(&self, input: &mut Input, model: &Model, inquiry: &Inquiry) -> Result<Dfa, Ended> {
        if !self.json && model.final_condition() == Condition::Const(false) {
            eprint(&format!("note: {} has no final state, so it accepts no word\n", printable(&input.name)));
        }
        let automata =
            inquiry.automata(input, model, self.limits.search(|limits| Automata::exact(model, &[], &limits)))?;
        let search = |limits| automata.in_source(untimed(automata.model(), &limits), &limits);
        inquiry.answer(input, model, self.limits.search(search))
    }

    fn compare(&self, other: &Path, inquiry: &Inquiry) -> Result<Status, Ended> {
        let (mut input, model) = inquiry.load(&self.compile, &self.file)?;
        let (mut other, other_model) =
            inquiry.load(&CompileArgs { defines: Vec::new(), vary: Vec::new(), ..self.compile.clone() }, other)?;
        let languages =
            [self.language(&mut input, &model, inquiry)?, self.language(&mut other, &other_model, inquiry)?];
        let names = [input.name.clone(), other.name];
        let mut separation = None;
        for (one, two) in [(0, 1), (1, 0)].into_iter().take(if self.equals.is_some() { 2 } else { 1 }) {
            let found = self.limits.search(|limits| difference(&languages[one], &languages[two], &limits));
            if let Some(word) = inquiry.answer(&mut input, &model, found)?
                && separation.as_ref().is_none_or(|known: &Separation| word.len() < known.word.len())
            {
                separation = Some(Separation { word, accepted_by: &names[one], rejected_by: &names[two] });
            }
        }
        let [own, theirs] = names.each_ref().map(|name| printable(name));
        inquiry.console.print(&match &separation {
            _ if self.json => language::comparison_json(&input.report(None), separation.as_ref()),
            None if self.equals.is_some() => format!("holds: {own} and {theirs} have the same untimed language\n"),
            None => format!("holds: every untimed word of {own} is one of {theirs}\n"),
            Some(Separation { word, accepted_by, rejected_by }) => {
                let word = if word.is_empty() { "the empty word".to_owned() } else { format!("`{}`", word.join(" ")) };
                format!("fails: {} accepts {word}, and {} does not\n", printable(accepted_by), printable(rejected_by))
            }
        });
        Ok(if separation.is_some() { Status::Fails } else { Status::Success })
    }
}
