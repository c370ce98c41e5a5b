//! The order and the phases of a lead's channels, which no eigensolver fixes.

use crate::phase::conventional_phase;
use crate::select::clusters;
use crate::{ClosureError, LeadCell, ModeBasis};
use wg_dense::{CMat, CRef, Scalar, c64, hstack, mul, mul_adjoint, pick_columns};

/// Channels of one multiplier are told apart by their position if their profiles agree to this.
const SAME_PROFILE: f64 = 1e-3;

/// Puts channels into the order, and gives them the phases, that `HalfGuide::channels` describes.
pub(crate) fn conventional(
    cell: &LeadCell,
    channels: &ModeBasis,
    flipped: bool,
    tie: f64,
) -> Result<ModeBasis, ClosureError> {
    let count = channels.count();
    if count == 0 {
        return Ok(channels.clone());
    }
    let section = cell.section();
    let samples = section.samples(2);
    let across = samples.across.iter().map(|at| at / cell.width());
    let across: Vec<f64> = across.map(|share| if flipped { 1.0 - share } else { share }).collect();
    let values = mul(samples.basis.as_ref(), channels.traces.as_ref());
    let form =
        |matrix: CMat| mul_adjoint(channels.traces.as_ref(), mul(matrix.as_ref(), channels.traces.as_ref()).as_ref());
    let axial = -form(section.pencil(cell.equation(), None)[1].clone());
    let norm = form(cell.trace_norm());
    let shifted = CMat::from_fn(values.nrows(), count, |i, j| values[(i, j)] * samples.weights[i] * (2.0 + across[i]));
    let position = mul_adjoint(values.as_ref(), shifted.as_ref());

    let (multipliers, identity) = (channels.multipliers(), CMat::identity(count, count));
    let mut families = Vec::new();
    for group in clusters((0..count).collect(), |i, j| (multipliers[i] - multipliers[j]).norm() < tie) {
        let (levels, mix) = diagonalise(axial.as_ref(), pick_columns(identity.as_ref(), &group).as_ref())?;
        let alike = |i: usize, j: usize| (levels[i] - levels[j]).abs() <= SAME_PROFILE * levels[i].abs();
        for family in clusters((0..group.len()).collect(), alike) {
            let (_, mix) = diagonalise(position.as_ref(), pick_columns(mix.as_ref(), &family).as_ref())?;
            let (weights, _) = diagonalise(norm.as_ref(), mix.as_ref())?;
            families.push((family.iter().map(|&i| levels[i]).sum::<f64>() / weights.iter().sum::<f64>(), mix));
        }
    }
    families.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut mix = hstack(&families.iter().map(|family| family.1.as_ref()).collect::<Vec<_>>());
    let values = mul(values.as_ref(), mix.as_ref());
    for column in 0..count {
        let turn = conventional_phase(values.col_as_slice(column), &samples.weights, &across);
        mix.col_as_slice_mut(column).iter_mut().for_each(|entry| *entry *= turn);
    }
    Ok(channels.combined(mix.as_ref())?)
}

/// The rising eigenvalues of a Hermitian form on the span of `basis`, and the new basis.
fn diagonalise(form: CRef<'_>, basis: CRef<'_>) -> Result<(Vec<f64>, CMat), ClosureError> {
    let (values, vectors) = c64::eigh(mul_adjoint(basis, mul(form, basis).as_ref()).as_ref())?;
    Ok((values, mul(basis, vectors.as_ref())))
}
