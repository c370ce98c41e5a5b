//! Reduction to Hessenberg form.

use super::square::Square;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::hessenberg::{hessenberg_in_place, hessenberg_in_place_scratch};
use faer::linalg::householder::{
    apply_block_householder_sequence_on_the_left_in_place_scratch as reflect_scratch,
    apply_block_householder_sequence_on_the_left_in_place_with_conj as reflect,
};
use faer::{Conj, Par};
use wg_dense::{CMat, ZERO, c64};

/// Overwrites A with the Hessenberg matrix Qᴴ A Q and returns Q, which leaves the first coordinate alone.
pub(super) fn reduce(matrix: &mut Square) -> Square {
    let size = matrix.size;
    let mut unitary = Square::identity(size);
    if (0..size.saturating_sub(2)).all(|column| matrix.column(column)[column + 2..].iter().all(|&entry| entry == ZERO))
    {
        return unitary;
    }
    let block = (size / 8).clamp(1, 32);
    let mut factors = CMat::zeros(block, size - 1);
    let scratch = hessenberg_in_place_scratch::<c64>(size, block, Par::Seq, Default::default());
    let mut memory = MemBuffer::new(scratch.or(reflect_scratch::<c64>(size - 1, block, size - 1)));
    let stack = MemStack::new(&mut memory);
    hessenberg_in_place(matrix.view_mut(), factors.as_mut(), Par::Seq, stack, Default::default());
    let reflectors = matrix.view().submatrix(1, 0, size - 1, size - 1);
    let corner = unitary.view_mut().submatrix_mut(1, 1, size - 1, size - 1);
    reflect(reflectors, factors.as_ref(), Conj::No, corner, Par::Seq, stack);
    for column in 0..size - 2 {
        matrix.column_mut(column)[column + 2..].fill(ZERO);
    }
    unitary
}
