//! What is reported of each mode: integrals of its field.

use crate::Wanted;
use crate::level::Level;
use crate::report::SectionMode;
use crate::sample::Sample;
use rayon::prelude::*;
use std::sync::Arc;
use wg_base::Point;
use wg_dense::{CMat, I, c64, eigh_general, mul, mul_adjoint, pick_columns, solve};
use wg_fem::{Field, Form};
use wg_model::{Materials, Model};
use wg_operator::{ModeEquation, Operator, Wall};
use wg_problem::{Boundary, Wave};
use wg_scatter::Error;

/// Modes that are degenerate as far as the tolerance tells, with the one β that they are taken to have.
pub(crate) struct Cluster {
    pub members: Vec<usize>,
    pub beta: c64,
    pub right: Vec<Field>,
    /// The adjoint modes. The equation's derivative with respect to β is the identity between these and those.
    pub left: Vec<Field>,
    /// Each one's field at the points of a rule.
    samples: Vec<Vec<Sample>>,
}

impl Level {
    /// Its modes by falling real part. Degenerate ones are turned so that their TE fractions fall, and each has unit power.
    pub fn clusters(&self, model: &Model, equation: &ModeEquation, tolerance: f64) -> Result<Vec<Cluster>, Error> {
        let mut order: Vec<usize> = (0..self.betas.len()).collect();
        order.sort_by(|&a, &b| (self.betas[b] * self.betas[b]).re.total_cmp(&(self.betas[a] * self.betas[a]).re));
        let are_alike = |&a: &usize, &b: &usize| (self.betas[a] - self.betas[b]).norm() < tolerance * model.problem.k();
        let groups: Vec<&[usize]> = order.chunk_by(are_alike).collect();
        groups.into_par_iter().map(|members| self.cluster(model, equation, members)).collect()
    }

    /// With the first mode's impedance, if there are just two conductors: twice its power, over the smaller one's squared current.
    pub fn with_impedance(self, model: &Model, wanted: Wanted, tolerance: f64) -> Result<Self, Error> {
        let (materials, space) = (&model.materials, &self.spaces.junction);
        let conducts = |wall: usize| {
            let own = &materials.walls[materials.wall_of(wall)].boundary;
            *own == Boundary::Dirichlet || own.has_terms() && !own.is_sheet()
        };
        let is_wanted = space.has_vectors() && wanted.near.is_none();
        let pieces = if is_wanted { Field::on_pieces(space, conducts) } else { Vec::new() };
        let is_alone =
            |beta: &&c64| self.betas.get(1).is_none_or(|next| (next - *beta).norm() >= tolerance * model.problem.k());
        let first = self.betas.first().filter(is_alone).filter(|beta| beta.re > beta.im.abs());
        let (&[_, _], Some(beta), Some(vacuum)) = (&pieces[..], first, Wave::Maxwell.impedance()) else {
            return Ok(self);
        };
        let [equation, _] = materials.of_mode(&model.problem, &model.exterior)?;
        // What the equation for E_z leaves on a conductor is the circulation of H round it.
        let mut weight = equation.at(*beta);
        weight.walls.fill(Wall::NEUMANN);
        let left_over = Form::new(space, &weight).whole(&pieces[..1], &self.cluster(model, &equation, &[0])?.right);
        let current = left_over.map_err(Error::no_answer)?[(0, 0)] / (beta * model.problem.k() * vacuum);
        Ok(Self { impedance: Some(2.0 / current.norm_sqr()), ..self })
    }

    fn cluster(&self, model: &Model, equation: &ModeEquation, members: &[usize]) -> Result<Cluster, Error> {
        let (count, beta) = (members.len(), self.betas[members[0]]);
        let [right, left] = [&self.right, &self.left].map(|of| pick_columns(of.as_ref(), members));
        let whole = equation.at(beta);
        let found: Vec<Vec<Sample>> =
            self.fields(model, &right).iter().map(|field| samples(model, &whole, field, beta)).collect();
        let gram = |axis: usize| {
            let product =
                |(ours, theirs): (&Sample, &Sample)| ours.weight * ours.electric[axis].conj() * theirs.electric[axis];
            CMat::from_fn(count, count, |i, j| found[i].iter().zip(&found[j]).map(product).sum())
        };
        let (_, mut mix) = eigh_general(gram(1).as_ref(), (gram(0) + gram(1)).as_ref())?;
        let mut mixed = Vec::new();
        for column in 0..count {
            let factor = unit_factor(&combined(&found, mix.col_as_slice(column)));
            mix.col_as_slice_mut(column).iter_mut().for_each(|entry| *entry *= factor);
            mixed.push(combined(&found, mix.col_as_slice(column)));
        }
        let slopes =
            mul(CMat::from_fn(count, count, |i, j| self.slopes[(members[i], members[j])]).as_ref(), mix.as_ref());
        let inverse = solve(slopes.as_ref(), CMat::identity(count, count).as_ref())?;
        let left = mul(left.as_ref(), mul_adjoint(inverse.as_ref(), CMat::identity(count, count).as_ref()).as_ref());
        let right = mul(right.as_ref(), mix.as_ref());
        Ok(Cluster {
            members: members.to_vec(),
            beta,
            right: self.fields(model, &right),
            left: self.fields(model, &left),
            samples: mixed,
        })
    }
}

impl Cluster {
    /// By how much each mode's β moves if this is added to the equation.
    pub fn shifts(&self, form: &Form<'_>) -> Result<Vec<c64>, Error> {
        let between = form.whole(&self.left, &self.right).map_err(Error::no_answer)?;
        Ok((0..self.members.len()).map(|at| -between[(at, at)]).collect())
    }

    /// `slopes` is k² ∂/∂(k²) of the `equation`.
    pub fn modes(
        self,
        model: &Arc<Model>,
        level: &Level,
        [equation, slopes]: &[ModeEquation; 2],
    ) -> Result<Vec<SectionMode>, Error> {
        let (k, has_vectors) = (model.problem.k(), model.problem.setting().has_vectors());
        let rates = self.shifts(&Form::new(&level.spaces.junction, &slopes.at(self.beta)))?;
        let is_lossy =
            model.exterior.absorbs() || model.materials.owners().any(|owner| model.is_lossy(&model.materials, owner));
        let mut materials: Materials = model.materials.clone();
        materials.operator = equation.at(self.beta);
        let mode = |(at, samples): (usize, Vec<Sample>)| {
            let integral = |of: &dyn Fn([f64; 2]) -> f64| {
                samples.iter().map(|at| at.weight * of(at.electric.map(|part| part.norm_sqr()))).sum::<f64>()
            };
            let (intensity, beta) = (integral(&|[x, y]| x + y), level.betas[self.members[at]]);
            SectionMode {
                n_eff: beta / k,
                n_group: (beta.re > beta.im.abs() && (beta.im == 0.0 || is_lossy)).then_some(2.0 / k * rates[at].re),
                te_fraction: has_vectors.then(|| integral(&|[x, _]| x) / intensity),
                area: intensity * intensity / integral(&|[x, y]| (x + y) * (x + y)),
                impedance: None,
                gradients: Vec::new(),
                wave: wg_scatter::Field::of_section(model, self.right[at].clone(), materials.clone()),
                samples: samples.into(),
            }
        };
        Ok(self.samples.iter().cloned().enumerate().map(mode).collect())
    }
}

/// A mode's field all over the cross-section, but for any layers that absorb.
fn samples(model: &Model, whole: &Operator, field: &Field, beta: c64) -> Vec<Sample> {
    let (materials, mesh) = (&model.materials, field.space().mesh());
    let admittance = (I * model.problem.k() * Wave::Maxwell.impedance().unwrap_or(f64::NAN)).inv();
    let in_triangle = |triangle: usize| {
        let (medium, (references, places)) =
            (&materials.media[materials.medium_of(mesh.medium(triangle))], field.rule_in(triangle));
        let of_vector = |([electric, curl], &(point, _)): ([[c64; 3]; 2], &(Point, f64))| {
            let [x, y, _] = medium.nu_times(point, curl);
            [[electric[0], electric[1]], [y * admittance, -x * admittance]]
        };
        let of_scalar = |(u, &(point, _)): (c64, &(Point, f64))| {
            [[u, c64::ZERO], [2.0 * beta * medium.a.first().at(point) * u, c64::ZERO]]
        };
        let parts: Vec<[[c64; 2]; 2]> = match field.space().has_vectors() {
            true => field.vectors_on_rule(whole, triangle).into_iter().zip(&places).map(of_vector).collect(),
            false => field.at(triangle, references).into_iter().zip(&places).map(of_scalar).collect(),
        };
        places.into_iter().zip(parts).map(|((point, weight), [electric, magnetic])| Sample {
            point,
            weight,
            electric,
            magnetic,
        })
    };
    let is_real = |&triangle: &usize| model.is_physical(mesh.medium(triangle)) || !model.exterior.absorbs();
    (0..mesh.triangles().len()).into_par_iter().filter(is_real).flat_map_iter(in_triangle).collect()
}

fn combined(modes: &[Vec<Sample>], mix: &[c64]) -> Vec<Sample> {
    let sum =
        |at: usize, part: &dyn Fn(&Sample) -> c64| modes.iter().zip(mix).map(|(mode, by)| by * part(&mode[at])).sum();
    let sample = |at: usize| Sample {
        electric: [0, 1].map(|axis| sum(at, &|of| of.electric[axis])),
        magnetic: [0, 1].map(|axis| sum(at, &|of| of.magnetic[axis])),
        ..modes[0][at]
    };
    (0..modes[0].len()).map(sample).collect()
}

/// The factor that gives a mode unit power, and makes E real and positive where it holds the most energy.
///
/// A mode that carries no power gets a unit reactive one.
fn unit_factor(samples: &[Sample]) -> c64 {
    let flux = |at: &Sample| {
        0.5 * at.weight * (at.electric[0] * at.magnetic[0].conj() + at.electric[1] * at.magnetic[1].conj())
    };
    let power: c64 = samples.iter().map(flux).sum();
    let parts = samples.iter().flat_map(|at| at.electric.map(|part| part * at.weight.sqrt()));
    let peak = parts.max_by(|a, b| a.norm_sqr().total_cmp(&b.norm_sqr())).unwrap_or(c64::ONE);
    peak.conj() / peak.norm() / power.re.abs().max(power.im.abs()).sqrt()
}
