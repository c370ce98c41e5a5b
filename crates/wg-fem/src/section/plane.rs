//! A plane wave on a section that one constant medium fills between periodic sides.

use super::functions::Section;
use crate::quadrature::{gauss, lobatto};
use wg_base::cross;
use wg_dense::{Functional, I, ZERO, c64};
use wg_operator::{IN_PLANE, JetMatrix, Medium, NORMAL, Operator, VALUE, VectorMedium, slope};

/// A term that is this share of those beside it comes from the rounding of the axes.
const NOISE: f64 = 1e-12;

impl Section {
    /// `[M, K]` of (β² M + K) u = 0 for each polarisation of a wave that goes as e^{iκt} across the section.
    ///
    /// A vector's two `polarisations` are orthonormal amplitudes of u and of the E along the section. There is no answer
    /// unless the section's medium is constant, treats both directions along the lead alike, and keeps the two apart.
    pub fn plane_wave(&self, equation: &Operator, kappa: f64, polarisations: [[c64; 2]; 2]) -> Option<Vec<[c64; 2]>> {
        let medium = &equation.media[self.segments[0].medium];
        match medium.vector.as_ref().filter(|_| self.has_vectors()) {
            Some(vector) => self.vector_wave(vector, kappa, polarisations),
            None => self.scalar_wave(medium, kappa),
        }
    }

    /// What gives each unknown from a smooth field, so that the elements interpolate that field.
    pub fn interpolation(&self) -> Vec<Functional> {
        let (nodes, rule) = (lobatto(self.order), gauss(2 * self.order));
        let mut functionals = vec![Functional::default(); self.len];
        for (segment, unknowns) in self.pieces() {
            let (start, length) = (segment.across[0], segment.length());
            let integral = |share: f64, factor: f64| {
                let weight = factor * share * length * self.orientation();
                rule.iter().map(move |point| (start + point.0 * share * length, point.1 * weight))
            };
            // A segment's last node is the first of the next.
            for (local, unknown, _) in unknowns.into_iter().filter(|node| node.0 + 1 < self.stride()) {
                functionals[unknown] = if local < self.order {
                    let weight = self.scale.unwrap_or(1.0).recip();
                    Functional { component: 0, terms: vec![(start + nodes[local] * length, weight)] }
                } else if local + 2 == self.stride() {
                    Functional { component: 1, terms: integral(1.0, 1.0).collect() }
                } else {
                    // The other tangential functions are slopes, of a potential that vanishes at the segment's ends.
                    let share = nodes[local + 1 - self.order];
                    Functional { component: 1, terms: integral(share, 1.0).chain(integral(1.0, -share)).collect() }
                };
            }
        }
        functionals
    }

    fn scalar_wave(&self, medium: &Medium, kappa: f64) -> Option<Vec<[c64; 2]>> {
        let density = medium.density().as_constant().filter(|_| medium.c.is_none())?;
        let [along, across] = self.axes.map(slope);
        let weight = density.between(along, along);
        let tilt = density.between(along, across).norm() + density.between(across, along).norm();
        let stiffness = kappa * kappa * density.between(across, across) + density.between(VALUE, VALUE);
        (tilt <= NOISE * weight.norm()).then(|| vec![[weight, stiffness]])
    }

    fn vector_wave(&self, medium: &VectorMedium, kappa: f64, polarisations: [[c64; 2]; 2]) -> Option<Vec<[c64; 2]>> {
        let (density, map) = (medium.materials.as_constant()?, medium.jets.as_constant()?);
        let keeps_values = [IN_PLANE[0], IN_PLANE[1], NORMAL].map(|row| map.0[row] == JetMatrix::identity().0[row]);
        keeps_values.iter().all(|&kept| kept).then_some(())?;
        let [outward, across] = self.axes;
        let sense = cross(outward, across);
        // Each polarisation, the same again times iβ, and the part along the lead.
        let jets = |[first, second]: [[c64; 2]; 2], rate: c64| {
            let value = |[u, e]: [c64; 2]| {
                let e = e * self.orientation();
                [e * across[0], e * across[1], ZERO, u, rate * u * across[0], rate * u * across[1]]
            };
            let growth =
                |[u, e]: [c64; 2]| [ZERO, ZERO, e * self.orientation() * sense, ZERO, u * outward[0], u * outward[1]];
            let axial = [outward[0].into(), outward[1].into(), -sense * rate, ZERO, ZERO, ZERO];
            [value(first), value(second), growth(first), growth(second), axial].map(|jet| map.times(jet))
        };
        let fluxes = jets(polarisations, I * kappa).map(|jet| density.times(jet));
        let tests = jets(polarisations.map(|own| own.map(|part| part.conj())), -I * kappa);
        let form = tests.map(|test| fluxes.map(|flux| test.iter().zip(flux).map(|(a, b)| a * b).sum::<c64>()));

        let unit = form[2][2].norm();
        let wavenumber = (kappa * kappa + (form[0][0].norm() + form[1][1].norm()) / unit).sqrt();
        let sizes = [wavenumber, wavenumber, 1.0, 1.0, wavenumber];
        // Only the second polarisation has a part along the lead.
        let must_vanish = |&(i, j): &(usize, usize)| i != j && i.min(j) < 3;
        let mut couplings = (0..25).map(|at| (at / 5, at % 5)).filter(must_vanish);
        let are_apart = couplings.all(|(i, j)| form[i][j].norm() <= NOISE * unit * sizes[i] * sizes[j]);
        let second_weight = form[3][3] - form[3][4] * form[4][3] / form[4][4];
        are_apart.then(|| vec![[form[2][2], form[0][0]], [second_weight, form[1][1]]])
    }
}
