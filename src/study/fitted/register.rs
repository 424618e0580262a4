//! The parameters of an `overflow` file.

use super::file::{ModelFile, quoted};
use super::stays::MAX_CLASS_SAMPLES;
use crate::error::{Error, Result, excerpt};
use crate::input::time::{HOUR, WEEK, date_time};
use crate::math::digits::rounded;
use crate::spec::Quantity;
use crate::trace::{Class, Profile, Summary};

/// A zone with fewer users on average is as good as empty.
const NOBODY: f64 = 1e-9;

const RATES_PER_LINE: usize = 12;

/// What an `overflow` file is written from.
pub(super) struct Register<'a> {
    /// The measurements of the whole trace, and of the zone that the file is for.
    pub summary: &'a Summary,
    pub zone: &'a Summary,
    /// What the names of its files of stays start with.
    pub stem: &'a str,
    /// The arrivals in a second, from the first to the last, if those are on record.
    pub arrival_rate: Option<f64>,
    /// `None` for steady load.
    pub profile: Option<Profile>,
}

impl Register<'_> {
    /// The file, at a first guess of the capacity unless given one.
    pub fn file(&self, capacity: Option<u64>) -> Result<ModelFile> {
        let (zone, mean_users) = &self.summary.busiest;
        let Some((mean_stay, _)) = self.zone.residence.filter(|_| *mean_users > NOBODY) else {
            return Err(Error::new(
                "the trace has too few complete stays to write an `overflow` file from",
            ));
        };
        let arrival_rate = match &self.profile {
            Some(profile) => {
                profile.classes.iter().flat_map(|class| &class.arrivals).sum::<f64>()
                    / profile.cycle.period()
            }
            // A log of sessions fills at its start and drains at its end, which lowers its own mean.
            None => (mean_users / mean_stay).max(self.arrival_rate.unwrap_or(0.0)),
        };
        let mut file = ModelFile::new(self.summary, "overflow");
        let which = if self.summary.zones > 1 { ", the busiest" } else { "" };
        let comment = format!("mean arrivals in zone {}{which}", quoted(&excerpt(zone)));
        file.measured("arrival_rate", Some(arrival_rate * HOUR), "/h", &comment);
        let users = arrival_rate * mean_stay;
        match capacity {
            Some(capacity) => {
                file.line("capacity", &capacity.to_string(), "what `roamcost solve` advises")
            }
            None => {
                let guess = (users + 2.0 * users.sqrt()).ceil();
                file.line(
                    "capacity",
                    &guess.to_string(),
                    "a first guess; `roamcost solve` sizes it",
                );
            }
        }
        // A lone class has the trace's own stays, which allow for the unfinished ones.
        if self.profile.as_ref().is_none_or(|profile| profile.classes.len() == 1) {
            file.stays(self.zone, self.stem, Some(mean_stay));
        }
        self.write_calls(&mut file);
        if let Some(profile) = &self.profile {
            self.write_profile(&mut file, profile);
        }
        Ok(file.asking("for = \"capacity\"\nwhere = \"alpha >= 99%\""))
    }

    fn write_profile(&self, file: &mut ModelFile, profile: &Profile) {
        file.line("period", &quoted(&exact_time(profile.cycle.period())), &describe(profile));
        if let [only] = &profile.classes[..] {
            return write_arrivals(file, only, profile.cycle.slice_length);
        }
        let user_time = |class: &Class| class.arrivals.iter().sum::<f64>() * class.mean_stay();
        let total: f64 = profile.classes.iter().map(user_time).sum();
        for (number, class) in (1..).zip(&profile.classes) {
            file.text += &format!("\n[parameters.classes.{}]\n", class.name);
            if number < profile.classes.len() {
                let share = user_time(class) / total;
                file.measured(
                    "share",
                    Some(share),
                    "",
                    "of the mean users; the last class has the rest",
                );
            }
            let name = format!("{}-{}-stays.txt", self.stem, class.name);
            file.empirical(name, &class.stays, MAX_CLASS_SAMPLES, "the class's own stays");
            write_arrivals(file, class, profile.cycle.slice_length);
        }
    }

    fn write_calls(&self, file: &mut ModelFile) {
        match self.zone.hourly_rate(self.zone.call_ends) {
            Some(rate) => {
                file.measured("call_rate", Some(rate), "/h", "calls made and received, per user")
            }
            // Calls bring evicted users back, so any other rate would not be the trace's register.
            None => file.placeholder("call_rate", "\"0/h\""),
        }
    }
}

fn write_arrivals(file: &mut ModelFile, class: &Class, slice: f64) {
    file.line(
        "arrival_profile",
        "[",
        &format!("mean arrivals in each {}", Quantity::seconds(slice)),
    );
    for rates in class.arrivals.chunks(RATES_PER_LINE) {
        let rates: Vec<String> = rates.iter().map(|&rate| rounded(rate, 4)).collect();
        file.text += &format!("    {},\n", rates.join(", "));
    }
    file.text += "]\n";
}

/// A time in the unit that reads best, unless that would round it.
fn exact_time(seconds: f64) -> String {
    let shown = Quantity::seconds(seconds).to_string();
    let is_exact = Quantity::parse(&shown).is_ok_and(|read| read.value == seconds);
    if is_exact { shown } else { format!("{seconds}s") }
}

/// "a week, from Monday at 00:00".
pub(super) fn describe(profile: &Profile) -> String {
    if profile.has_crowd {
        let start = date_time(profile.cycle.origin).strftime("%F %R");
        format!("the whole trace with its one-off crowd, from {start}")
    } else if profile.cycle.period() == WEEK {
        "a week, from Monday at 00:00".into()
    } else {
        "a day, from 00:00".into()
    }
}
