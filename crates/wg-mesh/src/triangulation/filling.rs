//! One planar graph's triangles, checked against its boundary and bent onto its curves.

use super::boundary::{Boundary, Split};
use super::source::Triangulation;
use crate::error::MeshError;
use crate::mesh::{Affine, CORNERS, NONE, Patch, next};
use crate::plane::Vector;
use wg_base::{Point, show_point};

/// The least Jacobian of a curved triangle, relative to the straight one.
const MIN_JACOBIAN: f64 = 0.2;
/// Jacobians are checked on a lattice of this order.
const CHECK_ORDER: usize = 8;
/// Two segments that meet at a smaller angle make a cusp, where the Jacobian may vanish.
const CUSP_ANGLE: f64 = 0.02;

/// Sides are numbered 3 × triangle + side.
pub(crate) struct Filling {
    pub triangulation: Triangulation,
    /// Per side: the side that runs against it.
    pub neighbours: Vec<u32>,
    /// Per segment: the sides on its left and on its right.
    pub sides: Vec<[u32; 2]>,
    /// The curved triangles, rising.
    pub patches: Vec<(usize, Patch)>,
    /// The triangles of lattices whose cells have corners.
    pub chequered: Vec<usize>,
}

impl Filling {
    /// Checks that the triangles tile the region, each with the right medium.
    ///
    /// They do if all are counter-clockwise, and every side is either a segment or has a neighbour of its own medium.
    pub fn new(triangulation: Triangulation, boundary: &Boundary) -> Result<Self, MeshError> {
        let Triangulation { vertices, triangles, media } = &triangulation;
        let corners = triangles.as_flattened();
        let is_complete = vertices.starts_with(&boundary.points) && media.len() == triangles.len();
        let is_numbered = corners.len() < NONE as usize && corners.iter().all(|&at| (at as usize) < vertices.len());
        if !(is_complete && is_numbered) {
            return Err(MeshError::failure("the mesh source returned triangles that do not belong to the region"));
        }
        let fault = |vertex: u32| {
            let point = show_point(vertices[vertex as usize]);
            MeshError::failure(format!("the triangles near {point} do not tile the region"))
        };
        for triangle in triangles {
            let axes = Affine::through(triangle.map(|vertex| vertices[vertex as usize])).axes;
            if !(axes[0].cross(axes[1]) > 0.0) {
                return Err(fault(triangle[0]));
            }
        }
        // The sides that leave each vertex, as linked lists.
        let (mut first, mut following) = (vec![NONE; vertices.len()], vec![NONE; corners.len()]);
        for (side, &vertex) in corners.iter().enumerate() {
            following[side] = std::mem::replace(&mut first[vertex as usize], side as u32);
        }
        let find = |from: u32, to: u32| {
            let mut side = first[from as usize];
            while side != NONE && corners[next(side as usize)] != to {
                side = following[side as usize];
            }
            side
        };
        let medium = |side: u32| (side != NONE).then(|| media[side as usize / 3]);
        let mut is_segment = vec![false; corners.len()];
        let mut sides = Vec::with_capacity(boundary.segments.len());
        for segment in &boundary.segments {
            let [start, end] = segment.ends;
            let pair = [find(start, end), find(end, start)];
            if pair.map(medium) != segment.media {
                return Err(fault(start));
            }
            pair.iter().filter(|&&side| side != NONE).for_each(|&side| is_segment[side as usize] = true);
            sides.push(pair);
        }
        let neighbours: Vec<u32> = (0..corners.len()).map(|side| find(corners[next(side)], corners[side])).collect();
        for (side, &neighbour) in neighbours.iter().enumerate() {
            let is_mutual = neighbour != NONE && neighbours[neighbour as usize] as usize == side;
            if !(is_segment[side] || is_mutual && medium(neighbour) == medium(side as u32)) {
                return Err(fault(corners[side]));
            }
        }
        Ok(Self { triangulation, neighbours, sides, patches: Vec::new(), chequered: Vec::new() })
    }

    /// Bends the triangles on curves, and returns the splits needed by those that fold or come close to it.
    pub fn bend(&mut self, boundary: &mut Boundary, touch: f64) -> Vec<Split> {
        let mut rims = Vec::new();
        for (segment, pair) in self.sides.iter().enumerate() {
            for (side, reversed) in pair.iter().zip([false, true]).filter(|side| *side.0 != NONE) {
                rims.push(Rim { triangle: *side as usize / 3, side: *side as usize % 3, segment, reversed });
            }
        }
        rims.sort_unstable_by_key(|rim| (rim.triangle, rim.side));
        let by_triangle = || rims.chunk_by(|a, b| a.triangle == b.triangle);
        // Where two curves part more slowly than rounding can tell, they are eased apart by the tolerance.
        for rims in by_triangle().filter(|rims| rims.len() > 1) {
            if self.patch(rims, boundary).is_some_and(|patch| !is_open_at_cusp(&patch)) {
                for rim in rims {
                    let bend = boundary.origins[rim.segment].bend.as_mut();
                    if let Some(mean) = bend.and_then(|bend| bend.coefficients.first_mut()) {
                        *mean += if rim.reversed { 4.0 * touch } else { -4.0 * touch };
                    }
                }
            }
        }
        let mut splits = Vec::new();
        for rims in by_triangle() {
            let Some(patch) = self.patch(rims, boundary) else { continue };
            if !(is_sound(&patch) && is_open_at_cusp(&patch)) {
                let curved = || rims.iter().filter(|rim| boundary.origins[rim.segment].bend.is_some());
                let length = |rim: &Rim| boundary.origins[rim.segment].curve.length();
                // A long side's bulge folds a thin triangle. Splitting the short side too would keep it thin for ever.
                let longest = curved().map(length).fold(0.0, f64::max);
                splits.extend(curved().filter(|rim| length(rim) > 0.25 * longest).map(|rim| {
                    let across =
                        boundary.origins[rim.segment].curve.nearest(self.corners(rim.triangle)[(rim.side + 2) % 3]);
                    boundary.split_at(rim.segment, if (0.25..0.75).contains(&across) { across } else { 0.5 })
                }));
            }
            self.patches.push((rims[0].triangle, patch));
        }
        splits
    }

    fn corners(&self, triangle: usize) -> [Point; 3] {
        self.triangulation.triangles[triangle].map(|vertex| self.triangulation.vertices[vertex as usize])
    }

    /// The map of the triangle that has these rims, if one of them is curved.
    fn patch(&self, rims: &[Rim], boundary: &Boundary) -> Option<Patch> {
        let bend = |rim: &Rim| {
            let bend = boundary.origins[rim.segment].bend.as_ref()?;
            Some((rim.side, if rim.reversed { bend.reversed() } else { bend.clone() }))
        };
        let bends: Vec<_> = rims.iter().filter_map(bend).collect();
        if bends.is_empty() {
            return None;
        }
        let mut patch = Patch { chords: Affine::through(self.corners(rims[0].triangle)), bends, cusp: None };
        let is_rim = |side: usize| rims.iter().any(|rim| rim.side == side % 3);
        patch.cusp = (0..3).find(|&corner| is_rim(corner) && is_rim(corner + 2) && is_cusp(&patch, corner));
        Some(patch)
    }
}

/// A triangle's side on a segment.
struct Rim {
    triangle: usize,
    side: usize,
    segment: usize,
    reversed: bool,
}

fn relative_jacobian(patch: &Patch, reference: Point) -> f64 {
    patch.at(reference).determinant() / patch.chords.axes[0].cross(patch.chords.axes[1])
}

fn is_cusp(patch: &Patch, corner: usize) -> bool {
    let [first, second] = patch.at(CORNERS[corner]).tangents(corner);
    first.angle_to(second).abs() < CUSP_ANGLE && relative_jacobian(patch, CORNERS[corner]) < MIN_JACOBIAN
}

fn is_sound(patch: &Patch) -> bool {
    let lattice = (0..=CHECK_ORDER).flat_map(|i| (0..=CHECK_ORDER - i).map(move |j| [CHECK_ORDER - i - j, i, j]));
    let points: Vec<[f64; 3]> = lattice.map(|steps| steps.map(|step| step as f64 / CHECK_ORDER as f64)).collect();
    let area = patch.chords.axes[0].cross(patch.chords.axes[1]);
    points.chunks(4).all(|points| {
        let mapped = patch.at_each::<4>(std::array::from_fn(|i| [1, 2].map(|corner| points[i % points.len()][corner])));
        points.iter().zip(mapped).all(|(weights, mapped)| {
            let from_cusp = patch.cusp.map_or(1.0, |corner| 1.0 - weights[corner]);
            from_cusp == 0.0 || mapped.determinant() / area >= MIN_JACOBIAN * from_cusp.powi(6)
        })
    })
}

fn is_open_at_cusp(patch: &Patch) -> bool {
    patch.cusp.is_none_or(|corner| (4..15).all(|halvings| patch.is_open_near(corner, 0.5_f64.powi(halvings))))
}
