//! The stiffness and the mass of curved triangles, kept for a space on which many equations are solved.

use super::element::Elements;
use super::sampled::Triangle;
use super::symmetric::by_quadrature;
use crate::Space;
use std::sync::OnceLock;
use wg_base::Tensor;
use wg_dense::{Scalar, c64};
use wg_frontal::Front;
use wg_operator::Density;

/// They are not kept if they would take more bytes than this.
const MOST_BYTES: usize = 256 << 20;

impl Space {
    /// The same space, made for many equations that differ in their constants.
    #[must_use]
    pub fn for_many_solves(mut self) -> Self {
        let triangles = 0..self.mesh().triangles().len();
        let curved = triangles.clone().filter(|&triangle| !self.mesh().is_affine(triangle));
        let bytes: usize = curved.map(|triangle| size_of::<f64>() * self.element_of(triangle).size().pow(2)).sum();
        self.kept = (bytes <= MOST_BYTES).then(|| triangles.map(|_| OnceLock::new()).collect());
        self
    }
}

impl Elements<'_> {
    /// Whether a triangle's matrix is made of two that are kept.
    pub fn keeps_integrals(&self, triangle: usize) -> bool {
        let mesh = self.space.mesh();
        let medium = &self.operator.media[mesh.medium(triangle)];
        let is_even = medium.is_constant() && medium.constant_a().is_some() && self.is_plain(mesh.medium(triangle));
        self.space.kept.is_some() && is_even && !mesh.is_affine(triangle)
    }

    /// Writes the lower triangle of such a matrix, and after it the rows' sums.
    #[inline(always)]
    pub(super) fn write_kept<T: Scalar>(&self, triangle: &Triangle<'_>, front: &mut Front<T>, scratch: &mut Vec<f64>) {
        let kept = &self.space.kept.as_ref().expect("the space keeps integrals")[triangle.number];
        let (mut rest, size) = (&kept.get_or_init(|| integrals(triangle, scratch))[..], triangle.element.size());
        let Density(density) = triangle.density(0);
        let [of_slopes, of_values] = [density[1][1], density[0][0]].map(T::from_complex);
        for j in 0..size {
            let own;
            (own, rest) = rest.split_at(size + 1 - j);
            let entries = front.column(j)[j..].iter_mut().zip(own);
            entries.for_each(|(entry, &[stiffness, mass])| *entry = of_slopes * stiffness + of_values * mass);
        }
    }
}

/// The lower triangle of the two side by side, and after each column the integral of its function.
fn integrals(Triangle { element, mapped, .. }: &Triangle<'_>, scratch: &mut Vec<f64>) -> Vec<[f64; 2]> {
    let size = element.size();
    let mut integrals = vec![[0.0; 2]; size * (size + 3) / 2];
    for (which, [a, b]) in [[c64::ONE, c64::ZERO], [c64::ZERO, -c64::ONE]].into_iter().enumerate() {
        let weighted = |(at, &weight): (&wg_mesh::Mapped, &f64)| {
            let Density(d) = Density::new(Tensor::scalar(a), b).pulled_back(at.jacobian, weight);
            [d[0][0].re, d[1][1].re, d[1][2].re, d[2][2].re]
        };
        let weights: Vec<[f64; 4]> = mapped.iter().zip(&element.weights).map(weighted).collect();
        let matrix = by_quadrature(element, &weights, |weight| weight, scratch).expect("a triangle has an area");
        let at_points = || element.values_at_points().chunks_exact(size).zip(&weights);
        // The slope of a constant is exactly zero, so only the mass is in a row's sum.
        let sum = |j: usize| at_points().map(|(values, weight)| values[j] * weight[0]).sum::<f64>();
        let entries = (0..size).flat_map(|j| matrix[j * size + j..(j + 1) * size].iter().copied().chain([sum(j)]));
        integrals.iter_mut().zip(entries).for_each(|(pair, entry)| pair[which] = entry);
    }
    integrals
}
