//! Generated automata may copy one clock into another, which no text can say. So copies are put into the compiled model.

use ita_math::Rational;
use ita_model::{Assignment, ClockForm, ClockId, ClockKind, Value};

use super::{engines, simulation, witnesses};
use crate::generate::Dice;
use crate::{Case, Mismatch};

pub fn are_followed(case: &Case) -> Result<(), Mismatch> {
    let (mut model, mut dice) = (case.model.clone(), Dice::new(case.seed));
    let may_copy =
        |id: &ClockId| matches!(model.clocks[*id].kind, ClockKind::Plain { .. } | ClockKind::Stopwatch { .. });
    let clocks: Vec<ClockId> = (0..model.clocks.len()).filter(may_copy).collect();
    if clocks.len() < 2 {
        return Ok(());
    }
    let edges = model.automata.iter_mut().flat_map(|automaton| &mut automaton.edges);
    for assignment in edges.flat_map(|edge| &mut edge.assignments) {
        if let Assignment::Clock { target, value, .. } = assignment
            && clocks.contains(target)
            && dice.percent(40)
        {
            *value = ClockForm { terms: vec![(dice.pick(&clocks), Value::Const(Rational::ONE))], ..ClockForm::ZERO };
        }
    }
    case.tally.count("copies: examined");
    let case = Case::new(case.seed, model, case.limits, case.tally);
    [witnesses::of_default_engine, simulation::never_contradicts, engines::reductions]
        .iter()
        .try_for_each(|it| it(&case))
}
