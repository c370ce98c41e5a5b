//! Outlines as points.

use wg_base::Point;
use wg_mesh::{Contour, Piece};

/// A contour's corners, points along its curves, or a circle's four extremes.
pub(crate) fn points_of(contour: &Contour) -> Vec<Point> {
    let along = |piece: &Piece| match piece {
        Piece::Point(point) => vec![*point],
        Piece::Curve(curve) => (0..=257).map(|i| curve(f64::from(i) / 257.0)).collect(),
    };
    match contour {
        &Contour::Circle { center: [x, y], radius } => {
            vec![[x + radius, y], [x, y + radius], [x - radius, y], [x, y - radius]]
        }
        Contour::Path(pieces) => pieces.iter().flat_map(along).collect(),
        Contour::Line(points) => points.clone(),
        _ => unreachable!("no other contour is made"),
    }
}
