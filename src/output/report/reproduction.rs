//! How to repeat a report: the command, the model file, and the files that it names.

use super::html::Html;
use crate::study::Study;
use crate::study::ahead::CAPACITY;
use crate::trace::Trace;

/// A larger file is not put in the page. Those that a fit writes are smaller.
const MAX_ATTACHMENT_BYTES: usize = 4 << 20;

pub(super) fn section(study: &Study, trace: Option<&Trace>) -> Html {
    let mut html = Html::default();
    let version = env!("CARGO_PKG_VERSION");
    html.element(
        "p",
        &format!(
            "This page is by roamcost {version}. Save the model file below as model.toml, and run:"
        ),
    );
    html.element("p.command", &command(study, trace));
    html.element("pre", &study.to_toml());
    for file in study.attachments() {
        let name = &file.name;
        if file.text.len() <= MAX_ATTACHMENT_BYTES {
            html.collapsed(&format!("It needs this beside it, as {name}"), &file.text);
        } else {
            html.element(
                "p",
                &format!("It needs {name} beside it, which is too long for this page."),
            );
        }
    }
    html
}

/// The command line, with the options that a model file cannot hold.
fn command(study: &Study, trace: Option<&Trace>) -> String {
    let mut words = vec!["roamcost report model.toml".to_string()];
    words.extend(trace.into_iter().flat_map(trace_arguments));
    words.extend(study.simulation.by_hour.then(|| "--by hour".into()));
    if trace.is_some() {
        words.extend(study.is_by_zone.then(|| "--by zone".into()));
        words.extend(study.horizon.map(|weeks| format!("--ahead {weeks}week")));
        words.extend(study.set_by_caller(CAPACITY).map(|size| format!("--set {CAPACITY}={size}")));
    }
    format!("{} -o page.html", words.join(" "))
}

/// The trace's files, and the flags that it was read with.
fn trace_arguments(trace: &Trace) -> Vec<String> {
    let mut words: Vec<String> = trace.paths.iter().map(|path| shell_quoted(path)).collect();
    if words.is_empty() {
        // A trace that was not read from files has only a name.
        words.push(shell_quoted(&trace.name));
    }
    for (name, value) in &trace.options {
        let flag = name.replace('_', "-");
        words.push(match value {
            Some(value) => format!("--{flag}={}", shell_quoted(value)),
            None => format!("--{flag}"),
        });
    }
    words
}

/// The text as a single word for a POSIX shell.
fn shell_quoted(text: &str) -> String {
    let is_plain =
        !text.is_empty() && text.chars().all(|c| c.is_alphanumeric() || "_-+=.,/:".contains(c));
    if is_plain { text.into() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}
