//! An open bend's modes. They all leak, so they are sought near those of the straight guide.

use crate::sample::Sample;
use crate::{Section, SectionMode, Wanted};
use wg_dense::worst;
use wg_model::{ErrorKind, Model};
use wg_problem::Problem;
use wg_scatter::Error;
use wg_system::Options;

/// A bend moves a mode outwards by less than this share of the drawing's size.
const MOTION: f64 = 0.1;

/// `section` solves the straight guide, and the bend near an index.
pub(crate) fn of_bend(
    model: &Model,
    wanted: Wanted,
    options: &Options,
    section: fn(&Problem, Wanted, &Options) -> Result<Section, Error>,
) -> Result<Section, Error> {
    let (problem, mut rough) = (&model.problem, options.clone());
    (rough.tolerance, rough.gradient) = (1e-3, Vec::new());
    let straight = section(&problem.straightened()?, wanted, &rough)?;
    let radius = problem.setting().bend.map_or(f64::INFINITY, |(radius, _)| radius);
    let rise = MOTION * model.extent(None) / radius;
    let may_swap =
        |one: &SectionMode, next: &SectionMode| one.n_eff.re < next.n_eff.re * (1.0 + rise) + 2.0 * rough.tolerance;
    let mut all = Section {
        modes: Vec::new(),
        light_line: None,
        error_estimate: 0.0,
        gradient: options.gradient.clone(),
        ..straight.clone()
    };
    for group in straight.modes.chunk_by(may_swap) {
        let near = 0.5 * (group[0].n_eff.re + group[group.len() - 1].n_eff.re);
        let found = match section(problem, Wanted { count: Some(group.len()), near: Some(near) }, options) {
            Err(error) if error.kind() == ErrorKind::NoAnswer => {
                return Err(lost(model, near, all.modes.len(), &format!("({error})")));
            }
            found => found?,
        };
        let slack = 10.0 * options.tolerance;
        let is_new = |mode: &SectionMode| all.modes.iter().all(|known| (known.n_eff - mode.n_eff).norm() > slack);
        let new: Vec<SectionMode> = found.modes.into_iter().filter(is_new).collect();
        if new.len() < group.len() {
            return Err(lost(model, near, all.modes.len(), "and probably leaks too much to be told from radiation"));
        }
        // Where one has moved out of reach, a mode of a higher order takes its place. That has a far lower index.
        let has_sunk = |(own, partner): (&SectionMode, &SectionMode)| {
            own.n_eff.re < partner.n_eff.re * (1.0 + centre(partner) / radius - rise) - 2.0 * rough.tolerance
        };
        if new.iter().zip(group).any(has_sunk) {
            return Err(lost(model, near, all.modes.len(), "and has probably moved to a much higher index"));
        }
        all.modes.extend(new);
        all.error_estimate = worst(all.error_estimate, found.error_estimate);
        all.unknowns = all.unknowns.max(found.unknowns);
        all.shortfall = all.shortfall.or(found.shortfall);
        all.timings.extend(found.timings);
    }
    all.modes.sort_by(|a, b| b.n_eff.re.total_cmp(&a.n_eff.re));
    Ok(all)
}

/// The mean of x over a mode's intensity.
fn centre(mode: &SectionMode) -> f64 {
    let intensity = |at: &Sample| at.weight * (at.electric[0].norm_sqr() + at.electric[1].norm_sqr());
    let moment: f64 = mode.samples.iter().map(|at| at.point[0] * intensity(at)).sum();
    moment / mode.samples.iter().map(intensity).sum::<f64>()
}

/// The refusal of a bend in which a mode was not found. So many modes were `found` before those near its index.
fn lost(model: &Model, near: f64, found: usize, reason: &str) -> Error {
    let cause = format!("a mode of the straight guide near n_eff = {near:.4} was not found in the bend {reason}");
    let fewer = if found > 0 { format!("ask for a `count` of {found}, ") } else { String::new() };
    let help = format!("{fewer}make the radius larger, or search `near` an index");
    let place = model.problem.setting().bend.map_or(model.problem.junction().place, |(_, place)| place);
    wg_model::Error::new(ErrorKind::NoAnswer, model.problem.error_at(place, cause).with_help(help)).into()
}
