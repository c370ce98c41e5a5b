//! The modes of a lead from its finite element cell: any periodic lead, and a short cut for uniform ones.
//!
//! It takes a `LeadCell`, and gives its exact discrete closure:
//!
//! ```
//! use std::f64::consts::PI;
//! use wg_dtn::{LeadCell, LeadClosure};
//! use wg_fem::{Medium, Wall};
//!
//! let cell = LeadCell::unit_square(Medium::uniform(1.0, 16.0), Wall::dirichlet(), 8, 2);
//! let closure = wg_bloch::Bloch::new(1e-9).close(&cell)?;
//!
//! assert!((closure.exponents[0] - (16.0 - PI * PI).sqrt()).norm() < 1e-8);
//! # Ok::<(), wg_dtn::ClosureError>(())
//! ```

mod count;
mod coupling;
mod gain;
mod periodic;
mod reduced;
mod spectrum;
mod uniform;

pub use count::{BandCounter, bands_below, joined_spectrum};
pub use gain::Amplified;
pub use periodic::Bloch;
pub use reduced::ReducedCell;
pub use spectrum::{Branch, Spectrum, multipliers};
pub use uniform::{CrossSection, exact_squares, squared_exponents};
