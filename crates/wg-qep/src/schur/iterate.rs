//! The QR iteration: chains of shifts, with aggressive early deflation between them.

use super::rotation::{Rotation, apply_outside};
use super::square::Square;
use super::{Schur, hessenberg};
use std::ops::Range;
use wg_dense::{Breakdown, Scalar, ZERO, c64, mul, mul_adjoint};

/// Blocks up to this size are finished one shift at a time.
const SMALL: usize = 40;
/// Sweeps without a deflation after which the iteration is given up.
const PATIENCE: usize = 300;

impl Schur {
    /// Takes a Hessenberg form to a triangular one. Entries below `floor` count as zero.
    pub(super) fn triangularise(&mut self, floor: f64) -> Result<(), Breakdown> {
        let (mut end, mut idle) = (self.form.size, 0);
        let chain = (self.form.size / 24).clamp(8, 24);
        while end > 1 {
            wg_base::checkpoint();
            let start = self.unreduced_start(end, floor);
            if start + 1 == end {
                end = start;
                continue;
            }
            let width = if end - start <= SMALL { end - start } else { chain * 3 / 2 + 4 };
            let mut shifts = self.deflate_early(end - width..end, floor)?;
            let deflated = width - shifts.len();
            end -= deflated;
            idle = if deflated == 0 { idle + 1 } else { 0 };
            if idle > PATIENCE {
                return Err(Breakdown::NoConvergence);
            }
            // After a good harvest another look is cheaper than a sweep.
            if 5 * deflated <= width {
                shifts.truncate(chain);
                if idle % 6 == 5 {
                    shifts.iter_mut().enumerate().for_each(|(i, shift)| *shift = self.erratic_shift(end - i, idle));
                }
                self.sweep(start..end, &shifts);
            }
        }
        Ok(())
    }

    /// Where the last unreduced block before `end` starts. The entry that splits it off is set to zero.
    fn unreduced_start(&mut self, end: usize, floor: f64) -> usize {
        for row in (1..end).rev() {
            let beside = self.form[(row, row)].size() + self.form[(row - 1, row - 1)].size();
            if self.form[(row, row - 1)].size() <= floor.max(0.5 * f64::EPSILON * beside) {
                self.form[(row, row - 1)] = ZERO;
                return row;
            }
        }
        0
    }

    /// Breaks the symmetry that stalls the usual shifts, as on a cyclic permutation.
    fn erratic_shift(&self, end: usize, seed: usize) -> c64 {
        self.form[(end - 1, end - 1)] + c64::from_polar(0.8 * self.form[(end - 1, end - 2)].size(), (seed + end) as f64)
    }

    /// Triangularises a trailing window and splits off the eigenvalues that are barely coupled to the rest.
    /// Returns the others, the most nearly converged first.
    fn deflate_early(&mut self, window: Range<usize>, floor: f64) -> Result<Vec<c64>, Breakdown> {
        let (start, width) = (window.start, window.len());
        let coupling = if start == 0 { ZERO } else { self.form[(start, start - 1)] };
        let form = Square::copy_of(self.form.view().submatrix(start, start, width, width));
        let mut local = Schur { form, vectors: Square::identity(width) };
        local.triangularise_small(floor)?;

        let (mut tested, mut kept) = (0, width);
        while tested < kept {
            let limit = floor.max(f64::EPSILON * local.form[(kept - 1, kept - 1)].size());
            if (coupling * local.vectors[(0, kept - 1)]).size() <= limit {
                kept -= 1;
            } else {
                for at in (tested..kept - 1).rev() {
                    local.swap(at, 0..width).mix_columns(&mut local.vectors, 0..width);
                }
                tested += 1;
            }
        }
        let shifts = (0..kept).map(|i| local.form[(i, i)]).collect();
        if kept < width {
            let coupling = local.restore_hessenberg(kept, coupling);
            if start > 0 {
                self.form[(start, start - 1)] = coupling;
            }
            self.absorb(window, &local);
        }
        Ok(shifts)
    }

    /// Folds the column that couples the first `kept` values to the rest back into one entry, which is returned.
    fn restore_hessenberg(&mut self, kept: usize, coupling: c64) -> c64 {
        if kept == 0 {
            return ZERO;
        }
        let mut bordered = Square::zeros(kept + 1);
        bordered.view_mut().submatrix_mut(1, 1, kept, kept).copy_from(self.form.view().submatrix(0, 0, kept, kept));
        for row in 0..kept {
            bordered[(row + 1, 0)] = coupling * self.vectors[(0, row)].conj();
        }
        let unitary = hessenberg::reduce(&mut bordered, kept + 1);
        let inner = |square: &Square| Square::copy_of(square.view().submatrix(1, 1, kept, kept));
        self.absorb(0..kept, &Schur { form: inner(&bordered), vectors: inner(&unitary) });
        bordered[(1, 0)]
    }

    /// Extends a similarity of one diagonal block to the whole matrix.
    fn absorb(&mut self, window: Range<usize>, local: &Schur) {
        let (start, width, after) = (window.start, window.len(), self.form.size - window.end);
        let has_vectors = self.vectors.size > 0;
        let unitary = local.vectors.view();
        self.form.view_mut().submatrix_mut(start, start, width, width).copy_from(local.form.view());
        let mut right =
            self.form.view_mut().submatrix_mut(start, window.end, width, if has_vectors { after } else { 0 });
        right.copy_from(mul_adjoint(unitary, right.as_ref()));
        let above = self.form.view_mut().submatrix_mut(0, start, start, width);
        for mut block in
            [above].into_iter().chain(has_vectors.then(|| self.vectors.view_mut().subcols_mut(start, width)))
        {
            block.copy_from(mul(block.as_ref(), unitary));
        }
    }

    fn triangularise_small(&mut self, floor: f64) -> Result<(), Breakdown> {
        let size = self.form.size;
        let (mut end, mut idle) = (size, 0);
        while end > 1 {
            let start = self.unreduced_start(end, floor);
            if start + 1 == end {
                (end, idle) = (start, 0);
                continue;
            }
            idle += 1;
            if idle > PATIENCE {
                return Err(Breakdown::NoConvergence);
            }
            let shift = if idle % 10 == 0 { self.erratic_shift(end, idle) } else { self.corner_shift(end) };
            pulp::Arch::new().dispatch(
                #[inline(always)]
                || {
                    for at in start..end - 1 {
                        self.chase(at, shift, start..end, 0..size).mix_columns(&mut self.vectors, 0..size);
                    }
                },
            );
        }
        Ok(())
    }

    /// The eigenvalue of the trailing 2 × 2 block that is nearer to its last entry.
    fn corner_shift(&self, end: usize) -> c64 {
        let last = self.form[(end - 1, end - 1)];
        let half_gap = (self.form[(end - 2, end - 2)] - last) * 0.5;
        let product = self.form[(end - 2, end - 1)] * self.form[(end - 1, end - 2)];
        let root = (half_gap * half_gap + product).sqrt();
        let larger = if (half_gap.conj() * root).re < 0.0 { half_gap - root } else { half_gap + root };
        if larger.norm_sqr() < f64::MIN_POSITIVE { last } else { last - product / larger }
    }

    /// Chases one bulge per shift down `block`, two rows apart, so that many rotations share a small window.
    fn sweep(&mut self, block: Range<usize>, shifts: &[c64]) {
        let (length, tail) = (block.len() - 1, 2 * (shifts.len() - 1));
        let stride = (2 * shifts.len()).max(16);
        let mut rotations = Vec::new();
        for first in (0..length + tail).step_by(stride) {
            let window = block.start + first.saturating_sub(tail)..block.end.min(block.start + first + stride + 1);
            rotations.clear();
            pulp::Arch::new().dispatch(
                #[inline(always)]
                || {
                    for time in first..first + stride {
                        for (bulge, &shift) in shifts.iter().enumerate() {
                            if (2 * bulge..2 * bulge + length).contains(&time) {
                                let at = block.start + time - 2 * bulge;
                                rotations.push(self.chase(at, shift, block.clone(), window.clone()));
                            }
                        }
                    }
                },
            );
            // What lies beside the block has no part in any eigenvalue.
            let reach = if self.vectors.size > 0 { 0..self.form.size } else { block.clone() };
            apply_outside(&rotations, [window, reach], &mut self.form, &mut self.vectors);
        }
    }

    /// Starts a bulge at the top of `block`, or moves it down a row. Only `window` is updated.
    #[inline(always)]
    fn chase(&mut self, at: usize, shift: c64, block: Range<usize>, window: Range<usize>) -> Rotation {
        let form = &mut self.form;
        let rotation = if at == block.start {
            Rotation::zeroing(at, form[(at, at)] - shift, form[(at + 1, at)]).0
        } else {
            let (rotation, length) = Rotation::zeroing(at, form[(at, at - 1)], form[(at + 1, at - 1)]);
            (form[(at, at - 1)], form[(at + 1, at - 1)]) = (length, ZERO);
            rotation
        };
        rotation.mix_rows(form, at..window.end);
        rotation.mix_columns(form, window.start..block.end.min(at + 3));
        rotation
    }
}
