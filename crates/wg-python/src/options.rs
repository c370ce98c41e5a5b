//! The options of a call, under the names of the command's flags.

use crate::errors::{input, raised};
use crate::threads::{run, telling};
use pyo3::prelude::*;
use std::cell::Cell;
use std::time::{Duration, Instant};
use wg_solve::{Method, Options};

/// Asking the system what is free costs as much as a tiny solve, so the answer is kept this long.
const MEMORY_KEPT: Duration = Duration::from_millis(200);

/// The package has checked their types.
#[derive(serde::Deserialize, Default)]
#[serde(default, deny_unknown_fields)]
pub struct Flags {
    tol: Option<f64>,
    method: Option<String>,
    order: Option<usize>,
    h: Option<f64>,
    fourier: Option<usize>,
    modes: Option<usize>,
    buffer: Option<usize>,
    fields: bool,
    incoming: Option<(usize, usize)>,
    gradient: Vec<String>,
    force: bool,
    pub threads: Option<usize>,
}

impl Flags {
    pub fn parse(json: &str) -> PyResult<Self> {
        serde_json::from_str(json).map_err(input)
    }

    /// The library's options. It must be called in the pool, whose threads count against the memory.
    pub fn options(&self) -> PyResult<Options> {
        let mut options = self.without_memory()?;
        options.memory = if self.force { u64::MAX } else { free_memory().unwrap_or(options.memory) };
        Ok(options)
    }

    pub fn without_memory(&self) -> PyResult<Options> {
        let mut options = Options::default();
        options.tolerance = self.tol.unwrap_or(options.tolerance);
        options.method = match self.method.as_deref().unwrap_or("auto") {
            "auto" => Method::Auto,
            "cell" => Method::Cell,
            "fourier" => Method::Fourier,
            "doubling" => Method::Doubling,
            other => {
                return Err(input(format!("there is no method \"{other}\": choose auto, cell, fourier or doubling")));
            }
        };
        (options.order, options.edge, options.buffer) = (self.order, self.h, self.buffer);
        (options.harmonics, options.modes) = (self.fourier, self.modes);
        (options.fields, options.incoming, options.gradient) = (self.fields, self.incoming, self.gradient.clone());
        Ok(options)
    }
}

/// Runs one of the library's calls with these flags.
pub fn call<T: Send + 'static>(
    flags: &str,
    listener: &Bound<'_, PyAny>,
    work: impl FnOnce(&Options) -> Result<T, wg_solve::Error> + Send + 'static,
) -> PyResult<T> {
    let flags = Flags::parse(flags)?;
    run(listener.py(), flags.threads, telling(listener), move || work(&flags.options()?).map_err(raised))
}

/// Refuses bad options before a study hands them to its workers.
#[pyfunction]
pub fn check_options(flags: &str) -> PyResult<()> {
    Flags::parse(flags)?.without_memory()?.request().map(drop).map_err(input)
}

fn free_memory() -> Option<u64> {
    thread_local!(static LAST: Cell<Option<(Instant, Option<u64>)>> = const { Cell::new(None) });
    let last = LAST.get().filter(|last| last.0.elapsed() < MEMORY_KEPT);
    let last = last.unwrap_or_else(|| (Instant::now(), wg_cli::memory::available()));
    LAST.set(Some(last));
    last.1
}
