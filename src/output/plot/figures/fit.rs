//! The figure of what `fit` measured: a trace's load, and the distribution of its stays.

use super::charts;
use crate::error::{Error, Result};
use crate::output::plot::data::axis::Axis;
use crate::output::plot::data::chart::{Chart, Mark, Point, Series};
use crate::output::plot::layout::figure::Figure;
use crate::spec::Quantity;
use crate::study::AxisScale;
use crate::trace::Summary;

/// The number of segments in a fitted curve.
const CURVE_STEPS: u32 = 120;

/// The number of those segments between two points of the empirical distribution.
const STEPS_PER_EMPIRICAL_POINT: usize = 4;

/// The axis of stays starts at the quantile of one in this many.
const FIRST_QUANTILE_ONE_IN: usize = 200;

/// A fitted curve ends where it expects only this many of the trace's stays to be longer.
const MIN_EXPECTED_STAYS: f64 = 0.3;

/// The load in the upper panel, and the stays in the lower.
pub(in crate::output) fn figure(summary: &Summary, warnings: &mut Vec<String>) -> Result<Figure> {
    charts::figure(vec![load_chart(summary), stays_chart(summary)?], warnings)
}

/// The peak number of users in each bin of time, and the mean over the whole trace.
fn load_chart(summary: &Summary) -> Chart {
    let curve = &summary.load.curve;
    let (unit, factor) = Quantity::seconds(summary.span / 4.0).unit();
    let bin_centre = |bin: usize| (bin as f64 + 0.5) / curve.len() as f64 * summary.span * factor;
    let peaks =
        curve.iter().enumerate().map(|(bin, &users)| Point::at(bin_centre(bin), users as f64));
    let mean_users = summary.mean_users().unwrap_or(0.0);
    let mean = [0, curve.len() - 1].map(|bin| Point::at(bin_centre(bin), mean_users));
    let bin_width = Quantity::seconds(summary.span / curve.len() as f64);
    Chart {
        subtitle: format!("Load in {}", summary.subject()),
        x: Axis::new(format!("time from the first row ({unit})"), AxisScale::Linear),
        y: Axis { is_integer: true, ..Axis::new("users present".into(), AxisScale::Linear) },
        groups: vec![format!("the most in each {bin_width:.2}"), "the mean".into()],
        series: vec![Series::line(0, peaks.collect()), Series::line(1, mean.into())],
        reference: Some(0.0),
    }
}

/// The empirical and the fitted survival functions of the stays, on log axes, which show the tail.
fn stays_chart(summary: &Summary) -> Result<Chart> {
    let stays = summary.stays.positive();
    let (Some(&shortest), Some(&longest), Some((mean, _))) =
        (stays.first(), stays.last(), summary.residence)
    else {
        return Err(Error::new("the trace has too few complete stays to plot"));
    };
    let (unit, factor) = Quantity::seconds(mean).unit();
    let times = log_spaced(stays[stays.len() / FIRST_QUANTILE_ONE_IN].max(shortest), longest);
    let min_survival = MIN_EXPECTED_STAYS / stays.len() as f64;

    let empirical = empirical_survival(summary, &times, factor);
    let mut groups = vec!["the trace".to_string()];
    let mut series = vec![Series { group: 0, method: None, mark: Mark::Dots, points: empirical }];
    for (group, fit) in (1..).zip(&summary.fits.all) {
        let points = times
            .iter()
            .map(|&time| {
                Point::at(
                    time * factor,
                    fit.distribution.recorded_survival(time, summary.stays.tick),
                )
            })
            .take_while(|point| point.y > min_survival);
        groups.push(format!("{} (KS distance {:.3})", fit.distribution.family, fit.ks_distance));
        series.push(Series::line(group, points.collect()));
    }
    Ok(Chart {
        subtitle: format!("Stays in {}", summary.subject()),
        groups,
        x: Axis::new(format!("length of stay ({unit})"), AxisScale::Log),
        y: Axis::new("share of stays at least this long".into(), AxisScale::Log),
        series,
        reference: None,
    })
}

/// The ends of [`CURVE_STEPS`] steps of equal ratio.
fn log_spaced(first: f64, last: f64) -> Vec<f64> {
    let fractions = (0..=CURVE_STEPS).map(|step| f64::from(step) / f64::from(CURVE_STEPS));
    fractions.map(|fraction| (first * (last / first).powf(fraction)).min(last)).collect()
}

/// The empirical survival function at some of the ascending `times`, with x in the axis's unit.
fn empirical_survival(summary: &Summary, times: &[f64], unit_factor: f64) -> Vec<Point> {
    let mut steps = summary.stays.kaplan_meier(summary.stays.fitted()).peekable();
    let mut points = Vec::new();
    for &time in times.iter().step_by(STEPS_PER_EMPIRICAL_POINT) {
        while steps.next_if(|step| step.length < time).is_some() {}
        let Some(step) = steps.peek() else { continue };
        // Rounded stays take only some lengths, and are drawn at those.
        let length = if summary.stays.tick > 0.0 { step.length } else { time };
        points.push(Point::at(unit_factor * length, step.at_least));
    }
    points
}
