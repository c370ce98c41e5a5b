//! The eigenproblem of a condensed cell, of the size of what passes from one face to the other.
//!
//! Few of a wide cell's modes survive a period, so the blocks that join its faces have a low rank. With w the near
//! trace and the inner unknowns, the cell feels the next face only through p = Vᴴu, and is felt by it only through
//! q = Zᴴw. A mode's vector holds its p, and the q of the cell before.

use wg_dense::{
    CMat, CRef, Mat, Scalar, c64, complement, complexify, hstack, mul, mul_adjoint, row_space, solve_in, vstack,
};
use wg_dtn::{ClosureError, ModeBasis, balancing};
use wg_qep::{Pencil, Subspace};

/// The share of what passes through a cell that is lost in its rounding.
pub(crate) const ROUNDING: f64 = 1e-14;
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
        let scale = balancing(cell, n);
        let is_real = cell.col_iter().all(|column| column.iter().all(|entry| entry.im == 0.0));
        if is_real {
            Blocks::<f64>::new(cell, n, &scale, accuracy).decomposed(n, scale)
        } else {
            Blocks::<c64>::new(cell, n, &scale, accuracy).decomposed(n, scale)
        }
    }

    /// The eigenproblem of the cell whose matrix is the conjugate.
    pub fn conjugate(&self) -> Self {
        let [own, ahead, felt, response] =
            [&self.own, &self.ahead, &self.felt, &self.response.0].map(|part| part.conjugate().to_owned());
        let response = (response, self.response.1.conj());
        Self {
            pencil: self.pencil.conjugate(),
            scale: self.scale.clone(),
            unknowns: self.unknowns,
            own,
            ahead,
            felt,
            response,
        }
    }

    /// How many of its modes are outgoing.
    pub fn rank(&self) -> usize {
        self.felt.ncols()
    }

    /// The modes of an invariant subspace of the pencil.
    pub fn modes(&self, subspace: &Subspace) -> ModeBasis {
        let next = mul(subspace.basis.as_ref(), subspace.action.as_ref());
        let values = self.values(&self.response.0, &subspace.basis, &subspace.action);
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
        let fluxes = CMat::from_fn(self.unknowns, step.ncols(), |i, j| -balance[(i, j)] / self.scale[i]);
        ModeBasis::new(traces, fluxes, step)
    }
}

/// The balanced cell, in real arithmetic if it is real.
struct Blocks<T> {
    own: Mat<T>,
    /// What the far trace adds to its own equations.
    last: Mat<T>,
    /// What it adds to w's is `ahead` Vᴴ, with V the `feeling`.
    ahead: Mat<T>,
    feeling: Mat<T>,
    /// What w adds to its equations is `behind` Zᴴ, with Z the `felt`.
    behind: Mat<T>,
    felt: Mat<T>,
}

impl<T: Scalar> Blocks<T> {
    fn new(cell: CRef<'_>, n: usize, scale: &[f64], accuracy: &dyn Fn(usize) -> f64) -> Self {
        let (near, far): (Vec<usize>, Vec<usize>) = ((0..n).chain(2 * n..cell.nrows()).collect(), (n..2 * n).collect());
        let block = |rows: &[usize], columns: &[usize]| {
            Mat::from_fn(rows.len(), columns.len(), |i, j| {
                T::from_complex(cell[(rows[i], columns[j])]) * (scale[rows[i]] * scale[columns[j]])
            })
        };
        let factored = |matrix: &Mat<T>| {
            let basis = row_space(matrix.as_ref(), accuracy);
            [mul(matrix.as_ref(), basis.as_ref()), basis]
        };
        let (forward, backward) = (block(&near, &far), block(&far, &near));
        let [ahead, feeling] = factored(&forward);
        // A lossless cell stays so, or its modes would not quite propagate.
        let [behind, felt] = if (forward - backward.adjoint().to_owned()).norm_l2() <= HERMITIAN * backward.norm_l2() {
            let (felt, mix) = T::qr(ahead.as_ref());
            [mul(feeling.as_ref(), mix.adjoint().to_owned().as_ref()), felt]
        } else {
            factored(&backward)
        };
        Self { own: block(&near, &near), last: block(&far, &far), ahead, feeling, behind, felt }
    }

    fn decomposed(&self, n: usize, mut scale: Vec<f64>) -> Result<Coupling, ClosureError> {
        let invert = |shift: c64| match T::from_complex(shift) {
            own if own.to_complex() == shift => self.inverted(own),
            _ => self.in_complex().inverted(shift),
        };
        let (pencil, response) = Pencil::inverting(invert)?;
        let [own, ahead, felt] = [&self.own, &self.ahead, &self.felt].map(|block| complexify(block.as_ref()));
        scale.drain(n..2 * n);
        Ok(Coupling { pencil, scale, unknowns: n, own, ahead, felt, response })
    }

    fn in_complex(&self) -> Blocks<c64> {
        let Self { own, last, ahead, feeling, behind, felt } = self;
        let [own, last, ahead, feeling, behind, felt] =
            [own, last, ahead, feeling, behind, felt].map(|block| complexify(block.as_ref()));
        Blocks { own, last, ahead, feeling, behind, felt }
    }

    /// The pencil's matrix for this shift, and the response that goes with it.
    fn inverted(&self, shift: T) -> Option<(CMat, (CMat, c64))> {
        let ((size, first), n, back) = (self.ahead.shape(), self.last.nrows(), T::ONE / shift);
        let mut matrix = self.own.clone();
        let forward = mul(self.ahead.as_ref(), self.feeling.adjoint().to_owned().as_ref());
        let backward = mul(self.behind.as_ref(), self.felt.adjoint().to_owned().as_ref());
        for j in 0..size {
            (0..n).for_each(|i| matrix[(i, j)] += back * backward[(i, j)]);
        }
        for j in 0..n {
            (0..n).for_each(|i| matrix[(i, j)] += self.last[(i, j)]);
            (0..size).for_each(|i| matrix[(i, j)] += shift * forward[(i, j)]);
        }
        let behind =
            Mat::from_fn(size, self.behind.ncols(), |i, j| if i < n { -back * self.behind[(i, j)] } else { T::ZERO });
        let response = solve_in(matrix, hstack(&[self.ahead.as_ref(), behind.as_ref()]).as_ref()).ok()?;
        let p = mul_adjoint(self.feeling.as_ref(), response.subrows(0, n));
        let q = mul_adjoint(self.felt.as_ref(), response.as_ref());
        let entry = |i: usize, j: usize| {
            if i < first { -p[(i, j)] } else { -back * (q[(i - first, j)] + T::ONE * f64::from(i == j)) }
        };
        let inverted = CMat::from_fn(response.ncols(), response.ncols(), |i, j| entry(i, j).to_complex());
        Some((inverted, (complexify(response.as_ref()), shift.to_complex())))
    }
}
