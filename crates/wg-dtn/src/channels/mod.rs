//! A lead's channels: the modes that S is written in, with their order, size and phase.

mod damped;
mod likeness;
mod port;
mod travelling;

use crate::{ClosureError, LeadCell, ModeBasis};
use port::Port;
use wg_dense::{CMat, CRef, I, c64, mul_transpose, pick_columns};

pub use port::Convention;
pub(crate) use port::direction;

/// Outgoing modes of a lead, and the solutions that read their amplitudes.
#[derive(Debug, Clone)]
pub struct Channels {
    /// The modes on the port.
    pub outgoing: ModeBasis,
    /// For each, the backward mode of the transposed equation. Its flux form with that mode is 1, and with others 0.
    ///
    /// That is the conjugate if the mode carries power without loss.
    pub dual: ModeBasis,
    /// Each mode's α for a cell. It is real if the mode carries power without loss.
    pub exponents: Vec<c64>,
}

impl Channels {
    /// None, on a section of this many unknowns.
    pub fn none(unknowns: usize) -> Self {
        Self { outgoing: ModeBasis::none(unknowns), dual: ModeBasis::none(unknowns), exponents: Vec::new() }
    }

    /// These of them, in this order.
    pub fn picked(&self, chosen: &[usize]) -> Self {
        let pick = |of: &ModeBasis| {
            let step = CMat::from_fn(chosen.len(), chosen.len(), |i, j| of.step[(chosen[i], chosen[j])]);
            ModeBasis::new(pick_columns(of.traces.as_ref(), chosen), pick_columns(of.fluxes.as_ref(), chosen), step)
        };
        let exponents = chosen.iter().map(|&at| self.exponents[at]).collect();
        Self { outgoing: pick(&self.outgoing), dual: pick(&self.dual), exponents }
    }

    /// The combinations in the real, orthonormal columns of `mix`, each with the mean of its modes' exponents.
    pub fn mixed(&self, mix: &CMat) -> Self {
        let mean = |j: usize| (0..self.count()).map(|i| self.exponents[i] * mix[(i, j)].norm_sqr()).sum();
        let exponents: Vec<c64> = (0..mix.ncols()).map(mean).collect();
        let step = |sign: f64| wg_dense::diagonal(exponents.iter().map(|alpha| (sign * I * alpha).exp()));
        let outgoing = self.outgoing.restricted(mix.as_ref(), step(1.0));
        let dual = self.dual.restricted(mix.as_ref(), step(-1.0));
        Self { outgoing, dual, exponents }
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.exponents.len()
    }

    /// The energy that each stores in a lossless cell with walls.
    pub fn energies(&self, cell: &LeadCell) -> Result<Vec<f64>, ClosureError> {
        let energy = cell.energy(&self.outgoing)?;
        Ok((0..self.count()).map(|at| energy[(at, at)].re).collect())
    }

    /// Between periodic sides, the diffraction order that makes up most of each channel, and whether a vector's is TM.
    pub fn orders(&self, cell: &LeadCell) -> Option<Vec<(i64, bool)>> {
        let port = Port::new(cell, Convention { uniform: true, ..Convention::new(false, 0.0) });
        let values = port.values(&self.outgoing);
        (0..values.ncols()).map(|mode| port.order(values.col_as_slice(mode))).collect()
    }

    /// The amplitude of each channel in solutions with these traces and fluxes.
    pub fn amplitudes(&self, traces: CRef<'_>, fluxes: CRef<'_>) -> CMat {
        let form = mul_transpose(self.dual.traces.as_ref(), fluxes) - mul_transpose(self.dual.fluxes.as_ref(), traces);
        CMat::from_fn(form.nrows(), form.ncols(), |i, j| -0.5 * I * form[(i, j)])
    }

    /// These and then some others.
    #[must_use]
    pub fn joined(&self, other: &Self) -> Self {
        let (outgoing, dual) = (self.outgoing.joined(&other.outgoing), self.dual.joined(&other.dual));
        Self { outgoing, dual, exponents: [&self.exponents[..], &other.exponents].concat() }
    }
}
