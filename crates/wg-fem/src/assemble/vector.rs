//! A triangle's part of Maxwell's equations.

use crate::nedelec::Nedelec;
use crate::quadrature::gauss;
use crate::{FemError, Space};
use wg_base::{Point, dot, minus, moved};
use wg_dense::{CMat, Mat, Scalar, ZERO, c64, mul_transpose, pick_columns};
use wg_frontal::Front;
use wg_mesh::{BoundaryEdge, CORNERS, Mapped};
use wg_operator::{CURL, IN_PLANE, JetMatrix, NORMAL, Operator, Owner, SLOPES, VectorMedium};

/// The term in the curl is held to this many times that in the field.
///
/// It grows as 1/(kh)², and its rounding would swamp the field's term in the tiny triangles at a corner. There it only
/// keeps the curl small, and holding it back changes a result by about the inverse of this number.
const STIFFEST: f64 = 1e12;

/// In a slender triangle, the curl's part of the highest degree costs this many times what the field does.
///
/// Only that part gives E across the triangle what no gradient has. Where a dense slab runs out through the layers, such a
/// field would have hardly any curl and never see the cladding, and so make false modes of nearly the slab's own index.
const PENALTY: f64 = 1e3;

/// The parts of a jet, in groups that the same functions have.
const ALIKE: [&[usize]; 3] = [&IN_PLANE, &[CURL], &[NORMAL, SLOPES[0], SLOPES[1]]];

/// Maxwell's equations on one triangle.
pub(crate) struct VectorTriangle {
    element: &'static Nedelec,
    /// On the reference triangle: one for each quadrature point with its weight, or one for all of them.
    densities: Vec<JetMatrix>,
    /// The factor on [`Nedelec::highest_curls`].
    penalty: f64,
    /// Whether the matrix is Hermitian.
    pub is_lossless: bool,
}

impl VectorTriangle {
    pub fn new(space: &Space, operator: &Operator, triangle: usize) -> Result<Self, FemError> {
        let (mesh, element) = (space.mesh(), space.nedelec_of(triangle));
        let id = mesh.medium(triangle);
        let VectorMedium { materials, jets, .. } = medium(operator, id);
        let is_constant = materials.as_constant().is_some() && jets.as_constant().is_some();
        let is_exact = is_constant && mesh.is_affine(triangle);
        let rule = element.lagrange;
        let mapped = mesh.mapped(triangle, if is_exact { &rule.points[..1] } else { &rule.points });
        if let Some(folded) = mapped.iter().find(|at| !(at.determinant() > 0.0)) {
            return Err(FemError::Inverted(folded.point));
        }
        let points: Vec<Point> = mapped.iter().map(|at| at.point).collect();
        let different = if is_constant { &points[..1] } else { &points };
        let parts: Vec<(JetMatrix, JetMatrix)> =
            materials.sample(different).into_iter().zip(jets.sample(different)).collect();
        let is_real = |map: &JetMatrix| map.0.as_flattened().iter().all(|entry| entry.im == 0.0);
        let is_lossless = parts.iter().all(|(materials, jets)| *materials == materials.hermitian() && is_real(jets));
        let mut sampled: Vec<JetMatrix> = parts.iter().map(|(materials, jets)| materials.through(jets)).collect();
        sampled.resize(points.len(), sampled[0]);
        let is_finite = |density: &JetMatrix| density.0.as_flattened().iter().all(|entry| entry.is_finite());
        FemError::unless_finite(Owner::Medium(id), &points, sampled.iter().map(is_finite))?;
        let pulled_back = |((density, at), weight): ((&JetMatrix, &Mapped), &f64)| {
            let weight = at.determinant() * if is_exact { 1.0 } else { *weight };
            let mut own = density.through(&space.to_plane(at)).scaled(weight.into());
            let allowed = STIFFEST * IN_PLANE.map(|part| own.0[part][part].norm()).iter().sum::<f64>();
            if space.holds_back_curls() && allowed > 0.0 && own.0[CURL][CURL].norm() > allowed {
                let mut factors = [c64::ONE; 6];
                factors[CURL] = (allowed / own.0[CURL][CURL].norm()).sqrt().into();
                own = own.through(&JetMatrix::diagonal(factors));
            }
            own
        };
        let is_slender = space.vectors.as_ref().is_some_and(|vectors| vectors.slender.contains(&id));
        let penalty = if is_slender { penalty(space, medium(operator, id), &mesh.centre(triangle)) } else { 0.0 };
        Ok(Self {
            element,
            penalty,
            is_lossless,
            densities: sampled.iter().zip(&mapped).zip(&rule.weights).map(pulled_back).collect(),
        })
    }

    /// Adds the matrix to a front, but for its sums.
    pub fn add_to<T: Scalar>(&self, front: &mut Front<T>) {
        let Nedelec { supports, .. } = self.element;
        if self.penalty > 0.0 {
            for (&equation, entries) in supports[CURL].iter().zip(self.element.highest_curls().col_iter()) {
                let column = front.column(equation);
                supports[CURL]
                    .iter()
                    .zip(entries.iter())
                    .for_each(|(&row, entry)| column[row] += T::from_complex((self.penalty * entry).into()));
            }
        }
        let [density] = &self.densities[..] else { return self.add_by_quadrature(front) };
        // A closure is compiled for the wider vectors only if it consumes something.
        let scratch = Vec::with_capacity(self.element.size());
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || self.add_exactly(density, front, scratch),
        );
    }

    /// Takes a whole matrix from the triangle's own unknowns to the shared ones, given the `phases` between them.
    pub fn share<T: Scalar>(front: &mut Front<T>, phases: &[c64]) {
        for (own, &phase) in phases.iter().enumerate().filter(|pair| *pair.1 != c64::ONE) {
            let [forth, back] = [phase, phase.inv()].map(T::from_complex);
            (0..phases.len()).for_each(|equation| front.column(equation)[own] *= forth);
            front.column(own).iter_mut().for_each(|entry| *entry *= back);
        }
    }

    /// The terms on the same functions are summed first, since only that can be done with whole vectors.
    #[inline(always)]
    fn add_exactly<T: Scalar>(&self, density: &JetMatrix, front: &mut Front<T>, mut sums: Vec<T>) {
        let supports = &self.element.supports;
        for (tests, trials) in ALIKE.into_iter().flat_map(|tests| ALIKE.map(|trials| (tests, trials))) {
            let pairs = tests.iter().flat_map(|&test| trials.iter().map(move |&trial| (test, trial)));
            let term = |(test, trial): (usize, usize)| {
                (T::from_complex(density.0[test][trial]), self.element.products(trial, test))
            };
            let terms: Vec<_> = pairs.filter(|&(test, trial)| density.0[test][trial] != ZERO).map(term).collect();
            let Some((first, others)) = terms.split_first() else { continue };
            let rows = &supports[trials[0]];
            sums.resize(rows.len(), T::ZERO);
            for (at, &equation) in supports[tests[0]].iter().enumerate() {
                sums.iter_mut().zip(first.1.col_as_slice(at)).for_each(|(sum, &product)| *sum = first.0 * product);
                for &(factor, products) in others {
                    sums.iter_mut().zip(products.col_as_slice(at)).for_each(|(sum, &product)| *sum += factor * product);
                }
                let column = front.column(equation);
                rows.iter().zip(&sums).for_each(|(&row, &sum)| column[row] += sum);
            }
        }
    }

    fn add_by_quadrature<T: Scalar>(&self, front: &mut Front<T>) {
        let (supports, tables, size) = (&self.element.supports, self.element.tables(), self.element.size());
        let halves = 1 + usize::from(T::COMPLEX);
        let is_used = |test: usize, trial: usize| self.densities.iter().any(|density| density.0[test][trial] != ZERO);
        for test in (0..6).filter(|&test| (0..6).any(|trial| is_used(test, trial))) {
            // The basis is real, so the real and the imaginary parts of the fluxes stand side by side.
            let mut fluxes = Mat::<f64>::zeros(self.densities.len(), halves * size);
            for (trial, half) in
                (0..6 * halves).map(|at| (at / halves, at % halves)).filter(|pair| is_used(test, pair.0))
            {
                let entries = self.densities.iter().map(|density| density.0[test][trial]);
                let entries: Vec<f64> = entries.map(|entry| if half == 0 { entry.re } else { entry.im }).collect();
                for (at, &unknown) in supports[trial].iter().enumerate() {
                    let terms = tables[trial].col_as_slice(at).iter().zip(&entries);
                    fluxes
                        .col_as_slice_mut(half * size + unknown)
                        .iter_mut()
                        .zip(terms)
                        .for_each(|(sum, (a, b))| *sum += a * b);
                }
            }
            let rows = mul_transpose(fluxes.as_ref(), tables[test].as_ref());
            for (at, &equation) in supports[test].iter().enumerate() {
                let row = rows.col_as_slice(at);
                for (unknown, entry) in front.column(equation)[..size].iter_mut().enumerate() {
                    *entry +=
                        T::from_complex(c64::new(row[unknown], if T::COMPLEX { row[size + unknown] } else { 0.0 }));
                }
            }
        }
    }

    /// Each part of the jets of such fields, with a row for each quadrature point.
    pub fn jets(&self, unknowns: &Mat<f64>) -> [Mat<f64>; 6] {
        self.element.jets(unknowns)
    }

    /// The weighted density times those.
    pub fn fluxes(&self, mut jets: [Mat<f64>; 6]) -> [Mat<f64>; 6] {
        let fields = jets[0].ncols() / 2;
        for (point, &weight) in self.element.lagrange.weights.iter().enumerate() {
            let (density, weight) =
                if let [only] = &self.densities[..] { (only, weight) } else { (&self.densities[point], 1.0) };
            for field in 0..fields {
                let jet = jets
                    .each_ref()
                    .map(|part| weight * c64::new(part[(point, 2 * field)], part[(point, 2 * field + 1)]));
                for (part, flux) in jets.iter_mut().zip(density.times(jet)) {
                    (part[(point, 2 * field)], part[(point, 2 * field + 1)]) = (flux.re, flux.im);
                }
            }
        }
        jets
    }

    /// The form between each function, by rows, and each field. That has a column of real parts and one of imaginary parts.
    pub fn applied(&self, unknowns: &Mat<f64>) -> CMat {
        let (supports, tables) = (&self.element.supports, self.element.tables());
        let weighted = self.fluxes(self.jets(unknowns));
        let mut form = CMat::zeros(self.element.size(), unknowns.ncols() / 2);
        for part in 0..6 {
            let own = mul_transpose(tables[part].as_ref(), weighted[part].as_ref());
            for (at, &equation) in supports[part].iter().enumerate() {
                (0..form.ncols()).for_each(|j| form[(equation, j)] += c64::new(own[(at, 2 * j)], own[(at, 2 * j + 1)]));
            }
        }
        form
    }
}

fn penalty(space: &Space, medium: &VectorMedium, centre: &Mapped) -> f64 {
    let map = medium.jets.at(centre.point).after(&space.to_plane(centre));
    let of_field = medium.materials.at(centre.point).mass().through(&map).0;
    PENALTY * centre.determinant() * IN_PLANE.map(|part| of_field[part][part].norm()).iter().sum::<f64>()
}

/// What the term −g |E along it|² of a wall adds to its triangle: each equation and unknown, with their entry.
pub(crate) fn wall_entries(
    space: &Space,
    operator: &Operator,
    edge: &BoundaryEdge,
) -> Result<Vec<(usize, usize, c64)>, FemError> {
    let (mesh, triangle) = (space.mesh(), edge.triangle as usize);
    let element = space.nedelec_of(triangle);
    let (start, rule) = (CORNERS[usize::from(edge.side)], gauss(space.order() + 4));
    let step = minus(CORNERS[(usize::from(edge.side) + 1) % 3], start);
    let reference: Vec<Point> = rule.iter().map(|at| moved(start, step, at.0)).collect();
    let mapped = mesh.mapped(triangle, &reference);
    let points: Vec<Point> = mapped.iter().map(|at| at.point).collect();
    let terms = operator.walls[edge.wall as usize].g.sample(&points);
    FemError::unless_finite(Owner::Wall(edge.wall as usize), &points, terms.iter().map(|term| term.is_finite()))?;
    let (jets, tables) = (medium(operator, mesh.medium(triangle)).jets.sample(&points), element.at(&reference));

    // A row for the part along the wall at each point, and one for the part out of the plane.
    let (mut traces, mut weights) = (CMat::zeros(2 * rule.len(), element.size()), Vec::new());
    for (point, at) in mapped.iter().enumerate() {
        let tangent = at.jacobian.map(|row| dot(row, step));
        let (speed, map) = (tangent[0].hypot(tangent[1]), jets[point].after(&space.to_plane(at)).0);
        for part in 0..6 {
            let factors = [(map[0][part] * tangent[0] + map[1][part] * tangent[1]) / speed, map[NORMAL][part]];
            for (own, &unknown) in element.supports[part].iter().enumerate() {
                (0..2).for_each(|row| traces[(2 * point + row, unknown)] += factors[row] * tables[part][(point, own)]);
            }
        }
        weights.extend([-terms[point] * rule[point].1 * speed; 2]);
    }
    // The others have no trace on this side, but for their rounding, which a large g would magnify.
    let own = element.on_side(edge.side.into());
    let traces = pick_columns(traces.as_ref(), &own);
    let weighted = CMat::from_fn(traces.nrows(), own.len(), |i, j| weights[i] * traces[(i, j)]);
    let matrix = mul_transpose(traces.as_ref(), weighted.as_ref());
    Ok((0..own.len())
        .flat_map(|i| (0..own.len()).map(move |j| (i, j)))
        .map(|(i, j)| (own[i], own[j], matrix[(i, j)]))
        .collect())
}

fn medium(operator: &Operator, id: usize) -> &VectorMedium {
    operator.media[id].vector.as_ref().expect("a space of vectors needs Maxwell's equations")
}
