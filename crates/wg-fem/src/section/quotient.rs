//! A lossless mode's β² from its profile, to the rounding of the terms that cancel in it.
//!
//! Beside a cut-off S varies as β and as its root, and the section's matrices have too few digits for that.

use super::Section;
use crate::Equation;
use crate::quadrature::lobatto;
use wg_dense::{CMat, CRef, complexify, mul};

impl Section {
    /// −u*Ku / u*Mu for each column u of `profiles`, where the matrices of [`Section::pencil`] are Hermitian.
    pub fn rayleigh_quotients(&self, equation: &Equation, profiles: CRef<'_>) -> Vec<f64> {
        let (rule, nodes, count) = (self.rule(), lobatto(self.order), profiles.ncols());
        let (values, slopes) = self.basis(&rule);
        let bases = [values, slopes].map(|basis| complexify(basis.as_ref()));
        let (mut masses, mut terms) = (vec![0.0; count], vec![Vec::new(); count]);
        for (segment, unknowns) in self.pieces() {
            let mut nodal = CMat::zeros(nodes.len(), count);
            for &(local, unknown, factor) in &unknowns {
                (0..count).for_each(|j| nodal[(local, j)] = factor * profiles[(unknown, j)]);
            }
            // Only the bulge over the chord goes through the basis, whose rounding would part neighbouring segments.
            let rise = |j: usize| nodal[(self.order, j)] - nodal[(0, j)];
            let bulge = CMat::from_fn(nodes.len(), count, |i, j| nodal[(i, j)] - nodal[(0, j)] - rise(j) * nodes[i]);
            let [bulges, bulge_slopes] = bases.each_ref().map(|basis| mul(basis.as_ref(), bulge.as_ref()));
            let (medium, points, length) = (&equation.media[segment.medium], segment.points(&rule), segment.length());
            let [along, across] = self.axes.map(|axis| medium.a_along(axis).sample(&points));
            let b = medium.b.sample(&points);
            for (i, &(s, weight)) in rule.iter().enumerate() {
                for j in 0..count {
                    let mass = weight * length * (nodal[(0, j)] + (rise(j) * s + bulges[(i, j)])).norm_sqr();
                    let stiffness = weight / length * (rise(j) + bulge_slopes[(i, j)]).norm_sqr();
                    masses[j] += along[i].re * mass;
                    terms[j].extend([b[i].re * mass, -across[i].re * stiffness]);
                }
            }
        }
        for (row, g) in self.wall_terms(equation) {
            (0..count).for_each(|j| terms[j].push(g.re * profiles[(row, j)].norm_sqr()));
        }
        terms.iter().zip(masses).map(|(terms, mass)| compensated_sum(terms) / mass).collect()
    }
}

/// A sum that keeps what each addition rounds away.
fn compensated_sum(terms: &[f64]) -> f64 {
    let (sum, lost) = terms.iter().fold((0.0, 0.0), |(sum, lost), term| {
        let next: f64 = sum + term;
        let taken = next - sum;
        (next, lost + ((sum - (next - taken)) + (term - taken)))
    });
    sum + lost
}
