//! Matching a typed name to a declared one, and suggesting the nearest when none matches.

use crate::error::{Error, Result, excerpt};

/// The letters of a name, with `_` for each `-` or space.
fn letters(name: &str) -> impl Iterator<Item = char> {
    name.trim().chars().map(|c| if c == '-' || c.is_whitespace() { '_' } else { c })
}

fn folded(name: &str) -> impl Iterator<Item = char> {
    letters(name).map(|c| c.to_ascii_lowercase())
}

/// Whether two names differ only in letter case, padding, or `-` or a space for `_`.
pub(crate) fn same(a: &str, b: &str) -> bool {
    folded(a).eq(folded(b))
}

/// Like [`same`], but the letter case must agree.
pub(crate) fn same_with_case(a: &str, b: &str) -> bool {
    letters(a).eq(letters(b))
}

/// The one of `items` that is called `typed`. Its letter case matters only if several names differ in
/// nothing else.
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
        } else if !same(declared, typed) {
            continue;
        } else if same_with_case(declared, typed) {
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
    pick("value", typed, [true, false], |truth| truth.to_string())
}

/// The error for a name that is none of `known`.
pub(crate) fn unknown(what: &str, typed: &str, known: &[impl AsRef<str>]) -> Error {
    let typed = excerpt(typed.trim());
    let known: Vec<&str> = known.iter().map(AsRef::as_ref).collect();
    let alike = unique(known.iter().filter(|name| same(name, &typed)));
    if alike.len() > 1 {
        return Error::new(format!("`{typed}` could be any of {}", listed(alike)))
            .help("names that differ only in letter case must be spelt exactly");
    }
    const MAX_CHOICES: usize = 40;
    let more = if known.len() > MAX_CHOICES { ", …" } else { "" };
    let choices = format!("{}{more}", known[..known.len().min(MAX_CHOICES)].join(", "));
    let error = Error::new(format!("unknown {what} `{typed}`"));
    match nearest(&typed, &known) {
        Some(name) => error.help(format!("did you mean `{name}`? The choices are: {choices}")),
        None => error.help(format!("the choices are: {choices}")),
    }
}

/// The error, with a hint if one of `known` is like what was typed.
pub(crate) fn suggesting(error: Error, typed: &str, known: &[&str]) -> Error {
    match nearest(&excerpt(typed), known) {
        Some(name) => error.help(format!("did you mean `{}`?", excerpt(name))),
        None => error,
    }
}

/// The known name most similar to `typed` by edit distance, if any is close. Containing the other
/// name counts as close, and the first name wins a tie.
pub(super) fn nearest<'a>(typed: &str, known: &[&'a str]) -> Option<&'a str> {
    let typed: String = folded(typed).collect();
    let similarity = |name: &str| {
        let name: String = folded(name).collect();
        let edits = strsim::normalized_damerau_levenshtein(&typed, &name);
        let is_substring = typed.len() >= 3 && (name.contains(&typed) || typed.contains(&name));
        if is_substring { edits.max(0.5 + edits / 4.0) } else { edits }
    };
    let scored = known.iter().rev().map(|name| (similarity(name), *name));
    scored.filter(|(score, _)| *score >= 0.5).max_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
}

/// Names in backticks, as a message lists them.
pub(crate) fn listed(names: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
    names.into_iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ")
}

/// Each item once, in the order in which they first come.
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
