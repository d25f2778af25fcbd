//! Errors and warnings about tasks, mutexes and measures.

use super::{Explanation, Stage};

pub const E033: Explanation = Explanation {
    title: "a task does not have exactly one way to arrive",
    rule: "A task has exactly one of `period`, `min_gap`, `after` and `trigger`, and only `period` goes with `offset` and `jitter`.",
    stage: Stage::Check,
    wrong: "task t(priority = 1, period = 10, min_gap = 5) { run 1; }\n",
    right: "task t(priority = 1, period = 10) { run 1; }\n",
};

pub const E034: Explanation = Explanation {
    title: "priorities under `edf`",
    rule: "Under `edf` there is no `priority`, `threshold` or `raise`, and a mutex has the protocol `none`.",
    stage: Stage::Check,
    wrong: "\
processor cpu(policy = edf);
task t(processor = cpu, priority = 1, period = 10) { run 1; }
",
    right: "\
processor cpu(policy = edf);
task t(processor = cpu, period = 10) { run 1; }
",
};

pub const E035: Explanation = Explanation {
    title: "a job locks a mutex that it holds",
    rule: "A mutex is not recursive, so no `lock` stands inside another on the same mutex.",
    stage: Stage::Check,
    wrong: "\
mutex m(protocol = inherit);
task t(priority = 1, period = 10) {
  lock m {
    run 1;
    lock m { run 2; }
  }
}
",
    right: "\
mutex m(protocol = inherit);
task t(priority = 1, period = 10) {
  lock m {
    run 1;
    run 2;
  }
}
",
};

pub const E036: Explanation = Explanation {
    title: "a job may leave the processor inside `atomic`",
    rule: "No `sleep`, `wait`, `yield` or `lock` stands inside `atomic`.",
    stage: Stage::Check,
    wrong: "\
task t(priority = 1, period = 10) {
  atomic { run 1; sleep 2; }
}
",
    right: "\
task t(priority = 1, period = 10) {
  atomic { run 1; }
  sleep 2;
}
",
};

pub const E037: Explanation = Explanation {
    title: "a mutex lends priorities between processors",
    rule: "Only a mutex with the protocol `none` may be shared between processors.",
    stage: Stage::Check,
    wrong: "\
processor second;
mutex m(protocol = inherit);
task a(priority = 1, period = 10) { lock m { run 1; } }
task b(processor = second, priority = 1, period = 10) { lock m { run 1; } }
",
    right: "\
processor second;
mutex m(protocol = none);
task a(priority = 1, period = 10) { lock m { run 1; } }
task b(processor = second, priority = 1, period = 10) { lock m { run 1; } }
",
};

pub const E038: Explanation = Explanation {
    title: "a statement reads a clock, a member or `level`",
    rule: "The conditions and updates of a task read only variables and the states of automata.",
    stage: Stage::Check,
    wrong: "\
clock now;
task t(priority = 1, period = 10) { wait now >= 2; run 1; }
",
    right: "task t(priority = 1, period = 10) { sleep 2; run 1; }\n",
};

pub const E039: Explanation = Explanation {
    title: "a measure is misused",
    rule: "Only a check reads a measure, to compare it with a constant; `reaction` and `age` have no `inf`, and `latency` has no chain.",
    stage: Stage::Check,
    wrong: "\
task t(priority = 1, period = 10) { run 1; }
check quick: A G t.response <= 5;
",
    right: "\
task t(priority = 1, period = 10) { run 1; }
check quick: t.response <= 5;
",
};

pub const E047: Explanation = Explanation {
    title: "a critical section has no job to be a part of",
    rule: "A `CriticalSection` belongs to the tasks, handlers and main loops of its priority, and the body of each is one `run`.",
    stage: Stage::Check,
    wrong: "\
import std.tasks;
task t(priority = 1, period = 10) { run 4; }
automaton mask = CriticalSection(priority = 2, ceiling = 3, length = 1);
",
    right: "\
import std.tasks;
task t(priority = 1, period = 10) { run 4; }
automaton mask = CriticalSection(priority = t.priority, ceiling = 3, length = 1);
",
};

pub const W011: Explanation = Explanation {
    title: "nothing brings a trigger about",
    rule: "A trigger or request that no automaton, source or job brings about may happen at any time, and at any rate.",
    stage: Stage::Check,
    wrong: "\
action irq;
task t(priority = 1, trigger = irq) { run 1; }
",
    right: "task t(priority = 1, min_gap = 10) { run 1; }\n",
};

pub const W012: Explanation = Explanation {
    title: "two sources on one action",
    rule: "A shared action waits for each of its sources, so two must be ready at once, and may stop time.",
    stage: Stage::Check,
    wrong: "\
import std.interrupts;
action irq;
automaton fast = PeriodicSource(irq, period = 10);
automaton slow = PeriodicSource(irq, period = 15);
automaton isr = Handler(priority = 1, request = irq, wcet = 2);
",
    right: "\
import std.interrupts;
action tick, tock;
automaton fast = PeriodicSource(tick, period = 10);
automaton slow = PeriodicSource(tock, period = 15);
automaton first = Handler(priority = 1, request = tick, wcet = 2);
automaton second = Handler(priority = 1, request = tock, wcet = 2);
",
};
