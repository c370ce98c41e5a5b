//! The low orders of pixels.

use crate::Model;
use crate::pixels::Pixels;
use crate::regions::Meshes;
use std::collections::HashSet;
use wg_base::distance;

/// A triangle is beside a grid if it is within this many times its own size.
const BESIDE_GRID: f64 = 3.0;

/// Limits the order of the pixels' triangles, and of the small ones beside them.
///
/// Each limit rises from level to level, so that the estimate sees their error.
pub(crate) fn limit_orders(model: &Model, meshes: &mut Meshes, depth: f64) {
    let rise = 0.5 * (depth - model.first_order as f64);
    let may_vary =
        model.materials.operator.is_symmetric() && !model.problem.setting().has_vectors() && !model.is_cross_section;
    if model.pixels.is_empty() || !may_vary || model.fixed_order || rise < 0.0 {
        return;
    }
    let mesh = &meshes.junction;
    // A lead's section has the highest order, and so must the line that it is tapped on.
    let sides = meshes.taps.iter().flatten().flat_map(|line| line.sides.iter().flatten());
    let on_taps: HashSet<u32> = sides.flat_map(|side| mesh.triangles()[side.0]).collect();
    let lowest = |pixels: &Pixels| {
        let of_waves = order_for(model, pixels.wavenumber, distance(pixels.grid.spacing(), [0.0; 2]));
        let of_corners = if pixels.is_singular { 0.5 - model.tolerance.log10() } else { 0.0 };
        pixels.block_order.map_or(of_waves.max(of_corners), |order| order as f64 + rise)
    };
    let lowest: Vec<f64> = model.pixels.iter().map(lowest).collect();
    let limit = |triangle: usize| {
        let (medium, corners) = (mesh.medium(triangle), mesh.corners(triangle));
        let is_tapped = || mesh.triangles()[triangle].iter().any(|corner| on_taps.contains(corner));
        if !model.is_physical(medium) || !mesh.is_affine(triangle) || is_tapped() {
            return None;
        }
        if let Some(at) = model.pixels.iter().position(|pixels| pixels.ids.contains(&medium)) {
            return Some(lowest[at]);
        }
        let size = (0..3).map(|side| distance(corners[side], corners[(side + 1) % 3])).fold(0.0, f64::max);
        let is_beside = |pixels: &Pixels| corners.iter().any(|&corner| pixels.gap(corner) <= BESIDE_GRID * size);
        let at =
            model.pixels.iter().position(is_beside).filter(|_| model.materials.operator.media[medium].is_constant())?;
        // Tails beside a dense medium vary as fast as the waves in it.
        Some(order_for(model, model.wavenumbers[medium].max(model.pixels[at].wavenumber), size).max(lowest[at]) + 1.0)
    };
    let limits =
        (0..mesh.triangles().len()).map(|at| limit(at).map_or(u8::MAX, |limit| (limit + rise).ceil() as u8)).collect();
    meshes.junction.limit_orders(limits);
}

/// The lowest order at which triangles of this size turn a wave by less than the tolerance, across the whole drawing.
///
/// That error is the one of Ainsworth, SIAM J. Numer. Anal. 42, 2004.
pub(crate) fn order_for(model: &Model, wavenumber: f64, size: f64) -> f64 {
    let error = |order: i32| {
        let ratio: f64 = (order + 1..=2 * order).map(|factor| wavenumber * size / f64::from(factor)).product();
        (wavenumber * model.length()).max(1.0) * ratio * ratio / f64::from(4 * order + 2)
    };
    (2..20).find(|&order| error(order) <= 0.5 * model.tolerance).unwrap_or(20).into()
}
