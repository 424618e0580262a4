//! One page of HTML, for someone who will never run the command.

mod advice;
mod findings;
mod html;
mod plots;
mod recipe;
mod sentences;
mod trace;

use advice::FirstPage;
use findings::{Findings, Point};
use html::Html;
use trace::Traced;

use super::plot::bars;
use super::plot::drawing::Exhibits;
use super::plot::labels::in_words;
use super::{Page, results_page, sensitivity};
use crate::error::{Result, distinct, option};
use crate::spec::as_strs;
use crate::spec::{Method, Name, Parameter, Value};
use crate::study::fitted::{FITTED_TITLE, Fit};
use crate::study::{Study, keys, told};

/// A page that holds a study's question, its answer, and all that they rest on. It loads nothing.
#[derive(Clone, Debug)]
pub struct Report {
    html: String,
    warnings: Vec<String>,
    failures: Vec<String>,
}

impl Report {
    /// The page.
    pub fn html(&self) -> &str {
        &self.html
    }

    /// What to know before relying on it. The page lists them too.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The study's own [failures](crate::Results::failures), which the page lists with the warnings.
    pub fn failures(&self) -> &[String] {
        &self.failures
    }
}

impl Study {
    /// Runs the study, holds its methods against a simulation, and writes it all up.
    ///
    /// # Errors
    /// If the study itself cannot be run. Any other part that fails is left out, with a warning.
    pub fn report(&self) -> Result<Report> {
        write(self, None)
    }

    /// The same with a trace's load and fits, and with the answers found on the trace itself too.
    /// If the study asks for a register's capacity, the page leads with the size that holds for the
    /// four weeks after the trace, or for the time of [`look_ahead`](Self::look_ahead).
    ///
    /// # Errors
    /// As for [`report`](Self::report).
    pub fn report_on(&self, fit: &Fit) -> Result<Report> {
        write(self, Some(fit))
    }
}

/// The study less what only the first page uses: its horizon and its zones. Beside a trace its hours
/// go too if the model is steady, since only the trace then has any.
fn without_advice(study: &Study, has_trace: bool) -> Study {
    let fixed = study.given().iter().map(|(name, _)| name);
    let swept = study.sweeps().map(|(name, _)| name);
    let has_profile = fixed.chain(swept).any(|name| name.ends_with("arrival_profile"));
    let mut plain = study.clone();
    plain.horizon = None;
    plain.is_by_zone = false;
    if has_trace && study.is_register() && !has_profile {
        plain.simulation.by_hour = false;
    }
    plain
}

fn write(study: &Study, fit: Option<&Fit>) -> Result<Report> {
    study.ensure_sizing()?;
    let mut findings = Findings::of(&without_advice(study, fit.is_some()))?;
    let first_page = fit.map_or(Ok(None), |fit| FirstPage::of(study, &fit.trace));
    let first_page = findings.warnings.spare("a size for the time ahead", first_page)?.flatten();
    findings.warnings.0.extend(first_page.iter().flat_map(|page| page.warnings().to_vec()));
    let traced = fit.map(|fit| Traced::of(fit, &mut findings)).transpose()?;
    let (plots, sensitivities) =
        (plots(&mut findings)?, sensitivities(&mut findings, fit.is_some())?);
    let mut warnings = distinct(std::mem::take(&mut findings.warnings.0));

    let (mut page, model) = (Html::default(), &study.model);
    let own_title = findings.results.shown_title();
    let title = match fit.filter(|_| first_page.is_some() && own_title.starts_with(FITTED_TITLE)) {
        Some(fit) => format!("Capacity for {}", fit.summary.subject()),
        None => own_title.to_string(),
    };
    page.element("h1", &title);
    if let Some(first_page) = &first_page {
        page.append(first_page.html()?);
        page.element("h1.appendix", "Appendix");
        page.section("Every size", first_page.all_rows());
    }
    if let Some(changes) = findings.results.changes() {
        page.element("p.aside", changes);
    }
    if !model.source.is_empty() {
        page.element(
            "p.aside",
            &format!("The model is “{}”, after {}.", model.title, model.source),
        );
    }
    let heading = if first_page.is_some() { "The size with no margin" } else { "The answer" };
    page.section(heading, answers(&findings, traced.as_ref()));
    page.element("h2", "Warnings");
    match warnings.is_empty() {
        true => page.element("p", "There are none."),
        false => page.list("ul.warnings", &warnings),
    }
    if let Some(traced) = traced {
        page.section("The model against the trace", traced.both_ways(&findings));
        page.section("The load, and the fit", traced.load);
    }
    page.section("Assumptions", assumptions(&findings));
    page.section("Results", results(&findings));
    page.section("The methods side by side", methods(&findings));
    page.section("Plots", plots);
    page.section("Sensitivities: what matters most", sensitivities);
    page.section("To repeat it", recipe::of(study, fit.map(|fit| &fit.trace)));

    let failures = findings.results.failures.clone();
    warnings.retain(|warning| !failures.contains(warning));
    Ok(Report { html: page.finish(&title), warnings, failures })
}

fn answers(findings: &Findings, traced: Option<&Traced>) -> Html {
    let (study, results, mut html) = (&findings.study, &findings.results, Html::default());
    let mut all = Vec::from_iter(
        study
            .questions
            .is_empty()
            .then(|| sentences::summary(results, &as_strs(&findings.metrics))),
    );
    for question in &study.questions {
        let mut asked = question.in_words(|name| sentences::explained(&study.model, name));
        if study.simulation.by_hour {
            asked = asked.replacen('?', " in every hour?", 1);
        }
        let more = traced.and_then(|traced| traced.sentence(question));
        all.push((
            asked,
            [sentences::answer(results, question)]
                .into_iter()
                .chain(more)
                .collect::<Vec<_>>()
                .join(" "),
        ));
    }
    for (question, answer) in all {
        html.element("p.question", &question);
        html.element("p.answer", &answer);
    }
    if !results.rows.is_empty() && !results.failures.is_empty() {
        html.element(
            "p.warnings",
            "Not every question has an answer that holds everywhere. The warnings say where.",
        );
    } else if !results.rows.is_empty() && findings.sensed.iter().any(|run| !run.failures.is_empty())
    {
        html.element(
            "p.warnings",
            "A simulation at the answer missed the target; the warnings say by how much. Where \
            an answer is right but only just holds, one simulation in forty does that by chance.",
        );
    }
    html
}

fn assumptions(findings: &Findings) -> Html {
    let (study, results, mut html, mut page) =
        (&findings.study, &findings.results, Html::default(), Page::default());
    html.list("ul", study.model.assumptions);
    let line = |name: &Name, value: String, source: &str| {
        let help =
            Parameter::find(&study.model.parameters, name).map_or("", |(found, _)| found.help);
        let meaning = study.model.label(name).unwrap_or(help);
        vec![name.to_string(), value, source.into(), meaning.into()]
    };
    let swept = study
        .sweeps()
        .filter(|(name, _)| !results.solved.contains(name))
        .map(|(name, values)| line(name, told(values), "sweep"));
    // A value that a search takes the place of is no assumption.
    let is_used = |(name, value): &&(Name, Value)| {
        results.rows.is_empty()
            || results.rows.iter().any(|row| {
                row.parameters.get(name) == Some(value)
                    && row.question.as_ref().is_none_or(|question| !question.solves_for(name))
            })
    };
    let given = study
        .given()
        .iter()
        .filter(is_used)
        .map(|(name, value)| line(name, value.to_string(), "file"));
    let is_default = |(name, _): &&(Name, Value)| study.given().get(name).is_none();
    let defaults = results
        .shared()
        .filter(is_default)
        .map(|(name, value)| line(name, value.to_string(), "model"));
    page.table(["parameter", "value", "set by", "meaning"], swept.chain(given).chain(defaults));
    html.page(&page);
    html
}

/// Every row, unless there is only one point, whose rows stand side by side.
fn results(findings: &Findings) -> Html {
    let (mut html, results) = (Html::default(), &findings.results);
    if findings.points.is_empty() || results.swept().next().is_some() {
        html.page(&results_page::body(results));
    }
    html
}

fn methods(findings: &Findings) -> Html {
    let mut html = Html::default();
    let rows = || findings.points.iter().flat_map(|point| &point.results.rows);
    let used: Vec<Method> = Method::ALL
        .iter()
        .copied()
        .filter(|&method| rows().any(|row| row.method == method))
        .collect();
    if !used.is_empty() {
        html.list(
            "ul",
            used.iter().map(|&method| format!("{method}: {}.", sentences::meaning(method))),
        );
    }
    for Point { answer, results, .. } in &findings.points {
        let place = match (answer, findings.sensed.as_ref()) {
            (Some(row), Some(solved)) => {
                let value = sentences::solved_values(&solved.model, row).into_iter();
                in_words(
                    value.chain(
                        Some(sentences::place(solved, row)).filter(|place| !place.is_empty()),
                    ),
                )
            }
            _ => results.rows.first().map(|row| sentences::place(results, row)).unwrap_or_default(),
        };
        if !place.is_empty() {
            html.element("h3", &format!("At {place}"));
        }
        let mut page = Page::default();
        results_page::add_method_comparison(results, &mut page);
        page.lines(results.notes.iter().map(|note| format!("{note}.")));
        html.page(&page);
    }
    // What the simulations at the answers found, without the answers again or advice on flags.
    let is_verdict = |note: &&String| {
        !findings.results.notes.contains(note) && !note.contains(&option("verify"))
    };
    let solved = findings.sensed.iter().filter(|run| !run.solved.is_empty());
    solved
        .flat_map(|run| &run.notes)
        .filter(is_verdict)
        .for_each(|note| html.element("p.aside", note));
    html
}

fn plots(findings: &mut Findings) -> Result<Html> {
    let mut html = Html::default();
    for (study, plot) in plots::chosen(findings) {
        let exhibits = plot.apply(study).and_then(|study| Exhibits::of(&study));
        let Some(exhibits) = findings.warnings.spare("a plot", exhibits)? else { continue };
        exhibits.figures.iter().try_for_each(|figure| html.figure(figure))?;
        html.page(&exhibits.tables);
        findings.warnings.0.extend(exhibits.warnings);
    }
    Ok(html)
}

/// Whether anyone could change a parameter. Nobody can make a week longer, or reshape the stays and
/// the classes that were measured from a trace.
fn can_be_acted_on(parameter: &str, is_measured: bool) -> bool {
    let is_shape = parameter.ends_with("residence_cv") || parameter.ends_with(".share");
    parameter != keys::PERIOD && !(is_measured && is_shape)
}

fn sensitivities(findings: &mut Findings, is_measured: bool) -> Result<Html> {
    if findings.study.is_register() {
        let rows = findings.sensed.iter_mut().flat_map(|sensed| &mut sensed.rows);
        for (_, ranked) in rows.flat_map(|row| &mut row.sensitivity) {
            ranked.retain(|(parameter, _)| can_be_acted_on(parameter, is_measured));
        }
    }
    let (mut html, mut page) = (Html::default(), Page::default());
    let Some(sensed) =
        findings.sensed.as_ref().filter(|sensed| !sensitivity::points(sensed).is_empty())
    else {
        return Ok(html);
    };
    if let Some(mut figure) = findings
        .warnings
        .spare("the bars of the sensitivities", bars::figure(sensed, &[], &None, &None))?
    {
        (figure.title, figure.changes, figure.caption) = Default::default();
        html.figure(&figure)?;
    }
    sensitivity::add_table(sensed, &mut page, sensitivity::Bars::Hidden);
    html.page(&page);
    Ok(html)
}
