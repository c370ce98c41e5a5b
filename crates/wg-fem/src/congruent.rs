//! The product L D Lᵀ for real matrices that are so small that a general product spends its time on setting up.

use pulp::Simd;
use std::ops::Range;

/// Columns of L that are taken at once: few enough to stay in the first-level cache.
const DEPTH: usize = 32;
/// Columns of the result that are held in registers.
const WIDTH: usize = 4;

/// Adds the lower triangle of L D Lᵀ to some columns of a matrix. What lies above the diagonal is spoiled.
pub(crate) struct Congruent<'a, D> {
    /// The matrix from its first column that is added to, and the distance between its columns.
    pub out: (&'a mut [f64], usize),
    /// L, and the distance between its columns.
    pub left: (&'a [f64], usize),
    /// The entry of D for each column of L.
    pub diagonal: D,
    pub rows: usize,
    pub columns: Range<usize>,
    /// The columns of L.
    pub terms: Range<usize>,
}

impl<D: Fn(usize) -> f64> Congruent<'_, D> {
    /// With the processor's widest vector instructions.
    pub fn add(self) {
        if !self.terms.is_empty() && !self.columns.is_empty() {
            pulp::Arch::new().dispatch(self);
        }
    }

    #[inline(always)]
    fn in_blocks<S: Simd, const COLUMNS: usize, const TERMS: usize>(self, simd: S) {
        let Self { out: (out, stride), left: (left, height), diagonal, rows, columns, terms } = self;
        let (mut factors, mut weights) = ([[0.0; COLUMNS]; TERMS], [0.0; TERMS]);
        for first in terms.clone().step_by(TERMS) {
            let (factors, left) = (&mut factors[..TERMS.min(terms.end - first)], &left[first * height..]);
            weights.iter_mut().zip(first..terms.end).for_each(|(weight, term)| *weight = diagonal(term));
            for column in columns.clone().step_by(COLUMNS) {
                let width = COLUMNS.min(columns.end - column);
                for (term, (factors, weight)) in factors.iter_mut().zip(&weights).enumerate() {
                    let entries = &left[term * height + column..];
                    let padded = || std::array::from_fn(|j| entries.get(j).copied().unwrap_or(0.0));
                    *factors = entries.first_chunk().copied().unwrap_or_else(padded).map(|entry| entry * weight);
                }
                let out = &mut out[(column - columns.start) * stride..];
                let mut block = Block { out, stride, width, left, height, factors };
                // From the foot upwards, so that what is left over falls above the diagonal.
                let mut end = rows;
                while end > column {
                    end = match (end - column).div_ceil(S::F64_LANES).min(end / S::F64_LANES) {
                        0 => block.add::<_, 1>(pulp::Scalar::new(), end),
                        1 => block.add::<S, 1>(simd, end),
                        _ => block.add::<S, 2>(simd, end),
                    };
                }
            }
        }
    }
}

impl<D: Fn(usize) -> f64> pulp::WithSimd for Congruent<'_, D> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        match self.columns.len() {
            1 => self.in_blocks::<S, 1, WIDTH>(simd),
            _ => self.in_blocks::<S, WIDTH, DEPTH>(simd),
        }
    }
}

/// A few columns of the result, with the factor of each column of L in each of them.
struct Block<'a, const COLUMNS: usize> {
    out: &'a mut [f64],
    stride: usize,
    width: usize,
    left: &'a [f64],
    height: usize,
    factors: &'a [[f64; COLUMNS]],
}

impl<const COLUMNS: usize> Block<'_, COLUMNS> {
    /// Adds to so many vectors of rows before `end`, and returns the first of those rows.
    #[inline(always)]
    fn add<S: Simd, const VECTORS: usize>(&mut self, simd: S, end: usize) -> usize {
        let length = VECTORS * S::F64_LANES;
        let (start, mut sums) = (end - length, [[simd.splat_f64s(0.0); VECTORS]; COLUMNS]);
        for (term, factors) in self.factors.iter().enumerate() {
            let entries = S::as_simd_f64s(&self.left[term * self.height + start..][..length]).0;
            for j in 0..COLUMNS {
                let factor = simd.splat_f64s(factors[j]);
                for i in 0..VECTORS {
                    sums[j][i] = simd.mul_add_e_f64s(entries[i], factor, sums[j][i]);
                }
            }
        }
        for j in 0..COLUMNS {
            if j < self.width {
                let out = S::as_mut_simd_f64s(&mut self.out[j * self.stride + start..][..length]).0;
                for i in 0..VECTORS {
                    out[i] = simd.add_f64s(out[i], sums[j][i]);
                }
            }
        }
        start
    }
}

#[cfg(test)]
mod tests {
    use super::Congruent;

    #[test]
    fn every_shape_gives_the_plain_sum_and_touches_no_other_column() {
        for (rows, terms) in (1..40_usize).flat_map(|rows| [0..1, 2..7, 1..70].map(|terms| (rows, terms))) {
            for columns in [0..rows, rows / 3..rows / 3 + 1, rows / 4..rows - rows / 5] {
                let (stride, height) = (rows + 1, rows + 2);
                let left: Vec<f64> = (0..height * terms.end).map(|n| (n * n % 17) as f64 - 8.0).collect();
                let (mut out, diagonal) = (vec![1.0; stride * rows], |term: usize| term as f64 - 3.0);
                Congruent {
                    out: (&mut out[columns.start * stride..], stride),
                    left: (&left, height),
                    diagonal,
                    rows,
                    columns: columns.clone(),
                    terms: terms.clone(),
                }
                .add();
                for (i, j) in (0..rows).flat_map(|j| (j..stride).map(move |i| (i, j))) {
                    let term = |k: usize| left[k * height + i] * diagonal(k) * left[k * height + j];
                    let added = if columns.contains(&j) && i < rows { terms.clone().map(term).sum() } else { 0.0 };
                    assert_eq!(out[j * stride + i], 1.0 + added, "{rows} rows, {columns:?}, {terms:?}");
                }
            }
        }
    }
}
