//! The unknowns outside the core, which are corrected by the diagonal alone.

use crate::Quadratic;
use wg_dense::{CMat, CRef, Scalar, ZERO, c64, mul, norm_max};

/// Rows corrected at once, so that they stay in the cache.
const CHUNK: usize = 256;

/// The rows of V outside the core. Only those that the residual has reached are stored.
pub(super) struct Tail<'a> {
    pub(super) unknowns: Vec<usize>,
    pub(super) vectors: CMat,
    problem: &'a Quadratic<'a>,
    diagonal: &'a [c64],
    core: &'a [usize],
    is_stored: Vec<bool>,
    /// An unknown joins when its residual exceeds this.
    negligible: f64,
    /// B V on all unknowns, kept to spare the allocation.
    image: CMat,
}

/// B V + A V Λ − V Λ² on the core and on the stored tail.
pub(super) struct Residual {
    core: CMat,
    tail: CMat,
}

impl Residual {
    /// The largest entry of the first `columns` columns.
    pub(super) fn largest(&self, columns: usize) -> f64 {
        wg_dense::worst(norm_max(self.core.subcols(0, columns)), norm_max(self.tail.subcols(0, columns)))
    }
}

impl<'a> Tail<'a> {
    pub(super) fn new(problem: &'a Quadratic<'a>, diagonal: &'a [c64], core: &'a [usize], negligible: f64) -> Self {
        let mut is_stored = vec![false; diagonal.len()];
        core.iter().for_each(|&i| is_stored[i] = true);
        let (vectors, image) = (CMat::new(), CMat::zeros(diagonal.len(), 0));
        Self { unknowns: Vec::new(), vectors, problem, diagonal, core, is_stored, negligible, image }
    }

    /// The residual of the V that is `head` on the core. Unknowns that it reaches join the tail.
    pub(super) fn residual(&mut self, head: CRef<'_>, action: CRef<'_>) -> Residual {
        self.multiply(Some(head));
        for column in 0..action.ncols() {
            for (unknown, entry) in self.image.col_as_slice(column).iter().enumerate() {
                if !(entry.size() <= self.negligible) && !self.is_stored[unknown] {
                    self.is_stored[unknown] = true;
                    self.unknowns.push(unknown);
                }
            }
        }
        self.vectors.resize_with(self.unknowns.len(), action.ncols(), |_, _| ZERO);
        let on = |unknowns: &[usize], vectors: CRef<'_>| {
            let once = mul(vectors, action);
            let mut residual = mul(once.as_ref(), action);
            for column in 0..action.ncols() {
                let (image, once) = (self.image.col_as_slice(column), once.col_as_slice(column));
                for ((entry, &unknown), once) in residual.col_as_slice_mut(column).iter_mut().zip(unknowns).zip(once) {
                    *entry = image[unknown] + self.problem.a[unknown] * once - *entry;
                }
            }
            residual
        };
        Residual { core: on(self.core, head), tail: on(&self.unknowns, self.vectors.as_ref()) }
    }

    /// Subtracts from each row its residual times (b + aΛ − Λ²)⁻¹, where b and a are that row's diagonal entries.
    pub(super) fn correct(&mut self, residual: Residual, action: CRef<'_>) {
        let (mut steps, square) = (residual.tail, mul(action, action));
        let powers: Vec<_> = (0..action.ncols())
            .map(|column| {
                CMat::from_fn(column, 2, |i, j| if j == 0 { action[(i, column)] } else { square[(i, column)] })
            })
            .collect();
        for (chunk, unknowns) in self.unknowns.chunks(CHUNK).enumerate() {
            let (start, rows) = (chunk * CHUNK, unknowns.len());
            let mut earlier = CMat::zeros(rows, 2);
            for (column, above) in powers.iter().enumerate() {
                c64::gemm(earlier.as_mut(), false, steps.submatrix(start, 0, rows, column), false, above.as_ref(), 1.0);
                let (value, once, twice) = (action[(column, column)], earlier.col_as_slice(0), earlier.col_as_slice(1));
                let step = &mut steps.col_as_slice_mut(column)[start..];
                let vector = &mut self.vectors.col_as_slice_mut(column)[start..];
                for (i, &unknown) in unknowns.iter().enumerate() {
                    let a = self.problem.a[unknown];
                    step[i] = (step[i] - a * once[i] + twice[i]) / (self.diagonal[unknown] + (a - value) * value);
                    vector[i] -= step[i];
                }
            }
        }
    }

    /// B times the tail, on the core.
    pub(super) fn forcing(&mut self) -> CMat {
        self.multiply(None);
        CMat::from_fn(self.core.len(), self.vectors.ncols(), |i, j| self.image[(self.core[i], j)])
    }

    fn multiply(&mut self, head: Option<CRef<'_>>) {
        let mut vector = vec![ZERO; self.diagonal.len()];
        self.image.resize_with(vector.len(), self.vectors.ncols(), |_, _| ZERO);
        for column in 0..self.vectors.ncols() {
            self.unknowns.iter().zip(self.vectors.col_as_slice(column)).for_each(|(&i, &entry)| vector[i] = entry);
            if let Some(head) = head {
                self.core.iter().zip(head.col(column).iter()).for_each(|(&i, &entry)| vector[i] = entry);
            }
            self.problem.b.apply(&vector, self.image.col_as_slice_mut(column));
        }
    }
}
