//! Elasticities, ranked, for a reader.

use super::Page;
use super::pivot::key_text;
use crate::input::names::unique;
use crate::math::digits::rounded;
use crate::spec::{Method, Name};
use crate::study::{Results, Row};

/// The characters in the longest bar.
const BAR: f64 = 20.0;

/// What a bar is drawn with.
pub(super) const BAR_BLOCK: char = '█';

pub(super) const MEANING: &str = "An elasticity of 2 says that 1% more of the parameter, with the others as they are, makes \
    the result about 2% larger in size; one of −2, smaller. Parameters with no effect are left out.";

/// The rows that have sensitivities, point by point.
pub(super) fn points(results: &Results) -> Vec<Vec<&Row>> {
    let mut points: Vec<Vec<&Row>> = Vec::new();
    for row in results.rows.iter().filter(|row| !row.sensitivity.is_empty()) {
        let is_same = |point: &&mut Vec<&Row>| {
            point[0].parameters == row.parameters && point[0].question() == row.question()
        };
        match points.last_mut().filter(is_same) {
            Some(point) => point.push(row),
            None => points.push(vec![row]),
        }
    }
    points
}

/// What one point's rows have sensitivities of.
pub(super) fn subjects<'a>(point: &[&'a Row]) -> Vec<&'a Name> {
    unique(point.iter().flat_map(|row| &row.sensitivity).map(|(name, _)| name))
}

/// The most trusted of a point's methods for this result, and the parameters that move it by that.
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

/// A line for each point, result and parameter, with the methods across.
pub(super) fn table(results: &Results, page: &mut Page, has_bars: bool) {
    let (points, mut lines) = (points(results), Vec::new());
    let keys: Vec<&str> = results.swept().map(AsRef::as_ref).collect();
    for point in &points {
        for name in subjects(point) {
            let ranking = ranking(point, name).map(|(_, ranking)| ranking).unwrap_or_default();
            for &(parameter, elasticity) in &ranking {
                let by = |method: &Method| {
                    let own = point
                        .iter()
                        .filter(|row| row.method == *method)
                        .flat_map(|row| row.sensitivity(name));
                    own.filter(|(own, _)| *own == parameter)
                        .map(|(_, found)| rounded(found, 3))
                        .collect()
                };
                let bar = BAR_BLOCK
                    .to_string()
                    .repeat((BAR * (elasticity / ranking[0].1).abs()).round() as usize);
                let question =
                    point[0].question().filter(|_| results.solved.len() > 1).unwrap_or_default();
                let place = [question.to_string()]
                    .into_iter()
                    .chain(keys.iter().map(|key| key_text(point[0], key)));
                lines.push(
                    place
                        .chain([name.to_string(), parameter.into()])
                        .chain(Method::ALL.iter().map(by))
                        .chain([if has_bars { bar } else { String::new() }])
                        .collect(),
                );
            }
        }
    }
    let methods = Method::ALL.iter().map(|method| method.name());
    page.table(
        ["question"]
            .into_iter()
            .chain(keys)
            .chain(["elasticity of", "to"])
            .chain(methods)
            .chain(["size"]),
        lines,
    );
    page.lines((!points.is_empty()).then(|| MEANING.into()));
}
