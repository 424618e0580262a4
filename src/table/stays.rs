//! A file of stays: a column of lengths of time, alone or in a table.

use super::account::{Account, Cause, SUMMARY};
use super::cell::{is_missing, is_numeric};
use super::columns::{self, Candidates, Column, Content, Match};
use super::durations::DurationParser;
use super::numbers::in_thousands;
use super::{Preview, Table, summaries};
use crate::error::{Error, Result};
use crate::input::text;
use crate::spec::{Dimension, Quantity};

const MAX_STAY: f64 = 1e12;

/// Words that identify the header of the stays.
const STAY_WORDS: &str = "stay stays duration dwell residence sojourn los";

/// Words that only suggest the header of the stays.
const LENGTH_WORDS: &str = "length time";

/// Words that mark a column of numbers as something else.
const ID_WORDS: &str = "id no nr number";
const OTHER_WORDS: &str = "index row visit user zone cell date start end";

/// Words that mark a column of how often each stay occurs.
const FREQUENCY_WORDS: &str = "count frequency freq weight";

static NO_STAY: Cause = Cause::skipped("no_stay", "rows skipped for having no stay", "");

pub(crate) struct StaysFile {
    /// In seconds if `dimension` is that of a time, and otherwise as written.
    pub stays: Vec<f64>,
    pub dimension: Dimension,
    /// The seconds in the unit that the header gives to stays that have none of their own.
    pub header_unit: Option<f64>,
    pub warnings: Vec<String>,
}

impl StaysFile {
    /// The text of a file that holds just these stays. Its rows are numbered and its numbers have
    /// exponents, so that none can pass for a total or for thousands.
    pub fn text_of(stays: &[&str]) -> String {
        let line = |(row, stay): (usize, &&str)| match stay.parse::<f64>() {
            Ok(number) => format!("{row}\t{number:e}\n"),
            Err(_) => format!("{row}\t{stay}\n"),
        };
        "row\tstay\n".to_string() + &stays.iter().enumerate().map(line).collect::<String>()
    }

    pub fn parse(name: &str, text: &str) -> Result<Self> {
        let text: String = text.lines().flat_map(|line| [without_comment(line), "\n"]).collect();
        let preview = Preview::new(name, text.as_bytes())?;
        let head = preview.infer_head(is_duration)?;
        preview.ensure_table(&head)?;
        let columns = preview.columns(&head);
        let (column, mut warnings) = column_of_stays(name, &columns, head.has_header)
            .map_err(|error| preview.locate(error, &head))?;
        let mut cells = StayColumn::read(name, preview.into_table(head), column)?;
        warnings.extend(cells.resolve(name)?);
        if cells.stays.is_empty() && columns.len() > 1 {
            return Err(Error::new(format!("the column `{}` of {name} is empty", column.name())));
        }
        let dimension = cells.dimension.unwrap_or(Dimension::Bare);
        let header_unit = column.time_unit();
        let in_common_unit = |stay: &Quantity| {
            stay.value * header_unit.filter(|_| stay.dimension != dimension).unwrap_or(1.0)
        };
        Ok(Self {
            stays: cells.stays.iter().map(in_common_unit).collect(),
            dimension,
            header_unit: header_unit.filter(|_| dimension == Dimension::Bare),
            warnings,
        })
    }
}

/// The stays as their cells give them.
struct StayColumn {
    stays: Vec<Quantity>,
    /// The line of each stay, and whether it stands alone on it, as a total would.
    lines: Vec<(u32, bool)>,
    /// `Time` if any stay has a unit, and otherwise `Bare`. Stays of zero are ignored, since they fit either.
    dimension: Option<Dimension>,
    durations: DurationParser,
    account: Account,
}

impl StayColumn {
    fn read(name: &str, mut table: Table<'_>, column: &Column) -> Result<Self> {
        let mut cells = Self {
            stays: Vec::new(),
            lines: Vec::new(),
            dimension: None,
            durations: DurationParser::default().for_column(column, None),
            account: Account::of_file(name),
        };
        let has_header_unit = column.time_unit().is_some();
        while table.advance(0)? {
            let cell = table.field(column.index);
            cells.account.rows_read += 1;
            if table.is_summary() {
                cells.account.record(&SUMMARY, table.line);
            } else if is_missing(cell) {
                cells.account.record(&NO_STAY, table.line);
            } else {
                let added = cells.add(&text::decode(cell), has_header_unit);
                added.map_err(|error| table.locate(error, Some(column.index)))?;
                cells.lines.push((table.line, table.filled_fields().count() == 1));
            }
        }
        Ok(cells)
    }

    fn add(&mut self, cell: &str, has_header_unit: bool) -> Result<()> {
        let stay = self.durations.read(cell, self.stays.len())?;
        if !(0.0..=MAX_STAY).contains(&stay.value) {
            return Err(Error::new("a stay must be a time from 0 to 1e12"));
        }
        if stay.value > 0.0 && *self.dimension.get_or_insert(stay.dimension) != stay.dimension {
            if !has_header_unit {
                return Err(Error::new("some of the stays have a unit and some have none"));
            }
            self.dimension = Some(Dimension::Time);
        }
        self.stays.push(stay);
        Ok(())
    }

    /// Corrects ambiguous numbers and removes unlabelled totals, which both need the whole column.
    /// Returns the warnings.
    fn resolve(&mut self, name: &str) -> Result<Vec<String>> {
        let what = format!("stays of {name}");
        let settled = self.durations.resolve(&what)?;
        for at in settled.thousands {
            self.stays[at].value = in_thousands(self.stays[at].value);
        }
        let values: Vec<f64> = self.stays.iter().map(|stay| stay.value).collect();
        let totals = summaries::unlabelled_totals(&values);
        if self.lines[totals.clone()].iter().all(|&(_, is_alone)| is_alone) {
            self.stays.drain(totals.clone());
            for &(line, _) in &self.lines[totals] {
                self.account.record(&SUMMARY, line);
            }
        }
        Ok(self.account.warnings().into_iter().chain(settled.warning).collect())
    }
}

fn is_duration(cell: &str) -> bool {
    DurationParser::default().read(cell, 0).is_ok()
}

/// A `#` starts a comment on a line of its own or after a lone stay, unless it starts an error cell.
fn without_comment(line: &str) -> &str {
    let Some(at) = line.find('#') else { return line };
    let before = &line[..at];
    let value = before.trim_matches([' ', '\t', '"', ',', ';']);
    let cell = line[at..].split([',', ';', '\t', '"']).next().unwrap_or_default();
    let is_error_cell = is_missing(cell.trim().as_bytes()) && !cell.starts_with("##");
    let is_later_cell = before.ends_with([',', ';']) && !value.is_empty();
    let is_comment = !is_error_cell && !is_later_cell && (value.is_empty() || is_duration(value));
    if is_comment { before } else { line }
}

fn match_as_stays(column: &Column) -> Option<Match> {
    let is_id = column.has_word(ID_WORDS);
    let is_other = is_id || column.has_word(OTHER_WORDS) || column.header.is_empty();
    let is_named = column.has_word(STAY_WORDS) && !is_id;
    let has_unit = column.time_unit().is_some();
    if column.content == Content::Empty {
        // Taking it leads to an error that says so, where any other column would be a wrong guess.
        (is_named || has_unit).then_some(Match::Keyword(2))
    } else if !column.values().any(|cell| is_numeric(cell) && is_duration(cell)) {
        None
    } else if is_named {
        Some(Match::Keyword(0))
    } else if has_unit {
        Some(Match::Keyword(1))
    } else if is_other {
        None
    } else if column.has_word(LENGTH_WORDS) {
        Some(Match::Keyword(3))
    } else {
        Some(Match::LastResort)
    }
}

/// Chooses the column of the stays, and returns it with any warnings about the choice.
fn column_of_stays<'a>(
    name: &str,
    columns: &'a [Column],
    has_header: bool,
) -> Result<(&'a Column, Vec<String>)> {
    let candidates = Candidates::among(columns, match_as_stays);
    let column = match (columns, &candidates.tied_for_best()[..]) {
        ([only], _) => only,
        (_, [best]) => best,
        (_, tied) => {
            let which = if tied.is_empty() { "" } else { ": it could be any of " };
            let tied = columns::listed(tied.iter().copied());
            return Err(Error::new(format!(
                "it is not clear which column holds the stays{which}{tied}"
            ))
            .help("give that column, and no other, a header like `stay` or `stay (min)`"));
        }
    };
    let header = column.name();
    let mut warnings = Vec::new();
    let is_known = column.time_unit().is_some()
        || column.has_word(STAY_WORDS)
        || column.has_word(LENGTH_WORDS);
    if has_header && !is_known {
        warnings.push(format!("`{header}` is taken for the header of the stays in {name}"));
    }
    let rivals = candidates.runners_up();
    if !rivals.is_empty() {
        let rivals = columns::listed(rivals);
        warnings.push(format!("`{header}` is taken for the stays in {name}, and not {rivals}"));
    }
    warnings.extend(histogram_warning(name, columns, column));
    Ok((column, warnings))
}

/// Warns if another column seems to say how often each stay occurs.
fn histogram_warning(name: &str, columns: &[Column], column: &Column) -> Option<String> {
    let mut others = columns.iter().filter(|other| other.index != column.index);
    // A histogram lists each length once, in order, beside how often it occurs.
    let is_ascending = column.numbers().count() > 1 && column.numbers().is_sorted_by(|a, b| a < b);
    let could_be_frequency = |other: &&Column| {
        let are_counts = other.content == Content::Numbers
            && other.numbers().all(|number| number.fract() == 0.0);
        other.has_word(FREQUENCY_WORDS)
            || (is_ascending && are_counts && !other.numbers().is_sorted())
    };
    let frequency = others.find(could_be_frequency)?;
    Some(format!(
        "each row of {name} counts as one stay, whatever its `{}`; if the file is a histogram, give \
         each stay a row of its own",
        frequency.name()
    ))
}
