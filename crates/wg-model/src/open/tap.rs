//! The cell of a uniform lead with open sides. Its section is the line of the junction's mesh on the side that it leaves by.

use crate::Model;
use crate::materials::OPEN;
use crate::regions::TapLine;
use std::collections::HashMap;
use wg_base::{cross, dot, minus};
use wg_mesh::{BoundaryEdge, Face, FaceSegment, Mesh, Side};

/// An edge on that line, as seen from inside.
#[derive(Clone, Copy)]
struct Segment {
    across: [f64; 2],
    vertices: [u32; 2],
    /// The triangle, its side, and whether that runs against the line.
    side: (usize, u8, bool),
    medium: usize,
}

pub(super) fn tapped_cell(model: &Model, junction: &Mesh, lead: usize, depths: &[f64]) -> (Mesh, Option<TapLine>) {
    let (exterior, frame) = (&model.exterior, model.geometry.frame(lead));
    let index = exterior.exit(lead).map_or(0, |exit| exit.side);
    let side = &exterior.sides[index];
    let (mut inner, outer): (Vec<Segment>, Vec<Segment>) =
        segments_on(model, junction, side, lead).into_iter().partition(|of| model.is_physical(of.medium));
    // Walls part the line into pieces, and only those that the port reaches are this lead's.
    let is_reached = |piece: &&[Segment]| {
        piece[0].across[0] < frame.width - side.slack && piece[piece.len() - 1].across[1] > side.slack
    };
    inner = inner.chunk_by(|a, b| a.vertices[1] == b.vertices[0]).filter(is_reached).flatten().copied().collect();
    hide_other_leads(model, lead, &mut inner);

    let ends = |edge: &BoundaryEdge| {
        [0, 1].map(|end| junction.triangles()[edge.triangle as usize][(usize::from(edge.side) + end) % 3])
    };
    let physical = junction.walls().iter().filter(|edge| (edge.wall as usize) < model.materials.walls.len());
    let walls: HashMap<u32, u32> = physical.flat_map(|edge| ends(edge).map(|vertex| (vertex, edge.wall))).collect();
    let (extremes, mut sides) =
        ([inner[0], inner[inner.len() - 1]], inner.iter().map(|of| Some(of.side)).collect::<Vec<_>>());
    let (span, mut flanks, mut cuts) = ([0, 1].map(|end| extremes[end].across[end]), Vec::new(), [None; 2]);
    let mut corners = [None; 2];
    for end in (0..2).filter(|&end| !walls.contains_key(&extremes[end].vertices[end])) {
        let normal = frame.across.map(|part| [-part, part][end]);
        let is_at_start = cross(side.normal, normal) < 0.0;
        flanks.push(Side::new(
            frame.to_global([0.0, span[end]]),
            normal,
            side.slack,
            side.zone + if is_at_start { 2 } else { 3 },
        ));
        let beyond = outer.iter().filter(|of| (of.across[0] > span[0]) == (end == 1)).map(|of| Some(of.side));
        let mut beyond: Vec<_> = beyond.collect();
        let count = exterior.sides.len();
        if beyond.len() == depths.len() {
            corners[end] = Some((index + usize::from(!is_at_start)) % count);
        } else {
            cuts[end] = Some(!exterior.is_port((index + if is_at_start { count - 1 } else { 1 }) % count));
            beyond = vec![None; depths.len()];
        }
        sides.splice(end * sides.len()..end * sides.len(), beyond);
    }
    let cell = strip(model, lead, &inner, &walls).extruded(
        &flanks,
        depths,
        [model.materials.media.len(), model.materials.walls.len()],
    );
    let depth = dot(side.normal, minus(side.point, frame.origin));
    (
        cell,
        Some(TapLine {
            sides,
            depth,
            width: span[1] - span[0],
            port: [-span[0], frame.width - span[0]],
            cuts,
            corners,
        }),
    )
}

/// By rising position across the lead.
fn segments_on(model: &Model, mesh: &Mesh, side: &Side, lead: usize) -> Vec<Segment> {
    let (frame, mut segments) = (model.geometry.frame(lead), Vec::new());
    for (triangle, corners) in mesh.triangles().iter().enumerate() {
        for start in 0..3 {
            let mut vertices = [corners[start], corners[(start + 1) % 3]];
            let [from, to] = vertices.map(|vertex| mesh.vertices()[vertex as usize]);
            if side.holds(from)
                && side.holds(to)
                && cross(side.normal, minus(to, from)) > 0.9 * wg_base::distance(from, to)
            {
                let mut across = [from, to].map(|point| frame.to_local(point)[1]);
                let is_reversed = across[0] > across[1];
                is_reversed.then(|| (across.reverse(), vertices.reverse()));
                segments.push(Segment {
                    across,
                    vertices,
                    side: (triangle, start as u8, is_reversed),
                    medium: mesh.medium(triangle),
                });
            }
        }
    }
    segments.sort_by(|a, b| a.across[0].total_cmp(&b.across[0]));
    segments
}

/// Fills the ports of other leads on this side with the cladding that lies towards this one.
fn hide_other_leads(model: &Model, lead: usize, segments: &mut [Segment]) {
    let (frame, side) = (model.geometry.frame(lead), |lead: usize| model.exterior.exit(lead).map(|exit| exit.side));
    for other in (0..model.twins.len()).filter(|&other| other != lead && side(other) == side(lead)) {
        let [first, second] = model.problem.leads()[other].port.map(|end| frame.to_local(end)[1]);
        let is_inside =
            |of: &Segment| (first.min(second)..first.max(second)).contains(&(0.5 * (of.across[0] + of.across[1])));
        let Some(range) = segments.iter().position(is_inside).zip(segments.iter().rposition(is_inside)) else {
            continue;
        };
        let towards = if first + second > frame.width {
            range.0.saturating_sub(1)
        } else {
            (range.1 + 1).min(segments.len() - 1)
        };
        let cladding = segments[towards].medium;
        segments[range.0..=range.1].iter_mut().for_each(|of| of.medium = cladding);
    }
}

/// One column of triangles from the port, with these segments on both of its faces.
fn strip(model: &Model, lead: usize, segments: &[Segment], walls_at: &HashMap<u32, u32>) -> Mesh {
    let (frame, start) = (model.geometry.frame(lead), segments[0].across[0]);
    let (mut vertices, mut triangles, mut media, mut walls) =
        (Vec::new(), Vec::<[u32; 3]>::new(), Vec::new(), Vec::new());
    let mut faces = [Face::default(), Face::default()];
    for (index, segment) in segments.iter().enumerate() {
        let is_joined = [
            index > 0 && segments[index - 1].vertices[1] == segment.vertices[0],
            segments.get(index + 1).is_some_and(|next| next.vertices[0] == segment.vertices[1]),
        ];
        for end in usize::from(is_joined[0])..2 {
            vertices.extend([0.0, frame.period].map(|depth| frame.to_global([depth, segment.across[end]])));
        }
        let [near, far, next_near, next_far] = [4, 3, 2, 1].map(|back| vertices.len() as u32 - back);
        for mut corners in [[near, far, next_far], [near, next_far, next_near]] {
            (cross(frame.outward, frame.across) < 0.0).then(|| corners.reverse());
            triangles.push(corners);
            media.push(segment.medium as u32);
        }
        let side = |triangle: usize, ends: [u32; 2]| {
            let opposite = triangles[triangle].iter().position(|corner| !ends.contains(corner)).unwrap_or(0);
            (triangle as u32, (opposite as u8 + 1) % 3)
        };
        let across = segment.across.map(|at| at - start);
        for (face, (triangle, vertices)) in
            faces.iter_mut().zip([(2 * index + 1, [near, next_near]), (2 * index, [far, next_far])])
        {
            let (triangle, side) = side(triangle, vertices);
            face.segments.push(FaceSegment { triangle, side, vertices, across });
        }
        for (end, ends) in
            [[near, far], [next_near, next_far]].into_iter().enumerate().filter(|(end, _)| !is_joined[*end])
        {
            let ((triangle, side), wall) = (side(2 * index + end, ends), walls_at.get(&segment.vertices[end]));
            walls.push(BoundaryEdge { triangle, side, wall: wall.copied().unwrap_or(OPEN as u32) });
        }
    }
    Mesh::straight(vertices, triangles, media, walls, faces.into())
}
