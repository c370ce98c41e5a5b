//! An equation's matrix between a few fields, by quadrature. That is far cheaper than its element matrices.

use super::Halt;
use super::sampled::SampledMedium;
use crate::walls::WallData;
use crate::{Equation, FemError, Field, Space};
use rayon::prelude::*;
use std::collections::HashMap;
use wg_dense::{CMat, I, Mat, c64, mul, mul_adjoint};
use wg_mesh::{Mapped, Point};

/// Sums are taken in blocks of this many triangles, so that they do not depend on the threads.
const BLOCK: usize = 64;

/// ∫ ∇v̄·a∇u − b v̄ u, less ∫ g v̄ u on walls.
pub struct Form<'a> {
    space: &'a Space,
    equation: &'a Equation,
    turns: HashMap<u32, c64>,
}

impl<'a> Form<'a> {
    /// The fields' nodal values are taken in this space, which may be a moved copy of their own.
    pub fn new(space: &'a Space, equation: &'a Equation) -> Self {
        Self { space, equation, turns: HashMap::new() }
    }

    /// Keeps the ports' unknowns, and not the nodal values, where the [`crate::Port::factors`] between them have changed.
    pub fn refactored(self, before: &[(u32, c64)], after: &[(u32, c64)]) -> Self {
        Self { turns: before.iter().zip(after).map(|(before, after)| (before.0, after.1 / before.1)).collect(), ..self }
    }

    /// On the whole mesh.
    pub fn whole(&self, tests: &[Field], fields: &[Field]) -> Result<CMat, FemError> {
        self.between(&self.space.tree.triangles, tests, fields)
    }

    /// On some triangles, with a row for each of the `tests` v and a column for each of the `fields` u.
    pub fn between(&self, triangles: &[u32], tests: &[Field], fields: &[Field]) -> Result<CMat, FemError> {
        let mut is_chosen = vec![false; self.space.mesh().triangles().len()];
        triangles.iter().for_each(|&triangle| is_chosen[triangle as usize] = true);
        let (walls, zero) = (
            WallData::on(self.space, self.equation, |triangle| is_chosen[triangle].then_some(self.space.element))?,
            CMat::zeros(tests.len(), fields.len()),
        );
        let add = |sum: CMat, &triangle: &u32| Ok(sum + self.on_triangle(triangle as usize, &walls, tests, fields)?);
        let blocks = triangles.par_chunks(BLOCK).map(|block| block.iter().try_fold(zero.clone(), add));
        let blocks: Vec<CMat> = blocks.collect::<Result<_, FemError>>()?;
        Ok(blocks.iter().fold(zero, |sum, block| sum + block))
    }

    fn on_triangle(
        &self,
        triangle: usize,
        walls: &WallData,
        tests: &[Field],
        fields: &[Field],
    ) -> Result<CMat, FemError> {
        let (element, mesh, gauge) = (self.space.element, self.space.mesh(), self.equation.gauge.as_ref());
        let (count, nodal) = (element.points.len(), self.nodal(triangle, tests.iter().chain(fields)));
        let (mut mapped, mut centre, id) = (vec![Mapped::default(); count], [Mapped::default()], mesh.medium(triangle));
        mesh.map(triangle, &element.points, &mut mapped);
        mesh.map(triangle, &[[1.0 / 3.0; 2]], &mut centre);
        let points: Vec<Point> = mapped.iter().map(|at| at.point).collect();
        let medium = SampledMedium::<c64>::new(&self.equation.media[id], &points, id).map_err(Halt::into_error)?;

        // The values, and then the covariant derivatives along each reference axis.
        let parts = mul(nodal.transpose(), element.at_points().transpose());
        let mut jets =
            CMat::from_fn(3 * count, parts.nrows() / 2, |i, j| c64::new(parts[(2 * j, i)], parts[(2 * j + 1, i)]));
        let mut weighted = CMat::zeros(3 * count, fields.len());
        for (at, point) in mapped.iter().enumerate() {
            if let Some(gauge) = gauge.filter(|gauge| gauge.field != 0.0) {
                for (axis, potential) in gauge.local_potential(point, centre[0].point).into_iter().enumerate() {
                    (0..jets.ncols()).for_each(|j| {
                        jets[((1 + axis) * count + at, j)] =
                            jets[((1 + axis) * count + at, j)] - I * potential * jets[(at, j)]
                    });
                }
            }
            let (area, weight) = (super::element::area_at(point)?, element.weights[at]);
            let ([xx, xy, yy], mass) =
                (medium.stiffness(at, point.jacobian, weight / area), -medium.b.at(at) * (weight * area));
            for j in 0..fields.len() {
                let jet = jets.col_as_slice(tests.len() + j);
                let (u, xi, eta) = (jet[at], jet[count + at], jet[2 * count + at]);
                let column = weighted.col_as_slice_mut(j);
                (column[at], column[count + at], column[2 * count + at]) =
                    (mass * u, xx * xi + xy * eta, xy * xi + yy * eta);
            }
        }
        let mut form = mul_adjoint(jets.subcols(0, tests.len()), weighted.as_ref());
        let value = |node: usize, column: usize| c64::new(nodal[(node, 2 * column)], nodal[(node, 2 * column + 1)]);
        for &(i, j, entry) in walls.entries_of(triangle as u32) {
            form += CMat::from_fn(tests.len(), fields.len(), |test, field| {
                value(i, test).conj() * entry * value(j, tests.len() + field)
            });
        }
        Ok(form)
    }

    /// Each field's nodal values in the triangle's own gauge, as a column of real parts and one of imaginary parts.
    fn nodal<'f>(&self, triangle: usize, fields: impl Iterator<Item = &'f Field>) -> Mat<f64> {
        let (nodes, fields): (_, Vec<_>) = (self.space.nodes_of(triangle), fields.collect());
        let phases = self.equation.gauge.as_ref().and_then(|gauge| self.space.phases(triangle, gauge));
        let mut factors = phases.unwrap_or_else(|| vec![c64::ONE; nodes.len()]);
        for (factor, node) in factors.iter_mut().zip(&nodes).filter(|_| !self.turns.is_empty()) {
            *factor *= self.turns.get(node).unwrap_or(&c64::ONE);
        }
        let own = Mat::from_fn(nodes.len(), 2 * fields.len(), |i, j| {
            let value = factors[i] * fields[j / 2].values[nodes[i] as usize];
            if j % 2 == 0 { value.re } else { value.im }
        });
        self.space.raised(triangle, own)
    }
}
