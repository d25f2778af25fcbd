//! PHAVerLite's input: the product, then a script that asks about each goal.

use ita_math::{Linear, Rational};
use ita_model::{ClockId, Conjunction};

use super::product::{Place, Product, denominator};
use super::{Goal, MODEL_ERROR, legend};

pub fn write(product: &Product, goals: &[Goal]) -> String {
    let legend = legend("phaverlite -v0 FILE", goals, product.has_errors());
    let mut text: String = legend.iter().map(|line| format!("// {line}\n")).collect();
    let clocks: Vec<&str> = product.clocks.iter().map(|clock| clock.1.as_str()).collect();
    text += &format!("\nautomaton product\ncontr_var: {};\nsynclabs: tau;\n", clocks.join(", "));
    for (number, place) in product.places.iter().enumerate() {
        let rates = primed(product, |clock| match place.is_urgent {
            true => Linear::ZERO,
            false => place.rates[clock].clone().into(),
        });
        let invariant = product.conjunction_text(&place.invariant, "==", "true");
        text += &format!("\n// {}\nloc l{number}: while {invariant} wait {{ {rates} }};\n", place.description);
        for step in &place.moves {
            let updates = primed(product, |clock| Linear::variable(clock).before(&step.updates));
            let guard = product.conjunction_text(&step.guard, "==", "true");
            text += &format!("  when {guard} sync tau do {{ {updates} }} goto l{};\n", step.to);
        }
    }
    text += &format!("\ninitially: l0 & {} == 0;\nend\n", clocks.join(" == 0 & "));
    for (index, goal) in goals.iter().enumerate() {
        text += &question(product, &goal.name, |place| &place.goals[index]);
    }
    if product.has_errors() {
        text += &question(product, MODEL_ERROR, |place| &place.errors);
    }
    text
}

/// A rate or a new value for every clock: PHAVerLite lets one that is not named change freely.
fn primed(product: &Product, value: impl Fn(ClockId) -> Linear) -> String {
    let equation = |(clock, name): &(ClockId, String)| {
        let value = value(*clock);
        let factor = denominator(&value);
        let times = if factor == Rational::ONE { String::new() } else { format!("{factor}*") };
        format!("{times}{name}' == {}", product.form_text(&value.scaled(&factor)))
    };
    product.clocks.iter().map(equation).collect::<Vec<_>>().join(" & ")
}

fn question<'p>(product: &'p Product, name: &str, parts: impl Fn(&'p Place) -> &'p Vec<Conjunction>) -> String {
    let mut set = Vec::new();
    for (number, place) in product.places.iter().enumerate() {
        let text = |part: &Conjunction| format!("  l{number} & {}", product.conjunction_text(part, "==", "true"));
        set.extend(parts(place).iter().map(text));
    }
    set.extend(set.is_empty().then(|| "  l0 & false".to_owned()));
    format!("\n{name} = product.{{\n{}\n}};\nreached = product.is_reachable({name});\n", set.join(",\n"))
}
