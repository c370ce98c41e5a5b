//! Functions of position.

use std::sync::Arc;
use wg_base::{Cells, Point};
use wg_dense::c64;

type Sampler<T> = dyn Fn(&[Point]) -> Vec<T> + Send + Sync;

/// A function of position. A constant one stays constant through every map, since that saves its quadrature.
#[derive(Clone)]
pub enum Coefficient<T = c64> {
    /// The same value everywhere.
    Constant(T),
    /// A function that gives its values at a batch of points.
    Varying(Arc<Sampler<T>>),
    /// The same, if it has one value in each of these cells.
    Stepped(Arc<Sampler<T>>, Cells),
}

impl Coefficient {
    /// Zero everywhere.
    pub const ZERO: Self = Self::Constant(c64::ZERO);

    /// The same number everywhere.
    pub fn constant(value: impl Into<c64>) -> Self {
        Self::Constant(value.into())
    }

    /// Whether it is known to be zero everywhere.
    pub fn is_zero(&self) -> bool {
        self.as_constant() == Some(c64::ZERO)
    }

    /// The product with another function. Zero stays known as zero.
    pub fn times(&self, other: &Self) -> Self {
        if self.is_zero() { Self::ZERO } else { self.zip(other, |own, other| own * other) }
    }
}

impl<T: Copy + Send + Sync + 'static> Coefficient<T> {
    /// From a function of a batch of points.
    pub fn batched(sampler: impl Fn(&[Point]) -> Vec<T> + Send + Sync + 'static) -> Self {
        Self::Varying(Arc::new(sampler))
    }

    /// From a function of one point.
    pub fn pointwise(function: impl Fn(Point) -> T + Send + Sync + 'static) -> Self {
        Self::batched(move |points| points.iter().copied().map(&function).collect())
    }

    /// A function of this one's value.
    pub fn map<U: Copy + Send + Sync + 'static>(
        &self,
        function: impl Fn(T) -> U + Send + Sync + 'static,
    ) -> Coefficient<U> {
        self.zip(&Coefficient::Constant(()), move |value, ()| function(value))
    }

    /// A function of this one's value and another's.
    pub fn zip<S: Copy + Send + Sync + 'static, U: Copy + Send + Sync + 'static>(
        &self,
        other: &Coefficient<S>,
        function: impl Fn(T, S) -> U + Send + Sync + 'static,
    ) -> Coefficient<U> {
        if let Some((left, right)) = self.as_constant().zip(other.as_constant()) {
            return Coefficient::Constant(function(left, right));
        }
        let cells = self.cells().or(other.cells()).filter(|cells| self.is_even_in(cells) && other.is_even_in(cells));
        let (left, right) = (self.clone(), other.clone());
        Coefficient::batched(move |points| {
            let pairs = left.sample(points).into_iter().zip(right.sample(points));
            pairs.map(|(left, right)| function(left, right)).collect()
        })
        .stepped(cells)
    }

    /// The same function, known to have one value in each of some cells, if there are any.
    #[must_use]
    pub fn stepped(self, cells: Option<Cells>) -> Self {
        match (self, cells) {
            (Self::Varying(sampler), Some(cells)) => Self::Stepped(sampler, cells),
            (whole, _) => whole,
        }
    }

    /// The cells between which it varies, if it does only that.
    pub fn cells(&self) -> Option<Cells> {
        if let Self::Stepped(_, cells) = self { Some(*cells) } else { None }
    }

    /// Whether it is known to have one value all over a straight triangle.
    pub fn is_constant_on(&self, corners: [Point; 3]) -> bool {
        self.as_constant().is_some() || self.cells().is_some_and(|cells| cells.hold(corners))
    }

    fn is_even_in(&self, cells: &Cells) -> bool {
        self.as_constant().is_some() || self.cells().as_ref() == Some(cells)
    }

    /// The value, if it is the same everywhere.
    pub fn as_constant(&self) -> Option<T> {
        if let Self::Constant(value) = self { Some(*value) } else { None }
    }

    /// The value at one point.
    pub fn at(&self, point: Point) -> T {
        self.sample(&[point])[0]
    }

    /// The values at many points.
    pub fn sample(&self, points: &[Point]) -> Vec<T> {
        match self {
            Self::Constant(value) => vec![*value; points.len()],
            Self::Varying(sampler) | Self::Stepped(sampler, _) => sampler(points),
        }
    }
}
