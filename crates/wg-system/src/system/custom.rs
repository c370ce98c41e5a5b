//! A closure of the caller's, checked against our exact one.

use super::RESOLUTION;
use wg_bloch::Bloch;
use wg_dtn::{Closure, ClosureError, LeadCell, LeadClosure};

/// Names the usual slips, and gives a closure that is too inexact to show the lead's channels the true ones.
pub(super) struct Checked<'a>(pub &'a dyn LeadClosure);

impl LeadClosure for Checked<'_> {
    fn close(&self, cell: &LeadCell) -> Result<Closure, ClosureError> {
        let given = self.0.close(cell)?;
        given.check_size(cell)?;
        let exact = Bloch::new(RESOLUTION).close(cell)?;
        given.diagnose(cell, &exact)?;
        let given = given.with_step(cell)?;
        match given.clone().completed(cell) {
            Ok(own) if own.channels.count() == exact.channels.count() && !cell.is_layered() => Ok(own),
            _ => Ok(given.with_channels_of(exact)),
        }
    }
}
