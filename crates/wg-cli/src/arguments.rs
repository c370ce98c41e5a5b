//! The arguments that every command on a problem file takes.

use crate::Failure;
use clap::{Args, ValueEnum};
use std::path::PathBuf;
use wg_solve::{Method, Options, Problem};

const MOST_THREADS: i64 = 1024;

#[derive(Args)]
pub struct Common {
    /// The problem file
    file: PathBuf,
    /// Replace k or a parameter; the value may be an expression. Repeatable
    #[arg(long, value_name = "NAME=VALUE", value_parser = setting)]
    set: Vec<(String, String)>,
    /// The bound on the error of each entry of S, and of each probe relative to the largest
    #[arg(long, default_value = "1e-6", allow_negative_numbers = true)]
    tol: f64,
    /// Print JSON instead of tables
    #[arg(long)]
    pub json: bool,
    /// Write data and pictures into this folder
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Use this many threads [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=MOST_THREADS))]
    threads: Option<u16>,
    /// Print where the time went, to standard error
    #[arg(long)]
    pub timings: bool,
    /// Go on even if the estimated memory is more than is free
    #[arg(long)]
    force: bool,
    /// How leads are closed
    #[arg(long, value_enum, default_value = "auto", ignore_case = true, help_heading = BY_HAND)]
    method: MethodName,
    /// The elements' polynomial order. With --h too, there is one solve and no error estimate
    #[arg(long, value_name = "P", help_heading = BY_HAND)]
    order: Option<usize>,
    /// The length of the triangles' edges
    #[arg(long, value_name = "H", help_heading = BY_HAND, allow_negative_numbers = true)]
    h: Option<String>,
    /// The Fourier method's harmonics
    #[arg(long, value_name = "N", help_heading = BY_HAND)]
    fourier: Option<usize>,
    /// The Fourier method keeps the modes with Im α below M π period / width
    #[arg(long, value_name = "M", help_heading = BY_HAND)]
    modes: Option<usize>,
    /// The cells of each lead between the junction and the closure
    #[arg(long, value_name = "CELLS", help_heading = BY_HAND)]
    buffer: Option<usize>,
}

const BY_HAND: &str = "Choosing the method by hand";

#[derive(Clone, Copy, ValueEnum)]
enum MethodName {
    /// The cross-section's modes for a uniform lead, and `cell` for any other
    Auto,
    /// The paper's Fourier modes: straight, smooth leads only
    Fourier,
    /// The Bloch modes of the finite element cell
    Cell,
    /// Recursive doubling: the slow, independent reference
    Doubling,
}

impl Common {
    /// Reads the problem, starts the threads, and makes the output folder, so that it fails before any long work.
    pub fn start(&self) -> Result<(Problem, Options), Failure> {
        let problem = Problem::read(&self.file)?.with_settings(&self.set)?;
        let threads =
            rayon::ThreadPoolBuilder::new().num_threads(self.threads.map_or(0, usize::from)).stack_size(16 << 20);
        threads.build_global().map_err(|error| Failure::input(format!("cannot start the threads: {error}")))?;
        let mut options = Options::default();
        options.tolerance = self.tol;
        options.method = match self.method {
            MethodName::Auto => Method::Auto,
            MethodName::Fourier => Method::Fourier,
            MethodName::Cell => Method::Cell,
            MethodName::Doubling => Method::Doubling,
        };
        options.edge = self.h.as_ref().map(|edge| problem.evaluate(edge)).transpose()?;
        (options.order, options.harmonics, options.modes, options.buffer) =
            (self.order, self.fourier, self.modes, self.buffer);
        options.fields = self.out.is_some();
        options.memory = if self.force { u64::MAX } else { crate::memory::available().unwrap_or(options.memory) };
        if let Some(folder) = &self.out {
            let refused = |error| Failure::input(format!("cannot make the folder {}: {error}", folder.display()));
            std::fs::create_dir_all(folder).map_err(refused)?;
        }
        Ok((problem, options))
    }

    /// Writes a file into the output folder, if there is one. Its contents are made only then.
    pub fn write<T: AsRef<[u8]>>(&self, name: &str, contents: impl FnOnce() -> T) -> Result<(), Failure> {
        let Some(folder) = &self.out else { return Ok(()) };
        wg_output::write_file(folder.join(name), contents().as_ref())?;
        crate::report::note(&format!("wrote {}", folder.join(name).display()));
        Ok(())
    }

    /// Prints the warnings and the result, and stores the result as `NAME.json`.
    pub fn publish(
        &self,
        name: &str,
        warnings: &[String],
        json: &serde_json::Value,
        text: impl FnOnce() -> String,
    ) -> Result<(), Failure> {
        warnings.iter().for_each(|warning| crate::report::note(&format!("warning: {warning}")));
        self.write(&format!("{name}.json"), || format!("{json}\n"))?;
        crate::report::print(&if self.json { format!("{json}\n") } else { text() })
    }
}

/// The index of the named lead. The name may be left out where there is only one.
pub fn lead_named(problem: &Problem, name: Option<&str>) -> Result<usize, Failure> {
    match (name, problem.leads()) {
        (Some(name), _) => Ok(problem.lead_index(name)?),
        (None, [_]) => Ok(0),
        (None, leads) => {
            let names: Vec<&str> = leads.iter().map(|lead| lead.name.as_str()).collect();
            Err(Failure::input(format!("choose a lead with --lead: {}", names.join(", "))))
        }
    }
}

fn setting(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("write NAME=VALUE, as in k=3.7")?;
    Ok((name.trim().to_owned(), value.trim().to_owned()))
}
