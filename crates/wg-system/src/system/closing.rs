//! Closing each lead by the method of the options.

use super::custom::Checked;
use super::{CELLS, lossy};
use crate::{ClosedLead, LeadMethod, Lossless, Method, System};
use rayon::prelude::*;
use std::collections::HashMap;
use std::sync::Arc;
use wg_base::Shortcut;
use wg_bloch::{Bloch, CrossSection};
use wg_cell::ElementCell;
use wg_dtn::{Cell, Closure, ClosureError, LeadClosure};
use wg_model::Error;
use wg_reference::Doubling;
use wg_spectral::Fourier;

/// Multipliers that are closer than this count as equal, whatever the tolerance.
pub const RESOLUTION: f64 = 1e-9;
/// Where many modes survive a period, a cell's low-rank coupling may leave out this many times the usual share.
const LOW_RANK_SLACK: f64 = 100.0;
/// With up to this many unknowns on a face, the Fourier method's modes are counted by the cell's own.
const COUNTED_UNKNOWNS: usize = 200;

impl System<'_> {
    /// Closes every lead, and equivalent ones once. The periodic ones start first, since they take longest.
    pub fn close_all(
        &self,
        close: impl Fn(usize) -> Result<ClosedLead, Error> + Sync,
    ) -> Result<Vec<ClosedLead>, Error> {
        let (leads, original) = (0..self.spaces.cells.len(), |lead: usize| self.model.original(lead).0);
        let mut order: Vec<usize> = leads.clone().filter(|&lead| original(lead) == lead).collect();
        order.sort_by_key(|&lead| self.model.uniform[lead]);
        let own: HashMap<_, _> = order.into_par_iter().map(|lead| (lead, close(lead))).collect();
        let mut closed: Vec<_> = leads.map(|lead| own[&original(lead)].clone().map(Some)).collect::<Result<_, _>>()?;
        self.couple(&mut closed)?;
        Ok(closed.into_iter().flatten().collect())
    }

    /// Closes a lead by the method of the options, so that it has at least `modes` modes. A new method goes here.
    pub fn close(&self, lead: usize, cell: &Arc<ElementCell>, modes: usize) -> Result<ClosedLead, Error> {
        let options = self.options;
        let by = |closure: &dyn LeadClosure, method| self.close_by(lead, cell, closure, method);
        let unsuitable = |why: &str| {
            Err(self.in_lead(lead)(ClosureError::Unsuitable(format!("{why}; the method `auto` takes this lead"))))
        };
        match (&options.backend.closure, options.effective_method()) {
            (_, Method::Fourier) if cell.is_layered() => unsuitable("the Fourier method takes no open sides"),
            (Some(own), _) => self.close_checked(lead, cell, own.as_ref()),
            (_, Method::Auto | Method::Cell) if self.has_gain(cell) => self.close_amplified(lead, cell),
            _ if self.has_gain(cell) => unsuitable("with gain, the outgoing modes are not those that decay"),
            (_, Method::Auto) if self.has_section_modes(lead, cell) => {
                by(&CrossSection { resolution: RESOLUTION }, LeadMethod::Uniform)
            }
            (_, Method::Auto | Method::Cell) => {
                // It falls with the elements' error, so that the estimate sees it. Modes that decay need all their digits.
                let wants_decaying = modes > 0
                    || self.is_lossy(cell)
                    || self.model.problem.leads().iter().any(|lead| lead.channels.is_some());
                let (exact, accuracy) = (Bloch::new(RESOLUTION), 0.3 * self.spaces.level.error().min(1e-7));
                let is_exact =
                    wants_decaying || options.order.is_some() || !options.shortcuts.allow(Shortcut::LowRankCells);
                let bloch = if is_exact { exact } else { exact.with_accuracy(accuracy).with_slack(LOW_RANK_SLACK) };
                by(&bloch, LeadMethod::Cell)
            }
            (_, Method::Doubling) => by(&Doubling::new(options.tolerance.clamp(1e-9, 1e-7)), LeadMethod::Doubling),
            (_, Method::Fourier) => {
                // What these elements are expected to reach, so that the closure's own error falls with theirs.
                let accuracy = 0.1 * self.spaces.level.error().min(options.tolerance).max(1e-13);
                let asked = self.model.problem.leads().iter().filter_map(|lead| lead.channels);
                let modes = asked.fold(modes, |most, own| most.max(own.0));
                let solver = options.backend.eigensolver();
                let fixed = [options.harmonics, options.modes];
                let found = Fourier::sufficient(cell.as_ref(), fixed, accuracy, self.buffer(), modes, solver.as_ref());
                let fourier = found.map_err(self.in_lead(lead))?;
                // On a mesh as fine as the paper's, the cell's own modes would cost more than their count saves.
                let counted = match cell.section().len() {
                    ..=COUNTED_UNKNOWNS => wg_bloch::multipliers(cell.as_ref()).map_err(self.in_lead(lead))?,
                    _ => Vec::new(),
                };
                by(&Fourier { resolution: RESOLUTION, multipliers: &counted, ..fourier }, LeadMethod::Fourier)
            }
        }
    }

    /// Whether a lead's modes are those of its cross-section.
    pub(super) fn has_section_modes(&self, lead: usize, cell: &ElementCell) -> bool {
        self.options.shortcuts.allow(Shortcut::SectionModes) && self.model.uniform[lead] && cell.drift().is_none()
    }

    /// Closes a lead in a given way.
    pub fn close_by(
        &self,
        lead: usize,
        cell: &Arc<ElementCell>,
        by: &dyn LeadClosure,
        method: LeadMethod,
    ) -> Result<ClosedLead, Error> {
        if self.model.exterior.is_tapped(lead) {
            return self.close_tapped(lead, cell);
        }
        self.close_both(lead, cell, [by; 2], method, &self.without_loss(lead, cell)?)
    }

    /// Closes a lead with a closure of the caller's. With gain, there is no plain exact closure to check it against.
    pub fn close_checked(
        &self,
        lead: usize,
        cell: &Arc<ElementCell>,
        own: &dyn LeadClosure,
    ) -> Result<ClosedLead, Error> {
        let checked = Checked { own, exact: Bloch::new(RESOLUTION) };
        self.close_by(lead, cell, if self.has_gain(cell) { own } else { &checked }, LeadMethod::Custom)
    }

    fn close_amplified(&self, lead: usize, cell: &Arc<ElementCell>) -> Result<ClosedLead, Error> {
        if self.model.exterior.is_tapped(lead) {
            return self.close_tapped(lead, cell);
        }
        let lossless = self.without_loss(lead, cell)?;
        let [own, transposed] = [&lossless[0], &lossless[lossless.len() - 1]];
        let closures = [lossy::amplified(own, transposed), lossy::amplified(transposed, own)];
        self.close_both(lead, cell, [&closures[0], &closures[1]], LeadMethod::Cell, &lossless)
    }

    /// Closes a cell, and that of the transposed equation if that is another. `by` and `lossless` are in that order.
    fn close_both(
        &self,
        lead: usize,
        cell: &Arc<ElementCell>,
        by: [&dyn LeadClosure; 2],
        method: LeadMethod,
        lossless: &[Arc<Lossless>],
    ) -> Result<ClosedLead, Error> {
        let timings = &self.model.timings;
        let transposed = cell.transposed().map(Arc::new);
        if let Some(transposed) = transposed.as_ref().filter(|_| method == LeadMethod::Cell && lossless.is_empty()) {
            timings.time(CELLS, || cell.condensed()).map_err(self.in_lead(lead))?;
            let both = timings.time("lead modes", || by[0].close_with_transposed([cell.as_ref(), transposed.as_ref()]));
            if let Some([own, other]) = both.map_err(self.in_lead(lead))? {
                let (own, other) =
                    (self.closed(lead, cell, own, method, None)?, self.closed(lead, transposed, other, method, None)?);
                return Ok(ClosedLead { transposed: Some(Arc::new(other)), ..own });
            }
        }
        let close = |cell: &Arc<ElementCell>, at: usize| {
            if method != LeadMethod::Uniform {
                let condensed = timings.time(CELLS, || cell.condensed());
                condensed.map_err(self.in_lead(lead))?;
            }
            let closure = timings.time("lead modes", || by[at].close(cell.as_ref())?.completed(cell.as_ref()));
            self.closed(lead, cell, closure.map_err(self.in_lead(lead))?, method, lossless.get(at).cloned())
        };
        let (closed, transposed) = rayon::join(|| close(cell, 0), || transposed.as_ref().map(|cell| close(cell, 1)));
        Ok(ClosedLead { transposed: transposed.transpose()?.map(Arc::new), ..closed? })
    }

    /// A lead with its closure, once its guided or its damped modes have been picked out.
    pub(super) fn closed(
        &self,
        lead: usize,
        cell: &Arc<ElementCell>,
        mut closure: Closure,
        method: LeadMethod,
        lossless: Option<Arc<Lossless>>,
    ) -> Result<ClosedLead, Error> {
        let mut guided = None;
        let mut damped = Vec::new();
        if cell.is_layered() {
            let found = self.guided(lead, cell, &closure.exponents, lossless.as_deref())?;
            let channels = &found.channels.exponents;
            let is_a_channel =
                |alpha| channels.iter().any(|&own| found.doubt_about(own).is_some_and(|mode| mode.alpha == alpha));
            let doubtful = found.doubtful.iter().map(|mode| mode.alpha).filter(|&alpha| !is_a_channel(alpha));
            closure.exponents = channels.iter().chain(&found.others).copied().chain(doubtful).collect();
            closure.margin = found.margin;
            closure.crossing = false;
            guided = Some(Arc::new(found));
        } else if let Some(lossless) = lossless.as_ref().filter(|_| closure.channels.count() == 0) {
            damped = closure.continuing(cell.as_ref(), &lossless.modes).map_err(self.in_lead(lead))?;
        }
        let closure = Arc::new(closure);
        Ok(ClosedLead {
            cell: cell.clone(),
            closure,
            method,
            transposed: None,
            guided,
            lossless,
            damped,
            plane_waves: None,
        })
    }
}
