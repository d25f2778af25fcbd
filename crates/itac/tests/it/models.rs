//! Models that several tests use.

/// One check holds, one fails, and the measure is 8.
pub const FIRMWARE: &str = "const BUDGET = 3/2;
level 1 clock main_time;
level 2 clock irq_time;
automaton Firmware {
  initial state working level 1 invariant main_time <= 5;
  state handling level 2 invariant irq_time <= BUDGET;
  final state done level 1;
  var served: 0..2 = 0;
  working -> handling on irq when served < 2 do served := served + 1;
  handling -> working on reti when irq_time >= 1;
  working -> done when 3 <= main_time <= 5;
}
check short: A G (handling => irq_time <= 2);
check once: A G (served < 2);
measure worst: sup elapsed when !done;
";

/// Runs for ever, with any delays.
pub const TICKER: &str = "automaton Main { initial state working level 1; }
automaton Irq {
  initial state idle;
  state busy level 2;
  idle -> busy on raise;
  busy -> idle on reti;
}
";

/// Its third step is a model error.
pub const OVERFLOW: &str = "automaton M {
  initial state a level 1;
  var n: 0..2 = 0;
  a -> a do n := n + 1;
}
check bounded: A G (n <= 2);
";

/// Its search does not end soon: it has a billion locations.
pub const ENDLESS: &str = "automaton M {
  initial state a level 1;
  var n: 0..1_000_000_000 = 0;
  a -> a when n < 1_000_000_000 do n := n + 1;
}
check early: E F (n == 1);
check late: A G (n < 1_000_000_000);
";

/// Text that means something in HTML, XML, DOT or TeX, wherever a file can hold it.
pub const HOSTILE: &str = r#"// </script><script>document.title = "owned"</script> ]]> <!-- \N \input{x} & ' "
level 1 clock χρόνος_1;
automaton 割り込み {
  initial state 待機 level 1 invariant χρόνος_1 <= 2; // <img src=x onerror="document.title = 'owned'">
  urgent state état_b level 2;
  var n_1: 0..3 = 0;
  待機 -> état_b on сигнал when χρόνος_1 > 1 && n_1 % 2 < 1 do n_1 := 1;
}
check безопасно: A G /* <script>document.title = "owned"</script> */ !état_b;
"#;
pub const HOSTILE_NAME: &str = r#"<script>"\&%.ita"#;

/// Its searches are finite, but far too long. The measure is at least 7 from the start.
pub const HUGE: &str = "
var n: 7..100000000 = 7;
automaton M { initial state s; s -> s when n < 100000000 do n := n + 1; }
check one: A G n > 0;
check two: A G n > 1;
measure most: sup n when n < 8;
";

/// One run, in which `control` is blocked and preempted, and is late.
pub const CONTROL: &str = "import std.units;
mutex bus(protocol = inherit);

task sensor(priority = 3, period = 1*s, offset = 1004*ms) { run 26*ms; }
task control(priority = 2, period = 1*s, offset = 1001*ms, deadline = 100*ms) {
  run 2*ms;
  lock bus { run 60*ms; }
}
task logger(priority = 1, period = 1*s) { lock bus { run 5*ms; } }
task radio(priority = 4, period = 1*s, offset = 1074*ms) { run 26*ms; }
";
