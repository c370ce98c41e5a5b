//! Two-dimensional FFTs.

use num_complex::Complex64 as c64;
use rustfft::{Fft, FftDirection, FftPlanner};
use std::sync::Arc;

/// An unscaled transform of a row-major array. The result is transposed, which the way back undoes.
pub(crate) struct Transform {
    of_rows: Arc<dyn Fft<f64>>,
    of_columns: Arc<dyn Fft<f64>>,
}

impl Transform {
    pub(crate) fn new(rows: usize, columns: usize, direction: FftDirection) -> Self {
        let mut planner = FftPlanner::new();
        Self { of_rows: planner.plan_fft(columns, direction), of_columns: planner.plan_fft(rows, direction) }
    }

    /// Overwrites `output`, and spoils `input`.
    pub(crate) fn run(&self, input: &mut [c64], output: &mut [c64]) {
        const STRIP: usize = 8;
        let (rows, columns) = (self.of_columns.len(), self.of_rows.len());
        self.of_rows.process(input);
        for first in (0..rows).step_by(STRIP) {
            for column in 0..columns {
                for row in first..rows.min(first + STRIP) {
                    output[column * rows + row] = input[row * columns + column];
                }
            }
        }
        self.of_columns.process(output);
    }
}

/// Where a transform of the given length keeps a signed frequency.
pub(crate) fn wrap(frequency: isize, length: usize) -> usize {
    if frequency < 0 { length - frequency.unsigned_abs() } else { frequency.unsigned_abs() }
}

/// The least length from `least` on that has no prime factor above 5.
pub(crate) fn fast_length(least: usize) -> usize {
    let strip = |mut length: usize, prime: usize| {
        while length.is_multiple_of(prime) {
            length /= prime;
        }
        length
    };
    let mut length = least.next_multiple_of(8);
    while [2, 3, 5].into_iter().fold(length, strip) != 1 {
        length += 8;
    }
    length
}
