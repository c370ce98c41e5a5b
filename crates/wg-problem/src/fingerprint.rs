//! The canonical text of a problem.
//!
//! Stored results are matched against this text by later releases, so it must never change for a file that is
//! valid today. It is made from the expressions as written, in postfix order, and not from compiled programs or
//! computed values, which may change with the compiler or the platform. A new key may add to it only where it is used.

use crate::document::{Document, Outline, Part, Piece, Shape};
use crate::expression::{Expression, Names, Term};
use crate::walls::Wall;

/// Starts the last line, which has the definition of k that a drawing or a material was made with before k was moved.
pub(crate) const MOVED_FROM: &str = "k moved from";

pub(crate) fn fingerprint(document: &Document, definitions: &[&Expression], moved_from: Option<&Expression>) -> String {
    let mut writer = Writer { names: &document.names, text: "waveguide problem 1\n".to_owned() };
    let mut constants: Vec<(&str, &Expression)> = document.names.all().zip(definitions.iter().copied()).collect();
    constants.sort_by_key(|constant| constant.0);
    for (name, definition) in constants {
        writer.line(&format!("let {name}"), [definition]);
    }
    for grid in document.names.grids.iter() {
        let ([[left, bottom], [right, top]], [columns, rows]) =
            (grid.bounds.map(|at| at.map(|part| part + 0.0)), grid.shape);
        let kind = if grid.is_smooth { "smooth" } else { "cells" };
        let (name, digest) = (&grid.name, grid.digest());
        writer.line(&format!("grid {name} {kind} {left:e} {bottom:e} {right:e} {top:e} {columns} {rows} {digest}"), []);
    }
    writer.line("junction", []);
    writer.part(&document.junction);
    for lead in &document.leads {
        writer.line(&format!("lead {}", lead.name), []);
        writer.line("port", lead.port.iter().flatten());
        writer.optional("period", &lead.period);
        writer.optional("channels", &lead.channels);
        writer.optional("shift", &lead.shift);
        if lead.continues {
            writer.line("continues", []);
        }
        writer.part(&lead.part);
    }
    for (point, _) in &document.probes {
        writer.line("probe", point);
    }
    writer.optional("axisymmetric", &document.azimuthal);
    if let Some(floquet) = &document.floquet {
        writer.line("floquet", floquet.step.iter().chain([&floquet.phase]));
        writer.optional("angle", &floquet.angle);
        writer.optional("azimuth", &floquet.kz);
    }
    writer.optional("kz", &document.kz);
    writer.optional("bend", &document.bend);
    for beam in &document.beams {
        let waist = beam.waist.iter().flat_map(|(at, size)| at.iter().chain([size]));
        writer.line(&format!("beam {}", beam.name), beam.towards.iter().chain(waist));
    }
    for source in &document.sources {
        writer.line(&format!("source {}", source.name), &source.at);
    }
    if let Some(physics) = &document.physics {
        let nanometres = document.names.unit.map_or(0.0, |unit| unit.size);
        let field = if physics.wave == crate::Wave::Maxwell { "E and H" } else { physics.wave.symbol() };
        writer.line(&format!("physics {field} {nanometres:e}"), []);
    }
    if let Some(magnetic) = &document.magnetic {
        writer.line("magnetic", [&magnetic.field]);
        magnetic.solenoids.iter().for_each(|(at, flux)| writer.line("solenoid", at.iter().chain([flux])));
    }
    if let Some((position, _)) = document.variable {
        writer.line(&format!("variable {}", document.names.name(position)), []);
    }
    moved_from.iter().for_each(|&k| writer.line(MOVED_FROM, [k]));
    writer.text
}

struct Writer<'a> {
    names: &'a Names,
    text: String,
}

impl Writer<'_> {
    fn part(&mut self, part: &Part) {
        self.line("q a f", [&part.q, &part.a[0], &part.f]);
        self.anisotropy(&part.a);
        self.wall(&part.wall);
        part.shapes.iter().for_each(|shape| self.shape(shape));
    }

    fn shape(&mut self, shape: &Shape) {
        self.line(if shape.hole { "hole" } else { "shape" }, []);
        match &shape.outline {
            Outline::Rectangle(corners) => self.line("rectangle", corners.iter().flatten()),
            Outline::Line(points) => self.line("line", points.iter().flatten()),
            Outline::Circle { center, radius } => self.line("circle", center.iter().chain([radius])),
            Outline::Path(pieces) => {
                for piece in pieces {
                    match piece {
                        Piece::Point(point) => self.line("point", point),
                        Piece::Curve { t, coordinates, .. } => self.line("curve", t.iter().chain(coordinates)),
                    }
                }
            }
        }
        for rule in &shape.repeat {
            self.line("repeat", [&rule.count].into_iter().chain(&rule.step));
        }
        self.optional("q", &shape.q);
        if let Some(a) = &shape.a {
            self.line("a", [&a[0]]);
            self.anisotropy(a);
        }
        self.optional("f", &shape.f);
        self.optional("value", &shape.value);
        shape.wall.iter().for_each(|wall| self.wall(wall));
    }

    fn anisotropy(&mut self, a: &[Expression]) {
        if a.len() > 1 {
            self.line("anisotropy", &a[1..]);
        }
    }

    fn wall(&mut self, wall: &Wall) {
        wall.written().into_iter().for_each(|(key, given)| self.line(key, given));
    }

    fn optional(&mut self, key: &str, given: &Option<Expression>) {
        if given.is_some() {
            self.line(key, given);
        }
    }

    fn line<'e>(&mut self, key: &str, expressions: impl IntoIterator<Item = &'e Expression>) {
        self.text += key;
        for expression in expressions {
            let terms: Vec<String> = expression.terms.iter().map(|term| self.term(term)).collect();
            self.text += &format!(" [{}]", terms.join(" "));
        }
        self.text.push('\n');
    }

    fn term(&self, term: &Term) -> String {
        match *term {
            // A literal is either real or imaginary. Adding zero turns −0 into 0.
            Term::Number(value) if value.im == 0.0 => format!("{:e}", value.re + 0.0),
            Term::Number(value) => format!("{:e}i", value.im),
            Term::Variable(axis) => format!("#{axis}"),
            Term::Constant(position) => format!("${}", self.names.name(position)),
            Term::Apply(operation) => operation
                .grid()
                .map_or_else(|| operation.name().to_owned(), |grid| format!("@{}", self.names.grids[grid].name)),
        }
    }
}
