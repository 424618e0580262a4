//! The table of sensitivities: the elasticity of each result to each parameter, strongest first.

use super::Page;
use super::cells::key_text;
use super::page::BAR_BLOCK;
use crate::input::names::unique;
use crate::math::digits::format_significant;
use crate::spec::{Method, Name};
use crate::study::{Results, Row};

/// The length of the longest bar, in characters.
const MAX_BAR_LENGTH: f64 = 20.0;

/// The note that explains elasticities under a table or a plot of them.
pub(super) const ELASTICITY_NOTE: &str = "An elasticity of 2 says that 1% more of the parameter, with the others as they are, makes \
    the result about 2% larger in size; one of −2, smaller. Parameters with no effect are left out.";

/// Whether the table has a column of bars that show the size of each elasticity.
#[derive(Clone, Copy)]
pub(super) enum Bars {
    Shown,
    Hidden,
}

/// The rows that have sensitivities, grouped by point and question.
pub(super) fn points(results: &Results) -> Vec<Vec<&Row>> {
    let rows: Vec<&Row> = results.rows.iter().filter(|row| !row.sensitivity.is_empty()).collect();
    rows.chunk_by(|a, b| a.parameters == b.parameters && a.question() == b.question())
        .map(<[_]>::to_vec)
        .collect()
}

/// The metrics and solved parameters whose sensitivities are in the rows of one point.
pub(super) fn subjects<'a>(point: &[&'a Row]) -> Vec<&'a Name> {
    unique(point.iter().flat_map(|row| &row.sensitivity).map(|(name, _)| name))
}

/// The most accurate method that gives the sensitivities of `name` at a point, and the parameters
/// with their nonzero elasticities by that method, strongest first.
pub(super) fn ranking<'a>(
    point: &[&'a Row],
    name: &'a str,
) -> Option<(Method, Vec<(&'a str, f64)>)> {
    Method::BEST_FIRST.into_iter().find_map(|method| {
        let row =
            point.iter().find(|row| row.method == method && row.sensitivity(name).count() > 0)?;
        Some((method, row.sensitivity(name).filter(|(_, elasticity)| *elasticity != 0.0).collect()))
    })
}

/// Adds a table with a line for each point, result and parameter, and a column for each method.
pub(super) fn add_table(results: &Results, page: &mut Page, bars: Bars) {
    let points = points(results);
    if points.is_empty() {
        return;
    }
    let mut header = vec!["question"];
    header.extend(results.swept().map(|key| &**key));
    header.extend(["elasticity of", "to"]);
    header.extend(Method::ALL.iter().map(|method| method.name()));
    header.push("size");
    page.table(header, points.iter().flat_map(|point| point_lines(results, point, bars)));
    page.line(ELASTICITY_NOTE);
}

fn point_lines(results: &Results, point: &[&Row], bars: Bars) -> Vec<Vec<String>> {
    let question = point[0].question().filter(|_| results.solved.len() > 1);
    let mut key_cells = vec![question.unwrap_or_default().to_string()];
    key_cells.extend(results.swept().map(|key| key_text(point[0], key)));

    let mut lines = Vec::new();
    for name in subjects(point) {
        let Some((_, ranking)) = ranking(point, name) else { continue };
        let Some(&(_, strongest)) = ranking.first() else { continue };
        for (parameter, elasticity) in ranking {
            let mut line = key_cells.clone();
            line.extend([name.to_string(), parameter.into()]);
            for &method in Method::ALL {
                line.push(elasticity_text(point, method, name, parameter));
            }
            line.push(match bars {
                Bars::Shown => bar((elasticity / strongest).abs()),
                Bars::Hidden => String::new(),
            });
            lines.push(line);
        }
    }
    lines
}

/// The elasticity of `name` to `parameter` by one method. It is empty if the method gives none.
fn elasticity_text(point: &[&Row], method: Method, name: &str, parameter: &str) -> String {
    point
        .iter()
        .filter(|row| row.method == method)
        .flat_map(|row| row.sensitivity(name))
        .filter(|(candidate, _)| *candidate == parameter)
        .map(|(_, elasticity)| format_significant(elasticity, 3))
        .collect()
}

fn bar(relative_length: f64) -> String {
    BAR_BLOCK.to_string().repeat((MAX_BAR_LENGTH * relative_length).round() as usize)
}
