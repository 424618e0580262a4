//! A file of counts over time: a column of numbers, or a table as a monitoring system exports it.

use super::cell::{Commas, is_missing, is_numeric};
use super::lengths::words;
use super::times::Clock;
use super::{Head, Preview, Table};
use crate::error::{Error, Result, excerpt};
use crate::input::time::{DAY, WEEK, monday_before};
use crate::input::{names, text};
use crate::spec::{Quantity, Range};

/// Words that mark a column of times or of their labels, and one of counts.
const TIME_WORDS: &str = "time timestamp datetime date ts hour minute slot slice day weekday start interval period epoch t index";
const COUNT_WORDS: [&str; 2] = [
    "arrivals count counts attaches registrations",
    "value rate total requests sessions attempts n",
];

/// From here on a number is a Unix time, and not the label of a slice.
const FIRST_UNIX_TIME: f64 = 1e8;

/// A missing row is made good if the rows fill this share of the period.
const LEAST_FILLED: f64 = 0.75;

/// So many counts that never fall are a running total.
const RUNNING_TOTAL: usize = 24;

pub(crate) struct Counters {
    name: String,
    /// In the order of the file, and `None` where a row has no count.
    counts: Vec<Option<f64>>,
    /// Each row's seconds from 1970 on the clock that it shows, if the file has times.
    times: Option<Vec<f64>>,
    warnings: Vec<String>,
}

impl Counters {
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        let preview = Preview::new(name, text.as_bytes())?;
        let is_number = |cell: &str| Commas::default().normalized(cell).parse::<f64>().is_ok();
        let head = preview.shaped_head(is_number)?;
        let (column, time_columns) = columns(&head, &preview.rows(&head), is_number)
            .map_err(|error| preview.locate(error, &head))?;
        let mut table = preview.into_table(head);
        let (mut commas, mut counts, mut labels) = (Commas::default(), Vec::new(), Vec::new());
        while table.advance(0)? {
            counts.push(count(&table, column, &mut commas)?);
            let parts: Vec<_> =
                time_columns.iter().map(|&at| text::unmarked(table.field(at))).collect();
            labels.push(parts.join(" "));
        }
        commas.check("counts")?;
        // Among rows with times, one at either end with none holds totals or units.
        let has_digit = |label: &String| label.contains(|c: char| c.is_ascii_digit());
        let (first, last) = (labels.iter().position(has_digit), labels.iter().rposition(has_digit));
        let kept = first.zip(last).map_or(0..labels.len(), |(first, last)| first..last + 1);
        let skipped = labels.len() - kept.len();
        let (counts, labels) = (counts[kept.clone()].to_vec(), &labels[kept]);
        let times = if time_columns.is_empty() { None } else { times(labels) };
        let known: Vec<f64> = counts.iter().flatten().copied().collect();
        let remarks = [
(skipped > 0).then(|| format!("rows with no time at the start or the end of {name}, which are skipped: {skipped}")),
            (!time_columns.is_empty() && times.is_none() && !are_even(labels)).then(|| {
                format!(
                    "the times in {name}, like `{}`, are not ISO 8601 or Unix times, so its rows are \
                     taken as they stand, for equal slices of the `period`",
                    excerpt(labels.first().map_or("", String::as_str))
                )
            }),
            (known.len() >= RUNNING_TOTAL && known.is_sorted() && known.first() < known.last()).then(|| {
                format!("the counts in {name} never fall; if they are a running total, export their increases")
            }),
        ];
        Ok(Self {
            name: name.into(),
            counts,
            times,
            warnings: remarks.into_iter().flatten().collect(),
        })
    }

    /// The mean count in each slice of a period of so many seconds, and any warnings. A period
    /// that divides a week starts with it, on Monday, and any other on the first row's day.
    pub fn slices(&self, period: f64, most: usize) -> Result<(Vec<f64>, Vec<String>)> {
        let (name, mut warnings) = (&self.name, self.warnings.clone());
        let slices = match &self.times {
            None => self.counts.clone(),
            Some(times) => self.folded(times, period, most, &mut warnings)?,
        };
        let known: Vec<usize> = (0..slices.len()).filter(|&at| slices[at].is_some()).collect();
        if (known.len() as f64) < LEAST_FILLED * slices.len() as f64 {
            return Err(Error::new(format!(
                "{name} has counts for only {} of the {} slices of the `period`",
                known.len(),
                slices.len()
            ))
            .help("give a row for every slice, with 0 where nobody arrives, or set `period`"));
        }
        warnings.extend((known.len() < slices.len()).then(|| {
            format!(
                "slices with no count in {name}, which get the mean of their neighbours: {}",
                slices.len() - known.len()
            )
        }));
        let filled = |at: usize| {
            let next = known.partition_point(|&other| other < at) + known.len();
            let [before, after] =
                [next - 1, next].map(|index| slices[known[index % known.len()]].unwrap_or(0.0));
            slices[at].unwrap_or(before.midpoint(after))
        };
        Ok(((0..slices.len()).map(filled).collect(), warnings))
    }

    fn folded(
        &self,
        times: &[f64],
        period: f64,
        most: usize,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Option<f64>>> {
        let mut sorted = times.to_vec();
        sorted.sort_by(f64::total_cmp);
        sorted.dedup();
        let mut steps: Vec<f64> = sorted.windows(2).map(|pair| pair[1] - pair[0]).collect();
        steps.sort_by(f64::total_cmp);
        let step = steps.get(steps.len() / 2).copied().unwrap_or(period);
        let count = (period / step).round();
        if !(1.0..=most as f64).contains(&count) || (count * step / period - 1.0).abs() > 0.01 {
            return Err(Error::too_large(format!(
                "the rows of {} are {} apart, which must divide the `period` of {} into at most the \
                 limit of {most} slices",
                self.name,
                Quantity::seconds(step),
                Quantity::seconds(period)
            )));
        }
        let (first, span) = (sorted[0], sorted[sorted.len() - 1] - sorted[0] + step);
        if period < WEEK && span >= WEEK - step {
            warnings.push(format!(
                "{} covers {:.3}, which is averaged into one `period` of {}; quiet days then hide \
                 busy ones, so set `period` to a week",
                self.name,
                Quantity::seconds(span),
                Quantity::seconds(period)
            ));
        }
        let origin =
            if WEEK % period == 0.0 { monday_before(first) } else { (first / DAY).floor() * DAY };
        // Rows at one time are parts of one count, such as those of several nodes.
        let mut sums = vec![(0.0, std::collections::BTreeSet::new()); count as usize];
        for (time, value) in
            times.iter().zip(&self.counts).filter_map(|(time, value)| Some((time, (*value)?)))
        {
            // A poller's times wander a little, so one just short of a slice is in it.
            let index = ((time - origin) / period * count + 0.05).floor();
            let sum = &mut sums[index.rem_euclid(count) as usize];
            sum.0 += value;
            sum.1.insert(index as i64);
        }
        Ok(sums
            .into_iter()
            .map(|(sum, seen)| (!seen.is_empty()).then(|| sum / seen.len() as f64))
            .collect())
    }
}

fn count(table: &Table<'_>, column: usize, commas: &mut Commas) -> Result<Option<f64>> {
    let cell = table.field(column);
    if is_missing(cell) {
        return Ok(None);
    }
    match Quantity::parse_bare(&commas.normalized(&text::unmarked(cell))) {
        Ok(count) if Range::AMOUNT.holds(count) => Ok(Some(count)),
        _ => Err(table.locate(Error::new("a count must be a number from 0 to 1e12"), Some(column))),
    }
}

/// The times that the labels are, if they are dates, Unix times or the times of one day.
fn times(labels: &[String]) -> Option<Vec<f64>> {
    let read = |layout: Option<&str>| {
        let mut clock = Clock::new(layout).ok()?;
        let times: Vec<f64> =
            labels.iter().map(|label| clock.read_wall(label).ok()).collect::<Option<_>>()?;
        let (first, last) =
            times.iter().fold((f64::MAX, f64::MIN), |(a, b), &time| (a.min(time), b.max(time)));
        let unit = clock.unit(first, last).ok()?;
        let is_time = if layout.is_some() { times.is_sorted() } else { first >= FIRST_UNIX_TIME };
        is_time.then(|| times.into_iter().map(|time| unit.seconds(time)).collect())
    };
    [None, Some("%H:%M"), Some("%H:%M:%S")].into_iter().find_map(read)
}

/// Whether the labels count slices off one by one, perhaps starting again.
fn are_even(labels: &[String]) -> bool {
    let numbers: Option<Vec<f64>> =
        labels.iter().map(|label| label.rsplit(' ').next()?.parse().ok()).collect();
    numbers.is_some_and(|numbers| {
        let step = numbers.get(1).map_or(0.0, |second| second - numbers[0]);
        numbers.windows(2).all(|pair| pair[1] - pair[0] == step || pair[1] == numbers[0])
    })
}

/// The column of the counts, and those that make up the time.
fn columns(
    head: &Head,
    rows: &[Vec<String>],
    is_number: impl Fn(&str) -> bool,
) -> Result<(usize, Vec<usize>)> {
    let all = 0..head.names.len();
    let cells = |column: usize| {
        rows.iter()
            .filter_map(move |row| row.get(column))
            .filter(|cell| !is_missing(cell.as_bytes()))
    };
    let has_word = |column: usize, list: &str| {
        words(&head.names[column]).iter().any(|word| list.split(' ').any(|own| own == word))
    };
    let is_numbers = |column: usize| cells(column).any(|cell| is_number(cell));
    let is_named = |column: usize| COUNT_WORDS.iter().any(|list| has_word(column, list));
    let is_time = |&column: &usize| match is_numbers(column) {
        true if head.is_header => has_word(column, TIME_WORDS) && !is_named(column),
        true => column == 0,
        false => cells(column).any(|cell| is_numeric(cell)),
    };
    let times: Vec<usize> = all.clone().filter(|_| head.names.len() > 1).filter(is_time).collect();
    let others: Vec<usize> = all
        .filter(|&at| !times.contains(&at) && is_numbers(at) && !head.names[at].is_empty())
        .collect();
    let named =
        |list: &str| others.iter().copied().filter(|&at| has_word(at, list)).collect::<Vec<_>>();
    let found = COUNT_WORDS
        .into_iter()
        .map(named)
        .find(|found| !found.is_empty())
        .unwrap_or(others.clone());
    let is_whole_stamp = |&at: &usize| {
        cells(at).any(|cell| {
            cell.len() > 10 || cell.parse().is_ok_and(|time: f64| time >= FIRST_UNIX_TIME)
        })
    };
    let times = times.iter().copied().find(is_whole_stamp).map_or(times, |stamp| vec![stamp]);
    match found[..] {
        _ if head.names.len() == 1 => Ok((0, times)),
        [only] => Ok((only, times)),
        _ => Err(Error::new(format!(
            "it is not clear which of {} holds the counts",
            names::listed(head.names.iter().take(20).map(|name| excerpt(name)))
        ))
        .help("give that column, and no other, a header like `count` or `arrivals`")),
    }
}
