//! How a coefficient depends on k.

use num_complex::Complex64;

use crate::expression::{PARAMETER, Program, Translation};
use crate::formula::between;
use crate::{Formula, Point};

/// A coefficient as a function of `x`, `y` and `k`. Two are equal if they do the same operations.
#[derive(Clone, Debug, PartialEq)]
pub struct Dispersion {
    pub(crate) program: Program,
}

impl Dispersion {
    /// Its value at a point, at some k.
    pub fn at(&self, point: Point, k: f64) -> Complex64 {
        self.program.at_in_space([point[0], point[1], k])
    }

    /// Its derivative with respect to k.
    pub fn derivative(&self) -> Dispersion {
        Dispersion { program: self.program.derivative(PARAMETER) }
    }

    /// Whether it uses `x` or `y`.
    pub fn varies_in_space(&self) -> bool {
        self.program.uses(0) || self.program.uses(1)
    }

    /// Whether its form shows that the translation changes nothing, at any k.
    pub fn is_invariant(&self, translation: &Translation) -> bool {
        self.program.is_invariant(translation)
    }

    /// Rising wavenumbers within a range that miss no line, step or pole of its value at a point.
    pub fn telling_wavenumbers(&self, point: Point, [from, to]: [f64; 2]) -> Vec<f64> {
        let [start, end] = [from, to].map(|k| [point[0], point[1], k]);
        let allowed = 1e-10 * self.at(point, to).norm().max(1.0);
        let mut cuts = self.program.cuts(start, end, allowed);
        cuts.extend(self.derivative().program.cuts(start, end, allowed / (to - from)));
        cuts.sort_by(f64::total_cmp);
        cuts.dedup();
        [0.0].into_iter().chain(between(&cuts)).chain([1.0]).map(|share| from + share * (to - from)).collect()
    }
}

/// The derivative of a program with respect to its parameter, at this value of that.
pub(crate) fn slope(program: &Program, at: Complex64, like: &Formula) -> Formula {
    Formula::new(program.derivative(PARAMETER).fixing(at), false, like.expression.clone())
}
