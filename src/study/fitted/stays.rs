//! The stays in a model file.

use super::file::{ModelFile, quoted};
use crate::math::digits::rounded;
use crate::trace::Summary;

/// The most lines in a file of the trace's stays, and of one class's.
const MAX_SAMPLES: usize = 200_000;
pub(super) const MAX_CLASS_SAMPLES: usize = 1000;

const MOST_CV: f64 = 100.0;

impl ModelFile {
    /// The stays of a trace, with their mean if the model takes one.
    pub(super) fn stays(&mut self, summary: &Summary, stem: &str, mean: Option<f64>) {
        let Some(fit) = summary.fits.best.filter(|fit| fit.law.cv() <= MOST_CV) else {
            let (name, why) =
                (format!("{stem}-stays.txt"), "no family fits, so these are the stays themselves");
            return self.empirical(name, summary.typical_stays(), MAX_SAMPLES, why);
        };
        self.line("residence", &quoted(fit.law.family.name()), "the best fit");
        if let Some(mean) = mean {
            let remark = format!("fitted; the stays' own mean is {}s", rounded(mean, 5));
            self.measured("residence_mean", Some(fit.law.mean()), "s", &remark);
        }
        self.measured("residence_cv", Some(fit.law.cv()), "", "fitted");
    }

    /// Names a file of these ascending stays, or of the means of `most` equal groups of them.
    pub(super) fn empirical(&mut self, name: String, stays: &[f64], most: usize, why: &str) {
        self.line("residence", "\"empirical\"", why);
        self.line("residence_samples", &quoted(&name), "keep it beside this file");
        let groups = stays.len().min(most);
        let group =
            |index: usize| &stays[index * stays.len() / groups..(index + 1) * stays.len() / groups];
        let line = |stays: &[f64]| {
            format!("{}s\n", rounded(stays.iter().sum::<f64>() / stays.len() as f64, 10))
        };
        self.samples.push((name, (0..groups).map(group).map(line).collect()));
    }
}
