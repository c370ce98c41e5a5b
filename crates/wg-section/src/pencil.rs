//! A mode's equation as matrices: a polynomial in β, which is mostly the line A + β²B.

use std::sync::Arc;
use wg_dense::{Breakdown, Entry, Mat, MatRef, c64};
use wg_fem::{FemError, Matrices, Shifted, Space};
use wg_operator::ModeEquation;

pub(crate) struct Pencil<T> {
    /// Those of [`ModeEquation::terms`].
    pub matrices: Matrices<T>,
    /// Unless the equation is even in β, the β at which the third matrix is taken.
    odd_at: Option<f64>,
    /// The equations of a vector's part along the guide. They hold for any β² but 0, where that part would be free.
    constraints: Vec<usize>,
}

impl<T: Entry> Pencil<T> {
    /// `beta` is about that of the modes. There is none if real numbers cannot hold it.
    pub fn new(
        space: &Arc<Space>,
        equation: &ModeEquation,
        beta: f64,
        is_even: bool,
    ) -> Result<Option<Self>, FemError> {
        let terms = equation.terms(beta, is_even);
        let weighted: Vec<_> = terms.iter().zip([1.0, beta * beta, 0.0]).collect();
        Ok(Matrices::new(space, &weighted)?.map(|matrices| {
            let constraints = if is_even { matrices.out_of_plane() } else { Vec::new() };
            Self { matrices, odd_at: (terms.len() > 2).then_some(beta), constraints }
        }))
    }

    /// How many matrices there are.
    pub fn terms(&self) -> usize {
        2 + usize::from(self.odd_at.is_some())
    }

    /// The factor on each matrix at some β².
    pub fn weights(&self, square: c64) -> Vec<c64> {
        let beta = square.sqrt();
        self.odd_at.map_or(vec![c64::ONE, square], |at| vec![1.0 - beta / at, square - beta * at, beta / at])
    }

    /// The derivatives of those with respect to β.
    pub fn slopes(&self, beta: c64) -> Vec<c64> {
        let of_odd = |at: f64| vec![(-1.0 / at).into(), 2.0 * beta - at, (1.0 / at).into()];
        self.odd_at.map_or(vec![c64::ZERO, 2.0 * beta], of_odd)
    }

    pub fn factored(&self, square: c64, solves: bool) -> Shifted<T> {
        self.matrices.factored(&Vec::from_iter(self.weights(square).into_iter().map(T::from_complex)), solves)
    }

    /// Those of the matrix at a real β², unless it has loss.
    pub fn negative_pivots(&self, square: f64) -> Result<Option<usize>, Breakdown> {
        self.matrices.is_lossless.then(|| self.factored(square.into(), false).negative()).transpose()
    }

    /// Solves with no load on the constraints. The solutions then have no part in the spurious modes at β = 0.
    pub fn solve(&self, factors: &Shifted<T>, mut loads: Mat<T>) -> Result<Mat<T>, Breakdown> {
        for column in 0..loads.ncols() {
            self.constraints.iter().for_each(|&row| loads[(row, column)] = T::ZERO);
        }
        factors.solve(loads.as_ref())
    }

    /// One step of inverse iteration.
    pub fn iterate(&self, factors: &Shifted<T>, columns: MatRef<'_, T>) -> Result<Mat<T>, Breakdown> {
        self.solve(factors, self.matrices.times(1, columns))
    }

    /// Columns with no pattern, which are the same at each run.
    pub fn random(&self, count: usize, seed: usize) -> Mat<T> {
        let mut random = fastrand::Rng::with_seed(seed as u64);
        Mat::from_fn(self.matrices.size(), count, |_, _| T::from_complex((random.f64() - 0.5).into()))
    }
}
