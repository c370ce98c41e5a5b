//! Functions on a line, known at the points of a quadrature rule.

use crate::{CMat, CRef, mul_transpose};

/// A quadrature rule on a line, with some basis functions at its points.
pub struct Samples {
    /// The position of each point on the line.
    pub across: Vec<f64>,
    /// The weight of each point.
    pub weights: Vec<f64>,
    /// A row for each point and a column for each function.
    pub basis: CMat,
    /// How many rows in turn belong to one position. A vector has its part out of the plane, and then that along the line.
    pub components: usize,
}

impl Samples {
    /// ∫ g φᵢ for each column g of values at the points.
    pub fn moments(&self, values: CRef<'_>) -> CMat {
        let weighted = CMat::from_fn(values.nrows(), values.ncols(), |i, j| values[(i, j)] * self.weights[i]);
        mul_transpose(self.basis.as_ref(), weighted.as_ref())
    }
}

/// A weighted sum of the values that one component of a function has at some points of a line.
#[derive(Clone, Default)]
pub struct Functional {
    /// The component, counted as in [`Samples::components`].
    pub component: usize,
    /// Each point's position and weight.
    pub terms: Vec<(f64, f64)>,
}
