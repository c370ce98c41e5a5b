//! What a solve shows of the inside of the junction, where a resonance can hide from the ports.

use serde::{Deserialize, Serialize};
use wg_dense::c64;
use wg_system::PortSolution;

/// Two resolutions that store energies this many times apart do not agree on how far k is from a resonance.
const ENERGY_RATIO: f64 = 30.0;
/// A wave that stores less than this is near no resonance that could be narrower than the elements' error.
const RESONANT: f64 = 1e3;

/// What a junction shows of its resonances, however little they leak.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Interior {
    /// As [`PortSolution::stored_energy`].
    pub energy: f64,
    /// The first of the diagonal of [`PortSolution::antenna_response`]. It can be fitted only over samples that share their antennas.
    pub antenna_response: Vec<c64>,
    /// As [`wg_system::PortSystem::resonances_below`], in a sample of a fit over the geometry.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub resonances_below: Option<f64>,
}

impl Interior {
    /// Reads the antennas of a solved system.
    pub(crate) fn new(ports: &PortSolution) -> Self {
        let antenna_response = (0..wg_fem::ANTENNAS).map(|at| ports.antenna_response[(at, at)]).collect();
        Self { energy: ports.stored_energy(), antenna_response, resonances_below: None }
    }

    /// Whether a wave stores far more energy than it would in passing.
    pub(crate) fn is_resonant(&self) -> bool {
        self.energy > RESONANT
    }

    /// Whether a finer resolution has come far nearer to a resonance.
    ///
    /// The elements' error may hold both so far from it that they agree on S, while the true problem is on its peak.
    pub(crate) fn is_closing_in(&self, fine: &Self) -> bool {
        fine.is_resonant() && fine.energy > ENERGY_RATIO * self.energy
    }
}
