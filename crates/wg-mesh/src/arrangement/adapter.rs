//! Joining a lead to its port: directly where nothing happens there, else through a copy of its first cell.

use super::labelling::Outlines;
use super::planar_graph::{Edge, PlanarGraph, Role};
use super::port::Port;
use super::spans::counterpart;
use crate::domain::Frame;
use crate::plane::Vector;
use wg_base::{Point, show_number, show_point};

/// In radians.
const RIGHT_ANGLE_TOLERANCE: f64 = 1e-6;
/// A jump in a wall's curvature is weakly singular too. Relative to the port's width.
const CURVATURE_TOLERANCE: f64 = 1e-2;
/// A port is wide if it is this many times the length of its lead's cell.
const WIDE: f64 = 50.0;

/// The walls at the two ends of a face that is one edge over the whole port, met squarely by two walls.
pub(crate) fn plain_walls<'a>(graph: &'a PlanarGraph, role: Role, frame: &Frame, touch: f64) -> Option<[&'a Edge; 2]> {
    let [span] = graph.spans(role, frame)[..] else { return None };
    let inward = graph.heading((span.edge, 0)).left();
    let stars = graph.stars();
    let wall = |end: usize| {
        let [first, second] = stars[span.vertices[end]][..] else { return None };
        let (edge, edge_end) = if first.0 == span.edge { second } else { first };
        let curve = graph.curve(edge);
        let tip = curve.part(edge_end as f64, if edge_end == 0 { 1e-3 } else { 1.0 - 1e-3 });
        let curvature = tip.velocity(0.0).angle_to(tip.velocity(1.0)) / tip.length();
        let is_plain = (span.across[end] - end as f64 * frame.width).abs() <= touch
            && graph.edges[edge].role == Role::Wall
            && graph.edges[span.edge].line.is_none()
            && inward.angle_to(graph.heading((edge, edge_end))).abs() <= RIGHT_ANGLE_TOLERANCE
            && curvature.abs() * frame.width <= CURVATURE_TOLERANCE;
        is_plain.then_some(&graph.edges[edge])
    };
    Some([wall(0)?, wall(1)?])
}

/// Whether a plain port is wide, and has an edge of the junction less than a cell behind it.
///
/// Between periodic sides, a cell more lets the fast diffraction orders die out, so that the port need not hold them.
pub(crate) fn is_wide_and_crowded(junction: &PlanarGraph, port: &Port) -> bool {
    let frame = &port.frame;
    // The port itself and the two sides reach its line.
    let is_near = |edge: usize| {
        (-frame.period..-port.slack).contains(&junction.curve(edge).extent(frame.origin, frame.outward)[1])
    };
    frame.width > WIDE * frame.period && (0..junction.edges.len()).any(is_near)
}

/// A copy of `cell` whose near face matches the junction's port edge for edge. What only one side has open is walled.
///
/// `sides` are the junction's and the cell's. An error completes a sentence about the port.
pub(crate) fn attach(
    junction: &mut PlanarGraph,
    lead: usize,
    cell: &PlanarGraph,
    port: &Port,
    sides: [Outlines; 2],
    touch: f64,
) -> Result<PlanarGraph, String> {
    let (frame, slack, role) = (&port.frame, port.slack, Role::Port(lead));
    let mut adapter = cell.clone();
    let hole_behind =
        |side: usize, across: f64| sides[side].stack.hole_at(frame.to_global([[-4.0, 4.0][side] * touch, across]));
    let on_port = junction.breaks(role, frame);
    let covered = [on_port[0], on_port[on_port.len() - 1]];
    widen_port(junction, role, cell, frame, slack);
    let mut breaks = junction.breaks(role, frame);
    let mut extra = vec![0.0, frame.width];
    for side in 0..2 {
        extra.extend(changes_of_hole(sides[side].nodes, frame, slack, |across| hole_behind(side, across)));
    }
    let near_breaks = adapter.breaks(Role::Near, frame);
    for at in extra {
        if breaks.iter().chain(&near_breaks).all(|other| (other - at).abs() > slack) {
            breaks.push(at);
        }
    }
    breaks.sort_by(f64::total_cmp);
    breaks.dedup_by(|next, kept| *next - *kept <= 0.1 * touch);
    adapter.adopt_breaks(Role::Near, frame, &breaks, slack);
    breaks.extend(adapter.breaks(Role::Near, frame));
    breaks.sort_by(f64::total_cmp);
    breaks.dedup_by(|next, kept| *next - *kept <= touch);
    junction.adopt_breaks(role, frame, &breaks, touch);

    let (inner, outer) = (junction.spans(role, frame), adapter.spans(Role::Near, frame));
    for span in &outer {
        if let Some(other) = counterpart(span, [&outer, &inner], touch) {
            Edge::close_at_line([&mut adapter.edges[span.edge], &mut junction.edges[other.edge]]);
            continue;
        }
        let middle = span.middle();
        let hole = hole_behind(0, middle);
        if hole.is_none() && (0.0..frame.width).contains(&middle) && !(covered[0]..covered[1]).contains(&middle) {
            let (end, excess) =
                if middle < covered[0] { (0.0, covered[0]) } else { (frame.width, frame.width - covered[1]) };
            return Err(format!(
                "is not on the junction's edge: it runs {} past the straight piece of that edge, to {}; shorten it",
                show_number(excess),
                show_point(frame.to_global([0.0, end]))
            ));
        }
        let edge = &mut adapter.edges[span.edge];
        edge.close(hole.unwrap_or(edge.wall));
    }
    for span in inner.iter().filter(|span| counterpart(span, [&inner, &outer], touch).is_none()) {
        let edge = &mut junction.edges[span.edge];
        let middle = Some(span.middle()).filter(|at| (0.0..frame.width).contains(at));
        edge.close(middle.and_then(|at| hole_behind(1, at)).unwrap_or(edge.wall));
    }
    if adapter.edges.iter().all(|edge| edge.role != Role::Near) {
        return Err(
            "is wholly closed: the junction and the lead are nowhere both open; check their holes and lines".to_owned()
        );
    }
    Ok(adapter)
}

/// A groove that the cell's face cuts lies beside the port. Where the junction is behind it, the two are joined too.
fn widen_port(junction: &mut PlanarGraph, role: Role, cell: &PlanarGraph, frame: &Frame, slack: f64) {
    let open = cell.spans(Role::Near, frame);
    for edge in 0..junction.edges.len() {
        let span = junction.span(edge, frame);
        let on_line = span.vertices.iter().all(|&vertex| frame.to_local(junction.vertices[vertex])[0].abs() <= slack);
        if junction.edges[edge].role == Role::Wall
            && junction.edges[edge].curve.is_none()
            && on_line
            && junction.heading((edge, 0)).left().dot(frame.outward) < 0.0
            && open.iter().any(|other| other.overlap(&span) > slack)
            && junction.spans(role, frame).iter().all(|other| other.overlap(&span) <= 0.0)
        {
            junction.edges[edge].role = role;
        }
    }
}

/// Where along the port line the hole behind it changes, and with it perhaps the wall id.
fn changes_of_hole(nodes: &[Point], frame: &Frame, slack: f64, hole: impl Fn(f64) -> Option<usize>) -> Vec<f64> {
    let on_line = nodes.iter().map(|&point| frame.to_local(point)).filter(|local| local[0].abs() <= slack);
    let mut marks: Vec<f64> = on_line.map(|local| local[1]).chain([0.0, frame.width]).collect();
    marks.sort_by(f64::total_cmp);
    marks.dedup_by(|next, kept| *next - *kept <= slack);
    let changes = marks.windows(3).filter(|at| hole(0.5 * (at[0] + at[1])) != hole(0.5 * (at[1] + at[2])));
    changes.map(|at| at[1]).filter(|at| (0.0..frame.width).contains(at)).collect()
}
