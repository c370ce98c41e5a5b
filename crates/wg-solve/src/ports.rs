//! The small dense system that joins the condensed junction to its leads.

use crate::Error;
use std::sync::Arc;
use wg_dense::{CMat, CRef, Lu, block_diagonal, c64, diagonal, hstack, mul, mul_adjoint, norm_max, vstack};
use wg_dtn::HalfGuide;
use wg_fem::{Condensed, Field};

/// A solve whose residual is above this share of its terms has failed.
const LARGEST_RESIDUAL: f64 = 1e-9;

/// The solutions for a wave in each channel in turn, and last for the sources with no wave coming in.
pub(crate) struct Joined {
    pub junction: Arc<Condensed>,
    pub leads: Vec<HalfGuide>,
    /// Each lead's states, with a column for each solution.
    pub states: Vec<CMat>,
    /// The eigenvalue nearest to zero of the system, relative to the norm of traces. It vanishes at a trapped mode.
    pub nearest_eigenvalue: f64,
    /// The junction's unknowns, with a column for each solution.
    values: CMat,
    /// Whether the last solution is that of the sources.
    driven: bool,
}

impl Joined {
    pub fn new(junction: Arc<Condensed>, leads: Vec<HalfGuide>) -> Result<Self, Error> {
        let load = junction.load().to_vec();
        Self::loaded(junction, leads, &load, true)
    }

    /// At a trapped mode's k, that mode: the response to any load is nearly all of it. `seed` varies the load.
    pub fn resonance(junction: Arc<Condensed>, leads: Vec<HalfGuide>, seed: usize) -> Result<Self, Error> {
        let load: Vec<c64> = (1..=junction.load().len()).map(|i| ((i * (i + seed)) as f64).sin().into()).collect();
        let mut joined = Self::loaded(junction, leads, &load, false)?;
        let scale = diagonal([joined.junction_field(0).peak().inv()]);
        joined
            .states
            .iter_mut()
            .chain([&mut joined.values])
            .for_each(|part| *part = mul(part.as_ref(), scale.as_ref()));
        Ok(joined)
    }

    fn loaded(junction: Arc<Condensed>, leads: Vec<HalfGuide>, load: &[c64], driven: bool) -> Result<Self, Error> {
        let (size, sections) = (junction.load().len(), leads.iter().map(|lead| lead.traces().nrows()));
        let starts: Vec<usize> = sections.scan(0, |end, count| Some(std::mem::replace(end, *end + count))).collect();
        let (mut outgoing, mut incoming) = (Vec::new(), Vec::new());
        let imbalances: Vec<CMat> =
            leads.iter().zip(&starts).map(|(lead, &start)| imbalance(&junction, lead, start)).collect();
        for (lead, imbalance) in leads.iter().zip(&imbalances) {
            let (out, arriving) = imbalance.as_ref().split_at_col(lead.traces().nrows());
            outgoing.push(out);
            incoming.push(arriving);
        }
        let on_ports: usize = outgoing.iter().map(|block| block.ncols()).sum();
        outgoing.push(junction.matrix().subcols(on_ports, size - on_ports));
        let load = CMat::from_fn(size, 1, |i, _| load[i]);
        let (matrix, rhs) = (hstack(&outgoing), hstack(&[(-hstack(&incoming)).as_ref(), load.as_ref()]));
        let factors = Lu::new(matrix.as_ref());
        let found = factors.solve(rhs.as_ref()).map_err(|_| trapped())?;
        let residual = norm_max((mul(matrix.as_ref(), found.as_ref()) - &rhs).as_ref());
        if !(residual
            <= LARGEST_RESIDUAL * (norm_max(matrix.as_ref()) * norm_max(found.as_ref()) + norm_max(rhs.as_ref())))
        {
            return Err(Error::no_answer(format!(
                "the solve failed: the ports' equations keep a residual of {residual:.0e}"
            )));
        }

        let (mut states, mut traces, mut channel) = (Vec::new(), Vec::new(), 0);
        for (lead, &start) in leads.iter().zip(&starts) {
            let arriving =
                CMat::from_fn(lead.channels().count(), rhs.ncols(), |i, j| f64::from(channel + i == j).into());
            let state = vstack(&[found.subrows(start, lead.traces().nrows()), arriving.as_ref()]);
            channel += lead.channels().count();
            traces.push(mul(lead.traces(), state.as_ref()));
            states.push(state);
        }
        traces.push(found.subrows(on_ports, size - on_ports).to_owned());
        let values = vstack(&traces.iter().map(CMat::as_ref).collect::<Vec<_>>());
        let nearest_eigenvalue = nearest_eigenvalue(&factors, &leads, size)?;
        Ok(Self { junction, leads, states, nearest_eigenvalue, values, driven })
    }

    /// The number of open channels, which is also the column of the sources' solution.
    pub fn channels(&self) -> usize {
        self.values.ncols() - 1
    }

    /// The column of a lead's channel with this number, from 1, if it is open.
    pub fn channel(&self, lead: usize, number: usize) -> Option<usize> {
        let open = |lead: &HalfGuide| lead.channels().count();
        let is_open = (1..=open(self.leads.get(lead)?)).contains(&number);
        is_open.then(|| self.leads[..lead].iter().map(open).sum::<usize>() + number - 1)
    }

    /// The outgoing amplitude in each channel, with a column for each solution.
    pub fn amplitudes(&self) -> CMat {
        let blocks: Vec<CMat> =
            self.leads.iter().zip(&self.states).map(|(lead, states)| lead.amplitudes(states.as_ref())).collect();
        vstack(&blocks.iter().map(CMat::as_ref).collect::<Vec<_>>())
    }

    /// How much the rounding of the junction's matrix may change S. Both resolutions can share that by chance.
    pub fn rounding(&self) -> f64 {
        self.junction.rounding(self.values.subcols(0, self.channels()))
    }

    /// One solution's field in the junction's mesh.
    pub fn junction_field(&self, solution: usize) -> Field {
        self.junction.recover(self.values.col_as_slice(solution), self.driven && solution == self.channels())
    }
}

pub(crate) fn trapped() -> Error {
    Error::no_answer(
        "the junction traps a mode at this k, or has a resonance too sharp to tell from one, so the field is not unique",
    )
}

/// The flux that the junction needs, less the flux that the lead has, for each of the lead's solutions.
fn imbalance(junction: &Condensed, lead: &HalfGuide, start: usize) -> CMat {
    let count = lead.traces().nrows();
    let mut block = mul(junction.matrix().subcols(start, count), lead.traces());
    let mut own = block.as_mut().subrows_mut(start, count);
    own -= lead.fluxes();
    block
}

/// By inverse iteration, from a start that no symmetry is orthogonal to.
fn nearest_eigenvalue(factors: &Lu, leads: &[HalfGuide], size: usize) -> Result<f64, Error> {
    let norms: Vec<CMat> = leads.iter().map(|lead| lead.cell().trace_norm()).collect();
    let norm = block_diagonal(&norms.iter().map(CMat::as_ref).collect::<Vec<_>>());
    let traces_of = |coefficients: CRef<'_>| {
        let mut start = 0;
        let mut own = |lead: &HalfGuide| {
            let count = lead.traces().nrows();
            start += count;
            mul(lead.traces().subcols(0, count), coefficients.subrows(start - count, count))
        };
        let blocks: Vec<CMat> = leads.iter().map(&mut own).collect();
        vstack(&blocks.iter().map(CMat::as_ref).collect::<Vec<_>>())
    };
    let mut traces = CMat::from_fn(norm.nrows(), 1, |i, _| c64::cis((i * i) as f64));
    let mut length = 0.0;
    for _ in 0..5 {
        let weighted = mul(norm.as_ref(), traces.as_ref());
        length = mul_adjoint(traces.as_ref(), weighted.as_ref())[(0, 0)].re.sqrt();
        let load = CMat::from_fn(size, 1, |i, _| if i < norm.nrows() { weighted[(i, 0)] / length } else { 0.0.into() });
        traces = traces_of(factors.solve(load.as_ref()).map_err(|_| trapped())?.as_ref());
    }
    Ok(length.recip())
}
