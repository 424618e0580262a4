//! Painting a map: its filled regions, its contours with their labels, and its colour bar or legend.

use std::rc::Rc;

use plotters::prelude::{BLACK, WHITE};

use super::frame::{Frame, MINOR_TICK_LENGTH};
use super::legend::{self, Entry};
use super::panel::{Panel, Slot, paint_subtitle};
use crate::output::plot::data::field::{Field, Polygon, Region, simplify};
use crate::output::plot::data::grid::{Facet, Grid};
use crate::output::plot::data::scaled_axis::ScaledAxis;
use crate::output::plot::graphics::canvas::{Anchor, Canvas, HAIRLINE, MARGIN, PADDING};
use crate::output::plot::graphics::fill::Fill;
use crate::output::plot::graphics::geometry::Position;
use crate::output::plot::graphics::typeset;

const CONTOUR_WIDTH: f64 = 0.75;
const BOLD_CONTOUR_WIDTH: f64 = 2.0;

const LABEL_SIZE: f64 = 11.0;

/// A label keeps this fraction of the axes away from the map's edges and from where it has no value.
const LABEL_CLEARANCE: f64 = 0.04;

/// The positions that a label tries in turn, as fractions of the length of its contour.
const LABEL_POSITIONS: [f64; 7] = [0.5, 0.35, 0.65, 0.2, 0.8, 0.05, 0.95];

const COLOUR_BAR_HEIGHT: f64 = 12.0;

/// The panel of one facet.
pub(crate) struct MapPanel {
    grid: Rc<Grid>,
    subtitle: String,
    /// In painting order, so that the later ones cover the earlier.
    pub fills: Vec<(Fill, Region)>,
    pub contours: Vec<Contour>,
    pub colour_bar: Option<ColourBar>,
    pub legend: Vec<Entry>,
}

/// The boundary of a region, drawn as a line.
pub(crate) struct Contour {
    region: Region,
    width: f64,
    label: String,
    /// Where in the unit square the label could go, the best first.
    label_candidates: Vec<Position>,
}

/// The key to a heat map's colours.
pub(crate) struct ColourBar {
    pub axis: ScaledAxis,
    /// In ascending order.
    pub bands: Vec<Band>,
}

/// The range of a heat map's values that has one colour.
pub(crate) struct Band {
    /// The fraction of the colour bar at which the band starts.
    pub start: f64,
    pub fill: Fill,
}

impl MapPanel {
    /// A panel with axes and a subtitle, but nothing on it yet.
    pub fn new(grid: &Rc<Grid>, facet: &Facet) -> Self {
        Self {
            grid: Rc::clone(grid),
            subtitle: facet.subtitle.clone(),
            fills: Vec::new(),
            contours: Vec::new(),
            colour_bar: None,
            legend: Vec::new(),
        }
    }

    /// Paints each contour's label at its first candidate position that is free. A label with none
    /// is left out, since the colour bar gives the same information.
    fn paint_labels(&self, canvas: &mut Canvas, frame: &Frame<'_>) {
        let mut placed: Vec<LabelBox> = Vec::new();
        for contour in &self.contours {
            let half_width = (typeset::width(&contour.label, LABEL_SIZE) + PADDING) / 2.0;
            let free = contour
                .label_candidates
                .iter()
                .map(|&position| LabelBox { centre: frame.at_fractions(position), half_width })
                .find(|candidate| placed.iter().all(|other| other.is_clear_of(candidate)));
            if let Some(label_box) = free {
                label_box.paint(canvas, &contour.label);
                placed.push(label_box);
            }
        }
    }
}

impl Panel for MapPanel {
    fn paint(&self, canvas: &mut Canvas, slot: Slot) {
        paint_subtitle(canvas, &self.subtitle);
        let frame = Frame::reserve(canvas, slot, &self.grid.x.scaled, &self.grid.y.scaled);
        for (fill, region) in &self.fills {
            for polygon in region {
                fill.paint(canvas, &single_outline(polygon, &frame));
            }
        }
        for contour in &self.contours {
            contour.paint(canvas, &frame);
        }
        self.paint_labels(canvas, &frame);
        frame.paint_axes(canvas);
        if let Some(colour_bar) = &self.colour_bar {
            colour_bar.paint(canvas, &frame);
        }
        legend::paint(canvas, frame.left, &self.legend);
    }
}

/// Joins a polygon and its holes into one outline on the canvas, by returning to the first vertex
/// after each ring. The even-odd rule then leaves the holes empty.
fn single_outline(polygon: &Polygon, frame: &Frame<'_>) -> Vec<Position> {
    let first_vertex = polygon.first().and_then(|exterior| exterior.first()).copied();
    let vertices = polygon.iter().flat_map(|ring| simplify(ring).into_iter().chain(first_vertex));
    vertices.map(|vertex| frame.at_fractions(vertex)).collect()
}

impl Contour {
    pub fn unlabelled(region: Region) -> Self {
        Self { region, width: CONTOUR_WIDTH, label: String::new(), label_candidates: Vec::new() }
    }

    /// A contour whose label goes on its longest stretch that is well inside the field's domain.
    pub fn labelled(region: Region, label: &str, field: &Field) -> Self {
        let has_clearance = |&(x, y): &Position| {
            [-LABEL_CLEARANCE, LABEL_CLEARANCE].into_iter().all(|offset| {
                field.is_defined_at((x + offset, y)) && field.is_defined_at((x, y + offset))
            })
        };
        let rings = region.iter().flatten();
        let stretches = rings.flat_map(|ring| ring.split(|vertex| !has_clearance(vertex)));
        let longest = stretches.max_by_key(|stretch| stretch.len()).unwrap_or_default();
        let label_candidates = LABEL_POSITIONS
            .iter()
            .filter_map(|fraction| longest.get((fraction * longest.len() as f64) as usize))
            .copied()
            .collect();
        Self { label: label.into(), label_candidates, ..Self::unlabelled(region) }
    }

    pub fn bold(self) -> Self {
        Self { width: BOLD_CONTOUR_WIDTH, ..self }
    }

    /// Paints the region's boundary, except where it runs along the frame.
    fn paint(&self, canvas: &mut Canvas, frame: &Frame<'_>) {
        for ring in self.region.iter().flatten() {
            let stretches = ring.chunk_by(|&from, &to| !runs_along_border(from, to));
            for stretch in stretches.filter(|stretch| stretch.len() > 1) {
                let vertices: Vec<Position> = simplify(stretch)
                    .into_iter()
                    .map(|vertex| frame.at_fractions(vertex))
                    .collect();
                canvas.polyline(&vertices, BLACK, self.width);
            }
        }
    }
}

/// Whether a segment lies on an edge of the unit square.
fn runs_along_border((from_x, from_y): Position, (to_x, to_y): Position) -> bool {
    let stays_on_edge = |from: f64, to: f64| from == to && (from == 0.0 || from == 1.0);
    stays_on_edge(from_x, to_x) || stays_on_edge(from_y, to_y)
}

/// The bounding box of a contour's label on the canvas, with its padding.
struct LabelBox {
    centre: Position,
    half_width: f64,
}

impl LabelBox {
    const HALF_HEIGHT: f64 = (LABEL_SIZE + PADDING) / 2.0;

    fn is_clear_of(&self, other: &Self) -> bool {
        let (x, y) = self.centre;
        let (other_x, other_y) = other.centre;
        (x - other_x).abs() > self.half_width + other.half_width
            || (y - other_y).abs() > 2.0 * Self::HALF_HEIGHT
    }

    /// Paints the label on a white background, which interrupts the contour.
    fn paint(&self, canvas: &mut Canvas, label: &str) {
        let (x, y) = self.centre;
        let top_left = (x - self.half_width, y - Self::HALF_HEIGHT);
        let bottom_right = (x + self.half_width, y + Self::HALF_HEIGHT);
        canvas.fill_rectangle(top_left, bottom_right, WHITE);
        canvas.text(label, self.centre, LABEL_SIZE, Anchor::Middle);
    }
}

impl ColourBar {
    fn paint(&self, canvas: &mut Canvas, frame: &Frame<'_>) {
        canvas.reserve_strip(MARGIN);
        let top = canvas.height;
        canvas.reserve_strip(COLOUR_BAR_HEIGHT);
        let bottom = canvas.height;
        // Each band runs to the right edge, and the next one covers the excess.
        for band in &self.bands {
            let left = frame.x_at_fraction(band.start);
            band.fill.paint_rectangle(canvas, (left, top), (frame.right, bottom));
        }
        for tick in self.axis.major_ticks() {
            let x = frame.x_at_fraction(self.axis.fraction(tick.value));
            canvas.polyline(&[(x, top), (x, bottom + MINOR_TICK_LENGTH)], BLACK, HAIRLINE);
        }
        frame.paint_horizontal_labels(canvas, &self.axis, bottom);
        frame.paint_horizontal_title(canvas, &self.axis);
    }
}
