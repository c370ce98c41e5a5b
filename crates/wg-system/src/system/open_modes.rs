//! The modes of a lead with open sides, told apart from the modes of its layers.
//!
//! In the cladding a mode goes as e^{−γ·distance}. A layer's own modes have γ² near the imaginary axis or to the left of
//! it, and a bound one has it near the positive real axis. The layers end in a Neumann wall, which draws a mode that is
//! too weak for them to the lower side of that axis, and so cannot hide it. A leaky mode is known by its field, which
//! dies out in the layers.

use super::channels::TIE;
use super::cladding::{Cladding, Envelope, claddings};
use crate::{Doubtful, Lossless, System};
use std::f64::consts::{PI, TAU};
use wg_cell::ElementCell;
use wg_dense::c64;
use wg_dtn::{Cell, Channels, ClosureError, Convention, reduced};
use wg_model::Error;
use wg_operator::Owner;

/// The arguments of γ² between which a mode is bound.
const BOUND: std::ops::Range<f64> = -0.75 * PI..0.2 * PI;
/// Loss turns a guided mode's γ² up to here, where it is told from the layers' modes by being damped this much in them.
const LOSSY: std::ops::Range<f64> = BOUND.end..0.45 * PI;
const LOSSY_DAMPING: f64 = 1.0;
/// Beyond this argument of γ², the layers damp a tail so little that deeper ones do not help.
const UNDAMPED: f64 = 0.38 * PI;
/// A leaky mode counts as guided while it loses less than this share of its amplitude in its own wavelength.
const GUIDED_LEAK: f64 = 1e-4;
/// In a lead of real materials, a bound mode that decays by less than this in a cell propagates.
const FAINT_DECAY: f64 = 1e-4;
/// A mode that decays by more than this in a cell can be no channel.
const FASTEST_DECAY: f64 = 20.0;
/// So many of the likeliest candidates are tried for a leaky mode that the file does not ask for.
pub(super) const LEAKY_TRIALS: usize = 8;
/// A tail that decays by less than this share of the wavenumber is lost in rounding.
const WEAKEST: f64 = 3e-6;

/// The modes of one open cell, and what tells them apart.
pub(crate) struct OpenModes<'a> {
    system: &'a System<'a>,
    lead: usize,
    cell: &'a ElementCell,
    claddings: Vec<Cladding>,
    pub convention: Convention,
    pub is_lossless: bool,
    /// The exponents of the modes that are bound, slowest decay first.
    pub bound: Vec<c64>,
    /// Those of all others.
    unbound: Vec<c64>,
    /// If a bound mode reaches beyond the layers, the error that says so, and asks for deeper ones.
    pub too_weak: Option<Error>,
}

impl<'a> OpenModes<'a> {
    pub fn new(system: &'a System<'a>, lead: usize, cell: &'a ElementCell, exponents: &[c64]) -> Self {
        let is_tapped = system.model.exterior.is_tapped(lead);
        let convention = Convention { uniform: is_tapped, of_section: is_tapped, ..Convention::new(false, TIE) };
        let mut open = Self {
            system,
            lead,
            cell,
            claddings: claddings(system.model, system.materials, lead, cell),
            convention,
            is_lossless: !system.is_lossy(cell),
            bound: Vec::new(),
            unbound: Vec::new(),
            too_weak: None,
        };
        for &alpha in exponents {
            if !open.is_bound(alpha) {
                open.unbound.push(alpha);
            } else if open.damping(alpha) >= open.needed() {
                open.bound.push(alpha);
            } else if !open.is_bare() && !open.is_plane_wave(alpha) {
                open.too_weak = open.too_weak.take().or(Some(open.weak_mode_error(alpha)));
            }
        }
        open
    }

    /// The true modes that are near any of these exponents, whichever core guides them.
    pub fn around(&self, exponents: &[c64]) -> Result<Channels, Error> {
        let fastest = exponents.iter().map(|alpha| alpha.im).fold(0.0, f64::max);
        let is_near = |alpha: &c64| alpha.im <= 3.0 * fastest + FAINT_DECAY;
        let bound = self.modes(self.bound.iter().copied().filter(|alpha| is_near(alpha) || is_travelling(alpha)))?;
        Ok(bound.joined(&self.true_modes(self.unbound.iter().copied().filter(is_near))?))
    }

    /// The lead's own modes that are guided, or would be without its loss, by falling Re β².
    pub fn guided(&self, lossless: Option<&Lossless>) -> Result<Channels, Error> {
        let Some(lossless) = lossless else { return self.guided_without_loss() };
        if lossless.closed.is_none() {
            return Ok(lossless.modes.clone());
        }
        let is_candidate = |alpha: &c64| alpha.im < FASTEST_DECAY && (!self.convention.uniform || is_travelling(alpha));
        let mut candidates = self.modes(self.bound.iter().copied().filter(is_candidate))?;
        self.refuse_backward(&candidates)?;
        let is_leaky = |alpha: &&c64| !self.is_bound(**alpha) || candidates.count() < lossless.modes.count();
        for &alpha in lossless.modes.exponents.iter().filter(is_leaky).collect::<Vec<_>>() {
            candidates = candidates.joined(&self.nearest_unbound(alpha, &candidates)?);
        }
        let chosen = lossless.modes.most_alike(self.cell, &candidates.outgoing);
        self.modes(chosen.into_iter().map(|at| candidates.exponents[at]))
    }

    /// The true mode nearest to an exponent, if there is one that is neither bound nor `known`.
    fn nearest_unbound(&self, alpha: c64, known: &Channels) -> Result<Channels, Error> {
        let is_new = |other: &c64| !known.exponents.iter().any(|&own| self.are_one(*other, own));
        let mut candidates: Vec<c64> = self.unbound.iter().copied().filter(is_new).collect();
        candidates.sort_by(|a, b| (a - alpha).norm().total_cmp(&(b - alpha).norm()));
        for alike in candidates.chunk_by(|a, b| self.are_one(*a, *b)).take(LEAKY_TRIALS) {
            let found = self.true_modes(alike.iter().copied())?;
            if found.count() > 0 {
                return Ok(found);
            }
        }
        Ok(Channels::none(self.cell.section().len()))
    }

    fn guided_without_loss(&self) -> Result<Channels, Error> {
        let fastest = self.system.model.wavenumber_in(self.lead) * self.cell.period();
        let may_be_guided = |alpha: &c64| alpha.im.abs() < GUIDED_LEAK / TAU * fastest.max(alpha.re.abs());
        let candidates = self.modes(self.unbound.iter().copied().filter(may_be_guided))?;
        let wavenumbers = candidates.wavenumbers(self.cell, self.convention);
        let mut exponents: Vec<c64> = self.bound.iter().copied().filter(propagates).collect();
        for (at, envelope) in Envelope::of(self.cell, &candidates).iter().enumerate() {
            let alpha = candidates.exponents[at];
            let leak = alpha.im.abs() / self.cell.period() * TAU / wavenumbers[at];
            exponents.extend((leak < GUIDED_LEAK && envelope.dies_out(0.5 * self.needed())).then_some(alpha));
        }
        let all = self.modes(exponents.into_iter())?;
        self.refuse_backward(&all)?;
        let mut own = self.system.own_modes(self.lead, self.cell, &all);
        // The layers give a bound mode a faint decay of either sign, and rounding gives one to any.
        let faint =
            own.exponents.iter_mut().filter(|alpha| alpha.im < 1e-12 * alpha.re.abs() || self.is_bound(**alpha));
        faint.for_each(|alpha| alpha.im = 0.0);
        Ok(own)
    }

    /// Up to `count` of the lead's own modes that are not `known`, by slowest decay, from the first `trials`.
    pub fn slowest_others(&self, known: &Channels, count: usize, trials: usize) -> Result<Channels, Error> {
        let is_new = |alpha: &c64| !known.exponents.iter().any(|&own| self.are_one(*alpha, own));
        let unbound = self.unbound.iter().filter(|alpha| self.damping(**alpha) > LOSSY_DAMPING * TAU);
        let mut candidates: Vec<c64> = self.bound.iter().chain(unbound).copied().filter(is_new).collect();
        candidates.retain(|alpha| alpha.im < FASTEST_DECAY);
        candidates.sort_by(|a, b| a.im.total_cmp(&b.im));
        let mut found = Channels::none(self.cell.section().len());
        for alike in candidates.chunk_by(|a, b| self.are_one(*a, *b)).take(trials) {
            if found.count() >= count {
                break;
            }
            found =
                found.joined(&self.system.own_modes(self.lead, self.cell, &self.true_modes(alike.iter().copied())?));
        }
        Ok(found.picked(&Vec::from_iter(0..count.min(found.count()))))
    }

    fn modes(&self, exponents: impl Iterator<Item = c64>) -> Result<Channels, Error> {
        let exponents: Vec<c64> = exponents.filter(|alpha| alpha.im < FASTEST_DECAY).collect();
        Channels::damped(self.cell, &exponents, self.convention).map_err(self.system.in_lead(self.lead))
    }

    /// Those of the modes with these exponents that are not the layers' own.
    fn true_modes(&self, exponents: impl Iterator<Item = c64>) -> Result<Channels, Error> {
        let modes = self.modes(exponents)?;
        Ok(Envelope::filter(self.cell, &modes, |envelope| envelope.dies_out(0.5 * self.needed())))
    }

    fn refuse_backward(&self, modes: &Channels) -> Result<(), Error> {
        let power = modes.outgoing.power();
        let is_backward = |at: usize| {
            let alpha = modes.exponents[at];
            let runs_inwards = self.convention.uniform && alpha.re < 0.0;
            (runs_inwards && is_travelling(&alpha)) || (power[(at, at)].re < 0.0 && propagates(&alpha))
        };
        if !(0..modes.count()).any(is_backward) {
            return Ok(());
        }
        let cause =
            "a guided mode's power runs against its phase, which no absorbing layer can end; give the lead a period";
        let error =
            if self.convention.uniform { ClosureError::Unsuitable(cause.into()) } else { ClosureError::StandingWave };
        Err(self.system.in_lead(self.lead)(error))
    }

    /// As [`wg_dtn::Closure::margin`], with these exponents of the guided modes.
    pub fn margin(&self, guided: &[c64]) -> f64 {
        let apart = |sum: c64| if self.convention.uniform { sum } else { reduced(sum) }.norm();
        let opposites = guided.iter().flat_map(|a| guided.iter().map(move |b| apart(a + b)));
        let decays = self.bound.iter().filter(|alpha| self.is_lossless && !propagates(alpha));
        opposites.chain(decays.map(|alpha| 2.0 * alpha.im)).fold(1.0, f64::min)
    }

    /// The modes that are not bound, but may die out in the layers.
    pub fn doubtful(&self) -> Vec<Doubtful> {
        let doubt = |&alpha: &c64| {
            let beta = self.beta(alpha);
            let is_leaky = |of: &Cladding| !(BOUND.start..0.5 * PI).contains(&of.decay_squared(beta).arg());
            let from_light = |of: &Cladding| (beta * beta - of.square).norm() / beta.norm();
            let clearance = self.claddings.iter().map(from_light).fold(beta.norm(), f64::min) * self.cell.period();
            Doubtful { alpha, is_leaky: self.claddings.iter().any(is_leaky), clearance }
        };
        self.unbound.iter().filter(|alpha| self.damping(**alpha) > 0.5 * self.needed()).map(doubt).collect()
    }

    fn is_bound(&self, alpha: c64) -> bool {
        let beta = self.beta(alpha);
        let may_be_turned = !self.is_lossless && self.damping(alpha) > LOSSY_DAMPING;
        let decays = |beta: c64| {
            let mut angles = self.claddings.iter().map(|cladding| cladding.decay_squared(beta).arg());
            angles.all(|angle| BOUND.contains(&angle) || may_be_turned && LOSSY.contains(&angle))
        };
        // A layer's own mode runs outwards, but a period may have taken a whole turn from its phase.
        decays(beta) && (self.convention.uniform || beta.re >= 0.0 || decays(beta + TAU / self.cell.period()))
    }

    /// Whether one constant medium fills the cell, which then guides nothing.
    pub fn is_bare(&self) -> bool {
        let system = self.system;
        let owners = system.owners(self.cell);
        let mut terms = owners.iter().flat_map(|&owner| system.materials.terms_of(owner));
        terms.all(|term| {
            term.kind.is_source() || term.formula.constant().is_some() && owners.first() == Some(&term.owner)
        }) && system.model.geometry.is_straight(self.lead)
    }

    /// Whether an exponent is that of a plane wave which no layer of the lead disturbs, as a film that conducts only in
    /// its own plane does not. That wave lies on the light line, and is not guided.
    fn is_plane_wave(&self, alpha: c64) -> bool {
        let materials = self.system.materials;
        let axis = self.system.model.geometry.frame(self.lead).outward;
        let square = self.claddings[0].square;
        let leaves_it_alone = |&owner: &Owner| {
            let mut terms = materials.terms_of(owner).into_iter().filter(|term| !term.kind.is_source());
            let Owner::Medium(id) = owner else { return terms.next().is_none() };
            let is_constant = terms.all(|term| term.formula.constant().is_some());
            let own = materials.bulk[id].b.at([0.0; 2]) / materials.media[id].a.at([0.0; 2]).along(axis)
                - materials.kz().powi(2);
            is_constant && (own - square).norm() <= 1e-12 * square.norm()
        };
        self.system.model.geometry.is_straight(self.lead)
            && self.system.owners(self.cell).iter().all(leaves_it_alone)
            && self.damping(alpha) < LOSSY_DAMPING
    }

    /// Whether fewer modes were `found` than there are without loss, where one of those is near the light line.
    pub fn has_lost_a_weak_mode(&self, lossless: &Lossless, found: &Channels) -> bool {
        let is_weak =
            |&alpha: &c64| self.claddings.iter().any(|of| of.decay_squared(self.beta(alpha)).norm() < of.square.norm());
        found.count() < lossless.modes.count() && lossless.modes.exponents.iter().any(is_weak)
    }

    pub fn turned_mode_error(&self) -> Error {
        Error::no_answer(format!(
            "lead \"{}\": a guided mode is so near its cut-off that, with this loss, its tail oscillates about as fast \
             as it decays, which the absorbing layers cannot follow; a lower `channels` leaves it out",
            self.system.model.problem.leads()[self.lead].name
        ))
    }

    fn weak_mode_error(&self, alpha: c64) -> Error {
        let beta = self.beta(alpha);
        if !self.is_lossless && self.claddings.iter().any(|of| of.decay_squared(beta).arg() > UNDAMPED) {
            return self.turned_mode_error();
        }
        let decay = self.claddings.iter().map(|of| of.decay(beta).norm()).fold(f64::INFINITY, f64::min);
        let mut reach = self.system.model.reach;
        reach.decay = (0.6 * decay * (decay * self.claddings[0].depth).min(1.0)).min(0.5 * reach.decay);
        let mut error = Error::no_answer(format!(
            "lead \"{}\": a guided mode is too weakly bound to resolve: its tail reaches over {:.0e} units of length, \
             so k is on or just above its cut-off; `channels` can leave it out",
            self.system.model.problem.leads()[self.lead].name,
            reach.decay.recip()
        ));
        error.retry = (reach.decay > WEAKEST * beta.norm()).then_some(reach);
        error
    }

    fn beta(&self, alpha: c64) -> c64 {
        (if self.convention.uniform { alpha } else { reduced(alpha) }) / self.cell.period()
    }

    pub fn are_one(&self, alpha: c64, other: c64) -> bool {
        let apart = if self.convention.uniform { alpha - other } else { reduced(alpha - other) };
        // A bound mode's faint decay may have been set to zero.
        apart.re.abs() < TIE && apart.im.abs() < if alpha.im * other.im == 0.0 { FAINT_DECAY } else { TIE }
    }

    /// The least number of times that a mode's tail falls by e in the layers.
    fn damping(&self, alpha: c64) -> f64 {
        self.claddings.iter().map(|cladding| cladding.damping(self.beta(alpha))).fold(f64::INFINITY, f64::min)
    }

    /// The damping at which the layers' end matters no more than the elements' error.
    fn needed(&self) -> f64 {
        0.75 * self.system.spaces.level.depth
    }
}

/// Whether a mode's phase turns faster than its amplitude falls, so that Re β² > 0.
pub(crate) fn is_travelling(alpha: &c64) -> bool {
    alpha.im.abs() < alpha.re.abs()
}

fn propagates(alpha: &c64) -> bool {
    alpha.im.abs() < FAINT_DECAY && alpha.im.abs() < 0.1 * alpha.re.abs()
}
