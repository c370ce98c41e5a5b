//! How a mesh moves with single corners of its shapes, where nothing else meets their two sides.

use crate::arrangement::{Role, Shape};
use crate::curves::{CurveSegment, crossings};
use crate::domain::Subdomain;
use crate::error::ErrorSource;
use crate::geometry::Geometry;
use crate::mesh::{Affine, CORNERS, Mesh};
use crate::plane::{Bounds, BoxTree, Vector, distance_to_segment, foot};
use wg_base::Point;

/// For some corners, the displacement that is 1 there, falls linearly along both sides, and is 0 at all other vertices.
pub struct Hats {
    /// Whether each corner has one. Moving it then changes no other edge, and no topology.
    pub are_free: Vec<bool>,
    /// Each such corner's index, with one of its sides, from the corner outwards.
    sides: Vec<(usize, [Point; 2])>,
    tree: BoxTree,
    slack: f64,
}

/// One corner's displacement on one triangle, which is linear in that triangle's own coordinates.
#[derive(Clone, Copy)]
pub struct Hat {
    /// The corner's index.
    pub corner: usize,
    /// The value at the triangle's origin.
    pub value: f64,
    /// Its gradient in those coordinates.
    pub slope: Point,
    /// A displacement of this much would flatten the triangle.
    pub height: f64,
}

impl Geometry {
    /// The hats of some corners, each given with the index of its shape among those that the junction was drawn with.
    ///
    /// A side that is a wall must be one that `can_move`.
    pub fn hats(&self, shapes: &[Subdomain], corners: &[(usize, Point)], can_move: impl Fn(usize) -> bool) -> Hats {
        let (precision, graph) = (self.0.precision, &self.0.junction);
        let slack = 4.0 * precision.touch;
        let outlines = Outlines::new(self, if corners.is_empty() { &[] } else { shapes });
        let edges = BoxTree::new((0..graph.edges.len()).map(|edge| graph.curve(edge).bounds().padded(slack)));
        // A side that nothing meets is either hidden or one whole edge.
        let follows = |side: &[Point; 2]| {
            let middle = side[0].towards(side[1], 0.5);
            edges.meeting(Bounds::at(middle)).filter(|&edge| graph.curve(edge).distance(middle) <= slack).all(|edge| {
                let edge = &graph.edges[edge];
                let has_end = |end: &Point| edge.ends.iter().any(|&own| graph.vertices[own].distance(*end) <= slack);
                side.iter().all(has_end)
                    && (edge.role == Role::Interface || edge.role == Role::Wall && can_move(edge.wall))
            })
        };
        let (mut are_free, mut sides) = (Vec::new(), Vec::new());
        for (index, &(shape, corner)) in corners.iter().enumerate() {
            let own = outlines.as_ref().and_then(|outlines| outlines.free_sides(shape, corner));
            let own = own.filter(|own| own.iter().all(follows));
            are_free.push(own.is_some());
            sides.extend(own.into_iter().flatten().map(|side| (index, side)));
        }
        Hats { are_free, tree: BoxTree::new(sides.iter().map(|side| Bounds::of(side.1).padded(slack))), sides, slack }
    }
}

impl Hats {
    /// Those that do not vanish on a triangle. Each is linear on the triangle of the ungraded mesh that it is a part of.
    pub fn on(&self, mesh: &Mesh, triangle: usize) -> Vec<Hat> {
        let whole = || (Affine::through(mesh.corners(triangle)), Affine::through(CORNERS));
        let (chords, place) = mesh.part(triangle).map_or_else(whole, |(patch, place)| (patch.chords, *place));
        let mut found: Vec<(usize, [f64; 3])> = Vec::new();
        for (at, vertex) in CORNERS.map(|corner| chords.at(corner).point).into_iter().enumerate() {
            let near = self.tree.meeting(Bounds::at(vertex)).map(|side| self.sides[side]);
            for (corner, [from, to]) in
                near.filter(|(_, [from, to])| distance_to_segment(vertex, *from, *to) <= self.slack)
            {
                if vertex.distance(to) > self.slack {
                    let known = found.iter().position(|hat| hat.0 == corner).unwrap_or(found.len());
                    found.resize(found.len().max(known + 1), (corner, [0.0; 3]));
                    found[known].1[at] = 1.0 - foot(vertex, from, to);
                }
            }
        }
        let [first, second] = chords.axes;
        let height = first.cross(second) / first.length().max(second.length());
        let hat = |(corner, [value, one, other]): (usize, [f64; 3])| {
            let slope = [one - value, other - value];
            Hat {
                corner,
                value: value + slope.dot(place.origin),
                slope: place.axes.map(|axis| slope.dot(axis)),
                height,
            }
        };
        found.into_iter().map(hat).collect()
    }
}

/// Every piece of every outline, with its shape, and then the ports.
struct Outlines {
    curves: Vec<(Option<usize>, CurveSegment)>,
    tree: BoxTree,
    /// Things that are nearer than this may have been joined.
    gap: f64,
}

impl Outlines {
    fn new(geometry: &Geometry, shapes: &[Subdomain]) -> Option<Self> {
        let (precision, mut curves) = (geometry.0.precision, Vec::new());
        for (index, shape) in shapes.iter().enumerate() {
            let own = Shape::new(shape, ErrorSource::Junction, precision).ok()?.curves;
            curves.extend(own.into_iter().map(|curve| (Some(index), curve)));
        }
        let frames = geometry.0.leads.iter().map(|lead| lead.frame);
        curves.extend(
            frames.map(|frame| (None, CurveSegment::Line([0.0, frame.width].map(|end| frame.to_global([0.0, end]))))),
        );
        let gap = precision.typed;
        Some(Self { tree: BoxTree::new(curves.iter().map(|curve| curve.1.bounds().padded(gap))), curves, gap })
    }

    /// A corner's two sides, from it outwards, if both are straight and are met only at their far ends.
    fn free_sides(&self, shape: usize, corner: Point) -> Option<[[Point; 2]; 2]> {
        let near = self.tree.meeting(Bounds::at(corner)).filter(|&at| self.curves[at].1.distance(corner) <= self.gap);
        let near: [usize; 2] = near.collect::<Vec<_>>().try_into().ok()?;
        let side = |at: usize| {
            let (Some(owner), CurveSegment::Line([from, to])) = self.curves[at] else { return None };
            let side = if from.distance(corner) < to.distance(corner) { [from, to] } else { [to, from] };
            let mut others = self.tree.meeting(Bounds::of(side)).filter(|&other| other != at);
            let is_clear = others.all(|other| self.spares(&self.curves[other].1, side));
            (owner == shape && side[0].distance(corner) <= 1e-6 * self.gap && is_clear).then_some(side)
        };
        Some([side(near[0])?, side(near[1])?])
    }

    /// Whether a curve meets a side nowhere but at its ends, and there at an angle that stays open as the side turns.
    fn spares(&self, curve: &CurveSegment, side: [Point; 2]) -> bool {
        let is_at_an_end = |point: &Point| side.iter().any(|end| end.distance(*point) <= self.gap);
        let ends = [0.0, 1.0].map(|end| curve.at(end));
        let mut contacts = crossings(curve, &CurveSegment::Line(side), self.gap);
        contacts.extend(ends.into_iter().filter(|&end| distance_to_segment(end, side[0], side[1]) <= self.gap));
        let is_along_it = side.iter().all(|&end| curve.distance(end) <= self.gap);
        if curve.is_curved() { contacts.is_empty() } else { contacts.iter().all(is_at_an_end) && !is_along_it }
    }
}
