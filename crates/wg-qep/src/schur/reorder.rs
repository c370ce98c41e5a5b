//! Invariant subspaces of a Schur form.

use super::Schur;
use super::rotation::{Rotation, apply_outside};
use super::square::Square;
use std::ops::Range;
use wg_dense::{CMat, ONE, Scalar, ZERO, c64, mul, norm_max};

/// Eigenvalues that travel up the diagonal together.
const GROUP: usize = 24;

impl Schur {
    /// An orthonormal Y and a triangular S with A Y = Y S, whose diagonal holds the `chosen` values in that order.
    pub(crate) fn invariant(&self, chosen: &[usize]) -> (CMat, CMat) {
        let mut rising = chosen.to_vec();
        rising.sort_unstable();
        assert!(rising.windows(2).all(|pair| pair[0] < pair[1]), "an eigenvalue was chosen twice");
        let Some(&last) = rising.last() else {
            return (CMat::zeros(self.form.size, 0), CMat::new());
        };
        let count = chosen.len();
        let few = count <= 4.max(last / 8);
        let (coordinates, action) = if let Some((basis, form)) = few.then(|| self.substitute(&rising)).flatten() {
            let mut small = Schur { form, vectors: Square::identity(count) };
            small.bring_forward(&chosen.iter().map(|at| rising.partition_point(|i| i < at)).collect::<Vec<_>>());
            (mul(basis.as_ref(), small.vectors.view()), small.form.view().to_owned())
        } else {
            let form = Square::copy_of(self.form.view().submatrix(0, 0, last + 1, last + 1));
            let mut leading = Schur { form, vectors: Square::identity(last + 1) };
            leading.bring_forward(chosen);
            let action = leading.form.view().submatrix(0, 0, count, count).to_owned();
            (leading.vectors.view().subcols(0, count).to_owned(), action)
        };
        (mul(self.vectors.view().subcols(0, last + 1), coordinates.as_ref()), action)
    }

    /// Solves T X = X S upwards, with the chosen rows of X those of the identity. That never divides by a difference
    /// of two chosen values, and copies nothing. Gives up if X is too ill-conditioned to keep a small residual.
    fn substitute(&self, rising: &[usize]) -> Option<(CMat, Square)> {
        let (count, rows) = (rising.len(), rising[rising.len() - 1] + 1);
        let mut solution = CMat::zeros(rows, count);
        for (column, &position) in rising.iter().enumerate() {
            let value = self.form[(position, position)];
            solution[(position, column)] = ONE;
            let mut defect = self.form.column(position)[..position].to_vec();
            for row in (0..position).rev() {
                let here = defect[row];
                let (factor, direction) = match rising.binary_search(&row) {
                    Ok(earlier) => (-here, solution.col_as_slice(earlier)),
                    Err(_) => {
                        let gap = value - self.form[(row, row)];
                        solution[(row, column)] = here / if gap.size() < 1e-18 { c64::from(1e-18) } else { gap };
                        (solution[(row, column)], self.form.column(row))
                    }
                };
                defect[..row].iter_mut().zip(direction).for_each(|(sum, entry)| *sum += factor * entry);
            }
        }
        let basis = c64::qr(solution.as_ref()).0;
        let image = mul(self.form.view().submatrix(0, 0, rows, rows), basis.as_ref());
        let mut action = Square::copy_of(wg_dense::mul_adjoint(basis.as_ref(), image.as_ref()).as_ref());
        for (column, &position) in rising.iter().enumerate() {
            action[(column, column)] = self.form[(position, position)];
            action.column_mut(column)[column + 1..].fill(ZERO);
        }
        let residual = image - mul(basis.as_ref(), action.view());
        (norm_max(residual.as_ref()) <= 100.0 * f64::EPSILON).then_some((basis, action))
    }

    /// Moves the `chosen` values to the top of the diagonal, in that order.
    fn bring_forward(&mut self, chosen: &[usize]) {
        let mut ranks = vec![usize::MAX; self.form.size];
        chosen.iter().enumerate().for_each(|(rank, &at)| ranks[at] = rank);
        let mut rotations = Vec::new();
        for placed in (0..chosen.len()).step_by(GROUP) {
            wg_base::checkpoint();
            let limit = chosen.len().min(placed + GROUP);
            loop {
                let end = ranks.iter().rposition(|&rank| rank < limit).map_or(placed, |at| at + 1);
                let window = placed.max(end.saturating_sub(2 * GROUP))..end;
                rotations.clear();
                for from in window.clone() {
                    let mut at = from;
                    while at > window.start && ranks[at] < limit.min(ranks[at - 1]) {
                        at -= 1;
                        ranks.swap(at, at + 1);
                        rotations.push(self.swap(at, window.clone()));
                    }
                }
                apply_outside(&rotations, [window.clone(), 0..self.form.size], &mut self.form, &mut self.vectors);
                if window.start == placed {
                    break;
                }
            }
        }
    }

    /// Exchanges the diagonal entries `at` and `at + 1`. Only `window` is updated.
    pub(super) fn swap(&mut self, at: usize, window: Range<usize>) -> Rotation {
        let form = &mut self.form;
        let (upper, lower) = (form[(at, at)], form[(at + 1, at + 1)]);
        // The lower value's eigenvector is turned onto the first axis, which leaves the corner entry as it is.
        let rotation = Rotation::zeroing(at, form[(at, at + 1)], lower - upper).0;
        rotation.mix_rows(form, at + 2..window.end);
        rotation.mix_columns(form, window.start..at);
        (form[(at, at)], form[(at + 1, at + 1)]) = (lower, upper);
        rotation
    }
}
