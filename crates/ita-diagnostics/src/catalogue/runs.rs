//! Errors that a run or the command line brings to light.

use super::{Explanation, Stage};

pub const E040: Explanation = Explanation {
    title: "a step leaves a variable's range",
    rule: "No reachable step gives a variable a value outside its range.",
    stage: Stage::Verify,
    wrong: "\
automaton M {
  initial state a;
  var n: 0..2;
  a -> a do n := n + 1;
}
check A G n <= 2;
",
    right: "\
automaton M {
  initial state a;
  var n: 0..2;
  a -> a when n < 2 do n := n + 1;
}
check A G n <= 2;
",
};

pub const E041: Explanation = Explanation {
    title: "a step indexes outside an array",
    rule: "No reachable step or checked formula uses an index outside its array.",
    stage: Stage::Verify,
    wrong: "\
automaton M {
  initial state a;
  var n: 0..2;
  var seen[0..1]: bool;
  a -> a do seen[n] := true, n := (n + 1) % 3;
}
check A G n <= 2;
",
    right: "\
automaton M {
  initial state a;
  var n: 0..2;
  var seen[0..2]: bool;
  a -> a do seen[n] := true, n := (n + 1) % 3;
}
check A G n <= 2;
",
};

pub const E042: Explanation = Explanation {
    title: "a step divides by zero",
    rule: "No reachable step or checked formula divides by zero.",
    stage: Stage::Verify,
    wrong: "\
automaton M {
  initial state a;
  var n: 0..2;
  a -> a when 2 / n == 1;
}
check A G n <= 2;
",
    right: "\
automaton M {
  initial state a;
  var n: 0..2;
  a -> a when n > 0 && 2 / n == 1;
}
check A G n <= 2;
",
};

pub const E043: Explanation = Explanation {
    title: "a step needs an integer and gets a fraction",
    rule: "Variables, indices and the operands of `%` are integers, and `/` never rounds.",
    stage: Stage::Verify,
    wrong: "\
automaton M {
  initial state a;
  var n: 0..3 = 3;
  a -> a do n := n / 2;
}
check A G n <= 3;
",
    right: "\
automaton M {
  initial state a;
  var n: 0..3 = 3;
  a -> a do n := (n - n % 2) / 2;
}
check A G n <= 3;
",
};

pub const E044: Explanation = Explanation {
    title: "a step gives one target two values",
    rule: "The assignments of a step are simultaneous, so they must agree on every target.",
    stage: Stage::Verify,
    wrong: "\
action go;
var n: 0..2;
automaton P { initial state a; a -> a on go do n := 1; }
automaton Q { initial state b; b -> b on go do n := 2; }
check A G n <= 2;
",
    right: "\
action go;
var n: 0..2;
automaton P { initial state a; a -> a on go do n := 1; }
automaton Q { initial state b; b -> b on go do n := 1; }
check A G n <= 2;
",
};

pub const E045: Explanation = Explanation {
    title: "an invariant fails at the start",
    rule: "Every invariant holds in the initial configuration, where all clocks are 0.",
    stage: Stage::Verify,
    wrong: "\
automaton M {
  initial state a level 1 invariant clock(1) >= 1;
}
check A G a;
",
    right: "\
automaton M {
  initial state a level 1 invariant clock(1) <= 1;
}
check A G a;
",
};

pub const E046: Explanation = Explanation {
    title: "a step sets a clock to a negative value",
    rule: "No reachable step gives a plain clock or a stopwatch a value below 0.",
    stage: Stage::Verify,
    wrong: "\
automaton M {
  clock y;
  var n: 0..2;
  initial state a;
  a -> a when y > 2 do y := n - 1;
}
check A G n <= 2;
",
    right: "\
automaton M {
  clock y;
  var n: 0..2;
  initial state a;
  a -> a when y > 2 do y := max(0, n - 1);
}
check A G n <= 2;
",
};

pub const E050: Explanation = Explanation {
    title: "a file cannot be read",
    rule: "An input is a readable text file in UTF-8, UTF-16 or Windows-1252.",
    stage: Stage::CommandLine,
    wrong: "itac check missing.ita\n",
    right: "itac check model.ita\n",
};

pub const E051: Explanation = Explanation {
    title: "invalid `-D`",
    rule: "`-D NAME=VALUE` gives a top-level constant a new value of the same type.",
    stage: Stage::CommandLine,
    wrong: "itac check model.ita -D N=four\n",
    right: "itac check model.ita -D N=4\n",
};

pub const E052: Explanation = Explanation {
    title: "no such check or measure",
    rule: "`--only` takes the name of a check or measure, as the results show it.",
    stage: Stage::CommandLine,
    wrong: "itac verify model.ita --only save\n",
    right: "itac verify model.ita --only safe\n",
};

pub const E053: Explanation = Explanation {
    title: "invalid command line",
    rule: "A command takes the arguments that its `--help` lists, and can write the files it is asked to.",
    stage: Stage::CommandLine,
    wrong: "itac verify model.ita --timeout soon\n",
    right: "itac verify model.ita --timeout 10\n",
};

pub const E054: Explanation = Explanation {
    title: "cannot be exported",
    rule: "`itac export` writes only what the other tool can express: safety checks, and for TChecker plain clocks.",
    stage: Stage::CommandLine,
    wrong: "itac export --to tchecker model.ita\n",
    right: "itac export --to phaver model.ita\n",
};
