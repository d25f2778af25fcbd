//! PHAVerLite's input: the product, then a script that asks about each goal.

use std::collections::HashMap;

use ita_math::{Linear, Rational};
use ita_model::{ClockId, Conjunction, Model};

use super::product::{Mode, Product, denominator};
use super::{Goal, legend};

pub fn write(model: &Model, product: &Product, goals: &[Goal]) -> String {
    let mut legend = legend("phaverlite -v0 FILE", model, goals, &product.faults());
    legend.push("After the name of a set, it prints `not empty` if the set is reachable, and else `empty`".to_owned());
    let mut text: String = legend.iter().map(|line| format!("// {line}\n")).collect();
    let (names, groups) = grouped(product);
    let clocks: Vec<&str> = product.clocks.iter().map(|clock| clock.1.as_str()).collect();
    text += &format!("\nautomaton product\ncontr_var: {};\nsynclabs: tau;\n", clocks.join(", "));
    for (mode, name) in product.modes.iter().zip(&names) {
        let rates = primed(product, |clock| match mode.is_urgent {
            true => Linear::ZERO,
            false => mode.rates[clock].clone().into(),
        });
        let invariant = product.conjunction_text(&mode.invariant, "==", "true");
        text += &format!("\n// {}\nloc {name}: while {invariant} wait {{ {rates} }};\n", mode.description);
        for step in &mode.moves {
            let updates = primed(product, |clock| Linear::variable(clock).before(&step.updates));
            let guard = product.conjunction_text(&step.guard, "==", "true");
            text += &format!("  when {guard} sync tau do {{ {updates} }} goto {};\n", names[step.to]);
        }
    }
    // Not `is_reachable`, which stops sooner: in version 0.7 it can miss a set that `reachable` does meet.
    text += &format!("\ninitially: {} & {};\nend\n", names[0], product.conjunction_text(&product.start, "==", "true"));
    text += "\nreached = product.reachable;\n";
    for (index, goal) in goals.iter().enumerate() {
        text += &question(product, &goal.name, groups.iter().map(|mode| mode.goals[index].iter().collect()));
    }
    for goal in product.faults() {
        text += &question(product, goal, groups.iter().map(|mode| mode.parts_of(goal)));
    }
    text
}

/// The name of each mode, and one mode from each group of those in which the goals read the same.
/// PHAVerLite matches every line of a set against every location, so a set has lines for groups, not for modes.
fn grouped(product: &Product) -> (Vec<String>, Vec<&Mode>) {
    let (mut numbers, mut names, mut groups) = (HashMap::new(), Vec::new(), Vec::new());
    for (number, mode) in product.modes.iter().enumerate() {
        let group = *numbers.entry((&mode.goals, &mode.faults)).or_insert_with(|| {
            groups.push(mode);
            groups.len() - 1
        });
        names.push(format!("g{group}_l{number}"));
    }
    (names, groups)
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

fn question<'p>(product: &Product, name: &str, groups: impl Iterator<Item = Vec<&'p Conjunction>>) -> String {
    let mut set = Vec::new();
    for (group, parts) in groups.enumerate() {
        set.extend(parts.iter().map(|part| format!("  g{group}_$ & {}", product.conjunction_text(part, "==", "true"))));
    }
    set.extend(set.is_empty().then(|| "  $ & false".to_owned()));
    let set = set.join(",\n");
    let mut text = format!(
        "\n{name} = product.{{\n{set}\n}};\n{name}.intersection_assign(reached);\necho \"{name}\";\n{name}.is_empty;\n"
    );
    if !product.parameters.is_empty() {
        let parameters: Vec<&str> = product.parameters.iter().map(|clock| product.clock_name(*clock)).collect();
        text += &format!(
            "{name}.project_to({});\n{name}_values = {name}.loc_union;\n{name}_values.print;\n",
            parameters.join(", ")
        );
    }
    text
}
