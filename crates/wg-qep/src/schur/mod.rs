//! The complex Schur decomposition, with reordering. `faer` keeps its own private.

mod hessenberg;
mod iterate;
mod reorder;
mod rotation;
mod square;

use square::Square;
use wg_dense::{Breakdown, CRef, c64, norm_max};

/// A = `vectors` · `form` · `vectors`ᴴ, with `vectors` unitary and `form` upper triangular once it is finished.
#[derive(Debug, Clone)]
pub(crate) struct Schur {
    form: Square,
    vectors: Square,
}

impl Schur {
    /// Decomposes `matrix / scale` and returns `scale` too: a power of two that brings the entries near 1.
    pub(crate) fn of_scaled(matrix: CRef<'_>) -> Result<(Self, f64), Breakdown> {
        Self::with_vectors(matrix, matrix.nrows())
    }

    /// The eigenvalues alone.
    pub(crate) fn values_of(matrix: CRef<'_>) -> Result<Vec<c64>, Breakdown> {
        let (schur, scale) = Self::with_vectors(matrix, 0)?;
        Ok(schur.diagonal().map(|value| value * scale).collect())
    }

    /// With all of them, or none. With none, only the diagonal of the form is right.
    fn with_vectors(matrix: CRef<'_>, count: usize) -> Result<(Self, f64), Breakdown> {
        Breakdown::unless_finite(matrix)?;
        let largest = norm_max(matrix);
        let scale = if largest > 0.0 { largest.log2().ceil().exp2() } else { 1.0 };
        let mut form = Square::copy_of(matrix);
        form.entries.iter_mut().for_each(|entry| *entry /= scale);
        let vectors = hessenberg::reduce(&mut form, count);
        Breakdown::unless_finite(form.view())?;
        let mut schur = Self { form, vectors };
        schur.triangularise(0.25 * f64::EPSILON)?;
        Ok((schur, scale))
    }

    /// The decomposition of the conjugate matrix.
    pub(crate) fn conjugate(&self) -> Self {
        let mut conjugate = self.clone();
        conjugate.form.entries.iter_mut().chain(&mut conjugate.vectors.entries).for_each(|entry| *entry = entry.conj());
        conjugate
    }

    pub(crate) fn diagonal(&self) -> impl Iterator<Item = c64> {
        (0..self.form.size).map(|i| self.form[(i, i)])
    }
}
