//! The words that logs use for kinds of event, and for the direction of a call.

use foldhash::HashMap;

use crate::error::{Result, excerpt, option};
use crate::input::{Node, names, text};
use crate::trace::row::{Kind, Leg};

#[derive(Clone, Copy)]
struct EventKind {
    kind: Kind,
    name: &'static str,
    /// Other words for it, each without its separators.
    synonyms: &'static str,
}

const EVENTS: [EventKind; 4] = [
    EventKind {
        kind: Kind::Enter,
        name: "enter",
        synonyms: "entered entry arrive arrived arrival start started begin attach attached login \
            logon connect connected associate associated association assoc join joined checkin \
            register registered registration",
    },
    EventKind {
        kind: Kind::Leave,
        name: "leave",
        synonyms: "left exit exited depart departed departure stop stopped end ended detach \
            detached logout logoff disconnect disconnected disassociate disassociated \
            disassociation disassoc deauth checkout deregister deregistered deregistration",
    },
    EventKind { kind: Kind::Call, name: "call", synonyms: "" },
    EventKind {
        kind: Kind::Sighting,
        name: "move",
        synonyms: "seen handover handoff roam update interimupdate alive",
    },
];

/// A column of free text can hold any number of different words, so only this many are cached.
const MAX_CACHED_WORDS: usize = 1000;

/// A word in lower case, without its separators.
fn normalise(word: &str) -> String {
    word.chars().filter(|c| !" -_".contains(*c)).flat_map(char::to_lowercase).collect()
}

/// The kind of event that a word usually means.
pub(super) fn usual_kind(word: &str) -> Option<Kind> {
    let word = normalise(word);
    let event = EVENTS.iter().find(|event| {
        event.name == word || event.synonyms.split_whitespace().any(|synonym| synonym == word)
    })?;
    Some(event.kind)
}

pub(crate) fn has_enter_and_leave<'a>(cells: impl Iterator<Item = &'a str> + Clone) -> bool {
    [Kind::Enter, Kind::Leave]
        .into_iter()
        .all(|kind| cells.clone().any(|cell| usual_kind(cell) == Some(kind)))
}

/// Which end of a call a row was logged at.
pub(crate) fn leg(word: &[u8]) -> Leg {
    let is_among =
        |words: &str| words.split(' ').any(|known| known.as_bytes().eq_ignore_ascii_case(word));
    if is_among("out outgoing outbound o mo moc true t yes 1") {
        Leg::Outgoing
    } else if is_among("in incoming inbound i mt mtc false f no 0") {
        Leg::Incoming
    } else {
        Leg::Unknown
    }
}

/// The meanings of the words in an event column.
#[derive(Clone, Debug, Default)]
pub(crate) struct EventWords {
    /// The user's own meanings, by normalised word. The last one for a word counts.
    overrides: Vec<(String, Kind)>,
    cache: HashMap<Vec<u8>, Kind>,
    /// The words met so far that have no known meaning.
    unknown: Vec<String>,
}

impl EventWords {
    /// Reads pairs of a word and its meaning.
    pub fn parse(pairs: &[(String, String)]) -> Result<Self> {
        let mut overrides = Vec::new();
        for (word, meaning) in pairs {
            let (word, meaning) = Node::assignment("event", word, meaning);
            let event =
                meaning.read(|typed| names::pick("event", typed, EVENTS, |event| event.name))?;
            overrides.push((normalise(word.text()?), event.kind));
        }
        Ok(Self { overrides, ..Self::default() })
    }

    /// The kind of event that a word means. An unknown word means a plain sighting.
    pub(crate) fn kind(&mut self, word: &[u8]) -> Kind {
        if let Some(&kind) = self.cache.get(word) {
            return kind;
        }
        let text = text::decode(word);
        let overridden = self.overrides.iter().rfind(|(known, _)| *known == normalise(&text));
        let meaning = overridden.map(|&(_, kind)| kind).or_else(|| usual_kind(&text));
        let kind = meaning.unwrap_or(Kind::Sighting);
        if self.cache.len() < MAX_CACHED_WORDS {
            if meaning.is_none() {
                self.unknown.push(excerpt(&text));
            }
            self.cache.insert(word.into(), kind);
        }
        kind
    }

    pub(crate) fn warning(&self) -> Option<String> {
        let example = self.unknown.first()?;
        Some(format!(
            "events like {} are read as plain sightings; if one means enter, leave or \
                 call, say which, as in {option} \"{example}=enter\" or {option} \"{example}=leave\"",
            names::listed(self.unknown.iter().take(5)),
            option = option("event")
        ))
    }
}
