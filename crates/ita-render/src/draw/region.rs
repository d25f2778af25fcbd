//! A region of one parameter as a number line, and of two as a plot, both to scale.

use ita_math::Bound;
use ita_model::{Parameter, Region};

use super::Format;
use super::outline::{Border, Outline, extent, intervals, share};
use super::plot::{AREA, LEGEND_LEFT, ORIGIN, View, WHITE, ticks};
use super::scene::{Anchor, GREY, INK, LINE_HEIGHT, Pen, Point, Scene, Shape, text_width};
use crate::file_report::Answer;
use crate::number::decimal;
use crate::text::{shorten, wrap};

const TITLE_COLUMNS: usize = 96;
const MAX_TITLE_LINES: usize = 3;
const NAME_COLUMNS: usize = 24;
/// The height of the number line in its scene.
const LINE: f64 = 34.0;

/// The values for which a check holds, or else those for which it is known to fail.
#[derive(Clone, Copy)]
pub struct RegionPlot<'a> {
    pub(crate) name: &'a str,
    pub(crate) region: &'a Region,
    pub(crate) holds: bool,
}

/// One drawing of all the regions, each below the last: TikZ if that is the format, and otherwise SVG.
pub fn draw_regions(plots: &[RegionPlot<'_>], format: Format) -> String {
    let scene = Scene::stacked(plots.iter().flat_map(|plot| [plot.title(), plot.picture()]).collect());
    if format == Format::Tikz { scene.tikz() } else { scene.svg() }
}

impl<'a> RegionPlot<'a> {
    /// `None` unless the answer has a region, of one parameter or two.
    pub fn of(answer: Answer<'a>) -> Option<Self> {
        let outcome = answer.outcome;
        let region = outcome.region.as_ref().or(outcome.known_to_fail.as_ref())?;
        let plot = Self { name: &answer.query.name, region, holds: outcome.region.is_some() };
        matches!(region.parameters().len(), 1 | 2).then_some(plot)
    }

    /// Whether a picture says more than "all values" or "no values".
    pub fn has_a_border(&self) -> bool {
        !self.region.is_empty() && !self.region.is_whole()
    }

    pub(crate) fn meaning(&self) -> &'static str {
        if self.holds { "holds" } else { "is known to fail" }
    }

    /// For lines, and for areas.
    fn colors(&self) -> (u32, u32) {
        if self.holds { (0x0072b2, 0xcce3f0) } else { (0xd55e00, 0xf7dfcc) }
    }

    fn title(&self) -> Scene {
        let text = format!("{} {} for {}", self.name, self.meaning(), self.region);
        let lines = wrap(shorten(&text, TITLE_COLUMNS * MAX_TITLE_LINES).split(' '), " ", TITLE_COLUMNS);
        let baseline = |row: usize| 24.0 + row as f64 * LINE_HEIGHT;
        let shapes =
            lines.iter().enumerate().map(|(row, line)| Shape::bold((16.0, baseline(row)), Anchor::Start, line));
        let width = lines.iter().map(|line| text_width(line)).fold(0.0, f64::max);
        Scene { size: (width + 32.0, baseline(lines.len()) - LINE_HEIGHT), shapes: shapes.collect() }
    }

    fn picture(&self) -> Scene {
        match self.region.parameters() {
            [only] => self.number_line(only),
            [across, up] => self.plane([across, up]),
            _ => Scene::default(),
        }
    }

    fn dot(&self, center: Point, is_included: bool) -> Shape {
        let color = self.colors().0;
        let pen = Pen { fill: Some(if is_included { color } else { WHITE }), ..Pen::line(color, 2.0) };
        Shape::Dot { center, radius: 4.5, pen }
    }

    fn pen(&self, border: Border) -> Pen {
        let width = if border == Border::Line { 4.0 } else { 2.0 };
        Pen { is_dashed: border == Border::Excluded, ..Pen::line(self.colors().0, width) }
    }

    fn number_line(&self, parameter: &Parameter) -> Scene {
        let (x, right) = (|value: &_| ORIGIN.0 + share(parameter, value) * AREA.0, ORIGIN.0 + AREA.0);
        let (axis, [low, high]) = (LINE + 14.0, extent(parameter));
        let name = shorten(&parameter.name, NAME_COLUMNS);
        let mut shapes = vec![
            Shape::through((ORIGIN.0, axis), &[(right, axis)], Pen::line(GREY, 1.0)),
            Shape::bold((right + 24.0, axis + 4.0), Anchor::Start, &name),
        ];
        for value in ticks(&low, &high) {
            shapes.push(Shape::through((x(&value), axis - 4.0), &[(x(&value), axis + 4.0)], Pen::line(GREY, 1.0)));
            shapes.push(Shape::text((x(&value), axis + 20.0), Anchor::Middle, GREY, &decimal(&value).0));
        }
        let intervals = intervals(self.region);
        for [from, to] in &intervals {
            shapes.push(Shape::through((x(&from.value), LINE), &[(x(&to.value), LINE)], self.pen(Border::Line)));
        }
        let mut free_from = 0.0;
        for Bound { value, attained } in intervals.iter().flatten() {
            shapes.push(self.dot((x(value), LINE), *attained));
            let label = shorten(&value.to_string(), 16);
            if x(value) - text_width(&label) / 2.0 >= free_from {
                shapes.push(Shape::text((x(value), LINE - 12.0), Anchor::Middle, INK, &label));
                free_from = x(value) + text_width(&label) / 2.0 + 6.0;
            }
        }
        let left = right + 56.0 + text_width(&name);
        for (y, is_included, text) in [(LINE - 8.0, true, "included"), (LINE + 12.0, false, "not included")] {
            shapes.extend([
                self.dot((left, y), is_included),
                Shape::text((left + 14.0, y + 4.0), Anchor::Start, GREY, text),
            ]);
        }
        Scene { size: (left + 120.0, axis + 34.0), shapes }
    }

    fn plane(&self, parameters: [&Parameter; 2]) -> Scene {
        let [[left, right], [bottom, top]] = parameters.map(extent);
        let (view, outline) = (View { low: [left, bottom], high: [right, top] }, Outline::new(self.region));
        // The stroke closes the seams between parts.
        let fill = Pen { fill: Some(self.colors().1), ..Pen::line(self.colors().1, 0.6) };
        let mut shapes = Vec::new();
        for area in &outline.areas {
            let points: Vec<Point> = area.iter().map(|corner| view.point(corner)).collect();
            shapes.push(Shape::through(points[0], &points[1..], fill));
        }
        let names = parameters.map(|parameter| shorten(&parameter.name, NAME_COLUMNS));
        shapes.extend(view.axes([&names[0], &names[1]]));
        for ([from, to], border) in &outline.borders {
            // White shows in the gaps of a dashed border, also where it runs along an axis or through the region.
            let pens = [Pen::line(WHITE, 2.0), self.pen(*border)];
            let pens = pens.into_iter().skip(usize::from(*border != Border::Excluded));
            shapes.extend(pens.map(|pen| Shape::through(view.point(from), &[view.point(to)], pen)));
        }
        shapes.extend(outline.points.iter().map(|(point, is_included)| self.dot(view.point(point), *is_included)));

        let y = |row: usize| ORIGIN.1 - AREA.1 + 10.0 + row as f64 * (LINE_HEIGHT + 7.0);
        let sample = |row, pen| Shape::through((LEGEND_LEFT, y(row)), &[(LEGEND_LEFT + 23.0, y(row))], pen);
        let legend = [
            (sample(0, Pen::line(self.colors().1, 12.0)), self.meaning()),
            (sample(1, self.pen(Border::Included)), "border included"),
            (sample(2, self.pen(Border::Excluded)), "border not included"),
            (self.dot((LEGEND_LEFT + 11.5, y(3)), true), "point included"),
            (self.dot((LEGEND_LEFT + 11.5, y(4)), false), "point not included"),
        ];
        for (row, (shape, text)) in legend.into_iter().enumerate() {
            shapes.extend([shape, Shape::text((LEGEND_LEFT + 32.0, y(row) + 4.0), Anchor::Start, INK, text)]);
        }
        Scene { size: (LEGEND_LEFT + 190.0, ORIGIN.1 + 50.0), shapes }
    }
}
