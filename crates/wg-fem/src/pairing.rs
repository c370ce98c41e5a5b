//! The weak form between a few fields, kept apart by triangle or by point, so that many derivatives share one pass.

use crate::assemble::{SampledMedium, Triangle, VectorTriangle};
use crate::{FemError, Field, Space};
use rayon::prelude::*;
use wg_base::Point;
use wg_dense::{Mat, MatRef, ZERO, c64, mul};
use wg_mesh::{Hat, Hats, Mapped};
use wg_operator::{Density, Operator};

/// The triangles in one task, and the tasks whose results are held at once.
const BLOCK: usize = 64;
const BLOCKS_HELD: usize = 32;
/// A corner is moved by this share of a triangle's height.
const STRAIN: f64 = 1e-5;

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
    /// Tells each triangle's part of the media's form, with a point in it; or else each quadrature point's, if `pointwise`.
    pub fn visit(
        &self,
        equation: &Operator,
        (triangles, pointwise): (&[u32], bool),
        mut visit: impl FnMut(usize, Point, &[c64]),
    ) -> Result<(), FemError> {
        let of_block = |block: &[u32]| match self.space().has_vectors() {
            true => self.vector_parts(equation, block, pointwise),
            false => self.scalar_parts(equation, block, pointwise),
        };
        self.in_blocks(triangles, of_block, |(triangle, point), form| visit(triangle, point, form))
    }

    /// Tells parts of the derivative of a scalar form, as the corner of each hat moves along x (0) or along y (1).
    ///
    /// There must be no magnetic potential, and no wall that moves may have terms.
    pub fn visit_motions(
        &self,
        equation: &Operator,
        hats: &Hats,
        mut visit: impl FnMut([usize; 2], &[c64]),
    ) -> Result<(), FemError> {
        let of_block = |block: &[u32]| {
            let mut parts = Parts { owners: Vec::new(), forms: Vec::new() };
            block.iter().try_for_each(|&triangle| self.add_motions(equation, hats, triangle as usize, &mut parts))?;
            Ok(parts)
        };
        self.in_blocks(&self.space().tree.triangles, of_block, &mut visit)
    }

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

    fn scalar_parts(
        &self,
        equation: &Operator,
        block: &[u32],
        pointwise: bool,
    ) -> Result<Parts<(usize, Point)>, FemError> {
        let (space, mesh) = (self.space(), self.space().mesh());
        let kind = |triangle: u32| (mesh.medium(triangle as usize), space.element_of(triangle as usize).order);
        let mut parts = Parts { owners: Vec::new(), forms: Vec::new() };
        for group in block.chunk_by(|&a, &b| kind(a) == kind(b)) {
            let element = space.element_of(group[0] as usize);
            let count = element.points.len();
            let mut mapped = vec![Mapped::default(); group.len() * count];
            group
                .iter()
                .zip(mapped.chunks_exact_mut(count))
                .for_each(|(&at, own)| mesh.map(at as usize, &element.points, own));
            let medium = &SampledMedium::new(equation, kind(group[0]).0, &mapped)?;
            let rows = if medium.is_mass_alone() { count } else { 3 * count };
            let jets = self.jets(equation, group, rows);
            for (at, (&number, mapped)) in group.iter().zip(mapped.chunks_exact(count)).enumerate() {
                let triangle = Triangle { number: number as usize, element, mapped, medium, first: at * count };
                let densities = if rows > count { triangle.densities(equation, mesh) } else { Vec::new() };
                let own = jets.subcols(at * self.columns(), self.columns());
                for (point, place) in mapped.iter().enumerate() {
                    let owner = (triangle.number, if pointwise { place.point } else { mapped[count / 2].point });
                    let form = parts.last((pointwise || point == 0).then_some(owner), self.size());
                    match densities.get(point) {
                        Some(density) => self.add_density(form, own, point, density),
                        None => {
                            let mass = triangle.density(point).0[0][0] * (place.determinant() * element.weights[point]);
                            self.add(form, |test| [entry(own, test, point)], |field| [mass * entry(own, field, point)]);
                        }
                    }
                }
            }
        }
        Ok(parts)
    }

    fn vector_parts(
        &self,
        equation: &Operator,
        block: &[u32],
        pointwise: bool,
    ) -> Result<Parts<(usize, Point)>, FemError> {
        let (space, mut parts) = (self.space(), Parts { owners: Vec::new(), forms: Vec::new() });
        for triangle in block.iter().map(|&triangle| triangle as usize) {
            let own = VectorTriangle::new(space, equation, triangle)?;
            let jets = own.jets(&self.unknowns(equation, triangle));
            let fluxes = own.fluxes(jets.clone());
            for (point, place) in space.mesh().mapped(triangle, &space.element.points).into_iter().enumerate() {
                let form = parts.last((pointwise || point == 0).then_some((triangle, place.point)), self.size());
                let of = |all: &[Mat<f64>; 6], function: usize| {
                    all.each_ref().map(|part| entry(part.as_ref(), function, point))
                };
                self.add(form, |test| of(&jets, test), |field| of(&fluxes, field));
            }
        }
        Ok(parts)
    }

    fn add_motions(
        &self,
        equation: &Operator,
        hats: &Hats,
        number: usize,
        parts: &mut Parts<[usize; 2]>,
    ) -> Result<(), FemError> {
        let (mesh, element) = (self.space().mesh(), self.space().element_of(number));
        let hats = hats.on(mesh, number);
        if hats.is_empty() {
            return Ok(());
        }
        let (id, count) = (mesh.medium(number), element.points.len());
        let is_uniform = mesh.is_affine(number) && equation.media[id].is_constant();
        let points = &element.points[..if is_uniform { 1 } else { count }];
        let (mapped, jets) = (mesh.mapped(number, points), self.jets(equation, &[number as u32], 3 * count));
        let moments = is_uniform.then(|| self.moments(jets.as_ref(), &element.weights));
        for (hat, axis) in hats.iter().flat_map(|hat| [(hat, 0), (hat, 1)]) {
            let step = STRAIN * hat.height;
            let [low, high] = [-step, step].map(|step| {
                let mapped = &displaced(&mapped, points, hat, axis, step);
                let medium = &SampledMedium::new(equation, id, mapped)?;
                Ok::<_, FemError>(Triangle { number, element, mapped, medium, first: 0 }.densities(equation, mesh))
            });
            let form = parts.last(Some([hat.corner, axis]), self.size());
            for (point, (low, high)) in low?.iter().zip(high?).enumerate() {
                let slope = Density([0, 1, 2].map(|i| [0, 1, 2].map(|j| (high.0[i][j] - low.0[i][j]) / (2.0 * step))));
                match &moments {
                    None => self.add_density(form, jets.as_ref(), point, &slope),
                    Some(moments) => {
                        for (factor, moment) in slope.0.as_flattened().iter().zip(moments.chunks_exact(self.size())) {
                            form.iter_mut()
                                .zip(moment)
                                .for_each(|(sum, term)| *sum += factor / element.weights[0] * term);
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// The form of each of the nine entries of a density that is the same all over a triangle.
    fn moments(&self, jets: MatRef<'_, f64>, weights: &[f64]) -> Vec<c64> {
        let (count, mut moments) = (weights.len(), vec![ZERO; 9 * self.size()]);
        for (at, moment) in moments.chunks_exact_mut(self.size()).enumerate() {
            for (point, weight) in weights.iter().enumerate() {
                let [of_test, of_field] = [at / 3, at % 3].map(|part| part * count + point);
                self.add(moment, |test| [entry(jets, test, of_test)], |field| [weight * entry(jets, field, of_field)]);
            }
        }
        moments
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

    /// The first `rows` of the jets at the points of triangles that have one element, each in its own columns.
    fn jets(&self, equation: &Operator, triangles: &[u32], rows: usize) -> Mat<f64> {
        let element = self.space().element_of(triangles[0] as usize);
        let mut nodal = Mat::zeros(element.size(), triangles.len() * self.columns());
        for (at, triangle) in triangles.iter().map(|&triangle| triangle as usize).enumerate() {
            let own = self.space().own_values(triangle, self.unknowns(equation, triangle));
            nodal.as_mut().subcols_mut(at * self.columns(), self.columns()).copy_from(own);
        }
        mul(element.at_points().subrows(0, rows), nodal.as_ref())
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

/// A triangle's map at some points, after a hat's corner has moved by a step along an axis.
fn displaced(mapped: &[Mapped], points: &[Point], hat: &Hat, axis: usize, step: f64) -> Vec<Mapped> {
    let mut mapped = mapped.to_vec();
    for (at, &point) in mapped.iter_mut().zip(points) {
        at.point[axis] += step * (hat.value + wg_base::dot(hat.slope, point));
        at.jacobian[axis] = wg_base::moved(at.jacobian[axis], hat.slope, step);
    }
    mapped
}
