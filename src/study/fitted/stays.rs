//! Writing the distribution of the stays into a model file.

use super::file::{ModelFile, quoted};
use crate::math::digits::format_significant;
use crate::trace::Summary;

/// The most lines in a file of all the trace's stays.
const MAX_SAMPLES: usize = 200_000;

/// A fit with a larger CV than this is not written; the stays themselves are.
const MAX_FITTED_CV: f64 = 100.0;

impl ModelFile {
    /// Writes the best fit to the stays, or else the stays themselves. `sample_mean` is given if the
    /// model takes a mean stay.
    pub(super) fn write_stays(&mut self, summary: &Summary, stem: &str, sample_mean: Option<f64>) {
        let Some(fit) = summary.fits.best.filter(|fit| fit.distribution.cv() <= MAX_FITTED_CV)
        else {
            let name = format!("{stem}-stays.txt");
            let comment = "no family fits, so these are the stays themselves";
            self.write_empirical_stays(name, summary.typical_stays(), MAX_SAMPLES, comment);
            return;
        };
        self.write_line("residence", &quoted(fit.distribution.family.name()), "the best fit");
        if let Some(mean) = sample_mean {
            let comment =
                format!("fitted; the stays' own mean is {}s", format_significant(mean, 5));
            self.write_measured("residence_mean", Some(fit.distribution.mean()), "s", &comment);
        }
        self.write_measured("residence_cv", Some(fit.distribution.cv()), "", "fitted");
    }

    /// Attaches a file of these ascending stays. If there are over `max_lines`, it holds the means of
    /// that many equal groups.
    pub(super) fn write_empirical_stays(
        &mut self,
        file_name: String,
        stays: &[f64],
        max_lines: usize,
        comment: &str,
    ) {
        self.write_line("residence", "\"empirical\"", comment);
        self.write_line("residence_samples", &quoted(&file_name), "keep it beside this file");
        let groups = stays.len().min(max_lines);
        let mut text = String::new();
        for index in 0..groups {
            let group = &stays[index * stays.len() / groups..(index + 1) * stays.len() / groups];
            let mean = group.iter().sum::<f64>() / group.len() as f64;
            text += &format!("{}s\n", format_significant(mean, 10));
        }
        self.attachments.push((file_name, text));
    }
}
