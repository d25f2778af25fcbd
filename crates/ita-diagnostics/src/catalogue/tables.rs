//! Errors, warnings and notes about task tables.

use super::{Explanation, Stage};

const TABLE: &str = "name,period,wcet,priority\nsensor,2,0.5,2\ncontrol,3,1.5,1\n";

pub const E060: Explanation = Explanation {
    title: "not a task table",
    rule: "A table has a header with a name, a period, gap or rate, and a wcet, and then one task to a row.",
    stage: Stage::Table,
    wrong: "name,period,priority\nsensor,2,2\ncontrol,3,1\n",
    right: TABLE,
};

pub const E061: Explanation = Explanation {
    title: "invalid cell",
    rule: "A cell holds one value of the kind that its column takes, and each task has a name, an arrival and a wcet.",
    stage: Stage::Table,
    wrong: "name,period,wcet,priority\nsensor,2,0.5,2\ncontrol,3,tbd,1\n",
    right: TABLE,
};

pub const E062: Explanation = Explanation {
    title: "ambiguous cell",
    rule: "What a table says can be read in only one way.",
    stage: Stage::Table,
    wrong: "name,period,wcet,priority\nsensor,2,0.5,2\ncontrol,3,\"1,500\",1\n",
    right: TABLE,
};

pub const W020: Explanation = Explanation {
    title: "priorities may be the wrong way round",
    rule: "In a table the higher priority number wins, unless `--priority low-first` is given.",
    stage: Stage::Table,
    wrong: "name,period,wcet,priority\nsensor,2,0.5,1\ncontrol,3,1.5,2\n",
    right: TABLE,
};

pub const W021: Explanation = Explanation {
    title: "a row is left out",
    rule: "A task stands below the header, and has times.",
    stage: Stage::Table,
    wrong: "name,period,wcet,priority\nsensor,2,0.5,2\nmotor control,,,\n",
    right: "name,period,wcet,priority\nsensor,2,0.5,2\nmotor control,3,1.5,1\n",
};

pub const N001: Explanation = Explanation {
    title: "a column is not used",
    rule: "A column counts if its header is recognised, or if `--column` names it.",
    stage: Stage::Table,
    wrong: "name,period,wcet,priority,due\nsensor,2,0.5,2,1\n",
    right: "name,period,wcet,priority,deadline\nsensor,2,0.5,2,1\n",
};

pub const N002: Explanation = Explanation {
    title: "priorities go by deadline",
    rule: "Without priorities, the shorter deadline wins, and then the earlier row.",
    stage: Stage::Table,
    wrong: "name,period,wcet\nsensor,2,0.5\ncontrol,3,1.5\n",
    right: TABLE,
};

pub const N003: Explanation = Explanation {
    title: "how a table is read",
    rule: "Where a table leaves something open, itac says what it assumes.",
    stage: Stage::Table,
    wrong: "name,period,wcet,priority\nsensor,2,0.5,2\ncontrol,3,1.5,1\nTotal,,2,\n",
    right: TABLE,
};
