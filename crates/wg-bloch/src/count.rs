//! Counting bands by the signs of eigenvalues, without finding any.

use wg_dense::{Scalar, c64};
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
    Ok(c64::eigh_values(cell.folded(c64::cis(alpha))?.as_ref())?)
}
