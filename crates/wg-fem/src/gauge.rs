//! The phases that make an equation unsymmetric: Floquet's across joined sides, and those of a vector potential.
//!
//! Each triangle has a gauge of its own, in which the potential vanishes at its centre. Its nodal values differ from the
//! shared ones by a phase each. So the elements see only the field, however far they are from the origin.

use std::f64::consts::TAU;
use wg_base::{Point, cross, dot, minus};
use wg_dense::c64;
use wg_mesh::{Mapped, Mesh};

/// A path through a curved triangle is followed in this many steps, so that it passes no solenoid on the wrong side.
const STEPS: usize = 6;

/// With a potential A, ∇ becomes ∇ − iA.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Gauge {
    /// What u gains from the low one of two joined sides to the high one. It is real where k is.
    pub phase: c64,
    /// The uniform part of the curl of A.
    pub field: f64,
    /// The position and the flux of each thin solenoid. None may lie in the domain.
    pub solenoids: Vec<(Point, f64)>,
    /// A point and a unit vector. The uniform field's A points along this line, and vanishes on it.
    pub line: [Point; 2],
}

impl Gauge {
    /// That of the transposed equation.
    pub fn reversed(&self) -> Self {
        let solenoids = self.solenoids.iter().map(|&(at, flux)| (at, -flux)).collect();
        Self { phase: -self.phase, field: -self.field, solenoids, line: self.line }
    }

    /// ∫ A·dl along straight lines through the points.
    pub fn along(&self, path: &[Point]) -> f64 {
        let step = |ends: &[Point]| {
            let (step, middle) = (minus(ends[1], ends[0]), [0, 1].map(|c| 0.5 * (ends[0][c] + ends[1][c])));
            let turn = |&(at, flux): &(Point, f64)| {
                let (from, to) = (minus(ends[0], at), minus(ends[1], at));
                flux / TAU * cross(from, to).atan2(dot(from, to))
            };
            self.potential(middle) * dot(self.line[1], step) + self.solenoids.iter().map(turn).sum::<f64>()
        };
        path.windows(2).map(step).sum()
    }

    /// The size of the uniform field's A.
    pub(crate) fn potential(&self, point: Point) -> f64 {
        -self.field * cross(self.line[1], minus(point, self.line[0]))
    }

    /// The phase factors that take values at these reference points from the shared gauge to the triangle's own.
    pub(crate) fn to_local(&self, mesh: &Mesh, triangle: usize, reference: &[Point]) -> Vec<c64> {
        let steps = if mesh.is_affine(triangle) || self.solenoids.is_empty() { 1 } else { STEPS };
        let factor = |point: &Point| {
            let between = |n: usize| point.map(|end| 1.0 / 3.0 + (end - 1.0 / 3.0) * n as f64 / steps as f64);
            let mut mapped = [Mapped::default(); STEPS + 1];
            mesh.map(triangle, &(0..=steps).map(between).collect::<Vec<_>>(), &mut mapped);
            let path = mapped.map(|at| at.point);
            // The uniform field's phase is that of the straight line, so the loop back along it is taken off.
            let area: f64 =
                path[..=steps].windows(2).map(|ends| cross(minus(ends[0], path[0]), minus(ends[1], path[0]))).sum();
            let phase = self.along(&path[..=steps]) - 0.5 * self.field * area;
            c64::cis(-phase)
        };
        reference.iter().map(factor).collect()
    }

    /// The uniform field's A in the gauge of a triangle with this centre, along each of its reference axes.
    pub(crate) fn local_potential(&self, at: &Mapped, centre: Point) -> Point {
        let [x, y] = minus(at.point, centre).map(|part| 0.5 * self.field * part);
        [0, 1].map(|axis| x * at.jacobian[1][axis] - y * at.jacobian[0][axis])
    }

    pub(crate) fn has_potential(&self) -> bool {
        self.field != 0.0 || !self.solenoids.is_empty()
    }
}
