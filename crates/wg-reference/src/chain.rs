//! A run of absorbing cells, reduced to its two ends.

use wg_dense::{CMat, CRef, Lu, Scalar, c64, mul, mul_adjoint, mul_transpose, norm_max, solve};
use wg_dtn::ClosureError;

/// The far end is felt at the near one as the square of the coupling, so this is far below rounding.
const DECOUPLED: f64 = 1e-10;
const MOST_DOUBLINGS: usize = 64;

/// The symmetric matrix [near, C; Cᵀ, far], with the coupling C = left · rightᵀ.
///
/// Few traces survive a period, so the two factors are thin, and a doubling costs little more than one LU.
#[derive(Clone)]
pub(crate) struct Chain {
    near: CMat,
    far: CMat,
    left: CMat,
    right: CMat,
}

impl Chain {
    /// One cell with `n` unknowns on each face. With absorption, its inner unknowns can be eliminated.
    pub fn of_cell(cell: CRef<'_>, n: usize) -> Result<Self, ClosureError> {
        let (faces, outer, inner, middle) = cell.split_at(2 * n, 2 * n);
        let ends = faces - mul(outer, solve(middle, inner)?.as_ref());
        let (near, coupling, _, far) = ends.as_ref().split_at(n, n);
        let (left, right) = thin_factors(coupling);
        Ok(Self { near: near.to_owned(), far: far.to_owned(), left, right })
    }

    /// The near block of a chain so long that its far end does not matter: minus the Dirichlet-to-Neumann map.
    pub fn endless(&self) -> Result<CMat, ClosureError> {
        let mut chain = self.clone();
        for _ in 0..MOST_DOUBLINGS {
            if norm_max(chain.left.as_ref()) <= DECOUPLED * norm_max(self.left.as_ref()) {
                return Ok(chain.near);
            }
            chain = chain.doubled()?;
        }
        Err(ClosureError::StandingWave)
    }

    /// The traces on the far end, given those on the near one, where `endless` follows this chain.
    pub fn far_traces(&self, endless: &CMat, near: &CMat) -> Result<CMat, ClosureError> {
        let response = solve((&self.far + endless).as_ref(), self.right.as_ref())?;
        Ok(-mul(response.as_ref(), mul_transpose(self.left.as_ref(), near.as_ref()).as_ref()))
    }

    fn doubled(self) -> Result<Self, ClosureError> {
        let (left, right) = (self.left.as_ref(), self.right.as_ref());
        let middle = Lu::new((&self.far + &self.near).as_ref());
        let (from_left, from_right) = (middle.solve(left)?, middle.solve(right)?);
        let through = |outer: CRef<'_>, inner: CRef<'_>, response: &CMat| {
            mul(outer, mul_transpose(inner, response.as_ref()).as_ref())
        };
        Ok(Self {
            near: self.near - mul(through(left, right, &from_right).as_ref(), left.transpose()),
            far: self.far - mul(through(right, left, &from_left).as_ref(), right.transpose()),
            left: -through(left, right, &from_left),
            right: self.right,
        })
    }
}

/// Factors with `left · rightᵀ` equal to the matrix up to rounding, from its action on a few scattered vectors.
fn thin_factors(matrix: CRef<'_>) -> (CMat, CMat) {
    let size = matrix.nrows();
    let ranks = std::iter::successors(Some(32), |rank| Some(2 * rank)).take_while(|&rank| 2 * rank < size);
    for rank in ranks {
        let scattered = CMat::from_fn(size, rank, |i, j| c64::cis(((i + 1) * (i + 7 * j) * (j + 1)) as f64));
        let (left, _) = c64::qr(mul(matrix, scattered.as_ref()).as_ref());
        let rest = mul_adjoint(left.as_ref(), matrix);
        if norm_max((mul(left.as_ref(), rest.as_ref()) - matrix).as_ref()) <= 1e-13 * norm_max(matrix) {
            return (left, rest.transpose().to_owned());
        }
    }
    (matrix.to_owned(), CMat::identity(size, size))
}
