//! The pictures of what `fit` measured.

use crate::error::{Error, Result};
use crate::output::plot::{Axis, Chart, Drawing, Mark, Picture, Point, Series};
use crate::spec::Quantity;
use crate::study::AxisScale;
use crate::study::fitted::Fit;
use crate::trace::Summary;

impl Fit {
    /// Draws the load, and under it the fits over the stays.
    ///
    /// # Errors
    /// If the trace has too few complete stays.
    pub fn plot(&self, picture: Picture) -> Result<Drawing> {
        let mut drawing = Drawing::default();
        let bytes = super::draw(charts(&self.summary)?, picture, &mut drawing.warnings)?;
        drawing.files.push((format!("fit.{picture}"), bytes));
        Ok(drawing)
    }
}

/// The load, and under it the stays.
pub(crate) fn charts(summary: &Summary) -> Result<Vec<Chart>> {
    Ok(vec![load(summary), stays(summary)?])
}

fn load(summary: &Summary) -> Chart {
    let (curve, (unit, factor)) =
        (&summary.load.curve, Quantity::seconds(summary.span / 4.0).unit());
    let time = |index: usize| (index as f64 + 0.5) / curve.len() as f64 * summary.span * factor;
    let most = curve.iter().enumerate().map(|(index, &users)| Point::at(time(index), users as f64));
    let mean = [0, curve.len() - 1]
        .map(|index| Point::at(time(index), summary.mean_users().unwrap_or(0.0)));
    let line = |group: usize, label: &str, points: Vec<Point>| Series {
        label: label.into(),
        group,
        variant: 0,
        mark: Mark::Line,
        points,
    };
    Chart {
        title: format!("Load in {}", summary.subject()),
        caption: None,
        x: Axis::new(format!("time from the first row ({unit})"), AxisScale::Linear),
        y: Axis { is_whole: true, ..Axis::new("users present".into(), AxisScale::Linear) },
        series: vec![
            line(
                0,
                &format!(
                    "the most in each {:.2}",
                    Quantity::seconds(summary.span / curve.len() as f64)
                ),
                most.collect(),
            ),
            line(1, "the mean", mean.into()),
        ],
        reference: Some(0.0),
    }
}

/// The share of stays longer than each length, on log axes, where the tail is plain to see.
fn stays(summary: &Summary) -> Result<Chart> {
    let (stays, count) = (summary.stays.lasting(), 120);
    let (Some(&shortest), Some(&longest), Some((mean, _))) =
        (stays.first(), stays.last(), summary.residence)
    else {
        return Err(Error::new("the trace has too few complete stays to plot"));
    };
    let (unit, factor) = Quantity::seconds(mean).unit();
    let (from, total) = (stays[stays.len() / 200].max(shortest), stays.len() as f64);
    let times = || {
        (0..=count).map(|step| {
            (from * (longest / from).powf(f64::from(step) / f64::from(count))).min(longest)
        })
    };
    let mut steps = summary.stays.steps(summary.stays.fitted()).peekable();
    let mut observed: Vec<Point> = Vec::new();
    for time in times().step_by(4) {
        while steps.next_if(|step| step.length < time).is_some() {}
        // Rounded stays take only some lengths, and are drawn at those.
        let at = |length: f64| factor * if summary.stays.tick > 0.0 { length } else { time };
        observed.extend(steps.peek().map(|step| Point::at(at(step.length), step.at_least)));
    }
    let mut series = vec![Series {
        label: "the trace".into(),
        group: 0,
        variant: 0,
        mark: Mark::Dots,
        points: observed,
    }];
    for (group, fit) in (1..).zip(&summary.fits.all) {
        let points = times()
            .map(|time| Point::at(time * factor, fit.law.seen_at_least(time, summary.stays.tick)))
            .take_while(|point| point.y > 0.3 / total);
        let label = format!("{} (KS distance {:.3})", fit.law.family, fit.distance);
        series.push(Series {
            label,
            group,
            variant: 0,
            mark: Mark::Line,
            points: points.collect(),
        });
    }
    Ok(Chart {
        title: format!("Stays in {}", summary.subject()),
        caption: None,
        x: Axis::new(format!("length of stay ({unit})"), AxisScale::Log),
        y: Axis::new("share of stays at least this long".into(), AxisScale::Log),
        series,
        reference: None,
    })
}
