//! Sections along the polygon's sides: the cell of a uniform lead with open sides, and of whatever else runs on.

use crate::Model;
use crate::materials::OPEN;
use crate::regions::{SideSection, TapLine};
use std::collections::HashMap;
use std::sync::Arc;
use wg_base::{Point, cross, dot, minus, moved};
use wg_mesh::{BoundaryEdge, Face, FaceSegment, Frame, Mesh, Side};

/// So many layers of dielectrics can reflect as well as a wall does.
const MIRROR_LAYERS: usize = 7;

/// An edge on a side, as seen from inside.
#[derive(Clone, Copy)]
struct Segment {
    across: [f64; 2],
    vertices: [u32; 2],
    /// The triangle, its side, and whether that runs against the line.
    side: (usize, u8, bool),
    medium: usize,
}

/// A side of the polygon, with the coordinates and the length of a cell that leaves by it.
struct Exit<'a> {
    model: &'a Model,
    side: &'a Side,
    origin: Point,
    across: Point,
    period: f64,
    /// The wall that ends at each vertex of the junction, if one does.
    walls: &'a HashMap<u32, u32>,
    depths: &'a [f64],
}

pub(super) fn tapped_cell(model: &Model, junction: &Mesh, lead: usize, depths: &[f64]) -> (Mesh, Option<TapLine>) {
    let exterior = &model.exterior;
    let frame = model.geometry.frame(lead);
    let index = exterior.exit(lead).map_or(0, |exit| exit.side);
    let side = &exterior.sides[index];
    let walls = &walls_by_vertex(model, junction);
    let exit = Exit { model, side, origin: frame.origin, across: frame.across, period: frame.period, walls, depths };
    let (inner, outer) = exit.segments(junction);
    // Walls part the line into pieces, and only those that the port reaches are this lead's.
    let is_reached = |piece: &&[Segment]| {
        piece[0].across[0] < frame.width - side.slack && piece[piece.len() - 1].across[1] > side.slack
    };
    let common: Vec<Segment> = pieces(&inner).filter(is_reached).flatten().copied().collect();
    let own = without_other_leads(model, lead, &common);

    let extremes = [common[0], common[common.len() - 1]];
    let span = [0, 1].map(|end| extremes[end].across[end]);
    let mut sides: Vec<_> = common.iter().map(|of| Some(of.side)).collect();
    let count = exterior.sides.len();
    let neighbour = |end: usize| (index + if exit.is_at_start(end) { count - 1 } else { 1 }) % count;
    let mut cuts = [None; 2];
    let mut corners = [None; 2];
    for end in exit.open_ends(&common) {
        let is_at_start = exit.is_at_start(end);
        let beyond = outer.iter().filter(|of| (of.across[0] > span[0]) == (end == 1));
        let mut beyond: Vec<_> = beyond.map(|of| Some(of.side)).collect();
        if beyond.len() == depths.len() {
            corners[end] = Some((index + usize::from(!is_at_start)) % count);
        } else {
            cuts[end] = Some(!exterior.is_port(neighbour(end)));
            beyond = vec![None; depths.len()];
        }
        sides.splice(end * sides.len()..end * sides.len(), beyond);
    }
    let hides_a_lead = own.iter().zip(&common).any(|(own, common)| own.medium != common.medium);
    let line = TapLine {
        sides,
        depth: dot(side.normal, minus(side.point, frame.origin)),
        width: span[1] - span[0],
        port: [-span[0], frame.width - span[0]],
        cuts,
        turns: [0, 1].map(|end| dot(side.normal, exterior.sides[neighbour(end)].normal).clamp(-1.0, 1.0).acos()),
        corners,
        common: hides_a_lead.then(|| Arc::new(exit.cell(&common))),
    };
    (exit.cell(&own), Some(line))
}

/// The sections of the sides through which a guide runs whose modes may be slow, or run backwards.
///
/// A mode is slow near its cut-off, and only two reflectors make one. A backward mode needs a negative `a`.
pub(super) fn guiding_sides(model: &Model, junction: &Mesh, depths: &[f64]) -> Vec<SideSection> {
    let walls = &walls_by_vertex(model, junction);
    let is_clear = |medium: usize| {
        let crate::Bulk { a, b } = &model.materials.bulk[medium];
        a.as_constant().zip(b.as_constant()).is_some_and(|(a, b)| a.re > 0.0 && !crate::skin::is_damped(b / a))
    };
    let guides = |piece: &[Segment]| {
        let layers = piece.chunk_by(|a, b| a.medium == b.medium).count();
        let is_walled = [piece[0].vertices[0], piece[piece.len() - 1].vertices[1]].map(|end| walls.contains_key(&end));
        let reflects = piece.iter().any(|segment| !is_clear(segment.medium));
        let varies = model.materials.bulk[piece[0].medium].b.as_constant().is_none();
        model.is_cross_section
            || is_walled == [true; 2]
            || layers >= MIRROR_LAYERS
            || reflects && (layers > 1 || varies)
    };
    let section = |side: &Side| {
        let across = [-side.normal[1], side.normal[0]];
        let exit = Exit { model, side, origin: side.point, across, period: model.exterior.margin, walls, depths };
        let (inner, _) = exit.segments(junction);
        let guiding: Vec<Segment> = pieces(&inner).filter(|piece| guides(piece)).flatten().copied().collect();
        let ends = [guiding.first()?.across[0], guiding.last()?.across[1]];
        Some(SideSection {
            cell: Arc::new(exit.cell(&guiding)),
            period: exit.period,
            width: ends[1] - ends[0],
            middle: moved(side.point, across, ends[0].midpoint(ends[1])),
            depth: *depths.last()?,
        })
    };
    model.exterior.layered_sides().iter().filter_map(section).collect()
}

fn pieces(segments: &[Segment]) -> impl Iterator<Item = &[Segment]> {
    segments.chunk_by(|a, b| a.vertices[1] == b.vertices[0])
}

fn walls_by_vertex(model: &Model, junction: &Mesh) -> HashMap<u32, u32> {
    let ends = |edge: &BoundaryEdge| {
        [0, 1].map(|end| junction.triangles()[edge.triangle as usize][(usize::from(edge.side) + end) % 3])
    };
    let physical = junction.walls().iter().filter(|edge| (edge.wall as usize) < model.materials.walls.len());
    physical.flat_map(|edge| ends(edge).map(|vertex| (vertex, edge.wall))).collect()
}

/// The segments with the other leads on their side filled by the cladding that lies towards this one.
fn without_other_leads(model: &Model, lead: usize, segments: &[Segment]) -> Vec<Segment> {
    let mut segments = segments.to_vec();
    let frame: Frame = model.geometry.frame(lead);
    let side = |lead: usize| model.exterior.exit(lead).map(|exit| exit.side);
    for other in (0..model.equivalents.len()).filter(|&other| other != lead && side(other) == side(lead)) {
        let [first, second] = model.problem.leads()[other].port.map(|end| frame.to_local(end)[1]);
        let slack = 1e-6 * (first - second).abs();
        let is_inside =
            |of: &Segment| of.across[1] > first.min(second) + slack && of.across[0] < first.max(second) - slack;
        let Some(range) = segments.iter().position(is_inside).zip(segments.iter().rposition(is_inside)) else {
            continue;
        };
        let [nearest, beside] = if first + second > frame.width {
            [range.0, range.0.saturating_sub(1)]
        } else {
            [range.1, (range.1 + 1).min(segments.len() - 1)]
        }
        .map(|at| segments[at].medium);
        // A port that covers more than its core may reach as far as this lead's core.
        let media = &model.materials.media;
        let background = &media[model.materials.parts[other + 1].medium];
        let has_a_core = segments[range.0..=range.1].iter().any(|of| of.medium != nearest);
        let cladding =
            if has_a_core && media[nearest].coefficients().eq(background.coefficients()) { nearest } else { beside };
        segments[range.0..=range.1].iter_mut().for_each(|of| of.medium = cladding);
    }
    segments
}

impl Exit<'_> {
    fn point(&self, depth: f64, across: f64) -> Point {
        moved(moved(self.origin, self.across, across), self.side.normal, depth)
    }

    /// Whether the first (0) or the last (1) end across lies towards the corner at which the side starts.
    fn is_at_start(&self, end: usize) -> bool {
        (cross(self.side.normal, self.across) < 0.0) == (end == 1)
    }

    fn open_ends(&self, segments: &[Segment]) -> Vec<usize> {
        let vertices = [segments[0].vertices[0], segments[segments.len() - 1].vertices[1]];
        let is_periodic = self.model.problem.setting().floquet.is_some();
        (0..2).filter(|&end| !is_periodic && !self.walls.contains_key(&vertices[end])).collect()
    }

    /// The edges on the side, and those that run on from it into the layers, each by rising position across.
    fn segments(&self, mesh: &Mesh) -> (Vec<Segment>, Vec<Segment>) {
        let mut segments = Vec::new();
        for (triangle, corners) in mesh.triangles().iter().enumerate() {
            for start in 0..3 {
                let mut vertices = [corners[start], corners[(start + 1) % 3]];
                let [from, to] = vertices.map(|vertex| mesh.vertices()[vertex as usize]);
                if self.side.holds(from)
                    && self.side.holds(to)
                    && cross(self.side.normal, minus(to, from)) > 0.9 * wg_base::distance(from, to)
                {
                    let mut across = [from, to].map(|point| dot(self.across, minus(point, self.origin)));
                    let is_reversed = across[0] > across[1];
                    is_reversed.then(|| (across.reverse(), vertices.reverse()));
                    let side = (triangle, start as u8, is_reversed);
                    segments.push(Segment { across, vertices, side, medium: mesh.medium(triangle) });
                }
            }
        }
        segments.sort_by(|a, b| a.across[0].total_cmp(&b.across[0]));
        segments.into_iter().partition(|of| self.model.is_physical(of.medium))
    }

    /// A cell with these segments on both of its faces, and layers beyond its open ends.
    fn cell(&self, segments: &[Segment]) -> Mesh {
        let span = [segments[0].across[0], segments[segments.len() - 1].across[1]];
        let flank = |end: usize| {
            let zone = self.side.zone + if self.is_at_start(end) { 2 } else { 3 };
            let normal = self.across.map(|part| [-part, part][end]);
            Side { point: self.point(0.0, span[end]), normal, slack: self.side.slack, zone }
        };
        let flanks: Vec<Side> = self.open_ends(segments).into_iter().map(flank).collect();
        let materials = &self.model.materials;
        self.strip(segments).extruded(&flanks, self.depths, [materials.media.len(), materials.walls.len()])
    }

    /// One column of triangles, with these segments on both of its faces.
    fn strip(&self, segments: &[Segment]) -> Mesh {
        let start = segments[0].across[0];
        let (mut vertices, mut triangles, mut media, mut walls) =
            (Vec::new(), Vec::<[u32; 3]>::new(), Vec::new(), Vec::new());
        let mut faces = [Face::default(), Face::default()];
        for (index, segment) in segments.iter().enumerate() {
            let is_joined = [
                index > 0 && segments[index - 1].vertices[1] == segment.vertices[0],
                segments.get(index + 1).is_some_and(|next| next.vertices[0] == segment.vertices[1]),
            ];
            for end in usize::from(is_joined[0])..2 {
                vertices.extend([0.0, self.period].map(|depth| self.point(depth, segment.across[end])));
            }
            let [near, far, next_near, next_far] = [4, 3, 2, 1].map(|back| vertices.len() as u32 - back);
            for mut corners in [[near, far, next_far], [near, next_far, next_near]] {
                (cross(self.side.normal, self.across) < 0.0).then(|| corners.reverse());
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
            // A film is a wall between segments that are joined.
            let has_wall = |end: usize| !is_joined[end] || self.walls.contains_key(&segment.vertices[end]);
            for (end, ends) in
                [[near, far], [next_near, next_far]].into_iter().enumerate().filter(|end| has_wall(end.0))
            {
                let ((triangle, side), wall) = (side(2 * index + end, ends), self.walls.get(&segment.vertices[end]));
                walls.push(BoundaryEdge { triangle, side, wall: wall.copied().unwrap_or(OPEN as u32) });
            }
        }
        Mesh::straight(vertices, triangles, media, walls, faces.into())
    }
}
