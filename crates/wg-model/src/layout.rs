//! A problem's shapes as the mesher takes them.

use crate::Error;
use crate::axis::cut_at_axis;
use crate::error::refuse_if_too_many_waves;
use crate::materials::{Materials, Numbers};
use crate::skin::is_damped;
use crate::wall_sizes::surface_wavenumber;
use std::sync::Arc;
use wg_base::Point;
use wg_mesh::{Contour, Domain, LeadDomain, Piece, Subdomain};
use wg_problem::{Part, Place, Problem};

/// The layout, and the place of each paint of the junction and then of each lead.
pub(crate) fn layout(problem: &Problem, materials: &Materials) -> Result<(Domain, Vec<Vec<Place>>), Error> {
    let (junction, places) = paints(problem.junction(), &materials.parts[0]);
    let (mut leads, mut places) = (Vec::new(), vec![places]);
    for (index, (lead, numbers)) in problem.leads().iter().zip(&materials.parts[1..]).enumerate() {
        let (paints, own_places) = paints(&lead.part, numbers);
        let period = lead.period.map_or_else(|| pseudo_period(problem, materials, index), Ok)?;
        let mut own = LeadDomain::new(&lead.name, lead.port, period, numbers.medium, numbers.wall);
        (own.uniform, own.subdomains) = (lead.period.is_none(), paints);
        leads.push(own);
        places.push(own_places);
    }
    let mut layout = Domain::new(junction, leads);
    layout.step = problem.setting().floquet.as_ref().map(|floquet| floquet.step);
    if problem.setting().azimuthal.is_some() {
        cut_at_axis(problem, &mut layout, &mut places)?;
    }
    Ok((layout, places))
}

/// A cell length for a lead that has none: so short that no bulk wave turns by as much as π along it.
fn pseudo_period(problem: &Problem, materials: &Materials, lead: usize) -> Result<f64, Error> {
    let [from, to] = problem.leads()[lead].port;
    let width = (to[0] - from[0]).hypot(to[1] - from[1]);
    let mut wavenumber: f64 = 0.0;
    for (formulas, medium) in materials.media.iter().zip(&materials.bulk).filter(|(m, _)| m.lead == Some(lead)) {
        let points = [&formulas.q, &formulas.a].map(|formula| formula.telling_points(from, to, 1e-3)).concat();
        // Evanescent media do not turn a mode, and nor do conductors, in which it dies out first.
        let squares = medium.b.sample(&points).into_iter().zip(medium.a.sample(&points)).map(|(b, a)| b / a);
        let turns = |square: &wg_dense::c64| !(is_damped(*square) && square.sqrt().im.abs() * width > 16.0);
        let local = squares.filter(turns).map(|square| square.sqrt().re);
        wavenumber = local.filter(|local| local.is_finite()).fold(wavenumber, f64::max);
        for g in materials.terms_in(Some(lead)).iter().filter(|term| term.name == "g") {
            let surface = [from, to].into_iter().filter_map(|end| surface_wavenumber(medium, g.formula.at(end), end));
            wavenumber = surface.fold(wavenumber, f64::max);
        }
    }
    // The potential adds to the exponent of a state that lies off the centre line.
    wavenumber += materials.equation.gauge.as_ref().map_or(0.0, |gauge| 0.5 * gauge.field.abs() * width);
    refuse_if_too_many_waves(problem, wavenumber * width)?;
    // The last channel decays by about π for each of them in a width.
    let channels = problem.leads()[lead].channels.map_or(1, |channels| channels.0.max(1));
    Ok((0.5 * width / channels as f64).min(2.5 / wavenumber))
}

fn paints(part: &Part, numbers: &Numbers) -> (Vec<Subdomain>, Vec<Place>) {
    let copies = part.shapes.iter().zip(&numbers.shapes).flat_map(|(shape, &(medium, wall))| {
        shape
            .offsets
            .iter()
            .map(move |&offset| (Subdomain::new(moved(&shape.contour, offset), medium, wall), shape.place))
    });
    copies.unzip()
}

fn moved(outline: &wg_problem::Contour, [dx, dy]: Point) -> Contour {
    let shift = move |[x, y]: Point| [x + dx, y + dy];
    let piece = |piece: &wg_problem::Piece| match piece {
        wg_problem::Piece::Point(point) => vec![Piece::Point(shift(*point))],
        wg_problem::Piece::Curve(curve) => {
            curve.parts().into_iter().map(|part| Piece::Curve(Arc::new(move |s| shift(part.at(s))))).collect()
        }
    };
    match outline {
        wg_problem::Contour::Circle { center, radius } => Contour::Circle { center: shift(*center), radius: *radius },
        wg_problem::Contour::Path(pieces) => Contour::Path(pieces.iter().flat_map(piece).collect()),
        wg_problem::Contour::Line(points) => Contour::Line(points.iter().copied().map(shift).collect()),
        _ => unreachable!("every contour has an outline"),
    }
}
