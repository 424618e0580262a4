//! What a report says of a trace: its load, its fits, and the study run on the trace itself.

use super::findings::Findings;
use super::html::Html;
use super::sentences;
use crate::error::{Result, excerpt};
use crate::models::Fitting;
use crate::output::{Page, fit, plot, reading};
use crate::study::fitted::Fit;
use crate::study::{Query, Results};
use crate::trace::Summary;

pub(super) struct Traced {
    /// The trace's measurements, with their pictures.
    pub load: Html,
    /// The study on the trace, and what the trace is called there.
    replay: Option<(Results, String)>,
}

impl Traced {
    pub fn of(fit: &Fit, findings: &mut Findings) -> Result<Self> {
        let (study, warnings, mut trace) =
            (&findings.study, &mut findings.warnings, fit.trace.clone());
        warnings.0.extend_from_slice(fit.warnings());
        // A register's model is of one zone, so it is the busiest that it is held against.
        let is_narrowed =
            fit.summary.zones > 1 && matches!(study.model.fitting, Some(Fitting::Register));
        let zone = is_narrowed
            .then(|| trace.narrow(&fit.summary.busiest.0).map(|()| Summary::of(&trace)))
            .transpose()?;
        let mut load = Html::default();
        let figure = plot::fit::figure(zone.as_ref().unwrap_or(&fit.summary), &mut warnings.0);
        warnings
            .spare("the picture of the trace", figure)?
            .iter()
            .try_for_each(|figure| load.figure(figure))?;
        load.element("h3", &format!("Measured from {}", fit.summary.subject()));
        load.page(&fit::as_page(&fit.summary, fit.backtest.as_ref()));

        // A trace has its own users and rates, so only a study of whole schemes can keep its sweep.
        let played =
            if study.model.fitting.is_some() { findings.middle.pinned() } else { study.aside() };
        let run = || {
            let mut results = if played.questions.is_empty() {
                played.replay(&trace)
            } else {
                played.solve_on(&trace)
            }?;
            // That the trace takes the place of the model's traffic is the point here, and no warning.
            results.warnings.retain(|warning| {
                results.rows.iter().all(|row| !row.parameters.warnings.contains(warning))
            });
            Ok(results)
        };
        let replay = if study.model.replay.is_some() {
            warnings.run("the replay of the trace", run())?
        } else {
            None
        };
        let name = if is_narrowed {
            format!("the trace itself (its busiest zone, {})", excerpt(&fit.summary.busiest.0))
        } else {
            "the trace itself".into()
        };
        Ok(Self { load, replay: replay.map(|results| (results, name)) })
    }

    /// What the trace itself answers, to follow the model's answer.
    pub fn sentence(&self, question: &Query) -> Option<String> {
        let (results, name) = self.replay.as_ref()?;
        Some(format!("On {name} it is {}.", values(results, question)))
    }

    /// Each answer by the model and on the trace; or with no question, the replay's own results.
    pub fn both_ways(&self, findings: &Findings) -> Html {
        let (mut html, mut page) = (Html::default(), Page::default());
        let Some((replay, name)) = &self.replay else { return html };
        html.element("p", "A replay runs the recorded events through the system itself, and assumes nothing about them. \
            Where it differs from the model, trust it for this traffic, and use the model to ask what if.");
        let model = findings.sensed.as_ref().unwrap_or(&findings.results);
        let line = |question: &Query| {
            vec![question.label.clone(), values(model, question), values(replay, question)]
        };
        page.table(
            ["question", "by the model", &format!("on {name}")],
            findings.study.questions.iter().map(line),
        );
        if findings.study.questions.is_empty() {
            page = reading::results(replay);
        }
        html.page(&page);
        html
    }
}

/// "capacity = 113".
fn values(results: &Results, question: &Query) -> String {
    let each = sentences::answers(results, question)
        .into_iter()
        .map(|row| format!("{} = {}", question.name, reading::cell(row, &question.name)));
    Some(each.collect::<Vec<_>>().join("; "))
        .filter(|all| !all.is_empty())
        .unwrap_or_else(|| "out of reach".into())
}
