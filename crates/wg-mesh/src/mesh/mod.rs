//! The finished mesh.

mod congruence;
mod extrusion;
mod locator;
mod patch;
mod period;
mod welding;

pub use self::extrusion::Side;
pub use self::locator::Locator;
pub(crate) use self::patch::{Affine, Patch};
pub use self::patch::{CORNERS, Mapped};
pub use self::period::Period;
use crate::plane::Bounds;
use std::collections::HashMap;
use wg_base::{Point, Slab};

/// A conforming mesh of straight and curved triangles. Two sides are one edge exactly when they share both vertices.
#[derive(Clone, Debug, Default)]
pub struct Mesh {
    pub(crate) vertices: Vec<Point>,
    pub(crate) triangles: Vec<[u32; 3]>,
    pub(crate) media: Vec<u32>,
    pub(crate) walls: Vec<BoundaryEdge>,
    pub(crate) faces: Vec<Face>,
    pub(crate) joined: Vec<JoinedSides>,
    /// The pairs of vertices on faces that are joined in the cell beyond the face.
    pub(crate) joined_beyond: Vec<[u32; 2]>,
    /// Per triangle, an index into `parts`, or [`PLAIN`].
    pub(crate) part_of: Vec<u32>,
    pub(crate) parts: Vec<Part>,
    pub(crate) patches: Vec<Patch>,
    pub(crate) slabs: Vec<Slab>,
    /// Per triangle, as far as it goes: see [`Mesh::relief`].
    pub(crate) relief: Vec<f32>,
    /// Per triangle, if any has one: see [`Mesh::order_limit`].
    pub(crate) order_limits: Vec<u8>,
}

/// A triangle's side on a wall.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BoundaryEdge {
    /// The triangle.
    pub triangle: u32,
    /// Its side, which runs from this corner to the next.
    pub side: u8,
    /// The wall's id.
    pub wall: u32,
}

/// Two sides that are one edge of the periodic domain. Their vertices are not merged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct JoinedSides {
    /// A triangle and its side.
    pub low: (usize, u8),
    /// The same, one step on. Its point at the fraction 1 − t is that of `low` at t, plus the step.
    pub high: (usize, u8),
}

/// The open part of a cut across a lead.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Face {
    /// By rising `across`. There may be gaps between them.
    pub segments: Vec<FaceSegment>,
}

/// A triangle's side on a face. The triangle's map is linear along it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FaceSegment {
    /// The triangle.
    pub triangle: u32,
    /// Its side, which runs from this corner to the next.
    pub side: u8,
    /// The two ends, by rising `across`.
    pub vertices: [u32; 2],
    /// Where they lie across the lead.
    pub across: [f64; 2],
}

/// Marks a side without a neighbour.
pub(crate) const NONE: u32 = u32::MAX;

/// Marks a triangle whose map follows from its vertices.
pub(crate) const PLAIN: u32 = u32::MAX;

/// A triangle as the whole or a piece of a patch.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Part {
    pub patch: u32,
    /// In the patch's reference coordinates.
    pub place: Affine,
}

/// The side or corner after `index` in the same triangle.
pub(crate) fn next(index: usize) -> usize {
    if index % 3 == 2 { index - 2 } else { index + 1 }
}

impl BoundaryEdge {
    /// From the number of a side, which is 3 × triangle + side.
    pub(crate) fn new(side: usize, wall: u32) -> Self {
        Self { triangle: (side / 3) as u32, side: (side % 3) as u8, wall }
    }

    pub(crate) fn number(&self) -> usize {
        3 * self.triangle as usize + usize::from(self.side)
    }
}

impl JoinedSides {
    pub(crate) fn new(sides: [usize; 2]) -> Self {
        let [low, high] = sides.map(|side| (side / 3, (side % 3) as u8));
        Self { low, high }
    }

    pub(crate) fn numbers(&self) -> [usize; 2] {
        [self.low, self.high].map(|(triangle, side)| 3 * triangle + usize::from(side))
    }
}

impl FaceSegment {
    pub(crate) fn new(side: usize, vertices: [u32; 2], across: [f64; 2]) -> Self {
        Self { triangle: (side / 3) as u32, side: (side % 3) as u8, vertices, across }
    }

    pub(crate) fn number(&self) -> usize {
        3 * self.triangle as usize + usize::from(self.side)
    }
}

impl Mesh {
    /// A mesh of straight triangles, each counter-clockwise.
    ///
    /// # Panics
    /// Unless there is one medium per triangle.
    pub fn straight(
        vertices: Vec<Point>,
        corners: Vec<[u32; 3]>,
        media: Vec<u32>,
        walls: Vec<BoundaryEdge>,
        faces: Vec<Face>,
    ) -> Self {
        assert_eq!(corners.len(), media.len(), "every triangle needs one medium");
        let part_of = vec![PLAIN; corners.len()];
        Self { vertices, triangles: corners, media, walls, faces, part_of, ..Self::default() }
    }

    /// A structured mesh of medium 0 from (0, 0) to (`length`, `width`), of `nx` by `ny` pairs of triangles.
    ///
    /// Its faces are at x = 0 and x = `length`, with `across` = y. The walls at y = 0 and y = `width` get `wall_ids`.
    ///
    /// # Panics
    /// If `nx` or `ny` is zero.
    pub fn rectangle(length: f64, width: f64, nx: usize, ny: usize, wall_ids: [u32; 2]) -> Self {
        assert!(nx > 0 && ny > 0, "a rectangle needs at least one box");
        let vertex = |i: usize, j: usize| (i * (ny + 1) + j) as u32;
        let lower = |i: usize, j: usize| 2 * (i * ny + j) as u32;
        let y = |j: usize| width * (j as f64 / ny as f64);
        let vertices = (0..=nx).flat_map(|i| (0..=ny).map(move |j| [length * (i as f64 / nx as f64), y(j)])).collect();
        let mut corners = Vec::with_capacity(2 * nx * ny);
        let mut walls = Vec::with_capacity(2 * nx);
        for i in 0..nx {
            for j in 0..ny {
                corners.push([vertex(i, j), vertex(i + 1, j), vertex(i + 1, j + 1)]);
                corners.push([vertex(i, j), vertex(i + 1, j + 1), vertex(i, j + 1)]);
            }
            walls.push(BoundaryEdge { triangle: lower(i, 0), side: 0, wall: wall_ids[0] });
            walls.push(BoundaryEdge { triangle: lower(i, ny - 1) + 1, side: 1, wall: wall_ids[1] });
        }
        let face = |i: usize, first: usize| {
            let segment =
                |j: usize| FaceSegment::new(first + 6 * j, [vertex(i, j), vertex(i, j + 1)], [y(j), y(j + 1)]);
            Face { segments: (0..ny).map(segment).collect() }
        };
        let faces = vec![face(0, 5), face(nx, 3 * lower(nx - 1, 0) as usize + 1)];
        Self::straight(vertices, corners, vec![0; 2 * nx * ny], walls, faces)
    }

    /// The vertices. Deep in a graded corner their differences are mostly rounding: take sizes from [`Mesh::map`].
    pub fn vertices(&self) -> &[Point] {
        &self.vertices
    }

    /// Each triangle's corners, counter-clockwise. Side s runs from corner s to corner (s + 1) % 3.
    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.triangles
    }

    /// The id of the medium that fills a triangle.
    pub fn medium(&self, triangle: usize) -> usize {
        self.media[triangle] as usize
    }

    /// By how much a triangle's order may be lower than the rest's, since it lies deep in a graded corner.
    pub fn relief(&self, triangle: usize) -> f64 {
        self.relief.get(triangle).map_or(0.0, |&relief| relief.into())
    }

    /// The highest order that a triangle needs, since it is far smaller than the field does.
    pub fn order_limit(&self, triangle: usize) -> usize {
        self.order_limits.get(triangle).map_or(usize::MAX, |&limit| limit.into())
    }

    /// Sets that for each triangle.
    pub fn limit_orders(&mut self, limits: Vec<u8>) {
        self.order_limits = limits;
    }

    /// Whether a triangle's Jacobian is constant.
    pub fn is_affine(&self, triangle: usize) -> bool {
        self.part(triangle).is_none_or(|(patch, _)| patch.bends.is_empty())
    }

    /// Maps points of the reference triangle (0, 0), (1, 0), (0, 1) into a triangle.
    ///
    /// # Panics
    /// If `out` is shorter than `reference`.
    pub fn map(&self, triangle: usize, reference: &[Point], out: &mut [Mapped]) {
        let out = &mut out[..reference.len()];
        match self.part(triangle) {
            Some((patch, place)) => {
                let ((fours, rest), (points, last)) = (out.as_chunks_mut::<4>(), reference.as_chunks::<4>());
                fours.iter_mut().zip(points).for_each(|(out, points)| *out = patch.part_at(place, points));
                rest.iter_mut().zip(last).for_each(|(out, &point)| [*out] = patch.part_at(place, &[point]));
            }
            None => {
                let affine = Affine::through(self.corners(triangle));
                out.iter_mut().zip(reference).for_each(|(out, &point)| *out = affine.at(point));
            }
        }
    }

    /// [`Mesh::map`] into a new list.
    pub fn mapped(&self, triangle: usize, reference: &[Point]) -> Vec<Mapped> {
        let mut mapped = vec![Mapped::default(); reference.len()];
        self.map(triangle, reference, &mut mapped);
        mapped
    }

    /// A triangle's map at its centre.
    pub fn centre(&self, triangle: usize) -> Mapped {
        self.map_one(triangle, [1.0 / 3.0; 2])
    }

    /// The rising numbers of the media that it has.
    pub fn media(&self) -> Vec<usize> {
        let media: std::collections::BTreeSet<usize> = (0..self.triangles().len()).map(|at| self.medium(at)).collect();
        media.into_iter().collect()
    }

    /// The sides on walls. Both sides of a thin wall are listed; they share a vertex only at a free tip.
    pub fn walls(&self) -> &[BoundaryEdge] {
        &self.walls
    }

    /// A junction's faces, one per lead, or a cell's near and far face.
    pub fn faces(&self) -> &[Face] {
        &self.faces
    }

    /// A copy with its faces in the opposite order: of a cell, the one that a lead running the other way has.
    pub fn backwards(&self) -> Self {
        Self { faces: self.faces.iter().rev().cloned().collect(), ..self.clone() }
    }

    /// The periodic sides, which are no walls.
    pub fn joined(&self) -> &[JoinedSides] {
        &self.joined
    }

    /// Each pair of a vertex and the one a step on that are one point of the periodic domain.
    ///
    /// Those are the ends of the [`Mesh::joined`] sides, and the ends of a face if sides are joined just beyond it.
    /// A vertex may be in several pairs, as where a line ends on the opposite side.
    pub fn joined_vertices(&self) -> Vec<[u32; 2]> {
        let ends = self.joined.iter().map(|joined| joined.numbers().map(|side| self.ends(side)));
        let mut pairs: Vec<_> = ends.flat_map(|[low, high]| [[low[0], high[1]], [low[1], high[0]]]).collect();
        pairs.extend(&self.joined_beyond);
        pairs.sort_unstable();
        pairs.dedup();
        pairs
    }

    /// The edges between two media, each once, as a triangle and its side. Of joined sides it is the low one.
    pub fn interfaces(&self) -> Vec<(usize, u8)> {
        // Only an edge with two media at both ends can be one, and that keeps the table small.
        let mut medium_at = vec![None; self.vertices.len()];
        let mut mixed = vec![false; self.vertices.len()];
        for (corners, &medium) in self.triangles.iter().zip(&self.media) {
            for vertex in corners.map(|vertex| vertex as usize) {
                mixed[vertex] |= *medium_at[vertex].get_or_insert(medium) != medium;
            }
        }
        let (mut seen, mut interfaces) = (HashMap::new(), Vec::new());
        for (triangle, (corners, &medium)) in self.triangles.iter().zip(&self.media).enumerate() {
            for side in 0..3 {
                let (a, b) = (corners[side], corners[(side + 1) % 3]);
                if mixed[a as usize]
                    && mixed[b as usize]
                    && seen.insert((a.min(b), a.max(b)), medium).is_some_and(|other| other != medium)
                {
                    interfaces.push((triangle, side as u8));
                }
            }
        }
        let unlike = self.joined.iter().filter(|joined| self.media[joined.low.0] != self.media[joined.high.0]);
        interfaces.extend(unlike.map(|joined| joined.low));
        interfaces
    }

    /// The vertices at which the side of this number starts and stops.
    pub(crate) fn ends(&self, side: usize) -> [u32; 2] {
        [side, next(side)].map(|corner| self.triangles.as_flattened()[corner])
    }

    /// The map at one reference point.
    pub fn map_one(&self, triangle: usize, reference: Point) -> Mapped {
        let mut out = [Mapped::default()];
        self.map(triangle, &[reference], &mut out);
        out[0]
    }

    /// The vertices at which a side on a wall starts and stops.
    pub fn wall_ends(&self, edge: &BoundaryEdge) -> [u32; 2] {
        self.ends(3 * edge.triangle as usize + usize::from(edge.side))
    }

    /// A triangle's three corners.
    pub fn corners(&self, triangle: usize) -> [Point; 3] {
        self.triangles[triangle].map(|vertex| self.vertices[vertex as usize])
    }

    /// A box that holds the triangle, curved sides included.
    pub(crate) fn triangle_bounds(&self, triangle: usize) -> Bounds {
        let bounds = Bounds::of(self.corners(triangle));
        let Some((patch, place)) = self.part(triangle) else { return bounds };
        let extent = place.axes.as_flattened().iter().fold(0.0, |largest: f64, x| largest.max(x.abs()));
        let reach: f64 = patch.bends.iter().map(|(_, bend)| bend.reach()).sum();
        bounds.padded(reach * (8.0 * extent).min(2.0))
    }

    pub(crate) fn part(&self, triangle: usize) -> Option<(&Patch, &Affine)> {
        let part = self.parts.get(self.part_of[triangle] as usize)?;
        Some((&self.patches[part.patch as usize], &part.place))
    }
}
