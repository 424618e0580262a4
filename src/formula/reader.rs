//! From tokens to an expression, by the precedence of the operators.

use super::tokens::Token;
use super::{Binary, Expression, Unary};
use crate::error::{Error, Result, excerpt};
use crate::input::names;

const MAX_DEPTH: usize = 64;

/// How tightly `not`, a comparison and a minus sign bind. See [`Binary::tightness`].
const NOT: u8 = 3;
const COMPARE: u8 = 4;
const SIGN: u8 = 7;

const UNARY: [(&str, Unary); 6] = [
    ("abs", Unary::Abs),
    ("sqrt", Unary::Sqrt),
    ("exp", Unary::Exp),
    ("ln", Unary::Ln),
    ("floor", Unary::Floor),
    ("ceil", Unary::Ceil),
];

impl Binary {
    fn tightness(self) -> u8 {
        match self {
            Self::Or => 1,
            Self::And => 2,
            Self::Compare(_) => COMPARE,
            Self::Plus | Self::Minus => 5,
            Self::Times | Self::Over => 6,
            Self::Power | Self::Min | Self::Max => 8,
        }
    }

    fn of(self, left: Expression, right: Expression) -> Expression {
        Expression::Binary(self, Box::new([left, right]))
    }
}

struct Reader<'a> {
    tokens: &'a [(Token<'a>, &'a str)],
    text: &'a str,
}

pub(super) fn read(tokens: &[(Token<'_>, &str)], text: &str) -> Result<Expression> {
    let mut reader = Reader { tokens, text };
    let expression = reader.expression(0, 0)?;
    if reader.tokens.is_empty() { Ok(expression) } else { Err(reader.expected("an operator")) }
}

impl Reader<'_> {
    fn expected(&self, what: &str) -> Error {
        let place = self
            .tokens
            .first()
            .map_or("at its end".into(), |(_, rest)| format!("before `{}`", excerpt(rest)));
        Error::new(format!("the formula `{}` needs {what} {place}", excerpt(self.text.trim())))
    }

    fn take(&mut self, token: Token<'_>) -> bool {
        let is_next = self.tokens.first().is_some_and(|(next, _)| *next == token);
        self.tokens = &self.tokens[usize::from(is_next)..];
        is_next
    }

    /// Reads on while the operators bind at least so tightly.
    fn expression(&mut self, least: u8, depth: usize) -> Result<Expression> {
        if depth > MAX_DEPTH {
            return Err(Error::too_large(format!(
                "the formula is nested deeper than the limit of {MAX_DEPTH}"
            )));
        }
        let (mut left, mut has_compared) = (self.operand(depth + 1)?, false);
        while let [(Token::Operator(operator), _), rest @ ..] = self.tokens
            && operator.tightness() >= least
        {
            if std::mem::replace(&mut has_compared, operator.tightness() == COMPARE) && has_compared
            {
                return Err(self.expected("`and`").help("write a < b < c as a < b and b < c"));
            }
            self.tokens = rest;
            // Only `^` groups from the right.
            let right = self.expression(
                operator.tightness() + u8::from(*operator != Binary::Power),
                depth + 1,
            )?;
            left = operator.of(left, right);
        }
        Ok(left)
    }

    fn operand(&mut self, depth: usize) -> Result<Expression> {
        let before = self.tokens;
        let first = self.tokens.split_off_first().map(|(token, _)| *token);
        Ok(match first {
            Some(Token::Number(number)) => Expression::Number(number),
            Some(Token::Slot(slot)) => Expression::Slot(slot),
            Some(Token::Not) => Expression::Unary(Unary::Not, self.expression(NOT, depth)?.into()),
            Some(Token::Operator(Binary::Minus)) => {
                Expression::Unary(Unary::Minus, self.expression(SIGN, depth)?.into())
            }
            Some(Token::Operator(Binary::Plus)) => self.expression(SIGN, depth)?,
            Some(Token::Open) => {
                let inside = self.expression(0, depth)?;
                self.close()?;
                inside
            }
            Some(Token::Function(name)) => {
                let mut arguments = vec![self.expression(0, depth)?];
                while self.take(Token::Comma) {
                    arguments.push(self.expression(0, depth)?);
                }
                self.close()?;
                call(name, arguments)?
            }
            _ => {
                self.tokens = before;
                return Err(self.expected("a number or a name"));
            }
        })
    }

    fn close(&mut self) -> Result<()> {
        if self.take(Token::Close) { Ok(()) } else { Err(self.expected("`)` or an operator")) }
    }
}

fn call(typed: &str, arguments: Vec<Expression>) -> Result<Expression> {
    let known = UNARY.iter().map(|(name, _)| *name).chain(["if", "min", "max"]);
    let name = names::pick("function", typed, known.collect::<Vec<_>>(), |name| name)?;
    let wrong = |count: &str| Error::new(format!("`{name}` takes {count}"));
    match UNARY.into_iter().find(|(own, _)| *own == name) {
        Some((_, unary)) => {
            let [argument] =
                <[Expression; 1]>::try_from(arguments).map_err(|_| wrong("one value"))?;
            Ok(Expression::Unary(unary, argument.into()))
        }
        None if name == "if" => {
            arguments.try_into().map(Expression::If).map_err(|_| wrong("a test and two values"))
        }
        None => {
            let (pick, is_enough) =
                (if name == "min" { Binary::Min } else { Binary::Max }, arguments.len() > 1);
            let picked = arguments.into_iter().reduce(|left, right| pick.of(left, right));
            picked.filter(|_| is_enough).ok_or_else(|| wrong("two values or more"))
        }
    }
}
