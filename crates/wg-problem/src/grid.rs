//! An array of numbers over a box, as a function of the plane.

use crate::Point;
use sha2::{Digest, Sha256};
use std::fmt;
use std::ops::Range;

/// A smooth grid is the polynomial through this many of the nearest values along each axis.
const STENCIL: usize = 6;
/// Such a polynomial strays from the middle of its values by at most this many times as much as they do.
const OVERSHOOT: f64 = 10.0;
/// A point this share of the box beyond it is taken to be on its edge.
const ROUNDING: f64 = 1e-8;
/// The mesh follows the lines between a smooth grid's values if it has no more than these.
const MOST_FOLLOWED: usize = 400;
/// Bounds over more values than this are those of the whole grid.
const MOST_SEARCHED: usize = 4096;
/// The eighth difference, which vanishes for whatever a few samples determine. A lone bump gives 70 times its height.
const DIFFERENCE: [f64; 9] = [1.0, -8.0, 28.0, -56.0, 70.0, -56.0, 28.0, -8.0, 1.0];

/// A named array over a box. Outside the box it is NaN.
#[derive(Clone, PartialEq)]
pub struct Grid {
    /// What expressions call it.
    pub name: String,
    /// The lowest and the highest corner.
    pub bounds: [Point; 2],
    /// How many values it has along x, and along y.
    pub shape: [usize; 2],
    /// Whether its values are samples of a smooth function, from edge to edge of the box, and not those of cells.
    pub is_smooth: bool,
    /// All are finite. The index along y runs fastest.
    values: Vec<f64>,
    extremes: [f64; 2],
}

// No value is NaN. With this, two references to one grid are equal at once.
impl Eq for Grid {}

impl Grid {
    pub(crate) fn new(name: &str, bounds: [Point; 2], shape: [usize; 2], is_smooth: bool, values: Vec<f64>) -> Self {
        let extremes = extremes(values.iter().copied());
        Self { name: name.to_owned(), bounds, shape, is_smooth, values, extremes }
    }

    /// Its values. The index along y runs fastest.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The value at a point.
    pub fn at(&self, point: Point) -> f64 {
        let mut sum = 0.0;
        let is_inside = self.shares(point, |index, share| sum += share * self.values[index]);
        if is_inside { sum } else { f64::NAN }
    }

    /// Tells the index of each value that counts at a point, and its factor. Returns false outside the box.
    pub fn shares(&self, point: Point, mut each: impl FnMut(usize, f64)) -> bool {
        let places = [0, 1].map(|axis| self.place(axis, point[axis]));
        let is_inside = |axis: usize| (-ROUNDING..=1.0 + ROUNDING).contains(&(places[axis] / self.steps(axis) as f64));
        if !(is_inside(0) && is_inside(1)) {
            return false;
        }
        let [columns, rows] = [0, 1].map(|axis| self.stencil(axis, places[axis]));
        if !self.is_smooth {
            each(columns.start * self.shape[1] + rows.start, 1.0);
            return true;
        }
        let (along_x, along_y) = (lagrange(columns.clone(), places[0]), lagrange(rows.clone(), places[1]));
        for (i, of_column) in columns.zip(along_x) {
            rows.clone().zip(along_y).for_each(|(j, of_row)| each(i * self.shape[1] + j, of_column * of_row));
        }
        true
    }

    /// The width and the height of a cell.
    pub fn spacing(&self) -> Point {
        [0, 1].map(|axis| (self.bounds[1][axis] - self.bounds[0][axis]) / self.steps(axis) as f64)
    }

    /// Its cells, continued all over the plane.
    pub fn cells(&self) -> wg_base::Cells {
        wg_base::Cells { origin: self.bounds[0], spacing: self.spacing() }
    }

    /// The middle of each cell.
    pub fn centres(&self) -> Vec<Point> {
        let ([x, y], [width, height]) = (self.bounds[0], self.spacing());
        let column =
            |i: usize| (0..self.steps(1)).map(move |j| [x + (i as f64 + 0.5) * width, y + (j as f64 + 0.5) * height]);
        (0..self.steps(0)).flat_map(column).collect()
    }

    /// The largest modulus of a value.
    pub fn size(&self) -> f64 {
        self.extremes[0].abs().max(self.extremes[1].abs())
    }

    /// The same with a step added to every value.
    pub(crate) fn raised(&self, step: f64) -> Self {
        Self::new(
            &self.name,
            self.bounds,
            self.shape,
            self.is_smooth,
            self.values.iter().map(|value| value + step).collect(),
        )
    }

    /// The coordinates along an axis at which a mesh must have lines.
    pub(crate) fn lines(&self, axis: usize) -> impl Iterator<Item = f64> {
        let is_followed = !self.is_smooth || self.values.len() <= MOST_FOLLOWED;
        let (start, spacing) = (self.bounds[0][axis], self.spacing()[axis]);
        (0..=self.steps(axis)).filter(move |_| is_followed).map(move |line| start + line as f64 * spacing)
    }

    /// Bounds on it between two ranges of coordinates.
    pub(crate) fn range(&self, region: [[f64; 2]; 2]) -> [f64; 2] {
        let [columns, rows] = self.indices(region);
        let is_searched = columns.len() * rows.len() <= MOST_SEARCHED;
        let inside = columns.flat_map(|i| self.values[i * self.shape[1]..][rows.clone()].iter().copied());
        let [low, high] = if is_searched { extremes(inside) } else { self.extremes };
        if !self.is_smooth {
            return [low, high];
        }
        // Over a small part of a cell the polynomial changes by as small a part of what it may.
        let cells = (0..2).map(|axis| (region[axis][1] - region[axis][0]) / self.spacing()[axis]).sum::<f64>();
        let centre = self.at(region.map(|[from, to]| 0.5 * (from + to)));
        if cells < 0.05 && centre.is_finite() {
            return [-1.0, 1.0].map(|side| centre + side * OVERSHOOT * cells * (high - low));
        }
        let spans = [0, 1].map(|axis| (region[axis][1] - region[axis][0]) / self.spacing()[axis]);
        if spans.iter().all(|&span| span <= 1.0) {
            let along = |axis: usize, n: u8| {
                let coordinate = region[axis][0] + (region[axis][1] - region[axis][0]) * f64::from(n) / 6.0;
                coordinate.clamp(self.bounds[0][axis], self.bounds[1][axis])
            };
            let [least, most] = extremes((0..49).map(|n| self.at([along(0, n / 7), along(1, n % 7)])));
            // Between samples it bends by its curvature, and by a kink on a line between values.
            let beyond = (high - low) * spans.iter().map(|span| span / 6.0 * (0.25 + span)).sum::<f64>();
            return [least - beyond, most + beyond];
        }
        let beyond = OVERSHOOT * self.detail_at([1; 2], self.indices(region)).max(0.01 * (high - low));
        [low - beyond, high + beyond]
    }

    /// About the height of what ten samples each way may miss of a smooth grid, between two ranges of coordinates.
    pub(crate) fn detail(&self, region: [[f64; 2]; 2]) -> f64 {
        let strides = [0, 1].map(|axis| ((region[axis][1] - region[axis][0]) / self.spacing()[axis] / 8.0) as usize);
        if self.is_smooth { self.detail_at(strides, self.indices(region)) } else { 0.0 }
    }

    /// A digest of its values, which is the same on any machine.
    pub(crate) fn digest(&self) -> String {
        let bytes: Vec<u8> = self.values.iter().flat_map(|value| (value + 0.0).to_le_bytes()).collect();
        format!("{:x}", Sha256::digest(bytes))
    }

    /// The largest eighth difference among these indices. Along an axis whose stride is 0, none is taken.
    fn detail_at(&self, strides: [usize; 2], [columns, rows]: [Range<usize>; 2]) -> f64 {
        let mut largest = 0.0_f64;
        for (axis, step) in [self.shape[1], 1].into_iter().enumerate() {
            let stride = strides[axis].min((self.shape[axis] - 1) / 8);
            for place in columns.clone().filter(|_| stride > 0).flat_map(|i| rows.clone().map(move |j| [i, j])) {
                // Beside an edge the difference is moved inwards by whole strides, so that it still has this value.
                let before = (place[axis] / stride)
                    .min(8_usize.saturating_sub((self.shape[axis] - 1 - place[axis]) / stride).max(4));
                let first = place[0] * self.shape[1] + place[1] - before * stride * step;
                if place[axis] + (8 - before) * stride < self.shape[axis] {
                    let terms =
                        DIFFERENCE.iter().enumerate().map(|(at, by)| by * self.values[first + at * stride * step]);
                    largest = largest.max(terms.sum::<f64>().abs() / 70.0);
                }
            }
        }
        largest
    }

    /// How many cells lie along an axis.
    fn steps(&self, axis: usize) -> usize {
        self.shape[axis] - usize::from(self.is_smooth)
    }

    /// A coordinate in cells from the box's low edge.
    fn place(&self, axis: usize, coordinate: f64) -> f64 {
        (coordinate - self.bounds[0][axis]) / (self.bounds[1][axis] - self.bounds[0][axis]) * self.steps(axis) as f64
    }

    /// The indices along an axis of the values that count at a place.
    fn stencil(&self, axis: usize, place: f64) -> Range<usize> {
        let count = if self.is_smooth { STENCIL.min(self.shape[axis]) } else { 1 };
        let first = (place as usize).saturating_sub((count - 1) / 2).min(self.shape[axis] - count);
        first..first + count
    }

    fn indices(&self, region: [[f64; 2]; 2]) -> [Range<usize>; 2] {
        [0, 1].map(|axis| {
            let [low, high] = region[axis].map(|end| self.stencil(axis, self.place(axis, end)));
            low.start..high.end.max(low.end)
        })
    }
}

impl fmt::Debug for Grid {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Grid").field("name", &self.name).field("shape", &self.shape).finish_non_exhaustive()
    }
}

/// The Lagrange polynomials of some whole numbers, at a place.
fn lagrange(nodes: Range<usize>, place: f64) -> [f64; STENCIL] {
    std::array::from_fn(|at| {
        let own = nodes.start + at;
        let others = nodes.clone().filter(|&other| other != own).map(|other| other as f64);
        let (above, below) =
            others.fold((1.0, 1.0), |(above, below), other| (above * (place - other), below * (own as f64 - other)));
        above / below
    })
}

fn extremes(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| [low.min(value), high.max(value)])
}
