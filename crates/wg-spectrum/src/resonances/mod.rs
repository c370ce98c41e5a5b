//! The poles of S.
//!
//! The range is covered with tiles, cut at the leads' branch points. On a contour round each, the response to scattered
//! sources is sampled, and a rational fit gives its poles. The determinant at the same samples then checks their count.

mod branch_points;
mod contour;
mod enclosed;
mod gain;
mod levels;
mod loewner;
mod plane;
mod poles;
mod region;
mod report;
mod search;
mod winding;

pub use report::{Resonance, Resonances, Unsearched};

use levels::Discrete;
use plane::Plane;
use poles::Pole;
use rayon::prelude::*;
use region::Region;
use std::sync::Arc;
use wg_base::show_number;
use wg_model::{Materials, Model, Request};
use wg_problem::{Kind, Problem};
use wg_scatter::{Error, Field, ShapeCheck, refine, with_room};
use wg_system::{Discretisation, Method, Options, Sensors};

/// The size of the matrix that is fitted. It bounds how many modes may share a pole.
const SOURCES: usize = 12;
/// A range that starts at 0 starts at this share of its end, since k = 0 is singular.
const LOWEST: f64 = 1e-3;
/// With open sides, poles of lower Q are among the layers' own modes.
const LOWEST_OPEN_Q: f64 = 1.5;
const LOWEST_Q: f64 = 0.5;

/// All poles with Re k between the given two and a Q of at least `min_q`, as reached straight down from the real axis.
///
/// With gain, those above the axis are found too, up to Im k = Re k. Their Q is negative.
///
/// ```
/// use wg_solve::{Options, Problem, resonances};
///
/// # fn main() -> Result<(), wg_solve::Error> {
/// let slab = r#"
///     version = 1
///     k = 1
///     junction = { q = 100, wall = "neumann", shape = [{ rectangle = [[0, 0], [1, 0.1]] }] }
///     lead = [{ name = "east", port = [[1, 0], [1, 0.1]] }]
/// "#;
/// let found = resonances(&Problem::parse("slab.toml", slab)?, [0.8, 1.1], 5.0, &Options::default())?;
/// assert!((found.poles[0].k.re - 0.3 * std::f64::consts::PI).abs() < 1e-6);
/// # Ok(())
/// # }
/// ```
pub fn resonances(problem: &Problem, between: [f64; 2], min_q: f64, options: &Options) -> Result<Resonances, Error> {
    check(problem, between, min_q, options)?;
    let mut searching = options.clone();
    (searching.fields, searching.incoming) = (false, None);
    searching.backend = searching.backend.without_factorisation();
    let request = Request { is_for_poles: true, ..searching.request()? };
    let mut found =
        with_room(request, |request| search(problem, between, min_q, request, (&searching, options.fields)))?;
    found.axis = wg_problem::SpectralAxis::of(problem);
    for pole in found.poles.iter_mut().filter(|_| found.axis.name == "energy") {
        pole.energy = Some(found.axis.at_complex(pole.k));
    }
    if searching.backend != options.backend {
        found.warnings.push("the count needs determinants, so the backend's factorisation was not used".into());
    }
    Ok(found)
}

fn check(problem: &Problem, between: [f64; 2], min_q: f64, options: &Options) -> Result<(), Error> {
    crate::spectrum::check_range(problem, between)?;
    if !(min_q >= LOWEST_Q) {
        return Err(Error::input(format!("the least Q must be {LOWEST_Q} or more, not {}", show_number(min_q))));
    }
    if !matches!(options.effective_method(), Method::Auto | Method::Cell) || options.backend.closure().is_some() {
        return Err(Error::input(
            "below the real axis the leads' modes must be followed one by one, which the methods `auto` and `cell` can",
        ));
    }
    Ok(())
}

/// What one resolution finds, and its spaces.
type Solved = (Discrete, Arc<Discretisation>);

fn search(
    problem: &Problem,
    between: [f64; 2],
    min_q: f64,
    request: &Request,
    (options, fields): (&Options, bool),
) -> Result<Resonances, Error> {
    let ends = [between[0].max(LOWEST * between[1]), between[1]];
    let mut model = model_for(problem, ends, request)?;
    let mut drawing = options.clone();
    drawing.fields = fields;
    let shape_check = ShapeCheck::new(&mut model, &drawing, None)?;
    let model = Arc::new(model);
    let materials = Materials::undispersed(problem, &model.exterior);
    let rise = gain::highest_slope(&model, ends)?.map_or(0.0, |highest| highest.max(0.5 / min_q));
    let asked = Region { ends: between, slope: 0.5 / min_q, rise };
    let least_q = if model.exterior.is_open() { min_q.max(LOWEST_OPEN_Q) } else { min_q };
    let region = Region { ends, slope: 0.5 / least_q, rise };
    let mut result = Resonances { warnings: wg_base::Warning::texts(&model.warnings), ..Resonances::default() };
    if let Some(reason) = obstacle(problem, &materials)? {
        result.not_searched.push(asked.between(between, &reason));
        return Ok(Resonances { shortfall: Some(format!("nothing was searched: {reason}")), ..result });
    }
    let at_one_level = |spaces: Arc<Discretisation>| {
        let spaces = Arc::new(Arc::unwrap_or_clone(spaces).for_many_solves());
        let sensors = &Sensors::new(&model, &spaces, SOURCES);
        let plane = Plane { problem, model: &model, spaces: &spaces, options, sensors, materials: &materials };
        Ok((Discrete::new(&plane, region)?, spaces))
    };
    let waves_of = |poles: &[&Pole], spaces: &Discretisation| -> Result<Vec<Field>, Error> {
        let sensors = &Sensors::new(&model, spaces, SOURCES);
        let plane = Plane { problem, model: &model, spaces, options: &drawing, sensors, materials: &materials };
        poles.par_iter().map(|pole| plane.field(pole)).collect()
    };
    // Those of the first resolution's poles that the second has too.
    let shapes = |[(level, spaces), (other, _)]: &[&Solved; 2]| {
        let poles = level.reported(Some(other), &mut Resonances::default());
        Ok(poles.iter().map(|pole| pole.k).zip(waves_of(&poles, spaces)?).collect())
    };
    let compare = |coarse: &Solved, fine: &Solved| {
        let difference = coarse.0.difference_from(&fine.0, options.tolerance);
        let Some(check) = &shape_check else { return difference };
        check.widen(difference, [&[coarse, fine], &[fine, coarse]], shapes)
    };
    let refined = refine(&model, options, at_one_level, compare)?;
    let (found, spaces) = &refined.answer;
    let poles = found.reported(refined.coarser.as_ref().map(|coarser| &coarser.0), &mut result);
    if fields {
        result.poles.iter_mut().zip(waves_of(&poles, spaces)?).for_each(|(pole, wave)| pole.wave = Some(wave));
    }

    if least_q > min_q {
        let reason = format!(
            "with open sides, poles with Q below {LOWEST_OPEN_Q} are lost among the modes of the absorbing layers"
        );
        result.shortfall = Some(reason.clone());
        let im = [-asked.slope * ends[1], -region.slope * ends[0]];
        result.not_searched.push(Unsearched { im, ..asked.between(between, &reason) });
    }
    if between[0] < ends[0] {
        result.not_searched.push(asked.between([between[0], ends[0]], "k = 0 is a singular point"));
    }
    result.not_searched.sort_by(|a, b| a.re[0].total_cmp(&b.re[0]));
    let shortfall = refined.shortfall.or(result.shortfall);
    Ok(Resonances { error_estimate: refined.estimate, shortfall, timings: model.timings.phases(), ..result })
}

/// A model with the mesh of the range's end, and the layers of its start.
fn model_for(problem: &Problem, ends: [f64; 2], request: &Request) -> Result<Model, Error> {
    let at = |k: f64| problem.continued(k.into()).problem();
    let mut model = Model::for_range(&at(ends[1])?, ends, request)?;
    if model.exterior.is_open() {
        let mut request = request.clone();
        request.reach = Model::new(&at(ends[0])?, &request)?.room();
        model = Model::for_range(&at(ends[1])?, ends, &request)?;
    }
    // Those of the problem at the range's end are about settings that the user never made.
    model.warnings.retain(|warning| !model.problem.warnings().contains(warning));
    model.warnings.splice(..0, problem.warnings().iter().cloned());
    Ok(model)
}

/// Why the problem has no continuation to complex k, if it has none.
fn obstacle(problem: &Problem, materials: &Materials) -> Result<Option<String>, Error> {
    let continued = problem.continued(problem.k().into());
    for term in materials.terms().filter(|term| !term.kind.is_source()) {
        let place = problem.line_of(term.formula.place()).map(|line| format!(" in line {line}")).unwrap_or_default();
        let cause = match continued.obstacle(term.formula)? {
            Some(function) => format!("depends on k through `{function}`, which is not analytic"),
            None if matches!(term.kind, Kind::Field | Kind::Flux) && continued.changes(term.formula)? => {
                "depends on k, but must stay real".into()
            }
            None => continue,
        };
        return Ok(Some(format!("{}{place} {cause}, so it has no meaning at a complex k", term.kind)));
    }
    Ok(None)
}
