//! Short ways to write layouts.

use std::sync::Arc;

use wg_mesh::{Layout, LeadLayout, Outline, Paint, Piece, Point, Sizing};

pub fn polygon(points: &[Point]) -> Outline {
    Outline::Path(points.iter().copied().map(Piece::Point).collect())
}

pub fn rectangle([x0, y0]: Point, [x1, y1]: Point) -> Outline {
    polygon(&[[x0, y0], [x1, y0], [x1, y1], [x0, y1]])
}

pub fn circle(center: Point, radius: f64) -> Outline {
    Outline::Circle { center, radius }
}

pub fn curve([from, to]: [f64; 2], point: impl Fn(f64) -> Point + Send + Sync + 'static) -> Piece {
    Piece::Curve(Arc::new(move |t| {
        assert!((0.0..=1.0).contains(&t));
        point(from * (1.0 - t) + to * t)
    }))
}

/// Falls from 1 at `a` to 0 at `b`, with four continuous derivatives.
pub fn zeta(t: f64, a: f64, b: f64) -> f64 {
    let s = ((t - a) / (b - a)).clamp(0.0, 1.0);
    1.0 - s.powi(5) * (126.0 + s * (-420.0 + s * (540.0 + s * (-315.0 + 70.0 * s))))
}

pub fn fill(outline: Outline, medium: usize) -> Paint {
    Paint { outline, medium: Some(medium), wall: 0 }
}

pub fn hole(outline: Outline, wall: usize) -> Paint {
    Paint { outline, medium: None, wall }
}

pub fn periodic(port: [Point; 2], period: f64, paints: Vec<Paint>) -> LeadLayout {
    LeadLayout { name: format!("at {:?}", port[0]), port, period, uniform: false, medium: 0, wall: 0, paints }
}

pub fn uniform(port: [Point; 2], paints: Vec<Paint>) -> LeadLayout {
    let width = (port[1][0] - port[0][0]).hypot(port[1][1] - port[0][1]);
    LeadLayout { uniform: true, ..periodic(port, 0.5 * width, paints) }
}

pub const EAST: [Point; 2] = [[1.0, 0.0], [1.0, 1.0]];
pub const WEST: [Point; 2] = [[0.0, 0.0], [0.0, 1.0]];
pub const NORTH: [Point; 2] = [[0.0, 1.0], [1.0, 1.0]];

/// The unit square of medium 0, painted over.
pub fn square(paints: Vec<Paint>, leads: Vec<LeadLayout>) -> Layout {
    Layout { junction: [vec![fill(rectangle([0.0, 0.0], [1.0, 1.0]), 0)], paints].concat(), leads }
}

pub fn edge(length: f64) -> Sizing {
    Sizing { edge: vec![length; 4], ..Sizing::default() }
}

/// A layout under a map that keeps angles and multiplies lengths by `scale`.
pub fn moved(layout: &Layout, scale: f64, map: impl Fn(Point) -> Point + Copy + Send + Sync + 'static) -> Layout {
    let piece = |piece: &Piece| match piece.clone() {
        Piece::Point(point) => Piece::Point(map(point)),
        Piece::Curve(curve) => Piece::Curve(Arc::new(move |t| map(curve(t)))),
    };
    let paint = |paint: &Paint| {
        let outline = match &paint.outline {
            Outline::Circle { center, radius } => circle(map(*center), scale * radius),
            Outline::Path(pieces) => Outline::Path(pieces.iter().map(piece).collect()),
        };
        Paint { outline, ..*paint }
    };
    let lead = |lead: &LeadLayout| LeadLayout {
        port: lead.port.map(map),
        period: scale * lead.period,
        paints: lead.paints.iter().map(paint).collect(),
        ..lead.clone()
    };
    Layout { junction: layout.junction.iter().map(paint).collect(), leads: layout.leads.iter().map(lead).collect() }
}

pub fn similarity(angle: f64, scale: f64, shift: Point) -> impl Fn(Point) -> Point + Copy + Send + Sync + 'static {
    let (sin, cos) = angle.sin_cos();
    move |[x, y]| [scale * (cos * x - sin * y + shift[0]), scale * (sin * x + cos * y + shift[1])]
}
