//! A few eigenvalues of a dense matrix, by block Arnoldi on its shifted inverse.

use crate::{Pencil, QepError, Rectangle, Subspace};
use wg_dense::{CMat, CRef, Lu, Scalar, c64, hstack, mul, mul_adjoint, norm_max};

/// The vectors of one step. An eigenvalue may have as many eigenvectors.
const BLOCK: usize = 4;
/// The residual that counts as converged, relative to the least eigenvalue of the inverse that is wanted.
const CONVERGED: f64 = 1e-13;

/// The invariant subspace of the eigenvalues in `region`, of which about `expected` are there.
///
/// There is none if that would take more than half of the whole space. A full decomposition is then as cheap.
pub(super) fn subspace_in(matrix: CRef<'_>, region: Rectangle, expected: usize) -> Result<Option<Subspace>, QepError> {
    let size = matrix.nrows();
    let mut next_check = 4 * expected + 6 * BLOCK;
    if 2 * next_check > size {
        return Ok(None);
    }
    // A little off the centre, since eigenvalues gather on lines of symmetry.
    let shift = 0.5 * (region.low + region.high) + 0.013 * (region.high - region.low);
    let radius = 0.5 * (region.high - region.low).norm();
    let shifted = Lu::new(CMat::from_fn(size, size, |i, j| matrix[(i, j)] - shift * f64::from(i == j)).as_ref());
    let mut basis = CMat::zeros(size, 0);
    let mut images = CMat::zeros(size, 0);
    let mut block = CMat::from_fn(size, BLOCK, |i, j| c64::cis(((i + 1) * (i + 7 * j + 3) * (j + 1)) as f64));
    while 2 * basis.ncols() < size {
        let fresh = orthonormal_to(basis.as_ref(), block);
        block = shifted.solve(fresh.as_ref())?;
        basis = hstack(&[basis.as_ref(), fresh.as_ref()]);
        images = hstack(&[images.as_ref(), block.as_ref()]);
        if basis.ncols() < next_check {
            continue;
        }
        next_check = basis.ncols() * 5 / 4;
        let projected = Pencil::of_matrix(mul_adjoint(basis.as_ref(), images.as_ref()).as_ref())?;
        let is_inside = |&at: &usize| region.contains(shift + projected.values()[at].inv());
        let ritz = projected.span(&(0..basis.ncols()).filter(is_inside).collect::<Vec<_>>())?;
        let vectors = mul(basis.as_ref(), ritz.basis.as_ref());
        let residual = mul(images.as_ref(), ritz.basis.as_ref()) - mul(vectors.as_ref(), ritz.action.as_ref());
        if vectors.ncols() > 0 && norm_max(residual.as_ref()) * radius <= CONVERGED {
            let action = mul_adjoint(vectors.as_ref(), mul(matrix, vectors.as_ref()).as_ref());
            return Ok(Some(Subspace { basis: vectors, action }));
        }
    }
    Ok(None)
}

/// Twice, since one pass leaves a part along the basis where most of the block cancels.
fn orthonormal_to(basis: CRef<'_>, mut block: CMat) -> CMat {
    for _ in 0..2 {
        let along = mul_adjoint(basis, block.as_ref());
        c64::gemm(block.as_mut(), true, basis, false, along.as_ref(), -1.0);
        block = c64::qr(block.as_ref()).0;
    }
    block
}
