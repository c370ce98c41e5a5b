//! The command line of an example that swaps a part.

use crate::{Outcome, Settings, run};
use clap::Parser;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;
use wg_solve::{Backend, Error, ErrorKind, Options, Problem, solve};

/// Solve a problem with a swapped part, and print what `waveguide solve --json` prints
#[derive(Parser)]
struct Arguments {
    /// The problem file
    #[arg(required_unless_present = "paper")]
    file: Option<PathBuf>,
    /// The bound on the error of each entry of S
    #[arg(long, default_value = "1e-6")]
    tol: f64,
    /// Replace k or a parameter. Repeatable
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,
    /// Accepted, since the output is JSON in any case
    #[arg(long)]
    json: bool,
    /// Instead, remake the paper's tables coarsely, into this folder
    #[arg(long, value_name = "DIR", conflicts_with = "file")]
    paper: Option<PathBuf>,
}

/// The whole `main` of a program that solves a problem file, or remakes the paper's tables, with this backend.
pub fn command(backend: Backend) -> ExitCode {
    let Err(error) = carry_out(Arguments::parse(), backend) else { return ExitCode::SUCCESS };
    let _ = writeln!(std::io::stderr(), "error: {error}");
    let kind = error.downcast_ref::<Error>().map(Error::kind);
    ExitCode::from(if matches!(kind, Some(ErrorKind::NoAnswer | ErrorKind::Inaccurate)) { 3 } else { 2 })
}

fn carry_out(arguments: Arguments, backend: Backend) -> Outcome<()> {
    let Some(file) = arguments.file else {
        return run(&Settings::QUICK, &backend, &arguments.paper.unwrap_or_default());
    };
    let settings = arguments.set.iter().map(|text| text.split_once('=').map(|(a, b)| (a.to_owned(), b.to_owned())));
    let settings: Vec<_> = settings.collect::<Option<_>>().ok_or("write --set NAME=VALUE")?;
    let mut options = Options::default();
    (options.tolerance, options.backend) = (arguments.tol, backend);
    let outcome = solve(&Problem::read(file)?.with_settings(&settings)?, &options);
    if let Some(solution) = outcome.as_ref().map_or_else(Error::best, Some) {
        writeln!(std::io::stdout(), "{}", solution.to_json())?;
    }
    Ok(outcome.map(drop)?)
}
