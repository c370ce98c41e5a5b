//! The faces of the junction and of the cells that stand for one cut across a lead, and so are always divided alike.

use crate::mesh::{FaceSegment, Mesh};

/// How a lead's face of the junction, which is mesh 0, meets a cell.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Joint {
    /// The number of the cell's mesh.
    pub cell: usize,
    /// Whether the face runs against the cell's.
    pub flipped: bool,
    /// Whether the face is the port itself, and not the end of an adapter.
    pub is_direct: bool,
}

/// Every segment of every lead's cut.
pub(crate) struct Matching(pub Vec<Match>);

/// One segment, as the near face, the far face and the junction have it.
pub(crate) struct Match {
    /// With the numbers of their meshes. Their vertices are in the same order.
    pub segments: [(usize, FaceSegment); 3],
    pub is_direct: bool,
}

impl Matching {
    pub fn new<'a>(meshes: impl IntoIterator<Item = &'a Mesh>, joints: &[Joint]) -> Self {
        let faces: Vec<_> = meshes.into_iter().map(Mesh::faces).collect();
        let mut matches = Vec::new();
        for (face, &Joint { cell, flipped, is_direct }) in faces[0].iter().zip(joints) {
            let mut own = face.segments.clone();
            if flipped {
                own.reverse();
                own.iter_mut().for_each(|segment| segment.vertices.reverse());
            }
            for ((&near, &far), own) in faces[cell][0].segments.iter().zip(&faces[cell][1].segments).zip(own) {
                matches.push(Match { segments: [(cell, near), (cell, far), (0, own)], is_direct });
            }
        }
        Self(matches)
    }

    /// Gives matched vertices the greatest of their values, which are by mesh and vertex.
    pub fn share_greatest<T: PartialOrd + Copy>(&self, values: &mut [Vec<T>]) {
        // A vertex may be in many matches, so a value may have to be passed on several times.
        let mut is_settled = false;
        while !std::mem::replace(&mut is_settled, true) {
            for (matched, end) in self.0.iter().flat_map(|matched| [(matched, 0), (matched, 1)]) {
                let places = matched.segments.map(|(mesh, segment)| (mesh, segment.vertices[end] as usize));
                for ((mesh, vertex), (other, its)) in (0..3).map(|at| (places[at], places[(at + 1) % 3])) {
                    if values[mesh][vertex] < values[other][its] {
                        (values[mesh][vertex], is_settled) = (values[other][its], false);
                    }
                }
            }
        }
    }
}
