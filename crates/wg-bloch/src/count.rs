//! Counting bands by the signs of eigenvalues, without finding any.

use wg_dense::{CMat, ONE, Scalar, c64};
use wg_dtn::{ClosureError, LeadCell};

/// How many bands of a lossless lead with positive `a` lie below the cell's k at the exponent `alpha`.
///
/// By Sylvester's law that is the number of negative pivots and of negative [`joined_spectrum`] values.
pub fn bands_below(cell: &LeadCell, alpha: f64) -> Result<usize, ClosureError> {
    let negative = joined_spectrum(cell, alpha)?.iter().filter(|&&value| value < 0.0).count();
    Ok(cell.condensed()?.negative_pivots() + negative)
}

/// The rising eigenvalues of a lossless cell's condensed matrix, with the far face held at e^{iα} times the near one.
pub fn joined_spectrum(cell: &LeadCell, alpha: f64) -> Result<Vec<f64>, ClosureError> {
    let (matrix, n) = (cell.condensed()?.matrix(), cell.section().len());
    let turn = c64::cis(alpha);
    let fold = |i: usize| if i < n { (i, ONE) } else { (i - n, if i < 2 * n { turn } else { ONE }) };
    let mut joined = CMat::zeros(matrix.nrows() - n, matrix.nrows() - n);
    for j in 0..matrix.nrows() {
        for i in 0..matrix.nrows() {
            let ((row, left), (column, right)) = (fold(i), fold(j));
            joined[(row, column)] += left.conj() * matrix[(i, j)] * right;
        }
    }
    Ok(c64::eigh_values(joined.as_ref())?)
}
