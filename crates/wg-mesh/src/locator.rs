//! Finding the triangle that holds a point.

use crate::mesh::Mesh;
use crate::patch::REFERENCE;
use crate::plane::{Bounds, Point, Vector, foot};
use crate::tree::BoxTree;

/// How far outside a mesh a point is still found, relative to the mesh's size.
const WALL_TOLERANCE: f64 = 1e-7;
const NEWTON_STEPS: usize = 40;

/// A search structure for one mesh.
#[derive(Clone, Debug)]
pub struct Locator {
    tree: BoxTree,
    tolerance: f64,
}

impl Locator {
    /// Indexes a mesh.
    pub fn new(mesh: &Mesh) -> Self {
        let tree = BoxTree::new((0..mesh.triangles().len()).map(|triangle| mesh.triangle_bounds(triangle)));
        Self { tolerance: WALL_TOLERANCE * tree.bounds().size(), tree }
    }

    /// The triangle of the indexed mesh that holds `point`, and the point's reference coordinates in it.
    ///
    /// A point within 1e-7 of the mesh's size outside a wall is moved onto that wall.
    pub fn find(&self, mesh: &Mesh, point: Point) -> Option<(usize, Point)> {
        let mut nearest = (self.tolerance, None);
        for triangle in self.tree.meeting(Bounds::at(point).padded(self.tolerance)) {
            let reference = invert(mesh, triangle, point);
            let inside = is_inside(reference);
            if inside && mesh.is_affine(triangle) {
                return Some((triangle, reference));
            }
            let reference = if inside { reference } else { nearest_on_sides(mesh, triangle, reference, point) };
            let distance = mesh.map_one(triangle, reference).point.distance(point);
            if inside && distance <= 1e-6 * self.tolerance {
                return Some((triangle, reference));
            }
            if distance <= nearest.0 {
                nearest = (distance, Some((triangle, reference)));
            }
        }
        nearest.1
    }
}

fn is_inside(reference: Point) -> bool {
    reference[0] >= 0.0 && reference[1] >= 0.0 && reference[0] + reference[1] <= 1.0
}

/// Newton's iteration, which starts each step inside the triangle since the map may fold outside it.
fn invert(mesh: &Mesh, triangle: usize, point: Point) -> Point {
    let mut start = [1.0 / 3.0; 2];
    let mut reference = start;
    for _ in 0..if mesh.is_affine(triangle) { 1 } else { NEWTON_STEPS } {
        let mapped = mesh.map_one(triangle, start);
        let ([[a, b], [c, d]], [x, y]) = (mapped.jacobian, point.minus(mapped.point));
        let step = [d * x - b * y, a * y - c * x].times(1.0 / mapped.determinant());
        if !step.length().is_finite() {
            break;
        }
        reference = start.plus(step);
        let clamped = reference.map(|x| x.max(0.0));
        let next = clamped.times(1.0 / (clamped[0] + clamped[1]).max(1.0));
        if next.distance(start) <= if next == reference { 1e-10 } else { 1e-6 } {
            break;
        }
        start = next;
    }
    reference
}

/// The point of the triangle's sides that is nearest to `point`, if that is close; `reference` is its preimage.
fn nearest_on_sides(mesh: &Mesh, triangle: usize, reference: Point, point: Point) -> Point {
    let weights = [1.0 - reference[0] - reference[1], reference[0], reference[1]];
    let mut nearest = (f64::INFINITY, REFERENCE[0]);
    for side in (0..3).filter(|side| !(weights[(side + 2) % 3] > 0.0)) {
        let (start, end) = (REFERENCE[side], REFERENCE[(side + 1) % 3]);
        let guess = foot(reference, start, end).clamp(0.0, 1.0);
        let mapped = mesh.map_one(triangle, start.towards(end, guess));
        let tangent = mapped.jacobian.map(|row| row.dot(end.minus(start)));
        let step = point.minus(mapped.point).dot(tangent) / tangent.dot(tangent);
        let fraction = (guess + step).clamp(0.0, 1.0);
        let distance = mapped.point.plus(tangent.times(fraction - guess)).distance(point);
        if distance < nearest.0 {
            nearest = (distance, start.towards(end, fraction));
        }
    }
    nearest.1
}
