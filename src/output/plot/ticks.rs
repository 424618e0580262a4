//! An axis's range and ticks.

use super::Axis;
use crate::math::digits::rounded;
use crate::study::AxisScale;

pub(super) struct Ruler {
    /// In decades on a log axis.
    range: (f64, f64),
    is_log: bool,
    /// Each tick's value and label. A minor tick has no label.
    pub ticks: Vec<(f64, String)>,
}

impl Ruler {
    /// For data from `low` to `high`: finite, and above 0 on a log axis.
    pub fn new(axis: &Axis, (low, high): (f64, f64)) -> Self {
        if !axis.labels.is_empty() {
            let ticks: Vec<_> = axis
                .labels
                .iter()
                .filter(|(at, _)| (low - 0.5..=high + 1.0).contains(at))
                .cloned()
                .collect();
            let top = ticks.iter().map(|tick| tick.0).fold(high, f64::max);
            return Self { range: (low - 0.5, top + 0.5), is_log: false, ticks };
        }
        let is_log = axis.scale == AxisScale::Log;
        let (from, to) = if is_log { (low.log10(), high.log10()) } else { (low, high) };
        let size = if is_log { 10.0 } else { from.abs().max(to.abs()) };
        // Constant data, or data that differs only by rounding, is drawn flat across the middle.
        let margin = if to - from > (1e-9 * size).max(1e-290) {
            0.03 * (to - from)
        } else if size > 1e-290 {
            0.1 * size
        } else {
            1.0
        };
        let range = (from - margin, to + margin);
        let mut ticks = match is_log {
            true if range.1 - range.0 >= 0.8 => log_ticks(range),
            true => linear_ticks((10f64.powf(range.0), 10f64.powf(range.1)), axis.is_whole),
            false => linear_ticks(range, axis.is_whole),
        };
        ticks.retain(|tick| tick.0 <= axis.ceiling && tick.0 >= low.min(0.0));
        Self { range, is_log, ticks }
    }

    /// How far along the axis a value lies, from 0 to 1.
    pub fn fraction(&self, value: f64) -> f64 {
        ((if self.is_log { value.log10() } else { value }) - self.range.0)
            / (self.range.1 - self.range.0)
    }
}

/// Multiples of 1, 2 or 5 times a power of ten, all with the same decimals.
fn linear_ticks((from, to): (f64, f64), is_whole: bool) -> Vec<(f64, String)> {
    let rough = ((to - from) / 9.0).max(f64::from(is_whole));
    let power = 10f64.powf(rough.log10().floor());
    let step = [1.0, 2.0, 5.0]
        .map(|factor| factor * power)
        .into_iter()
        .find(|&step| step >= rough)
        .unwrap_or(10.0 * power);
    let decimals = (-(step * 1.001).log10().floor()).max(0.0) as usize;
    let is_plain = (1e-3..1e7).contains(&from.abs().max(to.abs()));
    let values = (0..12)
        .map(|index| ((from / step).ceil() + f64::from(index)) * step + 0.0)
        .take_while(|&value| value <= to);
    values
        .map(|value| {
            (
                value,
                if is_plain { format!("{value:.decimals$}") } else { rounded(value, 12) }
                    .replace('-', "−"),
            )
        })
        .collect()
}

/// Powers of ten, thinned out over a wide range and filled in over a narrow one.
fn log_ticks((from, to): (f64, f64)) -> Vec<(f64, String)> {
    let decades = to - from;
    let stride = [1, 2, 5, 10, 20, 50]
        .into_iter()
        .find(|&stride| decades / f64::from(stride) < 10.0)
        .unwrap_or(100);
    let is_plain = from > -4.0 && to < 6.0;
    let label = |factor: i32, exponent: i32, value: f64| match factor {
        1 | 2 | 5 if is_plain && (factor == 1 || decades < 2.5) => rounded(value, 6),
        1 => format!("10{}", superscript(exponent)),
        2 | 5 if decades < 2.5 => format!("{factor}×10{}", superscript(exponent)),
        _ => String::new(),
    };
    let exponents =
        (from.floor() as i32..=to.ceil() as i32).filter(|exponent| exponent % stride == 0);
    let all = exponents.flat_map(|exponent| {
        (1..if decades < 7.0 { 10 } else { 2 }).map(move |factor| (factor, exponent))
    });
    let tick = |(factor, exponent): (i32, i32)| {
        let value = f64::from(factor) * 10f64.powf(exponent.into());
        (from..=to).contains(&value.log10()).then(|| (value, label(factor, exponent, value)))
    };
    all.filter_map(tick).collect()
}

fn superscript(number: i32) -> String {
    let raise = |c: char| {
        c.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or('⁻')
    };
    number.to_string().chars().map(raise).collect()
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
        assert_eq!(labels(AxisScale::Log, 0.01, 1.0), "0.01 0.02 0.05 0.1 0.2 0.5 1");
        assert_eq!(
            labels(AxisScale::Log, 1e-300, 1.0),
            "10⁻³⁰⁰ 10⁻²⁵⁰ 10⁻²⁰⁰ 10⁻¹⁵⁰ 10⁻¹⁰⁰ 10⁻⁵⁰ 10⁰"
        );
    }
}
