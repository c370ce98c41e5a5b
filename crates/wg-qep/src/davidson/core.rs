//! The unknowns that are solved for densely.

use super::{krylov, weakest_point};
use crate::{Pencil, QepError, Quadratic, Rectangle, Subspace};
use wg_dense::{CMat, ONE, Scalar, ZERO, c64, mul};

/// From this many unknowns on, a few eigenvalues are found faster than all.
const LARGE: usize = 80;

/// The problem restricted to some unknowns, as a linear one for the state (v, (α − A/2) v / s).
///
/// Completing the square and scaling each unknown by its own s makes that matrix nearly normal.
pub(super) struct Core {
    pub(super) unknowns: Vec<usize>,
    /// The size of the terms of the quadratic problem on the core.
    pub(super) scale: f64,
    weights: Vec<f64>,
    /// An estimate of how the tail acts back on the core. It is part of `matrix`.
    feedback: CMat,
    matrix: CMat,
}

impl Core {
    /// `floor` is added to every s². `region` holds no root of a diagonal entry outside the core.
    pub(super) fn new(
        problem: &Quadratic<'_>,
        diagonal: &[c64],
        unknowns: &[usize],
        region: Rectangle,
        floor: f64,
    ) -> Self {
        let count = unknowns.len();
        let feedback = feedback(problem, diagonal, unknowns, region);
        let mut matrix = CMat::zeros(2 * count, 2 * count);
        let (mut weights, mut scale) = (Vec::new(), 0.0_f64);
        for (i, &row) in unknowns.iter().enumerate() {
            let half = problem.a[row] * 0.5;
            let weight = ((diagonal[row] + half * half).norm() + floor).sqrt().max(1e-100);
            for (j, &column) in unknowns.iter().enumerate() {
                let square = if i == j { half * half } else { ZERO };
                matrix[(count + i, j)] = (problem.b.entry(row, column) + feedback[(i, j)] + square) / weight;
            }
            (matrix[(i, i)], matrix[(count + i, count + i)]) = (half, half);
            matrix[(i, count + i)] = weight.into();
            weights.push(weight);
            scale = scale.max((half.norm() + weight).powi(2));
        }
        Self { unknowns: unknowns.to_vec(), scale, weights, feedback, matrix }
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
        let estimate = mul(self.feedback.as_ref(), states.subrows(0, count));
        let scaled =
            CMat::from_fn(count, forcing.ncols(), |i, j| (forcing[(i, j)] - estimate[(i, j)]) / self.weights[i]);
        let adjoint = states.adjoint().to_owned();
        c64::gemm(matrix.as_mut().subrows_mut(count, count), true, scaled.as_ref(), false, adjoint.as_ref(), 1.0);
        let few = if count < LARGE { None } else { krylov::subspace_in(matrix.as_ref(), padded, states.ncols())? };
        let pencil = Pencil::of_matrix(few.as_ref().map_or(&matrix, |few| &few.action).as_ref())?;
        let values = pencil.values();
        let mut carried = region.select(values);
        let wanted = carried.len();
        let is_shield = |at: &usize| padded.contains(values[*at]) && !carried.contains(at);
        carried.extend((0..values.len()).filter(is_shield).collect::<Vec<_>>());
        let mut found = pencil.subspace(&carried)?;
        if let Some(few) = few {
            found.basis = mul(few.basis.as_ref(), found.basis.as_ref());
        }
        Ok((found, wanted))
    }
}

/// The Schur complement of the tail's diagonal, each column taken where that unknown is nearest to resonance.
///
/// It leaves the answer alone, but places the eigenvalues that are not carried, and their error sets the rate.
fn feedback(problem: &Quadratic<'_>, diagonal: &[c64], unknowns: &[usize], region: Rectangle) -> CMat {
    let (mut vector, mut image) = (vec![ZERO; diagonal.len()], vec![ZERO; diagonal.len()]);
    let mut feedback = CMat::zeros(unknowns.len(), unknowns.len());
    for (column, &source) in unknowns.iter().enumerate() {
        let at = weakest_point(diagonal[source], problem.a[source], region).0;
        vector.fill(ZERO);
        vector[source] = ONE;
        problem.b.apply(&vector, &mut image);
        unknowns.iter().for_each(|&i| image[i] = ZERO);
        for (i, entry) in image.iter_mut().enumerate().filter(|(_, entry)| **entry != ZERO) {
            *entry /= (at - problem.a[i]) * at - diagonal[i];
        }
        problem.b.apply(&image, &mut vector);
        unknowns.iter().enumerate().for_each(|(row, &i)| feedback[(row, column)] = vector[i]);
    }
    feedback
}
