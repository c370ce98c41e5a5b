//! Mistakes in the coefficients that only sampling shows.

use crate::Error;
use crate::Model;
use crate::analysis::Analysis;
use crate::materials::modulus;
use crate::model::at_line;
use wg_base::show_point;
use wg_dense::c64;

/// Warns of gain in an expression. The reader has seen to constants.
pub(crate) fn gain(model: &Model, analysis: &Analysis) -> Vec<String> {
    let mut warnings = Vec::new();
    for term in model.materials.terms().filter(|term| term.formula.constant().is_none()) {
        let (sign, loss) = match term.name {
            "q" => (-1.0, "Im q > 0 and Im a < 0"),
            "a" => (1.0, "Im q > 0 and Im a < 0"),
            "g" => (-1.0, "Re Z > 0 or Im g > 0, where g = ik/Z"),
            _ => continue,
        };
        let (points, name) = (&analysis.points[term.owner], term.name);
        let sampled = term.values(points);
        let noise = 1e-13 * largest(&sampled);
        if let Some(at) = sampled.iter().position(|value| sign * value.im > noise) {
            let at = show_point(points[at]);
            let warning = format!("{name} has gain at {at}; time goes as e^(-iωt) here, so loss is {loss}");
            warnings.push(at_line(&model.problem, term.formula.place(), &warning));
        }
    }
    warnings.dedup();
    warnings
}

/// Refuses a tensor in which waves of any length travel, and warns of one with gain.
pub(crate) fn tensors(model: &Model, analysis: &Analysis) -> Result<Vec<String>, Error> {
    let mut warnings = Vec::new();
    for (medium, points) in model.materials.media.iter().zip(&analysis.points) {
        let Some([xy, yy]) = &medium.anisotropy else { continue };
        let is_constant = [&medium.a, xy, yy].iter().all(|entry| entry.constant().is_some());
        let mut has_gain = false;
        for &point in if is_constant { &[[0.0; 2]] } else { &points[..] } {
            let [xx, xy, yy] = [&medium.a, xy, yy].map(|entry| entry.at(point));
            // The slopes t for which (1, t) a (1, t)ᵀ vanishes must lie on the two sides of the real axis.
            let [first, second] = [1.0, -1.0].map(|sign| (sign * (xy * xy - xx * yy).sqrt() - xy) / yy);
            if !(first.im * second.im < -1e-12 * (first * second).norm()) {
                let place = if is_constant { String::new() } else { format!(" at {}", show_point(point)) };
                let error = model.problem.error_at(medium.a.place(), format!("the tensor `a` is not definite{place}"));
                return Err(error
                    .with_help("in a hyperbolic medium waves of any length travel, which no mesh resolves")
                    .into());
            }
            has_gain |= xx.im + yy.im + (xx.im - yy.im).hypot(2.0 * xy.im) > 1e-13 * (xx.norm() + yy.norm());
        }
        let warning = "the tensor `a` has gain in some direction; time goes as e^(-iωt) here, so loss is Im a < 0";
        warnings.extend(has_gain.then(|| at_line(&model.problem, medium.a.place(), warning)));
    }
    warnings.dedup();
    Ok(warnings)
}

fn largest(values: &[c64]) -> f64 {
    values.iter().map(modulus).fold(0.0, f64::max)
}
