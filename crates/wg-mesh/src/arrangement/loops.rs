//! The loops of the junction's boundary, which tell the pieces that no lead reaches.

use super::planar_graph::{EdgeEnd, PlanarGraph, Role};
use super::shape_stack::ShapeStack;
use crate::domain::Precision;
use crate::error::ErrorSource;
use crate::plane::{Vector, zero_between};
use wg_base::show_point;

/// A warning if a piece of the junction has nothing but walls round it.
pub(crate) fn unreached_piece(
    graph: &PlanarGraph,
    stack: &ShapeStack,
    precision: Precision,
) -> Option<(ErrorSource, String)> {
    let along = |&(edge, end): &EdgeEnd| graph.curve(edge).part(end as f64, 1.0 - end as f64);
    let is_unreached = |sides: &&Vec<EdgeEnd>| {
        let origin = graph.at(sides[0].0, 0.0);
        // The loop round a free line has no area but for rounding.
        sides.iter().all(|side| !graph.edges[side.0].role.is_seam())
            && sides.iter().map(|side| along(side).swept_area(origin)).sum::<f64>()
                > 1e-3 * precision.touch * precision.size
    };
    let loops = graph.boundary_loops();
    let mut unreached = loops.iter().filter(is_unreached);
    let curve = along(&unreached.next()?[0]);
    let others = match unreached.count() {
        0 => String::new(),
        count => format!(", nor {count} more"),
    };
    let top = stack.top(curve.beside(100.0 * precision.touch), |_| true);
    let message = format!("no lead reaches the piece of the junction at {}{others}", show_point(curve.at(0.5)));
    Some((top.map_or(ErrorSource::Junction, |top| stack.shapes[top].source), message))
}

impl PlanarGraph {
    /// Each loop has the domain on its left, and lists its edges by the ends that it enters them at.
    ///
    /// Loops are not joined where regions touch in a point. Both sides of a thin wall are followed.
    fn boundary_loops(&self) -> Vec<Vec<EdgeEnd>> {
        let mut following = vec![[None; 2]; self.edges.len()];
        for (vertex, mut star) in self.stars().into_iter().enumerate() {
            star.retain(|end| self.edges[end.0].role != Role::Interface);
            if star.len() > 2 {
                self.sort_counter_clockwise(vertex, &mut star);
            }
            for (index, &(edge, end)) in star.iter().enumerate() {
                if self.edges[edge].media[1 - end].is_some() {
                    following[edge][1 - end] = Some(star[(index + star.len() - 1) % star.len()]);
                }
            }
        }
        let follow = |mut side: EdgeEnd| {
            std::iter::from_fn(|| following[side.0][side.1].take().inspect(|&after| side = after)).collect::<Vec<_>>()
        };
        let sides = (0..self.edges.len()).flat_map(|edge| [(edge, 0), (edge, 1)]);
        sides.map(follow).filter(|sides| !sides.is_empty()).collect()
    }

    /// Tangent edges are told apart by where they leave a small circle round the vertex.
    fn sort_counter_clockwise(&self, vertex: usize, star: &mut [EdgeEnd]) {
        let center = self.vertices[vertex];
        let radius = 0.5 * star.iter().map(|end| self.at(end.0, 0.5).distance(center)).fold(f64::INFINITY, f64::min);
        let bearing = |&(edge, end): &EdgeEnd| {
            let excess = |fraction: f64| self.at(edge, fraction).distance(center) - radius;
            let exit = zero_between([(end as f64, -radius), (0.5, excess(0.5))], 1e-9 * radius, excess);
            [1.0, 0.0].angle_to(self.at(edge, exit).minus(center))
        };
        star.sort_by(|a, b| bearing(a).total_cmp(&bearing(b)));
    }
}
