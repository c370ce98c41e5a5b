//! A problem's coefficients at another k, which may be complex.

use num_complex::Complex64;

use crate::expression::{Names, PARAMETER, Program};
use crate::{Error, Formula, Problem};

/// A frequency is followed to its new value in this many stages, so that Newton's iteration starts near.
const STAGES: i32 = 12;

/// A problem at another k. A frequency that k is computed from follows it, as in [`Problem::slope_in_k`].
pub struct Continuation<'a> {
    problem: &'a Problem,
    k: Complex64,
    /// The constant that is changed, and its value.
    free: (usize, Complex64),
}

impl Problem {
    /// Its coefficients at another k.
    pub fn continued(&self, k: Complex64) -> Continuation<'_> {
        let frequency = || {
            let [position] = self.behind_k()[..] else { return None };
            let (program, start) = self.freeing(self.definition(Names::K), position).ok()?;
            Some((position, inverse(&program, start, k)?))
        };
        Continuation { problem: self, k, free: frequency().unwrap_or((Names::K, k)) }
    }
}

impl Continuation<'_> {
    /// The wavenumber.
    pub fn k(&self) -> Complex64 {
        self.k
    }

    /// The problem itself at the real part of that.
    pub fn problem(&self) -> Result<Problem, Error> {
        self.problem.with_at(self.free.0, self.free.1.re)
    }

    /// One of the problem's coefficients.
    pub fn formula(&self, formula: &Formula) -> Result<Formula, Error> {
        if formula.expression.constants().next().is_none() {
            return Ok(formula.clone());
        }
        let program = self.problem.freeing(&formula.expression, self.free.0)?.0.fixing(self.free.1);
        Ok(Formula::new(program, formula.depends_on_k(), formula.expression.clone()))
    }

    /// Whether a coefficient changes with k at all.
    pub fn changes(&self, formula: &Formula) -> Result<bool, Error> {
        Ok(self.problem.freeing(&formula.expression, self.free.0)?.0.uses(PARAMETER))
    }

    /// The name of a function such as `abs` by which a coefficient depends on k, though not analytically.
    pub fn obstacle(&self, formula: &Formula) -> Result<Option<&'static str>, Error> {
        Ok(self.problem.freeing(&formula.expression, self.free.0)?.0.not_analytic_in(PARAMETER))
    }
}

/// Where a program of the parameter alone has the `wanted` value.
fn inverse(program: &Program, mut at: Complex64, wanted: Complex64) -> Option<Complex64> {
    let (slope, value) = (program.derivative(PARAMETER), |of: &Program, at: Complex64| of.fixing(at).constant());
    let first = value(program, at)?;
    for stage in 1..=STAGES + 5 {
        let target =
            if stage < STAGES { first * (wanted / first).powf(f64::from(stage) / f64::from(STAGES)) } else { wanted };
        // On logarithms, a power law takes one step.
        let here = value(program, at)?;
        at *= ((target / here).ln() * here / (at * value(&slope, at)?)).exp();
    }
    ((value(program, at)? - wanted).norm() <= 1e-14 * wanted.norm()).then_some(at)
}
