//! The advice in sentences.

use super::{Advice, LARGEST_SIZE, Outlook, Test};
use crate::error::{distinct, excerpt};
use crate::math::digits::percent;
use crate::math::statistics::median;
use crate::study::keys::HOUR;
use crate::study::{Results, Row};

/// A horizon of more than this many times the log's length draws a warning.
const LONG_HORIZON: usize = 2;

/// So do tests of which more than this share fall short. Advice that is right misses a tenth.
const NOTABLE_MISSES: f64 = 0.25;

/// A forecast's shares are known to no more digits than this.
const DIGITS: usize = 2;

fn weeks(count: usize) -> String {
    if count == 1 { "1 week".into() } else { format!("{count} weeks") }
}

impl Advice {
    /// "the 4 weeks after the log".
    pub fn period(&self) -> String {
        format!("the {} after the log", weeks(self.horizon))
    }

    fn tests(&self) -> impl Iterator<Item = &Test> + Clone {
        self.outlooks.iter().flat_map(|outlook| &outlook.tests)
    }

    fn misses(&self) -> usize {
        self.tests().filter(|test| test.advised < test.needed).count()
    }

    /// How the same advice did on the log's own later weeks.
    pub fn track_record(&self) -> String {
        let mut excesses: Vec<f64> =
            self.tests().map(|test| test.advised / test.needed - 1.0).collect();
        let count = excesses.len();
        let Some(excess) = median(&mut excesses) else {
            return "the log is too short to test the advice on its own later weeks".into();
        };
        format!(
            "tested on the log's own later weeks, the advice was enough in {} of {count} tries, with a \
             median excess of {}",
            count - self.misses(),
            percent(excess, DIGITS)
        )
    }

    /// What one answer's margin allows for, and what the log does not show.
    pub fn reasons(&self, outlook: &Outlook) -> String {
        let forecast = &outlook.forecast;
        if forecast.is_from_short_log() {
            return "the margin is a wide guess, since too few weeks show how they differ".into();
        }
        let spread = forecast
            .spread
            .map(|spread| format!("weeks that differ by about {}", percent(spread, DIGITS)));
        let growth = forecast
            .growth
            .map(|rate| format!("growth of {} a week", percent(rate.exp_m1(), DIGITS)));
        let drift = (self.horizon > self.log_weeks)
            .then(|| "drift further ahead than the log is long".into());
        let absent = match (&spread, &growth) {
            _ if forecast.is_falling => {
                "; the load is falling, but the advice does not count on that"
            }
            (None, None) => {
                "; the log shows no growth, and its weeks differ no more than by chance"
            }
            (Some(_), None) => "; the log shows no growth",
            (None, Some(_)) => "; the weeks differ in nothing else",
            (Some(_), Some(_)) => "",
        };
        let found: Vec<String> =
            [Some("chance".into()), spread, growth, drift].into_iter().flatten().collect();
        let quiet = match forecast.quiet_weeks {
            0 => String::new(),
            count => format!(" (leaving out {} of unusual quiet)", weeks(count)),
        };
        format!("the margin allows for {}{absent}{quiet}", found.join(" and for "))
    }
}

/// " at zone = a, policy = lru", or nothing.
fn place(results: &Results, row: &Row) -> String {
    let swept = results.swept_but_hour();
    let value =
        |name| Some(format!("{name} = {}", excerpt(&row.parameters.get(name)?.to_string())));
    let values: Vec<String> = swept.filter_map(|name| value(name.as_ref())).collect();
    if values.is_empty() { String::new() } else { format!(" at {}", values.join(", ")) }
}

pub(super) fn notes(advice: &Advice) -> Vec<String> {
    let results = &advice.results;
    let when = if results.keys.iter().any(|key| key == HOUR) { " in every hour" } else { "" };
    let note = |(row, outlook): (&Row, &Outlook)| {
        format!(
            "{}{when}{}: capacity = {} is enough for {}, 9 times in 10. The log itself needed {}, and {}",
            row.question().unwrap_or_default(),
            place(results, row),
            outlook.forecast.advised,
            advice.period(),
            outlook.needed,
            advice.reasons(outlook)
        )
    };
    let mut notes = distinct(results.rows.iter().zip(&advice.outlooks).map(note));
    if !notes.is_empty() {
        notes.push(advice.track_record());
        notes.push("the range holds what will be needed 9 times in 10; the metrics are the log's, at the advised capacity".into());
    }
    notes
}

pub(super) fn cautions(advice: &Advice, warm_up: usize, has_departures: bool) -> Vec<String> {
    let any = |test: fn(&Outlook) -> bool| advice.outlooks.iter().any(test);
    let mut cautions = Vec::new();
    if any(|outlook| outlook.forecast.is_from_short_log()) {
        let whose = if any(|outlook| !outlook.forecast.is_from_short_log()) {
            " in some zones"
        } else {
            ""
        };
        cautions.push(format!(
            "the log is too short to show how weeks differ or grow: it has under 3 ordinary weeks{whose}. \
             The margin is wide, but it is a guess, and the log may have missed the busiest days"
        ));
    }
    if advice.horizon > LONG_HORIZON * advice.log_weeks {
        cautions.push(format!(
            "the advice looks {} ahead from a log of only {}, which cannot show seasons or slow \
             growth. The margin is wide, but it is a guess: size again as the log grows",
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
            place(&advice.results, row)
        ));
    }
    let tests = advice.tests().count();
    if advice.misses() as f64 > NOTABLE_MISSES * tests as f64 {
        cautions.push(format!(
            "on the log's own later weeks the advice fell short in {} of {tests} tries, so this \
             traffic may change more than the margin allows for",
            advice.misses()
        ));
    }
    if any(|outlook| outlook.forecast.advised >= LARGEST_SIZE) {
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
