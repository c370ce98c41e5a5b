//! A sine and cosine without branches or tables, so that a loop over them vectorises.
//!
//! No fused multiply-add is used, which makes the bits the same on every processor.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2};

/// Up to here the count of quarter turns has 20 bits, so its products with `HIGH` and `MIDDLE` are exact.
pub(super) const LARGEST_ARGUMENT: f64 = 1e6;

/// π/2 = `HIGH` + `MIDDLE` + `LOW`.
const HIGH: f64 = f64::from_bits(FRAC_PI_2.to_bits() & !0xf_ffff);
const MIDDLE: f64 = 6.077100506303966e-11;
const LOW: f64 = 2.0222662487959506e-21;

/// Adding this rounds to a whole number, and leaves that number in the lowest bits.
const ROUNDER: f64 = (3_u64 << 51) as f64;

/// The Taylor coefficients ±1/n!, with the signs that they have in the sine and the cosine.
const TAYLOR: [f64; 18] = {
    let (mut table, mut factorial, mut n) = ([1.0; 18], 1.0, 1);
    while n < table.len() {
        factorial *= n as f64;
        table[n] = if n % 4 < 2 { 1.0 } else { -1.0 } / factorial;
        n += 1;
    }
    table
};

/// sin(x + `quarter_turns`·π/2), with a relative error of at most 2ε.
#[inline(always)]
pub(super) fn shifted_sine(x: f64, quarter_turns: u64) -> f64 {
    let rounded = x * FRAC_2_PI + ROUNDER;
    let turns = rounded - ROUNDER;
    let r = (x - turns * HIGH) - turns * MIDDLE - turns * LOW;
    let quadrant = rounded.to_bits().wrapping_add(quarter_turns);

    let square = r * r;
    let (odd, even) = (series(3, square), series(2, square));
    let value = if quadrant & 1 == 0 { r + r * square * odd } else { 1.0 + square * even };
    f64::from_bits(value.to_bits() ^ ((quadrant & 2) << 62))
}

/// Σ `TAYLOR[first + 2n]`·zⁿ for n < 8. Estrin's order of operations waits on far fewer results than Horner's.
#[inline(always)]
fn series(first: usize, z: f64) -> f64 {
    let pair = |n: usize| TAYLOR[first + 4 * n] + TAYLOR[first + 4 * n + 2] * z;
    let square = z * z;
    (pair(0) + pair(1) * square) + (pair(2) + pair(3) * square) * (square * square)
}
