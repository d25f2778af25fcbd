//! What one concrete run says about a formula or a measure, straight from the definitions.
//!
//! The run is cut into instants and open intervals on which no subformula changes. A run that just stops leaves some
//! formulas open, and so does a quantifier that this one run cannot settle, so there are three truth values.

mod extremes;
mod truth;

use ita_math::{Linear, Rational};
use ita_model::{Configuration, Formula, Run, RunEnd, Semantics, TimedStep};

pub use extremes::Gain;
pub use truth::Truth;

/// Longer runs are not evaluated.
const MAX_PIECES: usize = 3000;
/// A loop whose comparisons still change after this many turns is read as a run that stops.
const MAX_TURNS: usize = 40;

/// An instant if `from` and `to` are equal, else the time strictly between them.
#[derive(Clone)]
struct Piece {
    from: Rational,
    to: Option<Rational>,
    sample: Configuration,
}

#[derive(Clone)]
enum End {
    Stops,
    Maximal,
    /// The pieces from `start` on repeat, `period` later each time.
    Loops {
        start: usize,
        period: Rational,
    },
}

pub struct Trace<'a> {
    semantics: &'a Semantics<'a>,
    formulas: Vec<&'a Formula>,
    pieces: Vec<Piece>,
    end: End,
}

impl Piece {
    fn instant(at: Configuration) -> Self {
        Self { from: at.time.clone(), to: Some(at.time.clone()), sample: at }
    }

    fn is_instant(&self) -> bool {
        self.to.as_ref() == Some(&self.from)
    }
}

fn parts(formula: &Formula) -> Vec<&Formula> {
    formula.operands().into_iter().flat_map(parts).chain([formula]).collect()
}

fn time_limit(formula: &Formula) -> Option<&Rational> {
    match formula {
        Formula::Until { bound: Some(bound), .. } | Formula::Next(bound, _) | Formula::Last(bound, _) => {
            Some(&bound.limit)
        }
        _ => None,
    }
}

fn looks_back(formula: &Formula) -> bool {
    matches!(formula, Formula::Since { .. } | Formula::Last(..))
}

impl<'a> Trace<'a> {
    /// The run must replay. `equal_turns` says that its loop repeats with the same delays. `None` if it is too long.
    pub fn new(semantics: &'a Semantics<'a>, run: &Run, equal_turns: bool, formulas: &[&'a Formula]) -> Option<Self> {
        let pieces = vec![Piece::instant(semantics.start().ok()?)];
        let mut trace = Self { semantics, formulas: formulas.to_vec(), pieces, end: End::Stops };
        let start = if let RunEnd::Loop { start } = run.end { start } else { run.items.len() };
        let unrolled = |items: &[ita_model::RunItem]| {
            let steps = items.iter().flat_map(|item| (0..item.times()).flat_map(|_| item.steps()));
            Some(steps.take(MAX_PIECES).cloned().collect::<Vec<_>>()).filter(|steps| steps.len() < MAX_PIECES)
        };
        trace.take(&unrolled(&run.items[..start])?)?;
        match run.end {
            RunEnd::Reached => {}
            RunEnd::Deadlock => trace.wait_out()?,
            RunEnd::Loop { .. } if equal_turns => trace.repeat_equally(&unrolled(&run.items[start..])?)?,
            RunEnd::Loop { .. } => trace.repeat_alike(&unrolled(&run.items[start..])?)?,
        }
        let limits: Vec<&Rational> = trace.parts().into_iter().filter_map(time_limit).collect();
        limits.into_iter().try_for_each(|limit| trace.cut_at_distance(limit))?;
        Some(trace)
    }

    /// Whether the whole of a maximal run is known.
    pub fn is_complete(&self) -> bool {
        !matches!(self.end, End::Stops)
    }

    fn parts(&self) -> Vec<&'a Formula> {
        self.formulas.iter().flat_map(|formula| parts(formula)).collect()
    }

    fn last(&self) -> Configuration {
        self.pieces[self.pieces.len() - 1].sample.clone()
    }

    /// The forms of clocks whose signs the formulas read.
    fn forms(&self, at: &Configuration) -> Vec<Linear> {
        let mut forms = Vec::new();
        for atom in self.formulas.iter().flat_map(|formula| formula.atoms()) {
            atom.for_each_clock_comparison(&mut |atom| forms.extend(self.semantics.linear(&atom.form, &at.location)));
        }
        forms
    }

    fn take(&mut self, steps: &[TimedStep]) -> Option<()> {
        for step in steps {
            if step.delay.is_positive() {
                self.wait(Some(&step.delay), true)?;
            }
            if !step.edges.is_empty() {
                self.pieces.push(Piece::instant(self.semantics.fire(&self.last(), &step.edges).ok()?));
            }
        }
        (self.pieces.len() < MAX_PIECES).then_some(())
    }

    fn wait(&mut self, delay: Option<&Rational>, has_last_instant: bool) -> Option<()> {
        let (semantics, from) = (self.semantics, self.last());
        let rates = semantics.rates(&from.location);
        let zero = |form: &Linear| (-form.at(&from.clocks)).checked_div(&form.slope(&rates));
        let mut cuts: Vec<Rational> = self.forms(&from).iter().filter_map(zero).collect();
        if self.parts().contains(&&Formula::Deadlock) {
            cuts.extend(semantics.possible_steps(&from).into_iter().filter_map(|step| Some(step.delays.upper?.value)));
        }
        cuts.retain(|cut| cut.is_positive() && delay.is_none_or(|delay| cut < delay));
        cuts.sort();
        cuts.dedup();
        let mut begin = Rational::ZERO;
        for end in cuts.iter().map(Some).chain([delay]) {
            let middle = end.map_or(&begin + &Rational::ONE, |end| (&begin + end).half());
            let sample = semantics.wait(&from, &middle).ok()?;
            self.pieces.push(Piece { from: &from.time + &begin, to: end.map(|end| &from.time + end), sample });
            if let Some(end) = end.filter(|_| has_last_instant || end != delay) {
                self.pieces.push(Piece::instant(semantics.wait(&from, end).ok()?));
                begin = end.clone();
            }
        }
        Some(())
    }

    fn wait_out(&mut self) -> Option<()> {
        self.end = End::Maximal;
        match self.semantics.allowed_delays(&self.last()).upper {
            None => self.wait(None, false),
            Some(left) if left.value.is_positive() => self.wait(Some(&left.value), left.attained),
            Some(_) => Some(()),
        }
    }

    /// Unrolls until the comparisons, and then the operators that look back, are the same in every turn.
    fn repeat_equally(&mut self, steps: &[TimedStep]) -> Option<()> {
        let period = steps.iter().fold(Rational::ZERO, |sum, step| &sum + &step.delay);
        let mut turns: Vec<Vec<Rational>> = Vec::new();
        while !is_settled(&turns, self.semantics.model.clocks.len()) {
            if turns.len() == MAX_TURNS {
                return Some(());
            }
            let start = self.pieces.len();
            self.take(steps)?;
            let values = |piece: &Piece| {
                self.forms(&piece.sample).iter().map(|form| form.at(&piece.sample.clocks)).collect::<Vec<_>>()
            };
            turns.push(self.pieces[start..].iter().flat_map(values).collect());
        }
        let mut start = self.pieces.len();
        self.take(steps)?;
        for part in self.parts().into_iter().filter(|part| looks_back(part)) {
            let span = time_limit(part).and_then(|limit| limit.checked_div(&period)).unwrap_or_default();
            for _ in 0..span.ceil().to_i64()? + 2 {
                start = self.pieces.len();
                self.take(steps)?;
            }
        }
        self.end = End::Loops { start, period };
        Some(())
    }

    /// Later turns have other delays. Formulas that read no clock or time cannot tell; for others the run stops here.
    fn repeat_alike(&mut self, steps: &[TimedStep]) -> Option<()> {
        let mut start = self.pieces.len();
        self.take(steps)?;
        if self
            .formulas
            .iter()
            .all(|formula| !formula.is_timed() && !formula.atoms().iter().any(|atom| atom.reads_clocks()))
        {
            for _ in self.parts().into_iter().filter(|part| looks_back(part)) {
                let end = self.pieces.len();
                self.pieces.extend_from_within(start..);
                start = end;
            }
            self.end = End::Loops { start, period: Rational::ZERO };
        }
        Some(())
    }

    /// Cuts wherever the distance to an existing cut is `limit`.
    fn cut_at_distance(&mut self, limit: &Rational) -> Option<()> {
        let instants = self.pieces.iter().flat_map(|piece| [Some(&piece.from), piece.to.as_ref()]).flatten();
        let mut cuts: Vec<Rational> = instants.flat_map(|time| [time - limit, time + limit]).collect();
        if let End::Loops { start, period } = &self.end
            && let Some(turns) = limit.checked_div(period)
        {
            let turns = turns.ceil().to_i64().filter(|turns| *turns < MAX_PIECES as i64)?;
            for shift in (1..=turns + 1).map(|turn| &(period * &turn.into()) - limit) {
                cuts.extend(self.pieces[*start..].iter().map(|piece| &piece.from + &shift));
            }
        }
        cuts.sort();
        cuts.dedup();
        let (mut pieces, mut end) = (Vec::new(), self.end.clone());
        for (index, piece) in self.pieces.iter().enumerate() {
            if let (End::Loops { start: old, .. }, End::Loops { start, .. }) = (&self.end, &mut end)
                && *old == index
            {
                *start = pieces.len();
            }
            let later = cuts[cuts.partition_point(|cut| *cut <= piece.from)..].iter();
            let mut from = piece.from.clone();
            for cut in later.take_while(|cut| piece.to.as_ref().is_none_or(|to| *cut < to)) {
                pieces.push(self.part_of(piece, from, Some(cut.clone())));
                pieces.push(self.part_of(piece, cut.clone(), Some(cut.clone())));
                from = cut.clone();
            }
            pieces.push(self.part_of(piece, from, piece.to.clone()));
        }
        (self.pieces, self.end) = (pieces, end);
        (self.pieces.len() < MAX_PIECES).then_some(())
    }

    fn part_of(&self, piece: &Piece, from: Rational, to: Option<Rational>) -> Piece {
        let time = to.as_ref().map_or(&from + &Rational::ONE, |to| (&from + to).half());
        let (mut sample, shift) = (piece.sample.clone(), &time - &piece.sample.time);
        let rates = self.semantics.rates(&sample.location);
        sample.clocks.iter_mut().zip(&rates).for_each(|(clock, rate)| *clock += &(rate * &shift));
        Piece { from, to, sample: Configuration { time, ..sample } }
    }
}

/// Whether the values that each turn reads move by equal amounts, and none towards 0. Each clock may need one turn to
/// settle after those it is computed from.
fn is_settled(turns: &[Vec<Rational>], clocks: usize) -> bool {
    let Some([first, second, third]) = turns.get(clocks.saturating_sub(1)..).and_then(|later| later.last_chunk())
    else {
        return false;
    };
    let moves_away = |((first, second), third): ((&Rational, &Rational), &Rational)| {
        let step = third - second;
        step == second - first && (step.is_zero() || step.sign() == second.sign())
    };
    first.len() == second.len() && second.len() == third.len() && first.iter().zip(second).zip(third).all(moves_away)
}
