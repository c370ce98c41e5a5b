//! A problem's shapes as the mesher takes them.

use crate::Error;
use crate::axis::cut_at_axis;
use crate::creases::CreasePattern;
use crate::error::refuse_if_too_many_waves;
use crate::flat::{bending_curves, turning_corners};
use crate::materials::{Materials, Numbers};
use crate::outlines::span_across;
use crate::pixels::Pixels;
use crate::skin::is_damped;
use crate::wall_sizes::surface_wavenumber;
use std::sync::Arc;
use wg_base::{Point, distance, minus};
use wg_mesh::{Contour, Domain, LeadDomain, Piece, Subdomain};
use wg_problem::{Part, Place, Problem};

/// A flat curve that is about to bend is cut into this many parts, each of which stays one polynomial.
const FLAT_PARTS: u32 = 24;

/// A problem's drawing.
pub(crate) struct Layout {
    pub domain: Domain,
    /// The place in the file of each shape's copies, for the junction and then for each lead.
    pub places: Vec<Vec<Place>>,
    pub creases: CreasePattern,
}

/// What is flat, but bends on the way to the `nearby` problem, keeps its vertices and curves.
pub(crate) fn layout(
    problem: &Problem,
    materials: &Materials,
    nearby: Option<&Problem>,
    pixels: &[Pixels],
) -> Result<Layout, Error> {
    let (junction, places) = subdomains(problem.junction(), &materials.parts[0], nearby.map(Problem::junction));
    let (mut leads, mut places) = (Vec::new(), vec![places]);
    for (index, (lead, numbers)) in problem.leads().iter().zip(&materials.parts[1..]).enumerate() {
        let (shapes, own_places) = subdomains(&lead.part, numbers, nearby.map(|nearby| &nearby.leads()[index].part));
        let period = lead.period.map_or_else(|| pseudo_period(problem, materials, index, &shapes), Ok)?;
        leads.push(LeadDomain {
            name: lead.name.clone(),
            port: lead.port,
            period,
            uniform: lead.period.is_none(),
            medium: numbers.medium,
            wall: numbers.wall,
            subdomains: shapes,
        });
        places.push(own_places);
    }
    let mut layout = Domain::new(junction, leads);
    layout.step = problem.setting().floquet.as_ref().map(|floquet| floquet.step);
    if problem.setting().azimuthal.is_some() {
        cut_at_axis(problem, &mut layout, &mut places)?;
    }
    let creases = CreasePattern::draw(materials, &mut layout, pixels);
    Ok(Layout { domain: layout, places, creases })
}

/// A cell length for a lead that has none: so short that no bulk wave turns by as much as π along it.
fn pseudo_period(problem: &Problem, materials: &Materials, lead: usize, shapes: &[Subdomain]) -> Result<f64, Error> {
    let port = problem.leads()[lead].port;
    let width = distance(port[0], port[1]);
    // Its shapes may reach far beyond its port.
    let span = span_across(port, shapes);
    let [from, to] = span.map(|across| wg_base::moved(port[0], minus(port[1], port[0]), across / width));
    let mut wavenumber: f64 = 0.0;
    for (formulas, medium) in materials.media.iter().zip(&materials.bulk).filter(|(m, _)| m.lead == Some(lead)) {
        let points =
            formulas.coefficients().flat_map(|formula| formula.telling_points(from, to, 1e-3)).collect::<Vec<_>>();
        // Evanescent media do not turn a mode, and nor do conductors, in which it dies out first.
        let squares = medium.square().sample(&points).into_iter();
        let turns = |square: &wg_dense::c64| !(is_damped(*square) && square.sqrt().im.abs() * width > 16.0);
        let local = squares.filter(turns).map(|square| square.sqrt().re);
        wavenumber = local.filter(|local| local.is_finite()).fold(wavenumber, f64::max);
        for wall in materials.parts[lead + 1].walls() {
            let surface = [from, to, port[0], port[1]]
                .into_iter()
                .filter_map(|end| surface_wavenumber(medium, &materials.walls[wall], end));
            wavenumber = surface.fold(wavenumber, f64::max);
        }
    }
    // The potential adds to the exponent of a state that lies off the centre line.
    let farthest = (0.5 * width - span[0]).max(span[1] - 0.5 * width);
    wavenumber += materials.operator.field().abs() * farthest;
    refuse_if_too_many_waves(problem, wavenumber * width)?;
    // The last channel decays by about π for each of them in a width.
    let channels = problem.leads()[lead].channels.map_or(1, |channels| channels.0.max(1));
    Ok((0.5 * width / channels as f64).min(2.5 / wavenumber))
}

fn subdomains(part: &Part, numbers: &Numbers, nearby: Option<&Part>) -> (Vec<Subdomain>, Vec<Place>) {
    let (mut subdomains, mut places) = (Vec::new(), Vec::new());
    for (index, shape) in part.shapes.iter().enumerate() {
        let (medium, wall) = numbers.shapes[index];
        let other = nearby.map(|nearby| &nearby.shapes[index].contour);
        let mut kept = other.map(|other| turning_corners(&shape.contour, other)).unwrap_or_default();
        let bending = other.map(|other| bending_curves(&shape.contour, other)).unwrap_or_default();
        if let wg_problem::Contour::Path(pieces) = &shape.contour {
            for (piece, _) in pieces.iter().zip(&bending).filter(|pair| *pair.1) {
                let wg_problem::Piece::Curve(curve) = piece else { continue };
                kept.extend([curve.at(0.0), curve.at(1.0)]);
            }
        }
        for &offset in &shape.offsets {
            let mut copy = Subdomain::new(moved(&shape.contour, offset, &bending), medium, wall);
            copy.conversions = numbers.conversions[index].clone();
            copy.kept_vertices = kept.iter().map(|&corner| wg_base::moved(corner, offset, 1.0)).collect();
            copy.keeps_curves = bending.contains(&true);
            subdomains.push(copy);
            places.push(shape.place);
        }
    }
    (subdomains, places)
}

/// `bending` tells the pieces that are flat curves and about to bend. It may be empty.
fn moved(outline: &wg_problem::Contour, [dx, dy]: Point, bending: &[bool]) -> Contour {
    let shift = move |[x, y]: Point| [x + dx, y + dy];
    let piece = |(index, piece): (usize, &wg_problem::Piece)| match piece {
        wg_problem::Piece::Point(point) => vec![Piece::Point(shift(*point))],
        wg_problem::Piece::Curve(curve) if bending.get(index) == Some(&true) => {
            let part = |n: u32| {
                let curve = curve.clone();
                Piece::Curve(Arc::new(move |s| shift(curve.at((f64::from(n) + s) / f64::from(FLAT_PARTS)))))
            };
            (0..FLAT_PARTS).map(part).collect()
        }
        wg_problem::Piece::Curve(curve) => {
            curve.parts().into_iter().map(|part| Piece::Curve(Arc::new(move |s| shift(part.at(s))))).collect()
        }
    };
    match outline {
        wg_problem::Contour::Circle { center, radius } => Contour::Circle { center: shift(*center), radius: *radius },
        wg_problem::Contour::Path(pieces) => Contour::Path(pieces.iter().enumerate().flat_map(piece).collect()),
        wg_problem::Contour::Line(points) => Contour::Line(points.iter().copied().map(shift).collect()),
    }
}
