//! The declaration of a number that a model computes, and the values that a method gives.

use std::borrow::Cow;

use super::Name;

#[derive(Clone, Debug)]
pub(crate) struct Metric {
    pub name: Name,
    /// The paper's symbol, if it has one.
    pub symbol: Name,
    pub help: Cow<'static, str>,
    pub scale: Scale,
    /// False for a formula that is written out in a condition, and is called by its text.
    pub is_named: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Scale {
    /// A probability or a share, from 0 to 1.
    Share,
    /// A number that is never negative.
    Amount,
    /// An amount per unit of time, which is the second once parameters carry units.
    PerTime,
    /// Any number.
    Signed,
}

impl Metric {
    /// A metric of a built-in model.
    pub const fn new(
        name: &'static str,
        scale: Scale,
        symbol: &'static str,
        help: &'static str,
    ) -> Self {
        Self {
            name: Cow::Borrowed(name),
            symbol: Cow::Borrowed(symbol),
            help: Cow::Borrowed(help),
            scale,
            is_named: true,
        }
    }

    /// A metric that the user declares. Its name is also its symbol.
    pub fn declared(name: &str, scale: Scale, help: &str) -> Self {
        let name = Name::Owned(name.into());
        Self { symbol: name.clone(), name, help: Cow::Owned(help.into()), scale, is_named: true }
    }

    /// A formula that is written out in a question or a condition. Its text is its name.
    pub fn unnamed(text: &str) -> Self {
        Self {
            name: Name::Owned(text.into()),
            is_named: false,
            ..Self::new("", Scale::Signed, "", "")
        }
    }
}

/// The metrics that an analytic method gives.
#[derive(Debug)]
pub(crate) struct Answer {
    pub metrics: Vec<(Name, f64)>,
    pub warnings: Vec<String>,
}
