//! IMITATOR's input: the product, with one more location for each goal.

use ita_math::{Linear, Rational};
use ita_model::{ClockId, Model};

use super::product::{Mode, Product};
use super::{Goal, Refusal, legend};

pub fn property(goal: &str) -> String {
    format!("property := #witness EF(loc[product] = {goal});")
}

pub fn write(model: &Model, product: &Product, goals: &[Goal]) -> Result<String, Refusal> {
    let mut legend = legend("imitator FILE.imi PROPERTY.imiprop", model, goals, &product.faults());
    legend.push(format!("The property file for a goal is: {}", property("GOAL")));
    let mut text: String = legend.iter().map(|line| format!("(* {line} *)\n")).collect();
    let clocks: Vec<&str> = product.clocks.iter().map(|clock| clock.1.as_str()).collect();
    text += &format!("\nvar {} : clock;\n\nautomaton product\nactions: tau;\n", clocks.join(", "));
    for (number, mode) in product.modes.iter().enumerate() {
        text += &location(product, number, mode, goals)?;
    }
    text += "\n";
    for goal in goals.iter().map(|goal| goal.name.as_str()).chain(product.faults()) {
        text += &format!("urgent loc {goal}: invariant True\n");
    }
    let zeros = clocks.join(" = 0 & ");
    Ok(text + &format!("end\n\ninit := {{\n  discrete = loc[product] := l0;\n  continuous = {zeros} = 0;\n}}\n\nend\n"))
}

fn location(product: &Product, number: usize, mode: &Mode, goals: &[Goal]) -> Result<String, Refusal> {
    let condition = |constraints| product.conjunction_text(constraints, "=", "True");
    let unusual = product.clocks.iter().filter(|(clock, _)| !mode.is_urgent && mode.rates[*clock] != Rational::ONE);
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
