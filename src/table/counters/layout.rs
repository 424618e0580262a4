//! Which columns of a file of counts hold the counts, the times and the nodes.

use crate::error::{Error, Result};
use crate::table::cell::is_numeric;
use crate::table::columns::{self, Candidates, Column, Content, Match, is_among, words};
use crate::table::lengths;

/// Words that mark the header of the counts, from the surest.
const COUNT_WORDS: [&str; 3] = [
    "arrivals count counts attaches registrations",
    "value rate total requests sessions attempts n",
    "logins logons checkouts connections admissions calls visits",
];

const TIME_WORDS: &str = "time timestamp datetime date ts hour hours minute slot slice day weekday \
    dayofweek dow start interval period epoch t index";

/// Words that can stand beside those in the header of a time, as in "hour of the day".
const TIME_FILLERS: &str = "of the week end utc local unix bucket";

pub(super) const NODE_WORDS: &str = "node host hostname instance server site cell zone device \
    controller gateway pool region location station ap msc vlr mme ne";

/// Words that mark the counts as those of users present, and as a running total.
const GAUGE_WORDS: &str = "active concurrent current online present occupancy occupied inuse";
const CUMULATIVE_WORDS: &str = "total cumulative cum cumsum counter running sum";

pub(super) struct Layout<'a> {
    /// One column, or one for each node.
    pub counts: Vec<&'a Column>,
    pub times: Vec<&'a Column>,
    /// The columns that could tell apart the rows of one time.
    pub labels: Vec<&'a Column>,
    pub warnings: Vec<String>,
}

/// What the header says that the numbers count.
#[derive(Clone, Copy)]
pub(super) enum Meaning {
    /// The arrivals in the time from one row to the next.
    Arrivals,
    /// The arrivals in so many seconds, however far apart the rows are.
    ArrivalsPer(f64),
    UsersPresent,
}

impl Meaning {
    /// The arrivals in a second, if a slice of so many seconds has this count.
    pub fn arrival_rate(self, count: f64, slice: f64) -> Option<f64> {
        match self {
            Self::Arrivals => Some(count / slice),
            Self::ArrivalsPer(seconds) => Some(count / seconds),
            Self::UsersPresent => None,
        }
    }
}

impl<'a> Layout<'a> {
    pub fn find(name: &str, columns: &'a [Column], has_header: bool) -> Result<Self> {
        let is_certain_time = |column: &Column| columns.len() > 1 && is_time(column, has_header);
        let others = columns.iter().filter(|column| !is_certain_time(column));
        let candidates = Candidates::among(others, match_as_counts);
        let counts = match (columns, candidates.leaders()) {
            ([only], _) => vec![only],
            (_, leaders) if leaders.len() == 1 || (has_header && are_nodes(&leaders)) => leaders,
            _ => return Err(unclear(columns)),
        };
        let is_spare = |column: &&Column| counts.iter().all(|own| own.index != column.index);
        let could_be_time = |column: &&Column| {
            is_certain_time(column)
                || (column.has_word(TIME_WORDS) && keyword_rank(column).is_none())
        };
        let (times, spare): (Vec<_>, Vec<_>) =
            columns.iter().filter(is_spare).partition(could_be_time);
        let is_label = |column: &&Column| column.content == Content::Text || is_node_id(column);
        let labels = spare.iter().copied().filter(is_label).collect();
        let rivals: Vec<&Column> =
            spare.into_iter().filter(|column| keyword_rank(column).is_some()).collect();
        let mut layout = Self { counts, times, labels, warnings: Vec::new() };
        layout.warn(name, &rivals);
        Ok(layout)
    }

    fn warn(&mut self, name: &str, rivals: &[&Column]) {
        let counts = columns::listed(self.counts.iter().copied());
        if self.counts.len() > 1 {
            self.warnings
                .push(format!("the columns {counts} of {name} are taken for nodes, and added up"));
        } else if !rivals.is_empty() {
            let rivals = columns::listed(rivals.iter().copied());
            self.warnings
                .push(format!("{counts} is taken for the counts in {name}, and not {rivals}"));
        }
        if matches!(self.meaning(), Meaning::UsersPresent) {
            self.warnings.push(format!(
                "{counts} in {name} seems to count the users present, but is taken for their \
                 arrivals; that flattens the peak unless stays are short beside it"
            ));
        }
    }

    pub fn meaning(&self) -> Meaning {
        let column = self.counts[0];
        if column.has_word(GAUGE_WORDS) {
            return Meaning::UsersPresent;
        }
        let per = rate_unit(&column.header).or_else(|| rate_unit(&column.unit));
        per.map_or(Meaning::Arrivals, Meaning::ArrivalsPer)
    }

    pub fn is_called_cumulative(&self) -> bool {
        self.counts[0].has_word(CUMULATIVE_WORDS)
    }
}

/// The seconds in the unit of "Logins per hour" or "attaches/s".
fn rate_unit(header: &str) -> Option<f64> {
    let words = words(&header.replace('/', " per "));
    let at = words.iter().position(|word| word == "per")?;
    lengths::unit_named(words.get(at + 1)?).ok()
}

/// Whether a column holds times or their labels, and cannot be the counts.
fn is_time(column: &Column, has_header: bool) -> bool {
    if column.content == Content::Numbers {
        let is_time_word =
            |word: &String| is_among(word, TIME_WORDS) || is_among(word, TIME_FILLERS);
        let is_called_time =
            column.has_word(TIME_WORDS) && words(&column.header).iter().all(is_time_word);
        let leads = column.index == 0 && keyword_rank(column).is_none();
        is_called_time || (leads && (!has_header || column.has_instants()))
    } else {
        let starts_with_digits = column.values().any(is_numeric);
        starts_with_digits && keyword_rank(column).is_none() && !column.has_word(NODE_WORDS)
    }
}

fn keyword_rank(column: &Column) -> Option<usize> {
    let has_numbers = column.numbers().next().is_some() || column.content == Content::Empty;
    COUNT_WORDS.iter().position(|list| has_numbers && column.has_word(list))
}

/// Whether a column's header is like `node` or `cell_id`, and so its cells name nodes.
fn is_node_id(column: &Column) -> bool {
    let is_part = |word: &String| is_among(word, NODE_WORDS) || is_among(word, "id no name");
    column.has_word(NODE_WORDS) && words(&column.header).iter().all(is_part)
}

fn match_as_counts(column: &Column) -> Option<Match> {
    let unnamed = COUNT_WORDS.len();
    match keyword_rank(column) {
        // An empty column that is called the counts comes before any guess, and leads to an error.
        Some(_) if column.content == Content::Empty => Some(Match::Keyword(unnamed)),
        Some(rank) => Some(Match::Keyword(rank)),
        None if column.content != Content::Numbers || column.header.is_empty() => None,
        None if is_node_id(column) => None,
        None if column.has_word(TIME_WORDS) => Some(Match::LastResort),
        None => Some(Match::Keyword(unnamed + 1)),
    }
}

/// Whether headers differ only in a node's number, letter or label, as `msc1` and `msc2` do, or
/// `logins{node="a"}` and `logins{node="b"}`.
fn are_nodes(columns: &[&Column]) -> bool {
    let stem = |column: &&Column| -> Vec<String> {
        let name = column.header.split('{').next().unwrap_or_default();
        let words = words(&name.replace(char::is_numeric, " "));
        words.into_iter().filter(|word| word.chars().count() > 1).collect()
    };
    let stems: Vec<Vec<String>> = columns.iter().map(stem).collect();
    stems.first().is_some_and(|first| !first.is_empty() && stems.iter().all(|own| own == first))
}

fn unclear(columns: &[Column]) -> Error {
    Error::new(format!("it is not clear which of {} holds the counts", columns::listed(columns))).help(
        "give that column, and no other, a header like `count` or `arrivals`; if each column is a \
         node, add one with their sum",
    )
}
