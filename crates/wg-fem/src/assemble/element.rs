//! One triangle's matrix, row sums and load, as a front over its own unknowns.

use super::sampled::Triangle;
use super::{VectorTriangle, general, hermitian, symmetric};
use crate::Space;
use crate::element::inside;
use crate::orders::Weight;
use crate::pieces::Pieces;
use crate::sheets::Coupling;
use crate::walls::WallData;
use wg_dense::{Scalar, ZERO, c64};
use wg_frontal::Front;
use wg_operator::Operator;

/// An equation on a space, with what its walls add.
#[derive(Clone, Copy)]
pub(crate) struct Elements<'a> {
    pub space: &'a Space,
    pub operator: &'a Operator,
    pub walls: &'a WallData,
    pub is_symmetric: bool,
}

impl Elements<'_> {
    /// The rows that follow the unknowns in a front: the sums, and the load's two parts if there is any.
    pub fn carried(&self) -> usize {
        if self.walls.driven { 3 } else { 1 }
    }

    /// Whether a medium's density is one for the fast path.
    pub fn is_plain(&self, medium: usize) -> bool {
        let medium = &self.operator.media[medium];
        medium.is_symmetric && medium.c.is_none() && self.operator.field() == 0.0
    }

    /// Whether a triangle is straight and has no loss, with one real `a` all over it.
    fn is_hermitian(&self, Triangle { number, medium: sampled, .. }: &Triangle<'_>) -> bool {
        let medium = &self.operator.media[self.space.mesh().medium(*number)];
        let is_even = sampled.has_constant_stiffness() && self.space.mesh().is_affine(*number);
        is_even && medium.is_symmetric && medium.c.is_none() && sampled.is_lossless()
    }

    /// A sheet's front, whose rows count its own nodes.
    pub fn coupling<T: Scalar>(&self, Coupling { nodes, matrix }: &Coupling) -> Front<T> {
        let mut front = Front::zeros((0..(nodes.len() + self.carried()) as u32).collect(), self.is_symmetric);
        for (equation, row) in matrix.row_iter().enumerate() {
            let with_sum = row.iter().copied().chain([row.iter().sum()]);
            front.column(equation).iter_mut().zip(with_sum).for_each(|(entry, value)| *entry = T::from_complex(value));
        }
        front
    }

    /// The rows are numbered from 0. `source` has the values of f at the triangle's points, or none.
    #[inline(always)]
    pub fn front<T: Scalar>(
        &self,
        (triangle, pieces): (&Triangle<'_>, Option<&Pieces>),
        source: &[c64],
        scratch: &mut Vec<f64>,
    ) -> Front<T> {
        let Triangle { number, element, .. } = *triangle;
        let mesh = self.space.mesh();
        let size = element.size();
        let mut front = Front::zeros((0..(size + self.carried()) as u32).collect(), self.is_symmetric);
        if self.is_plain(mesh.medium(number)) {
            match pieces {
                Some(pieces) => symmetric::write_in_pieces(triangle, pieces, &mut front),
                None if self.keeps_integrals(number) => self.write_kept(triangle, &mut front, scratch),
                None => symmetric::write(triangle, mesh.is_affine(number), &mut front, scratch),
            }
            if !self.is_symmetric {
                mirror(&mut front, size);
            }
        } else if self.is_hermitian(triangle) {
            hermitian::write(element, &triangle.densities(self.operator, mesh), &mut front, scratch);
        } else {
            general::write(element, &triangle.densities(self.operator, mesh), &mut front, scratch);
        }
        for &(equation, unknown, entry) in self.walls.entries_of(number) {
            // Of a symmetric front, what lands above the diagonal is never read.
            front.column(equation)[unknown] += T::from_complex(entry);
            front.column(equation)[size] += T::from_complex(entry);
        }
        let phases = self.space.phases(number, self.operator.gauge.as_ref());
        if let Some(phases) = &phases {
            to_shared_gauge(&mut front, phases);
        }
        if self.walls.driven {
            for (j, load) in self.load(triangle, source).into_iter().enumerate() {
                let load = phases.as_ref().map_or(load, |phases| load * phases[j].conj());
                front.column(j)[size + 1..].copy_from_slice(&[T::ONE * load.re, T::ONE * load.im]);
            }
        }
        match self.space.weights(number) {
            Some(weights) => restricted(&front, &weights, inside(element.order), self.carried()),
            None => front,
        }
    }

    /// The same for a vector field, which has no load.
    pub fn vector_front<T: Scalar>(&self, number: usize, triangle: &VectorTriangle) -> Front<T> {
        let mut front = self.vector_matrix(number, triangle);
        let size = front.rows.len() - 1;
        for equation in 0..size {
            let column = front.column(equation);
            column[size] = column[..size].iter().fold(T::ZERO, |sum, &entry| sum + entry);
        }
        front
    }

    /// That with all its entries set, but for the sums.
    pub fn vector_matrix<T: Scalar>(&self, number: usize, triangle: &VectorTriangle) -> Front<T> {
        let element = self.space.nedelec_of(number);
        let mut front = Front::zeros((0..=element.size() as u32).collect(), self.is_symmetric);
        triangle.add_to(&mut front);
        for &(equation, unknown, entry) in self.walls.entries_of(number) {
            front.column(equation)[unknown] += T::from_complex(entry);
        }
        if let Some(weights) = self.space.weights(number) {
            front = restricted(&front, &weights, element.inside(), 1);
            let size = front.rows.len() - 1;
            mirror(&mut front, size);
        }
        let phases = self.space.phases(number, self.operator.gauge.as_ref()).unwrap_or_default();
        VectorTriangle::share(&mut front, &phases);
        front
    }

    /// −∫ f φᵢ, plus the values on walls that are not Dirichlet's.
    #[inline(always)]
    fn load(&self, triangle: &Triangle<'_>, source: &[c64]) -> Vec<c64> {
        let element = triangle.element;
        let mut load = self.walls.loads.get(&triangle.number).cloned().unwrap_or_else(|| vec![ZERO; element.size()]);
        for (i, value) in source.iter().enumerate().filter(|(_, value)| **value != ZERO) {
            let weight = value * element.weights[i] * triangle.mapped[i].determinant();
            let values = &element.values_at_points()[i * element.size()..];
            load.iter_mut().zip(values).for_each(|(entry, value)| *entry -= weight * value);
        }
        load
    }
}

/// Sets the upper triangle of the first so many rows from the lower.
#[inline(always)]
fn mirror<T: Scalar>(front: &mut Front<T>, size: usize) {
    for j in 0..size {
        (0..j).for_each(|i| front.column(j)[i] = front.get(j, i));
    }
}

/// Takes a whole matrix from the triangle's own nodal values to the shared ones.
///
/// The rows' sums change by the phases' differences, which are as small as a sliver's entries are large.
fn to_shared_gauge<T: Scalar>(front: &mut Front<T>, phases: &[c64]) {
    for (equation, own) in phases.iter().enumerate() {
        let back = own.inv();
        let mut change = ZERO;
        for (entry, phase) in front.column(equation).iter_mut().zip(phases) {
            change += entry.to_complex() * (phase - own);
            *entry = T::from_complex(back * entry.to_complex() * phase);
        }
        front.column(equation)[phases.len()] += T::from_complex(back * change);
    }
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
