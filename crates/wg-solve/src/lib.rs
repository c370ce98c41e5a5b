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

// What callers get.
mod answer;

// One resolution, and refinement to a tolerance.
mod discrete;
mod field_check;
mod gradient;
mod interior;
mod refine;
mod shape_check;

// The calls.
mod brink;
mod check;
mod dtn;
mod modal;
mod modes;
mod network;
mod resonances;
mod revision;
mod solve;
mod spectrum;
mod study;
mod sweep;

pub use answer::{Channel, Drawing, Error, FarField, Field, Gradient, Grid, LeadReport, Solution, Surface};
pub use check::{Preview, check};
pub use dtn::{DtnMap, PortFunctions, PortModes, dtn, dtn_on, port_modes};
pub use modes::{LeadModes, Mode, modes};
pub use network::{check_evanescent, check_frequencies};
pub use resonances::{Resonance, Resonances, Unsearched, resonances};
pub use revision::{REVISION, is_unaffected_by_revisions};
pub use solve::solve;
pub use spectrum::{Band, Bands, Exponents, Trapped, TrappedMode, bands, trapped};
pub use study::{Closures, Study};
pub use sweep::{Sample, Sweep, SweepFolder, SweepPoint, SweepProgress, SweepRange, SweepWatcher, resume_sweep, sweep};
pub use wg_base::{Cancelled, Monitor, Point, Progress, Shortcut, Shortcuts};
pub use wg_dense::c64 as Complex;
pub use wg_model::{ErrorKind, limits};
pub use wg_problem::{Error as ProblemError, Problem};
pub use wg_spectral::Fourier;
pub use wg_system::{Backend, LeadMethod, Method, NoChannel, Options};
