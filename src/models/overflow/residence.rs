//! Reading the distribution of stays from the parameters.

use crate::error::{Error, Result};
use crate::math::digits::rounded;
use crate::math::residence::Stay;
use crate::math::statistics::mean_and_cv;
use crate::spec::{Quantity, Range, Reader, StaysFile, Value, choice};

choice! {
    /// The family of the distribution of stays.
    Residence, "residence" {
        /// Memoryless, as in the papers' results; its CV is 1.
        Exponential = "exponential",
        /// Gamma, of any CV.
        Gamma = "gamma",
        /// Lognormal, of any CV.
        Lognormal = "lognormal",
        /// Weibull, of any CV.
        Weibull = "weibull",
        /// Every stay the same; its CV is 0.
        Deterministic = "deterministic",
        /// The times in the file `residence_samples`.
        Empirical = "empirical",
    }
}

/// The stays: their mean, their coefficient of variation, and their distribution in mean stays.
#[derive(Clone, Debug)]
pub(super) struct Stays {
    pub mean: Quantity,
    pub cv: f64,
    pub shape: Stay,
}

impl Stays {
    pub fn read(reader: &mut Reader<'_>) -> Result<Self> {
        let family: Residence = reader.choice("residence")?;
        let (shape, cv) = match family {
            Residence::Empirical => return Self::read_empirical(reader),
            Residence::Exponential => {
                (Stay::Exponential, implied(reader, family, "residence_cv", Quantity::bare(1.0))?)
            }
            Residence::Deterministic => {
                (Stay::Deterministic, implied(reader, family, "residence_cv", Quantity::bare(0.0))?)
            }
            _ => match (family, reader.number("residence_cv")?) {
                // Each family tends to a fixed stay as its spread vanishes.
                (_, cv) if cv < 1e-5 => (Stay::Deterministic, cv),
                (Residence::Gamma, cv) => (Stay::gamma(cv), cv),
                (Residence::Lognormal, cv) => (Stay::lognormal(cv), cv),
                (_, cv) => (Stay::weibull(cv), cv),
            },
        };
        if reader.given().get("residence_samples").is_some() {
            return Err(Error::new(format!(
                "`residence_samples` has no use when `residence` is `{family}`"
            ))
            .help("set `residence` to `empirical`, or remove the samples")
            .about(&["residence_samples", "residence"]));
        }
        let mean = reader.optional("residence_mean")?.and_then(|value| value.quantity());
        Ok(Self { mean: mean.unwrap_or(Quantity::bare(1.0)), cv, shape })
    }

    fn read_empirical(reader: &mut Reader<'_>) -> Result<Self> {
        let missing = || {
            Error::new("`empirical` residence needs `residence_samples`, a file of times")
                .about(&["residence"])
        };
        let file = reader.file("residence_samples")?.ok_or_else(missing)?;
        let (stays, header_unit, warnings) = &*file.parsed(Self::parse_samples)?;
        reader.warnings.extend(warnings.iter().cloned());
        // Where the other times are bare numbers, the header's unit is the one they share.
        let mean = match header_unit.filter(|_| !reader.has_bare_times()) {
            Some(unit) => Quantity::seconds(stays.mean.value * unit),
            None => stays.mean,
        };
        reader.check_unit("residence_samples".into(), mean)?;
        implied(reader, Residence::Empirical, "residence_mean", mean)?;
        implied(reader, Residence::Empirical, "residence_cv", Quantity::bare(stays.cv))?;
        Ok(Self { mean, ..stays.clone() })
    }

    /// The stays, the unit that their header gives them, and any warnings.
    fn parse_samples(name: &str, text: &str) -> Result<(Self, Option<f64>, Vec<String>)> {
        let StaysFile { stays, dimension, header_unit, warnings } = StaysFile::parse(name, text)?;
        let (mean, cv) = mean_and_cv(&stays);
        if mean.is_nan() || mean < Range::POSITIVE.min {
            let message = format!("{name} has no stays that last");
            return Err(Error::new(message).about(&["residence_samples"]));
        }
        let shape = Stay::empirical(&stays, mean);
        Ok((Self { mean: Quantity { value: mean, dimension }, cv, shape }, header_unit, warnings))
    }
}

/// Records a value that the family fixes, and refuses a given one that is more than 0.1% from it.
fn implied(
    reader: &mut Reader<'_>,
    family: Residence,
    name: &'static str,
    fixed: Quantity,
) -> Result<f64> {
    if let Some(given) = reader.given().get(name).and_then(Value::quantity)
        && ((given.value - fixed.value).abs() > 1e-3 * fixed.value
            || given.dimension != fixed.dimension)
    {
        return Err(Error::new(format!(
            "`{name}` is {fixed} for this `{family}` residence, not {}",
            rounded(given.value, 7)
        ))
        .help(format!("remove `{name}`, or set `residence` to gamma, lognormal or weibull"))
        .about(&[name, "residence"]));
    }
    reader.record(name.into(), Value::Number(fixed));
    Ok(fixed.value)
}
