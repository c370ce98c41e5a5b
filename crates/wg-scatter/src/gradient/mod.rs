//! The derivatives of S, from the solved fields.

mod binned;
mod grid;
mod moved;
mod slope;

use crate::{Error, Gradient, Solution};
use rayon::prelude::*;
pub(crate) use slope::Level;
use slope::Slope;
use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;
use wg_base::Shortcut;
use wg_model::{Binned, Model, Request, Variation};
use wg_problem::{Influence, Problem};

/// The shares of the usual step that are tried.
const SHARES: [f64; 2] = [1.0, 0.03];
/// A parameter with no step of its own is changed by this share of itself, to show what it parts and what it bends.
const NUDGE: f64 = 1e-5;

/// A model that can be moved with each of some parameters.
pub struct Differentiable<'a> {
    pub model: Arc<Model>,
    request: Request,
    parameters: Vec<&'a str>,
    /// The indices of the grids among the problem's.
    grids: Vec<usize>,
    binned: Option<Binned>,
    /// For each of the parameters that are not binned, by its index.
    variations: BTreeMap<usize, Result<Variation, wg_model::Error>>,
}

impl<'a> Differentiable<'a> {
    /// Each of the `names` is that of k, a parameter or a grid.
    pub fn new(problem: &Problem, request: &Request, names: &'a [String]) -> Result<Self, Error> {
        let mut seen = HashSet::new();
        if let Some(name) = names.iter().find(|name| !seen.insert(*name)) {
            return Err(Error::input(format!("the gradient with respect to `{name}` is asked for twice")));
        }
        let grid_named = |name: &String| problem.grids().iter().position(|grid| grid.name == *name);
        let grids = names.iter().filter_map(grid_named).collect();
        let parameters: Vec<&str> =
            names.iter().filter(|name| grid_named(name).is_none()).map(String::as_str).collect();
        let mut influences = if parameters.is_empty() { Vec::new() } else { problem.influences(&parameters)? };
        let nudge = |(name, influence): (&&str, &Option<Influence>)| {
            let least = if matches!(influence.as_ref()?, Influence::Vertices(_)) { problem.k().recip() } else { 1e-3 };
            Some(NUDGE * problem.value(name).ok()?.norm().max(least))
        };
        let mut steps: Vec<Option<f64>> = parameters.iter().zip(&influences).map(nudge).collect();
        let mut request = request.clone();
        let first =
            nearby(problem, &parameters, &steps).ok().filter(|_| request.shortcuts.allow(Shortcut::BinnedGradients));
        match first {
            Some(nearby) => request.nearby = nearby,
            None => influences.fill(None),
        }
        let mut model = Model::new(problem, &request)?;
        let mut binned = binned_in(&model, &parameters, &influences);
        let mut variations = variations(&model, &parameters, binned.as_ref());
        if !variations.is_empty() {
            variations.iter().for_each(|(&at, own)| steps[at] = own.as_ref().ok().map(|variation| variation.step));
            request.nearby = nearby(problem, &parameters, &steps)?;
            model = Model::new(problem, &request)?;
            // The new model may have other vertices.
            influences
                .iter_mut()
                .enumerate()
                .for_each(|(at, influence)| _ = influence.take_if(|_| variations.contains_key(&at)));
            binned = binned_in(&model, &parameters, &influences);
            let served: HashSet<usize> = binned.iter().flat_map(Binned::served).collect();
            for at in (0..parameters.len()).filter(|at| !served.contains(at)) {
                variations.entry(at).or_insert_with(|| model.variation(parameters[at], SHARES[0]));
            }
        }
        Ok(Self { model: Arc::new(model), request, parameters, grids, binned, variations })
    }

    /// Adds the gradients to a solution, from that at the finest level and, if there is one, at the level before.
    ///
    /// Returns the first thing that is wrong with them.
    pub fn add_gradients(
        &self,
        solution: &mut Solution,
        levels: &[Level<'_>],
        tolerance: f64,
    ) -> Result<Option<Error>, Error> {
        let model = &*self.model;
        let mut faults = Vec::new();
        let refuse = |name: &str, cause: Error, solution: &mut Solution| {
            let fault = Error::no_answer(format!(
                "there is no gradient with respect to `{name}`: {}",
                cause.to_string().trim_end()
            ));
            solution.warnings.push(fault.to_string());
            solution.gradients.push(Gradient { name: name.to_owned(), matrix: None, error_estimate: f64::INFINITY });
            Some(fault)
        };
        for (at, slope) in self.slopes(levels)? {
            let name = self.parameters[at];
            faults.push(
                slope
                    .and_then(|slope| slope.add_to(solution, name, tolerance))
                    .unwrap_or_else(|cause| refuse(name, cause, solution)),
            );
        }
        for &index in &self.grids {
            faults.push(match grid::gradient(model, index, levels, tolerance) {
                Ok((gradient, shortfall)) => {
                    solution.grid_gradients.push(gradient);
                    shortfall
                }
                Err(cause) => refuse(&model.problem.grids()[index].name, cause, solution),
            });
        }
        Ok(faults.into_iter().flatten().next())
    }

    /// By the index of their parameters.
    fn slopes(&self, levels: &[Level<'_>]) -> Result<BTreeMap<usize, Result<Slope, Error>>, Error> {
        let model = &*self.model;
        let with_meshes = |level| {
            let wg_system::Level { scale, depth, .. } = Level::resolution(level);
            Ok((level, model.without_layers(&model.mesh(scale)?, depth)))
        };
        let needed = if self.variations.is_empty() { &[] } else { levels };
        let meshed: Vec<_> = needed.par_iter().map(with_meshes).collect::<Result<_, Error>>()?;
        let of_parameter = |(&at, usual): (&usize, &Result<Variation, wg_model::Error>)| {
            let attempt = |variation: &Result<Variation, wg_model::Error>| {
                wg_base::checkpoint();
                moved::slope(model, &self.request, variation.as_ref().map_err(Clone::clone)?, &meshed)
            };
            (at, attempt(usual).or_else(|_: Error| attempt(&model.variation(self.parameters[at], SHARES[1]))))
        };
        let mut slopes: BTreeMap<_, _> = self.variations.par_iter().map(of_parameter).collect();
        if let Some(binned) = &self.binned {
            slopes.extend(binned::slopes(binned, levels)?.into_iter().map(|(at, slope)| (at, Ok(slope))));
        }
        Ok(slopes)
    }
}

/// The problem with each parameter that has a step changed, unless none has.
fn nearby(problem: &Problem, parameters: &[&str], steps: &[Option<f64>]) -> Result<Option<Problem>, Error> {
    // Unequal steps, or two things that each follow a parameter of their own would stay alike.
    let steps: Vec<(&str, f64)> = parameters
        .iter()
        .zip(steps)
        .zip(1..)
        .filter_map(|((name, step), n)| Some((*name, (*step)? * f64::from(n).sin())))
        .collect();
    Ok((!steps.is_empty()).then(|| problem.shifted(&steps)).transpose()?)
}

fn binned_in(model: &Model, parameters: &[&str], influences: &[Option<Influence>]) -> Option<Binned> {
    influences
        .iter()
        .any(Option::is_some)
        .then(|| model.timings.time("gradient", || model.binned(parameters, influences)))
}

/// Those of the parameters that are not binned.
fn variations(
    model: &Model,
    parameters: &[&str],
    binned: Option<&Binned>,
) -> BTreeMap<usize, Result<Variation, wg_model::Error>> {
    let served: HashSet<usize> = binned.into_iter().flat_map(Binned::served).collect();
    let variation = |at: usize| {
        wg_base::checkpoint();
        (at, model.variation(parameters[at], SHARES[0]))
    };
    model.timings.time("gradient", || {
        (0..parameters.len()).into_par_iter().filter(|at| !served.contains(at)).map(variation).collect()
    })
}
