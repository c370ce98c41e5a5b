//! The eigenproblem of a condensed cell, of the size of what passes from one face to the other.
//!
//! Few of a wide cell's modes survive a period, so the blocks that join its faces have a low rank. With w the near
//! trace and the inner unknowns, the cell feels the next face only through p = Vᴴu, and is felt by it only through
//! q = Zᴴw. A mode's vector holds its p, and the q of the cell before.

use wg_dense::{
    CMat, CRef, Scalar, c64, complement, complexify, hstack, mul, mul_adjoint, real, row_space_by_rank, solve, vstack,
};
use wg_dtn::{ClosureError, ModeBasis, balancing};
use wg_qep::{Pencil, Subspace};

/// Blocks that are adjoint to this share are so but for rounding.
const HERMITIAN: f64 = 1e-13;

/// A cell's eigenproblem, decomposed.
pub(crate) struct Coupling {
    pub pencil: Pencil,
    /// The factors that w's entries must be multiplied by.
    scale: Vec<f64>,
    unknowns: usize,
    /// What w, and what p, adds to w's equations.
    own: CMat,
    ahead: CMat,
    /// Z.
    felt: CMat,
    /// With the pencil's shift σ, a mode's w is this times its vector, times σ − z.
    response: (CMat, c64),
}

impl Coupling {
    /// For `n` unknowns on a face. What passes with less than a share of the whole is left out, given for each rank.
    pub fn new(cell: CRef<'_>, n: usize, accuracy: &dyn Fn(usize) -> f64) -> Result<Self, ClosureError> {
        let (scale, size) = (balancing(cell, n), cell.nrows() - n);
        let (near, far): (Vec<usize>, Vec<usize>) = ((0..n).chain(2 * n..cell.nrows()).collect(), (n..2 * n).collect());
        let block = |rows: &[usize], columns: &[usize]| {
            CMat::from_fn(rows.len(), columns.len(), |i, j| {
                cell[(rows[i], columns[j])] * (scale[rows[i]] * scale[columns[j]])
            })
        };
        let ([ahead, feeling], backward) = (factored(&block(&near, &far), accuracy), block(&far, &near));
        let forward = mul(ahead.as_ref(), feeling.adjoint().to_owned().as_ref());
        // A lossless cell stays so, or its modes would not quite propagate.
        let [behind, felt] = if (block(&near, &far) - backward.adjoint()).norm_l2() <= HERMITIAN * backward.norm_l2() {
            let (felt, mix) = real(ahead.as_ref()).map_or_else(
                || c64::qr(ahead.as_ref()),
                |real| {
                    let (q, r) = f64::qr(real.as_ref());
                    (complexify(q.as_ref()), complexify(r.as_ref()))
                },
            );
            [mul(feeling.as_ref(), mix.adjoint().to_owned().as_ref()), felt]
        } else {
            factored(&backward, accuracy)
        };
        let backward = mul(behind.as_ref(), felt.adjoint().to_owned().as_ref());
        let (own, last, first) = (block(&near, &near), block(&far, &far), ahead.ncols());
        let invert = |shift: c64| {
            let (mut matrix, back) = (own.clone(), shift.inv());
            for (i, j) in (0..size).flat_map(|j| (0..n).map(move |i| (i, j))) {
                matrix[(i, j)] += back * backward[(i, j)] + if j < n { last[(i, j)] } else { c64::ZERO };
                matrix[(j, i)] += shift * forward[(j, i)];
            }
            let behind =
                CMat::from_fn(size, behind.ncols(), |i, j| if i < n { -back * behind[(i, j)] } else { c64::ZERO });
            let response = solve(matrix.as_ref(), hstack(&[ahead.as_ref(), behind.as_ref()]).as_ref()).ok()?;
            let (p, q) =
                (mul_adjoint(feeling.as_ref(), response.subrows(0, n)), mul_adjoint(felt.as_ref(), response.as_ref()));
            let entry = |i: usize, j: usize| {
                if i < first { -p[(i, j)] } else { -back * (q[(i - first, j)] + f64::from(i == j)) }
            };
            Some((CMat::from_fn(response.ncols(), response.ncols(), entry), (response, shift)))
        };
        let (pencil, response) = Pencil::inverting(invert)?;
        Ok(Self { pencil, scale: near.iter().map(|&at| scale[at]).collect(), unknowns: n, own, ahead, felt, response })
    }

    /// How many of its modes are outgoing.
    pub fn rank(&self) -> usize {
        self.felt.ncols()
    }

    /// The modes of an invariant subspace of the pencil.
    pub fn modes(&self, subspace: &Subspace) -> ModeBasis {
        let (next, values) = (
            mul(subspace.basis.as_ref(), subspace.action.as_ref()),
            self.values(&self.response.0, &subspace.basis, &subspace.action),
        );
        let balance =
            mul(self.own.as_ref(), values.as_ref()) + mul(self.ahead.as_ref(), next.subrows(0, self.ahead.ncols()));
        self.unscaled(values, balance, subspace.action.clone())
    }

    /// A whole set of outgoing solutions, from the vectors of the outgoing modes and their step.
    ///
    /// Each mode is preceded by the least that excites it. The other solutions end within their own cell.
    pub fn completed(&self, vectors: &CMat, step: &CMat) -> ModeBasis {
        let (n, rank, (p, q)) = (self.unknowns, self.rank(), vectors.as_ref().split_at_row(self.ahead.ncols()));
        let unfelt = complement(self.felt.as_ref());
        let exciting = mul(self.felt.as_ref(), q);
        let balance = mul(self.own.as_ref(), exciting.as_ref()) + mul(self.ahead.as_ref(), p);
        let mut balance = hstack(&[balance.as_ref(), mul(self.own.as_ref(), unfelt.as_ref()).as_ref()]);
        let mut values = hstack(&[exciting.as_ref(), unfelt.as_ref()]);
        let beside = self.values(&mul_adjoint(unfelt.as_ref(), self.response.0.as_ref()), vectors, step);
        let next = vstack(&[step.as_ref(), beside.as_ref()]);
        let mut step = hstack(&[next.as_ref(), CMat::zeros(next.nrows(), next.nrows() - rank).as_ref()]);
        if values.nrows() > n {
            // The inner unknowns' own equations must hold too.
            let inner = balance.subrows(n, balance.nrows() - n).adjoint().to_owned();
            let free = complement(c64::qr(inner.as_ref()).0.as_ref());
            [values, balance, step] = [values, balance, step].map(|part| mul(part.as_ref(), free.as_ref()));
            step = mul_adjoint(free.as_ref(), step.as_ref());
        }
        self.unscaled(values, balance, step)
    }

    /// The w of modes, or its combinations if `response` has those of the rows of our own.
    fn values(&self, response: &CMat, vectors: &CMat, step: &CMat) -> CMat {
        let shift = self.response.1;
        let factor = CMat::from_fn(step.nrows(), step.ncols(), |i, j| shift * f64::from(i == j) - step[(i, j)]);
        mul(mul(response.as_ref(), vectors.as_ref()).as_ref(), factor.as_ref())
    }

    fn unscaled(&self, values: CMat, balance: CMat, step: CMat) -> ModeBasis {
        let traces = CMat::from_fn(self.unknowns, step.ncols(), |i, j| values[(i, j)] * self.scale[i]);
        ModeBasis::new(
            traces,
            CMat::from_fn(self.unknowns, step.ncols(), |i, j| -balance[(i, j)] / self.scale[i]),
            step,
        )
    }
}

/// U, and V with orthonormal columns, for which U Vᴴ is the matrix.
fn factored(matrix: &CMat, accuracy: &dyn Fn(usize) -> f64) -> [CMat; 2] {
    let basis = row_space_by_rank(matrix.as_ref(), accuracy);
    [mul(matrix.as_ref(), basis.as_ref()), basis]
}
