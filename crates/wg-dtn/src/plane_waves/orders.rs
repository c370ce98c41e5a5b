//! The diffraction orders of one isotropic medium between periodic sides, in closed form.

use crate::channels::{Channels, direction};
use crate::{Closure, LeadCell, ModeBasis};
use std::f64::consts::TAU;
use wg_dense::{CMat, I, ONE, ZERO, c64, diagonal};

/// Orders whose phases across the port are closer than this in size have one β.
const TIE: f64 = 1e-8;
/// An order is on its cut-off if β² is below this share of the terms that cancel in it.
const AT_CUT_OFF: f64 = 3e-14;
/// In an isotropic medium, β² + κ² is the same for all orders to this share of its terms.
const ISOTROPIC: f64 = 1e-11;

/// The orders of a lead up to some wavenumber across it, by falling β². A vector has TE and then TM for each.
pub struct Orders {
    pub(super) orders: Vec<Order>,
    pub(super) modes: Vec<Mode>,
    pub(super) width: f64,
    period: f64,
    is_lossless: bool,
}

pub(super) struct Order {
    pub number: i64,
    /// What it gains from the face's start to its end.
    pub phase: f64,
    /// The components of a unit TE and a unit TM wave. A scalar has only the first of the first.
    pub polarisations: [[c64; 2]; 2],
}

/// One polarisation of one order, going out.
pub(super) struct Mode {
    beta: c64,
    /// Its flux is iβ times this, times its amplitude.
    pub weight: c64,
}

impl Orders {
    /// Those with |κ| up to `reach`, unless the cell's medium is not isotropic, or a vector's order is on its cut-off.
    ///
    /// The caller answers for one medium without gain filling the cell.
    pub fn new(cell: &LeadCell, reach: f64, is_lossless: bool) -> Option<Self> {
        let (orders, width) = (up_to(cell, reach)?, cell.width());
        let whole = square_of_medium(cell)?;
        let mut modes = Vec::new();
        for order in &orders {
            let kappa = order.phase / width;
            let terms = kappa * kappa + whole.norm();
            for [weight, stiffness] in cell.plane_wave(kappa, order.polarisations)? {
                let square = -stiffness / weight;
                let is_at_cut_off = square.norm() <= AT_CUT_OFF * kappa * kappa + 1e-24 / (width * width);
                let is_isotropic = (square + kappa * kappa - whole).norm() <= ISOTROPIC * terms;
                // A TM wave's flux has a pole at its cut-off.
                let has_pole = is_at_cut_off && cell.section().vectors.is_some();
                if !is_isotropic || has_pole || is_lossless && square.im.abs() > ISOTROPIC * terms {
                    return None;
                }
                let (square, weight) =
                    if is_lossless { (square.re.into(), weight.re.into()) } else { (square, weight) };
                modes.push(Mode { beta: if is_at_cut_off { ZERO } else { outgoing_root(square, weight) }, weight });
            }
        }
        Some(Self { orders, modes, width, period: cell.period(), is_lossless })
    }

    /// Their closure. A trace is here the amplitude of each, and a flux its moment with each.
    pub fn closure(&self) -> Closure {
        let exponents: Vec<c64> = self.modes.iter().map(|mode| mode.beta * self.period).collect();
        let open = exponents.iter().take_while(|alpha| self.is_lossless && alpha.re != 0.0).count();
        let outgoing = self.basis(self.modes.len(), 1.0, |_| ONE);
        let mut closure = Closure::new(outgoing, self.channels(open).outgoing, self.is_lossless);
        closure.margin =
            exponents.iter().map(|alpha| 2.0 * alpha.norm()).filter(|&size| size > 0.0).fold(1.0, f64::min);
        closure.exponents = exponents;
        closure
    }

    /// The first `count` as channels, in the same terms. Their backward modes are also the waves that come in.
    pub fn channels(&self, count: usize) -> Channels {
        let [outgoing, dual] = [1.0, -1.0].map(|direction| self.basis(count, direction, |at| self.amplitude(at)));
        Channels { outgoing, dual, exponents: self.modes[..count].iter().map(|mode| mode.beta * self.period).collect() }
    }

    /// Each mode's order, and whether it is TM.
    pub fn labels(&self) -> impl Iterator<Item = (i64, bool)> {
        self.orders.iter().flat_map(|order| (0..self.components()).map(|part| (order.number, part == 1)))
    }

    pub(super) fn components(&self) -> usize {
        self.modes.len() / self.orders.len()
    }

    /// The amplitude at which a mode's flux form with its backward mode is 1.
    pub(super) fn amplitude(&self, mode: usize) -> c64 {
        (self.modes[mode].beta * self.modes[mode].weight * self.width).sqrt().inv()
    }

    fn basis(&self, count: usize, direction: f64, amplitude: impl Fn(usize) -> c64) -> ModeBasis {
        let [mut traces, mut fluxes] = [0; 2].map(|_| CMat::zeros(self.modes.len(), count));
        let rate = |mode: &Mode| I * direction * mode.beta;
        for (at, mode) in self.modes[..count].iter().enumerate() {
            traces[(at, at)] = amplitude(at);
            fluxes[(at, at)] = rate(mode) * mode.weight * self.width * amplitude(at);
        }
        ModeBasis::new(
            traces,
            fluxes,
            diagonal(self.modes[..count].iter().map(|mode| (rate(mode) * self.period).exp())),
        )
    }
}

/// The β² of a wave that does not vary across the lead, if one constant medium fills the cell.
pub fn square_of_medium(cell: &LeadCell) -> Option<c64> {
    let [weight, stiffness] = cell.plane_wave(0.0, polarisations(cell, 0.0))?[0];
    Some(-stiffness / weight)
}

/// By rising |κ|, and by rising number where that is the same.
fn up_to(cell: &LeadCell, reach: f64) -> Option<Vec<Order>> {
    let (sense, phase) = cell.section().periodicity.filter(|(_, phase)| phase.im == 0.0)?;
    let most = (reach * cell.width()).max(TAU);
    let numbers = ((-most - phase.re) / TAU).ceil() as i64..=((most - phase.re) / TAU).floor() as i64;
    let order = |number: i64| {
        let phase = sense * (phase.re + TAU * number as f64);
        Order { number, phase, polarisations: polarisations(cell, phase / cell.width()) }
    };
    let mut orders: Vec<Order> = numbers.map(order).collect();
    orders.sort_by(|a, b| a.phase.abs().total_cmp(&b.phase.abs()));
    for alike in orders.chunk_by_mut(|a, b| b.phase.abs() - a.phase.abs() <= TIE) {
        alike.sort_by_key(|order| order.number);
    }
    Some(orders)
}

fn polarisations(cell: &LeadCell, kappa: f64) -> [[c64; 2]; 2] {
    // What reads a polarisation's amplitude is unitary, so its conjugate makes that polarisation.
    cell.section().vectors.map_or([[ONE, ZERO], [ZERO, ONE]], |face| direction(face, kappa, -1.0))
}

/// Without gain, an outgoing wave neither grows nor carries power inwards. Whichever shows more plainly decides.
fn outgoing_root(square: c64, weight: c64) -> c64 {
    let root = if square.im == 0.0 && square.re < 0.0 { I * (-square.re).sqrt() } else { square.sqrt() };
    if root.im + (root * weight).re / weight.norm() < 0.0 { -root } else { root }
}
