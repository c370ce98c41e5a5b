//! A derivative at each resolution, and the error that it may have.

use crate::{Error, Gradient, Solution};
use wg_dense::{CMat, norm_max, worst};
use wg_fem::Field;
use wg_model::ErrorKind;
use wg_system::{Adjoint, PortSolution, System};

/// A gradient converges more slowly than S, so it may have this many times the tolerance, relative to its largest
/// entry. If it has more, `solve` tries once more at a hundredth of the tolerance, but not below 1e-10.
const SLACK: f64 = 100.0;
/// The differences' own rounding allows no less.
const LEAST_ERROR: f64 = 3e-7;

/// One resolution, solved.
pub(crate) struct Level<'a> {
    pub system: System<'a>,
    pub adjoint: Adjoint<'a>,
    pub s: CMat,
}

/// The derivative with respect to one parameter.
pub(super) struct Slope {
    /// At each level, the finest first.
    pub levels: Vec<CMat>,
    /// The error of its step.
    pub error: f64,
    /// How much of the parameter changes the problem by about all of itself.
    pub scale: f64,
    pub warnings: Vec<String>,
}

impl<'a> Level<'a> {
    /// The `ports` must have kept their fields.
    pub fn new(system: System<'a>, ports: &'a PortSolution) -> Result<Self, Error> {
        let s = ports.amplitudes().subcols(0, ports.channels()).to_owned();
        Ok(Self { system, adjoint: system.adjoint(ports)?, s })
    }

    /// A bound on the error that blocks of pixels leave in S, by the inequality of Cauchy and Schwarz.
    pub fn missed_in_blocks(&self) -> f64 {
        let weights = self.system.model.missed_in_blocks(self.system.spaces.junction.mesh());
        let largest =
            |fields: &[Field]| fields.iter().map(|field| field.weighted_norm_squared(&weights)).fold(0.0, worst);
        let forward = largest(&self.adjoint.fields);
        let backward =
            if self.system.materials.operator.is_symmetric() { forward } else { largest(&self.adjoint.tests) };
        0.5 * (forward * backward).sqrt()
    }

    pub fn resolution(&self) -> wg_system::Level {
        self.system.spaces.level
    }
}

impl Slope {
    /// Returns its shortfall, if it has one.
    pub fn add_to(self, solution: &mut Solution, name: &str, tolerance: f64) -> Result<Option<Error>, Error> {
        let fine = &self.levels[0];
        let size = norm_max(fine.as_ref());
        let error_estimate =
            self.error + self.levels.get(1).map_or(f64::INFINITY, |coarse| norm_max((coarse - fine).as_ref()));
        if !size.is_finite() || error_estimate.is_nan() {
            return Err(Error::no_answer("it is not a number"));
        }
        let matrix = Some(fine.row_iter().map(|row| row.iter().copied().collect()).collect());
        solution.gradients.push(Gradient { name: name.to_owned(), matrix, error_estimate });
        solution.warnings.extend(self.warnings);
        let falls_short = self.levels.len() > 1 && error_estimate > allowed(tolerance, size, self.scale);
        Ok(falls_short.then(|| shortfall(name, error_estimate, size)))
    }
}

/// The error that a gradient of this size may have, where `scale` of its parameter changes the whole problem.
pub(super) fn allowed(tolerance: f64, size: f64, scale: f64) -> f64 {
    (SLACK * tolerance).max(LEAST_ERROR) * size.max(0.01 / scale)
}

pub(super) fn shortfall(name: &str, error: f64, size: f64) -> Error {
    let cause = format!(
        "the gradient with respect to `{name}` has an estimated error of {error:.1e}, and its largest entry is {size:.1e}"
    );
    Error::new(ErrorKind::Inaccurate, cause)
}
