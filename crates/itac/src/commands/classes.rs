//! `itac classes`.

use std::path::PathBuf;

use ita_analysis::Automata;
use ita_analysis::classes::class_graph;
use ita_render::{Status, classes, draw};

use crate::console::Console;
use crate::failure::Failure;
use crate::input::CompileArgs;
use crate::inquiry::Inquiry;
use crate::limits::Limits;
use crate::selection::select;

const EXAMPLES: &str = "\
Examples:
  itac classes a1.ita
  itac classes a1.ita --for phi1 --json
  itac classes a1.ita --dot | dot -Tsvg > classes.svg

Exit codes: 0 the graph is complete, 2 an error, 3 a limit was reached or there is no finite graph.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The model; `-` reads standard input
    file: PathBuf,
    /// Refine the classes by the comparisons of this check or measure
    #[arg(long = "for", value_name = "NAME")]
    query: Option<String>,
    #[command(flatten)]
    compile: CompileArgs,
    /// Print one line of JSON, and nothing else
    #[arg(long)]
    json: bool,
    /// Print the graph for Graphviz
    #[arg(long, conflicts_with = "json")]
    dot: bool,
    #[command(flatten)]
    limits: Limits,
}

pub fn run(args: &Args, console: &Console) -> Result<Status, Failure> {
    Inquiry { console, json: args.json }.status(|inquiry| {
        let (mut input, model) = inquiry.load(&args.compile, &args.file)?;
        let query = match select(&model, args.query.as_slice()).as_ref().map(Option::as_deref) {
            Ok(None) => Ok(None),
            Ok(Some([only])) => Ok(Some(*only)),
            Ok(Some(_)) => Err(Failure::usage("`--for` takes the full name of one check or measure")),
            Err(unknown) => Err((**unknown).clone().into()),
        };
        let query = query.map_err(|failure| inquiry.refuse(failure, &args.file))?;
        let automata = inquiry.automata(&mut input, &model, Automata::new(&model, query.as_slice()))?;
        let search = |limits| automata.in_source(class_graph(automata.model(), query.map(|_| 0), &limits), &limits);
        let (graph, model) = (inquiry.answer(&mut input, &model, args.limits.search(search))?, automata.model());
        console.print(&match (args.json, args.dot) {
            (true, _) => classes::json(&input.report(None), model, &graph),
            (_, true) => draw::dot(&[draw::class_graph(model, &graph)]),
            _ => classes::text(model, &graph),
        });
        Ok(Status::Success)
    })
}
