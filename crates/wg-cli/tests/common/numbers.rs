//! Comparing JSON results.

use crate::common::run;
use serde_json::Value;
use std::process::Command;

/// The result of a command that must succeed.
pub fn json(command: &mut Command) -> Value {
    let run = run(command.arg("--json"));
    assert_eq!(run.status, Some(0), "{command:?}\n{}", run.stderr);
    serde_json::from_str(&run.stdout).unwrap()
}

/// Whether nested arrays of numbers have one shape, and agree. NaN is `null` in JSON, and agrees with nothing.
pub fn agree(a: &Value, b: &Value, tolerance: f64) -> bool {
    match (a, b) {
        (Value::Array(a), Value::Array(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| agree(a, b, tolerance))
        }
        _ => a.as_f64().zip(b.as_f64()).is_some_and(|(a, b)| (a - b).abs() <= tolerance),
    }
}
