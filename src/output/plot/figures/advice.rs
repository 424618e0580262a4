//! The picture of a log's load on the calendar, with the advice for the weeks after it.

use crate::error::Result;
use crate::input::time::{DAY, HOUR, WEEK, date_time, monday_before};
use crate::models::Recording;
use crate::output::plot::data::axis::Axis;
use crate::output::plot::data::chart::{Chart, Mark, Point, Series};
use crate::output::plot::data::ticks::Tick;
use crate::output::plot::layout::figure::Figure;
use crate::study::AxisScale;
use crate::study::ahead::{Advice, Outlook};
use crate::trace::Trace;

/// The axis has at most this many dates.
const MOST_TICKS: f64 = 9.0;

/// A picture of up to this many days shows each hour's peak, and a longer one each day's.
const MOST_DAYS_BY_HOUR: f64 = 70.0;

/// `trace` is the zone that the outlook is for, and `capacity` is what it has today.
pub(in crate::output) fn figure(
    trace: &Trace,
    advice: &Advice,
    outlook: &Outlook,
    capacity: Option<f64>,
) -> Result<Figure> {
    let first = trace.clock().local(trace.span_of_arrivals().0);
    let now = trace.clock().local(advice.start);
    let last = now + advice.horizon as f64 * WEEK;
    let is_by_hour = last - first <= MOST_DAYS_BY_HOUR * DAY;
    let step = if is_by_hour { HOUR } else { DAY };
    let peaks = trace.peaks(step);
    let highest = peaks.iter().map(|&(_, users)| users as f64).fold(0.0, f64::max);
    let peaks =
        peaks.into_iter().map(|(time, users)| Point::at((time + step / 2.0) / DAY, users as f64));
    let level = |from: f64, to: f64, size: f64| {
        vec![Point::at(from / DAY, size), Point::at(to / DAY, size)]
    };

    let advised = outlook.forecast.advised;
    let mut lines = vec![
        (
            format!("the most present in each {}", if is_by_hour { "hour" } else { "day" }),
            peaks.collect(),
        ),
        (format!("advised: {advised}"), level(now, last, advised)),
        (format!("the log needed: {}", outlook.needed), level(first, now, outlook.needed)),
    ];
    if let Some(size) = capacity {
        // It stops with the log where it would hide the advice.
        let end = if size == advised { now } else { last };
        lines.push((format!("present capacity: {size}"), level(first, end, size)));
    }
    let (groups, points): (Vec<String>, Vec<Vec<Point>>) = lines.into_iter().unzip();
    let line = |(group, points)| Series { group, method: None, mark: Mark::Line, points };
    let chart = Chart {
        subtitle: String::new(),
        x: calendar(first, last, trace.has_dates()),
        y: Axis {
            is_integer: true,
            ..Axis::new("users present, and records".into(), AxisScale::Linear)
        },
        groups,
        series: points.into_iter().enumerate().map(line).collect(),
        reference: Some(0.0),
    };
    let mut figure = Figure::of_charts("", vec![chart], &mut Vec::new())?;
    let is_passed = highest > outlook.needed;
    figure.caption =
        Vec::from_iter(is_passed.then(|| "The target allows brief peaks above the size.".into()));
    Ok(figure)
}

/// An axis in days from 1970, with dates on Mondays. A log with no dates has plain numbers of days.
fn calendar(first: f64, last: f64, has_dates: bool) -> Axis {
    if !has_dates {
        return Axis::new("day of the log".into(), AxisScale::Linear);
    }
    let stride = ((last - first) / WEEK / MOST_TICKS).ceil() * WEEK;
    let mondays = std::iter::successors(Some(monday_before(first)), |time| Some(time + stride));
    let label = |time: f64| Tick {
        value: time / DAY,
        label: date_time(time).strftime("%a %-d %b").to_string(),
    };
    let [from, to] = [first, last].map(|time| date_time(time).year());
    let years = if from == to { from.to_string() } else { format!("{from} to {to}") };
    Axis {
        fixed_ticks: mondays.take_while(|&time| time <= last).map(label).collect(),
        ..Axis::new(years, AxisScale::Linear)
    }
}
