//! A lead's first cell, with its two faces divided alike.

use crate::canvas::Canvas;
use crate::error::{Culprit, MeshError, figure, place};
use crate::layout::{Frame, LeadLayout, Outline, Paint, Piece, Precision};
use crate::painting::{Painting, paint};
use crate::plane::{Bounds, Point, Vector};
use crate::port::Port;
use crate::sheet::{Role, Sheet, Span, nearest_value};

/// Paints the cell of lead `index`. `port_breaks` are where the junction has vertices on the port.
///
/// The sheet is the first cell of all. Its near face is open even where the cell before it would have made a wall.
pub(crate) fn paint_cell(
    lead: &LeadLayout,
    index: usize,
    port: &Port,
    port_breaks: &[f64],
    precision: Precision,
) -> Result<(Canvas, Painting, Sheet), MeshError> {
    let frame = &port.frame;
    let slack = port.slack.unwrap_or(4.0 * precision.touch);
    let outline = rectangle(frame, [0.0, frame.period], [0.0, frame.width]);
    let mut paints = vec![(Paint { outline, medium: Some(lead.medium), wall: lead.wall }, Culprit::Lead(index))];
    let mut snapper = Snapper::new(frame, port_breaks, slack);
    let mut warnings = Vec::new();
    for (number, paint) in lead.paints.iter().enumerate() {
        let culprit = Culprit::Paint { lead: Some(index), index: number };
        let outline = if lead.uniform {
            let Some(bounds) = layer(lead, paint, culprit, &snapper, precision)? else { continue };
            if bounds.high[0] < 0.5 * frame.width {
                let message = format!(
                    "this shape reaches only {} into lead \"{}\", but continues along all of it since the lead has no period",
                    figure(bounds.high[0]),
                    lead.name
                );
                warnings.push((culprit, message));
            }
            rectangle(frame, [0.0, frame.period], [bounds.low[1], bounds.high[1]].map(|at| snapper.across(at)))
        } else if port.slack.is_some() {
            snapper.outline(&paint.outline)
        } else {
            paint.outline.clone()
        };
        paints.push((Paint { outline, ..*paint }, culprit));
    }
    let paints: Vec<_> = paints.iter().map(|(paint, culprit)| (paint, *culprit)).collect();
    let canvas = Canvas::new(&paints, precision)?;
    let mut painting = paint(&canvas, Some(frame), precision)?;
    painting.warnings.append(&mut warnings);
    let first = match_faces(&mut painting.sheet, &canvas, frame, slack, precision.touch)
        .map_err(|cause| MeshError::input(Culprit::Lead(index), format!("lead \"{}\" {cause}", lead.name)))?;
    Ok((canvas, painting, first))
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
fn match_faces(cell: &mut Sheet, canvas: &Canvas, frame: &Frame, slack: f64, touch: f64) -> Result<Sheet, String> {
    cell.adopt_breaks(Role::Far, frame, &cell.breaks(Role::Near, frame), slack);
    cell.adopt_breaks(Role::Near, frame, &cell.breaks(Role::Far, frame), touch);
    let faces = [Role::Near, Role::Far].map(|role| cell.spans(role, frame));
    let wall_off = |cell: &mut Sheet, open: usize, closed: usize| {
        for span in faces[open].iter().filter(|span| !has_counterpart(span, [&faces[open], &faces[closed]], touch)) {
            let across = 0.5 * (span.across[0] + span.across[1]);
            let at = |face: usize, inward: f64| frame.to_global([[inward, frame.period - inward][face], across]);
            let top = |face: usize, inward: f64| canvas.top(at(face, inward), |_| true);
            let hole = canvas.hole_at(at(closed, slack));
            // The wall must be the end of a shape. One that the face merely cuts off should have been repeated.
            let shape_ends = top(open, slack) > Some(0) && !canvas.is_open(at(open, -slack));
            if !(shape_ends || hole.is_some() && top(closed, slack) != top(closed, -slack)) {
                let [open, closed] = [open, closed].map(|face| place(at(face, 0.0)));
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

fn rectangle(frame: &Frame, depths: [f64; 2], across: [f64; 2]) -> Outline {
    let corners = [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(i, j)| Piece::Point(frame.to_global([depths[i], across[j]])));
    Outline::Path(corners.to_vec())
}

/// A uniform lead's paint as a box in the lead's coordinates, or `None` if it stays behind the port.
fn layer(
    lead: &LeadLayout,
    paint: &Paint,
    culprit: Culprit,
    snapper: &Snapper,
    precision: Precision,
) -> Result<Option<Bounds>, MeshError> {
    let Snapper { frame, slack, .. } = *snapper;
    let canvas = Canvas::new(&[(paint, culprit)], precision)?;
    let strokes = &canvas.shapes[0].strokes;
    if strokes.iter().all(|stroke| stroke.extent(frame.origin, frame.outward)[1] <= slack) {
        return Ok(None);
    }
    let bounds = Bounds::of(strokes.iter().map(|stroke| frame.to_local(stroke.at(0.0))));
    // The error in the port's direction grows along a long shape.
    let play = slack * (1.0 + bounds.size() / frame.width);
    let is_rectangle = strokes.iter().all(|stroke| {
        let ends = [0.0, 1.0].map(|fraction| frame.to_local(stroke.at(fraction)));
        let lies_on = |axis: usize, side: Point| ends.iter().all(|end| (end[axis] - side[axis]).abs() <= play);
        !stroke.is_curved() && (0..2).any(|axis| lies_on(axis, bounds.low) || lies_on(axis, bounds.high))
    });
    if is_rectangle && bounds.low[0] <= slack {
        let corners = strokes.iter().map(|stroke| frame.to_local(stroke.at(0.0)));
        let start = Bounds::of(corners.filter(|corner| corner[0] < bounds.center()[0]));
        return Ok(Some(Bounds { low: start.low, high: [bounds.high[0], start.high[1]] }));
    }
    let message = format!(
        "lead \"{}\" has no period, so its shapes must be rectangles along its axis that start at the port; \
         with this shape the lead needs a period",
        lead.name
    );
    Err(MeshError::input(culprit, message))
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
        if face.or(line).is_some() {
            self.frame.to_global([face.unwrap_or(depth), line.unwrap_or(across)])
        } else {
            point
        }
    }

    fn outline(&mut self, outline: &Outline) -> Outline {
        let Outline::Path(pieces) = outline else { return outline.clone() };
        if pieces.iter().any(|piece| !matches!(piece, Piece::Point(point) if point.length().is_finite())) {
            return outline.clone();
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
        Outline::Path(pieces)
    }
}
