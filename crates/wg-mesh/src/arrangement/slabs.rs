//! The cuts across a junction on either side of a period that stands for many.

use super::planar_graph::{PlanarGraph, Role};
use crate::domain::{Contour, Domain, Precision, Subdomain};
use crate::error::MeshError;
use crate::plane::Vector;
use wg_base::Slab;

/// Until the edges are labelled, a cut is a thin wall of this id.
pub(super) const CUT: usize = usize::MAX;

/// Each slab's two lines, reaching past the junction.
pub(super) fn cuts(domain: &Domain, precision: Precision) -> Vec<Subdomain> {
    let Some(inside) = domain.junction.iter().find(|shape| shape.medium.is_some()) else { return Vec::new() };
    let cut = |slab: &Slab, steps: f64| {
        let (middle, reach) =
            (slab.to_local(inside.contour.samples(1)[0])[1], 2.0 * precision.size / slab.step.length());
        let end =
            |side: f64| slab.start.plus(slab.step.times(steps)).plus(slab.step.left().times(middle + side * reach));
        Subdomain::new(Contour::Line(vec![end(-1.0), end(1.0)]), None, CUT)
    };
    domain.slabs.iter().flat_map(|slab| [cut(slab, 0.0), cut(slab, 1.0)]).collect()
}

/// Makes the cuts edges that part nothing.
pub(super) fn open_cuts(graph: &mut PlanarGraph) {
    for edge in graph.edges.iter_mut().filter(|edge| edge.role == Role::ThinWall && edge.wall == CUT) {
        (edge.role, edge.wall) = (Role::Interface, 0);
    }
}

/// Each edge on a slab's first line with its like on the second. Both are turned to run the same way.
pub(super) fn facing_edges(graph: &mut PlanarGraph, slab: &Slab, touch: f64) -> Result<Vec<[usize; 2]>, MeshError> {
    let (mut lines, slack) = ([Vec::new(), Vec::new()], 4.0 * touch / slab.step.length());
    for (index, edge) in graph.edges.iter_mut().enumerate().filter(|(_, edge)| edge.is_cut()) {
        let [from, to] = edge.ends.map(|end| slab.to_local(graph.vertices[end]));
        if let Some(line) = (0..2).find(|&line| (from[0] - line as f64).abs() <= slack) {
            (from[1] > to[1]).then(|| edge.reverse());
            lines[line].push(([from[1].min(to[1]), from[1].max(to[1])], index));
        }
    }
    lines.iter_mut().for_each(|line| line.sort_by(|a, b| a.0[0].total_cmp(&b.0[0])));
    let pairs = || lines[0].iter().zip(&lines[1]);
    if lines[0].len() != lines[1].len() || pairs().any(|(first, second)| !(first.0.distance(second.0) <= slack)) {
        return Err(MeshError::failure("the two sides of a period differ"));
    }
    Ok(pairs().map(|(first, second)| [first.1, second.1]).collect())
}
