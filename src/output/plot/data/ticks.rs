//! Choosing round values for the ticks of an axis, and labelling them.

use super::number_format::{WITHOUT_EXPONENT, compact, superscript};
use crate::math::digits::{RELATIVE_ROUNDING_ERROR, format_significant};

/// An axis has at most about this many steps between its major ticks.
const MAX_STEPS: u32 = 9;

/// A log axis of fewer decades than this always has labels between its powers of ten.
const MIN_DECADES_TO_LABEL_ONLY_POWERS: f64 = 2.5;

/// A log axis of fewer decades than this has ticks between its powers of ten.
const MAX_DECADES_WITH_MINOR_TICKS: f64 = 7.0;

/// The sets of mantissas that may be labelled on a log axis, from the sparsest to the densest.
const LABELLED_MANTISSAS: [&[i32]; 3] = [&[1], &[1, 2, 5], &[1, 2, 3, 5, 7]];

/// A log axis needs this many labels to be read.
const MIN_LOG_LABELS: usize = 4;

/// An axis that reaches this magnitude is labelled with SI prefixes.
const SI_PREFIX_THRESHOLD: f64 = 1e4;

/// The significant digits of a label, which are few enough to hide rounding errors.
const LABEL_DIGITS: usize = 12;

#[derive(Clone)]
pub(crate) struct Tick {
    pub value: f64,
    /// Empty for a minor tick.
    pub label: String,
}

impl Tick {
    pub fn is_major(&self) -> bool {
        !self.label.is_empty()
    }
}

/// Ticks at 0, 1, 2, … with these labels.
pub(crate) fn categorical(labels: impl IntoIterator<Item = String>) -> Vec<Tick> {
    (0..).zip(labels).map(|(index, label)| Tick { value: f64::from(index), label }).collect()
}

/// Ticks at the multiples of a round step, all labelled with the same number of decimals.
pub(super) fn linear(start: f64, end: f64, is_integer: bool) -> Vec<Tick> {
    let min_step = ((end - start) / f64::from(MAX_STEPS)).max(f64::from(is_integer));
    let step = round_step(min_step);
    let decimals = (-(step * (1.0 + RELATIVE_ROUNDING_ERROR)).log10().floor()).max(0.0) as usize;
    let magnitude = start.abs().max(end.abs());
    let is_fixed_point = (10.0 * WITHOUT_EXPONENT.start..SI_PREFIX_THRESHOLD).contains(&magnitude);
    let tick = |value: f64| {
        let label = if is_fixed_point {
            format!("{value:.decimals$}").replace('-', "−")
        } else {
            compact(value, LABEL_DIGITS)
        };
        Tick { value, label }
    };
    let first_multiple = (start / step).ceil();
    // Adding 0 turns −0 into 0.
    let values = (0..=MAX_STEPS + 1).map(|index| (first_multiple + f64::from(index)) * step + 0.0);
    values.take_while(|&value| value <= end).map(tick).collect()
}

/// The least step of 1, 2 or 5 times a power of ten that is at least `min_step`.
fn round_step(min_step: f64) -> f64 {
    let power = 10f64.powf(min_step.log10().floor());
    let candidates = [1.0, 2.0, 5.0].map(|mantissa| mantissa * power);
    candidates.into_iter().find(|&step| step >= min_step).unwrap_or(10.0 * power)
}

/// Ticks from 10^`start` to 10^`end`, with as few labels between the powers of ten as still let the
/// axis be read.
pub(super) fn logarithmic(start: f64, end: f64) -> Vec<Tick> {
    let sparsest = usize::from(end - start < MIN_DECADES_TO_LABEL_ONLY_POWERS);
    let mut ticks = Vec::new();
    for labelled_mantissas in &LABELLED_MANTISSAS[sparsest..] {
        ticks = logarithmic_labelled_at(start, end, labelled_mantissas);
        if ticks.iter().filter(|tick| tick.is_major()).count() >= MIN_LOG_LABELS {
            break;
        }
    }
    ticks
}

/// Ticks at the powers of ten. A wide range skips some powers, and a narrow one has ticks at 2 to 9
/// times each power too.
fn logarithmic_labelled_at(start: f64, end: f64, labelled_mantissas: &[i32]) -> Vec<Tick> {
    let decades = end - start;
    let exponent_step = [1, 2, 5, 10, 20, 50]
        .into_iter()
        .find(|&step| decades < f64::from(step) * f64::from(MAX_STEPS + 1))
        .unwrap_or(100);
    let max_mantissa = if decades < MAX_DECADES_WITH_MINOR_TICKS { 9 } else { 1 };
    let notation = Notation::for_log_axis(start, end);
    let exponents = start.floor() as i32..=end.ceil() as i32;
    let mut ticks = Vec::new();
    for exponent in exponents.filter(|exponent| exponent % exponent_step == 0) {
        for mantissa in 1..=max_mantissa {
            let value = f64::from(mantissa) * 10f64.powf(exponent.into());
            if !(start..=end).contains(&value.log10()) {
                continue;
            }
            let label = if labelled_mantissas.contains(&mantissa) {
                notation.label(value, mantissa, exponent)
            } else {
                String::new()
            };
            ticks.push(Tick { value, label });
        }
    }
    ticks
}

/// How the labels of a log axis are written.
#[derive(Clone, Copy)]
enum Notation {
    Decimal,
    SiPrefix,
    Scientific,
}

impl Notation {
    /// The notation for an axis from 10^`start` to 10^`end`.
    fn for_log_axis(start: f64, end: f64) -> Self {
        let needs_no_exponent =
            start > WITHOUT_EXPONENT.start.log10() && end < WITHOUT_EXPONENT.end.log10();
        if !needs_no_exponent {
            Self::Scientific
        } else if end >= SI_PREFIX_THRESHOLD.log10() {
            Self::SiPrefix
        } else {
            Self::Decimal
        }
    }

    /// The label of `value`, which is `mantissa` × 10^`exponent`.
    fn label(self, value: f64, mantissa: i32, exponent: i32) -> String {
        match self {
            Self::Decimal => format_significant(value, LABEL_DIGITS),
            Self::SiPrefix => compact(value, LABEL_DIGITS),
            Self::Scientific if mantissa == 1 => {
                format!("10{}", superscript(&exponent.to_string()))
            }
            Self::Scientific => format!("{mantissa}×10{}", superscript(&exponent.to_string())),
        }
    }
}
