//! Meshes before and after grading.

use crate::corner::{Corner, Fan, MAX_LEVELS, RATIO};
use crate::layers::{BoundaryLayer, add_layers};
use crate::matching::{Joint, Matching};
use crate::mesh::Mesh;
use crate::subdivision::subdivide;

/// The meshes of a junction and its cells, before grading.
#[derive(Clone, Debug)]
pub struct BaseMeshes {
    /// The junction, then the cells of the leads that have their own.
    pub(crate) meshes: Vec<BaseMesh>,
    /// Per lead.
    pub(crate) joints: Vec<Joint>,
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
    /// A corner gets fewer where rounding would spoil them: 24 at most, and about 19 on a face.
    pub fn graded(&self, levels: &(dyn Fn(&Corner) -> usize + Sync)) -> Meshes {
        self.graded_with_layers(levels, &[])
    }

    /// Grades the corners, and then cuts the `layers` that are given per medium id.
    pub fn graded_with_layers(
        &self,
        levels: &(dyn Fn(&Corner) -> usize + Sync),
        layers: &[Option<BoundaryLayer>],
    ) -> Meshes {
        let mut levels: Vec<_> = self.meshes.iter().map(|base| base.levels(levels)).collect();
        Matching::new(self.meshes.iter().map(|base| &base.mesh), &self.joints).share_greatest(&mut levels);
        let fractions: Vec<f64> = (1..=MAX_LEVELS as i32).rev().map(|level| RATIO.powi(level)).collect();
        let grade = |(base, levels): (&BaseMesh, &Vec<usize>)| {
            subdivide(&base.mesh, &|[vertex, _]| &fractions[MAX_LEVELS - levels[vertex as usize]..])
        };
        let mut meshes: Vec<Mesh> = self.meshes.iter().zip(&levels).map(grade).collect();
        if layers.iter().any(Option::is_some) {
            meshes = add_layers(&meshes, &self.joints, layers);
        }
        let mut meshes: Vec<_> = meshes.into_iter().map(Some).collect();
        // The first lead to name a cell is the one that it belongs to.
        let cells = self.joints.iter().map(|joint| meshes[joint.cell].take()).collect();
        Meshes { junction: meshes.swap_remove(0).expect("the junction is no lead's cell"), cells }
    }
}

impl BaseMesh {
    /// Per vertex.
    fn levels(&self, wanted: &dyn Fn(&Corner) -> usize) -> Vec<usize> {
        let mut levels = vec![0; self.mesh.vertices.len()];
        for fan in &self.fans {
            let count = wanted(&fan.corner).min(fan.max_levels);
            fan.vertices.iter().for_each(|&vertex| levels[vertex as usize] = count.max(levels[vertex as usize]));
        }
        levels
    }
}
