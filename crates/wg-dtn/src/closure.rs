//! The closure trait and what it returns.

use crate::select::outgoing;
use crate::{LeadCell, Waves};
use wg_dense::{Breakdown, CMat, CRef, I, Lu, c64, mul_adjoint, null_space};
use wg_fem::{Coefficient, FemError, Samples};
use wg_qep::QepError;

/// A way to close a lead.
pub trait LeadClosure: Sync {
    /// The outgoing solutions of the lead that repeats this cell for ever.
    fn close(&self, cell: &LeadCell) -> Result<Closure, ClosureError>;
}

/// Why a lead could not be closed.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum ClosureError {
    /// A mode neither decays nor carries power.
    #[error("it has a standing wave, so k is on a cut-off or a band edge, where no unique outgoing solution exists")]
    StandingWave,
    /// The method cannot represent this lead.
    #[error("{0}")]
    Unsuitable(String),
    /// The computation failed its own checks.
    #[error("{0}")]
    Failed(String),
    /// The cell could not be assembled.
    #[error(transparent)]
    Assembly(#[from] FemError),
}

impl From<Breakdown> for ClosureError {
    fn from(error: Breakdown) -> Self {
        Self::Failed(error.to_string())
    }
}

impl From<QepError> for ClosureError {
    fn from(error: QepError) -> Self {
        Self::Failed(error.to_string())
    }
}

/// The outgoing solutions of a lead.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Closure {
    /// As many outgoing solutions as the section has unknowns.
    pub outgoing: Waves,
    /// The propagating ones, orthonormal in the power form. A lossy lead has none.
    pub channels: Waves,
    /// The exponents α of the outgoing modes, as far as the method knows them, slowest decay first.
    pub exponents: Vec<c64>,
    /// How far k is from a band edge, by any measure up to 1 that vanishes there, such as the least distance between the
    /// multipliers of opposite modes. The channels are not certain until two resolutions agree on it.
    pub margin: f64,
    /// Whether opposite modes had one multiplier, and were taken for bands that cross rather than for a minute gap.
    pub crossing: bool,
    /// Whether the coefficients are real.
    pub lossless: bool,
}

impl Closure {
    /// A closure that knows its outgoing solutions and channels, and nothing of its other modes.
    pub fn new(outgoing: Waves, channels: Waves, lossless: bool) -> Self {
        assert_eq!(outgoing.count(), outgoing.traces.nrows(), "a closure needs one solution for each unknown");
        let exponents = exponents(&channels.multipliers());
        Self { outgoing, channels, exponents, margin: 1.0, crossing: false, lossless }
    }

    /// From a Dirichlet-to-Neumann matrix, and the matrix that takes a trace to the next face. It has no channels.
    pub fn from_dtn(dtn: CMat, step: CMat) -> Self {
        let size = dtn.nrows();
        Self::new(Waves::new(CMat::identity(size, size), dtn, step), Waves::none(size), false)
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
    pub fn from_modes(cell: &LeadCell, modes: &Waves, lossless: bool, resolution: f64) -> Result<Self, ClosureError> {
        let closure = outgoing(cell, modes, lossless, resolution)?;
        let (found, needed) = (closure.outgoing.count(), cell.section().len());
        if found != needed {
            return Err(ClosureError::Failed(format!("{found} modes go out or decay, where there must be {needed}")));
        }
        Ok(closure)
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
        let mass = cell.section().mass(|_| Coefficient::constant(1.0));
        let traces = Lu::new(mass.as_ref()).solve(samples.moments(values).as_ref())?;
        let mut closure = outgoing(cell, &Waves::new(traces, samples.moments(slopes), step), lossless, resolution)?;
        let (modes, unknowns) = (closure.outgoing.count(), cell.section().len());
        if modes > unknowns {
            let cause =
                format!("its port has {unknowns} unknowns, too few for {modes} modes: refine, or take fewer modes");
            return Err(ClosureError::Unsuitable(cause));
        }
        let rest = null_space(mul_adjoint(closure.outgoing.traces.as_ref(), mass.as_ref()).as_ref())?;
        let count = rest.ncols();
        let rest = Waves::new(rest, CMat::zeros(unknowns, count), CMat::zeros(count, count));
        closure.outgoing = closure.outgoing.joined(&rest);
        Ok(closure)
    }
}

/// α from e^{iα}, by rising decay.
pub(crate) fn exponents(multipliers: &[c64]) -> Vec<c64> {
    let mut exponents: Vec<c64> = multipliers.iter().filter(|z| z.norm() > 0.0).map(|z| -I * z.ln()).collect();
    exponents.sort_by(|a, b| a.im.total_cmp(&b.im));
    exponents
}
