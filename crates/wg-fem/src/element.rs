//! The Lagrange triangle on (0, 0), (1, 0), (0, 1).
//!
//! Nodes come in this order: the inside, the corners, each side from corner s to corner s + 1.

use crate::mirrored::Mirrored;
use crate::quadrature;
use std::f64::consts::FRAC_1_SQRT_2;
use std::sync::OnceLock;
use wg_dense::{Mat, MatMut, MatRef, Scalar, inverse, mul, zero_padded};
use wg_mesh::Point;

/// The highest polynomial order.
pub const MAX_ORDER: usize = 20;

pub(crate) struct Element {
    pub order: usize,
    pub nodes: Vec<Point>,
    /// Quadrature points and weights.
    pub points: Vec<Point>,
    pub weights: Vec<f64>,
    table: OnceLock<Mat<f64>>,
    values: OnceLock<Vec<f64>>,
    mirrored: OnceLock<Mirrored>,
    raisings: [OnceLock<Mat<f64>>; MAX_ORDER],
    /// The integral of each basis function.
    pub integrals: Vec<f64>,
    /// The integrals of products of values; and the lower triangles of those of ∂ξ ∂ξ, of ∂ξ ∂η + ∂η ∂ξ, and of ∂η ∂η.
    pub products: [Vec<f64>; 4],
    /// Turns the orthogonal polynomials into the Lagrange ones.
    to_lagrange: Mat<f64>,
}

impl Element {
    /// With `rich` it has more quadrature points, for coefficients that vary faster than the triangles' maps do.
    pub fn of_order(order: usize, rich: bool) -> &'static Self {
        static ELEMENTS: [OnceLock<Element>; 2 * MAX_ORDER] = [const { OnceLock::new() }; 2 * MAX_ORDER];
        let points_across = order + 1 + if rich { (order - 1) / 3 } else { (order + 2) / 6 };
        ELEMENTS[2 * (order - 1) + usize::from(rich)].get_or_init(|| Self::new(order, points_across))
    }

    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    /// The nodes of a side, from its first corner to its second.
    pub fn side(&self, side: usize) -> impl DoubleEndedIterator<Item = usize> + use<> {
        let (inner, first) = (self.order - 1, inside(self.order));
        let along = first + 3 + side * inner..first + 3 + (side + 1) * inner;
        [first + side].into_iter().chain(along).chain([first + (side + 1) % 3])
    }

    /// A row per basis function, padded for use as a left factor. Its columns are the values at all quadrature points,
    /// then ∂/∂ξ, then ∂/∂η. Straight triangles of a constant medium never need it.
    pub fn table(&self) -> &Mat<f64> {
        self.table.get_or_init(|| {
            let (transposed, modal) = (zero_padded(self.to_lagrange.transpose()), orthogonal(self.order, &self.points));
            let mut table = Mat::zeros(transposed.nrows(), modal.nrows());
            f64::gemm(table.as_mut(), false, transposed.as_ref(), false, modal.transpose(), 1.0);
            table
        })
    }

    /// The values alone: those of all basis functions at each point in turn.
    pub fn values_at_points(&self) -> &[f64] {
        self.values.get_or_init(|| {
            let modal = orthogonal(self.order, &self.points);
            product(self.to_lagrange.transpose(), modal.subrows(0, self.points.len()).transpose())
        })
    }

    /// The values, in the form that gives a mass matrix fastest at a high order.
    pub fn mirrored(&self) -> &Mirrored {
        self.mirrored.get_or_init(|| Mirrored::new(&self.nodes, &self.points, self.values_at_points()))
    }

    /// [`Element::table`] without the padding, and with a column per basis function.
    pub fn at_points(&self) -> MatRef<'_, f64> {
        self.table().subrows(0, self.size()).transpose()
    }

    /// The integrals of the products of its functions.
    pub fn mass(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(&self.products[0], self.size(), self.size())
    }

    /// The polynomials with these columns of nodal values, at the points.
    pub fn interpolate(&self, points: &[Point], nodal: MatRef<'_, f64>) -> Mat<f64> {
        mul(orthogonal(self.order, points).subrows(0, points.len()), mul(self.to_lagrange.as_ref(), nodal).as_ref())
    }

    /// What takes its nodal values to those of an element of a `higher` order.
    pub fn raising(&self, higher: &Self) -> &Mat<f64> {
        let identity = || Mat::identity(self.size(), self.size());
        remembered(&self.raisings[higher.order - 1], || self.interpolate(&higher.nodes, identity().as_ref()))
    }

    /// The matrices that take nodal values to those of ∂/∂ξ, and of ∂/∂η.
    pub fn slopes(&self) -> [Mat<f64>; 2] {
        let modal = orthogonal(self.order, &self.nodes);
        [1, 2].map(|part| mul(modal.subrows(part * self.size(), self.size()), self.to_lagrange.as_ref()))
    }

    /// The nodal values of an orthonormal basis of the polynomials of an order that is lower `by` so much. The first is a constant.
    pub fn lower_polynomials(&self, by: usize) -> Mat<f64> {
        orthogonal(self.order - by, &self.nodes).subrows(0, self.size()).to_owned()
    }

    fn new(order: usize, points_across: usize) -> Self {
        let nodes = nodes(order);
        let size = nodes.len();
        let modal = orthogonal(order, &nodes);
        let to_lagrange = inverse(modal.subrows(0, size)).expect("the nodes are unisolvent");
        let (points, weights) = quadrature::triangle(points_across);
        // A derivative is a polynomial too, and integrals are sums over the orthonormal coefficients.
        let square = |entries| MatRef::from_column_major_slice(entries, size, size);
        let [xi, eta] = [1, 2].map(|part| {
            let at_nodes = product(modal.subrows(part * size, size), to_lagrange.as_ref());
            product(to_lagrange.as_ref(), MatRef::from_column_major_slice(&at_nodes, size, size))
        });
        let (xi, eta) = (square(&xi), square(&eta));
        let mut products = [[to_lagrange.as_ref(); 2], [xi, xi], [xi, eta], [eta, eta]]
            .map(|[left, right]| product(left.transpose(), right));
        for (i, j) in (0..size).flat_map(|j| (j..size).map(move |i| (i, j))) {
            products[2][j * size + i] += products[2][i * size + j];
        }
        let integrals = to_lagrange.row(0).iter().map(|mean| mean * FRAC_1_SQRT_2).collect();
        let (table, values, mirrored, raisings) = Default::default();
        Self { order, nodes, points, weights, table, values, mirrored, raisings, integrals, products, to_lagrange }
    }
}

/// By columns, and on one thread: one that waited inside a lock would take up other work, which may need that lock.
fn product(left: MatRef<'_, f64>, right: MatRef<'_, f64>) -> Vec<f64> {
    let (rows, columns) = (left.nrows(), right.ncols());
    let mut entries = vec![0.0; rows * columns];
    f64::gemm(MatMut::from_column_major_slice_mut(&mut entries, rows, columns), false, left, false, right, 1.0);
    entries
}

/// Computes outside the lock, since the work may use the thread pool.
pub(crate) fn remembered<T>(slot: &OnceLock<T>, compute: impl FnOnce() -> T) -> &T {
    slot.get().unwrap_or_else(|| {
        let value = compute();
        slot.get_or_init(|| value)
    })
}

/// How many nodes are inside a triangle of this order.
pub(crate) fn inside(order: usize) -> usize {
    (order - 1) * order.saturating_sub(2) / 2
}

/// Isaac's recursive nodes: Lobatto points on the sides, and well conditioned to high order.
fn nodes(order: usize) -> Vec<Point> {
    let lobatto: Vec<_> = (0..=order).map(quadrature::lobatto).collect();
    let line = &lobatto[order];
    let mut nodes = Vec::new();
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
    nodes.extend([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]]);
    nodes.extend((1..order).map(|i| [line[i], 0.0]));
    nodes.extend((1..order).map(|i| [line[order - i], line[i]]));
    nodes.extend((1..order).map(|i| [0.0, line[order - i]]));
    nodes
}

/// Dubiner's orthonormal polynomials, laid out like [`Element::at_points`].
fn orthogonal(order: usize, points: &[Point]) -> Mat<f64> {
    let count = points.len();
    let mut table = Mat::zeros(3 * count, (order + 1) * (order + 2) / 2);
    // At each point, tⁱ Pᵢ(s/t) with its two derivatives, for i − 1 and i.
    let (mut legendres, mut column) = (vec![[[0.0; 3], [1.0, 0.0, 0.0]]; count], 0);
    for i in 0..=order {
        let (n, a) = (i as f64, (2 * i + 1) as f64);
        // The Jacobi polynomial of weight (1 − y)ᵃ with its derivative, for j − 1 and j.
        let mut jacobis = vec![[[0.0; 2], [1.0, 0.0]]; count];
        for j in 0..=order - i {
            let m = j as f64;
            let (norm, c) = ((2.0 * a * (n + m + 1.0)).sqrt(), 2.0 * m + a);
            let divisor = 2.0 * (m + 1.0) * (m + a + 1.0) * c;
            let [slope, shift, back] = [(c + 1.0) * (c + 2.0) * c, (c + 1.0) * a * a, 2.0 * (m + a) * m * (c + 2.0)]
                .map(|term| term / divisor);
            let out = table.col_as_slice_mut(column);
            for (row, ([earlier, jacobi], [_, legendre])) in jacobis.iter_mut().zip(&legendres).enumerate() {
                out[row] = norm * legendre[0] * jacobi[0];
                out[count + row] = norm * legendre[1] * jacobi[0];
                out[2 * count + row] = norm * (legendre[2] * jacobi[0] + legendre[0] * jacobi[1]);
                let linear = slope * (2.0 * points[row][1] - 1.0) + shift;
                let next = [
                    linear * jacobi[0] - back * earlier[0],
                    linear * jacobi[1] + 2.0 * slope * jacobi[0] - back * earlier[1],
                ];
                (*earlier, *jacobi) = (*jacobi, next);
            }
            column += 1;
        }
        for ([before, legendre], &[x, y]) in legendres.iter_mut().zip(points) {
            let (s, t) = (2.0 * x + y - 1.0, 1.0 - y);
            let next = [
                a * s * legendre[0] - n * t * t * before[0],
                a * (s * legendre[1] + 2.0 * legendre[0]) - n * t * t * before[1],
                a * (s * legendre[2] + legendre[0]) - n * (t * t * before[2] - 2.0 * t * before[0]),
            ];
            (*before, *legendre) = (*legendre, next.map(|value| value / (n + 1.0)));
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
            let found = mul(element.at_points(), at_nodes.as_ref());
            for (i, &point) in element.points.iter().enumerate() {
                let slope = order as f64 * power(point, 1);
                for (part, exact) in [power(point, 0), 0.5 * slope, -0.7 * slope].into_iter().enumerate() {
                    assert!((found[(part * element.points.len() + i, 0)] - exact).abs() < 1e-11, "order {order}");
                }
            }
        }
    }
}
