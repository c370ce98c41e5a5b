//! The value of `a` at a point. All that is known of tensors is here, and a number is the tensor with equal axes.

use crate::Point;
use num_complex::Complex64 as c64;

/// An imaginary part below this share of a tensor is rounding.
const ROUNDING: f64 = 1e-13;

/// A complex 2 × 2 tensor, by parts that are all real where it has no loss or gain.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tensor {
    xx: c64,
    xy: c64,
    yy: c64,
    /// The γ of the antisymmetric part [[0, iγ], [−iγ, 0]], as a magnetised ferrite has. No plane wave sees it.
    gyration: c64,
}

impl Tensor {
    /// The number alone, or else xx, the mean of xy and yx, yy, and any gyration.
    pub fn of_parts(mut parts: impl Iterator<Item = c64>) -> Self {
        let xx = parts.next().unwrap_or_default();
        let xy = parts.next().unwrap_or_default();
        let yy = parts.next().unwrap_or(xx);
        Self { xx, xy, yy, gyration: parts.next().unwrap_or_default() }
    }

    /// Its difference from another.
    pub fn minus(self, other: Self) -> Self {
        Self::of_parts(
            [self.xx - other.xx, self.xy - other.xy, self.yy - other.yy, self.gyration - other.gyration].into_iter(),
        )
    }

    /// A number times the identity.
    pub fn scalar(value: c64) -> Self {
        Self::of_parts([value].into_iter())
    }

    /// A number times the projection on a unit vector.
    pub fn projection([x, y]: Point, value: c64) -> Self {
        Self::of_parts([x * x, x * y, y * y].into_iter().map(|share| value * share))
    }

    /// The entries, by rows.
    #[inline(always)]
    pub fn matrix(self) -> [[c64; 2]; 2] {
        let skew = c64::new(-self.gyration.im, self.gyration.re);
        [[self.xx, self.xy + skew], [self.xy - skew, self.yy]]
    }

    /// The same function of each part.
    pub fn map(self, function: impl Fn(c64) -> c64) -> Self {
        Self::of_parts(self.parts().into_iter().map(function))
    }

    /// The transpose.
    pub fn transposed(self) -> Self {
        Self { gyration: -self.gyration, ..self }
    }

    /// The entry xx, which is the number itself in an isotropic medium, and a measure of size in any other.
    pub fn xx(self) -> c64 {
        self.xx
    }

    /// The number that it is, if it is one.
    pub fn as_scalar(self) -> Option<c64> {
        (self == Self::scalar(self.xx)).then_some(self.xx)
    }

    /// uᵀ a v.
    pub fn between(self, u: Point, v: Point) -> c64 {
        let [[xx, xy], [yx, yy]] = self.matrix();
        xx * (u[0] * v[0]) + (xy * (u[0] * v[1]) + yx * (u[1] * v[0])) + yy * (u[1] * v[1])
    }

    /// What a wave that travels along a unit vector sees of it.
    pub fn along(self, direction: Point) -> c64 {
        self.as_scalar().unwrap_or_else(|| self.between(direction, direction))
    }

    /// What a wave sees of it in the direction in which waves are shortest.
    pub fn slowest(self) -> c64 {
        let mean = 0.5 * (self.xx + self.yy);
        let spread = ((0.5 * (self.xx - self.yy)).powu(2) + self.xy * self.xy).sqrt();
        if (mean * spread.conj()).re > 0.0 { mean - spread } else { mean + spread }
    }

    /// The geometric mean of what waves see along its two axes.
    pub fn mean(self) -> c64 {
        let determinant = || self.xx * self.yy - self.xy * self.xy;
        self.as_scalar().unwrap_or_else(|| self.xx * (determinant() / (self.xx * self.xx)).sqrt())
    }

    /// No less than what a wave sees of a positive tensor in any direction.
    pub fn bound(self) -> f64 {
        self.as_scalar().unwrap_or(self.xx + self.yy).re
    }

    /// The tensor in coordinates that are stretched along a unit vector: det J · J⁻¹ a J⁻ᵀ.
    pub fn stretched(self, normal @ [x, y]: Point, stretch: c64) -> Self {
        let across = Self::projection(normal, self.along(normal) * (stretch.inv() - 1.0));
        let along = Self::projection([-y, x], self.along([-y, x]) * (stretch - 1.0));
        self.plus(across).plus(along)
    }

    /// The tensor with a loss added along each axis, of this share of what `stored` has there.
    pub fn absorbing(self, stored: Self, share: f64) -> Self {
        let loss = |part: c64| c64::new(0.0, share * part.re.abs());
        Self { xx: self.xx - loss(stored.xx), yy: self.yy - loss(stored.yy), ..self }
    }

    /// Whether every entry is finite.
    pub fn is_finite(self) -> bool {
        self.parts().iter().all(|part| part.is_finite())
    }

    /// Whether it has neither loss nor gain.
    pub fn is_hermitian(self) -> bool {
        self.parts().iter().all(|part| part.im == 0.0)
    }

    /// Whether it amplifies some field. Time goes as e^{−iωt}, so loss is Im a < 0.
    pub fn has_gain(self) -> bool {
        self.eigenvalues(|part| part.im)[1] > 0.5 * ROUNDING * (self.xx.norm() + self.yy.norm())
    }

    /// Whether every gradient stores a positive energy in it.
    pub fn is_positive(self) -> bool {
        self.eigenvalues(|part| part.re)[0] > 0.0
    }

    /// Whether waves have one length in each direction. In a hyperbolic medium, waves of any length travel.
    pub fn is_elliptic(self) -> bool {
        // The slopes t for which (1, t) a (1, t)ᵀ vanishes must lie on the two sides of the real axis.
        let root = (self.xy * self.xy - self.xx * self.yy).sqrt();
        let [first, second] = [root, -root].map(|root| (root - self.xy) / self.yy);
        first.im * second.im < -1e-12 * (first * second).norm()
    }

    fn parts(self) -> [c64; 4] {
        [self.xx, self.xy, self.yy, self.gyration]
    }

    fn plus(self, other: Self) -> Self {
        Self::of_parts(self.parts().into_iter().zip(other.parts()).map(|(own, other)| own + other))
    }

    /// The rising eigenvalues of the Hermitian tensor that has the real, or the imaginary, part of each of its parts.
    fn eigenvalues(self, pick: impl Fn(c64) -> f64) -> [f64; 2] {
        let [xx, xy, yy, gyration] = self.parts().map(pick);
        let spread = (0.5 * (xx - yy)).hypot(xy).hypot(gyration);
        [-spread, spread].map(|spread| 0.5 * (xx + yy) + spread)
    }
}
