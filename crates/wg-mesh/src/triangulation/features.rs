//! The sizes that a planar graph's own shape asks for.

use crate::arrangement::{EdgeEnd, PlanarGraph, Role};
use crate::curves::CurveSegment;
use crate::plane::{Bounds, BoxTree, Vector};
use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI, TAU};
use wg_base::Point;

/// The size beside a curve, in units of its longest allowed segment.
const BESIDE_CURVE: f64 = 3.0;
/// The size at a corner, in units of the distance to the next feature. Grading leaves larger ratios than this.
const AT_CORNER: f64 = 2.0;
/// The size where two edges meet in no corner, in units of the longer. Thousands would else share one far vertex.
const BESIDE_POLYGON: f64 = 64.0;
/// A smaller departure from a straight or a right angle, in radians, makes no corner worth smaller elements.
const ANGLE_TOLERANCE: f64 = 1e-3;

/// The longest segment of a curve: 45 degrees of an arc, or one fitted polynomial.
pub(crate) fn longest_segment(curve: &CurveSegment) -> f64 {
    match curve {
        CurveSegment::Line(_) => f64::INFINITY,
        CurveSegment::Arc { radius, .. } => FRAC_PI_4 * radius,
        CurveSegment::Fitted { polynomial, range } => {
            (curve.length() / (range[1] - range[0]).abs()).max(polynomial.chord().length())
        }
    }
}

/// Points and unscaled sizes: along curves and polygons of many sides, and at corners where the field may be singular.
pub(crate) fn feature_refinements(graph: &PlanarGraph) -> Vec<(Point, f64)> {
    let curves: Vec<CurveSegment> = (0..graph.edges.len()).map(|edge| graph.curve(edge)).collect();
    let mut refinements = Vec::new();
    for curve in curves.iter().filter(|curve| curve.is_curved()) {
        let longest = longest_segment(curve);
        let count = (curve.length() / longest - 1e-6).ceil().max(1.0) as usize;
        refinements.extend((0..=count).map(|step| (curve.at(step as f64 / count as f64), BESIDE_CURVE * longest)));
    }
    let tree = BoxTree::new(curves.iter().map(CurveSegment::bounds));
    let extent = tree.bounds().size();
    for (vertex, star) in graph.stars().iter().enumerate() {
        let point = graph.vertices[vertex];
        if !is_sharp(graph, star) {
            if let [(first, _), (second, _)] = star[..] {
                let size = BESIDE_POLYGON * curves[first].length().max(curves[second].length());
                refinements.extend((size < extent).then_some((point, size)));
            }
            continue;
        }
        let shortest = star.iter().map(|end| curves[end.0].length()).fold(f64::INFINITY, f64::min);
        let distance = |edge: usize| {
            if graph.edges[edge].ends.contains(&vertex) { f64::INFINITY } else { curves[edge].distance(point) }
        };
        refinements
            .push((point, AT_CORNER * tree.least(shortest, &|bounds| bounds.gap(&Bounds::at(point)), &distance)));
    }
    refinements
}

fn is_sharp(graph: &PlanarGraph, star: &[EdgeEnd]) -> bool {
    let is_near = |angle: f64, target: f64| (angle - target).abs() <= ANGLE_TOLERANCE;
    let angle = |from: EdgeEnd, to: EdgeEnd| graph.heading(from).angle_to(graph.heading(to)).rem_euclid(TAU);
    let real = star.iter().filter(|end| !graph.edges[end.0].is_cut());
    let (mut outer, inner): (Vec<EdgeEnd>, Vec<EdgeEnd>) = real.partition(|end| graph.edges[end.0].is_outer());
    outer.sort_by_key(|end| end.1);
    let kind = |end: EdgeEnd| (graph.edges[end.0].role, graph.edges[end.0].wall);
    match (&outer[..], &inner[..]) {
        (&[], &[first, second]) => kind(first) != kind(second) || !is_near(angle(first, second), PI),
        (&[leaving, arriving], inner) => {
            let [first, second] = [leaving, arriving].map(|end| &graph.edges[end.0]);
            let opening = angle(leaving, arriving);
            let [first_join, second_join] = [first, second].map(|edge| match edge.role {
                Role::Joined { is_interface, .. } => Some(is_interface),
                _ => None,
            });
            if first_join.is_some() || second_join.is_some() {
                return match (first_join, second_join, inner) {
                    (Some(false), Some(false), []) => false,
                    (Some(false), Some(false), &[layer]) => {
                        kind(layer).0 == Role::ThinWall || !is_near(angle(leaving, layer), FRAC_PI_2)
                    }
                    (Some(false), None, []) | (None, Some(false), []) => !is_near(opening, FRAC_PI_2),
                    _ => true,
                };
            }
            let is_alike = first.role == second.role && (first.role.is_seam() || first.wall == second.wall);
            match *inner {
                // It may be a free tip, seen from beyond the seam.
                [thin] if kind(thin).0 == Role::ThinWall && first.role.is_seam() => true,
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
