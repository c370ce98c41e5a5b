//! The media and walls of a problem, numbered for the mesh, and the equation that they make.

use crate::Error;
use wg_base::{Point, show_point};
use wg_dense::c64;
use wg_fem::{Coefficient, Equation, FemError};
use wg_problem::{Boundary, Formula, Part, Problem};

/// The numbering depends on the file alone, and not on its parameters' values.
#[non_exhaustive]
pub struct Materials {
    /// The junction's and its shapes', then each lead's.
    pub media: Vec<Medium>,
    /// The first two are the plain Dirichlet and Neumann walls.
    pub walls: Vec<(Boundary, Option<Formula>)>,
    /// The junction's numbers, then each lead's.
    pub(crate) parts: Vec<Numbers>,
    /// The terms that the finite elements assemble.
    pub equation: Equation,
    /// k² ∂/∂(k²) of each of the equation's terms in the leads.
    pub dispersion: Equation,
}

/// What fills a part or a shape.
#[non_exhaustive]
pub struct Medium {
    /// The lead that it belongs to, if any.
    pub lead: Option<usize>,
    /// The factor of k²u.
    pub q: Formula,
    /// The factor of ∇u.
    pub a: Formula,
    /// The source.
    pub f: Formula,
}

pub(crate) struct Numbers {
    pub medium: usize,
    pub wall: usize,
    /// The medium and the wall of each shape.
    pub shapes: Vec<(Option<usize>, usize)>,
}

impl Materials {
    /// Those of a problem at its own k.
    pub fn new(problem: &Problem) -> Result<Self, Error> {
        let mut materials = Self::undispersed(problem);
        let masses: Vec<Coefficient> = materials.equation.media.iter().map(|medium| medium.b.clone()).collect();
        materials.dispersion = materials.equation.of_mass(&masses);
        let (k, slopes) = (problem.k(), &mut materials.dispersion.media);
        let slope_of = |formula: &Formula, factor: f64| {
            problem.slope_in_k(formula).map(|(slope, by)| scaled(&slope, 0.5 * k * factor * by))
        };
        for (medium, slope) in materials.media.iter().zip(slopes).filter(|(medium, _)| medium.lead.is_some()) {
            slope.a = slope_of(&medium.a, 1.0)?;
            let rest = slope_of(&medium.q, k * k)?;
            if rest.as_constant() != Some(wg_dense::ZERO) {
                slope.b = slope.b.zip(&rest, |mass, rest| mass + rest);
            }
        }
        Ok(materials)
    }

    /// Whether there is a source or a wall value.
    pub fn driven(&self) -> bool {
        let is_set = |formula: &Formula| formula.constant() != Some(wg_dense::ZERO);
        self.media.iter().any(|medium| is_set(&medium.f)) || self.walls.iter().any(|wall| wall.1.iter().any(is_set))
    }

    /// The error of an assembly, pointing at the expression that caused it.
    pub fn explain(&self, problem: &Problem, error: &FemError) -> Error {
        let FemError::NotFinite { name, owner, point } = *error else { return Error::no_answer(error) };
        match name {
            "a" => not_finite(problem, "a", &self.media[owner].a, point),
            "b" => not_finite(problem, "q", &self.media[owner].q, point),
            "f" => not_finite(problem, "f", &self.media[owner].f, point),
            _ => self.walls[owner]
                .1
                .as_ref()
                .map_or(Error::input(error), |value| not_finite(problem, name, value, point)),
        }
    }

    /// Without the derivatives in k.
    pub fn undispersed(problem: &Problem) -> Self {
        let mut materials = Self {
            media: Vec::new(),
            walls: vec![(Boundary::Dirichlet, None), (Boundary::Neumann, None)],
            parts: Vec::new(),
            equation: Equation::new(Vec::new(), Vec::new()),
            dispersion: Equation::new(Vec::new(), Vec::new()),
        };
        materials.number(problem.junction(), None);
        problem.leads().iter().enumerate().for_each(|(index, lead)| materials.number(&lead.part, Some(index)));
        let square = problem.k().powi(2);
        for Medium { q, a, f, .. } in &materials.media {
            materials.equation.media.push(wg_fem::Medium::new(scaled(a, 1.0), scaled(q, square), scaled(f, 1.0)));
        }
        for (wall, value) in &materials.walls {
            let value = value.as_ref().map_or(Coefficient::constant(0.0), |value| scaled(value, 1.0));
            materials.equation.walls.push(wg_fem::Wall::new(*wall == Boundary::Dirichlet, value));
        }
        materials
    }

    fn number(&mut self, part: &Part, lead: Option<usize>) {
        let plain = |wall: Boundary| usize::from(wall != Boundary::Dirichlet);
        let mut numbers = Numbers { medium: self.media.len(), wall: plain(part.boundary), shapes: Vec::new() };
        self.media.push(Medium { lead, q: part.q.clone(), a: part.a.clone(), f: part.f.clone() });
        for shape in &part.shapes {
            let mut medium = numbers.medium;
            if shape.q.is_some() || shape.a.is_some() || shape.f.is_some() {
                let own = |own: &Option<Formula>, default: &Formula| own.as_ref().unwrap_or(default).clone();
                medium = self.media.len();
                self.media.push(Medium {
                    lead,
                    q: own(&shape.q, &part.q),
                    a: own(&shape.a, &part.a),
                    f: own(&shape.f, &part.f),
                });
            }
            let kind = shape.boundary.unwrap_or(part.boundary);
            let wall = if shape.value.is_some() { self.walls.len() } else { plain(kind) };
            self.walls.extend(shape.value.clone().map(|value| (kind, Some(value))));
            numbers.shapes.push(((!shape.hole).then_some(medium), wall));
        }
        self.parts.push(numbers);
    }
}

pub(crate) fn not_finite(problem: &Problem, name: &str, formula: &Formula, point: Point) -> Error {
    let what = if formula.at(point).is_nan() { "not a number" } else { "infinite" };
    problem.error_at(formula.place(), format!("{name} is {what} at {}", show_point(point))).into()
}

pub(crate) fn values(formula: &Formula, points: &[Point]) -> Vec<c64> {
    let mut values = vec![wg_dense::ZERO; points.len()];
    formula.evaluate(points, &mut values);
    values
}

fn scaled(formula: &Formula, factor: f64) -> Coefficient {
    if let Some(value) = formula.constant() {
        return Coefficient::constant(value * factor);
    }
    let formula = formula.clone();
    Coefficient::batched(move |points, out| {
        formula.evaluate(points, out);
        out.iter_mut().for_each(|value| *value *= factor);
    })
}
