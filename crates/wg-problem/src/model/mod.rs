//! The parts of a checked problem, with every constant evaluated.

use crate::{Curve, Formula, Place};
use wg_base::Point;

/// The junction, or the first cell of a lead.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Part {
    /// The coefficient of k²u, where no shape gives another.
    pub q: Formula,
    /// The coefficient of ∇u, or its entry xx, where no shape gives another.
    pub a: Formula,
    /// The entries xy and yy, if `a` is a tensor.
    pub anisotropy: Option<[Formula; 2]>,
    /// The source, where no shape gives another. Zero in a lead.
    pub f: Formula,
    /// The condition on walls, where no shape gives another.
    pub boundary: Boundary,
    /// The shapes, in the order in which they are painted.
    pub shapes: Vec<Shape>,
    /// Where it starts in the file.
    pub place: Place,
}

/// A semi-infinite guide that leaves the junction at right angles to its port.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Lead {
    /// Its name, which no other lead has.
    pub name: String,
    /// The two distinct ends of its port, in the file's order.
    pub port: [Point; 2],
    /// The positive length of a cell, or `None` if the lead is uniform along its axis.
    pub period: Option<f64>,
    /// How many of its modes are channels, if not just those that propagate, and where that is given.
    pub channels: Option<(usize, Place)>,
    /// The coefficients and shapes of its first cell.
    pub part: Part,
    /// Where it starts in the file.
    pub place: Place,
    /// Where its port is given.
    pub port_place: Place,
    /// Where its period is given, or where the lead starts if it has none.
    pub period_place: Place,
}

/// An outline and what is inside it. A value left out is the part's, not that of the shape underneath.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Shape {
    /// The outline of the first copy.
    pub contour: Contour,
    /// The displacement of every copy, starting with `[0, 0]`.
    pub offsets: Vec<Point>,
    /// The coefficient of k²u inside.
    pub q: Option<Formula>,
    /// The coefficient of ∇u inside, or its entry xx.
    pub a: Option<Formula>,
    /// The entries xy and yy, if its own `a` is a tensor.
    pub anisotropy: Option<[Formula; 2]>,
    /// The source inside.
    pub f: Option<Formula>,
    /// u on the walls it makes if they are Dirichlet, or else the outward a ∂u/∂n − g u.
    pub value: Option<Formula>,
    /// Whether it removes its area.
    pub hole: bool,
    /// The condition on the walls it makes.
    pub boundary: Option<Boundary>,
    /// Where it starts in the file.
    pub place: Place,
}

/// A point at which the field is reported.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Probe {
    /// The point.
    pub point: Point,
    /// Where it is given.
    pub place: Place,
}

/// The condition on a wall.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Boundary {
    /// u is given.
    Dirichlet,
    /// a ∂u/∂n is given.
    Neumann,
    /// a ∂u/∂n − g u is given, with this g. An impedance Z is g = ik/Z.
    Robin(Formula),
    /// No wall: what meets the edge runs on outwards for ever.
    Open,
}

impl Boundary {
    /// Every expression of the condition.
    pub fn formulas_mut(&mut self) -> impl Iterator<Item = &mut Formula> {
        match self {
            Self::Robin(g) => Some(g),
            Self::Dirichlet | Self::Neumann | Self::Open => None,
        }
        .into_iter()
    }
}

/// What holds for the junction and its leads alike.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Setting {
    /// In a body of revolution about the x axis, the m of e^{imφ}.
    pub azimuthal: Option<i32>,
    /// The periodic sides, if there are any.
    pub floquet: Option<Floquet>,
    /// The magnetic field, if there is one.
    pub magnetic: Option<Magnetic>,
}

/// u(p + step) = e^{i·phase} u(p).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Floquet {
    /// The translation, which is not zero.
    pub step: Point,
    /// A real constant.
    pub phase: Formula,
    /// Where the step is given.
    pub place: Place,
}

/// The curl of the vector potential.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Magnetic {
    /// Its uniform part, a real constant.
    pub field: Formula,
    /// The position of each thin solenoid, and its flux, a real constant.
    pub solenoids: Vec<(Point, Formula)>,
}

/// The edge of a shape.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Contour {
    /// A circle.
    Circle {
        /// Its centre.
        center: Point,
        /// Its radius, which is positive.
        radius: f64,
    },
    /// Pieces joined and closed by straight lines. No point repeats the point before it, nor the last the first.
    /// A rectangle runs anticlockwise from its lower left corner.
    Path(Vec<Piece>),
    /// A wall of no thickness along two or more points. It is not closed.
    Line(Vec<Point>),
}

/// A step along a path.
#[derive(Clone, Debug, PartialEq)]
pub enum Piece {
    /// A corner.
    Point(Point),
    /// A parametric curve.
    Curve(Curve),
}
