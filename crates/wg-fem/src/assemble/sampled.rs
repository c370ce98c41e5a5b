//! Coefficients at the quadrature points, in the working arithmetic.

use super::Halt;
use crate::{Coefficient, Medium};
use wg_base::Point;
use wg_dense::Scalar;

/// A coefficient at the quadrature points of some triangles.
pub(super) enum Sampled<T> {
    Constant(T),
    Varying(Vec<T>),
}

impl<T: Scalar> Sampled<T> {
    #[inline(always)]
    pub fn at(&self, point: usize) -> T {
        match self {
            Self::Constant(value) => *value,
            Self::Varying(values) => values[point],
        }
    }
}

/// A medium at the quadrature points of some triangles.
pub(super) struct SampledMedium<T> {
    pub a: Sampled<T>,
    pub anisotropy: Option<[Sampled<T>; 2]>,
    pub b: Sampled<T>,
}

impl<T: Scalar> SampledMedium<T> {
    pub fn new(medium: &Medium, points: &[Point], id: usize) -> Result<Self, Halt> {
        let entries =
            |[xy, yy]: &[Coefficient; 2]| Ok::<_, Halt>([sample(xy, points, "a", id)?, sample(yy, points, "a", id)?]);
        let (a, b) = (sample(&medium.a, points, "a", id)?, sample(&medium.b, points, "b", id)?);
        Ok(Self { a, anisotropy: medium.anisotropy.as_ref().map(entries).transpose()?, b })
    }

    pub fn is_real(&self) -> bool {
        let is_real = |value: &T| value.to_complex().im == 0.0;
        [&self.a, &self.b].into_iter().chain(self.anisotropy.iter().flatten()).all(|sampled| match sampled {
            Sampled::Constant(value) => is_real(value),
            Sampled::Varying(values) => values.iter().all(is_real),
        })
    }

    /// The entries ξξ, ξη and ηη of `factor` · adj J · a · adj Jᵀ.
    #[inline(always)]
    pub fn stiffness(&self, point: usize, [[xa, xb], [ya, yb]]: [[f64; 2]; 2], factor: f64) -> [T; 3] {
        let (xx, pairs) = (self.a.at(point), [[yb, -xb, yb, -xb], [yb, -xb, -ya, xa], [-ya, xa, -ya, xa]]);
        match &self.anisotropy {
            None => pairs.map(|[ux, uy, vx, vy]| xx * (factor * (ux * vx + uy * vy))),
            Some([xy, yy]) => pairs.map(|[ux, uy, vx, vy]| {
                (xx * (ux * vx) + xy.at(point) * (ux * vy + uy * vx) + yy.at(point) * (uy * vy)) * factor
            }),
        }
    }
}

fn sample<T: Scalar>(of: &Coefficient, points: &[Point], name: &'static str, id: usize) -> Result<Sampled<T>, Halt> {
    let constant = of.as_constant().is_some();
    let values = of.sample_finite(if constant { &points[..1] } else { points }, name, id)?;
    if !T::COMPLEX && values.iter().any(|value| value.im != 0.0) {
        return Err(Halt::Complex);
    }
    Ok(if constant {
        Sampled::Constant(T::from_complex(values[0]))
    } else {
        Sampled::Varying(values.into_iter().map(T::from_complex).collect())
    })
}
