//! Bloch modes of a condensed cell.

use crate::coupling::{Coupling, ROUNDING};
use wg_dense::{CMat, block_diagonal, c64, clearest, hstack, mul};
use wg_dtn::{Closure, ClosureError, LeadCell, LeadClosure, ModeBasis};

/// Modes are handed on up to this |e^{iα}|, so that those near the unit circle come with their opposites.
pub(crate) const LARGEST_MULTIPLIER: f64 = 1.001;
/// Modes that decay by more than some number in this range in a period need no test of their direction.
const PLAIN_DECAYS: [f64; 2] = [0.5, 2.0];
/// From this rank on, the next block of directions is less than a level of refinement weaker.
const MANY: f64 = 64.0;

/// Closes a lead with every Bloch mode of its cell. That is exact for the discrete lead, so no buffer is needed.
#[derive(Debug, Clone, Copy)]
pub struct Bloch {
    resolution: f64,
    accuracy: f64,
    /// The factor on that where many modes survive.
    slack: f64,
}

impl Bloch {
    /// Multipliers that are closer than `resolution` count as equal.
    pub fn new(resolution: f64) -> Self {
        Self { resolution, accuracy: ROUNDING, slack: 1.0 }
    }

    /// Lets what is less than this share of all that passes through a cell end in it.
    pub fn with_accuracy(self, accuracy: f64) -> Self {
        Self { accuracy: accuracy.max(ROUNDING), ..self }
    }

    /// Leaves out up to this many times as much, where so many modes survive that any finer accuracy keeps more.
    pub fn with_slack(self, slack: f64) -> Self {
        Self { slack: slack.max(1.0), ..self }
    }
}

impl LeadClosure for Bloch {
    fn close(&self, cell: &LeadCell) -> Result<Closure, ClosureError> {
        self.of_coupling(cell, &self.coupling(cell)?, cell.condensed()?.is_lossless())
    }

    fn close_with_transposed(&self, [cell, transposed]: [&LeadCell; 2]) -> Result<Option<[Closure; 2]>, ClosureError> {
        if !cell.condensed()?.is_lossless() {
            return Ok(None);
        }
        // The matrix is Hermitian, so its transpose is its conjugate, and has the conjugate modes.
        let coupling = self.coupling(cell)?;
        let (own, other) = rayon::join(
            || self.of_coupling(cell, &coupling, true),
            || self.of_coupling(transposed, &coupling.conjugate(), true),
        );
        Ok(Some([own?, other?]))
    }
}

impl Bloch {
    fn coupling(&self, cell: &LeadCell) -> Result<Coupling, ClosureError> {
        let accuracy = |rank: usize| self.accuracy * (rank as f64 / MANY).powi(4).clamp(1.0, self.slack);
        Coupling::new(cell.condensed()?.matrix(), cell.section().len(), &accuracy)
    }

    fn of_coupling(&self, cell: &LeadCell, coupling: &Coupling, lossless: bool) -> Result<Closure, ClosureError> {
        let values = coupling.pencil.values();
        // The split keeps clear of every multiplier, so that it parts no two that merge.
        let split = (-clearest(values.iter().map(|z| -z.norm().ln()), PLAIN_DECAYS)).exp();
        let bounded = (0..values.len()).filter(|&at| values[at].norm() < LARGEST_MULTIPLIER);
        let (fast, slow): (Vec<usize>, Vec<usize>) = bounded.partition(|&at| values[at].norm() < split);
        let (fast, slow) = (coupling.pencil.span(&fast)?, coupling.pencil.span(&slow)?);
        let mut multipliers: Vec<c64> = fast.action.diagonal().column_vector().iter().copied().collect();
        let needed = coupling.rank().saturating_sub(multipliers.len());
        let complete = |outgoing: &ModeBasis, mix: CMat| {
            multipliers.splice(..0, outgoing.multipliers());
            let vectors = hstack(&[mul(slow.basis.as_ref(), mix.as_ref()).as_ref(), fast.basis.as_ref()]);
            if vectors.ncols() != coupling.rank() {
                return Err(ClosureError::Failed(format!("more than {} modes decay", coupling.rank())));
            }
            Ok(coupling.completed(&vectors, &block_diagonal(&[outgoing.step.as_ref(), fast.action.as_ref()])))
        };
        let modes = coupling.modes(&slow);
        let closure = Closure::from_surviving_modes(cell, &modes, lossless, self.resolution, (needed, complete))?;
        Ok(closure.with_multipliers(&multipliers))
    }
}
