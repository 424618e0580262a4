//! The words that logs use for what happened.

use foldhash::HashMap;

use crate::error::{Result, excerpt, option};
use crate::input::{Node, names, text};
use crate::trace::row::{Kind, Leg};

/// Each kind of event, its name, and its other words without their separators.
const EVENTS: [(Kind, &str, &str); 4] = [
    (
        Kind::Enter,
        "enter",
        "entered entry arrive arrived arrival start started begin attach attached login logon \
         connect connected associate associated association assoc join joined checkin register \
         registered registration",
    ),
    (
        Kind::Leave,
        "leave",
        "left exit exited depart departed departure stop stopped end ended detach detached logout \
         logoff disconnect disconnected disassociate disassociated disassociation disassoc deauth \
         checkout deregister deregistered deregistration",
    ),
    (Kind::Call, "call", ""),
    (Kind::Sighting, "move", "seen handover handoff roam update interimupdate alive"),
];

/// A column of free text has no end of words, so only this many are remembered.
const MOST_REMEMBERED: usize = 1000;

fn key(word: &str) -> String {
    word.chars().filter(|c| !" -_".contains(*c)).flat_map(char::to_lowercase).collect()
}

pub(super) fn usual_kind(word: &str) -> Option<Kind> {
    let key = key(word);
    let means = |name: &str, others: &str| {
        name == key || others.split_whitespace().any(|other| other == key)
    };
    EVENTS.iter().find(|(_, name, others)| means(name, others)).map(|event| event.0)
}

pub(crate) fn has_enter_and_leave<'a>(cells: impl Iterator<Item = &'a str> + Clone) -> bool {
    [Kind::Enter, Kind::Leave]
        .into_iter()
        .all(|kind| cells.clone().any(|cell| usual_kind(cell) == Some(kind)))
}

/// Which end of a call a row was logged at.
pub(crate) fn leg(word: &[u8]) -> Leg {
    let is_among =
        |words: &str| words.split(' ').any(|own| own.as_bytes().eq_ignore_ascii_case(word));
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
    own: Vec<(String, Kind)>,
    met: HashMap<Vec<u8>, Kind>,
    unknown: Vec<String>,
}

impl EventWords {
    /// Reads pairs of a word and its meaning.
    pub fn parse(pairs: &[(String, String)]) -> Result<Self> {
        let read = |(word, meaning): &(String, String)| {
            let (word, meaning) = Node::assignment("event", word, meaning);
            let event =
                meaning.read(|typed| names::pick("event", typed, EVENTS, |event| event.1))?;
            Ok((key(word.text()?), event.0))
        };
        Ok(Self { own: pairs.iter().map(read).collect::<Result<_>>()?, ..Self::default() })
    }

    pub(crate) fn kind(&mut self, word: &[u8]) -> Kind {
        if let Some(&kind) = self.met.get(word) {
            return kind;
        }
        let text = text::unmarked(word);
        let own = self.own.iter().rev().find(|(own, _)| *own == key(&text));
        let found = own.map(|own| own.1).or_else(|| usual_kind(&text));
        if self.met.len() < MOST_REMEMBERED {
            self.unknown.extend(found.is_none().then(|| excerpt(&text)));
            self.met.insert(word.into(), found.unwrap_or(Kind::Sighting));
        }
        found.unwrap_or(Kind::Sighting)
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
