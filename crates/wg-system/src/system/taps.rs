//! Uniform leads with open sides. The junction's mesh holds them whole, and taps launch and read their waves.

use crate::{Cladding, ClosedLead, LeadMethod, System};
use std::sync::Arc;
use wg_bloch::squared_exponents;
use wg_dense::{CMat, I, c64, norm_max};
use wg_dtn::{Closure, HalfGuide, LeadCell};
use wg_fem::Tap;
use wg_model::Error;

impl System<'_> {
    /// A tapped lead with its guided modes.
    pub(crate) fn close_tapped(&self, lead: usize, cell: &Arc<LeadCell>) -> Result<ClosedLead, Error> {
        let squares = self.model.timings.time("lead modes", || squared_exponents(cell)).map_err(self.in_lead(lead))?;
        // The layers give a guided mode a faint decay of either sign, so there the phase decides.
        let root = |square: c64| {
            if square.re > 0.0 && square.im > -1e-3 * square.re { square.sqrt() } else { I * (-square).sqrt() }
        };
        let mut exponents: Vec<c64> = squares
            .into_iter()
            .filter(|square| square.is_finite())
            .map(|square| root(square) * cell.period())
            .collect();
        exponents.sort_by(|a, b| a.im.total_cmp(&b.im));
        self.closed(lead, cell, Closure::of_exponents(cell.section().len(), exponents), LeadMethod::Uniform)
    }

    /// What to add to the readings of one lead's taps for the strengths of another's, where their lines cross.
    ///
    /// The lines of leads at right angles run on past the polygon's corner, where each lies in the other's source. The
    /// modes are exponentials there, so what that adds to a reading is known in closed form.
    pub(crate) fn crossings(&self, leads: &[HalfGuide]) -> Vec<([usize; 2], CMat)> {
        let mut ends = Vec::new();
        for (lead, line) in self.spaces.taps.iter().enumerate().filter_map(|(lead, line)| Some((lead, line.as_ref()?)))
        {
            let cell = leads[lead].cell();
            for (end, corner) in line.corners.into_iter().enumerate().filter_map(|(end, at)| Some((end, at?))) {
                let found = cell.section().unknown_at(end as f64 * cell.width());
                let cladding = Cladding::at_end(self.model, self.materials, lead, cell, end);
                ends.extend(found.zip(cladding).map(|(unknown, cladding)| (lead, corner, unknown, cladding)));
            }
        }
        let pairs = ends.iter().flat_map(|one| ends.iter().map(move |other| (one, other)));
        let crossing = |(&(one, _, row, cladding), &(other, _, column, _)): (&(_, _, _, Cladding), &(_, _, _, _))| {
            let mode = |lead: usize, unknown: usize, channel: usize| {
                let (channels, period) = (leads[lead].paired_channels(), leads[lead].cell().period());
                (channels.exponents[channel] / period, channels.outgoing.traces[(unknown, channel)])
            };
            let entry = |i: usize, j: usize| {
                let ((beta, u), (across, v)) = (mode(one, row, i), mode(other, column, j));
                let square_of_decay = cladding.ratio * (beta * beta - cladding.square);
                cladding.along * beta * across * u * v / (square_of_decay + across * across)
            };
            let count = |lead: usize| leads[lead].channels().count();
            ([one, other], CMat::from_fn(count(one), count(other), entry))
        };
        pairs.filter(|(one, other)| one.1 == other.1 && one.0 != other.0).map(crossing).collect()
    }

    /// The taps of each lead that is given, unless two on one side disturb each other.
    pub(crate) fn taps(&self, leads: &[Option<ClosedLead>]) -> Result<Vec<Option<Vec<Tap>>>, Error> {
        let tapped = |lead: usize| Some((leads[lead].as_ref()?.guided.as_ref()?, self.spaces.taps[lead].as_ref()?));
        for (one, other) in (0..leads.len()).flat_map(|one| (0..one).map(move |other| (one, other))) {
            let Some(((ours, our_line), (theirs, their_line))) = tapped(one).zip(tapped(other)) else { continue };
            let places = |line: &wg_model::TapLine| {
                line.sides.iter().map(|side| side.map(|side| (side.0, side.1))).collect::<Vec<_>>()
            };
            let (forward, mut modes) = (places(our_line) == places(their_line), theirs.channels.outgoing.clone());
            if !forward {
                if !places(our_line).into_iter().eq(places(their_line).into_iter().rev()) {
                    continue;
                }
                [&mut modes.traces, &mut modes.fluxes]
                    .into_iter()
                    .for_each(|part| *part = part.reverse_rows().to_owned());
            }
            let overlap = norm_max(ours.channels.amplitudes(modes.traces.as_ref(), modes.fluxes.as_ref()).as_ref());
            if !(overlap <= self.options.tolerance) {
                let [first, second] = [other, one].map(|lead| &self.model.problem.leads()[lead]);
                let message = format!(
                    "the modes of leads \"{}\" and \"{}\" still couple, by {overlap:.0e}",
                    first.name, second.name
                );
                let help = "make them one lead, whose port covers both guides, or draw them further apart";
                return Err(self.model.problem.error_at(second.port_place, message).with_help(help).into());
            }
        }
        let taps = |lead: usize| {
            let ((guided, line), section) = (tapped(lead)?, leads[lead].as_ref()?.cell.section());
            let tap = |channel: usize| {
                Tap::new(
                    &self.spaces.junction,
                    section,
                    &line.sides,
                    guided.channels.outgoing.fluxes.col_as_slice(channel),
                )
            };
            Some((0..guided.channels.count()).map(tap).collect())
        };
        Ok((0..leads.len()).map(taps).collect())
    }
}
