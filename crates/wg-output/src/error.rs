//! What can go wrong in writing a result.

use std::path::PathBuf;

/// Why a result could not be written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The system refused, for example because the disk is full.
    #[error("cannot write {}: {cause}", path.display())]
    Write {
        /// The file that was asked for.
        path: PathBuf,
        /// The system's reason.
        cause: std::io::Error,
    },
    /// A Touchstone file's extension is the only record of its number of ports.
    #[error("{} must end in .s{ports}p, because Touchstone readers take the number of ports from the name", path.display())]
    Extension {
        /// The file that was asked for.
        path: PathBuf,
        /// The number of ports.
        ports: usize,
    },
    /// Touchstone has no such unit.
    #[error("unknown frequency unit \"{0}\": Touchstone has Hz, kHz, MHz and GHz")]
    Unit(String),
    /// Touchstone cannot hold these data.
    #[error("cannot make a Touchstone file: {0}")]
    Network(String),
}
