//! The public `plot` methods of a study, of its results and of a fit.

use super::drawing::Drawing;
use super::exhibits::Exhibits;
use super::request::Plot;
use crate::error::{Error, Result, option};
use crate::input::names;
use crate::output::plot::encode::Picture;
use crate::output::plot::figures::{bars, fit, plot_table};
use crate::output::plot::layout::figure::{Figure, Layout};
use crate::spec::Name;
use crate::study::fitted::Fit;
use crate::study::{Results, Study};

impl Study {
    /// Runs the study, and draws it.
    ///
    /// # Errors
    /// If the plot names what the study does not have or vary, or the run fails.
    pub fn plot(&self, plot: &Plot) -> Result<Drawing> {
        let stem = plot.stem.clone().unwrap_or_else(|| self.stem());
        if plot.shows_sensitivity {
            let results = run_for_sensitivities(self, plot)?;
            let Drawing { files, warnings } = results.plot(&plot.clone().stem(&stem))?;
            let warnings = [results.warnings, results.failures, warnings].concat();
            return Ok(Drawing { files, warnings });
        }
        let mut exhibits = Exhibits::run(&plot.apply(self.clone())?)?;
        let picture = plot.picture.unwrap_or(Picture::Svg);
        let files = exhibits.draw_files(&stem, picture, plot.layout)?;
        Ok(Drawing { files, warnings: exhibits.warnings })
    }
}

impl Results {
    /// Draws these rows, with no more computing. By default the plot shows what they solve for, or
    /// their first metric, against the last parameter swept.
    ///
    /// # Errors
    /// If the plot names what the rows do not have or vary.
    pub fn plot(&self, plot: &Plot) -> Result<Drawing> {
        if plot.is_solved {
            return Err(Error::new(format!(
                "{} needs a search, so plot the study and not its results",
                option("solved")
            )));
        }
        let mut warnings = Vec::new();
        let figure = if plot.shows_sensitivity {
            sensitivity_figure(self, plot)?
        } else {
            sweep_figure(self, plot, &mut warnings)?
        };
        let picture = plot.picture.unwrap_or(Picture::Svg);
        let bytes = figure.draw(picture, plot.layout, &mut warnings)?;
        let name = format!("{}.{picture}", plot.stem.as_deref().unwrap_or(self.model.name));
        Ok(Drawing { files: vec![(name, bytes)], warnings })
    }
}

impl Fit {
    /// Draws the load, and under it the fitted distributions over the stays.
    ///
    /// # Errors
    /// If the trace has too few complete stays.
    pub fn plot(&self, picture: Picture) -> Result<Drawing> {
        let mut warnings = Vec::new();
        let figure = fit::figure(&self.summary, &mut warnings)?;
        let bytes = figure.draw(picture, Layout::default(), &mut warnings)?;
        Ok(Drawing { files: vec![(format!("fit.{picture}"), bytes)], warnings })
    }
}

/// Runs a study at the middle of its sweep, for the sensitivities of the values that `plot` names.
fn run_for_sensitivities(study: &Study, plot: &Plot) -> Result<Results> {
    plot.layout.check()?;
    let mut study = study.at_middle();
    plot.prepare_study(&mut study);
    study.add_sensitivity();
    let named: Vec<Name> =
        plot.y.iter().map(|typed| study.value_named(typed)).collect::<Result<_>>()?;
    study.questions.retain(|question| named.is_empty() || named.contains(&question.unknown));
    if study.questions.is_empty() {
        study.choose_metrics(&named)?;
        study.eval()
    } else {
        study.solve()
    }
}

fn sensitivity_figure(results: &Results, plot: &Plot) -> Result<Figure> {
    plot.layout.check()?;
    let values = plottable_values(results);
    let chosen: Vec<Name> =
        plot.y.iter().map(|typed| find_value(&values, typed)).collect::<Result<_>>()?;
    let mut figure = bars::figure(results, &chosen, &plot.x_title, &plot.y_title)?;
    if let Some(opening) = &plot.caption {
        figure.caption.insert(0, opening.clone());
    }
    if let Some(title) = &plot.title {
        figure.title.clone_from(title);
        figure.changes = None;
    }
    Ok(figure)
}

/// The line chart or the map of results over their swept parameters.
fn sweep_figure(results: &Results, plot: &Plot, warnings: &mut Vec<String>) -> Result<Figure> {
    let values = plottable_values(results);
    let mut table = plot.to_table(
        results.swept().cloned().collect(),
        |typed| names::pick("swept parameter", typed, results.swept(), |key| key).cloned(),
        |typed| find_value(&values, typed),
    )?;
    if !plot.has_values() {
        table.y.extend(values.first().cloned());
    }
    table.changes = results.changes().map(String::from);
    plot.apply_overrides(&mut table)?;
    plot_table::figure(&table, results, warnings)
}

/// The solved parameters, followed by the metrics.
fn plottable_values(results: &Results) -> Vec<Name> {
    let metrics = results.metrics.iter().map(|metric| &metric.name);
    results.solved.iter().chain(metrics).cloned().collect()
}

fn find_value(values: &[Name], typed: &str) -> Result<Name> {
    names::pick("metric", typed, values, |name| name).cloned()
}
