//! Counting bands by the signs of eigenvalues, without finding any.

use wg_dense::{CMat, ONE, Scalar, c64};
use wg_dtn::{ClosureError, LeadCell};

/// How many bands of a lossless lead with positive `a` lie below the cell's k at the exponent `alpha`.
///
/// By Sylvester's law that is the number of negative eigenvalues of the cell's matrix with its faces joined.
pub fn bands_below(cell: &LeadCell, alpha: f64) -> Result<usize, ClosureError> {
    let condensed = cell.condensed()?;
    let (matrix, n) = (condensed.matrix(), cell.section().len());
    let fold = |i: usize| if i < n { (i, ONE) } else { (i - n, if i < 2 * n { c64::cis(alpha) } else { ONE }) };
    let mut joined = CMat::zeros(matrix.nrows() - n, matrix.nrows() - n);
    for j in 0..matrix.nrows() {
        for i in 0..matrix.nrows() {
            let ((row, left), (column, right)) = (fold(i), fold(j));
            joined[(row, column)] += left.conj() * matrix[(i, j)] * right;
        }
    }
    Ok(condensed.negative_pivots() + c64::eigh_values(joined.as_ref())?.iter().filter(|&&value| value < 0.0).count())
}
