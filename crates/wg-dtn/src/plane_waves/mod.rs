//! A port whose traces are sums of plane waves, far fewer than its unknowns.
//!
//! The elements on the face are held to the span of those waves' interpolants, and are tested with the same. Each
//! wave's flux is known, so no eigenproblem is solved, and no matrix of the lead's is as large as the face.

mod orders;
mod transform;

pub use orders::{Orders, square_of_medium};

use crate::LeadCell;
use std::f64::consts::{PI, SQRT_2};
use transform::Transform;
use wg_dense::{CMat, CRef, I, c64, diagonal};

/// Some orders of a lead, and how they lie on its face.
pub struct PlaneWaves {
    /// The orders.
    pub orders: Orders,
    /// The share of its energy that an order which is left out keeps, on its way from the junction's shapes to the face.
    pub left_out: f64,
    transform: Transform,
}

impl PlaneWaves {
    /// Lays a cell's orders on its face.
    pub fn new(cell: &LeadCell, orders: Orders, left_out: f64) -> Self {
        let waves: Vec<_> = orders.orders.iter().map(|order| (order.phase, order.polarisations)).collect();
        let transform = Transform::new(&cell.interpolation(), cell.width(), &waves, orders.components());
        Self { orders, left_out, transform }
    }

    /// The number of the face's unknowns.
    pub fn unknowns(&self) -> usize {
        self.transform.unknowns()
    }

    /// The face's unknowns for each column of amplitudes.
    pub fn traces(&self, amplitudes: CRef<'_>) -> CMat {
        self.transform.apply(amplitudes)
    }

    /// The moments with the waves of each column of loads on the face's unknowns.
    pub fn moments(&self, loads: CRef<'_>) -> CMat {
        self.transform.apply_adjoint(loads)
    }

    /// [`crate::Cell::trace_norm`] for amplitudes.
    pub(crate) fn trace_norm(&self) -> CMat {
        let modes = &self.orders.modes;
        diagonal(vec![c64::from(modes[0].weight.norm()); modes.len()])
    }

    /// The first `terms` of a channel's cosine series across the port, for each component in turn.
    pub(crate) fn cosine_series(&self, channel: usize, terms: usize) -> Vec<c64> {
        let components = self.orders.components();
        let order = &self.orders.orders[channel / components];
        let (at_end, amplitude) = (c64::cis(order.phase), self.orders.amplitude(channel));
        let mean = |half_turns: i64| match order.phase + PI * half_turns as f64 {
            0.0 => c64::ONE,
            phase if phase.abs() < 1.0 => c64::cis(0.5 * phase) * (0.5 * phase).sin() / (0.5 * phase),
            phase => -I * (if half_turns % 2 == 0 { at_end } else { -at_end } - 1.0) / phase,
        };
        let term = |n: i64| 0.5 * amplitude * (mean(n) + mean(-n)) * if n == 0 { 1.0 } else { SQRT_2 };
        let parts = &order.polarisations[channel % components][..components];
        (0..terms as i64).map(term).flat_map(|term| parts.iter().map(move |part| term * part)).collect()
    }
}
