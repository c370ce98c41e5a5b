//! Which of a vector field's channels are TE, TM or TEM, and what they are called in a round pipe.

use crate::System;
use wg_cell::ElementCell;
use wg_dense::{c64, mul, mul_adjoint};
use wg_dtn::{Cell, HalfGuide};
use wg_operator::Owner;

/// A TEM mode has the β² of its medium, to within this share.
const TRANSVERSE: f64 = 1e-5;

impl System<'_> {
    /// Each channel's type and usual name. There are none unless one isotropic medium fills a uniform lead with walls.
    pub fn mode_types(&self, lead: usize, guide: &HalfGuide<ElementCell>) -> Vec<(&'static str, Option<String>)> {
        let (cell, channels) = (guide.cell(), guide.paired_channels());
        let Some(square) = self.square_of_filling(lead, cell) else { return Vec::new() };
        if let Some(orders) = guide.orders() {
            return orders.into_iter().map(|(_, is_tm)| (if is_tm { "TM" } else { "TE" }, None)).collect();
        }
        let Some(m) = self.model.problem.setting().azimuthal.map(i32::unsigned_abs) else { return Vec::new() };
        let norm = cell.trace_norm();
        let mut counts = [0, 0];
        let name = |at: usize| {
            let share = (channels.exponents[at] / cell.period()).powi(2) / square;
            if m == 0 && (share - 1.0).norm() < TRANSVERSE {
                return ("TEM", Some("TEM".to_owned()));
            }
            // M is a|E|² for a TE mode, and k²/β² times that for a TM one.
            let trace = channels.outgoing.traces.subcols(at, 1);
            let [weight, size] =
                [&cell.pencil()[0], &norm].map(|form| mul_adjoint(trace, mul(form.as_ref(), trace).as_ref())[(0, 0)]);
            let ratio = weight / (size * cell.width());
            let is_tm = (ratio * share - 1.0).norm() < (ratio - 1.0).norm();
            counts[usize::from(is_tm)] += 1;
            let (kind, n) = (if is_tm { "TM" } else { "TE" }, counts[usize::from(is_tm)]);
            (kind, Some(if m.max(n) < 10 { format!("{kind}{m}{n}") } else { format!("{kind}{m},{n}") }))
        };
        (0..channels.count()).map(name).collect()
    }

    /// The squared wavenumber of the one medium of such a lead.
    fn square_of_filling(&self, lead: usize, cell: &ElementCell) -> Option<c64> {
        (cell.face.has_vectors() && self.model.uniform[lead] && !cell.is_layered()).then_some(())?;
        let media = self
            .owners(cell)
            .into_iter()
            .filter_map(|owner| if let Owner::Medium(id) = owner { Some(id) } else { None });
        let filling = |id: usize| {
            let bulk = &self.materials.bulk[id];
            self.materials.media[id].a.as_scalar().and(bulk.a.as_constant().zip(bulk.b.as_constant()))
        };
        let fillings: Vec<(c64, c64)> = media.map(filling).collect::<Option<_>>()?;
        fillings.iter().all(|own| *own == fillings[0]).then(|| fillings[0].1 / fillings[0].0)
    }
}
