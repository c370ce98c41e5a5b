//! A grid's gradient from two resolutions.

use super::slope::{Level, allowed, shortfall};
use crate::Error;
use crate::answer::{GridGradient, Integrand};
use std::sync::Arc;
use wg_dense::{c64, worst};
use wg_model::Model;

/// The gradient for one of a model's grids, and its shortfall if it has one.
pub(super) fn gradient(
    model: &Model,
    index: usize,
    levels: &[Level<'_>],
    tolerance: f64,
) -> Result<(GridGradient, Option<Error>), Error> {
    let (grid, (difference, change)) = (&model.problem.grids()[index], model.grid_difference(index)?);
    let integrand = |level: &Level<'_>| {
        let mesh = level.system.spaces.junction.mesh();
        let triangles =
            (0..mesh.triangles().len() as u32).filter(|&at| change.media.contains(&mesh.medium(at as usize)));
        Arc::new(Integrand {
            grid: grid.clone(),
            difference: difference.clone(),
            factor: level.adjoint.factor / (2.0 * change.step),
            triangles: triangles.collect(),
            tests: level.adjoint.tests.clone(),
            fields: level.adjoint.fields.clone(),
        })
    };
    let integrands: Vec<Arc<Integrand>> = levels.iter().map(integrand).collect();
    let samples: Vec<Vec<c64>> = integrands.iter().map(|own| own.sample()).collect::<Result<_, _>>()?;
    let size = samples[0].iter().map(|entry| entry.norm_sqr()).fold(0.0, worst).sqrt();
    let apart =
        |coarse: &Vec<c64>| coarse.iter().zip(&samples[0]).map(|(a, b)| (a - b).norm_sqr()).fold(0.0, worst).sqrt();
    let error_estimate = samples.get(1).map_or(f64::INFINITY, apart) + 1e-9 * size;
    if !size.is_finite() || error_estimate.is_nan() {
        return Err(Error::no_answer("it is not a number"));
    }
    // Each value has only its share of what all change together.
    let scale = change.scale * (grid.shape[0] * grid.shape[1]) as f64;
    let shortfall = (levels.len() > 1 && error_estimate > allowed(tolerance, size, scale))
        .then(|| shortfall(&grid.name, error_estimate, size));
    Ok((GridGradient::of(integrands[0].clone(), error_estimate), shortfall))
}
