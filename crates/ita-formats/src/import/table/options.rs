//! What the user says about how a table is to be read.

use std::collections::BTreeMap;

use encoding_rs::Encoding;

use super::columns::Column;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The header of a column; an empty one says that the table has no such column.
    pub(super) columns: BTreeMap<Column, String>,
    pub(super) priority: Option<PriorityOrder>,
    pub(super) decimal: Option<DecimalMark>,
    pub(super) encoding: Option<&'static Encoding>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PriorityOrder {
    HighFirst,
    LowFirst,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    Point,
    Comma,
}

impl Options {
    /// Takes the flag `--FLAG VALUE`, which overrides an earlier one. The error says what the value should be.
    pub fn set(&mut self, flag: &str, value: &str) -> Result<(), String> {
        match (flag, value) {
            ("priority", "high-first") => self.priority = Some(PriorityOrder::HighFirst),
            ("priority", "low-first") => self.priority = Some(PriorityOrder::LowFirst),
            ("decimal", "point") => self.decimal = Some(DecimalMark::Point),
            ("decimal", "comma") => self.decimal = Some(DecimalMark::Comma),
            ("encoding", label) => {
                let unknown = "expected a name such as utf-8, windows-1251, macintosh, shift_jis or gbk";
                self.encoding = Some(Encoding::for_label_no_replacement(label.as_bytes()).ok_or(unknown)?);
            }
            ("column", pair) => {
                let (name, header) = pair.split_once('=').ok_or("expected COLUMN=HEADER, such as wcet=Budget")?;
                let names = || Column::ALL.map(Column::name).join(", ");
                let column = Column::named(name).ok_or_else(|| format!("the columns are {}", names()))?;
                self.columns.insert(column, header.trim().trim_matches('"').to_owned());
            }
            _ => return Err(format!("`--{flag} {value}` is not a flag for tables")),
        }
        Ok(())
    }
}
