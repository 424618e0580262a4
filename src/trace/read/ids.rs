//! Interning the ids of users and zones as numbers, and noticing ids that look damaged.

use std::hash::{DefaultHasher, Hasher};

use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;
use unicode_normalization::UnicodeNormalization;

use crate::error::excerpt;
use crate::input::text;

/// Ids, numbered in order of first appearance.
#[derive(Default)]
pub(super) struct Ids {
    numbers: HashMap<SmallVec<[u8; 16]>, u32>,
    /// How many numbers have gone to users with no id.
    anonymous: usize,
    /// The id that [`Ids::intern_cached`] saw last, and its number.
    cache: Option<(Vec<u8>, u32)>,
    /// The [`appearance_hash`] of each id, until two are the same.
    appearances: HashSet<u64>,
    /// The first id that looks like an earlier one.
    first_lookalike: Option<String>,
    /// The first id that a spreadsheet has rounded.
    first_rounded: Option<String>,
    /// The first id that is not UTF-8.
    first_non_utf8: Option<String>,
}

impl Ids {
    /// The number of an id. A new id gets the next number.
    pub fn intern(&mut self, id: &[u8]) -> u32 {
        if let Some(&number) = self.numbers.get(id) {
            return number;
        }
        self.inspect_new_id(id);
        let number = self.count() as u32;
        self.numbers.insert(id.into(), number);
        number
    }

    fn inspect_new_id(&mut self, id: &[u8]) {
        if self.first_rounded.is_none() && is_scientific(id) {
            self.first_rounded = Some(excerpt(&text::decode(id)));
        }
        if self.first_non_utf8.is_none() && std::str::from_utf8(id).is_err() {
            self.first_non_utf8 = Some(excerpt(&text::decode(id)));
        }
        if self.first_lookalike.is_none() && !self.appearances.insert(appearance_hash(id)) {
            self.first_lookalike = Some(excerpt(&text::decode(id)));
        }
    }

    /// Like [`intern`](Self::intern), but faster where one id comes many times in a row.
    pub fn intern_cached(&mut self, id: &[u8]) -> u32 {
        if let Some((cached_id, number)) = &self.cache
            && cached_id == id
        {
            return *number;
        }
        let number = self.intern(id);
        let (cached_id, cached_number) = self.cache.get_or_insert_default();
        id.clone_into(cached_id);
        *cached_number = number;
        number
    }

    /// A new number that belongs to no id.
    pub fn add_anonymous(&mut self) -> u32 {
        self.anonymous += 1;
        self.count() as u32 - 1
    }

    /// The number of an id, in whichever encoding it was read.
    pub fn find(&self, id: &str) -> Option<u32> {
        let in_windows_1252 = || self.numbers.get(&*encoding_rs::WINDOWS_1252.encode(id).0);
        self.numbers.get(id.as_bytes()).or_else(in_windows_1252).copied()
    }

    pub fn count(&self) -> usize {
        self.numbers.len() + self.anonymous
    }

    /// The id of each number. An anonymous one is empty.
    pub fn names(&self) -> Vec<String> {
        let mut names = vec![String::new(); self.count()];
        for (id, &number) in &self.numbers {
            names[number as usize] = text::decode(id).into();
        }
        names
    }

    /// Warns of ids that may have been merged, split or garbled. `what` is "zone" or "user".
    pub fn warnings(&self, what: &str) -> Vec<String> {
        let rounded = self.first_rounded.iter().map(|example| {
            format!(
                "{what} ids like `{example}` look rounded by a spreadsheet, which merges \
                 different {what}s into one; export the column again as text"
            )
        });
        let lookalike = self.first_lookalike.iter().map(|example| {
            format!(
                "the {what} id `{example}` differs from another only in letter case, encoding or \
                 a final stop; they count as two {what}s"
            )
        });
        let non_utf8 = self.first_non_utf8.iter().map(|example| {
            format!(
                "{what} ids like `{example}` are not UTF-8, and are read as Windows-1252; if that \
                 garbles them, save the file as UTF-8"
            )
        });
        rounded.chain(lookalike).chain(non_utf8).collect()
    }
}

/// A hash that ignores letter case, Unicode normalisation, final stops and encoding. It works even
/// if only some of the id's letters are in UTF-8.
fn appearance_hash(id: &[u8]) -> u64 {
    let chunks = id.utf8_chunks();
    let id: String =
        chunks.flat_map(|chunk| [chunk.valid().into(), text::decode(chunk.invalid())]).collect();
    let mut hasher = DefaultHasher::new();
    let letters = id.trim_end_matches('.').nfkc().flat_map(char::to_lowercase);
    for letter in letters {
        hasher.write_u32(letter.into());
    }
    hasher.finish()
}

/// Whether an id has the form 4.2E+11.
fn is_scientific(id: &[u8]) -> bool {
    let Some(at) = id.windows(2).position(|pair| pair.eq_ignore_ascii_case(b"e+")) else {
        return false;
    };
    let is_number =
        |part: &[u8]| !part.is_empty() && part.iter().all(|byte| b"0123456789.,".contains(byte));
    is_number(&id[..at]) && is_number(&id[at + 2..])
}
