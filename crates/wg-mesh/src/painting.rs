//! From a canvas to a sheet: which medium lies on each side of each edge.

use crate::arrangement::{Arrangement, Link};
use crate::canvas::Canvas;
use crate::error::{Culprit, MeshError, place};
use crate::layout::{Frame, Precision};
use crate::plane::{Point, Vector};
use crate::sheet::{Edge, Role, Sheet};
use crate::stroke::Stroke;

/// A sheet, with what was learnt on the way.
pub(crate) struct Painting {
    pub sheet: Sheet,
    /// Every point where outlines met, including those that the sheet does not need.
    pub landmarks: Vec<Point>,
    pub warnings: Vec<(Culprit, String)>,
}

/// Paints a canvas, cut to the first cell of `strip` if that is given.
pub(crate) fn paint(canvas: &Canvas, strip: Option<&Frame>, precision: Precision) -> Result<Painting, MeshError> {
    let mut strokes: Vec<Stroke> = canvas.shapes.iter().flat_map(|shape| shape.strokes.iter().cloned()).collect();
    let owners: Vec<usize> =
        canvas.shapes.iter().enumerate().flat_map(|(index, shape)| shape.strokes.iter().map(move |_| index)).collect();
    if let Some(frame) = strip {
        let extents = strokes.iter().map(|stroke| stroke.extent(frame.origin, frame.across));
        let span = extents.fold([0.0, frame.width], |a, b| [a[0].min(b[0]), a[1].max(b[1])]);
        let span = [span[0] - frame.width, span[1] + frame.width];
        strokes.extend([0.0, frame.period].map(|depth| Stroke::Line(span.map(|at| frame.to_global([depth, at])))));
    }
    let Arrangement { vertices, links } = Arrangement::new(&strokes, precision.touch)?;
    let (mut edges, mut warnings) = (Vec::new(), Vec::new());
    for link in links {
        let mut tops = top_shapes(canvas, &link, &owners, precision, &mut warnings)?;
        let mut role = Role::Wall;
        if let Some(frame) = strip {
            if let Some(face) = link.sources.iter().find_map(|source| source.0.checked_sub(owners.len())) {
                role = [Role::Near, Role::Far][face];
                let left_is_deeper = link.stroke.velocity(0.5).left().dot(frame.outward) > 0.0;
                tops[usize::from(left_is_deeper == (role == Role::Near))] = None;
            } else if !(0.0..frame.period).contains(&frame.to_local(link.stroke.at(0.5))[0]) {
                continue;
            }
        }
        edges.extend(edge_between(canvas, link, tops, role));
    }
    let mut sheet = Sheet { vertices: vertices.clone(), edges };
    sheet.check_closed()?;
    sheet.simplify(precision.touch);
    sheet.straighten(precision.touch);
    Ok(Painting { sheet, landmarks: vertices, warnings })
}

/// The top shape on the left and on the right of a link.
fn top_shapes(
    canvas: &Canvas,
    link: &Link,
    owners: &[usize],
    precision: Precision,
    warnings: &mut Vec<(Culprit, String)>,
) -> Result<[Option<usize>; 2], MeshError> {
    // The shapes whose outline this is, and by how much each one's winding number is greater on the left.
    let mut steps: Vec<(usize, i32)> =
        link.sources.iter().filter_map(|&(stroke, direction)| Some((*owners.get(stroke)?, direction))).collect();
    steps.sort_unstable();
    steps.dedup_by(|next, kept| {
        kept.1 += if next.0 == kept.0 { next.1 } else { 0 };
        next.0 == kept.0
    });
    let middle = link.stroke.at(0.5);
    let mut tops = [canvas.top(middle, |shape| steps.binary_search_by_key(&shape, |step| step.0).is_err()); 2];
    for (index, step) in steps {
        let shape = &canvas.shapes[index];
        let windings = [4.0, -4.0].map(|offset| shape.winding(link.stroke.beside(offset * precision.touch)));
        if step.abs() > 1 && link.stroke.length() > precision.typed
            || windings.iter().any(|winding| !(0..=1).contains(winding))
        {
            let message = format!(
                "this outline crosses itself, so its inside is unclear near {}; list its points in order round the edge",
                place(middle)
            );
            return Err(MeshError::input(shape.culprit, message));
        }
        if step == 0 && link.stroke.length() > 1e-3 * precision.size && warnings.iter().all(|w| w.0 != shape.culprit) {
            let message = format!(
                "this outline runs back along itself near {}, which makes no wall; give it a thickness if it should",
                place(middle)
            );
            warnings.push((shape.culprit, message));
        }
        let step = step * shape.orientation;
        let covers = if step == 0 { [windings == [1, 1]; 2] } else { [step > 0, step < 0] };
        for side in (0..2).filter(|&side| covers[side]) {
            tops[side] = tops[side].max(Some(index));
        }
    }
    Ok(tops)
}

/// The edge that a link makes, if its sides differ. A `boundary` edge is turned to have the domain on its left.
fn edge_between(canvas: &Canvas, link: Link, tops: [Option<usize>; 2], boundary: Role) -> Option<Edge> {
    let mut shapes = tops.map(|top| top.map(|index| &canvas.shapes[index]));
    let media = shapes.map(|shape| shape.and_then(|shape| shape.medium));
    if media[0] == media[1] {
        return None;
    }
    let curve = link.stroke.is_curved().then_some(link.stroke);
    let mut edge = Edge { ends: link.ends, curve, media, role: Role::Interface, wall: 0 };
    if media.contains(&None) {
        if media[0].is_none() {
            edge.reverse();
            shapes.reverse();
        }
        (edge.role, edge.wall) = (boundary, shapes[1].or(shapes[0])?.wall);
    }
    Some(edge)
}
