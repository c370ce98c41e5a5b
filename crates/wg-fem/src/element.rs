//! The Lagrange triangle on (0, 0), (1, 0), (0, 1).
//!
//! Nodes come in this order: the corners, each side from corner s to corner s + 1, the inside.

use crate::quadrature;
use std::sync::OnceLock;
use wg_dense::{CMat, Mat, MatRef, complexify, mul, mul_transpose, solve};
use wg_mesh::Point;

/// The highest polynomial order.
pub const MAX_ORDER: usize = 20;

pub(crate) struct Element {
    pub order: usize,
    pub nodes: Vec<Point>,
    /// Quadrature points and weights.
    pub points: Vec<Point>,
    pub weights: Vec<f64>,
    /// A column per basis function. Its rows are the values at all quadrature points, then ∂/∂ξ, then ∂/∂η.
    pub table: Mat<f64>,
    /// The integrals of products of values; of ∂ξ ∂ξ; of ∂ξ ∂η + ∂η ∂ξ; and of ∂η ∂η.
    pub products: [Vec<f64>; 4],
    /// Turns the orthogonal polynomials into the Lagrange ones.
    to_lagrange: Mat<f64>,
}

impl Element {
    /// With `rich` it has more quadrature points, for coefficients that vary faster than the triangles' maps do.
    pub fn of_order(order: usize, rich: bool) -> &'static Self {
        static ELEMENTS: [OnceLock<Element>; 2 * MAX_ORDER] = [const { OnceLock::new() }; 2 * MAX_ORDER];
        let slot = &ELEMENTS[2 * (order - 1) + usize::from(rich)];
        // Built outside the lock: a thread that waits inside a product takes up other work, which may come here.
        slot.get().unwrap_or_else(|| {
            let element =
                Self::new(order, order + 1 + if rich { order.saturating_sub(2) / 2 } else { (order + 2) / 6 });
            slot.get_or_init(|| element)
        })
    }

    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    /// The nodes of a side, from its first corner to its second.
    pub fn side(&self, side: usize) -> impl DoubleEndedIterator<Item = usize> + use<> {
        let inner = self.order - 1;
        [side].into_iter().chain(3 + side * inner..3 + (side + 1) * inner).chain([(side + 1) % 3])
    }

    /// The basis functions: a row per point.
    pub fn values(&self, points: &[Point]) -> Mat<f64> {
        mul(orthogonal(self.order, points).subrows(0, points.len()), self.to_lagrange.as_ref())
    }

    /// The polynomials with these columns of nodal values, at the points.
    pub fn interpolate(&self, points: &[Point], nodal: MatRef<'_, f64>) -> Mat<f64> {
        mul(orthogonal(self.order, points).subrows(0, points.len()), mul(self.to_lagrange.as_ref(), nodal).as_ref())
    }

    fn new(order: usize, points_across: usize) -> Self {
        let nodes = nodes(order);
        let size = nodes.len();
        let at_nodes = complexify(orthogonal(order, &nodes).subrows(0, size));
        let inverse = solve(at_nodes.as_ref(), CMat::identity(size, size).as_ref()).expect("the nodes are unisolvent");
        let to_lagrange = Mat::from_fn(size, size, |i, j| inverse[(i, j)].re);
        let (points, weights) = quadrature::triangle(points_across);
        let table = mul(orthogonal(order, &points).as_ref(), to_lagrange.as_ref());
        let count = points.len();
        let integral = |left: usize, right: usize| {
            let weighted = Mat::from_fn(count, size, |i, j| weights[i] * table[(right * count + i, j)]);
            mul_transpose(table.subrows(left * count, count), weighted.as_ref())
        };
        let mixed = integral(1, 2);
        let stiffness = [integral(1, 1), &mixed + mixed.transpose(), integral(2, 2)];
        let [xx, xy, yy] = stiffness.map(blind_to_constants);
        let products = [integral(0, 0), xx, xy, yy]
            .map(|matrix| matrix.col_iter().flat_map(|column| column.iter().copied()).collect());
        Self { order, nodes, points, weights, table, products, to_lagrange }
    }
}

/// Rounds a stiffness matrix so that its rows sum to exactly zero.
///
/// What is left in a row acts as a mass, with the same sign in every triangle, and on a fine mesh it would add up.
fn blind_to_constants(matrix: Mat<f64>) -> Mat<f64> {
    let (size, unit) = (matrix.nrows(), (8.0 * f64::EPSILON * matrix.norm_max()).log2().ceil().exp2());
    let rounded = |i: usize, j: usize| (matrix[(i.max(j), i.min(j))] / unit).round() * unit;
    let diagonal = |i: usize| -(0..size).filter(|&j| j != i).map(|j| rounded(i, j)).sum::<f64>();
    Mat::from_fn(size, size, |i, j| if i == j { diagonal(i) } else { rounded(i, j) })
}

/// Isaac's recursive nodes: Lobatto points on the sides, and well conditioned to high order.
fn nodes(order: usize) -> Vec<Point> {
    let lobatto: Vec<_> = (0..=order).map(quadrature::lobatto).collect();
    let line = &lobatto[order];
    let mut nodes = vec![[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]];
    nodes.extend((1..order).map(|i| [line[i], 0.0]));
    nodes.extend((1..order).map(|i| [line[order - i], line[i]]));
    nodes.extend((1..order).map(|i| [0.0, line[order - i]]));
    for i in 1..order {
        for j in 1..order - i {
            let index = [order - i - j, i, j];
            let mut barycentric = [0.0; 3];
            for omitted in 0..3 {
                let rest = order - index[omitted];
                for corner in [(omitted + 1) % 3, (omitted + 2) % 3] {
                    barycentric[corner] += line[rest] * lobatto[rest][index[corner]];
                }
            }
            let sum: f64 = barycentric.iter().sum();
            nodes.push([barycentric[1] / sum, barycentric[2] / sum]);
        }
    }
    nodes
}

/// Dubiner's orthonormal polynomials, laid out like [`Element::table`].
fn orthogonal(order: usize, points: &[Point]) -> Mat<f64> {
    let count = points.len();
    let mut table = Mat::zeros(3 * count, (order + 1) * (order + 2) / 2);
    for (row, &[x, y]) in points.iter().enumerate() {
        let (s, t) = (2.0 * x + y - 1.0, 1.0 - y);
        // tⁱ Pᵢ(s/t) with its two derivatives, for i − 1 and i.
        let (mut before, mut legendre) = ([0.0; 3], [1.0, 0.0, 0.0]);
        let mut column = 0;
        for i in 0..=order {
            let (n, a) = (i as f64, (2 * i + 1) as f64);
            // The Jacobi polynomial of weight (1 − y)ᵃ with its derivative, for j − 1 and j.
            let (mut earlier, mut jacobi) = ([0.0; 2], [1.0, 0.0]);
            for j in 0..=order - i {
                let m = j as f64;
                let norm = (2.0 * a * (n + m + 1.0)).sqrt();
                table[(row, column)] = norm * legendre[0] * jacobi[0];
                table[(count + row, column)] = norm * legendre[1] * jacobi[0];
                table[(2 * count + row, column)] = norm * (legendre[2] * jacobi[0] + legendre[0] * jacobi[1]);
                column += 1;
                let c = 2.0 * m + a;
                let divisor = 2.0 * (m + 1.0) * (m + a + 1.0) * c;
                let slope = (c + 1.0) * (c + 2.0) * c / divisor;
                let linear = slope * (2.0 * y - 1.0) + (c + 1.0) * a * a / divisor;
                let back = 2.0 * (m + a) * m * (c + 2.0) / divisor;
                let next = [
                    linear * jacobi[0] - back * earlier[0],
                    linear * jacobi[1] + 2.0 * slope * jacobi[0] - back * earlier[1],
                ];
                (earlier, jacobi) = (jacobi, next);
            }
            let next = [
                a * s * legendre[0] - n * t * t * before[0],
                a * (s * legendre[1] + 2.0 * legendre[0]) - n * t * t * before[1],
                a * (s * legendre[2] + legendre[0]) - n * (t * t * before[2] - 2.0 * t * before[0]),
            ];
            (before, legendre) = (legendre, next.map(|value| value / (n + 1.0)));
        }
    }
    table
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_order_reproduces_its_polynomials_and_their_gradients() {
        for order in 1..=MAX_ORDER {
            let element = Element::of_order(order, false);
            let power = |p: Point, less: usize| (0.3 + 0.5 * p[0] - 0.7 * p[1]).powi((order - less) as i32);
            let at_nodes = Mat::from_fn(element.size(), 1, |i, _| power(element.nodes[i], 0));
            let found = mul(element.table.as_ref(), at_nodes.as_ref());
            for (i, &point) in element.points.iter().enumerate() {
                let slope = order as f64 * power(point, 1);
                for (part, exact) in [power(point, 0), 0.5 * slope, -0.7 * slope].into_iter().enumerate() {
                    assert!((found[(part * element.points.len() + i, 0)] - exact).abs() < 1e-11, "order {order}");
                }
            }
        }
    }
}
