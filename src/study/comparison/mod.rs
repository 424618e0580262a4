//! `model = "comparison"`: other models side by side, as one model whose metrics are theirs.

mod case;
mod declaration;
mod scheme;
mod side;

pub(super) use declaration::{KEY, NAME, declare};
