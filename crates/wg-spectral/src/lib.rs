//! Every Bloch mode of a smooth periodic lead in a rectangle of the complex plane, by the Fourier method.
//!
//! `wg-fourier` makes the matrices and an [`Eigensolver`] finds their eigenvalues. This crate keeps one copy of each
//! modulo 2π, and checks their number against a count that does not depend on the eigensolver. [`Fourier`] closes
//! a lead with them.

mod closure;
mod count;
mod error;
mod modes;
mod window;

pub use closure::Fourier;
pub use count::Disc;
pub use error::SpectralError;
pub use modes::Modes;
pub use wg_fourier::{Cell, FourierError, Wall, bandwidth};
pub use wg_qep::{Davidson, Eigensolver};
