//! Errors against the rules of clocks, levels and formulas.

use super::{Explanation, Stage};

pub const E020: Explanation = Explanation {
    title: "a clock expression is not linear",
    rule: "A clock may be added, subtracted, and multiplied or divided by a clock-free value.",
    stage: Stage::Check,
    wrong: "\
automaton M {
  initial state a level 2;
  a -> a when clock(1) * clock(2) > 1;
}
",
    right: "\
automaton M {
  initial state a level 2;
  a -> a when clock(1) + clock(2) > 1;
}
",
};

pub const E021: Explanation = Explanation {
    title: "an invariant is not convex",
    rule: "Whatever the variables are, an invariant is a conjunction of `<`, `<=`, `==`, `>=` and `>` on clocks.",
    stage: Stage::Check,
    wrong: "\
automaton M {
  initial state a level 2 invariant clock(1) < 1 || clock(2) < 1;
}
",
    right: "\
automaton M {
  initial state a level 2 invariant clock(1) < 1 && clock(2) < 1;
}
",
};

pub const E022: Explanation = Explanation {
    title: "invalid level",
    rule: "A level is an integer from 1 up; a state without `level` is at the base level, which has no clock.",
    stage: Stage::Check,
    wrong: "\
automaton M {
  initial state a level 0;
}
",
    right: "\
automaton M {
  initial state a level 1;
}
",
};

pub const E023: Explanation = Explanation {
    title: "a level has two owners",
    rule: "A level belongs to the one automaton that has a state on it or assigns its clock, or else to the tasks of that priority; their clock is read only if there is just one.",
    stage: Stage::Check,
    wrong: "\
automaton P { initial state a level 1; }
automaton Q { initial state b level 1; }
",
    right: "\
automaton P { initial state a level 1; }
automaton Q { initial state b level 2; }
",
};

pub const E024: Explanation = Explanation {
    title: "a guard or invariant reads a higher level",
    rule: "A guard or invariant reads the interrupt clocks up to its state's level, and those that other automata own.",
    stage: Stage::Check,
    wrong: "\
automaton M {
  initial state a level 1;
  state b level 2;
  a -> b when clock(2) > 1;
}
",
    right: "\
automaton M {
  initial state a level 1;
  state b level 2;
  a -> b when clock(1) > 1;
}
",
};

pub const E025: Explanation = Explanation {
    title: "an edge sets a clock above its levels",
    rule: "An edge from level k to level k' may set clock(i) only for i <= min(k, k'); higher clocks can only be set to 0.",
    stage: Stage::Check,
    wrong: "\
automaton M {
  initial state a level 1;
  state b level 2;
  a -> b do clock(2) := 1;
}
",
    right: "\
automaton M {
  initial state a level 1;
  state b level 2;
  a -> b do clock(2) := 0;
}
",
};

pub const E026: Explanation = Explanation {
    title: "an update reads its own or a higher level",
    rule: "The new value of clock(i) is a linear expression of the interrupt clocks below i.",
    stage: Stage::Check,
    wrong: "\
automaton M {
  initial state a level 2;
  a -> a do clock(2) := clock(2) + 1;
}
",
    right: "\
automaton M {
  initial state a level 2;
  a -> a do clock(2) := clock(1) + 1;
}
",
};

pub const E027: Explanation = Explanation {
    title: "a plain or coloured clock is used like an interrupt clock",
    rule: "A plain clock or stopwatch is compared alone or less one other, and set to a clock-free value from 0 up; coloured clocks and `elapsed` are compared alone, and only reset.",
    stage: Stage::Check,
    wrong: "\
automaton M {
  clock x, y;
  initial state a;
  a -> a when x + y > 1 do y := 0;
}
",
    right: "\
automaton M {
  clock x, y;
  initial state a;
  a -> a when x - y > 1 do y := 0;
}
",
};

pub const E028: Explanation = Explanation {
    title: "a colour is misused",
    rule: "Coloured clocks are declared in an automaton, coloured states are lazy base states, and only they have a rate.",
    stage: Stage::Check,
    wrong: "\
automaton M {
  clock y color c;
  initial state a level 1 color c invariant y <= 5;
}
",
    right: "\
automaton M {
  clock y color c;
  initial state a color c invariant y <= 5;
}
",
};

pub const E029: Explanation = Explanation {
    title: "a coloured clock lacks fitting bounds",
    rule: "If a colour has a negative rate, its clocks need bounds that enclose 0 and the constants they are compared with.",
    stage: Stage::Check,
    wrong: "\
automaton M {
  clock y color c;
  initial state a color c rate -1 invariant y <= 5;
}
",
    right: "\
automaton M {
  clock y color c in -5..5;
  initial state a color c rate -1 invariant y <= 5;
}
",
};

pub const E030: Explanation = Explanation {
    title: "a formula outside a check or measure",
    rule: "Temporal operators, `deadlock` and `elapsed` stand only in checks, in measures, and in the props these use.",
    stage: Stage::Check,
    wrong: "\
automaton M {
  clock y;
  initial state a;
  a -> a when elapsed > 1 do y := 0;
}
",
    right: "\
automaton M {
  clock y;
  initial state a;
  a -> a when y > 1 do y := 0;
}
",
};

pub const E031: Explanation = Explanation {
    title: "invalid assignment",
    rule: "An edge assigns only variables and clocks, a task only variables, and a variable's new value reads no clock.",
    stage: Stage::Check,
    wrong: "\
automaton M {
  initial state a level 1;
  var late: bool;
  a -> a do late := clock(1) > 2;
}
",
    right: "\
automaton M {
  initial state a level 1;
  var late: bool;
  a -> a when clock(1) > 2 do late := true;
}
",
};

pub const E032: Explanation = Explanation {
    title: "a measure's condition is a path formula",
    rule: "A measure ranges over configurations, so each temporal operator in it stands under `A` or `E`.",
    stage: Stage::Check,
    wrong: "\
automaton M {
  initial state a level 1 invariant clock(1) <= 1;
}
measure m: sup elapsed when F a;
",
    right: "\
automaton M {
  initial state a level 1 invariant clock(1) <= 1;
}
measure m: sup elapsed when E F a;
",
};

pub const E070: Explanation = Explanation {
    title: "a parameter stands where none may",
    rule: "A parameter is compared with a clock, added to one or assigned to one, or is a time of a task or a formula. Its factor reads no clock and no parameter.",
    stage: Stage::Check,
    wrong: "\
param LIMIT: 1..3;
automaton M { var n: 0..LIMIT; initial state s; }
",
    right: "\
param LIMIT: 1..3;
automaton M { clock x; initial state s invariant x <= LIMIT; }
",
};
