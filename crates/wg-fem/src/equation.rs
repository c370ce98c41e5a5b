//! The coefficients of ∇·(a∇u) + b u = f and its boundary conditions.

use std::sync::Arc;
use wg_dense::{ZERO, c64};
use wg_mesh::{Mesh, Point};

/// Why an equation could not be assembled.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum FemError {
    /// A coefficient is NaN or infinite.
    #[error("{name} is not a finite number at ({:.6e}, {:.6e})", point[0], point[1])]
    NotFinite {
        /// `a`, `b`, `f` or `value`.
        name: &'static str,
        /// The medium, or for `value` the wall.
        owner: usize,
        /// Where.
        point: Point,
    },
    /// The map of a triangle folds over.
    #[error("the mesh has an inverted triangle near ({:.6e}, {:.6e})", .0[0], .0[1])]
    Inverted(Point),
    /// A factorisation from outside has failed.
    #[error("the factorisation failed: {0}")]
    Factorisation(String),
}

type Sampler = dyn Fn(&[Point], &mut [c64]) + Send + Sync;

/// A complex function of position.
#[derive(Clone)]
pub struct Coefficient {
    constant: c64,
    sampler: Option<Arc<Sampler>>,
}

impl Coefficient {
    /// The same value everywhere.
    pub fn constant(value: impl Into<c64>) -> Self {
        Self { constant: value.into(), sampler: None }
    }

    /// A function that fills in its values at a batch of points.
    pub fn batched(sampler: impl Fn(&[Point], &mut [c64]) + Send + Sync + 'static) -> Self {
        Self { constant: ZERO, sampler: Some(Arc::new(sampler)) }
    }

    /// A function of one point.
    pub fn pointwise(function: impl Fn(Point) -> c64 + Send + Sync + 'static) -> Self {
        Self::batched(move |points, out| out.iter_mut().zip(points).for_each(|(value, &at)| *value = function(at)))
    }

    /// A function of this one's value.
    pub fn map(&self, function: impl Fn(c64) -> c64 + Send + Sync + 'static) -> Self {
        self.zip(&Self::constant(ZERO), move |value, _| function(value))
    }

    /// A function of this one's value and another's.
    pub fn zip(&self, other: &Self, function: impl Fn(c64, c64) -> c64 + Send + Sync + 'static) -> Self {
        if let (Some(left), Some(right)) = (self.as_constant(), other.as_constant()) {
            return Self::constant(function(left, right));
        }
        let (left, right) = (self.clone(), other.clone());
        Self::batched(move |points, out| {
            let pairs = left.sample(points).into_iter().zip(right.sample(points));
            out.iter_mut().zip(pairs).for_each(|(value, (left, right))| *value = function(left, right));
        })
    }

    /// The value, if it is the same everywhere.
    pub fn as_constant(&self) -> Option<c64> {
        self.sampler.is_none().then_some(self.constant)
    }

    /// The values at the points.
    pub fn sample(&self, points: &[Point]) -> Vec<c64> {
        let mut values = vec![self.constant; points.len()];
        if let Some(sampler) = &self.sampler {
            sampler(points, &mut values);
        }
        values
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.as_constant() == Some(ZERO)
    }

    pub(crate) fn sample_finite(
        &self,
        points: &[Point],
        name: &'static str,
        owner: usize,
    ) -> Result<Vec<c64>, FemError> {
        let values = self.sample(points);
        match values.iter().position(|value| !value.is_finite()) {
            Some(at) => Err(FemError::NotFinite { name, owner, point: points[at] }),
            None => Ok(values),
        }
    }
}

/// The coefficients in one medium.
#[derive(Clone)]
#[non_exhaustive]
pub struct Medium {
    /// The factor of the gradient.
    pub a: Coefficient,
    /// The factor of u, that is k² q.
    pub b: Coefficient,
    /// The source.
    pub f: Coefficient,
}

impl Medium {
    /// A medium with these coefficients.
    pub fn new(a: Coefficient, b: Coefficient, f: Coefficient) -> Self {
        Self { a, b, f }
    }

    /// Constant `a` and `b`, and no source.
    pub fn uniform(a: impl Into<c64>, b: impl Into<c64>) -> Self {
        Self::new(Coefficient::constant(a), Coefficient::constant(b), Coefficient::constant(0.0))
    }
}

/// The condition on one kind of wall.
#[derive(Clone)]
#[non_exhaustive]
pub struct Wall {
    /// Whether `value` is u itself (Dirichlet), or else a ∂u/∂n (Neumann).
    pub fixed: bool,
    /// The given value.
    pub value: Coefficient,
}

impl Wall {
    /// A wall with a given value.
    pub fn new(fixed: bool, value: Coefficient) -> Self {
        Self { fixed, value }
    }

    /// u = 0.
    pub fn dirichlet() -> Self {
        Self::new(true, Coefficient::constant(0.0))
    }

    /// ∂u/∂n = 0.
    pub fn neumann() -> Self {
        Self::new(false, Coefficient::constant(0.0))
    }
}

/// Media and walls, indexed by the numbers that a mesh gives them.
#[derive(Clone)]
#[non_exhaustive]
pub struct Equation {
    /// The media.
    pub media: Vec<Medium>,
    /// The walls.
    pub walls: Vec<Wall>,
}

impl Equation {
    /// An equation with these media and walls.
    pub fn new(media: Vec<Medium>, walls: Vec<Wall>) -> Self {
        Self { media, walls }
    }

    /// An equation with the same kinds of wall, whose only term is this `b` in each medium.
    pub fn of_mass(&self, b: &[Coefficient]) -> Self {
        let zero = || Coefficient::constant(0.0);
        let media = b.iter().map(|b| Medium::new(zero(), b.clone(), zero())).collect();
        Self::new(media, self.walls.iter().map(|wall| Wall::new(wall.fixed, zero())).collect())
    }

    /// Roughly the amplitude, in units of power, that the sources and wall values would send out if all were in phase.
    pub fn source_strength(&self, mesh: &Mesh) -> f64 {
        let size = |of: &Coefficient, point: Point| of.sample(&[point])[0].norm();
        let corners = |triangle: usize| mesh.triangles()[triangle].map(|vertex| mesh.vertices()[vertex as usize]);
        let root_of_a = |triangle: usize| {
            let [p, q, r] = corners(triangle);
            let centre = [0, 1].map(|c| (p[c] + q[c] + r[c]) / 3.0);
            (size(&self.media[mesh.medium(triangle)].a, centre).sqrt(), centre)
        };
        let (mut fluxes, mut largest_value) = (Vec::new(), 0.0);
        for triangle in (0..mesh.triangles().len()).filter(|&t| !self.media[mesh.medium(t)].f.is_zero()) {
            let ([p, q, r], (root, centre)) = (corners(triangle), root_of_a(triangle));
            let area = 0.5 * ((q[0] - p[0]) * (r[1] - p[1]) - (q[1] - p[1]) * (r[0] - p[0])).abs();
            fluxes.push(area * size(&self.media[mesh.medium(triangle)].f, centre) / root);
        }
        for edge in mesh.walls().iter().filter(|edge| !self.walls[edge.wall as usize].value.is_zero()) {
            let (wall, triangle) = (&self.walls[edge.wall as usize], edge.triangle as usize);
            let [p, q] = [0, 1].map(|next| corners(triangle)[(usize::from(edge.side) + next) % 3]);
            let (value, root) = (size(&wall.value, [0, 1].map(|c| 0.5 * (p[c] + q[c]))), root_of_a(triangle).0);
            if wall.fixed {
                largest_value = f64::max(largest_value, value * root);
            } else {
                fluxes.push((q[0] - p[0]).hypot(q[1] - p[1]) * value / root);
            }
        }
        // A chord's middle may lie outside the domain, where an expression need not be finite.
        fluxes.into_iter().chain([largest_value]).filter(|part| part.is_finite()).sum()
    }
}
