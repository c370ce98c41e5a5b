//! Running a sweep's solves side by side, unless they are stored.

use crate::sample::{Elements, Outcome, Sample, is_verdict};
use crate::{SweepProgress, SweepRange, SweepWatcher};
use rayon::prelude::*;
use std::collections::HashMap;
use std::sync::OnceLock;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use wg_base::{Point, cross, dot, minus};
use wg_dense::c64;
use wg_model::{ErrorKind, Model, Reach, Request, landmarks};
use wg_problem::{Boundary, Lead, Problem};
use wg_scatter::{DiscreteSolution, Error, Solution, solve, with_room};
use wg_system::{Discretisation, Options, System};

/// The problems that are kept have about this many points in their drawings, all told.
const KEPT_POINTS: usize = 250_000;

pub(crate) struct Runner<'a> {
    pub options: &'a Options,
    pub values: &'a [f64],
    pub watcher: &'a dyn SweepWatcher,
    problem: &'a Problem,
    name: &'a str,
    stored: HashMap<(u64, Option<Elements>), Outcome>,
    solves: AtomicUsize,
    /// The problem at the first values, each of which is looked at several times.
    problems: Vec<OnceLock<Problem>>,
    reach: OnceLock<Reach>,
}

impl<'a> Runner<'a> {
    pub fn new(
        problem: &'a Problem,
        range: &'a SweepRange,
        options: &'a Options,
        stored: Vec<Sample>,
        watcher: &'a dyn SweepWatcher,
    ) -> Self {
        let reusable = stored.into_iter().filter(Sample::is_final);
        let stored = reusable.map(|sample| ((sample.value.to_bits(), sample.elements), sample.outcome)).collect();
        let (name, values) = (range.name(), range.values());
        let problems = vec![OnceLock::new(); values.len().min(KEPT_POINTS / (100 + landmarks(problem).len()))];
        Self {
            options,
            values,
            watcher,
            problem,
            name,
            stored,
            solves: AtomicUsize::new(0),
            problems,
            reach: OnceLock::new(),
        }
    }

    pub fn problem_at(&self, index: usize) -> Result<Problem, Error> {
        let Some(slot) = self.problems.get(index) else { return self.problem_with(self.values[index]) };
        wg_base::checkpoint();
        let problem = slot.get().cloned().map_or_else(|| self.problem_with(self.values[index]), Ok)?;
        Ok(slot.get_or_init(|| problem).clone())
    }

    pub fn model_at(&self, index: usize) -> Result<Model, Error> {
        Ok(Model::new(&self.problem_at(index)?, &self.request()?)?)
    }

    /// Makes room in every later model for what these values need where a tap's line ends at a corner.
    pub fn make_room_for(&self, indices: [usize; 2]) {
        let direction = |lead: &Lead| minus(lead.port[1], lead.port[0]);
        let is_oblique = |one: Point, other: Point| (2.0 * cross(one, other).atan2(dot(one, other))).sin().abs() > 1e-9;
        let leads = self.problem.leads();
        let has_open_wall = self.problem.junction().boundaries().any(|wall| *wall == Boundary::Open);
        if !has_open_wall || !leads.iter().any(|lead| is_oblique(direction(&leads[0]), direction(lead))) {
            return;
        }
        let room_at = |request: Request, index: usize| {
            with_room(request, |request| {
                let model = Model::new(&self.problem_at(index)?, request)?;
                let spaces = Discretisation::first(&model, self.options)?;
                DiscreteSolution::new(System::new(&model, &model.materials, &spaces, self.options), model.problem.k())?;
                Ok(request.clone())
            })
        };
        if let Ok(request) = self.request().and_then(|request| indices.into_iter().try_fold(request, room_at)) {
            self.reach.get_or_init(|| request.reach);
        }
    }

    fn request(&self) -> Result<Request, Error> {
        let request = self.options.request_for_ports()?;
        Ok(Request { reach: self.reach.get().copied().unwrap_or(request.reach), ..request })
    }

    pub fn problem_with(&self, value: f64) -> Result<Problem, Error> {
        wg_base::checkpoint();
        Ok(self.problem.with(self.name, value)?)
    }

    pub fn solves(&self) -> usize {
        self.solves.load(Relaxed)
    }

    /// Whether values were solved on their own before any sample of these elements was taken.
    pub fn has_gone_past(&self, elements: Elements) -> bool {
        self.stored.keys().any(|key| key.1.is_none()) && self.stored.keys().all(|key| key.1 != Some(elements))
    }

    /// The stored outcome, or else that of `work`, which is then stored.
    pub fn sample(
        &self,
        index: usize,
        elements: Option<Elements>,
        work: impl FnOnce() -> Outcome,
    ) -> Result<Outcome, Error> {
        let value = self.values[index];
        if let Some(outcome) = self.stored.get(&(value.to_bits(), elements)) {
            self.solves.fetch_add(1, Relaxed);
            return Ok(outcome.clone());
        }
        let sample = Sample { value, elements, outcome: work() };
        if sample.is_final() {
            self.solves.fetch_add(1, Relaxed);
            self.watcher.store(&sample).map_err(Error::input)?;
        }
        Ok(sample.outcome)
    }

    /// Leaves each of these values to [`solve`].
    pub fn solve_each(&self, indices: &[usize]) -> Result<Vec<Result<Solution, Error>>, Error> {
        let (workers, done) = (rayon::current_num_threads().min(indices.len()).max(1), AtomicUsize::new(0));
        let solve_one = |index: usize, share: usize| {
            let mut options = self.options.clone();
            options.memory /= share as u64;
            // Any failure may be for want of the others' shares of the memory.
            let cramped = |error| if share > 1 { Error::new(ErrorKind::OutOfMemory, error) } else { error };
            let work = || without_fields(&self.problem_at(index)?, &options).map(Sample::finished).map_err(cramped);
            let outcome = self.sample(index, None, work)?.map(|discrete| discrete.solution);
            if share > 1 && outcome.as_ref().is_err_and(|error| !is_verdict(error)) {
                return Ok(None);
            }
            let done = done.fetch_add(1, Relaxed) + 1;
            self.watcher.progress(SweepProgress { order: None, done, total: indices.len() });
            Ok(Some(outcome))
        };
        let mut found = side_by_side(indices, workers, |index| solve_one(index, workers))?;
        for (&index, outcome) in indices.iter().zip(&mut found).filter(|pair| pair.1.is_none()) {
            *outcome = solve_one(index, 1)?;
        }
        Ok(found.into_iter().flatten().collect())
    }
}

/// Solves, and keeps what the options ask for of the fields, but not the fields themselves.
fn without_fields(problem: &Problem, options: &Options) -> Result<Solution, Error> {
    let mut keeping = options.clone();
    keeping.fields = options.far_field;
    let mut solution = solve(problem, &keeping)?;
    for gradient in &mut solution.grid_gradients {
        *gradient = gradient.rearranged(|out, incoming| (out, incoming, c64::ONE))?;
    }
    if !options.far_field {
        return Ok(solution);
    }
    let wave = match solution.incoming {
        Some(name) => name.index(&solution).map(Some),
        None if solution.driven => Some(None),
        None => return Err(Error::input("a far field needs an incoming wave, or a source; name the wave")),
    };
    if let Some(wave) = wave {
        solution.radiation = Some(solution.far_field(wave)?.ok_or_else(|| Error::input(wg_scatter::NO_FAR_FIELD))?);
    }
    solution.field_data = None;
    Ok(solution)
}

/// Maps the indices with at most `workers` at work at once. A parallel iterator would start one inside another's wait,
/// with no bound on the memory.
pub(crate) fn side_by_side<T: Send>(
    indices: &[usize],
    workers: usize,
    work: impl Fn(usize) -> Result<T, Error> + Sync,
) -> Result<Vec<T>, Error> {
    let next = AtomicUsize::new(0);
    let worker = |_| {
        let places = std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|&place| place < indices.len());
        let found: Result<Vec<_>, Error> = places.map(|place| Ok((place, work(indices[place])?))).collect();
        found.inspect_err(|_| next.store(indices.len(), Relaxed))
    };
    let found: Vec<_> = (0..workers).into_par_iter().with_max_len(1).map(worker).collect::<Result<_, _>>()?;
    let mut found: Vec<(usize, T)> = found.into_iter().flatten().collect();
    found.sort_by_key(|pair| pair.0);
    Ok(found.into_iter().map(|pair| pair.1).collect())
}
