//! The derivatives with respect to parameters of single materials and of single corners, from sums over their triangles.

use super::slope::{Level, Slope};
use crate::Error;
use rayon::prelude::*;
use wg_dense::{CMat, ZERO, c64};
use wg_fem::{FemError, Pairing};
use wg_model::{Binned, MaterialChange};
use wg_operator::Operator;

/// What changes only a small part of the field is judged by that part, but by no less than this share of the whole.
const LEAST_SHARE: f64 = 1e-3;

/// A derivative, and the sum of its parts' moduli.
type Summed = (CMat, f64);

/// Each with its parameter's index.
pub(super) fn slopes(binned: &Binned, levels: &[Level<'_>]) -> Result<Vec<(usize, Slope)>, Error> {
    let of_level = |level: &Level<'_>| {
        let groups = binned.groups.par_iter().map(|(difference, changes)| level.of_materials(difference, changes));
        Ok([level.of_corners(binned)?, groups.collect::<Result<Vec<_>, _>>()?.concat()].concat())
    };
    let found: Vec<Vec<Summed>> =
        levels.par_iter().map(of_level).collect::<Result<_, FemError>>().map_err(Error::no_answer)?;
    let of_materials = binned.groups.iter().flat_map(|group| &group.1).map(|change| change.scale);
    let scales = binned.motions.iter().map(|motion| motion.2).chain(of_materials);
    let slope = |(at, scale): (usize, f64)| Slope {
        levels: found.iter().map(|all| all[at].0.clone()).collect(),
        error: 0.0,
        scale: scale / (scale * found[0][at].1).clamp(LEAST_SHARE, 1.0),
        warnings: Vec::new(),
    };
    Ok(binned.served().zip(scales.enumerate().map(slope)).collect())
}

impl Level<'_> {
    fn of_corners(&self, binned: &Binned) -> Result<Vec<Summed>, FemError> {
        let size = self.s.nrows().pow(2);
        let mut sums = vec![[vec![ZERO; size], vec![ZERO; size]]; binned.hats.are_free.len()];
        if let Some(pairing) = self.pairing().filter(|_| !binned.motions.is_empty()) {
            pairing.visit_motions(&self.system.materials.operator, &binned.hats, |[corner, axis], form| {
                add(&mut sums[corner][axis], form, 1.0)
            })?;
        }
        let of_parameter = |velocities: &[(usize, [f64; 2])]| {
            let mut sum = vec![ZERO; size];
            for (corner, velocity) in velocities {
                sums[*corner].iter().zip(velocity).for_each(|(form, &speed)| add(&mut sum, form, speed));
            }
            (self.in_s(&sum, 1.0), f64::INFINITY)
        };
        Ok(binned.motions.iter().map(|motion| of_parameter(&motion.1)).collect())
    }

    fn of_materials(&self, difference: &Operator, changes: &[MaterialChange]) -> Result<Vec<Summed>, FemError> {
        let mesh = self.system.spaces.junction.mesh();
        let mut owners = vec![None; difference.media.len()];
        changes.iter().enumerate().for_each(|(at, change)| change.media.iter().for_each(|&id| owners[id] = Some(at)));
        let mut triangles: Vec<u32> =
            (0..mesh.triangles().len() as u32).filter(|&at| owners[mesh.medium(at as usize)].is_some()).collect();
        triangles.sort_by_key(|&at| mesh.medium(at as usize));
        let mut sums = vec![(vec![ZERO; self.s.nrows().pow(2)], 0.0); changes.len()];
        if let Some(pairing) = self.pairing() {
            pairing.visit(difference, (&triangles, None), |triangle, _, form| {
                if let Some(at) = owners[mesh.medium(triangle)] {
                    add(&mut sums[at].0, form, 1.0);
                    sums[at].1 += form.iter().map(|term| term.norm_sqr()).fold(0.0, f64::max).sqrt();
                }
            })?;
        }
        let summed = |((sum, size), change): (&(Vec<c64>, f64), &MaterialChange)| {
            (self.in_s(sum, 0.5 / change.step), 0.25 * size / change.step)
        };
        Ok(sums.iter().zip(changes).map(summed).collect())
    }

    /// There is none if no channel is open.
    fn pairing(&self) -> Option<Pairing<'_>> {
        (self.s.nrows() > 0).then(|| Pairing { tests: &self.adjoint.tests, fields: &self.adjoint.fields })
    }

    /// What a multiple of a form adds to S.
    fn in_s(&self, form: &[c64], factor: f64) -> CMat {
        CMat::from_fn(self.s.nrows(), self.s.ncols(), |i, j| {
            factor * self.adjoint.factor * form[i * self.s.ncols() + j]
        })
    }
}

fn add(sum: &mut [c64], form: &[c64], factor: f64) {
    sum.iter_mut().zip(form).for_each(|(sum, term)| *sum += factor * term);
}
