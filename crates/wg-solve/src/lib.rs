//! Waves in a junction between semi-infinite leads: from a [`Problem`] to its scattering matrix and field.
//!
//! ```
//! use wg_solve::{Options, Problem, solve};
//!
//! # fn main() -> Result<(), wg_solve::Error> {
//! let bend = r#"
//!     version = 1
//!     k = 4.5
//!     junction.shape = [{ rectangle = [[0, 0], [1, 1]] }]
//!     lead = [{ name = "east", port = [[1, 0], [1, 1]] }, { name = "north", port = [[0, 1], [1, 1]] }]
//! "#;
//! let solution = solve(&Problem::parse("bend.toml", bend)?, &Options::default())?;
//! assert!((solution.s(0, 0).norm_sqr() - 0.148586).abs() < 2e-6);
//! # Ok(())
//! # }
//! ```

mod discrete;
mod error;
mod fourier;
mod ladder;
mod leads;
pub mod limits;
mod model;
mod modes;
mod options;
mod picture;
mod ports;
mod solution;
mod solve;
mod spectrum;
mod study;
mod sweep;
mod timings;

pub use error::{Error, ErrorKind};
pub use fourier::Fourier;
pub use leads::LeadMethod;
pub use modes::{LeadModes, Mode, modes};
pub use options::{Method, Options};
pub use picture::{Drawing, Grid, Preview, Surface, Wave, check};
pub use solution::{Channel, Closed, LeadReport, Solution};
pub use solve::solve;
pub use spectrum::{Band, Bands, Trapped, TrappedMode, bands, trapped};
pub use study::{Closures, Study};
pub use sweep::{Sample, Sweep, SweepPoint, SweepProgress, SweepRange, SweepWatcher, resume_sweep, sweep};
pub use wg_dense::c64 as Complex;
pub use wg_problem::{Error as ProblemError, Point, Problem};
