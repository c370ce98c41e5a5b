//! Reaching a tolerance: solving at finer and finer levels until two in a row agree.

use crate::Error;
use rayon::prelude::*;
use std::sync::Arc;
use wg_fem::Space;
use wg_mesh::BaseMeshes;
use wg_model::{ErrorKind, Model, NOISE, Request};
use wg_system::{Discretisation, Level, Options};

/// Below this order, two answers can agree by chance.
const LOWEST_ORDER: usize = 4;
/// A mesh is finer than another only if it has this many times the triangles.
const LEAST_GROWTH: f64 = 1.1;
/// Sizes are halved at most this often to get such a mesh.
const MOST_HALVINGS: i32 = 12;
/// The mesh is not refined further once a solve has this many unknowns.
const MOST_UNKNOWNS: usize = 3_000_000;

/// How the answers of two levels differ.
pub enum Difference {
    /// By this much, in the named quantity.
    Size(f64, &'static str),
    /// In kind, as in the number of channels, for this reason. Neither can be trusted.
    Inconsistent(String),
}

impl Difference {
    /// The one of two that speaks more against the answers.
    pub fn worse(self, other: Self) -> Self {
        match (&self, &other) {
            (Self::Inconsistent(_), _) => self,
            (Self::Size(ours, _), Self::Size(theirs, _)) if ours.is_nan() || ours >= theirs => self,
            _ => other,
        }
    }
}

/// The best answer that was found.
pub struct Refined<T> {
    /// The answer at the finest resolution.
    pub answer: T,
    /// Infinite if the elements were fixed.
    pub estimate: f64,
    /// Why the tolerance was not reached.
    pub shortfall: Option<String>,
    /// Whether a finer solve was refused for its size.
    pub(crate) lacked_room: bool,
    /// The answer that it was compared with.
    pub coarser: Option<T>,
    /// The quantity in which the two differed most.
    quantity: &'static str,
}

/// Runs `attempt` again with more room beyond open sides, for as long as it finds guided modes that need it.
pub fn with_room<T>(mut request: Request, attempt: impl Fn(&Request) -> Result<T, Error>) -> Result<T, Error> {
    loop {
        match attempt(&request) {
            Err(Error { retry: Some(reach), .. }) => request.reach = reach,
            outcome => return outcome,
        }
    }
}

/// Runs `solve` at rising levels, until `compare` finds two within the tolerance.
pub fn refine<T: Send + Clone>(
    model: &Model,
    options: &Options,
    solve: impl Fn(Arc<Discretisation>) -> Result<T, Error> + Sync,
    compare: impl Fn(&T, &T) -> Difference,
) -> Result<Refined<T>, Error> {
    let (levels, tolerance) = (Level::sequence(model, options), options.tolerance);
    if levels.len() == 1 {
        return solve(Arc::new(Discretisation::first(model, options)?)).map(Refined::alone);
    }
    let caution = model.caution();
    let compare = |coarse: &T, fine: &T| match compare(coarse, fine) {
        Difference::Size(size, quantity) => Difference::Size(caution * size, quantity),
        inconsistent => inconsistent,
    };
    let mut meshing = Meshing { model, last: None, halvings: 0 };
    // The levels must have one scale.
    let mut discretise = |levels: &[Level]| {
        let (meshed, ()) = rayon::join(
            || meshing.at_scale(levels[0].scale),
            || levels.par_iter().rev().for_each(|level| Space::prepare(level.order, &model.materials.operator)),
        );
        let meshes = meshed?;
        let spaces = levels.par_iter().map(|level| Discretisation::new(model, &meshes, *level, options).map(Arc::new));
        spaces.collect::<Vec<_>>().into_iter().collect::<Result<Vec<_>, _>>()
    };
    let (mut history, mut rest) = (History::new(model.non_smooth), &levels[..]);
    let mut lacked_room = false;
    let reason = loop {
        // Two at once, unless the next alone is likely to be enough, or they may not fit into memory together.
        let is_far = history.sizes.last().is_none_or(|&size| size > 300.0 * tolerance);
        let batch = if is_far && rest.iter().take(2).all(|level| level.scale == 1.0) { 2 } else { 1 };
        let is_first = rest.len() == levels.len();
        let batch = rest.split_off(..batch.min(rest.len())).unwrap_or_default();
        let spaces = match discretise(batch) {
            Err(error) if !is_first && error.kind != ErrorKind::Input => {
                lacked_room = true;
                break format!("a finer solve is not possible: {error}");
            }
            spaces => spaces?,
        };
        let unknowns = spaces[spaces.len() - 1].junction.unknowns();
        wg_base::report(format_args!("order {}, {unknowns} unknowns", batch[batch.len() - 1].order), None);
        let together = if unknowns < 500_000 { 1 } else { spaces.len() };
        for answer in spaces.into_par_iter().with_min_len(together).map(&solve).collect::<Vec<_>>() {
            history.record(answer, compare)?;
        }
        // Across a jump that the mesh does not follow, more unknowns gain too little to wait for.
        let most = if model.non_smooth && history.sizes.len() > 1 { MOST_UNKNOWNS / 10 } else { MOST_UNKNOWNS };
        match rest.first() {
            _ if history.estimate() <= tolerance => break String::new(),
            _ if history.failures > 1 => break "finer solves fail".to_owned(),
            _ if history.has_stalled(tolerance) => break "finer resolutions no longer agree better".to_owned(),
            None => break "the finest resolution was reached".to_owned(),
            Some(next) if unknowns * if next.scale < 1.0 { 4 } else { 1 } > most => {
                break format!("a finer solve would need more than {most} unknowns");
            }
            Some(_) => {}
        }
    };
    // Where rounding spoils the high orders, the lower ones that a looser tolerance would use are better.
    let gained_nothing =
        history.sizes.first().is_some_and(|start| history.sizes.iter().all(|size| *size >= 0.1 * start));
    if history.estimate() > tolerance
        && gained_nothing
        && !model.non_smooth
        && options.order.is_none()
        && levels.len() > 2
    {
        let mut coarser = History::new(false);
        for order in (LOWEST_ORDER..=model.first_order).rev().step_by(2).collect::<Vec<_>>().into_iter().rev() {
            coarser.record(solve(discretise(&[Level::of_order(order)])?.remove(0)), compare)?;
        }
        history.adopt(coarser, compare);
    }
    let mut refined = history.finish(tolerance, &reason).map_err(|error| error.lacking_room(lacked_room))?;
    refined.lacked_room = lacked_room;
    let cause =
        "the mesh does not follow a jump, a kink or a narrow bump of an expression, which may leave an error of";
    refined.allow_for(model.unresolved, tolerance, cause);
    Ok(refined)
}

/// Inconsistent, unless two levels agree on a lead's number of channels, and on how far k is from changing that.
pub fn check_channels(name: &str, coarse: (usize, f64), fine: (usize, f64)) -> Option<Difference> {
    let agree = coarse.0 == fine.0 && (coarse.1 - fine.1).abs() <= 0.25 * fine.1;
    (!agree).then(|| {
        Difference::Inconsistent(format!(
            "lead \"{name}\": k is on a cut-off or a band edge, or too near one to tell which channels are open; \
             exactly there, a standing wave leaves no unique answer"
        ))
    })
}

impl<T> Refined<T> {
    /// An answer that was compared with none.
    fn alone(answer: T) -> Self {
        Self { answer, estimate: f64::INFINITY, shortfall: None, lacked_room: false, coarser: None, quantity: "" }
    }

    /// Converts both answers, and keeps the verdict on them.
    pub fn map<U>(self, convert: impl Fn(T) -> U) -> Refined<U> {
        let Self { answer, estimate, shortfall, lacked_room, coarser, quantity } = self;
        Refined { answer: convert(answer), estimate, shortfall, lacked_room, coarser: coarser.map(convert), quantity }
    }

    /// Adds an error that both levels share, with its cause.
    pub fn allow_for(&mut self, error: f64, tolerance: f64, cause: &str) {
        self.estimate = wg_dense::worst(self.estimate, error);
        if !(error <= tolerance) && self.coarser.is_some() {
            self.shortfall = Some(format!("the tolerance {tolerance:.0e} was not reached: {cause} {error:.1e}"));
        }
    }

    /// An estimate stands unless a finer answer differs by more than its own error can explain.
    fn check_against(&mut self, finer: &T, its_error: f64, compare: impl Fn(&T, &T) -> Difference) {
        let apart = if let Difference::Size(size, _) = compare(&self.answer, finer) { size } else { f64::INFINITY };
        if !(apart <= 2.0 * its_error) {
            self.estimate = self.estimate.max(apart);
        }
    }
}

/// The meshes of one level after another.
struct Meshing<'a> {
    model: &'a Model,
    /// The last level's scale, and its meshes.
    last: Option<(f64, Arc<BaseMeshes>)>,
    /// How often that scale was halved to make them.
    halvings: i32,
}

impl Meshing<'_> {
    /// Where thin shapes dictate the triangles, a smaller scale may leave them as they are. Two levels would then agree
    /// to the last digit, so the scale is halved until it tells.
    fn at_scale(&mut self, scale: f64) -> Result<Arc<BaseMeshes>, wg_model::Error> {
        let triangles = |meshes: &BaseMeshes| self.model.triangles(meshes, LOWEST_ORDER as f64) as f64;
        let least = match &self.last {
            Some((last, meshes)) if *last == scale => return Ok(meshes.clone()),
            Some((last, meshes)) if *last > scale => Some(LEAST_GROWTH * triangles(meshes)),
            _ => None,
        };
        let mut halvings = if least.is_some() { self.halvings } else { 0 };
        let meshes = loop {
            let meshes = self.model.mesh(scale * 0.5_f64.powi(halvings))?;
            if halvings == MOST_HALVINGS || least.is_none_or(|least| triangles(&meshes) >= least) {
                break Arc::new(meshes);
            }
            halvings += 1;
        };
        self.halvings = halvings;
        self.last = Some((scale, meshes.clone()));
        Ok(meshes)
    }
}

/// What the levels so far have shown.
struct History<T> {
    non_smooth: bool,
    last: Option<T>,
    best: Option<Refined<T>>,
    /// The differences; infinite where two answers were inconsistent.
    sizes: Vec<f64>,
    /// The last failure or inconsistency, and whether two answers had agreed before the first.
    setback: Option<(Error, bool)>,
    /// The failures in a row.
    failures: usize,
}

impl<T: Clone> History<T> {
    fn new(non_smooth: bool) -> Self {
        Self { non_smooth, last: None, best: None, sizes: Vec::new(), setback: None, failures: 0 }
    }

    fn estimate(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.estimate)
    }

    fn record(&mut self, answer: Result<T, Error>, compare: impl Fn(&T, &T) -> Difference) -> Result<(), Error> {
        let answer = match answer {
            // One level can land on a band edge or a resonance that the true problem only comes near.
            Err(error) if error.kind() == ErrorKind::NoAnswer && error.retry.is_none() => {
                (self.failures, self.last) = (self.failures + 1, None);
                self.set_back(error);
                return Ok(());
            }
            answer => answer?,
        };
        self.failures = 0;
        let Some(coarser) = self.last.replace(answer.clone()) else { return Ok(()) };
        match compare(&coarser, &answer) {
            Difference::Inconsistent(cause) => {
                self.set_back(Error::no_answer(cause));
                self.sizes.push(f64::INFINITY);
            }
            Difference::Size(size, _) if size.is_nan() => {
                return Err(Error::no_answer("the solve failed: its result is not a number"));
            }
            Difference::Size(size, quantity) => {
                // Across a jump that the mesh does not follow, errors are erratic and two can agree by chance.
                let earlier = if self.non_smooth { self.sizes.last().copied().unwrap_or(1.0) } else { 0.0 };
                let estimate = size.max(earlier).max(NOISE);
                self.sizes.push(size);
                if let Some(best) = &mut self.best {
                    best.check_against(&answer, if self.non_smooth { 0.0 } else { estimate }, &compare);
                }
                if estimate <= self.estimate() {
                    self.best = Some(Refined { estimate, coarser: Some(coarser), quantity, ..Refined::alone(answer) });
                }
            }
        }
        Ok(())
    }

    /// Answers that agree between two setbacks do so by chance. Those that agree before any are kept.
    fn set_back(&mut self, error: Error) {
        let agreed_first = self.setback.as_ref().map_or(self.best.is_some(), |setback| setback.1);
        (self.best, self.setback) = (self.best.take().filter(|_| agreed_first), Some((error, agreed_first)));
    }

    /// Takes the best answer of coarser levels, if it is better than ours and ours does not contradict it.
    fn adopt(&mut self, coarser: Self, compare: impl Fn(&T, &T) -> Difference) {
        let (Some(mut theirs), Some(ours)) = (coarser.best, &self.best) else { return };
        theirs.check_against(&ours.answer, ours.estimate, compare);
        if theirs.estimate < ours.estimate {
            self.best = Some(theirs);
        }
    }

    fn has_stalled(&self, tolerance: f64) -> bool {
        let Some((earlier, recent)) = self.sizes.split_last_chunk::<3>() else { return false };
        let least = |sizes: &[f64]| sizes.iter().copied().fold(f64::INFINITY, f64::min);
        least(&self.sizes) <= NOISE && tolerance < NOISE || !earlier.is_empty() && least(recent) >= 0.5 * least(earlier)
    }

    fn finish(self, tolerance: f64, reason: &str) -> Result<Refined<T>, Error> {
        let no_estimate = || Error::no_answer(format!("there is no error estimate, as {reason}"));
        let mut best = self.best.ok_or_else(|| self.setback.map_or_else(no_estimate, |setback| setback.0))?;
        if !(best.estimate <= tolerance) {
            let reason = if best.estimate < 100.0 * NOISE { "rounding allows no more" } else { reason };
            best.shortfall = Some(format!(
                "the tolerance {tolerance:.0e} was not reached: the estimated error in {} is {:.1e}, and {reason}",
                best.quantity, best.estimate
            ));
        }
        Ok(best)
    }
}
