//! Plain shapes, and how SVG and TikZ write them. The unit is a CSS pixel, and `y` grows downward.

use crate::escape;
use crate::text::width;

pub(super) type Point = (f64, f64);

pub(super) const INK: u32 = 0x1f2933;
pub(super) const GREY: u32 = 0x5f6b7a;
pub(super) const FONT_SIZE: f64 = 12.0;
pub(super) const LINE_HEIGHT: f64 = 15.0;
const STACK_GAP: f64 = 16.0;
/// TeX cannot measure more than about 16,000 points.
const MAX_TEX_POINTS: f64 = 16_000.0;

/// The width of a line in a fixed-width font.
pub(super) fn text_width(text: &str) -> f64 {
    width(text) as f64 * FONT_SIZE * 0.61
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Pen {
    pub stroke: Option<u32>,
    pub width: f64,
    pub is_dashed: bool,
    pub fill: Option<u32>,
    pub fill_opacity: f64,
}

impl Pen {
    pub const fn line(color: u32, width: f64) -> Self {
        Self { stroke: Some(color), width, is_dashed: false, fill: None, fill_opacity: 1.0 }
    }

    pub const fn solid(color: u32) -> Self {
        Self { stroke: None, fill: Some(color), ..Self::line(color, 0.0) }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Segment {
    Line(Point),
    Curve(Point, Point, Point),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Clone, Debug)]
pub(super) enum Shape {
    Box {
        corner: Point,
        size: Point,
        radius: f64,
        pen: Pen,
    },
    Dot {
        center: Point,
        radius: f64,
        pen: Pen,
    },
    /// Closed if the pen fills.
    Path {
        start: Point,
        segments: Vec<Segment>,
        pen: Pen,
    },
    /// `at` is on the baseline.
    Text {
        at: Point,
        anchor: Anchor,
        color: u32,
        is_bold: bool,
        text: String,
    },
    /// What a page may highlight as one, by its kind and number.
    Part {
        kind: &'static str,
        number: usize,
        shapes: Vec<Shape>,
    },
    Lowered {
        by: f64,
        shapes: Vec<Shape>,
    },
}

impl Shape {
    pub fn text(at: Point, anchor: Anchor, color: u32, text: &str) -> Self {
        Self::Text { at, anchor, color, is_bold: false, text: text.to_owned() }
    }

    pub fn bold(at: Point, anchor: Anchor, text: &str) -> Self {
        Self::Text { at, anchor, color: INK, is_bold: true, text: text.to_owned() }
    }

    pub fn through(start: Point, rest: &[Point], pen: Pen) -> Self {
        Self::Path { start, segments: rest.iter().copied().map(Segment::Line).collect(), pen }
    }

    /// The head of an arrow that arrives at `tip` from the direction of `from`.
    pub fn arrow_head(from: Point, tip: Point, color: u32) -> Self {
        let length = (tip.0 - from.0).hypot(tip.1 - from.1).max(f64::EPSILON);
        let (dx, dy) = ((tip.0 - from.0) / length, (tip.1 - from.1) / length);
        let barb = |side: f64| (tip.0 - 8.0 * dx + side * dy, tip.1 - 8.0 * dy - side * dx);
        Self::through(tip, &[barb(3.5), barb(-3.5)], Pen::solid(color))
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Scene {
    pub size: Point,
    pub shapes: Vec<Shape>,
}

impl Scene {
    pub fn stacked(scenes: Vec<Scene>) -> Self {
        let mut all = Self { size: (1.0, 1.0), shapes: Vec::new() };
        for scene in scenes {
            let top = if all.shapes.is_empty() { 0.0 } else { all.size.1 + STACK_GAP };
            all.shapes.push(Shape::Lowered { by: top, shapes: scene.shapes });
            all.size = (all.size.0.max(scene.size.0), top + scene.size.1);
        }
        all
    }

    pub fn svg(&self) -> String {
        let (width, height) = (self.size.0.ceil(), self.size.1.ceil());
        let mut out = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" font-size=\"{FONT_SIZE}\" \
             font-family=\"'DejaVu Sans Mono', Menlo, Consolas, monospace\">\n\
             <rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n"
        );
        self.shapes.iter().for_each(|shape| write_svg(shape, &mut out));
        out + "</svg>\n"
    }

    /// A `tikzpicture` that needs no TikZ library.
    pub fn tikz(&self) -> String {
        let unit = (MAX_TEX_POINTS / self.size.0.max(self.size.1)).min(0.6);
        let font = format!("\\ttfamily\\fontsize{{{0:.2}}}{{{0:.2}}}\\selectfont", FONT_SIZE * unit * 1.1);
        let mut out = format!("\\begin{{tikzpicture}}[x={unit:.4}pt, y=-{unit:.4}pt, inner sep=0, font={font}]\n");
        self.shapes.iter().for_each(|shape| write_tikz(shape, unit, &mut out));
        out + "\\end{tikzpicture}\n"
    }
}

fn write_svg(shape: &Shape, out: &mut String) {
    let paint = |pen: &Pen| {
        let mut text = pen.fill.map_or("fill=\"none\"".to_owned(), |color| format!("fill=\"#{color:06x}\""));
        text.extend((pen.fill_opacity < 1.0).then(|| format!(" fill-opacity=\"{}\"", pen.fill_opacity)));
        text.extend(pen.stroke.map(|color| format!(" stroke=\"#{color:06x}\" stroke-width=\"{}\"", pen.width)));
        text + if pen.is_dashed { " stroke-dasharray=\"5 4\"" } else { "" }
    };
    let point = |(x, y): &Point| format!("{x:.1} {y:.1}");
    let group = |attributes: String, shapes: &[Shape]| {
        let mut text = format!("<g {attributes}>\n");
        shapes.iter().for_each(|shape| write_svg(shape, &mut text));
        text + "</g>"
    };
    *out += &match shape {
        Shape::Box { corner: (x, y), size: (width, height), radius, pen } => format!(
            "<rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" rx=\"{radius}\" {}/>",
            paint(pen)
        ),
        Shape::Dot { center: (x, y), radius, pen } => {
            format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius}\" {}/>", paint(pen))
        }
        Shape::Path { start, segments, pen } => {
            let segment = |segment: &Segment| match segment {
                Segment::Line(to) => format!("L{}", point(to)),
                Segment::Curve(a, b, to) => format!("C{} {} {}", point(a), point(b), point(to)),
            };
            let (rest, close) = (segments.iter().map(segment).collect::<String>(), pen.fill.map_or("", |_| "Z"));
            format!("<path d=\"M{}{rest}{close}\" {}/>", point(start), paint(pen))
        }
        Shape::Text { at: (x, y), anchor, color, is_bold, text } => {
            let anchor = ["start", "middle", "end"][*anchor as usize];
            let (bold, text) = (if *is_bold { " font-weight=\"bold\"" } else { "" }, escape::xml(text));
            format!(
                "<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\" fill=\"#{color:06x}\"{bold}>{text}</text>"
            )
        }
        Shape::Part { kind, number, shapes } => group(format!("data-{kind}=\"{number}\""), shapes),
        Shape::Lowered { by, shapes } => group(format!("transform=\"translate(0 {by:.1})\""), shapes),
    };
    out.push('\n');
}

fn write_tikz(shape: &Shape, unit: f64, out: &mut String) {
    let color = |rgb: u32| format!("{{rgb,255:red,{};green,{};blue,{}}}", rgb >> 16, (rgb >> 8) & 255, rgb & 255);
    let paint = |pen: &Pen| {
        let stroke = pen.stroke.map(|rgb| format!("draw={}, line width={:.2}pt", color(rgb), pen.width * unit));
        let fill = pen.fill.map(|rgb| format!("fill={}, fill opacity={}", color(rgb), pen.fill_opacity));
        stroke.into_iter().chain(fill).chain(pen.is_dashed.then(|| "dashed".to_owned())).collect::<Vec<_>>().join(", ")
    };
    let point = |(x, y): &Point| format!("({x:.1},{y:.1})");
    let command = match shape {
        Shape::Box { corner, size, radius, pen } => {
            format!(
                "\\path[{}, rounded corners={:.1}pt] {} rectangle +{};",
                paint(pen),
                radius * unit,
                point(corner),
                point(size)
            )
        }
        Shape::Dot { center, radius, pen } => {
            format!("\\path[{}] {} circle[radius={:.1}pt];", paint(pen), point(center), radius * unit)
        }
        Shape::Path { start, segments, pen } => {
            let segment = |segment: &Segment| match segment {
                Segment::Line(to) => format!(" -- {}", point(to)),
                Segment::Curve(a, b, to) => format!(" .. controls {} and {} .. {}", point(a), point(b), point(to)),
            };
            let (rest, close) =
                (segments.iter().map(segment).collect::<String>(), pen.fill.map_or("", |_| " -- cycle"));
            format!("\\path[{}] {}{rest}{close};", paint(pen), point(start))
        }
        Shape::Text { at, anchor, color: rgb, text, .. } => {
            let anchor = ["base west", "base", "base east"][*anchor as usize];
            format!("\\node[anchor={anchor}, text={}] at {} {{{}}};", color(*rgb), point(at), escape::tex(text))
        }
        Shape::Part { shapes, .. } => return shapes.iter().for_each(|shape| write_tikz(shape, unit, out)),
        Shape::Lowered { by, shapes } => {
            *out += &format!("  \\begin{{scope}}[shift={{{}}}]\n", point(&(0.0, *by)));
            shapes.iter().for_each(|shape| write_tikz(shape, unit, out));
            "\\end{scope}".to_owned()
        }
    };
    *out += &format!("  {command}\n");
}
