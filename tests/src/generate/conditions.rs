//! Random guards, invariants and atoms.

use super::Writer;
use super::layout::{Family, State};

const CONSTANTS: &[&str] = &["0", "1", "1", "1", "2", "2", "3", "1/2", "3/2"];
const FACTORS: &[&str] = &["+ ", "+ ", "- ", "- ", "+ 2 * ", "- 2 * ", "+ 1/2 * ", "- 1/2 * "];
const COMPARISONS: &[&str] = &["<", "<=", "==", ">=", ">", "<", "<=", "==", ">=", ">", ">=", "!="];

/// Where a condition stands, which decides what it may read.
#[derive(Clone, Copy)]
pub enum Context<'a> {
    In(usize, &'a State),
    Query,
}

impl Writer<'_> {
    pub(super) fn constant(&mut self) -> String {
        match self.dice.below(100) {
            0..4 => "-1".to_owned(),
            4..16 if self.layout.has_variables => {
                self.dice.pick(&["n", "(n + 1)", "T[n]", "(n / 2)", "(k + 1)"]).to_owned()
            }
            _ => self.dice.pick(CONSTANTS).to_owned(),
        }
    }

    /// `start`, plus multiples of some of the clocks of `levels`.
    pub(super) fn sum(&mut self, mut start: String, levels: &[usize], chance: usize) -> String {
        for level in levels {
            if self.layout.family != Family::RunningClockOnly && self.dice.percent(chance) {
                let varies = self.layout.has_variables && self.dice.percent(10);
                start += &format!(" {}x{level}", if varies { "+ k * " } else { self.dice.pick(FACTORS) });
            }
        }
        start
    }

    /// The left side of a comparison of clocks, and whether it grows as time passes in the place.
    pub(super) fn clock_form(&mut self, context: Context) -> Option<(String, bool)> {
        let layout = self.layout;
        let mut levels: Vec<usize> = (1..=layout.levels).collect();
        let (mut running, mut color) = (None, None);
        if let Context::In(automaton, state) = context {
            levels
                .retain(|level| *level <= state.level || layout.owner(*level).is_some_and(|owner| owner != automaton));
            (running, color) = (Some(state.level).filter(|level| *level > 0), state.color);
        }
        if layout.family == Family::RunningClockOnly {
            let level = if matches!(context, Context::Query) { Some(layout.levels) } else { running };
            return level.map(|level| (format!("x{level}"), true));
        }
        if !layout.clocks.is_empty() && (levels.is_empty() || self.dice.percent(if color.is_some() { 90 } else { 45 }))
        {
            let clock = &layout.clocks[self.dice.below(layout.clocks.len())];
            let falls = color.is_some_and(|(color, rate)| clock.color == Some(color) && rate.starts_with('-'));
            let other = &layout.clocks[self.dice.below(layout.clocks.len())];
            let are_plain = clock.color.is_none() && other.color.is_none();
            if are_plain && other.name != clock.name && self.dice.percent(layout.differences) {
                return Some((format!("{} - {}", clock.name, other.name), true));
            }
            return Some((clock.name.to_owned(), !falls));
        }
        if levels.is_empty() {
            return None;
        }
        let main = running.filter(|_| self.dice.percent(85)).unwrap_or_else(|| self.dice.pick(&levels));
        levels.retain(|level| *level != main);
        Some((self.sum(format!("x{main}"), &levels, 30), true))
    }

    pub(super) fn clock_atom(&mut self, context: Context) -> String {
        match self.clock_form(context) {
            Some((form, _)) => format!("({form} {} {})", self.dice.pick(COMPARISONS), self.constant()),
            None => self.discrete_atom(context),
        }
    }

    pub(super) fn state_name(&mut self) -> String {
        let states = &self.layout.automata[self.dice.below(self.layout.automata.len())].states;
        states[self.dice.below(states.len())].name.clone()
    }

    pub(super) fn discrete_atom(&mut self, context: Context) -> String {
        let is_query = matches!(context, Context::Query);
        let atom = match self.dice.below(100) {
            0..25 if self.layout.may_fault && !is_query => self.dice.pick(&["a[n] == 0", "1 / n >= 1", "T[k] < 2"]),
            0..70 if self.layout.has_variables && (!is_query || self.dice.percent(40)) => self.dice.pick(&[
                "n == 0",
                "n == 1",
                "n < 2",
                "n == 2",
                "b",
                "!b",
                "k < 0",
                "n * k >= 0",
                "a[n % 2] == 1",
                "a[0] != a[1]",
                "(k - n) % 2 == 0",
                "b == (n > 0)",
                "exists(i in 0..1: a[i] == 1)",
            ]),
            70..76 if self.layout.levels > 0 && self.layout.family != Family::RunningClockOnly => {
                self.dice.pick(&["level == 1", "level >= 2", "level == 0"])
            }
            76..86 => self.dice.pick(&["hot", "final"]),
            _ => return format!("({})", self.state_name()),
        };
        format!("({atom})")
    }

    pub(super) fn guard(&mut self, context: Context, depth: usize) -> String {
        let looks_around = self.layout.has_variables || self.layout.automata.len() > 1;
        match self.dice.below(100) {
            0..20 if depth > 0 => format!("({} && {})", self.guard(context, depth - 1), self.guard(context, depth - 1)),
            20..28 if depth > 0 => {
                format!("({} || {})", self.guard(context, depth - 1), self.guard(context, depth - 1))
            }
            28..31 if depth > 0 => format!("(!{})", self.guard(context, depth - 1)),
            31..46 if looks_around => self.discrete_atom(context),
            _ => self.clock_atom(context),
        }
    }

    /// Mostly a deadline that the running clock has not yet met at 0.
    pub(super) fn invariant(&mut self, context: Context, is_initial: bool) -> Option<String> {
        let (form, grows) = self.clock_form(context)?;
        let (comparison, limit) = match grows {
            true => (self.dice.pick(&["<=", "<=", "<"]), self.dice.pick(&["1", "1", "2", "2", "3", "3/2"])),
            false => (self.dice.pick(&[">=", ">=", ">"]), self.dice.pick(&["-1", "-1/2"])),
        };
        let deadline = format!("({form} {comparison} {limit})");
        if let (Context::In(_, state), "<=" | ">=") = (context, comparison) {
            self.deadlines.insert(state.name.clone(), (form.clone(), limit));
        }
        Some(match self.dice.below(100) {
            0..8 if !is_initial => format!("({form} {} {})", self.dice.pick(&COMPARISONS[..5]), self.constant()),
            8..16 if self.layout.has_variables => format!("({} => {deadline})", self.discrete_atom(Context::Query)),
            16..22 if !is_initial => format!("({deadline} && {})", self.discrete_atom(context)),
            22..32 => format!("({deadline} && {})", self.invariant(context, is_initial)?),
            _ => deadline,
        })
    }
}
