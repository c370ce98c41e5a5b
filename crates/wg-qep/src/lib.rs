//! Eigenvalues and invariant subspaces of linear and quadratic eigenproblems.
//!
//! A [`Pencil`] is a dense linear problem, solved whole. A [`Quadratic`] is large, and an [`Eigensolver`] finds only
//! its eigenvalues in a rectangle. Results are invariant subspaces rather than eigenvectors, because
//! those stay well defined where eigenvalues collide.

mod davidson;
mod error;
mod pencil;
mod quadratic;
mod schur;

pub use davidson::Davidson;
pub use error::QepError;
pub use pencil::{Pencil, Subspace};
pub use quadratic::{Eigensolver, InvariantPair, Operator, Quadratic, Rectangle};
