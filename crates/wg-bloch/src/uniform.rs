//! Modes of a lead that does not vary along its axis, from its cross-section alone.

use wg_cell::{ElementCell, finest_order};
use wg_dense::{
    Breakdown, CMat, I, Mat, Scalar, block_diagonal, c64, complexify, diagonal, eigh_general, exp_upper, hstack, mul,
    real, sqrt_upper,
};
use wg_dtn::{Cell, Closure, ClosureError, LeadCell, LeadClosure, ModeBasis};
use wg_qep::Pencil;

/// A β² below this share of the largest is computed again at a higher order, since S varies as its root.
const NEAR_CUT_OFF: f64 = 2e-3;
/// For all modes at once, the order is raised by this.
const MORE_ORDERS: usize = 6;
/// A mode that decays by less than this in a period may be outgoing in either direction.
const SLOW_DECAY: f64 = 1e-3;

/// Closes a uniform lead with the modes of its cross-section, which is far cheaper than a cell.
///
/// The caller answers for the lead being uniform. Its exponents are not reduced by whole turns. A mode that is exactly
/// on its cut-off has the exponent 0 and is no channel, which is the limit from either side.
#[derive(Debug, Clone, Copy)]
pub struct CrossSection {
    /// Multipliers that are closer than this count as equal.
    pub resolution: f64,
}

impl LeadClosure for CrossSection {
    fn close(&self, cell: &LeadCell) -> Result<Closure, ClosureError> {
        if cell.drift().is_some() {
            let cause = "its modes differ in the two directions; the method `cell` takes it";
            return Err(ClosureError::Unsuitable(cause.into()));
        }
        let [weight, operator] = cell.pencil();
        // Where `a` is negative throughout, the problem is as definite, but power flows against the phase.
        let sign = if weight.nrows() > 0 { weight[(0, 0)].re.signum() } else { 1.0 };
        let is_real = |of: &CMat| real(of.as_ref()).is_some();
        let found = match cell.section().periodicity {
            // A vector's M is not definite where a TM mode is cut off.
            _ if cell.section().vectors.is_some() => cell.has_real_section().then_some(None),
            None if is_real(weight) && is_real(operator) => Some(definite::<f64>(cell, sign)),
            None => None,
            Some(_) => cell.has_real_section().then(|| definite::<c64>(cell, sign)),
        };
        let lossless = found.is_some();
        found.flatten().unwrap_or_else(|| general(cell, lossless, self.resolution))
    }
}

/// A lossless lead's closure, if its `a` has this sign throughout. Every β² is then real.
fn definite<T: Scalar>(cell: &LeadCell, sign: f64) -> Option<Result<Closure, ClosureError>> {
    let signed = |of: &CMat| Mat::from_fn(of.nrows(), of.ncols(), |i, j| T::from_complex(sign * of[(i, j)]));
    let pencil = cell.pencil().each_ref().map(signed);
    T::inverse_cholesky(pencil[0].as_ref()).is_ok().then(|| of_real_squares(cell, &pencil, sign))
}

fn of_real_squares<T: Scalar>(cell: &LeadCell, pencil: &[Mat<T>; 2], sign: f64) -> Result<Closure, ClosureError> {
    let [weight, operator] = pencil;
    let (mut squares, profiles, shift) = eigenpairs(operator, weight, cell.width())?;
    let (traces, weighted) = (complexify(profiles.as_ref()), mul(weight.as_ref(), profiles.as_ref()));
    for (mode, square) in squares.iter_mut().enumerate().filter(|(_, square)| square.abs() < NEAR_CUT_OFF * shift) {
        *square = cell.exact_square(traces.subcols(mode, 1), *square + 1e-9 * shift)?;
    }
    let beta = |&square: &f64| if square > 0.0 { c64::from(sign * square.sqrt()) } else { I * square.abs().sqrt() };
    let mut order: Vec<usize> = (0..squares.len()).collect();
    order.sort_by(|&i, &j| squares[j].total_cmp(&squares[i]));
    let betas: Vec<c64> = order.iter().map(|&mode| beta(&squares[mode])).collect();
    let fluxes =
        CMat::from_fn(betas.len(), betas.len(), |i, j| I * betas[j] * sign * weighted[(i, order[j])].to_complex());
    let exponents: Vec<c64> = betas.iter().map(|beta| beta * cell.period()).collect();
    let step = diagonal(exponents.iter().map(|alpha| (I * alpha).exp()));
    let outgoing = ModeBasis::new(wg_dense::pick_columns(traces.as_ref(), &order), fluxes, step);
    let open = squares.iter().filter(|&&square| square > 0.0).count();
    let channels = outgoing.combined(CMat::identity(betas.len(), open).as_ref())?.with_unit_power()?;
    let mut closure = Closure::new(outgoing, channels, true);
    closure.margin = exponents.iter().map(|alpha| 2.0 * alpha.norm()).filter(|&size| size > 0.0).fold(1.0, f64::min);
    closure.exponents = exponents;
    Ok(closure)
}

/// The falling β² of the modes that a uniform lead's mesh can follow, at a far higher order than its cell has.
///
/// None unless the cross-section's problem is real and its `a` positive.
pub fn exact_squares(cell: &ElementCell) -> Option<Vec<f64>> {
    let order = cell.space.order();
    (cell.section().periodicity.is_none() && cell.section().vectors.is_none()).then_some(())?;
    let (section, _) = cell.face.raised(finest_order(order, MORE_ORDERS));
    let [weight, operator] = section.pencil(&cell.operator).map(|matrix| real(matrix.as_ref()));
    let weight = weight.filter(|weight| f64::inverse_cholesky(weight.as_ref()).is_ok())?;
    let (_, profiles, _) = eigenpairs(&operator?, &weight, cell.width()).ok()?;
    // A segment holds up to about one and a half half waves. The quotients have more digits than the eigenvalues.
    let count = (2 * cell.section().len() / order + 4).min(section.len());
    Some(section.rayleigh_quotients(&cell.operator, complexify(profiles.subcols(0, count)).as_ref()))
}

/// The β² of all of a uniform lead's modes, in no order.
pub fn squared_exponents(cell: &LeadCell) -> Result<Vec<c64>, ClosureError> {
    let ([left, right], _, unit) = scaled_pencil(cell);
    Ok(Pencil::values_of(left.as_ref(), right.as_ref())?.iter().map(|value| value * unit).collect())
}

/// The eigenproblem for β², the factors on its vectors' entries, and the unit of its values.
pub(crate) fn decomposed(cell: &LeadCell) -> Result<(Pencil, Vec<f64>, f64), ClosureError> {
    let ([left, right], scale, unit) = scaled_pencil(cell);
    Ok((Pencil::new(left.as_ref(), right.as_ref())?, scale, unit))
}

fn scaled_pencil(cell: &LeadCell) -> ([CMat; 2], Vec<f64>, f64) {
    let [weight, operator] = cell.pencil();
    let (size, norm) = (weight.nrows(), cell.trace_norm());
    let scale: Vec<f64> = (0..size).map(|i| (cell.width() * norm[(i, i)].re).sqrt().recip()).collect();
    // The pencil wants the interesting eigenvalues near 1, and the mesh has about one element for each half wave.
    let unit = ((1 + size / cell.section().order) as f64 / cell.width()).powi(2);
    let scaled = |matrix: &CMat, by: f64| CMat::from_fn(size, size, |i, j| matrix[(i, j)] * (by * scale[i] * scale[j]));
    ([scaled(operator, -1.0 / unit), scaled(weight, 1.0)], scale, unit)
}

/// Any other lead. Schur vectors stand for its modes, since two of those may merge.
fn general(cell: &LeadCell, lossless: bool, resolution: f64) -> Result<Closure, ClosureError> {
    let (pencil, scale, unit) = decomposed(cell)?;
    let size = scale.len();
    let length = unit.sqrt() * cell.period();
    let is_slow = |square: c64| (square.sqrt().im * length).abs() < SLOW_DECAY;
    let (slow, fast): (Vec<usize>, Vec<usize>) = (0..size).partition(|&i| is_slow(pencil.values()[i]));
    let modes = pencil.subspace(&[&slow[..], &fast].concat())?;
    // Either cut keeps clear of the values that it is used for, so that equal ones get equal roots.
    let root = |i: usize| match modes.action[(i, i)] {
        square if i < slow.len() => (-I * square).sqrt() * I.sqrt(),
        square => I * (-square).sqrt(),
    };
    let roots = sqrt_upper(modes.action.as_ref(), &(0..size).map(root).collect::<Vec<_>>());
    let [traces, fluxes] = waves(&cell.pencil()[0], &modes.basis, &scale, &roots, unit);
    let back = exp_upper(roots.submatrix(0, 0, slow.len(), slow.len()), -I * length);
    let both_ways = ModeBasis::new(
        hstack(&[traces.as_ref(), traces.subcols(0, slow.len())]),
        hstack(&[fluxes.as_ref(), (-fluxes.subcols(0, slow.len())).as_ref()]),
        block_diagonal(&[exp_upper(roots.as_ref(), I * length).as_ref(), back.as_ref()]),
    );
    let mut closure = Closure::from_modes(cell, &both_ways, lossless, resolution)?;
    let multipliers = closure.outgoing.multipliers();
    let miss = |alpha: c64| multipliers.iter().map(|z| (z - (I * alpha).exp()).norm()).fold(f64::INFINITY, f64::min);
    let outgoing = |i: usize| match roots[(i, i)] * length {
        alpha if i < slow.len() && miss(-alpha) < miss(alpha) => -alpha,
        alpha => alpha,
    };
    closure.exponents = (0..size).map(outgoing).collect();
    closure.exponents.sort_by(|a, b| a.im.total_cmp(&b.im));
    Ok(closure)
}

/// The traces and fluxes of Schur vectors from [`decomposed`], given the root of their triangular matrix.
pub(crate) fn waves(weight: &CMat, basis: &CMat, scale: &[f64], roots: &CMat, unit: f64) -> [CMat; 2] {
    let size = scale.len();
    let traces = CMat::from_fn(size, size, |i, j| basis[(i, j)] * scale[i]);
    let slopes = CMat::from_fn(size, size, |i, j| I * unit.sqrt() * roots[(i, j)]);
    let fluxes = mul(weight.as_ref(), mul(traces.as_ref(), slopes.as_ref()).as_ref());
    [traces, fluxes]
}

/// Falling β² with −`operator` u = β² `weight` u, their profiles, and a number above them all.
///
/// The inverse problem is solved, since there the wanted eigenvalues are the large ones and keep their digits.
fn eigenpairs<T: Scalar>(operator: &Mat<T>, weight: &Mat<T>, width: f64) -> Result<(Vec<f64>, Mat<T>, f64), Breakdown> {
    let size = operator.nrows();
    let mut shift = width.powi(-2);
    let shifted = |shift: f64| Mat::from_fn(size, size, |i, j| operator[(i, j)] + weight[(i, j)] * shift);
    while T::inverse_cholesky(shifted(0.5 * shift).as_ref()).is_err() {
        shift *= 4.0;
        if !shift.is_finite() {
            return Err(Breakdown::Indefinite);
        }
    }
    let (inverses, vectors) = eigh_general(weight.as_ref(), shifted(shift).as_ref())?;
    let floor = f64::EPSILON / shift;
    let squares = inverses.iter().rev().map(|inverse| shift - inverse.max(floor).recip()).collect();
    let lengths: Vec<f64> = vectors.col_iter().map(|column| column.norm_max()).collect();
    Ok((squares, Mat::from_fn(size, size, |i, j| vectors[(i, size - 1 - j)] * lengths[size - 1 - j].recip()), shift))
}
