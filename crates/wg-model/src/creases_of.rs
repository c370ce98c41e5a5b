//! The creases of another setting of a problem, for which no model is made.

use crate::creases::CreasePattern;
use crate::exterior::Exterior;
use crate::layout::layout;
use crate::materials::Materials;
use wg_problem::{Formula, Part, Problem};

/// Whether two settings of one file have their creases in the same places.
pub(crate) fn same_creases(one: &Problem, other: &Problem) -> bool {
    // A sweep asks this at every value, and the form mostly shows it at once.
    sharp_formulas(one).zip(sharp_formulas(other)).all(|(ours, theirs)| ours.jumps_like(theirs))
        || creases_of(one).zip(creases_of(other)).is_some_and(|(ours, theirs)| ours.is_same(&theirs))
}

/// None if the problem cannot be laid out.
pub(crate) fn creases_of(problem: &Problem) -> Option<CreasePattern> {
    if sharp_formulas(problem).next().is_none() {
        return Some(CreasePattern::default());
    }
    Some(layout(problem, &Materials::undispersed(problem, &Exterior::default()), None, &[]).ok()?.creases)
}

/// The expressions that can have creases.
fn sharp_formulas(problem: &Problem) -> impl Iterator<Item = &Formula> {
    let parts = problem.leads().iter().map(|lead| &lead.part).chain([problem.junction()]);
    let formulas = parts.flat_map(Part::terms).map(|term| term.1);
    formulas.filter(|formula| formula.constant().is_none() && formula.can_have_creases())
}
