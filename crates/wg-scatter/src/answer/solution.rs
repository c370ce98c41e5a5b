//! The answer.

use super::wave_name::Member;
use super::{Emitter, FieldData, WaveName};
use crate::GridGradient;
use serde::{Deserialize, Serialize};
use std::fmt;
use std::sync::Arc;
use wg_dense::{CMat, c64, mul_adjoint, norm_max, worst};
use wg_radiation::FarField;
use wg_system::{LeadMethod, NoChannel};

/// A junction's scattering matrix, probes and field.
///
/// Channels are numbered lead by lead. Each is referred to its port, or to the lead's `shift` from there.
/// One that propagates without loss carries unit
/// power, and its incoming mode is the conjugate of the outgoing one.
///
/// It is serialised as the JSON of `waveguide solve`, and reads back without its fields and timings.
#[derive(Clone)]
pub struct Solution {
    /// The wavenumber.
    pub k: f64,
    /// The scattering matrix, indexed `(out, in)`.
    pub s: CMat,
    /// The open channels, in the order of S.
    pub channels: Vec<Channel>,
    /// The shape of each channel on its port. The points of a finished sweep have none.
    pub profiles: Arc<[Profile]>,
    /// The leads, in the file's order, and then the Gaussian beams, each with its one channel.
    pub leads: Vec<LeadReport>,
    /// The field of the sources and wall values at each probe, with no wave coming in.
    pub probes: Vec<c64>,
    /// The wave that [`wg_system::Options::incoming`] named.
    pub incoming: Option<WaveName>,
    /// At a point of a sweep, the far field that [`wg_system::Options::far_field`] asked for, if its wave is there.
    pub radiation: Option<FarField>,
    /// The field at each probe of that unit wave alone, if its channel is open.
    pub incoming_probes: Option<Vec<c64>>,
    /// The amplitude that the sources and wall values send out in each channel. Its squared modulus is the power.
    pub emitted: Vec<c64>,
    /// The plane waves, and then the point sources.
    pub emitters: Vec<Emitter>,
    /// The derivatives that [`wg_system::Options::gradient`] asked for, in that order.
    pub gradients: Vec<Gradient>,
    /// Those with respect to grids. A grid that has none is among the others, with no matrix.
    pub grid_gradients: Vec<GridGradient>,
    /// Whether all power leaves in the channels.
    pub lossless: bool,
    /// Whether S is symmetric, which it need not be with periodic sides or a magnetic field.
    pub reciprocal: bool,
    /// Whether the problem has a source or a wall value.
    pub driven: bool,
    /// With open sides, the part of each lead's absorbed power that did not leave through them.
    pub unradiated: Option<Vec<f64>>,
    /// What [`Solution::error_estimate`] returns.
    pub error_estimate: f64,
    /// Whether the estimate is within the tolerance. None if nothing was compared.
    pub tolerance_met: Option<bool>,
    /// The unknowns of the junction and the buffer cells, before any condensation.
    pub unknowns: usize,
    /// The polynomial order of the elements.
    pub order: usize,
    /// What the user should know, though it stopped nothing.
    pub warnings: Vec<String>,
    /// Seconds by phase, over all resolutions. On several threads phases overlap, and add up to more than the whole.
    pub timings: Vec<(&'static str, f64)>,
    /// What fields are recovered from, if [`wg_system::Options::fields`] was set.
    pub field_data: Option<Arc<FieldData>>,
}

/// A mode of a lead that S is written in.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Channel {
    /// The lead's name and the channel's number in it, from 1, as in `east:1`.
    pub name: String,
    /// The lead's index.
    pub lead: usize,
    /// The phase that the outgoing mode gains in a period, in (−π, π]; in a lead with no period, in a unit of length.
    pub alpha: f64,
    /// The decay of its amplitude over the same length. It is 0 for a mode that propagates without loss.
    #[serde(default)]
    pub alpha_imag: f64,
    /// Whether it carries power. An evanescent mode, which the lead's `channels` may ask for, does not.
    #[serde(default = "carries_power")]
    pub carries_power: bool,
    /// In a uniform lead between periodic sides, its diffraction order n: it gains the phase + 2πn in a step.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub order: Option<i64>,
    /// `TE`, `TM` or `TEM`, if it is a vector field's mode in a uniform lead of one medium between perfect or periodic sides.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub polarisation: Option<String>,
    /// The usual name of such a mode in a round pipe or a coaxial line, as in `TE11`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mode: Option<String>,
}

/// A record without the key has no evanescent channel that is still used.
fn carries_power() -> bool {
    true
}

impl Channel {
    /// Its number in its lead, from 1. It goes by the name, which a sweep keeps with the mode.
    pub fn number(&self) -> usize {
        self.name.rsplit(':').next().and_then(|number| number.parse().ok()).unwrap_or_default()
    }

    /// `alpha` and `alpha_imag` as one number.
    pub fn exponent(&self) -> c64 {
        c64::new(self.alpha, self.alpha_imag)
    }
}

/// What became of a lead.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LeadReport {
    /// Its name.
    pub name: String,
    /// How it was closed.
    pub method: LeadMethod,
    /// Its number of channels. The JSON lists these under a key of their own.
    #[serde(skip)]
    pub open_channels: usize,
    /// Why it has none.
    pub closed: Option<NoChannel>,
    /// The name of the earlier lead that it is a turned or mirrored copy of, and was solved with.
    pub same_as: Option<String>,
}

/// The derivative of S with respect to `k` or a parameter.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Gradient {
    /// The parameter, as it was asked for.
    pub name: String,
    /// The derivative of each entry, as `[out][in]`. There is none where S has a kink or a jump.
    pub matrix: Option<Vec<Vec<c64>>>,
    /// The largest difference of an entry from that of a coarser solve, and the error of the step. It is infinite if
    /// there is nothing to compare.
    pub error_estimate: f64,
}

/// What a sweep follows a channel by.
#[derive(Clone, Serialize, Deserialize)]
pub struct Profile {
    /// Its cosine series across the port, of unit length.
    pub series: Vec<c64>,
    /// Whether nothing varies along its lead.
    pub uniform: bool,
    /// Whether its lead has a period.
    pub has_period: bool,
}

impl WaveName {
    /// A channel's place in S, if it is open. The emitters are counted on from the channels.
    pub fn index(self, solution: &Solution) -> Option<usize> {
        if let Some(emitter) = self.inlet.checked_sub(solution.leads.len()) {
            return (emitter < solution.emitters.len()).then_some(solution.channels.len() + emitter);
        }
        let is_member = |channel: &Channel| match self.member {
            Member::Number(number) => channel.number() == number,
            Member::Order(order) => channel.order == Some(order),
        };
        solution.channels.iter().position(|channel| channel.lead == self.inlet && is_member(channel))
    }
}

impl Solution {
    /// The amplitude that leaves in channel `out` for a unit wave that arrives in channel `incoming`.
    ///
    /// # Panics
    /// If there is no such channel.
    pub fn s(&self, out: usize, incoming: usize) -> c64 {
        self.s[(out, incoming)]
    }

    /// The power into lead `to`, summed over unit power in each channel of lead `from`. Evanescent channels do not count.
    ///
    /// # Panics
    /// If there is no such lead.
    pub fn transmission(&self, to: usize, from: usize) -> f64 {
        let leads = self.leads.len();
        assert!(to.max(from) < leads, "there is no lead {}: the problem has {leads}", to.max(from));
        let powers = self.carriers(from).flat_map(|j| self.carriers(to).map(move |i| self.s[(i, j)].norm_sqr()));
        powers.fold(0.0, |sum, power| sum + power)
    }

    /// The channels of a lead that carry power.
    fn carriers(&self, lead: usize) -> impl Iterator<Item = usize> {
        (0..self.channels.len()).filter(move |&at| self.channels[at].lead == lead && self.channels[at].carries_power)
    }

    /// Of unit power in each channel of lead `from`, what leaves in no channel: it is lost in the junction, in a
    /// lossy lead, or through open sides.
    pub fn absorbed(&self, from: usize) -> f64 {
        let leaving: f64 = (0..self.leads.len()).map(|to| self.transmission(to, from)).sum();
        if self.lossless { 0.0 } else { self.carriers(from).count() as f64 - leaving }
    }

    /// The part of [`Solution::absorbed`] that left through open sides.
    pub fn radiated(&self, from: usize) -> f64 {
        self.unradiated.as_ref().map_or(0.0, |lost| self.absorbed(from) - lost[from])
    }

    /// Whether any side is open.
    pub fn has_open_sides(&self) -> bool {
        self.unradiated.is_some()
    }

    /// The largest entry of SᴴS − I among the channels that propagate, if nothing absorbs.
    ///
    /// A coarse mesh is unitary too, so this is no error estimate.
    pub fn unitarity_defect(&self) -> Option<f64> {
        self.lossless.then(|| {
            let open: Vec<usize> = (0..self.channels.len()).filter(|&at| self.channels[at].alpha_imag == 0.0).collect();
            let s = CMat::from_fn(open.len(), open.len(), |i, j| self.s[(open[i], open[j])]);
            norm_max((mul_adjoint(s.as_ref(), s.as_ref()) - CMat::identity(open.len(), open.len())).as_ref())
        })
    }

    /// The largest entry of S − Sᵀ. It is an error only if the solution is [`Solution::reciprocal`].
    pub fn reciprocity_defect(&self) -> f64 {
        let pairs = (0..self.s.ncols()).flat_map(|j| (0..=j).map(move |i| (i, j)));
        pairs.map(|(i, j)| (self.s[(i, j)] - self.s[(j, i)]).norm_sqr()).fold(0.0, worst).sqrt()
    }

    /// The derivatives that [`wg_system::Options::gradient`] asked for, in that order.
    pub fn gradients(&self) -> &[Gradient] {
        &self.gradients
    }

    /// The largest difference from a coarser solve: in an entry of S, or in a probe, an emitted amplitude, or a field or
    /// far field that was asked for, each relative to the largest.
    ///
    /// It is infinite if the options fixed the elements, since nothing was compared.
    pub fn error_estimate(&self) -> f64 {
        self.error_estimate
    }
}

impl fmt::Debug for Solution {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = out.debug_struct("Solution");
        fields.field("k", &self.k).field("leads", &self.leads).field("s", &self.s).field("probes", &self.probes);
        fields.field("error_estimate", &self.error_estimate).finish_non_exhaustive()
    }
}
