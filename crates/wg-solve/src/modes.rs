//! The modes of one lead.

use crate::refine::{Difference, check_channels, refine};
use crate::{Complex, Error, Field, LeadMethod, NoChannel, Options, Problem, limits};
use serde_json::{Value, json};
use std::f64::consts::TAU;
use std::sync::Arc;
use wg_bloch::CrossSection;
use wg_dense::{I, eig, mul, pick_columns, solve, worst};
use wg_dtn::{ClosureError, LeadClosure, ModeBasis, reduced};
use wg_model::Model;
use wg_system::{ClosedLead, Discretisation, System, lead_error};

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
    pub closed: Option<NoChannel>,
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
    /// k, and the lead's name and period.
    about: (f64, String, Option<f64>),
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
    pub wave: Option<Field>,
}

impl LeadModes {
    /// `outgoing` for an open channel, `damped` for any other mode of a lossy lead, and else `evanescent`.
    pub fn direction(&self, mode: &Mode) -> &'static str {
        match mode.group_velocity {
            Some(_) => "outgoing",
            None if self.closed == Some(NoChannel::Lossy) => "damped",
            None => "evanescent",
        }
    }

    /// What `waveguide modes --json` prints.
    pub fn to_json(&self) -> Value {
        let each = |value: &dyn Fn(&Mode) -> Value| self.modes.iter().map(value).collect::<Value>();
        json!({
            "k": self.about.0,
            "lead": self.about.1,
            "period": self.about.2,
            "method": self.method,
            "open_channels": self.open_channels,
            "closed": self.closed,
            "alpha": each(&|mode| json!(mode.alpha)),
            "alpha_error": each(&|mode| mode.error.into()),
            "direction": each(&|mode| self.direction(mode).into()),
            "group_velocity": each(&|mode| mode.group_velocity.into()),
            "decay": each(&|mode| (-mode.alpha.im).exp().into()),
            "error_estimate": self.error_estimate,
            "warnings": self.warnings,
        })
    }
}

/// The first `count` modes of a lead, given by its index.
pub fn modes(problem: &Problem, lead: usize, count: usize, options: &Options) -> Result<LeadModes, Error> {
    let about = problem.lead(lead)?;
    if !(1..=limits::MODES).contains(&count) {
        return Err(Error::input(format!("the count of modes must be from 1 to {}, not {count}", limits::MODES)));
    }
    let model = Arc::new(Model::for_modes(problem, &options.request()?, lead, count)?);
    let at_one_level = |spaces: Arc<Discretisation>| {
        DiscreteModes::new(System::new(&model, &model.materials, &spaces, options), lead, count)
    };
    let compare = |coarse: &DiscreteModes, fine: &DiscreteModes| {
        let [before, now] = [coarse, fine].map(|of| (of.channels.count(), of.closed.closure.margin));
        let eased = |alpha: &Complex| {
            let decay = if fine.closed.method == LeadMethod::Uniform { 0.0 } else { alpha.im };
            let weight = (FAST_DECAY - decay).exp().min(1.0) / alpha.norm().max(1.0);
            coarse.distance_from(*alpha) * weight.max(options.tolerance / LOOSEST).min(1.0)
        };
        let size = fine.exponents.iter().map(eased).fold(0.0, worst);
        // A speed is measured against that of a bulk wave, since it vanishes at a band edge.
        let bulk =
            fine.speeds.iter().fold(problem.k() / model.wavenumber_in(lead), |most, speed| most.max(speed.abs()));
        let in_speeds = coarse.speeds.iter().zip(&fine.speeds).take(count).map(|(a, b)| (a - b).abs() / bulk);
        check_channels(&about.name, before, now).unwrap_or(match in_speeds.fold(0.0, worst) {
            in_speeds if in_speeds <= size => Difference::Size(size, "the exponents"),
            in_speeds => Difference::Size(in_speeds, "the group velocities"),
        })
    };
    let refined = refine(&model, options, at_one_level, compare)?;
    let (DiscreteModes { closed, channels, exponents, speeds, why }, scale) =
        (&refined.answer, model.exponent_scale(lead));
    let shapes = options.fields.then(|| shapes(closed, channels, exponents)).transpose();
    let shapes = shapes.map_err(|error| lead_error(&model, lead, error))?;
    let mut modes = Vec::new();
    for (index, &alpha) in exponents.iter().enumerate() {
        let error = refined.coarser.as_ref().map_or(f64::INFINITY, |coarse| coarse.distance_from(alpha)) * scale;
        let wave = shapes.as_ref().map(|fields| Field::of_mode(&model, lead, &fields[index], (I * alpha).exp()));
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
    warnings.extend(closed.cut_off_warning(&about.name));
    warnings.extend(model.dispersion_warning(lead).filter(|_| !speeds.is_empty()));
    if options.harmonics.is_some()
        || options.backend.names().contains_key("eigensolver")
        || closed.method == LeadMethod::Custom
    {
        warnings
            .push("the closure or its harmonics were fixed, so the errors shown leave out the closure's own".into());
    }
    Ok(LeadModes {
        modes,
        open_channels: channels.count(),
        closed: *why,
        method: closed.method,
        error_estimate: refined.estimate,
        shortfall: refined.shortfall.or(missing),
        warnings,
        timings: model.timings.phases(),
        about: (problem.k(), about.name.clone(), about.period),
    })
}

/// The modes at one level of refinement.
#[derive(Clone)]
struct DiscreteModes {
    closed: ClosedLead,
    channels: ModeBasis,
    /// For the length of a cell: the channels', and then the others'.
    exponents: Vec<Complex>,
    /// The channels' group velocities.
    speeds: Vec<f64>,
    why: Option<NoChannel>,
}

impl DiscreteModes {
    fn new(system: System<'_>, lead: usize, count: usize) -> Result<Self, Error> {
        let (model, in_lead) = (system.model, system.in_lead(lead));
        let closed = system.close(lead, &Arc::new(system.cell(lead).keeping(wg_fem::Keep::Everywhere)), count)?;
        let guide = system.half_guide(lead, &closed, 0)?;
        let (channels, scale) = (guide.channels().clone(), model.exponent_scale(lead));
        let decaying = resolved(&closed).skip(channels.count()).take(count).copied();
        let decaying: Vec<Complex> = match model.problem.leads()[lead].period {
            Some(_) => decaying.map(reduced).collect(),
            None => unwrapped(&closed, decaying, system.options).map_err(&in_lead)?,
        };
        let travelling = system.exponents(lead, &guide).into_iter().map(|alpha| Complex::from(alpha / scale));
        Ok(Self {
            exponents: travelling.chain(decaying).take(count).collect(),
            speeds: group_velocities(&closed, &channels, model.problem.k()).map_err(&in_lead)?,
            why: system.why_no_channel(lead, &closed)?,
            closed,
            channels,
        })
    }

    /// The distance to the nearest of its exponents, up to whole turns.
    fn distance_from(&self, alpha: Complex) -> f64 {
        self.closed.closure.exponents.iter().map(|known| reduced(known - alpha).norm()).fold(f64::INFINITY, f64::min)
    }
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

/// The power, which is 1, over the energy in a unit of length.
fn group_velocities(closed: &ClosedLead, channels: &ModeBasis, k: f64) -> Result<Vec<f64>, ClosureError> {
    if channels.count() == 0 {
        return Ok(Vec::new());
    }
    let energy = closed.cell.energy(channels)?;
    Ok((0..channels.count()).map(|i| k * closed.cell.period() / energy[(i, i)].re).collect())
}

/// The field in one cell of the mode with each exponent. A channel has unit power; any other peaks at 1.
fn shapes(
    closed: &ClosedLead,
    channels: &ModeBasis,
    exponents: &[Complex],
) -> Result<Vec<wg_fem::Field>, ClosureError> {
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
