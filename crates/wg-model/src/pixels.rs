//! Media that are constant in each cell of a fine grid. The mesh follows every cell, so they need only a low order.

use crate::materials::{BESIDE, Materials, OPEN, modulus};
use crate::regions::Meshes;
use crate::{Error, Model, Request};
use std::collections::HashSet;
use std::sync::Arc;
use wg_base::{Point, Shortcut, distance, show_point};
use wg_dense::worst;
use wg_mesh::{Geometry, Lattice};
use wg_operator::Owner;
use wg_problem::{Grid, Kind, Problem};

/// A grid is fine if it has this many cells, and a wave turns by less than so many radians across each.
const FEWEST_CELLS: usize = 64;
const MOST_RADIANS: f64 = 1.5;
/// A triangle is beside a grid if it is within this many times its own size.
const BESIDE_GRID: f64 = 3.0;

/// A medium of the junction that varies only through a fine grid of cells.
#[derive(Clone)]
pub(crate) struct Pixels {
    /// Its id, and that of its alternate.
    pub ids: [usize; 2],
    pub grid: Arc<Grid>,
    /// The largest in any cell.
    pub wavenumber: f64,
    /// Whether the field's slope is singular at the cells' corners.
    is_singular: bool,
    /// Whether the mesher fills it as a lattice. Otherwise the lines between its cells are drawn, as creases are.
    pub is_lattice: bool,
}

impl Pixels {
    /// Each is taken for a lattice, if it may be one.
    pub fn all(problem: &Problem, materials: &Materials, request: &Request) -> Result<Vec<Self>, Error> {
        let (part, mut found) = (&materials.parts[0], Vec::new());
        let mut in_walls = part.walls().into_iter().flat_map(|wall| materials.walls[wall].terms());
        let is_lattice = !in_walls.any(|term| term.1.can_have_creases());
        for (&medium, &alternate) in part.alternates.iter().filter(|_| request.shortcuts.allow(Shortcut::Pixels)) {
            let mut varying = materials.terms_of(Owner::Medium(medium));
            varying.retain(|term| term.formula.constant().is_none());
            let Some(grid) = varying.first().and_then(|term| term.formula.cells()) else { continue };
            let is_alone = varying.iter().all(|term| term.formula.cells() == Some(grid) && !term.kind.is_source());
            let centres = if is_alone { grid.centres() } else { continue };
            for term in &varying {
                let values = term.values(&centres);
                if let Some(at) = values.iter().position(|value| !value.is_finite()) {
                    return Err(term.not_finite(problem, centres[at]));
                } else if let Some(at) = values.iter().position(|value| term.kind == Kind::A && modulus(value) == 0.0) {
                    return Err(problem
                        .error_at(term.formula.place(), format!("a is 0 at {}", show_point(centres[at])))
                        .into());
                }
            }
            let wavenumber =
                materials.bulk[medium].square().sample(&centres).iter().map(modulus).fold(0.0, worst).sqrt();
            let is_singular = problem.setting().has_vectors() || !materials.media[medium].a.is_constant();
            if centres.len() >= FEWEST_CELLS && wavenumber * distance(grid.spacing(), [0.0; 2]) <= MOST_RADIANS {
                found.push(Self { ids: [medium, alternate], grid: grid.clone(), wavenumber, is_singular, is_lattice });
            }
        }
        Ok(found)
    }

    pub fn lattice(&self) -> Option<Lattice> {
        let alternate = self.is_singular.then_some(self.ids[1]);
        self.is_lattice.then(|| Lattice {
            medium: self.ids[0],
            alternate,
            bounds: self.grid.bounds,
            counts: self.grid.shape,
        })
    }

    /// Whether its lattice, if it has one, fills its medium. What runs on beyond an open side needs drawn lines.
    pub fn suits(&self, geometry: &Geometry, materials: &Materials) -> bool {
        let allowed =
            |wall: Option<usize>| wall.map_or(!materials.has_open_wall(), |wall| ![OPEN, BESIDE].contains(&wall));
        self.lattice().is_none_or(|lattice| geometry.is_filled_by(&lattice, allowed))
    }

    /// Whether a mesh and orders that were made for it will do for another.
    pub fn serves(&self, other: &Self, slack: f64) -> bool {
        (self.ids, self.is_singular, self.is_lattice) == (other.ids, other.is_singular, other.is_lattice)
            && other.wavenumber <= slack * self.wavenumber
    }

    /// The distance from a point to its box.
    fn gap(&self, point: Point) -> f64 {
        let [low, high] = self.grid.bounds;
        distance(point, [0, 1].map(|axis| point[axis].clamp(low[axis], high[axis])))
    }
}

/// Limits the order of the pixels' triangles, and of the small ones beside them.
///
/// Each limit rises by one from level to level, so that the estimate sees their error.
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
        if pixels.is_singular { of_waves.max(0.5 - model.tolerance.log10()) } else { of_waves }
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
fn order_for(model: &Model, wavenumber: f64, size: f64) -> f64 {
    let error = |order: i32| {
        let ratio: f64 = (order + 1..=2 * order).map(|factor| wavenumber * size / f64::from(factor)).product();
        (wavenumber * model.length()).max(1.0) * ratio * ratio / f64::from(4 * order + 2)
    };
    (2..20).find(|&order| error(order) <= 0.5 * model.tolerance).unwrap_or(20).into()
}
