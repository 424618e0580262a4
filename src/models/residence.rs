//! Reading the distribution of the residence time, or *stay*, from a model's parameters.

use crate::error::{Error, Result};
use crate::math::digits::format_significant;
use crate::math::residence::Stay;
use crate::math::statistics::mean_and_cv;
use crate::spec::{
    Fallback, Kind, Name, Parameter, Quantity, Range, Reader, Settings, Value, choice,
};
use crate::table::StaysFile;

/// The largest coefficient of variation (CV) that a distribution may be given.
pub(super) const MAX_CV: f64 = 100.0;

/// Below this CV, a distribution is replaced by its limit, the deterministic one.
const MIN_CV: f64 = 1e-5;

/// The relative tolerance between a given mean or CV and the value that the family implies.
pub(super) const IMPLIED_TOLERANCE: f64 = 1e-3;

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

/// A distribution of stays.
#[derive(Clone, Debug)]
pub(super) struct Stays {
    pub mean: Quantity,
    /// The coefficient of variation.
    pub cv: f64,
    /// The distribution of a stay divided by the mean.
    pub shape: Stay,
    pub is_from_file: bool,
}

pub(super) const FAMILY: Parameter = Parameter::choice(Residence::WORDS);
pub(super) const CV: Parameter = Parameter::number("", Range::real(0.0, MAX_CV), "1");
pub(super) const SAMPLES: Parameter = Parameter::new(Kind::File, "", Fallback::Derived("none"));

/// Reads the distribution of a stay divided by its mean, for a model whose other parameters set
/// the mean.
pub(super) fn read_shape(reader: &mut Reader<'_>) -> Result<Stay> {
    Ok(Stays::read(reader, &Keys::COMMON)?.shape)
}

/// The warning for the `published` method if the stays are not exponential, as the papers assume.
pub(super) fn non_exponential_warning(stays: &Stay) -> Option<String> {
    (!stays.is_exponential())
        .then(|| "published assumes exponential stays, whatever the `residence`".into())
}

/// The names of the parameters that define one distribution of stays.
pub(super) struct Keys {
    family: Name,
    mean: Name,
    cv: Name,
    samples: Name,
    /// Whether the mean may differ from that of a file of stays, which the model then rescales.
    may_rescale_samples: bool,
}

impl Keys {
    /// The keys with no prefix, which apply to every class that does not override them.
    pub const COMMON: Self = Self {
        family: Name::Borrowed("residence"),
        mean: Name::Borrowed("residence_mean"),
        cv: Name::Borrowed("residence_cv"),
        samples: Name::Borrowed("residence_samples"),
        may_rescale_samples: false,
    };

    /// These keys, with or without permission for the mean to differ from that of a file of stays.
    pub fn with_rescaling(self, may_rescale_samples: bool) -> Self {
        Self { may_rescale_samples, ..self }
    }

    /// The keys for one class of users, whose parameters start with `prefix`. A parameter that is
    /// not given for the class falls back on the common one. Returns `None` if none is given.
    pub fn for_class(prefix: &str, given: &Settings) -> Option<Self> {
        let prefixed = |common: &Name| Name::from(format!("{prefix}{common}"));
        let is_overridden = |common: &Name| given.get(&prefixed(common)).is_some();
        let Self { family, mean, cv, samples, may_rescale_samples } = Self::COMMON;
        if ![&family, &mean, &cv, &samples].into_iter().any(is_overridden) {
            return None;
        }

        // A class with its own family inherits neither the samples nor a value that its family fixes.
        let class_family: Option<Residence> =
            given.get(&prefixed(&family)).and_then(Value::text).and_then(|word| word.parse().ok());
        let fixes_mean = class_family == Some(Residence::Empirical);
        let fixes_cv = matches!(
            class_family,
            Some(Residence::Exponential | Residence::Deterministic | Residence::Empirical)
        );
        let key = |common: Name, never_inherits: bool| {
            if never_inherits || is_overridden(&common) { prefixed(&common) } else { common }
        };
        Some(Self {
            family: key(family, false),
            mean: key(mean, fixes_mean),
            cv: key(cv, fixes_cv),
            samples: key(samples, class_family.is_some()),
            may_rescale_samples,
        })
    }
}

impl Residence {
    /// The CV, if the family allows only one value.
    pub(super) fn fixed_cv(self) -> Option<f64> {
        match self {
            Self::Exponential => Some(1.0),
            Self::Deterministic => Some(0.0),
            _ => None,
        }
    }

    /// The distribution in this family with mean 1 and the given CV, which is ignored if the family
    /// fixes it. An empirical distribution comes from [`Samples`] instead.
    pub(super) fn shape(self, cv: f64) -> Stay {
        match self {
            Self::Exponential => Stay::Exponential,
            Self::Gamma if cv >= MIN_CV => Stay::gamma(cv),
            Self::Lognormal if cv >= MIN_CV => Stay::lognormal(cv),
            Self::Weibull if cv >= MIN_CV => Stay::weibull(cv),
            _ => Stay::Deterministic,
        }
    }
}

/// The empirical distribution in a file of stays.
pub(super) struct Samples {
    /// The mean has a unit only if the values in the file do, whatever the header says.
    pub stays: Stays,
    /// The unit that the file's header names, in seconds.
    header_unit: Option<f64>,
    pub warnings: Vec<String>,
}

impl Samples {
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        let StaysFile { stays, dimension, header_unit, warnings } = StaysFile::parse(name, text)?;
        let (mean, cv) = mean_and_cv(&stays);
        if mean.is_nan() || mean < Range::POSITIVE.min {
            return Err(Error::new(format!("{name} has no stays of positive length")));
        }
        let shape = Stay::empirical(&stays, mean);
        let stays =
            Stays { mean: Quantity { value: mean, dimension }, cv, shape, is_from_file: true };
        Ok(Self { stays, header_unit, warnings })
    }

    /// The mean, converted from the header's unit to seconds. This is for a model whose other times
    /// have units. A model whose times are bare numbers takes them all to be in the header's unit.
    pub fn mean_with_unit(&self) -> Quantity {
        let mean = self.stays.mean;
        self.header_unit.map_or(mean, |unit| Quantity::seconds(mean.value * unit))
    }
}

impl Stays {
    pub fn read(reader: &mut Reader<'_>, keys: &Keys) -> Result<Self> {
        let family: Residence = reader.choice(keys.family.clone())?;
        if family == Residence::Empirical {
            return Self::read_empirical(reader, keys);
        }
        let cv = match family.fixed_cv() {
            Some(cv) => record_implied(reader, keys, family, &keys.cv, Quantity::bare(cv))?,
            None => reader.optional_number(keys.cv.clone())?.unwrap_or(1.0),
        };
        let Keys { family: key, samples, .. } = keys;
        if reader.given().get(samples).is_some() {
            return Err(Error::new(format!("`{samples}` has no use when `{key}` is `{family}`"))
                .help(format!("set `{key}` to `empirical`, or remove the samples"))
                .about(&[samples, key]));
        }
        let mean = reader.optional(keys.mean.clone())?.and_then(|value| value.quantity());
        Ok(Self {
            mean: mean.unwrap_or(Quantity::bare(1.0)),
            cv,
            shape: family.shape(cv),
            is_from_file: false,
        })
    }

    fn read_empirical(reader: &mut Reader<'_>, keys: &Keys) -> Result<Self> {
        let Some(file) = reader.file(keys.samples.clone())? else {
            let message =
                format!("`empirical` residence needs `{}`, a file of times", keys.samples);
            return Err(Error::new(message).about(&[&keys.family]));
        };
        let samples = file.parsed(Samples::parse).map_err(|error| error.about(&[&keys.samples]))?;
        reader.warnings.extend(samples.warnings.iter().cloned());
        let mean =
            if reader.has_bare_times() { samples.stays.mean } else { samples.mean_with_unit() };
        if reader.declares(&keys.mean) {
            reader.check_unit(keys.samples.clone(), mean)?;
            if !keys.may_rescale_samples {
                record_implied(reader, keys, Residence::Empirical, &keys.mean, mean)?;
            }
        }
        record_implied(
            reader,
            keys,
            Residence::Empirical,
            &keys.cv,
            Quantity::bare(samples.stays.cv),
        )?;
        Ok(Self { mean, ..samples.stays.clone() })
    }
}

/// Records and returns the value that the family fixes for the parameter `name`. It fails if the
/// user gave a different value.
fn record_implied(
    reader: &mut Reader<'_>,
    keys: &Keys,
    family: Residence,
    name: &Name,
    fixed: Quantity,
) -> Result<f64> {
    if let Some(given) = reader.given().get(name).and_then(Value::quantity)
        && ((given.value - fixed.value).abs() > IMPLIED_TOLERANCE * fixed.value
            || given.dimension != fixed.dimension)
    {
        return Err(Error::new(format!(
            "`{name}` is {fixed} for this `{family}` residence, not {}",
            format_significant(given.value, 7)
        ))
        .help(format!("remove `{name}`, or set `{}` to gamma, lognormal or weibull", keys.family))
        .about(&[name, &keys.family]));
    }
    reader.record(name.clone(), Value::Number(fixed));
    Ok(fixed.value)
}
