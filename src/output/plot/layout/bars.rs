//! Sensitivities as ranked bars.

use plotters::prelude::{BLACK, RGBColor};

use super::figure::Figure;
use super::frame::Frame;
use super::panel::{self, Panel, Slot};
use crate::error::{Error, Result, option};
use crate::output::pivot::key_text;
use crate::output::plot::data::axis::Axis;
use crate::output::plot::data::labels;
use crate::output::plot::data::{number_format, scaled_axis::ScaledAxis};
use crate::output::plot::graphics::canvas::{Anchor, Canvas, HAIRLINE, PADDING};
use crate::output::plot::graphics::geometry::min_max;
use crate::output::plot::graphics::palette;
use crate::output::plot::graphics::typeset;
use crate::output::sensitivity::{self, MEANING};
use crate::spec::Name;
use crate::study::{AxisScale, Results, Row, spoken};

const MOST_PANELS: usize = 6;
const MOST_BARS: usize = 12;

/// The distance between bars, and the share of it that a bar fills.
const PITCH: f64 = 24.0;
const FILLED: f64 = 0.66;

/// The room beyond the bars for their numbers, as a share of their span.
const ROOM: f64 = 0.2;

const GREY_BAR: RGBColor = palette::grey(130);

const NUMBER: f64 = 11.0;
const DIGITS: usize = 3;

struct Bars {
    subtitle: String,
    x: ScaledAxis,
    y: ScaledAxis,
    /// From the bottom up.
    lengths: Vec<f64>,
}

/// A panel for each of the `chosen` results, or for those that matter most, in the middle of the sweep.
pub(in crate::output) fn figure(
    results: &Results,
    chosen: &[Name],
    x_title: &Option<String>,
    y_title: &Option<String>,
) -> Result<Figure> {
    let points = sensitivity::points(results);
    let middle = points.get(points.len() / 2).ok_or_else(|| {
        Error::new("there are no sensitivities to draw").help(format!(
            "they need {}, an analytic method, and a result that is not 0",
            option("sensitivity")
        ))
    })?[0];
    let is_there = |point: &&Vec<&Row>| {
        results.swept().all(|key| key_text(point[0], key) == key_text(middle, key))
    };
    let mut subjects: Vec<(&Vec<&Row>, &Name)> = points
        .iter()
        .filter(is_there)
        .flat_map(|point| sensitivity::subjects(point).into_iter().map(move |name| (point, name)))
        .collect();
    subjects.retain(|(_, name)| chosen.is_empty() || chosen.contains(name));
    let (count, headline) = (subjects.len(), results.model.headline());
    if count > MOST_PANELS && subjects.iter().any(|(_, name)| headline.contains(name)) {
        subjects.retain(|(_, name)| headline.contains(name));
    }
    subjects.truncate(MOST_PANELS);
    let mut panels: Vec<Box<dyn Panel>> = Vec::new();
    for mut bars in subjects.iter().filter_map(|(point, name)| Bars::of(results, point, name)) {
        bars.x.title = x_title.clone().unwrap_or(bars.x.title);
        bars.y.title = y_title.clone().unwrap_or(bars.y.title);
        panels.push(Box::new(bars));
    }
    if panels.is_empty() {
        return Err(Error::new(
            "there are no sensitivities to draw: no numeric parameter moves the results",
        ));
    }
    let place = labels::in_words(results.swept().map(|key| labels::key(results, middle, key)));
    let caption = [
        Some(MEANING.into()),
        (subjects.len() < count)
            .then(|| format!("These are {} of the {count} results.", subjects.len())),
        (!place.is_empty()).then(|| format!("At {place}.")),
        labels::fixed(results),
    ];
    Ok(Figure {
        title: results.shown_title().into(),
        changes: results.changes().map(String::from),
        panels,
        caption: caption.into_iter().flatten().collect(),
    })
}

impl Bars {
    fn of(results: &Results, point: &[&Row], name: &str) -> Option<Self> {
        let (method, mut ranking) =
            sensitivity::ranking(point, name).filter(|(_, ranking)| !ranking.is_empty())?;
        let rest = if ranking.len() > MOST_BARS {
            format!("; the strongest {MOST_BARS} of {}", ranking.len())
        } else {
            String::new()
        };
        ranking.truncate(MOST_BARS);
        ranking.reverse();
        let label = |(parameter, _): &(&str, f64)| match labels::parameter(results, parameter) {
            label if results.model.label(parameter).is_some() => label,
            symbol if symbol == spoken(parameter) => symbol,
            symbol => format!("{}, {symbol}", spoken(parameter)),
        };
        let words = Axis {
            fixed_ticks: crate::output::plot::data::ticks::categorical(ranking.iter().map(label)),
            is_categorical: true,
            ..Axis::new(String::new(), AxisScale::Linear)
        };
        let lengths: Vec<f64> = ranking.iter().map(|found| found.1).collect();
        let (least, most) = min_max(lengths.iter().copied().chain([0.0]));
        let room = ROOM * (most - least);
        let answer = point[0]
            .question()
            .map(|question| format!(" = {} ({question})", key_text(point[0], name)));
        Some(Self {
            subtitle: format!("{}{}", labels::value(results, name), answer.unwrap_or_default()),
            x: ScaledAxis::padded(
                &Axis::new(format!("elasticity, by {method}{rest}"), AxisScale::Linear),
                (least - room, most + room),
            ),
            y: ScaledAxis::padded(&words, (0.0, (lengths.len() - 1) as f64)),
            lengths,
        })
    }
}

impl Panel for Bars {
    fn natural_height(&self, _width: f64, _is_stacked: bool) -> f64 {
        PITCH * self.lengths.len() as f64
    }

    fn paint(&self, canvas: &mut Canvas, slot: Slot) {
        panel::paint_subtitle(canvas, &self.subtitle);
        let frame = Frame::reserve(canvas, slot, &self.x, &self.y);
        let zero = frame.position_of(0.0, 0.0).0;
        for (place, &length) in (0..).map(f64::from).zip(&self.lengths) {
            let colour = if canvas.is_grey {
                GREY_BAR
            } else {
                palette::series_colour(usize::from(length < 0.0), 2)
            };
            canvas.fill_rectangle(
                frame.position_of(0.0, place + FILLED / 2.0),
                frame.position_of(length, place - FILLED / 2.0),
                colour,
            );
            let ((end, y), number) =
                (frame.position_of(length, place), number_format::compact(length, DIGITS));
            let reach = end + (PADDING + typeset::width(&number, NUMBER)) * length.signum();
            // A number with no room beyond its bar goes on the other side of 0.
            let (x, side) = if (frame.left..frame.right).contains(&reach) {
                (end, length.signum())
            } else {
                (zero, -length.signum())
            };
            canvas.text(
                &number,
                (x + PADDING * side, y),
                NUMBER,
                if side < 0.0 { Anchor::End } else { Anchor::Start },
            );
        }
        canvas.polyline(&[(zero, frame.top), (zero, frame.bottom)], BLACK, HAIRLINE);
        frame.paint_axes(canvas);
    }
}
