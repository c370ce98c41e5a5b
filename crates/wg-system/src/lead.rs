//! A lead with its closure, and what is reported of it.

use serde::{Deserialize, Serialize};
use std::fmt;
use std::sync::Arc;
use wg_cell::ElementCell;
use wg_dense::c64;
use wg_dtn::{Channels, Closure, ClosureError, Convention, PlaneWaves, Taps, reduced};
use wg_model::{Error, Model};

/// The Fourier method's exponents are no better than its eigensolver's residual.
const FOURIER_RESIDUAL: f64 = 1e-13;

/// A lead with its closure.
#[derive(Clone)]
pub struct ClosedLead {
    /// One period.
    pub cell: Arc<ElementCell>,
    /// Its outgoing solutions.
    pub closure: Arc<Closure>,
    /// How they were found.
    pub method: LeadMethod,
    /// The same for the transposed equation, if that is another. The incoming modes come from it.
    pub transposed: Option<Arc<ClosedLead>>,
    /// Its guided modes, if its sides are open.
    pub guided: Option<Arc<Guided>>,
    /// The same lead without its loss or gain, if it has any.
    pub lossless: Option<Arc<Lossless>>,
    /// In such a lead with walls, the exponents of the modes that would propagate without.
    pub(crate) damped: Vec<c64>,
    /// The waves whose amplitudes its closure is written in, if that is not in the face's unknowns.
    pub(crate) plane_waves: Option<Arc<PlaneWaves>>,
}

/// A lead as it would be without its loss or gain.
pub struct Lossless {
    /// That lead, unless it would be hyperbolic. Its modes would then have no end, and no highest β.
    pub closed: Option<ClosedLead>,
    /// Its modes that propagate, or are guided.
    pub modes: Channels,
}

/// What an open lead has in place of channels that its closure knows.
#[derive(Clone)]
pub struct Guided {
    /// The channels: the first of the `modes`.
    pub channels: Channels,
    /// The guided modes by falling Re β², and then as many others as the file asks for.
    pub(crate) modes: Channels,
    /// The guided modes of its section that those are made of. They are more where a guide beside the port shares them.
    pub(crate) shared: Channels,
    /// How many of the `modes` are guided.
    pub(crate) count: usize,
    /// In a uniform lead, a tap for each of the `modes`.
    pub(crate) taps: Taps,
    /// If other leads leave beside it, the share by which their common modes change its own.
    pub overlap: Option<f64>,
    /// The exponents of the bound modes that are no channels, slowest decay first.
    pub(crate) others: Vec<c64>,
    pub(crate) doubtful: Vec<Doubtful>,
    /// If `channels` leaves out a mode that is too weak for the layers, the error for whoever needs that mode.
    pub too_weak: Option<Error>,
    /// Whether it has no channel, but a mode that leaks too much to be one.
    pub(crate) leaks: bool,
    /// The largest share of its peak that a channel still has where the layers begin.
    pub tail: f64,
    /// As [`wg_dtn::Closure::margin`].
    pub(crate) margin: f64,
    /// What its channels were made by.
    pub convention: Convention,
}

/// A mode that dies out in the layers, and is the lead's own only if it does not move with them.
#[derive(Clone)]
pub struct Doubtful {
    pub(crate) alpha: c64,
    /// Whether it would grow away from the guide without them.
    pub is_leaky: bool,
    /// What its motion is measured against: its size, or its distance from a light line, where the layers' modes crowd.
    pub clearance: f64,
}

impl Guided {
    /// The same with the taps that it needs beside other leads.
    pub(crate) fn launched_by(&self, taps: Taps) -> Self {
        let own = &self.modes.outgoing.traces;
        let overlap = (&taps.traces() - own).norm_max() / own.norm_max().max(f64::MIN_POSITIVE);
        Self { taps, overlap: Some(overlap), ..self.clone() }
    }

    /// The mode with this exponent, unless it is sure to be bound.
    pub fn doubt_about(&self, alpha: c64) -> Option<&Doubtful> {
        // Reducing an exponent may have moved it by 1e-9.
        self.doubtful.iter().find(|mode| wg_dtn::reduced(mode.alpha - alpha).norm() < 2e-9 * alpha.norm().max(1.0))
    }
}

impl ClosedLead {
    /// Whether its materials are real. Layers do not count.
    pub fn is_lossless(&self) -> bool {
        self.lossless.is_none()
    }

    /// The same lead without its loss or gain, if it has any.
    pub(crate) fn without_loss(&self) -> Option<&Self> {
        self.lossless.as_ref()?.closed.as_ref()
    }

    /// How many of its modes propagate or are guided, or would without its loss.
    pub fn carriers(&self) -> usize {
        self.guided.as_ref().map_or(self.closure.channels.count() + self.damped.len(), |guided| guided.count)
    }

    /// Whether the channel with this index carries power. One that is evanescent does not, and a leaky one does.
    pub fn carries_power(&self, channel: usize) -> bool {
        let leaks = |guided: &Guided| {
            let alpha = guided.modes.exponents[channel];
            let travels = !guided.convention.uniform || alpha.im < alpha.re.abs();
            travels && guided.doubt_about(alpha).is_some_and(|mode| mode.is_leaky)
        };
        let is_hyperbolic = self.lossless.as_ref().is_some_and(|lossless| lossless.closed.is_none());
        channel < self.carriers() || is_hyperbolic || self.guided.as_deref().is_some_and(leaks)
    }

    /// How much the rounding of the cell's matrix may change a channel. That is magnified near a band edge.
    pub fn rounding(&self) -> f64 {
        let real = self.without_loss().unwrap_or(self);
        let traces = real.closure.channels.traces.as_ref();
        let cell = (self.method != LeadMethod::Uniform && traces.ncols() > 0).then(|| real.cell.eliminated().ok());
        let margin =
            if self.damped.is_empty() || self.closure.crossing { real.closure.margin } else { self.separation() };
        let of_exponents = if self.method == LeadMethod::Fourier { FOURIER_RESIDUAL } else { 0.0 };
        cell.flatten().map_or(0.0, |cell| (cell.rounding(traces) + of_exponents) / margin)
    }

    /// The least distance, up to 1, from a damped channel's exponent to an incoming one's. Where bands cross, only the
    /// loss parts them.
    fn separation(&self) -> f64 {
        let backward = &self.transposed.as_deref().unwrap_or(self).damped;
        let sums = self.damped.iter().flat_map(|&alpha| backward.iter().map(move |&other| reduced(alpha + other)));
        sums.map(|sum| sum.norm()).fold(1.0, f64::min)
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
    /// It is no lead but a beam, which the open sides let in and out.
    Beam,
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
    /// Its loss is so strong that no mode is like those that it would have without.
    #[serde(rename = "lossy")]
    Lossy,
    /// Its sides are open, and it guides no mode.
    #[serde(rename = "no guided mode")]
    Unguided,
    /// Its sides are open, and its best mode leaks too much to count as guided.
    #[serde(rename = "only leaky modes")]
    Leaky,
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
        ClosureError::Assembly(error) => {
            error.downcast_ref().map_or(Error::no_answer(message), |error| model.materials.explain(problem, error))
        }
        ClosureError::Unsuitable(_) => problem.error_at(about.place, message).into(),
        ClosureError::StandingWave if model.uniform[lead] => Error::no_answer(format!(
            "{message}; on a uniform lead's cut-off, the method `auto` takes the limit, if `channels` leaves that mode out"
        )),
        _ => Error::no_answer(message),
    }
}
