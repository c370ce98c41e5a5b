//! How singular the field is at a corner, and so how deep the mesh is graded there.
//!
//! Near a corner the field is a sum of terms r^λ. Whole λ are polynomials, and need no grading.

use crate::Model;
use std::f64::consts::PI;
use wg_dense::ZERO;
use wg_mesh::Corner;
use wg_problem::Boundary;

/// The highest order that corners are usually graded for.
const DEEPEST_ORDER: f64 = 22.0;
/// A narrower sector is a cusp.
const CUSP: f64 = 1e-3;
/// Terms above this exponent are smooth enough for any order.
const LARGEST_EXPONENT: f64 = 3.4;

/// The levels after which the innermost triangle's error matches the error of this order in the others.
pub(crate) fn levels(model: &Model, corner: &Corner, order: f64) -> usize {
    // With a grading ratio of 0.2, the energy error falls by e^1.92 an order, and by e^(3.22 λ) a level.
    let needed = |(exponent, strength): (f64, f64)| {
        (1.92 * order - 2.8 * exponent * order.ln() + 2.0 * strength.ln()) / (3.22 * exponent)
    };
    let levels = terms(model, corner).into_iter().map(needed).fold(0.0, f64::max);
    // A value at the corner itself converges half as fast as the energy.
    let near =
        |point: [f64; 2]| (point[0] - corner.point[0]).hypot(point[1] - corner.point[1]) < 1e-2 * model.extent(None);
    let probed = model.problem.probes().iter().any(|probe| near(probe.point));
    let levels = if probed { 2.2 * levels } else { levels };
    // Where a corner has a length of its own, its terms begin there, from a field that is already small or smooth.
    let levels = levels.max(levels_to_skin(model, corner).max(levels_in_cusp(model, corner)) + 0.5 * levels);
    // Two resolutions with the same levels would share their error, so the coarser ones stop short of the limit.
    let allowed = corner.max_levels as f64 - 0.5 * (DEEPEST_ORDER - order).max(0.0);
    (levels + 0.7).min(allowed) as usize
}

/// The levels down to where a cusp's thin gap conducts as well as the media beside it.
fn levels_in_cusp(model: &Model, corner: &Corner) -> f64 {
    let a = || corner.sectors.iter().map(|sector| model.materials.media[sector.medium].a.at(sector.inside).norm());
    let contrast = a().fold(0.0, f64::max) / a().fold(f64::INFINITY, f64::min);
    if corner.sectors.iter().any(|sector| sector.angle < CUSP) { contrast.min(1e9).log(5.0) } else { 0.0 }
}

/// The levels down to a conductor's skin depth. Until there, its corner acts as a wall's does.
fn levels_to_skin(model: &Model, corner: &Corner) -> f64 {
    let sectors = &corner.sectors;
    let skins = || sectors.iter().filter_map(|sector| model.skins[sector.medium]);
    // A flat surface that meets a wall squarely is its own mirror image.
    let is_mirrored = !corner.curved
        && corner.walls.is_some_and(|walls| walls[0] == walls[1])
        && sectors.len() == 2
        && sectors.iter().all(|sector| (sector.angle - 0.5 * PI).abs() < 1e-9);
    if (sectors.len() == 1 || is_mirrored) && !skins().any(|skin| skin.driven) {
        return 0.0;
    }
    skins().map(|skin| (0.5 * corner.size * skin.wavenumber).log(5.0)).fold(0.0, f64::max)
}

/// The exponents that are not whole, each with a strength that fades as it nears a whole number.
fn terms(model: &Model, corner: &Corner) -> Vec<(f64, f64)> {
    let (materials, sectors) = (&model.materials, &corner.sectors);
    let a: Vec<_> = sectors.iter().map(|sector| materials.media[sector.medium].a.at(sector.inside)).collect();
    if a.iter().any(|other| !((other * a[0].conj()).re > 0.0)) {
        // Where `a` changes sign, the field may be arbitrarily singular.
        let smooth = sectors.iter().all(|sector| (sector.angle - PI).abs() < 1e-6);
        return if smooth { Vec::new() } else { vec![(0.3, 1.0)] };
    }
    let fan: Vec<(f64, f64)> =
        sectors.iter().zip(&a).map(|(sector, own)| (sector.angle, (own / a[0]).norm())).collect();
    let walls = corner.walls.map(|walls| walls.map(|wall| &materials.walls[wall]));
    let fixed = walls.map(|walls| walls.map(|wall| wall.0 == Boundary::Dirichlet));
    let strength = |exponent: f64| (3.0 * (exponent - exponent.round().max(1.0)).abs()).min(1.0);
    let mut terms: Vec<_> = exponents(&fan, fixed).into_iter().map(|exponent| (exponent, strength(exponent))).collect();
    terms.retain(|term| term.1 > 1e-5);
    if let Some(walls) = walls {
        let values = walls.map(|wall| wall.1.as_ref().map_or(ZERO, |value| value.at(corner.point)));
        let [first, second] = corner.walls.unwrap_or_default();
        if fixed == Some([true, true]) && (values[0] - values[1]).norm() > 1e-9 * values[0].norm() {
            // The field jumps, and only its effect on the rest converges.
            terms.push((0.5 * terms.iter().map(|term| term.0).fold(1.0, f64::min), 1.0));
        } else if first != second && walls.iter().any(|wall| wall.1.is_some()) {
            terms.push((1.0, 0.5));
        }
    }
    if sectors.iter().any(|sector| sector.angle < CUSP) {
        terms.push((1.0, 1.0));
    }
    // Curvature, a source, or a jump in q adds logarithms to the whole exponents.
    let straight_on = sectors.iter().all(|sector| (sector.angle - PI).abs() < 1e-6);
    let driven = sectors.iter().any(|sector| materials.media[sector.medium].f.at(sector.inside) != ZERO);
    let given = walls.is_some_and(|walls| walls.iter().any(|wall| wall.1.is_some()));
    if !straight_on && (corner.curved || driven || given || sectors.len() > 1) {
        terms.push((2.0, if driven || given { 1.0 } else { 0.1 }));
    } else if corner.curved {
        terms.push((2.0, 0.02));
    }
    terms
}

/// The λ for which r^λ Θ(θ) solves ∇·(a∇u) = 0 in a fan of (angle, a), between walls or closed on itself.
fn exponents(fan: &[(f64, f64)], fixed: Option<[bool; 2]>) -> Vec<f64> {
    if fixed.is_none() && fan.iter().all(|sector| (sector.1 - 1.0).abs() < 1e-9) {
        return Vec::new();
    }
    let across = |exponent: f64, start: [f64; 2]| {
        fan.iter().fold(start, |[value, flux], &(angle, a)| {
            let (sin, cos) = (exponent * angle).sin_cos();
            [cos * value + sin * flux / a, cos * flux - a * sin * value]
        })
    };
    let mismatch = |exponent: f64| match fixed {
        Some([first, last]) => across(exponent, if first { [0.0, 1.0] } else { [1.0, 0.0] })[usize::from(!last)],
        None => across(exponent, [1.0, 0.0])[0] + across(exponent, [0.0, 1.0])[1] - 2.0,
    };
    let steps = std::iter::successors(Some(0.01), |&at: &f64| Some(at + (0.3 * at).min(0.0237)));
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
        // Kellogg's chequerboard.
        let board = [(0.5 * PI, 1.0), (0.5 * PI, 161.447_638_797_588_1)].repeat(2);
        assert!((exponents(&board, None)[0] - 0.1).abs() < 1e-8);
    }
}
