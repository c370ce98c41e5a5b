//! What every crate shares: points and tensors, how numbers are written for people, and progress and cancelling.

mod cells;
mod monitor;
mod shortcuts;
mod tensor;
mod warning;

pub use cells::Cells;
pub use monitor::{Cancelled, Monitor, Progress, checkpoint, report};
pub use shortcuts::{Shortcut, Shortcuts};
pub use tensor::Tensor;
pub use warning::{Subject, Warning};

/// `[x, y]`.
pub type Point = [f64; 2];

/// The strip between two parallel lines, where a drawing has one period of something that repeats.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Slab {
    /// A point of the first line.
    pub start: Point,
    /// From the first line to the second, at right angles to both.
    pub step: Point,
    /// The periods that it stands for.
    pub count: usize,
}

impl Slab {
    /// A point's position in steps: along them from the first line, and across.
    pub fn to_local(&self, point: Point) -> Point {
        let offset = minus(point, self.start);
        [dot(self.step, offset), cross(self.step, offset)].map(|part| part / dot(self.step, self.step))
    }
}

/// a − b.
pub fn minus(a: Point, b: Point) -> Point {
    [a[0] - b[0], a[1] - b[1]]
}

/// The point that is `factor` times `step` from `start`.
pub fn moved(start: Point, step: Point, factor: f64) -> Point {
    [start[0] + factor * step[0], start[1] + factor * step[1]]
}

/// The scalar product.
pub fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

/// The cross product, which is positive if `b` points to the left of `a`.
pub fn cross(a: Point, b: Point) -> f64 {
    a[0] * b[1] - a[1] * b[0]
}

/// The distance between two points.
pub fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

/// The lowest and the highest corner of the box round some points.
pub fn box_round(points: &[Point]) -> [Point; 2] {
    let corner = |start: f64, pick: fn(f64, f64) -> f64| {
        points.iter().fold([start; 2], |corner, point| [pick(corner[0], point[0]), pick(corner[1], point[1])])
    };
    [corner(f64::INFINITY, f64::min), corner(f64::NEG_INFINITY, f64::max)]
}

/// Removes the first of the items whose `measure` is least.
pub fn take_least<T>(items: &mut Vec<T>, measure: impl Fn(&T) -> f64) -> Option<T> {
    let least = (0..items.len()).min_by(|&a, &b| measure(&items[a]).total_cmp(&measure(&items[b])))?;
    Some(items.remove(least))
}

/// A number rounded to so many significant digits, without trailing zeros.
pub fn significant(value: f64, digits: usize) -> String {
    // Adding zero drops the sign of −0.
    let rounded = format!("{value:.*e}", digits.max(1) - 1).parse().unwrap_or(value) + 0.0;
    if rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs()) { format!("{rounded}") } else { format!("{rounded:e}") }
}

/// A number for a message.
pub fn show_number(value: f64) -> String {
    significant(value, 7)
}

/// A point for a message, without the rounding noise of a coordinate that should be zero.
pub fn show_point(point: Point) -> String {
    let noise = 1e-12 * point[0].abs().max(point[1].abs());
    let [x, y] = point.map(|value| show_number(if value.abs() < noise { 0.0 } else { value }));
    format!("({x}, {y})")
}
