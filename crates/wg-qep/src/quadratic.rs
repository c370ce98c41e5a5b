//! Large quadratic eigenproblems, and what a solver of them must do.

use crate::QepError;
use sprs::CsMat;
use wg_dense::{CMat, ZERO, c64};

/// Finds the eigenvalues of a [`Quadratic`] in a rectangle.
pub trait Eigensolver: Sync {
    /// The invariant pair of the eigenvalues in `region`.
    ///
    /// `is_complete` says whether a list of eigenvalues is as long as the caller knows it must be. A solver may use it
    /// to search harder, but may still return a list that fails it, so the caller has to check again.
    fn solve(
        &self,
        problem: &Quadratic<'_>,
        region: Rectangle,
        is_complete: &dyn Fn(&[c64]) -> bool,
    ) -> Result<InvariantPair, QepError>;
}

/// (B + αA − α²I) v = 0, with A diagonal.
#[derive(Clone, Copy)]
pub struct Quadratic<'a> {
    /// The matrix B.
    pub b: &'a dyn Operator,
    /// The diagonal of A.
    pub a: &'a [c64],
}

/// A square matrix that need not be stored.
pub trait Operator: Sync {
    /// One entry.
    fn entry(&self, row: usize, column: usize) -> c64;
    /// Overwrites `image` with the product of the matrix and `vector`.
    fn apply(&self, vector: &[c64], image: &mut [c64]);
}

/// Storage by columns is the faster, because it skips the zeros of a vector.
impl Operator for CsMat<c64> {
    fn entry(&self, row: usize, column: usize) -> c64 {
        self.get(row, column).copied().unwrap_or(ZERO)
    }

    fn apply(&self, vector: &[c64], image: &mut [c64]) {
        image.fill(ZERO);
        if self.is_csr() {
            return self.iter().for_each(|(entry, (row, column))| image[row] += entry * vector[column]);
        }
        let (starts, rows, entries) = (self.indptr(), self.indices(), self.data());
        for (column, factor) in vector.iter().enumerate().filter(|(_, factor)| **factor != ZERO) {
            let range = starts.outer_inds_sz(column);
            rows[range.clone()].iter().zip(&entries[range]).for_each(|(&row, entry)| image[row] += entry * factor);
        }
    }
}

/// A closed rectangle of the complex plane.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Rectangle {
    /// The corner with the least real and imaginary parts.
    pub low: c64,
    /// The opposite corner.
    pub high: c64,
}

impl Rectangle {
    /// Whether the point is inside or on an edge.
    pub fn contains(self, point: c64) -> bool {
        self.nearest(point) == point
    }

    /// The point of the rectangle that is nearest to the given one.
    pub fn nearest(self, point: c64) -> c64 {
        c64::new(point.re.clamp(self.low.re, self.high.re), point.im.clamp(self.low.im, self.high.im))
    }
}

/// V and Λ with B V + A V Λ − V Λ² = 0. Unlike eigenvectors, they describe Jordan chains too.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct InvariantPair {
    /// The unknowns on which V is not zero.
    pub support: Vec<usize>,
    /// Those rows of V. The columns of V above VΛ are independent; those of V alone need not be.
    pub vectors: CMat,
    /// Λ, upper triangular.
    pub action: CMat,
}

impl InvariantPair {
    /// Gathers the parts.
    pub fn new(support: Vec<usize>, vectors: CMat, action: CMat) -> Self {
        assert!(vectors.shape() == (support.len(), action.nrows()) && action.nrows() == action.ncols());
        Self { support, vectors, action }
    }

    /// The eigenvalues: the diagonal of Λ.
    pub fn values(&self) -> Vec<c64> {
        (0..self.action.nrows()).map(|i| self.action[(i, i)]).collect()
    }
}
