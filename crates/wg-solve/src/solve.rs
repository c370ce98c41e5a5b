//! One junction at one k, to a tolerance.

use crate::answer::FieldData;
use crate::discrete::DiscreteSolution;
use crate::gradient::Differentiable;
use crate::refine::{refine, with_room};
use crate::{Error, ErrorKind, Options, Problem, Solution};
use std::sync::Arc;
use wg_base::show_point;
use wg_system::{Discretisation, System};

/// Solves a problem to the tolerance of the options.
///
/// If that is out of reach the error says why, and [`Error::best`] has the best solution found.
pub fn solve(problem: &Problem, options: &Options) -> Result<Solution, Error> {
    let attempt = |tolerance: f64| {
        let mut tighter = options.clone();
        tighter.tolerance = tolerance;
        with_room(tighter.request_for_ports()?, |request| {
            let first = Differentiable::new(problem, request, &options.gradient)?;
            match solve_model(&first, &tighter, options.tolerance) {
                // The whole drawing may not have this fault, and else tells its true place.
                Err(error)
                    if error.kind() == ErrorKind::Input && error.retry.is_none() && !first.model.slabs.is_empty() =>
                {
                    let mut whole = request.clone();
                    whole.shortens = false;
                    solve_model(&Differentiable::new(problem, &whole, &[])?, &tighter, options.tolerance)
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

/// Gradients are judged by the tolerance that was `asked` for.
fn solve_model(differentiable: &Differentiable<'_>, options: &Options, asked: f64) -> Result<Solution, Error> {
    let (model, tolerance, mut keeping) = (&differentiable.model, options.tolerance, options.clone());
    keeping.fields |= !options.gradient.is_empty();
    let at_one_level = |spaces: Arc<Discretisation>| {
        let system = System::new(model, &model.materials, &spaces, &keeping);
        let (mut found, ports) = DiscreteSolution::new(system, model.problem.k())?;
        found.solution.field_data =
            keeping.fields.then(|| Arc::new(FieldData::of_waves(model, system, ports, found.diagnostics.tail)));
        Ok((found, spaces))
    };
    let refined = refine(model, &keeping, at_one_level, |coarse, fine| coarse.0.difference_from(&fine.0, tolerance))?;
    let levels = [&refined.answer].into_iter().chain(&refined.coarser).filter(|_| !options.gradient.is_empty());
    let solved: Vec<_> =
        levels.filter_map(|(found, spaces)| Some((&**spaces, &found.solution.field_data.as_ref()?.ports))).collect();
    let outcomes = model.timings.time("gradient", || differentiable.gradients(&solved, &keeping, asked))?;
    let mut refined = refined.map(|level| level.0);
    let closure_error = refined.answer.diagnostics.closure_error;
    let with_elements = closure_error + if closure_error > tolerance { refined.estimate } else { 0.0 };
    refined.allow_for(
        with_elements,
        tolerance,
        "the closure, harmonics, modes or buffer cells that were fixed leave an error of",
    );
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
        ..refined.answer.solution
    };
    if solution.driven && solution.channels.is_empty() && solution.probes.is_empty() && model.exterior.is_open() {
        let warning =
            "with no channel and no probe, the tolerance bounds nothing; add probes to have the field checked";
        solution.warnings.push(warning.into());
    }
    solution.field_data.take_if(|_| !options.fields);
    let mut faults = Vec::from_iter(refined.shortfall.map(|shortfall| Error::new(ErrorKind::Inaccurate, shortfall)));
    for outcome in outcomes {
        let refusal = outcome.fault.iter().filter(|_| outcome.gradient.matrix.is_none()).map(Error::to_string);
        solution.warnings.extend(outcome.warnings.into_iter().chain(refusal));
        solution.gradients.push(outcome.gradient);
        faults.extend(outcome.fault);
    }
    match faults.into_iter().next() {
        None => Ok(solution),
        Some(fault) => Err(fault.with_best(solution)),
    }
}
