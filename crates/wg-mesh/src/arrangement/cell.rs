//! A lead's first cell, with its two faces divided alike.

use super::labelling::{Labelled, label};
use super::planar_graph::{PlanarGraph, Role, Span, nearest_value};
use super::port::Port;
use super::shape_stack::ShapeStack;
use crate::domain::{Contour, Frame, LeadDomain, Piece, Precision, Subdomain};
use crate::error::{ErrorSource, MeshError};
use crate::plane::{Bounds, Vector};
use wg_base::{Point, show_number, show_point};

/// Builds the cell of lead `index`. `port_breaks` are where the junction has vertices on the port.
///
/// The graph is the first cell of all. Its near face is open even where the cell before it would have made a wall.
pub(crate) fn build_cell(
    lead: &LeadDomain,
    index: usize,
    port: &Port,
    port_breaks: &[f64],
    precision: Precision,
) -> Result<(ShapeStack, Labelled, PlanarGraph), MeshError> {
    let (frame, slack) = (&port.frame, port.slack);
    let contour = rectangle(frame, [0.0, frame.period], [0.0, frame.width]);
    let mut subdomains = vec![(Subdomain::new(contour, Some(lead.medium), lead.wall), ErrorSource::Lead(index))];
    let mut snapper = Snapper::new(frame, port_breaks, slack);
    let mut warnings = Vec::new();
    for (number, subdomain) in lead.subdomains.iter().enumerate() {
        let source = ErrorSource::Subdomain { lead: Some(index), index: number };
        let contour = if lead.uniform {
            let Some(bounds) = layer(lead, subdomain, source, &snapper, precision)? else { continue };
            if bounds.high[0] < 0.5 * frame.width {
                let message = format!(
                    "this shape reaches only {} into lead \"{}\", but continues along all of it since the lead has no period",
                    show_number(bounds.high[0]),
                    lead.name
                );
                warnings.push((source, message));
            }
            rectangle(frame, [0.0, frame.period], [bounds.low[1], bounds.high[1]].map(|at| snapper.across(at)))
        } else if !port.is_exact {
            snapper.contour(&subdomain.contour)
        } else {
            subdomain.contour.clone()
        };
        subdomains.push((Subdomain { contour, ..*subdomain }, source));
    }
    let subdomains: Vec<_> = subdomains.iter().map(|(subdomain, source)| (subdomain, *source)).collect();
    let stack = ShapeStack::new(&subdomains, precision)?;
    let mut labelled = label(&stack, Some(frame), precision)?;
    labelled.warnings.append(&mut warnings);
    let first = match_faces(&mut labelled.graph, &stack, frame, slack, precision.touch)
        .map_err(|cause| MeshError::lead(index, lead, &cause))?;
    Ok((stack, labelled, first))
}

/// Whether one of our sorted spans has the same ends as one of theirs. No two of ours have the same counterpart.
pub(crate) fn has_counterpart(span: &Span, [ours, theirs]: [&[Span]; 2], touch: f64) -> bool {
    let nearest = |spans: &[Span], span: &Span| {
        let start = spans.partition_point(|other| other.across[0] < span.across[0] - touch);
        let near = spans[start..].iter().take_while(|other| other.across[0] <= span.across[0] + touch);
        let same = near.filter(|other| (other.across[1] - span.across[1]).abs() <= touch);
        same.min_by(|a, b| a.across.distance(span.across).total_cmp(&b.across.distance(span.across))).copied()
    };
    nearest(theirs, span).and_then(|other| nearest(ours, &other)).is_some_and(|back| back.edge == span.edge)
}

/// Divides the faces alike, and walls what is open on one alone. Returns the cell without such walls on its near face.
fn match_faces(
    cell: &mut PlanarGraph,
    stack: &ShapeStack,
    frame: &Frame,
    slack: f64,
    touch: f64,
) -> Result<PlanarGraph, String> {
    cell.adopt_breaks(Role::Far, frame, &cell.breaks(Role::Near, frame), slack);
    cell.adopt_breaks(Role::Near, frame, &cell.breaks(Role::Far, frame), touch);
    let faces = [Role::Near, Role::Far].map(|role| cell.spans(role, frame));
    let wall_off = |cell: &mut PlanarGraph, open: usize, closed: usize| {
        for span in faces[open].iter().filter(|span| !has_counterpart(span, [&faces[open], &faces[closed]], touch)) {
            let across = 0.5 * (span.across[0] + span.across[1]);
            let at = |face: usize, inward: f64| frame.to_global([[inward, frame.period - inward][face], across]);
            let top = |face: usize, inward: f64| stack.top(at(face, inward), |_| true);
            let hole = stack.hole_at(at(closed, slack));
            // The wall must be the end of a shape. One that the face merely cuts off should have been repeated.
            let shape_ends = top(open, slack) > Some(0) && !stack.is_open(at(open, -slack));
            if !(shape_ends || hole.is_some() && top(closed, slack) != top(closed, -slack)) {
                let [open, closed] = [open, closed].map(|face| show_point(at(face, 0.0)));
                return Err(format!(
                    "has a cell whose two faces differ: it is open at {open} but not at {closed}; \
                     check the period, repeat a shape that one face cuts at the other face, or end it on the face"
                ));
            }
            let edge = &mut cell.edges[span.edge];
            (edge.role, edge.wall) = (Role::Wall, hole.unwrap_or(edge.wall));
        }
        Ok(())
    };
    wall_off(cell, 1, 0)?;
    let first = cell.clone();
    wall_off(cell, 0, 1)?;
    if cell.edges.iter().all(|edge| edge.role != Role::Near) {
        return Err("is wholly closed at its face; make its holes smaller, or remove the lead".to_owned());
    }
    Ok(first)
}

fn rectangle(frame: &Frame, depths: [f64; 2], across: [f64; 2]) -> Contour {
    let corners = [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(i, j)| Piece::Point(frame.to_global([depths[i], across[j]])));
    Contour::Path(corners.to_vec())
}

/// A uniform lead's subdomain as a box in the lead's coordinates, or `None` if it stays behind the port.
fn layer(
    lead: &LeadDomain,
    subdomain: &Subdomain,
    source: ErrorSource,
    snapper: &Snapper,
    precision: Precision,
) -> Result<Option<Bounds>, MeshError> {
    let Snapper { frame, slack, .. } = *snapper;
    let stack = ShapeStack::new(&[(subdomain, source)], precision)?;
    let curves = &stack.shapes[0].curves;
    if curves.iter().all(|curve| curve.extent(frame.origin, frame.outward)[1] <= slack) {
        return Ok(None);
    }
    let bounds = Bounds::of(curves.iter().map(|curve| frame.to_local(curve.at(0.0))));
    // The error in the port's direction grows along a long shape.
    let play = slack * (1.0 + bounds.size() / frame.width);
    let is_rectangle = curves.iter().all(|curve| {
        let ends = [0.0, 1.0].map(|fraction| frame.to_local(curve.at(fraction)));
        let lies_on = |axis: usize, side: Point| ends.iter().all(|end| (end[axis] - side[axis]).abs() <= play);
        !curve.is_curved() && (0..2).any(|axis| lies_on(axis, bounds.low) || lies_on(axis, bounds.high))
    });
    if is_rectangle && bounds.low[0] <= slack {
        let corners = curves.iter().map(|curve| frame.to_local(curve.at(0.0)));
        let start = Bounds::of(corners.filter(|corner| corner[0] < bounds.center()[0]));
        return Ok(Some(Bounds { low: start.low, high: [bounds.high[0], start.high[1]] }));
    }
    let message = format!(
        "lead \"{}\" has no period, so its shapes must be rectangles along its axis that start at the port; \
         with this shape the lead needs a period",
        lead.name
    );
    Err(MeshError::input(source, message))
}

/// Lines up points typed to a few digits with a slanted lead's faces and sides, and with each other.
struct Snapper<'a> {
    frame: &'a Frame,
    slack: f64,
    /// The values of `across` met so far, sorted.
    lines: Vec<f64>,
}

impl<'a> Snapper<'a> {
    fn new(frame: &'a Frame, port_breaks: &[f64], slack: f64) -> Self {
        let inner = port_breaks.iter().copied().filter(|&at| at > slack && at < frame.width - slack);
        Self { frame, slack, lines: [0.0].into_iter().chain(inner).chain([frame.width]).collect() }
    }

    fn across(&mut self, value: f64) -> f64 {
        nearest_value(&self.lines, value, self.slack).unwrap_or_else(|| {
            self.lines.insert(self.lines.partition_point(|&line| line < value), value);
            value
        })
    }

    fn point(&mut self, point: Point) -> Point {
        let [depth, across] = self.frame.to_local(point);
        let face = nearest_value(&[0.0, self.frame.period], depth, self.slack);
        // Only what meets a face or a side must line up; other points stay as they were typed.
        let line =
            if face.is_some() { Some(self.across(across)) } else { nearest_value(&self.lines, across, self.slack) };
        face.or(line).map_or(point, |_| self.frame.to_global([face.unwrap_or(depth), line.unwrap_or(across)]))
    }

    fn contour(&mut self, contour: &Contour) -> Contour {
        let Contour::Path(pieces) = contour else { return contour.clone() };
        if pieces.iter().any(|piece| !matches!(piece, Piece::Point(point) if point.length().is_finite())) {
            return contour.clone();
        }
        let mut pieces = pieces.clone();
        // Twice, so that a point also lines up with those after it.
        for _ in 0..2 {
            for piece in &mut pieces {
                if let Piece::Point(point) = piece {
                    *point = self.point(*point);
                }
            }
        }
        Contour::Path(pieces)
    }
}
