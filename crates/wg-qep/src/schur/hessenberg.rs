//! Reduction to Hessenberg form.

use super::square::Square;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::hessenberg::{hessenberg_in_place, hessenberg_in_place_scratch};
use faer::linalg::householder::{
    apply_block_householder_sequence_on_the_left_in_place_scratch as reflect_scratch,
    apply_block_householder_sequence_on_the_left_in_place_with_conj as reflect,
};
use faer::{Conj, Par};
use wg_dense::{Mat, MatMut, Scalar, ZERO, complexify, real};

/// Overwrites A with the Hessenberg matrix Qᴴ A Q and returns Q, which leaves the first coordinate alone.
///
/// Q is empty if the `count` of its columns is 0.
pub(super) fn reduce(matrix: &mut Square, count: usize) -> Square {
    let size = matrix.size;
    let mut unitary = Square::identity(count);
    if (0..size.saturating_sub(2)).all(|column| matrix.column(column)[column + 2..].iter().all(|&entry| entry == ZERO))
    {
        return unitary;
    }
    match real(matrix.view()) {
        Some(mut real) => {
            let mut orthogonal = Mat::identity(count, count);
            reflect_all(real.as_mut(), orthogonal.as_mut());
            matrix.view_mut().copy_from(complexify(real.as_ref()));
            unitary.view_mut().copy_from(complexify(orthogonal.as_ref()));
        }
        None => reflect_all(matrix.view_mut(), unitary.view_mut()),
    }
    for column in 0..size - 2 {
        matrix.column_mut(column)[column + 2..].fill(ZERO);
    }
    unitary
}

/// Takes the `identity` to Q, and leaves the reflectors below the Hessenberg matrix.
fn reflect_all<T: Scalar>(mut matrix: MatMut<'_, T>, identity: MatMut<'_, T>) {
    let size = matrix.nrows();
    let block = (size / 8).clamp(1, 32);
    let mut factors = Mat::zeros(block, size - 1);
    let scratch = hessenberg_in_place_scratch::<T>(size, block, Par::Seq, Default::default());
    let mut memory = MemBuffer::new(scratch.or(reflect_scratch::<T>(size - 1, block, size - 1)));
    let stack = MemStack::new(&mut memory);
    hessenberg_in_place(matrix.as_mut(), factors.as_mut(), Par::Seq, stack, Default::default());
    if identity.nrows() == 0 {
        return;
    }
    let reflectors = matrix.as_ref().submatrix(1, 0, size - 1, size - 1);
    reflect(reflectors, factors.as_ref(), Conj::No, identity.submatrix_mut(1, 1, size - 1, size - 1), Par::Seq, stack);
}
