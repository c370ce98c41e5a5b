//! What a gauge makes of a symmetric element matrix.

use super::Assembler;
use super::element::Triangle;
use super::sampled::SampledMedium;
use crate::Gauge;
use crate::front::Front;
use wg_dense::{I, Mat, Scalar, c64, mul};
use wg_mesh::Mapped;

impl<T: Scalar> Assembler<'_, T> {
    /// Makes a whole matrix for the shared nodal values from a lower triangle, and returns the phases if any is not 1.
    ///
    /// The rows' sums change by the phases' differences, which are as small as a sliver's entries are large.
    pub(super) fn apply_gauge(&self, gauge: &Gauge, own: &Triangle<'_, T>, front: &mut Front<T>) -> Option<Vec<c64>> {
        let (size, triangle) = (self.space.element.size(), own.number as usize);
        (0..size).for_each(|j| (0..j).for_each(|i| front.column(j)[i] = front.get(j, i)));
        let phases = self.space.phases(triangle, gauge)?;
        let field =
            (gauge.field != 0.0).then(|| self.field_terms(gauge, triangle, own.mapped, (own.medium, own.first)));
        for i in 0..size {
            let (back, mut change) = (phases[i].inv(), c64::ZERO);
            for (j, entry) in front.column(i)[..size].iter_mut().enumerate() {
                let own = field
                    .as_ref()
                    .map_or(c64::ZERO, |[mass, drift]| mass[(i, j)] + I * (drift[(i, j)] - drift[(j, i)]));
                change += entry.to_complex() * (phases[j] - phases[i]) + own * phases[j];
                *entry = T::from_complex(back * (entry.to_complex() + own) * phases[j]);
            }
            front.column(i)[size] += T::from_complex(back * change);
        }
        Some(phases)
    }

    /// ∫ (A·aA) φᵢ φⱼ and ∫ φᵢ A·a∇φⱼ, where A circles the triangle's centre.
    fn field_terms(
        &self,
        gauge: &Gauge,
        triangle: usize,
        mapped: &[Mapped],
        (medium, first): (&SampledMedium<T>, usize),
    ) -> [Mat<c64>; 2] {
        let (element, count, mut centre) = (self.space.element, mapped.len(), [Mapped::default()]);
        self.space.mesh().map(triangle, &[[1.0 / 3.0; 2]], &mut centre);
        let weights = mapped.iter().enumerate().map(|(at, point)| {
            let [xi, eta] = gauge.local_potential(point, centre[0].point);
            let metric = medium.stiffness(first + at, point.jacobian, element.weights[at] / point.determinant());
            let [xx, xy, yy] = metric.map(T::to_complex);
            let drift = [xx * xi + xy * eta, xy * xi + yy * eta];
            (drift[0] * xi + drift[1] * eta, drift)
        });
        let (weights, table): (Vec<_>, _) = (weights.collect(), element.at_points());
        let values = Mat::from_fn(element.size(), count, |i, at| c64::from(table[(at, i)]));
        let mass = Mat::from_fn(count, element.size(), |at, j| weights[at].0 * table[(at, j)]);
        let drift = |at: usize, j: usize| {
            weights[at].1[0] * table[(count + at, j)] + weights[at].1[1] * table[(2 * count + at, j)]
        };
        [mass, Mat::from_fn(count, element.size(), drift)].map(|weighted| mul(values.as_ref(), weighted.as_ref()))
    }
}
