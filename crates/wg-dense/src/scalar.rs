//! The two scalar types, and the kernels that are compiled for each.

use crate::Breakdown;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::{matmul, triangular_solve};
use faer::{Accum, Conj, Mat, MatMut, MatRef, Par, Side, c64};
use std::ops::{AddAssign, DivAssign, MulAssign, SubAssign};

/// `f64` or `c64`. Lossless problems stay in real arithmetic, at a quarter of the cost.
pub trait Scalar:
    faer::traits::ComplexField<Real = f64>
    + Copy
    + std::ops::Div<Output = Self>
    + std::ops::Mul<f64, Output = Self>
    + AddAssign
    + SubAssign
    + MulAssign
    + DivAssign
    + 'static
{
    /// Whether there is an imaginary part.
    const COMPLEX: bool;
    /// Zero.
    const ZERO: Self;
    /// One.
    const ONE: Self;

    /// Converts, dropping the imaginary part if the type has none.
    fn from_complex(value: c64) -> Self;
    /// The same number, as a complex one.
    fn to_complex(self) -> c64;
    /// |re| + |im|: within √2 of the modulus, and much cheaper.
    fn size(self) -> f64;
    /// `out = (out +) factor · left · right`, on one thread. `left` is conjugated if asked.
    fn gemm(out: MatMut<'_, Self>, add: bool, left: MatRef<'_, Self>, conj: bool, right: MatRef<'_, Self>, factor: f64);
    /// As [`Scalar::gemm`], but only the lower triangle of `out` is computed.
    fn gemm_lower(out: MatMut<'_, Self>, add: bool, left: MatRef<'_, Self>, right: MatRef<'_, Self>, factor: f64);
    /// Rising eigenvalues and orthonormal eigenvectors of a Hermitian matrix, of which the lower triangle is read.
    fn eigh(matrix: MatRef<'_, Self>) -> Result<(Vec<f64>, Mat<Self>), Breakdown>;
    /// Rising eigenvalues of a Hermitian matrix.
    fn eigh_values(matrix: MatRef<'_, Self>) -> Result<Vec<f64>, Breakdown>;
    /// L⁻¹, where L Lᴴ is the given positive definite matrix.
    fn inverse_cholesky(matrix: MatRef<'_, Self>) -> Result<Mat<Self>, Breakdown>;
    /// The thin QR decomposition.
    fn qr(matrix: MatRef<'_, Self>) -> (Mat<Self>, Mat<Self>);
}

macro_rules! implement_scalar {
    ($type:ty, $complex:expr, $zero:expr, $one:expr, $from:expr, $to:expr, $size:expr) => {
        impl Scalar for $type {
            const COMPLEX: bool = $complex;
            const ZERO: Self = $zero;
            const ONE: Self = $one;

            #[inline(always)]
            fn from_complex(value: c64) -> Self {
                $from(value)
            }

            #[inline(always)]
            fn to_complex(self) -> c64 {
                $to(self)
            }

            #[inline(always)]
            fn size(self) -> f64 {
                $size(self)
            }

            fn gemm(out: MatMut<Self>, add: bool, left: MatRef<Self>, conj: bool, right: MatRef<Self>, factor: f64) {
                let conj = if conj { Conj::Yes } else { Conj::No };
                matmul::matmul_with_conj(out, accum(add), left, conj, right, Conj::No, $one * factor, Par::Seq);
            }

            fn gemm_lower(out: MatMut<Self>, add: bool, left: MatRef<Self>, right: MatRef<Self>, factor: f64) {
                let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
                triangular::matmul(out, lower, accum(add), left, full, right, full, $one * factor, Par::Seq);
            }

            fn eigh(matrix: MatRef<Self>) -> Result<(Vec<f64>, Mat<Self>), Breakdown> {
                if matrix.nrows() == 0 {
                    return Ok((Vec::new(), Mat::new()));
                }
                let (matrix, scale) = normalised(matrix)?;
                let found = matrix.self_adjoint_eigen(Side::Lower).map_err(|_| Breakdown::NoConvergence)?;
                let values = found.S().column_vector().iter().map(|value| scale * value.to_complex().re);
                Ok((values.collect(), found.U().to_owned()))
            }

            fn eigh_values(matrix: MatRef<Self>) -> Result<Vec<f64>, Breakdown> {
                if matrix.nrows() == 0 {
                    return Ok(Vec::new());
                }
                let (matrix, scale) = normalised(matrix)?;
                let values = matrix.self_adjoint_eigenvalues(Side::Lower).map_err(|_| Breakdown::NoConvergence)?;
                Ok(values.into_iter().map(|value| scale * value).collect())
            }

            fn inverse_cholesky(matrix: MatRef<Self>) -> Result<Mat<Self>, Breakdown> {
                let factors = matrix.llt(Side::Lower).map_err(|_| Breakdown::Indefinite)?;
                let mut inverse = Mat::identity(matrix.nrows(), matrix.nrows());
                triangular_solve::solve_lower_triangular_in_place(factors.L(), inverse.as_mut(), Par::Seq);
                Ok(inverse)
            }

            fn qr(matrix: MatRef<Self>) -> (Mat<Self>, Mat<Self>) {
                if matrix.nrows() == 0 || matrix.ncols() == 0 {
                    return (Mat::zeros(matrix.nrows(), 0), Mat::zeros(0, matrix.ncols()));
                }
                let factors = matrix.qr();
                (factors.compute_thin_Q(), factors.thin_R().to_owned())
            }
        }
    };
}

implement_scalar!(f64, false, 0.0, 1.0, |v: c64| v.re, |v| c64::new(v, 0.0), f64::abs);
implement_scalar!(c64, true, crate::ZERO, crate::ONE, |v| v, |v| v, |v: c64| v.re.abs() + v.im.abs());

impl Breakdown {
    /// Fails if the matrix holds NaN or infinity.
    pub fn unless_finite<T: Scalar>(matrix: MatRef<'_, T>) -> Result<(), Self> {
        let finite = matrix.col_iter().all(|column| column.iter().all(|entry| entry.size().is_finite()));
        if finite { Ok(()) } else { Err(Self::NotFinite) }
    }
}

/// The matrix over a power of two that brings its entries near 1, and that power.
///
/// `faer`'s iterations have absolute thresholds, so without this their accuracy depends on the unit of length.
pub(crate) fn normalised<T: Scalar>(matrix: MatRef<'_, T>) -> Result<(Mat<T>, f64), Breakdown> {
    Breakdown::unless_finite(matrix)?;
    let largest = matrix.col_iter().flat_map(|column| column.iter()).map(|entry| entry.size()).fold(0.0, f64::max);
    let scale = if largest.is_normal() { largest.log2().floor().exp2() } else { 1.0 };
    Ok((Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)] * scale.recip()), scale))
}

fn accum(add: bool) -> Accum {
    if add { Accum::Add } else { Accum::Replace }
}
