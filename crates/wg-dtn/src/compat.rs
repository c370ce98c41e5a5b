//! Released items that have successors.

use crate::{LeadCell, ModeBasis};
use wg_fem::Coefficient;

/// Solutions in a lead.
#[deprecated(note = "renamed to `ModeBasis`")]
pub type Waves = ModeBasis;

impl LeadCell {
    /// Sets the weight of the stored energy in each medium, k² ∂b/∂(k²).
    #[deprecated(note = "use `with_dispersion`, which covers every term")]
    pub fn with_energy(self, energy: Vec<Coefficient>) -> Self {
        let dispersion = self.equation().of_mass(&energy);
        self.with_dispersion(dispersion)
    }

    /// The weight of |u|² in the stored energy, in each medium.
    #[deprecated(note = "use `energy` or `absorbing`, which cover every term")]
    pub fn energy_weight(&self) -> &[Coefficient] {
        &self.energy
    }
}
