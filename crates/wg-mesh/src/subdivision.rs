//! Geometric grading: cutting triangles towards their corners, within their own reference coordinates.

use std::collections::HashMap;

use crate::mesh::{FaceSegment, Mesh, PLAIN, Part, Wall};
use crate::patch::{Affine, Patch, REFERENCE};
use crate::plane::{Point, Vector};

/// The size of each level relative to the one before.
pub(crate) const RATIO: f64 = 0.2;

/// A vertex of a sub-triangle: `distance` of the way from one corner of the parent towards another.
#[derive(Clone, Copy)]
struct Node {
    vertex: u32,
    corner: usize,
    towards: usize,
    distance: f64,
}

/// A piece of a parent's side.
#[derive(Clone, Copy)]
struct Strip {
    triangle: u32,
    side: u8,
    ends: [Node; 2],
}

/// Grades a mesh that has not been graded before, by `levels` per vertex.
pub(crate) fn subdivide(base: &Mesh, levels: &[u8]) -> Mesh {
    let mut cutter = Cutter { base, levels, mesh: base.clone(), rays: HashMap::new(), strips: HashMap::new() };
    let outer = base.walls.iter().map(|wall| (wall.triangle, wall.side));
    let outer =
        outer.chain(base.faces.iter().flat_map(|face| &face.segments).map(|segment| (segment.triangle, segment.side)));
    let is_graded = |triangle: usize| base.triangles[triangle].iter().any(|&vertex| levels[vertex as usize] > 0);
    cutter.strips = outer.filter(|side| is_graded(side.0 as usize)).map(|side| (side, Vec::new())).collect();
    (0..base.triangles.len()).filter(|&triangle| is_graded(triangle)).for_each(|triangle| cutter.cut(triangle));

    let Cutter { mut mesh, strips, .. } = cutter;
    mesh.walls.clear();
    for wall in &base.walls {
        match strips.get(&(wall.triangle, wall.side)) {
            Some(strips) => mesh.walls.extend(strips.iter().map(|strip| Wall {
                triangle: strip.triangle,
                side: strip.side,
                ..*wall
            })),
            None => mesh.walls.push(*wall),
        }
    }
    for face in &mut mesh.faces {
        for segment in std::mem::take(&mut face.segments) {
            match strips.get(&(segment.triangle, segment.side)) {
                Some(strips) => face.segments.extend(strips.iter().map(|strip| strip.on_face(&segment, base))),
                None => face.segments.push(segment),
            }
        }
        face.segments.sort_by(|a, b| a.across[0].total_cmp(&b.across[0]));
    }
    mesh
}

impl Node {
    fn offset(&self) -> Point {
        REFERENCE[self.towards].minus(REFERENCE[self.corner]).times(self.distance)
    }

    /// The vector to another node. It is exact to rounding however near a corner both are.
    fn to(&self, other: &Node) -> Point {
        REFERENCE[other.corner].minus(REFERENCE[self.corner]).plus(other.offset().minus(self.offset()))
    }

    fn reference(&self) -> Point {
        REFERENCE[self.corner].plus(self.offset())
    }

    fn is_on(&self, side: usize) -> bool {
        let opposite = (side + 2) % 3;
        self.corner != opposite && self.towards != opposite
    }
}

impl Strip {
    fn on_face(&self, parent: &FaceSegment, base: &Mesh) -> FaceSegment {
        let across = |node: &Node| {
            let end = usize::from(base.triangles[parent.triangle as usize][node.corner] == parent.vertices[1]);
            parent.across[end] + node.distance * (parent.across[1 - end] - parent.across[end])
        };
        let mut ends = self.ends;
        ends.sort_by(|a, b| across(a).total_cmp(&across(b)));
        FaceSegment {
            triangle: self.triangle,
            side: self.side,
            vertices: ends.map(|node| node.vertex),
            across: ends.map(|node| across(&node)),
        }
    }
}

struct Cutter<'a> {
    base: &'a Mesh,
    levels: &'a [u8],
    mesh: Mesh,
    /// By graded vertex and neighbour: the first of the new vertices on the edge between them, which is the outermost.
    rays: HashMap<[u32; 2], u32>,
    /// The pieces of the sides on walls and faces.
    strips: HashMap<(u32, u8), Vec<Strip>>,
}

impl Cutter<'_> {
    fn cut(&mut self, triangle: usize) {
        let patch = match self.base.part_of[triangle] {
            PLAIN => {
                self.mesh.patches.push(Patch {
                    chords: Affine::through(self.base.corners(triangle)),
                    bends: Vec::new(),
                    cusp: None,
                });
                self.mesh.patches.len() - 1
            }
            part => self.base.parts[part as usize].patch as usize,
        };
        let chords = self.mesh.patches[patch].chords;
        let (mut pieces, mut core) = (Vec::new(), Vec::new());
        for corner in 0..3 {
            let tip = Node { vertex: self.base.triangles[triangle][corner], corner, towards: corner, distance: 0.0 };
            let [ahead, behind] = [1, 2].map(|step| self.ray(triangle, patch, corner, (corner + step) % 3));
            let Some(innermost) = ahead.len().checked_sub(1) else {
                core.push(tip);
                continue;
            };
            core.extend([behind[0], ahead[0]]);
            for level in 0..innermost {
                pieces.extend(
                    triangulate(&[ahead[level + 1], ahead[level], behind[level], behind[level + 1]], &chords).1,
                );
            }
            pieces.push([tip, ahead[innermost], behind[innermost]]);
        }
        pieces.extend(triangulate(&core, &chords).1);
        for (number, nodes) in pieces.into_iter().enumerate() {
            self.add(triangle, patch, nodes, number == 0);
        }
    }

    /// The new nodes on the side from `corner` to `towards`, from the outermost inwards.
    fn ray(&mut self, triangle: usize, patch: usize, corner: usize, towards: usize) -> Vec<Node> {
        let ends = [corner, towards].map(|corner| self.base.triangles[triangle][corner]);
        let levels = u32::from(self.levels[ends[0] as usize]);
        if levels == 0 {
            return Vec::new();
        }
        let fresh = self.mesh.vertices.len() as u32;
        let first = *self.rays.entry(ends).or_insert(fresh);
        let node = |level: u32| Node { vertex: first + level, corner, towards, distance: RATIO.powi(level as i32 + 1) };
        let nodes: Vec<Node> = (0..levels).map(node).collect();
        if first == fresh {
            self.mesh.vertices.extend(nodes.iter().map(|node| self.mesh.patches[patch].at(node.reference()).point));
        }
        nodes
    }

    /// Adds a sub-triangle; the first takes its parent's place.
    fn add(&mut self, parent: usize, patch: usize, nodes: [Node; 3], is_first: bool) {
        let mesh = &mut self.mesh;
        let triangle = if is_first { parent } else { mesh.triangles.len() };
        if !is_first {
            mesh.triangles.push([0; 3]);
            mesh.part_of.push(PLAIN);
            mesh.media.push(mesh.media[parent]);
        }
        mesh.triangles[triangle] = nodes.map(|node| node.vertex);
        mesh.part_of[triangle] = mesh.parts.len() as u32;
        let place = Affine { origin: nodes[0].reference(), axes: [nodes[0].to(&nodes[1]), nodes[0].to(&nodes[2])] };
        mesh.parts.push(Part { patch: patch as u32, place });
        for side in 0..3 {
            let ends = [nodes[side], nodes[(side + 1) % 3]];
            let along = (0..3).find(|&outer| ends.iter().all(|node| node.is_on(outer)));
            if let Some(strips) = along.and_then(|outer| self.strips.get_mut(&(parent as u32, outer as u8))) {
                strips.push(Strip { triangle: triangle as u32, side: side as u8, ends });
            }
        }
    }
}

/// The triangulation of a small convex polygon whose widest angle is narrowest, after that angle's cosine.
fn triangulate(polygon: &[Node], chords: &Affine) -> (f64, Vec<[Node; 3]>) {
    let last = polygon.len() - 1;
    let options = (1..last).map(|apex| {
        let nodes = [polygon[0], polygon[apex], polygon[last]];
        let sides = [0, 1, 2].map(|side| chords.vector(nodes[side].to(&nodes[(side + 1) % 3])).unit());
        let cosine = (0..3).map(|side| -sides[side].dot(sides[(side + 1) % 3])).fold(1.0, f64::min);
        let (before, after) = (triangulate(&polygon[..=apex], chords), triangulate(&polygon[apex..], chords));
        (cosine.min(before.0).min(after.0), [before.1, after.1, vec![nodes]].concat())
    });
    // The margin makes a tie fall the same way at every level, whatever the rounding.
    options.reduce(|best, other| if other.0 > best.0 + 1e-9 { other } else { best }).unwrap_or((1.0, Vec::new()))
}
