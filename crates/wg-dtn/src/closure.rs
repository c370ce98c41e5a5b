//! The closure trait and what it returns.

use crate::select::{Selection, select};
use crate::{ClosureError, LeadCell, ModeBasis};
use std::f64::consts::PI;
use wg_dense::{CMat, CRef, I, Lu, Samples, c64, eig, mul, mul_adjoint, null_space, pick_columns, solve};

/// A mode that changes by more than this in a period is no channel, however inexact the closure.
const PLAIN_DECAY: f64 = 0.1;
/// In a lossy lead, a decay below this says nothing about band edges.
const FAINT_DECAY: f64 = 2e-6;

/// A way to close a lead.
///
/// The simplest returns [`Closure::from_map`]. One that finds modes returns [`Closure::from_modes`].
pub trait LeadClosure: Sync {
    /// The outgoing solutions of the lead that repeats this cell for ever.
    fn close(&self, cell: &LeadCell) -> Result<Closure, ClosureError>;

    /// The complete closures of a cell and of its transposed equation's, if one computation gives both.
    fn close_with_transposed(&self, _cells: [&LeadCell; 2]) -> Result<Option<[Closure; 2]>, ClosureError> {
        Ok(None)
    }
}

/// The outgoing solutions of a lead.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Closure {
    /// As many outgoing solutions as the section has unknowns.
    pub outgoing: ModeBasis,
    /// The propagating ones, orthonormal in the power form. A lossy lead has none.
    pub channels: ModeBasis,
    /// The exponents α of the outgoing modes, as far as the method knows them, slowest decay first.
    pub exponents: Vec<c64>,
    /// How far k is from a band edge, by any measure up to 1 that vanishes there, such as the least distance between the
    /// multipliers of opposite modes. The channels are not certain until two resolutions agree on it.
    pub margin: f64,
    /// Whether opposite modes had one multiplier, and were taken for bands that cross rather than for a minute gap.
    pub crossing: bool,
    /// Whether the coefficients are real.
    pub lossless: bool,
    /// Whether the channels have been looked for.
    is_complete: bool,
    /// Whether the step from one face to the next is known.
    has_step: bool,
}

impl Closure {
    /// A closure that knows its outgoing solutions and channels, and nothing of its other modes.
    pub fn new(outgoing: ModeBasis, channels: ModeBasis, lossless: bool) -> Self {
        assert_eq!(outgoing.count(), outgoing.traces.nrows(), "a closure needs one solution for each unknown");
        let exponents = exponents(&channels.multipliers());
        Self { outgoing, channels, lossless, ..Self::of_exponents(0, exponents) }
    }

    /// Only the exponents, for a lead that the junction's own layers end.
    pub fn of_exponents(unknowns: usize, exponents: Vec<c64>) -> Self {
        let (outgoing, channels) = (ModeBasis::none(unknowns), ModeBasis::none(unknowns));
        Self {
            outgoing,
            channels,
            exponents,
            margin: 1.0,
            crossing: false,
            lossless: false,
            is_complete: true,
            has_step: true,
        }
    }

    /// From a Dirichlet-to-Neumann matrix, and the matrix that takes a trace to the next face.
    ///
    /// `dtn · u` is ∫ a ∂u/∂s φᵢ, with s away from the junction. The solver finds its channels, by [`Closure::completed`].
    pub fn from_dtn(dtn: CMat, step: CMat) -> Self {
        let size = dtn.nrows();
        let outgoing = ModeBasis::new(CMat::identity(size, size), dtn, step);
        Self { is_complete: false, ..Self::new(outgoing, ModeBasis::none(size), false) }
    }

    /// From a Dirichlet-to-Neumann matrix alone, as in [`Closure::from_dtn`]. The solver finds the step too.
    pub fn from_map(dtn: CMat) -> Self {
        let size = dtn.nrows();
        Self { has_step: false, ..Self::from_dtn(dtn, CMat::zeros(size, size)) }
    }

    /// From any basis of the outgoing solutions. The channels are found among the eigenvectors of its step.
    pub fn from_outgoing(cell: &LeadCell, outgoing: ModeBasis) -> Result<Self, ClosureError> {
        let (lossless, norm) = (cell.condensed()?.is_lossless(), cell.trace_norm());
        let (multipliers, vectors) = eig(outgoing.step.as_ref())?;
        let sizes =
            |modes: &ModeBasis| mul_adjoint(modes.traces.as_ref(), mul(norm.as_ref(), modes.traces.as_ref()).as_ref());
        let decay = |mode: usize| multipliers[mode].norm().ln().abs();
        let slow = (0..multipliers.len()).filter(|&mode| lossless && decay(mode) < PLAIN_DECAY).collect::<Vec<_>>();
        let candidates = outgoing.combined(pick_columns(vectors.as_ref(), &slow).as_ref())?;
        let (powers, norms) = (candidates.power(), sizes(&candidates));
        // Without loss a mode either decays or carries power, so the smaller of the two is the closure's own error.
        let carries = |&at: &usize| powers[(at, at)].re.abs() > decay(slow[at]) * norms[(at, at)].re;
        let open: Vec<usize> = (0..slow.len()).filter(carries).map(|at| slow[at]).collect();
        let channels = outgoing.combined(pick_columns(vectors.as_ref(), &open).as_ref())?.with_unit_power()?;
        // Towards a band edge a channel needs an ever larger trace for its power, and a decaying wave decays ever less.
        let (norms, closed) = (sizes(&channels), (0..multipliers.len()).filter(|mode| !open.contains(mode)));
        let decays = closed.map(decay).filter(|&decay| lossless || decay > FAINT_DECAY);
        let margin = (0..open.len()).map(|i| norms[(i, i)].re.recip()).chain(decays).fold(1.0, f64::min);
        Ok(Self { margin, ..Self::new(outgoing, channels, lossless).with_multipliers(&multipliers) })
    }

    /// With its channels, if it was made without looking for them.
    pub fn completed(self, cell: &LeadCell) -> Result<Self, ClosureError> {
        self.check_size(cell)?;
        if self.is_complete { Ok(self) } else { Self::from_outgoing(cell, self.with_step(cell)?.outgoing) }
    }

    /// Fails unless it has a row for each unknown of the cell's section.
    pub fn check_size(&self, cell: &LeadCell) -> Result<(), ClosureError> {
        let (found, needed) = (self.outgoing.traces.nrows(), cell.section().len());
        if found == needed {
            return Ok(());
        }
        Err(ClosureError::Failed(format!("its closure is for {found} unknowns, and the port has {needed}")))
    }

    /// With its step, if only its map was given: that takes a trace to the far face of a cell that the map closes.
    pub fn with_step(mut self, cell: &LeadCell) -> Result<Self, ClosureError> {
        if self.has_step {
            return Ok(self);
        }
        let size = cell.section().len();
        let (_, _, from_near, beyond) = cell.condensed()?.matrix().split_at(size, size);
        let mut closed = beyond.to_owned();
        let mut far = closed.as_mut().submatrix_mut(0, 0, size, size);
        far -= &self.outgoing.fluxes;
        self.outgoing.step = -solve(closed.as_ref(), from_near)?.subrows(0, size);
        Ok(Self { has_step: true, ..self })
    }

    /// Its own outgoing solutions, with the channels and the exponents of another closure of the same cell.
    pub fn with_channels_of(self, other: Self) -> Self {
        Self { outgoing: self.outgoing, ..other }
    }

    /// The modes, counted from 1, that are exactly on their cut-off. They neither decay nor carry power.
    pub fn at_cut_off(&self) -> Vec<usize> {
        let closed = (1..).zip(&self.exponents).skip(self.channels.count());
        closed.filter(|(_, alpha)| alpha.norm() == 0.0).map(|(number, _)| number).collect()
    }

    /// Sets the exponents from the outgoing modes' multipliers.
    pub fn with_multipliers(self, multipliers: &[c64]) -> Self {
        Self { exponents: exponents(multipliers), ..self }
    }

    /// From all of the cell's own modes that decay or nearly propagate, in either direction.
    ///
    /// Multipliers that are closer than `resolution` count as equal.
    pub fn from_modes(
        cell: &LeadCell,
        modes: &ModeBasis,
        lossless: bool,
        resolution: f64,
    ) -> Result<Self, ClosureError> {
        let as_they_are = |outgoing: &ModeBasis, _| Ok(outgoing.clone());
        Self::from_surviving_modes(cell, modes, lossless, resolution, (cell.section().len(), as_they_are))
    }

    /// The same from only those that survive a cell, of which `needed` must be outgoing.
    ///
    /// `complete` gets these, and their combinations of the modes, and makes a whole set of outgoing solutions.
    pub fn from_surviving_modes(
        cell: &LeadCell,
        modes: &ModeBasis,
        lossless: bool,
        resolution: f64,
        (needed, complete): (usize, impl FnOnce(&ModeBasis, CMat) -> Result<ModeBasis, ClosureError>),
    ) -> Result<Self, ClosureError> {
        let mut selection = select(cell, modes, lossless, resolution)?;
        let (mix, closure) = (std::mem::replace(&mut selection.mix, CMat::new()), Self::selected(selection, lossless));
        if mix.ncols() != needed {
            let counts = format!("{} modes go out or decay, where there must be {needed}", mix.ncols());
            return Err(ClosureError::Failed(counts));
        }
        Ok(Self { outgoing: complete(&closure.outgoing, mix)?, ..closure })
    }

    /// The truncated map of a few modes, given by their values and their a ∂u/∂s at the points of `samples`.
    ///
    /// A trace is split, by the modes' Gram matrix, into its best fit in L² and a rest. The rest gets no flux.
    pub fn truncated(
        cell: &LeadCell,
        samples: &Samples,
        [values, slopes]: [CRef<'_>; 2],
        step: CMat,
        lossless: bool,
        resolution: f64,
    ) -> Result<Self, ClosureError> {
        let mass = cell.mass();
        let traces = Lu::new(mass.as_ref()).solve(samples.moments(values).as_ref())?;
        let modes = ModeBasis::new(traces, samples.moments(slopes), step);
        let mut closure = Self::selected(select(cell, &modes, lossless, resolution)?, lossless);
        let (modes, unknowns) = (closure.outgoing.count(), cell.section().len());
        if modes > unknowns {
            let cause =
                format!("its port has {unknowns} unknowns, too few for {modes} modes: refine, or take fewer modes");
            return Err(ClosureError::Unsuitable(cause));
        }
        let rest = null_space(mul_adjoint(closure.outgoing.traces.as_ref(), mass.as_ref()).as_ref())?;
        let count = rest.ncols();
        let rest = ModeBasis::new(rest, CMat::zeros(unknowns, count), CMat::zeros(count, count));
        closure.outgoing = closure.outgoing.joined(&rest);
        Ok(closure)
    }

    fn selected(Selection { outgoing, channels, margin, crossing, .. }: Selection, lossless: bool) -> Self {
        let exponents = exponents(&outgoing.multipliers());
        Self { outgoing, channels, exponents, margin, crossing, lossless, is_complete: true, has_step: true }
    }
}

/// An exponent with its real part in (−π, π], where rounding does not take π to −π.
pub fn reduced(alpha: c64) -> c64 {
    let turns = ((alpha.re - 1e-9 - PI) / (2.0 * PI)).ceil();
    c64::new((alpha.re - 2.0 * PI * turns).min(PI), alpha.im)
}

/// Puts neighbours that decay alike, as mirrored exponents do up to rounding, in the order of falling Re α.
pub fn order_mirrored(exponents: &mut [c64]) {
    for alike in exponents.chunk_by_mut(|a, b| (a.im - b.im).abs() < 1e-9 * a.im) {
        alike.sort_by(|a, b| reduced(*b).re.total_cmp(&reduced(*a).re));
    }
}

/// α from e^{iα}, by rising decay.
fn exponents(multipliers: &[c64]) -> Vec<c64> {
    let mut exponents: Vec<c64> = multipliers.iter().filter(|z| z.norm() > 0.0).map(|z| -I * z.ln()).collect();
    exponents.sort_by(|a, b| a.im.total_cmp(&b.im));
    exponents
}
