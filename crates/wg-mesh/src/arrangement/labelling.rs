//! From a shape stack to a planar graph: which medium lies on each side of each edge.

use super::overlay::{Link, Overlay};
use super::planar_graph::{Edge, PlanarGraph, Role};
use super::shape_stack::ShapeStack;
use crate::curves::CurveSegment;
use crate::domain::{Frame, Precision};
use crate::error::{ErrorSource, MeshError};
use crate::plane::{Vector, range_of};
use wg_base::{Point, show_point};

/// A planar graph, with what was learnt on the way.
pub(crate) struct Labelled {
    pub graph: PlanarGraph,
    /// Every point where outlines met, including those that the planar graph does not need.
    pub nodes: Vec<Point>,
    pub warnings: Vec<(ErrorSource, String)>,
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
    let (mut edges, mut warnings) = (Vec::new(), Vec::new());
    for link in links {
        let mut tops = top_shapes(stack, &link, &owners, precision, &mut warnings)?;
        // A line is erased where later shapes cover both of its sides.
        let shapes = link.sources.iter().filter_map(|source| owners.get(source.0).copied());
        let last_line = shapes.filter(|&shape| stack.shapes[shape].is_line()).max();
        let line = last_line.filter(|&line| tops[0].min(tops[1]) < Some(line));
        let mut role = Role::Wall;
        if let Some(frame) = strip {
            if let Some(face) = link.sources.iter().find_map(|source| source.0.checked_sub(owners.len())) {
                role = [Role::Near, Role::Far][face];
                let left_is_deeper = link.curve.velocity(0.5).left().dot(frame.outward) > 0.0;
                tops[usize::from(left_is_deeper == (role == Role::Near))] = None;
            } else if !(0.0..frame.period).contains(&frame.to_local(link.curve.at(0.5))[0]) {
                continue;
            }
        }
        edges.extend(edge_between(stack, link, tops, role, line.map(|line| stack.shapes[line].wall)));
    }
    let mut graph = PlanarGraph { vertices: vertices.clone(), edges };
    graph.check_closed()?;
    graph.simplify(precision.touch);
    graph.straighten(precision.touch);
    Ok(Labelled { graph, nodes: vertices, warnings })
}

/// The top shape on the left and on the right of a link.
fn top_shapes(
    stack: &ShapeStack,
    link: &Link,
    owners: &[usize],
    precision: Precision,
    warnings: &mut Vec<(ErrorSource, String)>,
) -> Result<[Option<usize>; 2], MeshError> {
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
    let mut tops = [stack.top(middle, |shape| steps.binary_search_by_key(&shape, |step| step.0).is_err()); 2];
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
        if step == 0
            && link.curve.length() > 1e-3 * precision.size
            && warnings.iter().all(|w| w.0 != shape.source)
            && !leads_to_hole(&shape.curves, owners.partition_point(|&owner| owner < index), link, precision)
        {
            let message = format!(
                "this outline runs back along itself near {}, which makes no wall; give it a thickness if it should",
                show_point(middle)
            );
            warnings.push((shape.source, message));
        }
        let step = step * shape.orientation;
        let covers = if step == 0 { [windings == [1, 1]; 2] } else { [step > 0, step < 0] };
        for side in (0..2).filter(|&side| covers[side]) {
            tops[side] = tops[side].max(Some(index));
        }
    }
    Ok(tops)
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

/// The edge that a link makes, if its sides differ or a `line` of some wall id parts them.
///
/// A `boundary` edge is turned to have the domain on its left.
fn edge_between(
    stack: &ShapeStack,
    link: Link,
    tops: [Option<usize>; 2],
    boundary: Role,
    line: Option<usize>,
) -> Option<Edge> {
    let mut shapes = tops.map(|top| top.map(|index| &stack.shapes[index]));
    let media = shapes.map(|shape| shape.and_then(|shape| shape.medium));
    if media[0] == media[1] && media[0].and(line).is_none() {
        return None;
    }
    let curve = link.curve.is_curved().then_some(link.curve);
    let mut edge = Edge { ends: link.ends, curve, media, role: Role::Interface, wall: 0, line: None };
    if media.contains(&None) {
        if media[0].is_none() {
            edge.reverse();
            shapes.reverse();
        }
        (edge.role, edge.wall, edge.line) = (boundary, shapes[1].or(shapes[0])?.wall, line);
    } else if let Some(wall) = line {
        (edge.role, edge.wall) = (Role::ThinWall, wall);
    }
    Some(edge)
}
