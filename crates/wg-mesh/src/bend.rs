//! A curved edge as a polynomial deviation from its chord.

use crate::plane::{Point, Vector};

/// At the fraction s of the chord, the edge lies s(1 − s) g(2s − 1) along `normal` from it.
#[derive(Clone, Debug)]
pub(crate) struct Bend {
    pub normal: Point,
    /// The Chebyshev coefficients of g.
    pub coefficients: Vec<f64>,
}

impl Bend {
    /// g and its derivative.
    pub fn kernel(&self, x: f64) -> (f64, f64) {
        chebyshev(&self.coefficients, x)
    }

    /// A bound on the distance between the edge and its chord.
    pub fn reach(&self) -> f64 {
        0.25 * self.normal.length() * self.coefficients.iter().map(|c| c.abs()).sum::<f64>()
    }
}

/// A Chebyshev series and its derivative, by Clenshaw's recurrence.
pub(crate) fn chebyshev(coefficients: &[f64], x: f64) -> (f64, f64) {
    let Some((first, rest)) = coefficients.split_first() else { return (0.0, 0.0) };
    let (mut value, mut slope) = ([0.0; 2], [0.0; 2]);
    for coefficient in rest.iter().rev() {
        slope = [2.0 * x * slope[0] + (2.0 * value[0] - slope[1]), slope[0]];
        value = [2.0 * x * value[0] + (coefficient - value[1]), value[0]];
    }
    (first + x * value[0] - value[1], value[0] + x * slope[0] - slope[1])
}
