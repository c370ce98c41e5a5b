//! Released types that have successors, and the constructors that keep the released fields filled.
#![allow(deprecated)]

use super::{Boundary, Contour, Part, Piece, Shape};
use crate::{Formula, Place};
use wg_base::Point;

/// The condition on a wall.
#[deprecated(note = "use `Boundary`")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Wall {
    /// u is given.
    Dirichlet,
    /// a ∂u/∂n is given.
    Neumann,
}

/// A closed line.
#[deprecated(note = "use `Contour`")]
#[derive(Clone, Debug, PartialEq)]
pub enum Outline {
    /// A circle.
    Circle {
        /// Its centre.
        center: Point,
        /// Its radius, which is positive.
        radius: f64,
    },
    /// Pieces joined and closed by straight lines.
    Path(Vec<Piece>),
}

impl Part {
    pub(crate) fn new([q, a, f]: [Formula; 3], boundary: Boundary, shapes: Vec<Shape>, place: Place) -> Part {
        Part { q, a, anisotropy: None, f, wall: wall(&boundary), boundary, shapes, place }
    }
}

impl Shape {
    /// One copy, with nothing given inside it.
    pub(crate) fn new(contour: Contour, boundary: Option<Boundary>, place: Place) -> Shape {
        let outline = match &contour {
            &Contour::Circle { center, radius } => Outline::Circle { center, radius },
            Contour::Path(pieces) => Outline::Path(pieces.clone()),
            Contour::Line(points) => Outline::Path(points.iter().copied().map(Piece::Point).collect()),
        };
        let (wall, offsets) = (boundary.as_ref().map(wall), vec![[0.0; 2]]);
        Shape {
            contour,
            offsets,
            q: None,
            a: None,
            anisotropy: None,
            f: None,
            value: None,
            hole: false,
            boundary,
            place,
            wall,
            outline,
        }
    }
}

fn wall(boundary: &Boundary) -> Wall {
    if *boundary == Boundary::Dirichlet { Wall::Dirichlet } else { Wall::Neumann }
}
