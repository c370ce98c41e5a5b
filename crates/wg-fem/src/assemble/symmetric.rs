//! The fast path: a symmetric density in which values meet only values, and slopes only slopes.

use super::sampled::Triangle;
use crate::element::Element;
use crate::pieces::Pieces;
use wg_dense::{Congruent, MatMut, MatRef, Scalar, c64};
use wg_frontal::Front;
use wg_operator::Density;

/// Below this order, changing to even and odd functions costs more than it saves.
const LOWEST_MIRRORED: usize = 7;

/// Writes the lower triangle of an element's matrix, and after it the rows' sums.
#[inline(always)]
pub(super) fn write<T: Scalar>(triangle: &Triangle<'_>, is_affine: bool, front: &mut Front<T>, scratch: &mut Vec<f64>) {
    let Triangle { element, mapped, medium, .. } = *triangle;
    let size = element.size();
    // A constant coefficient on a straight triangle needs no quadrature.
    let exact_mass = mapped.len() == 1 || is_affine && medium.has_constant_mass();
    let exact_stiffness = mapped.len() == 1 || is_affine && medium.has_constant_stiffness();
    let factors = |point: usize, weight: f64, is_exact: bool| {
        let Density(d) = triangle.density(point).pulled_back(mapped[point].jacobian, weight);
        let stiffness = |entry: c64| if exact_stiffness == is_exact { T::from_complex(entry) } else { T::ZERO };
        let mass = if exact_mass == is_exact { T::from_complex(d[0][0]) } else { T::ZERO };
        [mass, stiffness(d[1][1]), stiffness(d[1][2]), stiffness(d[2][2])]
    };
    let mass_at = |point: usize| T::from_complex(triangle.density(point).0[0][0]) * mapped[point].determinant();

    if exact_mass || exact_stiffness {
        write_exact(element, factors(0, 1.0, true), front);
    }
    if exact_mass && exact_stiffness {
        return write_sums(element, element.integrals.iter().map(|&integral| mass_at(0) * integral), front);
    }
    let masses: Vec<T> = (0..mapped.len()).map(|point| mass_at(point) * element.weights[point]).collect();
    match front.real_entries().filter(|_| exact_stiffness) {
        Some(out) if element.order >= LOWEST_MIRRORED => {
            element.mirrored().add_mass(|point| masses[point].to_complex().re, out, scratch);
        }
        Some(out) => {
            let left = (element.values_at_points(), size);
            let diagonal = |point: usize| masses[point].to_complex().re;
            Congruent { out, left, diagonal, rows: 0..size, columns: 0..size, terms: 0..mapped.len() }.add();
        }
        None => {
            let weights: Vec<_> =
                (0..mapped.len()).map(|point| factors(point, element.weights[point], false)).collect();
            add_by_quadrature(element, &weights, front, scratch);
        }
    }
    // The slope of a constant is exactly zero, so only the masses are in a row's sum.
    let mut sums = vec![T::ZERO; size];
    for (values, &mass) in element.values_at_points().chunks_exact(size).zip(&masses) {
        sums.iter_mut().zip(values).for_each(|(sum, &value)| *sum += mass * value);
    }
    write_sums(element, sums.into_iter(), front);
}

/// The same for a straight triangle that has been sampled once in each of its pieces.
#[inline(always)]
pub(crate) fn write_in_pieces<T: Scalar>(triangle: &Triangle<'_>, pieces: &Pieces, front: &mut Front<T>) {
    let (element, size) = (triangle.element, triangle.element.size());
    let density = |piece: usize| triangle.density(piece).pulled_back(triangle.mapped[0].jacobian, 1.0).0;
    let stiffness = density(0);
    write_exact(element, [c64::ZERO, stiffness[1][1], stiffness[1][2], stiffness[2][2]].map(T::from_complex), front);
    for piece in 0..pieces.points.len() {
        let mass = T::from_complex(density(piece)[0][0]);
        for j in 0..size {
            let (column, products) = (front.column(j), pieces.column(piece, j));
            column[j..size].iter_mut().zip(&products[j..]).for_each(|(entry, &product)| *entry += mass * product);
            column[size] += mass * pieces.integrals[piece * size + j];
        }
    }
}

#[inline(always)]
fn write_sums<T: Scalar>(element: &Element, sums: impl Iterator<Item = T>, front: &mut Front<T>) {
    sums.enumerate().for_each(|(equation, sum)| front.column(equation)[element.size()] = sum);
}

/// Writes the element's integrals of φφ, ∂ξ∂ξ, ∂ξ∂η and ∂η∂η, each times its factor.
#[inline(always)]
pub(super) fn write_exact<T: Scalar>(element: &Element, factors: [T; 4], front: &mut Front<T>) {
    let size = element.size();
    for j in 0..size {
        let [m, xx, xy, yy] = element.products.each_ref().map(|product| &product[j * size + j..(j + 1) * size]);
        for ((((entry, &m), &xx), &xy), &yy) in front.column(j)[j..].iter_mut().zip(m).zip(xx).zip(xy).zip(yy) {
            *entry = factors[0] * m + factors[1] * xx + factors[2] * xy + factors[3] * yy;
        }
    }
}

/// The basis is real, so the real and the imaginary part of the weights each take a real product.
#[inline(always)]
fn add_by_quadrature<T: Scalar>(element: &Element, weights: &[[T; 4]], front: &mut Front<T>, scratch: &mut Vec<f64>) {
    for unit in [c64::ONE, c64::I].into_iter().take(1 + usize::from(T::COMPLEX)) {
        let part = |weight: T| if unit == c64::I { weight.to_complex().im } else { weight.to_complex().re };
        let Some(found) = by_quadrature(element, weights, part, scratch) else { continue };
        for (j, column) in found.chunks_exact(element.size()).enumerate() {
            let entries = front.column(j)[j..].iter_mut();
            entries.zip(&column[j..]).for_each(|(entry, &term)| *entry += T::from_complex(unit) * term);
        }
    }
}

/// The lower triangle of a matrix with one `part` of these weights of φφ, ∂ξ∂ξ, ∂ξ∂η and ∂η∂η, unless that is zero.
#[inline(always)]
pub(super) fn by_quadrature<'a, T: Copy>(
    element: &Element,
    weights: &[[T; 4]],
    part: impl Fn(T) -> f64,
    scratch: &'a mut Vec<f64>,
) -> Option<&'a [f64]> {
    let (size, count, basis) = (element.size(), weights.len(), |column: usize| element.table().col_as_slice(column));
    let [has_mass, has_stiffness] =
        [0..1, 1..4].map(|terms| weights.iter().any(|at| at[terms.clone()].iter().any(|&weight| part(weight) != 0.0)));
    let columns = if has_mass { 0 } else { count }..if has_stiffness { 3 * count } else { count };
    if columns.is_empty() {
        return None;
    }
    scratch.resize(scratch.len().max(size * (size + columns.len())), 0.0);
    let (out, weighted) = scratch[..size * (size + columns.len())].split_at_mut(size * size);
    let (values, slopes) = weighted.split_at_mut(size * (count - columns.start));
    for (i, values) in values.chunks_exact_mut(size).enumerate() {
        let weight = part(weights[i][0]);
        values.iter_mut().zip(basis(i)).for_each(|(out, &value)| *out = weight * value);
    }
    let (along_xi, along_eta) = slopes.split_at_mut(slopes.len() / 2);
    for (i, (along_xi, along_eta)) in along_xi.chunks_exact_mut(size).zip(along_eta.chunks_exact_mut(size)).enumerate()
    {
        let [_, xx, xy, yy] = weights[i].map(&part);
        let slopes = basis(count + i).iter().zip(basis(2 * count + i));
        for ((x, y), (&xi, &eta)) in along_xi.iter_mut().zip(along_eta).zip(slopes) {
            (*x, *y) = (xx * xi + xy * eta, xy * xi + yy * eta);
        }
    }
    let weighted = MatRef::from_column_major_slice(weighted, size, columns.len()).transpose();
    let product = MatMut::from_column_major_slice_mut(out, size, size);
    let basis = element.table().submatrix(0, columns.start, size, columns.len());
    if size <= 32 {
        f64::gemm(product, false, basis, false, weighted, 1.0)
    } else {
        f64::gemm_lower(product, false, basis, weighted, 1.0)
    }
    Some(out)
}

#[cfg(test)]
mod tests {
    use super::super::general;
    use super::super::sampled::SampledMedium;
    use super::*;
    use wg_base::Tensor;
    use wg_mesh::{Mapped, Mesh};
    use wg_operator::{Coefficient, Medium, Operator};

    fn check<T: Scalar>(loss: f64) {
        let mesh = Mesh::rectangle(1.3, 0.7, 1, 1, [0, 0]);
        let tensor = move |[x, y]: [f64; 2]| {
            Tensor::of_parts([c64::new(2.0 + x, -loss), (0.3 + 0.1 * y).into(), 1.0.into()].into_iter())
        };
        let mass = move |[x, y]: [f64; 2]| c64::new(5.0 + x * y, loss);
        for (order, varies) in [2, 8].into_iter().flat_map(|order| (0..4).map(move |varies| (order, varies))) {
            let a =
                if varies & 1 == 1 { Coefficient::pointwise(tensor) } else { Coefficient::Constant(tensor([0.0; 2])) };
            let b = if varies & 2 == 2 { Coefficient::pointwise(mass) } else { Coefficient::constant(mass([0.0; 2])) };
            let operator = Operator::new(vec![Medium { a, b, ..Medium::uniform(1.0, 1.0) }], Vec::new());
            let element = Element::of_order(order, true);
            let mut mapped = vec![Mapped::default(); element.points.len()];
            mesh.map(1, &element.points, &mut mapped);
            let medium = &SampledMedium::new(&operator, 0, &mapped).unwrap();
            let triangle = Triangle { number: 1, element, mapped: &mapped, medium, first: 0 };

            let size = element.size();
            let [mut fast, mut plain] = [0; 2].map(|_| Front::<T>::zeros((0..=size as u32).collect(), false));
            write(&triangle, true, &mut fast, &mut Vec::new());
            general::write(element, &triangle.densities(&operator, &mesh), &mut plain, &mut Vec::new());
            for (i, j) in (0..size).flat_map(|j| (j..=size).map(move |i| (i, j))) {
                assert!((fast.get(i, j) - plain.get(i, j)).size() < 1e-11, "order {order}, case {varies}");
            }
        }
    }

    #[test]
    fn it_gives_the_matrix_and_the_sums_of_the_general_form() {
        check::<f64>(0.0);
        check::<c64>(0.4);
    }
}
