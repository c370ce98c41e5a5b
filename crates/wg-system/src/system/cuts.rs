//! Where the line of a lead's taps ends at a corner of the polygon that is not square, and cuts off its modes' tails.
//!
//! A tap's missing part is both a source and a reading, so S loses the integral of each channel's tail times the other's
//! field. That field is mostly far weaker there than in the lead, which a solve for S alone can make use of.

use crate::{Cladding, ClosedLead, PortSolution, System};
use wg_cell::ElementCell;
use wg_dense::{c64, worst};
use wg_dtn::Cell;
use wg_fem::{Field, Tap};
use wg_model::{Error, TapLine};

/// A tail that is below this share of the tolerance has ended.
const ENDED: f64 = 0.3;
/// One whose square is above this share of it would lose too much of its own field.
const LARGEST_SQUARE: f64 = 0.2;
/// At a flatter corner, the line would run on towards the next side's guides, whose fields grow faster than the layers damp them.
const LEAST_TURN: f64 = 50_f64.to_radians();
/// What the tails leave out of S may be this share of it.
const MISSED_SHARE: f64 = 0.5;
/// The tail beyond a cut is judged by the stretches before it in which it falls by e to these powers.
const WINDOWS: [f64; 2] = [0.4, 0.8];
/// The margin round the drawing grows to at most this many times the usual one.
const WIDEST_MARGIN: f64 = 300.0;
/// And a line to at most this many times the drawing's size beside its port.
const LONGEST_LINE: f64 = 12.0;

/// One end of a line that stops before the layers.
pub(crate) struct Cut {
    end: usize,
    /// The least rate at which the channels' tails fall there.
    decay: f64,
    /// Their largest share of their peaks.
    tail: f64,
    /// About the most that an entry of S loses by it.
    pub missed: f64,
}

impl System<'_> {
    /// The `tails` of the channels with these exponents, as shares of their peaks, must be small at each cut.
    pub(crate) fn check_cuts(
        &self,
        lead: usize,
        cell: &ElementCell,
        exponents: &[c64],
        tails: [f64; 2],
    ) -> Result<(), Error> {
        let Some(line) = &self.spaces.taps[lead] else { return Ok(()) };
        let tolerance = self.options.tolerance;
        for end in (0..2).filter(|&end| line.cuts[end].is_some()) {
            let decay = self.slowest_decay(lead, cell, exponents, end);
            let is_bounded_later =
                self.model.cuts_tails && line.cuts[end] == Some(true) && decay > 0.0 && line.turns[end] > LEAST_TURN;
            let allowed = if is_bounded_later { (LARGEST_SQUARE * tolerance).sqrt() } else { ENDED * tolerance };
            if tails[end] > allowed {
                // Two leads that lean towards each other shorten each other's lines, and need a wider margin.
                let is_widened = self.model.reach.widened >> lead & 1 == 1;
                let further =
                    (decay > 0.0 && !is_widened).then(|| (tails[1 - end].max(tails[end]) / allowed).ln() / decay);
                return Err(self.cut_error(lead, end, tails[end], further));
            }
        }
        Ok(())
    }

    /// About the most that cut tails leave out of an entry of S.
    ///
    /// # Errors
    /// If that is too much. The error asks for a longer line.
    pub fn missed_in_tails(&self, leads: &[ClosedLead], ports: &PortSolution) -> Result<f64, Error> {
        let cut: Vec<usize> = (0..leads.len()).filter(|&lead| self.cut_line(lead).is_some()).collect();
        let columns = 0..if cut.is_empty() { 0 } else { ports.channels() };
        let fields: Vec<Field> =
            columns.map(|column| ports.field(self.model, column, None)).collect::<Result<_, _>>()?;
        let (mut most, allowed) = (0.0, MISSED_SHARE * self.options.tolerance);
        for lead in cut {
            let cuts = self.cuts(lead, &leads[lead], &fields);
            let missed: f64 = cuts.iter().map(|cut| cut.missed).sum();
            if let Some(cut) = cuts.iter().max_by(|a, b| a.missed.total_cmp(&b.missed)).filter(|_| !(missed <= allowed))
            {
                let further = (2.0 * missed / allowed).ln() / cut.decay;
                return Err(self.cut_error(lead, cut.end, cut.tail, Some(further)));
            }
            most = worst(most, missed);
        }
        Ok(most)
    }

    /// The ends at which a lead's line is cut, and what these fields lose at each.
    pub(crate) fn cuts(&self, lead: usize, closed: &ClosedLead, fields: &[Field]) -> Vec<Cut> {
        let Some((line, guided)) = self.cut_line(lead).zip(closed.guided.as_ref()) else { return Vec::new() };
        let at_end = |end: usize| {
            let decay = self.slowest_decay(lead, &closed.cell, &guided.channels.exponents, end);
            // It is lost once as a source, and once as a reading.
            let missed = || 2.0 * self.beyond_cut(closed, line, end, decay, fields);
            (line.cuts[end] == Some(true) && decay > 0.0).then(|| Cut {
                end,
                decay,
                tail: guided.tail,
                missed: missed(),
            })
        };
        (0..2).filter_map(at_end).collect()
    }

    /// The triangles whose field [`System::missed_in_tails`] may read.
    pub(crate) fn beside_cuts(&self) -> impl Iterator<Item = usize> {
        let lines = (0..self.spaces.taps.len()).filter_map(|lead| self.cut_line(lead));
        lines.flat_map(|line| line.sides.iter().flatten().map(|side| side.0))
    }

    fn cut_line(&self, lead: usize) -> Option<&TapLine> {
        self.spaces.taps[lead].as_ref().filter(|line| line.cuts.contains(&Some(true)))
    }

    /// The largest reading that a tap would have beyond one cut, in any of the fields.
    ///
    /// Of a tail times a wave that does not grow, the reading in a window before the cut is at least e^{γΔ} − 1 times that.
    fn beyond_cut(&self, closed: &ClosedLead, line: &TapLine, end: usize, decay: f64, fields: &[Field]) -> f64 {
        let Some(guided) = &closed.guided else { return 0.0 };
        let (weights, segments) = (guided.taps.weights(), &closed.cell.space.mesh().faces()[0].segments);
        let from_cut = |at: usize| segments[at].across.map(|across| (across - end as f64 * line.width).abs());
        let mut most = 0.0;
        for window in WINDOWS {
            let is_inside = |&at: &usize| line.sides[at].is_some() && from_cut(at)[end] < window / decay;
            let length = (0..segments.len()).filter(is_inside).map(|at| from_cut(at)[1 - end]).fold(0.0, f64::max);
            let sides = Vec::from_iter((0..segments.len()).map(|at| line.sides[at].filter(|_| is_inside(&at))));
            for channel in 0..guided.channels.count() {
                let tap = Tap::new(&self.spaces.junction, &closed.cell.face, &sides, weights.col_as_slice(channel));
                let readings = fields.iter().map(|field| tap.read(field).norm() / (decay * length).exp_m1());
                most = readings.fold(most, worst);
            }
        }
        most
    }

    /// The least rate at which these modes' tails fall at one end. It is not positive if any leaks there.
    fn slowest_decay(&self, lead: usize, cell: &ElementCell, exponents: &[c64], end: usize) -> f64 {
        let Some(cladding) = Cladding::at_end(self.model, self.materials, lead, cell, end) else { return 0.0 };
        exponents.iter().map(|alpha| cladding.decay(alpha / cell.period()).re).reduce(f64::min).unwrap_or(0.0)
    }

    /// It asks for a line that is so much `further` on, or else for a wider margin.
    fn cut_error(&self, lead: usize, end: usize, tail: f64, further: Option<f64>) -> Error {
        let about = &self.model.problem.leads()[lead];
        let message =
            format!("lead \"{}\": its mode still has {tail:.0e} of its peak where another lead begins", about.name);
        let help = "draw the junction larger, so that the ports are further apart";
        let mut error: Error = self.model.problem.error_at(about.port_place, message).with_help(help).into();
        let Some(line) = self.spaces.taps[lead].as_ref().filter(|line| line.cuts[end] == Some(true)) else {
            return error;
        };
        let mut reach = self.model.reach;
        match further {
            Some(further) => {
                let reached = [line.port[0], line.width - line.port[1]][end];
                reach.beside = (reached + further).max(reach.beside + 0.5 * further);
                reach.widened |= 1 << lead;
            }
            None => reach.margin *= 2.0,
        }
        let drawn = wg_base::box_round(&wg_model::landmarks(&self.model.problem));
        let is_in_reach =
            reach.margin < WIDEST_MARGIN && reach.beside < LONGEST_LINE * wg_base::distance(drawn[0], drawn[1]);
        error.retry = is_in_reach.then_some(reach);
        error
    }
}
