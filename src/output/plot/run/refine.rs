//! Computing more points where an analytic line bends, so that its knees are drawn as they are.

use std::borrow::Cow;

use crate::error::{Result, distinct};
use crate::math::digits::{ROUNDING, round_to};
use crate::output::plot::data::chart::{Chart, Mark, Point};
use crate::output::plot::data::scaled_chart::ScaledChart;
use crate::spec::Method;
use crate::study::{AxisScale, Data, PlotTable, Results, Study};

/// A chord may stray from its curve by this share of the picture's width, which is a third of a pixel.
const STRAY: f64 = 5e-4;

/// The usual frame's height over its width.
const ASPECT: f64 = 0.55;

/// Each round may halve a step once.
const ROUNDS: usize = 5;

/// The most points to add: for each that was asked for, and in all.
const MOST_ADDED: (usize, usize) = (5, 120);

/// The results with further rows for one plot. Where those cannot be had, it is drawn as it was.
pub(crate) fn refined<'a>(
    study: &Study,
    plot: &PlotTable,
    data: &Data,
    results: &'a Results,
) -> Result<Cow<'a, Results>> {
    let mut results = Cow::Borrowed(results);
    let is_costly =
        *data != Data::Points && results.rows.iter().any(|row| row.method == Method::Simulation);
    let Some((_, values)) =
        study.sweeps().find(|(name, _)| **name == plot.x && plot.map.is_none() && !is_costly)
    else {
        return Ok(results);
    };
    let (mut left, mut grain) = ((MOST_ADDED.0 * values.len()).min(MOST_ADDED.1), None);
    for _ in 0..ROUNDS {
        let Some(chart) = Chart::for_panels(
            &crate::output::plot::data::chart::split_into_panels(plot, &results),
            &results,
        )?
        .pop() else {
            break;
        };
        let lines = ScaledChart::new(chart, &mut Vec::new())?;
        let (axis, mut added) = (&lines.chart.x, Vec::new());
        for (_, ends) in knees(&lines) {
            let grain = *grain.get_or_insert_with(|| study.grain(&plot.x));
            let middle = roundest(ends.map(|end| end / axis.unit_factor), axis.scale, grain);
            added.extend(middle.filter(|middle| added.len() < left && !added.contains(middle)));
        }
        left -= added.len();
        let more = study.analytic_along(&plot.x, &added).and_then(|study| study.data(data).ok());
        study.simulation.progress.go_on()?;
        let Some(more) = more else { break };
        let own = results.to_mut();
        own.rows.extend(more.rows);
        own.warnings = distinct(own.warnings.drain(..).chain(more.warnings));
    }
    Ok(results)
}

/// The steps whose chords stray too far, with how far, the worst first.
fn knees(lines: &ScaledChart) -> Vec<(f64, [f64; 2])> {
    let spot = |point: &Point| (lines.x.fraction(point.x), ASPECT * lines.y.fraction(point.y));
    let mut knees = Vec::new();
    for series in lines.chart.series.iter().filter(|series| series.mark == Mark::Line) {
        // Two points show no bend, so a third is needed to tell.
        if let [from, to] = series.points[..] {
            knees.push((f64::INFINITY, [from.x, to.x]));
        }
        for three in series.points.windows(3) {
            let steps = [&three[..2], &three[1..]];
            let [before, after] = steps.map(|step| {
                (spot(&step[1]).0 - spot(&step[0]).0, spot(&step[1]).1 - spot(&step[0]).1)
            });
            let turn = (after.1.atan2(after.0) - before.1.atan2(before.0)).abs();
            for (step, (across, up)) in steps.into_iter().zip([before, after]) {
                // An arc that turns so far lies this far from its chord.
                let stray = across.hypot(up) * turn / 8.0;
                knees.extend((stray > STRAY).then_some((stray, [step[0].x, step[1].x])));
            }
        }
    }
    knees.sort_by(|a, b| b.0.total_cmp(&a.0));
    knees
}

/// The number with the fewest digits in the middle half of a step, if its last digit is worth a `grain`.
fn roundest([from, to]: [f64; 2], scale: AxisScale, grain: f64) -> Option<f64> {
    let along = |share: f64| {
        if scale == AxisScale::Log {
            from * (to / from).powf(share)
        } else {
            from + share * (to - from)
        }
    };
    let unit = |digits: usize| 10f64.powf(along(0.5).abs().log10().floor() + 1.0 - digits as f64);
    let allowed =
        (1..=f64::DIGITS as usize).take_while(|&digits| unit(digits) >= grain * (1.0 - ROUNDING));
    allowed
        .map(|digits| round_to(along(0.5), digits))
        .find(|value| (along(0.25)..=along(0.75)).contains(value))
        .filter(|&value| from < value && value < to)
}
