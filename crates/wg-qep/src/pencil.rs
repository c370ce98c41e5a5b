//! Dense linear eigenproblems.

use crate::QepError;
use crate::schur::Schur;
use wg_dense::{Breakdown, CMat, CRef, Scalar, c64, norm_max};

/// Moduli and arguments of the shifts: clear of 0, ∞, the unit circle and the axes, where eigenvalues gather.
const SHIFTS: [(f64, f64); 5] = [(1.6, 1.1), (1.9, -2.2), (1.4, 2.5), (1.75, -0.7), (1.3, -1.3)];
/// A shift that keeps a real pencil real. A cell's decaying modes mostly have positive multipliers.
const REAL_SHIFT: f64 = -1.6;
/// An inverse with larger entries costs digits, so another shift is tried.
const COMFORTABLE: f64 = 100.0;
/// An inverse with larger entries is rounding noise.
const HOPELESS: f64 = 1e13;

/// The decomposed eigenproblem `left` y = z `right` y.
#[derive(Debug, Clone)]
pub struct Pencil {
    schur: Schur,
    scale: f64,
    /// σ, if the decomposed matrix is (`left` − σ `right`)⁻¹ `right`.
    shift: Option<c64>,
    values: Vec<c64>,
}

/// `left · basis = right · basis · action`.
#[derive(Debug, Clone)]
pub struct Subspace {
    /// Orthonormal columns. The leading ones span an invariant subspace too.
    pub basis: CMat,
    /// Upper triangular, with the eigenvalues on its diagonal.
    pub action: CMat,
}

impl Pencil {
    /// Decomposes a pencil whose interesting eigenvalues have modulus near 1 or less. Both matrices may be singular.
    pub fn new(left: CRef<'_>, right: CRef<'_>) -> Result<Self, QepError> {
        let (shift, (inverted, ())) = Self::balanced(left, right)?;
        Self::of_inverse(&inverted, shift)
    }

    /// The [`Pencil::values`] of [`Pencil::new`] alone, for less work.
    pub fn values_of(left: CRef<'_>, right: CRef<'_>) -> Result<Vec<c64>, QepError> {
        let (shift, (inverted, ())) = Self::balanced(left, right)?;
        Ok(Schur::values_of(inverted.as_ref())?.into_iter().map(|value| restored(value, shift)).collect())
    }

    fn balanced(left: CRef<'_>, right: CRef<'_>) -> Result<(c64, (CMat, ())), QepError> {
        assert!(left.nrows() == left.ncols() && left.shape() == right.shape(), "a pencil is two equal squares");
        Breakdown::unless_finite(left)?;
        Breakdown::unless_finite(right)?;
        // Pivoting compares rows, so they should be in like units.
        let (size, mut weights) = (left.nrows(), vec![f64::MIN_POSITIVE; left.nrows()]);
        for column in 0..size {
            for (row, weight) in weights.iter_mut().enumerate() {
                *weight = weight.max(left[(row, column)].size()).max(right[(row, column)].size());
            }
        }
        let right = CMat::from_fn(size, size, |i, j| right[(i, j)] / weights[i]);
        let invert = |shift: c64| {
            let shifted = CMat::from_fn(size, size, |i, j| left[(i, j)] / weights[i] - shift * right[(i, j)]);
            Some((wg_dense::solve(shifted.as_ref(), right.as_ref()).ok()?, ()))
        };
        Self::shifted(None, invert)
    }

    /// Decomposes a pencil that is known by (`left` − σ `right`)⁻¹ `right`, for a σ that is not near an eigenvalue.
    ///
    /// Whatever else `invert` gives for that σ is returned too.
    pub fn inverting<T>(invert: impl Fn(c64) -> Option<(CMat, T)>) -> Result<(Self, T), QepError> {
        let (shift, (inverted, rest)) = Self::shifted(Some(REAL_SHIFT.into()), invert)?;
        Ok((Self::of_inverse(&inverted, shift)?, rest))
    }

    /// A good shift, and what `invert` gives for it.
    fn shifted<T>(first: Option<c64>, invert: impl Fn(c64) -> Option<(CMat, T)>) -> Result<(c64, (CMat, T)), QepError> {
        let mut best: Option<(f64, c64, (CMat, T))> = None;
        for shift in first.into_iter().chain(SHIFTS.map(|(modulus, argument)| c64::from_polar(modulus, argument))) {
            let Some(found) = invert(shift) else { continue };
            let (norm, earlier) = (norm_max(found.0.as_ref()), best.as_ref().map_or(f64::INFINITY, |best| best.0));
            if norm < earlier.min(HOPELESS) {
                best = Some((norm, shift, found));
            }
            // Two like norms are the pencil's own scale, which no shift will lower.
            if norm <= COMFORTABLE || (0.25..4.0).contains(&(norm / earlier)) {
                break;
            }
        }
        best.map(|(_, shift, found)| (shift, found)).ok_or(QepError::SingularPencil)
    }

    fn of_inverse(inverted: &CMat, shift: c64) -> Result<Self, QepError> {
        let (schur, scale) = Schur::of_scaled(inverted.as_ref())?;
        let values = schur.diagonal().map(|value| restored(value * scale, shift)).collect();
        Ok(Self { schur, scale, shift: Some(shift), values })
    }

    /// Decomposes `matrix` y = z y, with no shift and no inversion.
    pub fn of_matrix(matrix: CRef<'_>) -> Result<Self, QepError> {
        assert_eq!(matrix.nrows(), matrix.ncols(), "the matrix must be square");
        let (schur, scale) = Schur::of_scaled(matrix)?;
        let values = schur.diagonal().map(|value| value * scale).collect();
        Ok(Self { schur, scale, shift: None, values })
    }

    /// The decomposed eigenproblem of the conjugate matrices.
    #[must_use]
    pub fn conjugate(&self) -> Self {
        let values = self.values.iter().map(c64::conj).collect();
        Self { schur: self.schur.conjugate(), scale: self.scale, shift: self.shift.map(|shift| shift.conj()), values }
    }

    /// The eigenvalues, in no order. An infinite one is huge or has infinite norm, and is never NaN.
    pub fn values(&self) -> &[c64] {
        &self.values
    }

    /// The invariant subspace of the `chosen` distinct indices into [`Pencil::values`], in that order.
    ///
    /// A few values cost O(n²) each.
    pub fn subspace(&self, chosen: &[usize]) -> Result<Subspace, QepError> {
        if chosen.iter().any(|&i| !self.values[i].is_finite()) {
            return Err(QepError::InfiniteValue);
        }
        let (basis, mut action) = self.schur.invariant(chosen);
        action.col_iter_mut().flat_map(|column| column.iter_mut()).for_each(|entry| *entry *= self.scale);
        if self.shift.is_some() {
            action = invert_upper(&action);
        }
        chosen.iter().enumerate().for_each(|(at, &i)| action[(at, at)] = self.values[i]);
        Breakdown::unless_finite(action.as_ref()).map_err(|_| QepError::InfiniteValue)?;
        Ok(Subspace { basis, action })
    }

    /// As [`Pencil::subspace`], but with the diagonal in the order that is cheapest: that of rising index.
    pub fn span(&self, chosen: &[usize]) -> Result<Subspace, QepError> {
        let mut rising = chosen.to_vec();
        rising.sort_unstable();
        self.subspace(&rising)
    }
}

/// A pencil's eigenvalue, from that of its shifted inverse.
fn restored(value: c64, shift: c64) -> c64 {
    if value.size() < 1e-100 { f64::INFINITY.into() } else { shift + value.inv() }
}

fn invert_upper(upper: &CMat) -> CMat {
    let size = upper.nrows();
    let mut inverse = CMat::identity(size, size);
    for column in 0..size {
        let solution = inverse.col_as_slice_mut(column);
        for row in (0..=column).rev() {
            let entry = solution[row] / upper[(row, row)];
            solution[row] = entry;
            solution[..row].iter_mut().zip(upper.col_as_slice(row)).for_each(|(sum, above)| *sum -= entry * above);
        }
    }
    inverse
}
