//! The mean population of the M(t)/G/∞ queue, as a piecewise quadratic over one period.
//!
//! Whatever the stays and the register's rules, the number of users present at time t is Poisson. With
//! a(t) as the arrival rate, its mean is
//!
//! ```text
//! m(t) = ∫₀^∞ a(t − x) · P(stay > x) dx
//! ```
//!
//! `convolution` evaluates this integral. This file interpolates it adaptively, and `piece` integrates
//! probabilities over the result. All values are relative to the mean of m over the period.

mod convolution;
mod piece;

use std::sync::Arc;

pub(super) use piece::Piece;

use super::load::{Load, Period};
use crate::cache::Cache;

/// The interpolation error that is aimed at, relative to the mean population.
const TOLERANCE: f64 = 1e-8;

/// The limit on evaluations of m(t), each for one class. It sets the number of panels, within the next two
/// bounds.
const MAX_EVALUATIONS: usize = 50_000;
const MIN_PANELS: usize = 4;
const MAX_PANELS: usize = 200;

/// The curves that a study keeps. A load with several time scales needs one for each.
const CACHED_CURVES: usize = 4;

/// The curves that a study has used lately. A search or a sweep needs the same ones at every point.
#[derive(Clone, Debug)]
pub(super) struct Populations(Cache<Load, Arc<Population>>);

impl Populations {
    pub fn new() -> Self {
        Self(Cache::new(CACHED_CURVES))
    }

    /// The curve for a load, or `None` if the load is steady.
    pub fn get(&self, load: &Load) -> Option<Arc<Population>> {
        let period = load.period?;
        Some(self.0.get_or_compute(load, || Arc::new(Population::new(load, period))))
    }
}

/// m(t) through the period.
///
/// The curve has kinks at the same offsets in every slice, so all slices share one set of panels.
pub(super) struct Population {
    period: Period,
    panels: Vec<Panel>,
}

/// An interval of offsets into a slice.
struct Panel {
    from: f64,
    to: f64,
    /// m(t) in every slice: at `from`, midway, and at `to`.
    values: [Arc<[f64]>; 3],
    /// An estimate of the interpolation error, which is that of the panel that this is half of.
    error: f64,
}

/// Builds the panels for one load.
struct Interpolator<'a> {
    load: &'a Load,
    period: Period,
}

impl Interpolator<'_> {
    /// m(t) at one offset into every slice.
    fn values_at(&self, offset: f64) -> Arc<[f64]> {
        let mut values = vec![0.0; self.period.slices];
        for class in &self.load.classes {
            convolution::add_class(&mut values, class, self.period, offset);
        }
        values.into()
    }

    /// The edges of the first panels. A deterministic stay puts a kink at one offset, which is best made
    /// an edge.
    fn initial_edges(&self) -> Vec<f64> {
        let slice = self.period.slice();
        let deterministic = self.load.classes.iter().filter(|class| class.cv == 0.0);
        let kinks = deterministic.map(|class| class.mean_stay % slice).take(MIN_PANELS);
        let mut edges: Vec<f64> = kinks.chain([0.0, slice]).collect();
        edges.sort_by(f64::total_cmp);
        edges.dedup();
        edges
    }

    fn panel(&self, from: f64, to: f64) -> Panel {
        let values = [from, from.midpoint(to), to].map(|offset| self.values_at(offset));
        Panel { from, to, values, error: f64::INFINITY }
    }

    /// The two halves of a panel. Their midpoints test the panel's own parabola.
    fn bisect(&self, panel: Panel) -> [Panel; 2] {
        let Panel { from, to, values: [first, middle, last], .. } = panel;
        let centre = from.midpoint(to);
        let left = self.values_at(from.midpoint(centre));
        let right = self.values_at(centre.midpoint(to));
        let mut error: f64 = 0.0;
        for slice in 0..self.period.slices {
            let parabola = Piece::new(0.0, 1.0, [first[slice], middle[slice], last[slice]]);
            error = error.max((parabola.at(0.25) - left[slice]).abs());
            error = error.max((parabola.at(0.75) - right[slice]).abs());
        }
        [
            Panel { from, to: centre, values: [first, left, middle.clone()], error },
            Panel { from: centre, to, values: [middle, right, last], error },
        ]
    }

    /// Bisects the panel with the largest error, until all are within tolerance or there are too many.
    fn panels(&self) -> Vec<Panel> {
        let evaluations_per_panel = 2 * self.period.slices * self.load.classes.len();
        let max_panels = (MAX_EVALUATIONS / evaluations_per_panel).clamp(MIN_PANELS, MAX_PANELS);
        let mut panels = Vec::new();
        for edges in self.initial_edges().windows(2) {
            panels.extend(self.bisect(self.panel(edges[0], edges[1])));
        }
        while panels.len() < max_panels
            && let Some(worst) = index_of_largest_error(&panels)
            && panels[worst].error > TOLERANCE
        {
            let halves = self.bisect(panels.swap_remove(worst));
            panels.extend(halves);
        }
        panels.sort_by(|a, b| a.from.total_cmp(&b.from));
        panels
    }
}

fn index_of_largest_error(panels: &[Panel]) -> Option<usize> {
    (0..panels.len()).max_by(|&a, &b| panels[a].error.total_cmp(&panels[b].error))
}

impl Population {
    fn new(load: &Load, period: Period) -> Self {
        Self { period, panels: Interpolator { load, period }.panels() }
    }

    fn piece(&self, slice: usize, panel: &Panel) -> Piece {
        let start = slice as f64 * self.period.slice();
        let values = panel.values.each_ref().map(|values| values[slice]);
        Piece::new(start + panel.from, start + panel.to, values)
    }

    /// The pieces between two times of one period.
    pub fn pieces(&self, (from, to): (f64, f64)) -> impl Iterator<Item = Piece> {
        let first_slice = (from / self.period.slice()) as usize;
        let end_slice = ((to / self.period.slice()).ceil() as usize).min(self.period.slices);
        (first_slice..end_slice)
            .flat_map(move |slice| self.panels.iter().map(move |panel| self.piece(slice, panel)))
            .filter_map(move |piece| piece.within(from, to))
    }

    /// The value at a time of the period.
    pub fn at(&self, time: f64) -> f64 {
        let slice = ((time / self.period.slice()) as usize).min(self.period.slices - 1);
        let offset = time - slice as f64 * self.period.slice();
        let panel =
            self.panels.partition_point(|panel| panel.to < offset).min(self.panels.len() - 1);
        self.piece(slice, &self.panels[panel]).at(time)
    }

    /// The time and the value of the highest point between two times.
    pub fn peak(&self, span: (f64, f64)) -> (f64, f64) {
        self.pieces(span).map(|piece| piece.peak()).fold((span.0, 0.0), piece::higher)
    }

    /// The expected share of the time between two times for which there are more than `count` users, if
    /// there are `users` on average.
    pub fn share_above(&self, (from, to): (f64, f64), users: f64, count: u64) -> f64 {
        let time: f64 = self.pieces((from, to)).map(|piece| piece.time_above(users, count)).sum();
        (time / (to - from)).min(1.0)
    }
}
