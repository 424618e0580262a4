//! The parser of formulas and conditions: recursive descent, with a method for each rule.
//!
//! ```text
//! expectation = formula [ "if" filters ]
//! filters     = filter { "and" filter } | formula      (* the latter if `or` follows a filter *)
//! filter      = choice | comparison
//!
//! formula     = conjunction { "or" conjunction }
//! conjunction = comparison { "and" comparison }
//! comparison  = sum [ relation sum ]
//! sum         = term { ( "+" | minus ) term }
//! term        = factor { ( "*" | "×" | "/" ) factor }
//! factor      = ( "+" | minus ) factor | "not" comparison | primary [ "^" factor ]
//! primary     = "(" formula ")" | number | call | name | "pi"
//! call        = ( "sum" | "product" ) "(" index "," formula "," formula "," formula ")"
//!             | function "(" formula { "," formula } ")"
//!
//! minus       = "-" | "−"
//! relation    = "<" | "<=" | "=<" | "≤" | "=" | "==" | "!=" | "≠" | ">=" | "=>" | "≥" | ">"
//! ```
//!
//! The [lexer](super::lexer) defines `number`, `name`, `function`, `index` and `choice`.

use super::functions::{Binary, Function, Relation, SeriesKind, Unary};
use super::lexer::{Fraction, Lexer, NameSeparators};
use super::{Expression, Phrase, Scope};
use crate::error::{Error, Result, excerpt};

/// The limit on the characters in a formula.
const MAX_LENGTH: usize = 2000;

/// The limit on nesting, which bounds the parser's recursion.
const MAX_DEPTH: usize = 64;

/// One of the tests after the `if` of an expectation.
pub(crate) enum Filter<'a> {
    /// A parameter that is a choice, and the word that it must have: `policy = lru`.
    Choice {
        name: &'a str,
        word: &'a str,
    },
    Condition(Phrase<'a>),
}

pub(super) fn parse_formula(text: &str, scope: &mut dyn Scope) -> Result<Expression> {
    Ok(Parser::new(text, scope, NameSeparators::Hyphens)?.whole_formula()?.expression)
}

/// Parses a condition or an objective, in which a name may be written with spaces.
pub(crate) fn parse_condition_or_objective<'a>(
    text: &'a str,
    scope: &mut dyn Scope,
) -> Result<Phrase<'a>> {
    Parser::new(text, scope, NameSeparators::HyphensAndSpaces)?.whole_formula()
}

/// Parses an expectation into its claim and its filters.
pub(crate) fn parse_expectation<'a>(
    text: &'a str,
    scope: &mut dyn Scope,
) -> Result<(Phrase<'a>, Vec<Filter<'a>>)> {
    let mut parser = Parser::new(text, scope, NameSeparators::HyphensAndSpaces)?;
    let claim = parser.formula()?;
    let filters = if parser.lexer.take_word("if") { parser.filters()? } else { Vec::new() };
    if parser.lexer.take_word("if") {
        return Err(Error::new(
            "an `expect` line may have one `if`; join its conditions with `and`",
        ));
    }
    parser.expect_end()?;
    Ok((claim, filters))
}

struct Parser<'a, 's> {
    /// The whole source, for error messages.
    text: &'a str,
    lexer: Lexer<'a, 's>,
    /// The number of factors that enclose the current position.
    depth: usize,
}

impl<'a, 's> Parser<'a, 's> {
    fn new(text: &'a str, scope: &'s mut dyn Scope, separators: NameSeparators) -> Result<Self> {
        if text.chars().count() > MAX_LENGTH {
            return Err(Error::too_large(format!(
                "the formula is longer than the limit of {MAX_LENGTH} characters"
            )));
        }
        Ok(Self { text, lexer: Lexer::new(text, scope, separators), depth: 0 })
    }

    fn whole_formula(&mut self) -> Result<Phrase<'a>> {
        let formula = self.formula()?;
        self.expect_end()?;
        Ok(formula)
    }

    fn expect_end(&self) -> Result<()> {
        if self.lexer.rest.is_empty() { Ok(()) } else { Err(self.expected("an operator")) }
    }

    fn filters(&mut self) -> Result<Vec<Filter<'a>>> {
        let start = self.lexer.rest;
        let mut filters = vec![self.filter()?];
        while self.lexer.take_word("and") {
            filters.push(self.filter()?);
        }
        if !self.lexer.take_word("or") {
            return Ok(filters);
        }
        // `or` binds more loosely than `and`, so backtrack and parse all of it as one condition.
        self.lexer.rest = start;
        Ok(vec![Filter::Condition(self.formula()?)])
    }

    fn filter(&mut self) -> Result<Filter<'a>> {
        match self.lexer.take_choice() {
            Some((name, word)) => Ok(Filter::Choice { name, word }),
            None => self.comparison().map(Filter::Condition),
        }
    }

    fn formula(&mut self) -> Result<Phrase<'a>> {
        let start = self.lexer.rest;
        let mut left = self.conjunction()?;
        while self.lexer.take_word("or") {
            let right = self.conjunction()?;
            left = self.binary(start, Binary::Or, left, right);
        }
        Ok(left)
    }

    fn conjunction(&mut self) -> Result<Phrase<'a>> {
        let start = self.lexer.rest;
        let mut left = self.comparison()?;
        while self.lexer.take_word("and") {
            let right = self.comparison()?;
            left = self.binary(start, Binary::And, left, right);
        }
        Ok(left)
    }

    fn comparison(&mut self) -> Result<Phrase<'a>> {
        let start = self.lexer.rest;
        let left = self.sum()?;
        let Some(relation) = self.lexer.take_one_of(&Relation::SYMBOLS) else { return Ok(left) };
        let right = self.sum()?;
        if Relation::SYMBOLS.iter().any(|(symbol, _)| self.lexer.rest.starts_with(symbol)) {
            return Err(self.expected("`and`").help("write a < b < c as a < b and b < c"));
        }
        Ok(self.binary(start, Binary::Compare(relation), left, right))
    }

    fn sum(&mut self) -> Result<Phrase<'a>> {
        let start = self.lexer.rest;
        let mut left = self.term()?;
        while let Some(operator) = self.lexer.take_one_of(&Binary::ADDITIVE) {
            let right = self.term()?;
            left = self.binary(start, operator, left, right);
        }
        Ok(left)
    }

    fn term(&mut self) -> Result<Phrase<'a>> {
        let start = self.lexer.rest;
        let mut left = self.factor(Fraction::Allowed)?;
        while let Some(operator) = self.lexer.take_one_of(&Binary::MULTIPLICATIVE) {
            let fraction =
                if operator == Binary::Divide { Fraction::Forbidden } else { Fraction::Allowed };
            let right = self.factor(fraction)?;
            left = self.binary(start, operator, left, right);
        }
        Ok(left)
    }

    /// Every kind of nesting passes through here, so this is where its depth is limited.
    fn factor(&mut self, fraction: Fraction) -> Result<Phrase<'a>> {
        if self.depth > MAX_DEPTH {
            return Err(Error::too_large(format!(
                "the formula is nested deeper than the limit of {MAX_DEPTH}"
            )));
        }
        self.depth += 1;
        let factor = self.factor_body(fraction)?;
        self.depth -= 1;
        Ok(factor)
    }

    fn factor_body(&mut self, fraction: Fraction) -> Result<Phrase<'a>> {
        let start = self.lexer.rest;
        if let Some(sign) = self.lexer.take_one_of(&Binary::ADDITIVE) {
            let operand = self.factor(fraction)?;
            if sign == Binary::Plus {
                return Ok(operand);
            }
            return Ok(self.unary(start, Unary::Minus, operand));
        }
        if self.lexer.take_word("not") {
            let operand = self.comparison()?;
            return Ok(self.unary(start, Unary::Not, operand));
        }
        let base = self.primary(fraction)?;
        if !self.lexer.take("^") {
            return Ok(base);
        }
        let exponent = self.factor(Fraction::Forbidden)?;
        Ok(self.binary(start, Binary::Power, base, exponent))
    }

    fn primary(&mut self, fraction: Fraction) -> Result<Phrase<'a>> {
        let start = self.lexer.rest;
        if self.lexer.take("(") {
            let mut bracketed = self.formula()?;
            self.expect_symbol(")")?;
            bracketed.text = self.lexer.text_since(start);
            return Ok(bracketed);
        }
        let expression = if let Some(number) = self.lexer.take_number(fraction)? {
            Expression::Number(number)
        } else if let Some(function) = self.lexer.take_function() {
            self.call(function)?
        } else if let Some(name) = self.lexer.take_name()? {
            name
        } else {
            return Err(self.expected("a number or a name"));
        };
        Ok(self.phrase(start, expression))
    }

    /// The rest of a call, after its name and opening bracket.
    fn call(&mut self, typed_name: &str) -> Result<Expression> {
        let (name, function) = Function::look_up(typed_name)?;
        if let Function::Series(kind) = function {
            return self.series(name, kind);
        }
        let mut arguments = vec![self.formula()?.expression];
        while let Some(argument) = self.next_argument()? {
            arguments.push(argument);
        }
        self.expect_symbol(")")?;
        function.to_expression(arguments).ok_or_else(|| function.wrong_arguments(name))
    }

    /// The arguments and closing bracket of `sum(` or `product(`.
    fn series(&mut self, name: &str, kind: SeriesKind) -> Result<Expression> {
        let wrong_arguments = || Function::Series(kind).wrong_arguments(name);
        let index = self.lexer.take_index().ok_or_else(wrong_arguments)?;
        let from = self.next_argument()?.ok_or_else(wrong_arguments)?;
        let to = self.next_argument()?.ok_or_else(wrong_arguments)?;
        // The index is in scope in the term, but not in its own bounds.
        self.lexer.indices.push(index);
        let term = self.next_argument()?.ok_or_else(wrong_arguments)?;
        self.lexer.indices.pop();
        if self.lexer.take(",") {
            return Err(wrong_arguments());
        }
        self.expect_symbol(")")?;
        Ok(Expression::Series { kind, term_size: term.size(), parts: [from, to, term].into() })
    }

    /// The argument after the next comma, or `None` if no comma comes next.
    fn next_argument(&mut self) -> Result<Option<Expression>> {
        if self.lexer.take(",") { Ok(Some(self.formula()?.expression)) } else { Ok(None) }
    }

    fn expect_symbol(&mut self, symbol: &str) -> Result<()> {
        if self.lexer.take(symbol) {
            return Ok(());
        }
        Err(self.expected(&format!("`{symbol}` or an operator")))
    }

    /// Pairs an expression with the text consumed since `start`.
    fn phrase(&self, start: &'a str, expression: Expression) -> Phrase<'a> {
        Phrase::new(self.lexer.text_since(start), expression)
    }

    fn unary(&self, start: &'a str, operator: Unary, operand: Phrase<'a>) -> Phrase<'a> {
        self.phrase(start, Expression::Unary(operator, operand.expression.into()))
    }

    fn binary(
        &self,
        start: &'a str,
        operator: Binary,
        left: Phrase<'a>,
        right: Phrase<'a>,
    ) -> Phrase<'a> {
        Phrase::binary(self.lexer.text_since(start), operator, left, right)
    }

    /// The syntax error for finding something other than `what` at the current position.
    fn expected(&self, what: &str) -> Error {
        let rest = self.lexer.rest;
        let place = if rest.is_empty() {
            "at its end".into()
        } else {
            format!("before `{}`", excerpt(rest))
        };
        let error =
            Error::new(format!("the formula `{}` needs {what} {place}", excerpt(self.text.trim())));
        let is_comma_in_number =
            rest.strip_prefix(',').is_some_and(|after| after.starts_with(char::is_numeric));
        if is_comma_in_number {
            return error.help("use a decimal point and no thousands separator: 0.5, not 0,5");
        }
        error
    }
}
