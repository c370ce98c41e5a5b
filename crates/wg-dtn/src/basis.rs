//! A set of solutions in a lead.

use crate::ClosureError;
use wg_dense::{
    Breakdown, CMat, CRef, I, Scalar, block_diagonal, c64, diagonal, hstack, least_squares, mul, mul_adjoint,
};

/// Solutions in a lead, one in each column, whose span is the same on every cell face.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ModeBasis {
    /// Their values on a face.
    pub traces: CMat,
    /// Their fluxes through it.
    pub fluxes: CMat,
    /// One cell further out, the traces are `traces · step`, and the fluxes likewise.
    pub step: CMat,
}

impl ModeBasis {
    /// A set with these parts.
    pub fn new(traces: CMat, fluxes: CMat, step: CMat) -> Self {
        assert_eq!(traces.shape(), fluxes.shape());
        assert_eq!(step.shape(), (traces.ncols(), traces.ncols()));
        Self { traces, fluxes, step }
    }

    /// No solution, on a section of this many unknowns.
    pub fn none(unknowns: usize) -> Self {
        Self::new(CMat::zeros(unknowns, 0), CMat::zeros(unknowns, 0), CMat::new())
    }

    /// How many solutions there are.
    pub fn count(&self) -> usize {
        self.traces.ncols()
    }

    /// The combinations in the columns of `mix`. Whatever of the step leaves their span is dropped.
    pub fn combined(&self, mix: CRef<'_>) -> Result<Self, Breakdown> {
        Ok(self.restricted(mix, least_squares(mix, mul(self.step.as_ref(), mix).as_ref())?))
    }

    /// The Hermitian form that gives the power of a combination.
    pub fn power(&self) -> CMat {
        let form = mul_adjoint(self.traces.as_ref(), self.fluxes.as_ref());
        CMat::from_fn(form.nrows(), form.ncols(), |i, j| -0.5 * I * (form[(i, j)] - form[(j, i)].conj()))
    }

    /// The nearest combinations that each carry unit power and exchange none. All must be outgoing.
    pub fn with_unit_power(&self) -> Result<Self, ClosureError> {
        let power = self.power();
        let scaling = diagonal((0..self.count()).map(|i| c64::from(power[(i, i)].re.sqrt().recip())));
        let scaled = mul(scaling.as_ref(), mul(power.as_ref(), scaling.as_ref()).as_ref());
        let (powers, vectors) = c64::eigh(scaled.as_ref()).map_err(|_| ClosureError::StandingWave)?;
        if powers.iter().any(|&power| !(power > 0.0)) {
            return Err(ClosureError::StandingWave);
        }
        let halfway = CMat::from_fn(powers.len(), powers.len(), |i, j| vectors[(j, i)].conj() * powers[i].powf(-0.25));
        Ok(self.combined(mul(scaling.as_ref(), mul_adjoint(halfway.as_ref(), halfway.as_ref()).as_ref()).as_ref())?)
    }

    /// The diagonal of the step: the multipliers e^{iα}, if the step is triangular.
    pub fn multipliers(&self) -> Vec<c64> {
        (0..self.count()).map(|i| self.step[(i, i)]).collect()
    }

    pub(crate) fn restricted(&self, mix: CRef<'_>, step: CMat) -> Self {
        Self::new(mul(self.traces.as_ref(), mix), mul(self.fluxes.as_ref(), mix), step)
    }

    pub(crate) fn joined(&self, other: &Self) -> Self {
        Self::new(
            hstack(&[self.traces.as_ref(), other.traces.as_ref()]),
            hstack(&[self.fluxes.as_ref(), other.fluxes.as_ref()]),
            block_diagonal(&[self.step.as_ref(), other.step.as_ref()]),
        )
    }

    /// The same solutions run backwards in time.
    pub(crate) fn conjugate(&self) -> Self {
        let [traces, fluxes, step] = [&self.traces, &self.fluxes, &self.step].map(|part| part.conjugate().to_owned());
        Self::new(traces, fluxes, step)
    }
}
