//! A field at a few points of each triangle, which is enough to tell where it lies.
//!
//! The unknowns themselves do not tell that: in a long triangle, a small field is a sum of large terms.

use crate::Space;
use crate::quadrature;
use rayon::prelude::*;
use wg_dense::{CMat, Mat, MatRef, Scalar, c64, mul};
use wg_operator::{IN_PLANE, Operator};

/// The rule has so many points in each direction.
const POINTS_ACROSS: usize = 3;

/// A linear map from unknowns to samples, whose squares add up to about ∫|u|², or ∫|E|² of a vector's part in the plane.
pub struct Sampler<T> {
    /// For each triangle, some unknowns and what takes them to its samples.
    triangles: Vec<(Vec<u32>, Mat<T>)>,
    /// How many samples each triangle has.
    pub per_triangle: usize,
}

impl<T: Scalar> Sampler<T> {
    /// Each unknown is first multiplied by its scale. Of the `equation`, only the gauge matters.
    pub(crate) fn new(space: &Space, equation: &Operator, scales: &[f64]) -> Self {
        let (points, weights) = quadrature::triangle(POINTS_ACROSS);
        let size = space.element.size();
        let (functions, tables): (Vec<usize>, Vec<Mat<f64>>) = match space.has_vectors() {
            true => (space.nedelec().supports[IN_PLANE[0]].clone(), space.nedelec().at(&points)[..2].to_vec()),
            false => {
                ((0..size).collect(), vec![space.element.interpolate(&points, Mat::identity(size, size).as_ref())])
            }
        };
        let parts = tables.len();
        let of_triangle = |triangle: usize| {
            let (nodes, phases) = (space.nodes_of(triangle), space.phases(triangle, equation.gauge.as_ref()));
            let mut values = CMat::zeros(parts * points.len(), functions.len());
            for (point, at) in space.mesh().mapped(triangle, &points).iter().enumerate() {
                let (map, root) = (space.to_plane(at).0, (weights[point] * at.determinant()).sqrt());
                for (part, from) in (0..parts * parts).map(|pair| (pair / parts, pair % parts)) {
                    let factor = root * if space.has_vectors() { map[part][from] } else { c64::ONE };
                    (0..functions.len())
                        .for_each(|j| values[(parts * point + part, j)] += factor * tables[from][(point, j)]);
                }
            }
            let free = Vec::from_iter((0..functions.len()).filter(|&j| nodes[functions[j]] < space.free));
            let entry = |i: usize, j: usize| {
                let own = functions[free[j]];
                let phase = phases.as_ref().map_or(c64::ONE, |phases| phases[own]);
                T::from_complex(values[(i, free[j])] * phase * scales[nodes[own] as usize])
            };
            (free.iter().map(|&j| nodes[functions[j]]).collect(), Mat::from_fn(values.nrows(), free.len(), entry))
        };
        let triangles = (0..space.mesh().triangles().len()).into_par_iter().map(of_triangle).collect();
        Self { triangles, per_triangle: parts * points.len() }
    }

    /// How many samples a field has.
    pub fn size(&self) -> usize {
        self.per_triangle * self.triangles.len()
    }

    /// The samples of each column of unknowns, triangle by triangle.
    pub fn samples(&self, columns: MatRef<'_, T>) -> Mat<T> {
        let mut samples = Mat::zeros(self.size(), columns.ncols());
        for (at, (rows, map)) in self.triangles.iter().enumerate() {
            let own = Mat::from_fn(rows.len(), columns.ncols(), |i, j| columns[(rows[i] as usize, j)]);
            samples.subrows_mut(at * self.per_triangle, self.per_triangle).copy_from(mul(map.as_ref(), own.as_ref()));
        }
        samples
    }
}
