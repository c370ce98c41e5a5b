//! Where the cells of a lattice lie.

use super::sizing::{Lattice, Sizing};
use crate::plane::{Vector, between};
use wg_base::Point;

/// A vertex within this share of a cell from a line of the lattice is on that line.
pub(super) const ON_LINE: f64 = 1e-6;

/// A lattice at one scale of the mesh.
pub(super) struct Cells<'a> {
    pub lattice: &'a Lattice,
    /// Into how many each of its cells is cut along an axis.
    pub parts: usize,
    pub counts: [usize; 2],
}

impl<'a> Cells<'a> {
    pub fn all(sizing: &'a Sizing) -> Vec<Self> {
        let of_lattice = |lattice: &'a Lattice| {
            let whole = Self { lattice, parts: 1, counts: lattice.counts };
            let edge = sizing.edge.get(lattice.medium).map_or(whole.size(), |edge| edge.min(whole.size()));
            let parts = (whole.size() / (edge * sizing.scale) - 1e-9).ceil().clamp(1.0, 1e4) as usize;
            Self { lattice, parts, counts: lattice.counts.map(|count| count * parts) }
        };
        sizing.lattices.iter().map(of_lattice).collect()
    }

    pub fn triangles(&self) -> usize {
        2 * self.counts[0] * self.counts[1]
    }

    /// The longer side of a cell.
    pub fn size(&self) -> f64 {
        let [width, height] = self.point([1.0; 2]).minus(self.lattice.bounds[0]);
        width.max(height)
    }

    /// A point in cells from the lowest corner.
    pub fn place(&self, point: Point) -> Point {
        let [low, high] = self.lattice.bounds;
        [0, 1].map(|axis| (point[axis] - low[axis]) / (high[axis] - low[axis]) * self.counts[axis] as f64)
    }

    pub fn point(&self, place: Point) -> Point {
        [0, 1]
            .map(|axis| between(self.lattice.bounds.map(|corner| corner[axis]), place[axis] / self.counts[axis] as f64))
    }
}
