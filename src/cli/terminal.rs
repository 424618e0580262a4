//! Results to stdout; warnings, errors and progress to stderr, with colour and bars only on a
//! terminal.

use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use anstyle::AnsiColor;
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use roamcost::Progress;

use super::{Result, output_file};

pub(super) fn print(text: &str) -> Result<()> {
    output_file::print(text.as_bytes())
}

fn is_interactive() -> bool {
    io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

fn say(label: &str, colour: AnsiColor, message: &str) {
    let style = colour.on_default().bold();
    // A file's name or contents must not steer the terminal.
    let message = message.replace(|c: char| c.is_control() && c != '\n', " ");
    // With stderr gone there is nobody left to tell.
    let _ = writeln!(anstream::stderr(), "{style}{label}{style:#} {message}");
}

pub(super) fn error(message: &str) {
    say("error:", AnsiColor::Red, message);
}

pub(super) fn failure(message: &str) {
    say("failed:", AnsiColor::Red, message);
}

pub(super) fn warn(warnings: impl IntoIterator<Item = impl AsRef<str>>) {
    warnings.into_iter().for_each(|warning| say("warning:", AnsiColor::Yellow, warning.as_ref()));
}

pub(super) fn wrote(path: &std::path::Path) {
    if !output_file::is_standard_stream(path) {
        say("wrote", AnsiColor::Green, &path.display().to_string());
    }
}

/// Does `work` with a progress bar and a time estimate, which show once it has run for `DELAY`.
pub(super) fn with_progress<T>(doing: &'static str, work: impl FnOnce(Progress) -> T) -> T {
    const LENGTH: f64 = 1e6;
    const DELAY: Duration = Duration::from_millis(500);
    const TICK: Duration = Duration::from_millis(200);
    if !is_interactive() {
        return work(Progress::default());
    }
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}% {elapsed}{prefix}")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(LENGTH as u64).with_style(style);
    let start = Instant::now();
    let progress = Progress::default();
    let job = progress.clone();
    // Nothing is ever sent. Dropping `running` stops the thread that draws.
    let (running, stopped) = mpsc::channel::<()>();
    // A thread of its own draws the bar, so that it moves even while nothing reports.
    let draw = move || {
        let mut wait = DELAY;
        while stopped.recv_timeout(std::mem::replace(&mut wait, TICK))
            == Err(RecvTimeoutError::Timeout)
        {
            let done = job.done();
            let left =
                Duration::try_from_secs_f64(start.elapsed().as_secs_f64() * (1.0 - done) / done);
            bar.set_message(doing);
            bar.set_prefix(
                left.map(|left| format!(", about {:#} left", HumanDuration(left)))
                    .unwrap_or_default(),
            );
            bar.set_position((done * LENGTH) as u64);
        }
        bar.finish_and_clear();
    };
    std::thread::scope(|scope| {
        // Without that thread there is only no bar.
        let _drawer = std::thread::Builder::new().spawn_scoped(scope, draw);
        let _running = running;
        work(progress)
    })
}
