//! Taking signs, words, numbers and names off the front of a formula's text.

use super::{Expression, Scope};
use crate::error::Result;
use crate::spec::{Dimension, Quantity};

pub(super) const LONGEST_NAME: usize = 100;

/// The words that join or negate tests. None can be a name.
const KEYWORDS: [&str; 3] = ["and", "or", "not"];

/// Whether a rate may start with a fraction, as `1/2/h` does. After `/` or `^` it may not, since the
/// first number then belongs to that operator.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fraction {
    Allowed,
    Forbidden,
}

/// What may stand for `_` in a name.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Joints {
    Hyphens,
    /// In a question, which is often written in words: `p overflow <= 1%`.
    HyphensAndSpaces,
}

pub(super) struct Scanner<'a, 's> {
    /// What is still to be read. It never starts with a space.
    pub rest: &'a str,
    /// The indices of the sums and products that are open, the outermost first.
    pub indices: Vec<&'a str>,
    scope: &'s mut dyn Scope,
    joints: Joints,
}

impl<'a, 's> Scanner<'a, 's> {
    pub fn new(text: &'a str, scope: &'s mut dyn Scope, joints: Joints) -> Self {
        Self { rest: text.trim_start(), indices: Vec::new(), scope, joints }
    }

    /// The text that has been read since `start` was the rest.
    pub fn since(&self, start: &'a str) -> &'a str {
        start[..start.len() - self.rest.len()].trim_end()
    }

    fn advance(&mut self, bytes: usize) {
        self.rest = self.rest[bytes..].trim_start();
    }

    pub fn take(&mut self, sign: &str) -> bool {
        let is_next = self.rest.starts_with(sign);
        if is_next {
            self.advance(sign.len());
        }
        is_next
    }

    /// The meaning of the first of these signs that comes next.
    pub fn take_one_of<T: Copy>(&mut self, signs: &[(&str, T)]) -> Option<T> {
        signs.iter().find(|(sign, _)| self.take(sign)).map(|&(_, meaning)| meaning)
    }

    /// Takes a keyword, unless it only starts a name, as `not` does in `not-found`.
    pub fn take_word(&mut self, word: &str) -> bool {
        if !first_word(self.rest).eq_ignore_ascii_case(word) {
            return false;
        }
        if self.name_at(self.rest).is_some_and(|(_, length)| length > word.len()) {
            return false;
        }
        self.advance(word.len());
        true
    }

    /// The name that a sum or a product gives to its index.
    pub fn take_index(&mut self) -> Option<&'a str> {
        let word = first_word(self.rest);
        super::check_name(word).ok()?;
        self.advance(word.len());
        Some(word)
    }

    /// A function's name, with its opening bracket.
    pub fn take_function(&mut self) -> Option<&'a str> {
        let name = function_at(self.rest)?;
        self.advance(name.len());
        self.take("(");
        Some(name)
    }

    /// An index, a name of the scope, or `pi`; an error for any other word but a keyword.
    pub fn take_name(&mut self) -> Result<Option<Expression>> {
        let word = first_word(self.rest);
        if let Some((name, length)) = self.name_at(self.rest) {
            self.advance(length);
            return Ok(Some(name));
        }
        if self.take_word("pi") {
            return Ok(Some(Expression::Number(Quantity::bare(std::f64::consts::PI))));
        }
        if !word.starts_with(char::is_alphabetic) || is_keyword(word) {
            return Ok(None);
        }
        Err(self.scope.unknown(prefix(self.rest, is_in_name).trim_end_matches('-')))
    }

    /// The longest name that `text` starts with, and its length.
    fn name_at(&mut self, text: &str) -> Option<(Expression, usize)> {
        name_ends(text, self.joints).into_iter().rev().find_map(|end| {
            let name = &text[..end];
            let index = self.indices.iter().rposition(|index| *index == name);
            let found = index
                .map(Expression::Index)
                .or_else(|| self.scope.slot(name).map(Expression::Slot));
            Some((found?, end))
        })
    }

    /// `policy = lru`: the name of a choice, and its word.
    pub fn take_choice(&mut self) -> Option<(&'a str, &'a str)> {
        let (name, after) = self.rest.split_once('=')?;
        if !self.scope.is_choice(name.trim()) {
            return None;
        }
        let start = after.trim_start_matches('=').trim_start();
        self.rest = start;
        while !self.rest.is_empty() && !is_connective(first_word(self.rest)) {
            self.advance(prefix(self.rest, |c| !c.is_whitespace()).len());
        }
        Some((name.trim(), self.since(start).trim_matches(['\'', '"'])))
    }

    pub fn take_number(&mut self, fraction: Fraction) -> Result<Option<Quantity>> {
        let start = self.rest;
        if !self.take_decimal() {
            return Ok(None);
        }
        self.take_suffix();
        let count = Quantity::parse(self.since(start))?;
        if count.dimension == Dimension::Time {
            // `30min/h` is a share of an hour.
            let share = self.take_per_unit().map(|unit| Quantity::bare(count.value / unit));
            return Ok(Some(share.unwrap_or(count)));
        }
        if let Some(unit) = self.take_per_unit() {
            return Ok(Some(Quantity { value: count.value / unit, dimension: Dimension::Rate }));
        }
        if fraction == Fraction::Allowed && self.take_divisor_per_unit() {
            return Quantity::parse(self.since(start)).map(Some);
        }
        Ok(Some(count))
    }

    fn take_decimal(&mut self) -> bool {
        if !self.rest.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            return false;
        }
        let mantissa = prefix(self.rest, |c| c.is_ascii_digit() || "._".contains(c)).len();
        self.advance(mantissa + exponent_length(&self.rest[mantissa..]));
        true
    }

    /// Takes a number's `%` or unit. Any other unknown word is taken too, so that the reader of
    /// numbers can say what is wrong with `5k` or `2 fortnights`. A name is never a unit, since `2d`
    /// could be meant as a product.
    fn take_suffix(&mut self) {
        let word = first_word(self.rest);
        let is_unit = word.starts_with(char::is_alphabetic)
            && !is_connective(word)
            && function_at(self.rest).is_none()
            && !["per", "pi"].contains(&word)
            && self.name_at(word).is_none();
        if is_unit {
            self.advance(word.len());
        } else {
            self.take("%");
        }
    }

    /// Takes `/h`, `per h` or `per 30min`, and gives the seconds in that time.
    fn take_per_unit(&mut self) -> Option<f64> {
        self.attempt(|scanner| {
            let is_spelt_out = scanner.take_word("per");
            if !is_spelt_out && !scanner.take("/") {
                return None;
            }
            let start = scanner.rest;
            let count = if is_spelt_out && scanner.take_decimal() { "" } else { "1" };
            if function_at(scanner.rest).is_some() || scanner.name_at(scanner.rest).is_some() {
                return None;
            }
            let unit = first_word(scanner.rest);
            scanner.advance(unit.len());
            let time = Quantity::parse(&format!("{count}{}", scanner.since(start))).ok()?;
            let is_unit =
                time.dimension == Dimension::Time && unit.chars().all(char::is_alphabetic);
            is_unit.then_some(time.value)
        })
    }

    /// Takes the `/2/h` of `1/2/h`.
    fn take_divisor_per_unit(&mut self) -> bool {
        let found = self.attempt(|scanner| {
            if !(scanner.take("/") && scanner.take_decimal()) {
                return None;
            }
            scanner.take("%");
            if scanner.rest.starts_with('/') { scanner.take_per_unit() } else { None }
        });
        found.is_some()
    }

    /// What `read` finds. If that is nothing, the text that it took is put back.
    fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let start = self.rest;
        let found = read(self);
        if found.is_none() {
            self.rest = start;
        }
        found
    }
}

pub(super) fn is_keyword(word: &str) -> bool {
    KEYWORDS.iter().any(|keyword| keyword.eq_ignore_ascii_case(word))
}

/// Whether a word can stand between two tests.
fn is_connective(word: &str) -> bool {
    is_keyword(word) || word.eq_ignore_ascii_case("if")
}

fn prefix(text: &str, belongs: impl Fn(char) -> bool) -> &str {
    &text[..text.find(|c| !belongs(c)).unwrap_or(text.len())]
}

fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || "_.-".contains(c)
}

fn first_word(text: &str) -> &str {
    prefix(text, |c| c != '-' && is_in_name(c))
}

/// The word that `text` starts with, if a bracket follows it.
fn function_at(text: &str) -> Option<&str> {
    let word = first_word(text);
    let is_called = text[word.len()..].trim_start().starts_with('(');
    (is_called && word.starts_with(char::is_alphabetic) && !is_keyword(word)).then_some(word)
}

/// Where a name at the start of `text` could end: after each of the words that a hyphen or a space
/// joins.
fn name_ends(text: &str, joints: Joints) -> Vec<usize> {
    let mut ends = Vec::new();
    let mut end = first_word(text).len();
    if !text.starts_with(char::is_alphabetic) {
        return ends;
    }
    let allows_spaces = joints == Joints::HyphensAndSpaces && !is_connective(first_word(text));
    while end <= LONGEST_NAME {
        ends.push(end);
        let next_word = first_word(text.get(end + 1..).unwrap_or_default());
        let goes_on = match text[end..].chars().next() {
            Some('-') => true,
            Some(' ') => allows_spaces && !next_word.is_empty() && !is_connective(next_word),
            _ => false,
        };
        if !goes_on {
            break;
        }
        end += 1 + next_word.len();
    }
    ends
}

/// The length of the `e-3` that `text` starts with, or 0.
fn exponent_length(text: &str) -> usize {
    let Some(signed) = text.strip_prefix(['e', 'E']) else { return 0 };
    let unsigned = signed.strip_prefix(['+', '-']).unwrap_or(signed);
    match prefix(unsigned, |c| c.is_ascii_digit()).len() {
        0 => 0,
        digits => text.len() - unsigned.len() + digits,
    }
}
