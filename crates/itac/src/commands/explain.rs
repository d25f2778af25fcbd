//! `itac explain`.

use ita_diagnostics::Code;
use ita_render::{Status, Tone};

use crate::console::Console;
use crate::failure::Failure;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  itac explain E010\n  itac explain")]
pub struct Args {
    /// A code such as E010 or W003; without one, all are listed
    code: Option<String>,
}

pub fn run(args: &Args, console: &Console) -> Result<Status, Failure> {
    let screen = console.screen();
    let Some(text) = &args.code else {
        let line =
            |code: &Code| format!("{}  {}\n", screen.paint(Tone::Strong, code.as_str()), code.explanation().title);
        console.print(&Code::ALL.iter().map(line).collect::<String>());
        return Ok(Status::Success);
    };
    let unknown = || Failure::usage(format!("there is no code `{text}`; `itac explain` lists them all"));
    let code = Code::parse(text).ok_or_else(unknown)?;
    let explanation = code.explanation();
    let example = |tone, title, text: &str| {
        let lines = text.lines().map(|line| format!("    {line}").trim_end().to_owned() + "\n");
        format!("\n{}\n\n{}", screen.paint(tone, title), lines.collect::<String>())
    };
    console.print(&format!(
        "{}\n\n{}{}{}",
        screen.paint(Tone::Strong, &format!("{code}: {}", explanation.title)),
        screen.paragraph(0, explanation.rule),
        example(Tone::Bad, "Wrong:", explanation.wrong),
        example(Tone::Good, "Right:", explanation.right),
    ));
    Ok(Status::Success)
}
