//! Keeping one set of meshes for a whole sweep, and raising the order where two resolutions disagree.

use super::coefficients::smooth_runs;
use super::curve::Estimate;
use super::cut_offs::CutOffs;
use super::resolution::Resolution;
use super::runner::Runner;
use crate::refine::Difference;
use crate::{Error, Solution};
use rayon::prelude::*;
use wg_mesh::BaseMeshes;
use wg_model::{Model, NOISE, same_geometry};
use wg_system::Level;

/// Fewer values than this are solved one by one.
const FEWEST_VALUES: usize = 8;
/// Values get meshes of their own if those have less than this share of the nodes, of so many or more.
const COARSER: f64 = 0.8;
const LARGE: f64 = 50_000.0;
/// From this many values on, it pays to give them meshes of their own, and to try whether lower orders will do.
const MANY_VALUES: usize = 20;

/// The solution at each value that kept meshes bring within the tolerance.
pub(super) fn on_kept_meshes(runner: &Runner<'_>) -> Result<Vec<Option<Solution>>, Error> {
    let mut solutions = vec![None; runner.values.len()];
    let Some((wavenumbers, valid)) = with_one_geometry(runner) else { return Ok(solutions) };
    let mut rest = &valid[..];
    while !rest.is_empty() {
        let (indices, found) = next_group(runner, &mut rest, &wavenumbers);
        found.map_or(Ok(()), |(model, base)| {
            on_meshes(runner, (&model, &base), indices.to_vec(), &wavenumbers, &mut solutions)
        })?;
    }
    Ok(solutions)
}

/// Takes the values from the end with the highest k, down to where far coarser meshes would do.
fn next_group<'a>(
    runner: &Runner<'_>,
    rest: &mut &'a [usize],
    wavenumbers: &[f64],
) -> (&'a [usize], Option<(Model, BaseMeshes)>) {
    let (all, found) = (*rest, most_demanding(runner, rest));
    let rises = wavenumbers[all[0]] < wavenumbers[all[all.len() - 1]];
    let size = |model: &Model, base: &BaseMeshes| {
        (model.triangles(base, model.first_order as f64) * model.first_order.pow(2)) as f64
    };
    let ours = found.as_ref().map_or(0.0, |(model, base)| size(model, base));
    let split = |count: usize| {
        let (early, late) = all.split_at(if rises { all.len() - count } else { count });
        if rises { (late, early) } else { (early, late) }
    };
    let is_much_coarser = |&count: &usize| {
        let lower = split(count).1;
        let theirs = runner.model_at(lower[if rises { lower.len() - 1 } else { 0 }]).ok();
        theirs.and_then(|model| Some(size(&model, &model.mesh(1.0).ok()?))).is_some_and(|size| size < COARSER * ours)
    };
    let counts = (1..8)
        .map(|eighths| eighths * all.len() / 8)
        .filter(|&count| ours > LARGE && count.min(all.len() - count) >= MANY_VALUES);
    let (group, lower) = counts.into_iter().find(is_much_coarser).map_or((all, &all[..0]), split);
    *rest = lower;
    (group, found)
}

fn on_meshes(
    runner: &Runner<'_>,
    (model, base): (&Model, &BaseMeshes),
    mut pending: Vec<usize>,
    wavenumbers: &[f64],
    solutions: &mut [Option<Solution>],
) -> Result<(), Error> {
    let options = runner.options;
    let mut levels = Level::sequence(model, options);
    levels.retain(|level| level.scale == 1.0);
    // Only `solve` accounts for errors that two resolutions share.
    let drifts = model.farthest_drift().is_some_and(|(_, drift)| drift > 0.01 * options.tolerance);
    if levels.len() < 2 || drifts && model.materials.driven() || model.drift_in_periods() > 0.1 * options.tolerance {
        return Ok(());
    }
    let runs = smooth_runs(runner, model, &pending, false);
    let hardest = pending.iter().copied().max_by(|&a, &b| wavenumbers[a].total_cmp(&wavenumbers[b]));
    let Some(first) = Resolution::new(runner, model, base, levels[0]) else { return Ok(()) };
    let cut_offs = CutOffs::new(runner, model, &first, &pending);
    let first = first.across(cut_offs.as_ref());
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

/// Of the models at the ends and at a value between, the one whose meshes serve most of them.
fn most_demanding(runner: &Runner<'_>, indices: &[usize]) -> Option<(Model, BaseMeshes)> {
    let model = |place: usize| runner.model_at(indices[place]).ok();
    let mut models: Vec<Model> = [0, 2 * indices.len() / 5, indices.len() - 1].into_iter().filter_map(model).collect();
    // Across a jump that the mesh does not follow, two resolutions are not enough for an estimate.
    models.retain(|model| !model.non_smooth);
    models.sort_by(|a, b| b.problem.k().total_cmp(&a.problem.k()));
    let mut best: Option<(usize, usize, BaseMeshes)> = None;
    for (place, model) in models.iter().enumerate() {
        let Ok(base) = model.mesh(1.0) else { continue };
        let depth = model.first_order as f64;
        let triangles = model.triangles(&base, depth);
        let served = models.iter().filter(|other| model.serves(other, &base, depth, triangles)).count();
        if best.as_ref().is_none_or(|best| served > best.0) {
            best = Some((served, place, base));
        }
        if served == models.len() {
            break;
        }
    }
    best.map(|(_, place, base)| (models.swap_remove(place), base))
}
