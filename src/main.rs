//! The `roamcost` command.

fn main() -> std::process::ExitCode {
    roamcost::run_command()
}
