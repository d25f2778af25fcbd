//! Warnings.

use super::{Explanation, Stage};

pub const W001: Explanation = Explanation {
    title: "unused declaration",
    rule: "A declaration that nothing uses is often a slip; start its name with `_` to keep it.",
    stage: Stage::Check,
    wrong: "\
const LIMIT = 5;
automaton M {
  initial state a level 1 invariant clock(1) <= 5;
}
",
    right: "\
const LIMIT = 5;
automaton M {
  initial state a level 1 invariant clock(1) <= LIMIT;
}
",
};

pub const W002: Explanation = Explanation {
    title: "no edge enters a state",
    rule: "A state other than the initial one is reached only through an edge from another state.",
    stage: Stage::Check,
    wrong: "\
automaton M {
  initial state a;
  state b;
  b -> a;
}
",
    right: "\
automaton M {
  initial state a;
  state b;
  a -> b;
}
",
};

pub const W003: Explanation = Explanation {
    title: "a guard, invariant or `wait` can never hold",
    rule: "A guard or invariant that no values satisfy switches off its edge or state, and such a `wait` blocks its job for ever.",
    stage: Stage::Check,
    wrong: "\
automaton M {
  initial state a level 1;
  a -> a when clock(1) > 2 && clock(1) < 1;
}
",
    right: "\
automaton M {
  initial state a level 1;
  a -> a when clock(1) > 2 && clock(1) < 3;
}
",
};

pub const W004: Explanation = Explanation {
    title: "a local action is named almost like a shared one",
    rule: "An action that is not declared at top level is local, and synchronises with nothing.",
    stage: Stage::Check,
    wrong: "\
action start;
automaton P { initial state a; a -> a on start; }
automaton Q { initial state b; b -> b on start; }
automaton R { initial state c; c -> c on strat; }
",
    right: "\
action start;
automaton P { initial state a; a -> a on start; }
automaton Q { initial state b; b -> b on start; }
automaton R { initial state c; c -> c on start; }
",
};

pub const W005: Explanation = Explanation {
    title: "only one automaton uses a shared action",
    rule: "A shared action waits only for the automata that have an edge on it, so with one user it fires alone.",
    stage: Stage::Check,
    wrong: "\
action go;
automaton P { initial state a; a -> a on go; }
automaton Q { initial state b; b -> b; }
",
    right: "\
action go;
automaton P { initial state a; a -> a on go; }
automaton Q { initial state b; b -> b on go; }
",
};

pub const W006: Explanation = Explanation {
    title: "nothing to verify",
    rule: "`itac verify` answers the `check` and `measure` declarations of a file.",
    stage: Stage::Verify,
    wrong: "\
automaton M {
  initial state a;
}
",
    right: "\
automaton M {
  initial state a;
}
check A G a;
",
};

pub const W007: Explanation = Explanation {
    title: "a check holds only because its premise is never reached",
    rule: "`A G (p => q)` says nothing about `q` if no run reaches `p`.",
    stage: Stage::Verify,
    wrong: "\
automaton M {
  initial state a level 1 invariant clock(1) <= 1;
  state b;
  var open: bool = false;
  a -> b when open;
}
check A G (b => open);
",
    right: "\
automaton M {
  initial state a level 1 invariant clock(1) <= 1;
  state b;
  var open: bool = true;
  a -> b when open;
}
check A G (b => open);
",
};

pub const W008: Explanation = Explanation {
    title: "no run reaches a state",
    rule: "A state that no run reaches has no effect on any result.",
    stage: Stage::Coverage,
    wrong: "\
automaton M {
  initial state a level 1 invariant clock(1) <= 1;
  state b;
  var open: bool = false;
  a -> b when open;
}
check E F a;
",
    right: "\
automaton M {
  initial state a level 1 invariant clock(1) <= 1;
  state b;
  var open: bool = true;
  a -> b when open;
}
check E F a;
",
};

pub const W009: Explanation = Explanation {
    title: "no run takes an edge",
    rule: "An edge that no run takes has no effect on any result.",
    stage: Stage::Coverage,
    wrong: "\
automaton M {
  initial state a;
  var open: bool = false;
  a -> a when open;
}
check E F a;
",
    right: "\
automaton M {
  initial state a;
  var open: bool = true;
  a -> a when open;
}
check E F a;
",
};

pub const W010: Explanation = Explanation {
    title: "time can stop",
    rule: "In a time lock no step is possible and no time passes. No job is late there and no delay grows, so results look better than they are.",
    stage: Stage::Verify,
    wrong: "\
automaton Device {
  clock t;
  initial state starting invariant t <= 5;
  state ready;
  starting -> ready when t >= 6;
}
task control(priority = 1, period = 10) { run 8; }
",
    right: "\
automaton Device {
  clock t;
  initial state starting invariant t <= 6;
  state ready;
  starting -> ready when t >= 6;
}
task control(priority = 1, period = 10) { run 8; }
",
};

pub const W013: Explanation = Explanation {
    title: "a model error has not been ruled out",
    rule: "Bounds answer without a search, so a separate one looks for model errors. If that is stopped, the results hold for the runs up to any error.",
    stage: Stage::Verify,
    wrong: "\
var turns: 0..3;
task high(priority = 2, period = 1) { run 1; }
task low(priority = 1, period = 1) { run 1; do turns := turns + 1; }
",
    right: "\
var turns: 0..3;
task high(priority = 2, period = 2) { run 1; }
task low(priority = 1, period = 2) { run 1; do turns := (turns + 1) % 4; }
",
};
