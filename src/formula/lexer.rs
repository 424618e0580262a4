//! The lexer of formulas. The [parser](super::parser) asks it for one kind of token at a time.
//!
//! ```text
//! word      = letter { letter | digit | "_" | "." }
//! name      = word { separator { letter | digit | "_" | "." } }
//! separator = "-" | " "                      (* a space only in a condition or an objective *)
//! function  = word                           (* that "(" follows, and that is not a keyword *)
//! index     = word                           (* without ".", and not a keyword *)
//! choice    = name "=" { "=" } text          (* up to `and`, `or`, `not`, `if` or the end *)
//!
//! number    = amount [ per-unit ]                            (* 50%, 2h, 4/h, 30min/h *)
//!           | amount "/" decimal [ "%" ] "/" unit            (* 1/2/h, if amount is no time *)
//! amount    = decimal [ "%" | unit ]
//! per-unit  = "/" unit | "per" [ decimal ] unit
//! unit      = word                           (* a unit of time, and not a name or a function *)
//! decimal   = ( digit | "." ) { digit | "." | "_" } [ exponent ]
//! exponent  = ( "e" | "E" ) [ "+" | "-" ] digit { digit }
//! ```
//!
//! Spaces between tokens are skipped, and keywords may be in either case.
//!
//! A name is the longest match that the scope knows, so `a-b` is a subtraction only if there is no
//! name `a_b`. Likewise `10/s` is a rate only if there is no name `s`. Since the ends of tokens
//! depend on the model's names, no separate pass splits the text into tokens.

use super::{Expression, Scope};
use crate::error::Result;
use crate::spec::{Dimension, Quantity};

/// The limit on the bytes in a name.
pub(super) const MAX_NAME_LENGTH: usize = 100;

/// The logical operators. None of them can be a name.
const KEYWORDS: [&str; 3] = ["and", "or", "not"];

/// Whether a rate may start with a fraction, as `1/2/h` does. After `/` or `^` it may not, since
/// the first number is then the operand of that operator.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fraction {
    Allowed,
    Forbidden,
}

/// The characters that may stand for `_` in a name.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum NameSeparators {
    Hyphens,
    /// For conditions and objectives, which are often written in words: `p overflow <= 1%`.
    HyphensAndSpaces,
}

/// A cursor in a formula's text. Each `take` method consumes its token and the spaces after it if
/// that token comes next, and otherwise consumes nothing.
pub(super) struct Lexer<'a, 's> {
    /// The text that has not been consumed. It never starts with a space.
    pub rest: &'a str,
    /// The index variables of the enclosing sums and products, the outermost first.
    pub indices: Vec<&'a str>,
    scope: &'s mut dyn Scope,
    separators: NameSeparators,
}

impl<'a, 's> Lexer<'a, 's> {
    pub fn new(text: &'a str, scope: &'s mut dyn Scope, separators: NameSeparators) -> Self {
        Self { rest: text.trim_start(), indices: Vec::new(), scope, separators }
    }

    /// The text consumed since `start`, which is an earlier value of `rest`.
    pub fn text_since(&self, start: &'a str) -> &'a str {
        start[..start.len() - self.rest.len()].trim_end()
    }

    fn advance(&mut self, bytes: usize) {
        self.rest = self.rest[bytes..].trim_start();
    }

    pub fn take(&mut self, symbol: &str) -> bool {
        let is_next = self.rest.starts_with(symbol);
        if is_next {
            self.advance(symbol.len());
        }
        is_next
    }

    /// Takes the first of these symbols that matches, and returns the value paired with it.
    pub fn take_one_of<T: Copy>(&mut self, symbols: &[(&str, T)]) -> Option<T> {
        symbols.iter().find(|(symbol, _)| self.take(symbol)).map(|&(_, value)| value)
    }

    /// Takes a keyword, unless it is the start of a longer name, as `not` is in `not-found`.
    pub fn take_word(&mut self, word: &str) -> bool {
        if !first_word(self.rest).eq_ignore_ascii_case(word) {
            return false;
        }
        if self.longest_name_at(self.rest).is_some_and(|(_, length)| length > word.len()) {
            return false;
        }
        self.advance(word.len());
        true
    }

    /// Takes the name that a sum or a product declares for its index.
    pub fn take_index(&mut self) -> Option<&'a str> {
        let word = first_word(self.rest);
        super::check_name(word).ok()?;
        self.advance(word.len());
        Some(word)
    }

    /// Takes a function's name and its opening bracket, and returns the name.
    pub fn take_function(&mut self) -> Option<&'a str> {
        let name = function_at(self.rest)?;
        self.advance(name.len());
        self.take("(");
        Some(name)
    }

    /// Takes an index variable, a name in the scope, or `pi`. Any other word is an error, unless it
    /// is a keyword.
    pub fn take_name(&mut self) -> Result<Option<Expression>> {
        let word = first_word(self.rest);
        if let Some((name, length)) = self.longest_name_at(self.rest) {
            self.advance(length);
            return Ok(Some(name));
        }
        if self.take_word("pi") {
            return Ok(Some(Expression::Number(Quantity::bare(std::f64::consts::PI))));
        }
        if !word.starts_with(char::is_alphabetic) || is_keyword(word) {
            return Ok(None);
        }
        let unknown_name = prefix_while(self.rest, is_name_character).trim_end_matches('-');
        Err(self.scope.unknown(unknown_name))
    }

    /// The longest known name that `text` starts with, as an expression, and its length.
    fn longest_name_at(&mut self, text: &str) -> Option<(Expression, usize)> {
        let mut longest_first = possible_name_ends(text, self.separators).into_iter().rev();
        longest_first.find_map(|end| Some((self.resolve(&text[..end])?, end)))
    }

    /// The expression for a name. An index variable shadows outer ones, and the scope's names.
    fn resolve(&mut self, name: &str) -> Option<Expression> {
        match self.indices.iter().rposition(|index| *index == name) {
            Some(depth) => Some(Expression::Index(depth)),
            None => self.scope.slot(name).map(Expression::Slot),
        }
    }

    /// Takes a test of a choice, such as `policy = lru`, and returns the name and the word.
    pub fn take_choice(&mut self) -> Option<(&'a str, &'a str)> {
        let (before, after) = self.rest.split_once('=')?;
        let name = before.trim();
        if !self.scope.is_choice(name) {
            return None;
        }
        let start = after.trim_start_matches('=').trim_start();
        self.rest = start;
        while !self.rest.is_empty() && !is_connective(first_word(self.rest)) {
            self.advance(prefix_while(self.rest, |c| !c.is_whitespace()).len());
        }
        let word = self.text_since(start).trim_matches(['\'', '"']);
        Some((name, word))
    }

    pub fn take_number(&mut self, fraction: Fraction) -> Result<Option<Quantity>> {
        let start = self.rest;
        if !self.take_decimal() {
            return Ok(None);
        }
        self.take_suffix();
        let amount = Quantity::parse(self.text_since(start))?;
        let is_time = amount.dimension == Dimension::Time;
        if let Some(seconds) = self.take_per_unit() {
            // A time per time, such as `30min/h`, is a bare share.
            let dimension = if is_time { Dimension::Bare } else { Dimension::Rate };
            return Ok(Some(Quantity { value: amount.value / seconds, dimension }));
        }
        if !is_time && fraction == Fraction::Allowed && self.take_divisor_per_unit() {
            return Quantity::parse(self.text_since(start)).map(Some);
        }
        Ok(Some(amount))
    }

    fn take_decimal(&mut self) -> bool {
        if !self.rest.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            return false;
        }
        let mantissa_length =
            prefix_while(self.rest, |c| c.is_ascii_digit() || "._".contains(c)).len();
        self.advance(mantissa_length + exponent_length(&self.rest[mantissa_length..]));
        true
    }

    /// Takes a number's `%` or unit. Any other unknown word is taken too, so that
    /// [`Quantity::parse`] can say what is wrong with `5k` or `2 fortnights`. A name is never a
    /// unit, since `2d` could be meant as a product.
    fn take_suffix(&mut self) {
        let word = first_word(self.rest);
        let is_unit = word.starts_with(char::is_alphabetic)
            && !is_connective(word)
            && function_at(self.rest).is_none()
            && !["per", "pi"].iter().any(|reserved| reserved.eq_ignore_ascii_case(word))
            && self.longest_name_at(word).is_none();
        if is_unit {
            self.advance(word.len());
        } else {
            self.take("%");
        }
    }

    /// Takes `/h`, `per h` or `per 30min`, and returns that time in seconds.
    fn take_per_unit(&mut self) -> Option<f64> {
        self.try_or_backtrack(|lexer| {
            let is_spelt_out = lexer.take_word("per");
            if !is_spelt_out && !lexer.take("/") {
                return None;
            }
            let start = lexer.rest;
            let has_count = is_spelt_out && lexer.take_decimal();
            let implied_count = if has_count { "" } else { "1" };
            if function_at(lexer.rest).is_some() || lexer.longest_name_at(lexer.rest).is_some() {
                return None;
            }
            let unit = first_word(lexer.rest);
            lexer.advance(unit.len());
            let time =
                Quantity::parse(&format!("{implied_count}{}", lexer.text_since(start))).ok()?;
            let is_unit =
                time.dimension == Dimension::Time && unit.chars().all(char::is_alphabetic);
            is_unit.then_some(time.value)
        })
    }

    /// Takes the `/2/h` of `1/2/h`.
    fn take_divisor_per_unit(&mut self) -> bool {
        let found = self.try_or_backtrack(|lexer| {
            if !(lexer.take("/") && lexer.take_decimal()) {
                return None;
            }
            lexer.take("%");
            if lexer.rest.starts_with('/') { lexer.take_per_unit() } else { None }
        });
        found.is_some()
    }

    /// Runs `read`, and restores the position if it returns `None`.
    fn try_or_backtrack<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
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

/// Whether a word can stand between two tests, and so ends a name that has spaces.
fn is_connective(word: &str) -> bool {
    is_keyword(word) || word.eq_ignore_ascii_case("if")
}

fn prefix_while(text: &str, predicate: impl Fn(char) -> bool) -> &str {
    &text[..text.find(|c| !predicate(c)).unwrap_or(text.len())]
}

fn is_name_character(c: char) -> bool {
    c.is_alphanumeric() || "_.-".contains(c)
}

/// The letters, digits, `_` and `.` that `text` starts with. There may be none.
fn first_word(text: &str) -> &str {
    prefix_while(text, |c| c != '-' && is_name_character(c))
}

/// The word that `text` starts with, if a bracket follows it.
fn function_at(text: &str) -> Option<&str> {
    let word = first_word(text);
    let is_called = text[word.len()..].trim_start().starts_with('(');
    (is_called && word.starts_with(char::is_alphabetic) && !is_keyword(word)).then_some(word)
}

/// The offsets, ascending, at which a name at the start of `text` could end: after each of the
/// words that the separators join.
fn possible_name_ends(text: &str, separators: NameSeparators) -> Vec<usize> {
    let mut ends = Vec::new();
    let mut end = first_word(text).len();
    if !text.starts_with(char::is_alphabetic) {
        return ends;
    }
    let allows_spaces =
        separators == NameSeparators::HyphensAndSpaces && !is_connective(first_word(text));
    while end <= MAX_NAME_LENGTH {
        ends.push(end);
        let next_word = first_word(text.get(end + 1..).unwrap_or_default());
        let continues = match text[end..].chars().next() {
            Some('-') => true,
            Some(' ') => allows_spaces && !next_word.is_empty() && !is_connective(next_word),
            _ => false,
        };
        if !continues {
            break;
        }
        end += 1 + next_word.len();
    }
    ends
}

/// The length of the exponent, such as `e-3`, that `text` starts with, or 0 if there is none.
fn exponent_length(text: &str) -> usize {
    let Some(signed) = text.strip_prefix(['e', 'E']) else { return 0 };
    let unsigned = signed.strip_prefix(['+', '-']).unwrap_or(signed);
    match prefix_while(unsigned, |c| c.is_ascii_digit()).len() {
        0 => 0,
        digits => text.len() - unsigned.len() + digits,
    }
}
