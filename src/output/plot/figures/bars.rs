//! The figure of sensitivities, as ranked bars.

use crate::error::{Error, Result, option};
use crate::math::statistics::min_max;
use crate::output::cells::key_text;
use crate::output::plot::data::axis::Axis;
use crate::output::plot::data::scaled_axis::ScaledAxis;
use crate::output::plot::data::{caption, labels, ticks};
use crate::output::plot::layout::bars::BarChart;
use crate::output::plot::layout::figure::Figure;
use crate::output::plot::layout::panel::Panel;
use crate::output::sensitivity::{self, ELASTICITY_NOTE};
use crate::spec::Name;
use crate::study::{AxisScale, Results, Row, name_in_words};

const MAX_PANELS: usize = 6;
const MAX_BARS: usize = 12;

/// The space beyond the bars for their labels, as a fraction of the bars' span.
const LABEL_MARGIN: f64 = 0.2;

/// A result whose sensitivities can fill a panel.
struct Subject<'a> {
    name: &'a Name,
    /// The rows of the point of the sweep at which they are taken.
    rows: &'a [&'a Row],
}

/// The sensitivities at the middle of the sweep, with a panel for each of the `chosen` results, or
/// if none is chosen for those that matter most.
pub(in crate::output) fn figure(
    results: &Results,
    chosen: &[Name],
    x_title: &Option<String>,
    y_title: &Option<String>,
) -> Result<Figure> {
    let points = sensitivity::points(results);
    let Some(middle_point) = points.get(points.len() / 2) else {
        return Err(Error::new("there are no sensitivities to draw").help(format!(
            "they need {}, an analytic method, and a result that is not 0",
            option("sensitivity")
        )));
    };
    let middle = middle_point[0];
    let mut subjects = subjects_at(results, &points, middle);
    subjects.retain(|subject| chosen.is_empty() || chosen.contains(subject.name));
    let available = subjects.len();
    keep_most_important(&mut subjects, results);

    let mut panels: Vec<Box<dyn Panel>> = Vec::new();
    for mut chart in subjects.iter().filter_map(|subject| bar_chart(results, subject)) {
        chart.x.title = x_title.clone().unwrap_or(chart.x.title);
        chart.y.title = y_title.clone().unwrap_or(chart.y.title);
        panels.push(Box::new(chart));
    }
    if panels.is_empty() {
        return Err(Error::new(
            "there are no sensitivities to draw: no numeric parameter moves the results",
        ));
    }

    let mut caption = vec![ELASTICITY_NOTE.to_string()];
    if subjects.len() < available {
        caption.push(format!("These are {} of the {available} results.", subjects.len()));
    }
    let settings =
        labels::join_with_and(results.swept().map(|key| labels::key_value(results, middle, key)));
    if !settings.is_empty() {
        caption.push(format!("At {settings}."));
    }
    caption.extend(caption::fixed_parameters(results));
    Ok(Figure {
        title: results.shown_title().into(),
        changes: results.changes().map(String::from),
        panels,
        caption,
    })
}

/// The results that have sensitivities where the swept parameters are as in `row`.
fn subjects_at<'a>(results: &Results, points: &'a [Vec<&'a Row>], row: &Row) -> Vec<Subject<'a>> {
    let mut subjects = Vec::new();
    for rows in points {
        if results.swept().all(|key| key_text(rows[0], key) == key_text(row, key)) {
            let names = sensitivity::subjects(rows);
            subjects.extend(names.into_iter().map(|name| Subject { name, rows }));
        }
    }
    subjects
}

/// Cuts the subjects down to [`MAX_PANELS`]. If there are too many, and some are the model's headline
/// metrics, only those are kept.
fn keep_most_important(subjects: &mut Vec<Subject<'_>>, results: &Results) {
    let headline = results.model.headline();
    let is_headline = |subject: &Subject<'_>| headline.contains(subject.name);
    if subjects.len() > MAX_PANELS && subjects.iter().any(is_headline) {
        subjects.retain(is_headline);
    }
    subjects.truncate(MAX_PANELS);
}

/// A bar for each parameter's elasticity, the strongest at the top. `None` if no parameter has one.
fn bar_chart(results: &Results, &Subject { name, rows }: &Subject<'_>) -> Option<BarChart> {
    let (method, mut ranking) =
        sensitivity::ranking(rows, name).filter(|(_, ranking)| !ranking.is_empty())?;
    let mut x_title = format!("elasticity, by {method}");
    if ranking.len() > MAX_BARS {
        x_title += &format!("; the strongest {MAX_BARS} of {}", ranking.len());
    }
    ranking.truncate(MAX_BARS);
    ranking.reverse();

    let values: Vec<f64> = ranking.iter().map(|&(_, elasticity)| elasticity).collect();
    let (min, max) = min_max(values.iter().copied().chain([0.0]));
    let margin = LABEL_MARGIN * (max - min);
    let x_axis = Axis::new(x_title, AxisScale::Linear);
    let bar_labels = ranking.iter().map(|(parameter, _)| bar_label(results, parameter));
    let y_axis = Axis {
        fixed_ticks: ticks::categorical(bar_labels),
        is_categorical: true,
        ..Axis::new(String::new(), AxisScale::Linear)
    };

    let mut subtitle = labels::description(results, name);
    if let Some(question) = rows[0].question() {
        subtitle += &format!(" = {} ({question})", key_text(rows[0], name));
    }
    Some(BarChart {
        subtitle,
        x: ScaledAxis::padded(&x_axis, (min - margin, max + margin)),
        y: ScaledAxis::padded(&y_axis, (0.0, (values.len() - 1) as f64)),
        values,
    })
}

/// The file's label for a parameter, or else its name as words with any symbol that it has.
fn bar_label(results: &Results, parameter: &str) -> String {
    let short = labels::parameter(results, parameter);
    if results.model.label(parameter).is_some() || short == name_in_words(parameter) {
        short
    } else {
        format!("{}, {short}", name_in_words(parameter))
    }
}
