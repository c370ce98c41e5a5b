//! The `experiments` command.

use clap::Parser;
use experiments::{Settings, run};
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

/// Recompute the paper's tables and figures
#[derive(Parser)]
#[command(version, after_help = "Examples:\n  experiments\n  experiments --quick --out trial")]
struct Arguments {
    /// Do all of it coarsely, in seconds
    #[arg(long)]
    quick: bool,
    /// Where to write [default: results, or results-quick with --quick]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

fn main() -> ExitCode {
    let Arguments { quick, out } = Arguments::parse();
    let (settings, folder) = if quick { (Settings::QUICK, "results-quick") } else { (Settings::FULL, "results") };
    match run(&settings, &Default::default(), &out.unwrap_or(folder.into())) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            let _ = writeln!(std::io::stderr(), "error: {error}");
            ExitCode::FAILURE
        }
    }
}
