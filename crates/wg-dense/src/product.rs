//! Matrix products.

use crate::blocks::widened;
use crate::{Scalar, real};
use faer::{Mat, MatMut, MatRef, c64};

/// Products with more multiplications than this are split over threads.
const PARALLEL_WORK: usize = 8_000_000;

/// From this many on, it pays to look whether a factor is sparse, or a complex one real.
const SPLIT_WORK: usize = 500_000;

/// A right factor is sparse if it has this many entries for each that is not zero.
const SPARSE: usize = 16;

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
    if work >= SPLIT_WORK && !conj && left.row_stride() == 1 && is_sparse(right) {
        return sparse_product(left, right);
    }
    if let Some(left) = (T::COMPLEX && work >= SPLIT_WORK && right.ncols() >= 32).then(|| real(left)).flatten() {
        // A lossless piece's matrix is real, and its product with a complex one needs half of the arithmetic.
        return in_parts(right, |right| product(left.as_ref(), false, right));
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

fn is_sparse<T: Scalar>(matrix: MatRef<'_, T>) -> bool {
    let entries = matrix.col_iter().flat_map(|column| column.iter());
    entries.filter(|&&entry| entry != T::ZERO).nth(matrix.nrows() * matrix.ncols() / SPARSE).is_none()
}

/// A lead's solutions are often unit traces, or nearly so.
fn sparse_product<T: Scalar>(left: MatRef<'_, T>, right: MatRef<'_, T>) -> Mat<T> {
    let mut out = Mat::zeros(left.nrows(), right.ncols());
    for (j, factors) in right.col_iter().enumerate() {
        for (source, &factor) in left.col_iter().zip(factors.iter()).filter(|pair| *pair.1 != T::ZERO) {
            out.col_as_slice_mut(j).iter_mut().zip(source.iter()).for_each(|(sum, &entry)| *sum += entry * factor);
        }
    }
    out
}

/// A real linear map of each column, applied to the real parts and to any imaginary ones.
pub(crate) fn in_parts<T: Scalar>(columns: MatRef<'_, T>, map: impl Fn(MatRef<'_, f64>) -> Mat<f64>) -> Mat<T> {
    if let Some(columns) = real(columns) {
        return widened(&map(columns.as_ref()));
    }
    let part = |value: c64, which: usize| if which == 0 { value.re } else { value.im };
    let parts =
        Mat::from_fn(columns.nrows(), 2 * columns.ncols(), |i, j| part(columns[(i, j / 2)].to_complex(), j % 2));
    let found = map(parts.as_ref());
    Mat::from_fn(found.nrows(), columns.ncols(), |i, j| {
        T::from_complex(c64::new(found[(i, 2 * j)], found[(i, 2 * j + 1)]))
    })
}

/// Works on a matrix's columns, on two threads if so many multiplications for each entry make that pay.
pub(crate) fn by_halves<T: Scalar>(matrix: MatMut<'_, T>, each: usize, work: impl Fn(MatMut<'_, T>) + Sync) {
    let (entries, half) = (matrix.nrows() * matrix.ncols(), matrix.ncols() / 2);
    if entries * each >= PARALLEL_WORK / 2 {
        let (first, second) = matrix.split_at_col_mut(half);
        rayon::join(|| work(first), || work(second));
    } else if entries > 0 {
        work(matrix);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::norm_max;

    #[test]
    fn sparse_real_and_dense_factors_give_the_plain_sum() {
        let number = |i: usize, j: usize, im: f64| c64::new(((i * i + 3 * j) % 11) as f64 - 5.0, im * (i % 7) as f64);
        for (spacing, im) in [(1, 0.0), (1, 1.0), (40, 0.0), (40, 1.0)] {
            let left = Mat::from_fn(101, 90, |i, j| number(i, j, im));
            let right = Mat::from_fn(90, 70, |i, j| number(j, i, 1.0) * f64::from((i + 3 * j) % spacing == 0));
            let sums = Mat::from_fn(101, 70, |i, j| (0..90).map(|k| left[(i, k)] * right[(k, j)]).sum::<c64>());
            assert_eq!(norm_max((mul(left.as_ref(), right.as_ref()) - sums).as_ref()), 0.0);
        }
    }
}
