//! The `roamcost` command.

// The library has the same module, for programs that embed the command. Built here too, it is held
// to the library's public interface.
mod cli;

fn main() -> std::process::ExitCode {
    cli::run_command()
}
