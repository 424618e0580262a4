//! The command line: one file for each command, which takes arguments in and puts output out.

mod catalog;
mod check;
mod eval;
mod figures;
mod fit;
mod options;
mod plot;
mod question;
mod replay;
mod simulate;
mod sink;
mod solve;
mod terminal;
mod trace_file;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::error::Result;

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

/// Runs the `roamcost` command on the process's arguments.
pub fn run_command() -> ExitCode {
    crate::spell_options(|name| format!("--{}", name.replace('_', "-")));
    match Cli::parse().command.run() {
        Ok(Outcome::Done) => ExitCode::SUCCESS,
        Ok(Outcome::Failed) => ExitCode::from(1),
        Err(error) => {
            terminal::error(&error.to_string());
            ExitCode::from(2)
        }
    }
}
