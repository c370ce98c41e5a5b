//! The library's errors and panics as the package's exceptions.

use pyo3::prelude::*;
use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use wg_solve::{Error, ErrorKind};

pyo3::import_exception!(waveguide._errors, InputError);
pyo3::import_exception!(waveguide._errors, InternalError);
pyo3::import_exception!(waveguide._errors, SolveError);

pub fn input(message: impl ToString) -> PyErr {
    InputError::new_err(message.to_string())
}

/// Whether the command would exit with status 2.
pub fn is_refusal(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::Input | ErrorKind::TooLarge | ErrorKind::OutOfMemory)
}

pub fn raised(error: Error) -> PyErr {
    match error.kind() {
        ErrorKind::OutOfMemory => {
            input(format!("{error}\n  = check the units and the resolution, or pass force=True to go on regardless"))
        }
        _ if is_refusal(&error) => input(error),
        _ => SolveError::new_err(error.to_string()),
    }
}

/// PyO3's own exception for a panic is no `Exception`, and so would end a script or a worker that catches those.
pub fn panicked(payload: Box<dyn Any + Send>) -> PyErr {
    let text = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
    match text.unwrap_or("a panic") {
        text if text.contains("AllocError") => pyo3::exceptions::PyMemoryError::new_err("the solver ran out of memory"),
        text => InternalError::new_err(format!("the solver failed, which is a bug: {text}")),
    }
}

/// Does short work on the calling thread. It must not use the thread pool.
pub fn guarded<T>(work: impl FnOnce() -> PyResult<T>) -> PyResult<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| Err(panicked(payload)))
}
