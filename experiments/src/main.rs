//! Recomputes the tables and figures of R. Zhang, "A spectral decomposition method to approximate DtN maps in
//! complicated waveguides".

mod figures;
mod measure;
mod tables;

use clap::Parser;
use experiments::Case;
use indicatif::{ProgressBar, ProgressStyle};
use measure::Settings;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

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
    match run(&Arguments::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            let _ = writeln!(std::io::stderr(), "error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(arguments: &Arguments) -> Outcome<()> {
    let (settings, default) =
        if arguments.quick { (Settings::QUICK, "results-quick") } else { (Settings::FULL, "results") };
    let folder = arguments.out.as_deref().unwrap_or(Path::new(default));
    if arguments.quick && tables::holds_full_run(folder) {
        return Err(format!("{} holds a full run, which a quick one does not overwrite", folder.display()).into());
    }
    std::fs::create_dir_all(folder).map_err(|error| format!("cannot make the folder {}: {error}", folder.display()))?;
    let mut out = std::io::stdout();
    writeln!(out, "{}\n", settings.describe())?;

    let style = ProgressStyle::with_template("{elapsed_precise} {bar:30} {pos}/{len} {prefix}: {msg}")?;
    let progress = ProgressBar::new((Case::ALL.len() * settings.steps()) as u64).with_style(style);
    let mut all = Vec::new();
    for case in Case::ALL {
        progress.set_prefix(case.to_string());
        all.push(measure::measure(case, &settings, &progress)?);
    }
    progress.finish_and_clear();

    let files = [tables::files(&all, &settings), figures::files(&all)].concat();
    files.iter().try_for_each(|(name, bytes)| wg_output::write_file(folder.join(name), bytes))?;
    writeln!(out, "{}\n{} files are in {}.", tables::for_reading(&all), files.len(), folder.display())?;
    Ok(())
}
