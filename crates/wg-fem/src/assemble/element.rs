//! One triangle's matrix, row sums and load, as a front over its own unknowns.

use super::sampled::{Sampled, SampledMedium};
use super::{Assembler, Halt};
use crate::FemError;
use crate::congruent::Congruent;
use crate::element::{Element, inside};
use crate::front::Front;
use crate::orders::Weight;
use wg_dense::{MatMut, MatRef, Scalar, ZERO, c64};
use wg_mesh::Mapped;

/// Below this order, changing to even and odd functions costs more than it saves.
const LOWEST_MIRRORED: usize = 7;

/// A triangle with its coefficients.
#[derive(Clone, Copy)]
pub(super) struct Triangle<'a, T> {
    pub number: u32,
    /// Its quadrature points, or any one point if its map and its coefficients are all constant.
    pub mapped: &'a [Mapped],
    pub medium: &'a SampledMedium<T>,
    /// Where its points start among the medium's.
    pub first: usize,
    pub source: Option<&'a [c64]>,
}

impl<T: Scalar> Assembler<'_, T> {
    /// The rows are numbered from 0. After the unknowns come the rows' sums, and the load's two parts if there is any.
    #[inline(always)]
    pub(super) fn element(&self, triangle: &Triangle<'_, T>, scratch: &mut Vec<f64>) -> Result<Front<T>, Halt> {
        let (number, element) = (triangle.number as usize, self.space.element_of(triangle.number as usize));
        let (size, extra) = (element.size(), if self.walls.driven { 3 } else { 1 });
        let mut front = Front::zeros((0..(size + extra) as u32).collect(), self.equation.gauge.is_none());
        self.matrix(triangle, element, &mut front, scratch)?;
        self.row_sums(triangle, element).into_iter().enumerate().for_each(|(j, sum)| front.column(j)[size] = sum);
        let phases = self.equation.gauge.as_ref().and_then(|gauge| self.apply_gauge(gauge, triangle, &mut front));
        if self.walls.driven {
            for (j, load) in self.load(triangle, element).into_iter().enumerate() {
                let load = phases.as_ref().map_or(load, |phases| load * phases[j].conj());
                front.column(j)[size + 1..].copy_from_slice(&[T::ONE * load.re, T::ONE * load.im]);
            }
        }
        Ok(match self.space.weights(number) {
            Some(weights) => restricted(&front, &weights, inside(element.order), extra),
            None => front,
        })
    }

    /// The lower triangle of ∫ ∇φᵢ·a∇φⱼ − b φᵢ φⱼ, less ∫ g φᵢ φⱼ on walls.
    #[inline(always)]
    fn matrix(
        &self,
        triangle: &Triangle<'_, T>,
        element: &Element,
        front: &mut Front<T>,
        scratch: &mut Vec<f64>,
    ) -> Result<(), Halt> {
        let (Triangle { number, mapped, medium, first, .. }, size) = (*triangle, element.size());
        let affine = self.space.mesh().is_affine(number as usize);
        // A constant coefficient on a straight triangle needs no quadrature.
        let exact = |sampled: &Sampled<T>| affine && matches!(sampled, Sampled::Constant(_));
        let (exact_b, exact_a) = (exact(&medium.b), exact(&medium.a) && medium.anisotropy.iter().flatten().all(exact));
        let area = area_at(&mapped[0])?;
        let mass = if exact_b { -medium.b.at(0) * area } else { T::ZERO };
        let stiffness = if exact_a { medium.stiffness(0, mapped[0].jacobian, area.recip()) } else { [T::ZERO; 3] };
        for j in (0..size).filter(|_| exact_a || exact_b) {
            let [m, xx, xy, yy] = element.products.each_ref().map(|product| &product[j * size + j..(j + 1) * size]);
            for ((((entry, &m), &xx), &xy), &yy) in front.column(j)[j..].iter_mut().zip(m).zip(xx).zip(xy).zip(yy) {
                *entry = mass * m + stiffness[0] * xx + stiffness[1] * xy + stiffness[2] * yy;
            }
        }
        for &(i, j, entry) in self.walls.entries_of(number).iter().filter(|entry| entry.0 >= entry.1) {
            if !T::COMPLEX && entry.im != 0.0 {
                return Err(Halt::Complex);
            }
            front.column(j)[i] += T::from_complex(entry);
        }
        if exact_a && exact_b {
            return Ok(());
        }
        if let (true, Sampled::Varying(b), Some(out)) = (exact_a, &medium.b, front.real_entries()) {
            let diagonal = |i: usize| -b[first + i].to_complex().re * (area * element.weights[i]);
            if element.order >= LOWEST_MIRRORED {
                element.mirrored().add_mass(diagonal, out, scratch);
            } else {
                let left = (element.values_at_points(), size);
                Congruent { out, left, diagonal, rows: 0..size, columns: 0..size, terms: 0..mapped.len() }.add();
            }
            return Ok(());
        }
        let mut weights = Vec::with_capacity(mapped.len());
        for (i, (at, &weight)) in mapped.iter().zip(&element.weights).enumerate() {
            let area = if affine { area } else { area_at(at)? };
            let [xx, xy, yy] =
                if exact_a { [T::ZERO; 3] } else { medium.stiffness(first + i, at.jacobian, weight / area) };
            weights.push([if exact_b { T::ZERO } else { -medium.b.at(first + i) * (area * weight) }, xx, xy, yy]);
        }
        // The basis is real, so each part of the coefficients takes a real product.
        for (is_imaginary, unit) in
            [(false, T::ONE), (true, T::from_complex(c64::I))].into_iter().take(1 + usize::from(T::COMPLEX))
        {
            let part = |weight: T| if is_imaginary { weight.to_complex().im } else { weight.to_complex().re };
            let Some(found) = by_quadrature(element, &weights, part, scratch) else { continue };
            for (j, column) in found.chunks_exact(size).enumerate() {
                front.column(j)[j..].iter_mut().zip(&column[j..]).for_each(|(entry, &term)| *entry += unit * term);
            }
        }
        Ok(())
    }

    /// The term in `a` adds exactly nothing to a row's sum.
    ///
    /// The pivots are found from these, so every other term of the matrix must be added to them.
    #[inline(always)]
    fn row_sums(&self, triangle: &Triangle<'_, T>, element: &Element) -> Vec<T> {
        let (Triangle { number, mapped, medium, first, .. }, mut sums) = (*triangle, vec![T::ZERO; element.size()]);
        if let [at] = mapped {
            let weight = medium.b.at(0) * at.determinant();
            sums.iter_mut().zip(&element.integrals).for_each(|(sum, &integral)| *sum -= weight * integral);
        }
        let table = if mapped.len() > 1 { element.values_at_points() } else { &[] };
        for (i, (values, at)) in table.chunks_exact(element.size()).zip(mapped).enumerate() {
            let weight = medium.b.at(first + i) * (at.determinant() * element.weights[i]);
            sums.iter_mut().zip(values).for_each(|(sum, &value)| *sum -= weight * value);
        }
        self.walls.entries_of(number).iter().for_each(|&(i, _, entry)| sums[i] += T::from_complex(entry));
        sums
    }

    /// −∫ f φᵢ, plus the values on walls that are not Dirichlet's.
    #[inline(always)]
    fn load(&self, triangle: &Triangle<'_, T>, element: &Element) -> Vec<c64> {
        let mut load = self.walls.loads.get(&triangle.number).cloned().unwrap_or_else(|| vec![ZERO; element.size()]);
        for (i, value) in triangle.source.into_iter().flatten().enumerate().filter(|(_, value)| **value != ZERO) {
            let weight = value * element.weights[i] * triangle.mapped[i].determinant();
            let values = &element.values_at_points()[i * element.size()..];
            load.iter_mut().zip(values).for_each(|(entry, value)| *entry -= weight * value);
        }
        load
    }
}

/// The lower triangle of a matrix with one `part` of these weights of φφ, ∂ξ∂ξ, ∂ξ∂η and ∂η∂η, unless that is zero.
#[inline(always)]
fn by_quadrature<'a, T: Copy>(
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
        for ((x, y), (&xi, &eta)) in
            along_xi.iter_mut().zip(along_eta).zip(basis(count + i).iter().zip(basis(2 * count + i)))
        {
            (*x, *y) = (xx * xi + xy * eta, xy * xi + yy * eta);
        }
    }
    let weighted = MatRef::from_column_major_slice(weighted, size, columns.len()).transpose();
    let (product, basis) = (
        MatMut::from_column_major_slice_mut(out, size, size),
        element.table().submatrix(0, columns.start, size, columns.len()),
    );
    if size <= 32 {
        f64::gemm(product, false, basis, false, weighted, 1.0)
    } else {
        f64::gemm_lower(product, false, basis, weighted, 1.0)
    }
    Some(out)
}

/// The symmetric front over an element's nodes, taken to the fewer unknowns that these weights make them of.
///
/// The nodes `inside` are unknowns themselves, and have no part in any other.
#[inline(always)]
fn restricted<T: Scalar>(front: &Front<T>, weights: &[Weight], inside: usize, extra: usize) -> Front<T> {
    let (size, weights) = (front.rows.len(), &weights[inside..]);
    let (height, unknowns) = (size - inside, weights.iter().map(|weight| weight.1 + 1).max().unwrap_or(0));
    let (mut halfway, mut column) = (vec![T::ZERO; height * (unknowns - inside)], vec![T::ZERO; height]);
    for terms in weights.chunk_by(|a, b| a.0 == b.0) {
        column.iter_mut().zip(inside..).for_each(|(entry, i)| *entry = front.get(i, terms[0].0));
        for &(_, unknown, weight) in terms {
            let sums = &mut halfway[(unknown - inside) * height..];
            sums.iter_mut().zip(&column).for_each(|(sum, &entry)| *sum += entry * weight);
        }
    }
    let mut out = Front::zeros((0..(unknowns + extra) as u32).collect(), true);
    for j in 0..unknowns {
        let column = out.column(j);
        let source = match j.checked_sub(inside) {
            Some(at) => &halfway[at * height..][..height],
            None => {
                column[j..inside].copy_from_slice(&front.equation(j)[j..inside]);
                &front.equation(j)[inside..]
            }
        };
        weights.iter().for_each(|&(node, unknown, weight)| column[unknown] += source[node - inside] * weight);
        column[unknowns..].copy_from_slice(&source[height - extra..]);
    }
    out
}

/// det J.
#[inline(always)]
pub(super) fn area_at(at: &Mapped) -> Result<f64, FemError> {
    Some(at.determinant()).filter(|&area| area > 0.0).ok_or(FemError::Inverted(at.point))
}
