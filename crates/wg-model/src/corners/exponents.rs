//! The exponents of the field round a point where straight edges meet.

use std::f64::consts::PI;

/// Terms above this exponent are smooth enough for any order.
const LARGEST_EXPONENT: f64 = 3.4;

/// The λ for which r^λ Θ(θ) solves ∇·(a∇u) = 0 in a fan of (angle, a), between walls or closed on itself.
pub(super) fn exponents(fan: &[(f64, f64)], fixed: Option<[bool; 2]>) -> Vec<f64> {
    if fixed.is_none() && fan.iter().all(|sector| (sector.1 - 1.0).abs() < 1e-9) {
        return Vec::new();
    }
    if let (&[(angle, _)], Some([first, last])) = (fan, fixed) {
        let exponents = (1..).map(|n| (f64::from(n) - 0.5 * f64::from(first != last)) * PI / angle);
        return exponents.take_while(|&exponent| exponent < LARGEST_EXPONENT).collect();
    }
    // What the fan makes of a unit value, and of a unit flux.
    let across = |exponent: f64| {
        fan.iter().fold([[1.0, 0.0], [0.0, 1.0]], |both: [[f64; 2]; 2], &(angle, a)| {
            let (sin, cos) = (exponent * angle).sin_cos();
            both.map(|[value, flux]| [cos * value + sin * flux / a, cos * flux - a * sin * value])
        })
    };
    let mismatch = |exponent: f64| match (fixed, across(exponent)) {
        (Some([first, last]), both) => both[usize::from(first)][usize::from(!last)],
        (None, [of_value, of_flux]) => of_value[0] + of_flux[1] - 2.0,
    };
    // The lowest exponent falls as the root of the contrast.
    let [least, most] = [f64::min, f64::max].map(|pick| fan.iter().map(|sector| sector.1).fold(1.0, pick));
    let start = (0.05 * (least / most).sqrt()).clamp(1e-8, 0.01);
    let steps = std::iter::successors(Some(start), |&at: &f64| Some(at + (0.3 * at).min(0.0237)));
    let scan: Vec<(f64, f64)> = steps.take_while(|&at| at < LARGEST_EXPONENT).map(|at| (at, mismatch(at))).collect();
    let mut found = Vec::new();
    for window in scan.windows(3) {
        let [(mut low, before), (mut high, here), (_, after)] = [window[0], window[1], window[2]];
        if (before < 0.0) != (here < 0.0) {
            for _ in 0..30 {
                let middle = 0.5 * (low + high);
                *(if (mismatch(middle) < 0.0) == (before < 0.0) { &mut low } else { &mut high }) = middle;
            }
            found.push(low);
        } else if fixed.is_none() && here < 0.0 && here > before.max(after) {
            // Two roots closer than a step. A closed fan's mismatch turns nowhere else below zero.
            let (mut low, mut high) = (low, window[2].0);
            for _ in 0..40 {
                let (left, right) = (low + (high - low) / 3.0, high - (high - low) / 3.0);
                if mismatch(left) < mismatch(right) { low = left } else { high = right }
            }
            found.push(low + mismatch(low).max(0.0).sqrt() / (2.0 * PI));
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_classical_corners_have_their_exponents() {
        assert!((exponents(&[(1.5 * PI, 1.0)], Some([true, true]))[0] - 2.0 / 3.0).abs() < 1e-8);
        assert!((exponents(&[(PI, 1.0)], Some([true, false]))[0] - 0.5).abs() < 1e-8);
        for fixed in [[true, true], [true, false], [false, false]] {
            let [whole, halved] = [&[(4.0, 1.0)][..], &[(2.0, 1.0); 2]].map(|fan| exponents(fan, Some(fixed)));
            assert!(whole.len() == halved.len() && whole.iter().zip(halved).all(|(a, b)| (a - b).abs() < 1e-8));
        }
        // Kellogg's chequerboard.
        let board = [(0.5 * PI, 1.0), (0.5 * PI, 161.447_638_797_588_1)].repeat(2);
        assert!((exponents(&board, None)[0] - 0.1).abs() < 1e-8);
        let dense = [(0.5 * PI, 1.0), (0.5 * PI, 1e-10)].repeat(2);
        assert!((exponents(&dense, None)[0] / (4e-5 / PI) - 1.0).abs() < 1e-4);
    }
}
