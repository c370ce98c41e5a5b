//! The edges of one region that is meshed on its own: the junction, a cell or an adapter.

use crate::curves::CurveSegment;
use crate::domain::Subdomain;
use crate::error::MeshError;
use crate::plane::{Bounds, BoxTree, Vector, distance_to_segment};
use wg_base::Point;

#[derive(Clone, Debug)]
pub(crate) struct PlanarGraph {
    pub vertices: Vec<Point>,
    pub edges: Vec<Edge>,
}

#[derive(Clone, Debug)]
pub(crate) struct Edge {
    pub ends: [usize; 2],
    /// `None` if straight.
    pub curve: Option<CurveSegment>,
    /// On the left and on the right. Only an interface or a thin wall has one on the right.
    pub media: [Option<usize>; 2],
    pub role: Role,
    /// Its wall id, or the one that it would have as a wall.
    pub wall: usize,
    /// The wall id of a line along this edge of the boundary, which closes it even if it would be a port or a join.
    pub line: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    Interface,
    Wall,
    /// A wall with the domain on both sides.
    ThinWall,
    /// The junction's side of this lead's port.
    Port(usize),
    Near,
    Far,
    /// One of the two edges of a `pair` of periodic sides. The high one is the low one, a step on and backwards.
    Joined {
        pair: usize,
        is_high: bool,
        is_interface: bool,
    },
}

/// An edge and one of its ends: 0 where it starts, 1 where it stops.
pub(crate) type EdgeEnd = (usize, usize);

impl Role {
    /// Whether another planar graph, or another part of this one, continues beyond the edge.
    pub fn is_seam(self) -> bool {
        !matches!(self, Self::Interface | Self::Wall | Self::ThinWall)
    }

    /// Whether the edge is on a cut across a lead.
    pub fn is_face(self) -> bool {
        matches!(self, Self::Port(_) | Self::Near | Self::Far)
    }
}

impl Edge {
    /// Whether the region ends here.
    pub fn is_outer(&self) -> bool {
        self.media[1].is_none()
    }

    /// Whether it only marks where a period begins or ends.
    pub fn is_cut(&self) -> bool {
        self.role == Role::Interface && self.media[0] == self.media[1]
    }

    /// Makes a wall of a seam.
    pub fn close(&mut self, wall: usize) {
        (self.role, self.wall) = (Role::Wall, wall);
    }

    /// Makes walls of the two sides of a seam if a line lies along either, and says whether one does.
    pub fn close_at_line(sides: [&mut Self; 2]) -> bool {
        let Some(wall) = sides[0].line.or(sides[1].line) else { return false };
        sides.into_iter().for_each(|side| side.close(side.line.unwrap_or(wall)));
        true
    }

    pub fn reverse(&mut self) {
        self.ends.reverse();
        self.media.reverse();
        self.curve = self.curve.as_ref().map(|curve| curve.part(1.0, 0.0));
    }
}

impl PlanarGraph {
    pub fn curve(&self, edge: usize) -> CurveSegment {
        let Edge { ends, curve, .. } = &self.edges[edge];
        curve.clone().unwrap_or_else(|| CurveSegment::Line(ends.map(|end| self.vertices[end])))
    }

    /// A point of an edge. A curve that misses its vertices by the tolerance is sheared to meet them.
    pub fn at(&self, edge: usize, fraction: f64) -> Point {
        let Edge { ends, curve, .. } = &self.edges[edge];
        let [start, end] = ends.map(|end| self.vertices[end]);
        let Some(curve) = curve else { return start.towards(end, fraction) };
        curve.at(fraction).plus(start.minus(curve.at(0.0)).towards(end.minus(curve.at(1.0)), fraction))
    }

    /// The unit vector in which an edge leaves the vertex at one of its ends.
    pub fn heading(&self, (edge, end): EdgeEnd) -> Point {
        self.curve(edge).velocity(end as f64).unit().times(1.0 - 2.0 * end as f64)
    }

    /// The edge ends at each vertex.
    pub fn stars(&self) -> Vec<Vec<EdgeEnd>> {
        let mut stars = vec![Vec::new(); self.vertices.len()];
        for (index, edge) in self.edges.iter().enumerate() {
            (0..2).for_each(|end| stars[edge.ends[end]].push((index, end)));
        }
        stars
    }

    /// The smallest box round the planar graph, in coordinates along two unit `axes` from `origin`.
    pub fn bounds_along(&self, origin: Point, axes: [Point; 2]) -> Bounds {
        let outer = (0..self.edges.len()).filter(|&edge| self.edges[edge].is_outer());
        outer.fold(Bounds::EMPTY, |bounds, edge| {
            let [x, y] = axes.map(|axis| self.curve(edge).extent(origin, axis));
            bounds.union(Bounds { low: [x[0], y[0]], high: [x[1], y[1]] })
        })
    }

    /// Checks that every medium that arrives at a vertex leaves it again, which a misjudged side would break.
    pub fn check_closed(&self) -> Result<(), MeshError> {
        let mut flows = Vec::with_capacity(4 * self.edges.len());
        for edge in &self.edges {
            for (medium, sign) in edge.media.into_iter().zip([1, -1]).filter(|side| side.0.is_some()) {
                flows.extend([((edge.ends[0], medium), sign), ((edge.ends[1], medium), -sign)]);
            }
        }
        flows.sort_unstable();
        let open = flows.chunk_by(|a, b| a.0 == b.0).find(|group| group.iter().map(|flow| flow.1).sum::<i32>() != 0);
        open.map_or(Ok(()), |group| Err(MeshError::unresolved(self.vertices[group[0].0.0])))
    }

    /// Joins the edges that continue each other, and drops the vertices that are left over.
    pub fn simplify(&mut self, touch: f64) {
        let mut stars = self.stars();
        let mut is_dropped = vec![false; self.edges.len()];
        for vertex in 0..self.vertices.len() {
            let [(first, first_end), (second, second_end)] = stars[vertex][..] else { continue };
            let (mut arriving, mut leaving) = (self.edges[first].clone(), self.edges[second].clone());
            if first_end == 0 {
                arriving.reverse();
            }
            if second_end == 1 {
                leaving.reverse();
            }
            let Some(mut joined) = self.joined(&arriving, &leaving, touch).filter(|_| first != second) else {
                continue;
            };
            if first_end == 0 {
                joined.reverse();
            }
            let far = stars[leaving.ends[1]].iter_mut().find(|end| **end == (second, 1 - second_end));
            far.into_iter().for_each(|end| *end = (first, first_end));
            (self.edges[first], is_dropped[second]) = (joined, true);
        }
        let mut is_dropped = is_dropped.into_iter();
        self.edges.retain(|_| is_dropped.next() == Some(false));
        let (mut renumbered, mut kept) = (vec![None; self.vertices.len()], Vec::new());
        for end in self.edges.iter_mut().flat_map(|edge| &mut edge.ends) {
            let point = self.vertices[*end];
            *end = *renumbered[*end].get_or_insert_with(|| {
                kept.push(point);
                kept.len() - 1
            });
        }
        self.vertices = kept;
    }

    /// Puts back the vertices that shapes want kept, where they lie within a straight wall or interface.
    pub fn keep_vertices(&mut self, shapes: &[Subdomain], touch: f64) {
        for &point in shapes.iter().flat_map(|shape| &shape.kept_vertices) {
            let runs_through = |edge: &Edge| {
                let [start, end] = edge.ends.map(|end| self.vertices[end]);
                edge.curve.is_none()
                    && !edge.role.is_seam()
                    && distance_to_segment(point, start, end) <= touch
                    && point.distance(start).min(point.distance(end)) > 4.0 * touch
            };
            if let Some(edge) = self.edges.iter().position(runs_through) {
                self.split(edge, point);
            }
        }
    }

    /// Makes lines of the curves that are so short that they bend by less than the tolerance.
    pub fn straighten(&mut self, touch: f64) {
        let is_flat = |curve: &mut CurveSegment| {
            curve.length() < 1e5 * touch && distance_to_segment(curve.at(0.5), curve.at(0.0), curve.at(1.0)) < touch
        };
        self.edges.iter_mut().for_each(|edge| drop(edge.curve.take_if(is_flat)));
    }

    /// Removes the straight edges that have shrunk to a point, as a small step does when it is snapped to a port.
    pub fn collapse(&mut self, touch: f64) {
        let is_point =
            |graph: &Self, edge: usize| !graph.curve(edge).is_curved() && graph.curve(edge).length() < 0.1 * touch;
        while let Some(edge) = (0..self.edges.len()).find(|&edge| is_point(self, edge)) {
            let [kept, dropped] = self.edges.remove(edge).ends;
            let ends = self.edges.iter_mut().flat_map(|edge| &mut edge.ends);
            ends.filter(|end| **end == dropped).for_each(|end| *end = kept);
            self.simplify(touch);
        }
    }

    /// Whether any vertex is within this distance of an edge that does not end there.
    pub fn is_crowded(&self, distance: f64) -> bool {
        let tree = BoxTree::new((0..self.edges.len()).map(|edge| self.curve(edge).bounds()));
        self.vertices.iter().enumerate().any(|(vertex, &point)| {
            let mut near = tree.meeting(Bounds::at(point).padded(distance));
            near.any(|edge| !self.edges[edge].ends.contains(&vertex) && self.curve(edge).distance(point) < distance)
        })
    }

    fn joined(&self, first: &Edge, second: &Edge, touch: f64) -> Option<Edge> {
        if (first.media, first.role, first.wall, first.line) != (second.media, second.role, second.wall, second.line) {
            return None;
        }
        let [start, middle, end] = [first.ends[0], first.ends[1], second.ends[1]].map(|end| self.vertices[end]);
        let play = touch * if first.role.is_seam() { 4.0 } else { 0.05 };
        let curve = match (&first.curve, &second.curve) {
            (None, None) if distance_to_segment(middle, start, end) <= play => None,
            (Some(first), Some(second)) => Some(first.continued_by(second, touch)?),
            _ => return None,
        };
        Some(Edge { ends: [first.ends[0], second.ends[1]], curve, ..*first })
    }

    /// Cuts an edge at `point`. The second half becomes the last edge.
    pub fn split(&mut self, edge: usize, point: Point) {
        let mut second = self.edges[edge].clone();
        if let Some(curve) = second.curve.take() {
            let fraction = curve.nearest(point);
            (self.edges[edge].curve, second.curve) = (Some(curve.part(0.0, fraction)), Some(curve.part(fraction, 1.0)));
        }
        (self.edges[edge].ends[1], second.ends[0]) = (self.vertices.len(), self.vertices.len());
        self.vertices.push(point);
        self.edges.push(second);
    }
}
