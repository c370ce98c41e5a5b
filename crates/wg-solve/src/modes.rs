//! The modes of one lead.

use crate::discrete::Discretisation;
use crate::ladder::{Gap, climb, first_order};
use crate::leads::{Case, ClosedLead, doubt_about_channels};
use crate::model::Model;
use crate::solve::reduced;
use crate::{Closed, Complex, Error, LeadMethod, Options, Problem, Wave, limits};
use std::f64::consts::TAU;
use std::sync::Arc;
use wg_bloch::CrossSection;
use wg_dense::{I, eig, mul, pick_columns, solve, worst};
use wg_dtn::{ClosureError, LeadClosure, Waves};

/// Past this decay a period, the tolerance is eased in step with the mode's size after one period.
const FAST_DECAY: f64 = 8.0;
/// In a cell, a mode that decays by more than this is lost in rounding, which then looks like a mode.
const RESOLVED_DECAY: f64 = 24.0;
/// No exponent is reported as within the tolerance unless it is known this well.
const LOOSEST: f64 = 1e-3;

/// A lead's outgoing and decaying modes, slowest decay first.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct LeadModes {
    /// The modes. The open channels come first, in the order that S has them.
    pub modes: Vec<Mode>,
    /// How many channels are open.
    pub open_channels: usize,
    /// Why none is.
    pub closed: Option<Closed>,
    /// How the modes were found.
    pub method: LeadMethod,
    /// The largest error of a group velocity or an exponent, eased for modes with Im α > 8 a period. Infinite if the
    /// elements were fixed.
    pub error_estimate: f64,
    /// Why the tolerance was not reached, or why there are fewer modes than were asked for.
    pub shortfall: Option<String>,
    /// What the user should know, though it stopped nothing.
    pub warnings: Vec<String>,
    /// Seconds by phase.
    pub timings: Vec<(&'static str, f64)>,
}

/// A mode that is e^{iα} times as large one period further out.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Mode {
    /// The exponent for a period, with Re α in (−π, π]; in a lead with no period, for a unit of length.
    pub alpha: Complex,
    /// The exponent's difference from a coarser solve.
    pub error: f64,
    /// For an open channel, dk/dβ, where β is the phase gained in a unit of length. It is positive: the mode goes out.
    pub group_velocity: Option<f64>,
    /// A few periods of its field, if [`Options::fields`] was set.
    pub wave: Option<Wave>,
}

/// The first `count` modes of a lead, given by its index.
pub fn modes(problem: &Problem, lead: usize, count: usize, options: &Options) -> Result<LeadModes, Error> {
    Model::check_lead(problem, lead)?;
    if !(1..=limits::MODES).contains(&count) {
        return Err(Error::input(format!("the count of modes must be from 1 to {}, not {count}", limits::MODES)));
    }
    let model = Arc::new(Model::for_modes(problem, options, lead, count)?);
    let (case, name) = (Case::new(&model, options), &problem.leads()[lead].name);
    let attempt = |spaces: Arc<Discretisation>| {
        let cell = Arc::new(spaces.cell(&model, &model.materials, lead, true));
        let closed = case.close(lead, &cell, spaces.rung, count)?;
        let guide = case.half_guide(lead, &closed, 0)?;
        let speeds =
            group_velocities(&closed, guide.channels(), problem.k()).map_err(|error| case.blame(lead, error))?;
        Ok((closed, Arc::new(guide), speeds))
    };
    let compare = |(coarse, _, before): &(ClosedLead, _, Vec<f64>), (fine, _, speeds): &(ClosedLead, _, Vec<f64>)| {
        let state = |closed: &ClosedLead| (closed.closure.channels.count(), closed.closure.margin);
        let eased = |alpha: &Complex| {
            let decay = if fine.method == LeadMethod::Uniform { 0.0 } else { alpha.im };
            let weight = (FAST_DECAY - decay).exp().min(1.0) / alpha.norm().max(1.0);
            error_of(*alpha, coarse) * weight.max(options.tolerance / LOOSEST).min(1.0)
        };
        let size = resolved(fine).take(count).map(eased).fold(0.0, worst);
        // A speed is measured against that of a bulk wave, since it vanishes at a band edge.
        let bulk = speeds.iter().fold(problem.k() / model.wavenumber_in(lead), |most, speed| most.max(speed.abs()));
        let in_speeds = before.iter().zip(speeds).take(count).map(|(a, b)| (a - b).abs() / bulk).fold(0.0, worst);
        let size = if in_speeds <= size { (size, "the exponents") } else { (in_speeds, "the group velocities") };
        doubt_about_channels(name, state(coarse), state(fine)).unwrap_or(Gap::Size(size.0, size.1))
    };
    let climbed = climb(&model, options, first_order(&model, options), attempt, compare)?;
    let ((closed, guide, speeds), scale) = (&climbed.answer, model.exponent_scale(lead));
    let (channels, open) = (guide.channels(), guide.channels().count());
    let travelling = model.exponents_of(lead, guide).into_iter().map(|alpha| Complex::from(alpha / scale));
    let decaying = resolved(closed).skip(open).take(count).copied();
    let decaying: Vec<Complex> = match problem.leads()[lead].period {
        Some(_) => decaying.map(reduced).collect(),
        None => unwrapped(closed, decaying, options).map_err(|error| case.blame(lead, error))?,
    };
    let exponents: Vec<Complex> = travelling.chain(decaying).take(count).collect();
    let shapes = options.fields.then(|| shapes(closed, channels, &exponents)).transpose();
    let shapes = shapes.map_err(|error| case.blame(lead, error))?;
    let mut modes = Vec::new();
    for (index, &alpha) in exponents.iter().enumerate() {
        let error = climbed.coarser.as_ref().map_or(f64::INFINITY, |coarse| error_of(alpha, &coarse.0)) * scale;
        let wave = shapes.as_ref().map(|fields| Wave::of_mode(&model, lead, &fields[index], (I * alpha).exp()));
        modes.push(Mode { alpha: alpha * scale, error, group_velocity: speeds.get(index).copied(), wave });
    }
    let missing = (modes.len() < count).then(|| {
        let cause = format!("the rest decay by more than e^-{RESOLVED_DECAY} in a period, which a cell cannot resolve");
        format!(
            "only {} of the {count} modes were found: {cause}; on a smooth lead, the method `fourier` can",
            modes.len()
        )
    });
    let mut warnings = model.warnings.clone();
    warnings
        .extend(closed.cut_off_warning(name).into_iter().chain(model.dispersion_warning(lead).filter(|_| open > 0)));
    if options.harmonics.is_some() {
        warnings
            .push("the number of harmonics was fixed, so the errors shown leave out that of the Fourier series".into());
    }
    Ok(LeadModes {
        modes,
        open_channels: open,
        closed: case.why_closed(lead, closed)?,
        method: closed.method,
        error_estimate: climbed.estimate,
        shortfall: climbed.shortfall.or(missing),
        warnings,
        timings: model.timings.phases(),
    })
}

/// The exponents that are more than rounding.
fn resolved(closed: &ClosedLead) -> impl Iterator<Item = &Complex> {
    let exact = matches!(closed.method, LeadMethod::Fourier | LeadMethod::Uniform);
    closed.closure.exponents.iter().filter(move |alpha| exact || alpha.im < RESOLVED_DECAY)
}

/// A uniform lead's exponents, with the whole turns that a cell cannot see but its cross-section can.
fn unwrapped(
    closed: &ClosedLead,
    exponents: impl Iterator<Item = Complex>,
    options: &Options,
) -> Result<Vec<Complex>, ClosureError> {
    if closed.method == LeadMethod::Uniform {
        return Ok(exponents.collect());
    }
    let known = CrossSection::new(options.resolution()).close(&closed.cell)?.exponents;
    let turned = |alpha: Complex| {
        let nearest = known.iter().min_by(|a, b| reduced(*a - alpha).norm().total_cmp(&reduced(*b - alpha).norm()));
        alpha + nearest.map_or(0.0, |known| TAU * ((known.re - alpha.re) / TAU).round())
    };
    Ok(exponents.map(turned).collect())
}

/// The distance to the nearest of a lead's exponents, up to whole turns.
fn error_of(alpha: Complex, other: &ClosedLead) -> f64 {
    other.closure.exponents.iter().map(|known| reduced(known - alpha).norm()).fold(f64::INFINITY, f64::min)
}

/// The power, which is 1, over the energy in a unit of length.
fn group_velocities(closed: &ClosedLead, channels: &Waves, k: f64) -> Result<Vec<f64>, ClosureError> {
    if channels.count() == 0 {
        return Ok(Vec::new());
    }
    let energy = closed.cell.energy(channels)?;
    Ok((0..channels.count()).map(|i| k * closed.cell.period() / energy[(i, i)].re).collect())
}

/// The field in one cell of the mode with each exponent. A channel has unit power; any other peaks at 1.
fn shapes(closed: &ClosedLead, channels: &Waves, exponents: &[Complex]) -> Result<Vec<wg_fem::Field>, ClosureError> {
    let outgoing = &closed.closure.outgoing;
    // The step loses modes that decay fast. In a uniform lead, the fluxes tell those apart.
    let is_uniform = closed.method == LeadMethod::Uniform;
    let [weight, _] = closed.cell.section().pencil(closed.cell.equation(), None);
    let slopes = || solve(mul(weight.as_ref(), outgoing.traces.as_ref()).as_ref(), outgoing.fluxes.as_ref());
    let (multipliers, vectors) = eig(if is_uniform { slopes()? } else { outgoing.step.clone() }.as_ref())?;
    let mut chosen = Vec::new();
    for alpha in exponents.iter().skip(channels.count()) {
        let wanted = if is_uniform { I * alpha / closed.cell.period() } else { (I * alpha).exp() };
        let distance = |i: &usize| (multipliers[*i] - wanted).norm();
        let unused = (0..multipliers.len()).filter(|i| !chosen.contains(i));
        chosen.extend(unused.min_by(|a, b| distance(a).total_cmp(&distance(b))));
    }
    let decaying = closed.cell.fields(&outgoing.combined(pick_columns(vectors.as_ref(), &chosen).as_ref())?)?;
    let scaled = decaying.iter().map(|field| field.times(field.peak().inv()));
    Ok(closed.cell.fields(channels)?.into_iter().chain(scaled).collect())
}
