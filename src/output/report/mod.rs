//! One page of HTML, for someone who will never run the command.

mod advice;
mod findings;
mod html;
mod plots;
mod reproduction;
mod sections;
mod sentences;
mod trace;
mod warnings;

use advice::FirstPage;
use findings::Findings;
use html::Html;
use trace::TraceFindings;

use crate::error::Result;
use crate::study::Study;
use crate::study::fitted::{FITTED_TITLE_PREFIX, Fit};

/// A self-contained HTML page with a study's question, its answer, and the assumptions and evidence
/// behind them.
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
    /// Runs the study, compares its methods with a simulation, and writes it all up.
    ///
    /// # Errors
    /// If the study itself cannot be run. Any other part that fails is left out, with a warning.
    pub fn report(&self) -> Result<Report> {
        write(self, None)
    }

    /// Like [`report`](Self::report), with a trace's load, its fits and the answers on the trace itself.
    /// If the study asks for a register's capacity, the page leads with the size that holds for the
    /// four weeks after the trace, or for the time of [`look_ahead`](Self::look_ahead).
    ///
    /// # Errors
    /// As for [`report`](Self::report).
    pub fn report_on(&self, fit: &Fit) -> Result<Report> {
        write(self, Some(fit))
    }
}

/// The study without the settings that only the first page uses: the horizon and the split by zone.
/// With a trace, the split by hour is dropped too if the model's load is steady, since only the trace
/// then differs from hour to hour.
fn without_advice(study: &Study, has_trace: bool) -> Study {
    let fixed = study.fixed_parameters().iter().map(|(name, _)| name);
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
    let mut first_page = None;
    let mut on_trace = None;
    if let Some(fit) = fit {
        let outcome = FirstPage::of(study, &fit.trace);
        first_page = findings.warnings.optional("a size for the time ahead", outcome)?.flatten();
        findings.warnings.extend(first_page.iter().flat_map(FirstPage::warnings).cloned());
        on_trace = Some(TraceFindings::of(fit, &mut findings)?);
    }
    // These two sections come late on the page, but they add to the warnings, which come early.
    let plots = plots::section(&mut findings)?;
    let sensitivities = sections::sensitivities(&mut findings, fit.is_some())?;
    let mut warnings = findings.warnings.distinct();

    let mut title = findings.results.shown_title().to_string();
    if let Some(fit) = fit
        && first_page.is_some()
        && title.starts_with(FITTED_TITLE_PREFIX)
    {
        title = format!("Capacity for {}", fit.summary.subject());
    }
    let mut page = opening(&title, first_page.as_ref(), &findings)?;
    let heading = if first_page.is_some() { "The size with no margin" } else { "The answer" };
    page.section(heading, sections::answers(&findings, on_trace.as_ref()));
    page.section("Warnings", warning_list(&warnings));
    if let Some(on_trace) = on_trace {
        page.section("The model against the trace", on_trace.comparison(&findings));
        page.section("The load, and the fit", on_trace.measurements);
    }
    page.section("Assumptions", sections::assumptions(&findings));
    page.section("Results", sections::results(&findings));
    page.section("The methods side by side", sections::methods(&findings));
    page.section("Plots", plots);
    page.section("Sensitivities: what matters most", sensitivities);
    page.section("To repeat it", reproduction::section(study, fit.map(|fit| &fit.trace)));

    let failures = findings.results.failures.clone();
    warnings.retain(|warning| !failures.contains(warning));
    Ok(Report { html: page.finish(&title), warnings, failures })
}

/// Everything above the answer: the title, any advice on a trace, what the caller overrode, and the
/// model's source.
fn opening(title: &str, first_page: Option<&FirstPage>, findings: &Findings) -> Result<Html> {
    let mut html = Html::default();
    html.element("h1", title);
    if let Some(first_page) = first_page {
        html.append(first_page.html()?);
        html.element("h1.appendix", "Appendix");
        html.section("Every size", first_page.all_rows());
    }
    if let Some(changes) = findings.results.changes() {
        html.element("p.aside", changes);
    }
    let model = &findings.study.model;
    if !model.source.is_empty() {
        html.element(
            "p.aside",
            &format!("The model is “{}”, after {}.", model.title, model.source),
        );
    }
    Ok(html)
}

fn warning_list(warnings: &[String]) -> Html {
    let mut html = Html::default();
    if warnings.is_empty() {
        html.element("p", "There are none.");
    } else {
        html.list("ul.warnings", warnings);
    }
    html
}
