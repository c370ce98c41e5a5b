//! Choosing each lead's closure, and running it.

use crate::discrete::Rung;
use crate::ladder::Gap;
use crate::model::{Materials, Model};
use crate::{Closed, Error, Fourier, Method, Options};
use rayon::prelude::*;
use std::fmt;
use std::sync::Arc;
use wg_bloch::{Bloch, CrossSection, bands_below};
use wg_dtn::{Closure, ClosureError, HalfGuide, LeadCell, LeadClosure};
use wg_reference::Doubling;

/// The paper's choice.
const FOURIER_BUFFER: usize = 2;

/// How a lead was closed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum LeadMethod {
    /// By the modes of its cross-section.
    Uniform,
    /// By the Bloch modes of its finite element cell.
    Cell,
    /// By the paper's Fourier modes.
    Fourier,
    /// By recursive doubling.
    Doubling,
    /// By the caller's own closure.
    Custom,
}

impl fmt::Display for LeadMethod {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Uniform => "uniform",
            Self::Cell => "cell",
            Self::Fourier => "fourier",
            Self::Doubling => "doubling",
            Self::Custom => "custom",
        })
    }
}

/// A lead with its closure.
#[derive(Clone)]
pub(crate) struct ClosedLead {
    pub cell: Arc<LeadCell>,
    pub closure: Arc<Closure>,
    pub method: LeadMethod,
}

impl ClosedLead {
    /// How much the rounding of the cell's matrix may change a channel. That is magnified near a band edge.
    pub fn rounding(&self) -> f64 {
        let traces = self.closure.channels.traces.as_ref();
        let cell = (self.method != LeadMethod::Uniform && traces.ncols() > 0).then(|| self.cell.condensed().ok());
        cell.flatten().map_or(0.0, |cell| cell.rounding(traces) / self.closure.margin)
    }

    /// Names the modes that are exactly on their cut-off, if any is.
    pub fn cut_off_warning(&self, name: &str) -> Option<String> {
        let numbers: Vec<String> = self.closure.at_cut_off().iter().map(|number| format!("{name}:{number}")).collect();
        (!numbers.is_empty()).then(|| {
            format!(
                "lead \"{name}\": k is exactly on the cut-off of mode {}, which carries no power and is no channel; \
                 the results are the limit, and vary as the square root of the distance from this k",
                numbers.join(" and ")
            )
        })
    }
}

/// A model, and the coefficients to solve it with: its own, or those of another k.
#[derive(Clone, Copy)]
pub(crate) struct Case<'a> {
    pub model: &'a Model,
    pub materials: &'a Materials,
    pub options: &'a Options,
}

impl<'a> Case<'a> {
    pub fn new(model: &'a Model, options: &'a Options) -> Self {
        Self { model, materials: &model.materials, options }
    }

    /// The cells between the port and the closure, counting one that the junction's mesh may hold.
    pub fn buffer(&self) -> usize {
        self.options.buffer.unwrap_or(if self.options.effective_method() == Method::Fourier {
            FOURIER_BUFFER
        } else {
            0
        })
    }

    /// Closes every lead, each kind once.
    pub fn close_all(
        &self,
        close: impl Fn(usize) -> Result<ClosedLead, Error> + Sync,
    ) -> Result<Vec<ClosedLead>, Error> {
        let leads = 0..self.model.twins.len();
        let own: Vec<_> =
            leads.clone().into_par_iter().map(|lead| self.model.twins[lead].is_none().then(|| close(lead))).collect();
        leads.filter_map(|lead| own[self.model.original(lead).0].clone()).collect()
    }

    /// Closes a lead by the method of the options. It must hold at least `modes` modes.
    pub fn close(&self, lead: usize, cell: &Arc<LeadCell>, rung: Rung, modes: usize) -> Result<ClosedLead, Error> {
        let (options, resolution) = (self.options, self.options.resolution());
        // What the elements of this rung are expected to reach, so that the closure's own error falls with theirs.
        let accuracy = 0.1 * (-1.92 * rung.depth).exp().min(options.tolerance).max(1e-13);
        match options.effective_method() {
            Method::Auto if self.model.uniform[lead] => {
                self.close_by(lead, cell, &CrossSection::new(resolution), LeadMethod::Uniform)
            }
            Method::Auto | Method::Cell => self.close_by(lead, cell, &Bloch::new(resolution), LeadMethod::Cell),
            Method::Doubling => {
                let doubling = Doubling::new(options.tolerance.clamp(1e-9, 1e-7));
                self.close_by(lead, cell, &doubling, LeadMethod::Doubling)
            }
            Method::Fourier => {
                let fourier = Fourier::sufficient(cell, options, accuracy, self.buffer(), modes);
                self.close_by(lead, cell, &fourier.map_err(|error| self.blame(lead, error))?, LeadMethod::Fourier)
            }
        }
    }

    pub fn close_by(
        &self,
        lead: usize,
        cell: &Arc<LeadCell>,
        by: &dyn LeadClosure,
        method: LeadMethod,
    ) -> Result<ClosedLead, Error> {
        let timings = &self.model.timings;
        if !matches!(method, LeadMethod::Uniform | LeadMethod::Custom) {
            let condensed = timings.time("cells: assembly and factorisation", || cell.condensed());
            condensed.map_err(|error| self.blame(lead, error.into()))?;
        }
        let closure = timings.time("lead modes", || by.close(cell)).map_err(|error| self.blame(lead, error))?;
        Ok(ClosedLead { cell: cell.clone(), closure: Arc::new(closure), method })
    }

    /// The lead as the junction sees it, with `buffer` cells before the closure.
    pub fn half_guide(&self, lead: usize, closed: &ClosedLead, buffer: usize) -> Result<HalfGuide, Error> {
        let (inside, flipped) = (self.model.cells_inside(lead), self.model.original(lead).1);
        let cells = [inside, buffer.saturating_sub(inside)];
        let build = || HalfGuide::new(closed.cell.clone(), &closed.closure, cells, flipped, self.options.tie());
        self.model.timings.time("channels and buffer cells", build).map_err(|error| self.blame(lead, error))
    }

    /// Why a lead has no open channel, if it has none.
    pub fn why_closed(&self, lead: usize, closed: &ClosedLead) -> Result<Option<Closed>, Error> {
        Ok(match &closed.closure {
            closure if closure.channels.count() > 0 => None,
            closure if !closure.lossless => Some(Closed::Lossy),
            _ if self.model.uniform[lead] => Some(Closed::BelowCutOff),
            _ => match bands_below(&closed.cell, 0.0).map_err(|error| self.blame(lead, error))? {
                0 => Some(Closed::BelowCutOff),
                _ => Some(Closed::InGap),
            },
        })
    }

    /// A closure's error, naming the lead.
    pub fn blame(&self, lead: usize, error: ClosureError) -> Error {
        self.model.blame(lead, error)
    }
}

/// A doubt, unless two resolutions agree on a lead's channels and on how far k is from changing them.
pub(crate) fn doubt_about_channels(name: &str, coarse: (usize, f64), fine: (usize, f64)) -> Option<Gap> {
    let agree = coarse.0 == fine.0 && (coarse.1 - fine.1).abs() <= 0.25 * fine.1;
    (!agree).then(|| {
        Gap::Doubt(format!(
            "lead \"{name}\": k is on a cut-off or a band edge, or too near one to tell which channels are open; \
             exactly there, a standing wave leaves no unique answer"
        ))
    })
}
