//! The axis of a body of revolution: what may not cross it, and the hole below it whose wall it is.

use crate::Error;
use crate::materials::AXIS;
use crate::outlines::points_of;
use wg_base::{Point, show_number};
use wg_mesh::{Contour, Domain, Piece, Subdomain};
use wg_problem::{Place, Problem};

/// Coordinates that agree to this share of the drawing's size are the same.
const SAME: f64 = 1e-9;

/// Cuts the junction and every cell off at y = 0.
pub(crate) fn cut_at_axis(problem: &Problem, layout: &mut Domain, places: &mut [Vec<Place>]) -> Result<(), Error> {
    let filled = layout.junction.iter().chain(layout.leads.iter().flat_map(|lead| &lead.subdomains));
    let points: Vec<Point> =
        filled.filter(|shape| shape.medium.is_some()).flat_map(|shape| points_of(&shape.contour)).collect();
    let [low, high] =
        [f64::min, f64::max].map(|pick| [0, 1].map(|c| points.iter().map(|p| p[c]).fold(points[0][c], pick)));
    let size = (high[0] - low[0]).max(high[1]).max(high[1] - low[1]);
    let hole = |from: f64, to: f64| {
        let corners = [[from, -2.0 * size], [to, -2.0 * size], [to, 0.0], [from, 0.0]];
        Subdomain::new(Contour::Path(corners.map(Piece::Point).to_vec()), None, AXIS)
    };
    for lead in problem.leads() {
        let [[x, y], [other_x, other_y]] = lead.port;
        let (cause, help) = match () {
            _ if y.min(other_y) < -SAME * size => {
                ("reaches across the axis", "y is the radius, so a pipe's port starts at y = 0")
            }
            _ if (x - other_x).abs() > SAME * size => {
                ("does not run along the axis", "both ends of its port need the same x")
            }
            _ => continue,
        };
        return Err(problem
            .error_at(lead.port_place, format!("lead \"{}\" {cause}", lead.name))
            .with_help(help)
            .into());
    }
    let leads = layout.leads.iter_mut().map(|lead| {
        let (x, reach) = (lead.port[0][0], size + 2.0 * lead.period);
        (&mut lead.subdomains, hole(x - reach, x + reach))
    });
    let parts = [(&mut layout.junction, hole(low[0] - size, high[0] + size))].into_iter().chain(leads);
    for ((shapes, hole), places) in parts.zip(places) {
        for (shape, &place) in shapes.iter().zip(&*places).filter(|(shape, _)| shape.medium.is_some()) {
            let lowest = points_of(&shape.contour).iter().map(|point| point[1]).fold(0.0, f64::min);
            let is_sphere = matches!(shape.contour, Contour::Circle { center, .. } if center[1].abs() <= SAME * size);
            if lowest < -SAME * size && !is_sphere {
                let message =
                    format!("this shape reaches y = {}, and a radius cannot be negative", show_number(lowest));
                let help = "in a body of revolution, x is the axis and y the radius: draw the upper half alone";
                return Err(problem.error_at(place, message).with_help(help).into());
            }
        }
        shapes.push(hole);
        places.push(problem.junction().place);
    }
    Ok(())
}
