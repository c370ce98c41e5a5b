//! The `waveguide` command.

mod arguments;
mod bands;
mod check;
mod example;
mod failure;
mod memory;
mod modes;
mod pictures;
mod report;
mod solve;
mod sweep;
mod trapped;

use clap::{Parser, Subcommand};
use failure::Failure;
use std::process::ExitCode;

/// Waves in a junction between semi-infinite waveguides, uniform or periodic.
#[derive(Parser)]
#[command(name = "waveguide", version, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const AFTER_HELP: &str = "\
Examples:
  waveguide example iris > iris.toml
  waveguide check iris.toml --out out
  waveguide solve iris.toml --out out
  waveguide modes iris.toml --lead in
  waveguide bands iris.toml --lead in --up-to 0.5
  waveguide sweep iris.toml --vary ghz=8.2:12.4:101 --out spectrum
  waveguide trapped iris.toml --between 0.05 0.13

Exit status: 0 for an answer within the tolerance; 2 for bad input, or output that cannot be written;
3 where there is no unique answer, or the tolerance was not reached.";

#[derive(Subcommand)]
enum Command {
    Solve(solve::Solve),
    Sweep(sweep::Sweep),
    Modes(modes::Modes),
    Bands(bands::Bands),
    Trapped(trapped::Trapped),
    Check(check::Check),
    Example(example::Example),
}

fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Solve(command) => command.run(),
        Command::Sweep(command) => command.run(),
        Command::Modes(command) => command.run(),
        Command::Bands(command) => command.run(),
        Command::Trapped(command) => command.run(),
        Command::Check(command) => command.run(),
        Command::Example(command) => command.run(),
    };
    outcome.map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}
