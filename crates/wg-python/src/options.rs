//! The options of a call, under the names of the command's flags.

use crate::errors::{guarded, input, raised};
use crate::problem::Problem;
use crate::threads::run;
use pyo3::prelude::*;
use std::cell::Cell;
use std::time::{Duration, Instant};
use wg_solve::{Error, Options, Progress, WaveName};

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
    incoming: Option<WaveName>,
    far_field: bool,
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
        let name = self.method.as_deref().unwrap_or("auto");
        let unknown = || input(format!("there is no method \"{name}\": choose auto, cell, fourier or doubling"));
        options.method = wg_cli::method_named(name).ok_or_else(unknown)?;
        (options.order, options.edge, options.buffer) = (self.order, self.h, self.buffer);
        (options.harmonics, options.modes) = (self.fourier, self.modes);
        (options.fields, options.far_field) = (self.fields, self.far_field);
        options.gradient = self.gradient.clone();
        self.incoming.iter().for_each(|wave| wave.set_incoming(&mut options));
        Ok(options)
    }
}

/// What every call starts with: the problem, the JSON of its [`Flags`], and a function that hears of progress.
#[derive(FromPyObject)]
pub struct Call<'py>(pub Bound<'py, Problem>, pub String, pub Bound<'py, PyAny>);

impl Call<'_> {
    /// Runs one of the library's functions on the solver's threads.
    pub fn run<T: Send + 'static>(
        self,
        work: impl FnOnce(&wg_solve::Problem, &Options) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let Self(problem, flags, listener) = self;
        let problem = problem.get().0.clone();
        let flags = Flags::parse(&flags)?;
        let tell = |news: Option<Progress>| listener.call1((news.map(|news| (news.stage, news.steps)),)).map(drop);
        run(listener.py(), flags.threads, tell, move || work(&problem, &flags.options()?).map_err(raised))
    }
}

/// Refuses bad options before a study hands them to its workers.
#[pyfunction]
pub fn check_options(flags: &str) -> PyResult<()> {
    Flags::parse(flags)?.without_memory()?.request().map(drop).map_err(input)
}

/// Whether the results that were stored with no revision are right for a problem.
#[pyfunction]
pub fn is_unaffected_by_revisions(problem: &Problem, flags: &str) -> PyResult<bool> {
    let options = Flags::parse(flags)?.without_memory()?;
    guarded(|| Ok(wg_solve::is_unaffected_by_revisions(&problem.0, &options)))
}

#[pyfunction]
pub fn free_memory() -> Option<u64> {
    thread_local!(static LAST: Cell<Option<(Instant, Option<u64>)>> = const { Cell::new(None) });
    let last = LAST.get().filter(|last| last.0.elapsed() < MEMORY_KEPT);
    let last = last.unwrap_or_else(|| (Instant::now(), wg_cli::memory::available()));
    LAST.set(Some(last));
    last.1
}
