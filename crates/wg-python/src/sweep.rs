//! Sweeps along one parameter, whole or in pieces. Samples cross as the lines that store them.

use crate::errors::{input, is_refusal, raised};
use crate::options::{Call, Flags};
use crate::threads::{locked, run};
use pyo3::prelude::*;
use std::sync::{Arc, Mutex};
use wg_solve::{Error, Sample, Sweep, SweepProgress, SweepRange, SweepWatcher};

/// Whether a point's input was refused, and whether more memory might help.
type Marks = (bool, bool);

/// What the solver's threads leave for the calling one, since they must not wait for the GIL.
#[derive(Default)]
struct Mailbox {
    samples: Mutex<Vec<String>>,
    progress: Mutex<Option<SweepProgress>>,
}

impl SweepWatcher for Mailbox {
    fn store(&self, sample: &Sample) -> Result<(), String> {
        let line = sample.to_string();
        locked(&self.samples).push(line);
        Ok(())
    }

    fn progress(&self, progress: SweepProgress) {
        *locked(&self.progress) = Some(progress);
    }
}

/// A finished sweep. Its JSON is many times as large as its numbers, so it is read a few points at a time.
#[pyclass(frozen, module = "waveguide._native")]
pub struct Swept(Sweep);

#[pymethods]
impl Swept {
    #[getter]
    fn solves(&self) -> usize {
        self.0.solves
    }

    fn __len__(&self) -> usize {
        self.0.points.len()
    }

    /// The JSON of so many points, from the `first`.
    fn points(&self, first: usize, count: usize) -> String {
        serde_json::json!(self.0.points.iter().skip(first).take(count).collect::<Vec<_>>()).to_string()
    }
}

/// An adaptive sweep that goes on from the `stored` samples, and hands new ones to `store`.
#[pyfunction]
pub fn sweep(
    call: Call<'_>,
    name: &str,
    values: Vec<f64>,
    stored: Vec<String>,
    store: &Bound<'_, PyAny>,
) -> PyResult<(Swept, Vec<Marks>)> {
    let Call(problem, flags, listener) = call;
    let problem = problem.get().0.clone();
    let flags = Flags::parse(&flags)?;
    let (range, mailbox) = (SweepRange::of_values(name, values).map_err(raised)?, Arc::new(Mailbox::default()));
    let deliver = || {
        let samples = std::mem::take(&mut *locked(&mailbox.samples));
        store.call1((samples,)).map(drop)
    };
    let tick = |_| {
        let progress = locked(&mailbox.progress).take();
        let stage = |at: SweepProgress| at.order.map_or("solving".into(), |order| format!("order {order}"));
        deliver().and_then(|()| listener.call1((progress.map(|at| (stage(at), [at.done, at.total])),)).map(drop))
    };
    let watcher = mailbox.clone();
    let outcome = run(listener.py(), flags.threads, tick, move || {
        let stored = stored.iter().filter_map(|line| line.parse().ok()).collect();
        let found = wg_solve::resume_sweep(&problem, &range, &flags.options()?, stored, &*watcher).map_err(raised)?;
        let marks = found.points.iter().map(|point| marks(point.error.as_ref())).collect();
        Ok((Swept(found), marks))
    });
    // Also after Ctrl-C, so that no finished solve is lost.
    let delivered = deliver();
    outcome.and_then(|found| delivered.map(|()| found))
}

/// Solves each value on its own. Returns the samples.
#[pyfunction]
pub fn solve_each(call: Call<'_>, name: &str, values: Vec<f64>) -> PyResult<Vec<(String, Marks)>> {
    let range = SweepRange::of_values(name, values).map_err(raised)?;
    call.run(move |problem, options| {
        let samples = range.solve_each(problem, options)?;
        Ok(samples.iter().map(|sample| (sample.to_string(), marks(sample.error()))).collect())
    })
}

/// A sweep of finished points. Each value comes with whether it has a sample, and with that or else the reason.
#[pyfunction]
pub fn join_samples(py: Python<'_>, name: String, samples: Vec<(f64, bool, String)>) -> PyResult<Swept> {
    let sample = |(value, is_sample, text): (f64, bool, String)| match is_sample {
        true => text.parse().map_err(input),
        false => Ok(Sample::failed(value, &text)),
    };
    let join = move || {
        let samples = samples.into_iter().map(sample).collect::<PyResult<_>>()?;
        Ok(Swept(Sweep::of_samples(&name, samples)))
    };
    run(py, Some(1), |_| Ok(()), join)
}

fn marks(error: Option<&Error>) -> Marks {
    (error.is_some_and(is_refusal), error.is_some_and(Error::may_want_memory))
}
