//! A seeded survey of paired problems. Each is asked in two ways that must agree, and neither may be refused.
//!
//! The error estimate compares two resolutions, and is blind to what both share. The two ways of a pair share less.

mod ask;
mod compare;
mod device;
mod grating;
mod leaning;
mod pairs;
mod physical;
mod vectors;

pub use ask::{Command, Question, Solver};
pub use pairs::{KINDS, Pair};

use compare::{agree, largest, numbers, within};
use pairs::Relation;
use serde_json::{Value, json};

impl Pair {
    /// Asks its questions, and compares the answers.
    ///
    /// # Errors
    /// The refusal, or the number in which the answers disagree.
    pub fn check(&self, solver: &Solver) -> Result<(), String> {
        let ask = |question| solver.ask(question).map_err(|cause| format!("refused: {}", cause.trim_end()));
        let answers: Vec<Value> = self.questions.iter().map(ask).collect::<Result<_, _>>()?;
        let tolerance = self.questions.iter().map(|question| question.tolerance).fold(0.0, f64::max);
        let (first, rest) = (&answers[0], &answers[1..]);
        match &self.relation {
            Relation::Alike(likeness) => rest.iter().try_for_each(|other| agree(first, other, *likeness, tolerance)),
            Relation::Scaled(likeness) => {
                let without_k = |answer: &Value| {
                    let kept = answer.as_object().into_iter().flatten().filter(|entry| entry.0 != "k");
                    Value::from_iter(kept.map(|(key, value)| (key.clone(), value.clone())))
                };
                agree(&without_k(first), &without_k(&rest[0]), *likeness, tolerance)
            }
            Relation::Points(indices) => {
                let at_point =
                    |(&at, single)| agree(&first["points"][at], single, compare::Likeness::Powers, tolerance);
                indices.iter().zip(rest).try_for_each(at_point)
            }
            Relation::Differences(step) => against_differences(first, rest, *step, tolerance),
            Relation::Indices => within(&first["n_eff"], &rest[0]["n_eff"], 2.0 * tolerance, "n_eff"),
            Relation::Polarisations => {
                let (whole, mut parts) = (moduli(first), rest.iter().flat_map(moduli).collect::<Vec<f64>>());
                // What passes between the two polarisations is zero.
                parts.resize(whole.len().max(parts.len()), 0.0);
                let [whole, parts] = [whole, parts].map(|mut sizes| {
                    sizes.sort_by(f64::total_cmp);
                    json!(sizes)
                });
                within(&whole, &parts, 2.0 * tolerance, "the moduli of S")
            }
            Relation::TrappedPoles => {
                let poles =
                    rest[0]["k"].as_array().into_iter().flatten().zip(rest[0]["q"].as_array().into_iter().flatten());
                let real: Value = poles.filter(|(_, q)| q.is_null()).map(|(k, _)| k[0].clone()).collect();
                within(&first["k"], &real, 2.0 * tolerance * largest(&real), "the trapped k")
            }
        }
    }
}

fn moduli(answer: &Value) -> Vec<f64> {
    numbers(&answer["s_matrix"]).chunks(2).map(|parts| parts[0].hypot(parts[1])).collect()
}

/// `solves` are two steps below the value, one below, one above and two above.
fn against_differences(first: &Value, solves: &[Value], step: f64, tolerance: f64) -> Result<(), String> {
    let s: Vec<Vec<f64>> = solves.iter().map(|solve| numbers(&solve["s_matrix"])).collect();
    let gradient = numbers(&first["gradient"]);
    if s.iter().any(|s| s.len() != gradient.len()) {
        return Err("the channels change within the step".into());
    }
    let near = (0..gradient.len()).map(|at| (s[2][at] - s[1][at]) / (2.0 * step));
    let far = (0..gradient.len()).map(|at| (s[3][at] - s[0][at]) / (4.0 * step));
    let curvature: Vec<f64> = near.clone().zip(far).map(|(near, far)| (near - far) / 3.0).collect();
    let extrapolated: Vec<f64> = near.zip(&curvature).map(|(near, curvature)| near + curvature).collect();
    // The gradient's own allowance, and the two errors of the differences.
    let allowed =
        100.0 * tolerance * largest(&first["gradient"]) + 2.0 * tolerance / step + 0.3 * largest(&json!(curvature));
    within(&json!(gradient), &json!(extrapolated), allowed, "the gradient")
}
