//! The stepper's present, as text.

use ita_model::ClockKind;
use ita_simulator::stepper::{Offer, Stepper, describe_delays};

use crate::number::readable;
use crate::text::{Screen, Tone, pad, width, wrap};
use crate::trace::{short_name, shown_variables};

/// The time, the states and the values.
pub fn configuration_text(stepper: &Stepper<'_>, screen: &Screen) -> String {
    let (semantics, model, now) = (stepper.semantics, stepper.semantics.model, stepper.now());
    let title = format!("time {}, level {}", readable(&now.time), semantics.level(&now.location));
    let states = model.automata.iter().enumerate().map(|(id, automaton)| {
        let suspended = if semantics.is_suspended(&now.location, id) { " (suspended)" } else { "" };
        format!("{}.{}{suspended}", automaton.name, semantics.state(&now.location, id).name)
    });
    let clocks = model.clocks.iter().zip(&now.clocks).filter(|(clock, _)| clock.kind != ClockKind::Elapsed);
    let clocks = clocks.map(|(clock, value)| format!("{}={value}", short_name(model, &clock.name)));
    let variables = shown_variables(model)
        .map(|id| format!("{}={}", short_name(model, &model.variables[id].name), model.describe_variable(now, id)));
    let room = screen.width.saturating_sub(2);
    let lines = [wrap(states, "  ", room), wrap(clocks.chain(variables), "  ", room)].concat();
    lines.iter().fold(screen.paint(Tone::Strong, &title) + "\n", |text, line| text + "  " + line + "\n")
}

/// The possible steps, numbered from 1, with their delays.
pub fn offers_text(stepper: &Stepper<'_>, screen: &Screen) -> String {
    let (offers, location) = (stepper.offers(), &stepper.now().location);
    let name = |offer: &Offer| {
        let action = stepper.semantics.action(location, &offer.edges).ok().flatten();
        stepper.semantics.model.describe_step(&offer.edges, action).join(", ")
    };
    let names: Vec<String> = offers.iter().map(name).collect();
    let columns = names.iter().map(|name| width(name)).max().unwrap_or(0).min(screen.width / 2);
    let mut text = String::new();
    for (index, (offer, name)) in offers.iter().zip(&names).enumerate() {
        let number = screen.paint(Tone::Accent, &format!("{:>3}", index + 1));
        let fault = offer.fault.as_ref().map(|fault| format!("  model error: {fault}")).unwrap_or_default();
        let (name, delays) = (pad(name, columns), describe_delays(&offer.delays));
        text += &format!("{number}  {name}  after {delays}{}\n", screen.paint(Tone::Bad, &fault));
    }
    if offers.is_empty() {
        text += &format!("  {}\n", screen.paint(Tone::Bad, "deadlock: no step is possible, now or later"));
    }
    let allowed = stepper.semantics.allowed_delays(stepper.now());
    let wait = match &allowed.upper {
        Some(end) if end.value.is_zero() => "time cannot pass".to_owned(),
        _ => format!("time may pass by {allowed}"),
    };
    format!("{text}  {}\n", screen.paint(Tone::Faint, &wait))
}
