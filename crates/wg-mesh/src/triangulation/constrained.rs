//! Constrained Delaunay triangulations, on top of `spade`.

use super::source::Segment;
use crate::error::MeshError;
use crate::plane::Vector;
use spade::handles::{FixedDirectedEdgeHandle, FixedVertexHandle};
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};
use wg_base::Point;

pub(crate) type Cdt = ConstrainedDelaunayTriangulation<Point2<f64>>;

pub(crate) fn to_spade(point: Point) -> Point2<f64> {
    spade::mitigate_underflow(Point2::new(point[0], point[1]))
}

pub(crate) fn from_spade(point: Point2<f64>) -> Point {
    [point.x, point.y]
}

/// Triangulates the hull of `points`, which keep their indices, and returns the edge along each segment.
pub(crate) fn triangulate(
    points: &[Point],
    segments: &[Segment],
) -> Result<(Cdt, Vec<FixedDirectedEdgeHandle>), MeshError> {
    let mut cdt = Cdt::bulk_load_cdt(points.iter().copied().map(to_spade).collect(), Vec::new())
        .map_err(|error| MeshError::failure(format!("the triangulation failed: {error}")))?;
    if cdt.num_vertices() != points.len() {
        let mut kept = cdt.vertices().map(|vertex| vertex.position());
        let doubled = points.iter().find(|&&point| kept.next() != Some(to_spade(point)));
        return Err(MeshError::unresolved(*doubled.unwrap_or(&points[0])));
    }
    let ends = |segment: &Segment| segment.ends.map(|end| FixedVertexHandle::from_index(end as usize));
    for [from, to] in segments.iter().map(ends) {
        if cdt.can_add_constraint(from, to) {
            cdt.add_constraint(from, to);
        }
    }
    let edges = segments.iter().map(|segment| {
        let [from, to] = ends(segment);
        let edge = cdt.get_edge_from_neighbors(from, to).filter(|edge| edge.is_constraint_edge());
        edge.map(|edge| edge.fix())
            .ok_or_else(|| MeshError::unresolved(points[from.index()].towards(points[to.index()], 0.5)))
    });
    let edges = edges.collect::<Result<_, _>>()?;
    Ok((cdt, edges))
}

/// The medium of each face, by its index, spread from the segments.
pub(crate) fn media_of_faces(cdt: &Cdt, segments: &[Segment]) -> Result<Vec<Option<usize>>, MeshError> {
    let mut media = vec![None; cdt.num_all_faces()];
    let mut pending = Vec::new();
    for segment in segments {
        let [from, to] = segment.ends.map(|end| FixedVertexHandle::from_index(end as usize));
        let lost = || MeshError::unresolved(from_spade(cdt.vertex(from).position()));
        let edge = cdt.get_edge_from_neighbors(from, to).ok_or_else(lost)?;
        pending.extend([edge, edge.rev()].into_iter().zip(segment.media).filter(|side| side.1.is_some()));
        while let Some((edge, medium)) = pending.pop() {
            let known = &mut media[edge.face().fix().index()];
            if edge.is_outer_edge() || known.is_some() && *known != medium {
                return Err(lost());
            }
            if known.is_none() {
                *known = medium;
                let open = [edge.next(), edge.prev()].into_iter().filter(|edge| !edge.is_constraint_edge());
                pending.extend(open.map(|edge| (edge.rev(), medium)));
            }
        }
    }
    Ok(media)
}
