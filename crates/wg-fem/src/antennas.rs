//! Antennas: a few erratic sums of the field over the whole mesh, which are carried through the elimination.
//!
//! The ports hardly show a mode that hardly leaks, and its field is not kept. An antenna couples to every mode about
//! equally, whatever its Q. Each is a source too, with the weights that it reads by.

use wg_dense::CMat;

/// How many antennas a space usually has. With four, a mode that all of them miss does not occur in practice.
pub const ANTENNAS: usize = 4;
/// A sweep may ask for up to this many, so that each solve tells it of more modes.
pub(crate) const MOST_ANTENNAS: usize = 32;
/// The antennas' first row in a front, counted from the row of the sums. The load's two parts lie between.
pub(crate) const FIRST_ANTENNA: u32 = 3;
/// The taps' first row, counted in the same way.
pub(crate) const FIRST_TAP: u32 = FIRST_ANTENNA + MOST_ANTENNAS as u32;

/// The antennas' part of a condensed equation.
///
/// With strengths s and remaining unknowns u, they read `readings · u + direct · s`, and add `loads · s` to the flux.
/// The mean square of a reading is of the order of ∫ |b| |u|².
#[derive(Clone)]
pub struct Reception {
    /// A row for each antenna.
    pub readings: CMat,
    /// A column for each antenna.
    pub loads: CMat,
    /// What they read of each other while the remaining unknowns are held at zero.
    pub direct: CMat,
}

impl Reception {
    /// That of antennas which reach nowhere, with this many remaining unknowns.
    pub(crate) fn none(count: usize, size: usize) -> Self {
        Self { readings: CMat::zeros(count, size), loads: CMat::zeros(size, count), direct: CMat::zeros(count, count) }
    }

    /// How many antennas there are.
    pub fn count(&self) -> usize {
        self.direct.nrows()
    }

    /// That of the equation with conjugate coefficients.
    pub(crate) fn conjugate(&self) -> Self {
        let [readings, loads, direct] = [&self.readings, &self.loads, &self.direct].map(|of| of.conjugate().to_owned());
        Self { readings, loads, direct }
    }
}
