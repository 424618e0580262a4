//! The command line: one file for each command, which takes arguments in and puts output out.

mod catalog;
mod check;
mod eval;
mod figures;
mod file_kind;
mod fit;
mod options;
mod output_file;
mod plot;
mod question;
mod replay;
mod report;
mod results_writer;
mod simulate;
mod solve;
mod terminal;
mod trace_file;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// The library's errors, and the command's own about its flags and its output files.
type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// What a location scheme costs and how often a register overflows: as the papers say, exactly,
/// and by simulation.
#[derive(Parser)]
#[command(
    name = "roamcost",
    version,
    max_term_width = 100,
    after_help = "Examples:
  roamcost list
  roamcost eval lin-register
  roamcost solve overflow --set users=1000 --for capacity --where \"beta >= 99%\"

Exit status: 0 done; 1 a check failed or nothing solves the question; 2 bad input or an I/O error."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Eval(eval::Eval),
    Simulate(simulate::Simulate),
    Check(check::Check),
    Solve(solve::Solve),
    Plot(plot::Plot),
    Report(Box<report::Report>),
    Figures(figures::Figures),
    Fit(fit::Fit),
    Replay(Box<replay::Replay>),
    List(catalog::List),
    Describe(catalog::Describe),
    New(catalog::New),
    Completions(catalog::Completions),
}

/// How a command that ran to its end came out.
#[derive(Clone, Copy)]
enum Outcome {
    Done,
    Failed,
}

impl Outcome {
    fn done_if(is_good: bool) -> Self {
        if is_good { Self::Done } else { Self::Failed }
    }
}

impl Command {
    fn run(self) -> Result<Outcome> {
        match self {
            Self::Eval(command) => command.run(),
            Self::Simulate(command) => command.run(),
            Self::Check(command) => command.run(),
            Self::Solve(command) => command.run(),
            Self::Plot(command) => command.run(),
            Self::Report(command) => command.run(),
            Self::Figures(command) => command.run(),
            Self::Fit(command) => command.run(),
            Self::Replay(command) => command.run(),
            Self::List(command) => command.run(),
            Self::Describe(command) => command.run(),
            Self::New(command) => command.run(),
            Self::Completions(command) => command.run(),
        }
    }
}

/// An option of the library, as a flag.
fn flag(option: &str) -> String {
    let dashes = if option.len() == 1 { "-" } else { "--" };
    format!("{dashes}{}", option.replace('_', "-"))
}

/// Runs the `roamcost` command on the process's arguments.
pub fn run_command() -> ExitCode {
    run_arguments(std::env::args_os()).into()
}

/// Runs the `roamcost` command on these arguments, of which the first is its name, and returns its
/// exit status. From then on the library's messages spell options as flags.
pub fn run_arguments(arguments: impl IntoIterator<Item = impl Into<OsString>>) -> u8 {
    roamcost::spell_options(flag);
    match Cli::try_parse_from(arguments.into_iter().map(Into::<OsString>::into))
        .map(|cli| cli.command.run())
    {
        Ok(Ok(Outcome::Done)) => 0,
        Ok(Ok(Outcome::Failed)) => 1,
        Ok(Err(error)) => {
            terminal::error(&error.to_string());
            2
        }
        Err(usage) => {
            // If that cannot be printed, there is nobody left to tell.
            usage.print().ok();
            if usage.use_stderr() { 2 } else { 0 }
        }
    }
}
