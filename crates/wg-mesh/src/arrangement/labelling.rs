//! From a shape stack to a planar graph: which medium lies on each side of each edge.

use super::overlay::{Link, Overlay};
use super::planar_graph::{Edge, PlanarGraph, Role};
use super::shape_stack::{Cover, ShapeStack};
use super::slabs::CUT;
use crate::curves::CurveSegment;
use crate::domain::{Frame, Precision};
use crate::error::MeshError;
use crate::plane::{Vector, range_of};
use wg_base::{Point, show_point};

/// A planar graph, with what was learnt on the way.
pub(crate) struct Labelled {
    pub graph: PlanarGraph,
    /// Every point where outlines met, including those that the planar graph does not need.
    pub nodes: Vec<Point>,
}

/// What was painted on one side of a port or of a join.
#[derive(Clone, Copy)]
pub(crate) struct Outlines<'a> {
    pub stack: &'a ShapeStack,
    pub nodes: &'a [Point],
}

/// Labels the edges of a shape stack, cut to the first cell of `strip` if that is given.
pub(crate) fn label(stack: &ShapeStack, strip: Option<&Frame>, precision: Precision) -> Result<Labelled, MeshError> {
    let mut curves: Vec<CurveSegment> = stack.shapes.iter().flat_map(|shape| shape.curves.iter().cloned()).collect();
    let owners: Vec<usize> =
        stack.shapes.iter().enumerate().flat_map(|(index, shape)| shape.curves.iter().map(move |_| index)).collect();
    if let Some(frame) = strip {
        let extents = curves.iter().flat_map(|curve| curve.extent(frame.origin, frame.across));
        let span = range_of(extents).plus([-frame.width, frame.width]);
        curves.extend([0.0, frame.period].map(|depth| CurveSegment::Line(span.map(|at| frame.to_global([depth, at])))));
    }
    let Overlay { vertices, links } = Overlay::new(&curves, precision.touch)?;
    let mut edges = Vec::new();
    for link in links {
        let Sides { mut covers, spike } = sides_of(stack, &link, &owners, precision)?;
        // A line is erased where later shapes cover both of its sides.
        let shapes = link.sources.iter().filter_map(|source| owners.get(source.0).copied());
        let last_line = shapes.filter(|&shape| stack.shapes[shape].is_line()).max();
        let line = last_line.filter(|&line| covers[0].top.min(covers[1].top) < Some(line)).max(spike);
        let mut role = Role::Wall;
        if let Some(frame) = strip {
            if let Some(face) = link.sources.iter().find_map(|source| source.0.checked_sub(owners.len())) {
                role = [Role::Near, Role::Far][face];
                let left_is_deeper = link.curve.velocity(0.5).left().dot(frame.outward) > 0.0;
                covers[usize::from(left_is_deeper == (role == Role::Near))] = Cover::default();
            } else if !(0.0..frame.period).contains(&frame.to_local(link.curve.at(0.5))[0]) {
                continue;
            }
        }
        edges.extend(edge_between(stack, link, covers, role, line));
    }
    let mut graph = PlanarGraph { vertices: vertices.clone(), edges };
    graph.check_closed()?;
    graph.simplify(precision.touch);
    graph.straighten(precision.touch);
    Ok(Labelled { graph, nodes: vertices })
}

/// What lies on the two sides of a link.
struct Sides {
    /// On the left and on the right.
    covers: [Cover; 2],
    /// The shape whose outline runs there and back along the link, if that makes a wall of no thickness.
    spike: Option<usize>,
}

fn sides_of(stack: &ShapeStack, link: &Link, owners: &[usize], precision: Precision) -> Result<Sides, MeshError> {
    // The shapes whose outline this is, and by how much each one's winding number is greater on the left.
    let mut steps: Vec<(usize, i32)> =
        link.sources.iter().filter_map(|&(curve, direction)| Some((*owners.get(curve)?, direction))).collect();
    steps.retain(|step| !stack.shapes[step.0].is_line());
    steps.sort_unstable();
    steps.dedup_by(|next, kept| {
        kept.1 += if next.0 == kept.0 { next.1 } else { 0 };
        next.0 == kept.0
    });
    let middle = link.curve.at(0.5);
    let is_elsewhere = |shape: usize| steps.binary_search_by_key(&shape, |step| step.0).is_err();
    let on_both: Vec<usize> = stack.covering(middle, is_elsewhere).collect();
    let mut covering = [on_both.clone(), on_both.clone()];
    let mut spike = None;
    for (index, step) in steps {
        let shape = &stack.shapes[index];
        let windings = [4.0, -4.0].map(|offset| shape.winding(link.curve.beside(offset * precision.touch)));
        if step.abs() > 1 && link.curve.length() > precision.typed
            || windings.iter().any(|winding| !(0..=1).contains(winding))
        {
            let message = format!(
                "this outline crosses itself, so its inside is unclear near {}; list its points in order round the edge",
                show_point(middle)
            );
            return Err(MeshError::input(shape.source, message));
        }
        if step == 0 && !leads_to_hole(&shape.curves, owners.partition_point(|&owner| owner < index), link, precision) {
            // Between the two passes lies a sliver, which is a wall if it is no part of the domain.
            let is_in_sliver = windings != [1, 1];
            let in_sliver = on_both.iter().copied().chain(is_in_sliver.then_some(index)).collect();
            spike = spike.max(stack.cover(in_sliver).medium.is_none().then_some(index));
        }
        let step = step * shape.orientation;
        let covers = if step == 0 { [windings == [1, 1]; 2] } else { [step > 0, step < 0] };
        for side in (0..2).filter(|&side| covers[side]) {
            covering[side].push(index);
        }
    }
    let covers = covering.map(|shapes| stack.cover(shapes));
    let is_inside = covers.iter().all(|cover| cover.medium.is_some());
    let is_on_top = |&spike: &usize| covers[0].top.min(covers[1].top) <= Some(spike);
    Ok(Sides { covers, spike: spike.filter(|spike| is_inside && is_on_top(spike)) })
}

/// Whether an outline's two passes along a link part it into loops of opposite sense. Layout files give a polygon a
/// hole by such a cut. The outline's `curves` are numbered from `first` among the link's sources.
fn leads_to_hole(curves: &[CurveSegment], first: usize, link: &Link, precision: Precision) -> bool {
    let passes =
        || link.sources.iter().filter_map(|source| source.0.checked_sub(first)).filter(|&at| at < curves.len());
    let Some((there, back)) = passes().min().zip(passes().max()) else { return false };
    // From a point of the cut, the cut itself sweeps no area.
    let area = |part: &[CurveSegment]| part.iter().map(|curve| curve.swept_area(link.curve.at(0.5))).sum::<f64>();
    let (between, rest) = (area(&curves[there..back]), area(&curves[..there]) + area(&curves[back..]));
    between * rest < 0.0 && between.abs().min(rest.abs()) > precision.touch * precision.size
}

/// The edge that a link makes, if its sides differ or the shape `line` parts them.
///
/// A `boundary` edge is turned to have the domain on its left.
fn edge_between(
    stack: &ShapeStack,
    link: Link,
    mut covers: [Cover; 2],
    boundary: Role,
    line: Option<usize>,
) -> Option<Edge> {
    let media = covers.map(|cover| cover.medium);
    if media[0] == media[1] && media[0].and(line).is_none() {
        return None;
    }
    let wall_of = |shape: usize| stack.shapes[shape].wall;
    let curve = link.curve.is_curved().then_some(link.curve);
    let mut edge = Edge { ends: link.ends, curve, media, role: Role::Interface, wall: 0, line: None };
    if media.contains(&None) {
        if media[0].is_none() {
            edge.reverse();
            covers.reverse();
        }
        let [inside, hole] = covers.map(|cover| cover.top);
        edge.role = boundary;
        edge.wall = wall_of(hole.max(line.filter(|&line| wall_of(line) != CUT)).or(inside)?);
        edge.line = line.map(wall_of);
    } else if let Some(line) = line {
        edge.role = Role::ThinWall;
        edge.wall = wall_of(line);
    }
    Some(edge)
}
