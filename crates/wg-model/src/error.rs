//! Why there is no answer.

use crate::{Reach, limits};
use std::f64::consts::TAU;
use std::fmt::Display;
use wg_problem::Problem;

/// The sort of an error.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The problem or an option is wrong.
    Input,
    /// The problem is past one of the limits.
    TooLarge,
    /// The solve is estimated to need more memory than the request allow.
    OutOfMemory,
    /// The problem has no unique answer, or a computation failed.
    NoAnswer,
    /// There is an answer, but not within the tolerance.
    Inaccurate,
}

/// A failure, with a message that names the place and the cause.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct Error {
    /// Its sort.
    pub kind: ErrorKind,
    /// The place and the cause.
    pub message: String,
    /// What to request for another attempt, if that would help.
    pub retry: Option<Reach>,
}

impl Error {
    /// A failure of any sort.
    pub fn new(kind: ErrorKind, message: impl Display) -> Self {
        Self { kind, message: message.to_string(), retry: None }
    }

    /// The problem or an option is wrong.
    pub fn input(message: impl Display) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    /// The problem has no unique answer, or a computation failed.
    pub fn no_answer(message: impl Display) -> Self {
        Self::new(ErrorKind::NoAnswer, message)
    }
}

impl From<wg_problem::Error> for Error {
    fn from(error: wg_problem::Error) -> Self {
        Self::input(error)
    }
}

impl From<wg_dense::Breakdown> for Error {
    fn from(error: wg_dense::Breakdown) -> Self {
        Self::no_answer(format!("the solve failed: {error}"))
    }
}

pub(crate) fn refuse_if_too_many_waves(problem: &Problem, radians: f64) -> Result<(), Error> {
    let waves = radians / TAU;
    if waves <= limits::WAVELENGTHS {
        return Ok(());
    }
    let help =
        format!("k is in radians per unit of the file's lengths; the limit is {} wavelengths", limits::WAVELENGTHS);
    let error = problem.error_at(problem.k_place(), format!("this is {waves:.0e} wavelengths across: check the units"));
    Err(Error::new(ErrorKind::TooLarge, error.with_help(help)))
}
