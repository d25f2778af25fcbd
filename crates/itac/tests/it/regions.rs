//! The pictures of regions: on the terminal, from `itac draw`, and in the report.

use crate::support::Sandbox;

/// `open` holds for 1 < P <= 2 and for P == 3, and `both` for P < Q.
const MODEL: &str = "param P: 0..4;
param Q: 0..4;
automaton A {
  clock x;
  initial state s;
  state one;
  state two;
  s -> one when x == P && x > 1 && x <= 2;
  s -> one when x == P && x == 3;
  s -> two when x == P && x < Q;
}
check open: E F A.one;
check both: E F A.two;
";

fn sandbox() -> Sandbox {
    Sandbox::with(&[("m.ita", MODEL), ("plain.ita", "automaton A { initial state s; } check c: E F A.s;")])
}

/// The share of the axis at which each dot lies, and whether it is full. The legend's are left out.
fn dots(svg: &str) -> Vec<(f64, bool)> {
    let document = roxmltree::Document::parse(svg).unwrap();
    let circles = document.descendants().filter(|node| node.has_tag_name("circle"));
    let dots = circles.map(|it| (it.attribute("cx").unwrap().parse::<f64>().unwrap(), it.attribute("fill").unwrap()));
    dots.map(|(x, fill)| ((x - 76.0) / 520.0, fill != "#ffffff")).filter(|dot| dot.0 <= 1.0).collect()
}

#[test]
fn a_number_line_is_to_scale_and_tells_its_ends_apart() {
    let svg = sandbox().run("draw m.ita --region --for open -D Q=1").exits(0).out;
    assert_eq!(dots(&svg), [(0.25, false), (0.5, true), (0.75, true), (0.75, true)]);
    let line = format!("P  {}○{}●{}●{}\n", "┄".repeat(12), "━".repeat(11), "┄".repeat(11), "┄".repeat(12));
    sandbox().run("verify m.ita --only open -D Q=1").exits(1).says(&line);
}

#[test]
fn a_plot_shows_an_open_border_in_every_output() {
    let sandbox = sandbox();
    let svg = sandbox.run("draw m.ita --region --for both").exits(0).out;
    assert_eq!(dots(&svg), [(0.0, false), (1.0, false)]);
    assert!(svg.contains("both holds for P &lt; Q") && svg.matches("stroke-dasharray").count() == 2, "{svg}");
    sandbox.run("draw m.ita --region --for both --format tikz").exits(0).says("dashed");
    sandbox.run("verify m.ita --only both --report r.html").exits(1).says("Where both holds").says("░:");
    assert!(sandbox.read("r.html").contains(&svg));
}

#[test]
fn what_has_no_picture_is_refused() {
    let sandbox = sandbox();
    sandbox.run("draw plain.ita --region").exits(2).says("needs a parameter");
    sandbox.run("draw m.ita --region --format dot").exits(2).says("not dot");
    sandbox.write("three.ita", format!("param R: 0..1;\n{MODEL}"));
    sandbox.run("draw three.ita").exits(2).says("one or two parameters");
}
