//! Functions of an upper triangular matrix.

use crate::{CMat, CRef, c64, mul};

/// Terms of the Taylor series that reach rounding level at norm 1/4.
const TERMS: usize = 12;

/// exp(`factor` · `upper`) by scaling and squaring, which close eigenvalues do not disturb.
pub fn exp_upper(upper: CRef<'_>, factor: c64) -> CMat {
    let size = upper.nrows();
    let sums = upper.col_iter().map(|column| column.iter().map(|entry| entry.norm()).sum::<f64>());
    let norm = sums.fold(0.0, f64::max) * factor.norm();
    let mut out = CMat::identity(size, size);
    if norm == 0.0 {
        return out;
    }
    let squarings = (4.0 * norm).log2().ceil().clamp(0.0, 1000.0) as i32;
    let mut factor = factor * 0.5_f64.powi(squarings);
    for term in (1..=TERMS).rev() {
        let (product, weight) = (mul(upper, out.as_ref()), factor / term as f64);
        out = CMat::from_fn(size, size, |i, j| product[(i, j)] * weight + f64::from(i == j));
    }
    for _ in 0..squarings {
        out = mul(out.as_ref(), out.as_ref());
        factor *= 2.0;
        // Squaring doubles the diagonal's error, and its exact value is at hand.
        (0..size).for_each(|i| out[(i, i)] = (upper[(i, i)] * factor).exp());
    }
    out
}

/// The square root of `upper` that has these `roots` on its diagonal. No two of them may be opposite.
pub fn sqrt_upper(upper: CRef<'_>, roots: &[c64]) -> CMat {
    let mut out = crate::diagonal(roots.iter().copied());
    for j in 0..roots.len() {
        let mut column: Vec<c64> = (0..j).map(|i| upper[(i, j)]).collect();
        for i in (0..j).rev() {
            let entry = column[i] / (roots[i] + roots[j]);
            column.iter_mut().zip(&out.col_as_slice(i)[..i]).for_each(|(rest, above)| *rest -= above * entry);
            out[(i, j)] = entry;
        }
    }
    out
}
