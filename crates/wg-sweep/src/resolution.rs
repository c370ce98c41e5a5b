//! Solving any value of a sweep on its kept meshes, at one order.

use crate::block::{FEWEST_VALUES, TIGHTEST};
use crate::census;
use crate::curve::curve;
use crate::cut_offs::CutOffs;
use crate::estimate::Estimate;
use crate::groups::KeptMeshes;
use crate::runner::{Runner, side_by_side};
use crate::sample::Outcome;
use std::sync::OnceLock;
use wg_base::Shortcut;
use wg_fem::ANTENNAS;
use wg_model::{HIGHEST_ORDER, Model};
use wg_scatter::{Difference, DiscreteSolution, Error};
use wg_system::{Discretisation, Level, System};

/// A generous bound on a solve's memory, to decide how many may run at once.
const BYTES_PER_UNKNOWN: u64 = 2_000;
/// A sweep starts below the order of a single solve, but not below this one, if that meets this share of the tolerance.
const LOWEST_START: usize = 5;
const START_SHARE: f64 = 0.8;
/// What one more order is expected to divide the error by, at the least and at the most.
const GAIN: f64 = 4.5;
const MOST_GAIN: f64 = 40.0;

/// If the values pass so many of the junction's modes, the samples get so many antennas, and are fitted as matrices.
const ANTENNAS_FOR_MODES: [(f64, usize); 3] = [(150.0, 32), (60.0, 24), (FEWEST_MODES, 16)];
const FEWEST_MODES: f64 = 10.0;

pub(crate) struct Resolution<'a> {
    runner: &'a Runner<'a>,
    kept: &'a KeptMeshes,
    spaces: Discretisation,
    cut_offs: Option<&'a CutOffs<'a>>,
    antennas: usize,
    /// The value at which it was compared with another, which is not solved again.
    tried: OnceLock<(usize, Outcome)>,
}

impl<'a> Resolution<'a> {
    /// The falling β² of each lead's first modes at one value, if all leads are uniform and plain.
    pub fn squared_wavenumbers(&self, index: usize) -> Option<Vec<Vec<f64>>> {
        let own = self.kept.served(self.runner, index).ok()?;
        let system = self.system(&own);
        let mut squares: Vec<Vec<f64>> = Vec::new();
        for lead in 0..system.model.uniform.len() {
            let shared = squares.get(system.model.original(lead).0).cloned();
            squares.push(shared.or_else(|| system.squared_wavenumbers(lead))?);
        }
        Some(squares)
    }

    /// None if it would not fit into memory.
    pub fn new(runner: &'a Runner<'a>, kept: &'a KeptMeshes, level: Level) -> Option<Self> {
        let spaces = Discretisation::new(&kept.model, &kept.base, level, runner.options).ok()?.for_many_solves();
        Some(Self { runner, kept, spaces, cut_offs: None, antennas: ANTENNAS, tried: OnceLock::new() })
    }

    /// Lets this level, and those that come from it, fit across these cut-offs.
    pub fn across(self, cut_offs: Option<&'a CutOffs<'a>>) -> Self {
        Self { cut_offs, ..self }
    }

    /// Gives this level, and those that come from it, so many antennas.
    pub fn with_antennas(self, antennas: usize) -> Self {
        Self { spaces: self.spaces.with_antennas(antennas), antennas, ..self }
    }

    /// How many antennas it pays to have for these values. A fit of matrices gives S alone, and is slow to evaluate.
    pub fn antennas_for(&self, indices: &[usize], crosses_cut_offs: bool) -> usize {
        let (model, options) = (&self.kept.model, self.runner.options);
        let is_allowed = [Shortcut::SweepFit, Shortcut::BlockFit].into_iter().all(|of| options.shortcuts.allow(of));
        let setting = model.problem.setting();
        let gives_s_alone = !model.materials.driven()
            && options.incoming.is_none()
            && setting.illuminations().count() == setting.gaussian_beams().len();
        // A periodic lead's narrow gaps are looked for only by the other fit.
        let suits = gives_s_alone && !model.uniform.contains(&false) && options.tolerance >= TIGHTEST;
        if !(is_allowed && suits && (FEWEST_VALUES..self.unknowns()).contains(&indices.len())) {
            return ANTENNAS;
        }
        let below = |index: usize| Some(self.system(&*self.kept.served(self.runner, index).ok()?).modes_below());
        let Some((first, last)) = below(indices[0]).zip(below(indices[indices.len() - 1])) else { return ANTENNAS };
        // Across cut-offs, the leads' own modes show some.
        let unseen = (first - last).re.abs() - if crosses_cut_offs { 20.0 } else { 0.0 };
        // Modes that are as wide as the range take no samples of their own. A part without loss may still have sharp ones.
        let sharp = (unseen - 2.0 * first.im.max(last.im)).max(unseen.min(FEWEST_MODES));
        ANTENNAS_FOR_MODES.iter().find(|row| sharp >= row.0).map_or(ANTENNAS, |row| row.1)
    }

    pub fn spaces(&self) -> &Discretisation {
        &self.spaces
    }

    pub fn order(&self) -> usize {
        self.spaces.level.order
    }

    /// The next level, if there is one and it fits into memory.
    pub fn finer(&self) -> Option<Self> {
        self.at_order(self.order() + 2)
    }

    /// The first levels of a sweep: this one, or lower ones if its hardest value shows that they will do.
    ///
    /// That only picks the start. Every value is still judged by two levels.
    pub fn start(self, hardest: usize) -> Result<Vec<Self>, Error> {
        let lower = self.order().checked_sub(2).filter(|&order| order >= LOWEST_START);
        let Some(lower) = lower.and_then(|order| self.at_order(order)) else { return Ok(vec![self]) };
        let (both, tolerance) = ([&lower, &self], self.runner.options.tolerance);
        let found = side_by_side(&[0, 1], self.workers(), |which| both[which].sample(hardest))?;
        let difference =
            found[0].as_ref().ok().zip(found[1].as_ref().ok()).map(|(a, b)| a.difference_from(b, tolerance));
        both.iter().zip(found).for_each(|(resolution, outcome)| drop(resolution.tried.set((hardest, outcome))));
        let Some(Difference::Size(size, _)) = difference else { return Ok(vec![self]) };
        let excess = self.kept.model.caution() * size / (START_SHARE * tolerance);
        if excess <= 1.0 {
            return Ok(vec![lower, self]);
        }
        let between = (excess <= MOST_GAIN).then(|| self.at_order(self.order() - 1)).flatten();
        Ok(vec![between.filter(|between| excess <= GAIN || between.agrees_with(&self, hardest)).unwrap_or(self)])
    }

    /// Whether this level is good enough to start with, at the value that a finer one has tried.
    fn agrees_with(&self, finer: &Self, index: usize) -> bool {
        let tolerance = self.runner.options.tolerance;
        let (Ok(ours), Ok(Ok(theirs))) = (self.sample(index), finer.sample(index)) else { return false };
        let difference = ours.as_ref().map(|ours| ours.difference_from(&theirs, tolerance));
        let agrees = matches!(difference, Ok(Difference::Size(size, _)) if self.kept.model.caution() * size <= START_SHARE * tolerance);
        drop(self.tried.set((index, ours)));
        agrees
    }

    fn at_order(&self, order: usize) -> Option<Self> {
        let level = (order <= HIGHEST_ORDER).then(|| Level::of_order(order))?;
        Some(
            Self::new(self.runner, self.kept, level)?
                .with_antennas(self.antennas)
                .across(self.cut_offs.filter(|of| of.serves(order))),
        )
    }

    /// The answer at each of the indices, as [`curve`] gives it.
    pub fn curve(
        &self,
        indices: &[usize],
        runs: &[[usize; 2]],
        coarser: &[Estimate],
    ) -> Result<Vec<Option<Estimate>>, Error> {
        let samples = |at: &[usize]| side_by_side(at, self.workers(), |index| self.sample(index));
        curve(self.runner, Some(self.order()), indices, runs, coarser, self.cut_offs, &samples)
    }

    fn sample(&self, index: usize) -> Result<Outcome, Error> {
        match self.tried.get().filter(|tried| tried.0 == index) {
            Some((_, outcome)) => Ok(outcome.clone()),
            None => self.runner.sample(index, Some([self.order(), self.unknowns()]), || self.solve(index)),
        }
    }

    fn unknowns(&self) -> usize {
        self.spaces.junction.unknowns() + self.spaces.cells.iter().map(|cell| cell.unknowns()).sum::<usize>()
    }

    fn workers(&self) -> usize {
        let fitting = self.runner.options.memory / (BYTES_PER_UNKNOWN * self.unknowns().max(1) as u64);
        usize::try_from(fitting).unwrap_or(usize::MAX).clamp(1, rayon::current_num_threads())
    }

    fn system<'s>(&'s self, own: &'s Model) -> System<'s> {
        System::new(&self.kept.model, &own.materials, &self.spaces, self.runner.options)
    }

    fn solve(&self, index: usize) -> Outcome {
        let (model, own) = (&self.kept.model, self.kept.served(self.runner, index)?);
        let system = self.system(&own);
        let (mut discrete, ports) = DiscreteSolution::new(system, own.problem.k())?;
        discrete.solution.warnings.splice(..model.warnings.len(), own.warnings.iter().map(ToString::to_string));
        // Like rounding, what no mesh follows is an error that two resolutions share.
        discrete.diagnostics.rounding += own.unresolved;
        discrete.diagnostics.response =
            self.cut_offs.and_then(|cut_offs| cut_offs.response(system, &ports.system, &discrete.solution));
        if self.antennas > ANTENNAS {
            let extended = ports.with_antennas()?;
            discrete.diagnostics.extended = extended.col_iter().flat_map(|column| column.iter().copied()).collect();
        }
        for (lead, guide) in ports.system.leads.iter().enumerate() {
            discrete.diagnostics.bands.extend(census::bands(system, lead, guide.cell())?);
        }
        Ok(discrete)
    }
}
