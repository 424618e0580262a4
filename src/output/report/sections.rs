//! The sections that every report has: answers, assumptions, results, methods and sensitivities.

use super::findings::{Findings, Point};
use super::html::Html;
use super::sentences;
use super::trace::TraceFindings;
use crate::error::{Result, option};
use crate::output::plot::bars;
use crate::output::plot::labels::join_with_and;
use crate::output::{Page, results_page, sensitivity};
use crate::spec::{Method, Name, Parameter, Value, as_strs};
use crate::study::{Results, format_values, keys};

/// Each question with its answer. A study with no questions gets a summary of its metrics.
pub(super) fn answers(findings: &Findings, on_trace: Option<&TraceFindings>) -> Html {
    let Findings { study, results, .. } = findings;
    let mut html = Html::default();
    if study.questions.is_empty() {
        let metrics = as_strs(&findings.metrics);
        html.element("p.question", &sentences::summary_question(&results.model, &metrics));
        html.element("p.answer", &sentences::summary_answer(results, &metrics));
    }
    for question in &study.questions {
        let mut asked = question.in_words(|name| sentences::explained(&study.model, name));
        if study.simulation.by_hour {
            asked = asked.replacen('?', " in every hour?", 1);
        }
        let mut answer = sentences::answer(results, question);
        if let Some(sentence) = on_trace.and_then(|on_trace| on_trace.sentence(question)) {
            answer = format!("{answer} {sentence}");
        }
        html.element("p.question", &asked);
        html.element("p.answer", &answer);
    }
    if let Some(caveat) = caveat_on_answers(findings) {
        html.element("p.warnings", caveat);
    }
    html
}

fn caveat_on_answers(findings: &Findings) -> Option<&'static str> {
    if findings.results.rows.is_empty() {
        None
    } else if !findings.results.failures.is_empty() {
        Some("Not every question has an answer that holds everywhere. The warnings say where.")
    } else if findings.middle_results.as_ref().is_some_and(|run| !run.failures.is_empty()) {
        Some(
            "A simulation at the answer missed the target; the warnings say by how much. Where \
            an answer is right but only just holds, one simulation in forty does that by chance.",
        )
    } else {
        None
    }
}

/// The model's assumptions, and a table of the parameters that says what set each of them.
pub(super) fn assumptions(findings: &Findings) -> Html {
    let Findings { study, results, .. } = findings;
    let line = |name: &Name, value: String, source: &str| {
        let help = Parameter::find(&study.model.parameters, name)
            .map_or("", |(parameter, _)| parameter.help);
        let meaning = study.model.label(name).unwrap_or(help);
        vec![name.to_string(), value, source.into(), meaning.into()]
    };
    let swept = study
        .sweeps()
        .filter(|(name, _)| !results.solved.contains(name))
        .map(|(name, values)| line(name, format_values(values), "sweep"));
    let given = study
        .fixed_parameters()
        .iter()
        .filter(|(name, value)| is_assumed(results, name, value))
        .map(|(name, value)| line(name, value.to_string(), "file"));
    let defaults = results
        .shared()
        .filter(|(name, _)| study.fixed_parameters().get(name).is_none())
        .map(|(name, value)| line(name, value.to_string(), "model"));
    let mut page = Page::default();
    page.table(["parameter", "value", "set by", "meaning"], swept.chain(given).chain(defaults));

    let mut html = Html::default();
    html.list("ul", study.model.assumptions);
    html.page(&page);
    html
}

/// Whether the results depend on a given value. They do not if a search replaces it in every row.
fn is_assumed(results: &Results, name: &Name, value: &Value) -> bool {
    results.rows.is_empty()
        || results.rows.iter().any(|row| {
            row.parameters.get(name) == Some(value)
                && row.question.as_ref().is_none_or(|question| !question.solves_for(name))
        })
}

/// Every row. The section is empty for a single point, whose rows are shown by [`methods`].
pub(super) fn results(findings: &Findings) -> Html {
    let mut html = Html::default();
    if findings.points.is_empty() || findings.results.swept().next().is_some() {
        html.page(&results_page::body(&findings.results));
    }
    html
}

/// The methods side by side at each point where they were compared.
pub(super) fn methods(findings: &Findings) -> Html {
    let mut html = Html::default();
    let rows = findings.points.iter().flat_map(|point| &point.results.rows);
    let descriptions: Vec<String> = Method::ALL
        .iter()
        .filter(|&&method| rows.clone().any(|row| row.method == method))
        .map(|&method| format!("{method}: {}.", sentences::method_description(method)))
        .collect();
    if !descriptions.is_empty() {
        html.list("ul", descriptions);
    }
    for point in &findings.points {
        let location = location_of(point, findings);
        if !location.is_empty() {
            html.element("h3", &format!("At {location}"));
        }
        let mut page = Page::default();
        results_page::add_method_comparison(&point.results, &mut page);
        page.lines(point.results.notes.iter().map(|note| format!("{note}.")));
        html.page(&page);
    }
    for note in verification_notes(findings) {
        html.element("p.aside", note);
    }
    html
}

/// The solved and swept parameters of a point: "capacity = 110 and users = 100".
fn location_of(point: &Point, findings: &Findings) -> String {
    if let (Some(answer), Some(solved)) = (&point.answer, &findings.middle_results) {
        let mut values = sentences::solved_values(&solved.model, answer);
        let swept = sentences::sweep_point(solved, answer);
        if !swept.is_empty() {
            values.push(swept);
        }
        return join_with_and(values);
    }
    let first = point.results.rows.first();
    first.map(|row| sentences::sweep_point(&point.results, row)).unwrap_or_default()
}

/// What the simulations at the answers found. Notes that repeat an answer, or that give advice on
/// options, are left out.
fn verification_notes(findings: &Findings) -> impl Iterator<Item = &String> {
    let solved = findings.middle_results.iter().filter(|run| !run.solved.is_empty());
    solved
        .flat_map(|run| &run.notes)
        .filter(|note| !findings.results.notes.contains(note) && !note.contains(&option("verify")))
}

/// The elasticities at the middle point, as bars and as a table.
pub(super) fn sensitivities(findings: &mut Findings, has_trace: bool) -> Result<Html> {
    let mut html = Html::default();
    let Some(results) = &mut findings.middle_results else { return Ok(html) };
    if findings.study.is_register() {
        for (_, elasticities) in results.rows.iter_mut().flat_map(|row| &mut row.sensitivity) {
            elasticities.retain(|(parameter, _)| is_controllable(parameter, has_trace));
        }
    }
    if sensitivity::points(results).is_empty() {
        return Ok(html);
    }
    let figure = bars::figure(results, &[], &None, &None);
    if let Some(mut figure) = findings.warnings.optional("the bars of the sensitivities", figure)? {
        (figure.title, figure.changes, figure.caption) = Default::default();
        html.figure(&figure)?;
    }
    let mut page = Page::default();
    sensitivity::add_table(results, &mut page, sensitivity::Bars::Hidden);
    html.page(&page);
    Ok(html)
}

/// Whether anyone could change a parameter. Nobody can make a week longer, or reshape the stays and
/// the classes that were measured from a trace.
fn is_controllable(parameter: &str, has_trace: bool) -> bool {
    let is_shape = parameter.ends_with("residence_cv") || parameter.ends_with(".share");
    parameter != keys::PERIOD && !(has_trace && is_shape)
}
