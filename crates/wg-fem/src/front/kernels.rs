//! The loops in which a factorisation spends its time.

use wg_dense::{MatMut, MatRef, Scalar};

/// A pivot is refused if it would put more than this into L. Its unknown waits for a larger front.
const GROWTH: f64 = 500.0;
/// Schur complements with more multiplications than this are split over threads.
const PARALLEL_WORK: usize = 4_000_000;

/// Eight sums at once, since one would wait for each addition.
#[inline(always)]
fn sum<T: Scalar>(entries: &[T]) -> T {
    let (chunks, rest) = entries.as_chunks::<8>();
    let lanes = chunks.iter().fold([T::ZERO; 8], |lanes, chunk| std::array::from_fn(|lane| lanes[lane] + chunk[lane]));
    lanes.iter().chain(rest).fold(T::ZERO, |sum, &entry| sum + entry)
}

pub(super) fn subtract_lower<T: Scalar>(out: MatMut<'_, T>, left: MatRef<'_, T>, right: MatRef<'_, T>) {
    let size = out.nrows();
    if size * size * left.ncols() < 2 * PARALLEL_WORK {
        return T::gemm_lower(out, true, left, right, -1.0);
    }
    let half = size / 2;
    let (top, _, corner, bottom) = out.split_at_mut(half, half);
    let ((upper, lower), (early, late)) = (left.split_at_row(half), right.split_at_col(half));
    rayon::join(
        || T::gemm(corner, true, lower, false, early, -1.0),
        || rayon::join(|| subtract_lower(top, upper, early), || subtract_lower(bottom, lower, late)),
    );
}

/// Replaces `rhs` by L⁻¹ `rhs`, where L is the lower triangle with ones on its diagonal.
pub(super) fn solve_unit_lower<T: Scalar>(triangle: MatRef<'_, T>, mut rhs: MatMut<'_, T>) {
    let size = triangle.nrows();
    if size <= 4 {
        for (column, j) in (0..rhs.ncols()).flat_map(|column| (0..size).map(move |j| (column, j))) {
            let known = rhs[(j, column)];
            (j + 1..size).for_each(|i| rhs[(i, column)] -= triangle[(i, j)] * known);
        }
        return;
    }
    let ((top, _, corner, bottom), (mut early, mut late)) =
        (triangle.split_at(size / 2, size / 2), rhs.split_at_row_mut(size / 2));
    solve_unit_lower(top, early.as_mut());
    T::gemm(late.as_mut(), true, corner, false, early.as_ref(), -1.0);
    solve_unit_lower(bottom, late);
}

/// Factors the columns `start..stop` one by one, with the processor's widest vector instructions.
pub(super) struct Panel<'a, T> {
    pub entries: &'a mut [T],
    pub size: usize,
    pub start: usize,
    pub stop: usize,
    pub tested: usize,
    pub is_symmetric: bool,
}

impl<T: Scalar> pulp::WithSimd for Panel<'_, T> {
    /// The first column that was refused, or `stop`.
    type Output = usize;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> usize {
        let Self { entries, size, start, stop, tested, is_symmetric } = self;
        for j in start..stop {
            let (column, later) = entries[j * size..].split_at_mut(size);
            let pivot = column[tested] - sum(&column[j + 1..tested]);
            column[j] = pivot;
            let limit = GROWTH * pivot.size();
            let mut too_large = 0_u64;
            for entry in &column[j + 1..tested] {
                too_large += u64::from(entry.size() > limit);
            }
            if too_large > 0 || !(limit > 0.0) {
                return j;
            }
            let inverse = T::ONE / pivot;
            for entry in &mut column[j + 1..] {
                *entry *= inverse;
            }
            for (i, target) in (j + 1..stop).zip(later.chunks_exact_mut(size)) {
                let (factor, first) = if is_symmetric { (column[i] * pivot, i) } else { (target[j], j + 1) };
                for (entry, &source) in target[first..].iter_mut().zip(&column[first..]) {
                    *entry -= source * factor;
                }
            }
        }
        stop
    }
}
