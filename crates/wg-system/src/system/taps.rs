//! Uniform leads with open sides. The junction's mesh holds them whole, and taps launch and read their waves.

use crate::{Cladding, ClosedLead, LeadMethod, System};
use std::sync::Arc;
use wg_base::Point;
use wg_bloch::squared_exponents;
use wg_dense::{CMat, I, c64, norm_max};
use wg_dtn::{Closure, HalfGuide, LeadCell};
use wg_fem::Tap;
use wg_model::Error;

/// A source along a ray, −∇²u − κ²u = `density` · e^{−`decay` · distance} δ, in the field of one channel's wave.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct TailSource {
    /// Among those of all leads.
    pub channel: usize,
    /// Where the ray starts.
    pub start: Point,
    /// A unit vector.
    pub direction: Point,
    /// At the start.
    pub density: c64,
    /// In a unit of length.
    pub decay: c64,
}

/// Where a lead's line passes a corner of the polygon, and runs on into the layers.
struct TapEnd {
    lead: usize,
    corner: usize,
    /// The corner, and the direction beyond it.
    ray: (Point, Point),
    /// The cladding's `a` along the lead.
    along: c64,
    modes: Vec<Tail>,
}

/// A channel from there on.
struct Tail {
    beta: c64,
    value: c64,
    decay: c64,
}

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
        let ends = self.tap_ends(leads);
        let crossing = |(one, other): (&TapEnd, &TapEnd)| {
            let entry = |i: usize, j: usize| {
                let (ours, theirs) = (&one.modes[i], &other.modes[j]);
                let product = one.along * ours.beta * ours.value * theirs.beta * theirs.value;
                product / (ours.decay * ours.decay + theirs.beta * theirs.beta)
            };
            ([one.lead, other.lead], CMat::from_fn(one.modes.len(), other.modes.len(), entry))
        };
        let pairs = ends.iter().flat_map(|one| ends.iter().map(move |other| (one, other)));
        pairs.filter(|(one, other)| one.corner == other.corner && one.lead != other.lead).map(crossing).collect()
    }

    /// What launches each channel's wave beyond the polygon's corners. In a body of revolution none is known.
    pub fn tail_sources(&self, leads: &[HalfGuide]) -> Vec<TailSource> {
        let mut sources = Vec::new();
        for end in self.tap_ends(leads).into_iter().filter(|_| self.model.problem.setting().azimuthal.is_none()) {
            let first: usize = leads[..end.lead].iter().map(|lead| lead.channels().count()).sum();
            for (at, mode) in end.modes.iter().enumerate() {
                let density = -I * mode.beta * mode.value * leads[end.lead].traces()[(at, end.modes.len() + at)];
                let (start, direction) = end.ray;
                sources.push(TailSource { channel: first + at, start, direction, density, decay: mode.decay });
            }
        }
        sources
    }

    fn tap_ends(&self, leads: &[HalfGuide]) -> Vec<TapEnd> {
        let found = |(lead, end): (usize, usize)| {
            let (line, cell, channels) =
                (self.spaces.taps[lead].as_ref()?, leads[lead].cell(), leads[lead].paired_channels());
            let (corner, frame, across) =
                (line.corners[end]?, self.model.geometry.frame(lead), end as f64 * line.width);
            let unknown = cell.section().unknown_at(across)?;
            let cladding = Cladding::at_end(self.model, self.materials, lead, cell, end)?;
            let tail = |(at, alpha): (usize, &c64)| {
                let (beta, value) = (alpha / cell.period(), channels.outgoing.traces[(unknown, at)]);
                Tail { beta, value, decay: (cladding.ratio * (beta * beta - cladding.square)).sqrt() }
            };
            let ray =
                (frame.to_global([line.depth, across - line.port[0]]), frame.across.map(|part| [-part, part][end]));
            let modes = channels.exponents.iter().enumerate().map(tail).collect();
            Some(TapEnd { lead, corner, ray, along: cladding.along, modes })
        };
        (0..leads.len()).flat_map(|lead| [(lead, 0), (lead, 1)]).filter_map(found).collect()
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
