//! A cross-section's modes, to a tolerance.

use crate::Wanted;
use crate::gradient::gradient;
use crate::level::{Level, WEAKEST};
use crate::light_line::Ceiling;
use crate::report::Section;
use rayon::prelude::*;
use std::sync::Arc;
use wg_base::{Warning, take_least};
use wg_dense::{c64, worst};
use wg_model::{Model, Request};
use wg_problem::{Boundary, Problem};
use wg_scatter::{Difference, Error, Refined, refine};
use wg_system::Options;

/// The most modes that may be asked for.
const MOST_MODES: usize = 200;
/// The factor on the difference of two resolutions. They are one order apart, which gains a factor of about 8.
const CAUTION: f64 = 2.0;
/// Where nothing counts the modes, they are sought down to this share of the light line's β² above it.
const WEAKEST_UNCOUNTED: f64 = 1e-4;
/// Two resolutions must agree on Im n_eff to this share of it, or else to that number.
const LOSS_ERROR: f64 = 0.01;
const LEAST_LOSS: f64 = 3e-10;
/// An impedance may have a relative error of so many times the tolerance.
const IMPEDANCE_SLACK: f64 = 10.0;
/// A guide has the modes that it would have without its loss, if that is below this share of its contrast in k²ε.
const FAINT_LOSS: f64 = 0.01;
/// Above this index, the tolerance is relative.
const LARGE_INDEX: f64 = 10.0;

/// The modes of the guide whose cross-section a problem draws.
pub fn section(problem: &Problem, wanted: Wanted, options: &Options) -> Result<Section, Error> {
    let (wanted, mut request) = (checked(problem, wanted)?, options.request()?);
    request.is_cross_section = true;
    request.absorbs = wanted.near.is_some();
    request.near = wanted.near.map(|index| (index * problem.k()).powi(2));
    request.nearby = nearby(problem, &request, &options.gradient)?;
    let model = Model::new(problem, &request)?;
    if !model.exterior.is_open() || wanted.near.is_some() {
        let refined = to_tolerance(&model, wanted, options)?;
        return report(model, &request, refined, wanted, options);
    }
    refuse_modes_on_the_light_line(&model)?;
    if problem.setting().bend.is_some() {
        return crate::bend::of_bend(&model, wanted, options, section);
    }
    let (model, request, refined) = guided(model, request, wanted, options)?;
    report(model, &request, refined, wanted, options)
}

/// The guided modes, with layers as deep as the weakest needs. Only their count takes the deepest layers.
fn guided(
    mut model: Model,
    mut request: Request,
    wanted: Wanted,
    options: &Options,
) -> Result<(Model, Request, Refined<Level>), Error> {
    let (problem, mut deepest) = (model.problem.clone(), request.clone());
    // Layers tell a tail from the light line if it decays a fifth as fast as they are made for.
    let [weakest, uncounted] = [WEAKEST, WEAKEST_UNCOUNTED].map(|share| 5.0 * share.sqrt() * model.wavenumber_beyond());
    deepest.reach.decay = weakest;
    let Ceiling { of_media, loss, .. } = Ceiling::new(&model);
    let is_nearly_lossless = loss <= FAINT_LOSS * (of_media - model.wavenumber_beyond().powi(2)).max(0.0);
    let counted = || match is_nearly_lossless {
        true => Level::count(&Model::new(&problem.without_loss()?, &deepest)?, options),
        false => Ok(None),
    };
    let mut total = wanted.count.is_none().then(counted).transpose()?;
    loop {
        let count = [wanted.count, total.flatten()].into_iter().flatten().min();
        if count.is_none() || total == Some(None) {
            request.reach.decay = uncounted.min(request.reach.decay);
            model = Model::new(&problem, &request)?;
        }
        let refined = to_tolerance(&model, Wanted { count, near: None }, options);
        let decay = match &refined {
            Ok(refined) => needed_decay(&model, &refined.answer, count.filter(|_| total != Some(None))),
            Err(_) => Some(0.02 * model.room().decay),
        };
        let Some(decay) = decay.filter(|_| model.room().decay > weakest) else { return Ok((model, request, refined?)) };
        if total.is_none() {
            total = Some(counted()?);
            if total.flatten() < count {
                continue;
            }
        }
        request.reach.decay = decay.max(weakest);
        model = Model::new(&problem, &request)?;
    }
}

/// The decay that the layers must serve, unless these hold `count` modes with their tails.
fn needed_decay(model: &Model, level: &Level, count: Option<usize>) -> Option<f64> {
    if Some(level.betas.len()) < count {
        return Some(0.02 * model.room().decay);
    }
    let decays = level.betas.iter().map(|beta| (beta * beta - level.light_line.square).sqrt().re);
    let slowest = decays.fold(f64::INFINITY, f64::min);
    (slowest * level.depth() < 0.96 * level.spaces.level.depth).then(|| 0.7 * slowest.min(model.room().decay))
}

fn checked(problem: &Problem, wanted: Wanted) -> Result<Wanted, Error> {
    // A group index is a derivative in k.
    problem.check_variable()?;
    if let Some(count) = wanted.count.filter(|count| !(1..=MOST_MODES).contains(count)) {
        return Err(Error::input(format!("the count of modes must be from 1 to {MOST_MODES}, not {count}")));
    }
    if let Some(near) = wanted.near.filter(|near| !(1e-6..1e6).contains(near)) {
        return Err(Error::input(format!(
            "the index to search near must be positive, and under a million, not {near}"
        )));
    }
    Ok(Wanted { count: wanted.count.or(wanted.near.map(|_| 1)), ..wanted })
}

/// The problem with all these parameters changed a little, so that the mesh can follow each.
fn nearby(problem: &Problem, request: &Request, names: &[String]) -> Result<Option<Problem>, Error> {
    if names.is_empty() {
        return Ok(None);
    }
    let model = Model::new(problem, request)?;
    let step = |(name, n): (&String, u32)| Ok(model.variation(name, 1.0)?.step * f64::from(n).sin());
    let steps: Vec<f64> = names.iter().zip(1..).map(step).collect::<Result<_, Error>>()?;
    Ok(Some(problem.shifted(&Vec::from_iter(names.iter().map(String::as_str).zip(steps)))?))
}

/// Conductors in one open medium have modes with just its index, which no count can tell from its plane waves.
fn refuse_modes_on_the_light_line(model: &Model) -> Result<(), Error> {
    let (problem, media) = (&model.problem, &model.materials.bulk);
    let has_conductor = problem.junction().boundaries().any(|wall| *wall == Boundary::Dirichlet || wall.has_terms());
    let square = media[0].square().as_constant();
    if !(problem.setting().has_vectors()
        && has_conductor
        && square.is_some()
        && media.iter().all(|own| own.square().as_constant() == square))
    {
        return Ok(());
    }
    let cause = "with one medium and open sides, a line's TEM mode lies on the light line";
    let help = "draw walls round it, far enough for its field to have ended";
    Err(problem.error_at(problem.junction().place, cause).with_help(help).into())
}

fn to_tolerance(model: &Model, wanted: Wanted, options: &Options) -> Result<Refined<Level>, Error> {
    let (k, tolerance) = (model.problem.k(), options.tolerance);
    let compare = |coarse: &Level, fine: &Level| {
        let first = |of: &Level| of.betas[..of.betas.len().min(wanted.count.unwrap_or(usize::MAX))].to_vec();
        let [mut fewer, mut more] = [first(coarse), first(fine)];
        if fewer.len() > more.len() {
            std::mem::swap(&mut fewer, &mut more);
        }
        let mut error = 0.0;
        for beta in fewer {
            let other = take_least(&mut more, |other| (other - beta).norm()).unwrap_or(beta);
            error = worst(error, (other - beta).norm() / k.max(beta.norm() / LARGE_INDEX));
            let allowed = (LOSS_ERROR * beta.im.abs()).max(k * LEAST_LOSS.min(1e-3 * tolerance));
            error = worst(error, tolerance / CAUTION * (other - beta).im.abs() / allowed);
        }
        if let Some((coarse, fine)) = coarse.impedance.zip(fine.impedance) {
            error = worst(error, (coarse / fine - 1.0).abs() / IMPEDANCE_SLACK);
        }
        // A mode that only one resolution has may be just above the light line.
        let heights = more.iter().map(|beta| (beta - fine.light_line.square.sqrt()).norm() / k);
        match heights.fold(0.0, worst) {
            height if height > 10.0 * tolerance.max(error) => {
                Difference::Inconsistent("two resolutions disagree on the number of modes".into())
            }
            height => Difference::Size(worst(CAUTION * error, 0.1 * height), "n_eff"),
        }
    };
    refine(
        model,
        options,
        |spaces| Level::new(model, spaces, wanted, options)?.with_impedance(model, wanted, tolerance),
        compare,
    )
}

fn report(
    model: Model,
    request: &Request,
    refined: Refined<Level>,
    wanted: Wanted,
    options: &Options,
) -> Result<Section, Error> {
    let (model, level) = (&Arc::new(model), &refined.answer);
    let equations = model.materials.of_mode(&model.problem, &model.exterior)?;
    let clusters = model.timings.time("measures", || level.clusters(model, &equations[0], options.tolerance))?;
    let of_name = |name: &String| {
        let found = model.timings.time("gradient", || gradient(model, request, level, &clusters, name));
        found.map_err(|cause| Error::no_answer(format!("there is no gradient with respect to `{name}`: {cause}")))
    };
    let gradients: Vec<Vec<c64>> = options.gradient.iter().map(of_name).collect::<Result<_, _>>()?;
    let measured = || {
        clusters.into_par_iter().map(|cluster| cluster.modes(model, level, &equations)).collect::<Result<Vec<_>, _>>()
    };
    let mut modes = model.timings.time("measures", measured)?.concat();
    for (at, mode) in modes.iter_mut().enumerate() {
        mode.gradients = gradients.iter().map(|of| of[at]).collect();
        mode.impedance = level.impedance.filter(|_| at == 0);
    }
    let (k, mut warnings) = (model.problem.k(), Warning::texts(&model.warnings));
    if let Some(near) = wanted.near {
        while Some(modes.len()) > wanted.count {
            take_least(&mut modes, |mode| -(mode.n_eff - near).norm());
        }
        modes.sort_by(|a, b| b.n_eff.re.total_cmp(&a.n_eff.re));
    }
    modes.truncate(wanted.count.unwrap_or(usize::MAX));
    let light_line =
        (model.exterior.is_open() && !model.exterior.absorbs()).then(|| level.light_line.square.sqrt() / k);
    if modes.len() < wanted.count.unwrap_or(1) && model.exterior.is_open() {
        warnings.push(match light_line {
            Some(index) => format!("{} modes are guided, with Re n_eff² above the {index:.4}² of what lies beyond the open sides; leaky or strongly damped ones are found `near` an index", modes.len()),
            None => format!("only {} modes were found near that index", modes.len()),
        });
    }
    Ok(Section {
        k,
        modes,
        light_line,
        gradient: options.gradient.clone(),
        error_estimate: refined.estimate,
        unknowns: level.spaces.junction.unknowns(),
        shortfall: refined.shortfall,
        warnings,
        timings: model.timings.phases(),
    })
}
