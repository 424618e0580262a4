//! An axis's range and ticks.

use super::axis::Axis;
use crate::math::digits::{ROUNDING, rounded};
use crate::study::AxisScale;

/// The blank at each end of an axis, as a share of the data's span; and around constant data, of its size.
const BLANK: f64 = 0.03;
const BLANK_IF_LEVEL: f64 = 0.1;

/// A smaller span could not be divided into ticks.
const LEAST_SPAN: f64 = 1e-290;

/// An axis has about this many steps at most.
const STEPS: u32 = 9;

/// A log axis of fewer decades than these gets even ticks; labels at 2 and 5; and ticks between its powers.
const EVEN_DECADES: f64 = 0.8;
const LABELLED_DECADES: f64 = 2.5;
const FILLED_DECADES: f64 = 7.0;

/// The multiples of each power of ten that get a label. The first set that gives enough is used.
const LABELLED_FACTORS: [&[i32]; 3] = [&[1], &[1, 2, 5], &[1, 2, 3, 5, 7]];
const FEWEST_LABELS: usize = 4;

/// Labels of these sizes need no exponent.
const PLAIN: std::ops::Range<f64> = 1e-4..1e15;

/// An axis that reaches this size counts in multiples.
const LONG: f64 = 1e4;
const MULTIPLES: [(f64, &str); 4] = [(1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")];

/// The digits that a label keeps, which are fewer than the arithmetic spoils.
const DIGITS: usize = 12;

pub(crate) struct Ruler {
    pub title: String,
    pub is_choice: bool,
    /// In decades on a log axis.
    range: (f64, f64),
    pub is_log: bool,
    /// Each tick's value and label. A minor tick has no label.
    pub ticks: Vec<(f64, String)>,
}

impl Ruler {
    /// For data from `low` to `high`: finite, and above 0 on a log axis.
    pub fn new(axis: &Axis, span: (f64, f64)) -> Self {
        Self::with_blank(axis, span, BLANK)
    }

    /// The same with no blank at its ends.
    pub fn tight(axis: &Axis, span: (f64, f64)) -> Self {
        Self::with_blank(axis, span, 0.0)
    }

    fn with_blank(axis: &Axis, (low, high): (f64, f64), blank: f64) -> Self {
        let (title, is_choice) = (axis.title.clone(), axis.is_choice);
        if !axis.labels.is_empty() {
            let ticks: Vec<_> = axis
                .labels
                .iter()
                .filter(|(at, _)| (low - 0.5..=high + 0.5).contains(at))
                .cloned()
                .collect();
            return Self { title, is_choice, range: (low - 0.5, high + 0.5), is_log: false, ticks };
        }
        let is_log = axis.scale == AxisScale::Log;
        let (from, to) = if is_log { (low.log10(), high.log10()) } else { (low, high) };
        let size = if is_log { 10.0 } else { from.abs().max(to.abs()) };
        // Constant data, or data that differs only by rounding, is drawn flat across the middle.
        let margin = if to - from > (ROUNDING * size).max(LEAST_SPAN) {
            (blank + ROUNDING) * (to - from)
        } else if size > LEAST_SPAN {
            BLANK_IF_LEVEL * size
        } else {
            1.0
        };
        let range = (from - margin, to + margin);
        let mut ticks = match is_log {
            true if range.1 - range.0 >= EVEN_DECADES => log_ticks(range),
            true => linear_ticks((10f64.powf(range.0), 10f64.powf(range.1)), axis.is_whole),
            false => linear_ticks(range, axis.is_whole),
        };
        ticks.retain(|tick| tick.0 <= axis.ceiling && tick.0 >= low.min(0.0));
        Self { title, is_choice, range, is_log, ticks }
    }

    /// How far along the axis a value lies, from 0 to 1.
    pub fn fraction(&self, value: f64) -> f64 {
        ((if self.is_log { value.log10() } else { value }) - self.range.0)
            / (self.range.1 - self.range.0)
    }

    /// The value at its start.
    pub fn least(&self) -> f64 {
        if self.is_log { 10f64.powf(self.range.0) } else { self.range.0 }
    }

    pub fn labelled(&self) -> impl Iterator<Item = &(f64, String)> + Clone {
        self.ticks.iter().filter(|tick| !tick.1.is_empty())
    }

    /// How many times too short an axis of this length is for labels that each need so much: at least 1.
    pub fn crowding(&self, length: f64, needed: f64) -> f64 {
        let places = self.labelled().map(|tick| length * self.fraction(tick.0));
        places.clone().zip(places.skip(1)).map(|(a, b)| needed / (b - a)).fold(1.0, f64::max)
    }
}

/// A number with a sign for its multiple, as in 1.8M, or with a power of ten.
pub(crate) fn brief(value: f64, digits: usize) -> String {
    let text = match MULTIPLES.iter().find(|(size, _)| value.abs() >= *size) {
        _ if value != 0.0 && !PLAIN.contains(&value.abs()) => {
            let text = format!("{:e}", crate::math::digits::round_to(value, digits));
            let (factor, exponent) = text.split_once('e').unwrap_or_default();
            format!("{factor}×10{}", superscript(exponent))
        }
        Some((size, sign)) => format!("{}{sign}", rounded(value / size, digits)),
        None => rounded(value, digits),
    };
    text.replace('-', "−")
}

/// Multiples of 1, 2 or 5 times a power of ten, all with the same decimals.
fn linear_ticks((from, to): (f64, f64), is_whole: bool) -> Vec<(f64, String)> {
    let rough = ((to - from) / f64::from(STEPS)).max(f64::from(is_whole));
    let power = 10f64.powf(rough.log10().floor());
    let step = [1.0, 2.0, 5.0]
        .map(|factor| factor * power)
        .into_iter()
        .find(|&step| step >= rough)
        .unwrap_or(10.0 * power);
    let decimals = (-(step * (1.0 + ROUNDING)).log10().floor()).max(0.0) as usize;
    let is_plain = (10.0 * PLAIN.start..LONG).contains(&from.abs().max(to.abs()));
    let label = |value: f64| {
        if is_plain {
            format!("{value:.decimals$}").replace('-', "−")
        } else {
            brief(value, DIGITS)
        }
    };
    let values =
        (0..=STEPS + 1).map(|index| ((from / step).ceil() + f64::from(index)) * step + 0.0);
    values.take_while(|&value| value <= to).map(|value| (value, label(value))).collect()
}

/// Ticks with as few labels between the powers of ten as still let the axis be read.
fn log_ticks(range: (f64, f64)) -> Vec<(f64, String)> {
    let sparsest = usize::from(range.1 - range.0 < LABELLED_DECADES);
    let mut ticks = Vec::new();
    for factors in &LABELLED_FACTORS[sparsest..] {
        ticks = log_ticks_labelled_at(range, factors);
        if ticks.iter().filter(|tick| !tick.1.is_empty()).count() >= FEWEST_LABELS {
            break;
        }
    }
    ticks
}

/// Powers of ten, thinned out over a wide range and filled in over a narrow one.
fn log_ticks_labelled_at((from, to): (f64, f64), factors: &[i32]) -> Vec<(f64, String)> {
    let decades = to - from;
    let stride = [1, 2, 5, 10, 20, 50]
        .into_iter()
        .find(|&stride| decades < f64::from(stride) * f64::from(STEPS + 1))
        .unwrap_or(100);
    let is_plain = from > PLAIN.start.log10() && to < PLAIN.end.log10();
    let is_long = to >= LONG.log10();
    let label = |factor: i32, exponent: i32, value: f64| match factor {
        _ if !factors.contains(&factor) => String::new(),
        _ if is_plain && is_long => brief(value, DIGITS),
        _ if is_plain => rounded(value, DIGITS),
        1 => format!("10{}", superscript(&exponent.to_string())),
        _ => format!("{factor}×10{}", superscript(&exponent.to_string())),
    };
    let exponents =
        (from.floor() as i32..=to.ceil() as i32).filter(|exponent| exponent % stride == 0);
    let all = exponents.flat_map(|exponent| {
        (1..if decades < FILLED_DECADES { 10 } else { 2 }).map(move |factor| (factor, exponent))
    });
    let tick = |(factor, exponent): (i32, i32)| {
        let value = f64::from(factor) * 10f64.powf(exponent.into());
        (from..=to).contains(&value.log10()).then(|| (value, label(factor, exponent, value)))
    };
    all.filter_map(tick).collect()
}

fn superscript(number: &str) -> String {
    let raise = |c: char| {
        c.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or('⁻')
    };
    number.chars().map(raise).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(scale: AxisScale, low: f64, high: f64) -> String {
        let ticks = Ruler::new(&Axis::new(String::new(), scale), (low, high)).ticks;
        ticks
            .into_iter()
            .map(|tick| tick.1)
            .filter(|label| !label.is_empty())
            .collect::<Vec<_>>()
            .join(" ")
    }

    #[test]
    fn ticks_are_round_on_any_range() {
        assert_eq!(labels(AxisScale::Linear, 0.0, 1.0), "0.0 0.2 0.4 0.6 0.8 1.0");
        assert_eq!(labels(AxisScale::Linear, 64.0, 64.0), "58 60 62 64 66 68 70");
        assert_eq!(labels(AxisScale::Linear, 0.0, 0.0), "0.0 0.5 1.0");
        assert_eq!(labels(AxisScale::Linear, 6e5, 1.8e6), "600k 800k 1M 1.2M 1.4M 1.6M 1.8M");
        assert_eq!(labels(AxisScale::Linear, 0.0, 1e-7), "0 2×10⁻⁸ 4×10⁻⁸ 6×10⁻⁸ 8×10⁻⁸ 1×10⁻⁷");
        assert_eq!(labels(AxisScale::Log, 6.0, 45.0), "7 10 20 30");
        assert_eq!(labels(AxisScale::Log, 2.0, 800.0), "2 5 10 20 50 100 200 500");
        assert_eq!(labels(AxisScale::Log, 100.0, 1e6), "100 1k 10k 100k 1M");
        assert_eq!(labels(AxisScale::Log, 0.01, 1.0), "0.01 0.02 0.05 0.1 0.2 0.5 1");
        assert_eq!(
            labels(AxisScale::Log, 1e-300, 1.0),
            "10⁻³⁰⁰ 10⁻²⁵⁰ 10⁻²⁰⁰ 10⁻¹⁵⁰ 10⁻¹⁰⁰ 10⁻⁵⁰ 10⁰"
        );
    }
}
