//! The rule that fixes a channel's phase, and how a phase is continued where that rule jumps.

use wg_dense::{ONE, c64};

/// Below this share of ∫|u|², ∫u² is too small to fix a phase.
const FAINT_SQUARE: f64 = 0.02;
/// A larger turn of a mode's phase between neighbours, in radians, is a jump of the rule.
const LARGEST_TURN: f64 = 0.2;

/// The factor that makes a mode continue its neighbour in a sweep: a sign, wherever that is enough.
///
/// Both are given by their coefficients in one real orthonormal basis.
pub fn continuation(before: &[c64], next: &[c64]) -> c64 {
    let overlap: c64 = before.iter().zip(next).map(|(a, b)| a.conj() * b).sum();
    let sign = ONE * overlap.re.signum();
    let are_firm = [before, next].iter().all(|series| firm_square(series.iter().map(|&term| (term, 1.0))).is_some());
    if are_firm && (sign * overlap).arg().abs() < LARGEST_TURN { sign } else { c64::cis(-overlap.arg()) }
}

/// Weights that fall across the port, so that every sine and cosine has a positive mean.
pub(crate) fn falling(weights: &[f64], across: &[f64]) -> Vec<f64> {
    weights.iter().zip(across).map(|(weight, share)| weight * (-3.0 * share).exp()).collect()
}

/// The c for which c u and v/c, a mode and its backward mode, are most alike, and c u is positive on the whole.
pub(crate) fn balancing_factor([u, v]: [&[c64]; 2], weights: &[f64], falling: &[f64]) -> c64 {
    let [mean, backward_mean] = [u, v].map(|of| of.iter().zip(falling).map(|(u, weight)| u * weight).sum::<c64>());
    let squares = [u, v].map(|of| firm_square(of.iter().copied().zip(weights.iter().copied())));
    let factor = match squares {
        [Some(forward), Some(backward)] => {
            let overlap: c64 = u.iter().zip(v).zip(weights).map(|((u, v), weight)| u * v.conj() * weight).sum();
            let square = (backward / forward).sqrt();
            if (square * overlap).re < 0.0 { -square } else { square }.sqrt()
        }
        _ => (backward_mean / mean).sqrt(),
    };
    if (factor * mean).re < 0.0 { -factor } else { factor }
}

/// ∫u² from values and weights, unless it is too small to fix a phase.
fn firm_square(terms: impl Iterator<Item = (c64, f64)> + Clone) -> Option<c64> {
    let square: c64 = terms.clone().map(|(u, weight)| u * u * weight).sum();
    (square.norm() > FAINT_SQUARE * terms.map(|(u, weight)| u.norm_sqr() * weight).sum::<f64>()).then_some(square)
}
