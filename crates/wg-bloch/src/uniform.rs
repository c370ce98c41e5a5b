//! Modes of a lead that does not vary along its axis, from its cross-section alone.

use crate::Bloch;
use wg_dense::{Breakdown, CMat, I, Mat, c64, complexify, diagonal, eigh_general, mul};
use wg_dtn::{Closure, ClosureError, LeadCell, LeadClosure, Waves};

/// A mode whose β² is below this share of the largest is at its cut-off, as far as rounding can tell.
const AT_CUT_OFF: f64 = 2e-12;

/// Closes a uniform lead with the modes of its cross-section, which is far cheaper than a cell.
///
/// The caller answers for the lead being uniform. With loss, or with `a` not positive, the cross-section's problem is
/// not a definite one, and [`Bloch`] is used instead.
#[derive(Debug, Clone, Copy)]
pub struct CrossSection {
    otherwise: Bloch,
}

impl CrossSection {
    /// The closure, with `resolution` as for [`Bloch::new`].
    pub fn new(resolution: f64) -> Self {
        Self { otherwise: Bloch::new(resolution) }
    }
}

impl LeadClosure for CrossSection {
    fn close(&self, cell: &LeadCell) -> Result<Closure, ClosureError> {
        let (section, media) = (cell.section(), &cell.equation().media);
        let weight = section.mass(|medium| media[medium].a.clone());
        let operator =
            section.stiffness(|medium| media[medium].a.clone()) - section.mass(|medium| media[medium].b.clone());
        let (Some(real_weight), Some(operator)) = (real(&weight), real(&operator)) else {
            return self.otherwise.close(cell);
        };
        if (0..section.len()).any(|i| !(real_weight[(i, i)] > 0.0)) {
            return self.otherwise.close(cell);
        }
        let (squares, profiles, shift) = eigenpairs(&operator, &real_weight, cell.width())?;
        if squares.iter().any(|square| !(square.abs() > AT_CUT_OFF * shift)) {
            return Err(ClosureError::StandingWave);
        }
        let betas: Vec<c64> = squares.iter().map(|&square| c64::from(square).sqrt()).collect();
        let traces = complexify(profiles.as_ref());
        let weighted = mul(weight.as_ref(), traces.as_ref());
        let fluxes = CMat::from_fn(betas.len(), betas.len(), |i, j| I * betas[j] * weighted[(i, j)]);
        let exponents: Vec<c64> = betas.iter().map(|beta| beta * cell.period()).collect();
        let outgoing = Waves::new(traces, fluxes, diagonal(exponents.iter().map(|alpha| (I * alpha).exp())));
        let open = squares.iter().filter(|&&square| square > 0.0).count();
        let channels = outgoing.combined(CMat::identity(betas.len(), open).as_ref())?.with_unit_power()?;
        let mut closure = Closure::new(outgoing, channels, true);
        closure.margin = exponents.iter().map(|alpha| 2.0 * alpha.norm()).fold(1.0, f64::min);
        closure.exponents = exponents;
        Ok(closure)
    }
}

/// Falling β² with −`operator` u = β² `weight` u, their profiles, and a number above them all.
///
/// The inverse problem is solved, since there the wanted eigenvalues are the large ones and keep their digits.
fn eigenpairs(operator: &Mat<f64>, weight: &Mat<f64>, width: f64) -> Result<(Vec<f64>, Mat<f64>, f64), Breakdown> {
    let size = operator.nrows();
    let mut shift = width.powi(-2);
    let shifted = |shift: f64| Mat::from_fn(size, size, |i, j| operator[(i, j)] + shift * weight[(i, j)]);
    while <f64 as wg_dense::Scalar>::inverse_cholesky(shifted(0.5 * shift).as_ref()).is_err() {
        shift *= 4.0;
        if !shift.is_finite() {
            return Err(Breakdown::Indefinite);
        }
    }
    let (inverses, vectors) = eigh_general(weight.as_ref(), shifted(shift).as_ref())?;
    let floor = f64::EPSILON / shift;
    let squares = inverses.iter().rev().map(|inverse| shift - inverse.max(floor).recip()).collect();
    let lengths: Vec<f64> = vectors.col_iter().map(|column| column.norm_max()).collect();
    Ok((squares, Mat::from_fn(size, size, |i, j| vectors[(i, size - 1 - j)] / lengths[size - 1 - j]), shift))
}

fn real(matrix: &CMat) -> Option<Mat<f64>> {
    let is_real = matrix.col_iter().all(|column| column.iter().all(|entry| entry.im == 0.0));
    is_real.then(|| Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)].re))
}
