//! A field at a few points of each triangle, which is enough to tell where it lies.
//!
//! The unknowns themselves do not tell that: in a long triangle, a small field is a sum of large terms.

use crate::Space;
use crate::quadrature;
use rayon::prelude::*;
use std::collections::HashMap;
use wg_base::Point;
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
        let parts = 1 + usize::from(space.has_vectors());
        let mut tables = HashMap::new();
        for triangle in 0..space.mesh().triangles().len() {
            tables.entry(space.element_of(triangle).order).or_insert_with(|| values_at(space, triangle, &points));
        }
        let of_triangle = |triangle: usize| {
            let (nodes, phases) = (space.nodes_of(triangle), space.phases(triangle, equation.gauge.as_ref()));
            let mut own = tables[&space.element_of(triangle).order].clone();
            if space.weights(triangle).is_some() {
                let to_element = space.own_values(triangle, Mat::identity(nodes.len(), nodes.len()));
                own.iter_mut().for_each(|table| *table = mul(table.as_ref(), to_element.as_ref()));
            }
            let is_seen = |&j: &usize| nodes[j] < space.free && own.iter().any(|table| table.col(j).norm_max() > 0.0);
            let free = Vec::from_iter((0..nodes.len()).filter(is_seen));
            let mut values = CMat::zeros(parts * points.len(), free.len());
            for (point, at) in space.mesh().mapped(triangle, &points).iter().enumerate() {
                let (map, root) = (space.to_plane(at).0, (weights[point] * at.determinant()).sqrt());
                for (part, from) in (0..parts * parts).map(|pair| (pair / parts, pair % parts)) {
                    let factor = root * if space.has_vectors() { map[part][from] } else { c64::ONE };
                    for (j, &unknown) in free.iter().enumerate() {
                        values[(parts * point + part, j)] += factor * own[from][(point, unknown)];
                    }
                }
            }
            let entry = |i: usize, j: usize| {
                let phase = phases.as_ref().map_or(c64::ONE, |phases| phases[free[j]]);
                T::from_complex(values[(i, j)] * phase * scales[nodes[free[j]] as usize])
            };
            (free.iter().map(|&j| nodes[j]).collect(), Mat::from_fn(values.nrows(), free.len(), entry))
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

/// The functions of a triangle's element at some points, by columns: their values, or their two parts in the plane.
fn values_at(space: &Space, triangle: usize, points: &[Point]) -> Vec<Mat<f64>> {
    let element = space.element_of(triangle);
    if !space.has_vectors() {
        return vec![element.interpolate(points, Mat::identity(element.size(), element.size()).as_ref())];
    }
    let vectors = space.nedelec_of(triangle);
    let all = Mat::identity(vectors.size(), vectors.size());
    IN_PLANE
        .iter()
        .map(|&part| element.interpolate(points, vectors.nodal_values(part, all.as_ref()).as_ref()))
        .collect()
}
