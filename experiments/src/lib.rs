//! Recomputes the tables and figures of R. Zhang, "A spectral decomposition method to approximate DtN maps in
//! complicated waveguides", with our parts or with yours.
//!
//! ```no_run
//! let backend = wg_solve::Backend::default().with_closure("Bloch modes", wg_bloch::Bloch::new(1e-9));
//! experiments::run(&experiments::Settings::QUICK, &backend, "mine".as_ref())?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod case;
mod command;
mod figures;
mod measure;
mod tables;

pub use case::{BUFFERS, Case, Fields};
pub use command::command;
pub use measure::Settings;

use indicatif::{ProgressBar, ProgressStyle};
use std::io::Write;
use std::path::Path;
use wg_solve::Backend;

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

/// Prints the tables, and writes them and the figures into a folder.
///
/// The backend's mesher, factorisation and eigensolver replace ours. The tables are the Fourier closure's errors, so
/// the backend's closure replaces the reference that they are measured against.
pub fn run(settings: &Settings, backend: &Backend, folder: &Path) -> Outcome<()> {
    if settings.quick && tables::holds_full_run(folder) {
        return Err(format!("{} holds a full run, which a quick one does not overwrite", folder.display()).into());
    }
    std::fs::create_dir_all(folder).map_err(|error| format!("cannot make the folder {}: {error}", folder.display()))?;
    let mut out = std::io::stdout();
    writeln!(out, "{}\n", settings.describe())?;
    let mut parts = backend.names().clone();
    let reference = parts.remove("closure").unwrap_or("recursive doubling".into());
    writeln!(out, "The reference is {reference}.\n")?;
    parts.iter().try_for_each(|(role, name)| writeln!(out, "The {role} is {name}.\n"))?;

    let style = ProgressStyle::with_template("{elapsed_precise} {bar:30} {pos}/{len} {prefix}: {msg}")?;
    let progress = ProgressBar::new((Case::ALL.len() * settings.steps()) as u64).with_style(style);
    let (mut all, mut pictures) = (Vec::new(), Vec::new());
    for case in Case::ALL {
        progress.set_prefix(case.to_string());
        let (measured, field) = measure::measure(case, settings, backend, &progress)?;
        pictures.extend(figures::pictures(case, &field)?);
        all.push(measured);
    }
    progress.finish_and_clear();

    let files = [tables::files(&all, settings), figures::files(&all), pictures].concat();
    files.iter().try_for_each(|(name, bytes)| wg_output::write_file(folder.join(name), bytes))?;
    writeln!(out, "{}\n{} files are in {}.", tables::for_reading(&all), files.len(), folder.display())?;
    Ok(())
}
