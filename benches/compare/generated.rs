//! Source files of any size.

use std::fmt::Write;

/// One automaton of `edges` edges with guards and updates, one to a line, over a quarter as many states.
pub fn large_automaton(edges: usize) -> String {
    let states = edges / 4;
    let mut text = String::from("level 1 clock x;\nlevel 2 clock y;\nvar n: 0..9;\n\nautomaton Large {\n");
    for state in 0..states {
        let (initial, level) = (if state == 0 { "initial " } else { "" }, 1 + state % 2);
        let _ = writeln!(text, "  {initial}state s{state} level {level} invariant x <= {};", 100 + state % 7);
    }
    for edge in 0..edges {
        let (from, turn) = (edge / 4, edge % 4);
        let to = (from + 1 + 17 * turn) % states;
        let clocks = if from % 2 == 0 { "x" } else { "2*y + x" };
        let _ =
            writeln!(text, "  s{from} -> s{to} on a{turn} when {clocks} >= {}/3 && n < 9 do n := n + 1;", edge % 50);
    }
    text + "}\n\ncheck bounded: A G (y >= 0);\n"
}
