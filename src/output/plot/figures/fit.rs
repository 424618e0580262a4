//! The pictures of what `fit` measured.

use crate::error::{Error, Result};
use crate::output::plot::Drawing;
use crate::output::plot::data::axis::Axis;
use crate::output::plot::data::chart::{Chart, Mark, Point, Series};
use crate::output::plot::encode::Picture;
use crate::output::plot::layout::figure::{Figure, Layout};
use crate::spec::Quantity;
use crate::study::AxisScale;
use crate::study::fitted::Fit;
use crate::trace::Summary;

/// The steps of a fitted curve, and how many of those lie between the trace's points.
const STEPS: u32 = 120;
const STEPS_TO_A_POINT: usize = 4;

/// The stays are drawn from the one that is longer than one in so many.
const SHORTEST_OF: usize = 200;

/// A curve ends where it expects this many of the trace's stays.
const FEWEST_STAYS: f64 = 0.3;

impl Fit {
    /// Draws the load, and under it the fits over the stays.
    ///
    /// # Errors
    /// If the trace has too few complete stays.
    pub fn plot(&self, picture: Picture) -> Result<Drawing> {
        let mut drawing = Drawing::default();
        let figure = figure(&self.summary, &mut drawing.warnings)?;
        let bytes = figure.draw(picture, Layout::default(), &mut drawing.warnings)?;
        drawing.files.push((format!("fit.{picture}"), bytes));
        Ok(drawing)
    }
}

/// The load, and under it the stays.
pub(in crate::output) fn figure(summary: &Summary, warnings: &mut Vec<String>) -> Result<Figure> {
    Figure::of_charts("", vec![load(summary), stays(summary)?], warnings)
}

fn load(summary: &Summary) -> Chart {
    let (curve, (unit, factor)) =
        (&summary.load.curve, Quantity::seconds(summary.span / 4.0).unit());
    let time = |index: usize| (index as f64 + 0.5) / curve.len() as f64 * summary.span * factor;
    let most = curve.iter().enumerate().map(|(index, &users)| Point::at(time(index), users as f64));
    let mean = [0, curve.len() - 1]
        .map(|index| Point::at(time(index), summary.mean_users().unwrap_or(0.0)));
    let line =
        |group: usize, points: Vec<Point>| Series { group, method: None, mark: Mark::Line, points };
    let slice = Quantity::seconds(summary.span / curve.len() as f64);
    Chart {
        subtitle: format!("Load in {}", summary.subject()),
        x: Axis::new(format!("time from the first row ({unit})"), AxisScale::Linear),
        y: Axis { is_integer: true, ..Axis::new("users present".into(), AxisScale::Linear) },
        groups: vec![format!("the most in each {slice:.2}"), "the mean".into()],
        series: vec![line(0, most.collect()), line(1, mean.into())],
        reference: Some(0.0),
    }
}

/// The share of stays longer than each length, on log axes, where the tail is plain to see.
fn stays(summary: &Summary) -> Result<Chart> {
    let stays = summary.stays.lasting();
    let (Some(&shortest), Some(&longest), Some((mean, _))) =
        (stays.first(), stays.last(), summary.residence)
    else {
        return Err(Error::new("the trace has too few complete stays to plot"));
    };
    let (unit, factor) = Quantity::seconds(mean).unit();
    let (from, total) = (stays[stays.len() / SHORTEST_OF].max(shortest), stays.len() as f64);
    let times = || {
        (0..=STEPS).map(|step| {
            (from * (longest / from).powf(f64::from(step) / f64::from(STEPS))).min(longest)
        })
    };
    let mut steps = summary.stays.steps(summary.stays.fitted()).peekable();
    let mut observed: Vec<Point> = Vec::new();
    for time in times().step_by(STEPS_TO_A_POINT) {
        while steps.next_if(|step| step.length < time).is_some() {}
        // Rounded stays take only some lengths, and are drawn at those.
        let at = |length: f64| factor * if summary.stays.tick > 0.0 { length } else { time };
        observed.extend(steps.peek().map(|step| Point::at(at(step.length), step.at_least)));
    }
    let mut groups = vec!["the trace".to_string()];
    let mut series = vec![Series { group: 0, method: None, mark: Mark::Dots, points: observed }];
    for (group, fit) in (1..).zip(&summary.fits.all) {
        let points = times()
            .map(|time| Point::at(time * factor, fit.law.seen_at_least(time, summary.stays.tick)))
            .take_while(|point| point.y > FEWEST_STAYS / total);
        groups.push(format!("{} (KS distance {:.3})", fit.law.family, fit.distance));
        series.push(Series { group, method: None, mark: Mark::Line, points: points.collect() });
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
