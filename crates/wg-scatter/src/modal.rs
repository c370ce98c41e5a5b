//! Changing what ends a lead's first modes: from its own β to one that has no cut-off, and back.
//!
//! If the junction's admittance between these modes is Y, Green's function is (Y − iβ)⁻¹. Only β has branch points.

use crate::Solution;
use serde::{Deserialize, Serialize};
use wg_dense::{CMat, I, c64, norm_max, solve_in};
use wg_model::Model;
use wg_system::{PortSystem, System};

/// A response must give back the S of its own solve to this.
const FAITHFUL: f64 = 1e-9;

/// What a sample keeps of [`System::modal_response`].
#[derive(Clone, Serialize, Deserialize)]
pub struct ModalResponse {
    /// How many modes of each lead.
    counts: Vec<usize>,
    wavenumbers: Vec<c64>,
    /// Green's function between the modes and then the antennas, column by column.
    entries: Vec<c64>,
}

/// A mode of a lead at one value.
#[derive(Clone, Copy)]
pub struct Mode {
    /// The index of its lead.
    pub lead: usize,
    /// β.
    pub wavenumber: c64,
}

impl Mode {
    /// Whether it propagates.
    pub fn is_open(&self) -> bool {
        self.wavenumber.re > self.wavenumber.im
    }
}

impl ModalResponse {
    /// None where the leads' modes are not as this module takes them.
    pub fn new(system: System<'_>, ports: &PortSystem, counts: &[usize], solution: &Solution) -> Option<Self> {
        let (green, wavenumbers) = system.modal_response(ports, counts)?;
        // Exactly on a cut-off, a solve has a warning that its neighbours must not inherit.
        (!wavenumbers.contains(&c64::ZERO)).then_some(())?;
        let leads = counts.iter().enumerate().flat_map(|(lead, &count)| std::iter::repeat_n(lead, count));
        let modes: Vec<Mode> = leads.zip(&wavenumbers).map(|(lead, &wavenumber)| Mode { lead, wavenumber }).collect();
        let s = scattering(&green, &modes, system.model);
        let entries = green.col_iter().flat_map(|column| column.iter().copied()).collect();
        let is_faithful = s.shape() == solution.s.shape() && norm_max((&s - &solution.s).as_ref()) <= FAITHFUL;
        is_faithful.then(|| Self { counts: counts.to_vec(), wavenumbers, entries })
    }

    /// Green's function if the first `counts` modes all had this β, with the antennas last.
    ///
    /// Each mode has the factor √β. Without gain, the norm of their part is then at most 1.
    pub fn ended_by(&self, beta: f64, counts: &[usize]) -> Option<CMat> {
        let modes = self.wavenumbers.len();
        let size = self.entries.len().isqrt().max(modes);
        let is_whole = self.counts.iter().fold(0, |sum, count| count.saturating_add(sum)) == modes
            && self.entries.len() == size * size;
        (is_whole && self.counts.len() == counts.len()).then_some(())?;
        let (mut kept, mut start) = (Vec::new(), 0);
        for (&own, &wanted) in self.counts.iter().zip(counts) {
            kept.extend((wanted <= own).then_some(start..start + wanted)?);
            start += own;
        }
        kept.extend(modes..size);
        let factor = |at: usize| if kept[at] < modes { beta.sqrt() } else { 1.0 };
        let entry = |i: usize, j: usize| factor(i) * self.entries[kept[j] * size + kept[i]] * factor(j);
        let rise = |n: usize| self.wavenumbers.get(kept[n]).map_or(c64::ZERO, |own| 1.0 - own / beta);
        with_change(&CMat::from_fn(kept.len(), kept.len(), entry), rise)
    }
}

/// S at the ports, from what [`ModalResponse::ended_by`] gives for this β.
pub fn with_own_ends(ended: &CMat, beta: f64, modes: &[Mode], model: &Model) -> Option<CMat> {
    let among_modes = ended.submatrix(0, 0, modes.len(), modes.len()).to_owned();
    let green = with_change(&among_modes, |n| modes[n].wavenumber / beta - 1.0)?;
    Some(scattering(&CMat::from_fn(modes.len(), modes.len(), |i, j| green[(i, j)] / beta), modes, model))
}

/// Green's function after each mode's β has risen by so much.
fn with_change(green: &CMat, rise: impl Fn(usize) -> c64) -> Option<CMat> {
    let factors: Vec<c64> = (0..green.nrows()).map(|n| -I * rise(n)).collect();
    let matrix = CMat::from_fn(factors.len(), factors.len(), |i, j| f64::from(i == j) + green[(i, j)] * factors[j]);
    solve_in(matrix, green.as_ref()).ok()
}

fn scattering(green: &CMat, modes: &[Mode], model: &Model) -> CMat {
    // The modes are ended beyond any cell that the junction's mesh holds.
    let depth = |lead: usize| {
        model.cells_inside(lead) as f64 * model.geometry.frame(lead).period - model.problem.leads()[lead].shift
    };
    let channel = |(n, mode): (usize, &Mode)| {
        let turn = c64::cis(-mode.wavenumber.re * depth(mode.lead));
        (n, mode.wavenumber.re.sqrt(), model.field_signs(mode.lead).map(|sign| sign * turn))
    };
    let open: Vec<_> = modes.iter().enumerate().filter(|pair| pair.1.is_open()).map(channel).collect();
    CMat::from_fn(open.len(), open.len(), |i, j| {
        let [(m, left, [out, _]), (n, right, [_, back])] = [open[i], open[j]];
        out * (-2.0 * I * left * green[(m, n)] * right - f64::from(i == j)) * back
    })
}
