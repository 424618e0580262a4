//! What the replications of a simulation have measured so far, and the estimates that follow from it.

use super::{Estimates, Simulation, Tally, estimate_all};
use crate::error::option;
use crate::spec::Name;

#[derive(Clone)]
pub(super) struct Measurements {
    pub parts: Vec<Part>,
    /// Whether every replication finished its warm-up.
    pub is_warm: bool,
    /// Whether every replication stopped at the end of a cycle.
    pub has_whole_cycles: bool,
    pub blind_spots: Vec<String>,
}

/// One part of the sums, such as an hour.
#[derive(Clone)]
pub(super) struct Part {
    /// The tallies of each replication.
    pub tallies: Vec<Vec<Tally>>,
    /// The visits or calls in all the replications together.
    pub samples: u64,
}

impl Measurements {
    /// The estimates of each part. `min_half_widths` is empty, or has the lower bounds that
    /// [`estimate_all`] takes for each part.
    pub fn estimates(&self, settings: &Simulation, min_half_widths: &[Vec<f64>]) -> Vec<Estimates> {
        let mut settings = settings.clone();
        if self.parts.len() > 1 && settings.relative_precision.is_some() {
            // In a quiet hour nothing may ever happen, so the worst hour sets the scale for all.
            let sizes = largest_sizes(&self.estimate_parts(&settings, min_half_widths));
            settings.min_scales.extend(sizes);
        }
        self.estimate_parts(&settings, min_half_widths)
    }

    fn estimate_parts(
        &self,
        settings: &Simulation,
        min_half_widths: &[Vec<f64>],
    ) -> Vec<Estimates> {
        let mut estimates = Vec::new();
        for (index, part) in self.parts.iter().enumerate() {
            let min_half_widths = min_half_widths.get(index).map_or(&[][..], Vec::as_slice);
            estimates.push(Estimates {
                samples: part.samples,
                hour: settings.by_hour.then_some(index as u32),
                ..estimate_all(&part.tallies, settings, min_half_widths)
            });
        }
        estimates
    }

    /// The final estimates, with a warning for each blind spot and for whatever `max_events` cut short.
    pub fn with_warnings(
        &self,
        mut estimates: Vec<Estimates>,
        settings: &Simulation,
    ) -> Vec<Estimates> {
        let shortfalls = self.shortfalls(estimates.iter().all(Estimates::is_precise), settings);
        for part in &mut estimates {
            part.has_blind_spot = !self.blind_spots.is_empty();
            part.warnings.extend(self.blind_spots.iter().chain(&shortfalls).cloned());
            if !shortfalls.is_empty() {
                part.width_ratio = f64::INFINITY;
            }
        }
        estimates
    }

    fn shortfalls(&self, is_precise: bool, settings: &Simulation) -> Vec<String> {
        let mut warnings = Vec::new();
        if !is_precise {
            warnings.push(settings.stopped_early());
        }
        if !self.is_warm {
            warnings.push(cut_short("the warm-up", settings));
        }
        if !self.has_whole_cycles && is_precise {
            warnings.push(cut_short("a cycle", settings));
        }
        warnings
    }
}

fn cut_short(what: &str, settings: &Simulation) -> String {
    let limit = format!("{} {}", option("max_events"), settings.max_events);
    format!("{limit} cut {what} short, so the estimates may be biased")
}

/// For each metric, the largest value of min(p, 1 − p) in any part.
fn largest_sizes(parts: &[Estimates]) -> Vec<(Name, f64)> {
    let mut sizes: Vec<(Name, f64)> = Vec::new();
    for (name, estimate) in parts.iter().flat_map(|part| &part.metrics) {
        let size = estimate.value.min(1.0 - estimate.value);
        match sizes.iter_mut().find(|(known, _)| known == name) {
            Some((_, largest)) => *largest = largest.max(size),
            None => sizes.push((name.clone(), size)),
        }
    }
    sizes
}
