//! Complex functions of position.

use crate::FemError;
use std::sync::Arc;
use wg_base::Point;
use wg_dense::{ZERO, c64};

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

    /// Whether it is known to be zero everywhere.
    pub fn is_zero(&self) -> bool {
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
