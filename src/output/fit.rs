//! The measurements and fits of a trace as a page, as CSV and as JSON.

use serde::{Serialize, Serializer};
use serde_json::{Map, Value as Json, json};

use super::spreadsheet::Sheet;
use super::{Format, Page, json};
use crate::error::excerpt;
use crate::input::time::date_time;
use crate::math::digits::format_significant;
use crate::spec::Quantity;
use crate::study::fitted::{Backtest, Fit};
use crate::trace::{FamilyFit, Summary};

struct Measurement {
    name: &'static str,
    /// `None` if the trace does not give it.
    value: Option<f64>,
    /// Whether the value is a time in seconds.
    is_time: bool,
    meaning: &'static str,
}

impl Measurement {
    fn number(name: &'static str, value: Option<f64>, meaning: &'static str) -> Self {
        Self { name, value, is_time: false, meaning }
    }

    fn count(name: &'static str, count: u64, meaning: &'static str) -> Self {
        Self::number(name, Some(count as f64), meaning)
    }

    fn time(name: &'static str, seconds: Option<f64>, meaning: &'static str) -> Self {
        Self { name, value: seconds, is_time: true, meaning }
    }

    fn cells(&self) -> Vec<String> {
        let value = match self.value {
            Some(seconds) if self.is_time => format!("{:.4}", Quantity::seconds(seconds)),
            Some(number) => format_significant(number, 4),
            None => String::new(),
        };
        vec![self.name.into(), value, self.meaning.into()]
    }

    /// The value in JSON, where a whole number that is not a time has no decimal point.
    fn json(&self) -> Json {
        match self.value {
            Some(number) if !self.is_time && number.fract() == 0.0 => json!(number as u64),
            value => json!(value),
        }
    }
}

fn measurements(summary: &Summary) -> Vec<Measurement> {
    use Measurement as M;
    let (peak_users, _) = summary.load.peak;
    let (busy_hour, busy_hour_users) = summary.load.busy_hour.unzip();
    let busy_hour = busy_hour.map(|hour| hour as f64);
    let (residence_mean, residence_cv) = summary.residence.unzip();
    vec![
        M::count("users", summary.users, "users seen, or sessions if they name no user"),
        M::count("zones", summary.zones as u64, "zones seen"),
        M::count("moves", summary.moves, "changes of zone"),
        M::count("calls", summary.calls, "calls made"),
        M::number("cmr", summary.cmr(), "calls per move"),
        M::number("mean_users", summary.mean_users(), "users present on average"),
        M::count("peak_users", peak_users, "the most users present at once"),
        M::number("busy_hour", busy_hour, "the hour of the day with the most users"),
        M::number("busy_hour_users", busy_hour_users, "users present on average in that hour"),
        M::time("span", Some(summary.span), "from the first row to the last"),
        M::count("stays", summary.stays.complete.len() as u64, "complete stays"),
        M::count("dropped_first_stays", summary.dropped_first, "dropped: their start was not seen"),
        M::count("dropped_last_stays", summary.dropped_last, "stays whose end was not seen"),
        M::count("dropped_gap_stays", summary.dropped_for_gaps, "dropped: a gap in recording"),
        M::count("skipped_rows", summary.skipped_rows, "rows with no zone"),
        M::count("skipped_calls", summary.skipped_calls, "calls to someone not present"),
        M::time("residence_mean", residence_mean, "mean stay"),
        M::number("residence_cv", residence_cv, "coefficient of variation of the stays"),
        M::time("residence_p10", summary.quantile(0.1), "10% of stays are shorter"),
        M::time("residence_p50", summary.quantile(0.5), "the median stay"),
        M::time("residence_p90", summary.quantile(0.9), "10% of stays are longer"),
        M::time("residence_p99", summary.quantile(0.99), "1% of stays are longer"),
    ]
}

/// The statistics of a fitted family, under their names in CSV and JSON.
fn family_statistics(fit: &FamilyFit) -> [(&'static str, f64); 4] {
    [
        ("mean", fit.distribution.mean()),
        ("cv", fit.distribution.cv()),
        ("log_likelihood", fit.log_likelihood),
        ("ks_distance", fit.ks_distance),
    ]
}

impl Fit {
    /// Each measurement that the trace gives, with its value. Times are in seconds.
    pub fn measurements(&self) -> impl Iterator<Item = (&str, f64)> {
        measurements(&self.summary)
            .into_iter()
            .filter_map(|Measurement { name, value, .. }| Some((name, value?)))
    }

    /// One measurement by its name, such as `peak_users` or `residence_mean`.
    pub fn measurement(&self, name: &str) -> Option<f64> {
        self.measurements().find(|(known, _)| *known == name).map(|(_, value)| value)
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

/// Lines that say how many rows were used, joined and skipped, the time that they span, and which
/// columns were read.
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
    let mut page = Page::default();
    page.heading(format!("Measured from {}", summary.subject()));
    page.lines(account_lines(summary));
    page.table(
        ["quantity", "value", "meaning"],
        measurements(summary).iter().map(Measurement::cells),
    );
    add_families(summary, &mut page);
    let (_, peak_time) = summary.load.peak;
    page.line(format!("The peak was first reached at {}.", date_time(peak_time).strftime("%F %R")));
    if let Some(backtest) = backtest {
        let zone = if summary.zones > 1 {
            format!(" in zone {}", excerpt(&backtest.zone))
        } else {
            String::new()
        };
        let load = format!("The model's load profile{zone}: {}.", backtest.load);
        page.lines([load, backtest.sentence()]);
    }
    page.warnings(&summary.warnings);
    page
}

/// Adds the table of the families that were fitted to the stays, and says which one is best.
fn add_families(summary: &Summary, page: &mut Page) {
    let fits = &summary.fits;
    if fits.all.is_empty() {
        return;
    }
    let lines = fits.all.iter().map(|fit| {
        vec![
            fit.distribution.family.to_string(),
            format!("{:.4}", Quantity::seconds(fit.distribution.mean())),
            format_significant(fit.distribution.cv(), 4),
            format!("{:.1}", fit.log_likelihood),
            format!("{:.4}", fit.ks_distance),
            if fit.ks_distance <= fits.max_ks_distance { "yes" } else { "no" }.into(),
        ]
    });
    page.table(["family", "mean", "cv", "log-likelihood", "KS distance", "fits"], lines);
    let verdict = match fits.best {
        Some(best) => format!("The best fit is {}.", best.distribution.family),
        None => {
            "None of the families fits: use `empirical` residence, as the model file does.".into()
        }
    };
    page.line(format!(
        "{verdict} A family fits if its Kolmogorov–Smirnov distance is at most {:.3}.",
        fits.max_ks_distance
    ));
}

fn as_json(summary: &Summary, backtest: Option<&Backtest>) -> Json {
    let fits = &summary.fits;
    let mut object = Map::new();
    for measurement in measurements(summary) {
        object.insert(measurement.name.into(), measurement.json());
    }
    if let Some(zone) = &summary.zone {
        object.insert("zone".into(), json!(zone));
    }
    let columns = summary.columns.iter().map(|(role, header)| (role.name(), json!(header)));
    object.insert("columns".into(), columns.collect());
    object.insert("account".into(), json!(summary.account));
    object.insert(
        "fits".into(),
        fits.all.iter().map(|fit| family_json(fit, fits.max_ks_distance)).collect(),
    );
    object.insert("best_fit".into(), json!(fits.best.map(|fit| fit.distribution.family.name())));
    object.insert("backtest".into(), json!(backtest));
    object.insert("warnings".into(), json!(summary.warnings));
    object.into()
}

fn family_json(fit: &FamilyFit, max_distance: f64) -> Json {
    let mut object = Map::new();
    object.insert("family".into(), json!(fit.distribution.family.name()));
    for (name, value) in family_statistics(fit) {
        object.insert(name.into(), json!(value));
    }
    object.insert("fits".into(), json!(fit.ks_distance <= max_distance));
    object.into()
}

fn as_csv(summary: &Summary, backtest: Option<&Backtest>) -> String {
    let mut sheet = Sheet::new();
    sheet.line(["quantity", "value"]);
    if let Some(zone) = &summary.zone {
        // The apostrophe keeps an id like 007 or 4E11 from being read as a number.
        let guard = if zone.starts_with(|c: char| c.is_ascii_digit()) { "'" } else { "" };
        sheet.line(["zone", &format!("{guard}{zone}")]);
    }
    for measurement in measurements(summary) {
        sheet.text(measurement.name).number(measurement.value).end_line();
    }
    for fit in &summary.fits.all {
        for (name, value) in family_statistics(fit) {
            sheet
                .text(&format!("{}_{name}", fit.distribution.family))
                .number(Some(value))
                .end_line();
        }
    }
    let mut write_count = |name, count: u64| sheet.text(name).number(Some(count as f64)).end_line();
    if let Some(backtest) = backtest {
        write_count("model_capacity", backtest.model_capacity);
        write_count("trace_capacity", backtest.trace_capacity);
    }
    let account = &summary.account;
    write_count("rows_read", account.rows_read);
    write_count("rows_used", account.rows_used);
    write_count("rows_joined", account.rows_joined);
    write_count("rows_skipped", account.rows_skipped);
    for (role, header) in &summary.columns {
        sheet.line([&format!("{role}_column"), header]);
    }
    sheet.finish()
}
