//! The reader of formulas and conditions: recursive descent, with a method for each rule.
//!
//! ```text
//! expectation = condition [ "if" filter { "and" filter } ]
//! filter      = choice "=" word | condition
//! condition   = formula                   (* that is true or false *)
//!
//! formula     = conjunction { "or" conjunction }
//! conjunction = comparison { "and" comparison }
//! comparison  = sum [ ( "<" | "<=" | "=" | "!=" | ">=" | ">" ) sum ]
//! sum         = term { ( "+" | "-" ) term }
//! term        = factor { ( "*" | "/" ) factor }
//! factor      = ( "+" | "-" ) factor | "not" comparison | primary [ "^" factor ]
//! primary     = number | name | call | "(" formula ")"
//! call        = ( "sum" | "product" ) "(" index "," formula "," formula "," formula ")"
//!             | function "(" formula { "," formula } ")"
//! number      = decimal [ "%" | unit ] | decimal [ "/" decimal ] ( "/" | "per" ) unit
//! ```
//!
//! A name may have `-` for `_`, and a unit is a unit only if it is no name. So where a word
//! ends depends on the model's names, and there is no separate pass that splits the text into tokens.

use super::functions::{Binary, Fold, Function, Relation, Unary};
use super::scanner::{Fraction, Joints, Scanner};
use super::{Expression, Scope};
use crate::error::{Error, Result, excerpt};

const MAX_LENGTH: usize = 2000;
const MAX_DEPTH: usize = 64;

/// An expression with the text that it was read from.
pub(crate) struct Phrase<'a> {
    pub text: &'a str,
    pub expression: Expression,
    /// The texts of a binary operator's operands, and of theirs.
    operands: Vec<Outline<'a>>,
}

struct Outline<'a> {
    text: &'a str,
    operands: Vec<Self>,
}

/// One of the tests after the `if` of an expectation.
pub(crate) enum Filter<'a> {
    Choice { name: &'a str, word: &'a str },
    Condition(Phrase<'a>),
}

impl<'a> Phrase<'a> {
    fn new(text: &'a str, expression: Expression) -> Self {
        Self { text, expression, operands: Vec::new() }
    }

    /// Its operator and its two operands, or else itself.
    fn split(self) -> std::result::Result<(Binary, [Self; 2]), Self> {
        match (self.expression, <[Outline<'a>; 2]>::try_from(self.operands)) {
            (Expression::Binary(operator, operands), Ok([left_outline, right_outline])) => {
                let [left, right] = *operands;
                Ok((operator, [left_outline.with(left), right_outline.with(right)]))
            }
            (expression, _) => Err(Self::new(self.text, expression)),
        }
    }

    /// The parts that `and` joins.
    pub fn conjuncts(self) -> Vec<Self> {
        if !matches!(self.expression, Expression::Binary(Binary::And, _)) {
            return vec![self];
        }
        match self.split() {
            Ok((_, operands)) => operands.into_iter().flat_map(Self::conjuncts).collect(),
            Err(whole) => vec![whole],
        }
    }

    /// Its relation and its two sides if it is `<`, `<=`, `=`, `>=` or `>`, or else itself.
    pub fn into_comparison(self) -> std::result::Result<(Relation, [Self; 2]), Self> {
        match self.expression {
            Expression::Binary(Binary::Compare(relation), _) if relation != Relation::Unequal => {
                self.split().map(|(_, sides)| (relation, sides))
            }
            _ => Err(self),
        }
    }
}

impl<'a> Outline<'a> {
    fn with(self, expression: Expression) -> Phrase<'a> {
        Phrase { text: self.text, expression, operands: self.operands }
    }
}

pub(super) fn read_formula(text: &str, scope: &mut dyn Scope) -> Result<Expression> {
    Ok(Reader::new(text, scope, Joints::Hyphens)?.whole_formula()?.expression)
}

/// Reads a condition or an objective.
pub(crate) fn read_question<'a>(text: &'a str, scope: &mut dyn Scope) -> Result<Phrase<'a>> {
    Reader::new(text, scope, Joints::HyphensAndSpaces)?.whole_formula()
}

/// Reads an expectation: its claim, and its filters.
pub(crate) fn read_expectation<'a>(
    text: &'a str,
    scope: &mut dyn Scope,
) -> Result<(Phrase<'a>, Vec<Filter<'a>>)> {
    let mut reader = Reader::new(text, scope, Joints::HyphensAndSpaces)?;
    let claim = reader.formula()?;
    let filters = if reader.scanner.take_word("if") { reader.filters()? } else { Vec::new() };
    if reader.scanner.take_word("if") {
        return Err(Error::new(
            "an `expect` line may have one `if`; join its conditions with `and`",
        ));
    }
    reader.finish()?;
    Ok((claim, filters))
}

struct Reader<'a, 's> {
    text: &'a str,
    scanner: Scanner<'a, 's>,
    depth: usize,
}

impl<'a, 's> Reader<'a, 's> {
    fn new(text: &'a str, scope: &'s mut dyn Scope, joints: Joints) -> Result<Self> {
        if text.chars().count() > MAX_LENGTH {
            return Err(Error::too_large(format!(
                "the formula is longer than the limit of {MAX_LENGTH} characters"
            )));
        }
        Ok(Self { text, scanner: Scanner::new(text, scope, joints), depth: 0 })
    }

    fn whole_formula(&mut self) -> Result<Phrase<'a>> {
        let formula = self.formula()?;
        self.finish()?;
        Ok(formula)
    }

    fn finish(&self) -> Result<()> {
        if self.scanner.rest.is_empty() { Ok(()) } else { Err(self.expected("an operator")) }
    }

    fn filters(&mut self) -> Result<Vec<Filter<'a>>> {
        let start = self.scanner.rest;
        let mut filters = vec![self.filter()?];
        while self.scanner.take_word("and") {
            filters.push(self.filter()?);
        }
        if !self.scanner.take_word("or") {
            return Ok(filters);
        }
        // `or` binds more loosely than `and`, so the filters were parts of one condition.
        self.scanner.rest = start;
        Ok(vec![Filter::Condition(self.formula()?)])
    }

    fn filter(&mut self) -> Result<Filter<'a>> {
        match self.scanner.take_choice() {
            Some((name, word)) => Ok(Filter::Choice { name, word }),
            None => self.comparison().map(Filter::Condition),
        }
    }

    fn formula(&mut self) -> Result<Phrase<'a>> {
        let start = self.scanner.rest;
        let mut left = self.conjunction()?;
        while self.scanner.take_word("or") {
            let right = self.conjunction()?;
            left = self.join(start, Binary::Or, left, right);
        }
        Ok(left)
    }

    fn conjunction(&mut self) -> Result<Phrase<'a>> {
        let start = self.scanner.rest;
        let mut left = self.comparison()?;
        while self.scanner.take_word("and") {
            let right = self.comparison()?;
            left = self.join(start, Binary::And, left, right);
        }
        Ok(left)
    }

    fn comparison(&mut self) -> Result<Phrase<'a>> {
        let start = self.scanner.rest;
        let left = self.sum()?;
        let Some(relation) = self.scanner.take_one_of(&Relation::SIGNS) else { return Ok(left) };
        let right = self.sum()?;
        if Relation::SIGNS.iter().any(|(sign, _)| self.scanner.rest.starts_with(sign)) {
            return Err(self.expected("`and`").help("write a < b < c as a < b and b < c"));
        }
        Ok(self.join(start, Binary::Compare(relation), left, right))
    }

    fn sum(&mut self) -> Result<Phrase<'a>> {
        let start = self.scanner.rest;
        let mut left = self.term()?;
        while let Some(operator) = self.scanner.take_one_of(&Binary::ADDITIVE) {
            let right = self.term()?;
            left = self.join(start, operator, left, right);
        }
        Ok(left)
    }

    fn term(&mut self) -> Result<Phrase<'a>> {
        let start = self.scanner.rest;
        let mut left = self.factor(Fraction::Allowed)?;
        while let Some(operator) = self.scanner.take_one_of(&Binary::MULTIPLICATIVE) {
            let fraction =
                if operator == Binary::Over { Fraction::Forbidden } else { Fraction::Allowed };
            let right = self.factor(fraction)?;
            left = self.join(start, operator, left, right);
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
        let factor = self.signed_power(fraction)?;
        self.depth -= 1;
        Ok(factor)
    }

    fn signed_power(&mut self, fraction: Fraction) -> Result<Phrase<'a>> {
        let start = self.scanner.rest;
        if let Some(sign) = self.scanner.take_one_of(&Binary::ADDITIVE) {
            let operand = self.factor(fraction)?;
            if sign == Binary::Plus {
                return Ok(operand);
            }
            return Ok(
                self.phrase(start, Expression::Unary(Unary::Minus, operand.expression.into()))
            );
        }
        if self.scanner.take_word("not") {
            let operand = self.comparison()?;
            return Ok(self.phrase(start, Expression::Unary(Unary::Not, operand.expression.into())));
        }
        let base = self.primary(fraction)?;
        if !self.scanner.take("^") {
            return Ok(base);
        }
        let exponent = self.factor(Fraction::Forbidden)?;
        Ok(self.join(start, Binary::Power, base, exponent))
    }

    fn primary(&mut self, fraction: Fraction) -> Result<Phrase<'a>> {
        let start = self.scanner.rest;
        if self.scanner.take("(") {
            let inside = self.formula()?;
            self.require(")")?;
            return Ok(Phrase { text: self.scanner.since(start), ..inside });
        }
        let expression = if let Some(number) = self.scanner.take_number(fraction)? {
            Expression::Number(number)
        } else if let Some(function) = self.scanner.take_function() {
            self.call(function)?
        } else if let Some(name) = self.scanner.take_name()? {
            name
        } else {
            return Err(self.expected("a number or a name"));
        };
        Ok(self.phrase(start, expression))
    }

    /// The rest of a call, whose name and opening bracket have been read.
    fn call(&mut self, typed: &str) -> Result<Expression> {
        let (name, function) = Function::named(typed)?;
        if let Function::Fold(fold) = function {
            return self.series(name, fold);
        }
        let mut arguments = vec![self.formula()?.expression];
        while self.scanner.take(",") {
            arguments.push(self.formula()?.expression);
        }
        self.require(")")?;
        function.call(arguments).ok_or_else(|| function.misuse(name))
    }

    fn series(&mut self, name: &str, fold: Fold) -> Result<Expression> {
        let misuse = || Function::Fold(fold).misuse(name);
        let index = self.scanner.take_index().ok_or_else(misuse)?;
        let from = self.next_argument()?.ok_or_else(misuse)?;
        let to = self.next_argument()?.ok_or_else(misuse)?;
        self.scanner.indices.push(index);
        let term = self.next_argument()?.ok_or_else(misuse)?;
        self.scanner.indices.pop();
        if self.scanner.take(",") {
            return Err(misuse());
        }
        self.require(")")?;
        Ok(Expression::Series { fold, term_size: term.size(), parts: [from, to, term].into() })
    }

    fn next_argument(&mut self) -> Result<Option<Expression>> {
        if self.scanner.take(",") { Ok(Some(self.formula()?.expression)) } else { Ok(None) }
    }

    fn require(&mut self, sign: &str) -> Result<()> {
        if self.scanner.take(sign) {
            return Ok(());
        }
        Err(self.expected(&format!("`{sign}` or an operator")))
    }

    fn phrase(&self, start: &'a str, expression: Expression) -> Phrase<'a> {
        Phrase::new(self.scanner.since(start), expression)
    }

    fn join(
        &self,
        start: &'a str,
        operator: Binary,
        left: Phrase<'a>,
        right: Phrase<'a>,
    ) -> Phrase<'a> {
        Phrase {
            text: self.scanner.since(start),
            expression: Expression::Binary(operator, [left.expression, right.expression].into()),
            operands: vec![
                Outline { text: left.text, operands: left.operands },
                Outline { text: right.text, operands: right.operands },
            ],
        }
    }

    fn expected(&self, what: &str) -> Error {
        let rest = self.scanner.rest;
        let place = if rest.is_empty() {
            "at its end".into()
        } else {
            format!("before `{}`", excerpt(rest))
        };
        let error =
            Error::new(format!("the formula `{}` needs {what} {place}", excerpt(self.text.trim())));
        if rest.strip_prefix(',').is_some_and(|after| after.starts_with(char::is_numeric)) {
            return error.help("use a decimal point and no thousands separator: 0.5, not 0,5");
        }
        error
    }
}
