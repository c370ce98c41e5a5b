//! Bloch modes of a condensed cell.

use crate::coupling::Coupling;
use wg_dense::mul;
use wg_dtn::{Closure, ClosureError, LeadCell, LeadClosure, ModeBasis};

/// Modes are handed on up to this |e^{iα}|, so that those near the unit circle come with their opposites.
pub(crate) const LARGEST_MULTIPLIER: f64 = 1.001;
/// The share of what passes through a cell that is lost in its rounding.
const ROUNDING: f64 = 1e-14;

/// Closes a lead with every Bloch mode of its cell. That is exact for the discrete lead, so no buffer is needed.
#[derive(Debug, Clone, Copy)]
pub struct Bloch {
    resolution: f64,
    accuracy: f64,
}

impl Bloch {
    /// Multipliers that are closer than `resolution` count as equal.
    pub fn new(resolution: f64) -> Self {
        Self { resolution, accuracy: ROUNDING }
    }

    /// Lets what is less than this share of all that passes through a cell end in it.
    pub fn with_accuracy(self, accuracy: f64) -> Self {
        Self { accuracy: accuracy.max(ROUNDING), ..self }
    }
}

impl LeadClosure for Bloch {
    fn close(&self, cell: &LeadCell) -> Result<Closure, ClosureError> {
        let condensed = cell.condensed()?;
        let coupling = Coupling::new(condensed.matrix(), cell.section().len(), self.accuracy)?;
        let values = coupling.pencil.values();
        let bounded: Vec<usize> = (0..values.len()).filter(|&at| values[at].norm() < LARGEST_MULTIPLIER).collect();
        let subspace = coupling.pencil.span(&bounded)?;
        let complete = |outgoing: &ModeBasis, mix: wg_dense::CMat| {
            Ok(coupling.completed(&mul(subspace.basis.as_ref(), mix.as_ref()), &outgoing.step))
        };
        Closure::from_surviving_modes(
            cell,
            &coupling.modes(&subspace),
            condensed.is_lossless(),
            self.resolution,
            (coupling.rank(), complete),
        )
    }
}
