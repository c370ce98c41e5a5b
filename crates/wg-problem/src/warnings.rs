//! Things that are allowed, but probably not meant.

use crate::document::Document;
use crate::error::{Source, shown};
use crate::expression::{Expression, Names};
use crate::uses::used_by;
use crate::{Boundary, Formula, Part};

/// Constant coefficients that amplify. One that varies has to be sampled, which is the solver's job.
pub(crate) fn gain<'a>(source: &Source, parts: impl Iterator<Item = &'a Part>) -> Vec<String> {
    // Each warning scans the file for its line, and a few make the point.
    const MOST: usize = 10;
    let mut coefficients: Vec<(&str, f64, &Formula)> = Vec::new();
    for part in parts {
        let in_shapes = part.shapes.iter().map(|shape| (shape.q.as_ref(), shape.a.as_ref()));
        for (q, a) in [(Some(&part.q), Some(&part.a))].into_iter().chain(in_shapes) {
            coefficients.extend(q.map(|q| ("q", 1.0, q)).into_iter().chain(a.map(|a| ("a", -1.0, a))));
        }
        // Only a wall that is written here, and not one that a lead inherits.
        for wall in part.shapes.iter().flat_map(|shape| &shape.boundary).chain([&part.boundary]) {
            if let Boundary::Robin(g) = wall
                && !coefficients.iter().any(|known| known.2.place() == g.place())
            {
                coefficients.push(("g", 1.0, g));
            }
        }
    }
    let warning = |(name, sign_of_loss, formula): (&str, f64, &Formula)| {
        let value = formula.constant().filter(|value| sign_of_loss * value.im < -1e-14 * value.re.abs())?;
        let loss = if name == "g" { "Re Z > 0 or Im g > 0, where g = ik/Z" } else { "Im q > 0 or Im a < 0" };
        Some(format!(
            "{}:{}: Im {name} = {} is gain. Time goes as exp(-iωt) here, so loss is {loss}; \
             conjugate a value that was given for exp(+jωt)",
            source.name,
            source.line_of(formula.place())?,
            shown(value.im)
        ))
    };
    coefficients.into_iter().filter_map(warning).take(MOST).collect()
}

/// Settings that nothing uses. `definitions` are those in force, and `set` are the replaced ones.
pub(crate) fn settings(document: &Document, definitions: &[&Expression], set: &[usize]) -> Vec<String> {
    if set.is_empty() {
        return Vec::new();
    }
    let all = [document.coefficients(), document.geometry(), vec![definitions[Names::K]]].concat();
    let is_used = used_by(all, definitions);
    let idle = set.iter().filter(|&&position| position != Names::K && !is_used[position]);
    idle.map(|&position| {
        format!("setting `{}` changes nothing, because nothing uses it", document.names.name(position))
    })
    .collect()
}
