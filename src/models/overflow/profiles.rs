//! Reading the arrival profiles, from lists or from files of counts.

use super::load::{MAX_SLICES, Profile};
use crate::error::{Error, Result};
use crate::input::time::{DAY, HOUR};
use crate::math::digits::format_significant;
use crate::spec::{Dimension, Name, Quantity, Reader, Value};
use crate::table::Counters;

/// The most slices of all classes together.
const MAX_RATES: usize = 200_000;

/// A typed list with one of these lengths is taken to be for one day: in half hours, quarters, and so on.
const USUAL_SLICES_OF_A_DAY: [usize; 5] = [48, 96, 144, 288, 1440];

pub(super) struct Profiles {
    /// `None` if no class has a profile.
    pub period: Option<Quantity>,
    /// Each class's profile, over slices that they all share.
    pub shapes: Vec<Profile>,
    /// What each class's profile was read from, if it has one.
    sources: Vec<Option<Source>>,
}

/// One profile as it was given.
struct Source {
    key: Name,
    rates: Vec<f64>,
    /// The mean arrivals in a second, if the rates are taken as counts of arrivals.
    arrival_rate: Option<f64>,
    is_file: bool,
    /// Whether the rates had times of their own to place them.
    is_timed: bool,
}

/// The length of an hour in the unit of a period.
pub(super) fn hour_in(period: Quantity) -> f64 {
    if period.dimension == Dimension::Time { HOUR } else { 1.0 }
}

impl Profiles {
    /// Reads the profiles of the classes whose parameters have these prefixes.
    pub fn read(reader: &mut Reader<'_>, prefixes: &[String]) -> Result<Self> {
        let keys: Vec<Option<Name>> =
            prefixes.iter().map(|prefix| key_of(reader, prefix)).collect();
        let stated = reader.optional("period")?.and_then(|value| value.quantity());
        let Some(first) = keys.iter().flatten().next() else {
            if stated.is_some() {
                reader.warnings.push("`period` has no use without an `arrival_profile`".into());
            }
            return Ok(Self {
                period: None,
                shapes: vec![[1.0].into(); keys.len()],
                sources: Vec::new(),
            });
        };
        let default = reader.has_units().then_some(Quantity::seconds(DAY));
        let period = stated.or(default).ok_or_else(|| {
            Error::new(format!("`{first}` needs a `period` where times have no units"))
                .help("give it in the unit of the stays: period = 24 for a day, if those are in hours")
                .about(&[first])
        })?;
        reader.record("period".into(), Value::Number(period));
        let mut sources = Vec::new();
        for key in keys {
            let source = key.map(|key| Source::read(reader, key, period)).transpose()?;
            if let Some(source) = &source {
                reader.warnings.extend(source.period_warning(period, stated.is_some()));
            }
            sources.push(source);
        }
        Ok(Self { period: Some(period), shapes: on_shared_slices(&sources)?, sources })
    }

    /// Warns if `users` is left at its default although the profiles, read as counts, imply another number.
    pub fn check_users(&self, reader: &mut Reader<'_>, mean_stays: &[f64], overall_stay: f64) {
        if ["users", "arrival_rate"].iter().any(|name| reader.given().get(name).is_some()) {
            return;
        }
        let Some(implied) = self.implied_users(mean_stays, overall_stay) else { return };
        let default = reader.number("users").unwrap_or(implied);
        // A typed list is often of small relative rates, and means no counts at all.
        if implied > default || self.sources.iter().flatten().any(|source| source.is_file) {
            let implied = format_significant(implied, 4);
            reader.warnings.push(format!(
                "`users` is at its default of {default}, and the profile gives only the shape of the \
                 load; if it counts arrivals, they imply {implied} users, so set `users` to that, or `arrival_rate`"
            ));
        }
    }

    /// The mean users by Little's law, if every class's profile can be read as counts of arrivals.
    /// `mean_stays` has each class's mean stay, and `overall_stay` that of all visits.
    fn implied_users(&self, mean_stays: &[f64], overall_stay: f64) -> Option<f64> {
        let period = self.period?;
        let sources: Vec<&Source> =
            self.sources.iter().map(Option::as_ref).collect::<Option<_>>()?;
        let is_shared = sources.iter().all(|source| source.key == sources[0].key);
        let stays = if is_shared { &[overall_stay] } else { mean_stays };
        let mut users = 0.0;
        for (source, stay) in sources.iter().zip(stays) {
            users += source.arrival_rate? * stay;
        }
        Some(users * HOUR / hour_in(period))
    }
}

/// The parameter that holds a class's profile: its own, or the common one.
fn key_of(reader: &Reader<'_>, prefix: &str) -> Option<Name> {
    let keys = [Name::from(format!("{prefix}arrival_profile")), "arrival_profile".into()];
    keys.into_iter().find(|key| reader.given().get(key).is_some())
}

impl Source {
    fn read(reader: &mut Reader<'_>, key: Name, period: Quantity) -> Result<Self> {
        let mut source =
            Self { key, rates: Vec::new(), arrival_rate: None, is_file: false, is_timed: false };
        source.fill(reader, period).map_err(|error| error.about(&[&source.key]))?;
        Ok(source)
    }

    fn fill(&mut self, reader: &mut Reader<'_>, period: Quantity) -> Result<()> {
        match reader.optional(self.key.clone())? {
            Some(Value::List(rates)) => {
                self.rates = rates.to_vec();
                self.arrival_rate =
                    Some(rates.iter().sum::<f64>() / (period.value * HOUR / hour_in(period)));
            }
            Some(Value::File(file)) => {
                let slices = file.parsed(Counters::parse)?.slices(period, MAX_SLICES)?;
                reader.warnings.extend(slices.warnings);
                self.rates = slices.counts;
                self.arrival_rate = slices.arrival_rate;
                self.is_file = true;
                self.is_timed = slices.is_timed;
            }
            _ => {}
        }
        let fault = match self.rates.len() {
            0 => "is empty".into(),
            count if count > MAX_SLICES => {
                format!("has {count} slices, over the limit of {MAX_SLICES}")
            }
            _ if self.rates.iter().all(|&rate| rate == 0.0) => {
                "is all zero, so nobody would arrive".into()
            }
            _ => return Ok(()),
        };
        Err(Error::new(format!("`{}` {fault}", self.key)))
    }

    /// A warning, if rates that have no times seem not to fill the period that they are spread over.
    fn period_warning(&self, period: Quantity, is_stated: bool) -> Option<String> {
        if self.is_timed {
            return None;
        }
        let count = self.rates.len();
        let slice = period.value / count as f64;
        let is_usual_day = count <= 24 || (!self.is_file && USUAL_SLICES_OF_A_DAY.contains(&count));
        let has_odd_slices =
            period.dimension == Dimension::Time && period.value >= DAY && slice % 60.0 != 0.0;
        let advice = if !is_stated && (!is_usual_day || has_odd_slices) {
            "if they cover more than a day, set `period`, as to 7day"
        } else if has_odd_slices && self.is_file {
            "see that no row is missing or extra, and that `period` is right"
        } else {
            return None;
        };
        Some(format!(
            "the {count} values of `{}` are spread over a `period` of {period}, so each is for {:.4}; {advice}",
            self.key,
            Quantity::seconds(slice)
        ))
    }
}

/// Each profile divided by its mean, on a number of slices that is the least common multiple of theirs.
fn on_shared_slices(sources: &[Option<Source>]) -> Result<Vec<Profile>> {
    let profiles: Vec<&[f64]> = sources
        .iter()
        .map(|source| source.as_ref().map_or(&[1.0][..], |source| &source.rates))
        .collect();
    let longest = profiles.iter().map(|rates| rates.len()).max().unwrap_or(1);
    let mut multiples = (longest..=MAX_SLICES.min(MAX_RATES / sources.len())).step_by(longest);
    let slices = multiples.find(|slices| profiles.iter().all(|rates| slices % rates.len() == 0));
    let slices = slices.ok_or_else(|| {
        Error::too_large(format!(
            "the classes' profiles together need more than the limit of {MAX_SLICES} slices, or of \
             {MAX_RATES} slices times classes"
        ))
    })?;
    let resampled = |rates: &[f64]| {
        let mean = rates.iter().sum::<f64>() / rates.len() as f64;
        (0..slices).map(|slice| rates[slice * rates.len() / slices] / mean).collect()
    };
    Ok(profiles.into_iter().map(resampled).collect())
}
