//! Errors and their exit statuses.

use crate::report::note;
use std::fmt::Display;
use wg_solve::ErrorKind;

/// Why a command did not give an answer within its tolerance.
pub struct Failure {
    status: u8,
    message: String,
}

impl Failure {
    /// Bad input, or output that cannot be written.
    pub fn input(message: impl Display) -> Self {
        Self { status: 2, message: message.to_string() }
    }

    /// No unique answer, or none within the tolerance.
    pub fn no_answer(message: impl Display) -> Self {
        Self { status: 3, message: message.to_string() }
    }

    /// Fails if there is a reason why the tolerance was not reached.
    pub fn unless_none(shortfall: Option<&String>) -> Result<(), Self> {
        shortfall.map_or(Ok(()), |reason| Err(Self::no_answer(reason)))
    }

    pub fn report(self) -> u8 {
        note(&format!("error: {}", self.message.trim_end()));
        self.status
    }
}

impl From<wg_solve::Error> for Failure {
    fn from(error: wg_solve::Error) -> Self {
        match error.kind() {
            ErrorKind::Input | ErrorKind::TooLarge => Self::input(error),
            ErrorKind::OutOfMemory => Self::input(format!(
                "{error}\n  = check the units and the resolution, or pass --force to go on regardless"
            )),
            _ => Self::no_answer(error),
        }
    }
}

impl From<wg_solve::ProblemError> for Failure {
    fn from(error: wg_solve::ProblemError) -> Self {
        Self::input(error)
    }
}

impl From<wg_output::Error> for Failure {
    fn from(error: wg_output::Error) -> Self {
        Self::input(error)
    }
}
