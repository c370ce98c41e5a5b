//! A lead with its closure, and what is reported of it.

use serde::{Deserialize, Serialize};
use std::fmt;
use std::sync::Arc;
use wg_dtn::{Closure, ClosureError, LeadCell};
use wg_model::{Error, Model};

/// A lead with its closure.
#[derive(Clone)]
#[non_exhaustive]
pub struct ClosedLead {
    /// One period.
    pub cell: Arc<LeadCell>,
    /// Its outgoing solutions.
    pub closure: Arc<Closure>,
    /// How they were found.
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

/// How a lead was closed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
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

/// Why a lead has no open channel.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum NoChannel {
    /// k is below its first band.
    #[serde(rename = "below cut-off")]
    BelowCutOff,
    /// k is between two of its bands.
    #[serde(rename = "in a band gap")]
    InGap,
    /// Its coefficients are complex.
    #[serde(rename = "lossy")]
    Lossy,
}

impl fmt::Display for LeadMethod {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(out)
    }
}

impl fmt::Display for NoChannel {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(out)
    }
}

/// A closure's error, naming the lead.
pub fn lead_error(model: &Model, lead: usize, error: ClosureError) -> Error {
    let (problem, about) = (&model.problem, &model.problem.leads()[lead]);
    let message = format!("lead \"{}\": {error}", about.name);
    match error {
        ClosureError::Assembly(error) => model.materials.explain(problem, &error),
        ClosureError::Unsuitable(_) => problem.error_at(about.place, message).into(),
        ClosureError::StandingWave if model.uniform[lead] => Error::no_answer(format!(
            "{message}; on a uniform lead's cut-off, the method `auto` takes the limit, if `channels` leaves that mode out"
        )),
        _ => Error::no_answer(message),
    }
}
