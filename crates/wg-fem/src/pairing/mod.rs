//! The weak form between a few fields, kept apart by triangle or by point, so that many derivatives share one pass.

mod materials;
mod motions;

use crate::{FemError, Field, Space};
use rayon::prelude::*;
use wg_dense::{Mat, MatRef, ZERO, c64, mul};
use wg_operator::{Density, Operator};

/// The triangles in one task, and the tasks whose results are held at once.
const BLOCK: usize = 64;
const BLOCKS_HELD: usize = 32;
/// Some test functions v and some fields u, in one space. A form between them has a row for each v, and is stored by rows.
#[derive(Clone, Copy)]
pub struct Pairing<'a> {
    /// They are conjugated.
    pub tests: &'a [Field],
    /// There is at least one.
    pub fields: &'a [Field],
}

/// Forms, each with what it belongs to.
struct Parts<T> {
    owners: Vec<T>,
    forms: Vec<c64>,
}

impl Pairing<'_> {
    fn space(&self) -> &Space {
        self.fields[0].space()
    }

    fn size(&self) -> usize {
        self.tests.len() * self.fields.len()
    }

    /// The blocks are visited in order, so that no sum depends on the threads.
    fn in_blocks<T: Send>(
        &self,
        triangles: &[u32],
        of_block: impl Fn(&[u32]) -> Result<Parts<T>, FemError> + Sync,
        mut visit: impl FnMut(T, &[c64]),
    ) -> Result<(), FemError> {
        for held in triangles.chunks(BLOCK * (BLOCKS_HELD * 16 / self.size().max(16)).max(2)) {
            wg_base::checkpoint();
            for Parts { owners, forms } in held.par_chunks(BLOCK).map(&of_block).collect::<Result<Vec<_>, _>>()? {
                owners.into_iter().zip(forms.chunks_exact(self.size())).for_each(|(owner, form)| visit(owner, form));
            }
        }
        Ok(())
    }

    fn add_density(&self, form: &mut [c64], jets: MatRef<'_, f64>, point: usize, density: &Density) {
        let jet = |function: usize| [0, 1, 2].map(|part| entry(jets, function, part * jets.nrows() / 3 + point));
        self.add(form, jet, |field| density.times(jet(field)));
    }

    /// Adds the products of each test function's conjugate jet and each field's flux. Fields are counted after the tests.
    #[inline(always)]
    fn add<const N: usize>(&self, form: &mut [c64], jet: impl Fn(usize) -> [c64; N], flux: impl Fn(usize) -> [c64; N]) {
        let (tests, fields) = (self.tests.len(), self.fields.len());
        for field in 0..fields {
            let flux = flux(tests + field);
            for test in 0..tests {
                form[test * fields + field] +=
                    jet(test).iter().zip(flux).map(|(jet, flux)| jet.conj() * flux).sum::<c64>();
            }
        }
    }

    /// A column of real parts and one of imaginary parts for each function.
    fn columns(&self) -> usize {
        2 * (self.tests.len() + self.fields.len())
    }

    /// The jets at the points of triangles that have one element, each in its own columns.
    fn jets(&self, equation: &Operator, triangles: &[u32]) -> Mat<f64> {
        mul(self.space().element_of(triangles[0] as usize).at_points(), self.nodal(equation, triangles).as_ref())
    }

    /// The same for that element's nodal values.
    fn nodal(&self, equation: &Operator, triangles: &[u32]) -> Mat<f64> {
        let element = self.space().element_of(triangles[0] as usize);
        let mut nodal = Mat::zeros(element.size(), triangles.len() * self.columns());
        for (at, triangle) in triangles.iter().map(|&triangle| triangle as usize).enumerate() {
            let own = self.space().own_values(triangle, self.unknowns(equation, triangle));
            nodal.as_mut().subcols_mut(at * self.columns(), self.columns()).copy_from(own);
        }
        nodal
    }

    /// A triangle's unknowns in its own gauge.
    fn unknowns(&self, equation: &Operator, triangle: usize) -> Mat<f64> {
        let (nodes, phases) = (self.space().nodes_of(triangle), self.space().phases(triangle, equation.gauge.as_ref()));
        let mut parts = Mat::zeros(nodes.len(), self.columns());
        for (function, field) in self.tests.iter().chain(self.fields).enumerate() {
            for (at, &node) in nodes.iter().enumerate() {
                let value = field.values[node as usize];
                let value = phases.as_ref().map_or(value, |phases| phases[at] * value);
                (parts[(at, 2 * function)], parts[(at, 2 * function + 1)]) = (value.re, value.im);
            }
        }
        parts
    }
}

impl<T> Parts<T> {
    /// The last form, which is a fresh one if an `owner` is given.
    fn last(&mut self, owner: Option<T>, size: usize) -> &mut [c64] {
        self.owners.extend(owner);
        self.forms.resize(self.owners.len() * size, ZERO);
        &mut self.forms[(self.owners.len() - 1) * size..]
    }
}

/// A function's value in a row.
#[inline(always)]
fn entry(parts: MatRef<'_, f64>, function: usize, row: usize) -> c64 {
    c64::new(parts[(row, 2 * function)], parts[(row, 2 * function + 1)])
}
