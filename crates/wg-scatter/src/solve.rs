//! One junction at one k, to a tolerance.

use crate::answer::FieldData;
use crate::discrete::DiscreteSolution;
use crate::field_check::FieldSamples;
use crate::gradient::{Differentiable, Level};
use crate::refine::{refine, with_room};
use crate::{Channel, Error, Solution};
use rayon::prelude::*;
use std::sync::Arc;
use wg_base::{Shortcut, show_point};
use wg_model::{ErrorKind, Request};
use wg_problem::Problem;
use wg_system::{Discretisation, Options, PortSystem, System};

/// Solves a problem to the tolerance of the options.
///
/// If that is out of reach the error says why, and [`Error::best`] has the best solution found.
pub fn solve(problem: &Problem, options: &Options) -> Result<Solution, Error> {
    Ok(solve_to_tolerance(problem, options)?.0)
}

/// A solution with its port system, unless a field has taken that.
type WithPorts = (Solution, Option<Arc<PortSystem>>);

/// The same as [`solve`], for a caller that wants more of the discrete problem.
pub fn solve_with_ports(problem: &Problem, options: &Options) -> Result<WithPorts, Error> {
    // That caller compares port systems, so their unknowns must be the faces' own.
    let mut whole = options.clone();
    whole.shortcuts = options.shortcuts.without(Shortcut::PlaneWaves).without(Shortcut::PixelBlocks);
    solve_to_tolerance(problem, &whole)
}

fn solve_to_tolerance(problem: &Problem, options: &Options) -> Result<WithPorts, Error> {
    let attempt = |tolerance: f64| {
        let mut tighter = options.clone();
        tighter.tolerance = tolerance;
        let mut request = tighter.request_for_ports()?;
        request.merges_pixels = options.shortcuts.allow(Shortcut::PixelBlocks) && !options.fields && !options.far_field;
        with_room(request, |request| {
            let mut first = Differentiable::new(problem, request, &options.gradient)?;
            match solve_model(&mut first, &tighter, options.tolerance) {
                Err(error) if error.retry.is_none() && first.model.has_blocks() => {
                    let single = Request { merges_pixels: false, ..request.clone() };
                    let mut single = Differentiable::new(problem, &single, &options.gradient)?;
                    solve_model(&mut single, &tighter, options.tolerance)
                }
                // The whole drawing may not have this fault, and else tells its true place.
                Err(error)
                    if error.kind() == ErrorKind::Input && error.retry.is_none() && !first.model.slabs.is_empty() =>
                {
                    let mut whole = request.clone();
                    whole.shortens = false;
                    solve_model(&mut Differentiable::new(problem, &whole, &[])?, &tighter, options.tolerance)
                }
                outcome => outcome,
            }
        })
    };
    match attempt(options.tolerance) {
        // A gradient converges more slowly than S.
        Err(error)
            if error.kind() == ErrorKind::Inaccurate
                && error.best().is_some_and(|best| best.tolerance_met == Some(true)) =>
        {
            attempt((0.01 * options.tolerance).max(1e-10)).map_err(|_| error)
        }
        outcome => outcome,
    }
}

/// One resolution, solved.
#[derive(Clone)]
struct Solved {
    found: DiscreteSolution,
    spaces: Arc<Discretisation>,
    /// None unless fields are asked for.
    samples: Option<Arc<FieldSamples>>,
    /// None if a field has taken it.
    ports: Option<Arc<PortSystem>>,
}

/// Gradients are judged by the tolerance that was `asked` for.
fn solve_model(differentiable: &mut Differentiable<'_>, options: &Options, asked: f64) -> Result<WithPorts, Error> {
    let tolerance = options.tolerance;
    let wants_gradient = !options.gradient.is_empty();
    let checks_fields = options.fields && options.order.zip(options.edge).is_none();
    let unshared = Arc::get_mut(&mut differentiable.model).expect("nothing has been solved on the model");
    let points = checks_fields.then(|| unshared.resolve_fields(tolerance)).transpose()?;
    let model = &differentiable.model;
    // Gradients, and what blocks of pixels miss, are integrals of the solved fields, so those must be kept.
    let mut keeping = options.clone();
    keeping.fields |= wants_gradient || model.has_blocks();

    let at_one_level = |spaces: Arc<Discretisation>| {
        let system = System::new(model, &model.materials, &spaces, &keeping);
        let (mut found, ports) = DiscreteSolution::of_reduced(system, model.problem.k(), system.reduce_for_s()?)?;
        if !keeping.fields {
            return Ok(Solved { found, spaces, samples: None, ports: Some(Arc::new(ports.system)) });
        }
        let data = Arc::new(FieldData::of_waves(model, system, ports));
        let sample = |points| model.timings.time("fields", || FieldSamples::new(&data, spaces.junction.mesh(), points));
        let samples = points.as_ref().map(sample).transpose()?.map(Arc::new);
        found.solution.field_data = Some(data);
        Ok(Solved { found, spaces, samples, ports: None })
    };
    let compare = |coarse: &Solved, fine: &Solved| {
        // An inexact closure's error is added below. Its changes with the mesh must not keep refinement going.
        if coarse.found.is_held_back_by_its_closure(&fine.found, tolerance)
            && let [Some(coarse), Some(fine)] = [coarse, fine].map(|level| level.found.diagnostics.exact.as_ref())
        {
            return coarse.difference_from(fine, tolerance);
        }
        let difference = coarse.found.difference_from(&fine.found, tolerance);
        match coarse.samples.as_ref().zip(fine.samples.as_ref()) {
            Some((coarse, fine)) => coarse.widen(fine, difference),
            None => difference,
        }
    };
    let refined = refine(model, &keeping, at_one_level, compare)?;
    let needed = if wants_gradient { 2 } else { usize::from(model.has_blocks()) };
    let solved: Vec<&Solved> = [&refined.answer].into_iter().chain(&refined.coarser).take(needed).collect();
    let levels = solved.into_par_iter().filter_map(|level| {
        let system = System::new(model, &model.materials, &level.spaces, &keeping);
        Some(Level::new(system, &level.found.solution.field_data.as_ref()?.ports))
    });
    let levels: Vec<Level<'_>> = model.timings.time("gradient", || levels.collect::<Result<_, _>>())?;
    let with_blocks = refined.estimate + if model.has_blocks() { levels[0].missed_in_blocks() } else { 0.0 };
    let mut solution = refined.answer.found.solution.clone();
    let in_gradients =
        model.timings.time("gradient", || differentiable.add_gradients(&mut solution, &levels, asked))?;
    drop(levels);
    let ports = refined.answer.ports.clone();
    let mut refined = refined.map(|level| level.found);
    if model.has_blocks() {
        refined.allow_for(with_blocks, tolerance, "blocks of pixels may leave an error of");
    }
    let closure_error = refined.answer.diagnostics.closure_error;
    let with_elements = closure_error + if closure_error > tolerance { refined.estimate } else { 0.0 };
    let cause = "the closure, harmonics, modes or buffer cells that were fixed leave an error of";
    refined.allow_for(with_elements, tolerance, cause);
    if let Some((probe, drift)) = model.farthest_drift()
        && (model.materials.driven() || options.incoming.is_some())
    {
        let cause = format!("the probe at {} is so far away that rounding may turn it by", show_point(probe));
        refined.allow_for(drift, tolerance, &cause);
    }
    refined.allow_for(model.drift_in_periods(), tolerance, "over so many periods, rounding may add up to");
    let mut solution = Solution {
        error_estimate: refined.estimate,
        tolerance_met: refined.coarser.map(|_| refined.shortfall.is_none()),
        timings: model.timings.phases(),
        ..solution
    };
    solution.field_data.take_if(|_| !options.fields);
    let missed = |shortfall: String| shortfall + &merging_channels(&solution).unwrap_or_default();
    let inaccurate = |cause| Error::new(ErrorKind::Inaccurate, cause).lacking_room(refined.lacked_room);
    match refined.shortfall.map(missed).map(inaccurate).or(in_gradients) {
        None => Ok((solution, ports)),
        Some(fault) => Err(fault.with_best(solution)),
    }
}

/// The remedy, if two damped channels of a lead are near an exceptional point, where their amplitudes have no limit.
fn merging_channels(solution: &Solution) -> Option<String> {
    let are_merging = |pair: &&[Channel]| {
        let [first, second] = [&pair[0], &pair[1]].map(Channel::exponent);
        pair[0].lead == pair[1].lead && (1e-8..0.05 * first.im).contains(&(first - second).norm())
    };
    let lead = &solution.leads[solution.channels.windows(2).find(are_merging)?[0].lead].name;
    Some(format!(
        "\n  = two damped modes of lead \"{lead}\" nearly merge, so their amplitudes are hardly defined; \
         with `channels = 0` it only absorbs"
    ))
}
