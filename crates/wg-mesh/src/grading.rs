//! Meshes before and after grading.

use crate::corner::{Corner, Fan};
use crate::mesh::Mesh;
use crate::sizing::Twin;
use crate::subdivision::subdivide;

/// The meshes of a junction and its cells, before grading.
#[derive(Clone, Debug)]
pub struct BaseMeshes {
    pub(crate) junction: BaseMesh,
    pub(crate) cells: Vec<Option<BaseMesh>>,
    pub(crate) twins: Vec<Option<Twin>>,
}

#[derive(Clone, Debug)]
pub(crate) struct BaseMesh {
    pub mesh: Mesh,
    pub fans: Vec<Fan>,
}

/// Meshes whose linked faces have identical segments.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Meshes {
    /// With its adapters. It has one face per lead, in that lead's frame.
    pub junction: Mesh,
    /// Each lead's first cell, with its near and far face; `None` for a twin.
    pub cells: Vec<Option<Mesh>>,
}

impl BaseMeshes {
    /// Grades each corner by the number of `levels` asked for, each a fifth the size of the last.
    ///
    /// A corner gets fewer where rounding would spoil them: 24 at most, about 19 on a face and 12 at a cusp.
    pub fn graded(&self, levels: &(dyn Fn(&Corner) -> usize + Sync)) -> Meshes {
        let cell_levels: Vec<_> =
            self.cells.iter().map(|cell| cell.as_ref().map(|cell| (cell, cell.levels(levels)))).collect();
        let mut junction_levels = self.junction.levels(levels);
        for (lead, twin) in self.twins.iter().enumerate() {
            let Some((cell, levels)) = &cell_levels[twin.map_or(lead, |twin| twin.of)] else { continue };
            let ends = |mesh: &Mesh, face: usize| -> Vec<u32> {
                mesh.faces[face].segments.iter().flat_map(|segment| segment.vertices).collect()
            };
            let mut originals = ends(&cell.mesh, 0);
            if twin.is_some_and(|twin| twin.flipped) {
                originals.reverse();
            }
            for (vertex, original) in ends(&self.junction.mesh, lead).into_iter().zip(originals) {
                junction_levels[vertex as usize] = levels[original as usize];
            }
        }
        let cells = cell_levels.iter().map(|cell| cell.as_ref().map(|(cell, levels)| subdivide(&cell.mesh, levels)));
        Meshes { junction: subdivide(&self.junction.mesh, &junction_levels), cells: cells.collect() }
    }
}

impl BaseMesh {
    /// Per vertex.
    fn levels(&self, wanted: &dyn Fn(&Corner) -> usize) -> Vec<u8> {
        let mut levels = vec![0; self.mesh.vertices.len()];
        for fan in &self.fans {
            let count = wanted(&fan.corner).min(fan.max_levels) as u8;
            fan.vertices.iter().for_each(|&vertex| levels[vertex as usize] = count);
        }
        levels
    }
}
