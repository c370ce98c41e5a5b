//! The sizes that a sheet's own shape asks for.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI, TAU};

use crate::plane::{Bounds, Point, Vector};
use crate::sheet::{EdgeEnd, Role, Sheet};
use crate::stroke::Stroke;
use crate::tree::BoxTree;

/// The size beside a curve, in units of its longest allowed segment.
const BESIDE_CURVE: f64 = 3.0;
/// The size at a corner, in units of the distance to the next feature. Grading leaves larger ratios than this.
const AT_CORNER: f64 = 2.0;
/// A smaller departure from a straight or a right angle, in radians, makes no corner worth smaller elements.
const ANGLE_TOLERANCE: f64 = 1e-3;

/// The longest segment of a curve: 45 degrees of an arc, or one fitted polynomial.
pub(crate) fn longest_segment(stroke: &Stroke) -> f64 {
    match stroke {
        Stroke::Line(_) => f64::INFINITY,
        Stroke::Arc { radius, .. } => FRAC_PI_4 * radius,
        Stroke::Fitted { graph, range } => (stroke.length() / (range[1] - range[0]).abs()).max(graph.chord().length()),
    }
}

/// Points and unscaled sizes: along curves, and at corners where the field may be singular.
pub(crate) fn feature_spots(sheet: &Sheet) -> Vec<(Point, f64)> {
    let strokes: Vec<Stroke> = (0..sheet.edges.len()).map(|edge| sheet.stroke(edge)).collect();
    let mut spots = Vec::new();
    for stroke in strokes.iter().filter(|stroke| stroke.is_curved()) {
        let longest = longest_segment(stroke);
        let count = (stroke.length() / longest - 1e-6).ceil().max(1.0) as usize;
        spots.extend((0..=count).map(|step| (stroke.at(step as f64 / count as f64), BESIDE_CURVE * longest)));
    }
    let tree = BoxTree::new(strokes.iter().map(Stroke::bounds));
    for (vertex, star) in sheet.stars().iter().enumerate().filter(|(_, star)| is_sharp(sheet, star)) {
        let point = sheet.vertices[vertex];
        let shortest = star.iter().map(|end| strokes[end.0].length()).fold(f64::INFINITY, f64::min);
        let distance = |edge: usize| {
            if sheet.edges[edge].ends.contains(&vertex) { f64::INFINITY } else { strokes[edge].distance(point) }
        };
        spots.push((point, AT_CORNER * tree.least(shortest, &|bounds| bounds.gap(&Bounds::at(point)), &distance)));
    }
    spots
}

fn is_sharp(sheet: &Sheet, star: &[EdgeEnd]) -> bool {
    let is_near = |angle: f64, target: f64| (angle - target).abs() <= ANGLE_TOLERANCE;
    let angle = |from: EdgeEnd, to: EdgeEnd| sheet.heading(from).angle_to(sheet.heading(to)).rem_euclid(TAU);
    let (mut outer, inner): (Vec<EdgeEnd>, Vec<EdgeEnd>) =
        star.iter().partition(|end| sheet.edges[end.0].role != Role::Interface);
    outer.sort_by_key(|end| end.1);
    match (&outer[..], &inner[..]) {
        (&[], &[first, second]) => !is_near(angle(first, second), PI),
        (&[leaving, arriving], inner) => {
            let [first, second] = [leaving, arriving].map(|end| &sheet.edges[end.0]);
            let opening = angle(leaving, arriving);
            let is_alike = first.role == second.role && (first.role.is_seam() || first.wall == second.wall);
            match *inner {
                // A layer that meets a wall or a face squarely is its own mirror image.
                [layer] => !(is_alike && is_near(opening, PI) && is_near(angle(leaving, layer), FRAC_PI_2)),
                [] if first.role.is_seam() && second.role.is_seam() => true,
                [] if first.role.is_seam() || second.role.is_seam() => !is_near(opening, FRAC_PI_2),
                [] => opening > if is_alike { PI } else { FRAC_PI_2 } + ANGLE_TOLERANCE,
                _ => true,
            }
        }
        _ => true,
    }
}
