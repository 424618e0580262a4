//! The error that the encoders share.

use crate::error::Error;

/// Wraps an error of a drawing, font or compression library.
pub(super) fn cannot_draw(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("cannot draw the plot: {cause}"))
}
