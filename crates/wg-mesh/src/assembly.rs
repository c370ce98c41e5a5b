//! Gluing filled planar graphs into the junction's mesh and the cells' meshes.

use crate::arrangement::{Arrangement, Role};
use crate::error::MeshError;
use crate::grading::{BaseMesh, BaseMeshes, Joint, find_fans};
use crate::mesh::{Affine, BoundaryEdge, CORNERS, Face, FaceSegment, JoinedSides, Mesh, NONE, PLAIN, Part, next};
use crate::plane::{Vector, between};
use crate::triangulation::{Boundary, Filling, LeadPlan, Plan};
use std::collections::{BTreeMap, HashMap, HashSet};
use wg_base::Point;

/// A mesh in which every corner of every triangle is still a vertex of its own. Sides and corners are numbered alike.
struct Unwelded {
    mesh: Mesh,
    neighbours: Vec<u32>,
    /// The corners at the vertices of planar graphs.
    nodes: Vec<usize>,
    /// By job, role, division and place in it: the side, and whether it runs against the division.
    seams: HashMap<(usize, Role, usize, usize), (usize, bool)>,
    /// A forest over the corners, in which those of one vertex share a root.
    parents: Vec<u32>,
}

pub(crate) fn assemble(
    arrangement: &Arrangement,
    plan: &Plan,
    graphs: &[(Boundary, Filling)],
) -> Result<BaseMeshes, MeshError> {
    let mut cells = Vec::new();
    for lead in &plan.leads {
        cells.push(lead.cell.map(|job| {
            let mut cell = Unwelded::new(plan, graphs, [job]);
            cell.mesh.faces = [Role::Near, Role::Far].map(|role| cell.face(plan, lead, (job, role), None)).to_vec();
            cell
        }));
    }
    let adapters = plan.leads.iter().filter_map(|lead| lead.adapter);
    let mut junction = Unwelded::new(plan, graphs, [0].into_iter().chain(adapters));
    for (index, lead) in plan.leads.iter().enumerate() {
        let original = lead.equivalent.filter(|equivalent| equivalent.flipped);
        let mirror = original.map(|equivalent| arrangement.leads[equivalent.of].frame.width);
        let seam = lead.adapter.map_or((0, Role::Port(index)), |adapter| (adapter, Role::Far));
        junction.mesh.faces.push(junction.face(plan, lead, seam, mirror));
    }
    junction.mesh.slabs.clone_from(&arrangement.slabs);
    junction.join_corners();
    cells.iter_mut().flatten().for_each(Unwelded::join_corners);
    // A hole or a line may touch one face in a point and leave the other whole. Linked faces must agree on that vertex.
    for (index, lead) in plan.leads.iter().enumerate() {
        let Some(cell) = &mut cells[lead.equivalent.map_or(index, |equivalent| equivalent.of)] else { continue };
        let count = cell.mesh.faces[0].segments.len();
        for after in 1..count {
            if cell.is_joined(0, after) || cell.is_joined(1, after) {
                (0..2).for_each(|face| cell.join_segments(face, after));
                junction.join_segments(index, if lead.is_flipped() { count - after } else { after });
            }
        }
    }
    let joint = |(index, lead): (usize, &LeadPlan)| Joint {
        cell: cells[..=lead.equivalent.map_or(index, |equivalent| equivalent.of)].iter().flatten().count(),
        flipped: lead.is_flipped(),
        is_direct: lead.adapter.is_none(),
    };
    let joints = plan.leads.iter().enumerate().map(joint).collect();
    let cells = cells.into_iter().flatten().map(|cell| cell.finish(true));
    let meshes = [junction.finish(false)].into_iter().chain(cells).collect::<Result<_, _>>()?;
    let mut base = BaseMeshes { meshes, joints };
    arrangement.step.into_iter().for_each(|step| join_ends_of_faces(&mut base, step));
    Ok(base)
}

/// A side may be joined up to one face of a cell and be a wall at the other. Linked faces must agree on those vertices.
fn join_ends_of_faces(base: &mut BaseMeshes, step: Point) {
    for (lead, joint) in base.joints.iter().enumerate() {
        let meshes: Vec<&Mesh> = base.meshes.iter().map(|base| &base.mesh).collect();
        let faces = joint.faces(&meshes, lead);
        let mut places = Vec::new();
        for face in &faces[..2] {
            let place: HashMap<u32, usize> = face.iter().flat_map(|side| side.vertices).zip(0..).collect();
            let pairs = meshes[joint.cell].joined_vertices().into_iter();
            places.extend(pairs.filter_map(|[low, high]| Some([*place.get(&low)?, *place.get(&high)?])));
        }
        for (face, places) in faces.iter().flat_map(|face| places.iter().map(move |places| (face, places))) {
            let mesh = &mut base.meshes[face[0].mesh].mesh;
            let mut pair = places.map(|place| face[place / 2].vertices[place % 2]);
            // An equivalent lead may be turned against the step.
            pair.sort_by(|&a, &b| mesh.vertices[a as usize].dot(step).total_cmp(&mesh.vertices[b as usize].dot(step)));
            mesh.joined_beyond.push(pair);
        }
    }
}

impl Unwelded {
    fn new(plan: &Plan, graphs: &[(Boundary, Filling)], jobs: impl IntoIterator<Item = usize>) -> Self {
        let mut mesh = Mesh::straight(Vec::new(), Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let (mut neighbours, mut nodes, mut seams) = (Vec::new(), Vec::new(), HashMap::new());
        let mut joined: BTreeMap<_, [usize; 2]> = BTreeMap::new();
        for job in jobs {
            let ((boundary, filling), graph) = (&graphs[job], plan.jobs[job].graph);
            let (first_vertex, first_side) = (mesh.vertices.len() as u32, neighbours.len());
            let triangles = &filling.triangulation.triangles;
            mesh.vertices.extend(&filling.triangulation.vertices);
            mesh.triangles.extend(triangles.iter().map(|corners| corners.map(|vertex| vertex + first_vertex)));
            mesh.media.extend(filling.triangulation.media.iter().map(|&medium| medium as u32));
            mesh.part_of.resize(mesh.triangles.len(), PLAIN);
            for (triangle, patch) in &filling.patches {
                mesh.part_of[first_side / 3 + triangle] = mesh.parts.len() as u32;
                mesh.parts.push(Part { patch: mesh.patches.len() as u32, place: Affine::through(CORNERS) });
                mesh.patches.push(patch.clone());
            }
            let shifted = |&side: &u32| if side == NONE { NONE } else { side + first_side as u32 };
            neighbours.extend(filling.neighbours.iter().map(shifted));
            let corners = triangles.as_flattened().iter().zip(first_side..);
            nodes.extend(corners.filter(|corner| (*corner.0 as usize) < graph.vertices.len()).map(|corner| corner.1));
            nodes.extend(filling.chequered.iter().flat_map(|&triangle| (first_side + 3 * triangle..).take(3)));
            for (origin, sides) in boundary.origins.iter().zip(&filling.sides) {
                let (edge, side) = (&graph.edges[origin.edge], first_side + sides[0] as usize);
                match edge.role {
                    Role::Interface => {}
                    Role::Wall => mesh.walls.push(BoundaryEdge::new(side, edge.wall as u32)),
                    Role::ThinWall => {
                        for side in [side, first_side + sides[1] as usize] {
                            neighbours[side] = NONE;
                            mesh.walls.push(BoundaryEdge::new(side, edge.wall as u32));
                        }
                    }
                    Role::Joined { pair, is_high, .. } => {
                        joined.entry((pair, origin.index)).or_default()[usize::from(is_high)] = side
                    }
                    role => {
                        let reversed = origin.fractions[0] > origin.fractions[1];
                        seams.insert((job, role, origin.division, origin.index), (side, reversed));
                    }
                }
            }
        }
        for (&(_, role, division, index), &(port, _)) in &seams {
            if let Role::Port(lead) = role
                && let Some(adapter) = plan.leads[lead].adapter
            {
                let near = seams[&(adapter, Role::Near, division, index)].0;
                (neighbours[near], neighbours[port]) = (port as u32, near as u32);
            }
        }
        mesh.joined = joined.into_values().map(JoinedSides::new).collect();
        let parents = (0..neighbours.len() as u32).collect();
        Self { mesh, neighbours, nodes, seams, parents }
    }

    /// A lead's face on a seam of a job, mirrored within a width if one is given. Its vertices are still corners.
    fn face(&self, plan: &Plan, lead: &LeadPlan, (job, role): (usize, Role), mirror: Option<f64>) -> Face {
        let mut segments = Vec::new();
        for &(division, range) in &lead.face {
            for (index, pair) in plan.divisions[division].fractions.windows(2).enumerate() {
                let (side, reversed) = self.seams[&(job, role, division, index)];
                let mut vertices = [side as u32, next(side) as u32];
                let mut across = [between(range, pair[0]), between(range, pair[1])];
                if reversed != mirror.is_some() {
                    vertices.reverse();
                }
                if let Some(width) = mirror {
                    across = [width - across[1], width - across[0]];
                }
                segments.push(FaceSegment::new(side, vertices, across));
            }
        }
        if mirror.is_some() {
            segments.reverse();
        }
        Face { segments }
    }

    fn root(&mut self, mut corner: u32) -> u32 {
        while self.parents[corner as usize] != corner {
            let grandparent = self.parents[self.parents[corner as usize] as usize];
            (self.parents[corner as usize], corner) = (grandparent, grandparent);
        }
        corner
    }

    fn join(&mut self, first: u32, second: u32) {
        let (first, second) = (self.root(first), self.root(second));
        self.parents[first.max(second) as usize] = first.min(second);
    }

    /// Corners are one vertex only if joined through edges, so regions that touch in a point stay apart.
    fn join_corners(&mut self) {
        for side in 0..self.neighbours.len() {
            if self.neighbours[side] != NONE {
                self.join(side as u32, next(self.neighbours[side] as usize) as u32);
            }
        }
    }

    fn corners_before(&self, face: usize, segment: usize) -> [u32; 2] {
        let segments = &self.mesh.faces[face].segments;
        [segments[segment - 1].vertices[1], segments[segment].vertices[0]]
    }

    fn is_joined(&mut self, face: usize, after: usize) -> bool {
        let [first, second] = self.corners_before(face, after);
        self.root(first) == self.root(second)
    }

    fn join_segments(&mut self, face: usize, after: usize) {
        let [first, second] = self.corners_before(face, after);
        self.join(first, second);
    }

    fn finish(mut self, is_cell: bool) -> Result<BaseMesh, MeshError> {
        let points = std::mem::take(&mut self.mesh.vertices);
        for corner in 0..self.parents.len() {
            // A root is the first corner of its vertex, so it has been renumbered already.
            let root = self.root(corner as u32) as usize;
            let corners = self.mesh.triangles.as_flattened_mut();
            if root == corner {
                self.mesh.vertices.push(points[corners[corner] as usize]);
            }
            corners[corner] = if root == corner { self.mesh.vertices.len() as u32 - 1 } else { corners[root] };
        }
        let Self { mut mesh, mut neighbours, nodes, .. } = self;
        let corners = mesh.triangles.as_flattened();
        for segment in mesh.faces.iter_mut().flat_map(|face| &mut face.segments) {
            segment.vertices = segment.vertices.map(|corner| corners[corner as usize]);
        }
        let mut outer = HashSet::new();
        for side in (0..corners.len()).filter(|&side| neighbours[side] == NONE) {
            let (start, end) = (corners[side], corners[next(side)]);
            if start == end || !outer.insert((start.min(end), start.max(end))) {
                return Err(MeshError::unresolved(mesh.vertices[start as usize]));
            }
        }
        for [low, high] in mesh.joined.iter().map(JoinedSides::numbers) {
            (neighbours[low], neighbours[high]) = (high as u32, low as u32);
        }
        if is_cell {
            for (near, far) in mesh.faces[0].segments.iter().zip(&mesh.faces[1].segments) {
                (neighbours[near.number()], neighbours[far.number()]) = (far.number() as u32, near.number() as u32);
            }
        }
        Ok(BaseMesh { fans: find_fans(&mesh, &neighbours, &nodes), mesh })
    }
}
