//! The weak form of any density, by quadrature.

use crate::element::Element;
use wg_dense::{CMat, Mat, MatMut, MatRef, Scalar, c64};
use wg_frontal::Front;
use wg_operator::Density;

/// The form between each basis function, by rows, and each of `count` fields.
///
/// `jet` gives a field's part at a row of [`Element::at_points`]. The `densities` are weighted.
pub(crate) fn applied(
    element: &Element,
    densities: &[Density],
    count: usize,
    jet: impl Fn(usize, usize) -> c64,
) -> CMat {
    let points = densities.len();
    // The basis is real, so each field takes a column of real parts and one of imaginary parts.
    let mut weighted = Mat::zeros(3 * points, 2 * count);
    for field in 0..count {
        for (point, density) in densities.iter().enumerate() {
            let rows = [0, 1, 2].map(|part| part * points + point);
            for (row, flux) in rows.into_iter().zip(density.times(rows.map(|row| jet(row, field)))) {
                weighted[(row, 2 * field)] = flux.re;
                weighted[(row, 2 * field + 1)] = flux.im;
            }
        }
    }
    let mut parts = Mat::zeros(element.table().nrows(), 2 * count);
    f64::gemm(parts.as_mut(), false, element.table().as_ref(), false, weighted.as_ref(), 1.0);
    CMat::from_fn(element.size(), count, |i, j| c64::new(parts[(i, 2 * j)], parts[(i, 2 * j + 1)]))
}

/// Writes an element's whole matrix, and after it the rows' sums, which are the form with the constant 1.
#[inline(always)]
pub(super) fn write<T: Scalar>(element: &Element, densities: &[Density], front: &mut Front<T>, scratch: &mut Vec<f64>) {
    let (size, points, table) = (element.size(), densities.len(), element.table());
    // The basis is real, so the fluxes' real parts and their imaginary parts stand one above the other.
    let (half, height) = (size + 1, (size + 1) * (1 + usize::from(T::COMPLEX)));
    scratch.resize(scratch.len().max(height * (3 * points + size)), 0.0);
    let (fluxes, form) = scratch[..height * (3 * points + size)].split_at_mut(height * 3 * points);
    for (column, fluxes) in fluxes.chunks_exact_mut(height).enumerate() {
        let (terms, point) = (densities[column % points].0[column / points], column % points);
        let [values, along_xi, along_eta] = [0, 1, 2].map(|part| &table.col_as_slice(part * points + point)[..size]);
        for (fluxes, [a, b, c]) in fluxes.chunks_exact_mut(half).zip([terms.map(|of| of.re), terms.map(|of| of.im)]) {
            for (((flux, value), xi), eta) in fluxes.iter_mut().zip(values).zip(along_xi).zip(along_eta) {
                *flux = a * value + b * xi + c * eta;
            }
            fluxes[size] = a;
        }
    }
    let fluxes = MatRef::from_column_major_slice(fluxes, height, 3 * points);
    f64::gemm(MatMut::from_column_major_slice_mut(form, height, size), false, fluxes, false, element.at_points(), 1.0);
    for (equation, parts) in form.chunks_exact(height).enumerate() {
        for (at, entry) in front.column(equation)[..half].iter_mut().enumerate() {
            *entry = T::from_complex(c64::new(parts[at], if T::COMPLEX { parts[half + at] } else { 0.0 }));
        }
    }
}
