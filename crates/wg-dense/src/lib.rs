//! The dense linear algebra that the other crates need, on top of `faer`.
//!
//! `faer` is generic, and each crate that calls its decompositions compiles them again. Here they are compiled once,
//! for `f64` and `c64`. A wrong shape is a panic; a numerical failure is a [`Breakdown`].

mod blocks;
mod congruent;
mod decompose;
mod error;
mod low_rank;
mod lu;
mod product;
mod samples;
mod scalar;
mod triangular;

pub use blocks::{block_diagonal, complexify, diagonal, hstack, norm_max, pick_columns, real, vstack};
pub use congruent::{Congruent, Entry};
pub use decompose::{Svd, eig, eigenvalues, eigh_general, inverse, least_squares};
pub use error::Breakdown;
pub use faer::{Mat, MatMut, MatRef, c64};
pub use low_rank::{complement, principal, row_space};
pub use lu::{Lu, null_space, solve, solve_in, underdetermined};
pub use product::{mul, mul_adjoint, mul_transpose, zero_padded};
pub use samples::{Functional, Samples};
pub use scalar::Scalar;
pub use triangular::{exp_upper, sqrt_upper};

/// A dense complex matrix.
pub type CMat = Mat<c64>;
/// A view of a dense complex matrix.
pub type CRef<'a> = MatRef<'a, c64>;

/// The complex number 0.
pub const ZERO: c64 = c64::new(0.0, 0.0);
/// The complex number 1.
pub const ONE: c64 = c64::new(1.0, 0.0);
/// The imaginary unit.
pub const I: c64 = c64::new(0.0, 1.0);

/// The larger of two errors, where NaN is larger than any number. `f64::max` would drop it.
pub fn worst(a: f64, b: f64) -> f64 {
    if a.is_nan() || a > b { a } else { b }
}

/// The middle of the widest gap that the obstacles leave in the range.
pub fn clearest(obstacles: impl Iterator<Item = f64>, [low, high]: [f64; 2]) -> f64 {
    let mut marks: Vec<_> = obstacles.filter(|mark| (low..high).contains(mark)).chain([low, high]).collect();
    marks.sort_by(f64::total_cmp);
    let widest = marks.windows(2).max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])));
    widest.map_or(low, |gap| 0.5 * (gap[0] + gap[1]))
}
