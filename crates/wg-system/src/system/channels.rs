//! Which of a closed lead's modes are its channels, and in what order.

use crate::{ClosedLead, LeadMethod, NoChannel, System};
use std::f64::consts::TAU;
use wg_bloch::bands_below;
use wg_cell::ElementCell;
use wg_dense::c64;
use wg_dtn::{Cell, Channels, Convention, reduced};
use wg_model::Error;

/// Channels whose exponents for a cell are closer than this are degenerate.
pub(crate) const TIE: f64 = 1e-8;
/// Two resolutions must agree on how far apart two channels are, if that is less than this.
const NEARLY_DEGENERATE: f64 = 1e-3;

impl System<'_> {
    /// A lead's modes that would propagate without loss, or as many of its modes as the file asks for.
    pub fn channels(&self, lead: usize, closed: &ClosedLead, transposed: bool) -> Result<Channels, Error> {
        match self.model.problem.leads()[lead].channels {
            Some((count, _)) => self.first_modes(lead, closed, count, transposed),
            None => self.carriers(lead, closed, transposed),
        }
    }

    /// So many of a lead's modes: those that would propagate without loss, and then others by slowest decay.
    pub fn first_modes(
        &self,
        lead: usize,
        closed: &ClosedLead,
        count: usize,
        transposed: bool,
    ) -> Result<Channels, Error> {
        if let Some(guided) = &closed.guided {
            let found = guided.modes.count();
            if count <= found {
                return Ok(guided.modes.picked(&Vec::from_iter(0..count)));
            }
            let about = &self.model.problem.leads()[lead];
            let message =
                format!("lead \"{}\" has {found} guided or leaky modes, but {count} are asked for", about.name);
            let place = about.channels.map_or(about.place, |(_, place)| place);
            return Err(self.model.problem.error_at(place, message).into());
        }
        let carriers = self.carriers(lead, closed, transposed)?;
        if count <= carriers.count() {
            return Ok(carriers.picked(&Vec::from_iter(0..count)));
        }
        let mut others = closed.closure.exponents.clone();
        for &alpha in &carriers.exponents {
            wg_base::take_least(&mut others, |other| reduced(other - alpha).norm());
        }
        let convention = self.convention_of(lead, closed, transposed);
        let wanted = count - carriers.count();
        carriers.with_evanescent(closed.cell.as_ref(), &others, wanted, convention).map_err(self.in_lead(lead))
    }

    /// A lead's modes that would propagate, or be guided, without its loss or gain.
    pub fn carriers(&self, lead: usize, closed: &ClosedLead, transposed: bool) -> Result<Channels, Error> {
        if let Some(guided) = &closed.guided {
            return Ok(guided.modes.picked(&Vec::from_iter(0..guided.count)));
        }
        let cell = &closed.cell;
        let convention = self.convention_of(lead, closed, transposed);
        let found = match closed.without_loss() {
            _ if closed.damped.is_empty() => Channels::travelling(cell.as_ref(), &closed.closure, convention),
            // Opposite modes then share a multiplier to 1e-9, so the loss is too faint to change either.
            Some(lossless) if closed.closure.crossing && !convention.of_section => {
                Channels::travelling(cell.as_ref(), &lossless.closure, convention)
            }
            _ => Channels::damped(cell.as_ref(), &closed.damped, convention),
        };
        let found = found.map_err(self.in_lead(lead))?;
        Ok(if self.has_pure_orders(lead, cell) { by_falling_beta(found, cell) } else { found })
    }

    /// What fixes the order and the phases of a lead's channels.
    pub fn convention(&self, lead: usize, closed: &ClosedLead) -> Convention {
        self.convention_of(lead, closed, false)
    }

    /// A measure up to 1 on which two resolutions must agree before a lead's channels are certain.
    ///
    /// It vanishes at a band edge. It also falls where two channels nearly share an exponent, since the elements' own
    /// error could then split degenerate modes, or mix distinct ones, in the same way at both resolutions.
    pub fn margin(&self, lead: usize, closed: &ClosedLead, channels: &Channels) -> f64 {
        let has_pure_orders = closed.plane_waves.is_some() || self.has_pure_orders(lead, &closed.cell);
        let exponents = if has_pure_orders { &[][..] } else { &channels.exponents[..] };
        let splits = (0..exponents.len()).flat_map(|i| (0..i).map(move |j| (exponents[i] - exponents[j]).norm()));
        let least = splits.filter(|&split| split >= TIE).fold(NEARLY_DEGENERATE, f64::min);
        closed.closure.margin * least / NEARLY_DEGENERATE
    }

    /// Why a lead has no open channel, if it has none though the file leaves their number open.
    pub fn why_no_channel(&self, lead: usize, closed: &ClosedLead) -> Result<Option<NoChannel>, Error> {
        if self.model.problem.leads()[lead].channels.is_some() || closed.carriers() > 0 {
            return Ok(None);
        }
        let real = closed.without_loss().unwrap_or(closed);
        Ok(Some(match &real.guided {
            _ if real.carriers() > 0 || self.model.is_filled_by_a_conductor(self.materials, lead) => NoChannel::Lossy,
            Some(guided) if guided.leaks => NoChannel::Leaky,
            Some(_) => NoChannel::Unguided,
            None if self.model.uniform[lead] => NoChannel::BelowCutOff,
            None if bands_below(&real.cell, 0.0).map_err(self.in_lead(lead))? == 0 => NoChannel::BelowCutOff,
            None => NoChannel::InGap,
        }))
    }

    /// The exponent of each of a lead's channels for a period, or for a unit of length if it has none.
    pub fn exponents(&self, lead: usize, channels: &Channels) -> Vec<c64> {
        let has_period = self.model.problem.leads()[lead].period.is_some();
        let scale = self.model.exponent_scale(lead);
        let exponents = channels.exponents.iter();
        exponents.map(|&alpha| if has_period { reduced(alpha) } else { alpha * scale }).collect()
    }

    fn convention_of(&self, lead: usize, closed: &ClosedLead, transposed: bool) -> Convention {
        if let Some(guided) = &closed.guided {
            return guided.convention;
        }
        // Diffraction orders are modes however near they are, so what the elements mix may be parted again.
        let has_pure_orders = self.has_pure_orders(lead, &closed.cell);
        let tie = if has_pure_orders { self.options.tolerance.clamp(TIE, 1e-5) } else { TIE };
        let of_section = closed.method == LeadMethod::Uniform;
        Convention {
            flipped: self.model.host(lead).flipped,
            tie,
            uniform: self.model.uniform[lead],
            of_section,
            transposed,
        }
    }

    /// Whether one constant medium fills a lead between periodic sides, so that each mode is a plane wave.
    fn has_pure_orders(&self, lead: usize, cell: &ElementCell) -> bool {
        if cell.face.periodicity().is_none() || !self.model.uniform[lead] {
            return false;
        }
        let owners = Vec::from_iter(self.owners(cell));
        let is_constant = |term: &wg_model::Term<'_>| term.formula.constant().is_some();
        matches!(owners[..], [owner] if self.materials.terms_of(owner).iter().all(is_constant))
            && cell.drift().is_none()
    }
}

/// Sorts plane waves by their closed form. Those of one β keep their order.
fn by_falling_beta(channels: Channels, cell: &ElementCell) -> Channels {
    let Some((orders, (_, phase))) = channels.orders(cell).zip(cell.face.periodicity()) else { return channels };
    let across = |at: usize| (phase.re + TAU * orders[at].0 as f64).abs();
    let mut sorted: Vec<usize> = Vec::new();
    for at in 0..orders.len() {
        let place = sorted.iter().position(|&other| across(other) > across(at) + TIE);
        sorted.insert(place.unwrap_or(sorted.len()), at);
    }
    channels.picked(&sorted)
}
