//! Plane rotations, applied singly near the diagonal and in vectorised batches elsewhere.

use super::square::Square;
use pulp::{Arch, Simd, WithSimd};
use std::ops::Range;
use wg_dense::{Scalar, ZERO, c64};

/// Rows or columns that a batch is applied to at once. A window's worth of them stays in the first-level cache.
const LANES: usize = 16;

/// G = [[cos, sin], [−conj(sin), cos]] on the indices `at` and `at + 1`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Rotation {
    at: usize,
    cos: f64,
    sin: c64,
}

impl Rotation {
    /// The rotation that takes (`keep`, `kill`) to (r, 0), and r.
    #[inline]
    pub(super) fn zeroing(at: usize, keep: c64, kill: c64) -> (Self, c64) {
        if kill == ZERO {
            return (Self { at, cos: 1.0, sin: ZERO }, keep);
        }
        // Squares of very small entries would underflow.
        let scale = if keep.size() + kill.size() < 1e-40 { 2f64.powi(600) } else { 1.0 };
        let size = (keep.size() + kill.size()) * scale;
        let (keep, kill, scale) =
            if scale == 1.0 { (keep, kill, 1.0) } else { (keep * scale / size, kill * scale / size, size / scale) };
        let (kept, total) = (keep.norm_sqr(), keep.norm_sqr() + kill.norm_sqr());
        if kept < 1e-200 {
            return (Self { at, cos: 0.0, sin: kill.conj() / total.sqrt() }, c64::from(total.sqrt() * scale));
        }
        let inverse = 1.0 / (kept * total).sqrt();
        (Self { at, cos: kept * inverse, sin: keep * kill.conj() * inverse }, keep * (total * inverse * scale))
    }

    /// Multiplies the given columns by G from the left.
    #[inline(always)]
    pub(super) fn mix_rows(self, matrix: &mut Square, columns: Range<usize>) {
        for column in columns {
            let pair = &mut matrix.entries[column * matrix.stride + self.at..][..2];
            (pair[0], pair[1]) =
                (pair[0] * self.cos + self.sin * pair[1], pair[1] * self.cos - self.sin.conj() * pair[0]);
        }
    }

    /// Multiplies the given rows by Gᴴ from the right.
    #[inline(always)]
    pub(super) fn mix_columns(self, matrix: &mut Square, rows: Range<usize>) {
        let (first, second) = matrix.entries[self.at * matrix.stride..].split_at_mut(matrix.stride);
        for (x, y) in first[rows.clone()].iter_mut().zip(&mut second[rows]) {
            (*x, *y) = (*x * self.cos + self.sin.conj() * *y, *y * self.cos - self.sin * *x);
        }
    }
}

/// Completes a similarity whose `rotations` have so far been applied only inside the diagonal block `window`.
///
/// Of the form, only the rows and columns in `reach` are changed.
pub(super) fn apply_outside(
    rotations: &[Rotation],
    [window, reach]: [Range<usize>; 2],
    form: &mut Square,
    vectors: &mut Square,
) {
    if !rotations.is_empty() {
        Arch::new().dispatch(Batch { rotations, window, reach, form, vectors });
    }
}

struct Batch<'a> {
    rotations: &'a [Rotation],
    window: Range<usize>,
    reach: Range<usize>,
    form: &'a mut Square,
    vectors: &'a mut Square,
}

/// Split storage makes a complex product four multiplications with no shuffles.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Strip {
    re: [f64; LANES],
    im: [f64; LANES],
}

impl WithSimd for Batch<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { rotations, window, reach, form, vectors } = self;
        let mut tile = vec![Strip::default(); window.len()];
        for start in (window.end..reach.end).step_by(LANES) {
            let lanes = LANES.min(reach.end - start);
            for lane in 0..lanes {
                for (strip, entry) in tile.iter_mut().zip(&form.column(start + lane)[window.clone()]) {
                    (strip.re[lane], strip.im[lane]) = (entry.re, entry.im);
                }
            }
            rotate_tile(simd, &mut tile, rotations, window.start, 1.0);
            for lane in 0..lanes {
                for (strip, entry) in tile.iter().zip(&mut form.column_mut(start + lane)[window.clone()]) {
                    *entry = c64::new(strip.re[lane], strip.im[lane]);
                }
            }
        }
        let all = 0..vectors.size;
        for (matrix, rows) in [(form, reach.start..window.start), (vectors, all)] {
            for start in rows.clone().step_by(LANES) {
                let end = rows.end.min(start + LANES);
                for (strip, column) in tile.iter_mut().zip(window.clone()) {
                    strip.load(&matrix.column(column)[start..end]);
                }
                rotate_tile(simd, &mut tile, rotations, window.start, -1.0);
                for (strip, column) in tile.iter().zip(window.clone()) {
                    strip.store(&mut matrix.column_mut(column)[start..end]);
                }
            }
        }
    }
}

impl Strip {
    #[inline(always)]
    fn load(&mut self, entries: &[c64]) {
        // With the length known, the compiler separates the parts by whole registers.
        if let Ok(full) = <&[c64; LANES]>::try_from(entries) {
            let full = *full;
            for lane in 0..LANES {
                (self.re[lane], self.im[lane]) = (full[lane].re, full[lane].im);
            }
        } else {
            for (lane, entry) in entries.iter().enumerate() {
                (self.re[lane], self.im[lane]) = (entry.re, entry.im);
            }
        }
    }

    #[inline(always)]
    fn store(&self, entries: &mut [c64]) {
        let mut full = [ZERO; LANES];
        for lane in 0..LANES {
            full[lane] = c64::new(self.re[lane], self.im[lane]);
        }
        match <&mut [c64; LANES]>::try_from(&mut *entries) {
            Ok(entries) => *entries = full,
            Err(_) => entries.copy_from_slice(&full[..entries.len()]),
        }
    }
}

/// `sign` is −1 to conjugate the sines, as multiplication from the right needs.
#[inline(always)]
fn rotate_tile<S: Simd>(simd: S, tile: &mut [Strip], rotations: &[Rotation], offset: usize, sign: f64) {
    for rotation in rotations {
        let (first, second) = tile[rotation.at - offset..][..2].split_at_mut(1);
        let (x, y) = (&mut first[0], &mut second[0]);
        let cos = simd.splat_f64s(rotation.cos);
        let (re, im) = (simd.splat_f64s(rotation.sin.re), simd.splat_f64s(sign * rotation.sin.im));
        let (minus_re, minus_im) = (simd.neg_f64s(re), simd.neg_f64s(im));
        let (x_re, x_im) = (S::as_mut_simd_f64s(&mut x.re).0, S::as_mut_simd_f64s(&mut x.im).0);
        let (y_re, y_im) = (S::as_mut_simd_f64s(&mut y.re).0, S::as_mut_simd_f64s(&mut y.im).0);
        for i in 0..x_re.len() {
            let (a, b, c, d) = (x_re[i], x_im[i], y_re[i], y_im[i]);
            x_re[i] = combine(simd, [(cos, a), (re, c), (minus_im, d)]);
            x_im[i] = combine(simd, [(cos, b), (re, d), (im, c)]);
            y_re[i] = combine(simd, [(cos, c), (minus_re, a), (minus_im, b)]);
            y_im[i] = combine(simd, [(cos, d), (minus_re, b), (im, a)]);
        }
    }
}

#[inline(always)]
fn combine<S: Simd>(simd: S, [a, b, c]: [(S::f64s, S::f64s); 3]) -> S::f64s {
    simd.mul_add_e_f64s(a.0, a.1, simd.mul_add_e_f64s(b.0, b.1, simd.mul_f64s(c.0, c.1)))
}
