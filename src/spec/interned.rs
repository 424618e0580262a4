//! Names that users declare, made to last as long as the built-in ones do.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

/// The one lasting copy of a text, so that every row can bear a name without owning it. Reading the
/// same file again takes no more memory.
pub(crate) fn interned(text: &str) -> &'static str {
    static KEPT: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
    let lasting = kept.get(text).copied().unwrap_or_else(|| String::from(text).leak());
    kept.insert(lasting);
    lasting
}
