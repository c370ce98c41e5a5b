//! A lattice of equal rectangles that covers the plane.

use crate::{Point, minus, moved};

/// A corner may lie this share of a cell beyond its edge.
const SLACK: f64 = 1e-6;

/// Equal rectangles.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cells {
    /// A corner of one.
    pub origin: Point,
    /// The width and the height of each.
    pub spacing: Point,
}

impl Cells {
    /// Whether a straight triangle lies within one cell.
    pub fn hold(&self, corners: [Point; 3]) -> bool {
        let places = corners.map(|corner| self.place(corner));
        (0..2).all(|axis| {
            let [a, b, c] = places.map(|place| place[axis]);
            a.max(b).max(c) - SLACK <= (a.min(b).min(c) + SLACK).floor() + 1.0
        })
    }

    /// Cuts a straight triangle into triangles that each lie within one cell.
    ///
    /// Each corner comes with other coordinates of its own, which vary linearly. The pieces are given in those.
    pub fn cut(&self, corners: [(Point, Point); 3]) -> Vec<[Point; 3]> {
        let whole = corners.map(|(point, own)| (self.place(point), own)).to_vec();
        let polygons = strips(whole, 0).into_iter().flat_map(|strip| strips(strip, 1));
        polygons.flat_map(|of| (2..of.len()).map(move |at| [of[0].1, of[at - 1].1, of[at].1])).collect()
    }

    /// A point in cells from the origin.
    pub fn place(&self, point: Point) -> Point {
        [0, 1].map(|axis| (point[axis] - self.origin[axis]) / self.spacing[axis])
    }
}

/// A convex polygon. Each corner has its place among the cells, and its own coordinates.
type Polygon = Vec<(Point, Point)>;

/// Its parts between whole numbers along an axis.
fn strips(mut rest: Polygon, axis: usize) -> Vec<Polygon> {
    let [low, high] = [f64::min, f64::max].map(|pick| rest.iter().map(|at| at.0[axis]).reduce(pick).unwrap_or(0.0));
    let mut parts = Vec::new();
    for line in ((low + SLACK).ceil() as i64..=(high - SLACK).floor() as i64).map(|line| line as f64) {
        parts.push(clipped(&rest, |place| line - place[axis]));
        rest = clipped(&rest, |place| place[axis] - line);
    }
    parts.push(rest);
    parts
}

/// The part in which a linear function of the place is not negative.
fn clipped(polygon: &Polygon, height: impl Fn(Point) -> f64) -> Polygon {
    let mut kept = Vec::new();
    for (from, to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        let (early, late) = (height(from.0), height(to.0));
        let between = |from: Point, to: Point| moved(from, minus(to, from), early / (early - late));
        kept.extend((early >= 0.0).then_some(*from));
        kept.extend((early * late < 0.0).then(|| (between(from.0, to.0), between(from.1, to.1))));
    }
    kept
}
