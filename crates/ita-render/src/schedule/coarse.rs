//! A chart with too many shapes to draw: those that lie close together become one.

use ita_math::Rational;

use super::chart::{Bar, Chart, Lane, Marker};
use super::track::Window;

const MAX_SHAPES: usize = 4_000;
/// The finest resolution is this share of the chart, which is less than a pixel.
const FINEST: i64 = 2048;

/// The time within which shapes become one. It is zero if all can be drawn.
pub(super) fn resolution(chart: &Chart<'_>) -> Rational {
    let finest = chart.window.length().checked_div(&Rational::from(FINEST));
    let coarser = std::iter::successors(finest, |time| Some(time + time)).take(FINEST.ilog2() as usize);
    let fits = |time: &Rational| {
        let shapes =
            |lane: &Lane| lane.bar_runs(time).len() + 2 * lane.hold_runs(time).len() + lane.marker_runs(time).len();
        chart.lanes().map(shapes).sum::<usize>() <= MAX_SHAPES
    };
    std::iter::once(Rational::ZERO).chain(coarser).find(fits).unwrap_or_else(|| chart.window.length())
}

impl Lane {
    pub(super) fn bar_runs(&self, resolution: &Rational) -> Vec<&[Bar]> {
        gather(&self.bars, resolution, |bar| (&bar.window.from, &bar.window.to))
    }

    pub(super) fn hold_runs(&self, resolution: &Rational) -> Vec<&[(Window, String)]> {
        gather(&self.holds, resolution, |(window, _)| (&window.from, &window.to))
    }

    pub(super) fn marker_runs(&self, resolution: &Rational) -> Vec<&[Marker]> {
        gather(&self.markers, resolution, |marker| (&marker.time, &marker.time))
    }
}

/// Cuts the items, which are in order of time, into runs. One of several items is shorter than `resolution`.
fn gather<'i, T>(
    mut items: &'i [T],
    resolution: &Rational,
    ends: impl Fn(&T) -> (&Rational, &Rational),
) -> Vec<&'i [T]> {
    let mut runs = Vec::new();
    while let Some(first) = items.first() {
        let limit = ends(first).0 + resolution;
        let (run, rest) = items.split_at(items.iter().take_while(|item| *ends(item).1 < limit).count().max(1));
        runs.push(run);
        items = rest;
    }
    runs
}
