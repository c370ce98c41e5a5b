//! Sweeps of the geometry: whole solves at a few values, to a tighter tolerance, and a fit between them.

use super::coefficients::smooth_runs;
use super::curve::curve;
use super::runner::{Runner, side_by_side};
use super::sample::{Elements, Sample};
use crate::{Error, Solution, solve};
use rayon::prelude::*;
use wg_base::Shortcut;
use wg_dense::worst;
use wg_model::{Model, same_geometry};

/// Each sample has a mesh of its own, so its error is noise to the fit. It gets this share of the tolerance.
const SHARE: f64 = 0.03;
/// Below this tolerance, that share may be out of reach.
const TIGHTEST: f64 = 1e-9;
/// A fit of fewer values saves nothing.
const FEWEST_VALUES: usize = 32;
/// Values are modelled this many at a time, which bounds the memory.
const BATCH: usize = 64;
/// What such samples are stored under.
const TIGHTER: Elements = [0, 0];

/// Fills in the values that lie in long runs, over which the drawing deforms smoothly.
pub(super) fn between_solves(runner: &Runner<'_>, solutions: &mut [Option<Solution>]) -> Result<(), Error> {
    let (options, workers) = (runner.options, rayon::current_num_threads());
    if !options.shortcuts.allow(Shortcut::SweepFit) {
        return Ok(());
    }
    let is_fixed = options.order.is_some() || options.edge.is_some() || options.has_fixed_closure();
    if solutions.len() < FEWEST_VALUES || options.tolerance < TIGHTEST || is_fixed || runner.has_gone_past(TIGHTER) {
        return Ok(());
    }
    let mut tighter = options.clone();
    (tighter.tolerance, tighter.memory) = (SHARE * options.tolerance, options.memory / workers as u64);
    let sample = |index: usize| {
        runner.sample(index, Some(TIGHTER), || {
            let mut discrete = Sample::finished(solve(&runner.problem_at(index)?, &tighter)?);
            discrete.diagnostics.margins = vec![1.0; discrete.solution.leads.len()];
            Ok(discrete)
        })
    };
    for (model, indices) in deformations(runner, solutions) {
        for run in
            smooth_runs(runner, &model, &indices, true).into_iter().filter(|run| run[1] - run[0] >= FEWEST_VALUES - 1)
        {
            let indices: Vec<usize> = (run[0]..=run[1]).collect();
            let found =
                curve(runner, None, &indices, &[run], &[], None, &|indices| side_by_side(indices, workers, sample))?;
            // A fit may magnify the errors of its samples, which the checks between them would show.
            let of_samples =
                found.iter().flatten().map(|found| found.discrete.solution.error_estimate).fold(0.0, worst);
            for (index, found) in indices.into_iter().zip(found).filter_map(|(index, found)| Some((index, found?))) {
                let own = found.discrete.solution;
                let error_estimate = found.interpolation.map_or(own.error_estimate, |error| of_samples + 2.0 * error);
                let solution = Solution { k: runner.problem_at(index)?.k(), error_estimate, ..own };
                solutions[index] = (error_estimate <= options.tolerance).then_some(solution);
            }
        }
    }
    Ok(())
}

/// The long runs of open values whose drawings differ, but deform into each other. Each has its first model.
fn deformations(runner: &Runner<'_>, solutions: &[Option<Solution>]) -> Vec<(Model, Vec<usize>)> {
    let open: Vec<usize> = (0..solutions.len()).filter(|&index| solutions[index].is_none()).collect();
    let model = |&index: &usize| Some((runner.model_at(index).ok()?, index));
    let mut runs: Vec<(Model, Vec<usize>)> = Vec::new();
    for batch in open.chunks(BATCH).filter(|_| open.len() >= FEWEST_VALUES) {
        for (model, index) in batch.par_iter().filter_map(model).collect::<Vec<_>>() {
            match runs.last_mut() {
                Some((first, run)) if run.last().map(|last| last + 1) == Some(index) && first.deforms_into(&model) => {
                    run.push(index)
                }
                _ if !model.deforms_into(&model) => return Vec::new(),
                _ => {
                    runs.pop_if(|run| run.1.len() < FEWEST_VALUES);
                    runs.push((model, vec![index]));
                }
            }
        }
    }
    let moves = |run: &[usize]| {
        let mut problems = run.iter().filter_map(|&index| runner.problem_at(index).ok());
        problems.next().is_some_and(|first| problems.any(|other| !same_geometry(&first, &other)))
    };
    runs.retain(|run| run.1.len() >= FEWEST_VALUES && moves(&run.1));
    runs
}
