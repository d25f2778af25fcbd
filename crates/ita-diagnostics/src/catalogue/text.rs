//! Errors of syntax, names and types.

use super::{Explanation, Stage};

pub const E001: Explanation = Explanation {
    title: "text that is not part of the language",
    rule: "Outside comments a file holds only names, numbers, quoted paths and the operators of the language.",
    stage: Stage::Check,
    wrong: "const AREA = 2 × 3;\n",
    right: "const AREA = 2 * 3;\n",
};

pub const E002: Explanation = Explanation {
    title: "syntax error",
    rule: "A file is a list of declarations, each closed by `;` or by a body in braces.",
    stage: Stage::Check,
    wrong: "\
automaton M {
  initial state a level 1;
  a -> a when 2 clock(1) < 3;
}
",
    right: "\
automaton M {
  initial state a level 1;
  a -> a when 2*clock(1) < 3;
}
",
};

pub const E003: Explanation = Explanation {
    title: "ambiguous formula",
    rule: "Tools disagree on how far a temporal operator reaches, so parentheses must say it.",
    stage: Stage::Check,
    wrong: "\
automaton M {
  initial state a;
  state b;
  a -> b;
}
check E F a || b;
",
    right: "\
automaton M {
  initial state a;
  state b;
  a -> b;
}
check E F (a || b);
",
};

pub const E004: Explanation = Explanation {
    title: "notation of another tool",
    rule: "Models and formulas are written in the .ita language, not in UPPAAL's.",
    stage: Stage::Check,
    wrong: "\
automaton M {
  initial state a;
}
check E<> a;
",
    right: "\
automaton M {
  initial state a;
}
check E F a;
",
};

pub const E005: Explanation = Explanation {
    title: "a limit is exceeded",
    rule: "Sizes are limited, far above real use, so that no file can exhaust time or memory.",
    stage: Stage::Check,
    wrong: "const HUGE = 1e999999999;\n",
    right: "const HUGE = 1e99;\n",
};

pub const E006: Explanation = Explanation {
    title: "an import cannot be read",
    rule: "An import names a module of `std`, or a file relative to the importing one.",
    stage: Stage::Check,
    wrong: "import std.unit;\n",
    right: "import std.units;\n",
};

pub const E007: Explanation = Explanation {
    title: "a definition depends on itself",
    rule: "Imports, constants, props and tasks with `after` may come in any order, but not in a circle.",
    stage: Stage::Check,
    wrong: "\
const LOW = HIGH - 1;
const HIGH = LOW + 1;
",
    right: "\
const LOW = HIGH - 1;
const HIGH = 5;
",
};

pub const E010: Explanation = Explanation {
    title: "unknown name",
    rule: "Every name is declared in its automaton, at top level, or in an imported file.",
    stage: Stage::Check,
    wrong: "\
automaton M {
  initial state idle;
  idle -> idel;
}
",
    right: "\
automaton M {
  initial state idle;
  idle -> idle;
}
",
};

pub const E011: Explanation = Explanation {
    title: "a name is declared twice",
    rule: "A name has one meaning in its scope, and no two results share a name.",
    stage: Stage::Check,
    wrong: "\
const N = 1;
const N = 2;
",
    right: "\
const N = 1;
const K = 2;
",
};

pub const E012: Explanation = Explanation {
    title: "a name has several meanings",
    rule: "A bare name serves only if exactly one automaton, or one import, has it.",
    stage: Stage::Check,
    wrong: "\
automaton P { initial state idle; }
automaton Q { initial state idle; }
check A G idle;
",
    right: "\
automaton P { initial state idle; }
automaton Q { initial state idle; }
check A G P.idle;
",
};

pub const E013: Explanation = Explanation {
    title: "wrong type",
    rule: "Numbers and conditions do not convert into each other, and only arrays and families take an index.",
    stage: Stage::Check,
    wrong: "\
automaton M {
  initial state a;
  var n: 0..1;
  a -> a when n;
}
",
    right: "\
automaton M {
  initial state a;
  var n: 0..1;
  a -> a when n == 1;
}
",
};

pub const E014: Explanation = Explanation {
    title: "a constant is needed",
    rule: "Levels, rates, ranges, time bounds and number arguments are known before the model runs.",
    stage: Stage::Check,
    wrong: "\
var n: 1..2 = 2;
automaton M {
  initial state a level n;
}
",
    right: "\
const n = 2;
automaton M {
  initial state a level n;
}
",
};

pub const E015: Explanation = Explanation {
    title: "a constant has no valid value",
    rule: "A constant is a rational that fits its place: no division by zero, an integer where one is needed, within its range.",
    stage: Stage::Check,
    wrong: "var n: 0..2 = 3;\n",
    right: "var n: 0..2 = 2;\n",
};

pub const E016: Explanation = Explanation {
    title: "a constant index is outside its array",
    rule: "An index lies in the range with which its array or family is declared.",
    stage: Stage::Check,
    wrong: "\
const COST[1..2] = [3, 5];
const FIRST = COST[0];
",
    right: "\
const COST[1..2] = [3, 5];
const FIRST = COST[1];
",
};

pub const E017: Explanation = Explanation {
    title: "arguments do not match the parameters",
    rule: "Each parameter without a default gets exactly one argument, and named arguments come last; those of a task, processor or mutex all go by name.",
    stage: Stage::Check,
    wrong: "\
template Task(p: int) { initial state a level p; }
automaton T = Task();
",
    right: "\
template Task(p: int) { initial state a level p; }
automaton T = Task(p = 1);
",
};

pub const E018: Explanation = Explanation {
    title: "no initial state, or several",
    rule: "Every automaton has exactly one initial state.",
    stage: Stage::Check,
    wrong: "\
automaton M {
  state a;
}
",
    right: "\
automaton M {
  initial state a;
}
",
};

pub const E019: Explanation = Explanation {
    title: "a state's clauses conflict",
    rule: "A state has at most one policy, level, colour and rate.",
    stage: Stage::Check,
    wrong: "\
automaton M {
  initial urgent delayed state a;
}
",
    right: "\
automaton M {
  initial urgent state a;
}
",
};
