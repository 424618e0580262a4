//! Who arrives, when, and for how long: the classes of users and their profiles.
//!
//! Once read, all times are in mean stays, taken over the visits of all classes.

use super::profiles::{MAX_SLICES, Profile, Profiles, hour_in};
use crate::error::{Error, Result};
use crate::math::digits::{ROUNDING, SUM_ROUNDING, round_to, rounded};
use crate::math::residence::Stay;
use crate::models::residence::{Keys, Stays};
use crate::spec::{Quantity, Reader, Value};

const MAX_CLASSES: usize = 1000;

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
    /// The load, and the mean stay of all visits in the unit that it was given in.
    pub fn read(reader: &mut Reader<'_>) -> Result<(Self, f64)> {
        let names = class_names(reader)?;
        let prefixes: Vec<String> = names.iter().map(|name| format!("classes.{name}.")).collect();
        let rates = read_rates(reader, &prefixes)?;
        let prefixes = if names.is_empty() { vec![NO_CLASS.into()] } else { prefixes };
        let mut stays = read_stays(reader, &prefixes)?;
        stretch_stays(reader, &rates, &mut stays)?;
        let profiles = Profiles::read(reader, &prefixes)?;

        let unit = mean_of_visits(&rates, &stays);
        let mean_stays: Vec<f64> = stays.iter().map(|own| own.mean.value).collect();
        profiles.check_users(reader, &mean_stays, unit);
        let period = profiles.period.map(|length| Period {
            length: length.value / unit,
            slices: profiles.shapes[0].len(),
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
        let classes = rates.into_iter().zip(stays).zip(profiles.shapes).map(class);
        Ok((Self { classes: classes.filter(|class| class.share > 0.0).collect(), period }, unit))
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

fn read_stays(reader: &mut Reader<'_>, prefixes: &[String]) -> Result<Vec<Stays>> {
    let common_keys = Keys::COMMON.stretchable(has_stretchable_stays(reader));
    let mut common: Option<Stays> = None;
    let mut stays = Vec::new();
    for prefix in prefixes {
        stays.push(match (Keys::under(prefix, reader.given()), &common) {
            (Some(keys), _) => Stays::read(reader, &keys)?,
            (None, Some(common)) => common.clone(),
            (None, None) => common.insert(Stays::read(reader, &common_keys)?).clone(),
        });
    }
    Ok(stays)
}

/// Beside an `arrival_rate`, `residence_mean` may ask what longer or shorter stays would do, even
/// where files give the stays.
fn has_stretchable_stays(reader: &Reader<'_>) -> bool {
    reader.given().get("arrival_rate").is_some()
}

/// Where files give all the stays, stretches them alike to the `residence_mean`, if there is one.
fn stretch_stays(reader: &mut Reader<'_>, rates: &[(f64, f64)], stays: &mut [Stays]) -> Result<()> {
    const MEAN: &str = "residence_mean";
    let is_given = reader.given().get(MEAN).is_some();
    if !has_stretchable_stays(reader) || !stays.iter().all(|own| own.is_from_file) {
        if is_given && !reader.has_read(MEAN) {
            reader
                .warnings
                .push(format!("`{MEAN}` has no use, since every class has its own stays"));
        }
        return Ok(());
    }
    let own_mean = Quantity { value: mean_of_visits(rates, stays), ..stays[0].mean };
    if !is_given {
        reader.record(MEAN.into(), Value::Number(own_mean));
        return Ok(());
    }
    let factor = reader.number(MEAN)? / own_mean.value;
    stays.iter_mut().for_each(|own| own.mean.value *= factor);
    Ok(())
}

/// The mean stay over the visits of all classes, given each one's share of the users and call rate.
fn mean_of_visits(rates: &[(f64, f64)], stays: &[Stays]) -> f64 {
    if stays.iter().all(|own| own.mean == stays[0].mean) {
        return stays[0].mean.value;
    }
    let visits: f64 = rates.iter().zip(stays).map(|((share, _), own)| share / own.mean.value).sum();
    1.0 / visits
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
