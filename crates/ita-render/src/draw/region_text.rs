//! A region of one or two parameters on the terminal.

use ita_math::Rational;
use ita_model::Parameter;

use super::RegionPlot;
use super::outline::{Border, Outline, extent, intervals, share};
use crate::line::Line;
use crate::text::{Screen, Tone, shorten, width};

/// The steps along each axis. They have many divisors, so that round values fall on a cell.
const COLUMNS: [usize; 3] = [48, 24, 12];
const ROWS: usize = 12;
const LABEL_COLUMNS: usize = 12;

fn dot(is_included: bool) -> &'static str {
    if is_included { "●" } else { "○" }
}

fn cell(share: f64, steps: usize) -> usize {
    ((share * steps as f64).round() as usize).min(steps)
}

fn label(value: &Rational) -> String {
    shorten(&value.to_string(), LABEL_COLUMNS)
}

/// The value after `step` of `steps` equal steps.
fn value_at(parameter: &Parameter, step: usize, steps: usize) -> Rational {
    let [low, high] = extent(parameter);
    &low + &((high - low.clone()) * Rational::fraction(step as i64, steps as i64).unwrap_or_default())
}

impl RegionPlot<'_> {
    pub(crate) fn text(&self, screen: &Screen) -> String {
        let fits = |columns: &usize| columns + 2 * LABEL_COLUMNS + 6 <= screen.width;
        let columns = COLUMNS.into_iter().find(fits).unwrap_or(COLUMNS[2]);
        let (lines, legend) = match self.region.parameters() {
            [only] => (self.number_line_text(only, columns), "━ ● included, ○ not"),
            [across, up] => (self.plane_text(across, up, columns), "░ █ ● included, : ○ not"),
            _ => return String::new(),
        };
        let names = lines.iter().map(|(name, _)| width(name)).fold(0, usize::max).min(LABEL_COLUMNS);
        let title = screen.paragraph(2, &format!("Where {} {} ({legend}):", self.name, self.meaning()));
        title + &lines.iter().map(|(name, line)| line.after_name(name, names, screen)).collect::<String>()
    }

    fn tone(&self) -> Tone {
        if self.holds { Tone::Good } else { Tone::Bad }
    }

    fn number_line_text(&self, parameter: &Parameter, columns: usize) -> Vec<(String, Line)> {
        let (mut line, intervals) = (Line::default(), intervals(self.region));
        let column = |value: &Rational| cell(share(parameter, value), columns);
        line.fill(&(0..columns + 1), "┄", Tone::Faint);
        intervals.iter().for_each(|[from, to]| line.fill(&(column(&from.value)..column(&to.value)), "━", self.tone()));
        // Of two ends in one cell, an included one shows, since it may be all there is of its interval.
        for is_included in [false, true] {
            let ends = intervals.iter().flatten().filter(|end| end.attained == is_included);
            ends.for_each(|end| line.put(column(&end.value), dot(is_included), self.tone()));
        }
        let ends = intervals.iter().flatten().map(|end| end.value.clone());
        vec![(parameter.name.clone(), line), (String::new(), labels(parameter, columns, ends))]
    }

    fn plane_text(&self, across: &Parameter, up: &Parameter, columns: usize) -> Vec<(String, Line)> {
        let mut rows: Vec<Line> = (0..=ROWS).map(|_| Line::default()).collect();
        for (row, line) in rows.iter_mut().enumerate() {
            for column in 0..=columns {
                match self.region.contains(&[value_at(across, column, columns), value_at(up, row, ROWS)]) {
                    true => line.put(column, "░", self.tone()),
                    false if column % 4 == 0 => line.put(column, "·", Tone::Faint),
                    false => {}
                }
            }
        }
        let place = |[x, y]: &[Rational; 2]| (share(across, x), share(up, y));
        let mut put = |(x, y): (f64, f64), glyph| rows[cell(y, ROWS)].put(cell(x, columns), glyph, self.tone());
        let outline = Outline::new(self.region);
        for (kind, glyph) in [(Border::Included, "█"), (Border::Excluded, ":"), (Border::Line, "█")] {
            for (ends, _) in outline.borders.iter().filter(|(_, border)| **border == kind) {
                let (from, to) = (place(&ends[0]), place(&ends[1]));
                let along = (0..=2 * columns).map(|step| step as f64 / (2 * columns) as f64);
                along.for_each(|it| put((from.0 + it * (to.0 - from.0), from.1 + it * (to.1 - from.1)), glyph));
            }
        }
        outline.points.iter().for_each(|(point, is_included)| put(place(point), dot(*is_included)));

        let name =
            |row: usize| if row.is_multiple_of(ROWS / 2) { label(&value_at(up, row, ROWS)) } else { String::new() };
        let mut below = labels(across, columns, [value_at(across, 1, 2)].into_iter());
        below.put(columns + width(&label(&extent(across)[1])) + 2, &shorten(&across.name, LABEL_COLUMNS), Tone::Plain);
        let rows = rows.into_iter().enumerate().rev().map(|(row, line)| (name(row), line));
        [(up.name.clone(), Line::default())].into_iter().chain(rows).chain([(String::new(), below)]).collect()
    }
}

/// The ends of the range, and those of the `values` that there is room for. Each starts in its column.
fn labels(parameter: &Parameter, columns: usize, values: impl Iterator<Item = Rational>) -> Line {
    let (mut line, mut taken) = (Line::default(), Vec::<std::ops::Range<usize>>::new());
    for value in extent(parameter).into_iter().chain(values) {
        let (start, text) = (cell(share(parameter, &value), columns), label(&value));
        let room = start..start + width(&text) + 1;
        if taken.iter().all(|other| other.end <= room.start || room.end <= other.start) {
            line.put(start, &text, Tone::Plain);
            taken.push(room);
        }
    }
    line
}
