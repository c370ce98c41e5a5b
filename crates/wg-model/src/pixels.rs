//! Media that are constant in each cell of a fine grid. The mesh follows every cell, so they need only a low order.

use crate::materials::{BESIDE, Materials, OPEN, modulus};
use crate::{Error, Request};
use std::sync::Arc;
use wg_base::{Point, Shortcut, distance, show_point};
use wg_dense::worst;
use wg_mesh::{Geometry, Lattice};
use wg_operator::Owner;
use wg_problem::{Grid, Kind, Problem};

/// A grid is fine if it has this many cells, and a wave turns by less than so many radians across each.
const FEWEST_CELLS: usize = 64;
const MOST_RADIANS: f64 = 1.5;
/// A block has this many pixels along each side, or one fewer.
pub(crate) const BLOCK: usize = 4;

/// A medium of the junction that varies only through a fine grid of cells.
#[derive(Clone)]
pub(crate) struct Pixels {
    /// Its id, and that of its alternate.
    pub ids: [usize; 2],
    pub grid: Arc<Grid>,
    /// The largest in any cell.
    pub wavenumber: f64,
    /// Whether the field's slope is singular at the cells' corners.
    pub is_singular: bool,
    /// Whether the mesher fills it as a lattice. Otherwise the lines between its cells are drawn, as creases are.
    pub is_lattice: bool,
    /// If that lattice is one of blocks, their order at the first level.
    pub block_order: Option<usize>,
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
                found.push(Self {
                    ids: [medium, alternate],
                    grid: grid.clone(),
                    wavenumber,
                    is_singular,
                    is_lattice,
                    block_order: None,
                });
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
            block: if self.block_order.is_some() { BLOCK } else { 1 },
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
    pub fn gap(&self, point: Point) -> f64 {
        let [low, high] = self.grid.bounds;
        distance(point, [0, 1].map(|axis| point[axis].clamp(low[axis], high[axis])))
    }
}
