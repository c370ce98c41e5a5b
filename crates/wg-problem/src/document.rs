//! A problem as it was written: the structure is checked, but numbers are still expressions.

use crate::expression::{Expression, Names};
use crate::{Boundary, Place};

pub(crate) type Pair = [Expression; 2];

#[derive(Debug)]
pub(crate) struct Document {
    pub names: Names,
    /// The definition of each of `names`.
    pub constants: Vec<Expression>,
    pub junction: Part,
    pub leads: Vec<Lead>,
    pub probes: Vec<(Pair, Place)>,
}

#[derive(Debug)]
pub(crate) struct Part {
    pub q: Expression,
    pub a: Expression,
    pub f: Expression,
    pub wall: Boundary,
    pub shapes: Vec<Shape>,
    pub place: Place,
}

#[derive(Debug)]
pub(crate) struct Lead {
    pub name: String,
    pub port: [Pair; 2],
    pub port_place: Place,
    pub period: Option<Expression>,
    pub part: Part,
}

#[derive(Debug)]
pub(crate) struct Shape {
    pub outline: Outline,
    pub outline_place: Place,
    pub repeat: Vec<Repeat>,
    pub q: Option<Expression>,
    pub a: Option<Expression>,
    pub f: Option<Expression>,
    pub value: Option<Expression>,
    pub hole: bool,
    pub wall: Option<Boundary>,
    pub place: Place,
}

#[derive(Debug)]
pub(crate) enum Outline {
    Rectangle([Pair; 2]),
    Circle { center: Pair, radius: Expression },
    Path(Vec<Piece>),
}

#[derive(Debug)]
pub(crate) enum Piece {
    Point(Pair),
    Curve { t: Pair, coordinates: Pair, place: Place },
}

#[derive(Debug)]
pub(crate) struct Repeat {
    pub count: Expression,
    pub step: Pair,
}

impl Document {
    /// The junction, then each lead's cell.
    pub fn parts(&self) -> impl Iterator<Item = &Part> {
        [&self.junction].into_iter().chain(self.leads.iter().map(|lead| &lead.part))
    }

    /// Every q, a, f and value.
    pub fn coefficients(&self) -> Vec<&Expression> {
        let mut all = Vec::new();
        for part in self.parts() {
            all.extend([&part.q, &part.a, &part.f]);
            all.extend(part.shapes.iter().flat_map(|shape| [&shape.q, &shape.a, &shape.f, &shape.value]).flatten());
        }
        all
    }

    /// Every expression that places a shape, a port or a probe.
    pub fn geometry(&self) -> Vec<&Expression> {
        let mut all: Vec<&Expression> = self.probes.iter().flat_map(|probe| &probe.0).collect();
        for lead in &self.leads {
            all.extend(lead.port.iter().flatten().chain(&lead.period));
        }
        for shape in self.parts().flat_map(|part| &part.shapes) {
            all.extend(shape.repeat.iter().flat_map(|rule| rule.step.iter().chain([&rule.count])));
            match &shape.outline {
                Outline::Rectangle(corners) => all.extend(corners.iter().flatten()),
                Outline::Circle { center, radius } => all.extend(center.iter().chain([radius])),
                Outline::Path(pieces) => {
                    for piece in pieces {
                        match piece {
                            Piece::Point(point) => all.extend(point),
                            Piece::Curve { t, coordinates, .. } => all.extend(t.iter().chain(coordinates)),
                        }
                    }
                }
            }
        }
        all
    }
}
