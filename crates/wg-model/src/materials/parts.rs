//! What a problem is made of: media, walls, and the expressions in them.

use crate::Error;
use crate::exterior::Foot;
use rayon::prelude::*;
use std::ops::{Index, IndexMut};
use wg_base::{Point, Tensor, show_point};
use wg_dense::{ZERO, c64};
use wg_operator::{Coefficient, Owner};
use wg_problem::{Boundary, Formula, Kind, Problem, TensorFormula};

/// What fills a part or a shape.
#[derive(Clone)]
pub struct Medium {
    /// The lead that it belongs to, if any.
    pub lead: Option<usize>,
    /// The factor of k²u.
    pub q: Formula,
    /// The factor of ∇u.
    pub a: TensorFormula,
    /// The source.
    pub f: Formula,
}

/// What bounds a part or a shape.
#[derive(Clone, PartialEq)]
pub struct Wall {
    /// Its condition.
    pub boundary: Boundary,
    /// What is given on it, if that is not zero.
    pub value: Option<Formula>,
}

/// One of the file's expressions in the equation.
#[derive(Clone, Copy)]
pub struct Term<'a> {
    /// What it is there.
    pub kind: Kind,
    /// The expression.
    pub formula: &'a Formula,
    /// Its medium or wall. A constant of the gauge counts with the junction's own medium.
    pub owner: Owner,
}

/// A medium as its shortest plane wave sees it, with no axis and no layers.
#[derive(Clone)]
pub struct Bulk {
    /// The factor of the gradient.
    pub a: Coefficient,
    /// The factor of u.
    pub b: Coefficient,
}

/// Something for each medium and for each wall.
#[derive(Clone, Default)]
pub struct PerOwner<T> {
    /// For each medium.
    pub media: Vec<T>,
    /// For each wall.
    pub walls: Vec<T>,
}

impl Medium {
    /// Its expressions, the source included.
    pub(crate) fn terms(&self) -> impl Iterator<Item = (Kind, &Formula)> {
        [(Kind::Q, &self.q)].into_iter().chain(self.a.parts()).chain([(Kind::F, &self.f)])
    }

    /// Its expressions but for the source.
    pub(crate) fn coefficients(&self) -> impl Iterator<Item = &Formula> {
        self.terms().filter(|term| !term.0.is_source()).map(|term| term.1)
    }

    /// Its expressions but for the source, to be changed.
    pub(crate) fn coefficients_mut(&mut self) -> impl Iterator<Item = &mut Formula> {
        [&mut self.q].into_iter().chain(self.a.parts_mut())
    }

    /// The medium as it runs on beyond an open side: read at the foot of each point, and with no source.
    pub(crate) fn continued(&self, problem: &Problem, foot: Foot) -> Self {
        let mut continued = Self { lead: None, f: Formula::zero(), ..self.clone() };
        continued.coefficients_mut().for_each(|formula| *formula = read_at(problem, formula, foot));
        continued
    }

    /// 1/μ at a point, times a vector.
    pub fn nu_times(&self, point: Point, vector: [c64; 3]) -> [c64; 3] {
        match self.a.in_space_at(point) {
            Some([_, nu]) => nu.map(|row| row.iter().zip(vector).map(|(entry, part)| entry * part).sum()),
            None => vector.map(|part| self.a.first().at(point) * part),
        }
    }

    /// Whether it has a source.
    pub(crate) fn is_driven(&self) -> bool {
        self.f.constant() != Some(ZERO)
    }
}

impl Wall {
    /// Its expressions, the value included.
    pub(crate) fn terms(&self) -> impl Iterator<Item = (Kind, &Formula)> {
        self.boundary.terms().chain(self.value.iter().map(|value| (Kind::Value, value)))
    }

    /// The wall as it runs on beyond an open side: read at the foot of each point, and with no value.
    pub(crate) fn continued(&self, problem: &Problem, foot: Foot) -> Self {
        let mut boundary = self.boundary.clone();
        boundary.formulas_mut().for_each(|formula| *formula = read_at(problem, formula, foot));
        Self { boundary, value: None }
    }

    /// The g that a field meets at a point. On a sheet, that is a field which is opposite on the two faces.
    pub(crate) fn robin_at(&self, point: Point) -> c64 {
        self.term_at(Kind::G, point) - 2.0 * self.term_at(Kind::Jump, point)
    }

    /// One of its terms at a point. That is zero if it has no such term.
    pub fn term_at(&self, kind: Kind, point: Point) -> c64 {
        self.boundary.term(kind).map_or(ZERO, |term| term.at(point))
    }
}

impl Term<'_> {
    /// Its values at the points.
    pub fn values(&self, points: &[Point]) -> Vec<c64> {
        values(self.formula, points)
    }

    pub(crate) fn not_finite(&self, problem: &Problem, point: Point) -> Error {
        if let Some(grid) = self.formula.grid_missing(point) {
            let cause = format!("the grid `{}` has no value at {}, outside its box", grid.name, show_point(point));
            let help = "use it in a shape that lies within its box, and give each lead a material of its own";
            return problem.error_at(self.formula.place(), cause).with_help(help).into();
        }
        let what = if self.formula.at(point).is_nan() { "not a number" } else { "infinite" };
        problem.error_at(self.formula.place(), format!("{} is {what} at {}", self.kind, show_point(point))).into()
    }
}

impl Bulk {
    pub(crate) fn of(medium: &wg_operator::Medium) -> Self {
        let slowest = |a: Tensor| a.as_scalar().unwrap_or_else(|| a.slowest());
        Self { a: medium.a.map(slowest), b: medium.b.clone() }
    }

    /// With the roles of ε and μ exchanged, as the other polarisation sees it.
    pub(crate) fn dual(&self) -> Self {
        Self { a: self.b.map(|b| b.inv()), b: self.a.map(|a| a.inv()) }
    }

    /// The square of its wavenumber.
    pub fn square(&self) -> Coefficient {
        self.b.zip(&self.a, |b, a| b / a)
    }
}

impl<T> Index<Owner> for PerOwner<T> {
    type Output = T;

    fn index(&self, owner: Owner) -> &T {
        match owner {
            Owner::Medium(id) => &self.media[id],
            Owner::Wall(id) => &self.walls[id],
        }
    }
}

impl<T> IndexMut<Owner> for PerOwner<T> {
    fn index_mut(&mut self, owner: Owner) -> &mut T {
        match owner {
            Owner::Medium(id) => &mut self.media[id],
            Owner::Wall(id) => &mut self.walls[id],
        }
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
