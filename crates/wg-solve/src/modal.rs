//! Changing what ends a lead's first modes: from its own β to one that has no cut-off, and back.
//!
//! If the junction's admittance between these modes is Y, Green's function is (Y − iβ)⁻¹. Only β has branch points.

use crate::{Complex, Solution};
use serde::{Deserialize, Serialize};
use wg_dense::{CMat, I, norm_max, solve_in};
use wg_model::Model;
use wg_system::{PortSystem, System};

/// A response must give back the S of its own solve to this.
const FAITHFUL: f64 = 1e-9;

/// What a sample keeps of [`System::modal_response`].
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct ModalResponse {
    /// How many modes of each lead.
    counts: Vec<usize>,
    wavenumbers: Vec<Complex>,
    /// Green's function, column by column.
    entries: Vec<Complex>,
}

/// A mode of a lead at one value.
#[derive(Clone, Copy)]
pub(crate) struct Mode {
    pub lead: usize,
    /// β.
    pub wavenumber: Complex,
}

impl Mode {
    pub fn is_open(&self) -> bool {
        self.wavenumber.re > self.wavenumber.im
    }
}

impl ModalResponse {
    /// None where the leads' modes are not as this module takes them.
    pub fn new(system: System<'_>, ports: &PortSystem, counts: &[usize], solution: &Solution) -> Option<Self> {
        let (green, wavenumbers) = system.modal_response(ports, counts)?;
        // Exactly on a cut-off, a solve has a warning that its neighbours must not inherit.
        (!wavenumbers.contains(&Complex::ZERO)).then_some(())?;
        let leads = counts.iter().enumerate().flat_map(|(lead, &count)| std::iter::repeat_n(lead, count));
        let modes: Vec<Mode> = leads.zip(&wavenumbers).map(|(lead, &wavenumber)| Mode { lead, wavenumber }).collect();
        let s = scattering(&green, &modes, system.model);
        let entries = green.col_iter().flat_map(|column| column.iter().copied()).collect();
        let is_faithful = s.shape() == solution.s.shape() && norm_max((&s - &solution.s).as_ref()) <= FAITHFUL;
        is_faithful.then(|| Self { counts: counts.to_vec(), wavenumbers, entries })
    }

    /// Green's function times β, if the first `counts` modes all had this β. Without gain, its norm is at most 1.
    pub fn ended_by(&self, beta: f64, counts: &[usize]) -> Option<CMat> {
        let size = self.wavenumbers.len();
        let is_whole = self.counts.iter().fold(0, |sum, count| count.saturating_add(sum)) == size
            && self.entries.len() == size * size;
        (is_whole && self.counts.len() == counts.len()).then_some(())?;
        let (mut kept, mut start) = (Vec::new(), 0);
        for (&own, &wanted) in self.counts.iter().zip(counts) {
            kept.extend((wanted <= own).then_some(start..start + wanted)?);
            start += own;
        }
        let green = CMat::from_fn(kept.len(), kept.len(), |i, j| beta * self.entries[kept[j] * size + kept[i]]);
        with_change(&green, |n| 1.0 - self.wavenumbers[kept[n]] / beta)
    }
}

/// S at the ports, from what [`ModalResponse::ended_by`] gives for this β.
pub(crate) fn with_own_ends(ended: &CMat, beta: f64, modes: &[Mode], model: &Model) -> Option<CMat> {
    let green = with_change(ended, |n| modes[n].wavenumber / beta - 1.0)?;
    Some(scattering(&CMat::from_fn(modes.len(), modes.len(), |i, j| green[(i, j)] / beta), modes, model))
}

/// Green's function after each mode's β has risen by so much.
fn with_change(green: &CMat, rise: impl Fn(usize) -> Complex) -> Option<CMat> {
    let factors: Vec<Complex> = (0..green.nrows()).map(|n| -I * rise(n)).collect();
    let matrix = CMat::from_fn(factors.len(), factors.len(), |i, j| f64::from(i == j) + green[(i, j)] * factors[j]);
    solve_in(matrix, green.as_ref()).ok()
}

fn scattering(green: &CMat, modes: &[Mode], model: &Model) -> CMat {
    // The modes are ended beyond any cell that the junction's mesh holds.
    let depth = |lead: usize| model.cells_inside(lead) as f64 * model.geometry.frame(lead).period;
    let channel = |(n, mode): (usize, &Mode)| {
        (n, mode.wavenumber.re.sqrt(), Complex::cis(-mode.wavenumber.re * depth(mode.lead)))
    };
    let open: Vec<_> = modes.iter().enumerate().filter(|pair| pair.1.is_open()).map(channel).collect();
    CMat::from_fn(open.len(), open.len(), |i, j| {
        let [(m, left, out), (n, right, back)] = [open[i], open[j]];
        out * (-2.0 * I * left * green[(m, n)] * right - f64::from(i == j)) * back
    })
}
