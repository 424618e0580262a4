//! What a report says of a trace: its load, its fits, and the study run on the trace itself.

use super::findings::Findings;
use super::html::Html;
use super::sentences;
use super::warnings::Warnings;
use crate::error::{Result, excerpt};
use crate::output::cells::{key_text, value_text};
use crate::output::{Page, fit, plot, results_page};
use crate::study::fitted::{BACKTEST_TOLERANCE, Fit};
use crate::study::{Query, Results, Row, Study};
use crate::trace::{Summary, Trace};

pub(super) struct TraceFindings {
    /// The trace's measurements, with their figure.
    pub measurements: Html,
    /// `None` if the study could not be run on the trace.
    replay: Option<Replay>,
}

/// The study, run on the trace.
struct Replay {
    results: Results,
    /// What the report calls the trace, or the zone of it that was replayed.
    subject: String,
}

/// Runs a study on a trace. A trace determines some parameters, such as the number of users, and the
/// run fails if one of them is swept. That sweep is then pinned, and the run is tried again.
pub(super) fn run_pinning_sweeps<T>(study: &Study, run: &dyn Fn(&Study) -> Result<T>) -> Result<T> {
    run(study).or_else(|error| {
        let refused = study
            .sweeps()
            .find(|(name, _)| error.parameters().iter().any(|blamed| blamed == *name));
        match refused {
            Some((name, _)) => run_pinning_sweeps(&study.pinned(name), run),
            None => Err(error),
        }
    })
}

fn run_on_trace(study: &Study, trace: &Trace) -> Result<Results> {
    let run = if study.questions.is_empty() { Study::replay } else { Study::solve_on };
    let mut results = run_pinning_sweeps(study, &|study| run(study, trace))?;
    // These warnings say that the trace replaces the model's traffic, which is the purpose here.
    results.warnings.retain(|warning| {
        results.rows.iter().all(|row| !row.parameters.warnings.contains(warning))
    });
    Ok(results)
}

/// The figure and the tables of `fit`. `remark` follows the trace's name in the first sentence.
fn measurements(summary: &Summary, remark: &str, warnings: &mut Warnings) -> Result<Html> {
    let mut html = Html::default();
    html.element("p", &format!("All of this is measured from {}{remark}.", summary.subject()));
    let mut figure_warnings = Vec::new();
    let figure = plot::fit::figure(summary, &mut figure_warnings);
    warnings.extend(figure_warnings);
    if let Some(figure) = warnings.optional("the picture of the trace", figure)? {
        html.figure(&figure)?;
    }
    html.page(&fit::as_page(summary, None));
    Ok(html)
}

impl TraceFindings {
    pub fn of(fit: &Fit, findings: &mut Findings) -> Result<Self> {
        let Findings { study, results: modelled, warnings, .. } = findings;
        warnings.extend(fit.warnings().iter().cloned());

        let mut trace = fit.trace.clone();
        let mut subject = "the trace itself".to_string();
        let zones = fit.summary.zones;
        // A register's model describes a single zone, so it is compared with the busiest one.
        let measurements = if zones > 1 && study.is_register() {
            let (busiest, _) = &fit.summary.busiest;
            trace.narrow(busiest)?;
            subject += &format!(" (its busiest zone, {})", excerpt(busiest));
            let remark = format!(", the busiest of its {zones} zones");
            measurements(&Summary::of(&trace), &remark, warnings)?
        } else {
            measurements(&fit.summary, "", warnings)?
        };

        if study.model.replay.is_none() {
            warnings.push(format!(
                "`{}` cannot replay a trace, so the answer rests on the model file alone; `fit` \
                 writes one from the trace",
                study.model.name
            ));
            return Ok(Self { measurements, replay: None });
        }
        let outcome = run_on_trace(&study.unreported(), &trace);
        let results = warnings.optional_run("the replay of the trace", outcome)?;
        let replay = results.map(|results| Replay { results, subject });
        if let Some(replay) = &replay {
            for question in &study.questions {
                warnings.extend(replay.discrepancy_warning(modelled, question));
            }
        }
        Ok(Self { measurements, replay })
    }

    /// A sentence with the answer on the trace itself, to follow the model's answer.
    pub fn sentence(&self, question: &Query) -> Option<String> {
        let Replay { results, subject } = self.replay.as_ref()?;
        let answers = sentences::answers(results, question);
        let range = sentences::range_clause(results, &answers, &question.unknown);
        Some(format!("On {subject}, {}.", range.as_deref().unwrap_or("the search found none")))
    }

    /// Each answer by the model beside the one on the trace. With no question, the replay's results.
    pub fn comparison(&self, findings: &Findings) -> Html {
        let mut html = Html::default();
        let Some(replay) = &self.replay else { return html };
        html.element(
            "p",
            "A replay runs the recorded events through the system itself, so it is the one to \
             trust for the traffic that was recorded. The model has the parameters under \
             Assumptions, and can ask what if.",
        );
        let questions = &findings.study.questions;
        if questions.is_empty() {
            html.page(&results_page::body(&replay.results));
        } else {
            html.page(&replay.comparison_table(&findings.results, questions));
        }
        html
    }
}

impl Replay {
    /// The trace's answers at the same point of the sweep as one of the model's answers.
    fn answers_matching(&self, question: &Query, model_answer: &Row) -> Vec<&Row> {
        let mut answers = sentences::answers(&self.results, question);
        answers.retain(|row| {
            self.results
                .swept_except_hour()
                .all(|key| key_text(row, key) == key_text(model_answer, key))
        });
        answers
    }

    /// A warning, if no answer of the model is near the trace's.
    fn discrepancy_warning(&self, modelled: &Results, question: &Query) -> Option<String> {
        let value = |row: &Row| row.parameter(&question.unknown).unwrap_or(f64::NAN);
        let mut relative_errors = Vec::new();
        for model_answer in sentences::answers(modelled, question) {
            for trace_answer in self.answers_matching(question, model_answer) {
                relative_errors.push((value(model_answer) / value(trace_answer) - 1.0).abs());
            }
        }
        let is_far = !relative_errors.is_empty()
            && relative_errors.iter().all(|&error| error > BACKTEST_TOLERANCE);
        is_far.then(|| {
            format!(
                "the model's `{}` is far from the trace's: its parameters are not those of this \
                 trace, or it fits it badly",
                question.unknown
            )
        })
    }

    fn comparison_table(&self, modelled: &Results, questions: &[Query]) -> Page {
        let text = |row: &Row| row.solved_values(value_text).join(" and ");
        let mut lines = Vec::new();
        for question in questions {
            for model_answer in sentences::answers(modelled, question) {
                let trace_answers = self.answers_matching(question, model_answer);
                lines.push(vec![
                    question.label.clone(),
                    sentences::sweep_point(modelled, model_answer),
                    text(model_answer),
                    trace_answers.into_iter().map(text).collect::<Vec<_>>().join("; "),
                ]);
            }
        }
        let mut page = Page::default();
        page.table(["question", "at", "by the model", &format!("on {}", self.subject)], lines);
        page
    }
}
