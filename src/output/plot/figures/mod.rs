//! Assembling each kind of figure.

pub(crate) mod advice;
pub(crate) mod fit;
pub(crate) mod map;
