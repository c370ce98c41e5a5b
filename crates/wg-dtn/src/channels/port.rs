//! What is measured of a mode on its port, to tell it from degenerate ones and to fix its phase.

use crate::phase::{balancing_factor, falling};
use crate::{LeadCell, ModeBasis, VectorFace};
use std::f64::consts::TAU;
use wg_dense::{CMat, CRef, I, c64, mul, mul_transpose};

/// In the sign of a vector, its part out of the plane counts for so much. Equal shares would cancel on an axis.
const OUT_OF_PLANE: f64 = 0.6;

/// What the order and the phases of channels depend on, besides the cell.
#[derive(Debug, Clone, Copy)]
pub struct Convention {
    /// Whether the lead's port runs against the cell's section.
    pub flipped: bool,
    /// Channels whose multipliers are closer than this count as degenerate.
    pub tie: f64,
    /// Whether nothing varies along the lead, so that exponents are not reduced by whole turns.
    pub uniform: bool,
    /// Whether the closure's modes are those of the cross-section, and not of the cell.
    pub of_section: bool,
    /// Whether the cell is the transposed one, whose order −n stands for n.
    pub transposed: bool,
}

impl Convention {
    /// For a periodic lead.
    pub fn new(flipped: bool, tie: f64) -> Self {
        Self { flipped, tie, uniform: false, of_section: false, transposed: false }
    }
}

/// A mode's values at the points of a quadrature rule or, in a uniform lead between periodic sides, its Fourier series.
pub(super) struct Port {
    /// A row for each value and a column for each unknown.
    basis: CMat,
    /// The same for the transposed equation.
    dual_basis: CMat,
    weights: Vec<f64>,
    /// For each value, its distance from the port's first point over the width, or its order.
    labels: Vec<f64>,
    /// What fixes the sign of a mode, unless it is a series.
    falling: Option<Vec<f64>>,
}

impl Port {
    pub fn new(cell: &LeadCell, convention: Convention) -> Self {
        let section = cell.section();
        let periodicity = section.periodicity;
        let extra = if periodicity.is_some() && convention.uniform { 14 } else { 2 };
        let samples = cell.samples(extra);
        let dual = periodicity.map_or_else(|| samples.basis.clone(), |_| cell.dual_samples(extra));
        let shares = samples.across.iter().map(|at| at / cell.width());
        let shares: Vec<f64> = shares.map(|share| if convention.flipped { 1.0 - share } else { share }).collect();
        let Some((sense, phase)) = periodicity.filter(|_| convention.uniform) else {
            let counts = |share: &f64| !cell.is_layered() || (0.0..=1.0).contains(share);
            let weights = samples.weights.iter().zip(&shares).map(|(weight, share)| weight * f64::from(counts(share)));
            let mut labels: Vec<f64> = shares.iter().map(|share| if counts(share) { *share } else { 0.0 }).collect();
            let weights: Vec<f64> = weights.collect();
            let mut falling = falling(&weights, &labels);
            if section.vectors.is_some() {
                // A vector's two parts take turns. That in the plane comes second, and counts for more in the sign.
                labels.iter_mut().skip(1).step_by(2).for_each(|label| *label += 2.0);
                falling.iter_mut().step_by(2).for_each(|weight| *weight *= OUT_OF_PLANE);
            }
            return Self { weights, basis: samples.basis, dual_basis: dual, labels, falling: Some(falling) };
        };
        let reach = (2 * section.len() / samples.components).div_ceil(section.order) as i32;
        let orders = (-reach..=reach).map(|n| f64::from(n) - (phase.re / TAU).round());
        // A vector has two rows for each order: TE, and then TM.
        let rows: Vec<(f64, usize)> = orders.flat_map(|n| (0..samples.components).map(move |part| (n, part))).collect();
        let reversal = if convention.transposed { -1.0 } else { 1.0 };
        let [basis, dual_basis] = [(1.0, &samples.basis), (-1.0, &dual)].map(|(side, values)| {
            let term = |row: usize, at: usize| {
                let (order, polarisation) = rows[row];
                let turn = sense * (phase + TAU * order);
                let direction =
                    |face| direction(face, reversal * turn.re / cell.width(), side * reversal)[polarisation][at % 2];
                samples.weights[at]
                    * (-I * side * turn * shares[at]).exp()
                    * section.vectors.map_or(c64::ONE, direction)
            };
            mul(CMat::from_fn(rows.len(), shares.len(), term).as_ref(), values.as_ref())
        });
        let labels = rows.iter().map(|&(order, polarisation)| reversal * order + 0.5 * polarisation as f64).collect();
        Self { basis, dual_basis, weights: vec![1.0; rows.len()], labels, falling: None }
    }

    pub fn values(&self, modes: &ModeBasis) -> CMat {
        mul(self.basis.as_ref(), modes.traces.as_ref())
    }

    /// The values of solutions of the transposed equation.
    pub fn dual_values(&self, modes: &ModeBasis) -> CMat {
        mul(self.dual_basis.as_ref(), modes.traces.as_ref())
    }

    /// ∫ v u and ∫ v x u, where x tells degenerate modes apart: it rises with the position or the order, from 2.
    pub fn moments(&self, duals: CRef<'_>, values: CRef<'_>) -> [CMat; 2] {
        let least = self.labels.iter().copied().fold(0.0, f64::min);
        [0, 1].map(|power| {
            let weight = |i: usize| self.weights[i] * (2.0 + self.labels[i] - least).powi(power);
            let weighted = CMat::from_fn(values.nrows(), values.ncols(), |i, j| values[(i, j)] * weight(i));
            mul_transpose(duals, weighted.as_ref())
        })
    }

    /// The c that gives c u and v/c, a mode and its backward mode, their conventional size and phase.
    pub fn factor(&self, u: &[c64], v: &[c64]) -> c64 {
        if let Some(falling) = &self.falling {
            return balancing_factor([u, v], &self.weights, falling);
        }
        let at = largest(u);
        let factor = (v[at] / u[at]).sqrt();
        if (factor * u[at]).re < 0.0 { -factor } else { factor }
    }

    /// The order that makes up most of a series, and whether that is its TM part.
    pub fn order(&self, u: &[c64]) -> Option<(i64, bool)> {
        let label = self.labels[largest(u)];
        self.falling.is_none().then(|| (label.floor() as i64, label != label.floor()))
    }
}

/// What takes u and the E along a face to an order's TE amplitude, and to its TM one. E_z is `sense` times iu.
///
/// Without kz, TE has E along z and TM along the face. Both turn with the plane of incidence.
pub(crate) fn direction(VectorFace { kz, orientation }: VectorFace, across: f64, sense: f64) -> [[c64; 2]; 2] {
    let turn = if across == 0.0 { kz.atan2(0.0) } else { (kz / (orientation * across)).atan() };
    let (sin, cos) = turn.sin_cos();
    [[I * sense * cos, (-sin).into()], [I * sense * sin, cos.into()]]
}

/// Of terms that are as large up to rounding, the first.
fn largest(series: &[c64]) -> usize {
    let most = series.iter().map(|term| term.norm()).fold(0.0, f64::max);
    series.iter().position(|term| term.norm() >= 0.999 * most).unwrap_or(0)
}
