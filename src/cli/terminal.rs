//! Results to stdout; warnings, errors and progress to stderr, with colour and bars only on a
//! terminal.

use std::io::{self, IsTerminal, Write};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::error::Result;
use crate::output::file;
use crate::sim::Progress;

pub(super) fn print(text: &str) -> Result<()> {
    file::print(text.as_bytes())
}

fn is_interactive() -> bool {
    io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

fn say(label: &str, colour: u8, message: &str) {
    let has_colour =
        is_interactive() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    let label = if has_colour { format!("\x1b[1;{colour}m{label}\x1b[0m") } else { label.into() };
    let message: Vec<String> = message.lines().map(crate::error::printable).collect();
    // With stderr gone there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{label} {}", message.join("\n"));
}

pub(super) fn error(message: &str) {
    say("error:", 31, message);
}

pub(super) fn failure(message: &str) {
    say("failed:", 31, message);
}

pub(super) fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| say("warning:", 33, warning));
}

pub(super) fn wrote(path: &std::path::Path) {
    if !crate::input::text::is_standard_stream(path) {
        say("wrote", 32, &path.display().to_string());
    }
}

/// Does `work` with a progress bar, which shows once it has run for half a second.
pub(super) fn with_progress<T>(doing: &'static str, work: impl FnOnce(Progress) -> T) -> T {
    const LENGTH: f64 = 1000.0;
    if !is_interactive() {
        return work(Progress::default());
    }
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}% {elapsed}")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(LENGTH as u64).with_style(style).with_message(doing);
    let (shown, start, done) = (bar.clone(), Instant::now(), Mutex::new(0.0));
    let result = work(Progress::new(move |fraction| {
        if let Ok(mut done) = done.lock() {
            *done += fraction;
            if start.elapsed() > Duration::from_millis(500) {
                shown.set_position((*done * LENGTH) as u64);
            }
        }
    }));
    bar.finish_and_clear();
    result
}
