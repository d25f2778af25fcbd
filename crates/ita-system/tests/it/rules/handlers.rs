//! What only the templates can say: handlers, sources and sections.

use ita_model::system::Member;
use ita_system::rules::{Effect, Rules};

use super::{compile, play, refusal};

const SOURCES: &str = "import std.interrupts; action a, b;
    automaton sa = SporadicSource(a, min_gap = 1); automaton sb = SporadicSource(b, min_gap = 1);";

#[test]
fn of_equal_handlers_the_first_declared_goes_first_and_neither_preempts() {
    let model = compile(&format!(
        "{SOURCES} automaton first = Handler(priority = 1, request = a, wcet = 3, entry = 1, exit = 1);
         automaton second = Handler(priority = 1, request = b, wcet = 3);"
    ));
    let rules = Rules::new(&model);
    let machine = &mut rules.start().unwrap();
    play(machine, "0 request sb, 0 request sa");
    assert_eq!(refusal(machine, "0 dispatch second"), "`first` should run, not `second`");
    play(machine, "0 dispatch first");
    assert_eq!(refusal(machine, "1 request sb"), "the end of a run of `first` comes first in this instant");
    play(machine, "1 request sa");
    assert_eq!(machine.effects(), [Effect::Lost(0)]);
    play(machine, "0 finish first, 3 finish first, 1 finish first, 0 dispatch second, 1 request sa");
    assert_eq!((machine.dispatch_due(0), machine.member(Member::Lost(0))), (None, 0));
}

#[test]
fn a_pending_handler_is_chained_to_and_otherwise_the_exit_is_paid() {
    let model = compile(&format!(
        "{SOURCES} automaton high = Handler(priority = 2, request = a, wcet = 4, entry = 2, exit = 2, tail_chain = 1);
         automaton low = Handler(priority = 1, request = b, wcet = 4, entry = 2, exit = 2, tail_chain = 1);"
    ));
    let rules = Rules::new(&model);
    let machine = &mut rules.start().unwrap();
    play(machine, "0 request sa, 0 dispatch high, 2 finish high, 4 finish high, 0 request sb, 0 dispatch low");
    let chained = Effect::Activated { task: 1, is_chained: true };
    assert_eq!(machine.effects(), [Effect::Returned(0), Effect::Dispatched(1), chained]);
    // `low` has begun, so `high` must return to it.
    play(machine, "1 finish low, 1 request sa, 0 dispatch high, 2 finish high, 4 finish high");
    assert_eq!(refusal(machine, "0 dispatch low"), "`high` should run, not `low`");
    play(
        machine,
        "0 dispatch high, 2 finish high, 0 dispatch low, 1 request sb, 2 finish low, 0 dispatch low, 1 finish low",
    );
    assert_eq!(machine.effects(), [Effect::Started(1)]);
}

#[test]
fn a_section_and_a_release_in_one_instant_come_in_both_orders() {
    let model = compile(
        "import std.tasks;
         automaton high = Periodic(priority = 2, period = 20, wcet = 1, offset = 2);
         automaton low = Sporadic(priority = 1, min_gap = 20, wcet = 5);
         automaton bus = CriticalSection(1, ceiling = 2, length = 3);",
    );
    let rules = Rules::new(&model);
    let machine = &mut rules.start().unwrap();
    play(machine, "2 arrive low, 0 dispatch low");
    play(&mut machine.clone(), "0 arrive high, 0 dispatch high, 1 finish high, 0 dispatch low, 0 enter low");
    play(machine, "0 enter low, 0 arrive high");
    assert_eq!((machine.dispatch_due(0), machine.member(Member::Inside(0))), (None, 1));
    play(machine, "3 leave low, 0 dispatch high");
}
