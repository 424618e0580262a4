//! Splitting a formula into numbers, names and signs.

use super::{Binary, RELATIONS, Scope};
use crate::error::{Error, Result, excerpt};
use crate::spec::Quantity;

pub(crate) const MAX_LENGTH: usize = 2000;
pub(super) const LONGEST_NAME: usize = 100;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Token<'a> {
    Number(f64),
    Slot(usize),
    /// A name, and the bracket that follows it.
    Function(&'a str),
    Operator(Binary),
    Not,
    Open,
    Close,
    Comma,
}

const SIGNS: [(&str, Token<'_>); 10] = [
    ("+", Token::Operator(Binary::Plus)),
    ("-", Token::Operator(Binary::Minus)),
    ("−", Token::Operator(Binary::Minus)),
    ("*", Token::Operator(Binary::Times)),
    ("×", Token::Operator(Binary::Times)),
    ("/", Token::Operator(Binary::Over)),
    ("^", Token::Operator(Binary::Power)),
    ("(", Token::Open),
    (")", Token::Close),
    (",", Token::Comma),
];

pub(super) fn keyword(word: &str) -> Option<Token<'static>> {
    let words = [
        ("and", Token::Operator(Binary::And)),
        ("or", Token::Operator(Binary::Or)),
        ("not", Token::Not),
    ];
    words.into_iter().find(|(known, _)| known.eq_ignore_ascii_case(word)).map(|(_, token)| token)
}

/// The tokens, each with the text that starts at it.
pub(super) fn split<'a>(text: &'a str, scope: &mut dyn Scope) -> Result<Vec<(Token<'a>, &'a str)>> {
    if text.chars().count() > MAX_LENGTH {
        return Err(Error::too_large(format!(
            "the formula is longer than the limit of {MAX_LENGTH} characters"
        )));
    }
    let (mut tokens, mut rest) = (Vec::<(Token<'a>, &'a str)>::new(), text.trim_start());
    while !rest.is_empty() {
        let relations = RELATIONS
            .into_iter()
            .map(|(sign, relation)| (sign, Token::Operator(Binary::Compare(relation))));
        let is_divisor =
            matches!(tokens[..], [.., (Token::Number(_), _), (Token::Operator(Binary::Over), _)]);
        let (token, after) = match relations
            .chain(SIGNS)
            .find_map(|(sign, token)| Some((token, rest.strip_prefix(sign)?)))
        {
            Some(sign) => sign,
            None if rest.starts_with(|c: char| c.is_ascii_digit() || c == '.') => {
                number(rest, scope)?
            }
            None if rest.starts_with(char::is_alphabetic) => name(rest, is_divisor, scope)?,
            None => return Err(Error::new(format!("a formula cannot have `{}`", excerpt(rest)))),
        };
        match (token, &mut tokens[..]) {
            // A rate like 4/h is one number, whatever stands before it.
            (Token::Number(unit), [.., (Token::Number(count), _), _])
                if is_divisor && rest.starts_with(char::is_alphabetic) =>
            {
                *count /= unit;
                tokens.pop();
            }
            _ => tokens.push((token, rest)),
        }
        rest = after.trim_start();
    }
    Ok(tokens)
}

fn span(text: &str, belongs: impl Fn(char) -> bool) -> usize {
    text.find(|c| !belongs(c)).unwrap_or(text.len())
}

/// The seconds in a unit of time.
fn unit(word: &str) -> Option<f64> {
    Quantity::parse(&format!("1{word}"))
        .ok()
        .filter(|_| !word.is_empty() && word.chars().all(char::is_alphabetic))
        .map(|one| one.value)
}

/// A number, with its `%` or its unit of time.
fn number<'a>(text: &'a str, scope: &mut dyn Scope) -> Result<(Token<'a>, &'a str)> {
    let mut end = span(text, |c| c.is_ascii_digit() || "._".contains(c));
    let exponent = text[end..]
        .strip_prefix(['e', 'E'])
        .map(|rest| rest.strip_prefix(['+', '-']).unwrap_or(rest));
    if let Some(digits) = exponent.filter(|digits| digits.starts_with(|c: char| c.is_ascii_digit()))
    {
        end = text.len() - digits.len() + span(digits, |c| c.is_ascii_digit());
    }
    let after = text[end..].trim_start();
    let word = &after[..span(after, |c| c.is_alphanumeric() || c == '_')];
    // 2d could be meant as a product, so a name is never taken for a unit.
    let is_unit = unit(word).is_some() && scope.slot(word).is_none();
    if after.starts_with('%') || is_unit {
        end = text.len() - after.len() + word.len().max(1);
    }
    Ok((Token::Number(Quantity::parse(&text[..end])?.value), &text[end..]))
}

/// A name may have `-` for `_`, so of the ways to part `a-b` the longest that is a name is taken.
fn name<'a>(
    text: &'a str,
    is_divisor: bool,
    scope: &mut dyn Scope,
) -> Result<(Token<'a>, &'a str)> {
    let whole = &text[..span(text, |c| c.is_alphanumeric() || "_.-".contains(c))];
    let (word, after) = text.split_at(span(whole, |c| c != '-'));
    if let Some(inside) = after.trim_start().strip_prefix('(').filter(|_| keyword(word).is_none()) {
        return Ok((Token::Function(word), inside));
    }
    let ends = [whole.len()].into_iter().chain(whole.rmatch_indices('-').map(|(end, _)| end));
    let known = ends
        .filter(|&end| end <= LONGEST_NAME)
        .find_map(|end| Some((Token::Slot(scope.slot(&text[..end])?), &text[end..])));
    let other = || {
        keyword(word)
            .or(unit(word).filter(|_| is_divisor).map(Token::Number))
            .map(|token| (token, after))
    };
    known.or_else(other).ok_or_else(|| scope.unknown(whole.trim_end_matches('-')))
}
