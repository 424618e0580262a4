//! What a report says of a trace: its load, its fits, and the study run on the trace itself.

use super::findings::Findings;
use super::html::Html;
use super::sentences;
use crate::error::{Result, excerpt};
use crate::output::pivot::key_text;
use crate::output::{Page, cells, fit, plot, results_page};
use crate::study::fitted::{APART, Fit};
use crate::study::{Query, Results, Row, Study};
use crate::trace::{Summary, Trace};

pub(super) struct Traced {
    /// The trace's measurements, with their pictures.
    pub load: Html,
    /// The study on the trace, and what the trace is called there.
    replay: Option<(Results, String)>,
}

/// Runs a study on a trace, pinning each sweep of what the trace settles, such as its users.
pub(super) fn without_settled_sweeps<T>(
    study: &Study,
    run: &dyn Fn(&Study) -> Result<T>,
) -> Result<T> {
    run(study).or_else(|why| {
        let settled =
            study.sweeps().find(|(name, _)| why.parameters().iter().any(|own| own == *name));
        settled.map_or(Err(why), |(name, _)| without_settled_sweeps(&study.pinned(name), run))
    })
}

fn replay(study: &Study, trace: &Trace) -> Result<Results> {
    let run = if study.questions.is_empty() { Study::replay } else { Study::solve_on };
    let mut results = without_settled_sweeps(study, &|study| run(study, trace))?;
    // That the trace takes the place of the model's traffic is the point here, and no warning.
    results.warnings.retain(|warning| {
        results.rows.iter().all(|row| !row.parameters.warnings.contains(warning))
    });
    Ok(results)
}

impl Traced {
    pub fn of(fit: &Fit, findings: &mut Findings) -> Result<Self> {
        let (study, warnings, mut trace) =
            (&findings.study, &mut findings.warnings, fit.trace.clone());
        warnings.0.extend_from_slice(fit.warnings());
        // A register's model is of one zone, so it is the busiest that it is held against.
        let (zones, busiest) = (fit.summary.zones, &fit.summary.busiest.0);
        let is_narrowed = zones > 1 && study.is_register();
        let zone =
            is_narrowed.then(|| trace.narrow(busiest).map(|()| Summary::of(&trace))).transpose()?;
        let (summary, mut load) = (zone.as_ref().unwrap_or(&fit.summary), Html::default());
        let which =
            if is_narrowed { format!(", the busiest of its {zones} zones") } else { String::new() };
        load.element("p", &format!("All of this is measured from {}{which}.", summary.subject()));
        let figure = plot::fit::figure(summary, &mut warnings.0);
        warnings
            .spare("the picture of the trace", figure)?
            .iter()
            .try_for_each(|figure| load.figure(figure))?;
        load.page(&fit::as_page(summary, None));

        if study.model.replay.is_none() {
            warnings.0.push(format!(
                "`{}` cannot replay a trace, so the answer rests on the model file alone; `fit` writes one from the trace",
                study.model.name
            ));
            return Ok(Self { load, replay: None });
        }
        let name = if is_narrowed {
            format!("the trace itself (its busiest zone, {})", excerpt(busiest))
        } else {
            "the trace itself".into()
        };
        let replay = warnings.run("the replay of the trace", replay(&study.aside(), &trace))?;
        let traced = Self { load, replay: replay.map(|results| (results, name)) };
        let gaps =
            study.questions.iter().filter_map(|question| traced.gap(&findings.results, question));
        findings.warnings.0.extend(gaps);
        Ok(traced)
    }

    /// Each of the model's answers, with the trace's at the same values of what the replay sweeps.
    fn pairs<'a>(&'a self, model: &'a Results, question: &Query) -> Vec<(&'a Row, Vec<&'a Row>)> {
        let Some((replay, _)) = &self.replay else { return Vec::new() };
        let on_trace = sentences::answers(replay, question);
        let beside = |own: &Row| {
            on_trace
                .iter()
                .copied()
                .filter(|row| {
                    replay.swept_but_hour().all(|key| key_text(row, key) == key_text(own, key))
                })
                .collect()
        };
        sentences::answers(model, question).into_iter().map(|own| (own, beside(own))).collect()
    }

    /// A warning, if no answer of the model is near the trace's.
    fn gap(&self, model: &Results, question: &Query) -> Option<String> {
        let value = |row: &Row| row.parameter(&question.name).unwrap_or(f64::NAN);
        let pairs = self.pairs(model, question);
        let mut gaps = pairs
            .iter()
            .flat_map(|(own, others)| {
                others.iter().map(|other| (value(own) / value(other) - 1.0).abs())
            })
            .peekable();
        (gaps.peek().is_some() && gaps.all(|gap| gap > APART)).then(|| {
            format!("the model's `{}` is far from the trace's: its parameters are not those of this trace, or it fits it badly", question.name)
        })
    }

    /// What the trace itself answers, to follow the model's answer.
    pub fn sentence(&self, question: &Query) -> Option<String> {
        let (results, name) = self.replay.as_ref()?;
        let extent =
            sentences::extent(results, &sentences::answers(results, question), &question.name);
        Some(format!("On {name}, {}.", extent.unwrap_or_else(|| "the search found none".into())))
    }

    /// Each answer by the model and on the trace; or with no question, the replay's own results.
    pub fn both_ways(&self, findings: &Findings) -> Html {
        let (mut html, mut page, model) = (Html::default(), Page::default(), &findings.results);
        let Some((replay, name)) = &self.replay else { return html };
        html.element("p", "A replay runs the recorded events through the system itself, so it is the one to trust \
            for the traffic that was recorded. The model has the parameters under Assumptions, and can ask what if.");
        let lines = findings.study.questions.iter().flat_map(|question| {
            let value = |row: &Row| row.solved_values(cells::value_text).join(" and ");
            self.pairs(model, question).into_iter().map(move |(own, others)| {
                let others: Vec<String> = others.into_iter().map(value).collect();
                vec![
                    question.label.clone(),
                    sentences::place(model, own),
                    value(own),
                    others.join("; "),
                ]
            })
        });
        page.table(["question", "at", "by the model", &format!("on {name}")], lines);
        html.page(&if findings.study.questions.is_empty() {
            results_page::body(replay)
        } else {
            page
        });
        html
    }
}
