//! All of a problem's media and walls, numbered for the mesh.

use super::numbering::{Numbered, Numbers, OPEN};
use super::operator;
use super::parts::{Bulk, Medium, PerOwner, Term, Wall};
use crate::Error;
use crate::exterior::Exterior;
use wg_dense::{ZERO, c64};
use wg_fem::FemError;
use wg_operator::{ModeEquation, Operator, Owner};
use wg_problem::{Continuation, Formula, Kind, Problem};

/// The numbering depends on the file and its exterior alone.
#[derive(Clone)]
pub struct Materials {
    /// The junction's and its shapes', then each lead's, then those that run on beyond open sides.
    pub media: Vec<Medium>,
    /// The first are the plain Dirichlet and Neumann walls, the axis, and two kinds of open side.
    pub walls: Vec<Wall>,
    /// The junction's numbers, then each lead's.
    pub(crate) parts: Vec<Numbers>,
    /// The equation. With open sides, the media and walls are repeated for each zone of the layers.
    pub operator: Operator,
    /// k² ∂/∂(k²) of each of the equation's terms in the leads.
    pub dispersion: Operator,
    /// Each medium as a plane wave sees it.
    pub bulk: Vec<Bulk>,
    /// The wavenumber that they belong to.
    pub k: c64,
    /// The constants of the gauge, and kz.
    gauge: Vec<(Kind, Formula)>,
    /// Whether the equation is the transpose of what the expressions give.
    pub(crate) is_transposed: bool,
}

impl Materials {
    /// The materials of a problem at its own k.
    pub fn new(problem: &Problem, exterior: &Exterior) -> Result<Self, Error> {
        let materials = Self::undispersed(problem, exterior);
        let slopes = materials.slopes(problem, exterior.is_open())?;
        Ok(Self { dispersion: materials.in_space(&slopes, problem, exterior), ..materials })
    }

    /// k² ∂/∂(k²) of the terms in the plane. The expressions' own slopes are taken in the leads, or `everywhere`.
    fn slopes(&self, problem: &Problem, everywhere: bool) -> Result<Operator, Error> {
        let mut slopes = self.plane(problem, self.k).mass();
        operator::add_dispersion(&mut slopes, problem, (&self.media, &self.walls), everywhere)?;
        Ok(slopes)
    }

    /// The equation of a cross-section's mode that goes as e^{iβz}, and then k² ∂/∂(k²) of that.
    pub fn of_mode(&self, problem: &Problem, exterior: &Exterior) -> Result<[ModeEquation; 2], Error> {
        let equation = |plane: Operator| match self.in_space(&plane, problem, exterior) {
            whole if problem.setting().has_vectors() => ModeEquation::Vector(whole),
            whole => ModeEquation::Scalar([whole, operator::in_space(&plane.along_z(), problem, exterior, -1)]),
        };
        Ok([self.plane(problem, self.k), self.slopes(problem, true)?].map(equation))
    }

    /// The wavenumber along z.
    pub fn kz(&self) -> c64 {
        self.gauge.iter().filter(|constant| constant.0 == Kind::Axial).map(|constant| constant.1.at([0.0; 2])).sum()
    }

    /// Whether other materials give the field the same phases.
    pub fn has_phases_of(&self, other: &Self) -> bool {
        self.operator.gauge == other.operator.gauge && self.kz() == other.kz()
    }

    fn in_space(&self, plane: &Operator, problem: &Problem, exterior: &Exterior) -> Operator {
        let vectors = problem.setting().has_vectors().then(|| plane.for_vectors(self.kz(), self.k.norm()));
        operator::in_space(vectors.as_ref().unwrap_or(plane), problem, exterior, 1)
    }

    /// The same, but the stored energy leaves out how they depend on k.
    pub fn undispersed(problem: &Problem, exterior: &Exterior) -> Self {
        let Numbered { media, walls, parts } = Numbered::new(problem, exterior);
        let none = Operator::new(Vec::new(), Vec::new());
        let gauge = problem.setting().terms().map(|(kind, formula)| (kind, formula.clone())).collect();
        let k = problem.k().into();
        let materials = Self {
            media,
            walls,
            parts,
            gauge,
            k,
            operator: none.clone(),
            dispersion: none,
            bulk: Vec::new(),
            is_transposed: false,
        };
        let plane = materials.plane(problem, k);
        materials.with_plane(&plane, problem, exterior)
    }

    /// The same problem's materials at another k. The stored energy leaves out how they depend on k.
    pub fn continued(&self, problem: &Problem, exterior: &Exterior, to: &Continuation<'_>) -> Result<Self, Error> {
        let mut materials = Self { k: to.k(), ..self.clone() };
        let media = materials.media.iter_mut().flat_map(Medium::coefficients_mut);
        let walls = materials.walls.iter_mut().flat_map(|wall| wall.boundary.formulas_mut());
        for formula in media.chain(walls).chain(materials.gauge.iter_mut().map(|constant| &mut constant.1)) {
            *formula = to.formula(formula)?;
        }
        let plane = materials.plane(problem, to.k());
        Ok(materials.with_plane(&plane, problem, exterior))
    }

    /// The materials of the transposed equation.
    pub fn transposed(&self) -> Self {
        let [operator, dispersion] = [&self.operator, &self.dispersion].map(Operator::transposed);
        Self { operator, dispersion, is_transposed: !self.is_transposed, ..self.clone() }
    }

    /// The operator in the plane, with no axis and no layers.
    pub(crate) fn plane(&self, problem: &Problem, k: c64) -> Operator {
        Operator { gauge: operator::gauge(problem, &self.gauge), ..operator::plane(&self.media, &self.walls, k) }
    }

    /// The same expressions, with the equation that this operator in the plane makes.
    pub(crate) fn with_plane(self, plane: &Operator, problem: &Problem, exterior: &Exterior) -> Self {
        let operator = self.in_space(plane, problem, exterior);
        Self { bulk: plane.media.iter().map(Bulk::of).collect(), dispersion: operator.mass(), operator, ..self }
    }

    /// The medium that a mesh's number stands for, in whichever zone of the layers that is.
    pub fn medium_of(&self, number: usize) -> usize {
        number % self.media.len()
    }

    /// The wall that a mesh's number stands for, in whichever zone of the layers that is.
    pub fn wall_of(&self, number: usize) -> usize {
        number % self.walls.len()
    }

    /// The zone of the layers that a mesh's medium lies in. It is 0 inside the polygon.
    pub fn zone_of(&self, number: usize) -> usize {
        number / self.media.len()
    }

    /// Every medium, and then every wall.
    pub fn owners(&self) -> impl Iterator<Item = Owner> + use<> {
        (0..self.media.len()).map(Owner::Medium).chain((0..self.walls.len()).map(Owner::Wall))
    }

    /// Something of each medium and of each wall.
    pub fn per_owner<T>(&self, of: impl Fn(Owner) -> T) -> PerOwner<T> {
        let media = (0..self.media.len()).map(Owner::Medium).map(&of).collect();
        PerOwner { media, walls: (0..self.walls.len()).map(Owner::Wall).map(&of).collect() }
    }

    /// Every expression.
    pub fn terms(&self) -> impl Iterator<Item = Term<'_>> {
        self.owners().flat_map(|owner| self.terms_of(owner)).chain(self.constants())
    }

    /// The expressions that hold for the whole problem.
    pub fn constants(&self) -> impl Iterator<Item = Term<'_>> {
        self.gauge.iter().map(|&(kind, ref formula)| Term { kind, formula, owner: Owner::Medium(0) })
    }

    /// The expressions of one medium or wall.
    pub fn terms_of(&self, owner: Owner) -> Vec<Term<'_>> {
        let term = |(kind, formula)| Term { kind, formula, owner };
        match owner {
            Owner::Medium(id) => self.media[id].terms().map(term).collect(),
            Owner::Wall(id) => self.walls[id].terms().map(term).collect(),
        }
    }

    /// The expressions that the junction's or a lead's waves depend on: all but the sources.
    pub fn terms_in(&self, lead: Option<usize>) -> Vec<Term<'_>> {
        let numbers = &self.parts[lead.map_or(0, |lead| lead + 1)];
        let media = (0..self.media.len()).filter(|id| self.media[*id].lead == lead || numbers.beside.contains(id));
        let owners = media.map(Owner::Medium).chain(numbers.walls().into_iter().map(Owner::Wall));
        owners.flat_map(|owner| self.terms_of(owner)).filter(|term| !term.kind.is_source()).collect()
    }

    /// q/a, if one lossless scalar medium fills a lead between perfect walls. Its modes' shapes then depend on neither.
    pub fn index_squared(&self, lead: usize) -> Option<f64> {
        let real = |formula: &Formula| formula.constant().filter(|value| value.im == 0.0).map(|value| value.re);
        let constants = |medium: &Medium| real(&medium.q).zip(real(medium.a.as_scalar()?));
        self.operator.vector_scale().is_none().then_some(())?;
        let numbers = &self.parts[lead + 1];
        let (q, a) = constants(&self.media[numbers.medium])?;
        let is_plain = |&(medium, wall): &(Option<usize>, usize)| {
            let is_alike = medium.is_none_or(|medium| constants(&self.media[medium]) == Some((q, a)));
            is_alike && !self.walls[wall].boundary.has_terms()
        };
        (a > 0.0 && numbers.shapes.iter().chain([&(None, numbers.wall)]).all(is_plain)).then_some(q / a)
    }

    /// Whether the file calls any wall open.
    pub(crate) fn has_open_wall(&self) -> bool {
        self.parts.iter().any(|part| part.walls().contains(&OPEN))
    }

    /// Whether there is a source or a wall value.
    pub fn driven(&self) -> bool {
        self.terms().any(|term| term.kind.is_source() && term.formula.constant() != Some(ZERO))
    }

    /// The error of an assembly, pointing at the expression that caused it.
    pub fn explain(&self, problem: &Problem, error: &FemError) -> Error {
        let FemError::NotFinite { owner, point } = *error else { return Error::no_answer(error) };
        let terms = self.terms_of(match owner {
            Owner::Medium(number) => Owner::Medium(self.medium_of(number)),
            Owner::Wall(number) => Owner::Wall(self.wall_of(number)),
        });
        let cause = terms.iter().find(|term| !term.formula.at(point).is_finite());
        cause.map_or(Error::input(error), |term| term.not_finite(problem, point))
    }
}
