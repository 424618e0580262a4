//! Reading the load from the parameters: each class's share, call rate, stays and arrival profile.

use super::load::{Class, Load, Period};
use super::profiles::{Profiles, hour_in};
use crate::error::{Error, Result};
use crate::input::names;
use crate::math::digits::{
    RELATIVE_ROUNDING_ERROR, SHARE_SUM_TOLERANCE, format_significant, round_to,
};
use crate::models::residence::{Keys, Stays};
use crate::spec::{Quantity, Reader, Value};

const MAX_CLASSES: usize = 1000;

/// The prefix of the one class of a load that declares none. No parameter has it, so that class takes all
/// the common values.
const UNNAMED_CLASS: &str = "classes..";

/// One class's share of the mean users, and its call rate in the user's unit of time.
struct Traffic {
    share: f64,
    call_rate: f64,
}

impl Load {
    /// Reads the load. The second result is its unit of time: the mean stay of all visits, in the unit that
    /// the user gave it in.
    pub fn read(reader: &mut Reader<'_>) -> Result<(Self, f64)> {
        let mut prefixes = class_prefixes(reader)?;
        let traffic = read_traffic(reader, &prefixes)?;
        if prefixes.is_empty() {
            prefixes.push(UNNAMED_CLASS.into());
        }
        let mut stays = read_stays(reader, &prefixes)?;
        scale_stays(reader, &traffic, &mut stays)?;
        let profiles = Profiles::read(reader, &prefixes)?;

        let unit = overall_mean_stay(&traffic, &stays);
        let mean_stays: Vec<f64> = stays.iter().map(|stays| stays.mean.value).collect();
        profiles.check_users(reader, &mean_stays, unit);
        let period = profiles.period.map(|length| Period {
            length: length.value / unit,
            slices: profiles.shapes[0].len(),
            hour: hour_in(length) / unit,
        });

        let mut classes = Vec::new();
        for ((traffic, stays), profile) in traffic.into_iter().zip(stays).zip(profiles.shapes) {
            if traffic.share > 0.0 {
                classes.push(Class {
                    share: traffic.share,
                    call_rate: traffic.call_rate * unit,
                    mean_stay: stays.mean.value / unit,
                    cv: stays.cv,
                    shape: stays.shape,
                    profile,
                });
            }
        }
        Ok((Self { classes, period }, unit))
    }
}

/// `classes.NAME.` for each class that the user named.
fn class_prefixes(reader: &Reader<'_>) -> Result<Vec<String>> {
    let keys = reader.given().iter().filter_map(|(key, _)| key.strip_prefix("classes."));
    let names = names::unique(keys.filter_map(|key| key.split('.').next()));
    if names.len() > MAX_CLASSES {
        return Err(Error::too_large(format!(
            "there are more `classes` than the limit of {MAX_CLASSES}"
        )));
    }
    Ok(names.iter().map(|name| format!("classes.{name}.")).collect())
}

fn read_traffic(reader: &mut Reader<'_>, prefixes: &[String]) -> Result<Vec<Traffic>> {
    if prefixes.is_empty() {
        return Ok(vec![Traffic { share: 1.0, call_rate: reader.number("call_rate")? }]);
    }
    let given = reader.given();
    let has_common_rate = given.get("call_rate").is_some();
    let classes_with_rates =
        prefixes.iter().filter(|prefix| given.get(&format!("{prefix}call_rate")).is_some()).count();
    if classes_with_rates == prefixes.len() && has_common_rate {
        return Err(Error::new("give `call_rate` or `classes`, not both").about(&["call_rate"]));
    }
    // Where some classes have their own rates, to use the default for another would hide a mistake.
    let may_use_common_rate = has_common_rate || classes_with_rates == 0;

    let shares = read_shares(reader, prefixes)?;
    let total: f64 = shares.iter().sum();
    let mut traffic = Vec::new();
    for (prefix, share) in prefixes.iter().zip(shares) {
        let share_key = format!("{prefix}share");
        let rate_key = format!("{prefix}call_rate");
        reader.record(share_key.clone().into(), Value::bare(share));
        let call_rate = match reader.optional_number(rate_key.clone())? {
            Some(rate) => rate,
            None if may_use_common_rate => reader.number("call_rate")?,
            None => return Err(Error::new(format!("`{rate_key}` is missing")).about(&[&share_key])),
        };
        traffic.push(Traffic { share: share / total, call_rate });
    }
    Ok(traffic)
}

fn read_shares(reader: &Reader<'_>, prefixes: &[String]) -> Result<Vec<f64>> {
    let given = reader.given();
    let keys: Vec<String> = prefixes.iter().map(|prefix| format!("{prefix}share")).collect();
    let shares: Vec<Option<f64>> =
        keys.iter().map(|key| given.get(key).and_then(Value::number)).collect();
    let given_total: f64 = shares.iter().flatten().sum();
    let missing = shares.iter().filter(|share| share.is_none()).count();
    if missing > 1 {
        return Err(Error::new("only one of the `classes` may leave out its `share`"));
    }
    if given_total > 1.0 + RELATIVE_ROUNDING_ERROR
        || (missing == 0 && given_total < 1.0 - RELATIVE_ROUNDING_ERROR)
    {
        return Err(Error::new(format!(
            "the shares of the `classes` must sum to 1, not {}",
            format_significant(given_total, 10)
        ))
        .help("one class may leave out its `share` and take the rest")
        .about(&keys.iter().map(String::as_str).take(4).collect::<Vec<_>>()));
    }
    let rest =
        if given_total < 1.0 - SHARE_SUM_TOLERANCE { round_to(1.0 - given_total, 14) } else { 0.0 };
    Ok(shares.into_iter().map(|share| share.unwrap_or(rest)).collect())
}

fn read_stays(reader: &mut Reader<'_>, prefixes: &[String]) -> Result<Vec<Stays>> {
    let common_keys = Keys::COMMON.with_rescaling(may_scale_stays(reader));
    let mut common: Option<Stays> = None;
    let mut stays = Vec::new();
    for prefix in prefixes {
        stays.push(match (Keys::for_class(prefix, reader.given()), &common) {
            (Some(keys), _) => Stays::read(reader, &keys)?,
            (None, Some(common)) => common.clone(),
            (None, None) => common.insert(Stays::read(reader, &common_keys)?).clone(),
        });
    }
    Ok(stays)
}

/// Beside an `arrival_rate`, `residence_mean` may ask what longer or shorter stays would do, even where
/// files give the stays.
fn may_scale_stays(reader: &Reader<'_>) -> bool {
    reader.given().get("arrival_rate").is_some()
}

/// Where files give all the stays, scales them by one factor so that their overall mean is the
/// `residence_mean`, if that is given.
fn scale_stays(reader: &mut Reader<'_>, traffic: &[Traffic], stays: &mut [Stays]) -> Result<()> {
    const MEAN: &str = "residence_mean";
    let is_given = reader.given().get(MEAN).is_some();
    if !may_scale_stays(reader) || !stays.iter().all(|stays| stays.is_from_file) {
        if is_given && !reader.has_read(MEAN) {
            let warning = format!("`{MEAN}` has no use, since every class has its own stays");
            reader.warnings.push(warning);
        }
        return Ok(());
    }
    let mean_of_files = Quantity { value: overall_mean_stay(traffic, stays), ..stays[0].mean };
    if !is_given {
        reader.record(MEAN.into(), Value::Number(mean_of_files));
        return Ok(());
    }
    let factor = reader.number(MEAN)? / mean_of_files.value;
    for stays in stays {
        stays.mean.value *= factor;
    }
    Ok(())
}

/// The mean stay over the visits of all classes. By Little's law it is the harmonic mean of the classes'
/// mean stays, weighted by their shares of the users.
fn overall_mean_stay(traffic: &[Traffic], stays: &[Stays]) -> f64 {
    if stays.iter().all(|other| other.mean == stays[0].mean) {
        return stays[0].mean.value;
    }
    let classes = traffic.iter().zip(stays);
    let arrival_rate: f64 = classes.map(|(traffic, stays)| traffic.share / stays.mean.value).sum();
    1.0 / arrival_rate
}
