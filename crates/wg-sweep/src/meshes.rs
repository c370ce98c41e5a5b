//! Keeping one set of meshes for a whole sweep, and raising the order where two resolutions disagree.

use crate::census;
use crate::coefficients::Watch;
use crate::cut_offs::CutOffs;
use crate::estimate::Estimate;
use crate::groups::{FEWEST_VALUES, KeptMeshes, MANY_VALUES, next_group};
use crate::resolution::Resolution;
use crate::runner::Runner;
use rayon::prelude::*;
use wg_base::Shortcut;
use wg_model::{NOISE, same_geometry};
use wg_scatter::{Difference, Error, Solution};
use wg_system::Level;

/// The solution at each value that kept meshes bring within the tolerance.
pub(crate) fn on_kept_meshes(runner: &Runner<'_>) -> Result<Vec<Option<Solution>>, Error> {
    let mut solutions = vec![None; runner.values.len()];
    if !runner.options.shortcuts.allow(Shortcut::KeptMeshes) {
        return Ok(solutions);
    }
    let Some((wavenumbers, valid)) = with_one_geometry(runner) else { return Ok(solutions) };
    runner.make_room_for([valid[0], valid[valid.len() - 1]]);
    let mut rest = &valid[..];
    while rest.len() >= FEWEST_VALUES {
        if let (indices, Some(kept)) = next_group(runner, &mut rest, &wavenumbers) {
            on_meshes(runner, &kept, indices.to_vec(), &wavenumbers, &mut solutions)?;
        }
    }
    Ok(solutions)
}

fn on_meshes(
    runner: &Runner<'_>,
    kept: &KeptMeshes,
    mut pending: Vec<usize>,
    wavenumbers: &[f64],
    solutions: &mut [Option<Solution>],
) -> Result<(), Error> {
    let (model, options) = (&kept.model, runner.options);
    let mut levels = Level::sequence(model, options);
    levels.retain(|level| level.scale == 1.0);
    // Only `solve` accounts for errors that two resolutions share.
    let drifts = model.farthest_drift().is_some_and(|(_, drift)| drift > 0.01 * options.tolerance);
    if levels.len() < 2 || drifts && model.materials.driven() || model.drift_in_periods() > 0.1 * options.tolerance {
        return Ok(());
    }
    let hardest = pending.iter().copied().max_by(|&a, &b| wavenumbers[a].total_cmp(&wavenumbers[b]));
    let Some(first) = Resolution::new(runner, kept, levels[0]) else { return Ok(()) };
    let (runs, cut_offs) = if options.shortcuts.allow(Shortcut::SweepFit) {
        let watch = Watch::new(runner, model, &pending, false);
        let unsteady = watch.unsteady_leads();
        let across_cut_offs =
            || CutOffs::new(runner, model, &pending, first.spaces(), |at| first.squared_wavenumbers(at));
        let cut_offs = unsteady.is_empty().then(across_cut_offs).flatten();
        (census::on_one_mesh(runner, model, &unsteady, watch.smooth_runs()), cut_offs)
    } else {
        (pending.iter().map(|&index| [index; 2]).collect(), None)
    };
    let antennas = first.antennas_for(&pending, cut_offs.is_some());
    let first = first.across(cut_offs.as_ref()).with_antennas(antennas);
    let mut ready = match hardest.filter(|_| pending.len() >= MANY_VALUES) {
        Some(index) => first.start(index)?,
        None => vec![first],
    }
    .into_iter();
    let (mut next, mut coarser): (_, Vec<Estimate>) = (ready.next(), Vec::new());
    while let Some(resolution) = next {
        let found = resolution.curve(&pending, &runs, &coarser)?;

        let mut earlier = std::mem::take(&mut coarser).into_iter();
        for (index, fine) in std::mem::take(&mut pending).into_iter().zip(found) {
            let (coarse, Some(fine)) = (earlier.next(), fine) else { continue };
            match coarse.map_or(Some(f64::INFINITY), |coarse| error(coarse, &fine, options.tolerance, model.caution()))
            {
                Some(error_estimate) if error_estimate <= options.tolerance => {
                    solutions[index] = Some(Solution {
                        k: wavenumbers[index],
                        error_estimate,
                        tolerance_met: Some(true),
                        ..fine.discrete.solution
                    });
                }
                Some(_) => {
                    pending.push(index);
                    coarser.push(fine);
                }
                None => {}
            }
        }
        if pending.is_empty() {
            break;
        }
        // What lies between two values that are no longer neighbours is not known to be smooth.
        for place in (1..pending.len()).filter(|&place| pending[place] - pending[place - 1] > 1) {
            (coarser[place - 1].is_smooth, coarser[place].is_smooth) = (false, false);
        }
        next = ready.next().or_else(|| resolution.finer());
    }
    Ok(())
}

/// The error estimate of the finer of two resolutions, unless they differ in kind.
fn error(mut coarse: Estimate, fine: &Estimate, tolerance: f64, caution: f64) -> Option<f64> {
    if coarse.interpolation.or(fine.interpolation).is_some() {
        // These come from a neighbouring sample. A value at which they matter is itself a sample at both resolutions.
        coarse.discrete.diagnostics.margins.clone_from(&fine.discrete.diagnostics.margins);
        coarse.discrete.diagnostics.nearest_eigenvalue = fine.discrete.diagnostics.nearest_eigenvalue;
        coarse.discrete.diagnostics.interior.energy = fine.discrete.diagnostics.interior.energy;
    }
    let Difference::Size(size, _) = coarse.discrete.difference_from(&fine.discrete, tolerance) else { return None };
    let sum = caution * size + coarse.interpolation.unwrap_or(0.0) + 2.0 * fine.interpolation.unwrap_or(0.0);
    // A fixed closure's error is known only at the samples, and no higher order lessens it.
    let closure_error = fine.discrete.diagnostics.closure_error * if fine.interpolation.is_some() { 10.0 } else { 1.0 };
    (sum.is_finite() && closure_error <= tolerance).then(|| sum.max(NOISE).max(closure_error))
}

/// k at every value, and the values at which the file is valid, if they are many and have one geometry.
fn with_one_geometry(runner: &Runner<'_>) -> Option<(Vec<f64>, Vec<usize>)> {
    let first = (0..runner.values.len()).find_map(|index| runner.problem_at(index).ok())?;
    let wavenumber = |index| {
        runner.problem_at(index).map_or(Some(0.0), |problem| same_geometry(&first, &problem).then(|| problem.k()))
    };
    let wavenumbers: Vec<f64> = (0..runner.values.len()).into_par_iter().map(wavenumber).collect::<Option<_>>()?;
    let valid: Vec<usize> = (0..wavenumbers.len()).filter(|&index| wavenumbers[index] > 0.0).collect();
    (valid.len() >= FEWEST_VALUES).then_some((wavenumbers, valid))
}
