//! A whole lead as the junction sees it: some buffer cells, and then the closure.

use crate::buffer::Buffer;
use crate::{Cell, Channels, Closure, ClosureError, ModeBasis, PlaneWaves, Taps};
use std::f64::consts::{PI, SQRT_2};
use std::sync::Arc;
use wg_dense::{CMat, CRef, I, ZERO, c64, diagonal, hstack, mul, vstack};

/// The solutions of a lead on the face where it meets the junction's mesh.
///
/// A *state* is a column of coefficients of these: one for each outgoing solution, then the amplitude of each incoming
/// channel at the port.
pub struct HalfGuide<C> {
    cell: Arc<C>,
    channels: Channels,
    flipped: bool,
    /// The near faces of the buffer cells, from the junction outwards. Each `step` leads to the next face's state.
    buffer: Vec<ModeBasis>,
    /// The solutions where the closure stands.
    end: ModeBasis,
    /// Takes the outgoing part of a state at the closure to the channels' amplitudes at the port.
    readout: CMat,
    /// The incoming modes on the port.
    incoming: ModeBasis,
    /// What launches and reads its waves, if the junction's mesh holds it whole.
    taps: Option<Taps>,
    /// The waves whose amplitudes its traces are, if they are not the face's unknowns.
    plane_waves: Option<Arc<PlaneWaves>>,
}

impl<C: Cell> HalfGuide<C> {
    /// A lead of which the junction's mesh holds `inside` cells, with `buffer` more cells before the closure.
    ///
    /// Each of the `channels` has its `incoming` mode. `flipped` says that the port runs against the cell's section.
    pub fn new(
        cell: Arc<C>,
        closure: &Closure,
        incoming: ModeBasis,
        channels: Channels,
        [inside, buffer]: [usize; 2],
        flipped: bool,
    ) -> Result<Self, ClosureError> {
        let along = |modes: &ModeBasis| power(modes.step.as_ref(), (inside + buffer) as u64);
        let end = closure.outgoing.joined(&incoming.restricted(along(&incoming).as_ref(), incoming.step.clone()));
        let mut faces: Vec<ModeBasis> = Vec::new();
        if buffer > 0 {
            let between = Buffer::new(cell.condensed()?.matrix(), cell.section().len());
            for _ in 0..buffer {
                faces.insert(0, between.pull_back(faces.first().unwrap_or(&end))?);
            }
        }
        let at_end = channels.amplitudes(closure.outgoing.traces.as_ref(), closure.outgoing.fluxes.as_ref());
        let readout = mul(along(&channels.dual).transpose(), at_end.as_ref());
        Ok(Self { cell, readout, incoming, channels, flipped, buffer: faces, end, taps: None, plane_waves: None })
    }

    /// A uniform lead that the junction's mesh holds whole, with its taps `cells` beyond the port.
    ///
    /// A tap of strength 2 sends a unit wave each way, and it reads i times the sum of the two waves' amplitudes.
    pub fn tapped(cell: Arc<C>, channels: Channels, taps: Taps, cells: f64) -> Self {
        let back: Vec<c64> = channels.exponents.iter().map(|alpha| (-I * alpha * cells).exp()).collect();
        let count = taps.count();
        let times = |factor: c64| CMat::from_fn(count, back.len(), |i, j| factor * back[j] * f64::from(i == j));
        let traces = hstack(&[CMat::zeros(count, count).as_ref(), times(2.0.into()).as_ref()]);
        let fluxes = hstack(&[diagonal(vec![I; count]).as_ref(), times(I).as_ref()]);
        let step = CMat::zeros(traces.ncols(), traces.ncols());
        Self {
            cell,
            readout: times(c64::ONE).transpose().to_owned(),
            incoming: channels.dual.clone(),
            channels,
            flipped: false,
            buffer: Vec::new(),
            end: ModeBasis::new(traces, fluxes, step),
            taps: Some(taps),
            plane_waves: None,
        }
    }

    /// A lead whose `closure` is that of some plane `waves`, of which the first `count` are channels.
    ///
    /// The junction's mesh holds `inside` of its cells.
    pub fn of_plane_waves(
        cell: Arc<C>,
        closure: &Closure,
        waves: Arc<PlaneWaves>,
        count: usize,
        inside: usize,
    ) -> Self {
        let channels = waves.orders.channels(count);
        let mut arriving = channels.dual.clone();
        let mut readout = CMat::zeros(count, closure.outgoing.count());
        for (at, alpha) in channels.exponents.iter().enumerate() {
            let back = (-I * alpha * inside as f64).exp();
            arriving.traces[(at, at)] *= back;
            arriving.fluxes[(at, at)] *= back;
            readout[(at, at)] = back / channels.outgoing.traces[(at, at)];
        }
        Self {
            cell,
            readout,
            incoming: channels.dual.clone(),
            channels,
            flipped: false,
            buffer: Vec::new(),
            end: closure.outgoing.joined(&arriving),
            taps: None,
            plane_waves: Some(waves),
        }
    }

    /// The waves whose amplitudes its traces are, if they are not the face's unknowns.
    pub fn plane_waves(&self) -> Option<&PlaneWaves> {
        self.plane_waves.as_deref()
    }

    /// [`Cell::trace_norm`] for its traces. A tap's unknown is no trace, and has no norm.
    pub fn trace_norm(&self) -> CMat {
        match (&self.plane_waves, self.traces().nrows()) {
            (Some(waves), _) => waves.trace_norm(),
            (None, rows) if rows == self.cell.section().len() => self.cell.trace_norm(),
            (None, taps) => CMat::zeros(taps, taps),
        }
    }

    /// [`Channels::orders`] of its channels.
    pub fn orders(&self) -> Option<Vec<(i64, bool)>>
    where
        C: 'static,
    {
        match &self.plane_waves {
            Some(waves) => Some(waves.orders.labels().take(self.channels.count()).collect()),
            None => self.channels.orders(self.cell.as_ref()),
        }
    }

    /// Its taps, if it has no port.
    pub fn taps(&self) -> Option<&Taps> {
        self.taps.as_ref()
    }

    /// The cell.
    pub fn cell(&self) -> &Arc<C> {
        &self.cell
    }

    /// The outgoing channels on the port.
    pub fn channels(&self) -> &ModeBasis {
        &self.channels.outgoing
    }

    /// The incoming modes on the port.
    pub fn incoming(&self) -> &ModeBasis {
        &self.incoming
    }

    /// The channels with their exponents and their backward modes.
    pub fn paired_channels(&self) -> &Channels {
        &self.channels
    }

    /// Each channel's cosine series across the port, of unit length: its shape in a form that no mesh affects.
    ///
    /// If the equation is not symmetric, the series of the incoming mode's conjugate follows.
    pub fn profiles(&self) -> Vec<Vec<c64>> {
        let terms = 12 + 3 * self.channels.count();
        if let Some(waves) = &self.plane_waves {
            let profile = |channel: usize| {
                let series = waves.cosine_series(channel, terms);
                let length = (2.0 * series.iter().map(c64::norm_sqr).sum::<f64>()).sqrt();
                series.iter().copied().chain(series.iter().map(c64::conj)).map(|term| term / length).collect()
            };
            return (0..self.channels.count()).map(profile).collect();
        }
        let samples = self.cell.samples(8);
        let parts = samples.components;
        let cosines = CMat::from_fn(parts * terms, samples.across.len(), |row, i| {
            let n = row / parts;
            let share = samples.across[i] / self.cell.width();
            let angle = PI * n as f64 * if self.flipped { 1.0 - share } else { share };
            let weight = samples.weights[i] * f64::from((0.0..=1.0).contains(&share) && row % parts == i % parts);
            c64::from(weight * angle.cos() * if n == 0 { 1.0 } else { SQRT_2 })
        });
        let of = |modes: &ModeBasis| mul(cosines.as_ref(), mul(samples.basis.as_ref(), modes.traces.as_ref()).as_ref());
        let mut series = of(self.channels());
        if !self.cell.is_symmetric() {
            series = vstack(&[series.as_ref(), of(&self.incoming).conjugate().to_owned().as_ref()]);
        }
        let lengths = series.col_iter().map(|column| (column, column.norm_l2().max(f64::MIN_POSITIVE)));
        lengths.map(|(column, length)| column.iter().map(|term| term / length).collect()).collect()
    }

    /// The trace of each coefficient of a state, on the junction's face.
    pub fn traces(&self) -> CRef<'_> {
        self.face(0).traces.as_ref()
    }

    /// The trace of each column of states, on the junction's face.
    pub fn traces_of(&self, states: CRef<'_>) -> CMat {
        let traces = self.traces();
        if self.plane_waves.is_none() {
            return mul(traces, states);
        }
        // Each plane wave that goes out or comes in is one of the traces.
        let (size, count) = (traces.nrows(), self.channels.count());
        let arriving =
            |i: usize, j: usize| if i < count { traces[(i, size + i)] * states[(size + i, j)] } else { ZERO };
        CMat::from_fn(size, states.ncols(), |i, j| states[(i, j)] + arriving(i, j))
    }

    /// The flux of each coefficient of a state, on the junction's face.
    pub fn fluxes(&self) -> CRef<'_> {
        self.face(0).fluxes.as_ref()
    }

    /// The outgoing amplitudes, referred to the port, of each column of states.
    pub fn amplitudes(&self, states: CRef<'_>) -> CMat {
        if self.plane_waves.is_some() {
            return CMat::from_fn(self.readout.nrows(), states.ncols(), |i, j| self.readout[(i, i)] * states[(i, j)]);
        }
        let at_end = self.advance(states, self.buffer.len() as u64);
        mul(self.readout.as_ref(), at_end.subrows(0, self.readout.ncols()))
    }

    /// The traces and fluxes of each state on the two faces of a cell, counted from 0 at the junction's face.
    pub fn on_faces(&self, states: CRef<'_>, cell: u64) -> [[CMat; 2]; 2] {
        let near = self.advance(states, cell);
        let far = mul(self.face(cell).step.as_ref(), near.as_ref());
        [(self.face(cell), near), (self.face(cell + 1), far)]
            .map(|(face, states)| [&face.traces, &face.fluxes].map(|part| mul(part.as_ref(), states.as_ref())))
    }

    fn face(&self, index: u64) -> &ModeBasis {
        usize::try_from(index).ok().and_then(|index| self.buffer.get(index)).unwrap_or(&self.end)
    }

    fn advance(&self, states: CRef<'_>, cells: u64) -> CMat {
        let stepped = cells.min((self.buffer.len() + self.end.count()) as u64);
        let states =
            (0..stepped).fold(states.to_owned(), |states, at| mul(self.face(at).step.as_ref(), states.as_ref()));
        if stepped == cells {
            return states;
        }
        // A damped channel's incoming wave overflows far down the lead, even where its amplitude is zero.
        let (mut step, outgoing) = (self.end.step.clone(), self.cell.section().len());
        (outgoing..step.nrows()).filter(|&at| states.row(at).norm_max() == 0.0).for_each(|at| step[(at, at)] = ZERO);
        mul(power(step.as_ref(), cells - stepped).as_ref(), states.as_ref())
    }
}

fn power(matrix: CRef<'_>, exponent: u64) -> CMat {
    if exponent == 0 {
        return CMat::identity(matrix.nrows(), matrix.nrows());
    }
    let half = power(matrix, exponent / 2);
    let even = mul(half.as_ref(), half.as_ref());
    if exponent % 2 == 1 { mul(even.as_ref(), matrix) } else { even }
}
