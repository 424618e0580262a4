//! What `fit` measured.

use serde::{Serialize, Serializer};
use serde_json::{Map, Value as Json, json};

use super::spreadsheet::Sheet;
use super::{Format, Page, json};
use crate::error::excerpt;
use crate::input::time::date_time;
use crate::math::digits::rounded;
use crate::spec::Quantity;
use crate::study::fitted::{Backtest, Fit};
use crate::trace::{FamilyFit, Summary};

/// A measurement: its name, its value, whether that is in seconds, and what it is.
type Measurement = (&'static str, Option<f64>, bool, &'static str);

fn measurements(summary: &Summary) -> Vec<Measurement> {
    let count = |name: &'static str, count: u64, help: &'static str| {
        (name, Some(count as f64), false, help)
    };
    let busy_hour = summary.load.busy_hour;
    vec![
        count("users", summary.users, "users seen"),
        count("zones", summary.zones as u64, "zones seen"),
        count("moves", summary.moves, "changes of zone"),
        count("calls", summary.calls, "calls made"),
        ("cmr", summary.cmr(), false, "calls per move"),
        ("mean_users", summary.mean_users(), false, "users present on average"),
        count("peak_users", summary.load.peak.0, "the most at once"),
        (
            "busy_hour",
            busy_hour.map(|(hour, _)| hour as f64),
            false,
            "the hour of the day with the most",
        ),
        (
            "busy_hour_users",
            busy_hour.map(|(_, users)| users),
            false,
            "users present on average in it",
        ),
        ("span", Some(summary.span), true, "from the first row to the last"),
        count("stays", summary.stays.complete.len() as u64, "complete stays"),
        count("dropped_first_stays", summary.dropped_first, "dropped: their start was not seen"),
        count("dropped_last_stays", summary.dropped_last, "dropped: their end was not seen"),
        count("dropped_gap_stays", summary.dropped_for_gaps, "dropped: a gap in recording"),
        count("skipped_rows", summary.skipped_rows, "rows with no zone"),
        count("skipped_calls", summary.skipped_calls, "calls to someone not present"),
        ("residence_mean", summary.residence.map(|stays| stays.0), true, "mean stay"),
        (
            "residence_cv",
            summary.residence.map(|stays| stays.1),
            false,
            "their standard deviation over their mean",
        ),
        ("residence_p10", summary.quantile(0.1), true, "10% of stays are shorter"),
        ("residence_p50", summary.quantile(0.5), true, "the median stay"),
        ("residence_p90", summary.quantile(0.9), true, "10% of stays are longer"),
        ("residence_p99", summary.quantile(0.99), true, "1% of stays are longer"),
    ]
}

fn fit_numbers(fit: &FamilyFit) -> [(&'static str, f64); 4] {
    [
        ("mean", fit.law.mean()),
        ("cv", fit.law.cv()),
        ("log_likelihood", fit.log_likelihood),
        ("ks_distance", fit.distance),
    ]
}

impl Fit {
    /// Each measurement that the trace gives, with its value. Times are in seconds.
    pub fn measurements(&self) -> impl Iterator<Item = (&str, f64)> {
        measurements(&self.summary).into_iter().filter_map(|(name, value, ..)| Some((name, value?)))
    }

    /// One of them by its name, such as `peak_users` or `residence_mean`.
    pub fn measurement(&self, name: &str) -> Option<f64> {
        self.measurements().find(|(own, _)| *own == name).map(|(_, value)| value)
    }

    /// The measurements as the command prints them.
    pub fn render(&self, format: Format) -> String {
        match format {
            Format::Json => json::indented(self),
            Format::Csv => as_csv(&self.summary, self.backtest.as_ref()),
            _ => as_page(&self.summary, self.backtest.as_ref()).render(format),
        }
    }
}

impl Serialize for Fit {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        as_json(&self.summary, self.backtest.as_ref()).serialize(serializer)
    }
}

fn capacities(backtest: &Backtest) -> [(&'static str, u64); 2] {
    [("model_capacity", backtest.model_capacity), ("trace_capacity", backtest.trace_capacity)]
}

/// What became of the rows, the time that they span, and the columns that were taken.
fn account_lines(summary: &Summary) -> Vec<String> {
    let account = &summary.account;
    let mut lines = vec![format!(
        "Rows: {} read = {} used + {} joined + {} skipped, from {} to {}.",
        account.rows_read,
        account.rows_used,
        account.rows_joined,
        account.rows_skipped,
        account.first_time,
        account.last_time
    )];
    lines.extend(
        account.causes.iter().map(|cause| format!("- {}: {}", cause.description, cause.rows)),
    );
    if account.other_lines > 0 {
        lines.push(format!(
            "Lines of titles, comments, units or repeated headers: {}.",
            account.other_lines
        ));
    }
    let columns = summary.columns.iter().map(|(role, header)| format!("{role} = {header}"));
    lines.push(format!("Columns: {}.", columns.collect::<Vec<_>>().join(", ")));
    lines
}

pub(super) fn as_page(summary: &Summary, backtest: Option<&Backtest>) -> Page {
    let (mut page, fits) = (Page::default(), &summary.fits);
    page.heading(format!("Measured from {}", summary.subject()));
    page.lines(account_lines(summary));
    let line = |(name, value, is_time, help): Measurement| {
        let shown = value.map(|value| {
            if is_time { format!("{:.4}", Quantity::seconds(value)) } else { rounded(value, 4) }
        });
        vec![name.into(), shown.unwrap_or_default(), help.into()]
    };
    page.table(["quantity", "value", "meaning"], measurements(summary).into_iter().map(line));
    let line = |fit: &FamilyFit| {
        let numbers = [
            format!("{:.4}", Quantity::seconds(fit.law.mean())),
            rounded(fit.law.cv(), 4),
            format!("{:.1}", fit.log_likelihood),
            format!("{:.4}", fit.distance),
        ];
        [fit.law.family.to_string()]
            .into_iter()
            .chain(numbers)
            .chain([if fit.distance <= fits.limit { "yes" } else { "no" }.into()])
            .collect()
    };
    page.table(
        ["family", "mean", "cv", "log-likelihood", "KS distance", "fits"],
        fits.all.iter().map(line),
    );
    let verdict = match fits.best {
        Some(best) => format!("The best fit is {}.", best.law.family),
        None => {
            "None of the families fits: use `empirical` residence, as the model file does.".into()
        }
    };
    page.lines((!fits.all.is_empty()).then(|| {
        format!(
            "{verdict} A family fits if its Kolmogorov–Smirnov distance is at most {:.3}.",
            fits.limit
        )
    }));
    page.lines([format!(
        "The peak was first reached at {}.",
        date_time(summary.load.peak.1).strftime("%F %R")
    )]);
    if let Some(backtest) = backtest {
        let zone = if summary.zones > 1 {
            format!(" in zone {}", excerpt(&backtest.zone))
        } else {
            String::new()
        };
        page.lines([format!("The model's load{zone}: {}.", backtest.load), backtest.sentence()]);
    }
    page.warnings(&summary.warnings);
    page
}

fn as_json(summary: &Summary, backtest: Option<&Backtest>) -> Json {
    let number = |(name, value, is_time, _): Measurement| {
        let is_count = !is_time && value.is_some_and(|value| value.fract() == 0.0);
        (
            name.to_string(),
            if is_count { json!(value.map(|value| value as u64)) } else { json!(value) },
        )
    };
    let fit = |fit: &FamilyFit| {
        let numbers = fit_numbers(fit).map(|(name, value)| (name, json!(value)));
        let fields = [("family", json!(fit.law.family.name()))]
            .into_iter()
            .chain(numbers)
            .chain([("fits", json!(fit.distance <= summary.fits.limit))]);
        fields.collect::<Json>()
    };
    let mut object: Map<String, Json> = measurements(summary).into_iter().map(number).collect();
    object.extend(summary.zone.iter().map(|zone| ("zone".to_string(), json!(zone))));
    let columns = summary.columns.iter().map(|(role, header)| (role.name(), json!(header)));
    object.insert("columns".into(), columns.collect());
    object.insert("account".into(), json!(summary.account));
    object.insert("fits".into(), summary.fits.all.iter().map(fit).collect());
    object.insert("best_fit".into(), json!(summary.fits.best.map(|fit| fit.law.family.name())));
    object.insert("backtest".into(), json!(backtest));
    object.insert("warnings".into(), json!(summary.warnings));
    object.into()
}

fn as_csv(summary: &Summary, backtest: Option<&Backtest>) -> String {
    let fits = summary.fits.all.iter().flat_map(|fit| {
        fit_numbers(fit).map(|(name, value)| (format!("{}_{name}", fit.law.family), Some(value)))
    });
    let numbers = measurements(summary)
        .into_iter()
        .map(|(name, value, ..)| (name.to_string(), value))
        .chain(fits)
        .chain(
            backtest
                .into_iter()
                .flat_map(capacities)
                .map(|(name, size)| (name.to_string(), Some(size as f64))),
        );
    let mut sheet = Sheet::new();
    sheet.line(["quantity", "value"]);
    if let Some(zone) = &summary.zone {
        // The apostrophe keeps an id like 007 or 4E11 from being read as a number.
        let guard = if zone.starts_with(|c: char| c.is_ascii_digit()) { "'" } else { "" };
        sheet.line(["zone", &format!("{guard}{zone}")]);
    }
    numbers.for_each(|(name, value)| sheet.text(&name).number(value).end_line());
    let account = &summary.account;
    for (name, rows) in [
        ("rows_read", account.rows_read),
        ("rows_used", account.rows_used),
        ("rows_joined", account.rows_joined),
        ("rows_skipped", account.rows_skipped),
    ] {
        sheet.text(name).number(Some(rows as f64)).end_line();
    }
    summary
        .columns
        .iter()
        .for_each(|(role, header)| sheet.line([&format!("{role}_column"), header]));
    sheet.finish()
}
