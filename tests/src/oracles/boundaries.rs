//! Time bounds exactly at a model's own best and worst cases, where a random bound seldom is.

use ita_analysis::{Verdict, verify};
use ita_math::Comparison::{Greater, GreaterEqual, Less, LessEqual};
use ita_model::{Condition, Extreme, Formula, Measure, Model, Query, QueryKind, TimeBound};

use super::{check, exists, stopwatch, witnesses};
use crate::generate::Dice;
use crate::{Case, Mismatch};

pub fn agree_with_a_stopwatch(case: &Case) -> Result<(), Mismatch> {
    if case.answered().is_empty() {
        return Ok(());
    }
    let (mut dice, automaton) = (Dice::new(case.seed), &case.model.automata[0]);
    let is_in = |state| Formula::Atom(Condition::InState(0, state));
    let (from, other) = (is_in(automaton.initial), is_in(dice.below(automaton.states.len())));
    let to = if other == from || dice.percent(50) { from.clone().negated() } else { other };
    let extreme = dice.pick(&[Extreme::Sup, Extreme::Sup, Extreme::Inf]);
    let kind = QueryKind::Measure(extreme, Measure::Delay { from: from.clone(), to: to.clone() });
    let mut model = Model { queries: vec![Query { kind, ..case.model.queries[0].clone() }], ..case.model.clone() };
    let Verdict::Value { value, .. } = verify(&model, &case.limits.options()).results.remove(0).verdict else {
        return Ok(());
    };
    let hold = dice.pick(&[Formula::TRUE, to.clone().negated()]);
    let (is_universal, from_anywhere) = (dice.percent(if extreme == Extreme::Sup { 75 } else { 40 }), dice.percent(30));
    let probe = |comparison: ita_math::Comparison| {
        let until = Formula::until(hold.clone(), to.clone(), Some(TimeBound::new(comparison, value.clone())));
        let mut formula = exists(if is_universal { until.negated() } else { until });
        if from_anywhere {
            formula = exists(Formula::eventually(Formula::and([from.clone(), formula]), None));
        }
        check(format!("{formula:?}"), formula)
    };
    model.queries = [Less, LessEqual, GreaterEqual, Greater].map(probe).into();
    let probed = Case::new(case.seed, model, case.limits, case.tally);
    case.tally.count("boundaries: probed");
    witnesses::of_default_engine(&probed).and_then(|()| stopwatch::agrees_with_bounds(&probed))
}
