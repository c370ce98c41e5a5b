//! A junction at many values of k or of a parameter.
//!
//! Where only coefficients change, the meshes are kept, each resolution is solved at a few values, and a rational
//! function gives the rest. Where shapes move, the function goes through whole solves. Any value that this
//! does not bring within the tolerance is solved on its own.

mod audit;
mod census;
mod coefficients;
mod curve;
mod cut_offs;
mod folder;
mod groups;
mod identity;
mod interval;
mod lookout;
mod meshes;
mod migration;
mod numbers;
mod pieces;
mod rational;
mod resolution;
mod runner;
mod sample;
mod shapes;
mod steady;

pub use folder::SweepFolder;
pub use sample::Sample;

use crate::{Error, ErrorKind, Options, Problem, Solution, limits};
use runner::Runner;
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

/// A point that missed the tolerance keeps its figures only up to this estimate. Few who read a column look for marks.
const LARGEST_SHOWN_ERROR: f64 = 1e-5;

/// Rising or falling values of `k` or of a parameter.
#[derive(Debug, Clone, PartialEq)]
pub struct SweepRange {
    name: String,
    values: Vec<f64>,
}

/// The points of a sweep, in the order of its range.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Sweep {
    /// The name of what was varied.
    pub parameter: String,
    /// The finite element solves that it rests on, stored ones included. A value that is solved at two resolutions
    /// on kept meshes counts twice, and one that is left to [`crate::solve`] counts once.
    pub solves: usize,
    /// One for each value.
    pub points: Vec<SweepPoint>,
}

/// One value of a sweep. It has a solution or an error, or both if it missed the tolerance but is right to 1e-5.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SweepPoint {
    /// The value of the varied parameter.
    pub value: f64,
    /// The answer, without a field. A channel's name stays with its mode from point to point.
    ///
    /// Each channel's sign continues the point before. A uniform lead's channels have the order that [`crate::solve`]
    /// gives them, and a periodic lead's are in the order of their names.
    pub solution: Option<Solution>,
    /// Why there is no answer, or none within the tolerance.
    pub error: Option<Error>,
}

/// How far a sweep has come in one of its passes over the values.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct SweepProgress {
    /// The order of the elements, or none where each solve has its own.
    pub order: Option<usize>,
    /// The values that this pass has finished.
    pub done: usize,
    /// The values of this pass.
    pub total: usize,
}

/// Follows a sweep, from any of its threads.
pub trait SweepWatcher: Sync {
    /// Takes a solve that has just finished. An error stops the sweep with that message.
    fn store(&self, _sample: &Sample) -> Result<(), String> {
        Ok(())
    }

    /// Hears of progress.
    fn progress(&self, _progress: SweepProgress) {}
}

impl SweepWatcher for () {}

impl SweepPoint {
    fn new(value: f64, outcome: Result<Solution, Error>) -> Self {
        match outcome {
            Ok(solution) => Self { value, solution: Some(solution), error: None },
            Err(error) => {
                let solution = error.best().filter(|best| best.error_estimate <= LARGEST_SHOWN_ERROR).cloned();
                Self { value, solution, error: Some(Error::new(error.kind(), error)) }
            }
        }
    }
}

impl Sweep {
    /// What `waveguide sweep --json` prints.
    pub fn to_json(&self) -> Value {
        json!(self)
    }
}

impl Serialize for SweepPoint {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Record<'a> {
            value: f64,
            #[serde(flatten)]
            solution: Option<&'a Solution>,
            /// A solution has this key itself.
            #[serde(skip_serializing_if = "Option::is_none")]
            tolerance_met: Option<bool>,
            error: Option<String>,
        }
        let (solution, error) = (self.solution.as_ref(), self.error.as_ref().map(Error::to_string));
        let tolerance_met = solution.is_none().then_some(false);
        Record { value: self.value, solution, tolerance_met, error }.serialize(serializer)
    }
}

impl SweepRange {
    /// `count` values from `from` to `to`, which may be the smaller. A single value is `from`.
    pub fn new(name: &str, from: f64, to: f64, count: usize) -> Result<Self, Error> {
        if !(1..=limits::SWEEP_POINTS).contains(&count) {
            let kind = if count == 0 { ErrorKind::Input } else { ErrorKind::TooLarge };
            return Err(Error::new(
                kind,
                format!("a sweep has from 1 to {} points, not {count}", limits::SWEEP_POINTS),
            ));
        }
        if !(to - from).is_finite() {
            return Err(Error::input(format!("a sweep must have finite ends, not {from} and {to}")));
        }
        let value = |index: usize| {
            let value = from + (to - from) * (index as f64 / (count - 1) as f64);
            // Rounded at the ends' fifteenth digit, so that 0.3 is not 0.30000000000000004, nor 0 1e-17.
            let digits = 14.0 - (from.abs().max(to.abs()).log10().floor() - value.abs().log10().floor());
            match index {
                0 => from,
                _ if index == count - 1 => to,
                _ if digits >= 0.0 => format!("{value:.*e}", digits as usize).parse().unwrap_or(value),
                _ => 0.0,
            }
        };
        let values: Vec<f64> = (0..count).map(value).collect();
        if values.windows(2).any(|pair| pair[0] == pair[1] || (pair[0] < pair[1]) != (from < to)) {
            return Err(Error::input(format!("there are not {count} different values from {from} to {to}")));
        }
        Ok(Self { name: name.trim().to_owned(), values })
    }

    /// The name of what is varied.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its values.
    pub fn values(&self) -> &[f64] {
        &self.values
    }
}

/// Solves a problem at every value of a range, each to the tolerance of the options.
///
/// A value with no answer is marked, and the rest go on. It is an error only if the input is bad at every value.
///
/// ```
/// use wg_solve::{Options, Problem, SweepRange, sweep};
///
/// # fn main() -> Result<(), wg_solve::Error> {
/// let stub = r#"
///     version = 1
///     k = 4
///     junction.shape = [{ rectangle = [[0, 0], [1, 1]] }]
///     lead = [{ name = "east", port = [[1, 0], [1, 1]] }]
/// "#;
/// let range = SweepRange::new("k", 4.0, 5.0, 101)?;
/// for point in sweep(&Problem::parse("stub.toml", stub)?, &range, &Options::default())?.points {
///     assert!(point.solution.is_some_and(|solution| (solution.s(0, 0).norm() - 1.0).abs() < 1e-6));
/// }
/// # Ok(())
/// # }
/// ```
pub fn sweep(problem: &Problem, range: &SweepRange, options: &Options) -> Result<Sweep, Error> {
    resume_sweep(problem, range, options, Vec::new(), &())
}

/// The same as [`sweep`], with a watcher, and with the samples that the watcher of an earlier run stored.
///
/// The caller answers for that run having had the same problem, range and options, which a [`SweepFolder`] checks.
/// The result is then that of an unbroken run, to the last bit.
pub fn resume_sweep(
    problem: &Problem,
    range: &SweepRange,
    options: &Options,
    stored: Vec<Sample>,
    watcher: &dyn SweepWatcher,
) -> Result<Sweep, Error> {
    options.request()?;
    let mut options = options.clone();
    (options.fields, options.incoming, options.gradient) = (false, None, Vec::new());
    let runner = Runner::new(problem, range, &options, stored, watcher);
    let mut fitted = meshes::on_kept_meshes(&runner)?;
    shapes::between_solves(&runner, &mut fitted)?;
    let mut outcomes: Vec<_> = fitted.into_iter().map(|found| found.map(Ok)).collect();
    let left: Vec<usize> = (0..outcomes.len()).filter(|&index| outcomes[index].is_none()).collect();
    for (&index, outcome) in left.iter().zip(runner.solve_each(&left)?) {
        outcomes[index] = Some(outcome);
    }
    let point = |(&value, outcome): (&f64, Result<Solution, Error>)| SweepPoint::new(value, outcome);
    let mut points: Vec<SweepPoint> = range.values.iter().zip(outcomes.into_iter().flatten()).map(point).collect();
    let is_refusal = |error: &&Error| !runner::is_verdict(error);
    let refusals: Option<Vec<&Error>> = points.iter().map(|point| point.error.as_ref().filter(is_refusal)).collect();
    if let Some(refusals) = refusals {
        return Err(refusals[0].clone());
    }
    identity::follow(points.iter_mut().filter_map(|point| point.solution.as_mut()));
    Ok(Sweep { parameter: range.name.clone(), points, solves: runner.solves() })
}
