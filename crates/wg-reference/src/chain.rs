//! A run of absorbing cells, reduced to its two ends.

use wg_dense::{CMat, CRef, Lu, Scalar, c64, mul, mul_adjoint, mul_transpose, norm_max, solve};
use wg_dtn::ClosureError;

/// The far end is felt at the near one as the square of the coupling, so this is far below rounding.
const DECOUPLED: f64 = 1e-10;
const MOST_DOUBLINGS: usize = 64;

/// The traces on a chain's ends for given p = (flux out of it) − Z (trace): the matrix [near, C; Cᵀ, far].
///
/// Z is a diagonal impedance. It lets waves out, so no chain resonates, as some would with their ends held at zero.
/// The coupling is C = left · rightᵀ. Few traces survive a period, so those factors are thin.
#[derive(Clone)]
pub(crate) struct Chain<'a> {
    impedance: &'a [c64],
    near: CMat,
    far: CMat,
    left: CMat,
    right: CMat,
}

impl<'a> Chain<'a> {
    /// One condensed cell.
    pub fn of_cell(cell: CRef<'_>, impedance: &'a [c64]) -> Result<Self, ClosureError> {
        let (n, mut open) = (impedance.len(), cell.to_owned());
        (0..2 * n).for_each(|i| open[(i, i)] -= impedance[i % n]);
        let response = solve(open.as_ref(), CMat::identity(cell.nrows(), 2 * n).as_ref())?;
        let (near, coupling, _, far) = response.subrows(0, 2 * n).split_at(n, n);
        let (left, right) = thin_factors(coupling, 1e-13 * norm_max(near));
        Ok(Self { impedance, near: near.to_owned(), far: far.to_owned(), left, right })
    }

    /// The near block of a chain so long that its far end does not matter.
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

    /// The matrix that takes p on this chain's near end to p on the near end of the `endless` one that follows it.
    pub fn step(&self, endless: &CMat) -> Result<CMat, ClosureError> {
        let (_, from_near) = self.joined_to(endless)?;
        let onward = self.reflected(&from_near) - self.twice_impedance(&self.right);
        Ok(mul(onward.as_ref(), self.left.transpose()))
    }

    fn doubled(self) -> Result<Self, ClosureError> {
        let (left, right) = (self.left.as_ref(), self.right.as_ref());
        let (joint, from_near) = self.joined_to(&self.near)?;
        let from_far = joint.solve(left)?;
        let through = |outer: CRef<'_>, inner: CRef<'_>, response: &CMat| {
            mul(outer, mul_transpose(inner, response.as_ref()).as_ref())
        };
        Ok(Self {
            near: &self.near - mul(through(left, right, &from_near).as_ref(), left.transpose()),
            far: &self.far - mul(through(right, left, &self.reflected(&from_far)).as_ref(), right.transpose()),
            left: through(left, right, &from_far),
            ..self
        })
    }

    /// The system for p on our far end, where a chain with the near block `next` follows: the two traces are equal, and
    /// the fluxes cancel. Also X, with which that p is −X · leftᵀ times p on our near end.
    fn joined_to(&self, next: &CMat) -> Result<(Lu, CMat), ClosureError> {
        let across = |traces: &CMat| traces + mul(next.as_ref(), self.twice_impedance(traces).as_ref());
        let joint = Lu::new((across(&self.far) + next).as_ref());
        let from_near = joint.solve(across(&self.right).as_ref())?;
        Ok((joint, from_near))
    }

    /// Minus what the next chain receives, for this p on our far end.
    fn reflected(&self, given: &CMat) -> CMat {
        given + self.twice_impedance(&mul(self.far.as_ref(), given.as_ref()))
    }

    fn twice_impedance(&self, traces: &CMat) -> CMat {
        CMat::from_fn(traces.nrows(), traces.ncols(), |i, j| 2.0 * self.impedance[i] * traces[(i, j)])
    }
}

/// Factors with `left · rightᵀ` equal to the matrix up to `rounding`, from its action on a few scattered vectors.
fn thin_factors(matrix: CRef<'_>, rounding: f64) -> (CMat, CMat) {
    let size = matrix.nrows();
    let ranks = std::iter::successors(Some(32), |rank| Some(2 * rank)).take_while(|&rank| 2 * rank < size);
    for rank in ranks {
        let scattered = CMat::from_fn(size, rank, |i, j| c64::cis(((i + 1) * (i + 7 * j) * (j + 1)) as f64));
        let (left, _) = c64::qr(mul(matrix, scattered.as_ref()).as_ref());
        let rest = mul_adjoint(left.as_ref(), matrix);
        if norm_max((mul(left.as_ref(), rest.as_ref()) - matrix).as_ref()) <= rounding {
            return (left, rest.transpose().to_owned());
        }
    }
    (matrix.to_owned(), CMat::identity(size, size))
}
