//! IMITATOR's input: the product, with one more location for each goal.

use ita_math::{Linear, Rational};
use ita_model::{ClockId, Model};

use super::product::{Mode, Product};
use super::{Goal, Refusal, legend};

/// With parameters it asks for all the values that reach the goal.
pub fn property(model: &Model, goal: &str) -> String {
    let mode = if model.parameters.is_empty() { "witness" } else { "synth" };
    format!("property := #{mode} EF(loc[product] = {goal});")
}

pub fn write(model: &Model, product: &Product, goals: &[Goal]) -> Result<String, Refusal> {
    let mut legend = legend("imitator FILE.imi PROPERTY.imiprop", model, goals, &product.faults());
    legend.push(format!("The property file for a goal is: {}", property(model, "GOAL")));
    let mut text: String = legend.iter().map(|line| format!("(* {line} *)\n")).collect();
    let (parameters, clocks): (Vec<_>, Vec<_>) =
        product.clocks.iter().partition(|it| product.parameters.contains(&it.0));
    let listed = |all: &[&(ClockId, String)]| all.iter().map(|it| it.1.as_str()).collect::<Vec<_>>().join(", ");
    text += &format!("\nvar {} : clock;\n", listed(&clocks));
    if !parameters.is_empty() {
        text += &format!("    {} : parameter;\n", listed(&parameters));
    }
    text += "\nautomaton product\nactions: tau;\n";
    for (number, mode) in product.modes.iter().enumerate() {
        text += &location(product, number, mode, goals)?;
    }
    text += "\n";
    for goal in goals.iter().map(|goal| goal.name.as_str()).chain(product.faults()) {
        text += &format!("urgent loc {goal}: invariant True\n");
    }
    let start = product.conjunction_text(&product.start, "=", "True");
    Ok(text + &format!("end\n\ninit := {{\n  discrete = loc[product] := l0;\n  continuous = {start};\n}}\n\nend\n"))
}

fn location(product: &Product, number: usize, mode: &Mode, goals: &[Goal]) -> Result<String, Refusal> {
    let condition = |constraints| product.conjunction_text(constraints, "=", "True");
    let clocks = product.clocks.iter().filter(|(clock, _)| !product.parameters.contains(clock));
    let unusual = clocks.filter(|(clock, _)| !mode.is_urgent && mode.rates[*clock] != Rational::ONE);
    let rates: Vec<String> = unusual.map(|(clock, name)| format!("{name}' = {}", mode.rates[*clock])).collect();
    let flow = if rates.is_empty() { String::new() } else { format!(" flow{{{}}}", rates.join(", ")) };
    let urgent = if mode.is_urgent { "urgent " } else { "" };
    let invariant = condition(&mode.invariant);
    let mut text = format!("\n(* {} *)\n{urgent}loc l{number}: invariant {invariant}{flow}\n", mode.description);
    for step in &mode.moves {
        let updates: Vec<String> = in_sequence(&step.updates)?
            .into_iter()
            .map(|(clock, form)| format!("{} := {}", product.clock_name(*clock), product.form_text(form)))
            .collect();
        let updates = if updates.is_empty() { String::new() } else { format!(" do {{{}}}", updates.join("; ")) };
        text += &format!("  when {}{updates} sync tau goto l{};\n", condition(&step.guard), step.to);
    }
    let goals = goals.iter().zip(&mode.goals).flat_map(|(goal, parts)| parts.iter().map(|part| (&*goal.name, part)));
    for (goal, part) in goals.chain(mode.faults.iter().map(|(goal, part)| (*goal, part))) {
        text += &format!("  when {} sync tau goto {goal};\n", condition(part));
    }
    Ok(text)
}

/// IMITATOR assigns one clock after another, so each must come after all that read it. Else the highest is first.
fn in_sequence(updates: &[(ClockId, Linear)]) -> Result<Vec<&(ClockId, Linear)>, Refusal> {
    let (mut left, mut sequence) = (Vec::from_iter(updates), Vec::new());
    while !left.is_empty() {
        let is_read = |clock| left.iter().any(|(other, form)| *other != clock && !form.coefficient(clock).is_zero());
        let next = left.iter().rposition(|update| !is_read(update.0)).ok_or_else(|| Refusal {
            reason: "a step exchanges the values of clocks, and it assigns in order; try `--to phaver`".to_owned(),
            span: None,
        })?;
        sequence.push(left.remove(next));
    }
    Ok(sequence)
}
