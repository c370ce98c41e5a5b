//! Looking at the coefficients at every value, to learn between which values a fit of the results can be trusted.
//!
//! A fit sees a resonance from afar, but an absorption line or a step in a coefficient may have none.

use crate::runner::Runner;
use rayon::prelude::*;
use std::f64::consts::PI;
use wg_base::Point;
use wg_dense::c64;
use wg_model::{Materials, Model, landmarks};
use wg_problem::{Formula, Kind, Problem};

/// The coefficients are smooth where a polynomial of this degree follows them.
const DEGREE: usize = 24;
/// The share of the tolerance to which it must, and the least that rounding allows.
const SHARE: f64 = 1e-3;
const ROUNDING: f64 = 1e-12;
/// An expression is looked at in about this many points of its medium.
const POINTS: usize = 200;
/// Fewer values than this are not worth a fit.
const FEWEST: usize = 6;

/// The coefficients over some of a sweep's values.
pub(crate) struct Watch<'a> {
    pub runner: &'a Runner<'a>,
    pub model: &'a Model,
    pub indices: &'a [usize],
    /// For each of the model's terms, whether it is another at any of the values.
    pub varies: Vec<bool>,
    moves: bool,
}

/// Every expression, with the points at which it is looked at.
fn watched<'a>(model: &'a Model, materials: &'a Materials) -> Vec<(&'a Formula, &'a [Point])> {
    materials.terms().map(|term| (term.formula, &model.points[term.owner][..])).collect()
}

/// The few of a medium's points at which an expression is evaluated.
pub(crate) fn few_of(points: &[Point]) -> Vec<Point> {
    points.iter().copied().step_by(points.len().div_ceil(POINTS).max(1)).collect()
}

/// The coefficients at one value.
struct Look {
    /// Each expression that varies, at its points; then k, and the points that fix the drawing.
    values: Vec<Vec<c64>>,
    /// For each, whether it has a positive imaginary part, a negative one, and a bump that may hide between the points.
    kinds: Vec<[bool; 3]>,
}

impl<'a> Watch<'a> {
    /// If the drawing `moves`, it is looked at too.
    pub fn new(runner: &'a Runner<'a>, model: &'a Model, indices: &'a [usize], moves: bool) -> Self {
        let ours = watched(model, &model.materials);
        let differs = |problem: Problem| {
            let theirs = Materials::undispersed(&problem, &model.exterior);
            ours.iter().zip(watched(model, &theirs)).map(|(a, b)| a.0 != b.0).collect::<Vec<bool>>()
        };
        let either = |one: Vec<bool>, other: Vec<bool>| one.into_iter().zip(other).map(|(a, b)| a || b).collect();
        let problems = indices.par_iter().filter_map(|&index| runner.problem_at(index).ok());
        let varies = problems.map(differs).reduce(|| vec![false; ours.len()], either);
        Self { runner, model, indices, varies, moves }
    }

    /// The first and the last of each run of indices over which the coefficients vary smoothly. They cover all the indices.
    pub fn smooth_runs(&self) -> Vec<[usize; 2]> {
        let (mut runs, mut pending) = (Vec::new(), vec![self.indices]);
        while let Some(run) = pending.pop() {
            if run.len() >= FEWEST
                && [false, true].into_iter().any(|in_energy| self.is_smooth(run, in_energy) == Some(true))
            {
                runs.push([run[0], run[run.len() - 1]]);
            } else if run.len() < 2 * FEWEST {
                runs.extend(run.iter().map(|&index| [index; 2]));
            } else {
                let (early, late) = run.split_at(run.len() / 2);
                pending.extend([late, early]);
            }
        }
        runs
    }

    /// Compares every value with the interpolant through Chebyshev's points.
    ///
    /// The equation has k²q, which for an electron is smooth `in_energy` where k and q are not.
    fn is_smooth(&self, run: &[usize], in_energy: bool) -> Option<bool> {
        let [from, to] = [run[0], run[run.len() - 1]].map(|index| self.runner.values[index]);
        let node = |n: usize| 0.5 * (from + to) - 0.5 * (to - from) * (PI * n as f64 / DEGREE as f64).cos();
        let looks = (0..=DEGREE).map(|n| Some(self.look(&self.runner.problem_with(node(n)).ok()?, in_energy)));
        let looks: Vec<Look> = looks.collect::<Option<_>>()?;
        let has_same_points = |look: &Look| look.values.iter().map(Vec::len).eq(looks[0].values.iter().map(Vec::len));
        looks.iter().all(has_same_points).then_some(())?;
        let allowed = (SHARE * self.runner.options.tolerance).max(ROUNDING);
        let size = |values: &Vec<c64>| values.iter().map(|value| value.norm()).fold(0.0, f64::max);
        let largest = |n: usize| looks.iter().map(|look| size(&look.values[n])).fold(0.0, f64::max);
        let floors: Vec<f64> = (0..looks[0].values.len()).map(|n| 1e-2 * largest(n)).collect();
        let kinds = self.look(&self.runner.problem_at(run[1]).ok()?, in_energy).kinds;
        let follows = |(place, &index): (usize, &usize)| {
            let (value, look) = (self.runner.values[index], self.look(&self.runner.problem_at(index).ok()?, in_energy));
            has_same_points(&look).then_some(())?;
            // The ends are solved in any case, so a loss may start from zero there.
            if place != 0 && place != run.len() - 1 && kinds != look.kinds {
                return Some(false);
            }
            let weight = |n: usize| {
                let sign = if n.is_multiple_of(2) { 1.0 } else { -1.0 };
                let distance = (value - node(n)) / (to - from);
                sign * if n.is_multiple_of(DEGREE) { 0.5 } else { 1.0 }
                    / if distance == 0.0 { 1e-100 } else { distance }
            };
            let weights: Vec<f64> = (0..=DEGREE).map(weight).collect();
            let sum: f64 = weights.iter().sum();
            for (n, values) in look.values.iter().enumerate() {
                let fit = |at: usize| looks.iter().zip(&weights).map(|(l, w)| l.values[n][at] * (w / sum)).sum::<c64>();
                let allowed = allowed * size(values).max(floors[n]);
                if !values.iter().enumerate().all(|(at, value)| (value - fit(at)).norm() <= allowed) {
                    return Some(false);
                }
            }
            Some(true)
        };
        Some(run.par_iter().enumerate().all(|pair| follows(pair) == Some(true)))
    }

    fn look(&self, problem: &Problem, in_energy: bool) -> Look {
        let materials = self.varies.contains(&true).then(|| Materials::undispersed(problem, &self.model.exterior));
        let expressions = materials.iter().flat_map(|materials| watched(self.model, materials));
        let mut look = Look { values: Vec::new(), kinds: Vec::new() };
        let kinds = self.model.materials.terms().map(|term| term.kind);
        for (((formula, points), kind), _) in expressions.zip(kinds).zip(&self.varies).filter(|pair| *pair.1) {
            let few = few_of(points);
            let mut values = formula.constant().map_or(vec![c64::ZERO; few.len()], |value| vec![value]);
            let mut hidden = 0.0;
            if formula.constant().is_none() && !few.is_empty() {
                formula.evaluate(&few, &mut values);
                let [low, high] = [f64::min, f64::max]
                    .map(|pick| points.iter().fold(points[0], |a, b| [pick(a[0], b[0]), pick(a[1], b[1])]));
                hidden = formula.unseen(&few, low, high);
            }
            let any = |test: fn(&c64) -> bool| values.iter().any(test);
            look.kinds.push([any(|z| z.im > 0.0), any(|z| z.im < 0.0), hidden > ROUNDING]);
            let factor = if in_energy && kind == Kind::Q { problem.k().powi(2) } else { 1.0 };
            look.values.push(values.into_iter().map(|value| value * factor).collect());
        }
        look.values.push(vec![problem.k().powi(1 + i32::from(in_energy)).into()]);
        let drawing = if self.moves { landmarks(problem) } else { Vec::new() };
        look.values.push(drawing.into_iter().map(|[x, y]| c64::new(x, y)).collect());
        look
    }
}
