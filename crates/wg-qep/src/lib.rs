//! Eigenvalues and invariant subspaces of linear and quadratic eigenproblems.
//!
//! A [`Pencil`] is a dense linear problem, solved whole. Results are invariant subspaces rather than eigenvectors,
//! because those stay well defined where eigenvalues collide.

mod error;
mod pencil;
mod schur;

pub use error::QepError;
pub use pencil::{Pencil, Subspace};
