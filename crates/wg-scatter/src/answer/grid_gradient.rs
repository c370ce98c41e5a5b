//! The derivatives of S with respect to each value of a grid.

use std::sync::Arc;
use wg_dense::{CRef, ZERO, c64};
use wg_fem::{Field, Pairing};
use wg_model::{Error, ErrorKind};
use wg_operator::Operator;
use wg_problem::Grid;

/// The most entries that [`GridGradient::array`] gives.
const MOST_ENTRIES: usize = 1 << 24;

/// The derivative of S with respect to each value of a grid. It keeps the solved fields, and integrates them on request.
#[derive(Clone)]
pub struct GridGradient {
    /// The grid's name.
    pub name: String,
    /// Its values along x and along y, and the channels.
    pub shape: [usize; 3],
    /// About the largest difference of an entry from that of a coarser solve. It is infinite if there was none.
    pub error_estimate: f64,
    entries: Entries,
}

#[derive(Clone)]
enum Entries {
    Listed(Arc<[c64]>),
    Integrals(Arc<Integrand>),
}

pub(crate) struct Integrand {
    pub grid: Arc<Grid>,
    /// The equation with all values a step higher, less that with them a step lower.
    pub difference: Operator,
    /// What takes its form to a derivative of S.
    pub factor: c64,
    pub triangles: Vec<u32>,
    pub tests: Arc<[Field]>,
    pub fields: Arc<[Field]>,
}

impl GridGradient {
    pub(crate) fn of(integrand: Arc<Integrand>, error_estimate: f64) -> Self {
        let (name, [columns, rows]) = (integrand.grid.name.clone(), integrand.grid.shape);
        Self {
            name,
            shape: [columns, rows, integrand.fields.len()],
            error_estimate,
            entries: Entries::Integrals(integrand),
        }
    }

    /// From every entry, in the order of [`GridGradient::array`].
    pub fn listed(name: String, shape: [usize; 3], entries: Vec<c64>, error_estimate: f64) -> Self {
        Self { name, shape, error_estimate, entries: Entries::Listed(entries.into()) }
    }

    /// Refuses one that has too many entries to be listed.
    pub fn check_size(&self) -> Result<(), Error> {
        let [columns, rows, channels] = self.shape;
        if columns * rows * channels * channels <= MOST_ENTRIES {
            return Ok(());
        }
        let size = format!("{columns} × {rows} × {channels} × {channels} entries, and the limit is {MOST_ENTRIES}");
        let help = "from Python or Rust, ask one solve for its product with dL/dS";
        Err(Error::new(ErrorKind::TooLarge, format!("the gradient for `{}` has {size}\n  = {help}", self.name)))
    }

    /// Every entry, as `[i][j][out][in]`.
    pub fn array(&self) -> Result<Arc<[c64]>, Error> {
        self.check_size()?;
        match &self.entries {
            Entries::Listed(entries) => Ok(entries.clone()),
            Entries::Integrals(integrand) => Ok(integrand.between(&integrand.tests, &integrand.fields)?.into()),
        }
    }

    /// Every entry, and no field. For each `(out, in)`, `source` tells which entry goes there, and the factor on it.
    pub fn rearranged(&self, source: impl Fn(usize, usize) -> (usize, usize, c64)) -> Result<Self, Error> {
        let (entries, channels) = (self.array()?, self.shape[2]);
        let entry = |at: usize| {
            let (out, incoming, factor) = source(at / channels % channels, at % channels);
            factor * entries[at - at % (channels * channels) + out * channels + incoming]
        };
        Ok(Self { entries: Entries::Listed((0..entries.len()).map(entry).collect()), ..self.clone() })
    }

    /// For each value of the grid, the sum over `(out, in)` of these weights times the derivative of S.
    ///
    /// # Panics
    /// Unless there is a weight for each entry of S, by rows.
    pub fn product(&self, weights: &[c64]) -> Result<Vec<c64>, Error> {
        let [columns, rows, channels] = self.shape;
        assert_eq!(weights.len(), channels * channels, "a weight for each entry of S");
        let weights = CRef::from_row_major_slice(weights, channels, channels);
        let mut sums = vec![ZERO; columns * rows];
        for incoming in (0..channels).filter(|&at| weights.col(at).norm_max() != 0.0) {
            let terms = match &self.entries {
                Entries::Listed(entries) => {
                    let of_value = |own: &[c64]| {
                        (0..channels).map(|out| weights[(out, incoming)] * own[out * channels + incoming]).sum()
                    };
                    entries.chunks_exact(channels * channels).map(of_value).collect()
                }
                Entries::Integrals(integrand) => {
                    let test = Field::combined(&integrand.tests, weights.col(incoming).iter().map(c64::conj));
                    integrand.between(&[test], &integrand.fields[incoming..=incoming])?
                }
            };
            sums.iter_mut().zip(terms).for_each(|(sum, term): (_, c64)| *sum += term);
        }
        Ok(sums)
    }
}

impl Integrand {
    /// For each value, its part of the form between some test functions and some fields.
    fn between(&self, tests: &[Field], fields: &[Field]) -> Result<Vec<c64>, Error> {
        let size = tests.len() * fields.len();
        let mut sums = vec![ZERO; self.grid.shape[0] * self.grid.shape[1] * size];
        let mut add = |_, point, form: &[c64]| {
            self.grid.shares(point, |value, share| {
                sums[value * size..].iter_mut().zip(form).for_each(|(sum, term)| *sum += share * self.factor * term);
            });
        };
        if size > 0 {
            Pairing { tests, fields }
                .visit(&self.difference, (&self.triangles, self.grid.is_smooth.then(|| self.grid.cells())), &mut add)
                .map_err(Error::no_answer)?;
        }
        Ok(sums)
    }

    /// The sum of all entries with erratic phases. Its error is about the root of the sum of their squared errors.
    pub fn sample(&self) -> Result<Vec<c64>, Error> {
        if self.fields.is_empty() {
            return Ok(Vec::new());
        }
        let mixed = |fields: &[Field], seed: f64| {
            [Field::combined(fields, (1..).map(|at| c64::cis(seed * f64::from(at * at))))]
        };
        self.between(&mixed(&self.tests, 0.9), &mixed(&self.fields, 1.3))
    }
}
