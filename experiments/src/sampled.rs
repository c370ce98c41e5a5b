//! Comparing fields that lie on different meshes.

use wg_solve::{Complex, Field, Point};

/// Fields on different meshes are compared at this many points.
const SAMPLE_POINTS: usize = 100_000;

/// A field at points that are spread evenly, and in step with no mesh.
pub struct Sampled {
    points: Vec<Point>,
    values: Vec<Complex>,
}

impl Sampled {
    pub fn new(wave: &Field) -> Self {
        // Multiples of the plastic number's inverse powers fill a square evenly.
        let (steps, [low, high]) = ([0.754_877_666_246_692_7, 0.569_840_290_998_053_2], wave.drawing().bounds);
        let point = |i: usize| [0, 1].map(|c| low[c] + (high[c] - low[c]) * (i as f64 * steps[c]).fract());
        let points: Vec<Point> = (1..=SAMPLE_POINTS).map(point).collect();
        let (points, values) =
            points.iter().copied().zip(wave.sample(&points)).filter(|(_, value)| !value.is_nan()).unzip();
        Self { points, values }
    }

    /// The relative root-mean-square distance of another field from this one.
    pub fn error_of(&self, wave: &Field) -> f64 {
        let distance: f64 = wave.sample(&self.points).iter().zip(&self.values).map(|(a, b)| (a - b).norm_sqr()).sum();
        (distance / self.values.iter().map(Complex::norm_sqr).sum::<f64>()).sqrt()
    }
}
