//! The unknowns that are solved for densely.

use crate::{Pencil, QepError, Quadratic, Rectangle, Subspace};
use wg_dense::{CMat, Scalar, ZERO, c64};

/// The problem restricted to some unknowns, as a linear one for the state (v, (α − A/2) v / s).
///
/// Completing the square and scaling each unknown by its own s makes that matrix nearly normal.
pub(super) struct Core {
    pub(super) unknowns: Vec<usize>,
    /// The size of the terms of the quadratic problem on the core.
    pub(super) scale: f64,
    weights: Vec<f64>,
    matrix: CMat,
}

impl Core {
    /// `floor` is added to every s².
    pub(super) fn new(problem: &Quadratic<'_>, unknowns: &[usize], floor: f64) -> Self {
        let count = unknowns.len();
        let mut matrix = CMat::zeros(2 * count, 2 * count);
        let (mut weights, mut scale) = (Vec::new(), 0.0_f64);
        for (i, &row) in unknowns.iter().enumerate() {
            let half = problem.a[row] * 0.5;
            let weight = ((problem.b.entry(row, row) + half * half).norm() + floor).sqrt().max(1e-100);
            for (j, &column) in unknowns.iter().enumerate() {
                let square = if i == j { half * half } else { ZERO };
                matrix[(count + i, j)] = (problem.b.entry(row, column) + square) / weight;
            }
            (matrix[(i, i)], matrix[(count + i, count + i)]) = (half, half);
            matrix[(i, count + i)] = weight.into();
            weights.push(weight);
            scale = scale.max((half.norm() + weight).powi(2));
        }
        Self { unknowns: unknowns.to_vec(), scale, weights, matrix }
    }

    /// The subspace of the eigenvalues in `padded`, and how many of them, placed first, are in `region`.
    ///
    /// Each of the orthonormal `states` drags a tail along, which acts back on the core by that column of `forcing`.
    pub(super) fn solve(
        &self,
        states: &CMat,
        forcing: &CMat,
        region: Rectangle,
        padded: Rectangle,
    ) -> Result<(Subspace, usize), QepError> {
        let count = self.unknowns.len();
        let mut matrix = self.matrix.clone();
        let scaled = CMat::from_fn(count, forcing.ncols(), |i, j| forcing[(i, j)] / self.weights[i]);
        let adjoint = states.adjoint().to_owned();
        c64::gemm(matrix.as_mut().subrows_mut(count, count), true, scaled.as_ref(), false, adjoint.as_ref(), 1.0);
        let pencil = Pencil::of_matrix(matrix.as_ref())?;
        let values = pencil.values();
        let carried = (0..values.len()).filter(|&i| padded.contains(values[i]));
        let (wanted, shield): (Vec<_>, Vec<_>) = carried.partition(|&i| region.contains(values[i]));
        Ok((pencil.subspace(&[wanted.as_slice(), &shield].concat())?, wanted.len()))
    }
}
