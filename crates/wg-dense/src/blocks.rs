//! Cutting matrices apart and putting them together.

use crate::{CMat, Scalar, worst};
use faer::{Mat, MatRef};

/// The blocks side by side. There must be at least one.
pub fn hstack<T: Scalar>(blocks: &[MatRef<'_, T>]) -> Mat<T> {
    let mut out = Mat::zeros(blocks[0].nrows(), blocks.iter().map(|block| block.ncols()).sum());
    let mut start = 0;
    for block in blocks {
        out.as_mut().subcols_mut(start, block.ncols()).copy_from(block);
        start += block.ncols();
    }
    out
}

/// The blocks one above the other. There must be at least one.
pub fn vstack<T: Scalar>(blocks: &[MatRef<'_, T>]) -> Mat<T> {
    let mut out = Mat::zeros(blocks.iter().map(|block| block.nrows()).sum(), blocks[0].ncols());
    let mut start = 0;
    for block in blocks {
        out.as_mut().subrows_mut(start, block.nrows()).copy_from(block);
        start += block.nrows();
    }
    out
}

/// The blocks along the diagonal, with zeros elsewhere.
pub fn block_diagonal<T: Scalar>(blocks: &[MatRef<'_, T>]) -> Mat<T> {
    let mut out = Mat::zeros(blocks.iter().map(|b| b.nrows()).sum(), blocks.iter().map(|b| b.ncols()).sum());
    let (mut row, mut column) = (0, 0);
    for block in blocks {
        out.as_mut().submatrix_mut(row, column, block.nrows(), block.ncols()).copy_from(block);
        (row, column) = (row + block.nrows(), column + block.ncols());
    }
    out
}

/// The diagonal matrix with these entries.
pub fn diagonal<T: Scalar>(entries: impl IntoIterator<Item = T>) -> Mat<T> {
    let entries: Vec<T> = entries.into_iter().collect();
    Mat::from_fn(entries.len(), entries.len(), |i, j| if i == j { entries[i] } else { T::ZERO })
}

/// The given columns, in the given order.
pub fn pick_columns<T: Scalar>(matrix: MatRef<'_, T>, columns: &[usize]) -> Mat<T> {
    Mat::from_fn(matrix.nrows(), columns.len(), |i, j| matrix[(i, columns[j])])
}

/// A complex copy.
pub fn complexify<T: Scalar>(matrix: MatRef<'_, T>) -> CMat {
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)].to_complex())
}

/// A copy of a real matrix in either arithmetic.
pub(crate) fn widened<T: Scalar>(matrix: &Mat<f64>) -> Mat<T> {
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| T::from_complex(matrix[(i, j)].into()))
}

/// The largest modulus of an entry; NaN if any is NaN.
pub fn norm_max<T: Scalar>(matrix: MatRef<'_, T>) -> f64 {
    let squares = matrix.col_iter().flat_map(|column| column.iter()).map(|entry| entry.to_complex().norm_sqr());
    squares.fold(0.0, worst).sqrt()
}

/// A real copy, unless an entry is not real.
pub fn real<T: Scalar>(matrix: MatRef<'_, T>) -> Option<Mat<f64>> {
    let is_real = matrix.col_iter().all(|column| column.iter().all(|entry| entry.to_complex().im == 0.0));
    is_real.then(|| Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)].to_complex().re))
}
