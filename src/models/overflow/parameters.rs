//! The parameters of the overflow model.

use super::residence::Stays;
use super::rules::Rules;
use super::{ArrivalBit, OnArrival, OnDeparture, Policy, Residence};
use crate::error::{Error, Result};
use crate::math::digits::{round_to, rounded};
use crate::spec::{Fallback, Kind, Parameter, Range, Reader, Value, parameters};

const MAX_CAPACITY: f64 = 1e10;
const MAX_CLASSES: usize = 1000;

parameters! {
    OverflowBuilder builds Overflow;
    users: f64 = "mean users in the area",
        Parameter::number("N", Range::real(1e-12, 1e9), "100");
    capacity: u64 = "records that the register holds",
        Parameter::number("M", Range::whole(1.0, MAX_CAPACITY), "110").instead_of("capacity_ratio");
    capacity_ratio: f64 = "records per mean user",
        Parameter::derived("M/N", Range::POSITIVE, "none").instead_of("capacity");
    call_rate: f64 = "rate of one user's calls",
        Parameter::number("λ", Range::AMOUNT.rate(), "1").instead_of("classes");
    residence: Residence = "distribution of stays",
        Parameter::choice(Residence::WORDS);
    residence_mean: f64 = "mean stay",
        Parameter::number("1/η", Range::POSITIVE.time(), "1");
    residence_cv: f64 = "coefficient of variation of stays",
        Parameter::number("", Range::real(0.0, 100.0), "1");
    residence_samples: &str = "file of stays, one a line, for empirical residence",
        Parameter::new(Kind::File, "", Fallback::Derived("none"));
    policy: Policy = "which record a full register gives up",
        Parameter::choice(Policy::WORDS);
    on_departure: OnDeparture = "what becomes of a leaver's slot",
        Parameter::choice(OnDeparture::WORDS);
    on_arrival: OnArrival = "what a newcomer gets when it is full",
        Parameter::choice(OnArrival::WORDS);
    arrival_bit: ArrivalBit = "a newcomer's bit under second chance",
        Parameter::choice(ArrivalBit::WORDS);
    => also
    Parameter::derived("", Range::SHARE, "the rest")
        .named("classes.NAME.share", "share of users in the class")
        .instead_of("call_rate"),
    Parameter::derived("", Range::AMOUNT.rate(), "none")
        .named("classes.NAME.call_rate", "rate of calls in the class")
        .instead_of("call_rate");
}

impl OverflowBuilder {
    /// Adds a class of users, in place of one `call_rate` for all. The shares must sum to 1.
    pub fn class(mut self, name: &str, share: f64, call_rate: f64) -> Self {
        self.0.push((format!("classes.{name}.share"), share.to_string()));
        self.0.push((format!("classes.{name}.call_rate"), call_rate.to_string()));
        self
    }
}

/// A visitor register that can be too small for the users who arrive.
///
/// ```
/// use roamcost::{OnDeparture, Overflow};
///
/// let register = Overflow::builder()
///     .users(100.0)
///     .capacity(100)
///     .residence_mean(10.0)
///     .on_departure(OnDeparture::Refill)
///     .build()?;
/// assert!(register.published()?.beta_table1() > Some(0.996));
/// assert!(register.exact().beta() < Some(0.762));
/// # Ok::<(), roamcost::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Overflow {
    pub(super) users: f64,
    pub(super) capacity: u64,
    pub(super) is_sized_by_ratio: bool,
    /// The classes that have any users.
    pub(super) classes: Vec<Class>,
    pub(super) stays: Stays,
    pub(super) rules: Rules,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Class {
    pub share: f64,
    /// Calls per mean stay.
    pub calls: f64,
}

impl Overflow {
    pub(super) fn read(reader: &mut Reader<'_>) -> Result<Self> {
        let users = reader.number("users")?;
        let ratio = read_ratio(reader)?;
        let capacity = match ratio {
            Some(ratio) => match capacity_for(ratio, users) {
                records @ 1.0..=MAX_CAPACITY => reader.number_or("capacity", records)?,
                records => {
                    let records = rounded(records, 7);
                    let message = format!(
                        "`capacity_ratio` × `users` must be from 1 to 1e10 records, not {records}"
                    );
                    return Err(Error::new(message).about(&["capacity_ratio", "users"]));
                }
            },
            None => reader.number("capacity")?,
        };
        let rates = read_classes(reader)?;
        let stays = Stays::read(reader)?;
        let class = |(share, rate): (f64, f64)| Class { share, calls: rate * stays.mean.value };
        Ok(Self {
            users,
            capacity: capacity as u64,
            is_sized_by_ratio: ratio.is_some(),
            classes: rates.into_iter().map(class).filter(|class| class.share > 0.0).collect(),
            stays,
            rules: Rules::read(reader)?,
        })
    }

    /// Calls per mean stay, if they are the same for every user.
    pub(super) fn common_calls(&self) -> Option<f64> {
        let calls = self.classes.first()?.calls;
        self.classes.iter().all(|class| class.calls == calls).then_some(calls)
    }
}

pub(super) fn read_ratio(reader: &mut Reader<'_>) -> Result<Option<f64>> {
    let ratio = reader.optional_number("capacity_ratio")?;
    if ratio.is_some() && reader.given().get("capacity").is_some() {
        return Err(Error::new("give `capacity` or `capacity_ratio`, not both")
            .about(&["capacity", "capacity_ratio"]));
    }
    Ok(ratio)
}

/// The nearest whole capacity. Rounding twice keeps 1.005 × 100 from falling short of 100.5.
pub(super) fn capacity_for(ratio: f64, users: f64) -> f64 {
    round_to(ratio * users, 14).round()
}

/// Each class's share and call rate.
fn read_classes(reader: &mut Reader<'_>) -> Result<Vec<(f64, f64)>> {
    let given = reader.given();
    let mut names: Vec<&str> = Vec::new();
    for name in given.iter().filter_map(|(key, _)| key.strip_prefix("classes.")?.split('.').next())
    {
        if !names.contains(&name) {
            names.push(name);
        }
    }
    if names.is_empty() {
        return Ok(vec![(1.0, reader.number("call_rate")?)]);
    }
    if given.get("call_rate").is_some() {
        return Err(Error::new("give `call_rate` or `classes`, not both").about(&["call_rate"]));
    }
    if names.len() > MAX_CLASSES {
        return Err(Error::new(format!(
            "there are more `classes` than the limit of {MAX_CLASSES}"
        )));
    }
    let keys: Vec<String> = names.iter().map(|name| format!("classes.{name}.share")).collect();
    let shares: Vec<Option<f64>> =
        keys.iter().map(|key| given.get(key).and_then(Value::number)).collect();
    let used: f64 = shares.iter().flatten().sum();
    let open = shares.iter().filter(|share| share.is_none()).count();
    if open > 1 {
        return Err(Error::new("only one of the `classes` may leave out its `share`"));
    }
    if used > 1.0 + 1e-9 || (open == 0 && used < 1.0 - 1e-9) {
        return Err(Error::new(format!(
            "the shares of the `classes` must sum to 1, not {}",
            rounded(used, 10)
        ))
        .help("one class may leave out its `share` and take the rest")
        .about(&keys.iter().map(String::as_str).take(4).collect::<Vec<_>>()));
    }
    let rest = if used < 1.0 - 1e-14 { round_to(1.0 - used, 14) } else { 0.0 };
    let total = used + if open > 0 { rest } else { 0.0 };
    let read_class = |(name, (share_key, share)): (&str, (String, Option<f64>))| {
        let key = format!("classes.{name}.call_rate");
        let missing = || Error::new(format!("`{key}` is missing")).about(&[&share_key]);
        let rate = given.get(&key).and_then(Value::quantity).ok_or_else(missing)?;
        let share = share.unwrap_or(rest);
        reader.check_unit(key.clone().into(), rate)?;
        reader.record(share_key.into(), Value::bare(share));
        reader.record(key.into(), Value::Number(rate));
        Ok((share / total, rate.value))
    };
    names.into_iter().zip(keys.into_iter().zip(shares)).map(read_class).collect()
}
