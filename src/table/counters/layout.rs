//! Decides which columns of a file of counts hold the counts, the times and the names of nodes.
//!
//! Each list of words is separated by spaces. A header matches a list if any whole word of it is in the
//! list, in any letter case. Headers are split into words at punctuation and in `camelCase`. Singular
//! and plural need an entry each.

use crate::error::{Error, Result};
use crate::table::cell::starts_like_number;
use crate::table::columns::{self, Candidates, Column, Content, Match, is_among, words};
use crate::table::durations;

/// Lists of words that identify the header of the counts, with the most reliable list first.
/// Such a word takes precedence over one of the [`TIME_WORDS`] in the same header.
const COUNT_WORDS: [&str; 3] = [
    "arrivals count counts attaches registrations",
    "value rate total requests sessions attempts n",
    "logins logons checkouts connections admissions calls visits",
];

const TIME_WORDS: &str = "time timestamp datetime date ts hour hours minute slot slice day weekday \
    dayofweek dow start interval period epoch t index";

/// Words that can accompany [`TIME_WORDS`] in a header, as in "hour of the day".
const TIME_FILLER_WORDS: &str = "of the week end utc local unix bucket";

/// Words in the header of a column that names nodes.
pub(super) const NODE_WORDS: &str = "node host hostname instance server site cell zone device \
    controller gateway pool region location station ap msc vlr mme ne";

/// Words that can accompany [`NODE_WORDS`] in a header, as in `cell_id`. `no` is short for "number".
const NODE_FILLER_WORDS: &str = "id no name";

/// Words in a header that say that it counts the users present, and not their arrivals.
const GAUGE_WORDS: &str = "active concurrent current online present occupancy occupied inuse";

/// Words in a header that suggest a running total. They only lower the evidence that
/// `running_totals` needs from the counts themselves.
const CUMULATIVE_WORDS: &str = "total cumulative cum cumsum counter running sum";

/// The role of each column.
pub(super) struct Layout<'a> {
    /// A single column, or one column for each node. It is never empty.
    pub count_columns: Vec<&'a Column>,
    pub time_columns: Vec<&'a Column>,
    /// The columns that could distinguish rows with the same time, such as a node's name.
    pub label_columns: Vec<&'a Column>,
    /// The other columns whose headers suggest counts. A warning names them.
    rejected_count_columns: Vec<&'a Column>,
}

/// What the numbers count, according to their header.
#[derive(Clone, Copy)]
pub(super) enum CountKind {
    /// The arrivals between one row and the next.
    Arrivals,
    /// The arrivals per unit of time, however far apart the rows are.
    Rate {
        unit_seconds: f64,
    },
    UsersPresent,
}

impl CountKind {
    /// Converts the count of one slice to arrivals per second, if it is a count of arrivals.
    pub fn arrival_rate(self, count: f64, slice_seconds: f64) -> Option<f64> {
        match self {
            Self::Arrivals => Some(count / slice_seconds),
            Self::Rate { unit_seconds } => Some(count / unit_seconds),
            Self::UsersPresent => None,
        }
    }
}

impl<'a> Layout<'a> {
    pub fn detect(columns: &'a [Column], has_header: bool) -> Result<Self> {
        let count_columns = choose_count_columns(columns, has_header)?;
        let mut time_columns = Vec::new();
        let mut label_columns = Vec::new();
        let mut rejected_count_columns = Vec::new();
        for column in columns {
            if count_columns.iter().any(|chosen| chosen.index == column.index) {
                continue;
            }
            // A looser header, like "busy hour", was not chosen for the counts, so it holds times too.
            let has_count_word = count_word_rank(column).is_some();
            if is_taken_for_time(column, has_header)
                || (column.has_word(TIME_WORDS) && !has_count_word)
            {
                time_columns.push(column);
                continue;
            }
            if column.content == Content::Text || is_node_id(column) {
                label_columns.push(column);
            }
            if has_count_word {
                rejected_count_columns.push(column);
            }
        }
        Ok(Self { count_columns, time_columns, label_columns, rejected_count_columns })
    }

    /// The warnings about the choice of count columns.
    pub fn warnings(&self, file_name: &str) -> Vec<String> {
        let mut warnings = Vec::new();
        let chosen = columns::listed(self.count_columns.iter().copied());
        if self.count_columns.len() > 1 {
            warnings.push(format!(
                "the columns {chosen} of {file_name} are taken for nodes, and added up"
            ));
        } else if !self.rejected_count_columns.is_empty() {
            let rejected = columns::listed(self.rejected_count_columns.iter().copied());
            warnings.push(format!(
                "{chosen} is taken for the counts in {file_name}, and not {rejected}"
            ));
        }
        if matches!(self.count_kind(), CountKind::UsersPresent) {
            warnings.push(format!(
                "{chosen} in {file_name} seems to count the users present, but its shape is used \
                 for their arrivals; that flattens the peak unless stays are much shorter than the peak"
            ));
        }
        warnings
    }

    pub fn count_kind(&self) -> CountKind {
        let column = self.count_columns[0];
        if column.has_word(GAUGE_WORDS) {
            return CountKind::UsersPresent;
        }
        match rate_unit(&column.header).or_else(|| rate_unit(&column.unit)) {
            Some(unit_seconds) => CountKind::Rate { unit_seconds },
            None => CountKind::Arrivals,
        }
    }

    /// Whether the header of the counts suggests that they are a running total.
    pub fn has_cumulative_header(&self) -> bool {
        self.count_columns[0].has_word(CUMULATIVE_WORDS)
    }
}

/// The column that best matches the counts. Several may tie only if each is one node's counts.
fn choose_count_columns(columns: &[Column], has_header: bool) -> Result<Vec<&Column>> {
    if let [only] = columns {
        return Ok(vec![only]);
    }
    let eligible = columns.iter().filter(|column| !is_taken_for_time(column, has_header));
    let best = Candidates::among(eligible, match_as_counts).tied_for_best();
    if best.len() == 1 || (has_header && differ_only_by_node(&best)) {
        return Ok(best);
    }
    let message = format!("it is not clear which of {} holds the counts", columns::listed(columns));
    Err(Error::new(message).help(
        "give that column, and no other, a header like `count` or `arrivals`; if each column is a \
         node, add one with their sum",
    ))
}

/// How well a column matches the counts, or `None` if it cannot hold them.
fn match_as_counts(column: &Column) -> Option<Match> {
    // A lower rank is better, so these two come after every list of `COUNT_WORDS`. An empty column
    // that is named as the counts ranks before any guess, so that it leads to an error and not to a
    // wrong column.
    const NAMED_BUT_EMPTY: Match = Match::Keyword(COUNT_WORDS.len());
    const ANY_NUMBERS: Match = Match::Keyword(COUNT_WORDS.len() + 1);
    match count_word_rank(column) {
        Some(_) if column.content == Content::Empty => Some(NAMED_BUT_EMPTY),
        Some(rank) => Some(Match::Keyword(rank)),
        None if column.content != Content::Numbers || column.header.is_empty() => None,
        None if is_node_id(column) => None,
        None if column.has_word(TIME_WORDS) => Some(Match::LastResort),
        None => Some(ANY_NUMBERS),
    }
}

/// The index of the first list of [`COUNT_WORDS`] that has a word of the column's header. A column
/// with values but no numbers has no rank.
fn count_word_rank(column: &Column) -> Option<usize> {
    if column.content != Content::Empty && column.numbers().next().is_none() {
        return None;
    }
    COUNT_WORDS.iter().position(|list| column.has_word(list))
}

/// Whether a column is taken to hold times or labels of times, which rules it out for the counts.
/// This is a guess: without a header, any first column of numbers is taken for the times.
fn is_taken_for_time(column: &Column, has_header: bool) -> bool {
    let has_count_word = count_word_rank(column).is_some();
    if column.content != Content::Numbers {
        let some_cell_starts_like_number = column.values().any(starts_like_number);
        return some_cell_starts_like_number && !has_count_word && !column.has_word(NODE_WORDS);
    }
    let is_first_column_of_times =
        column.index == 0 && !has_count_word && (!has_header || column.has_instants());
    header_consists_of(column, TIME_WORDS, TIME_FILLER_WORDS) || is_first_column_of_times
}

/// Whether a column's header is like `node` or `cell_id`, and so its cells name nodes.
fn is_node_id(column: &Column) -> bool {
    header_consists_of(column, NODE_WORDS, NODE_FILLER_WORDS)
}

/// Whether a header has one of the `keywords`, and no word other than `keywords` and `fillers`.
fn header_consists_of(column: &Column, keywords: &str, fillers: &str) -> bool {
    let is_allowed = |word: &String| is_among(word, keywords) || is_among(word, fillers);
    column.has_word(keywords) && words(&column.header).iter().all(is_allowed)
}

/// Whether headers differ only in a node's number, letter or label, as `msc1` and `msc2` do, or
/// `logins{node="a"}` and `logins{node="b"}`.
fn differ_only_by_node(columns: &[&Column]) -> bool {
    let stems: Vec<Vec<String>> = columns.iter().map(|column| stem(&column.header)).collect();
    stems.first().is_some_and(|first| !first.is_empty() && stems.iter().all(|stem| stem == first))
}

/// The words of a header, without digits, single letters, or labels in braces.
fn stem(header: &str) -> Vec<String> {
    let name = header.split('{').next().unwrap_or_default();
    let name_words = words(&name.replace(char::is_numeric, " "));
    name_words.into_iter().filter(|word| word.chars().count() > 1).collect()
}

/// The length in seconds of the unit of time in a header like "Logins per hour" or "attaches/s".
fn rate_unit(header: &str) -> Option<f64> {
    let header_words = words(&header.replace('/', " per "));
    let per = header_words.iter().position(|word| word == "per")?;
    durations::unit_named(header_words.get(per + 1)?).ok()
}
