//! Gauss rules on the unit interval and the reference triangle.

use wg_dense::{Mat, Scalar};
use wg_mesh::Point;

/// The Gauss–Legendre rule on (0, 1), as pairs of point and weight.
pub fn gauss(count: usize) -> Vec<(f64, f64)> {
    jacobi(count, 0.0, 0.0)
}

/// The `order + 1` Gauss–Lobatto points of [0, 1].
pub(crate) fn lobatto(order: usize) -> Vec<f64> {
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

/// The rule for the weight (1 − x)^a x^b on (0, 1), scaled to sum to 1, from the eigenproblem of its recurrence.
fn jacobi(count: usize, a: f64, b: f64) -> Vec<(f64, f64)> {
    let recurrence = Mat::from_fn(count, count, |i, j| {
        let n = i as f64;
        let s = 2.0 * n + a + b;
        if i == j && a != b {
            (b * b - a * a) / (s * (s + 2.0))
        } else if i == j + 1 {
            2.0 / s * (n * (n + a) * (n + b) * (n + a + b) / (s * s - 1.0)).sqrt()
        } else {
            0.0
        }
    });
    let (points, vectors) = f64::eigh(recurrence.as_ref()).expect("a small tridiagonal matrix has eigenvalues");
    points.iter().enumerate().map(|(i, x)| (0.5 * (1.0 + x), vectors[(0, i)].powi(2))).collect()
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
