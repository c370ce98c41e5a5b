//! Keeping one set of meshes for a whole sweep, and raising the order where two resolutions disagree.

use super::coefficients::smooth_runs;
use super::curve::{Estimate, curve};
use super::runner::{Outcome, Runner, side_by_side};
use crate::discrete::DiscreteSolution;
use crate::refine::Difference;
use crate::{Error, Solution};
use rayon::prelude::*;
use std::f64::consts::PI;
use wg_bloch::bands_below;
use wg_mesh::BaseMeshes;
use wg_model::{Model, NOISE, same_geometry};
use wg_system::{Discretisation, Level, System};

/// Fewer values than this are solved one by one.
const FEWEST_VALUES: usize = 8;
/// Values get meshes of their own if those have less than this share of the nodes, of so many or more.
const COARSER: f64 = 0.7;
const LARGE: f64 = 50_000.0;
/// A generous bound on a solve's memory, to decide how many may run at once.
const BYTES_PER_UNKNOWN: u64 = 2_000;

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
        let meshes = model.graded(base, model.first_order as f64);
        meshes
            .cells
            .iter()
            .flatten()
            .chain([&meshes.junction])
            .map(|mesh| mesh.triangles().len() * model.first_order.pow(2))
            .sum::<usize>() as f64
    };
    let split = |count: usize| {
        let (early, late) = all.split_at(if rises { all.len() - count } else { count });
        if rises { (late, early) } else { (early, late) }
    };
    let is_much_coarser = |&count: &usize| {
        let lower = split(count).1;
        let model = || {
            Model::new(
                &runner.problem_at(lower[if rises { lower.len() - 1 } else { 0 }]).ok()?,
                &runner.options.request_for_ports().ok()?,
            )
            .ok()
        };
        let sizes = found
            .as_ref()
            .zip(model())
            .and_then(|((ours, base), theirs)| Some([size(ours, base), size(&theirs, &theirs.mesh(1.0).ok()?)]));
        sizes.is_some_and(|[ours, theirs]| ours > LARGE && theirs < COARSER * ours)
    };
    let counts = (1..4)
        .map(|quarters| quarters * all.len() / 4)
        .filter(|&count| count.min(all.len() - count) >= 2 * FEWEST_VALUES);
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
    let mut coarser: Vec<Estimate> = Vec::new();
    for level in levels {
        let Ok(spaces) = Discretisation::new(model, base, level, options) else { break };
        let unknowns = spaces.junction.unknowns() + spaces.cells.iter().map(|cell| cell.unknowns()).sum::<usize>();
        let fitting = usize::try_from(options.memory / (BYTES_PER_UNKNOWN * unknowns.max(1) as u64));
        let workers = fitting.unwrap_or(usize::MAX).clamp(1, rayon::current_num_threads());
        let elements = Some([level.order, unknowns]);
        let sample = |index| runner.sample(index, elements, || solve_at(runner, model, base, &spaces, index));
        let found = curve(runner, Some(level.order), &pending, &runs, &coarser, &|indices| {
            side_by_side(indices, workers, sample)
        })?;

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

/// One value on the kept meshes, if they serve it.
fn solve_at(runner: &Runner<'_>, model: &Model, base: &BaseMeshes, spaces: &Discretisation, index: usize) -> Outcome {
    let own = Model::new(&runner.problem_at(index)?, &runner.options.request_for_ports()?)?;
    if !model.serves(&own, base, spaces.level.depth) {
        return Err(Error::input("this value needs meshes of its own"));
    }
    let system = System::new(model, &own.materials, spaces, runner.options);
    let (mut discrete, ports) = DiscreteSolution::new(system, own.problem.k())?;
    discrete.solution.warnings.splice(..model.warnings.len(), own.warnings.iter().cloned());
    for (lead, guide) in ports.system.leads.iter().enumerate() {
        let is_real = || guide.cell().condensed().is_ok_and(|cell| cell.is_lossless());
        if !model.uniform[lead] && model.twins[lead].is_none() && is_real() {
            for alpha in [0.0, PI] {
                discrete.diagnostics.bands.push(bands_below(guide.cell(), alpha).map_err(system.in_lead(lead))?);
            }
        }
    }
    Ok(discrete)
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
    let model = |place: usize| {
        Model::new(&runner.problem_at(indices[place]).ok()?, &runner.options.request_for_ports().ok()?).ok()
    };
    let mut models: Vec<Model> = [0, 2 * indices.len() / 5, indices.len() - 1].into_iter().filter_map(model).collect();
    // Across a jump that the mesh does not follow, two resolutions are not enough for an estimate.
    models.retain(|model| !model.non_smooth);
    models.sort_by(|a, b| b.problem.k().total_cmp(&a.problem.k()));
    let mut best: Option<(usize, usize, BaseMeshes)> = None;
    for (place, model) in models.iter().enumerate() {
        let Ok(base) = model.mesh(1.0) else { continue };
        let depth = model.first_order as f64;
        let served = models.iter().filter(|other| model.serves(other, &base, depth)).count();
        if best.as_ref().is_none_or(|best| served > best.0) {
            best = Some((served, place, base));
        }
        if served == models.len() {
            break;
        }
    }
    best.map(|(_, place, base)| (models.swap_remove(place), base))
}
