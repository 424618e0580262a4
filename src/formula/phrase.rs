//! Expressions paired with their source text, so that a condition can be taken apart and each part
//! quoted as the user typed it.

use super::{Binary, Expression, Relation};

/// An expression and the text that it was parsed from.
pub(crate) struct Phrase<'a> {
    pub text: &'a str,
    pub expression: Expression,
    /// The source of the two operands if the text is a binary operation, and otherwise empty.
    operand_sources: Vec<SourceTree<'a>>,
}

/// The source text of an operand, and in turn of its own operands.
struct SourceTree<'a> {
    text: &'a str,
    operands: Vec<Self>,
}

impl<'a> SourceTree<'a> {
    fn into_phrase(self, expression: Expression) -> Phrase<'a> {
        Phrase { text: self.text, expression, operand_sources: self.operands }
    }
}

impl<'a> Phrase<'a> {
    /// A phrase that cannot be split into operands.
    pub(super) fn new(text: &'a str, expression: Expression) -> Self {
        Self { text, expression, operand_sources: Vec::new() }
    }

    /// A binary operation, whose whole source is `text`.
    pub(super) fn binary(text: &'a str, operator: Binary, left: Self, right: Self) -> Self {
        Self {
            text,
            expression: Expression::Binary(operator, [left.expression, right.expression].into()),
            operand_sources: vec![
                SourceTree { text: left.text, operands: left.operand_sources },
                SourceTree { text: right.text, operands: right.operand_sources },
            ],
        }
    }

    /// The left and right operands of a binary operation. Any other phrase is returned as the
    /// error.
    fn into_operands(self) -> Result<[Self; 2], Self> {
        match (self.expression, <[SourceTree<'a>; 2]>::try_from(self.operand_sources)) {
            (Expression::Binary(_, operands), Ok([left_source, right_source])) => {
                let [left, right] = *operands;
                Ok([left_source.into_phrase(left), right_source.into_phrase(right)])
            }
            (expression, _) => Err(Self::new(self.text, expression)),
        }
    }

    /// The parts that `and` joins, or the whole phrase if it is not a conjunction.
    pub fn conjuncts(self) -> Vec<Self> {
        if !matches!(self.expression, Expression::Binary(Binary::And, _)) {
            return vec![self];
        }
        match self.into_operands() {
            Ok(operands) => operands.into_iter().flat_map(Self::conjuncts).collect(),
            Err(whole) => vec![whole],
        }
    }

    /// The relation and the two sides of a comparison by `<`, `<=`, `=`, `>=` or `>`. Any other
    /// phrase is returned as the error.
    pub fn into_comparison(self) -> Result<(Relation, [Self; 2]), Self> {
        match self.expression {
            Expression::Binary(Binary::Compare(relation), _) if relation != Relation::Unequal => {
                self.into_operands().map(|sides| (relation, sides))
            }
            _ => Err(self),
        }
    }
}
