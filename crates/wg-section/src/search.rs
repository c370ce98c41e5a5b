//! Finding the wanted modes, by Davidson's method with the factors of a shifted matrix.
//!
//! Without loss, the signs of the pivots count the modes above a shift, so the search goes on until it has them all.
//! Otherwise shifts are tried all the way down to the light line, each for as long as a mode near it takes to show.

use crate::outskirts::Outskirts;
use crate::pencil::Pencil;
use crate::subspace::{Ritz, Subspace};
use wg_dense::{CMat, Entry, Mat, c64, hstack};
use wg_fem::Shifted;
use wg_scatter::Error;

/// Each shift is this many times as far from the light line as the next.
const RUNG: f64 = 8.0;
/// The first is this share of the way to the ceiling. It is no round number, which a simple guide's mode might have.
const FIRST_RUNG: f64 = 0.287;
/// Within a rung of the shift, a mode gains a factor of about 4 in each Krylov step.
const KRYLOV_STEPS: usize = 7;
/// Modes that have not converged after so many steps get a shift of their own.
const PATIENCE: usize = 9;
/// So many modes are improved at once.
const BLOCK: usize = 8;

/// Which modes are sought. All values are of β².
#[derive(Clone, Copy)]
pub(crate) struct Window {
    /// Where the modes crowd that are not guided. It is 0 in a closed guide.
    pub light_line: f64,
    /// Only modes above this are wanted.
    pub floor: f64,
    /// None lies above this.
    pub ceiling: f64,
    /// About the size of the modes' own.
    pub typical: f64,
    /// The modes are ranked by their distance from this, or else from the highest down.
    pub near: Option<f64>,
    /// How many of the first are wanted.
    pub count: usize,
    /// Whether the pivots count the modes.
    pub is_countable: bool,
    /// Whether the modes that show first are taken for the highest, as they may be if another search confirms them.
    pub is_trusting: bool,
    /// The error that a mode's unknowns may have.
    pub accuracy: f64,
}

pub(crate) struct Search<'a, T> {
    pencil: &'a Pencil<T>,
    space: Subspace<'a, T>,
    pub window: Window,
    /// The negative pivots that stand for no mode.
    gradients: usize,
    shift: c64,
    factors: Shifted<T>,
    /// The steps that have been taken with those.
    steps: usize,
    /// The β² of the modes that have converged.
    converged: Vec<c64>,
    /// Those of the modes that the last step worked on.
    last_pending: Vec<c64>,
    /// How often modes that do not show have been looked for.
    explored: usize,
    /// The last count that was made for its own sake, and the β² above which it is.
    counted: Option<(f64, usize)>,
}

impl<'a, T: Entry> Search<'a, T> {
    pub fn new(
        pencil: &'a Pencil<T>,
        window: Window,
        gradients: usize,
        outskirts: Option<&'a Outskirts<T>>,
    ) -> Result<Self, Error> {
        let shift = c64::from(window.near.map_or(window.above_light(FIRST_RUNG), |near| near * (1.0 + 1e-5)));
        let (space, factors) = (Subspace::new(pencil, outskirts), pencil.factored(shift, true));
        let (converged, counted) = (Vec::new(), None);
        let mut search = Self {
            pencil,
            space,
            window,
            gradients,
            shift,
            factors,
            steps: 0,
            converged,
            last_pending: Vec::new(),
            explored: 0,
            counted,
        };
        search.explore(if window.is_countable { 4 } else { KRYLOV_STEPS })?;
        Ok(search)
    }

    /// The wanted modes' β² and their unknowns. One that is degenerate with the last may follow.
    pub fn modes(&mut self) -> Result<(Vec<c64>, CMat), Error> {
        let mut round = 0;
        while round < 200 + 10 * self.converged.len() {
            wg_base::checkpoint();
            round += 1;
            let all = self.ranked()?;
            let wanted = &all
                [..all.iter().take(self.window.count).take_while(|mode| mode.square.re > self.window.floor).count()];
            if self.space.len() > 80 + 8 * wanted.len() && !all.is_empty() {
                self.space.keep(&all[..all.len().min(wanted.len() + 8)]);
                continue;
            }
            let pending = self.pending(wanted);
            if !pending.is_empty() {
                self.improve(&pending)?;
            } else if !self.looks_further(wanted)? {
                let vectors = if wanted.is_empty() {
                    CMat::zeros(self.pencil.matrices.size(), 0)
                } else {
                    self.space.vectors(wanted)
                };
                return Ok((wanted.iter().map(|mode| mode.square).collect(), vectors));
            }
        }
        Err(Error::no_answer("the search for the modes does not converge"))
    }

    /// The modes within the subspace, the most wanted first.
    fn ranked(&self) -> Result<Vec<Ritz>, Error> {
        let Window { ceiling, near, typical, .. } = self.window;
        let mut modes = self.space.modes(self.shift)?;
        modes.retain(|mode| mode.square.re < ceiling && mode.square.norm() > 1e-9 * self.shift.norm().min(typical));
        let rank = |mode: &Ritz| near.map_or(-mode.square.re, |near| (mode.square.sqrt() - near.sqrt()).norm());
        modes.sort_by(|a, b| rank(a).total_cmp(&rank(b)));
        Ok(self.space.without_those_of_layers(modes))
    }

    /// The first few of the wanted modes that have not converged.
    fn pending(&self, wanted: &[Ritz]) -> Vec<Ritz> {
        let mut unmatched = self.converged.clone();
        let is_pending = |mode: &&Ritz| {
            let slack = 1e-13 * mode.square.norm() + 10.0 * self.window.accuracy * self.height(mode.square);
            let found = unmatched.iter().position(|known| (known - mode.square).norm() <= slack);
            found.map(|at| unmatched.swap_remove(at)).is_none()
        };
        wanted.iter().filter(is_pending).take(BLOCK).cloned().collect()
    }

    fn improve(&mut self, pending: &[Ritz]) -> Result<(), Error> {
        // A far shift hides the radiation that is mixed into a mode.
        let is_seen =
            |search: &Self, mode: &Ritz| (mode.square - search.shift).norm() < 4.0 * RUNG * search.height(mode.square);
        // The equation is indefinite, so a subspace may hold a false mode. That is gone after one step.
        let has_lasted =
            self.last_pending.iter().any(|last| (last - pending[0].square).norm() < 0.1 * self.height(*last));
        self.last_pending = pending.iter().map(|mode| mode.square).collect();
        if self.steps >= 2 * PATIENCE || has_lasted && (self.steps >= PATIENCE || !is_seen(self, &pending[0])) {
            let square = pending[0].square;
            self.shift_to(
                square + 0.01 * self.height(square).min((square - self.shift).norm().max(1e-3 * self.height(square))),
            );
        }
        self.steps += 1;
        let residuals = self.space.residuals(pending);
        let corrections =
            self.pencil.solve(&self.factors, hstack(&Vec::from_iter(residuals.iter().map(Mat::as_ref))))?;
        let (mut first, mut useful) = (0, Vec::new());
        for (mode, residual) in pending.iter().zip(&residuals) {
            let own = first..first + residual.ncols();
            first = own.end;
            // Rounding acts on all of β², however near that is to the light line or to the shift.
            let nearest = self.height(mode.square).min((mode.square - self.shift).norm());
            let accuracy =
                self.window.accuracy.max(1e-13 * self.window.typical.max(mode.square.norm()) / nearest).min(1e-4);
            match is_seen(self, mode) && corrections.subcols(own.start, own.len()).norm_l2() <= accuracy {
                true => self.converged.push(mode.square),
                false => useful.extend(own),
            }
        }
        self.space.add(wg_dense::pick_columns(corrections.as_ref(), &useful).as_ref());
        Ok(())
    }

    /// Brings more modes into the subspace, unless there is reason to think that those `found` are all.
    fn looks_further(&mut self, found: &[Ritz]) -> Result<bool, Error> {
        let window = self.window;
        let last = found.last().filter(|_| found.len() == window.count).map(|mode| mode.square.re);
        let lowest = last.map_or(window.floor, |last| last - 1e-5 * self.height(last.into()));
        if window.is_trusting && last.is_some() && window.is_countable {
            return Ok(false);
        } else if window.is_countable && lowest > 0.0 {
            return self.looks_for_uncounted(found, lowest);
        }
        self.explored += 1;
        let rung = self.explored as i32;
        let shift = match window.near {
            None if window.light_line > 0.0 || window.ceiling > 100.0 * window.typical => {
                let bottom = if window.light_line > 0.0 { lowest } else { lowest.max(1e-2 * window.typical) };
                let next = window.above_light(FIRST_RUNG * RUNG.powi(-rung));
                (window.above_light(FIRST_RUNG * RUNG.powi(1 - rung) / RUNG.sqrt()) > bottom && rung < 20)
                    .then_some(next)
            }
            _ if lowest.is_infinite() => (rung < 4).then_some(self.shift.re),
            Some(near) => (rung < 2).then_some(near * (1.0 + 1e-5)),
            None => (rung < 5).then(|| lowest + (window.ceiling - lowest) * (f64::from(rung) - 0.63) / 4.0),
        };
        let Some(shift) = shift else { return Ok(false) };
        self.shift_to(shift.into());
        self.explore(KRYLOV_STEPS).map(|()| true)
    }

    fn looks_for_uncounted(&mut self, found: &[Ritz], lowest: f64) -> Result<bool, Error> {
        let is_real = |mode: &&Ritz| mode.square.im.abs() < 1e-6 * mode.square.re;
        let found_above = |square: f64| found.iter().filter(is_real).filter(|mode| mode.square.re > square).count();
        let known = self.counted.filter(|counted| (counted.0 - lowest).abs() <= 1e-6 * self.height(lowest.into()));
        let total =
            known.map_or_else(|| self.count(&self.pencil.factored(lowest.into(), false)), |counted| Ok(counted.1))?;
        self.counted = Some((lowest, total));
        if total <= found_above(lowest) {
            return Ok(false);
        }
        self.window.count = self.window.count.max(total + found.len() - found_above(lowest));
        // Down the rungs, until a missing mode lies above the shift.
        let mut share = FIRST_RUNG;
        let shift = loop {
            let shift = self.window.above_light(share).max(lowest);
            if shift == lowest || share < 1e-14 {
                break lowest + self.height(lowest.into()) * if self.window.light_line > 0.0 { 2.0 } else { 0.1 };
            }
            if self.count(&self.pencil.factored(shift.into(), false))? > found_above(shift) {
                break self.window.above_light((share * RUNG.sqrt()).min(0.77));
            }
            share /= RUNG;
        };
        self.explored += 1;
        self.shift_to(shift.into());
        self.explore(KRYLOV_STEPS).map(|()| true)
    }

    /// How many modes lie above the shift of some factors, less any whose power runs backwards.
    fn count(&self, factors: &Shifted<T>) -> Result<usize, Error> {
        Ok(factors.negative()?.saturating_sub(self.gradients))
    }

    /// Adds Krylov steps from two new starts, so that a degenerate pair shows.
    fn explore(&mut self, steps: usize) -> Result<(), Error> {
        let start = self.pencil.iterate(&self.factors, self.pencil.random(2, self.explored).as_ref())?;
        let mut loads = self.pencil.matrices.times(1, start.as_ref());
        for _ in 0..steps {
            loads = self.space.add(self.pencil.solve(&self.factors, loads)?.as_ref());
        }
        Ok(())
    }

    fn shift_to(&mut self, shift: c64) {
        self.shift = T::from_complex(shift).to_complex();
        self.factors = self.pencil.factored(self.shift, true);
        self.steps = 0;
    }

    /// A mode's distance from the light line.
    fn height(&self, square: c64) -> f64 {
        (square - self.window.light_line).norm()
    }
}

impl Window {
    /// The β² that is this share of the way from the light line to the ceiling.
    fn above_light(&self, share: f64) -> f64 {
        self.light_line + share * (self.ceiling - self.light_line)
    }
}
