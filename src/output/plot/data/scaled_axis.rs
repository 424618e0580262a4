//! An axis fitted to its data: its range, its ticks, and the map from values to positions.

use super::axis::Axis;
use super::ticks::{self, Tick};
use crate::math::digits::RELATIVE_ROUNDING_ERROR;
use crate::study::AxisScale;

/// The margin at each end of an axis, as a fraction of the span of the data.
const RELATIVE_MARGIN: f64 = 0.03;

/// The margin on each side of constant data, as a fraction of its magnitude.
const RELATIVE_MARGIN_IF_CONSTANT: f64 = 0.1;

/// A smaller span could not be divided into ticks.
const MIN_SPAN: f64 = 1e-290;

/// A log axis of fewer decades than this gets evenly spaced values for its ticks.
const MIN_DECADES_FOR_LOG_TICKS: f64 = 0.8;

pub(crate) struct ScaledAxis {
    pub title: String,
    pub is_categorical: bool,
    pub is_log: bool,
    /// The value at the start of the axis, or on a log axis its logarithm to base 10.
    start: f64,
    /// The value at the end of the axis, or on a log axis its logarithm to base 10.
    end: f64,
    pub ticks: Vec<Tick>,
}

impl ScaledAxis {
    /// Fits an axis to the least and the greatest of its data, with a margin at each end. Both must
    /// be finite, and above 0 on a log axis.
    pub fn padded(axis: &Axis, extent: (f64, f64)) -> Self {
        Self::with_margin(axis, extent, RELATIVE_MARGIN)
    }

    /// Like [`padded`](Self::padded), but the axis ends where its data does.
    pub fn tight(axis: &Axis, extent: (f64, f64)) -> Self {
        Self::with_margin(axis, extent, 0.0)
    }

    fn with_margin(axis: &Axis, (min, max): (f64, f64), relative_margin: f64) -> Self {
        let title = axis.title.clone();
        let is_categorical = axis.is_categorical;
        if !axis.fixed_ticks.is_empty() {
            let start = min - 0.5;
            let end = max + 0.5;
            let mut ticks = axis.fixed_ticks.clone();
            ticks.retain(|tick| (start..=end).contains(&tick.value));
            return Self { title, is_categorical, is_log: false, start, end, ticks };
        }
        let is_log = axis.scale == AxisScale::Log;
        let (from, to) = if is_log { (min.log10(), max.log10()) } else { (min, max) };
        let magnitude = if is_log { 10.0 } else { from.abs().max(to.abs()) };
        let margin = margin(to - from, magnitude, relative_margin);
        let start = from - margin;
        let end = to + margin;
        let mut ticks = if !is_log {
            ticks::linear(start, end, axis.is_integer)
        } else if end - start >= MIN_DECADES_FOR_LOG_TICKS {
            ticks::logarithmic(start, end)
        } else {
            ticks::linear(10f64.powf(start), 10f64.powf(end), axis.is_integer)
        };
        ticks.retain(|tick| tick.value <= axis.max_tick && tick.value >= min.min(0.0));
        Self { title, is_categorical, is_log, start, end, ticks }
    }

    /// How far along the axis a value lies, from 0 at its start to 1 at its end.
    pub fn fraction(&self, value: f64) -> f64 {
        let coordinate = if self.is_log { value.log10() } else { value };
        (coordinate - self.start) / (self.end - self.start)
    }

    /// The value at the start of the axis.
    pub fn min_value(&self) -> f64 {
        if self.is_log { 10f64.powf(self.start) } else { self.start }
    }

    pub fn major_ticks(&self) -> impl Iterator<Item = &Tick> + Clone {
        self.ticks.iter().filter(|tick| tick.is_major())
    }

    /// The factor by which an axis of this `length` would have to grow for its labels to be
    /// `label_spacing` apart. It is 1 if they fit already.
    pub fn crowding(&self, length: f64, label_spacing: f64) -> f64 {
        let positions = self.major_ticks().map(|tick| length * self.fraction(tick.value));
        let neighbours = positions.clone().zip(positions.skip(1));
        neighbours.map(|(first, second)| label_spacing / (second - first)).fold(1.0, f64::max)
    }
}

/// The margin at each end of an axis. Data that is constant, or varies only by rounding errors, gets
/// a wide one, so that it is drawn flat across the middle.
fn margin(span: f64, magnitude: f64, relative_margin: f64) -> f64 {
    if span > (RELATIVE_ROUNDING_ERROR * magnitude).max(MIN_SPAN) {
        (relative_margin + RELATIVE_ROUNDING_ERROR) * span
    } else if magnitude > MIN_SPAN {
        RELATIVE_MARGIN_IF_CONSTANT * magnitude
    } else {
        1.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(scale: AxisScale, low: f64, high: f64) -> String {
        let axis = ScaledAxis::padded(&Axis::new(String::new(), scale), (low, high));
        axis.major_ticks().map(|tick| tick.label.as_str()).collect::<Vec<_>>().join(" ")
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
