//! Compiled expressions: functions of the plane, and curves in it.

use std::sync::Arc;

use num_complex::Complex64;

use crate::expression::Program;
use crate::{Place, Point};

/// A complex function of the file's `x` and `y`.
///
/// Two are equal if they do the same operations on the same constants, wherever they were written.
/// A real result has an imaginary part of exactly zero.
#[derive(Clone, Debug)]
pub struct Formula {
    program: Arc<Program>,
    depends_on_k: bool,
    place: Place,
}

impl Formula {
    /// Its value, if it uses neither `x` nor `y`. That value is finite.
    pub fn constant(&self) -> Option<Complex64> {
        self.program.constant()
    }

    /// Whether it uses `k`, directly or through parameters.
    ///
    /// A parameter that `k` is computed from does not count. To see whether a new value of such a parameter
    /// changed a formula, compare the two formulas.
    pub fn depends_on_k(&self) -> bool {
        self.depends_on_k
    }

    /// Where it is written, or where its part starts if it is a default.
    pub fn place(&self) -> Place {
        self.place
    }

    /// Its value at one point, which may be NaN or infinite.
    pub fn at(&self, point: Point) -> Complex64 {
        self.program.at(point)
    }

    /// Its values at many points: those of [`Formula::at`] up to rounding, and much faster.
    ///
    /// # Panics
    /// If the slices differ in length.
    pub fn evaluate(&self, points: &[Point], out: &mut [Complex64]) {
        assert_eq!(points.len(), out.len(), "one output per point");
        self.program.evaluate(points, out);
    }

    /// `[[least Re, greatest Re], [least Im, greatest Im]]` over a box, or `None` if no finite bounds are known.
    ///
    /// The bounds hold up to rounding, and may be wider than the true range. They are not rounded outwards, so
    /// both ends are equal where, say, a `zeta` has vanished.
    pub fn range(&self, corner: Point, opposite: Point) -> Option<[[f64; 2]; 2]> {
        self.program.range(corner, opposite)
    }

    pub(crate) fn new(program: Program, depends_on_k: bool, place: Place) -> Formula {
        Formula { program: Arc::new(program), depends_on_k, place }
    }
}

impl PartialEq for Formula {
    fn eq(&self, other: &Formula) -> bool {
        self.program == other.program
    }
}

/// A parametric curve. Two are equal if they do the same operations over the same range of `t`.
#[derive(Clone, Debug, PartialEq)]
pub struct Curve {
    coordinates: Arc<[Program; 2]>,
    t: [f64; 2],
    /// The largest imaginary part that is put down to rounding.
    noise: f64,
}

impl Curve {
    /// The point a fraction `s` of the way from t₀ to t₁, which `s` = 0 and 1 hit exactly.
    /// Both coordinates are NaN where the curve is not real and finite.
    pub fn at(&self, s: f64) -> Point {
        let point = self.complex_at(s);
        if point.iter().all(|z| z.re.is_finite() && z.im.abs() <= self.noise) {
            point.map(|z| z.re)
        } else {
            [f64::NAN; 2]
        }
    }

    pub(crate) fn new(coordinates: [Program; 2], t: [f64; 2]) -> Curve {
        let mut curve = Curve { coordinates: Arc::new(coordinates), t, noise: 0.0 };
        let samples = [0.0, 0.13, 0.37, 0.5, 0.71, 1.0].map(|s| curve.complex_at(s).map(|z| z.re));
        let farthest_from = |[x, y]: Point| samples.iter().map(|p| (p[0] - x).hypot(p[1] - y)).fold(0.0, f64::max);
        let (size, reach) = (farthest_from(samples[0]), farthest_from([0.0; 2]));
        // At the end of an arc, r² − (t − c)² is wrong by about ε·r·c, and its root by the root of that.
        curve.noise = 1e-7 * size.sqrt() * reach.max(size).sqrt();
        curve
    }

    pub(crate) fn parameter(&self, s: f64) -> f64 {
        let [from, to] = self.t;
        if s < 0.5 { from + s * (to - from) } else { to - (1.0 - s) * (to - from) }
    }

    fn complex_at(&self, s: f64) -> [Complex64; 2] {
        let t = self.parameter(s);
        self.coordinates.each_ref().map(|program| program.at([t, 0.0]))
    }
}
