//! Whether a medium can be meshed as a lattice.

use crate::arrangement::Role;
use crate::geometry::Geometry;
use crate::plane::Vector;
use crate::triangulation::Lattice;

impl Geometry {
    /// Whether a lattice's medium fills its rectangle and nothing else, with no edge inside.
    ///
    /// Its sides may be only the walls that are `allowed`, or ports if that holds for `None`.
    pub fn is_filled_by(&self, lattice: &Lattice, allowed: impl Fn(Option<usize>) -> bool) -> bool {
        let (graph, touch) = (&self.0.junction, self.0.precision.touch);
        let [low, high] = lattice.bounds;
        let mut length = 0.0;
        for edge in graph.edges.iter().filter(|edge| edge.media.contains(&Some(lattice.medium))) {
            let ends = edge.ends.map(|end| graph.vertices[end]);
            let is_on = |axis: usize, line: f64| ends.iter().all(|end| (end[axis] - line).abs() <= touch);
            let is_on_a_side = (0..2).any(|axis| is_on(axis, low[axis]) || is_on(axis, high[axis]));
            let is_allowed = match edge.role {
                Role::Wall => allowed(Some(edge.wall)),
                Role::Port(_) => allowed(None),
                _ => edge.media[0] != edge.media[1],
            };
            if !(is_on_a_side && is_allowed && edge.curve.is_none()) {
                return false;
            }
            length += ends[0].distance(ends[1]);
        }
        (length - 2.0 * (high[0] - low[0] + high[1] - low[1])).abs() <= 16.0 * touch
    }
}
