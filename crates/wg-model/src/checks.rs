//! Mistakes in the coefficients that only sampling shows.

use crate::Error;
use crate::Model;
use crate::analysis::Analysis;
use crate::materials::{Term, modulus, values};
use crate::model::at_line;
use wg_base::{Point, show_number, show_point};
use wg_dense::{c64, worst};
use wg_problem::{Formula, Problem, Translation};

/// Values that agree to this share of the largest are the same.
const SAME: f64 = 1e-8;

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

/// Warns where the junction is in physical units and a lead has been left at q = 1.
pub(crate) fn forgotten_leads(problem: &Problem) -> Vec<String> {
    // A barrier's q is near 0 where the energy nears its height, but it follows k, and is negative beyond.
    let formula = &problem.junction().q;
    let is_unit = |q: &c64| q.re > 0.0 && !(1e-4..=1e2).contains(&q.re);
    let is_barrier = problem.shares_with_k(formula);
    let Some(q) = formula.constant().filter(|q| is_unit(q) && !is_barrier) else { return Vec::new() };
    let forgotten = problem.leads().iter().filter(|lead| lead.part.q.constant() == Some(wg_dense::ONE));
    let warning = format!("this lead has q = 1 and the junction {}: leads do not inherit q and a", show_number(q.re));
    forgotten.map(|lead| at_line(problem, lead.place, &warning)).collect()
}

/// Checks that a lead's coefficients repeat as it says. Tells whether they are constant along it, and any warning.
pub(crate) fn repetition(model: &Model, analysis: &Analysis, index: usize) -> Result<(bool, Option<String>), Error> {
    let (problem, frame) = (&model.problem, model.geometry.frame(index));
    let lead = &problem.leads()[index];
    let (mut uniform, mut warning) = (true, None);
    for Term { name, formula, owner } in model.materials.terms_in(Some(index)) {
        let points = &analysis.points[owner];
        if formula.constant().is_some() || points.is_empty() {
            continue;
        }
        let along = Along { formula, outward: frame.outward, scale: largest(&values(formula, points)) };
        let mut translation = strip(model, index, points);
        let search = |translation: &Translation| {
            formula.departure(translation, SAME * along.scale).map(|pair| along.in_words(pair))
        };
        // A shape's own expression holds only inside it, and need not repeat.
        let numbers = &model.materials.parts[index + 1];
        let is_background = [numbers.medium, model.materials.media.len() + numbers.wall].contains(&owner);
        translation.endless = lead.period.is_none();
        let varies = along.difference(points, 0.37 * frame.period).or_else(|| search(&translation));
        uniform &= varies.is_none();
        if let (None, Some(difference)) = (lead.period, varies) {
            let message = format!("lead \"{}\": {name} varies along the lead, which has no period", lead.name);
            let help = format!("{name} {difference}; give the lead a `period`");
            return Err(problem.error_at(formula.place(), message).with_help(help).into());
        }
        if !is_background || lead.period.is_none() {
            continue;
        }
        (translation.periodic, translation.endless) = (true, true);
        let difference = along.difference(points, frame.period).or_else(|| search(&translation));
        let Some(difference) = difference else { continue };
        let message = format!("lead \"{}\": {name} does not have period {}", lead.name, show_number(frame.period));
        let face: Vec<Point> = points.iter().map(|&p| frame.to_global([0.0, frame.to_local(p)[1]])).collect();
        if along.joins_smoothly(&face, frame.period) {
            warning = Some(format!("{message}; it joins smoothly at the cell's faces, so its first cell is repeated"));
            continue;
        }
        let ratios = (1..=12).flat_map(|below| (1..=24).map(move |above| f64::from(above) / f64::from(below)));
        let few = &points[..points.len().min(300)];
        let periods =
            ratios.map(|ratio| ratio * frame.period).filter(|&period| along.difference(few, period).is_none());
        let hint =
            periods.min_by(f64::total_cmp).map(|period| format!("; it does repeat after {}", show_number(period)));
        let help = format!("{name} {difference}{}", hint.unwrap_or_default());
        return Err(problem.error_at(lead.period_place, message).with_help(help).into());
    }
    Ok((uniform, warning))
}

/// Any motion down a lead, across the port and whatever of these points lies beside it.
pub(crate) fn strip(model: &Model, lead: usize, points: &[Point]) -> Translation {
    let frame = model.geometry.frame(lead);
    let across = points.iter().map(|&point| frame.to_local(point)[1]);
    let ends = [across.clone().fold(0.0, f64::min), across.fold(frame.width, f64::max)];
    Translation::new(ends.map(|end| frame.to_global([0.0, end])), frame.outward.map(|part| part * frame.period))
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
        let (gap, &point) = pairs.map(|(a, b)| modulus(&(a - b))).zip(points).max_by(|a, b| a.0.total_cmp(&b.0))?;
        (!(gap <= SAME * self.scale)).then(|| self.in_words([point, self.moved(point, distance)]))
    }

    fn in_words(&self, [one, other]: [Point; 2]) -> String {
        let gap = (self.formula.at(one) - self.formula.at(other)).norm();
        format!("differs by {gap:.2e} between {} and {}", show_point(one), show_point(other))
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
    values.iter().map(modulus).fold(0.0, f64::max)
}
