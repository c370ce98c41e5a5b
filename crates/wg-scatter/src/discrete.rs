//! The solution at one level of refinement, and how two of them are compared.

use crate::answer::{Emitter, Profile, WaveName};
use crate::interior::Interior;
use crate::modal::ModalResponse;
use crate::refine::{Difference, check_channels};
use crate::{Channel, Error, LeadReport, Solution};
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use wg_dense::{ZERO, c64, norm_max, worst};
use wg_system::Junction;
use wg_system::{ClosedLead, LeadMethod, NoChannel, PortSolution, System, trapped_error};

/// With an eigenvalue of the port system below this, k is that of a trapped mode.
const TRAPPED: f64 = 1e-7;
/// Below this, two levels must agree on that eigenvalue.
const NEARLY_TRAPPED: f64 = 1e-3;
/// Emitted amplitudes are measured against at least this share of the source's strength.
const FAINT_EMISSION: f64 = 1e-2;

/// A junction solved at one resolution.
#[derive(Clone)]
pub struct DiscreteSolution {
    /// The answer, with no estimate yet.
    pub solution: Solution,
    /// What else decides whether two resolutions agree.
    pub diagnostics: Diagnostics,
}

/// What is needed, besides two solutions, to judge their difference.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Diagnostics {
    /// Each lead's distance from a band edge.
    pub margins: Vec<f64>,
    /// The eigenvalue of the port system that is nearest to zero.
    pub nearest_eigenvalue: f64,
    /// The size of the sources' field round the probes, and of the incoming wave's.
    pub nearby: [f64; 2],
    /// An amplitude that the sources could send out, were there no cancellation.
    pub source_strength: f64,
    /// How much rounding may change S. Two levels can share that by chance.
    pub rounding: f64,
    /// How much the diffraction orders or the tails that ports leave out may change S. Two levels can share those too.
    #[serde(skip)]
    pub truncation: f64,
    /// What the junction shows of its resonances.
    pub interior: Interior,
    /// Where the caller fixed the closure, the distance from the solution with our exact one.
    pub closure_error: f64,
    /// That solution.
    #[serde(skip)]
    pub exact: Option<Arc<DiscreteSolution>>,
    /// In a sweep, the bands below k at α = 0 and π in each periodic lead.
    pub bands: Vec<usize>,
    /// In a sweep across cut-offs, what is fitted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub response: Option<ModalResponse>,
    /// In a sweep across many resonances, what is fitted: [`PortSolution::with_antennas`], column by column.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub extended: Vec<c64>,
}

impl Diagnostics {
    /// The same without the matrices that a sweep fits.
    #[must_use]
    pub fn without_responses(&self) -> Self {
        Self { response: None, extended: Vec::new(), ..self.clone() }
    }
}

impl DiscreteSolution {
    /// Solves at this k, which must be that of the system's coefficients.
    pub fn new(system: System<'_>, k: f64) -> Result<(Self, PortSolution), Error> {
        Self::of_reduced(system, k, system.reduce()?)
    }

    /// The same from the system's condensed junction and closed leads.
    pub(crate) fn of_reduced(
        system: System<'_>,
        k: f64,
        (junction, leads): (Junction, Vec<ClosedLead>),
    ) -> Result<(Self, PortSolution), Error> {
        let options = system.options;
        let (mut found, ports) = Self::join(system, k, junction.clone(), &leads, system.buffer())?;
        if options.has_fixed_closure() && options.order.zip(options.edge).is_none() {
            let exact_options = options.with_exact_closure();
            let exact = System::new(system.model, system.materials, system.spaces, &exact_options);
            let closed = exact.close_all(|lead| exact.close(lead, &leads[lead].cell, 0))?;
            let (exact, _) = Self::join(exact, k, junction, &closed, 0)?;
            let distance = found.distance_from(&exact, options.tolerance);
            found.diagnostics.exact = Some(Arc::new(exact));
            let other_channels = || Error::no_answer("the closure that was fixed does not give the leads' channels");
            found.diagnostics.closure_error = distance.ok_or_else(other_channels)?.0;
        }
        Ok((found, ports))
    }

    /// Solves with a condensed junction and closed leads.
    pub(crate) fn join(
        system: System<'_>,
        k: f64,
        junction: Junction,
        leads: &[ClosedLead],
        buffer: usize,
    ) -> Result<(Self, PortSolution), Error> {
        let (model, driven) = (system.model, system.materials.driven());
        let joined = system.join(junction, leads, buffer)?;
        let ports = model.timings.time("port system", || joined.solve())?;
        let nearest_eigenvalue = distance_from_trapping(&ports, leads)?;
        let probes_of = |column| model.timings.time("probes", || probes(system, &ports, column));
        let (probes, nearby) =
            if driven { probes_of(ports.channels())? } else { (vec![ZERO; system.spaces.probes.len()], 0.0) };
        let amplitudes = ports.amplitudes();
        let mut solution = Solution {
            k,
            s: amplitudes.subcols(0, ports.channels()).to_owned(),
            channels: Vec::new(),
            profiles: Arc::default(),
            leads: Vec::new(),
            probes,
            incoming: WaveName::incoming(system.options),
            radiation: None,
            incoming_probes: None,
            emitters: Emitter::all(system, &ports)?,
            gradients: Vec::new(),
            grid_gradients: Vec::new(),
            emitted: amplitudes.col_as_slice(ports.channels()).to_vec(),
            lossless: ports.system.junction.is_lossless()
                && leads
                    .iter()
                    .zip(&ports.system.leads)
                    .all(|(lead, guide)| lead.closure.lossless && guide.channels().count() >= lead.carriers()),
            reciprocal: system.materials.operator.is_symmetric(),
            driven,
            unradiated: None,
            error_estimate: f64::INFINITY,
            tolerance_met: None,
            unknowns: system.unknowns(leads.iter().map(|lead| &lead.cell), buffer),
            order: system.spaces.level.order,
            warnings: wg_base::Warning::texts(&model.warnings),
            timings: Vec::new(),
            field_data: None,
        };
        describe_leads(system, leads, &ports, &mut solution)?;
        describe_beams(system, &mut solution);
        let incoming = solution.incoming.and_then(|name| name.index(&solution));
        let (incoming_probes, incoming_nearby) =
            incoming.map(|wave| probes_of(ports.column(wave))).transpose()?.unzip();
        solution.incoming_probes = incoming_probes;
        if let Some(lead) = system.lead_of_unknown_power(leads) {
            let name = &solution.leads[lead].name;
            let cause = format!("lead \"{name}\" is open and lossy, so the power in its channels is not known");
            solution.warnings.push(format!("`radiated` is not given: {cause}"));
        } else if model.exterior.is_open() {
            let (losses, mut by_lead) = (system.losses(leads, &ports)?, vec![0.0; solution.leads.len()]);
            let carriers = solution.channels.iter().zip(losses).filter(|(channel, _)| channel.carries_power);
            carriers.for_each(|(channel, loss)| by_lead[channel.lead] += loss);
            solution.unradiated = Some(by_lead);
        }
        if !solution.probes.is_empty() && !driven && solution.incoming.is_none() {
            let warning = "the probes are 0: they show the field of `f` and `value`, and there is neither";
            solution.warnings.push(warning.into());
        }
        let margin = |lead: usize| system.margin(lead, &leads[lead], ports.system.leads[lead].paired_channels());
        let diagnostics = Diagnostics {
            margins: (0..solution.leads.len())
                .map(|lead| if lead < leads.len() { margin(lead) } else { 1.0 })
                .collect(),
            nearest_eigenvalue,
            nearby: [nearby, incoming_nearby.unwrap_or(0.0)],
            source_strength: wg_fem::source_strength(&system.materials.operator, system.spaces.junction.mesh()),
            rounding: leads.iter().map(ClosedLead::rounding).fold(ports.rounding(), worst),
            truncation: ports.truncation() + system.missed_in_tails(leads, &ports)?,
            interior: Interior::new(&ports),
            ..Diagnostics::default()
        };
        Ok((Self { solution, diagnostics }, ports))
    }

    /// Whether the closure's own error is too large, and finer elements do little against it.
    pub(crate) fn is_held_back_by_its_closure(&self, fine: &Self, tolerance: f64) -> bool {
        fine.diagnostics.closure_error > tolerance.max(0.1 * self.diagnostics.closure_error)
    }

    /// How far a finer resolution is from this one.
    pub fn difference_from(&self, fine: &Self, tolerance: f64) -> Difference {
        for (lead, report) in fine.solution.leads.iter().enumerate() {
            let [ours, theirs] =
                [self, fine].map(|of| (of.solution.leads[lead].open_channels, of.diagnostics.margins[lead]));
            if let Some(inconsistent) = check_channels(&report.name, ours, theirs) {
                return inconsistent;
            }
        }
        let [ours, theirs] = [self, fine].map(|of| of.diagnostics.nearest_eigenvalue);
        let is_closing_in = self.diagnostics.interior.is_closing_in(&fine.diagnostics.interior);
        if is_closing_in || theirs < NEARLY_TRAPPED && !((ours / theirs).ln().abs() < 0.5) {
            return Difference::Inconsistent(trapped_error().message);
        }
        let (size, quantity) = self.distance_from(fine, tolerance).unwrap_or((f64::INFINITY, "S"));
        let cause =
            if fine.diagnostics.interior.is_resonant() { "S, from rounding on a sharp resonance," } else { quantity };
        let truncation = Difference::Size(fine.diagnostics.truncation, "S, from what a port leaves out,");
        Difference::Size(size, quantity).worse(Difference::Size(fine.diagnostics.rounding, cause)).worse(truncation)
    }

    /// What the error of a probe is relative to.
    pub fn probe_scale(&self, tolerance: f64) -> f64 {
        probe_scale(&self.solution.probes, self.diagnostics.nearby[0], tolerance)
    }

    /// The same for the incoming wave's.
    pub fn incoming_probe_scale(&self, tolerance: f64) -> f64 {
        probe_scale(self.solution.incoming_probes.as_deref().unwrap_or_default(), self.diagnostics.nearby[1], tolerance)
    }

    /// The largest emitted amplitude, unless the source hardly radiates, as through a symmetry.
    pub fn emission_scale(&self) -> f64 {
        largest(&self.solution.emitted).max(FAINT_EMISSION * self.diagnostics.source_strength)
    }

    /// The largest difference and what it is in, if the two have the same channels.
    fn distance_from(&self, fine: &Self, tolerance: f64) -> Option<(f64, &'static str)> {
        let (ours, theirs) = (&self.solution, &fine.solution);
        if !ours.channels.iter().map(|channel| channel.lead).eq(theirs.channels.iter().map(|channel| channel.lead)) {
            return None;
        }
        let defect = worst(
            if theirs.reciprocal { theirs.reciprocity_defect() } else { 0.0 },
            theirs.unitarity_defect().unwrap_or(0.0),
        );
        let in_s = worst(norm_max((&ours.s - &theirs.s).as_ref()), 0.5 * defect);
        let apart = |a: &[c64], b: &[c64]| a.iter().zip(b).map(|(a, b)| (a - b).norm()).fold(0.0, worst);
        let [our_wave, their_wave] =
            [ours, theirs].map(|solution| solution.incoming_probes.as_deref().unwrap_or_default());
        let in_exponent = |at: usize| {
            let [coarse, fine] = [ours, theirs].map(|solution| solution.channels[at].exponent());
            // A period's exponent is known only up to whole turns, and so has no size of its own.
            let has_period = theirs.profiles.get(at).is_some_and(|profile| profile.has_period);
            if has_period {
                wg_dtn::reduced(coarse - fine).norm() / fine.norm().max(1.0)
            } else {
                (coarse - fine).norm() / fine.norm()
            }
        };
        let in_exponents =
            (0..theirs.channels.len()).filter(|&at| theirs.channels[at].alpha_imag != 0.0).map(in_exponent);
        let losses = ours.unradiated.iter().flatten().zip(theirs.unradiated.iter().flatten()).zip(&theirs.leads);
        let in_losses = losses.map(|((a, b), lead)| 0.5 * (a - b).abs() / lead.open_channels.max(1) as f64);
        let in_emitters = ours.emitters.iter().zip(&theirs.emitters).map(|(a, b)| a.distance_from(b, theirs.k));
        let others = [
            (in_emitters.fold(0.0, worst), "what a plane wave or a point source gives"),
            (in_losses.fold(0.0, worst), "the radiated power"),
            (in_exponents.fold(0.0, worst), "the channels' exponents"),
            (apart(&ours.probes, &theirs.probes) / fine.probe_scale(tolerance), "the probes"),
            (apart(our_wave, their_wave) / fine.incoming_probe_scale(tolerance), "the probes"),
            (apart(&ours.emitted, &theirs.emitted) / fine.emission_scale(), "the emitted amplitudes"),
        ];
        Some(others.into_iter().fold((in_s, "S"), |a, b| if b.0 > a.0 || b.0.is_nan() { b } else { a }))
    }
}

/// The port system's nearest eigenvalue, unless that says that the field is not unique.
fn distance_from_trapping(ports: &PortSolution, leads: &[ClosedLead]) -> Result<f64, Error> {
    // A mode on its cut-off may pass through the junction unchanged. It carries no power, so S is still unique.
    if leads.iter().any(|lead| !lead.closure.at_cut_off().is_empty()) {
        return Ok(1.0);
    }
    // At long wavelengths a rigid duct's plane wave makes the eigenvalue as small as its own phase is.
    let slowest = leads.iter().filter(|lead| lead.carriers() > 0).map(|lead| lead.closure.margin);
    let distance = ports.nearest_eigenvalue / slowest.fold(1.0, f64::min);
    if distance > TRAPPED { Ok(distance.min(f64::MAX)) } else { Err(trapped_error().into()) }
}

fn describe_leads(
    system: System<'_>,
    leads: &[ClosedLead],
    ports: &PortSolution,
    solution: &mut Solution,
) -> Result<(), Error> {
    let (model, mut profiles) = (system.model, Vec::new());
    for (lead, (closed, guide)) in leads.iter().zip(&ports.system.leads).enumerate() {
        let (name, exponents) =
            (model.problem.leads()[lead].name.clone(), system.exponents(lead, guide.paired_channels()));
        let orders = model.uniform[lead].then(|| guide.orders()).flatten();
        let types = system.mode_types(lead, guide);
        let channel = |(number, alpha): (usize, &c64)| Channel {
            lead,
            name: format!("{name}:{number}"),
            alpha: alpha.re,
            alpha_imag: alpha.im,
            carries_power: closed.carries_power(number - 1),
            order: orders.as_ref().map(|orders| orders[number - 1].0),
            polarisation: types.get(number - 1).map(|of| of.0.to_owned()),
            mode: types.get(number - 1).and_then(|of| of.1.clone()),
        };
        solution.channels.extend((1..).zip(&exponents).map(channel));
        let (uniform, has_period) = (model.uniform[lead], model.problem.leads()[lead].period.is_some());
        profiles.extend(guide.profiles().into_iter().map(|series| Profile { series, uniform, has_period }));
        solution.warnings.extend(closed.cut_off_warning(&name));
        if model.exterior.is_tapped(lead)
            && (system.options.method != wg_system::Method::Auto || system.options.backend.closure().is_some())
        {
            solution.warnings.push(format!(
                "lead \"{name}\" is uniform and open, so the junction's own layers end it, and no closure is used"
            ));
        }
        if closed.closure.crossing && !uniform {
            solution.warnings.push(format!(
                "lead \"{name}\": two bands meet at this k, and are taken to cross; a gap in which waves decay by less \
                 than {:.0e} a period would not be seen",
                wg_system::RESOLUTION
            ));
        }
        let original = Some(model.original(lead).0).filter(|&original| original != lead);
        let known = original
            .and_then(|at| solution.leads[at].closed)
            .filter(|_| model.problem.leads()[lead].channels.is_none());
        let why = known.map_or_else(|| system.why_no_channel(lead, closed), |why| Ok(Some(why)))?;
        let cause = match why {
            Some(NoChannel::Lossy) => Some("is so lossy that no mode is like one that it would have without its loss"),
            Some(NoChannel::Leaky) => Some("has a best mode that leaks over 1e-4 of its amplitude in a wavelength"),
            _ => None,
        };
        let remedy = "to have S in its least damped modes, give it `channels = 1` or more";
        solution.warnings.extend(cause.map(|cause| format!("lead \"{name}\" {cause}, so it has no channel; {remedy}")));
        let open_channels = exponents.len();
        let same_as = original.map(|at| solution.leads[at].name.clone());
        solution.leads.push(LeadReport { name, method: closed.method, open_channels, closed: why, same_as });
    }
    solution.profiles = profiles.into();
    Ok(())
}

/// Lists each Gaussian beam as a lead with one channel.
fn describe_beams(system: System<'_>, solution: &mut Solution) {
    let mut profiles = solution.profiles.to_vec();
    for beam in system.model.problem.setting().gaussian_beams() {
        let (name, lead) = (beam.name.clone(), solution.leads.len());
        let channel = Channel {
            name: format!("{name}:1"),
            lead,
            alpha: 0.0,
            alpha_imag: 0.0,
            carries_power: true,
            order: None,
            polarisation: None,
            mode: None,
        };
        solution.channels.push(channel);
        solution.leads.push(LeadReport {
            name,
            method: LeadMethod::Beam,
            open_channels: 1,
            closed: None,
            same_as: None,
        });
        profiles.push(Profile { series: vec![c64::ONE], uniform: true, has_period: false });
    }
    solution.profiles = profiles.into();
    for wave in solution.emitters.iter().filter(|own| own.enhancement.is_none() && own.cross_sections.is_none()) {
        let cause = "the background has loss, so what the junction takes out of the wave depends on the box";
        solution.warnings.push(format!("\"{}\" has no cross-sections: {cause}", wave.name));
    }
}

/// One solution's field at each probe, and its largest size at the corners of their triangles.
fn probes(system: System<'_>, ports: &PortSolution, column: usize) -> Result<(Vec<c64>, f64), Error> {
    let sites = &system.spaces.probes;
    let (mut values, mut nearby, mut order) = (vec![ZERO; sites.len()], 0.0, Vec::from_iter(0..sites.len()));
    order.sort_by_key(|&probe| sites[probe].cell);
    for group in order.chunk_by(|&a, &b| sites[a].cell == sites[b].cell) {
        let field = ports.field(system.model, column, sites[group[0]].cell)?;
        for &probe in group {
            let points = [sites[probe].reference, [0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [0.3, 0.3]];
            let found = field.at(sites[probe].triangle, &points);
            let gauge = |(lead, _)| {
                system.model.gauge_factor(&system.materials.operator, lead, system.model.problem.probes()[probe].point)
            };
            (values[probe], nearby) =
                (found[0] * sites[probe].cell.map_or(c64::ONE, gauge), worst(nearby, largest(&found)));
        }
    }
    if !nearby.is_finite() {
        return Err(Error::no_answer("the solve failed: a probe is not a number"));
    }
    Ok((values, nearby))
}

/// The largest probe. If all lie on walls or nodal lines they have no size of their own, and the field's is used.
fn probe_scale(probes: &[c64], nearby: f64, tolerance: f64) -> f64 {
    if largest(probes) < tolerance * nearby { nearby } else { largest(probes) }
}

fn largest(values: &[c64]) -> f64 {
    values.iter().map(|value| value.norm()).fold(f64::MIN_POSITIVE, worst)
}
