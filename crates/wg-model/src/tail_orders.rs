//! The low orders of a cross-section's cladding, far from what guides its modes.

use crate::Model;
use crate::across::squares_in;
use crate::regions::Meshes;
use wg_base::Point;
use wg_problem::Boundary;

/// The first level has no lower order than this.
const LOWEST: f64 = 4.0;
/// A mode usually decays at least this many times as fast as the slowest that the layers are made for.
const USUAL_DECAY: f64 = 2.5;

/// Lowers each triangle's order by as much as a mode's tail has lost in energy on its way there.
///
/// Each limit rises by one from level to level, so the estimate sees the error of a mode that decays more slowly.
pub(crate) fn limit_orders(model: &Model, meshes: &mut Meshes, depth: f64) {
    let rise = 0.5 * (depth - model.first_order as f64);
    let has_tails = model.is_cross_section && model.exterior.is_open() && !model.exterior.absorbs();
    let is_free = model.problem.setting().floquet.is_none()
        && model.problem.junction().boundaries().all(|wall| *wall == Boundary::Open);
    if !has_tails || !is_free || model.fixed_order || rise < 0.0 {
        return;
    }
    let (mesh, materials) = (&meshes.junction, &model.materials);
    let is_in_a_corner = |&id: &usize| !model.is_physical(id) && model.exterior.zone(materials.zone_of(id)).is_corner();
    let claddings = mesh.media().into_iter().filter(is_in_a_corner).map(|id| materials.medium_of(id));
    let light_line = claddings.map(|id| squares_in(model, id)[1]).fold(0.0, f64::max);
    let may_guide = |id: usize| {
        let [lowest, highest] = squares_in(model, id);
        !(lowest > 0.0 && highest <= light_line && materials.media[id].a.as_scalar().is_some())
    };
    let may_guide: Vec<bool> = (0..materials.media.len()).map(may_guide).collect();
    let triangles = || 0..mesh.triangles().len();
    let guiding = triangles().filter(|&at| may_guide[materials.medium_of(mesh.medium(at))]);
    let core = bounds(guiding.flat_map(|at| mesh.corners(at)));
    // Layers that were deepened for a weak mode serve just that one.
    let decay = (USUAL_DECAY * model.scales.decay).min(model.reach.decay);
    let limit = |triangle: usize| {
        let own = bounds(mesh.corners(triangle).into_iter());
        let [x, y] = [0, 1].map(|axis| (own[0][axis] - core[1][axis]).max(core[0][axis] - own[1][axis]).max(0.0));
        // An order gains a factor of e^1.92 in energy.
        let relief = 2.0 * decay * x.hypot(y) / 1.92;
        ((model.first_order as f64 - relief).max(LOWEST) + rise).ceil() as u8
    };
    let limits = triangles().map(limit).collect();
    meshes.junction.limit_orders(limits);
}

/// The lowest and the highest corner of the box round some points.
fn bounds(points: impl Iterator<Item = Point>) -> [Point; 2] {
    points.fold([[f64::INFINITY; 2], [f64::NEG_INFINITY; 2]], |[low, high], [x, y]| {
        [[low[0].min(x), low[1].min(y)], [high[0].max(x), high[1].max(y)]]
    })
}
