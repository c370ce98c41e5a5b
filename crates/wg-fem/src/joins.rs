//! The vertices and edges that periodic sides make one.

use std::collections::HashMap;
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
