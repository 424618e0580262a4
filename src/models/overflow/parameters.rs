//! The parameters of the overflow model.

use super::load::Load;
use super::population::Populations;
use super::rules::Rules;
use super::{ArrivalBit, OnArrival, OnDeparture, Policy};
use crate::error::{Error, Result};
use crate::math::digits::{format_significant, round_to};
use crate::models::residence::{self, Residence};
use crate::spec::{Fallback, Kind, Parameter, Range, Reader, Value, parameters};

pub(crate) const MAX_CAPACITY: f64 = 1e10;
const USERS: Range = Range::real(1e-12, 1e9);

const PROFILE: Parameter = Parameter::new(Kind::Series, "", Fallback::Derived("steady"));
const COMMON: Fallback = Fallback::Derived("the common one");

parameters! {
    OverflowBuilder builds Overflow;
    users: f64 = "mean users in the area",
        Parameter::number("N", USERS, "100").instead_of("arrival_rate");
    arrival_rate: f64 = "mean rate of arrivals, so that longer stays mean more users",
        Parameter::derived("", Range::POSITIVE.rate(), "none").instead_of("users");
    capacity: u64 = "records that the register holds",
        Parameter::number("M", Range::whole(1.0, MAX_CAPACITY), "110").instead_of("capacity_ratio");
    capacity_ratio: f64 = "records per mean user",
        Parameter::derived("M/N", Range::POSITIVE, "none").instead_of("capacity");
    call_rate: f64 = "rate of one user's calls",
        Parameter::number("λ", Range::AMOUNT.rate(), "1").instead_of("classes");
    residence: Residence = "distribution of stays", residence::FAMILY;
    residence_mean: f64 = "mean stay",
        Parameter::number("1/η", Range::POSITIVE.time(), "1");
    residence_cv: f64 = "coefficient of variation of stays",
        residence::CV;
    residence_samples: &str = "file of stays, for empirical residence",
        residence::SAMPLES;
    policy: Policy = "which record a full register gives up",
        Parameter::choice(Policy::WORDS);
    on_departure: OnDeparture = "what becomes of a leaver's slot",
        Parameter::choice(OnDeparture::WORDS);
    on_arrival: OnArrival = "what a newcomer gets when the register is full",
        Parameter::choice(OnArrival::WORDS);
    arrival_bit: ArrivalBit = "a newcomer's bit under second chance",
        Parameter::choice(ArrivalBit::WORDS);
    period: f64 = "time after which the arrival profile repeats",
        Parameter::derived("", Range::POSITIVE.time(), "24h, where times have units");
    => also
    PROFILE.named("arrival_profile", "relative arrival rates over equal slices of the period"),
    Parameter::derived("", Range::SHARE, "the rest")
        .named("classes.NAME.share", "share of the mean users who are in the class")
        .instead_of("call_rate"),
    Parameter::derived("", Range::AMOUNT.rate(), "the common one")
        .named("classes.NAME.call_rate", "rate of calls in the class")
        .instead_of("call_rate"),
    Parameter::new(Kind::Series, "", COMMON)
        .named("classes.NAME.arrival_profile", "the class's own profile"),
    Parameter::new(Kind::Choice(Residence::WORDS), "", COMMON)
        .named("classes.NAME.residence", "distribution of the class's stays"),
    Parameter::new(Kind::Number(Range::POSITIVE.time()), "", COMMON)
        .named("classes.NAME.residence_mean", "the class's mean stay"),
    Parameter::new(Kind::Number(Range::real(0.0, residence::MAX_CV)), "", COMMON)
        .named("classes.NAME.residence_cv", "coefficient of variation of the class's stays"),
    Parameter::new(Kind::File, "", COMMON)
        .named("classes.NAME.residence_samples", "file of the class's stays");
}

impl OverflowBuilder {
    /// Adds a class of users, in place of one `call_rate` for all. The shares must sum to 1.
    pub fn class(mut self, name: &str, share: f64, call_rate: f64) -> Self {
        self.0.push((format!("classes.{name}.share"), share.into()));
        self.0.push((format!("classes.{name}.call_rate"), call_rate.into()));
        self
    }

    /// Sets `arrival_profile`: relative arrival rates over equal slices of the `period`.
    pub fn arrival_profile(mut self, rates: &[f64]) -> Self {
        self.0.push(("arrival_profile".into(), rates.into()));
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
    /// The mean stay over the visits of all classes, in the unit that the user gave it in.
    pub(super) mean_stay: f64,
    pub(super) capacity: u64,
    pub(super) is_sized_by_ratio: bool,
    pub(super) load: Load,
    pub(super) rules: Rules,
    pub(super) populations: Populations,
}

impl Overflow {
    pub(super) fn read(reader: &mut Reader<'_>) -> Result<Self> {
        // The output lists parameters in the order in which they are read, so what is given comes first.
        let Some(arrival_rate) = read_arrival_rate(reader)? else {
            let users = reader.number("users")?;
            let capacity = read_capacity(reader, users)?;
            return Self::new(users, capacity, Load::read(reader)?, reader);
        };
        let (load, mean_stay) = Load::read(reader)?;
        let users = users_by_littles_law(arrival_rate, mean_stay)?;
        reader.record("users".into(), Value::bare(users));
        Self::new(users, read_capacity(reader, users)?, (load, mean_stay), reader)
    }

    fn new(
        users: f64,
        capacity: u64,
        (load, mean_stay): (Load, f64),
        reader: &mut Reader<'_>,
    ) -> Result<Self> {
        let is_sized_by_ratio = reader.given().get("capacity_ratio").is_some();
        Ok(Self {
            users,
            mean_stay,
            capacity,
            is_sized_by_ratio,
            load,
            rules: Rules::read(reader)?,
            populations: Populations::new(),
        })
    }
}

fn read_arrival_rate(reader: &mut Reader<'_>) -> Result<Option<f64>> {
    let rate = reader.optional_number("arrival_rate")?;
    if rate.is_some() && reader.given().get("users").is_some() {
        return Err(Error::new("give `users` or `arrival_rate`, not both")
            .about(&["users", "arrival_rate"]));
    }
    Ok(rate)
}

fn users_by_littles_law(arrival_rate: f64, mean_stay: f64) -> Result<f64> {
    let users = round_to(arrival_rate * mean_stay, 14);
    if USERS.holds(users) {
        return Ok(users);
    }
    let message = format!(
        "`arrival_rate` times the mean stay is the users, and must be {}, not {}",
        USERS.describe(),
        format_significant(users, 7)
    );
    Err(Error::new(message).about(&["arrival_rate"]))
}

fn read_capacity(reader: &mut Reader<'_>, users: f64) -> Result<u64> {
    let Some(ratio) = read_ratio(reader)? else { return Ok(reader.number("capacity")? as u64) };
    let records = capacity_for(ratio, users);
    if !(1.0..=MAX_CAPACITY).contains(&records) {
        let records = format_significant(records, 7);
        let message =
            format!("`capacity_ratio` × `users` must be from 1 to 1e10 records, not {records}");
        return Err(Error::new(message).about(&["capacity_ratio", "users"]));
    }
    Ok(reader.number_or("capacity", records)? as u64)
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
