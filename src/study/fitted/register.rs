//! Writing an `overflow` file for a trace's busiest zone, and backtesting it on the trace.

use super::backtest::Backtest;
use super::file::{ModelFile, quoted};
use crate::error::{Error, Result, excerpt};
use crate::input::time::{HOUR, WEEK, date_time};
use crate::math::digits::format_significant;
use crate::spec::Quantity;
use crate::study::Results;
use crate::trace::{Class, Profile, Rhythm, Summary, Trace};

/// A zone with fewer complete stays than this is given the stays of all zones.
const MIN_ZONE_STAYS: usize = 30;

/// A zone with no more users than this on average counts as empty.
const MIN_MEAN_USERS: f64 = 1e-9;

/// The most lines in a file of one class's stays.
const MAX_CLASS_SAMPLES: usize = 1000;

const RATES_PER_LINE: usize = 12;

/// The file, with the capacity that the model advises and a backtest of that. If the model advises
/// none, the file has a first guess and a warning. The names of its attachments start with `stem`.
pub(super) fn model_file(summary: &Summary, mut trace: Trace, stem: &str) -> Result<ModelFile> {
    let (busiest_zone, _) = &summary.busiest;
    let mut zone_summary = None;
    if summary.zones > 1 {
        trace.narrow(busiest_zone)?;
        zone_summary = Some(Summary::of(&trace)).filter(has_enough_stays);
    }
    let rhythm = Rhythm::new(trace.visits());
    let register = Register {
        summary,
        zone_summary: zone_summary.as_ref().unwrap_or(summary),
        stem,
        observed_arrival_rate: rhythm
            .as_ref()
            .filter(|_| trace.has_departures)
            .map(Rhythm::arrival_rate),
        profile: rhythm.and_then(|rhythm| rhythm.profile()),
    };

    let mut draft = register.file(None)?;
    let study = draft.study()?;
    let (by_model, on_trace) = rayon::join(
        || solved_capacity(&study.solve()?),
        || solved_capacity(&study.solve_on(&trace)?),
    );
    let trace_capacity = on_trace?;
    let model_capacity = match by_model {
        Ok(capacity) => capacity,
        Err(error) => {
            draft.warnings.push(format!(
                "the model has no size to backtest: {}; the trace needed {trace_capacity} records",
                error.message()
            ));
            return Ok(draft);
        }
    };

    let mut file = register.file(Some(model_capacity))?;
    file.add_backtest(Backtest {
        model_capacity,
        trace_capacity,
        zone: busiest_zone.clone(),
        load: register.profile.as_ref().map_or_else(|| "steady".into(), describe_period),
        has_departures: trace.has_departures,
    });
    Ok(file)
}

fn has_enough_stays(summary: &Summary) -> bool {
    summary.stays.complete.len() >= MIN_ZONE_STAYS && summary.residence.is_some()
}

fn solved_capacity(results: &Results) -> Result<u64> {
    let found = results.rows.first().and_then(|row| row.parameter("capacity"));
    found.map(|capacity| capacity as u64).ok_or_else(|| Error::new(results.failures.join("; ")))
}

/// The measurements that an `overflow` file is written from.
struct Register<'a> {
    /// The measurements of the whole trace.
    summary: &'a Summary,
    /// The measurements of the zone that the file is for, or of the whole trace if that zone has too
    /// few stays.
    zone_summary: &'a Summary,
    /// The start of the names of the attached files of stays.
    stem: &'a str,
    /// The arrivals per second, from the first to the last, if the trace records departures.
    observed_arrival_rate: Option<f64>,
    /// `None` for steady load.
    profile: Option<Profile>,
}

impl Register<'_> {
    /// The file, with the given capacity or else a first guess.
    fn file(&self, capacity: Option<u64>) -> Result<ModelFile> {
        let (zone, mean_users) = &self.summary.busiest;
        let residence = self.zone_summary.residence.filter(|_| *mean_users > MIN_MEAN_USERS);
        let Some((mean_stay, _)) = residence else {
            return Err(Error::new(
                "the trace has too few complete stays to write an `overflow` file from",
            ));
        };
        let arrival_rate = self.arrival_rate(*mean_users, mean_stay);

        let mut file = ModelFile::new(self.summary, "overflow");
        let which = if self.summary.zones > 1 { ", the busiest" } else { "" };
        let comment = format!("mean arrivals in zone {}{which}", quoted(&excerpt(zone)));
        file.write_measured("arrival_rate", Some(arrival_rate * HOUR), "/h", &comment);
        write_capacity(&mut file, capacity, arrival_rate * mean_stay);
        // A single class takes the trace's own stays, which allow for censoring.
        if self.profile.as_ref().is_none_or(|profile| profile.classes.len() == 1) {
            file.write_stays(self.zone_summary, self.stem, Some(mean_stay));
        }
        self.write_call_rate(&mut file);
        if let Some(profile) = &self.profile {
            self.write_profile(&mut file, profile);
        }
        file.write_question("for = \"capacity\"\nwhere = \"alpha >= 99%\"");
        Ok(file)
    }

    /// The mean arrivals per second.
    fn arrival_rate(&self, mean_users: f64, mean_stay: f64) -> f64 {
        match &self.profile {
            Some(profile) => {
                let arrivals: f64 = profile.classes.iter().flat_map(|class| &class.arrivals).sum();
                arrivals / profile.cycle.period()
            }
            // Little's law can give too low a rate, since a log of sessions fills at its start and
            // drains at its end, which lowers its mean number of users.
            None => (mean_users / mean_stay).max(self.observed_arrival_rate.unwrap_or(0.0)),
        }
    }

    fn write_call_rate(&self, file: &mut ModelFile) {
        match self.zone_summary.hourly_rate(self.zone_summary.call_ends) {
            Some(rate) => {
                let comment = "calls made and received, per user";
                file.write_measured("call_rate", Some(rate), "/h", comment);
            }
            // Calls bring evicted users back, so any rate but 0 would not model the trace's register.
            None => file.write_placeholder("call_rate", "\"0/h\""),
        }
    }

    fn write_profile(&self, file: &mut ModelFile, profile: &Profile) {
        let period = quoted(&exact_time(profile.cycle.period()));
        file.write_line("period", &period, &describe_period(profile));
        if let [only] = &profile.classes[..] {
            write_arrivals(file, only, profile.cycle.slice_length);
            return;
        }
        let user_time = |class: &Class| class.arrivals.iter().sum::<f64>() * class.mean_stay();
        let total_user_time: f64 = profile.classes.iter().map(user_time).sum();
        for (number, class) in (1..).zip(&profile.classes) {
            file.text += &format!("\n[parameters.classes.{}]\n", class.name);
            if number < profile.classes.len() {
                let share = user_time(class) / total_user_time;
                let comment = "of the mean users; the last class has the rest";
                file.write_measured("share", Some(share), "", comment);
            }
            let name = format!("{}-{}-stays.txt", self.stem, class.name);
            let comment = "the class's own stays";
            file.write_empirical_stays(name, &class.stays, MAX_CLASS_SAMPLES, comment);
            write_arrivals(file, class, profile.cycle.slice_length);
        }
    }
}

/// Without a `capacity`, writes the offered load plus two Poisson standard deviations.
fn write_capacity(file: &mut ModelFile, capacity: Option<u64>, offered_load: f64) {
    let (value, comment) = match capacity {
        Some(capacity) => (capacity.to_string(), "what `roamcost solve` advises"),
        None => {
            let guess = (offered_load + 2.0 * offered_load.sqrt()).ceil();
            (guess.to_string(), "a first guess; `roamcost solve` sizes it")
        }
    };
    file.write_line("capacity", &value, comment);
}

fn write_arrivals(file: &mut ModelFile, class: &Class, slice_length: f64) {
    let comment = format!("mean arrivals in each {}", Quantity::seconds(slice_length));
    file.write_line("arrival_profile", "[", &comment);
    for rates in class.arrivals.chunks(RATES_PER_LINE) {
        let rates: Vec<String> = rates.iter().map(|&rate| format_significant(rate, 4)).collect();
        file.text += &format!("    {},\n", rates.join(", "));
    }
    file.text += "]\n";
}

/// A time in the unit that reads best, or in seconds if that unit would round it.
fn exact_time(seconds: f64) -> String {
    let shown = Quantity::seconds(seconds).to_string();
    let is_exact = Quantity::parse(&shown).is_ok_and(|parsed| parsed.value == seconds);
    if is_exact { shown } else { format!("{seconds}s") }
}

/// A profile's period in words, such as "a week, starting on Monday at 00:00".
fn describe_period(profile: &Profile) -> String {
    if profile.has_crowd {
        let start = date_time(profile.cycle.origin).strftime("%F %R");
        format!("the whole trace with its one-off crowd, from {start}")
    } else if profile.cycle.period() == WEEK {
        "a week, starting on Monday at 00:00".into()
    } else {
        "a day, starting at 00:00".into()
    }
}
