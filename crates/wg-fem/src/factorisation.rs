//! The swappable part of condensation: solving with a sparse matrix.

use sprs::CsMat;
use wg_dense::{CMat, CRef, c64};

/// A sparse direct solver, to use instead of our multifrontal LDLᵀ.
pub trait Factorisation: Send + Sync {
    /// Factors a square matrix, stored by columns with both of its triangles.
    ///
    /// # Errors
    /// With the reason, if it cannot.
    fn factor(&self, matrix: &CsMat<c64>) -> Result<Box<dyn Factors>, String>;
}

/// A factored matrix.
pub trait Factors: Send + Sync {
    /// The solution for each column.
    fn solve(&self, rhs: CRef<'_>) -> CMat;
}
