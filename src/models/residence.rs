//! Reading the distribution of stays from the parameters.

use crate::error::{Error, Result};
use crate::math::digits::rounded;
use crate::math::residence::Stay;
use crate::math::statistics::mean_and_cv;
use crate::spec::{
    Fallback, Kind, Name, Parameter, Quantity, Range, Reader, Settings, Value, choice,
};
use crate::table::StaysFile;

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
    pub is_from_file: bool,
}

pub(super) const FAMILY: Parameter = Parameter::choice(Residence::WORDS);
pub(super) const CV: Parameter = Parameter::number("", Range::real(0.0, MAX_CV), "1");
pub(super) const SAMPLES: Parameter = Parameter::new(Kind::File, "", Fallback::Derived("none"));

/// The shape of the time between moves, in a model whose other parameters set its mean.
pub(super) fn shape(reader: &mut Reader<'_>) -> Result<Stay> {
    Ok(Stays::read(reader, &Keys::COMMON)?.shape)
}

/// The warning for a paper's equations, if the stays are not the ones that they assume.
pub(super) fn unlike_the_papers(stays: &Stay) -> Option<String> {
    (!stays.is_exponential())
        .then(|| "published assumes exponential stays, whatever the `residence`".into())
}

/// The parameters that say how long users stay.
pub(super) struct Keys {
    family: Name,
    mean: Name,
    cv: Name,
    samples: Name,
    /// Whether the mean may differ from that of a file of stays, which the model then stretches.
    is_stretchable: bool,
}

impl Keys {
    pub const COMMON: Self = Self {
        family: Name::Borrowed("residence"),
        mean: Name::Borrowed("residence_mean"),
        cv: Name::Borrowed("residence_cv"),
        samples: Name::Borrowed("residence_samples"),
        is_stretchable: false,
    };

    pub fn stretchable(self, is_stretchable: bool) -> Self {
        Self { is_stretchable, ..self }
    }

    /// Those that are given under `prefix`, and the common ones for the rest; `None` if none is.
    pub fn under(prefix: &str, given: &Settings) -> Option<Self> {
        let own = |common: &Name| Name::from(format!("{prefix}{common}"));
        let has = |common: &Name| given.get(&own(common)).is_some();
        let Self { family, mean, cv, samples, is_stretchable } = Self::COMMON;
        // A family of its own brings its own samples, and whatever else it fixes.
        let word =
            given.get(&own(&family)).and_then(Value::text).and_then(|word| word.parse().ok());
        let fixes_cv = matches!(
            word,
            Some(Residence::Exponential | Residence::Deterministic | Residence::Empirical)
        );
        let pick =
            |common: Name, is_own: bool| if is_own || has(&common) { own(&common) } else { common };
        let has_any = [&family, &mean, &cv, &samples].into_iter().any(has);
        has_any.then(|| Self {
            mean: pick(mean, word == Some(Residence::Empirical)),
            cv: pick(cv, fixes_cv),
            samples: pick(samples, word.is_some()),
            family: pick(family, false),
            is_stretchable,
        })
    }
}

pub(super) const MAX_CV: f64 = 100.0;

/// Below this CV a family is taken for the fixed stay that it tends to.
const MIN_CV: f64 = 1e-5;

/// A given mean or CV may be this share off the one that the family fixes.
pub(super) const IMPLIED_TOLERANCE: f64 = 1e-3;

impl Residence {
    /// The CV of a family that has only one.
    pub(super) fn fixed_cv(self) -> Option<f64> {
        match self {
            Self::Exponential => Some(1.0),
            Self::Deterministic => Some(0.0),
            _ => None,
        }
    }

    /// The family's member of this CV, if it has a choice. An empirical shape comes from [`Samples`].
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

/// What a file of stays holds.
pub(super) struct Samples {
    /// Their mean is bare unless the stays themselves have units.
    pub stays: Stays,
    /// The seconds in the unit that the header gives them.
    header_unit: Option<f64>,
    pub warnings: Vec<String>,
}

impl Samples {
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        let StaysFile { stays, dimension, header_unit, warnings } = StaysFile::parse(name, text)?;
        let (mean, cv) = mean_and_cv(&stays);
        if mean.is_nan() || mean < Range::POSITIVE.min {
            return Err(Error::new(format!("{name} has no stays that last")));
        }
        let shape = Stay::empirical(&stays, mean);
        let stays =
            Stays { mean: Quantity { value: mean, dimension }, cv, shape, is_from_file: true };
        Ok(Self { stays, header_unit, warnings })
    }

    /// The mean for a model whose other times have units. Where those are bare numbers, the header's
    /// unit is taken to be the one that they share.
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
            Some(cv) => implied(reader, keys, family, &keys.cv, Quantity::bare(cv))?,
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
        let missing = || {
            Error::new(format!("`empirical` residence needs `{}`, a file of times", keys.samples))
                .about(&[&keys.family])
        };
        let file = reader.file(keys.samples.clone())?.ok_or_else(missing)?;
        let samples = file.parsed(Samples::parse).map_err(|error| error.about(&[&keys.samples]))?;
        reader.warnings.extend(samples.warnings.iter().cloned());
        let mean =
            if reader.has_bare_times() { samples.stays.mean } else { samples.mean_with_unit() };
        if reader.declares(&keys.mean) {
            reader.check_unit(keys.samples.clone(), mean)?;
            if !keys.is_stretchable {
                implied(reader, keys, Residence::Empirical, &keys.mean, mean)?;
            }
        }
        implied(reader, keys, Residence::Empirical, &keys.cv, Quantity::bare(samples.stays.cv))?;
        Ok(Self { mean, ..samples.stays.clone() })
    }
}

/// Records a value that the family fixes, and refuses a given one that is another.
fn implied(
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
            rounded(given.value, 7)
        ))
        .help(format!("remove `{name}`, or set `{}` to gamma, lognormal or weibull", keys.family))
        .about(&[name, &keys.family]));
    }
    reader.record(name.clone(), Value::Number(fixed));
    Ok(fixed.value)
}
