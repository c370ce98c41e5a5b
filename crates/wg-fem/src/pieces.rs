//! A straight triangle that spans a few cells of a grid, and the mass matrix of its piece in each.

use crate::element::Element;
use crate::quadrature;
use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, PoisonError, RwLock};
use wg_base::{Cells, Point, box_round, cross, minus, moved};
use wg_dense::{Mat, MatRef, mul_transpose};
use wg_mesh::{CORNERS, Mesh};
use wg_operator::Operator;

/// A triangle that spans more cells than this along an axis is left to quadrature.
const MOST_CELLS: f64 = 4.5;
/// Triangles whose corners lie alike among the cells, to this share of one, have the same pieces.
const ALIKE: f64 = 1e-9;

pub(crate) struct Pieces {
    /// A point of each, in the reference triangle.
    pub points: Vec<Point>,
    /// The integral of each function over each in turn.
    pub integrals: Vec<f64>,
    /// The mass matrix of each there, side by side.
    masses: Mat<f64>,
}

/// The pieces that have been made, by the element's order and the places of the corners.
#[derive(Default)]
pub(crate) struct KnownPieces(RwLock<HashMap<Key, Arc<Pieces>>>);

type Key = (usize, [[i64; 2]; 3]);

impl KnownPieces {
    /// A triangle's pieces, if it has several and only b differs between them.
    pub fn of(&self, mesh: &Mesh, operator: &Operator, triangle: usize, element: &Element) -> Option<Arc<Pieces>> {
        let medium = &operator.media[mesh.medium(triangle)];
        let (cells, corners) = (medium.b.cells()?, mesh.corners(triangle));
        let is_plain = medium.constant_a().is_some()
            && medium.is_symmetric
            && medium.c.is_none()
            && medium.f.is_zero()
            && operator.field() == 0.0;
        (is_plain && mesh.is_affine(triangle) && !cells.hold(corners)).then_some(())?;
        let places = corners.map(|corner| cells.place(corner));
        let [low, high] = box_round(&places);
        (0..2).all(|axis| high[axis] - low[axis] <= MOST_CELLS).then_some(())?;

        let places = places.map(|place| minus(place, low.map(f64::round)));
        let key = (element.order, places.map(|place| place.map(|along| (along / ALIKE).round() as i64)));
        let known = self.0.read().unwrap_or_else(PoisonError::into_inner).get(&key).cloned();
        known.or_else(|| {
            // From the key, so that they do not depend on which triangle came first.
            let pieces = Arc::new(Pieces::new(element, key.1.map(|place| place.map(|along| along as f64 * ALIKE))));
            Some(self.0.write().unwrap_or_else(PoisonError::into_inner).entry(key).or_insert(pieces).clone())
        })
    }
}

impl Pieces {
    /// For a triangle with these corners, among cells of unit size.
    fn new(element: &Element, places: [Point; 3]) -> Self {
        let unit = Cells { origin: [0.0; 2], spacing: [1.0; 2] };
        let (points, weights) = quadrature::triangle(element.order + 1);
        let mut rules: BTreeMap<[i64; 2], Vec<(Point, f64)>> = BTreeMap::new();
        for part in unit.cut([0, 1, 2].map(|at| (places[at], CORNERS[at]))) {
            let area = cross(minus(part[1], part[0]), minus(part[2], part[0])).abs();
            let cell = within(places, within(part, [1.0 / 3.0; 2])).map(|along| along.floor() as i64);
            if area > ALIKE {
                let rule = points.iter().zip(&weights).map(|(&point, weight)| (within(part, point), weight * area));
                rules.entry(cell).or_default().extend(rule);
            }
        }
        let size = element.size();
        let mut pieces =
            Self { points: Vec::new(), integrals: Vec::new(), masses: Mat::zeros(size, size * rules.len()) };
        for (at, rule) in rules.into_values().enumerate() {
            let (points, weights): (Vec<Point>, Vec<f64>) = rule.into_iter().unzip();
            let values = element.interpolate(&points, Mat::identity(size, size).as_ref());
            let weighted = Mat::from_fn(points.len(), size, |i, j| weights[i] * values[(i, j)]);
            pieces.masses.subcols_mut(at * size, size).copy_from(mul_transpose(values.as_ref(), weighted.as_ref()));
            pieces.integrals.extend(weighted.col_iter().map(|column| column.sum()));
            let moment = points.iter().zip(&weights).fold([0.0; 2], |sum, (&point, &weight)| moved(sum, point, weight));
            pieces.points.push(moment.map(|part| part / weights.iter().sum::<f64>()));
        }
        pieces
    }

    /// One column of a piece's mass matrix.
    #[inline(always)]
    pub fn column(&self, piece: usize, column: usize) -> &[f64] {
        self.masses.col_as_slice(piece * self.masses.nrows() + column)
    }

    /// All their mass matrices, one above the other.
    pub fn stacked(&self) -> MatRef<'_, f64> {
        self.masses.transpose()
    }
}

/// Equal pieces are made once.
impl PartialEq for Pieces {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

/// The point of a triangle that has these coordinates in it.
fn within([a, b, c]: [Point; 3], [x, y]: Point) -> Point {
    moved(moved(a, minus(b, a), x), minus(c, a), y)
}
