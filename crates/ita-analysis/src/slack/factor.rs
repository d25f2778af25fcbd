//! What is found for one task, or for all together.

use ita_math::Rational;
use ita_model::system::TaskId;

use crate::Reason;

#[derive(Clone, Debug)]
pub struct Row {
    /// `None` is all together.
    pub task: Option<TaskId>,
    pub factor: Factor,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Factor {
    /// The checks hold below `value`, and at it if it is attained. Beyond that, the query `limit` fails.
    Exact {
        value: Rational,
        is_attained: bool,
        limit: usize,
    },
    Unbounded,
    /// The checks hold up to `lower`. The factor is at most `upper`, where the query `limit` or a model error ends it.
    Unknown {
        lower: Rational,
        upper: Option<Rational>,
        limit: Option<usize>,
        reason: Reason,
    },
}

impl Factor {
    /// What is left of it if another check may give way anywhere.
    pub(super) fn in_doubt(self, reason: Reason) -> Self {
        let (upper, limit) = match self {
            Self::Exact { ref value, .. } if *value == Rational::ONE => return self,
            Self::Exact { value, limit, .. } => (Some(value), Some(limit)),
            Self::Unbounded => (None, None),
            Self::Unknown { upper, limit, .. } => (upper, limit),
        };
        Self::Unknown { lower: Rational::ONE, upper, limit, reason }
    }
}
