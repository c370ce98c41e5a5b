//! Bloch modes of a condensed cell.

use crate::Spectrum;
use wg_dense::{CMat, CRef, ONE, c64, mul};
use wg_dtn::{Closure, ClosureError, LeadCell, LeadClosure, ModeBasis};
use wg_qep::Pencil;

/// Closes a lead with every Bloch mode of its cell. That is exact for the discrete lead, so no buffer is needed.
#[derive(Debug, Clone, Copy)]
pub struct Bloch {
    resolution: f64,
}

impl Bloch {
    /// Multipliers that are closer than `resolution` count as equal.
    pub fn new(resolution: f64) -> Self {
        Self { resolution }
    }
}

impl LeadClosure for Bloch {
    fn close(&self, cell: &LeadCell) -> Result<Closure, ClosureError> {
        Spectrum::of_cell(cell)?.closure(cell, self.resolution)
    }
}

/// The multipliers e^{iα} of all of a cell's modes, in no order and with no regard to their direction.
pub fn multipliers(cell: &LeadCell) -> Result<Vec<c64>, ClosureError> {
    Ok(pencil(cell.condensed()?.matrix(), cell.section().len())?.0.values().to_vec())
}

/// The `chosen` modes of a cell's [`pencil`].
pub(crate) fn modes(
    cell: &LeadCell,
    pencil: &Pencil,
    scale: &[f64],
    chosen: &[usize],
) -> Result<ModeBasis, ClosureError> {
    let (matrix, n, subspace) = (cell.condensed()?.matrix(), cell.section().len(), pencil.span(chosen)?);
    let vectors = CMat::from_fn(matrix.nrows(), chosen.len(), |i, j| subspace.basis[(i, j)] * scale[i]);
    Ok(ModeBasis::new(vectors.subrows(0, n).to_owned(), -mul(matrix.subrows(0, n), vectors.as_ref()), subspace.action))
}

/// The eigenproblem u₁ = z u₀, g₁ = z g₀, and the factors that its vectors' entries must be multiplied by.
///
/// A vector holds both traces and the inner unknowns, so a cell that resonates needs no special care.
pub(crate) fn pencil(cell: CRef<'_>, n: usize) -> Result<(Pencil, Vec<f64>), ClosureError> {
    let size = cell.nrows();
    // Scaled so that a contrast in `a` or a thin element does not swamp the rest.
    let largest = |i: usize| cell.col(i).norm_max();
    let strength = |i: usize| if i < 2 * n { largest(i % n).max(largest(n + i % n)) } else { largest(i) };
    let scale: Vec<f64> = (0..size).map(|i| strength(i).sqrt().recip()).collect();
    let (mut left, mut right) = (CMat::zeros(size, size), CMat::zeros(size, size));
    for j in 0..size {
        (n..size).for_each(|i| left[(i, j)] = cell[(i, j)] * scale[i] * scale[j]);
        (0..n).for_each(|i| right[(n + i, j)] = -cell[(i, j)] * scale[i] * scale[j]);
    }
    (0..n).for_each(|i| (left[(i, n + i)], right[(i, i)]) = (ONE, ONE));
    Ok((Pencil::new(left.as_ref(), right.as_ref())?, scale))
}
