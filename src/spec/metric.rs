//! A number that a model computes.

#[derive(Clone, Copy, Debug)]
pub(crate) struct Metric {
    pub name: &'static str,
    /// The paper's symbol, if it has one.
    pub symbol: &'static str,
    pub help: &'static str,
    pub scale: Scale,
    /// False for a formula that is written out in a condition, and is called by its text.
    pub is_named: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Scale {
    /// A probability or a share, from 0 to 1.
    Share,
    Amount,
    /// An amount per unit of time, which is the second once parameters carry units.
    PerTime,
    /// Any number.
    Signed,
}

impl Metric {
    pub const fn new(
        name: &'static str,
        scale: Scale,
        symbol: &'static str,
        help: &'static str,
    ) -> Self {
        Self { name, symbol, help, scale, is_named: true }
    }
}
