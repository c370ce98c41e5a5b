//! Gauss rules on the unit interval and the reference triangle.

use std::f64::consts::PI;
use std::sync::OnceLock;
use wg_mesh::Point;

/// Rules of fewer points than this are computed once.
const KEPT: usize = 48;

/// The Gauss–Legendre rule on (0, 1), as pairs of point and weight.
pub fn gauss(count: usize) -> Vec<(f64, f64)> {
    static RULES: [OnceLock<Vec<(f64, f64)>>; KEPT] = [const { OnceLock::new() }; KEPT];
    let rule = || jacobi(count, 0.0, 0.0);
    RULES.get(count).map_or_else(rule, |kept| kept.get_or_init(rule).clone())
}

/// The `order + 1` Gauss–Lobatto points of [0, 1].
pub(crate) fn lobatto(order: usize) -> &'static [f64] {
    static POINTS: [OnceLock<Vec<f64>>; KEPT] = [const { OnceLock::new() }; KEPT];
    POINTS[order].get_or_init(|| lobatto_points(order))
}

/// The Lagrange polynomial of one of the [`lobatto`] points, and its derivative.
pub(crate) fn lagrange(order: usize, index: usize, at: f64) -> (f64, f64) {
    let nodes = lobatto(order);
    let others = nodes.iter().enumerate().filter(|&(other, _)| other != index);
    let (value, slope, scale) = others.fold((1.0, 0.0, 1.0), |(value, slope, scale), (_, node)| {
        (value * (at - node), slope * (at - node) + value, scale * (nodes[index] - node))
    });
    (value / scale, slope / scale)
}

fn lobatto_points(order: usize) -> Vec<f64> {
    if order == 0 {
        return vec![0.5];
    }
    let inner = jacobi(order - 1, 1.0, 1.0);
    // Neighbouring triangles run along their edge in opposite directions, so the points must be symmetric.
    let symmetric = inner.iter().zip(inner.iter().rev()).map(|(low, high)| 0.5 * (low.0 + 1.0 - high.0));
    [0.0].into_iter().chain(symmetric).chain([1.0]).collect()
}

/// A product rule of `count`² points, exact to degree 2 `count` − 1.
pub(crate) fn triangle(count: usize) -> (Vec<Point>, Vec<f64>) {
    let along = gauss(count);
    let rows = jacobi(count, 1.0, 0.0);
    rows.iter().flat_map(|&(y, wy)| along.iter().map(move |&(x, wx)| ([x * (1.0 - y), y], 0.5 * wx * wy))).unzip()
}

/// The rule for the weight (1 − x)^a x^b on (0, 1), scaled to sum to 1, by Newton's method on its recurrence.
fn jacobi(count: usize, a: f64, b: f64) -> Vec<(f64, f64)> {
    let terms = (0..count).map(|index| {
        let (n, s) = (index as f64 + 1.0, 2.0 * index as f64 + a + b + 2.0);
        let centre = if a == b { 0.0 } else { (b * b - a * a) / (s * (s - 2.0)) };
        (centre, 2.0 / s * (n * (n + a) * (n + b) * (n + a + b) / (s * s - 1.0)).sqrt())
    });
    let terms: Vec<(f64, f64)> = terms.collect();
    // The last orthonormal polynomial, its derivative, and the sum of the squares of those before.
    let evaluate = |x: f64| {
        let (mut before, mut here, mut back, mut squares) = ([0.0; 2], [1.0, 0.0], 0.0, 0.0);
        for &(centre, ahead) in &terms {
            squares += here[0] * here[0];
            let next = [(x - centre) * here[0] - back * before[0], (x - centre) * here[1] + here[0] - back * before[1]];
            (before, here, back) = (here, next.map(|value| value / ahead), ahead);
        }
        (here[0], here[1], squares)
    };
    let point = |index: usize| {
        let guess = (PI * (index as f64 + 0.75 + 0.5 * a) / (count as f64 + 0.5 * (a + b + 1.0))).cos();
        let root = (0..6).fold(guess, |x, _| {
            let (value, slope, _) = evaluate(x);
            x - value / slope
        });
        (0.5 * (1.0 + root), evaluate(root).2.recip())
    };
    (0..count).rev().map(point).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_triangle_rule_integrates_monomials_to_its_degree() {
        let factorial = |n: i32| (1..=n).map(f64::from).product::<f64>();
        let (points, weights) = super::triangle(6);
        for (i, j) in [(0, 0), (11, 0), (0, 11), (5, 6), (2, 3)] {
            let sum: f64 = points.iter().zip(&weights).map(|(p, w)| w * p[0].powi(i) * p[1].powi(j)).sum();
            assert!((sum * factorial(i + j + 2) / (factorial(i) * factorial(j)) - 1.0).abs() < 1e-13);
        }
    }
}
