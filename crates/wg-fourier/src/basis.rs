//! The functions that a mode is expanded in, and how the unknowns are numbered.

use crate::Wall;
use std::f64::consts::{FRAC_1_SQRT_2, PI, SQRT_2};

/// e^{2πijx} φ_l(y) for |j| ≤ N, where φ_l is a sine or cosine of πνy with ν ≤ N. The index l runs fastest.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Basis {
    pub(crate) harmonics: usize,
    /// The number of functions across.
    pub(crate) shapes: usize,
    /// 2ν for l = 0: twice, so that quarter waves are whole numbers too.
    pub(crate) lowest: usize,
    /// −1 for sines and 1 for cosines.
    pub(crate) parity: f64,
}

impl Basis {
    pub(crate) fn new(walls: [Wall; 2], harmonics: usize) -> Self {
        let lowest = walls.iter().filter(|&&wall| wall == Wall::Dirichlet).count();
        let parity = if walls[0] == Wall::Dirichlet { -1.0 } else { 1.0 };
        Self { harmonics, shapes: harmonics + usize::from(lowest == 0), lowest, parity }
    }

    pub(crate) fn size(self) -> usize {
        (2 * self.harmonics + 1) * self.shapes
    }

    /// j and l of an unknown.
    pub(crate) fn split(self, index: usize) -> (isize, usize) {
        ((index / self.shapes) as isize - self.harmonics as isize, index % self.shapes)
    }

    /// The unknown with this j and l, if it is kept.
    pub(crate) fn join(self, along: isize, shape: isize) -> Option<usize> {
        let kept = along.unsigned_abs() <= self.harmonics && (0..self.shapes as isize).contains(&shape);
        kept.then(|| (along + self.harmonics as isize) as usize * self.shapes + shape as usize)
    }

    /// ν, the number of half waves across.
    pub(crate) fn half_waves(self, shape: usize) -> f64 {
        shape as f64 + 0.5 * self.lowest as f64
    }

    /// The amplitude of φ_l over √2. Only the constant differs from 1.
    pub(crate) fn weight(self, shape: usize) -> f64 {
        if shape + self.lowest == 0 { FRAC_1_SQRT_2 } else { 1.0 }
    }

    /// φ_l(y), of mean square 1.
    pub(crate) fn value(self, shape: usize, y: f64) -> f64 {
        let angle = PI * self.half_waves(shape) * y;
        SQRT_2 * self.weight(shape) * if self.parity < 0.0 { angle.sin() } else { angle.cos() }
    }
}
