//! Multiplication by a series, without its matrix.

use crate::basis::Basis;
use crate::spectrum::Term;
use crate::transform::{Transform, fast_length, wrap};
use num_complex::Complex64 as c64;
use rustfft::FftDirection;

/// A matrix on the Fourier unknowns that is applied by FFT, on a grid large enough to leave no aliasing.
pub struct Convolution {
    basis: Basis,
    rows: usize,
    columns: usize,
    to_grid: Transform,
    from_grid: Transform,
    multiplier: Vec<c64>,
    diagonal: Vec<f64>,
}

impl Convolution {
    /// Multiplication by the series of `terms`, plus a diagonal matrix.
    pub(crate) fn new(basis: Basis, terms: &[Term], diagonal: Vec<f64>) -> Self {
        let length = |reach: Option<usize>| fast_length(2 * basis.harmonics + 1 + reach.unwrap_or(0));
        let rows = length(terms.iter().map(|term| term.along.unsigned_abs()).max());
        let columns = length(terms.iter().map(|term| term.across).max());
        let to_grid = Transform::new(rows, columns, FftDirection::Inverse);
        let from_grid = Transform::new(columns, rows, FftDirection::Forward);
        let (mut series, mut multiplier) = (vec![c64::ZERO; rows * columns], vec![c64::ZERO; rows * columns]);
        for term in terms {
            for across in [term.across as isize, -(term.across as isize)] {
                series[wrap(term.along, rows) * columns + wrap(across, columns)] = term.value / (rows * columns) as f64;
            }
        }
        to_grid.run(&mut series, &mut multiplier);
        Self { basis, rows, columns, to_grid, from_grid, multiplier, diagonal }
    }

    /// Overwrites `image` with the product of the matrix and `vector`.
    pub fn apply(&self, vector: &[c64], image: &mut [c64]) {
        let basis = self.basis;
        assert!(vector.len() == basis.size() && image.len() == basis.size(), "one entry per unknown is needed");
        // A sine or cosine is two exponentials, kept at ⌊ν⌋ and ⌊−ν⌋.
        let rising = |shape: usize| shape + basis.lowest / 2;
        let falling = |shape: usize| wrap(-((shape + basis.lowest.div_ceil(2)) as isize), self.columns);
        let start = |block: usize| wrap(block as isize - basis.harmonics as isize, self.rows) * self.columns;

        let mut buffer = vec![c64::ZERO; 2 * self.multiplier.len()];
        let (series, grid) = buffer.split_at_mut(self.multiplier.len());
        for (block, entries) in vector.chunks(basis.shapes).enumerate() {
            let row = &mut series[start(block)..];
            for (shape, entry) in entries.iter().enumerate() {
                row[rising(shape)] += entry * basis.weight(shape);
                row[falling(shape)] += entry * (basis.weight(shape) * basis.parity);
            }
        }
        self.to_grid.run(series, grid);
        grid.iter_mut().zip(&self.multiplier).for_each(|(value, factor)| *value *= factor);
        self.from_grid.run(grid, series);
        for (block, entries) in image.chunks_mut(basis.shapes).enumerate() {
            let row = &series[start(block)..];
            for (shape, entry) in entries.iter_mut().enumerate() {
                *entry = row[rising(shape)] * basis.weight(shape);
            }
        }
        for ((entry, value), factor) in image.iter_mut().zip(vector).zip(&self.diagonal) {
            *entry += value * factor;
        }
    }
}
