mod cases;

use ita_compile::{Compilation, NoFiles, Options, compile};

fn compiled(text: &str) -> Compilation {
    compile("model.ita", text, &NoFiles, &Options::default())
}

fn drawn(compilation: &Compilation) -> String {
    ita_diagnostics::render(&compilation.diagnostics, &compilation.sources, ita_diagnostics::Style::Plain)
}
