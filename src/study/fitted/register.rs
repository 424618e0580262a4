//! The parameters of an `overflow` file.

use super::file::{ModelFile, quoted};
use super::stays::MAX_CLASS_SAMPLES;
use crate::error::{Error, Result, excerpt};
use crate::input::time::{DAY, WEEK, date_time};
use crate::math::digits::rounded;
use crate::spec::Quantity;
use crate::trace::{Profile, Summary};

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
}

impl Register<'_> {
    /// The file for steady load or for a profile, at a first guess of the capacity unless given one.
    pub fn file(&self, profile: Option<&Profile>, capacity: Option<u64>) -> Result<ModelFile> {
        let (zone, mean_users) = &self.summary.busiest;
        let Some((mean_stay, _)) = self.zone.residence.filter(|_| *mean_users > NOBODY) else {
            return Err(Error::new(
                "the trace has too few complete stays to write an `overflow` file from",
            ));
        };
        let mut file = ModelFile::new(self.summary, "overflow");
        let classes = profile.map_or(&[][..], |profile| &profile.classes);
        // A lone class has the trace's own stays, which allow for the unfinished ones.
        let stay = |own: f64| if classes.len() > 1 { own } else { mean_stay };
        let user_times: Vec<f64> = classes
            .iter()
            .map(|class| class.arrivals.iter().sum::<f64>() * stay(class.mean_stay()))
            .collect();
        let user_time: f64 = user_times.iter().sum();
        // A log of sessions fills at its start and drains at its end, which lowers its own mean.
        let steady = mean_users.max(self.arrival_rate.unwrap_or(0.0) * mean_stay);
        let users = profile.map_or(steady, |profile| user_time / profile.cycle.period());
        let which = if self.summary.zones > 1 { ", the busiest" } else { "" };
        file.measured(
            "users",
            Some(users),
            "",
            &format!("mean users in zone {}{which}", quoted(&excerpt(zone))),
        );
        match capacity {
            Some(capacity) => {
                file.line("capacity", &capacity.to_string(), "what `roamcost solve` advises")
            }
            None => file.line(
                "capacity",
                &(users + 2.0 * users.sqrt()).ceil().to_string(),
                "a first guess; `roamcost solve` sizes it",
            ),
        }
        if classes.len() <= 1 {
            file.stays(self.zone, self.stem, Some(mean_stay));
        }
        self.write_calls(&mut file);
        if let Some(profile) = profile {
            let period = format!("{}s", profile.cycle.period());
            let shown =
                Some(Quantity::seconds(profile.cycle.period()).to_string()).filter(|shown| {
                    Quantity::parse(shown).is_ok_and(|read| read.value == profile.cycle.period())
                });
            file.line("period", &quoted(&shown.unwrap_or(period)), &describe(profile));
            for (index, (class, own)) in classes.iter().zip(user_times).enumerate() {
                if classes.len() > 1 {
                    file.text += &format!("\n[parameters.classes.{}]\n", class.name);
                    if index + 1 < classes.len() {
                        file.measured(
                            "share",
                            Some(own / user_time),
                            "",
                            "of the mean users; the last class has the rest",
                        );
                    }
                    file.empirical(
                        format!("{}-{}-stays.txt", self.stem, class.name),
                        &class.stays,
                        MAX_CLASS_SAMPLES,
                        "the class's own stays",
                    );
                }
                let slice = Quantity::seconds(profile.cycle.slice);
                file.line("arrival_profile", "[", &format!("mean arrivals in each {slice}"));
                for rates in class.arrivals.chunks(RATES_PER_LINE) {
                    let rates: Vec<String> = rates.iter().map(|&rate| rounded(rate, 4)).collect();
                    file.text += &format!("    {},\n", rates.join(", "));
                }
                file.text += "]\n";
            }
        }
        Ok(file.asking("for = \"capacity\"\nwhere = \"alpha >= 99%\""))
    }

    fn write_calls(&self, file: &mut ModelFile) {
        match self.zone.hourly(self.zone.call_ends) {
            Some(rate) => {
                file.measured("call_rate", Some(rate), "/h", "calls made and received, per user")
            }
            // Calls bring evicted users back, so any other rate would not be the trace's register.
            None => file.placeholder("call_rate", "\"0/h\""),
        }
    }
}

/// "a week, from Monday at 00:00".
pub(super) fn describe(profile: &Profile) -> String {
    match profile.cycle.period() {
        DAY if !profile.is_whole => "a day, from 00:00".into(),
        WEEK if !profile.is_whole => "a week, from Monday at 00:00".into(),
        _ => format!(
            "the whole trace{}, from {}",
            if profile.has_crowd() { " with its one-off crowd" } else { "" },
            date_time(profile.cycle.origin).strftime("%F %R")
        ),
    }
}
