//! The shapes of a uniform lead, which go on for ever along it.

use super::shape_stack::Shape;
use super::snapping::Snapper;
use crate::curves::CurveSegment;
use crate::domain::{Contour, Frame, Piece};
use crate::plane::{Bounds, Vector, range_of};
use wg_base::Point;

/// What one shape puts into a uniform lead.
#[derive(Default)]
pub(crate) struct Extrusion {
    /// From face to face of the cell.
    pub contours: Vec<Contour>,
    /// The ranges of `across` in which a line lies on the port. The cells do not repeat those.
    pub on_port: Vec<[f64; 2]>,
    /// How far into the lead the shape was drawn.
    pub reach: f64,
}

/// A rectangle in a lead's coordinates, as long as its cell.
pub(crate) fn layer(frame: &Frame, [low, high]: [f64; 2]) -> Contour {
    let corners = [[0.0, low], [frame.period, low], [frame.period, high], [0.0, high]];
    Contour::Path(corners.map(|corner| Piece::Point(frame.to_global(corner))).to_vec())
}

/// Extrudes a shape. An error completes a sentence about the lead. What stays behind the port does nothing.
pub(crate) fn extrude(shape: &Shape, snapper: &mut Snapper) -> Result<Extrusion, &'static str> {
    let Snapper { frame, slack, .. } = *snapper;
    let reach = range_of(shape.curves.iter().map(|curve| curve.extent(frame.origin, frame.outward)[1]))[1];
    let mut extrusion = Extrusion { reach, ..Extrusion::default() };
    let sides: Vec<[Point; 2]> =
        shape.curves.iter().map(|curve| [0.0, 1.0].map(|end| frame.to_local(curve.at(end)))).collect();
    let bounds = Bounds::of(sides.iter().flatten().copied());
    // The error in the port's direction grows along a long shape.
    let play = slack * (1.0 + bounds.size() / frame.width);
    if shape.is_line() {
        let boxes = || sides.iter().map(|&ends| Bounds::of(ends));
        for side in boxes().filter(|side| side.low[0] >= -slack && side.high[0] <= slack) {
            extrusion.on_port.push([side.low[1], side.high[1]].map(|at| snapper.across(at)));
        }
        for side in boxes().filter(|side| side.high[0] > slack) {
            let starts = |first: &Bounds| {
                first.low[0] <= slack && first.high[0] > slack && (first.low[1] - side.low[1]).abs() <= play
            };
            if side.high[1] - side.low[1] > play || !boxes().any(|first| starts(&first)) {
                return Err("has no period, so its lines must run along its axis from the port, or lie on the port; \
                            with this line the lead needs a period");
            }
        }
        for [a, b] in sides.iter().filter(|[a, b]| (a[0] > slack) != (b[0] > slack)) {
            let across = snapper.across(a.towards(*b, (a[0] / (a[0] - b[0])).clamp(0.0, 1.0))[1]);
            let ends = [0.0, frame.period].map(|depth| frame.to_global([depth, across]));
            extrusion.contours.push(Contour::Line(ends.to_vec()));
        }
    } else if reach > slack {
        let is_side = |ends: &[Point; 2]| {
            let lies_on = |axis: usize, side: Point| ends.iter().all(|end| (end[axis] - side[axis]).abs() <= play);
            (0..2).any(|axis| lies_on(axis, bounds.low) || lies_on(axis, bounds.high))
        };
        if shape.curves.iter().any(CurveSegment::is_curved) || !sides.iter().all(is_side) || bounds.low[0] > slack {
            return Err("has no period, so its shapes must be rectangles along its axis that start at the port; \
                        with this shape the lead needs a period");
        }
        let start = sides.iter().map(|ends| ends[0]).filter(|corner| corner[0] < bounds.center()[0]);
        extrusion.contours.push(layer(frame, range_of(start.map(|corner| corner[1])).map(|at| snapper.across(at))));
    }
    Ok(extrusion)
}
