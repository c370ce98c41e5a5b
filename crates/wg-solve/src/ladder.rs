//! Reaching a tolerance: solving at finer and finer resolutions until two in a row agree.

use crate::discrete::{Discretisation, Rung};
use crate::model::Model;
use crate::{Error, ErrorKind, Options};
use rayon::prelude::*;
use std::sync::Arc;
use wg_mesh::BaseMeshes;

/// Past this order the mesh is refined instead.
const HIGHEST_ORDER: usize = 16;
/// Below this order, two answers can agree by chance.
const LOWEST_ORDER: usize = 4;
/// Starts the reason for stopping where that is the machine's, and not the problem's.
pub(crate) const NO_ROOM: &str = "a finer solve is not possible";
/// Rounding, and the fit of curved walls, make smaller differences meaningless.
pub(crate) const NOISE: f64 = 1e-12;
/// The mesh is not refined further once a solve has this many unknowns.
const MOST_UNKNOWNS: usize = 3_000_000;

/// How two resolutions' answers differ.
pub(crate) enum Gap {
    /// By this much, in the named quantity.
    Size(f64, &'static str),
    /// In kind, as in the number of channels, for this reason. Neither can be trusted.
    Doubt(String),
}

/// The best answer that was found.
pub(crate) struct Climbed<T> {
    pub answer: T,
    /// Infinite if the elements were fixed.
    pub estimate: f64,
    /// Why the tolerance was not reached.
    pub shortfall: Option<String>,
    /// The answer that it was compared with.
    pub coarser: Option<T>,
}

/// The order at which the first solve is expected to meet the tolerance.
pub(crate) fn first_order(model: &Model, options: &Options) -> usize {
    let digits = -options.tolerance.max(NOISE).log10();
    let pointwise = model.materials.driven() && !model.problem.probes().is_empty();
    // Fitted to the examples. The phase error grows with the waves across, and a point value converges slowly.
    let order = 1.6 + 0.9 * digits + 0.8 * model.radians.max(1.0).log10();
    (order.max(if pointwise { 2.5 + 1.2 * digits } else { 3.0 }).ceil() as usize).min(HIGHEST_ORDER - 4)
}

/// The resolutions to try. Each is finer than the one before in everything that is not fixed.
pub(crate) fn rungs(first: usize, options: &Options) -> Vec<Rung> {
    let order = options.order.unwrap_or(first);
    let mut rungs = vec![Rung { order, scale: 1.0, depth: order as f64 }];
    loop {
        let last = rungs[rungs.len() - 1];
        let next = if options.order.is_none() && last.order + 2 <= HIGHEST_ORDER {
            Rung { order: last.order + 2, depth: last.depth + 2.0, ..last }
        } else if options.edge.is_none() && last.scale > if options.order.is_none() { 0.2 } else { 0.005 } {
            Rung { scale: 0.5 * last.scale, depth: last.depth + 2.0, ..last }
        } else {
            return rungs;
        };
        rungs.push(next);
    }
}

/// Runs `attempt` at rising resolutions from the order `first`, until `compare` finds two within the tolerance.
pub(crate) fn climb<T: Send + Clone>(
    model: &Model,
    options: &Options,
    first: usize,
    attempt: impl Fn(Arc<Discretisation>) -> Result<T, Error> + Sync,
    compare: impl Fn(&T, &T) -> Gap,
) -> Result<Climbed<T>, Error> {
    let rungs = rungs(first, options);
    let mut climb = Climb::new(options.tolerance, model.rough);
    let (mut bases, mut next) = (Vec::<(f64, BaseMeshes)>::new(), 0);
    let mut reason = "the finest resolution was reached".to_owned();
    while next < rungs.len() {
        // Two at once, unless the next alone is likely to be enough, or they may not fit into memory together.
        let far = climb.sizes.last().is_none_or(|&size| size > 300.0 * options.tolerance);
        let batch = &rungs[next..rungs.len().min(next + if far && rungs[next].scale == 1.0 { 2 } else { 1 })];
        next += batch.len();
        let mut prepare = |rung: &Rung| {
            if bases.last().is_none_or(|base| base.0 != rung.scale) {
                bases = vec![(rung.scale, model.mesh(rung.scale)?)];
            }
            Discretisation::new(model, &bases[0].1, *rung, options).map(Arc::new)
        };
        let spaces = match batch.iter().map(&mut prepare).collect::<Result<Vec<_>, _>>() {
            Err(error) if next > batch.len() && error.kind() != ErrorKind::Input => {
                reason = format!("{NO_ROOM}: {error}");
                break;
            }
            spaces => spaces?,
        };
        let unknowns = spaces[spaces.len() - 1].junction.unknowns();
        let together = if unknowns < 500_000 { 1 } else { spaces.len() };
        let answers: Vec<_> = spaces.into_par_iter().with_min_len(together).map(&attempt).collect();
        for answer in answers {
            if rungs.len() == 1 {
                return Ok(Climbed { answer: answer?, estimate: f64::INFINITY, shortfall: None, coarser: None });
            }
            climb.take(answer, &compare)?;
        }
        if climb.best.as_ref().is_some_and(|best| best.0.estimate <= options.tolerance) {
            break;
        }
        if climb.failures > 1 {
            reason = "finer solves fail".to_owned();
            break;
        }
        if climb.has_stalled() {
            reason = "finer resolutions no longer agree better".to_owned();
            break;
        }
        // Across a jump that the mesh does not follow, more unknowns gain too little to wait for.
        let most = if model.rough && climb.sizes.len() > 1 { MOST_UNKNOWNS / 10 } else { MOST_UNKNOWNS };
        if unknowns * if rungs.get(next).is_some_and(|rung| rung.scale < 1.0) { 4 } else { 1 } > most {
            reason = format!("a finer solve would need more than {most} unknowns");
            break;
        }
    }
    // Where rounding spoils the high orders, the lower ones that a looser tolerance would use are better.
    let is_missed = climb.best.as_ref().is_none_or(|best| best.0.estimate > options.tolerance);
    let has_gained = climb.sizes.first().is_some_and(|&start| climb.sizes.iter().any(|&size| size < 0.1 * start));
    if is_missed && !has_gained && !model.rough && options.order.is_none() && !climb.sizes.is_empty() {
        let (base, mut lower) = (model.mesh(1.0)?, Climb::new(options.tolerance, false));
        for order in (LOWEST_ORDER..=first).filter(|order| (first - order).is_multiple_of(2)) {
            let rung = Rung { order, scale: 1.0, depth: order as f64 };
            lower.take(attempt(Arc::new(Discretisation::new(model, &base, rung, options)?)), &compare)?;
        }
        climb.adopt(lower, &compare);
    }
    climb.finish(&reason)
}

impl<T> Climbed<T> {
    /// An estimate stands unless a finer answer differs by more than its own error can explain.
    fn check_against(&mut self, finer: &T, its_error: f64, compare: impl Fn(&T, &T) -> Gap) {
        let apart = if let Gap::Size(size, _) = compare(&self.answer, finer) { size } else { f64::INFINITY };
        if !(apart <= 2.0 * its_error) {
            self.estimate = self.estimate.max(apart);
        }
    }
}

struct Climb<T> {
    tolerance: f64,
    rough: bool,
    last: Option<T>,
    /// With the quantity that differed most.
    best: Option<(Climbed<T>, &'static str)>,
    /// The differences so far; infinite for a doubt or a failure.
    sizes: Vec<f64>,
    trouble: Option<Error>,
    failures: usize,
    agreed_first: bool,
}

impl<T: Clone> Climb<T> {
    fn new(tolerance: f64, rough: bool) -> Self {
        Self {
            tolerance,
            rough,
            last: None,
            best: None,
            sizes: Vec::new(),
            trouble: None,
            failures: 0,
            agreed_first: false,
        }
    }

    /// Takes the best answer of coarser resolutions, if it is better than ours and ours does not contradict it.
    fn adopt(&mut self, coarser: Self, compare: impl Fn(&T, &T) -> Gap) {
        let (Some(mut theirs), Some((ours, _))) = (coarser.best, &self.best) else { return };
        theirs.0.check_against(&ours.answer, ours.estimate, compare);
        if theirs.0.estimate < ours.estimate {
            self.best = Some(theirs);
        }
    }

    fn take(&mut self, answer: Result<T, Error>, compare: impl Fn(&T, &T) -> Gap) -> Result<(), Error> {
        let answer = match answer {
            Ok(answer) => answer,
            // One resolution can land on a band edge or a resonance that the true problem only comes near.
            Err(error) if error.kind() == ErrorKind::NoAnswer => {
                (self.failures, self.last) = (self.failures + 1, None);
                self.set_back(error);
                return Ok(());
            }
            Err(error) => return Err(error),
        };
        self.failures = 0;
        let Some(coarser) = self.last.replace(answer.clone()) else { return Ok(()) };
        match compare(&coarser, &answer) {
            Gap::Doubt(doubt) => {
                self.set_back(Error::no_answer(doubt));
                self.sizes.push(f64::INFINITY);
            }
            Gap::Size(size, _) if size.is_nan() => {
                return Err(Error::no_answer("the solve failed: its result is not a number"));
            }
            Gap::Size(size, quantity) => {
                // Across a jump that the mesh does not follow, errors are erratic and two can agree by chance.
                let earlier = if self.rough { self.sizes.last().copied().unwrap_or(1.0) } else { 0.0 };
                let estimate = size.max(earlier).max(NOISE);
                self.sizes.push(size);
                if let Some((best, _)) = &mut self.best {
                    best.check_against(&answer, if self.rough { 0.0 } else { estimate }, &compare);
                }
                if self.best.as_ref().is_none_or(|best| estimate <= best.0.estimate) {
                    self.best = Some((Climbed { answer, estimate, shortfall: None, coarser: Some(coarser) }, quantity));
                }
            }
        }
        Ok(())
    }

    /// Answers that agree between two setbacks do so by chance. Those that agree before any are kept.
    fn set_back(&mut self, trouble: Error) {
        if self.trouble.replace(trouble).is_none() {
            self.agreed_first = self.best.is_some();
        }
        self.best = self.best.take().filter(|_| self.agreed_first);
    }

    fn has_stalled(&self) -> bool {
        let Some((earlier, recent)) = self.sizes.split_last_chunk::<3>() else { return false };
        let least = |sizes: &[f64]| sizes.iter().copied().fold(f64::INFINITY, f64::min);
        least(&self.sizes) <= NOISE && self.tolerance < NOISE
            || !earlier.is_empty() && least(recent) >= 0.5 * least(earlier)
    }

    fn finish(self, reason: &str) -> Result<Climbed<T>, Error> {
        let Some((mut best, quantity)) = self.best else {
            return Err(self
                .trouble
                .unwrap_or_else(|| Error::no_answer(format!("there is no error estimate, as {reason}"))));
        };
        if !(best.estimate <= self.tolerance) {
            let reason = if best.estimate < 100.0 * NOISE { "rounding allows no more" } else { reason };
            best.shortfall = Some(format!(
                "the tolerance {:.0e} was not reached: the estimated error in {quantity} is {:.1e}, and {reason}",
                self.tolerance, best.estimate
            ));
        }
        Ok(best)
    }
}
