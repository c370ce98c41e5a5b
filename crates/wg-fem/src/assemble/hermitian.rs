//! A Hermitian density whose slopes meet each other alike all over a straight triangle, as in a magnetic field.
//!
//! What meets a value is X + Xᴴ, where X has the test functions' values alone. That is a third of the general product.

use super::symmetric::write_exact;
use crate::element::Element;
use wg_dense::{MatMut, MatRef, Scalar, c64};
use wg_frontal::Front;
use wg_operator::Density;

/// Writes an element's whole matrix, and after it the rows' sums. The part between slopes must be real.
#[inline(always)]
pub(super) fn write<T: Scalar>(element: &Element, densities: &[Density], front: &mut Front<T>, scratch: &mut Vec<f64>) {
    let (size, points, table) = (element.size(), densities.len(), element.table());
    let stiffness = |i: usize, j: usize| T::from_complex(densities[0].0[i][j] / element.weights[0]);
    write_exact(element, [T::ZERO, stiffness(1, 1), stiffness(1, 2), stiffness(2, 2)], front);

    // The real parts stand above the imaginary ones.
    scratch.resize(scratch.len().max(2 * size * (points + size + 1)), 0.0);
    let (fluxes, rest) = scratch.split_at_mut(2 * size * points);
    let (half, sums) = rest[..2 * size * (size + 1)].split_at_mut(2 * size * size);
    sums.fill(0.0);
    for (point, fluxes) in fluxes.chunks_exact_mut(2 * size).enumerate() {
        let [mass, by_xi, by_eta] = densities[point].0[0];
        let [values, along_xi, along_eta] = [0, 1, 2].map(|part| &table.col_as_slice(part * points + point)[..size]);
        let parts = [[0.5 * mass.re, by_xi.re, by_eta.re], [0.0, by_xi.im, by_eta.im]];
        for (fluxes, [a, b, c]) in fluxes.chunks_exact_mut(size).zip(parts) {
            for (((flux, value), xi), eta) in fluxes.iter_mut().zip(values).zip(along_xi).zip(along_eta) {
                *flux = a * value + b * xi + c * eta;
            }
        }
        // The form with the constant 1 has the conjugate of each flux, and the other half of the mass.
        sums.iter_mut().zip(&*fluxes).for_each(|(sum, flux)| *sum += flux);
        sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += 0.5 * mass.re * value);
    }
    let fluxes = MatRef::from_column_major_slice(fluxes, 2 * size, points);
    let values = element.at_points().subrows(0, points);
    f64::gemm(MatMut::from_column_major_slice_mut(half, 2 * size, size), false, fluxes, false, values, 1.0);

    let at = |unknown: usize, equation: usize| {
        c64::new(half[2 * size * equation + unknown], half[2 * size * equation + size + unknown])
    };
    for equation in 0..size {
        for unknown in equation..size {
            let entry =
                front.column(equation)[unknown].to_complex() + at(unknown, equation) + at(equation, unknown).conj();
            front.column(unknown)[equation] = T::from_complex(entry.conj());
            front.column(equation)[unknown] = T::from_complex(entry);
        }
        front.column(equation)[size] = T::from_complex(c64::new(sums[equation], -sums[size + equation]));
    }
}

#[cfg(test)]
mod tests {
    use super::super::general;
    use super::*;

    #[test]
    fn it_gives_the_matrix_and_the_sums_of_the_general_form() {
        let element = Element::of_order(6, true);
        let a = wg_base::Tensor::of_parts([2.0, 0.3, 1.0].into_iter().map(c64::from));
        let density = |(&[x, y], &weight): (&[f64; 2], &f64)| {
            Density::new(a, (5.0 + x * y).into())
                .in_potential([0.4 - y, x])
                .pulled_back([[1.3, 0.2], [0.1, 0.7]], weight)
        };
        let densities: Vec<Density> = element.points.iter().zip(&element.weights).map(density).collect();

        let size = element.size();
        let [mut fast, mut plain] = [0; 2].map(|_| Front::<c64>::zeros((0..=size as u32).collect(), false));
        write(element, &densities, &mut fast, &mut Vec::new());
        general::write(element, &densities, &mut plain, &mut Vec::new());
        for (i, j) in (0..size).flat_map(|j| (0..=size).map(move |i| (i, j))) {
            assert!((fast.get(i, j) - plain.get(i, j)).norm() < 1e-11, "{i}, {j}");
        }
    }
}
