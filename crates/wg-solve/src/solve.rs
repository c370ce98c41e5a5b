//! One junction at one k, to a tolerance.

use crate::answer::FieldData;
use crate::discrete::DiscreteSolution;
use crate::refine::{refine, with_room};
use crate::{Error, ErrorKind, Options, Problem, Solution};
use std::sync::Arc;
use wg_base::show_point;
use wg_model::Model;
use wg_system::{Discretisation, System};

/// Solves a problem to the tolerance of the options.
///
/// If that is out of reach the error says why, and [`Error::best`] has the best solution found.
pub fn solve(problem: &Problem, options: &Options) -> Result<Solution, Error> {
    with_room(options, |request| solve_model(Arc::new(Model::new(problem, request)?), options))
}

fn solve_model(model: Arc<Model>, options: &Options) -> Result<Solution, Error> {
    let (problem, tolerance) = (&model.problem, options.tolerance);
    let at_one_level = |spaces: Arc<Discretisation>| {
        let system = System::new(&model, &model.materials, &spaces, options);
        let (mut found, ports) = DiscreteSolution::new(system, problem.k())?;
        found.solution.field_data =
            options.fields.then(|| Arc::new(FieldData { model: model.clone(), ports, tail: found.diagnostics.tail }));
        Ok(found)
    };
    let mut refined = refine(&model, options, at_one_level, |coarse, fine| coarse.difference_from(fine, tolerance))?;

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
    let solution = Solution {
        error_estimate: refined.estimate,
        tolerance_met: refined.coarser.map(|_| refined.shortfall.is_none()),
        timings: model.timings.phases(),
        ..refined.answer.solution
    };
    match refined.shortfall {
        None => Ok(solution),
        Some(shortfall) => Err(Error::new(ErrorKind::Inaccurate, shortfall).with_best(solution)),
    }
}
