//! The sides that stand for one edge, on a cut across a lead or on periodic sides, and so are always divided alike.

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

/// Every segment of every lead's cut, and every pair of joined sides.
pub(crate) struct Matching(pub Vec<Match>);

/// One edge, as a cell's near face, its far face and the junction have it, or a low and a high side.
pub(crate) struct Match {
    pub sides: Vec<MatchedSide>,
    /// Whether it is on a port itself.
    pub is_direct: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct MatchedSide {
    pub mesh: usize,
    /// 3 × triangle + side.
    pub side: usize,
    /// In the same order for all sides of a match.
    pub vertices: [u32; 2],
}

impl Matching {
    pub fn new<'a>(meshes: impl IntoIterator<Item = &'a Mesh>, joints: &[Joint]) -> Self {
        let meshes: Vec<&Mesh> = meshes.into_iter().collect();
        let mut matches = Vec::new();
        for (lead, joint) in joints.iter().enumerate() {
            let [near, far, own] = joint.faces(&meshes, lead);
            matches.extend(
                (0..own.len()).map(|at| Match { sides: vec![near[at], far[at], own[at]], is_direct: joint.is_direct }),
            );
        }
        for (mesh, own) in meshes.iter().enumerate() {
            for joined in own.joined() {
                let mut sides = joined.numbers().map(|side| MatchedSide { mesh, side, vertices: own.ends(side) });
                sides[1].vertices.reverse();
                matches.push(Match { sides: sides.to_vec(), is_direct: false });
            }
        }
        Self(matches)
    }

    /// Gives matched vertices the greatest of their values, which are by mesh and vertex.
    pub fn share_greatest<T: PartialOrd + Copy>(&self, values: &mut [Vec<T>]) {
        // A vertex may be in many matches, so a value may have to be passed on several times.
        let mut is_settled = false;
        while !std::mem::replace(&mut is_settled, true) {
            for (Match { sides, .. }, end) in self.0.iter().flat_map(|matched| [(matched, 0), (matched, 1)]) {
                let places = || sides.iter().map(|side| (side.mesh, side.vertices[end] as usize));
                for ((mesh, vertex), (other, its)) in places().zip(places().cycle().skip(1)) {
                    if values[mesh][vertex] < values[other][its] {
                        (values[mesh][vertex], is_settled) = (values[other][its], false);
                    }
                }
            }
        }
    }
}

impl Joint {
    /// The cell's near face, its far face, and the junction's face for this `lead`, all in the cell's order.
    pub fn faces(&self, meshes: &[&Mesh], lead: usize) -> [Vec<MatchedSide>; 3] {
        let mut faces = [(self.cell, 0), (self.cell, 1), (0, lead)].map(|(mesh, face)| {
            let side = |segment: &FaceSegment| MatchedSide { mesh, side: segment.number(), vertices: segment.vertices };
            meshes[mesh].faces[face].segments.iter().map(side).collect::<Vec<_>>()
        });
        if self.flipped {
            faces[2].reverse();
            faces[2].iter_mut().for_each(|side| side.vertices.reverse());
        }
        faces
    }
}
