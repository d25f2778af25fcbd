//! Linear forms and constraints over numbered variables.

use std::cmp::Ordering;
use std::ops::{Add, Neg, Sub};

use crate::Rational;

/// `constant + Σ coefficient · variable`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Linear {
    /// Sorted by variable, with no zero coefficient.
    terms: Vec<(usize, Rational)>,
    constant: Rational,
}

impl Linear {
    pub const ZERO: Self = Self { terms: Vec::new(), constant: Rational::ZERO };

    pub fn new(terms: impl IntoIterator<Item = (usize, Rational)>, constant: Rational) -> Self {
        let mut terms: Vec<(usize, Rational)> = terms.into_iter().collect();
        if !terms.is_sorted_by(|one, next| one.0 < next.0) {
            terms.sort_by_key(|term| term.0);
            terms.dedup_by(|later, earlier| {
                let same = later.0 == earlier.0;
                if same {
                    earlier.1 += &later.1;
                }
                same
            });
        }
        terms.retain(|term| !term.1.is_zero());
        Self { terms, constant }
    }

    pub fn variable(variable: usize) -> Self {
        Self { terms: vec![(variable, Rational::ONE)], constant: Rational::ZERO }
    }

    /// The variables in ascending order, with their non-zero coefficients.
    pub fn terms(&self) -> &[(usize, Rational)] {
        &self.terms
    }

    pub fn constant(&self) -> &Rational {
        &self.constant
    }

    pub fn coefficient(&self, variable: usize) -> Rational {
        self.terms.iter().find(|term| term.0 == variable).map_or(Rational::ZERO, |term| term.1.clone())
    }

    pub fn is_constant(&self) -> bool {
        self.terms.is_empty()
    }

    fn negated(mut self) -> Self {
        self.terms.iter_mut().map(|term| &mut term.1).chain([&mut self.constant]).for_each(|value| *value = -&*value);
        self
    }

    pub fn scaled(&self, factor: &Rational) -> Self {
        Self::new(self.terms.iter().map(|(variable, c)| (*variable, c * factor)), &self.constant * factor)
    }

    /// The value at `point`; variables beyond its end count as 0.
    pub fn at(&self, point: &[Rational]) -> Rational {
        &self.slope(point) + &self.constant
    }

    /// How fast the form grows when the variables move along `direction`.
    pub fn slope(&self, direction: &[Rational]) -> Rational {
        let mut sum = Rational::ZERO;
        for (variable, coefficient) in &self.terms {
            if let Some(component) = direction.get(*variable).filter(|component| !component.is_zero()) {
                sum += &(coefficient * component);
            }
        }
        sum
    }

    /// Replaces, all at once, each variable for which `replacement` gives a form.
    pub fn substitute(&self, replacement: impl Fn(usize) -> Option<Linear>) -> Self {
        let (mut terms, mut constant) = (Vec::new(), self.constant.clone());
        for (variable, coefficient) in &self.terms {
            match replacement(*variable) {
                Some(form) => {
                    terms.extend(form.terms.iter().map(|(inner, c)| (*inner, c * coefficient)));
                    constant += &(&form.constant * coefficient);
                }
                None => terms.push((*variable, coefficient.clone())),
            }
        }
        Self::new(terms, constant)
    }

    /// The form that has, before the simultaneous `updates`, the value that this one has after them.
    pub fn before(&self, updates: &[(usize, Linear)]) -> Self {
        self.substitute(|variable| updates.iter().find(|update| update.0 == variable).map(|update| update.1.clone()))
    }
}

impl From<Rational> for Linear {
    fn from(constant: Rational) -> Self {
        Self { terms: Vec::new(), constant }
    }
}

impl Add for &Linear {
    type Output = Linear;
    fn add(self, other: &Linear) -> Linear {
        Linear::new(self.terms.iter().chain(&other.terms).cloned(), &self.constant + &other.constant)
    }
}

impl Sub for &Linear {
    type Output = Linear;
    fn sub(self, other: &Linear) -> Linear {
        self + &-other
    }
}

impl Neg for &Linear {
    type Output = Linear;
    fn neg(self) -> Linear {
        self.clone().negated()
    }
}

/// A comparison operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Comparison {
    Less,
    LessEqual,
    Equal,
    NotEqual,
    GreaterEqual,
    Greater,
}

impl Comparison {
    /// Whether `a ~ b`, given `a.cmp(b)`.
    pub fn accepts(self, ordering: Ordering) -> bool {
        match self {
            Self::Less => ordering.is_lt(),
            Self::LessEqual => ordering.is_le(),
            Self::Equal => ordering.is_eq(),
            Self::NotEqual => ordering.is_ne(),
            Self::GreaterEqual => ordering.is_ge(),
            Self::Greater => ordering.is_gt(),
        }
    }

    /// The operator that holds exactly when this one does not.
    pub fn negated(self) -> Self {
        match self {
            Self::Less => Self::GreaterEqual,
            Self::LessEqual => Self::Greater,
            Self::Equal => Self::NotEqual,
            Self::NotEqual => Self::Equal,
            Self::GreaterEqual => Self::Less,
            Self::Greater => Self::LessEqual,
        }
    }

    /// The operator for the two sides swapped.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::LessEqual => Self::GreaterEqual,
            Self::GreaterEqual => Self::LessEqual,
            Self::Greater => Self::Less,
            Self::Equal | Self::NotEqual => self,
        }
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Less => "<",
            Self::LessEqual => "<=",
            Self::Equal => "==",
            Self::NotEqual => "!=",
            Self::GreaterEqual => ">=",
            Self::Greater => ">",
        }
    }
}

/// What a [`Constraint`] asks of its form.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Relation {
    Zero,
    NonNegative,
    Positive,
}

impl Relation {
    /// Whether a form with this sign meets the relation.
    pub fn accepts(self, sign: Ordering) -> bool {
        self.comparison().accepts(sign)
    }

    /// The operator in `form ~ 0`.
    pub fn comparison(self) -> Comparison {
        match self {
            Self::Zero => Comparison::Equal,
            Self::NonNegative => Comparison::GreaterEqual,
            Self::Positive => Comparison::Greater,
        }
    }
}

/// A convex constraint: `form == 0`, `form >= 0` or `form > 0`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Constraint {
    pub form: Linear,
    pub relation: Relation,
}

impl Constraint {
    pub fn zero(form: Linear) -> Self {
        Self { form, relation: Relation::Zero }
    }

    pub fn non_negative(form: Linear) -> Self {
        Self { form, relation: Relation::NonNegative }
    }

    pub fn positive(form: Linear) -> Self {
        Self { form, relation: Relation::Positive }
    }

    /// `form ~ 0`, or `None` for `!=`.
    pub fn convex(form: Linear, comparison: Comparison) -> Option<Self> {
        Some(match comparison {
            Comparison::Less => Self::positive(form.negated()),
            Comparison::LessEqual => Self::non_negative(form.negated()),
            Comparison::Equal => Self::zero(form),
            Comparison::NotEqual => return None,
            Comparison::GreaterEqual => Self::non_negative(form),
            Comparison::Greater => Self::positive(form),
        })
    }

    /// Disjoint constraints whose union is `form ~ 0`: two for `!=`, else one.
    pub fn cases(form: &Linear, comparison: Comparison) -> Vec<Self> {
        let either_side = || vec![Self::positive(-form), Self::positive(form.clone())];
        Self::convex(form.clone(), comparison).map_or_else(either_side, |constraint| vec![constraint])
    }

    /// Disjoint constraints whose union is the complement.
    pub fn complement(&self) -> Vec<Self> {
        Self::cases(&self.form, self.relation.comparison().negated())
    }

    pub fn holds_at(&self, point: &[Rational]) -> bool {
        self.relation.accepts(self.form.at(point).sign())
    }

    /// The same relation on another form.
    pub fn map(&self, change: impl FnOnce(&Linear) -> Linear) -> Self {
        Self { form: change(&self.form), relation: self.relation }
    }
}
