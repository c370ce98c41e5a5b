//! Mistakes in the coefficients that only sampling shows.

use super::materials::values;
use super::survey::Survey;
use super::{Model, number, show};
use crate::{Error, Point};
use wg_dense::{c64, worst};
use wg_problem::Formula;

/// Values that agree to this share of the largest are the same.
const SAME: f64 = 1e-8;

/// Refuses an `a` that vanishes, and warns of gain.
pub(super) fn coefficients(model: &Model, survey: &Survey) -> Result<Vec<String>, Error> {
    let mut warnings = Vec::new();
    for (medium, points) in model.materials.media.iter().zip(&survey.points).filter(|pair| !pair.1.is_empty()) {
        let a = values(&medium.a, points);
        let least = (0..a.len()).min_by(|&i, &j| a[i].norm().total_cmp(&a[j].norm())).unwrap_or(0);
        let changes_sign = a.iter().all(|a| a.im == 0.0) && a.iter().any(|other| other.re * a[0].re < 0.0);
        if changes_sign || a[least].norm() <= 1e-14 * largest(&a) {
            let error = model.problem.error_at(medium.a.place(), format!("a is 0 at or near {}", show(points[least])));
            return Err(error
                .with_help("the equation is singular there; a may change sign only at the edge of a shape")
                .into());
        }
        for (name, formula, sign) in [("q", &medium.q, -1.0), ("a", &medium.a, 1.0)] {
            let sampled = values(formula, points);
            let noise = 1e-13 * largest(&sampled);
            if let (None, Some(at)) = (formula.constant(), sampled.iter().position(|value| sign * value.im > noise)) {
                warnings.push(format!(
                    "line {}: {name} has gain at {}; time goes as e^(-iωt) here, so loss is Im q > 0 and Im a < 0",
                    model.problem.line_of(formula.place()).unwrap_or_default(),
                    show(points[at])
                ));
            }
        }
    }
    warnings.dedup();
    Ok(warnings)
}

/// Checks that a lead's coefficients repeat as it says. Tells whether they are constant along it, and any warning.
pub(super) fn repetition(model: &Model, survey: &Survey, index: usize) -> Result<(bool, Option<String>), Error> {
    let (problem, frame) = (&model.problem, model.geometry.frame(index));
    let lead = &problem.leads()[index];
    let (mut uniform, mut warning) = (true, None);
    for (id, medium) in model.materials.media.iter().enumerate().filter(|(_, medium)| medium.lead == Some(index)) {
        for (name, formula) in [("q", &medium.q), ("a", &medium.a)] {
            let points = &survey.points[id];
            if formula.constant().is_some() || points.is_empty() {
                continue;
            }
            let along = Along { formula, outward: frame.outward, scale: largest(&values(formula, points)) };
            let distances = [0.037, 0.31, 1.13, 2.9, 17.3, 211.7].map(|share| share * frame.width);
            let varies = distances.iter().find_map(|&distance| along.difference(points, distance));
            uniform &= varies.is_none();
            if let (None, Some(difference)) = (lead.period, varies) {
                let message = format!("lead \"{}\": {name} varies along the lead, which has no period", lead.name);
                let help = format!("{name} {difference}; give the lead a `period`");
                return Err(problem.error_at(formula.place(), message).with_help(help).into());
            }
            // A shape's own expression holds only inside it, and need not repeat.
            let is_background = id == model.materials.parts[index + 1].medium;
            let Some(difference) = along.difference(points, frame.period).filter(|_| is_background) else { continue };
            let message = format!("lead \"{}\": {name} does not have period {}", lead.name, number(frame.period));
            let face: Vec<Point> = points.iter().map(|&p| frame.to_global([0.0, frame.to_local(p)[1]])).collect();
            if along.joins_smoothly(&face, frame.period) {
                warning =
                    Some(format!("{message}; it joins smoothly at the cell's faces, so its first cell is repeated"));
                continue;
            }
            let ratios = (1..=12).flat_map(|below| (1..=24).map(move |above| f64::from(above) / f64::from(below)));
            let few = &points[..points.len().min(300)];
            let periods =
                ratios.map(|ratio| ratio * frame.period).filter(|&period| along.difference(few, period).is_none());
            let hint =
                periods.min_by(f64::total_cmp).map(|period| format!("; it does repeat after {}", number(period)));
            let help = format!("{name} {difference}{}", hint.unwrap_or_default());
            return Err(problem.error_at(lead.period_place, message).with_help(help).into());
        }
    }
    Ok((uniform, warning))
}

struct Along<'a> {
    formula: &'a Formula,
    outward: Point,
    scale: f64,
}

impl Along<'_> {
    fn moved(&self, point: Point, distance: f64) -> Point {
        [0, 1].map(|c| point[c] + distance * self.outward[c])
    }

    fn values(&self, points: &[Point], distance: f64) -> Vec<c64> {
        values(self.formula, &points.iter().map(|&point| self.moved(point, distance)).collect::<Vec<_>>())
    }

    /// The largest difference from the points moved down the lead, in words, unless there is none.
    fn difference(&self, points: &[Point], distance: f64) -> Option<String> {
        let pairs = self.values(points, 0.0).into_iter().zip(self.values(points, distance));
        let (gap, &point) = pairs.map(|(a, b)| (a - b).norm()).zip(points).max_by(|a, b| a.0.total_cmp(&b.0))?;
        let between = format!("{} and {}", show(point), show(self.moved(point, distance)));
        (!(gap <= SAME * self.scale)).then(|| format!("differs by {gap:.2e} between {between}"))
    }

    /// Whether the values, and roughly the slopes, are the same on a face and one period on, as with a bump per cell.
    fn joins_smoothly(&self, face: &[Point], period: f64) -> bool {
        let step = 1e-4 * period;
        let [near, inside_near, inside_far, far] =
            [0.0, step, period - step, period].map(|depth| self.values(face, depth));
        let middle = (1..8).flat_map(|i| self.values(face, period * f64::from(i) / 8.0).into_iter().zip(near.clone()));
        let variation = middle.map(|(a, b)| (a - b).norm()).fold(0.0, worst);
        let kink = |i: usize| ((inside_near[i] - near[i]) - (far[i] - inside_far[i])).norm() * period / step;
        (0..face.len()).all(|i| (near[i] - far[i]).norm() <= 1e-4 * variation && kink(i) <= 0.05 * variation)
    }
}

fn largest(values: &[c64]) -> f64 {
    values.iter().map(|value| value.norm()).fold(0.0, f64::max)
}
