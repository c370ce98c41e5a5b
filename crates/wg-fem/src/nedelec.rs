//! The element of a vector field: Nédélec's of the first kind in the plane, and Lagrange's out of it.
//!
//! The basis in the plane has three sorts of function: the gradients of a potential, Whitney's three, and bubbles. The
//! gradients have no curl at all, so no rounding of the large terms in the curl acts on them. They also need no sign, and
//! are shared like a Lagrange element's nodes. With the gradients of the corners' hats there are three functions too many,
//! of which a space holds some at zero.
//!
//! The unknowns come in this order: u, the potential and the bubbles inside; u and then the potential on the boundary, in
//! the order of a Lagrange element; and each side's circulation.

use crate::MAX_ORDER;
use crate::element::{Element, inside, remembered};
use std::sync::OnceLock;
use wg_base::{Point, dot, minus};
use wg_dense::{Mat, MatRef, Scalar, hstack, inverse, mul, mul_transpose, pick_columns};
use wg_mesh::CORNERS;
use wg_operator::{CURL, NORMAL};

pub(crate) struct Nedelec {
    pub lagrange: &'static Element,
    /// For each part of a jet, the functions that have it.
    pub supports: [Vec<usize>; 6],
    /// For each part, its nodal values in each of those functions.
    nodal: [Mat<f64>; 6],
    tables: OnceLock<[Mat<f64>; 6]>,
    products: [OnceLock<Mat<f64>>; 36],
    highest_curls: OnceLock<Mat<f64>>,
}

/// The two components in the plane of some functions, by their nodal values.
type Fields = [Mat<f64>; 2];

impl Nedelec {
    /// The order must be at least 2.
    pub fn of_order(order: usize, rich: bool) -> &'static Self {
        static ELEMENTS: [OnceLock<Nedelec>; 2 * MAX_ORDER] = [const { OnceLock::new() }; 2 * MAX_ORDER];
        remembered(&ELEMENTS[2 * (order - 1) + usize::from(rich)], || Self::new(Element::of_order(order, rich)))
    }

    pub fn size(&self) -> usize {
        self.inside() + 6 * self.lagrange.order + 3
    }

    /// How many of its unknowns are inside.
    pub fn inside(&self) -> usize {
        2 * inside(self.lagrange.order) + bubbles(self.lagrange.order)
    }

    /// The unknowns whose functions run along a side: its nodes of u, those of the potential, and its circulation.
    pub fn on_side(&self, side: usize) -> Vec<usize> {
        let order = self.lagrange.order;
        let nodes = |first: usize| self.lagrange.side(side).map(move |node| first + node - inside(order));
        nodes(self.inside()).chain(nodes(self.inside() + 3 * order)).chain([self.size() - 3 + side]).collect()
    }

    /// For each part of a jet, its values at the points: a row for each, and a column for each function of its support.
    pub fn at(&self, points: &[Point]) -> [Mat<f64>; 6] {
        self.nodal.each_ref().map(|nodal| self.lagrange.interpolate(points, nodal.as_ref()))
    }

    /// The same at the quadrature points.
    pub fn tables(&self) -> &[Mat<f64>; 6] {
        remembered(&self.tables, || self.at(&self.lagrange.points))
    }

    /// Each part of the jets of the fields with these columns of unknowns, with a row for each quadrature point.
    pub fn jets(&self, unknowns: &Mat<f64>) -> [Mat<f64>; 6] {
        std::array::from_fn(|part| {
            let support = &self.supports[part];
            let own = Mat::from_fn(support.len(), unknowns.ncols(), |i, j| unknowns[(support[i], j)]);
            mul(self.tables()[part].as_ref(), own.as_ref())
        })
    }

    /// The integrals of one part of the test functions, by rows, times one part of the trial functions.
    pub fn products(&self, test: usize, trial: usize) -> &Mat<f64> {
        let product =
            || mul_transpose(self.nodal[test].as_ref(), mul(mass(self.lagrange), self.nodal[trial].as_ref()).as_ref());
        remembered(&self.products[6 * test + trial], product)
    }

    /// The same between the curls' parts of the highest degree. Without those, the element is of the second kind.
    pub fn highest_curls(&self) -> &Mat<f64> {
        remembered(&self.highest_curls, || {
            let lower = self.lagrange.lower_polynomials(2);
            let weighted = mul(mass(self.lagrange), lower.as_ref());
            let moments = mul_transpose(weighted.as_ref(), self.nodal[CURL].as_ref());
            let gram = inverse(mul_transpose(lower.as_ref(), weighted.as_ref()).as_ref()).expect("it is a basis");
            self.products(CURL, CURL) - mul_transpose(moments.as_ref(), mul(gram.as_ref(), moments.as_ref()).as_ref())
        })
    }

    /// One part's nodal values, for these columns of values of all the unknowns.
    pub fn nodal_values(&self, part: usize, unknowns: MatRef<'_, f64>) -> Mat<f64> {
        let own =
            Mat::from_fn(self.supports[part].len(), unknowns.ncols(), |i, j| unknowns[(self.supports[part][i], j)]);
        mul(self.nodal[part].as_ref(), own.as_ref())
    }

    fn new(lagrange: &'static Element) -> Self {
        let (size, order) = (lagrange.size(), lagrange.order);
        let (within, slopes) = (inside(order), lagrange.slopes());
        let mut gradients = slopes.clone();
        for (corner, hat) in HATS.into_iter().enumerate() {
            gradients.iter_mut().zip(hat).for_each(|(part, slope)| part.col_as_slice_mut(within + corner).fill(slope));
        }
        let whitney = whitney(lagrange);
        let (bubbles, curls) = bubble_functions(lagrange, &slopes, &whitney);
        let of_whitney = Mat::from_fn(size, 3, |_, _| 2.0);

        let boundary = 2 * within + bubbles[0].ncols();
        let of_u: Vec<usize> = (0..within).chain(boundary..boundary + 3 * order).collect();
        let circulations = boundary + 6 * order..boundary + 6 * order + 3;
        let with_curl: Vec<usize> = (2 * within..boundary).chain(circulations).collect();
        let of_potential = (within..2 * within).chain(boundary + 3 * order..boundary + 6 * order);
        let in_plane: Vec<usize> = of_potential.chain(with_curl.iter().copied()).collect();
        let [along_xi, along_eta] =
            [0, 1].map(|c| hstack(&[gradients[c].as_ref(), bubbles[c].as_ref(), whitney[c].as_ref()]));
        let [by_xi, by_eta] = slopes;
        let curl = hstack(&[curls.as_ref(), of_whitney.as_ref()]);
        Self {
            lagrange,
            supports: std::array::from_fn(|part| {
                [&in_plane, &with_curl, &of_u][usize::from(part > 1) + usize::from(part >= NORMAL)].clone()
            }),
            nodal: [along_xi, along_eta, curl, Mat::identity(size, size), by_xi, by_eta],
            tables: OnceLock::new(),
            products: [const { OnceLock::new() }; 36],
            highest_curls: OnceLock::new(),
        }
    }
}

/// The gradient of each corner's hat.
const HATS: [Point; 3] = [[-1.0, -1.0], [1.0, 0.0], [0.0, 1.0]];

/// How many bubbles a triangle of this order has: one for each curl with no mean.
pub(crate) fn bubbles(order: usize) -> usize {
    order * (order + 1) / 2 - 1
}

fn mass(lagrange: &Element) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(&lagrange.products[0], lagrange.size(), lagrange.size())
}

/// For each side, the function that circulates by 1 along it, and by nothing along the others.
fn whitney(lagrange: &Element) -> Fields {
    let value = |node: usize, side: usize, axis: usize| {
        let [x, y] = lagrange.nodes[node];
        let (hats, next) = ([1.0 - x - y, x, y], (side + 1) % 3);
        hats[side] * HATS[next][axis] - hats[next] * HATS[side][axis]
    };
    [0, 1].map(|axis| Mat::from_fn(lagrange.size(), 3, |node, side| value(node, side, axis)))
}

/// The functions that run along no side and have orthonormal curls, with those curls.
fn bubble_functions(lagrange: &Element, slopes: &Fields, whitney: &Fields) -> (Fields, Mat<f64>) {
    let (size, order) = (lagrange.size(), lagrange.order);
    // A polynomial times (−η, ξ) runs along the second side alone. That side's own functions take this away.
    let lower = lagrange.lower_polynomials(1);
    let turned = [0, 1].map(|c| Mat::from_fn(size, bubbles(order), |i, j| lower[(i, j + 1)] * whitney[c][(i, 1)]));
    let side: Vec<usize> = lagrange.side(1).collect();
    let of_side =
        [0, 1].map(|c| hstack(&[pick_columns(slopes[c].as_ref(), &side[1..order]).as_ref(), whitney[c].subcols(1, 1)]));
    let tangent = minus(CORNERS[2], CORNERS[1]);
    let trace =
        |of: &Fields| Mat::from_fn(order, of[0].ncols(), |i, j| dot(tangent, [0, 1].map(|c| of[c][(side[i], j)])));
    let shares = mul(
        inverse(trace(&of_side).as_ref()).expect("a side's traces are independent").as_ref(),
        trace(&turned).as_ref(),
    );
    let rough = [0, 1].map(|c| &turned[c] - mul(of_side[c].as_ref(), shares.as_ref()));

    let curls = mul(slopes[0].as_ref(), rough[1].as_ref()) - mul(slopes[1].as_ref(), rough[0].as_ref());
    let gram = mul_transpose(curls.as_ref(), mul(mass(lagrange), curls.as_ref()).as_ref());
    let (squares, vectors) = f64::eigh(gram.as_ref()).expect("the curls are finite");
    let mix = Mat::from_fn(vectors.nrows(), vectors.ncols(), |i, j| vectors[(i, j)] / squares[j].sqrt());
    (rough.map(|part| mul(part.as_ref(), mix.as_ref())), mul(curls.as_ref(), mix.as_ref()))
}
