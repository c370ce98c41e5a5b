//! The modes of a guide whose cross-section is drawn: fields that go as e^{iβz}, with n_eff = β/k.
//!
//! ```
//! use wg_section::{Wanted, section};
//!
//! let pipe = "version = 1\nphysics = 'electromagnetic'\nk = 4\njunction.shape = [{ rectangle = [[0, 0], [1, 0.4]] }]";
//! let found = section(&wg_problem::Problem::parse("pipe", pipe)?, Wanted::default(), &Default::default())?;
//!
//! assert_eq!(found.modes.len(), 1);
//! assert!((found.modes[0].n_eff - (1.0 - (std::f64::consts::PI / 4.0).powi(2)).sqrt()).norm() < 1e-6);
//! # Ok::<(), wg_scatter::Error>(())
//! ```

mod bend;
mod gradient;
mod level;
mod light_line;
mod measures;
mod outskirts;
mod overlap;
mod pencil;
mod report;
mod sample;
mod search;
mod solve;
mod subspace;
mod wanted;

pub use overlap::Overlap;
pub use report::{Section, SectionMode};
pub use solve::section;
pub use wanted::Wanted;
