//! The reachable values of two clocks, and the way a run takes through them.

use std::collections::BTreeMap;

use ita_analysis::Invariant;
use ita_math::{Constraint, Linear, Polyhedron, Rational};
use ita_model::{ClockId, Configuration, Location, Run, Semantics};

use super::graph::level_name;
use super::polygon::{Vertex, between, corners, landmarks};
use super::scene::{Anchor, GREY, INK, LINE_HEIGHT, Pen, Point, Scene, Shape, text_width};
use crate::number::{decimal, round_step};
use crate::text::shorten;
use crate::trace::{Mark, MoveKind, Trace, short_name};

/// Okabe and Ito's colours, which most colour-blind readers tell apart.
const COLORS: [u32; 7] = [0x0072b2, 0xe69f00, 0x009e73, 0xcc79a7, 0x56b4e9, 0xd55e00, 0x8c8c8c];
pub(super) const ORIGIN: Point = (76.0, 440.0);
pub(super) const AREA: Point = (520.0, 400.0);
pub(super) const LEGEND_LEFT: f64 = ORIGIN.0 + AREA.0 + 40.0;
const TICKS: i64 = 8;
/// Longer runs are drawn without the numbers of their steps.
const NUMBERED_STEPS: usize = 30;
pub(super) const WHITE: u32 = 0xffffff;

pub struct Plot<'a> {
    pub semantics: &'a Semantics<'a>,
    /// Across, and up.
    pub clocks: [ClockId; 2],
    pub reachable: &'a Invariant,
    /// A run, and its name.
    pub run: Option<(&'a str, &'a Run)>,
}

/// The part of the plane that is shown.
pub(super) struct View {
    pub(super) low: Vertex,
    pub(super) high: Vertex,
}

impl Plot<'_> {
    pub fn svg(&self) -> String {
        self.scene().svg()
    }

    pub fn tikz(&self) -> String {
        self.scene().tikz()
    }

    fn scene(&self) -> Scene {
        let groups = self.groups();
        let trace = self.run.map(|(_, run)| Trace::new(self.semantics, run, Mark::End));
        let visited = trace.iter().flat_map(|trace| &trace.moves).flat_map(|step| [step.waited(), &step.after]);
        let marks = groups.values().flatten().flat_map(|set| landmarks(set)).chain(visited.map(|at| self.vertex(at)));
        let view = View::around(&marks.collect::<Vec<_>>());
        let model = self.semantics.model;
        let mut shapes = view.axes(self.clocks.map(|clock| short_name(model, &model.clocks[clock].name)));
        let colored = || groups.iter().zip(COLORS.into_iter().cycle());
        let mut regions: Vec<(Vec<Vertex>, &[Constraint], u32)> = Vec::new();
        for ((_, sets), color) in colored() {
            regions.extend(sets.iter().map(|set| (corners(set, &view.low, &view.high), &set[..], color)));
        }
        // Segments and points go on top of areas.
        regions.sort_by_key(|(corners, ..)| std::cmp::Reverse(corners.len().min(3)));
        regions.iter().for_each(|(corners, set, color)| view.region(corners, set, *color, &mut shapes));

        let mut legend: Vec<(Pen, String)> =
            colored().map(|((name, _), color)| (Pen::line(color, 8.0), name.clone())).collect();
        legend.push((Pen { is_dashed: true, ..Pen::line(GREY, 1.5) }, "border not included".to_owned()));
        if let Some((trace, (name, _))) = trace.as_ref().zip(self.run) {
            self.trajectory(trace, &view, &mut shapes);
            legend.push((Pen::line(INK, 2.0), format!("{name}: a delay")));
            legend.push((Pen { is_dashed: true, ..Pen::line(INK, 1.0) }, format!("{name}: a jump")));
        }
        if self.clocks.iter().any(|&clock| model.clocks[clock].level().is_none()) {
            let note = [
                "Beyond the largest constant that a plain or",
                "coloured clock is compared with, more may",
                "be shown than is reachable.",
            ];
            legend.extend(note.map(|line| (Pen::line(WHITE, 1.0), line.to_owned())));
        }
        let mut size = (LEGEND_LEFT, ORIGIN.1 + 50.0);
        for (row, (pen, text)) in legend.iter().enumerate() {
            let (y, text) = (ORIGIN.1 - AREA.1 + 10.0 + row as f64 * (LINE_HEIGHT + 5.0), shorten(text, 60));
            shapes.push(Shape::through((LEGEND_LEFT, y), &[(LEGEND_LEFT + 23.0, y)], *pen));
            shapes.push(Shape::text((LEGEND_LEFT + 32.0, y + 4.0), Anchor::Start, INK, &text));
            size = (size.0.max(LEGEND_LEFT + 44.0 + text_width(&text)), size.1.max(y + LINE_HEIGHT));
        }
        Scene { size, shapes }
    }

    fn vertex(&self, at: &Configuration) -> Vertex {
        self.clocks.map(|clock| at.clocks[clock].clone())
    }

    /// The projected sets, by the states they are in, or by level where those would need too many colours.
    fn groups(&self) -> BTreeMap<String, Vec<Vec<Constraint>>> {
        let states =
            |at: &Location| self.semantics.states(at).map(|it| it.name.as_str()).collect::<Vec<_>>().join(", ");
        let names: std::collections::BTreeSet<String> = self.reachable.iter().map(|(at, _)| states(at)).collect();
        let others = || (0..self.semantics.model.clocks.len()).filter(|clock| !self.clocks.contains(clock));
        let mut groups: BTreeMap<String, Vec<Polyhedron>> = BTreeMap::new();
        for (location, sets) in self.reachable {
            let name =
                if names.len() <= COLORS.len() { states(location) } else { level_name(self.semantics.level(location)) };
            let group = groups.entry(name).or_default();
            sets.iter().filter_map(Polyhedron::new).for_each(|set| absorb(group, set.forget(others())));
        }
        let coordinate = |clock| Some(Linear::variable(usize::from(clock == self.clocks[1])));
        let in_plane =
            |set: &Polyhedron| set.constraints().iter().map(|it| it.map(|form| form.substitute(coordinate))).collect();
        groups.into_iter().map(|(name, sets)| (name, sets.iter().map(in_plane).collect())).collect()
    }

    fn trajectory(&self, trace: &Trace<'_>, view: &View, shapes: &mut Vec<Shape>) {
        let point = |at: &Configuration| view.point(&self.vertex(at));
        let dot = |center| Shape::Dot { center, radius: 3.0, pen: Pen::solid(INK) };
        let mut numbers: Vec<(Point, String)> = Vec::new();
        shapes.push(dot(point(&trace.start)));
        for (index, step) in trace.moves.iter().enumerate() {
            let (from, after) = (point(trace.before(index)), point(&step.after));
            let waited = if matches!(step.kind, MoveKind::Turns { .. }) { from } else { point(step.waited()) };
            let legs =
                [(from, waited, Pen::line(INK, 2.0)), (waited, after, Pen { is_dashed: true, ..Pen::line(INK, 1.0) })];
            for (from, to, pen) in legs.into_iter().filter(|(from, to, _)| from != to) {
                shapes.push(Shape::through(from, &[to], pen));
                if (to.0 - from.0).hypot(to.1 - from.1) > 24.0 {
                    shapes.push(Shape::arrow_head(from, (from.0.midpoint(to.0), from.1.midpoint(to.1)), INK));
                }
            }
            shapes.push(dot(waited));
            if let MoveKind::Step { action, .. } = step.kind {
                let action =
                    action.map(|action| format!(" {}", trace.model().actions[action].name)).unwrap_or_default();
                match numbers.iter_mut().take(NUMBERED_STEPS).find(|(at, _)| *at == waited) {
                    Some((_, text)) => *text += &format!(", {}{action}", step.number),
                    None => numbers.push((waited, format!("{}{action}", step.number))),
                }
            }
        }
        for (at, text) in numbers.iter().filter(|_| trace.moves.len() <= NUMBERED_STEPS) {
            shapes.push(Shape::bold((at.0 + 7.0, at.1 - 7.0), Anchor::Start, &shorten(text, 24)));
        }
    }
}

/// Adds `set`, as one piece with those that it forms a convex set with.
fn absorb(group: &mut Vec<Polyhedron>, mut set: Polyhedron) {
    if group.iter().any(|other| set.is_subset(other)) {
        return;
    }
    group.retain(|other| !other.is_subset(&set));
    while let Some((index, union)) = group.iter().enumerate().find_map(|(at, it)| Some((at, it.convex_union(&set)?))) {
        group.swap_remove(index);
        set = union;
    }
    group.push(set);
}

/// A few round values from `low` to the greater `high`.
pub(super) fn ticks(low: &Rational, high: &Rational) -> Vec<Rational> {
    let step = round_step(&(high - low).checked_div(&TICKS.into()).unwrap_or(Rational::ONE));
    let first = low.checked_div(&step).unwrap_or_default().ceil() * step.clone();
    std::iter::successors(Some(first), |it| Some(it + &step)).take_while(|it| it <= high).collect()
}

impl View {
    /// Holds the origin and the points, with a margin in which an unbounded set shows that it goes on.
    fn around(points: &[Vertex]) -> Self {
        let margin = Rational::fraction(6, 5).unwrap_or_default();
        let values = |axis: usize| points.iter().map(move |point| &point[axis]);
        let low = [0, 1]
            .map(|axis| values(axis).filter(|it| it.is_negative()).min().map(|it| it * &margin).unwrap_or_default());
        let high = [0, 1]
            .map(|axis| values(axis).filter(|it| it.is_positive()).max().map_or(Rational::ONE, |it| it * &margin));
        Self { low, high }
    }

    pub(super) fn point(&self, vertex: &Vertex) -> Point {
        let share = |axis: usize| (&vertex[axis] - &self.low[axis]).checked_div(&(&self.high[axis] - &self.low[axis]));
        let [x, y] = [0, 1].map(|axis| share(axis).map_or(0.0, |share| share.to_f64()));
        (ORIGIN.0 + x * AREA.0, ORIGIN.1 - y * AREA.1)
    }

    pub(super) fn axes(&self, names: [&str; 2]) -> Vec<Shape> {
        let (right, top, mut shapes) = (ORIGIN.0 + AREA.0, ORIGIN.1 - AREA.1, Vec::new());
        for axis in [0, 1] {
            for value in ticks(&self.low[axis], &self.high[axis]) {
                let mut vertex = self.low.clone();
                vertex[axis] = value;
                let ((x, y), text, grid) = (self.point(&vertex), decimal(&vertex[axis]).0, Pen::line(0xe3e7ec, 1.0));
                shapes.extend(match axis {
                    0 => [
                        Shape::through((x, y), &[(x, top)], grid),
                        Shape::text((x, y + 20.0), Anchor::Middle, GREY, &text),
                    ],
                    _ => [
                        Shape::through((x, y), &[(right, y)], grid),
                        Shape::text((x - 9.0, y + 4.0), Anchor::End, GREY, &text),
                    ],
                });
            }
        }
        for tip in [(right + 14.0, ORIGIN.1), (ORIGIN.0, top - 14.0)] {
            shapes.extend([Shape::through(ORIGIN, &[tip], Pen::line(GREY, 1.0)), Shape::arrow_head(ORIGIN, tip, GREY)]);
        }
        shapes.push(Shape::bold((right + 14.0, ORIGIN.1 + 38.0), Anchor::End, names[0]));
        shapes.push(Shape::bold((ORIGIN.0 - 9.0, top - 22.0), Anchor::Start, names[1]));
        shapes
    }

    /// A border or an end that is not in the set is dashed or hollow. Where the view cuts the set, there is none.
    fn region(&self, corners: &[Vertex], set: &[Constraint], color: u32, shapes: &mut Vec<Shape>) {
        let includes = |point: &Vertex| set.iter().all(|constraint| constraint.holds_at(point));
        let borders = |point: &Vertex| set.iter().filter(|constraint| constraint.form.at(point).is_zero()).count();
        let points: Vec<Point> = corners.iter().map(|corner| self.point(corner)).collect();
        if corners.len() > 2 {
            shapes.push(Shape::through(points[0], &points[1..], Pen { fill_opacity: 0.25, ..Pen::solid(color) }));
            for (from, to) in (0..corners.len()).map(|from| (from, (from + 1) % corners.len())) {
                let middle = between(&corners[from], &corners[to], &Rational::ONE.half());
                let pen = Pen { is_dashed: !includes(&middle), ..Pen::line(color, 1.5) };
                shapes.extend((borders(&middle) > 0).then(|| Shape::through(points[from], &[points[to]], pen)));
            }
            return;
        }
        if let [from, to] = points[..] {
            shapes.push(Shape::through(from, &[to], Pen::line(color, 5.0)));
        }
        for (corner, center) in corners.iter().zip(points).filter(|(corner, _)| borders(corner) > 1) {
            let fill = Some(if includes(corner) { color } else { WHITE });
            shapes.push(Shape::Dot { center, radius: 4.5, pen: Pen { fill, ..Pen::line(color, 1.5) } });
        }
    }
}
