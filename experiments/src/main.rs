//! The `experiments` command.

use clap::Parser;
use experiments::{Settings, StudyArguments, exit_status, run};
use std::path::PathBuf;
use std::process::ExitCode;

/// Recompute the paper's tables and figures
#[derive(Parser)]
#[command(version, after_help = "Examples:\n  experiments\n  experiments --quick --out trial")]
#[command(args_conflicts_with_subcommands = true)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    /// Do all of it coarsely, in seconds
    #[arg(long)]
    quick: bool,
    /// Where to write [default: results, or results-quick with --quick]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

#[derive(clap::Subcommand)]
enum Command {
    Study(StudyArguments),
}

fn main() -> ExitCode {
    let Arguments { command, quick, out } = Arguments::parse();
    let (settings, folder) = if quick { (Settings::QUICK, "results-quick") } else { (Settings::FULL, "results") };
    exit_status(match command {
        Some(Command::Study(study)) => study.run(&Default::default(), &[]),
        None => run(&settings, &Default::default(), &out.unwrap_or(folder.into())),
    })
}
