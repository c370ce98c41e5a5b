//! Matrix products.

use crate::{Scalar, real};
use faer::{Mat, MatRef, c64};

/// Products with more multiplications than this are split over threads.
const PARALLEL_WORK: usize = 8_000_000;

/// From this many on, it pays to look whether a complex factor is real.
const SPLIT_WORK: usize = 500_000;

/// `left · right`.
pub fn mul<T: Scalar>(left: MatRef<'_, T>, right: MatRef<'_, T>) -> Mat<T> {
    product(left, false, right)
}

/// `leftᴴ · right`.
pub fn mul_adjoint<T: Scalar>(left: MatRef<'_, T>, right: MatRef<'_, T>) -> Mat<T> {
    product(left.transpose(), true, right)
}

/// `leftᵀ · right`.
pub fn mul_transpose<T: Scalar>(left: MatRef<'_, T>, right: MatRef<'_, T>) -> Mat<T> {
    product(left.transpose(), false, right)
}

/// A copy with zero rows added up to a whole number of vector registers, for use as the left factor of a product.
///
/// The product's kernel also reads and multiplies the unset padding below a matrix. What is left there often reads as
/// subnormal numbers, which on some processors makes it twenty times slower, though never wrong.
pub fn zero_padded<T: Scalar>(matrix: MatRef<'_, T>) -> Mat<T> {
    let mut out = Mat::zeros(matrix.nrows().next_multiple_of(8), matrix.ncols());
    out.as_mut().subrows_mut(0, matrix.nrows()).copy_from(matrix);
    out
}

fn product<T: Scalar>(left: MatRef<'_, T>, conj: bool, right: MatRef<'_, T>) -> Mat<T> {
    let work = left.nrows() * left.ncols() * right.ncols();
    if let Some(left) = (T::COMPLEX && work >= SPLIT_WORK && right.ncols() >= 32).then(|| real(left)).flatten() {
        return real_product(left.as_ref(), right);
    }
    let is_ragged = !left.nrows().is_multiple_of(8) && left.row_stride() == 1 && left.nrows() < 512;
    let padded = (is_ragged && right.ncols() >= 8).then(|| zero_padded(left));
    let left = padded.as_ref().map_or(left, |padded| padded.subrows(0, left.nrows()));
    let mut out = Mat::zeros(left.nrows(), right.ncols());
    if work < PARALLEL_WORK {
        T::gemm(out.as_mut(), false, left, conj, right, 1.0);
    } else if left.nrows() > right.ncols() {
        let (top, bottom) = out.as_mut().split_at_row_mut(left.nrows() / 2);
        let (upper, lower) = left.split_at_row(left.nrows() / 2);
        rayon::join(
            || T::gemm(top, false, upper, conj, right, 1.0),
            || T::gemm(bottom, false, lower, conj, right, 1.0),
        );
    } else {
        let (first, second) = out.as_mut().split_at_col_mut(right.ncols() / 2);
        let (early, late) = right.split_at_col(right.ncols() / 2);
        rayon::join(|| T::gemm(first, false, left, conj, early, 1.0), || T::gemm(second, false, left, conj, late, 1.0));
    }
    out
}

/// A lossless piece's matrix is real, and its product with a complex one needs half of the arithmetic.
fn real_product<T: Scalar>(left: MatRef<'_, f64>, right: MatRef<'_, T>) -> Mat<T> {
    if let Some(right) = real(right) {
        let found = product(left, false, right.as_ref());
        return Mat::from_fn(found.nrows(), found.ncols(), |i, j| T::ONE * found[(i, j)]);
    }
    let part = |value: c64, which: usize| if which == 0 { value.re } else { value.im };
    let parts = Mat::from_fn(right.nrows(), 2 * right.ncols(), |i, j| part(right[(i, j / 2)].to_complex(), j % 2));
    let found = product(left, false, parts.as_ref());
    Mat::from_fn(left.nrows(), right.ncols(), |i, j| {
        T::from_complex(c64::new(found[(i, 2 * j)], found[(i, 2 * j + 1)]))
    })
}
