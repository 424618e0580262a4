//! Matches a typed name to a declared one, and suggests the nearest when none matches. It also has the
//! helpers for lists of names, or of other items.

use crate::error::{Error, Result, excerpt};

/// An error lists at most this many of the known names.
const MAX_LISTED_CHOICES: usize = 40;

/// A known name is suggested only if its [`similarity`] to the typed one is at least this.
const MIN_SIMILARITY: f64 = 0.5;

/// A typed name needs this many bytes for a substring to count as evidence of similarity.
const MIN_LENGTH_FOR_SUBSTRING: usize = 3;

/// The characters of a trimmed name, with `_` for each `-` or space.
fn normalized(name: &str) -> impl Iterator<Item = char> {
    name.trim().chars().map(|c| if c == '-' || c.is_whitespace() { '_' } else { c })
}

/// Like [`normalized`], and in lower case.
fn case_folded(name: &str) -> impl Iterator<Item = char> {
    normalized(name).map(|c| c.to_ascii_lowercase())
}

/// Whether two names differ only in letter case, padding, or `-` or a space for `_`.
pub(crate) fn same(a: &str, b: &str) -> bool {
    case_folded(a).eq(case_folded(b))
}

/// Like [`same`], but the letter case must agree.
pub(crate) fn same_with_case(a: &str, b: &str) -> bool {
    normalized(a).eq(normalized(b))
}

/// Finds the item that is called `typed`. In order of preference, its name is:
///
/// 1. exactly `typed`;
/// 2. `typed` with other separators or padding, as [`same_with_case`] allows;
/// 3. `typed` in another letter case, unless several names match that differ in case from each other.
pub(crate) fn find<T: Copy, N: AsRef<str>>(
    typed: &str,
    items: impl IntoIterator<Item = T>,
    name: impl Fn(T) -> N,
) -> Option<T> {
    let mut in_other_case: Option<T> = None;
    let mut is_ambiguous = false;
    let mut with_other_separators = None;
    for item in items {
        let declared = name(item);
        let declared = declared.as_ref();
        if declared == typed {
            return Some(item);
        }
        if !same(declared, typed) {
            continue;
        }
        if same_with_case(declared, typed) {
            with_other_separators.get_or_insert(item);
        } else {
            let first = *in_other_case.get_or_insert(item);
            is_ambiguous |= !same_with_case(name(first).as_ref(), declared);
        }
    }
    with_other_separators.or(in_other_case.filter(|_| !is_ambiguous))
}

/// Like [`find`], but returns an error if nothing matches. `what` names the kind of item.
pub(crate) fn pick<T: Copy, N: AsRef<str>>(
    what: &str,
    typed: &str,
    items: impl IntoIterator<Item = T> + Clone,
    name: impl Fn(T) -> N,
) -> Result<T> {
    find(typed, items.clone(), &name)
        .ok_or_else(|| unknown(what, typed, &items.into_iter().map(name).collect::<Vec<N>>()))
}

/// Reads `true` or `false`.
pub(crate) fn parse_bool(typed: &str) -> Result<bool> {
    pick("value", typed, [true, false], |value| value.to_string())
}

/// The error for a name that matches none of `known`, or several. `what` names the kind of item.
pub(crate) fn unknown(what: &str, typed: &str, known: &[impl AsRef<str>]) -> Error {
    let typed = excerpt(typed.trim());
    let known: Vec<&str> = known.iter().map(AsRef::as_ref).collect();
    let matching = unique(known.iter().filter(|name| same(name, &typed)));
    if matching.len() > 1 {
        return Error::new(format!("`{typed}` could be any of {}", listed(matching)))
            .help("names that differ only in letter case must be spelt exactly");
    }
    let mut choices = known[..known.len().min(MAX_LISTED_CHOICES)].join(", ");
    if known.len() > MAX_LISTED_CHOICES {
        choices += ", …";
    }
    let error = Error::new(format!("unknown {what} `{typed}`"));
    match nearest(&typed, &known) {
        Some(name) => error.help(format!("did you mean `{name}`? The choices are: {choices}")),
        None => error.help(format!("the choices are: {choices}")),
    }
}

/// Adds a "did you mean" hint to an error, if one of `known` is similar to `typed`.
pub(crate) fn suggesting(error: Error, typed: &str, known: &[&str]) -> Error {
    match nearest(&excerpt(typed), known) {
        Some(name) => error.help(format!("did you mean `{}`?", excerpt(name))),
        None => error,
    }
}

/// The known name most similar to `typed`, if any is similar enough. The first name wins a tie.
pub(super) fn nearest<'a>(typed: &str, known: &[&'a str]) -> Option<&'a str> {
    // `max_by` keeps the last of equals, so the names are reversed to get the first.
    let scored = known.iter().rev().map(|&name| (similarity(typed, name), name));
    let (_, name) = scored
        .filter(|&(score, _)| score >= MIN_SIMILARITY)
        .max_by(|(a, _), (b, _)| a.total_cmp(b))?;
    Some(name)
}

/// The normalized Damerau–Levenshtein similarity of two names, from 0 to 1. If one name contains the
/// other, it is raised to at least [`MIN_SIMILARITY`], in a way that keeps the order of such names.
fn similarity(typed: &str, name: &str) -> f64 {
    let typed: String = case_folded(typed).collect();
    let name: String = case_folded(name).collect();
    let by_edits = strsim::normalized_damerau_levenshtein(&typed, &name);
    let is_substring =
        typed.len() >= MIN_LENGTH_FOR_SUBSTRING && (name.contains(&typed) || typed.contains(&name));
    if is_substring { by_edits.max(MIN_SIMILARITY + by_edits / 4.0) } else { by_edits }
}

/// Names in backticks, as a message lists them.
pub(crate) fn listed(names: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
    names.into_iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ")
}

/// The distinct items, in order of first appearance.
pub(crate) fn unique<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut kept = Vec::new();
    for item in items {
        if !kept.contains(&item) {
            kept.push(item);
        }
    }
    kept
}

/// The index of `item`, which is appended if it is new.
pub(crate) fn index_of<T: PartialEq>(items: &mut Vec<T>, item: T) -> usize {
    items.iter().position(|other| *other == item).unwrap_or_else(|| {
        items.push(item);
        items.len() - 1
    })
}
