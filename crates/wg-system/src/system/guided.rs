//! The channels of a lead with open sides: its guided modes, or as many modes as the file asks for.

use super::cladding::Envelope;
use super::open_modes::{LEAKY_TRIALS, OpenModes, is_travelling};
use crate::{Guided, Lossless, System};
use wg_cell::ElementCell;
use wg_dense::c64;
use wg_dtn::{Cell, Taps};
use wg_model::Error;

/// The slowest decay of a tail, as a share of the wavenumber, that is followed for a mode which is no channel.
const FOLLOWED_DECAY: f64 = 1e-4;

impl System<'_> {
    /// Sorts the `exponents` of an open lead's outgoing modes.
    pub(crate) fn guided(
        &self,
        lead: usize,
        cell: &ElementCell,
        exponents: &[c64],
        lossless: Option<&Lossless>,
    ) -> Result<Guided, Error> {
        let mut open = OpenModes::new(self, lead, cell, exponents);
        let asked = self.model.problem.leads()[lead].channels.map(|(asked, _)| asked);
        // A mode that is left out must still be told from radiation, unless its tail is too long to be worth following.
        let least_decay = FOLLOWED_DECAY * self.model.wavenumber_in(lead);
        let is_in_reach = |error: &Error| error.retry.is_some_and(|reach| reach.decay > least_decay);
        if asked.is_none() || open.too_weak.as_ref().is_some_and(is_in_reach) {
            open.too_weak.clone().map_or(Ok(()), Err)?;
        }
        let shared = open.guided(lossless)?;
        if lossless.is_some_and(|lossless| open.has_lost_a_weak_mode(lossless, &shared)) {
            let error = open.too_weak.take().unwrap_or_else(|| open.turned_mode_error());
            asked.ok_or_else(|| error.clone())?;
            open.too_weak = Some(error);
        }
        let mut modes = self.localised(lead, cell, &shared)?;
        let count = modes.count();
        let asked = asked.unwrap_or(count);
        if asked > count && !open.is_bare() {
            // The weakest mode comes last, and so matters only where the others are too few.
            open.too_weak.clone().map_or(Ok(()), Err)?;
            modes = modes.joined(&open.slowest_others(&shared, asked - count, usize::MAX)?);
        }
        let may_leak = asked == 0 && open.is_lossless && !open.is_bare();
        let leaks = may_leak && open.slowest_others(&modes, 1, LEAKY_TRIALS)?.exponents.iter().any(is_travelling);

        let envelopes = Envelope::of(cell, &modes);
        let tail_at = |end: f64| envelopes.iter().take(asked).map(|mode| mode.share_near(end)).fold(0.0, f64::max);
        let tails = [0.0, cell.width()].map(tail_at);
        self.check_cuts(lead, cell, &modes.exponents[..asked.min(modes.count())], tails)?;
        let shares_modes = shared.count() > count;
        let is_taken = |alpha: &c64| {
            let of_channels = modes.exponents.iter().take(asked);
            of_channels.chain(shared.exponents.iter().filter(|_| shares_modes)).any(|&own| open.are_one(*alpha, own))
        };
        Ok(Guided {
            channels: modes.picked(&Vec::from_iter(0..asked.min(modes.count()))),
            taps: Taps::of_modes(modes.clone()),
            count,
            others: open.bound.iter().copied().filter(|alpha| !is_taken(alpha)).collect(),
            doubtful: open.doubtful(),
            leaks,
            tail: tails[0].max(tails[1]),
            margin: open.margin(&modes.exponents[..count]),
            convention: open.convention,
            too_weak: open.too_weak.clone(),
            overlap: None,
            modes,
            shared,
        })
    }
}
