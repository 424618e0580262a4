//! The notes and the warnings that go with the advice.

use super::{Advice, Backtest, MAX_CAPACITY, Outlook};
use crate::error::{deduplicate_messages, excerpt};
use crate::math::digits::percent;
use crate::math::statistics::median;
use crate::study::keys::HOUR;
use crate::study::{Results, Row};

/// A horizon of more than this many times the log's length draws a warning.
const MAX_HORIZON_TO_LOG_RATIO: usize = 2;

/// A warning is given if more than this fraction of the backtests fall short. Well-calibrated advice
/// falls short in a tenth of them.
const MAX_MISS_RATE: f64 = 0.25;

/// A forecast's percentages are known to no more significant digits than this.
const PERCENT_DIGITS: usize = 2;

/// "1 week" or "4 weeks".
fn weeks(count: usize) -> String {
    if count == 1 { "1 week".into() } else { format!("{count} weeks") }
}

impl Advice {
    /// "the 4 weeks after the log".
    pub fn period(&self) -> String {
        format!("the {} after the log", weeks(self.horizon))
    }

    fn backtests(&self) -> impl Iterator<Item = &Backtest> {
        self.outlooks.iter().flat_map(|outlook| &outlook.backtests)
    }

    /// The number of backtests in which the advice fell short.
    fn misses(&self) -> usize {
        self.backtests().filter(|backtest| backtest.advised < backtest.needed).count()
    }

    /// How the advice did in the backtests.
    pub fn backtest_summary(&self) -> String {
        let mut excesses: Vec<f64> =
            self.backtests().map(|backtest| backtest.advised / backtest.needed - 1.0).collect();
        let count = excesses.len();
        let Some(excess) = median(&mut excesses) else {
            return "the log is too short for a backtest of the advice".into();
        };
        format!(
            "in backtests on the log's later weeks, the advice was enough in {} of {count}, with a \
             median excess of {}",
            count - self.misses(),
            percent(excess, PERCENT_DIGITS)
        )
    }

    /// What one answer's margin allows for, and what the log does not show.
    pub fn reasons(&self, outlook: &Outlook) -> String {
        let forecast = &outlook.forecast;
        if forecast.is_from_short_log() {
            return "the margin rests on assumptions, since too few weeks show how they differ"
                .into();
        }
        let spread = forecast.spread.map(|spread| {
            format!("weeks that differ by about {}", percent(spread, PERCENT_DIGITS))
        });
        let growth = forecast
            .growth_rate
            .map(|rate| format!("growth of {} a week", percent(rate.exp_m1(), PERCENT_DIGITS)));
        let drift = (self.horizon > self.log_weeks)
            .then(|| "drift over a horizon longer than the log".into());
        let not_shown = match (&spread, &growth) {
            _ if forecast.is_falling => {
                "; the load is falling, but the advice does not count on that"
            }
            (None, None) => {
                "; the log shows no growth, and its weeks differ no more than chance would explain"
            }
            (Some(_), None) => "; the log shows no growth",
            (None, Some(_)) => "; the weeks differ in nothing else",
            (Some(_), Some(_)) => "",
        };
        let allowances: Vec<String> = [Some("random variation".into()), spread, growth, drift]
            .into_iter()
            .flatten()
            .collect();
        let quiet = match forecast.omitted_weeks {
            0 => String::new(),
            count => format!(" (leaving out {} of unusual quiet)", weeks(count)),
        };
        format!("the margin allows for {}{not_shown}{quiet}", allowances.join(" and for "))
    }
}

/// The row's point of the sweep, as in " at zone = a, policy = lru". It is empty if nothing is swept.
fn describe_point(results: &Results, row: &Row) -> String {
    let mut assignments = Vec::new();
    for name in results.swept_except_hour() {
        if let Some(value) = row.parameters.get(name) {
            assignments.push(format!("{name} = {}", excerpt(&value.to_string())));
        }
    }
    if assignments.is_empty() { String::new() } else { format!(" at {}", assignments.join(", ")) }
}

/// A sentence for each answer, followed by the outcome of the backtests and a key to the table.
pub(super) fn notes(advice: &Advice) -> Vec<String> {
    let answers = advice.results.rows.iter().zip(&advice.outlooks);
    let mut notes =
        deduplicate_messages(answers.map(|(row, outlook)| answer_note(advice, row, outlook)));
    if !notes.is_empty() {
        notes.push(advice.backtest_summary());
        notes.push(
            "[low, high] is a 90% prediction interval for the capacity needed; the metrics come from \
             replaying the log at the advised capacity"
                .into(),
        );
    }
    notes
}

fn answer_note(advice: &Advice, row: &Row, outlook: &Outlook) -> String {
    let results = &advice.results;
    let when = if results.keys.iter().any(|key| key == HOUR) { " in every hour" } else { "" };
    format!(
        "{}{when}{}: capacity = {} is enough for {}, 9 times in 10. The log itself needed {}, and {}",
        row.question().unwrap_or_default(),
        describe_point(results, row),
        outlook.forecast.advised,
        advice.period(),
        outlook.needed,
        advice.reasons(outlook)
    )
}

/// What could make the advice wrong. `warm_up` is the number of first weeks that were left out.
pub(super) fn cautions(advice: &Advice, warm_up: usize, has_departures: bool) -> Vec<String> {
    let outlooks = &advice.outlooks;
    let mut cautions = Vec::new();
    let short_logs = outlooks.iter().filter(|outlook| outlook.forecast.is_from_short_log()).count();
    if short_logs > 0 {
        let scope = if short_logs < outlooks.len() { " in some zones" } else { "" };
        cautions.push(format!(
            "the log is too short to show how weeks differ or grow: it has under 3 ordinary weeks{scope}. \
             The margin rests mostly on assumptions, and the log may have missed the busiest days"
        ));
    }
    if advice.horizon > MAX_HORIZON_TO_LOG_RATIO * advice.log_weeks {
        cautions.push(format!(
            "the advice looks {} ahead from a log of only {}, which cannot show seasons or slow \
             growth. The margin rests mostly on assumptions: size again as the log grows",
            weeks(advice.horizon),
            weeks(advice.log_weeks)
        ));
    }
    if warm_up > 0 {
        cautions.push(format!(
            "stays are so long that the log may still be filling in its first {}, which the forecast leaves out",
            weeks(warm_up)
        ));
    }
    let mut answers = advice.results.rows.iter().zip(&advice.outlooks);
    if let Some((row, outlook)) = answers.find(|(_, outlook)| outlook.forecast.empty_weeks > 0) {
        cautions.push(format!(
            "the forecast leaves out {} with almost no visits{}: the log may have a gap or a stray \
             date, or the place opened late or has closed",
            weeks(outlook.forecast.empty_weeks),
            describe_point(&advice.results, row)
        ));
    }
    let backtests = advice.backtests().count();
    if advice.misses() as f64 > MAX_MISS_RATE * backtests as f64 {
        cautions.push(format!(
            "the advice fell short in {} of {backtests} backtests on the log's later weeks, so this \
             traffic may change more than the margin allows for",
            advice.misses()
        ));
    }
    if outlooks.iter().any(|outlook| outlook.forecast.advised >= MAX_CAPACITY) {
        cautions.push(
            "growth at this rate passes the largest capacity, of 1e10 records, within the horizon"
                .into(),
        );
    }
    if !has_departures {
        cautions.push(
            "the log does not show anyone leaving, so users pile up, which can pass for growth"
                .into(),
        );
    }
    cautions
}
