//! Where the cells of a lattice lie.

use super::sizing::{Lattice, Sizing};
use crate::plane::{Vector, between};
use wg_base::Point;

/// A vertex within this share of a cell from a line of the lattice is on that line.
pub(super) const ON_LINE: f64 = 1e-6;

/// A lattice at one scale of the mesh.
pub(super) struct Cells<'a> {
    pub lattice: &'a Lattice,
    /// Into how many each of its blocks is cut along an axis.
    pub parts: usize,
    pub counts: [usize; 2],
}

impl<'a> Cells<'a> {
    pub fn all(sizing: &'a Sizing) -> Vec<Self> {
        let of_lattice = |lattice: &'a Lattice| {
            let whole = Self { lattice, parts: 1, counts: lattice.counts.map(|count| count.div_ceil(lattice.block)) };
            let edge = sizing.edge.get(lattice.medium).map_or(whole.size(), |edge| edge.min(whole.size()));
            let parts = (whole.size() / (edge * sizing.scale) - 1e-9).ceil().clamp(1.0, 1e4) as usize;
            Self { lattice, parts, counts: whole.counts.map(|count| count * parts) }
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
        [0, 1].map(|axis| {
            let (share, blocks) = ((point[axis] - low[axis]) / (high[axis] - low[axis]), self.blocks(axis));
            let guess = ((share * blocks as f64) as usize).min(blocks - 1);
            let mut near = (guess.saturating_sub(1)..(guess + 2).min(blocks)).rev();
            let block = near.find(|&block| self.line(axis, block) <= share).unwrap_or(0);
            let [from, to] = [block, block + 1].map(|line| self.line(axis, line));
            (block as f64 + (share - from) / (to - from)) * self.parts as f64
        })
    }

    pub fn point(&self, place: Point) -> Point {
        [0, 1].map(|axis| {
            let along = place[axis] / self.parts as f64;
            let block = (along as usize).min(self.blocks(axis) - 1);
            let share = between([block, block + 1].map(|line| self.line(axis, line)), along - block as f64);
            between(self.lattice.bounds.map(|corner| corner[axis]), share)
        })
    }

    fn blocks(&self, axis: usize) -> usize {
        self.counts[axis] / self.parts
    }

    /// The share of the way across at which a block begins. Blocks hold whole cells, and differ by one at most.
    fn line(&self, axis: usize, block: usize) -> f64 {
        let cells = self.lattice.counts[axis];
        (block * cells / self.blocks(axis)) as f64 / cells as f64
    }
}
