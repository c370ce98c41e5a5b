//! A problem over a range of k, on one mesh.

use crate::{Error, Options, Point, Problem};
use std::sync::Arc;
use wg_base::{show_number, show_point};
use wg_mesh::Mapped;
use wg_model::{Materials, Model};
use wg_problem::Formula;
use wg_system::Discretisation;

/// A range that starts at 0 starts at this share of its end, where k² is still well above rounding.
const LOWEST: f64 = 2e-5;
/// A dispersive q is followed through the range at about this many points of its medium.
const POINTS_FOLLOWED: usize = 40;

/// The model is that of the highest k, which needs the finest mesh.
pub(super) struct Range {
    pub model: Arc<Model>,
    pub ends: [f64; 2],
}

impl Range {
    pub fn new(problem: &Problem, [from, to]: [f64; 2], options: &Options) -> Result<Self, Error> {
        if !(0.0 <= from && from < to && to.is_finite()) {
            return Err(Error::input(format!(
                "the range of k is from {} to {}, but must start at 0 or above, and rise",
                show_number(from),
                show_number(to)
            )));
        }
        let ends = [from.max(LOWEST * to), to];
        if problem.geometry_depends_on_k() {
            return Err(Error::input("the geometry depends on k, so k cannot be searched on one mesh"));
        }
        Ok(Self { model: Arc::new(Model::for_range(problem, ends, &options.request()?)?), ends })
    }

    pub fn materials(&self, k: f64) -> Result<Materials, Error> {
        Ok(Materials::new(&self.model.problem.with("k", k)?)?)
    }

    /// How closely a wavenumber is found at one resolution.
    pub fn precision(&self) -> f64 {
        1e-12 * self.ends[1]
    }

    /// Counting needs real coefficients, a positive `a`, and eigenvalues that only fall as k rises.
    pub fn check_countable(&self, spaces: &Discretisation, lead: Option<usize>) -> Result<(), Error> {
        let (model, mesh) = (&self.model, lead.map_or(&spaces.junction, |lead| &spaces.cells[lead]).mesh());
        let mut points: Vec<Vec<Point>> = vec![Vec::new(); model.materials.media.len()];
        let mut mapped = [Mapped::default(); 3];
        for triangle in 0..mesh.triangles().len() {
            mesh.map(triangle, &[[0.2, 0.15], [0.65, 0.2], [0.15, 0.65]], &mut mapped);
            points[mesh.medium(triangle)].extend(mapped.map(|at| at.point));
        }
        let refuse = |formula: &Formula, message: String| Err(model.problem.error_at(formula.place(), message).into());
        for (id, points) in points.iter().enumerate().filter(|(_, points)| !points.is_empty()) {
            let points = if model.points[id].is_empty() { points } else { &model.points[id] };
            let (medium, sampled) = (&model.materials.media[id], &model.materials.equation.media[id]);
            if let Some(at) = sampled.b.sample(points).iter().position(|b| b.im != 0.0) {
                let at = show_point(points[at]);
                return refuse(
                    &medium.q,
                    format!("q is complex at {at}: with loss there are no bands, and nothing is trapped"),
                );
            }
            if let Some(at) = sampled.a.sample(points).iter().position(|a| a.im != 0.0 || a.re <= 0.0) {
                return refuse(
                    &medium.a,
                    format!("a is not positive at {}, so modes cannot be counted", show_point(points[at])),
                );
            }
            if medium.a.depends_on_k() {
                return refuse(&medium.a, "a depends on k, so modes cannot be counted; `sweep` can vary k".into());
            }
            if let Some(k) = medium.q.depends_on_k().then(|| self.falls_at(&medium.q, points)).transpose()?.flatten() {
                let cause = format!("k² q falls, or is complex, near k = {}", show_number(k));
                return refuse(&medium.q, format!("{cause}, so modes cannot be counted; `sweep` can vary k"));
            }
        }
        Ok(())
    }

    fn falls_at(&self, q: &Formula, points: &[Point]) -> Result<Option<f64>, Error> {
        let dispersion = self.model.problem.dispersion(q)?;
        let slope = dispersion.derivative();
        let stride = if dispersion.varies_in_space() { points.len().div_ceil(POINTS_FOLLOWED) } else { points.len() };
        for &point in points.iter().step_by(stride) {
            let mut before = f64::NEG_INFINITY;
            for k in dispersion.telling_wavenumbers(point, self.ends) {
                let (b, rest) = (k * k * dispersion.at(point, k), k.powi(3) * slope.at(point, k).re);
                let slack = 1e-12 * b.re.abs();
                if b.im != 0.0 || !(b.re >= before - slack) || 2.0 * b.re + rest < -10.0 * slack {
                    return Ok(Some(k));
                }
                before = b.re;
            }
        }
        Ok(None)
    }
}
