//! Clock-free expressions in TChecker's syntax, which has 32-bit integers, conjunction and `if`, and no fractions or
//! disjunction. Each term carries its range, which proves that nothing overflows and settles many comparisons.

use std::cell::Cell;

use ita_math::{Comparison, Rational};
use ita_model::{Arithmetic, Condition, Indexed, Value};

/// TChecker keeps a bound and its strictness in 32 bits, and adds two of them.
pub const LARGEST: i64 = 1 << 29;
/// `min`, `max` and equivalence repeat their operands, so nesting them is exponential.
const MAX_TEXT: usize = 1 << 27;

/// Why an expression cannot be written.
pub type Written<T> = Result<T, String>;
/// Tests that must all pass; `None` if they cannot.
pub type Tests = Option<Vec<String>>;

/// An integer expression that needs no parentheses, and its range.
#[derive(Clone)]
pub struct Whole {
    pub text: String,
    pub low: i64,
    pub high: i64,
}

/// `unit · whole`.
pub struct Term {
    pub unit: Rational,
    whole: Whole,
}

/// What the names in an expression stand for.
pub struct Scope<'a> {
    pub variable: &'a dyn Fn(usize) -> Whole,
    /// The variable that holds an automaton's state.
    pub state: &'a dyn Fn(usize) -> Whole,
    /// The text written so far.
    pub spent: &'a Cell<usize>,
}

impl Whole {
    fn new(text: String, low: i64, high: i64) -> Written<Self> {
        if low < -LARGEST || high > LARGEST {
            return Err(too_large(if high > LARGEST { high } else { low }));
        }
        Ok(if low == high { Self::number(low) } else { Self { text, low, high } })
    }

    pub fn number(value: i64) -> Self {
        Self { text: if value < 0 { format!("({value})") } else { value.to_string() }, low: value, high: value }
    }

    fn times(&self, other: &Self) -> Written<Self> {
        let corners = [self.low * other.low, self.low * other.high, self.high * other.low, self.high * other.high];
        let (low, high) = corners.iter().fold((i64::MAX, i64::MIN), |(low, high), c| (low.min(*c), high.max(*c)));
        Self::new(format!("({} * {})", self.text, other.text), low, high)
    }

    fn compare(&self, comparison: Comparison, other: &Self) -> Tests {
        let (least, most) = ((self.low - other.high).signum(), (self.high - other.low).signum());
        let passes: Vec<bool> = (least..=most).map(|sign| comparison.accepts(sign.cmp(&0))).collect();
        let test = passes.contains(&false).then(|| format!("{} {} {}", self.text, comparison.symbol(), other.text));
        passes.contains(&true).then(|| test.into_iter().collect())
    }

    fn choose(tests: Tests, yes: Self, no: Self) -> Self {
        match tests {
            None => no,
            Some(tests) if tests.is_empty() => yes,
            Some(tests) => Self {
                text: format!("(if {} then {} else {})", tests.join(" && "), yes.text, no.text),
                low: yes.low.min(no.low),
                high: yes.high.max(no.high),
            },
        }
    }
}

pub fn too_large(value: impl std::fmt::Display) -> String {
    format!("in whole numbers, a value here can be {value}, and TChecker's must stay within ±{LARGEST}")
}

/// The largest unit `1/n` that has both units as multiples.
pub fn common_unit(one: &Rational, other: &Rational) -> Rational {
    let first = Rational::from(one.denominator());
    let both = &first * &Rational::from((other * &first).denominator());
    Rational::ONE.checked_div(&both).unwrap_or(Rational::ONE)
}

impl Term {
    fn constant(value: Rational) -> Self {
        Self { unit: value, whole: Whole::number(1) }
    }

    fn as_constant(&self) -> Option<Rational> {
        (self.whole.low == self.whole.high).then(|| &self.unit * &Rational::from(self.whole.low))
    }

    pub fn scaled(self, factor: &Rational) -> Self {
        Self { unit: &self.unit * factor, ..self }
    }

    /// How many times `unit`, which divides the term's own, the term is.
    pub fn counted_in(&self, unit: &Rational) -> Written<Whole> {
        let factor = self.unit.checked_div(unit).unwrap_or_default();
        match factor.to_i64().filter(|factor| (-LARGEST..=LARGEST).contains(factor)) {
            Some(1) => Ok(self.whole.clone()),
            Some(factor) => Whole::number(factor).times(&self.whole),
            None => Err(too_large(factor)),
        }
    }

    /// Each value in the term's range, with the tests that it has that value; `None` if there are more than `most`.
    pub fn values(&self, most: i64) -> Option<Vec<(Vec<String>, Self)>> {
        let Whole { low, high, .. } = self.whole;
        let case = |value: i64| {
            let whole = Whole::number(value);
            Some((self.whole.compare(Comparison::Equal, &whole)?, Self { unit: self.unit.clone(), whole }))
        };
        (high - low < most).then(|| (low..=high).filter_map(case).collect())
    }

    /// The term, where it is an integer.
    pub fn integer(&self) -> Written<Whole> {
        let unit = common_unit(&self.unit, &Rational::ONE);
        let whole = self.counted_in(&unit)?;
        match Self::constant(Rational::ONE).counted_in(&unit)?.low {
            1 => Ok(whole),
            parts => Whole::new(format!("({} / {parts})", whole.text), whole.low / parts, whole.high / parts),
        }
    }

    fn aligned(&self, other: &Self) -> Written<(Rational, Whole, Whole)> {
        let unit = common_unit(&self.unit, &other.unit);
        Ok((unit.clone(), self.counted_in(&unit)?, other.counted_in(&unit)?))
    }

    fn combine(self, operator: Arithmetic, other: Self) -> Written<Self> {
        match (operator, self.as_constant(), other.as_constant()) {
            (Arithmetic::Divide, _, divisor) => {
                let inverse = divisor.and_then(|divisor| Rational::ONE.checked_div(&divisor));
                return Ok(self.scaled(&inverse.ok_or("it can divide only by a constant other than 0")?));
            }
            (Arithmetic::Add | Arithmetic::Subtract, _, Some(right)) if right.is_zero() => return Ok(self),
            (Arithmetic::Add, Some(left), _) if left.is_zero() => return Ok(other),
            (Arithmetic::Subtract, Some(left), _) if left.is_zero() => return Ok(other.scaled(&-Rational::ONE)),
            (Arithmetic::Multiply, _, Some(factor)) => return Ok(self.scaled(&factor)),
            (Arithmetic::Multiply, Some(factor), _) => return Ok(other.scaled(&factor)),
            (Arithmetic::Multiply, ..) => {
                return Ok(Self { unit: &self.unit * &other.unit, whole: self.whole.times(&other.whole)? });
            }
            _ => {}
        }
        let (unit, a, b) = self.aligned(&other)?;
        let whole = match operator {
            Arithmetic::Add => Whole::new(format!("({} + {})", a.text, b.text), a.low + b.low, a.high + b.high)?,
            Arithmetic::Subtract => Whole::new(format!("({} - {})", a.text, b.text), a.low - b.high, a.high - b.low)?,
            Arithmetic::Min => {
                let high = a.high.min(b.high);
                Whole { high, ..Whole::choose(a.compare(Comparison::Less, &b), a, b) }
            }
            Arithmetic::Max => {
                let low = a.low.max(b.low);
                Whole { low, ..Whole::choose(a.compare(Comparison::Greater, &b), a, b) }
            }
            _ if unit != Rational::ONE => return Err("an operand of `%` here may be a fraction".into()),
            _ if (b.low..=b.high).contains(&0) => return Err("the divisor of `%` here may be 0".into()),
            _ if a.low >= 0 && b.low > 0 => Whole::new(format!("({} % {})", a.text, b.text), 0, b.high - 1)?,
            // TChecker's remainder has the sign of the dividend, and ours that of the divisor.
            _ => {
                let text = format!("((({} % {b}) + {b}) % {b})", a.text, b = b.text);
                Whole::new(text, (b.low + 1).min(0), (b.high - 1).max(0))?
            }
        };
        Ok(Self { unit, whole })
    }
}

impl From<Whole> for Term {
    fn from(whole: Whole) -> Self {
        Self { unit: Rational::ONE, whole }
    }
}

/// `index == low + offset`.
pub fn selects<T>(indexed: &Indexed<T>, offset: usize) -> Condition {
    let position = &Rational::from(indexed.low) + &Rational::from(offset as i64);
    Condition::Compare(Box::new(indexed.index.clone()), Comparison::Equal, Box::new(Value::Const(position)))
}

/// An equivalence or an element as a disjunction.
pub fn spelled_out(condition: &Condition) -> Option<Condition> {
    let both = |left: &Condition, right: &Condition| Condition::all([left.clone(), right.clone()]);
    match condition {
        Condition::Iff(left, right) => {
            Some(Condition::any([both(left, right), both(&left.clone().negated(), &right.clone().negated())]))
        }
        Condition::Element(indexed) => {
            Some(Condition::any(indexed.items.iter().enumerate().map(|(at, item)| both(&selects(indexed, at), item))))
        }
        _ => None,
    }
}

impl Scope<'_> {
    pub fn spend(&self, length: usize) -> Written<()> {
        self.spent.set(self.spent.get().saturating_add(length + 16));
        if self.spent.get() > MAX_TEXT { Err("the expressions become too long in its syntax".into()) } else { Ok(()) }
    }

    /// Where the value is a model error, the term is some number in its range.
    pub fn term(&self, value: &Value) -> Written<Term> {
        let term: Term = match value {
            Value::Const(number) => Term::constant(number.clone()),
            Value::Variable(id) => {
                let Whole { text, low, high } = (self.variable)(*id);
                Whole::new(text, low, high)?.into()
            }
            Value::Level => Whole::number(0).into(),
            Value::Binary(operator, left, right, _) => self.term(left)?.combine(*operator, self.term(right)?)?,
            Value::Truth(it) => Whole::choose(self.tests(it, true)?, Whole::number(1), Whole::number(0)).into(),
            Value::Element(indexed) => {
                let items = indexed.items.iter().map(|item| self.term(item)).collect::<Written<Vec<Term>>>()?;
                let unit = items.iter().fold(Rational::ONE, |unit, item| common_unit(&unit, &item.unit));
                let index = self.term(&indexed.index)?.integer()?;
                let items = items.iter().map(|item| item.counted_in(&unit)).collect::<Written<Vec<Whole>>>()?;
                self.spend(index.text.len().saturating_mul(items.len()))?;
                Term { unit, whole: look_up(&index, indexed.low, &items)? }
            }
        };
        self.spend(term.whole.text.len())?;
        Ok(term)
    }

    /// The tests that pass when a condition without clocks has the truth value `wanted`.
    pub fn tests(&self, condition: &Condition, wanted: bool) -> Written<Tests> {
        let signed = |comparison: Comparison| if wanted { comparison } else { comparison.negated() };
        let tests = match condition {
            Condition::Const(value) => (*value == wanted).then(Vec::new),
            Condition::InState(automaton, state) => {
                (self.state)(*automaton).compare(signed(Comparison::Equal), &Whole::number(*state as i64))
            }
            Condition::Compare(left, comparison, right) => {
                let (_, left, right) = self.term(left)?.aligned(&self.term(right)?)?;
                left.compare(signed(*comparison), &right)
            }
            Condition::Not(inner) => self.tests(inner, !wanted)?,
            Condition::And(operands) | Condition::Or(operands) => {
                // A disjunction is the negation of the conjunction of the negations.
                let is_and = matches!(condition, Condition::And(_));
                let each = operands.iter().map(|it| self.tests(it, is_and)).collect::<Written<Option<Vec<_>>>>()?;
                match each.map(|each| each.concat()) {
                    all if is_and == wanted => all,
                    all => Whole::choose(all, Whole::number(0), Whole::number(1))
                        .compare(Comparison::Equal, &Whole::number(1)),
                }
            }
            Condition::Clocks(_) | Condition::Iff(..) | Condition::Element(_) => {
                self.tests(&spelled_out(condition).ok_or("a clock is read where TChecker allows none")?, wanted)?
            }
        };
        self.spend(tests.iter().flatten().map(String::len).sum())?;
        Ok(tests)
    }
}

/// A binary search for the item at `index`; the first item has the index `low`.
fn look_up(index: &Whole, low: i64, items: &[Whole]) -> Written<Whole> {
    if items.len() < 2 {
        return Ok(items.first().cloned().unwrap_or(Whole::number(0)));
    }
    let (before, after) = items.split_at(items.len() / 2);
    let middle = low.saturating_add(before.len() as i64);
    let is_before = index.compare(Comparison::Less, &Whole::new(String::new(), middle, middle)?);
    Ok(Whole::choose(is_before, look_up(index, low, before)?, look_up(index, middle, after)?))
}
