//! The parts of an outline that are flat now, and that the parameters of a gradient will bend.
//!
//! The mesher would join them into one straight edge, which no motion of its mesh can bend.

use wg_base::{Point, cross, dot, minus};
use wg_problem::{Contour, Curve, Piece};

/// A turn of fewer radians than this is rounding.
const ROUNDING: f64 = 1e-11;
/// A curve that keeps within this share of its length from its chord is flat.
const FLAT: f64 = 1e-3;

/// The corners of an outline at the ends of each straight side that points another way in the `other`.
pub(crate) fn turning_corners(outline: &Contour, other: &Contour) -> Vec<Point> {
    let sides = |outline: &Contour| -> Vec<[Point; 2]> {
        let ends = |piece: &Piece| match piece {
            Piece::Point(point) => [*point; 2],
            Piece::Curve(curve) => [curve.at(0.0), curve.at(1.0)],
        };
        match outline {
            Contour::Line(points) => points.windows(2).map(|pair| [pair[0], pair[1]]).collect(),
            Contour::Path(pieces) => {
                let pairs = pieces.iter().zip(pieces.iter().cycle().skip(1));
                pairs.map(|(before, after)| [ends(before)[1], ends(after)[0]]).collect()
            }
            _ => Vec::new(),
        }
    };
    let turns = |(ours, theirs): &([Point; 2], [Point; 2])| {
        let [ours, theirs] = [ours, theirs].map(|[from, to]| minus(*to, *from));
        cross(ours, theirs).abs() > ROUNDING * dot(ours, theirs).abs()
    };
    sides(outline).into_iter().zip(sides(other)).filter(turns).flat_map(|pair| pair.0).collect()
}

/// For each piece of a path, whether it is a flat curve that is bent otherwise in the `other`.
pub(crate) fn bending_curves(outline: &Contour, other: &Contour) -> Vec<bool> {
    let (Contour::Path(ours), Contour::Path(theirs)) = (outline, other) else { return Vec::new() };
    let bends = |pair: (&Piece, &Piece)| match pair {
        (Piece::Curve(ours), Piece::Curve(theirs)) if ours != theirs => {
            heights(ours).all(|height| height.abs() < FLAT)
                && heights(ours).zip(heights(theirs)).any(|(ours, theirs)| (ours - theirs).abs() > ROUNDING)
        }
        _ => false,
    };
    ours.iter().zip(theirs).map(bends).collect()
}

/// How far some points of a curve are from its chord, as shares of that.
fn heights(curve: &Curve) -> impl Iterator<Item = f64> {
    let start = curve.at(0.0);
    let chord = minus(curve.at(1.0), start);
    (1..257).map(move |n| cross(chord, minus(curve.at(f64::from(n) / 257.0), start)) / dot(chord, chord))
}
