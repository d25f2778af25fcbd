//! The concrete semantics, on written runs and on random ones.

mod follow;
mod handlers;
mod random;
mod steps;

use ita_math::Rational;
use ita_model::Model;
use ita_model::system::{Event, ScheduleStep};
use ita_system::rules::{Machine, Refusal};

fn compile(text: &str) -> Model {
    ita_compile::compile_str(text).unwrap_or_else(|errors| panic!("{text}\n{errors}"))
}

/// `2 finish a` waits 2 and ends the run of `a`; `0 edge A` takes an edge of the automaton; `3` only waits.
fn step(machine: &Machine, text: &str) -> ScheduleStep {
    let (model, words) = (machine.rules().model(), text.split_whitespace().collect::<Vec<_>>());
    let mut step = ScheduleStep::wait(words[0].parse::<Rational>().unwrap());
    for part in words[1..].chunks(2) {
        let task = || model.system.tasks.iter().position(|task| task.name == part[1]).unwrap();
        match part[0] {
            "arrive" => step.events.push(Event::Arrive(task())),
            "release" => step.events.push(Event::Release(task())),
            "wake" => step.events.push(Event::Wake(task())),
            "dispatch" => step.events.push(Event::Dispatch(task())),
            "finish" => step.events.push(Event::EndRun(task())),
            "enter" => step.events.push(Event::EnterSections(task())),
            "leave" => step.events.push(Event::LeaveSections(task())),
            "first" => step.joins.push(task()),
            "request" => {
                step.events.push(Event::Request(model.system.sources.iter().position(|it| it.name == part[1]).unwrap()))
            }
            _ => {
                let automaton = model.automata.iter().position(|automaton| automaton.name == part[1]).unwrap();
                step.edges
                    .extend(machine.rules().semantics.outgoing(&machine.configuration().location, automaton).take(1));
            }
        }
    }
    step
}

/// Takes the steps, which commas separate.
fn play(machine: &mut Machine, steps: &str) {
    for text in steps.split(',') {
        machine
            .step(&step(machine, text))
            .unwrap_or_else(|refusal| panic!("{text}: {}", refusal.describe(machine.rules().model())));
    }
}

/// Why the step is not possible.
fn refusal(machine: &Machine, text: &str) -> String {
    let refusal: Refusal = machine.clone().step(&step(machine, text)).expect_err(text);
    refusal.describe(machine.rules().model())
}
