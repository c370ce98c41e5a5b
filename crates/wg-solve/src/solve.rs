//! One junction at one k, to a tolerance.

use crate::discrete::{Discretisation, Site};
use crate::ladder::{Climbed, Gap, climb, first_order};
use crate::leads::{Case, ClosedLead, doubt_about_channels};
use crate::model::{Model, show};
use crate::picture::Kept;
use crate::ports::{Joined, trapped};
use crate::{Channel, Complex, Error, ErrorKind, LeadReport, Options, Problem, Solution};
use rayon::prelude::*;
use std::f64::consts::PI;
use std::sync::Arc;
use wg_dense::{ZERO, norm_max, worst};
use wg_fem::Condensed;

/// With an eigenvalue of the port system below this, k is that of a trapped mode.
const TRAPPED: f64 = 1e-7;
/// Below this, two resolutions must agree on that eigenvalue.
const NEARLY_TRAPPED: f64 = 1e-3;
/// Emitted amplitudes are measured against at least this share of the source's strength.
const FAINT_EMISSION: f64 = 1e-2;

/// Solves a problem to the tolerance of the options.
///
/// If that is out of reach the error says why, and [`Error::best`] has the best solution found.
pub fn solve(problem: &Problem, options: &Options) -> Result<Solution, Error> {
    let model = Arc::new(Model::new(problem, options)?);
    let mut climbed = converge(&model, options)?;
    if options.truncates() && climbed.estimate.is_finite() {
        // Refining the elements does not show the error of a truncation that the caller fixed. The exact closure does.
        let exact = converge(&model, &Options { fields: false, ..options.untruncated() })?;
        let apart = match climbed.answer.distance_from(&exact.answer, options.tolerance) {
            Some((apart, _)) => apart + if apart > options.tolerance { exact.estimate } else { 0.0 },
            None => return Err(Error::no_answer("the Fourier modes that were fixed do not give the leads' channels")),
        };
        climbed.estimate = worst(climbed.estimate, apart);
        if !(apart <= options.tolerance) {
            let cause = "the harmonics, modes and buffer cells that were fixed leave an error of";
            climbed.shortfall =
                Some(format!("the tolerance {:.0e} was not reached: {cause} {apart:.1e}", options.tolerance));
        }
    }
    if let Some((probe, drift)) = model.farthest_drift() {
        climbed.estimate = climbed.estimate.max(drift);
        if drift > options.tolerance && climbed.estimate.is_finite() {
            let cause = format!("the probe at {} is so far away that rounding may turn it by {drift:.0e}", show(probe));
            climbed.shortfall = Some(format!("the tolerance {:.0e} was not reached: {cause}", options.tolerance));
        }
    }
    let solution =
        Solution { error_estimate: climbed.estimate, timings: model.timings.phases(), ..climbed.answer.solution };
    match climbed.shortfall {
        None => Ok(solution),
        Some(shortfall) => Err(Error::new(ErrorKind::Inaccurate, shortfall).with_best(solution)),
    }
}

fn converge(model: &Arc<Model>, options: &Options) -> Result<Climbed<Attempt>, Error> {
    let problem = &model.problem;
    let case = Case::new(model, options);
    let attempt = |spaces: Arc<Discretisation>| {
        let (mut attempt, joined) = Attempt::new(case, problem.k(), &spaces)?;
        attempt.solution.kept = options.fields.then(|| Arc::new(Kept { model: model.clone(), joined }));
        Ok(attempt)
    };
    let compare = |coarse: &Attempt, fine: &Attempt| coarse.gap_to(fine, options.tolerance);
    climb(model, options, first_order(model, options), attempt, compare)
}

/// A solution at one resolution, with what is needed to compare it with another.
#[derive(Clone)]
pub(crate) struct Attempt {
    pub solution: Solution,
    /// Each lead's distance from a band edge.
    pub margins: Vec<f64>,
    pub nearest_eigenvalue: f64,
    /// The size of the field round the probes.
    pub nearby: f64,
    /// The same for the incoming wave.
    pub incoming_nearby: f64,
    /// An amplitude that the sources could send out, were there no cancellation.
    pub source_strength: f64,
    /// How much rounding may change S.
    pub rounding: f64,
    /// In a sweep, the bands below k at α = 0 and π in each periodic lead.
    pub bands: Vec<usize>,
}

impl Attempt {
    pub fn new(case: Case<'_>, k: f64, spaces: &Discretisation) -> Result<(Self, Joined), Error> {
        let (model, fields) = (case.model, case.options.fields);
        let cells = spaces.lead_cells(model, case.materials, fields);
        let (leads, junction) = rayon::join(
            || case.close_all(|lead| case.close(lead, &cells[lead], spaces.rung, 0)),
            || spaces.condense(model, case.materials, &cells, fields),
        );
        let junction = junction.map_err(|error| case.materials.explain(&model.problem, &error))?;
        Self::join(case, k, spaces, Arc::new(junction), &leads?, case.buffer())
    }

    /// Joins a condensed junction to closed leads.
    pub fn join(
        case: Case<'_>,
        k: f64,
        spaces: &Discretisation,
        junction: Arc<Condensed>,
        leads: &[ClosedLead],
        buffer: usize,
    ) -> Result<(Self, Joined), Error> {
        let model = case.model;
        let guides: Vec<_> =
            leads.par_iter().enumerate().map(|(lead, closed)| case.half_guide(lead, closed, buffer)).collect();
        let guides = guides.into_iter().collect::<Result<_, _>>()?;
        let joined = model.timings.time("port system", || Joined::new(junction, guides))?;
        // At long wavelengths a rigid duct's plane wave makes this eigenvalue as small as its own phase is.
        let slowest = leads.iter().filter(|lead| lead.closure.channels.count() > 0).map(|lead| lead.closure.margin);
        // A mode on its cut-off may pass through the junction unchanged. It carries no power, so S is still unique.
        let on_cut_off = leads.iter().any(|lead| !lead.closure.at_cut_off().is_empty());
        let nearest_eigenvalue = if on_cut_off { 1.0 } else { joined.nearest_eigenvalue / slowest.fold(1.0, f64::min) };
        if !(nearest_eigenvalue > TRAPPED) {
            return Err(trapped());
        }
        let probes_of = |column| model.timings.time("probes", || probes(case, &spaces.probes, &joined, column));
        let (driven, amplitudes) = (case.materials.driven(), joined.amplitudes());
        let (probes, nearby) =
            if driven { probes_of(joined.channels())? } else { (vec![ZERO; spaces.probes.len()], 0.0) };
        let incoming = case.options.incoming.and_then(|(lead, number)| joined.channel(lead, number));
        let (incoming_probes, incoming_nearby) = incoming.map(probes_of).transpose()?.unzip();
        let mut solution = Solution {
            k,
            s: amplitudes.subcols(0, joined.channels()).to_owned(),
            channels: Vec::new(),
            profiles: crate::sweep::Profile::of_channels(model, &joined),
            leads: Vec::new(),
            probes,
            incoming_probes,
            emitted: amplitudes.col_as_slice(joined.channels()).to_vec(),
            lossless: joined.junction.is_real() && leads.iter().all(|lead| lead.closure.lossless),
            driven,
            error_estimate: f64::INFINITY,
            unknowns: spaces.unknowns(model, &leads.iter().map(|lead| lead.cell.clone()).collect::<Vec<_>>(), buffer),
            order: spaces.rung.order,
            warnings: model.warnings.clone(),
            timings: Vec::new(),
            kept: None,
        };
        for (lead, closed) in leads.iter().enumerate() {
            describe_lead(case, lead, closed, &joined, &mut solution)?;
        }
        if !model.problem.probes().is_empty() && !driven && incoming.is_none() {
            solution
                .warnings
                .push("the probes are 0: they show the field of `f` and `value`, and there is neither".into());
        }
        let margins = leads.iter().map(|lead| lead.closure.margin).collect();
        let source_strength = case.materials.equation.source_strength(spaces.junction.mesh());
        let incoming_nearby = incoming_nearby.unwrap_or(0.0);
        let (rounding, bands) = (leads.iter().map(ClosedLead::rounding).fold(joined.rounding(), worst), Vec::new());
        Ok((
            Self { solution, margins, nearest_eigenvalue, nearby, incoming_nearby, source_strength, rounding, bands },
            joined,
        ))
    }

    pub fn gap_to(&self, fine: &Self, tolerance: f64) -> Gap {
        let (ours, theirs) = (&self.solution, &fine.solution);
        for (lead, (coarse, report)) in ours.leads.iter().zip(&theirs.leads).enumerate() {
            let states = [(coarse.open_channels, self.margins[lead]), (report.open_channels, fine.margins[lead])];
            if let Some(doubt) = doubt_about_channels(&report.name, states[0], states[1]) {
                return doubt;
            }
        }
        let eigenvalues = [self.nearest_eigenvalue, fine.nearest_eigenvalue];
        if eigenvalues[1] < NEARLY_TRAPPED && !((eigenvalues[0] / eigenvalues[1]).ln().abs() < 0.5) {
            return Gap::Doubt(trapped().to_string());
        }
        let (size, quantity) = self.distance_from(fine, tolerance).unwrap_or((f64::INFINITY, "S"));
        Gap::Size(size, quantity)
    }

    /// The largest difference and what it is in, if the two have the same channels.
    fn distance_from(&self, fine: &Self, tolerance: f64) -> Option<(f64, &'static str)> {
        let (ours, theirs) = (&self.solution, &fine.solution);
        if !ours.channels.iter().map(|channel| channel.lead).eq(theirs.channels.iter().map(|channel| channel.lead)) {
            return None;
        }
        let defect = worst(theirs.reciprocity_defect(), theirs.unitarity_defect().unwrap_or(0.0));
        let in_s = worst(norm_max((&ours.s - &theirs.s).as_ref()), worst(0.5 * defect, fine.rounding));
        let apart = |ours: &[Complex], theirs: &[Complex]| {
            ours.iter().zip(theirs).map(|(a, b)| (a - b).norm()).fold(0.0, worst)
        };
        let [our_wave, their_wave] = [ours, theirs].map(|solution| solution.incoming_probes().unwrap_or_default());
        let others = [
            (apart(&ours.probes, &theirs.probes) / fine.probe_scale(tolerance), "the probes"),
            (apart(our_wave, their_wave) / probe_scale(their_wave, fine.incoming_nearby, tolerance), "the probes"),
            (apart(&ours.emitted, &theirs.emitted) / fine.emission_scale(), "the emitted amplitudes"),
        ];
        Some(others.into_iter().fold((in_s, "S"), |a, b| if b.0 > a.0 || b.0.is_nan() { b } else { a }))
    }

    pub fn probe_scale(&self, tolerance: f64) -> f64 {
        probe_scale(&self.solution.probes, self.nearby, tolerance)
    }

    /// The largest emitted amplitude, unless the source hardly radiates, as through a symmetry.
    pub fn emission_scale(&self) -> f64 {
        largest(&self.solution.emitted).max(FAINT_EMISSION * self.source_strength)
    }
}

/// The largest probe. If all lie on walls or nodal lines they have no size of their own, and the field's is used.
fn probe_scale(probes: &[Complex], nearby: f64, tolerance: f64) -> f64 {
    if largest(probes) < tolerance * nearby { nearby } else { largest(probes) }
}

fn largest(values: &[Complex]) -> f64 {
    values.iter().map(|value| value.norm()).fold(f64::MIN_POSITIVE, worst)
}

/// An exponent with its real part in (−π, π], where rounding does not take π to −π.
pub(crate) fn reduced(alpha: Complex) -> Complex {
    let turns = ((alpha.re - 1e-9 - PI) / (2.0 * PI)).ceil();
    Complex::new((alpha.re - 2.0 * PI * turns).min(PI), alpha.im)
}

fn describe_lead(
    case: Case<'_>,
    lead: usize,
    closed: &ClosedLead,
    joined: &Joined,
    solution: &mut Solution,
) -> Result<(), Error> {
    let (model, exponents) = (case.model, case.model.exponents_of(lead, &joined.leads[lead]));
    let name = model.problem.leads()[lead].name.clone();
    solution.warnings.extend(closed.cut_off_warning(&name));
    for (number, &alpha) in (1..).zip(&exponents) {
        solution.channels.push(Channel { lead, name: format!("{name}:{number}"), alpha });
    }
    if closed.closure.crossing && !model.uniform[lead] {
        solution.warnings.push(format!(
            "lead \"{name}\": two bands meet at this k, and are taken to cross; a gap in which waves decay by less than \
             {:.0e} a period would not be seen",
            case.options.resolution()
        ));
    }
    let same_as = model.twins[lead].as_ref().map(|twin| twin.of);
    let why = match same_as {
        Some(original) => solution.leads[original].closed,
        None => case.why_closed(lead, closed)?,
    };
    solution.leads.push(LeadReport {
        name,
        method: closed.method,
        open_channels: exponents.len(),
        closed: why,
        same_as,
    });
    Ok(())
}

/// One solution's field at each site, and its largest size at the corners of their triangles.
fn probes(case: Case<'_>, sites: &[Site], joined: &Joined, column: usize) -> Result<(Vec<Complex>, f64), Error> {
    let (mut values, mut nearby) = (vec![ZERO; sites.len()], 0.0);
    let mut order: Vec<usize> = (0..sites.len()).collect();
    order.sort_by_key(|&probe| sites[probe].cell);
    for group in order.chunk_by(|&a, &b| sites[a].cell == sites[b].cell) {
        let field = match sites[group[0]].cell {
            None => joined.junction_field(column),
            Some((lead, cell)) => {
                let state = joined.states[lead].subcols(column, 1);
                let fields = joined.leads[lead].fields(state, cell - case.model.cells_inside(lead) as u64);
                fields.map_err(|error| case.blame(lead, error))?.remove(0)
            }
        };
        for &probe in group {
            let found = field
                .at(sites[probe].triangle, &[sites[probe].reference, [0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [0.3, 0.3]]);
            values[probe] = found[0];
            nearby = found.iter().map(|value| value.norm()).fold(nearby, worst);
        }
    }
    if nearby.is_finite() {
        Ok((values, nearby))
    } else {
        Err(Error::no_answer("the solve failed: a probe is not a number"))
    }
}
