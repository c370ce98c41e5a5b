//! The terms of ∇·(a∇u) + b u = f and of its boundary conditions.

use crate::{Coefficient, Gauge};
use wg_base::{Point, cross, minus};
use wg_dense::c64;
use wg_mesh::Mesh;

/// The coefficients in one medium.
#[derive(Clone)]
#[non_exhaustive]
pub struct Medium {
    /// The factor of the gradient, or its entry xx.
    pub a: Coefficient,
    /// The entries xy and yy, if `a` is a symmetric tensor.
    pub anisotropy: Option<[Coefficient; 2]>,
    /// The factor of u, that is k² q.
    pub b: Coefficient,
    /// The source.
    pub f: Coefficient,
}

impl Medium {
    /// A medium with these coefficients.
    pub fn new(a: Coefficient, b: Coefficient, f: Coefficient) -> Self {
        Self { a, anisotropy: None, b, f }
    }

    /// The entry of `a` along a unit vector.
    pub fn a_along(&self, direction: Point) -> Coefficient {
        if self.anisotropy.is_some() { self.a_between(direction, direction) } else { self.a.clone() }
    }

    /// uᵀ a v, for two real vectors.
    pub fn a_between(&self, u: Point, v: Point) -> Coefficient {
        let Some([xy, yy]) = &self.anisotropy else { return self.a.map(move |a| a * (u[0] * v[0] + u[1] * v[1])) };
        let diagonal = self.a.zip(yy, move |xx, yy| xx * (u[0] * v[0]) + yy * (u[1] * v[1]));
        diagonal.zip(xy, move |sum, xy| sum + xy * (u[0] * v[1] + u[1] * v[0]))
    }

    /// Every coefficient.
    pub fn coefficients(&self) -> impl Iterator<Item = &Coefficient> {
        [&self.a, &self.b, &self.f].into_iter().chain(self.anisotropy.iter().flatten())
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
    /// Whether `value` is u itself (Dirichlet), or else the outward a ∂u/∂n − g u.
    pub fixed: bool,
    /// The given value.
    pub value: Coefficient,
    /// Robin's g, which is zero on a Neumann wall.
    pub g: Coefficient,
}

impl Wall {
    /// A wall with a given value.
    pub fn new(fixed: bool, value: Coefficient) -> Self {
        Self { fixed, value, g: Coefficient::constant(0.0) }
    }

    /// a ∂u/∂n = g u.
    pub fn robin(g: Coefficient) -> Self {
        Self { g, ..Self::neumann() }
    }

    /// Whether it adds to the matrix.
    pub fn has_terms(&self) -> bool {
        let Self { fixed: _, value: _, g } = self;
        !g.is_zero()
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
    /// None if the equation is symmetric.
    pub gauge: Option<Gauge>,
}

impl Equation {
    /// An equation with these media and walls.
    pub fn new(media: Vec<Medium>, walls: Vec<Wall>) -> Self {
        Self { media, walls, gauge: None }
    }

    /// An equation with the same kinds of wall and gauge, whose only term is this `b` in each medium.
    pub fn of_mass(&self, b: &[Coefficient]) -> Self {
        let zero = || Coefficient::constant(0.0);
        let media = b.iter().map(|b| Medium::new(zero(), b.clone(), zero())).collect();
        Self {
            media,
            walls: self.walls.iter().map(|wall| Wall::new(wall.fixed, zero())).collect(),
            gauge: self.gauge.clone(),
        }
    }

    /// Roughly the amplitude, in units of power, that the sources and wall values would send out if all were in phase.
    pub fn source_strength(&self, mesh: &Mesh) -> f64 {
        let size = |of: &Coefficient, point: Point| of.sample(&[point])[0].norm();
        let corners = |triangle: usize| mesh.triangles()[triangle].map(|vertex| mesh.vertices()[vertex as usize]);
        let centre = |[p, q, r]: [Point; 3]| [0, 1].map(|c| (p[c] + q[c] + r[c]) / 3.0);
        let (mut fluxes, mut largest_value) = (Vec::new(), 0.0);
        for (id, medium) in self.media.iter().enumerate().filter(|(_, medium)| !medium.f.is_zero()) {
            let own = (0..mesh.triangles().len()).filter(|&triangle| mesh.medium(triangle) == id).map(corners);
            let area = |[p, q, r]: [Point; 3]| 0.5 * cross(minus(q, p), minus(r, p)).abs();
            let (areas, centres): (Vec<f64>, Vec<Point>) = own.map(|own| (area(own), centre(own))).unzip();
            let values = medium.f.sample(&centres).into_iter().zip(medium.a.sample(&centres));
            fluxes.extend(areas.iter().zip(values).map(|(area, (f, a))| area * f.norm() / a.norm().sqrt()));
        }
        for edge in mesh.walls().iter().filter(|edge| !self.walls[edge.wall as usize].value.is_zero()) {
            let (wall, triangle) = (&self.walls[edge.wall as usize], edge.triangle as usize);
            let [p, q] = [0, 1].map(|next| corners(triangle)[(usize::from(edge.side) + next) % 3]);
            let value = size(&wall.value, [0, 1].map(|c| 0.5 * (p[c] + q[c])));
            let root = size(&self.media[mesh.medium(triangle)].a, centre(corners(triangle))).sqrt();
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
