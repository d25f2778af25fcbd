//! The flags that say how a file is to be read.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use ita_formats::import::{Format, Options, table};

const HEADING: &str = "Tables";

#[derive(clap::Args, Clone)]
pub struct ReadingArgs {
    /// What the file is, where its extension does not say
    #[arg(long, value_name = "FORMAT", value_parser = format_parser(), help_heading = HEADING)]
    pub input_format: Option<Format>,
    /// Name the header of a column, as in wcet=Budget; an empty one leaves the column out; may be repeated
    #[arg(long, value_name = "COLUMN=HEADER", value_parser = checked("column"), help_heading = HEADING)]
    column: Vec<String>,
    /// Whether the higher or the lower priority number wins [default: high-first]
    #[arg(long, value_name = "ORDER", value_parser = ["high-first", "low-first"], help_heading = HEADING)]
    priority: Option<String>,
    /// The decimal mark, which settles a number like 1,500
    #[arg(long, value_name = "MARK", value_parser = ["point", "comma"], help_heading = HEADING)]
    decimal: Option<String>,
    /// The code page of a table that is not in Unicode, such as windows-1251 or shift_jis
    #[arg(long, value_name = "NAME", value_parser = checked("encoding"), help_heading = HEADING)]
    encoding: Option<String>,
    /// The flags that a saved report was made with, which those above override.
    #[arg(skip)]
    pub saved: Vec<(String, String)>,
    /// See [`Options::keeps_identifiers`].
    #[arg(skip)]
    pub keeps_identifiers: bool,
}

fn format_parser() -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(["ita", "table"]).map(|name| if name == "ita" { Format::Ita } else { Format::Table })
}

fn checked(flag: &'static str) -> impl Fn(&str) -> Result<String, String> + Clone {
    move |value| table::Options::default().set(flag, value).map(|()| value.to_owned())
}

impl ReadingArgs {
    /// Each flag for tables with its value, as a report saves them.
    pub fn table_flags(&self) -> Vec<(String, String)> {
        let single = [("priority", &self.priority), ("decimal", &self.decimal), ("encoding", &self.encoding)];
        let single = single.into_iter().filter_map(|(flag, value)| Some((flag, value.as_ref()?)));
        let given = self.column.iter().map(|value| ("column", value)).chain(single);
        self.saved.iter().cloned().chain(given.map(|(flag, value)| (flag.to_owned(), value.clone()))).collect()
    }

    /// The error is about a flag that a report has saved.
    pub fn options(&self, compile: ita_compile::Options) -> Result<Options, String> {
        let mut table = table::Options::default();
        self.table_flags().iter().try_for_each(|(flag, value)| table.set(flag, value))?;
        Ok(Options { format: self.input_format, compile, table, keeps_identifiers: self.keeps_identifiers })
    }
}
