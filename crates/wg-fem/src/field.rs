//! A finite element function: its values and its integrals.

use crate::{Space, phases};
use rayon::prelude::*;
use std::sync::Arc;
use wg_dense::{Mat, c64, mul};
use wg_mesh::{Mapped, Point};
use wg_operator::{Coefficient, Gauge, JetMatrix, Operator};

/// Integrals are summed in blocks of this many triangles, so that the sum does not depend on the threads.
const BLOCK: usize = 256;

/// A function in a [`Space`].
#[derive(Clone)]
pub struct Field {
    space: Arc<Space>,
    pub(crate) values: Vec<c64>,
    gauge: Option<Gauge>,
}

impl Field {
    pub(crate) fn new(space: Arc<Space>, values: Vec<c64>, gauge: Option<Gauge>) -> Self {
        Self { space, values, gauge }
    }

    /// The field that is zero throughout a space.
    pub fn zero(space: Arc<Space>) -> Self {
        Self::new(space.clone(), vec![c64::ZERO; space.nodes as usize], None)
    }

    /// The space that it lives in.
    pub fn space(&self) -> &Arc<Space> {
        &self.space
    }

    /// Its values at the nodes that are not on a Dirichlet wall.
    pub fn unknowns(&self) -> &[c64] {
        &self.values[..self.space.unknowns()]
    }

    /// The values at points of one triangle, given in reference coordinates.
    pub fn at(&self, triangle: usize, reference: &[Point]) -> Vec<c64> {
        let parts = self.nodal_parts(&[triangle as u32]);
        let found = self.space.element.interpolate(reference, parts.as_ref());
        let mut values: Vec<c64> = (0..reference.len()).map(|i| c64::new(found[(i, 0)], found[(i, 1)])).collect();
        if let Some(gauge) = self.gauge.as_ref().filter(|gauge| gauge.has_potential()) {
            let phases = phases::to_local(gauge, self.space.mesh(), triangle, reference);
            values.iter_mut().zip(phases).for_each(|(value, phase)| *value /= phase);
        }
        values
    }

    /// A vector field's E and its curl at points of one triangle. The `equation` tells what its unknowns are.
    pub fn vectors_at(&self, equation: &Operator, triangle: usize, reference: &[Point]) -> Vec<[[c64; 3]; 2]> {
        self.vectors_from(equation, triangle, reference, |unknowns| {
            let element = self.space.nedelec_of(triangle);
            let nodal: [Mat<f64>; 6] = std::array::from_fn(|part| element.nodal_values(part, unknowns.as_ref()));
            element.lagrange.interpolate(reference, wg_dense::hstack(&nodal.each_ref().map(Mat::as_ref)).as_ref())
        })
    }

    /// The same at the points of [`Field::rule_in`], for which the element has tables.
    pub fn vectors_on_rule(&self, equation: &Operator, triangle: usize) -> Vec<[[c64; 3]; 2]> {
        self.vectors_from(equation, triangle, &self.space.element_of(triangle).points, |unknowns| {
            wg_dense::hstack(&self.space.nedelec_of(triangle).jets(unknowns).each_ref().map(Mat::as_ref))
        })
    }

    /// `jets` takes the real and the imaginary parts of the unknowns to those of each part of the jet, at the points.
    fn vectors_from(
        &self,
        equation: &Operator,
        triangle: usize,
        reference: &[Point],
        jets: impl Fn(&Mat<f64>) -> Mat<f64>,
    ) -> Vec<[[c64; 3]; 2]> {
        let (space, mesh) = (&self.space, self.space.mesh());
        let Some(medium) = &equation.media[mesh.medium(triangle)].vector else { return Vec::new() };
        let (nodes, phases) =
            (space.nodes_of(triangle), space.phases(triangle, self.gauge.as_ref()).unwrap_or_default());
        let unknowns = Mat::from_fn(nodes.len(), 2, |i, half| {
            let value = self.values[nodes[i] as usize] * phases[i];
            if half == 0 { value.re } else { value.im }
        });
        let found = jets(&space.own_values(triangle, unknowns));
        let mapped = mesh.mapped(triangle, reference);
        let maps = medium.jets.sample(&Vec::from_iter(mapped.iter().map(|at| at.point)));
        let at = |point: usize| {
            let jet = std::array::from_fn(|part| c64::new(found[(point, 2 * part)], found[(point, 2 * part + 1)]));
            JetMatrix::vectors(maps[point].times(space.to_plane(&mapped[point]).times(jet)))
        };
        (0..reference.len()).map(at).collect()
    }

    /// The function with these values of a space's unknowns.
    pub fn of_unknowns(space: Arc<Space>, equation: &Operator, unknowns: &[c64]) -> Self {
        let mut values = unknowns.to_vec();
        values.resize(space.nodes as usize, c64::ZERO);
        Self::new(space, values, equation.gauge.clone())
    }

    /// For each connected piece of the `chosen` walls, a function that is 1 on it out of the plane, and 0 at other nodes.
    ///
    /// The shortest piece comes first.
    pub fn on_pieces(space: &Arc<Space>, chosen: impl Fn(usize) -> bool) -> Vec<Self> {
        let mesh = space.mesh();
        let walls: Vec<_> = mesh.walls().iter().filter(|wall| chosen(wall.wall as usize)).collect();
        let mut groups = crate::gauge_tree::Groups((0..mesh.vertices().len()).collect());
        walls.iter().for_each(|wall| _ = groups.join(mesh.wall_ends(wall).map(|end| end as usize)));
        let mut pieces = std::collections::BTreeMap::new();
        for wall in walls {
            let ends = mesh.wall_ends(wall).map(|end| end as usize);
            let (length, piece) =
                pieces.entry(groups.first(ends[0])).or_insert_with(|| (0.0, Self::zero(space.clone())));
            *length += wg_base::distance(mesh.vertices()[ends[0]], mesh.vertices()[ends[1]]);
            for node in space.side_nodes((wall.triangle as usize, wall.side)) {
                piece.values[node as usize] = c64::ONE;
            }
        }
        let mut pieces: Vec<(f64, Self)> = pieces.into_values().collect();
        pieces.sort_by(|a, b| a.0.total_cmp(&b.0));
        pieces.into_iter().map(|piece| piece.1).collect()
    }

    /// The points of a rule in a triangle, in its own coordinates, each with its place and the area that it stands for.
    pub fn rule_in(&self, triangle: usize) -> (&[Point], Vec<(Point, f64)>) {
        let element = self.space.element_of(triangle);
        let mapped = self.space.mesh().mapped(triangle, &element.points);
        (
            &element.points,
            mapped.iter().zip(&element.weights).map(|(at, weight)| (at.point, weight * at.determinant())).collect(),
        )
    }

    /// The nodal value of the largest modulus.
    pub fn peak(&self) -> c64 {
        self.values.iter().copied().max_by(|a, b| a.norm_sqr().total_cmp(&b.norm_sqr())).unwrap_or_default()
    }

    /// This field times a number.
    pub fn times(&self, factor: c64) -> Self {
        Self::new(self.space.clone(), self.values.iter().map(|value| value * factor).collect(), self.gauge.clone())
    }

    /// The sum of some fields of one space, each times its factor. There must be at least one.
    pub fn combined(fields: &[Self], factors: impl Iterator<Item = c64>) -> Self {
        let mut sum = fields[0].times(c64::ZERO);
        for (field, factor) in fields.iter().zip(factors).filter(|pair| pair.1 != c64::ZERO) {
            sum.values.iter_mut().zip(&field.values).for_each(|(sum, value)| *sum += factor * value);
        }
        sum
    }

    /// The complex conjugate, which belongs to the transposed equation.
    pub fn conjugate(&self) -> Self {
        Self::new(
            self.space.clone(),
            self.values.iter().map(c64::conj).collect(),
            self.gauge.as_ref().map(Gauge::reversed),
        )
    }

    /// This field less another in the same space.
    pub fn minus(&self, other: &Self) -> Self {
        assert_eq!(self.values.len(), other.values.len(), "the fields live in different spaces");
        Self::new(
            self.space.clone(),
            self.values.iter().zip(&other.values).map(|(a, b)| a - b).collect(),
            self.gauge.clone(),
        )
    }

    /// ∫ |u|².
    pub fn norm_squared(&self) -> f64 {
        self.sum_over_blocks(|triangles| {
            let is_straight = |&&triangle: &&u32| self.space.mesh().is_affine(triangle as usize);
            let (straight, curved): (Vec<u32>, Vec<u32>) = triangles.iter().partition(is_straight);
            self.norms_squared(&straight).iter().sum::<f64>() + self.distance_on(&curved, &Coefficient::constant(0.0))
        })
    }

    /// The sum over some straight triangles of that, times a weight for each.
    pub fn weighted_norm_squared(&self, weights: &[(u32, f64)]) -> f64 {
        let of_block = |block: &[(u32, f64)]| {
            let norms = self.norms_squared(&Vec::from_iter(block.iter().map(|pair| pair.0)));
            norms.iter().zip(block).map(|(norm, pair)| norm * pair.1).sum()
        };
        weights.par_chunks(BLOCK).map(of_block).collect::<Vec<f64>>().iter().sum()
    }

    /// A straight triangle's mass matrix is the reference one times its area.
    fn norms_squared(&self, straight: &[u32]) -> Vec<f64> {
        let parts = self.nodal_parts(straight);
        let weighted = mul(self.space.element.mass(), parts.as_ref());
        let form =
            |j: usize| parts.col_as_slice(j).iter().zip(weighted.col_as_slice(j)).map(|(a, b)| a * b).sum::<f64>();
        let areas = straight.iter().map(|&triangle| self.space.mesh().centre(triangle as usize).determinant());
        areas.enumerate().map(|(at, area)| area * (form(2 * at) + form(2 * at + 1))).collect()
    }

    /// ∫ |u − other|², where `other` is any function.
    pub fn distance_squared(&self, other: &Coefficient) -> f64 {
        self.sum_over_blocks(|triangles| self.distance_on(triangles, other))
    }

    fn sum_over_blocks(&self, block: impl Fn(&[u32]) -> f64 + Send + Sync) -> f64 {
        self.space.tree.triangles.par_chunks(BLOCK).map(block).collect::<Vec<f64>>().iter().sum()
    }

    fn distance_on(&self, triangles: &[u32], other: &Coefficient) -> f64 {
        let (points, weights) = self.quadrature(triangles);
        let pairs = self.at_quadrature(triangles).into_iter().zip(other.sample(&points));
        pairs.zip(weights).map(|((ours, theirs), weight)| weight * (ours - theirs).norm_sqr()).sum()
    }

    /// Each triangle's nodal values in its own gauge, as a column of real parts and a column of imaginary ones.
    fn nodal_parts(&self, triangles: &[u32]) -> Mat<f64> {
        let mut parts = Mat::zeros(self.space.element.size(), 2 * triangles.len());
        for (at, triangle) in triangles.iter().map(|&t| t as usize).enumerate() {
            let nodes = self.space.nodes_of(triangle);
            let phases = self.space.phases(triangle, self.gauge.as_ref());
            let part = |i: usize, j: usize| {
                let value = self.values[nodes[i] as usize];
                let value = phases.as_ref().map_or(value, |phases| value * phases[i]);
                if j == 0 { value.re } else { value.im }
            };
            if nodes.len() == parts.nrows() {
                for j in 0..2 {
                    (0..).zip(parts.col_as_slice_mut(2 * at + j)).for_each(|(i, entry)| *entry = part(i, j));
                }
            } else {
                let raised = self.space.raised(triangle, Mat::from_fn(nodes.len(), 2, part));
                parts.as_mut().subcols_mut(2 * at, 2).copy_from(raised);
            }
        }
        parts
    }

    fn quadrature(&self, triangles: &[u32]) -> (Vec<Point>, Vec<f64>) {
        let element = self.space.element;
        let mut mapped = vec![Mapped::default(); element.points.len()];
        let (mut points, mut weights) = (Vec::new(), Vec::new());
        for &t in triangles {
            self.space.mesh().map(t as usize, &element.points, &mut mapped);
            points.extend(mapped.iter().map(|at| at.point));
            weights.extend(mapped.iter().zip(&element.weights).map(|(at, weight)| weight * at.determinant()));
        }
        (points, weights)
    }

    fn at_quadrature(&self, triangles: &[u32]) -> Vec<c64> {
        let element = self.space.element;
        let (count, parts) = (element.points.len(), self.nodal_parts(triangles));
        let found = &mul(element.at_points().subrows(0, count), parts.as_ref());
        let values = |t: usize| (0..count).map(move |i| c64::new(found[(i, 2 * t)], found[(i, 2 * t + 1)]));
        (0..triangles.len()).flat_map(values).collect()
    }
}
