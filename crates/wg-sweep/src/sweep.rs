//! A sweep from its range to its points.

use crate::runner::Runner;
use crate::{Sample, SweepRange, SweepWatcher, identity, meshes, shapes};
use serde::{Serialize, Serializer};
use serde_json::{Value, json};
use wg_problem::Problem;
use wg_scatter::{Error, Solution};
use wg_system::Options;

/// A point that missed the tolerance keeps its figures only up to this estimate. Few who read a column look for marks.
const LARGEST_SHOWN_ERROR: f64 = 1e-5;

/// The points of a sweep, in the order of its range.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Sweep {
    /// The name of what was varied.
    pub parameter: String,
    /// The finite element solves that it rests on, stored ones included. A value that is solved at two resolutions
    /// on kept meshes counts twice, and one that is left to [`wg_scatter::solve`] counts once.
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
    /// Each channel's sign continues the point before. A uniform lead's channels have the order that [`wg_scatter::solve`]
    /// gives them, and a periodic lead's are in the order of their names.
    pub solution: Option<Solution>,
    /// Why there is no answer, or none within the tolerance.
    pub error: Option<Error>,
}

impl SweepPoint {
    pub(crate) fn new(value: f64, outcome: Result<Solution, Error>) -> Self {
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
/// The caller answers for that run having had the same problem, range and options, which a `SweepFolder` checks.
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
    options.fields = false;
    let runner = Runner::new(problem, range, &options, stored, watcher);
    // A far field and a gradient need solved fields, which no fit has.
    let mut fitted = vec![None; range.values.len()];
    if !options.far_field && options.gradient.is_empty() {
        fitted = meshes::on_kept_meshes(&runner)?;
        shapes::between_solves(&runner, &mut fitted)?;
    }
    let mut outcomes: Vec<_> = fitted.into_iter().map(|found| found.map(Ok)).collect();
    let left: Vec<usize> = (0..outcomes.len()).filter(|&index| outcomes[index].is_none()).collect();
    for (&index, outcome) in left.iter().zip(runner.solve_each(&left)?) {
        outcomes[index] = Some(outcome);
    }
    let point = |(&value, outcome): (&f64, Result<Solution, Error>)| SweepPoint::new(value, outcome);
    let mut points: Vec<SweepPoint> = range.values.iter().zip(outcomes.into_iter().flatten()).map(point).collect();
    let is_refusal = |error: &&Error| !crate::sample::is_verdict(error);
    let refusals: Option<Vec<&Error>> = points.iter().map(|point| point.error.as_ref().filter(is_refusal)).collect();
    if let Some(refusals) = refusals {
        return Err(refusals[0].clone());
    }
    identity::follow(points.iter_mut().filter_map(|point| point.solution.as_mut()));
    Ok(Sweep { parameter: range.name.clone(), points, solves: runner.solves() })
}
