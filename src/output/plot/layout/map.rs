//! Painting a map: filled regions, their boundaries, and the key to their colours.

use std::rc::Rc;

use plotters::prelude::{BLACK, WHITE};

use super::frame::{Frame, MINOR_TICK_LENGTH};
use super::legend::{self, Entry};
use super::panel::{self, Panel, Slot};
use crate::output::plot::data::field::{Field, Region, straightened};
use crate::output::plot::data::grid::{Sheet, Survey};
use crate::output::plot::data::scaled_axis::ScaledAxis;
use crate::output::plot::graphics::canvas::{Anchor, Canvas, HAIRLINE, MARGIN, PADDING};
use crate::output::plot::graphics::fill::Fill;
use crate::output::plot::graphics::geometry::Position;
use crate::output::plot::graphics::typeset;

/// The widths of a contour, and of a boundary that matters more.
const WIDTHS: (f64, f64) = (0.75, 2.0);

const LABEL: f64 = 11.0;

/// A label keeps this share of the axes away from the map's edges and blanks.
const CLEARANCE: f64 = 0.04;

/// The places along a contour that its label tries, as shares of its length.
const LABEL_PLACES: [f64; 7] = [0.5, 0.35, 0.65, 0.2, 0.8, 0.05, 0.95];

const BAR_HEIGHT: f64 = 12.0;

pub(crate) struct Regions {
    survey: Rc<Survey>,
    subtitle: String,
    /// The later ones lie over the earlier.
    pub fills: Vec<(Fill, Region)>,
    pub boundaries: Vec<Boundary>,
    pub bar: Option<ColourBar>,
    pub legend: Vec<Entry>,
}

pub(crate) struct Boundary {
    region: Region,
    width: f64,
    label: String,
    /// Where the label could go, the best first.
    spots: Vec<Position>,
}

pub(crate) struct ColourBar {
    pub ruler: ScaledAxis,
    /// How far along the ruler each colour starts.
    pub bands: Vec<(f64, Fill)>,
}

impl Boundary {
    pub fn plain(region: Region) -> Self {
        Self { region, width: WIDTHS.0, label: String::new(), spots: Vec::new() }
    }

    pub fn labelled(region: Region, label: &str, field: &Field) -> Self {
        let is_clear = |&(x, y): &Position| {
            [-CLEARANCE, CLEARANCE]
                .into_iter()
                .all(|step| field.has((x + step, y)) && field.has((x, y + step)))
        };
        let runs = region.iter().flatten().flat_map(|ring| ring.split(|spot| !is_clear(spot)));
        let longest = runs.max_by_key(|run| run.len()).unwrap_or_default();
        let spots = LABEL_PLACES
            .iter()
            .filter_map(|share| longest.get((share * longest.len() as f64) as usize))
            .copied()
            .collect();
        Self { label: label.into(), spots, ..Self::plain(region) }
    }

    pub fn bold(self) -> Self {
        Self { width: WIDTHS.1, ..self }
    }
}

impl Regions {
    pub fn new(survey: &Rc<Survey>, sheet: &Sheet) -> Self {
        Self {
            survey: survey.clone(),
            subtitle: sheet.subtitle.clone(),
            fills: Vec::new(),
            boundaries: Vec::new(),
            bar: None,
            legend: Vec::new(),
        }
    }

    /// A label that would cover another is left out, since the bar tells the same.
    fn paint_labels(&self, canvas: &mut Canvas, frame: &Frame<'_>) {
        let mut taken: Vec<(Position, f64)> = Vec::new();
        for boundary in &self.boundaries {
            let (reach, rise) =
                ((typeset::width(&boundary.label, LABEL) + PADDING) / 2.0, (LABEL + PADDING) / 2.0);
            let is_free = |&(x, y): &Position| {
                taken.iter().all(|(other, own)| {
                    (other.0 - x).abs() > own + reach || (other.1 - y).abs() > 2.0 * rise
                })
            };
            let Some((x, y)) =
                boundary.spots.iter().map(|&spot| frame.at_fractions(spot)).find(is_free)
            else {
                continue;
            };
            canvas.fill_rectangle((x - reach, y - rise), (x + reach, y + rise), WHITE);
            canvas.text(&boundary.label, (x, y), LABEL, Anchor::Middle);
            taken.push(((x, y), reach));
        }
    }
}

impl Panel for Regions {
    fn paint(&self, canvas: &mut Canvas, slot: Slot) {
        panel::paint_subtitle(canvas, &self.subtitle);
        let frame = Frame::reserve(canvas, slot, &self.survey.x, &self.survey.y);
        for (fill, region) in &self.fills {
            for rings in region {
                // Going out to each hole and back again makes one polygon of them all.
                let corners = rings.iter().flat_map(|ring| {
                    straightened(ring).into_iter().chain(rings[0].first().copied())
                });
                let corners: Vec<Position> = corners.map(|spot| frame.at_fractions(spot)).collect();
                fill.paint(canvas, &corners);
            }
        }
        let is_on_frame = |a: &Position, b: &Position| {
            [(a.0, b.0), (a.1, b.1)].iter().any(|(a, b)| a == b && [0.0, 1.0].contains(a))
        };
        for boundary in &self.boundaries {
            for run in boundary
                .region
                .iter()
                .flatten()
                .flat_map(|ring| ring.chunk_by(|a, b| !is_on_frame(a, b)))
                .filter(|run| run.len() > 1)
            {
                let spots: Vec<Position> =
                    straightened(run).into_iter().map(|spot| frame.at_fractions(spot)).collect();
                canvas.polyline(&spots, BLACK, boundary.width);
            }
        }
        self.paint_labels(canvas, &frame);
        frame.paint_axes(canvas);
        self.bar.iter().for_each(|bar| bar.paint(canvas, &frame));
        legend::paint(canvas, frame.left, &self.legend);
    }
}

impl ColourBar {
    fn paint(&self, canvas: &mut Canvas, frame: &Frame<'_>) {
        canvas.reserve_strip(MARGIN);
        let (top, across) = (canvas.height, |share: f64| frame.at_fractions((share, 0.0)).0);
        canvas.reserve_strip(BAR_HEIGHT);
        let bottom = canvas.height;
        for &(start, fill) in &self.bands {
            fill.paint_rectangle(canvas, (across(start), top), (frame.right, bottom));
        }
        for x in self.ruler.major_ticks().map(|tick| across(self.ruler.fraction(tick.value))) {
            canvas.polyline(&[(x, top), (x, bottom + MINOR_TICK_LENGTH)], BLACK, HAIRLINE);
        }
        frame.paint_horizontal_labels(canvas, &self.ruler, bottom);
        frame.paint_horizontal_title(canvas, &self.ruler);
    }
}
