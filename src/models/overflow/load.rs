//! Who arrives, when, and for how long: the classes of users and their profiles.
//!
//! Once read, all times are in mean stays, taken over the visits of all classes.

use std::sync::Arc;

use crate::error::{Error, Result};
use crate::input::time::{DAY, HOUR};
use crate::math::digits::{ROUNDING, SUM_ROUNDING, round_to, rounded};
use crate::math::residence::Stay;
use crate::models::residence::{Keys, Stays};
use crate::spec::{Dimension, Name, Quantity, Reader, Value};
use crate::table::Counters;

const MAX_CLASSES: usize = 1000;

/// Two years of hours, and a little more.
pub(crate) const MAX_SLICES: usize = 20_000;

/// The most slices of all classes together.
const MAX_RATES: usize = 200_000;

/// The most hours in a period that is split by hour.
const MAX_HOURS: f64 = MAX_SLICES as f64;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Load {
    /// The classes that have any users.
    pub classes: Vec<Class>,
    /// `None` if the load is steady.
    pub period: Option<Period>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Class {
    /// The share of the mean users present.
    pub share: f64,
    pub call_rate: f64,
    pub mean_stay: f64,
    pub cv: f64,
    /// The stays, over their own mean.
    pub shape: Stay,
    pub profile: Profile,
}

/// The arrival rate in each slice of the period over its mean. Steady load has one slice.
type Profile = Arc<[f64]>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Period {
    pub length: f64,
    pub slices: usize,
    /// The length of an hour. Where times have no units, they are taken to be in hours.
    pub hour: f64,
}

impl Period {
    pub fn slice(&self) -> f64 {
        self.length / self.slices as f64
    }

    /// How many hours the period has; the last may be a short one.
    pub fn hours(&self) -> Result<usize> {
        match round_to(self.length / self.hour, 12).ceil() {
            hours @ ..=MAX_HOURS => Ok(hours as usize),
            _ => Err(Error::too_large(format!(
                "the `period` has more than the limit of {MAX_HOURS} hours to split it by"
            ))
            .about(&["period"])),
        }
    }

    /// The start and the end of one of `parts`: the hours, or if there is one part, the whole.
    pub fn part(&self, index: usize, parts: usize) -> (f64, f64) {
        let edge =
            |index: usize| if index == parts { self.length } else { index as f64 * self.hour };
        (edge(index), edge(index + 1))
    }

    /// The part that a time falls in.
    pub fn part_at(&self, time: f64, parts: usize) -> usize {
        ((time.rem_euclid(self.length) / self.hour) as usize).min(parts - 1)
    }
}

impl Class {
    /// The class's visits in a unit of time, for each mean user of all classes.
    pub fn arrival_rate(&self) -> f64 {
        self.share / self.mean_stay
    }

    /// The chance that a stay outlasts `time`, and the share of those present who have stayed so long.
    pub fn beyond(&self, time: f64) -> (f64, f64) {
        self.shape.beyond(time / self.mean_stay)
    }
}

impl Load {
    pub fn read(reader: &mut Reader<'_>) -> Result<Self> {
        let names = class_names(reader)?;
        let prefixes: Vec<String> = names.iter().map(|name| format!("classes.{name}.")).collect();
        let rates = read_rates(reader, &prefixes)?;
        let prefixes = if names.is_empty() { vec![NO_CLASS.into()] } else { prefixes };
        let mut common = None;
        let mut read_stays = |prefix: &String| match (Keys::under(prefix, reader.given()), &common)
        {
            (Some(keys), _) => Stays::read(reader, &keys),
            (None, Some(stays)) => Ok(Stays::clone(stays)),
            (None, None) => Ok(common.insert(Stays::read(reader, &Keys::COMMON)?).clone()),
        };
        let stays: Vec<Stays> = prefixes.iter().map(&mut read_stays).collect::<Result<_>>()?;
        let (period, profiles) = read_profiles(reader, &prefixes)?;

        let is_alike = stays.iter().all(|own| own.mean == stays[0].mean);
        let visits: f64 =
            rates.iter().zip(&stays).map(|((share, _), stays)| share / stays.mean.value).sum();
        let unit = if is_alike { stays[0].mean.value } else { 1.0 / visits };
        let period = period.map(|length| Period {
            length: length.value / unit,
            slices: profiles[0].len(),
            hour: hour_in(length) / unit,
        });
        let class = |(((share, rate), stays), profile): (((f64, f64), Stays), Profile)| Class {
            share,
            call_rate: rate * unit,
            mean_stay: stays.mean.value / unit,
            cv: stays.cv,
            shape: stays.shape,
            profile,
        };
        let classes = rates.into_iter().zip(stays).zip(profiles).map(class);
        Ok(Self { classes: classes.filter(|class| class.share > 0.0).collect(), period })
    }

    /// The one class that all are alike to, if they are.
    pub fn only_class(&self) -> Option<&Class> {
        let first = self.classes.first()?;
        self.classes
            .iter()
            .all(|class| Class { share: first.share, ..class.clone() } == *first)
            .then_some(first)
    }

    pub fn has_calls(&self) -> bool {
        self.classes.iter().any(|class| class.call_rate > 0.0)
    }

    /// The visits in a unit of time during one slice, for each mean user.
    pub fn arrival_rate(&self, slice: usize) -> f64 {
        self.classes.iter().map(|class| class.arrival_rate() * class.profile[slice]).sum()
    }

    /// Whether anyone arrives between two times of the period.
    pub fn has_arrivals(&self, (from, to): (f64, f64)) -> bool {
        let Some(period) = self.period else { return true };
        let [from, to] = [from, to].map(|time| round_to(time / period.slice(), 12));
        (from as usize..(to.ceil() as usize).min(period.slices))
            .any(|slice| self.arrival_rate(slice) > 0.0)
    }

    /// The longest of the classes' mean stays and mean remaining stays: how long the area remembers.
    pub fn memory(&self) -> f64 {
        let memory =
            |class: &Class| class.mean_stay * class.cv.mul_add(class.cv, 1.0).max(2.0) / 2.0;
        self.classes.iter().map(memory).fold(0.0, f64::max)
    }

    /// Into how many parts results are split.
    pub fn parts(&self, by_hour: bool) -> Result<usize> {
        match self.period {
            _ if !by_hour => Ok(1),
            Some(period) => period.hours(),
            None => Err(Error::new("steady load is the same in every hour")
                .help("give an `arrival_profile`")),
        }
    }
}

/// A prefix under which nothing is given.
const NO_CLASS: &str = "classes..";

/// The length of an hour in the unit of a period.
fn hour_in(period: Quantity) -> f64 {
    if period.dimension == Dimension::Time { HOUR } else { 1.0 }
}

fn class_names<'a>(reader: &Reader<'a>) -> Result<Vec<&'a str>> {
    let mut names: Vec<&str> = Vec::new();
    for name in
        reader.given().iter().filter_map(|(key, _)| key.strip_prefix("classes.")?.split('.').next())
    {
        if !names.contains(&name) {
            names.push(name);
        }
    }
    if names.len() > MAX_CLASSES {
        return Err(Error::too_large(format!(
            "there are more `classes` than the limit of {MAX_CLASSES}"
        )));
    }
    Ok(names)
}

/// Each class's share and call rate.
fn read_rates(reader: &mut Reader<'_>, prefixes: &[String]) -> Result<Vec<(f64, f64)>> {
    if prefixes.is_empty() {
        return Ok(vec![(1.0, reader.number("call_rate")?)]);
    }
    let given = reader.given();
    let own_rates =
        prefixes.iter().filter(|prefix| given.get(&format!("{prefix}call_rate")).is_some()).count();
    if own_rates == prefixes.len() && given.get("call_rate").is_some() {
        return Err(Error::new("give `call_rate` or `classes`, not both").about(&["call_rate"]));
    }
    let shares = read_shares(reader, prefixes)?;
    let total: f64 = shares.iter().sum();
    let read = |(prefix, share): (&String, f64)| {
        let (share_key, key) = (format!("{prefix}share"), format!("{prefix}call_rate"));
        reader.record(share_key.clone().into(), Value::bare(share));
        let rate = match reader.optional_number(key.clone())? {
            Some(rate) => rate,
            // Beside classes that have their own, a default would hide a slip.
            None if own_rates == 0 || given.get("call_rate").is_some() => {
                reader.number("call_rate")?
            }
            None => return Err(Error::new(format!("`{key}` is missing")).about(&[&share_key])),
        };
        Ok((share / total, rate))
    };
    prefixes.iter().zip(shares).map(read).collect()
}

fn read_shares(reader: &Reader<'_>, prefixes: &[String]) -> Result<Vec<f64>> {
    let given = reader.given();
    let keys: Vec<String> = prefixes.iter().map(|prefix| format!("{prefix}share")).collect();
    let shares: Vec<Option<f64>> =
        keys.iter().map(|key| given.get(key).and_then(Value::number)).collect();
    let used: f64 = shares.iter().flatten().sum();
    let open = shares.iter().filter(|share| share.is_none()).count();
    if open > 1 {
        return Err(Error::new("only one of the `classes` may leave out its `share`"));
    }
    if used > 1.0 + ROUNDING || (open == 0 && used < 1.0 - ROUNDING) {
        return Err(Error::new(format!(
            "the shares of the `classes` must sum to 1, not {}",
            rounded(used, 10)
        ))
        .help("one class may leave out its `share` and take the rest")
        .about(&keys.iter().map(String::as_str).take(4).collect::<Vec<_>>()));
    }
    let rest = if used < 1.0 - SUM_ROUNDING { round_to(1.0 - used, 14) } else { 0.0 };
    Ok(shares.into_iter().map(|share| share.unwrap_or(rest)).collect())
}

/// The period, if any class has a profile, and each class's over slices that they all share.
fn read_profiles(
    reader: &mut Reader<'_>,
    prefixes: &[String],
) -> Result<(Option<Quantity>, Vec<Profile>)> {
    let given = reader.given();
    let key = |prefix: &String| {
        let keys = [Name::from(format!("{prefix}arrival_profile")), "arrival_profile".into()];
        keys.into_iter().find(|key| given.get(key).is_some())
    };
    let keys: Vec<Option<Name>> = prefixes.iter().map(key).collect();
    let stated = reader.optional("period")?.and_then(|value| value.quantity());
    let Some(first) = keys.iter().flatten().next() else {
        reader
            .warnings
            .extend(stated.map(|_| "`period` has no use without an `arrival_profile`".into()));
        return Ok((None, vec![[1.0].into(); keys.len()]));
    };
    let period =
        stated.or(reader.has_units().then_some(Quantity::seconds(DAY))).ok_or_else(|| {
            Error::new(format!("`{first}` needs a `period` where times have no units"))
            .help("give it in the unit of the stays: period = 24 for a day, if those are in hours")
            .about(&[first])
        })?;
    reader.record("period".into(), Value::Number(period));
    let read = |key: &Option<Name>| match key {
        Some(key) => read_profile(reader, key, period).map_err(|error| error.about(&[key])),
        None => Ok(vec![1.0]),
    };
    let profiles: Vec<Vec<f64>> = keys.iter().map(read).collect::<Result<_>>()?;
    let longest = profiles.iter().map(Vec::len).max().unwrap_or(1);
    let mut multiples = (longest..=MAX_SLICES.min(MAX_RATES / keys.len())).step_by(longest);
    let slices = multiples.find(|slices| profiles.iter().all(|own| slices % own.len() == 0)).ok_or_else(|| {
        Error::too_large(format!(
            "the classes' profiles together need more than the limit of {MAX_SLICES} slices, or of \
             {MAX_RATES} slices times classes"
        ))
    })?;
    let spread = |own: Vec<f64>| (0..slices).map(|slice| own[slice * own.len() / slices]).collect();
    Ok((Some(period), profiles.into_iter().map(spread).collect()))
}

/// One profile's rates, over their mean.
fn read_profile(reader: &mut Reader<'_>, key: &Name, period: Quantity) -> Result<Vec<f64>> {
    let rates = match reader.optional(key.clone())? {
        Some(Value::List(rates)) => rates.to_vec(),
        Some(Value::File(file)) => {
            let seconds = period.value * (HOUR / hour_in(period));
            let (rates, warnings) = file.parsed(Counters::parse)?.slices(seconds, MAX_SLICES)?;
            reader.warnings.extend(warnings);
            rates
        }
        _ => Vec::new(),
    };
    let mean = rates.iter().sum::<f64>() / rates.len() as f64;
    let fault = match rates.len() {
        0 => "is empty".into(),
        count if count > MAX_SLICES => {
            format!("has {count} slices, over the limit of {MAX_SLICES}")
        }
        _ if mean == 0.0 => "is all zero, so nobody would arrive".into(),
        _ => return Ok(rates.into_iter().map(|rate| rate / mean).collect()),
    };
    Err(Error::new(format!("`{key}` {fault}")))
}
