//! Numbering the ids of users and zones.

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
    /// The first id that a spreadsheet has rounded.
    rounded: Option<String>,
    /// The first id that is not UTF-8.
    legacy: Option<String>,
    looks: HashSet<u64>,
    /// The id that [`Ids::number_of_run`] saw last.
    last: Option<(Vec<u8>, u32)>,
    /// The first id that looks like an earlier one.
    twins: Option<String>,
    /// How many numbers have gone to someone with no id.
    strangers: usize,
}

impl Ids {
    pub fn number(&mut self, id: &[u8]) -> u32 {
        if let Some(&number) = self.numbers.get(id) {
            return number;
        }
        if self.rounded.is_none() && is_scientific(id) {
            self.rounded = Some(excerpt(&text::unmarked(id)));
        }
        if self.legacy.is_none() && std::str::from_utf8(id).is_err() {
            self.legacy = Some(excerpt(&text::unmarked(id)));
        }
        if self.twins.is_none() && !self.looks.insert(look_of(id)) {
            self.twins = Some(excerpt(&text::unmarked(id)));
        }
        let number = self.count() as u32;
        self.numbers.insert(id.into(), number);
        number
    }

    /// The same, but faster where one id comes many times in a row.
    pub fn number_of_run(&mut self, id: &[u8]) -> u32 {
        if let Some((_, number)) = self.last.as_ref().filter(|(last, _)| last == id) {
            return *number;
        }
        let number = self.number(id);
        let last = self.last.get_or_insert_default();
        id.clone_into(&mut last.0);
        last.1 = number;
        number
    }

    /// A number that no id has.
    pub fn stranger(&mut self) -> u32 {
        self.strangers += 1;
        self.count() as u32 - 1
    }

    /// The number of an id, in whichever encoding it was read.
    pub fn named(&self, id: &str) -> Option<u32> {
        let legacy = || self.numbers.get(&*encoding_rs::WINDOWS_1252.encode(id).0);
        self.numbers.get(id.as_bytes()).or_else(legacy).copied()
    }

    pub fn count(&self) -> usize {
        self.numbers.len() + self.strangers
    }

    pub fn names(&self) -> Vec<String> {
        let mut names = vec![String::new(); self.count()];
        for (id, &number) in &self.numbers {
            names[number as usize] = text::unmarked(id).into();
        }
        names
    }

    /// Warns of ids that may have been merged, split or garbled. `what` is "zone" or "user".
    pub fn warnings(&self, what: &str) -> Vec<String> {
        let rounded = self.rounded.iter().map(|example| {
            format!(
                "{what} ids like `{example}` look rounded by a spreadsheet, which merges \
                 different {what}s into one; export the column again as text"
            )
        });
        let twins = self.twins.iter().map(|example| {
            format!(
                "the {what} id `{example}` differs from another only in letter case, encoding or \
                 a final stop; they count as two {what}s"
            )
        });
        let legacy = self.legacy.iter().map(|example| {
            format!(
                "{what} ids like `{example}` are not UTF-8, and are read as Windows-1252; if that \
                 garbles them, save the file as UTF-8"
            )
        });
        rounded.chain(twins).chain(legacy).collect()
    }
}

/// A hash of an id as a reader sees it, even if only some of its letters are in UTF-8.
fn look_of(id: &[u8]) -> u64 {
    let chunks = id.utf8_chunks();
    let id: String =
        chunks.flat_map(|chunk| [chunk.valid().into(), text::unmarked(chunk.invalid())]).collect();
    let mut hasher = DefaultHasher::new();
    let letters = id.trim_end_matches('.').nfkc().flat_map(char::to_lowercase);
    letters.for_each(|letter| hasher.write_u32(letter.into()));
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
