//! A curved edge as a polynomial deviation from its chord.

use crate::plane::Vector;
use std::array::from_fn;
use std::f64::consts::PI;
use std::sync::LazyLock;
use wg_base::Point;

/// Enough for an arc of 45 degrees to 1e-14 of its radius.
const NODES: usize = 17;

/// `COSINES[n][j]` is the n-th Chebyshev polynomial at the j-th node.
static COSINES: LazyLock<[[f64; NODES]; NODES]> = LazyLock::new(|| {
    std::array::from_fn(|n| std::array::from_fn(|j| (PI * n as f64 * (j as f64 + 0.5) / NODES as f64).cos()))
});

/// At the fraction s of the chord, the edge lies s(1 − s) g(2s − 1) along the unit vector `normal` from it.
#[derive(Clone, Debug)]
pub(crate) struct Bend {
    pub normal: Point,
    /// The Chebyshev coefficients of g.
    pub coefficients: Vec<f64>,
}

impl Bend {
    /// Interpolates g, given as a function of s, and drops the last coefficients if they are below `negligible`.
    pub fn interpolate(normal: Point, negligible: f64, mut kernel: impl FnMut(f64) -> f64) -> Self {
        let values = COSINES[1].map(|x| kernel(0.5 * (1.0 + x)));
        let project = |row: &[f64; NODES]| row.iter().zip(&values).map(|(a, b)| a * b).sum::<f64>() / NODES as f64;
        let mut coefficients: Vec<f64> = COSINES.iter().map(|row| 2.0 * project(row)).collect();
        coefficients[0] *= 0.5;
        while coefficients.pop_if(|last| last.abs() <= negligible).is_some() {}
        Self { normal, coefficients }
    }

    /// g and its derivative, by Clenshaw's recurrence.
    pub fn kernel(&self, x: f64) -> (f64, f64) {
        self.kernels([x])[0]
    }

    /// The same at several places at once, since each step of one would wait for the last.
    #[inline(always)]
    pub fn kernels<const N: usize>(&self, x: [f64; N]) -> [(f64, f64); N] {
        let Some((first, rest)) = self.coefficients.split_first() else { return [(0.0, 0.0); N] };
        let (mut value, mut slope) = ([[0.0; N]; 2], [[0.0; N]; 2]);
        for coefficient in rest.iter().rev() {
            slope = [from_fn(|i| 2.0 * x[i] * slope[0][i] + (2.0 * value[0][i] - slope[1][i])), slope[0]];
            value = [from_fn(|i| 2.0 * x[i] * value[0][i] + (coefficient - value[1][i])), value[0]];
        }
        from_fn(|i| (first + x[i] * value[0][i] - value[1][i], value[0][i] + x[i] * slope[0][i] - slope[1][i]))
    }

    /// The deviation at the fraction `s` of the chord, and its derivative.
    pub fn height(&self, s: f64) -> (f64, f64) {
        let (value, slope) = self.kernel(2.0 * s - 1.0);
        (s * (1.0 - s) * value, (1.0 - 2.0 * s) * value + 2.0 * s * (1.0 - s) * slope)
    }

    /// The curvature towards the normal at the start (0) or the end (1) of a chord of this length.
    pub fn curvature(&self, end: usize, chord: f64) -> f64 {
        let x = 2.0 * end as f64 - 1.0;
        let (value, slope) = self.kernel(x);
        (-2.0 * value - 4.0 * x * slope) / (chord * chord) / (1.0 + (value / chord).powi(2)).powf(1.5)
    }

    /// A bound on the distance between the edge and its chord.
    pub fn reach(&self) -> f64 {
        0.25 * self.coefficients.iter().map(|c| c.abs()).sum::<f64>()
    }

    /// The same edge, run from its other end. The normal is again on the left.
    pub fn reversed(&self) -> Self {
        let coefficients = self.coefficients.iter().enumerate().map(|(n, c)| if n % 2 == 0 { -c } else { *c });
        Self { normal: self.normal.times(-1.0), coefficients: coefficients.collect() }
    }
}
