//! The media and walls of a problem, numbered for the mesh.

pub(crate) mod equation;
mod numbering;

pub(crate) use numbering::Numbers;

use crate::Error;
use crate::exterior::{Exterior, Foot};
use rayon::prelude::*;
use wg_base::{Point, show_point};
use wg_dense::{ZERO, c64};
use wg_fem::{Equation, FemError};
use wg_problem::{Boundary, Continuation, Formula, Problem};

/// The id of the wall that stands for the axis of a body of revolution.
pub const AXIS: usize = 2;
/// The id of open sides.
pub(crate) const OPEN: usize = 3;
/// The id of a lead's flank beside which the junction's own open edge runs on.
pub(crate) const BESIDE: usize = 4;

/// The numbering depends on the file and its exterior alone.
#[derive(Clone)]
#[non_exhaustive]
pub struct Materials {
    /// The junction's and its shapes', then each lead's, then those that run on beyond open sides.
    pub media: Vec<Medium>,
    /// The first are the plain Dirichlet and Neumann walls, the [`AXIS`], and two kinds of open side.
    pub walls: Vec<Wall>,
    /// The junction's numbers, then each lead's.
    pub(crate) parts: Vec<Numbers>,
    /// The terms that the finite elements assemble. With open sides, the media and walls are repeated for each zone.
    pub equation: Equation,
    /// k² ∂/∂(k²) of each of the equation's terms in the leads.
    pub dispersion: Equation,
    /// Each medium as a plane wave sees it: with no weight, and with the least eigenvalue of a tensor for `a`.
    pub bulk: Vec<wg_fem::Medium>,
    /// The constants of the gauge, by name.
    gauge: Vec<(&'static str, Formula)>,
}

/// What fills a part or a shape.
#[derive(Clone)]
#[non_exhaustive]
pub struct Medium {
    /// The lead that it belongs to, if any.
    pub lead: Option<usize>,
    /// The factor of k²u.
    pub q: Formula,
    /// The factor of ∇u, or its entry xx.
    pub a: Formula,
    /// The entries xy and yy, if `a` is a tensor.
    pub anisotropy: Option<[Formula; 2]>,
    /// The source.
    pub f: Formula,
}

/// What bounds a part or a shape.
#[derive(Clone, PartialEq)]
#[non_exhaustive]
pub struct Wall {
    /// Its kind.
    pub boundary: Boundary,
    /// What is given on it, if that is not zero.
    pub value: Option<Formula>,
}

/// One of the file's expressions in the equation.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Term<'a> {
    /// `q`, `a`, `axy`, `ayy`, `f`, `g` or `value`; or one of the constants `phase`, `field` and `flux`.
    pub name: &'static str,
    /// The expression.
    pub formula: &'a Formula,
    /// Its medium or, counting on after those, its wall.
    pub owner: usize,
}

impl Materials {
    /// Those of a problem at its own k.
    pub fn new(problem: &Problem, exterior: &Exterior) -> Result<Self, Error> {
        let materials = Self::undispersed(problem, exterior);
        Ok(Self { dispersion: equation::dispersion(problem, &materials, exterior)?, ..materials })
    }

    /// Without the derivatives in k.
    pub fn undispersed(problem: &Problem, exterior: &Exterior) -> Self {
        let axis = if problem.setting().azimuthal == Some(0) { Boundary::Neumann } else { Boundary::Dirichlet };
        let none = Equation::new(Vec::new(), Vec::new());
        let mut materials = Self {
            media: Vec::new(),
            walls: [Boundary::Dirichlet, Boundary::Neumann, axis, Boundary::Open, Boundary::Open]
                .map(|boundary| Wall { boundary, value: None })
                .into(),
            parts: Vec::new(),
            equation: none.clone(),
            dispersion: none,
            bulk: Vec::new(),
            gauge: problem.setting().floquet.iter().map(|floquet| ("phase", floquet.phase.clone())).collect(),
        };
        if let Some(magnetic) = &problem.setting().magnetic {
            let fluxes = magnetic.solenoids.iter().map(|solenoid| ("flux", solenoid.1.clone()));
            materials.gauge.extend(fluxes.chain([("field", magnetic.field.clone())]));
        }
        materials.number(problem.junction(), None);
        problem.leads().iter().enumerate().for_each(|(index, lead)| materials.number(&lead.part, Some(index)));
        for &(id, foot) in &exterior.media {
            materials.media.push(materials.media[id].continued(problem, foot));
        }
        for &(id, foot) in &exterior.walls {
            let mut boundary = materials.walls[id].boundary.clone();
            boundary.formulas_mut().for_each(|formula| *formula = read_at(problem, formula, foot));
            materials.walls.push(Wall { boundary, value: None });
        }
        for (numbers, exit) in materials.parts[1..].iter_mut().zip(&exterior.leads) {
            numbers.beside = exit.iter().flat_map(|exit| exit.media.clone()).collect();
        }
        (materials.equation, materials.bulk) = equation::equation(problem, problem.k().into(), &materials, exterior);
        materials
    }

    /// The same problem's at another k. The stored energy is taken without dispersion.
    pub fn continued(&self, problem: &Problem, exterior: &Exterior, to: &Continuation<'_>) -> Result<Self, Error> {
        let mut materials = self.clone();
        let media = materials.media.iter_mut().flat_map(|medium| {
            [&mut medium.q, &mut medium.a].into_iter().chain(medium.anisotropy.iter_mut().flatten())
        });
        let walls = materials.walls.iter_mut().flat_map(|wall| wall.boundary.formulas_mut());
        for formula in media.chain(walls).chain(materials.gauge.iter_mut().map(|constant| &mut constant.1)) {
            *formula = to.formula(formula)?;
        }
        (materials.equation, materials.bulk) = equation::equation(problem, to.k(), &materials, exterior);
        let masses: Vec<_> = materials.equation.media.iter().map(|medium| medium.b.clone()).collect();
        Ok(Self { dispersion: materials.equation.of_mass(&masses), ..materials })
    }

    /// q/a, if one lossless scalar medium fills a lead between perfect walls. Its modes' shapes then depend on neither.
    pub fn index_squared(&self, lead: usize) -> Option<f64> {
        let real = |formula: &Formula| formula.constant().filter(|value| value.im == 0.0).map(|value| value.re);
        let constants = |medium: &Medium| real(&medium.q).zip(real(&medium.a)).filter(|_| medium.anisotropy.is_none());
        let numbers = &self.parts[lead + 1];
        let (q, a) = constants(&self.media[numbers.medium])?;
        let is_plain = |&(medium, wall): &(Option<usize>, usize)| {
            medium.is_none_or(|medium| constants(&self.media[medium]) == Some((q, a))) && self.walls[wall].g().is_none()
        };
        (a > 0.0 && numbers.shapes.iter().chain([&(None, numbers.wall)]).all(is_plain)).then_some(q / a)
    }

    /// Every expression.
    pub fn terms(&self) -> impl Iterator<Item = Term<'_>> {
        (0..self.media.len() + self.walls.len()).flat_map(|owner| self.terms_of(owner)).chain(self.gauge_terms())
    }

    /// The constants that make the equation unsymmetric.
    pub fn gauge_terms(&self) -> impl Iterator<Item = Term<'_>> {
        self.gauge.iter().map(|(name, formula)| Term { name, formula, owner: 0 })
    }

    /// The expressions of one medium or, counting on after those, of one wall.
    pub fn terms_of(&self, owner: usize) -> Vec<Term<'_>> {
        let named: Vec<_> = match self.media.get(owner) {
            Some(Medium { q, a, f, anisotropy, .. }) => {
                let rest = ["axy", "ayy"].into_iter().zip(anisotropy.iter().flatten());
                [("q", q), ("a", a), ("f", f)].into_iter().chain(rest).collect()
            }
            None => {
                let wall = &self.walls[owner - self.media.len()];
                wall.g()
                    .map(|g| ("g", g))
                    .into_iter()
                    .chain(wall.value.as_ref().map(|value| ("value", value)))
                    .collect()
            }
        };
        named.into_iter().map(|(name, formula)| Term { name, formula, owner }).collect()
    }

    /// The expressions that the junction's or a lead's waves depend on: all but the sources.
    pub fn terms_in(&self, lead: Option<usize>) -> Vec<Term<'_>> {
        let numbers = &self.parts[lead.map_or(0, |lead| lead + 1)];
        let media = (0..self.media.len()).filter(|id| self.media[*id].lead == lead || numbers.beside.contains(id));
        let owners = media.chain(numbers.walls().into_iter().map(|wall| self.media.len() + wall));
        owners.flat_map(|owner| self.terms_of(owner)).filter(|term| !term.is_source()).collect()
    }

    /// Whether the file calls any wall open.
    pub(crate) fn has_open_wall(&self) -> bool {
        self.parts
            .iter()
            .any(|part| part.shapes.iter().map(|shape| shape.1).chain([part.wall]).any(|wall| wall == OPEN))
    }

    /// Whether there is a source or a wall value.
    pub fn driven(&self) -> bool {
        self.terms().any(|term| term.is_source() && term.formula.constant() != Some(ZERO))
    }

    /// The error of an assembly, pointing at the expression that caused it.
    pub fn explain(&self, problem: &Problem, error: &FemError) -> Error {
        let FemError::NotFinite { name, owner, point } = *error else { return Error::no_answer(error) };
        let (media, walls) = (self.media.len(), self.walls.len());
        let terms = self.terms_of(if matches!(name, "g" | "value") { media + owner % walls } else { owner % media });
        let cause = terms.iter().find(|term| !term.formula.at(point).is_finite());
        cause.map_or(Error::input(error), |term| term.not_finite(problem, point))
    }
}

impl Medium {
    /// uᵀ a v at a point.
    pub fn a_between(&self, u: Point, v: Point, point: Point) -> c64 {
        let xx = self.a.at(point);
        let [xy, yy] = self.anisotropy.as_ref().map_or([ZERO, xx], |entries| entries.each_ref().map(|of| of.at(point)));
        xx * (u[0] * v[0]) + xy * (u[0] * v[1] + u[1] * v[0]) + yy * (u[1] * v[1])
    }

    /// All but the source.
    pub(crate) fn coefficients(&self) -> impl Iterator<Item = &Formula> {
        [&self.q, &self.a].into_iter().chain(self.anisotropy.iter().flatten())
    }

    /// The medium as it runs on beyond an open side: read at the foot of each point, and with no source.
    pub(crate) fn continued(&self, problem: &Problem, foot: Foot) -> Self {
        let read = |formula: &Formula| read_at(problem, formula, foot);
        let anisotropy = self.anisotropy.as_ref().map(|entries| entries.each_ref().map(read));
        Self { lead: None, q: read(&self.q), a: read(&self.a), anisotropy, f: Formula::zero() }
    }

    /// √det a, which is `a` itself unless that is a tensor.
    pub(crate) fn mean_a(&self, point: Point) -> c64 {
        let a = self.a.at(point);
        self.anisotropy.as_ref().map_or(a, |[xy, yy]| a * ((a * yy.at(point) - xy.at(point).powi(2)) / (a * a)).sqrt())
    }
}

impl Wall {
    /// Robin's coefficient, if it has one.
    pub fn g(&self) -> Option<&Formula> {
        if let Boundary::Robin(g) = &self.boundary { Some(g) } else { None }
    }
}

impl Term<'_> {
    /// Whether it is `f` or `value`.
    pub fn is_source(&self) -> bool {
        matches!(self.name, "f" | "value")
    }

    /// Its values at the points.
    pub fn values(&self, points: &[Point]) -> Vec<c64> {
        values(self.formula, points)
    }

    pub(crate) fn not_finite(&self, problem: &Problem, point: Point) -> Error {
        let what = if self.formula.at(point).is_nan() { "not a number" } else { "infinite" };
        problem.error_at(self.formula.place(), format!("{} is {what} at {}", self.name, show_point(point))).into()
    }
}

/// A formula that is not finite at its foot stays as it is, and is refused when it is sampled.
fn read_at(problem: &Problem, formula: &Formula, foot: Foot) -> Formula {
    problem.read_at(formula, foot).unwrap_or_else(|_| formula.clone())
}

pub(crate) fn values(formula: &Formula, points: &[Point]) -> Vec<c64> {
    const BATCH: usize = 1024;
    let mut values = vec![ZERO; points.len()];
    points.par_chunks(BATCH).zip(values.par_chunks_mut(BATCH)).for_each(|(points, out)| formula.evaluate(points, out));
    values
}

/// Most values are real, and `hypot` is slow.
pub(crate) fn modulus(value: &c64) -> f64 {
    if value.im == 0.0 { value.re.abs() } else { value.norm() }
}
