//! A run of absorbing cells, reduced to its two ends.

use wg_dense::{CMat, CRef, Lu, mul, mul_transpose, norm_max, solve};
use wg_dtn::ClosureError;

/// The far end is felt at the near one as the square of the coupling, so this is far below rounding.
const DECOUPLED: f64 = 1e-10;
const MOST_DOUBLINGS: usize = 64;

/// The symmetric matrix [near, coupling; couplingᵀ, far].
#[derive(Clone)]
pub(crate) struct Chain {
    near: CMat,
    coupling: CMat,
    far: CMat,
}

impl Chain {
    /// One cell with `n` unknowns on each face. With absorption, its inner unknowns can be eliminated.
    pub fn of_cell(cell: CRef<'_>, n: usize) -> Result<Self, ClosureError> {
        let (faces, outer, inner, middle) = cell.split_at(2 * n, 2 * n);
        let ends = faces - mul(outer, solve(middle, inner)?.as_ref());
        let (near, coupling, _, far) = ends.as_ref().split_at(n, n);
        Ok(Self { near: near.to_owned(), coupling: coupling.to_owned(), far: far.to_owned() })
    }

    /// The near block of a chain so long that its far end does not matter: minus the Dirichlet-to-Neumann map.
    pub fn endless(&self) -> Result<CMat, ClosureError> {
        let (mut chain, first) = (self.clone(), norm_max(self.coupling.as_ref()));
        for _ in 0..MOST_DOUBLINGS {
            if norm_max(chain.coupling.as_ref()) <= DECOUPLED * first {
                return Ok(chain.near);
            }
            chain = chain.doubled()?;
        }
        Err(ClosureError::StandingWave)
    }

    /// The traces on the far end, given those on the near one, where `endless` follows this chain.
    pub fn far_traces(&self, endless: &CMat, near: &CMat) -> Result<CMat, ClosureError> {
        Ok(-solve((&self.far + endless).as_ref(), mul_transpose(self.coupling.as_ref(), near.as_ref()).as_ref())?)
    }

    fn doubled(&self) -> Result<Self, ClosureError> {
        let middle = Lu::new((&self.far + &self.near).as_ref());
        let (from_near, from_far) = (middle.solve(self.coupling.transpose())?, middle.solve(self.coupling.as_ref())?);
        Ok(Self {
            near: &self.near - mul(self.coupling.as_ref(), from_near.as_ref()),
            coupling: -mul(self.coupling.as_ref(), from_far.as_ref()),
            far: &self.far - mul_transpose(self.coupling.as_ref(), from_far.as_ref()),
        })
    }
}
