//! Leaves in real arithmetic wherever a complex equation has no loss and no absorbing layer.

use super::Assembler;
use crate::Space;
use crate::error::Halt;
use crate::walls::WallData;
use wg_dense::Scalar;
use wg_frontal::{Leaf, Storage};
use wg_mesh::Mesh;
use wg_operator::Operator;

/// An assembler for each arithmetic.
pub(crate) struct MixedAssembler<'a, T> {
    space: &'a Space,
    walls: &'a WallData,
    /// It is tried first in these media. It stops at any coefficient that is not real.
    real: Option<(Assembler<'a, f64>, Vec<bool>)>,
    general: Assembler<'a, T>,
}

impl<'a, T: Scalar> MixedAssembler<'a, T> {
    pub fn new(space: &'a Space, operator: &'a Operator, walls: &'a WallData, storage: Storage) -> Result<Self, Halt> {
        let general = Assembler::new(space, operator, walls)?;
        let is_real = (T::COMPLEX && space.is_symmetric(operator)).then(|| seem_real(space.mesh(), operator));
        let is_chosen = |medium: usize| is_real.as_ref().is_some_and(|is_real| is_real[medium]);
        let general = general.condensing(storage, |medium| !is_chosen(medium))?;
        let real =
            is_real.as_ref().map(|_| Assembler::unchecked(space, operator, walls).condensing(storage, is_chosen));
        Ok(Self { space, walls, real: real.transpose()?.zip(is_real), general })
    }

    pub fn leaf(&self, triangles: &[u32], storage: Storage) -> Result<Leaf<T>, Halt> {
        let is_bare =
            |triangle: u32| !self.walls.touch(triangle) && self.walls.couplings_of(triangle as usize).is_empty();
        let may_be_real = |is_real: &[bool], triangle: u32| {
            is_real[self.space.mesh().medium(triangle as usize)] && (self.walls.is_lossless || is_bare(triangle))
        };
        let real = self.real.as_ref().filter(|(_, is_real)| triangles.iter().all(|&at| may_be_real(is_real, at)));
        match real.map(|(real, _)| real.leaf(triangles, storage)) {
            None | Some(Err(Halt::Complex)) => self.general.leaf(triangles, storage).map(Leaf::General),
            Some(found) => found.map(Leaf::Real),
        }
    }

    /// Whether no coefficient so far had loss or gain.
    pub fn is_lossless(&self) -> bool {
        self.general.is_lossless()
    }
}

/// For each medium, whether it is real in the first triangle that it fills.
pub(crate) fn seem_real(mesh: &Mesh, operator: &Operator) -> Vec<bool> {
    let mut found = vec![None; operator.media.len()];
    for triangle in 0..mesh.triangles().len() {
        found[mesh.medium(triangle)].get_or_insert_with(|| {
            let (medium, point) = (&operator.media[mesh.medium(triangle)], mesh.centre(triangle).point);
            medium.a.at(point).is_hermitian() && medium.b.at(point).im == 0.0
        });
    }
    found.into_iter().map(|is_real| is_real == Some(true)).collect()
}
