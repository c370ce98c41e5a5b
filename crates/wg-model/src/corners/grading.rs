//! How deep the mesh is graded at a corner.

use super::exponents::exponents;
use super::singularities::{CUSP, fan, fixed, hardness, stiffnesses, terms};
use crate::Model;
use std::f64::consts::PI;
use wg_mesh::{Corner, Grading};

/// The highest order that corners are usually graded for.
const DEEPEST_ORDER: f64 = 22.0;
/// Exponents below this are guesses, or decay too slowly to relieve anything.
const LOWEST_RELIEVED: f64 = 0.45;
/// The rings hold most of a cross-section's error, and each with its full relief would add as much as the first.
const SHARE_IN_SECTIONS: f64 = 0.55;
/// In radians.
const SLIGHT_KINK: f64 = 0.5;

/// The levels after which the innermost triangle's error matches the error of this order in the others.
pub(crate) fn grading(model: &Model, corner: &Corner, order: f64) -> Grading {
    // What meets the polygon runs straight on into the layers.
    if model.exterior.layered_sides().iter().any(|side| side.holds(corner.point)) {
        return Grading::default();
    }
    // A value at the corner itself converges half as fast as the energy.
    let near =
        |point: [f64; 2]| (point[0] - corner.point[0]).hypot(point[1] - corner.point[1]) < 1e-2 * model.extent(None);
    let sources = model.problem.setting().sources.iter().map(|source| source.at);
    let probed = model.problem.probes().iter().map(|probe| probe.point).chain(sources).any(near);
    let around = if probed { 0.0 } else { relief_at_kink(model, corner) };
    let order = order - around;
    // With a grading ratio of 0.2, the energy error falls by e^1.92 an order, and by e^(3.22 λ) a level.
    let needed = |(exponent, strength): (f64, f64)| {
        (1.92 * order - 2.8 * exponent * order.ln() + 2.0 * strength.ln()) / (3.22 * exponent)
    };
    let most = |terms: Vec<(f64, f64)>| terms.into_iter().map(needed).fold(0.0, f64::max);
    // An impedance wall is Dirichlet from afar, and Neumann within a/|g| of the corner, where the field has died down.
    let depth = (0.5 * hardness(model, corner)).log(5.0);
    let mut inner = terms(model, corner, false);
    let lowest = inner.iter().map(|term| term.0).fold(1.0, f64::min);
    let levels = if depth > 0.0 {
        let lowest = exponents(&fan(corner, &stiffnesses(model, corner)), fixed(model, corner, true))
            .into_iter()
            .fold(2.0, f64::min);
        inner.iter_mut().for_each(|term| term.1 *= 0.2_f64.powf(lowest * depth));
        let matters = inner.iter().any(|term| 1.92 * order + 2.0 * term.1.ln() > 0.0);
        if matters { depth + most(inner) } else { 0.0 }.max(most(terms(model, corner, true)).min(depth))
    } else {
        most(inner)
    };
    let levels = if probed { 2.2 * levels } else { levels };
    // Where a corner has a length of its own, its terms begin there, from a field that is already small or smooth.
    let own_length = levels_to_skin(model, corner).max(levels_in_cusp(model, corner));
    let levels = levels.max(own_length + 0.5 * levels);
    // Each ring holds less of the energy than the one before, and has the same error with a lower order.
    let is_plain = !(probed || model.fixed_order || depth > 0.0 || own_length > 0.0 || lowest < LOWEST_RELIEVED);
    let relief = if is_plain { 3.22 / 1.92 * lowest } else { 0.0 };
    // The singularity itself is left with the lowest.
    let levels = if relief > 0.0 && levels > 2.0 { levels + 0.7 } else { levels };
    // Two resolutions with the same levels would share their error, so the coarser ones stop short of the limit.
    let allowed = corner.max_levels as f64 - 0.5 * (DEEPEST_ORDER - order).max(0.0);
    let relief = if model.is_cross_section { SHARE_IN_SECTIONS * relief } else { relief };
    Grading { levels: (levels + 0.7).min(allowed) as usize, relief, around }
}

/// A polygon that stands for a curve has far smaller triangles than its field needs, and so they get a lower order.
///
/// The relief is the same at every level, so their order still rises, and the estimate sees their error.
fn relief_at_kink(model: &Model, corner: &Corner) -> f64 {
    let is_slight = corner
        .sectors
        .iter()
        .all(|sector| (sector.angle - PI).abs() < SLIGHT_KINK && model.skins[sector.medium].is_none());
    if !is_slight || corner.curved || corner.walls.is_some_and(|walls| walls[0] != walls[1]) {
        return 0.0;
    }
    let edges = corner.sectors.iter().map(|sector| model.sizing.edge[sector.medium]);
    let spare = 2.5 * (0.5 * edges.fold(f64::INFINITY, f64::min) / corner.size).ln();
    2.0 * (0.5 * spare.clamp(0.0, model.spare_orders)).floor()
}

/// The levels down to where a cusp's thin gap conducts as well as the media beside it.
fn levels_in_cusp(model: &Model, corner: &Corner) -> f64 {
    let a =
        || corner.sectors.iter().map(|sector| model.materials.media[sector.medium].a.at(sector.inside).mean().norm());
    let contrast = a().fold(0.0, f64::max) / a().fold(f64::INFINITY, f64::min);
    if corner.sectors.iter().any(|sector| sector.angle < CUSP) { contrast.min(1e9).log(5.0) } else { 0.0 }
}

/// The levels down to a conductor's skin depth. Until there, its corner acts as a wall's does.
fn levels_to_skin(model: &Model, corner: &Corner) -> f64 {
    let sectors = &corner.sectors;
    let skins = || sectors.iter().filter_map(|sector| model.skins[sector.medium]);
    // A flat surface that meets a wall squarely is its own mirror image.
    let is_mirrored = !corner.curved
        && corner.walls.is_some_and(|walls| walls[0] == walls[1])
        && sectors.len() == 2
        && sectors.iter().all(|sector| (sector.angle - 0.5 * PI).abs() < 1e-9);
    if (sectors.len() == 1 || is_mirrored) && !skins().any(|skin| skin.driven) {
        return 0.0;
    }
    skins().map(|skin| (0.5 * corner.size * skin.wavenumber).log(5.0)).fold(0.0, f64::max)
}
