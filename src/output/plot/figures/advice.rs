//! The figure of a log's load on the calendar, with the advice for the weeks after it.

use super::charts;
use crate::error::Result;
use crate::input::time::{DAY, HOUR, WEEK, date_time, monday_before};
use crate::models::Recording;
use crate::output::plot::data::axis::Axis;
use crate::output::plot::data::chart::{Chart, Point, Series};
use crate::output::plot::data::ticks::Tick;
use crate::output::plot::layout::figure::Figure;
use crate::study::AxisScale;
use crate::study::ahead::{Advice, Outlook};
use crate::trace::Trace;

/// The calendar axis has at most this many dates.
const MAX_TICKS: f64 = 9.0;

/// A figure of up to this many days shows each hour's peak, and a longer one each day's.
const MAX_DAYS_BY_HOUR: f64 = 70.0;

/// `trace` is that of the zone that the outlook is for, and `capacity` is the zone's present one.
pub(in crate::output) fn figure(
    trace: &Trace,
    advice: &Advice,
    outlook: &Outlook,
    capacity: Option<f64>,
) -> Result<Figure> {
    let (first_arrival, _) = trace.span_of_arrivals();
    let start = trace.clock().local(first_arrival);
    let now = trace.clock().local(advice.start);
    let end = now + advice.horizon as f64 * WEEK;

    let (bin_width, bin_name) =
        if end - start <= MAX_DAYS_BY_HOUR * DAY { (HOUR, "hour") } else { (DAY, "day") };
    let peaks: Vec<Point> = trace
        .peaks(bin_width)
        .into_iter()
        .map(|(time, users)| Point::at((time + bin_width / 2.0) / DAY, users as f64))
        .collect();
    let highest_peak = peaks.iter().map(|peak| peak.y).fold(0.0, f64::max);

    let advised = outlook.forecast.advised;
    let needed = outlook.needed;
    let mut lines = vec![
        (format!("the most present in each {bin_name}"), peaks),
        (format!("advised: {advised}"), horizontal_line(now, end, advised)),
        (format!("the log needed: {needed}"), horizontal_line(start, now, needed)),
    ];
    if let Some(capacity) = capacity {
        // This line stops at the end of the log if it would hide the advice.
        let until = if capacity == advised { now } else { end };
        lines.push((
            format!("present capacity: {capacity}"),
            horizontal_line(start, until, capacity),
        ));
    }
    let (groups, points): (Vec<String>, Vec<Vec<Point>>) = lines.into_iter().unzip();
    let chart = Chart {
        subtitle: String::new(),
        x: calendar_axis(start, end, trace.has_dates()),
        y: Axis {
            is_integer: true,
            ..Axis::new("users present, and records".into(), AxisScale::Linear)
        },
        groups,
        series: (0..).zip(points).map(|(group, points)| Series::line(group, points)).collect(),
        reference: Some(0.0),
    };
    let mut figure = charts::figure(vec![chart], &mut Vec::new())?;
    figure.caption.clear();
    if highest_peak > needed {
        figure.caption.push("The target allows brief peaks above the size.".into());
    }
    Ok(figure)
}

/// The ends of a line at height `y` between two times in seconds.
fn horizontal_line(from: f64, to: f64, y: f64) -> Vec<Point> {
    vec![Point::at(from / DAY, y), Point::at(to / DAY, y)]
}

/// An axis in days from 1970, with dates on Mondays. A log with no dates has plain numbers of days.
fn calendar_axis(start: f64, end: f64, has_dates: bool) -> Axis {
    if !has_dates {
        return Axis::new("day of the log".into(), AxisScale::Linear);
    }
    let step = ((end - start) / WEEK / MAX_TICKS).ceil() * WEEK;
    let fixed_ticks = std::iter::successors(Some(monday_before(start)), |time| Some(time + step))
        .take_while(|&time| time <= end)
        .map(|time| Tick {
            value: time / DAY,
            label: date_time(time).strftime("%a %-d %b").to_string(),
        })
        .collect();
    let [first_year, last_year] = [start, end].map(|time| date_time(time).year());
    let title = if first_year == last_year {
        first_year.to_string()
    } else {
        format!("{first_year} to {last_year}")
    };
    Axis { fixed_ticks, ..Axis::new(title, AxisScale::Linear) }
}
