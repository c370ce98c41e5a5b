//! The equation at the quadrature points.

use crate::FemError;
use crate::element::Element;
use crate::phases::in_own_gauge;
use wg_base::{Point, Tensor};
use wg_dense::c64;
use wg_mesh::{Mapped, Mesh};
use wg_operator::{Coefficient, Density, Operator, Owner};

/// A medium at the quadrature points of some triangles. A constant has only one value.
pub(crate) struct SampledMedium {
    a: Vec<Tensor>,
    b: Vec<c64>,
    /// It is empty if the medium has no such term.
    c: Vec<[c64; 2]>,
}

/// A triangle with its coefficients.
#[derive(Clone, Copy)]
pub(crate) struct Triangle<'a> {
    pub number: usize,
    pub element: &'static Element,
    /// Its quadrature points, or any one point if its map and its coefficients are all constant.
    pub mapped: &'a [Mapped],
    pub medium: &'a SampledMedium,
    /// Where its points start among the medium's.
    pub first: usize,
}

impl SampledMedium {
    pub fn new(operator: &Operator, id: usize, mapped: &[Mapped]) -> Result<Self, FemError> {
        if let Some(folded) = mapped.iter().find(|at| !(at.determinant() > 0.0)) {
            return Err(FemError::Inverted(folded.point));
        }
        let points: Vec<Point> = mapped.iter().map(|at| at.point).collect();
        let a = sample(&operator.media[id].a, &points);
        let b = sample(&operator.media[id].b, &points);
        FemError::unless_finite(Owner::Medium(id), &points, a.iter().map(|a| a.is_finite()))?;
        FemError::unless_finite(Owner::Medium(id), &points, b.iter().map(|b| b.is_finite()))?;
        let c = operator.media[id].c.as_ref().map_or(Vec::new(), |c| c.sample(&points));
        Ok(Self { a, b, c })
    }

    pub fn is_lossless(&self) -> bool {
        self.a.iter().all(|a| a.is_hermitian()) && self.b.iter().all(|b| b.im == 0.0)
    }

    pub fn has_constant_stiffness(&self) -> bool {
        self.a.len() == 1
    }

    pub fn has_constant_mass(&self) -> bool {
        self.b.len() == 1
    }
}

impl Triangle<'_> {
    /// The integrand at one of its points, without any magnetic field or term of first order.
    #[inline(always)]
    pub fn density(&self, point: usize) -> Density {
        let SampledMedium { a, b, .. } = self.medium;
        let at = self.first + point;
        Density::new(a[at.min(a.len() - 1)], b[at.min(b.len() - 1)])
    }

    /// The whole integrand at each of its points: in its own gauge, on the reference triangle, and weighted.
    pub fn densities(&self, operator: &Operator, mesh: &Mesh) -> Vec<Density> {
        self.weighted_densities(operator, mesh, &self.element.weights)
    }

    /// The same at the points of another rule.
    pub fn weighted_densities(&self, operator: &Operator, mesh: &Mesh, weights: &[f64]) -> Vec<Density> {
        let gauged = in_own_gauge(operator, mesh, self.number);
        let weighted = |(point, at): (usize, &Mapped)| {
            let density = self.density(point);
            let density = self.medium.c.get(self.first + point).map_or(density, |&c| density.with_first_order(c));
            gauged(density, at.point).pulled_back(at.jacobian, weights[point])
        };
        self.mapped.iter().enumerate().map(weighted).collect()
    }
}

fn sample<T: Copy + Send + Sync + 'static>(of: &Coefficient<T>, points: &[Point]) -> Vec<T> {
    of.as_constant().map_or_else(|| of.sample(points), |value| vec![value])
}
