//! Where a patch is sampled, and how far the samples are from a polynomial.

use wg_base::Point;
use wg_dense::c64;

/// Samples along each direction of a patch. The last two degrees that they determine are the fit's tail.
pub(super) const SAMPLES: usize = 10;

/// Gauss points on a square that is collapsed into the triangle, and the Legendre transform on them.
pub(super) struct Rule {
    pub points: Vec<Point>,
    transform: [[f64; SAMPLES]; SAMPLES],
}

impl Rule {
    pub fn new() -> Self {
        let gauss = wg_fem::gauss(SAMPLES);
        let points = gauss.iter().flat_map(|&(y, _)| gauss.iter().map(move |&(x, _)| [x * (1.0 - y), y])).collect();
        let mut transform = [[0.0; SAMPLES]; SAMPLES];
        for (i, &(x, weight)) in gauss.iter().enumerate() {
            let (mut before, mut legendre) = (0.0, 1.0);
            for degree in 0..SAMPLES {
                let n = degree as f64;
                transform[degree][i] = (2.0 * n + 1.0).sqrt() * weight * legendre;
                (before, legendre) =
                    (legendre, ((2.0 * n + 1.0) * (2.0 * x - 1.0) * legendre - n * before) / (n + 1.0));
            }
        }
        Self { points, transform }
    }

    /// The root mean square of the two highest degrees in either direction.
    pub fn tail(&self, values: &[c64]) -> f64 {
        let mut sum = 0.0;
        for row in &self.transform[SAMPLES - 2..] {
            for (line, first) in self.transform[0].iter().zip(0..) {
                let along =
                    |start: usize, step: usize| (0..SAMPLES).map(|i| values[start + i * step] * row[i]).sum::<c64>();
                sum += line * (along(first * SAMPLES, 1).norm_sqr() + along(first, SAMPLES).norm_sqr());
            }
        }
        sum.sqrt()
    }
}
