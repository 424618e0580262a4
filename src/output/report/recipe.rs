//! How to repeat a report: the command, the model file, and the files that it names.

use super::html::Html;
use crate::study::Study;
use crate::study::ahead::CAPACITY;
use crate::trace::Trace;

/// A larger file is not put in the page. Those that a fit writes are smaller.
const LONGEST_ATTACHMENT: usize = 4 << 20;

pub(super) fn of(study: &Study, trace: Option<&Trace>) -> Html {
    let (mut html, mut words) = (Html::default(), vec!["roamcost report model.toml".to_string()]);
    if let Some(trace) = trace {
        // What was not read from files has only a name.
        words.extend(
            trace
                .paths
                .iter()
                .chain(trace.paths.is_empty().then_some(&trace.name))
                .map(|path| quoted(path)),
        );
        for (name, value) in &trace.options {
            let value = value.as_ref().map(|value| format!("={}", quoted(value)));
            words.push(format!("--{}{}", name.replace('_', "-"), value.unwrap_or_default()));
        }
    }
    words.extend(study.simulation.by_hour.then(|| "--by hour".into()));
    if trace.is_some() {
        words.extend(study.is_by_zone.then(|| "--by zone".into()));
        words.extend(study.horizon.map(|weeks| format!("--ahead {weeks}week")));
        words.extend(study.set_by_caller(CAPACITY).map(|size| format!("--set {CAPACITY}={size}")));
    }
    html.element(
        "p",
        &format!(
            "This page is by roamcost {}. Save the model file below as model.toml, and run:",
            env!("CARGO_PKG_VERSION")
        ),
    );
    html.element("p.command", &format!("{} -o page.html", words.join(" ")));
    html.element("pre", &study.to_toml());
    for file in study.attachments() {
        match file.text.len() {
            ..=LONGEST_ATTACHMENT => {
                html.folded(&format!("It needs this beside it, as {}", file.name), &file.text)
            }
            _ => html.element(
                "p",
                &format!("It needs {} beside it, which is too long for this page.", file.name),
            ),
        }
    }
    html
}

/// One word for a shell.
fn quoted(text: &str) -> String {
    let is_plain =
        !text.is_empty() && text.chars().all(|c| c.is_alphanumeric() || "_-+=.,/:".contains(c));
    if is_plain { text.into() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}
