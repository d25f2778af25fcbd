//! `itac draw`.

use std::path::PathBuf;

use clap::{ArgGroup, ValueEnum};
use ita_analysis::classes::class_graph;
use ita_analysis::{Automata, Options, Unfinished};
use ita_model::{ClockId, ClockKind, Execution, Fault, LoweringError, Model, QueryKind, Run, Semantics};
use ita_render::draw::{Format, Graph, Plot, RegionPlot, automaton_graph, draw_graphs, draw_regions};
use ita_render::{Answer, Shown, Status, by_interest, fault_diagnostic, schedule_svg};

use crate::console::{Console, eprint};
use crate::failure::Failure;
use crate::input::{CompileArgs, Input};
use crate::limits::{Limits, NotLowered};
use crate::saved::{self, Saved};
use crate::{output, selection};

const MAX_LOWERED_STATES: usize = 50_000;

const EXAMPLES: &str = "\
Examples:
  itac draw firmware.ita -o firmware.svg
  itac draw firmware.ita --format dot | dot -Tpdf > firmware.pdf
  itac draw tasks.ita --schedule --for control.deadline -o miss.svg
  itac draw tasks.ita --region --vary WCET=1..5 -o region.svg
  itac draw a1.ita --classes -o classes.tex
  itac draw a1.ita --zones x1,x2 --for accepts -o region.svg";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, group = ArgGroup::new("refinable").args(["classes", "zones", "schedule", "region"]))]
#[command(group = ArgGroup::new("witnessed").args(["zones", "schedule"]))]
pub struct Args {
    /// The model; `-` reads standard input
    file: PathBuf,
    /// Where to write the drawing; `-` is standard output
    #[arg(short, long, value_name = "OUT", default_value = "-")]
    output: PathBuf,
    /// The language of the drawing [default: by the extension of OUT, else svg]
    #[arg(long, value_enum)]
    format: Option<FormatName>,
    /// Draw only this automaton or family; may be repeated
    #[arg(long, value_name = "NAME", conflicts_with_all = ["lowered", "refinable"])]
    automaton: Vec<String>,
    /// Draw the witness of a system as a Gantt chart
    #[arg(long)]
    schedule: bool,
    /// Draw the values of one or two parameters for which each check holds [default for a file with parameters]
    #[arg(long)]
    region: bool,
    /// Draw the ITA- that `itac lower` prints
    #[arg(long, conflicts_with = "refinable")]
    lowered: bool,
    /// Draw the class graph
    #[arg(long)]
    classes: bool,
    /// Plot the reachable values of two clocks, with a witness
    #[arg(long, value_name = "X,Y")]
    zones: Option<String>,
    /// The result that refines the classes, or whose witness or region is drawn [default: the first that has a witness]
    #[arg(long = "for", value_name = "NAME", requires = "refinable")]
    result: Option<String>,
    /// Draw a witness of this saved report instead of searching for one
    #[arg(long, value_name = "REPORT.json", requires = "witnessed")]
    from: Option<PathBuf>,
    #[command(flatten)]
    compile: CompileArgs,
    #[command(flatten)]
    limits: Limits,
}

#[derive(Clone, Copy, ValueEnum)]
enum FormatName {
    Svg,
    Dot,
    Tikz,
}

/// Why nothing is drawn.
enum Stop {
    Failure(Failure),
    /// A search did not end, for this reason.
    Unknown(String),
    ModelError(Fault),
}

impl From<Unfinished> for Stop {
    fn from(unfinished: Unfinished) -> Self {
        match unfinished {
            Unfinished::Unknown { reason } => Self::Unknown(reason),
            Unfinished::Error(error) => Self::ModelError(error.fault),
        }
    }
}

impl From<Failure> for Stop {
    fn from(failure: Failure) -> Self {
        Self::Failure(failure)
    }
}

pub fn run(args: &Args, console: &Console) -> Result<Status, Failure> {
    let format = args.format()?;
    let saved = args
        .from
        .as_ref()
        .map(|path| saved::load(path, &args.file, args.result.as_slice(), &args.compile))
        .transpose()?;
    let compile = if args.may_draw_regions() { &args.compile.with_parameters() } else { &args.compile };
    let input = saved.as_ref().map_or(compile, |saved| &saved.compile).compile(&args.file, console)?;
    let inputs: Vec<PathBuf> = input.paths.iter().chain(&args.from).cloned().collect();
    output::check_report(&args.output, &inputs)?;
    let model = input.model()?;
    let drawing = match &args.zones {
        None if args.region || !model.parameters.is_empty() => args.regions(&input, format),
        None if args.schedule => args.gantt(&input, saved.as_ref()),
        Some(names) => args.plot(model, names, saved.as_ref(), format),
        None => args.graphs(model).and_then(|graphs| {
            let refuse = |error| Failure::usage(format!("{error}; `--format dot` has no such limit")).into();
            draw_graphs(&graphs, format).map_err(refuse)
        }),
    };
    match drawing {
        Ok(text) => output::write_report(&args.output, &text, &inputs, console).map(|()| Status::Success),
        Err(Stop::Failure(failure)) => Err(failure),
        Err(Stop::ModelError(fault)) => {
            console.diagnostics([&fault_diagnostic(&fault)], &input.sources);
            Err(Failure::REPORTED)
        }
        Err(Stop::Unknown(reason)) => {
            eprint(&format!("nothing is drawn: {reason}\n"));
            Ok(Status::Unknown)
        }
    }
}

impl Args {
    fn format(&self) -> Result<Format, Failure> {
        let extension = self.output.extension().map(|extension| extension.to_string_lossy().to_lowercase());
        match (self.format, extension.as_deref()) {
            (Some(FormatName::Dot | FormatName::Tikz), _) | (None, Some("dot" | "gv" | "tex" | "tikz"))
                if self.schedule =>
            {
                Err(Failure::usage("`--schedule` is drawn as svg only"))
            }
            (Some(FormatName::Dot), _) | (None, Some("dot" | "gv")) if self.zones.is_some() => {
                Err(Failure::usage("`--zones` is a plot, not a graph: it can be svg or tikz, but not dot"))
            }
            (Some(FormatName::Dot), _) | (None, Some("dot" | "gv")) => Ok(Format::Dot),
            (Some(FormatName::Tikz), _) | (None, Some("tex" | "tikz")) => Ok(Format::Tikz),
            (Some(FormatName::Svg), _) | (None, None | Some("svg")) => Ok(Format::Svg),
            (None, Some(other)) => {
                Err(Failure::usage(format!("itac draws .svg, .dot and .tex, not .{other}; `--format` sets the format")))
            }
        }
    }

    fn may_draw_regions(&self) -> bool {
        !(self.schedule || self.lowered || self.classes) && self.zones.is_none() && self.automaton.is_empty()
    }

    fn regions(&self, input: &Input, format: Format) -> Result<String, Stop> {
        let model = input.model()?;
        let mut checks = self.queries(model)?;
        checks.retain(|query| !matches!(model.queries[*query].kind, QueryKind::Measure(..)));
        let refusal = match model.parameters.len() {
            0 => Some("`--region` needs a parameter; declare one with `param`, or give `--vary`"),
            3.. => Some("a region is drawn for one or two parameters; fix the others with `-D`"),
            _ if format == Format::Dot => Some("a region can be svg or tikz, but not dot; for the automata, give `-D`"),
            _ => checks.is_empty().then_some("only a check has a region; for the automata, give `-D`"),
        };
        refusal.map_or(Ok(()), |refusal| Err(Failure::usage(refusal)))?;
        let options = |limits| Options { only: Some(checks), omits_witnesses: true, ..limits };
        let report = self.limits.search(|limits| ita_analysis::verify(model, &options(limits)));
        if let Some(error) = report.error {
            return Err(Stop::ModelError(error.fault));
        }
        let open = |answer: Answer| Stop::Unknown(format!("{} is {}", answer.query.name, answer.sentence()));
        let plots =
            input.report(Some(&report)).answers().map(|answer| RegionPlot::of(answer).ok_or_else(|| open(answer)));
        Ok(draw_regions(&plots.collect::<Result<Vec<_>, _>>()?, format))
    }

    fn gantt(&self, input: &Input, saved: Option<&Saved>) -> Result<String, Stop> {
        let model = input.model()?;
        if model.system.is_empty() {
            return Err(Failure::usage("`--schedule` needs a file with tasks or handlers").into());
        }
        let draw =
            |run: &Execution, query, title: &str| run.as_schedule().map(|it| schedule_svg(model, it, query, title));
        let drawing = if let Some(saved) = saved {
            let (name, run) = saved.first_run(model)?;
            draw(&run, model.queries.iter().find(|query| query.name == name), &name)
        } else {
            let only = Some(self.queries(model)?);
            let report = self.limits.search(|limits| ita_analysis::verify(model, &Options { only, ..limits }));
            if let Some(error) = report.error {
                return Err(Stop::ModelError(error.fault));
            }
            let file = input.report(Some(&report));
            match (by_interest(&file).first(), file.answers().find(|answer| answer.status() == Status::Unknown)) {
                (Some(Shown { answer, witness, .. }), _) => {
                    draw(&witness.run, Some(answer.query), &answer.witness_title())
                }
                (None, Some(open)) => return Err(Stop::Unknown(format!("{} is {}", open.query.name, open.sentence()))),
                (None, None) => None,
            }
        };
        let subject = self.result.as_ref().map_or("no result has a".to_owned(), |name| format!("`{name}` has no"));
        drawing.ok_or_else(|| Failure::usage(format!("{subject} witness to draw")).into())
    }

    /// The queries that `--for` picks; all if it is absent.
    fn queries(&self, model: &Model) -> Result<Vec<usize>, Failure> {
        Ok(selection::select(model, self.result.as_slice())?.unwrap_or_else(|| (0..model.queries.len()).collect()))
    }

    fn graphs(&self, model: &Model) -> Result<Vec<Graph>, Stop> {
        if self.lowered {
            return match self.limits.lower(model, MAX_LOWERED_STATES) {
                Ok(lowered) => Ok(vec![ita_render::draw::lowered_graph(&lowered)]),
                Err(NotLowered::Refused(LoweringError::Fault(fault))) => Err(Stop::ModelError(fault)),
                Err(NotLowered::Refused(error)) => Err(Stop::Unknown(error.to_string())),
                Err(NotLowered::Unknown(reason)) => Err(Stop::Unknown(reason)),
            };
        }
        let query = self.queries(model)?.first().copied().filter(|_| self.result.is_some());
        let automata = Automata::new(model, query.as_slice()).map_err(Stop::Unknown)?;
        let model = automata.model();
        if self.classes {
            let classes = self.limits.search(|options| class_graph(model, query.map(|_| 0), &options));
            return Ok(vec![ita_render::draw::class_graph(model, &classes?)]);
        }
        let names: Vec<&str> = model.automata.iter().map(|automaton| automaton.name.as_str()).collect();
        if names.is_empty() {
            return Err(Failure::usage("the file has no automaton to draw").into());
        }
        let picked = selection::indices(&names, &self.automaton, "automaton").map_err(Failure::from)?;
        Ok(picked.into_iter().map(|id| automaton_graph(model, id)).collect())
    }

    fn plot(&self, source: &Model, names: &str, saved: Option<&Saved>, format: Format) -> Result<String, Stop> {
        let (across, up) =
            names.split_once(',').ok_or_else(|| Failure::usage("`--zones` takes two clocks, as in x1,x2"))?;
        let queries = if saved.is_some() { Vec::new() } else { self.queries(source)? };
        let automata = Automata::new(source, &queries).map_err(Stop::Unknown)?;
        let model = automata.model();
        let clocks = [clock(model, across.trim())?, clock(model, up.trim())?];
        if clocks[0] == clocks[1] {
            return Err(Failure::usage("`--zones` takes two different clocks").into());
        }
        let semantics = Semantics::new(model);
        let run = match saved {
            Some(saved) => {
                let (name, run) = saved.first_run(source)?;
                let refuse = || Failure::usage("a saved schedule of tasks cannot be plotted; leave out `--from`");
                Some((name, run.as_run().ok_or_else(refuse)?.clone()))
            }
            None => self.witness(model)?,
        };
        let reachable =
            self.limits.search(|options| ita_analysis::reachable(model, &options)).map_err(Stop::Unknown)?;
        let run = run.as_ref().map(|(name, run)| (name.as_str(), run));
        let plot = Plot { semantics: &semantics, clocks, reachable: &reachable, run };
        Ok(if format == Format::Tikz { plot.tikz() } else { plot.svg() })
    }

    /// Unasked, a run in which nothing happens is passed over.
    fn witness(&self, model: &Model) -> Result<Option<(String, Run)>, Failure> {
        let found = (0..model.queries.len()).find_map(|query| {
            let verify = |limits| ita_analysis::verify(model, &Options { only: Some(vec![query]), ..limits });
            let run = self.limits.search(verify).results.pop()?.witness?.run.as_run()?.clone();
            (self.result.is_some() || !run.items.is_empty()).then(|| (model.queries[query].name.clone(), run))
        });
        match (&found, &self.result) {
            (None, Some(name)) => Err(Failure::usage(format!("`{name}` has no witness to plot"))),
            _ => Ok(found),
        }
    }
}

/// The clock with this full name, this level as in `clock(2)`, or, if only one has it, this name in its automaton.
fn clock(model: &Model, name: &str) -> Result<ClockId, Failure> {
    let clocks = || model.clocks.iter().enumerate().filter(|(_, clock)| clock.kind != ClockKind::Elapsed);
    let level = name.strip_prefix("clock(").and_then(|rest| rest.strip_suffix(')')?.trim().parse().ok());
    let exact = clocks().find(|(_, clock)| clock.name == name || (level.is_some() && clock.level() == level));
    let bare: Vec<_> = clocks().filter(|(_, clock)| clock.name.rsplit('.').next() == Some(name)).collect();
    exact.or_else(|| bare.first().copied().filter(|_| bare.len() == 1)).map(|(id, _)| id).ok_or_else(|| {
        let known: Vec<&str> = clocks().map(|(_, clock)| clock.name.as_str()).collect();
        Failure::usage(format!("`{name}` does not name one clock; {}", selection::choices(&known)))
    })
}
