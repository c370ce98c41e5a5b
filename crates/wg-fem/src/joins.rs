//! The vertices and edges that periodic sides make one.

use crate::orders::is_sliver;
use std::collections::{HashMap, HashSet};
use wg_mesh::Mesh;

/// Vertices are numbered as in the mesh, and edges after them.
#[derive(Clone, Default)]
pub(crate) struct Joins(HashMap<usize, Image>);

/// A vertex or an edge as a copy of another.
#[derive(Clone, Copy)]
pub(crate) struct Image {
    pub original: usize,
    /// The steps from the original to it.
    pub steps: i32,
    /// Whether an edge's nodes, from its lower vertex number to its higher, run against the original's.
    pub is_reversed: bool,
}

/// A part of the mesh that has nodes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Entity {
    Vertex(u32),
    Edge(u32),
    Inside(usize),
}

impl Joins {
    /// `edges` gives each triangle's edges.
    pub fn new(mesh: &Mesh, edges: &[[u32; 3]]) -> Self {
        let mut joins = Self::default();
        for [low, high] in mesh.joined_vertices() {
            let [low, high] = [low, high].map(|vertex| joins.of(vertex as usize));
            if low.original != high.original {
                let image = Image { original: low.original, steps: low.steps + 1 - high.steps, is_reversed: false };
                joins.0.insert(high.original, image);
            }
        }
        for joined in mesh.joined() {
            let [(low, low_rises), (high, high_rises)] = [joined.low, joined.high].map(|(triangle, side)| {
                let (corners, side) = (mesh.triangles()[triangle], usize::from(side));
                (mesh.vertices().len() + edges[triangle][side] as usize, corners[side] < corners[(side + 1) % 3])
            });
            // The two sides run in opposite senses.
            joins.0.insert(high, Image { original: low, steps: 1, is_reversed: low_rises == high_rises });
        }
        joins
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The parts of the slivers that hang on the high side, but for the `kept` sides.
    ///
    /// Their nodes take that side's phase. It then jumps between stout triangles, and a sliver's rows sum to little.
    pub fn slivers(&self, mesh: &Mesh, edges: &[[u32; 3]], kept: impl Iterator<Item = (usize, u8)>) -> HashSet<Entity> {
        let mut around: HashMap<u32, Vec<usize>> = HashMap::new();
        for triangle in (0..edges.len()).filter(|&triangle| !self.is_empty() && is_sliver(mesh, triangle)) {
            mesh.triangles()[triangle].iter().for_each(|&vertex| around.entry(vertex).or_default().push(triangle));
        }
        let mut pending: Vec<u32> = around.keys().copied().filter(|&at| self.of(at as usize).steps != 0).collect();
        let mut found = HashSet::new();
        while let Some(vertex) = pending.pop() {
            for triangle in around.remove(&vertex).unwrap_or_default() {
                pending.extend(mesh.triangles()[triangle]);
                found.extend(mesh.triangles()[triangle].map(Entity::Vertex));
                found.extend(edges[triangle].map(Entity::Edge).into_iter().chain([Entity::Inside(triangle)]));
            }
        }
        for (triangle, side) in kept.chain(mesh.joined().iter().flat_map(|joined| [joined.low, joined.high])) {
            let (corners, side) = (mesh.triangles()[triangle], usize::from(side));
            let ends = [side, (side + 1) % 3].map(|corner| Entity::Vertex(corners[corner]));
            ends.iter().chain([&Entity::Edge(edges[triangle][side])]).for_each(|entity| _ = found.remove(entity));
        }
        for vertex in mesh.joined_vertices().into_iter().flatten() {
            found.remove(&Entity::Vertex(vertex));
        }
        found
    }

    /// What an entity is a copy of, which is mostly itself.
    #[inline]
    pub fn of(&self, entity: usize) -> Image {
        let mut image = Image { original: entity, steps: 0, is_reversed: false };
        while let Some(next) = self.0.get(&image.original) {
            image = Image { steps: image.steps + next.steps, ..*next };
        }
        image
    }
}
