//! The small dense system T(k) that joins the condensed junction to its leads.

use crate::port_basis::PortBasis;
use crate::{Junction, lead_error};
use std::f64::consts::{FRAC_PI_2, PI};
use wg_cell::ElementCell;
use wg_dense::{
    CMat, CRef, Lu, block_diagonal, c64, diagonal, hstack, mul, mul_adjoint, norm_max, solve, vstack, worst,
};
use wg_dtn::HalfGuide;
use wg_fem::Field;
use wg_model::{Error, Model};

/// A solve whose residual is above this share of its terms has failed.
const LARGEST_RESIDUAL: f64 = 1e-9;
/// ∫ |b| |u|² is seldom more than this many times the mean square of what the antennas read.
const ENERGY_PER_READING: f64 = 4.0;
/// Rounding moves a resonance by up to this share of k, times the cube of the order.
const DETUNING: f64 = 0.1 * f64::EPSILON;
/// If rounding may move a resonance by this share of its distance from k, nothing is known of its part in S.
const UNRESOLVED: f64 = 0.3;
/// A wave that stores less energy than this excites no such resonance. A mode that a symmetry traps is of this kind.
const EXCITED: f64 = 1e4;

/// The balance of fluxes on the ports.
///
/// The unknowns are the coefficients of each lead's outgoing solutions, what each tap of the illumination reads, and
/// the junction's inner unknowns.
pub struct PortSystem {
    /// The condensed junction.
    pub junction: Junction,
    /// The leads.
    pub leads: Vec<HalfGuide<ElementCell>>,
    /// The flux that the junction needs, less what the leads have, for each unknown.
    matrix: CMat,
    /// The same for a unit wave coming in through each channel, and then for each plane wave and point source.
    incoming: CMat,
    factors: Factors,
    /// The junction's values for each unknown, in a block for each lead, the illumination and the inner unknowns.
    traces: Vec<CMat>,
}

/// What takes the amplitudes of u at the ports to those that are reported.
#[derive(Default)]
pub(crate) struct Factors {
    /// For each channel, the reported amplitude of a unit wave that leaves.
    pub outgoing: Vec<c64>,
    /// For each channel, plane wave and point source, the amplitude with which its unit wave arrives.
    pub incoming: Vec<c64>,
}

/// The solutions for a wave in each channel in turn, for `f` and `value` alone, and for each plane wave and point source.
pub struct PortSolution {
    /// What was solved.
    pub system: PortSystem,
    /// The eigenvalue of T(k) that is nearest to zero, relative to the norm of traces. It vanishes at a trapped mode.
    pub nearest_eigenvalue: f64,
    /// What each antenna reads of each other, with no wave coming in. Every resonance is a strong pole of this.
    pub antenna_response: CMat,
    /// Each lead's states, with a column for each solution.
    pub(crate) states: Vec<CMat>,
    /// The junction's unknowns, with a column for each solution.
    values: CMat,
    /// What each tap of the illumination reads, with a column for each solution.
    readings: CMat,
    /// Whether the solution after the channels' is that of `f` and `value`.
    driven: bool,
}

impl PortSystem {
    /// `added` goes into the first rows and columns of the junction's matrix.
    pub(crate) fn new(junction: Junction, leads: Vec<HalfGuide<ElementCell>>, added: Option<CMat>) -> Self {
        let corrected = added.map(|added| {
            let mut sum = junction.matrix().to_owned();
            let mut block = sum.as_mut().submatrix_mut(0, 0, added.nrows(), added.ncols());
            block += added;
            sum
        });
        let equations = corrected.as_ref().map_or(junction.matrix(), CMat::as_ref);
        let projected = PortBasis(&leads).project(equations);
        let equations = projected.as_ref().map_or(equations, CMat::as_ref);
        let (size, open) = (equations.nrows(), leads.iter().map(|lead| lead.channels().count()).sum::<usize>());
        let (taps, emitters) = (junction.illumination.taps.len(), junction.illumination.emitters());
        let (mut matrix, mut incoming) = (CMat::zeros(size, size), CMat::zeros(size, open + emitters));
        let (mut traces, mut start, mut channel) = (Vec::new(), 0, 0);
        for lead in &leads {
            let (count, open) = (lead.traces().nrows(), lead.channels().count());
            let mut imbalance = mul(equations.subcols(start, count), lead.traces());
            let mut own = imbalance.as_mut().subrows_mut(start, count);
            own -= lead.fluxes();
            matrix.as_mut().subcols_mut(start, count).copy_from(imbalance.subcols(0, count));
            incoming.as_mut().subcols_mut(channel, open).copy_from(imbalance.subcols(count, open));
            traces.push(lead.traces().subcols(0, count).to_owned());
            (start, channel) = (start + count, channel + open);
        }
        (start..start + taps).for_each(|tap| matrix[(tap, tap)] = -c64::ONE);
        incoming.as_mut().subcols_mut(open, emitters).copy_from(-equations.subcols(start, emitters));
        let inner = size - start - taps;
        matrix.as_mut().subcols_mut(size - inner, inner).copy_from(equations.subcols(size - inner, inner));
        traces.extend([CMat::zeros(taps, taps), CMat::identity(inner, inner)]);
        let ones = |count: usize| vec![c64::ONE; count];
        let factors =
            Factors { outgoing: ones(open + junction.illumination.channels()), incoming: ones(open + emitters) };
        Self { matrix, incoming, factors, traces, junction, leads }
    }

    pub(crate) fn referred(self, factors: Factors) -> Self {
        Self { factors, ..self }
    }

    fn basis(&self) -> PortBasis<'_> {
        PortBasis(&self.leads)
    }

    fn inner_unknowns(&self) -> usize {
        self.traces[self.traces.len() - 1].nrows()
    }

    /// The amplitude with which each channel, plane wave and point source comes in, with a column for each solution.
    fn arrivals(&self, solutions: usize) -> CMat {
        let channels = self.factors.outgoing.len();
        let entry = |i: usize, j: usize| self.factors.incoming[i] * f64::from(i + usize::from(i >= channels) == j);
        CMat::from_fn(self.factors.incoming.len(), solutions, entry)
    }

    /// With more flux in the first of each pair of leads, for each trace that a wave coming in has in the second.
    pub(crate) fn with_crossings(mut self, crossings: &[([usize; 2], CMat)]) -> Self {
        for ([reader, source], matrix) in crossings {
            let first_row = self.leads[..*reader].iter().map(|lead| lead.traces().nrows()).sum();
            let first_column = self.leads[..*source].iter().map(|lead| lead.channels().count()).sum();
            let traces = self.leads[*source].traces();
            let added = mul(matrix.as_ref(), traces.split_at_col(traces.nrows()).1);
            let mut block = self.incoming.as_mut().submatrix_mut(first_row, first_column, added.nrows(), added.ncols());
            block += added;
        }
        self
    }

    /// T(k) as it acts on the junction's own unknowns: its matrix less the leads' Dirichlet-to-Neumann maps.
    pub fn on_traces(&self) -> Result<CMat, Error> {
        let traces = block_diagonal(&views(&self.traces));
        Ok(solve(traces.transpose(), self.matrix.transpose())?.transpose().to_owned())
    }

    /// Each of these loads on the ports, times the traces that each other gives. The antennas follow as further loads.
    pub(crate) fn response_to(&self, loads: CRef<'_>) -> Result<CMat, Error> {
        let inner = CMat::zeros(self.junction.matrix().nrows() - loads.nrows(), loads.ncols());
        let loads = vstack(&[loads, inner.as_ref()]);
        self.response_with(&Lu::new(self.matrix.as_ref()), loads.as_ref())
    }

    fn response_with(&self, factors: &Lu, loads: CRef<'_>) -> Result<CMat, Error> {
        let reception = self.junction.reception();
        let all = self.basis().moments(hstack(&[loads, reception.loads.as_ref()]).as_ref());
        let traces = self.basis().unknowns(by_blocks(&self.traces, &factors.solve(all.as_ref())?).as_ref());
        let mut response = mul(vstack(&[loads.transpose(), reception.readings.as_ref()]).as_ref(), traces.as_ref());
        let mut among_antennas =
            response.as_mut().submatrix_mut(loads.ncols(), loads.ncols(), reception.count(), reception.count());
        among_antennas -= &reception.direct;
        Ok(response)
    }

    /// The resonances below k, up to a constant: the phase of the whole system's determinant, over −π.
    ///
    /// It rises by one across each resonance, however narrow. It means nothing if there is gain or an absorbing layer,
    /// and there is none if the junction was factored from outside.
    pub fn resonances_below(&self) -> Option<f64> {
        // Loss and outgoing waves keep every pivot on or below the real axis, so no phase is in doubt by a turn.
        let mut phase = self.junction.log_determinant()?.im;
        let mut rest = self.on_traces().ok()?;
        for at in 0..rest.nrows() {
            let pivot = rest[(at, at)];
            phase += (pivot * c64::I).arg() - FRAC_PI_2;
            let column: Vec<c64> = rest.col_as_slice(at)[at + 1..].iter().map(|entry| entry / pivot).collect();
            for later in at + 1..rest.ncols() {
                let factor = rest[(at, later)];
                let entries = rest.col_as_slice_mut(later)[at + 1..].iter_mut();
                entries.zip(&column).for_each(|(entry, source)| *entry -= source * factor);
            }
        }
        Some(-phase / PI).filter(|count| count.is_finite())
    }

    /// Solves for every incoming wave, and for the sources.
    pub fn solve(self) -> Result<PortSolution, Error> {
        let load = self.junction.load();
        let load = self.basis().moments(CRef::from_column_major_slice(load, load.len(), 1));
        let solution = self.solve_with(load.col_as_slice(0), true)?;
        if solution.stored_energy() > EXCITED && solution.relative_rounding() > UNRESOLVED {
            return Err(trapped_error());
        }
        Ok(solution)
    }

    /// At a trapped mode's k, that mode: the response to any load is nearly all of it. `seed` varies the load.
    pub fn mode(self, seed: usize) -> Result<PortSolution, Error> {
        let load: Vec<c64> = (1..=self.matrix.nrows()).map(|i| ((i * (i + seed)) as f64).sin().into()).collect();
        Ok(self.solve_with(&load, false)?.peaked())
    }

    /// The solutions where the first inner unknowns are `sensors`, of which the first have these `strengths`. With them
    /// come what the sensors read, and the logarithm of the determinant. No lead may have a channel.
    pub(crate) fn excited(self, sensors: usize, strengths: CRef<'_>) -> Result<(PortSolution, CMat, c64), Error> {
        let (size, first) = (self.matrix.nrows(), self.matrix.nrows() - self.inner_unknowns());
        let mut held = self.matrix.clone();
        held.as_mut().subrows_mut(first, sensors).fill(c64::ZERO);
        (first..first + sensors).for_each(|row| held[(row, row)] = c64::ONE);
        let (factors, mut rhs) = (Lu::new(held.as_ref()), CMat::zeros(size, strengths.ncols()));
        rhs.as_mut().subrows_mut(first, strengths.nrows()).copy_from(strengths);
        let found = factors.solve(rhs.as_ref())?;
        let readings = mul(self.matrix.subrows(first, sensors), found.as_ref());
        Ok((self.solution(&found, 0.0, false), readings, factors.log_determinant()))
    }

    fn solve_with(self, load: &[c64], driven: bool) -> Result<PortSolution, Error> {
        let (matrix, factors) = (self.matrix.as_ref(), Lu::new(self.matrix.as_ref()));
        let mut rhs = -mul(self.incoming.as_ref(), self.arrivals(self.incoming.ncols() + 1).as_ref());
        rhs.col_as_slice_mut(self.factors.outgoing.len()).copy_from_slice(load);
        let found = factors.solve(rhs.as_ref()).map_err(|_| trapped_error())?;
        let residual = norm_max((mul(matrix, found.as_ref()) - &rhs).as_ref());
        if !(residual <= LARGEST_RESIDUAL * (norm_max(matrix) * norm_max(found.as_ref()) + norm_max(rhs.as_ref()))) {
            let cause = format!("the ports' equations keep a residual of {residual:.0e}");
            return Err(Error::no_answer(format!("the solve failed: {cause}")));
        }
        let nearest_eigenvalue = self.nearest_eigenvalue(&factors)?;
        let load_rows = self.junction.matrix().nrows();
        let antenna_response = self.response_with(&factors, CMat::zeros(load_rows, 0).as_ref())?;
        Ok(PortSolution { antenna_response, ..self.solution(&found, nearest_eigenvalue, driven) })
    }

    fn solution(self, found: &CMat, nearest_eigenvalue: f64, driven: bool) -> PortSolution {
        let (mut states, mut values, mut start, mut channel) = (Vec::new(), Vec::new(), 0, 0);
        let arrivals = self.arrivals(found.ncols());
        for lead in &self.leads {
            let (count, open) = (lead.traces().nrows(), lead.channels().count());
            let state = vstack(&[found.subrows(start, count), arrivals.subrows(channel, open)]);
            values.push(lead.traces_of(state.as_ref()));
            states.push(state);
            (start, channel) = (start + count, channel + open);
        }
        let (taps, emitters) = (self.junction.illumination.taps.len(), self.junction.illumination.emitters());
        let readings = found.subrows(start, taps).to_owned();
        values.extend([-arrivals.subrows(channel, emitters), CMat::zeros(taps - emitters, found.ncols())]);
        values.push(found.subrows(start + taps, self.inner_unknowns()).to_owned());
        let values = self.basis().unknowns(vstack(&views(&values)).as_ref());
        PortSolution {
            system: self,
            nearest_eigenvalue,
            antenna_response: CMat::new(),
            states,
            values,
            readings,
            driven,
        }
    }

    /// By inverse iteration, from a start that no symmetry is orthogonal to.
    fn nearest_eigenvalue(&self, factors: &Lu) -> Result<f64, Error> {
        let (size, inner) = (self.matrix.nrows(), self.inner_unknowns() + self.junction.illumination.taps.len());
        let norms = self.leads.iter().map(HalfGuide::trace_norm).chain([CMat::zeros(inner, inner)]);
        let norms: Vec<CMat> = norms.collect();
        let (mut traces, mut length) = (CMat::from_fn(size, 1, |i, _| c64::cis((i * i) as f64)), 0.0);
        for _ in 0..5 {
            let weighted = by_blocks(&norms, &traces);
            length = mul_adjoint(traces.as_ref(), weighted.as_ref())[(0, 0)].re.sqrt();
            if length == 0.0 {
                return Ok(1.0);
            }
            let load = CMat::from_fn(size, 1, |i, _| weighted[(i, 0)] / length);
            traces = by_blocks(&self.traces, &factors.solve(load.as_ref()).map_err(|_| trapped_error())?);
        }
        Ok(length.recip())
    }
}

impl PortSolution {
    /// A single solution, scaled to be 1 where it is largest in the junction.
    pub fn peaked(mut self) -> Self {
        let scale = diagonal([self.system.junction.recover(self.values.col_as_slice(0), false).peak().inv()]);
        self.states.iter_mut().chain([&mut self.values]).for_each(|part| *part = mul(part.as_ref(), scale.as_ref()));
        self
    }

    /// The number of open channels, which is also the column of the sources' solution.
    pub fn channels(&self) -> usize {
        self.system.factors.outgoing.len()
    }

    /// The columns of the plane waves and then of the point sources.
    pub fn other_columns(&self) -> std::ops::Range<usize> {
        self.channels() + 1..self.values.ncols()
    }

    /// The amplitude of u with which a channel's unit wave arrives at its port.
    pub fn arrival(&self, channel: usize) -> c64 {
        self.system.factors.incoming[channel]
    }

    /// What a unit amplitude of u that leaves a channel's port is reported as.
    pub(crate) fn departure(&self, channel: usize) -> c64 {
        self.system.factors.outgoing[channel]
    }

    /// What each tap of the illumination reads, with a column for each solution.
    pub fn readings(&self) -> CRef<'_> {
        self.readings.as_ref()
    }

    /// The column of a channel, or of a plane wave or a point source, which are counted on from the channels.
    pub fn column(&self, wave: usize) -> usize {
        wave + usize::from(wave >= self.channels())
    }

    /// The outgoing amplitude in each channel, with a column for each solution.
    pub fn amplitudes(&self) -> CMat {
        let leads = self.system.leads.iter().zip(&self.states);
        let blocks = leads.map(|(lead, states)| lead.amplitudes(states.as_ref()));
        let (system, bypass) = (&self.system, &self.system.junction.illumination.bypass);
        let arrivals = system.arrivals(self.values.ncols());
        let passed = mul(bypass.as_ref(), arrivals.subrows(self.channels() - bypass.nrows(), bypass.ncols()));
        let beams =
            CMat::from_fn(passed.nrows(), passed.ncols(), |i, j| passed[(i, j)] + 0.5 * c64::I * self.readings[(i, j)]);
        let of_u = vstack(&views(&blocks.chain([beams]).collect::<Vec<_>>()));
        CMat::from_fn(of_u.nrows(), of_u.ncols(), |i, j| system.factors.outgoing[i] * of_u[(i, j)])
    }

    /// S with the antennas as further channels, after the others. Each resonance is a pole of rank one in it.
    pub fn with_antennas(&self) -> Result<CMat, Error> {
        let (system, reception, channels) = (&self.system, self.system.junction.reception(), self.channels());
        let found = solve(system.matrix.as_ref(), system.basis().moments(reception.loads.as_ref()).as_ref())?;
        let (mut blocks, mut start) = (Vec::new(), 0);
        for lead in &system.leads {
            let (count, none) = (lead.traces().nrows(), CMat::zeros(lead.channels().count(), found.ncols()));
            blocks.push(lead.amplitudes(vstack(&[found.subrows(start, count), none.as_ref()]).as_ref()));
            start += count;
        }
        let beams = found.subrows(start, system.junction.illumination.channels());
        blocks.push(CMat::from_fn(beams.nrows(), beams.ncols(), |i, j| 0.5 * c64::I * beams[(i, j)]));
        let emitted = mul(diagonal(system.factors.outgoing.iter().copied()).as_ref(), vstack(&views(&blocks)).as_ref());
        let read = mul(reception.readings.as_ref(), self.values.subcols(0, channels));
        let top = hstack(&[self.amplitudes().subcols(0, channels), emitted.as_ref()]);
        Ok(vstack(&[top.as_ref(), hstack(&[read.as_ref(), self.antenna_response.as_ref()]).as_ref()]))
    }

    /// An estimate of ∫ |b| |u|² over the junction, for the channel whose wave stores most.
    ///
    /// It is how fast S changes with log k.
    pub fn stored_energy(&self) -> f64 {
        let readings = mul(self.system.junction.reception().readings.as_ref(), self.values.as_ref());
        let waves = (0..self.channels()).chain(self.other_columns());
        let largest = waves.map(|column| readings.col(column).squared_norm_l2()).fold(0.0, worst);
        ENERGY_PER_READING * largest / readings.nrows() as f64
    }

    /// How much rounding may change S, or the sources' field relative to its size.
    pub fn rounding(&self) -> f64 {
        let junction = &self.system.junction;
        let on_ports = junction.rounding(self.values.subcols(0, self.channels()));
        let inside = self.detuning() * self.stored_energy();
        let has_source = junction.load().iter().any(|&load| load != c64::ZERO);
        worst(worst(on_ports, inside), if has_source { self.relative_rounding() } else { 0.0 })
    }

    /// How much the orders that its ports leave out may change S. A resonance magnifies that, as it does any change of k.
    pub fn truncation(&self) -> f64 {
        let waves = self.system.leads.iter().filter_map(HalfGuide::plane_waves);
        waves.map(|waves| waves.left_out).reduce(f64::max).map_or(0.0, |share| share * self.stored_energy())
    }

    /// The share of k by which the rounding of the elements' matrices may move a resonance.
    fn detuning(&self) -> f64 {
        let junction = &self.system.junction;
        // Off resonance, the mean over the triangles would overrate a thin film, whose rounding two resolutions show.
        let slenderness = if self.stored_energy() > EXCITED { junction.slenderness() } else { 1.0 };
        DETUNING * (junction.order() as f64).powi(3) * slenderness
    }

    /// That over the distance to the nearest resonance: the relative error of a field which excites it.
    fn relative_rounding(&self) -> f64 {
        2.0 * self.detuning() * ENERGY_PER_READING * self.antenna_response.norm_l2()
            / self.antenna_response.nrows() as f64
    }

    /// One solution's field in the junction's mesh, or in the cell of a lead that is so many from its port.
    pub fn field(&self, model: &Model, column: usize, cell: Option<(usize, u64)>) -> Result<Field, Error> {
        let Some((lead, cell)) = cell else {
            let driven = self.driven && column == self.channels();
            return Ok(self.system.junction.recover(self.values.col_as_slice(column), driven));
        };
        let state = self.states[lead].subcols(column, 1);
        let guide = &self.system.leads[lead];
        let fields = guide.cell().fields_between(guide.on_faces(state, cell - model.cells_inside(lead) as u64));
        Ok(fields.map_err(|error| lead_error(model, lead, error))?.remove(0))
    }
}

/// The error where T(k) is singular.
pub fn trapped_error() -> Error {
    Error::no_answer(
        "the junction traps a mode at this k, or has a resonance too sharp to tell from one, so the field is not unique",
    )
}

fn views(blocks: &[CMat]) -> Vec<CRef<'_>> {
    blocks.iter().map(CMat::as_ref).collect()
}

/// The product of a block diagonal matrix and another.
fn by_blocks(blocks: &[CMat], other: &CMat) -> CMat {
    let mut start = 0;
    let mut product = |block: &CMat| {
        start += block.ncols();
        mul(block.as_ref(), other.subrows(start - block.ncols(), block.ncols()))
    };
    vstack(&views(&blocks.iter().map(&mut product).collect::<Vec<_>>()))
}
