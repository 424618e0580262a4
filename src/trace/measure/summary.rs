//! The measurements of a trace: its counts, its rates and its stays.

use super::Fits;
use super::load::Load;
use super::scan::Scan;
use super::stays::{MIN_SAMPLE_SIZE, Stays};
use crate::error::{excerpt, option};
use crate::input::time::HOUR;
use crate::math::statistics::mean_and_cv;
use crate::models::{Recording, Zone};
use crate::spec::Quantity;
use crate::trace::{Role, RowAccount, Trace, causes};

/// Hourly rates outside this range come from a trace with hardly any time or events in it, and no
/// model accepts them.
const PLAUSIBLE_HOURLY_RATES: std::ops::Range<f64> = 1e-8..1e6;

/// A mean stay of at most this many seconds counts as zero.
const MIN_MEAN_STAY: f64 = 1e-9;

/// The mean stay is corrected for censoring only if that raises it by more than this share.
const MIN_CENSORING_CORRECTION: f64 = 0.05;

/// The measurements of a trace, or of its one zone if it was narrowed. Times are in seconds.
pub(crate) struct Summary {
    pub name: String,
    pub zone: Option<String>,
    pub columns: Vec<(Role, String)>,
    pub account: RowAccount,
    pub users: u64,
    pub zones: usize,
    pub moves: u64,
    pub calls: u64,
    /// Calls to someone who was not present.
    pub skipped_calls: u64,
    /// Rows with no zone.
    pub skipped_rows: u64,
    pub span: f64,
    /// The total time for which users were present.
    pub user_time: f64,
    /// Calls made plus calls received.
    pub call_ends: u64,
    /// The zone with the most users on average, and that average.
    pub busiest: (String, f64),
    pub load: Load,
    pub stays: Stays,
    /// A sample that is corrected for censoring, if so many stays are censored that the complete
    /// ones mislead.
    corrected_stays: Option<Vec<f64>>,
    /// Stays whose start was not seen.
    pub dropped_first: u64,
    /// Stays whose end was not seen.
    pub dropped_last: u64,
    /// Stays that overlap a gap in recording.
    pub dropped_for_gaps: u64,
    /// The stays' mean and CV, if there are two or more and their mean is not zero.
    pub residence: Option<(f64, f64)>,
    pub fits: Fits,
    pub warnings: Vec<String>,
}

impl Summary {
    pub fn of(trace: &Trace) -> Self {
        let (summary, load) = rayon::join(|| Self::without_load(trace), || trace.load());
        Self { load, ..summary }
    }

    fn without_load(trace: &Trace) -> Self {
        let (start, end) = trace.span();
        let span = end - start;
        let scan = Scan::new(trace);
        let busiest = busiest_zone(trace, &scan.zone_times);

        let stays = Stays::new(scan.complete_stays, scan.censored_stays, trace.tick());
        let fits = Fits::new(&stays);
        let (complete_mean, complete_cv) = mean_and_cv(&stays.complete);
        // Only where departures are on record is a censored stay known to be running at the end.
        let corrected_stays = if trace.has_departures {
            correct_for_censoring(&stays, &fits, complete_mean)
        } else {
            None
        };
        let (mean, cv) = match &corrected_stays {
            Some(corrected) => mean_and_cv(corrected),
            None => (complete_mean, complete_cv),
        };
        let residence = (stays.complete.len() > 1 && mean > MIN_MEAN_STAY).then_some((mean, cv));

        let mut summary = Self {
            name: trace.name.clone(),
            zone: trace.selected_zone.map(|zone| trace.zones[zone as usize].clone()),
            columns: trace.columns.clone(),
            account: trace.row_account(),
            users: scan.users,
            zones: trace.zones().len(),
            moves: scan.moves,
            calls: scan.calls,
            skipped_calls: scan.skipped_calls,
            skipped_rows: trace.account.rows_of(&causes::NO_ZONE),
            span,
            user_time: scan.zone_times.iter().sum(),
            call_ends: scan.call_ends,
            busiest: (trace.zones[busiest].clone(), scan.zone_times[busiest] / span),
            load: Load::default(),
            stays,
            corrected_stays,
            dropped_first: scan.dropped_first,
            dropped_last: scan.dropped_last,
            dropped_for_gaps: scan.dropped_for_gaps,
            residence,
            fits,
            warnings: trace.warnings.clone(),
        };
        // A session has no rows between its two ends, so that silence is not a gap in recording.
        if !trace.has_sessions {
            summary.warnings.extend(scan.gaps.warning());
        }
        summary.warn_about_sample();
        summary.warn_about_censoring(trace, complete_mean);
        summary
    }

    fn warn_about_sample(&mut self) {
        let complete = self.stays.complete.len();
        if self.dropped_for_gaps as usize > complete {
            self.warnings.push(format!(
                "{option} drops most of the stays, the long ones first, and their time from the \
                 mean users",
                option = option("max_gap")
            ));
        }
        if self.skipped_calls > 0 {
            self.warnings.push(format!(
                "calls skipped, to someone not yet seen or gone: {}",
                self.skipped_calls
            ));
        }
        let zero_length = complete - self.stays.fitted().len();
        if zero_length > 0 {
            self.warnings.push(format!(
                "stays of no length, which count in the mean and CV but not in the fits: \
                 {zero_length}"
            ));
        }
        if self.residence.is_none() {
            self.warnings.push("the trace has too few complete stays to measure".into());
        } else if complete < MIN_SAMPLE_SIZE {
            self.warnings.push(format!("{complete} stays are too few to tell the families apart"));
        }
        if self.stays.tick > 0.0 {
            self.warnings.push(format!(
                "the times are rounded to {}, which the fits allow for",
                Quantity::seconds(self.stays.tick)
            ));
        }
    }

    fn warn_about_censoring(&mut self, trace: &Trace, complete_mean: f64) {
        let complete = self.stays.complete.len();
        let unfinished = self.dropped_last;
        let is_heavily_censored = complete > 0 && self.stays.censored.len() > complete / 10;
        if self.corrected_stays.is_some() {
            self.warnings.push(format!(
                "the trace ends during {unfinished} stays, and the stays' figures and fits allow \
                 for those; the {complete} complete ones alone have a mean of {:.4}",
                Quantity::seconds(complete_mean)
            ));
        } else if is_heavily_censored && trace.lost_leave_threshold.is_none() {
            self.warnings.push(format!(
                "the trace ends during {unfinished} stays against {complete} complete ones; the \
                 fits allow for that, but `residence_mean` and the quantiles under-count long stays"
            ));
        }
    }

    /// The ascending sample behind the mean, the CV and the quantiles: the complete stays, unless
    /// they had to be corrected for censoring.
    pub fn typical_stays(&self) -> &[f64] {
        self.corrected_stays.as_ref().unwrap_or(&self.stays.complete)
    }

    /// What was measured, for titles: "zone a of trace.csv".
    pub fn subject(&self) -> String {
        let zone = self.zone.as_ref().map(|zone| format!("zone {} of ", excerpt(zone)));
        format!("{}{}", zone.unwrap_or_default(), excerpt(&self.name))
    }

    pub fn mean_users(&self) -> Option<f64> {
        (self.span > 0.0).then(|| self.user_time / self.span)
    }

    /// The rate of `count` events per user and hour, unless it is implausible.
    pub fn hourly_rate(&self, count: u64) -> Option<f64> {
        let rate = count as f64 / self.user_time * HOUR;
        PLAUSIBLE_HOURLY_RATES.contains(&rate).then_some(rate)
    }

    /// The call-to-mobility ratio: calls per move.
    pub fn cmr(&self) -> Option<f64> {
        (self.moves > 0).then(|| self.calls as f64 / self.moves as f64)
    }

    /// A quantile of the stays, interpolated linearly between order statistics.
    pub fn quantile(&self, probability: f64) -> Option<f64> {
        let stays = self.typical_stays();
        let rank = probability * stays.len().checked_sub(1)? as f64;
        let below = stays[rank.floor() as usize];
        let above = stays[rank.ceil() as usize];
        Some(below + (above - below) * rank.fract())
    }
}

/// The index of the zone with the most user time. A tie goes to the lowest index.
fn busiest_zone(trace: &Trace, zone_times: &[f64]) -> usize {
    (0..zone_times.len())
        .rev()
        .filter(|&zone| trace.includes(zone as Zone))
        .max_by(|&a, &b| zone_times[a].total_cmp(&zone_times[b]))
        .unwrap_or(0)
}

/// Quantiles of the Kaplan–Meier estimate with a fitted tail, if their mean is materially higher
/// than `complete_mean`, the mean of the complete stays.
fn correct_for_censoring(stays: &Stays, fits: &Fits, complete_mean: f64) -> Option<Vec<f64>> {
    let tail = fits.best.or(fits.best_by_bic)?.distribution;
    if stays.complete.len() < MIN_SAMPLE_SIZE || stays.censored.is_empty() {
        return None;
    }
    let censored_time: f64 = stays.censored.iter().sum();
    let complete_time: f64 = stays.complete.iter().sum();
    let could_matter = censored_time > MIN_CENSORING_CORRECTION / 2.0 * complete_time;
    if !could_matter {
        return None;
    }
    let corrected = stays.estimated_quantiles(&tail);
    let (corrected_mean, _) = mean_and_cv(&corrected);
    (corrected_mean > (1.0 + MIN_CENSORING_CORRECTION) * complete_mean).then_some(corrected)
}
