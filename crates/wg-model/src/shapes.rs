//! Shapes that can be meshed as they stand, but are unlikely to be what was meant.

use crate::Error;
use crate::Model;
use crate::model::at_line;
use crate::outlines::points_of;
use wg_base::{Point, show_point};
use wg_mesh::{Contour, Domain, Frame, Subdomain};
use wg_problem::Part;

/// Outlines meet a face at the same place if they do so within this share of the width. Curves are only sampled.
const SAME_PLACE: f64 = 1e-3;

/// Warns of shapes that lie wholly beyond a lead's first cell, and of holes that are wholly clear of the junction.
pub(crate) fn idle_shapes(model: &Model, layout: &Domain) -> Vec<String> {
    let mut warnings = Vec::new();
    let mut check = |part: &Part, paints: &[Subdomain], reaches: &dyn Fn(&Subdomain) -> bool, warning: &str| {
        let mut rest = paints;
        for shape in &part.shapes {
            let copies = rest.split_off(..shape.offsets.len()).unwrap_or_default();
            if !copies.is_empty() && !copies.iter().any(reaches) {
                warnings.push(at_line(&model.problem, shape.place, warning));
            }
        }
    };
    let [low, high] = model.geometry.bounds(None);
    let in_junction = |paint: &Subdomain| {
        paint.medium.is_some() || (0..2).all(|c| spans(&paint.contour, |p| p[c], [low[c], high[c]]))
    };
    check(
        model.problem.junction(),
        &layout.junction,
        &in_junction,
        "this hole or line is outside the junction, and does nothing",
    );
    for (index, lead) in model.problem.leads().iter().enumerate() {
        let frame = model.geometry.frame(index);
        let length = lead.period.unwrap_or(f64::INFINITY);
        let in_cell =
            |paint: &Subdomain| spans(&paint.contour, |p| frame.to_local(p)[0], [1e-9 * frame.period, length]);
        let warning = format!(
            "this shape is outside the first cell of lead \"{}\", and does nothing; shapes use the file's own x and y",
            lead.name
        );
        check(&lead.part, &layout.leads[index].subdomains, &in_cell, &warning);
    }
    warnings
}

/// Whether an outline reaches into an interval of a coordinate.
fn spans(outline: &Contour, coordinate: impl Fn(Point) -> f64, [from, to]: [f64; 2]) -> bool {
    let along: Vec<f64> = match outline {
        Contour::Circle { center, radius } => vec![coordinate(*center) - radius, coordinate(*center) + radius],
        _ => points_of(outline).into_iter().map(coordinate).collect(),
    };
    along.iter().any(|&at| at >= from) && along.iter().any(|&at| at <= to)
}

/// Refuses a shape that one face of a cell cuts, if nothing goes on from the other. It would not wrap round.
pub(crate) fn refuse_loose_ends(model: &Model, layout: &Domain) -> Result<(), Error> {
    for (index, lead) in layout.leads.iter().enumerate().filter(|(_, lead)| !lead.uniform) {
        let frame = model.geometry.frame(index);
        let slack = SAME_PLACE * frame.width;
        for (depth, other) in [(0.0, frame.period), (frame.period, 0.0)] {
            let partners: Vec<f64> =
                lead.subdomains.iter().flat_map(|paint| meetings(&paint.contour, &frame, other)).collect();
            let is_loose = |at: &f64| {
                (slack..frame.width - slack).contains(at) && partners.iter().all(|partner| (partner - at).abs() > slack)
            };
            let reach = SAME_PLACE * frame.width.min(frame.period);
            let is_cut =
                |paint: &Subdomain| spans(&paint.contour, |p| frame.to_local(p)[0], [depth + reach, depth - reach]);
            for (paint, &place) in
                lead.subdomains.iter().zip(&model.places[index + 1]).filter(|(paint, _)| is_cut(paint))
            {
                let Some(across) = meetings(&paint.contour, &frame, depth).into_iter().find(is_loose) else { continue };
                let [here, there] = [depth, other].map(|depth| show_point(frame.to_global([depth, across])));
                let message = format!(
                    "lead \"{}\" has a cell whose two faces differ: this shape crosses one at {here}, and none meets the other at {there}",
                    lead.name
                );
                let help = "shapes do not wrap round: repeat it one period on, or end it exactly on the face";
                return Err(model.problem.error_at(place, message).with_help(help).into());
            }
        }
    }
    Ok(())
}

/// Where across the lead an outline meets the line at this depth.
fn meetings(outline: &Contour, frame: &Frame, depth: f64) -> Vec<f64> {
    let local = |point: Point| [frame.to_local(point)[0] - depth, frame.to_local(point)[1]];
    match outline {
        Contour::Circle { center, radius } => {
            let [offset, across] = local(*center);
            let half = (radius * radius - offset * offset).sqrt();
            if half.is_nan() { Vec::new() } else { vec![across - half, across + half] }
        }
        _ => {
            let points: Vec<Point> = points_of(outline).into_iter().map(local).collect();
            let next =
                points[1..].iter().chain(if let Contour::Line(_) = outline { points.last() } else { points.first() });
            let meeting = |(a, b): (&Point, &Point)| match a[0].abs() < 1e-5 * frame.width {
                true => Some(a[1]),
                false => (a[0] * b[0] < 0.0).then(|| a[1] + (b[1] - a[1]) * a[0] / (a[0] - b[0])),
            };
            points.iter().zip(next).filter_map(meeting).collect()
        }
    }
}
