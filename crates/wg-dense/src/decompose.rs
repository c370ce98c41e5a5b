//! Linear systems, null spaces and eigenproblems.

use crate::scalar::normalised;
use crate::{Breakdown, CMat, CRef, Scalar, diagonal, hstack, mul, mul_adjoint, norm_max, pick_columns};
use faer::linalg::solvers::{PartialPivLu, Solve};
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_unit_upper_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{Mat, MatRef, Par, c64};

/// An LU decomposition with row pivoting.
#[derive(Debug, Clone)]
pub struct Lu(PartialPivLu<c64>);

impl Lu {
    /// Factors a square matrix.
    pub fn new(matrix: CRef<'_>) -> Self {
        Self(matrix.partial_piv_lu())
    }

    /// A logarithm of the determinant.
    pub fn log_determinant(&self) -> c64 {
        let (mut order, mut sum) = (self.0.P().arrays().0.to_vec(), c64::ZERO);
        for row in 0..order.len() {
            sum += self.0.U()[(row, row)].ln();
            while order[row] != row {
                let other = order[row];
                order.swap(row, other);
                sum.im += std::f64::consts::PI;
            }
        }
        sum
    }

    /// A⁻¹ `rhs`.
    pub fn solve(&self, rhs: CRef<'_>) -> Result<CMat, Breakdown> {
        let mut out = rhs.to_owned();
        if rhs.nrows() * rhs.nrows() * rhs.ncols() > 8_000_000 {
            let (first, second) = out.as_mut().split_at_col_mut(rhs.ncols() / 2);
            rayon::join(|| self.0.solve_in_place(first), || self.0.solve_in_place(second));
        } else if rhs.nrows() > 0 && rhs.ncols() > 0 {
            self.0.solve_in_place(out.as_mut());
        }
        Breakdown::unless_finite(out.as_ref()).map_err(|_| Breakdown::Singular)?;
        Ok(out)
    }
}

/// `matrix⁻¹ · rhs`.
pub fn solve(matrix: CRef<'_>, rhs: CRef<'_>) -> Result<CMat, Breakdown> {
    Lu::new(matrix).solve(rhs)
}

/// The inverse of a real matrix.
pub fn inverse(matrix: MatRef<'_, f64>) -> Result<Mat<f64>, Breakdown> {
    let mut out = Mat::identity(matrix.nrows(), matrix.nrows());
    matrix.partial_piv_lu().solve_in_place(out.as_mut());
    Breakdown::unless_finite(out.as_ref()).map_err(|_| Breakdown::Singular)?;
    Ok(out)
}

/// The x that minimises |`matrix` x − `rhs`|, for a tall matrix of full rank.
pub fn least_squares(matrix: CRef<'_>, rhs: CRef<'_>) -> Result<CMat, Breakdown> {
    let (q, r) = c64::qr(matrix);
    let mut out = mul_adjoint(q.as_ref(), rhs);
    solve_upper_triangular_in_place(r.as_ref(), out.as_mut(), Par::Seq);
    Breakdown::unless_finite(out.as_ref()).map_err(|_| Breakdown::Singular)?;
    Ok(out)
}

/// All solutions of `matrix` x = `rhs`, for a wide matrix of full rank, by elimination with column pivoting.
///
/// The columns are a basis of the null space, and then one solution for each column of `rhs`.
pub fn underdetermined(matrix: CRef<'_>, rhs: CRef<'_>) -> Result<CMat, Breakdown> {
    let (rank, size) = (matrix.nrows(), matrix.ncols());
    let free = size - rank;
    if rank == 0 {
        return Ok(Mat::identity(size, free + rhs.ncols()));
    }
    // P Aᵀ = [L₁; L₂] U, so A x = b means L₁ᵀ y₁ + L₂ᵀ y₂ = U⁻ᵀ b for y = P x.
    let factors = matrix.transpose().partial_piv_lu();
    let (square, rest) = factors.L().split_at_row(rank);
    let mut bound = hstack(&[(-rest.transpose()).as_ref(), rhs]);
    solve_lower_triangular_in_place(factors.U().transpose(), bound.as_mut().subcols_mut(free, rhs.ncols()), Par::Seq);
    solve_unit_upper_triangular_in_place(square.transpose(), bound.as_mut(), Par::Seq);
    let mut solutions = Mat::zeros(size, bound.ncols());
    let order = factors.P().arrays().0;
    for column in 0..bound.ncols() {
        (0..rank).for_each(|row| solutions[(order[row], column)] = bound[(row, column)]);
    }
    (0..free).for_each(|column| solutions[(order[rank + column], column)] = crate::ONE);
    Breakdown::unless_finite(solutions.as_ref()).map_err(|_| Breakdown::Singular)?;
    Ok(solutions)
}

/// A basis of the null space of a wide matrix of full rank.
pub fn null_space(matrix: CRef<'_>) -> Result<CMat, Breakdown> {
    underdetermined(matrix, Mat::zeros(matrix.nrows(), 0).as_ref())
}

/// A thin singular value decomposition, `left · diag(values) · rightᴴ`.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Svd {
    /// The left singular vectors.
    pub left: CMat,
    /// The singular values, falling.
    pub values: Vec<f64>,
    /// The right singular vectors.
    pub right: CMat,
}

impl Svd {
    /// Decomposes a matrix of any shape.
    pub fn new(matrix: CRef<'_>) -> Result<Self, Breakdown> {
        if matrix.nrows() == 0 || matrix.ncols() == 0 {
            let (left, right) = (Mat::zeros(matrix.nrows(), 0), Mat::zeros(matrix.ncols(), 0));
            return Ok(Self { left, values: Vec::new(), right });
        }
        let (matrix, scale) = normalised(matrix)?;
        let found = matrix.thin_svd().map_err(|_| Breakdown::NoConvergence)?;
        let values = found.S().column_vector().iter().map(|value| scale * value.re).collect();
        Ok(Self { left: found.U().to_owned(), values, right: found.V().to_owned() })
    }
}

/// The eigenvalues of a square matrix, in no order.
pub fn eigenvalues(matrix: CRef<'_>) -> Result<Vec<c64>, Breakdown> {
    if matrix.nrows() == 0 {
        return Ok(Vec::new());
    }
    let (matrix, scale) = normalised(matrix)?;
    Ok(matrix.eigenvalues().map_err(|_| Breakdown::NoConvergence)?.into_iter().map(|value| scale * value).collect())
}

/// Eigenvalues and unit eigenvectors of a square matrix, by falling modulus.
pub fn eig(matrix: CRef<'_>) -> Result<(Vec<c64>, CMat), Breakdown> {
    if matrix.nrows() == 0 {
        return Ok((Vec::new(), Mat::new()));
    }
    let (matrix, scale) = normalised(matrix)?;
    let found = matrix.eigen().map_err(|_| Breakdown::NoConvergence)?;
    let values = found.S().column_vector();
    let mut order: Vec<usize> = (0..matrix.nrows()).collect();
    order.sort_by(|&i, &j| values[j].norm().total_cmp(&values[i].norm()));
    let mut vectors = pick_columns(found.U(), &order);
    for column in vectors.col_iter_mut() {
        let length = column.norm_l2();
        column.iter_mut().for_each(|entry| *entry /= length);
    }
    // `faer` does not say when its iteration has failed.
    let images = mul(vectors.as_ref(), diagonal(order.iter().map(|&i| values[i])).as_ref());
    if !(norm_max((mul(matrix.as_ref(), vectors.as_ref()) - images).as_ref()) <= 1e-9) {
        return Err(Breakdown::NoConvergence);
    }
    Ok((order.iter().map(|&i| scale * values[i]).collect(), vectors))
}

/// Rising λ and vectors with `matrix` x = λ `weight` x and xᴴ `weight` x = 1. Both are Hermitian, `weight` definite.
pub fn eigh_general<T: Scalar>(matrix: MatRef<'_, T>, weight: MatRef<'_, T>) -> Result<(Vec<f64>, Mat<T>), Breakdown> {
    if matrix.nrows() == 0 {
        return Ok((Vec::new(), Mat::new()));
    }
    let inverse = T::inverse_cholesky(weight)?;
    let back = inverse.adjoint().to_owned();
    let (values, vectors) = T::eigh(mul(inverse.as_ref(), mul(matrix, back.as_ref()).as_ref()).as_ref())?;
    Ok((values, mul(back.as_ref(), vectors.as_ref())))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::norm_max;

    fn scattered(rows: usize, columns: usize) -> CMat {
        Mat::from_fn(rows, columns, |i, j| c64::cis(((1 + i) * (3 + j * j + i)) as f64))
    }

    #[test]
    fn a_null_space_is_annihilated_and_has_full_rank() {
        let matrix = scattered(5, 9);
        let basis = null_space(matrix.as_ref()).unwrap();
        assert!(norm_max(mul(matrix.as_ref(), basis.as_ref()).as_ref()) < 1e-13);
        assert!(Svd::new(basis.as_ref()).unwrap().values[3] >= 1.0 - 1e-12);
    }

    #[test]
    fn an_underdetermined_system_gets_a_solution() {
        let (matrix, rhs) = (scattered(5, 9), scattered(5, 2));
        let solutions = underdetermined(matrix.as_ref(), rhs.as_ref()).unwrap();
        assert!(norm_max((mul(matrix.as_ref(), solutions.subcols(4, 2)) - rhs).as_ref()) < 1e-13);
    }

    #[test]
    fn a_large_matrix_of_tiny_entries_keeps_its_eigenvalues() {
        let chain = Mat::from_fn(200, 200, |i, j| 1e-20 * f64::from(i.abs_diff(j) == 1));
        for (n, value) in (1..).zip(f64::eigh(chain.as_ref()).unwrap().0) {
            assert!((1e20 * value + 2.0 * (std::f64::consts::PI * f64::from(n) / 201.0).cos()).abs() < 1e-13);
        }
    }

    #[test]
    fn a_singular_system_is_an_error() {
        assert_eq!(solve(CMat::zeros(3, 3).as_ref(), scattered(3, 1).as_ref()), Err(Breakdown::Singular));
    }
}
