//! How singular the field is at a corner, and so how deep the mesh is graded there.
//!
//! Near a corner the field is a sum of terms r^λ. Whole λ are polynomials, and need no grading.

mod exponents;
mod shortfall;

pub(crate) use shortfall::shortfall;

use crate::{AXIS, Model};
use exponents::exponents;
use std::f64::consts::PI;
use wg_dense::ZERO;
use wg_mesh::{Corner, Grading};
use wg_problem::Boundary;

/// The highest order that corners are usually graded for.
const DEEPEST_ORDER: f64 = 22.0;
/// Exponents below this are guesses, or decay too slowly to relieve anything.
const LOWEST_RELIEVED: f64 = 0.45;
/// A narrower sector is a cusp.
const CUSP: f64 = 1e-3;
/// In radians.
const SLIGHT_KINK: f64 = 0.5;

/// The levels after which the innermost triangle's error matches the error of this order in the others.
pub(crate) fn grading(model: &Model, corner: &Corner, order: f64) -> Grading {
    // What meets the polygon runs straight on into the layers.
    if model.exterior.layered_sides().iter().any(|side| side.holds(corner.point)) {
        return Grading::new(0, 0.0);
    }
    // A value at the corner itself converges half as fast as the energy.
    let near =
        |point: [f64; 2]| (point[0] - corner.point[0]).hypot(point[1] - corner.point[1]) < 1e-2 * model.extent(None);
    let probed = model.problem.probes().iter().any(|probe| near(probe.point));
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
        let lowest = exponents(&fan(model, corner), fixed(model, corner, true)).into_iter().fold(2.0, f64::min);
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
    let mut grading = Grading::new((levels + 0.7).min(allowed) as usize, relief);
    grading.around = around;
    grading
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
    let a = || corner.sectors.iter().map(|sector| model.materials.media[sector.medium].mean_a(sector.inside).norm());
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

/// |g|/a times the size of the corner's triangles, for the harder of its walls.
fn hardness(model: &Model, corner: &Corner) -> f64 {
    let (materials, sectors) = (&model.materials, &corner.sectors);
    let hardness = |(&wall, sector): (&usize, &wg_mesh::Sector)| {
        let g = materials.walls[wall].g()?.at(corner.point);
        Some((corner.size * (g / materials.media[sector.medium].mean_a(sector.inside)).norm()).min(1e14))
    };
    corner
        .walls
        .iter()
        .flatten()
        .zip([&sectors[0], &sectors[sectors.len() - 1]])
        .filter_map(hardness)
        .fold(0.0, f64::max)
}

/// Each sector's angle, and its `a` relative to the first.
fn fan(model: &Model, corner: &Corner) -> Vec<(f64, f64)> {
    let a = |sector: &wg_mesh::Sector| model.materials.media[sector.medium].mean_a(sector.inside);
    corner.sectors.iter().map(|sector| (sector.angle, (a(sector) / a(&corner.sectors[0])).norm())).collect()
}

/// Whether each wall acts as Dirichlet's, as an impedance wall does `from_afar`.
fn fixed(model: &Model, corner: &Corner, from_afar: bool) -> Option<[bool; 2]> {
    let is_fixed = |wall: &crate::Wall| {
        wall.boundary == Boundary::Dirichlet || from_afar && wall.g().is_some_and(|g| g.at(corner.point) != ZERO)
    };
    corner.walls.map(|walls| walls.map(|wall| is_fixed(&model.materials.walls[wall])))
}

/// The exponents that are not whole, each with a strength that fades as it nears a whole number.
fn terms(model: &Model, corner: &Corner, from_afar: bool) -> Vec<(f64, f64)> {
    let (materials, sectors) = (&model.materials, &corner.sectors);
    let all_are = |angle: f64| sectors.iter().all(|sector| (sector.angle - angle).abs() < 1e-6);
    let (straight_on, square) = (all_are(PI), all_are(0.5 * PI));
    let a: Vec<_> = sectors.iter().map(|sector| materials.media[sector.medium].mean_a(sector.inside)).collect();
    let is_turned_by = |angle: f64| a.iter().any(|other| !((other * a[0].conj()).arg().abs() < angle));
    if is_turned_by(2.0 * PI / 3.0) {
        // Where `a` changes sign, the field may be arbitrarily singular.
        return if straight_on { Vec::new() } else { vec![(0.3, 1.0)] };
    }
    let (fan, fixed) = (fan(model, corner), fixed(model, corner, from_afar));
    let walls = corner.walls.map(|walls| walls.map(|wall| &materials.walls[wall]));
    let strength = |exponent: f64| (3.0 * (exponent - exponent.round().max(1.0)).abs()).min(1.0);
    let mut terms: Vec<_> = exponents(&fan, fixed).into_iter().map(|exponent| (exponent, strength(exponent))).collect();
    terms.retain(|term| term.1 > 1e-5);
    // Those are the exponents of |a|. Strong loss lowers them.
    if is_turned_by(0.5 * PI) && !straight_on {
        terms.push((0.8 * terms.iter().map(|term| term.0).fold(1.0, f64::min), 1.0));
    }
    if let Some(walls) = walls {
        let values = walls.map(|wall| wall.value.as_ref().map_or(ZERO, |value| value.at(corner.point)));
        let [first, second] = corner.walls.unwrap_or_default();
        let is_broken = first == second && sectors.len() > 1 && model.creases.breaks_wall(first);
        if fixed == Some([true, true]) && (is_broken || (values[0] - values[1]).norm() > 1e-9 * values[0].norm()) {
            // The field jumps, and only its effect on the rest converges.
            terms.push((0.5 * terms.iter().map(|term| term.0).fold(1.0, f64::min), 1.0));
        } else if (first != second || is_broken) && walls.iter().any(|wall| wall.value.is_some()) {
            terms.push((1.0, 0.5));
        }
        // A jump in g/a along a straight wall makes a term r log r. Where the field separates, there is none.
        let (strength, is_flat) = (hardness(model, corner).min(1.0), straight_on || square && sectors.len() == 2);
        let is_constant = walls.iter().filter_map(|wall| wall.g()).all(|g| g.constant().is_some());
        let jumps = is_broken || walls[0].boundary != walls[1].boundary || a[0] != a[a.len() - 1];
        if strength > 0.0 && !from_afar && if is_flat { jumps } else { !(square && is_constant) } {
            terms.push(if is_flat { (1.0, strength) } else { (2.0, 0.3 * strength) });
        }
        // A cone's exponents are higher than those of its section, but are not whole where those are.
        if [first, second].contains(&AXIS) && !square && !straight_on {
            terms.push((1.5, 1.0));
        }
    }
    if sectors.iter().any(|sector| sector.angle < CUSP) {
        terms.push((1.0, 1.0));
    }
    // A tensor changes the angles as the field sees them, though it leaves a straight edge straight.
    if !straight_on && sectors.iter().any(|sector| materials.media[sector.medium].anisotropy.is_some()) {
        let is_convex = walls.is_some() && sectors.len() == 1 && sectors[0].angle < PI;
        terms.push((if is_convex && fixed.is_some_and(|fixed| fixed[0] == fixed[1]) { 1.0 } else { 0.5 }, 1.0));
    }
    // Curvature, a source, or a jump in q adds logarithms to the whole exponents.
    let driven = sectors.iter().any(|sector| materials.media[sector.medium].f.at(sector.inside) != ZERO);
    let given = walls.is_some_and(|walls| walls.iter().any(|wall| wall.value.is_some()));
    if !straight_on && (corner.curved || driven || given || sectors.len() > 1) {
        terms.push((2.0, if driven || given { 1.0 } else { 0.1 }));
    } else if corner.curved {
        terms.push((2.0, 0.02));
    }
    terms
}
