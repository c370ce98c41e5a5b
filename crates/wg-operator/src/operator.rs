//! The terms of ∇·(a∇u) + b u = f, and of the condition a ∂u/∂n = g u + ∂/∂t (h ∂u/∂t) on its walls.

use crate::{Coefficient, Density, Gauge, VectorMedium};
use wg_base::{Point, Tensor};
use wg_dense::{I, c64};

/// The whole equation. Its media and walls are indexed by the numbers that a mesh gives them.
#[derive(Clone)]
pub struct Operator {
    /// The media.
    pub media: Vec<Medium>,
    /// The walls.
    pub walls: Vec<Wall>,
    /// The phases across periodic sides and of a magnetic field, if there are any.
    pub gauge: Option<Gauge>,
}

/// The coefficients in one medium.
#[derive(Clone)]
pub struct Medium {
    /// The factor of the gradient.
    pub a: Coefficient<Tensor>,
    /// The factor of u, that is k² q.
    pub b: Coefficient,
    /// The vector c of the weak form's term c·(v̄∇u + u∇v̄), which the curl has round an axis.
    pub c: Option<Coefficient<[c64; 2]>>,
    /// The source.
    pub f: Coefficient,
    /// Whether its density is known to equal its transpose.
    pub is_symmetric: bool,
    /// Maxwell's equations, which then stand in place of the scalar terms. Those still tell the size of its coefficients.
    pub vector: Option<VectorMedium>,
}

/// The condition on one kind of wall. Unless u is fixed there, the wall is a medium of no thickness.
#[derive(Clone)]
pub struct Wall {
    /// Whether `value` is u itself (Dirichlet), or else what the outward flux exceeds the wall's terms by.
    pub fixed: bool,
    /// The given value.
    pub value: Coefficient,
    /// The factor of u, as in Robin's condition.
    pub g: Coefficient,
    /// The factor of the slope along the wall, as in Wentzell's condition.
    pub h: Coefficient,
    /// On a sheet, the flux through it for each unit by which u differs between its faces.
    pub jump: Option<Coefficient>,
}

/// What a term belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Owner {
    /// The medium with this number.
    Medium(usize),
    /// The wall with this number.
    Wall(usize),
}

impl Operator {
    /// An equation with no phases.
    pub fn new(media: Vec<Medium>, walls: Vec<Wall>) -> Self {
        Self { media, walls, gauge: None }
    }

    /// Whether it is known to equal its transpose, so that every result is reciprocal.
    pub fn is_symmetric(&self) -> bool {
        self.is_symmetric_in(0..self.media.len())
    }

    /// Whether it is known to equal its transpose on a mesh that has only these media.
    pub fn is_symmetric_in(&self, media: impl IntoIterator<Item = usize>) -> bool {
        self.gauge.is_none() && media.into_iter().all(|id| self.media[id].is_symmetric)
    }

    /// The uniform magnetic field.
    pub fn field(&self) -> f64 {
        self.gauge.as_ref().map_or(0.0, |gauge| gauge.field)
    }

    /// What u gains across periodic sides.
    pub fn phase(&self) -> c64 {
        self.gauge.as_ref().map_or(c64::ZERO, |gauge| gauge.phase)
    }

    /// The transposed equation, whose waves are this one's run backwards.
    pub fn transposed(&self) -> Self {
        let mut transposed = Self { gauge: self.gauge.as_ref().map(Gauge::reversed), ..self.clone() };
        for medium in transposed.media.iter_mut().filter(|medium| !medium.is_symmetric) {
            medium.a = medium.a.map(Tensor::transposed);
            medium.vector =
                medium.vector.as_ref().map(|of| of.with_materials(of.materials.map(|own| own.transposed())));
        }
        transposed
    }

    /// Its media less those of an equation that differs only in its materials. The walls stay.
    pub fn minus(&self, other: &Self) -> Self {
        let mut difference = self.clone();
        for (own, other) in difference.media.iter_mut().zip(&other.media) {
            own.a = own.a.zip(&other.a, Tensor::minus);
            own.b = own.b.zip(&other.b, |own, other| own - other);
            let in_c = |(own, other): (&Coefficient<[c64; 2]>, _)| {
                own.zip(other, |own, other: [c64; 2]| [0, 1].map(|at| own[at] - other[at]))
            };
            own.c = own.c.as_ref().zip(other.c.as_ref()).map(in_c);
            if let Some((own, other)) = own.vector.as_mut().zip(other.vector.as_ref()) {
                own.materials = own.materials.zip(&other.materials, |own, other| own.plus(-c64::ONE, &other));
            }
        }
        difference
    }

    /// The term in `b` alone. That is k² ∂/∂(k²) of the equation, if no material depends on k.
    pub fn mass(&self) -> Self {
        let media = self.media.iter().map(Medium::mass);
        let walls = self.walls.iter().map(|wall| Wall { fixed: wall.fixed, ..Wall::NEUMANN });
        Self { media: media.collect(), walls: walls.collect(), gauge: self.gauge.clone() }
    }

    /// For a scalar field that goes as e^{iβz}, the factor of β² in its equation.
    pub fn along_z(&self) -> Self {
        let mut weight = self.mass();
        for (medium, own) in weight.media.iter_mut().zip(&self.media) {
            medium.b = own.a.map(|a| -a.xx());
        }
        for (wall, own) in weight.walls.iter_mut().zip(&self.walls) {
            wall.g = own.h.map(|h| -h);
        }
        weight
    }

    /// The equation with a loss added, of this share of the energy that the terms of `stored` hold.
    pub fn absorbing(&self, stored: &Self, share: f64) -> Self {
        let mut lossy = self.clone();
        for (medium, stored) in lossy.media.iter_mut().zip(&stored.media) {
            medium.a = medium.a.zip(&stored.a, move |a, stored| a.absorbing(stored, share));
            medium.b = medium.b.zip(&stored.b, move |b, stored| b + I * share * stored.re.abs());
            if let Some((own, stored)) = medium.vector.as_mut().zip(stored.vector.as_ref()) {
                own.materials =
                    own.materials.zip(&stored.materials, move |own, stored| own.plus(I * share, &stored.hermitian()));
            }
        }
        lossy
    }
}

impl Medium {
    /// A medium whose `a` is a number at each point.
    pub fn isotropic(a: &Coefficient, b: Coefficient, f: Coefficient) -> Self {
        Self { a: a.map(Tensor::scalar), b, c: None, f, is_symmetric: true, vector: None }
    }

    /// A medium with constant numbers for `a` and `b`, and no source.
    pub fn uniform(a: impl Into<c64>, b: impl Into<c64>) -> Self {
        Self::isotropic(&Coefficient::constant(a), Coefficient::constant(b), Coefficient::ZERO)
    }

    /// Its term in `b` alone.
    pub fn mass(&self) -> Self {
        let vector = self.vector.as_ref().map(|of| of.with_materials(of.materials.map(|own| own.mass())));
        let is_symmetric = self.is_symmetric || vector.is_none();
        Self { b: self.b.clone(), vector, is_symmetric, ..Self::uniform(0.0, 0.0) }
    }

    /// The integrand of the weak form.
    pub fn density(&self) -> Coefficient<Density> {
        let density = self.a.zip(&self.b, Density::new);
        self.c.as_ref().map_or(density.clone(), |c| density.zip(c, Density::with_first_order))
    }

    /// The number that `a` is, if it is one and the same throughout.
    pub fn constant_a(&self) -> Option<c64> {
        self.a.as_constant()?.as_scalar()
    }

    /// Whether its density is known to be the same all over a straight triangle.
    pub fn is_constant_on(&self, corners: [Point; 3]) -> bool {
        self.c.is_none() && self.a.is_constant_on(corners) && self.b.is_constant_on(corners)
    }

    /// Whether nothing in it varies, the source included.
    pub fn is_constant(&self) -> bool {
        self.a.as_constant().is_some() && self.b.as_constant().is_some() && self.f.as_constant().is_some()
    }
}

impl Wall {
    /// ∂u/∂n = 0.
    pub const NEUMANN: Self =
        Self { fixed: false, value: Coefficient::ZERO, g: Coefficient::ZERO, h: Coefficient::ZERO, jump: None };
    /// u = 0.
    pub const DIRICHLET: Self =
        Self { fixed: true, value: Coefficient::ZERO, g: Coefficient::ZERO, h: Coefficient::ZERO, jump: None };

    /// Whether it adds to the matrix.
    pub fn has_terms(&self) -> bool {
        !(self.g.is_zero() && self.h.is_zero() && self.jump.is_none())
    }

    /// The integrand of the weak form at some points, where the wall runs along these unit vectors.
    pub fn densities(&self, points: &[Point], tangents: &[Point]) -> Vec<Density> {
        let terms = self.g.sample(points).into_iter().zip(self.h.sample(points));
        terms.zip(tangents).map(|((g, h), &tangent)| Density::new(Tensor::projection(tangent, h), g)).collect()
    }
}
