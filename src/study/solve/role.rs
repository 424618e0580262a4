//! The kinds of answer that a question can have.

use crate::study::Row;

/// What kind of answer a value is. A row stores its role as the [description](Self::description).
#[derive(Clone, Copy)]
pub(super) enum Role {
    /// The optimum of the objective.
    Best,
    /// An optimum that lies on a plateau of the objective.
    BestOfEquals,
    /// A root of an equality.
    BreakEven,
    /// The whole number that is nearest to a root of an equality.
    NearestWhole,
    /// The lower end of an interval in which the conditions hold.
    Smallest,
    /// The upper end of an interval in which the conditions hold.
    Largest,
    /// An end of the range searched, since the conditions hold throughout.
    Everywhere,
}

impl Role {
    /// Whether a row has this role.
    pub fn matches(self, row: &Row) -> bool {
        row.role == Some(self.description().into())
    }

    pub fn description(self) -> &'static str {
        match self {
            Self::Best => "the best",
            Self::BestOfEquals => "the best; others near it cost the same",
            Self::BreakEven => "break-even",
            Self::NearestWhole => "the whole number nearest to equality",
            Self::Smallest => "the smallest that holds",
            Self::Largest => "the largest that holds",
            Self::Everywhere => "it holds over the whole range",
        }
    }
}

/// Whether an answer lies where a condition starts or stops holding.
pub(super) fn is_boundary(answer: &Row) -> bool {
    let roles = [Role::Smallest, Role::Largest, Role::BreakEven, Role::NearestWhole];
    roles.iter().any(|role| role.matches(answer))
}
