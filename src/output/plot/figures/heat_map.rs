//! The panels of a heat map: bands of colour between contours at round values.

use std::rc::Rc;

use crate::error::Result;
use crate::math::digits::{RELATIVE_ROUNDING_ERROR, TINY};
use crate::math::statistics::min_max;
use crate::output::plot::data::axis::Axis;
use crate::output::plot::data::grid::{Facet, Grid};
use crate::output::plot::data::number_format::compact;
use crate::output::plot::data::scaled_axis::ScaledAxis;
use crate::output::plot::data::ticks::Tick;
use crate::output::plot::graphics::fill::Fill;
use crate::output::plot::layout::legend::{Entry, Swatch};
use crate::output::plot::layout::map::{Band, ColourBar, Contour, MapPanel};

/// A level within this fraction of an end of the colour bar is left out, since its band would be
/// too thin to see.
const MIN_BAND_WIDTH: f64 = 0.005;

/// The significant digits in the label of the reference contour, or of a constant value.
const LABEL_DIGITS: usize = 6;

pub(super) struct HeatMap<'a> {
    grid: &'a Rc<Grid>,
    /// The axis of the values, which all the facets share.
    axis: Axis,
    /// The value that gets a bold contour.
    reference: Option<f64>,
    min: f64,
    max: f64,
}

impl<'a> HeatMap<'a> {
    /// The grid must have at least one known value.
    pub fn new(grid: &'a Rc<Grid>, axis: Axis, reference: Option<f64>) -> Self {
        let (min, max) = min_max(grid.known_values());
        Self { grid, axis, reference, min, max }
    }

    /// Warnings for a map that is constant, or that never reaches its reference value.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        if self.is_constant() {
            warnings.push(format!("the value is {} everywhere", compact(self.min, LABEL_DIGITS)));
        }
        let reached = self.min - self.tolerance()..=self.max + self.tolerance();
        if let Some(reference) = self.reference
            && !reached.contains(&reference)
        {
            let reference = compact(reference, LABEL_DIGITS);
            warnings.push(format!("no value reaches the reference of {reference}"));
        }
        warnings
    }

    /// A panel for each facet. The last one has the key to the colours.
    pub fn panels(&self) -> Result<Vec<MapPanel>> {
        if self.is_constant() { self.constant_panels() } else { self.banded_panels() }
    }

    /// The difference between two values that rounding errors could account for.
    fn tolerance(&self) -> f64 {
        RELATIVE_ROUNDING_ERROR * self.min.abs().max(self.max.abs())
    }

    fn is_constant(&self) -> bool {
        self.max - self.min <= self.tolerance()
    }

    /// Panels in one colour. The contours of a constant would show nothing but its rounding errors.
    fn constant_panels(&self) -> Result<Vec<MapPanel>> {
        let fill = Fill::band(0.5);
        let mut panels = Vec::new();
        for facet in &self.grid.facets {
            let field = self.grid.field(facet.values[0].iter().copied());
            let mut panel = MapPanel::new(self.grid, facet);
            panel.fills.push((fill, field.domain()?));
            panels.push(panel);
        }
        if let Some(last) = panels.last_mut() {
            let label = format!("{} = {}", self.axis.title, compact(self.min, LABEL_DIGITS));
            last.legend.push(Entry { swatch: Swatch::Patch(fill), label });
        }
        Ok(panels)
    }

    fn banded_panels(&self) -> Result<Vec<MapPanel>> {
        let axis = ScaledAxis::tight(&self.axis, (self.min, self.max));
        let scale = ColourScale::new(axis, self.is_computed_probability());
        let mut panels = Vec::new();
        for facet in &self.grid.facets {
            panels.push(self.banded_panel(facet, &scale)?);
        }
        if let Some(last) = panels.last_mut() {
            last.colour_bar = Some(ColourBar { axis: scale.axis, bands: scale.bands });
        }
        Ok(panels)
    }

    /// Whether the values are positive probabilities with no sampling noise.
    fn is_computed_probability(&self) -> bool {
        self.axis.max_tick.is_finite()
            && !self.grid.is_simulated()
            && self.grid.known_values().all(|value| (TINY..=1.0).contains(&value))
    }

    /// Fills the whole domain as the lowest band, and over it the region above each level in turn.
    fn banded_panel(&self, facet: &Facet, scale: &ColourScale) -> Result<MapPanel> {
        let field = self.grid.field(facet.values[0].iter().map(|&value| scale.linearise(value)));
        let mut panel = MapPanel::new(self.grid, facet);
        panel.fills.push((scale.bands[0].fill, field.domain()?));
        if let Some(reference) = self.reference
            && self.axis.can_show(reference)
        {
            let region = field.at_least(scale.linearise(reference))?;
            let label = compact(reference, LABEL_DIGITS);
            panel.contours.push(Contour::labelled(region, &label, &field).bold());
        }
        for (level, band) in scale.levels.iter().zip(&scale.bands[1..]) {
            let region = field.at_least(scale.linearise(level.value))?;
            let differs_from_reference = self.reference.is_none_or(|reference| {
                (scale.axis.fraction(reference) - band.start).abs() > RELATIVE_ROUNDING_ERROR
            });
            if differs_from_reference {
                panel.contours.push(Contour::labelled(region.clone(), &level.label, &field));
            }
            panel.fills.push((band.fill, region));
        }
        Ok(panel)
    }
}

/// The levels of the contours, and the colours between them.
struct ColourScale {
    axis: ScaledAxis,
    levels: Vec<Tick>,
    /// The band below the first level, and then the band that starts at each level.
    bands: Vec<Band>,
    /// Whether values are interpolated in their log odds.
    uses_logit: bool,
}

impl ColourScale {
    fn new(axis: ScaledAxis, uses_logit: bool) -> Self {
        let interior = MIN_BAND_WIDTH..1.0 - MIN_BAND_WIDTH;
        let levels: Vec<Tick> = axis
            .major_ticks()
            .filter(|tick| interior.contains(&axis.fraction(tick.value)))
            .cloned()
            .collect();
        let starts = [0.0].into_iter().chain(levels.iter().map(|level| axis.fraction(level.value)));
        let last_index = levels.len().max(1) as f64;
        let bands = starts
            .enumerate()
            .map(|(index, start)| Band { start, fill: Fill::band(index as f64 / last_index) })
            .collect();
        Self { axis, levels, bands, uses_logit }
    }

    /// Transforms a value to the scale on which it is interpolated. A computed probability is nearly
    /// linear in its log odds, far into both tails.
    fn linearise(&self, value: f64) -> f64 {
        if self.uses_logit {
            (value / (1.0 - value).max(f64::EPSILON)).ln()
        } else {
            self.axis.fraction(value)
        }
    }
}
