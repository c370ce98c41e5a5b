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

pub use wg_base::{Cancelled, Monitor, Point, Progress, Shortcut, Shortcuts};
pub use wg_dense::c64 as Complex;
pub use wg_model::{ErrorKind, limits};
pub use wg_modes::{DtnMap, LeadModes, Mode, PortFunctions, PortModes, dtn, dtn_on, modes, port_modes};
pub use wg_problem::{Error as ProblemError, Problem, SpectralAxis};
pub use wg_radiation::FarField;
pub use wg_scatter::{
    Channel, Closures, Component, CrossSections, Drawing, Emitter, Error, Field, Gradient, Grid, GridGradient,
    LeadReport, Member, NO_FAR_FIELD, Preview, Quantities, Solution, Study, Surface, WaveName, check, impedance, solve,
};
pub use wg_section::{Overlap, Section, SectionMode, Wanted, section};
pub use wg_spectral::Fourier;
pub use wg_spectrum::{
    Band, Bands, Exponents, Resonance, Resonances, Trapped, TrappedMode, Unsearched, bands, resonances, trapped,
};
pub use wg_sweep::{
    REVISION, Sample, Sweep, SweepFolder, SweepPoint, SweepProgress, SweepRange, SweepWatcher, check_evanescent,
    check_frequencies, is_unaffected_by_revisions, resume_sweep, sweep, true_frequencies,
};
pub use wg_system::{Backend, LeadMethod, Method, NoChannel, Options};
