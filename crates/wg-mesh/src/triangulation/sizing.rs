//! How large triangles should be.

use crate::error::MeshError;
use crate::plane::{Bounds, BoxTree, Vector, distance_to_segment};
use wg_base::Point;

/// The area of the equilateral triangle with edge 1.
pub(crate) const EQUILATERAL_AREA: f64 = 0.433_012_701_892_219_3;
/// How fast the size grows with the distance from a refinement point.
const GROWTH: f64 = 0.8;

/// The sizes asked for. Short curves and sharp features make elements smaller on their own.
#[derive(Clone, Debug)]
pub struct Sizing {
    /// The target edge length per medium id. A medium past the end of the list has no limit.
    pub edge: Vec<f64>,
    /// Multiplies every size, also those from features and curvature.
    pub scale: f64,
    /// Places that need smaller elements.
    pub refinement_points: Vec<RefinementPoint>,
    /// Per lead, the lead that it is equivalent to; may be empty.
    pub equivalents: Vec<Option<EquivalentLead>>,
    /// Rectangles of cells. Each must [fill](crate::Geometry::is_filled_by) its medium.
    pub lattices: Vec<Lattice>,
    /// A larger mesh is refused, counting the junction and all cells before grading.
    pub max_triangles: usize,
}

/// A size at a point. It grows by 0.8 per unit of distance.
#[derive(Clone, Copy, Debug)]
pub struct RefinementPoint {
    /// `None` for the junction with its adapters, or a lead for its cell and its adapter.
    pub part: Option<usize>,
    /// Where.
    pub point: Point,
    /// The edge length there.
    pub size: f64,
}

/// Says that a lead equals another in its own coordinates, forwards or backwards, so that it needs no cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EquivalentLead {
    /// An earlier lead that has its own cell.
    pub of: usize,
    /// Whether across here is width − across there.
    pub flipped: bool,
}

impl Default for Sizing {
    fn default() -> Self {
        Self {
            edge: Vec::new(),
            scale: 1.0,
            refinement_points: Vec::new(),
            equivalents: Vec::new(),
            lattices: Vec::new(),
            max_triangles: 40_000_000,
        }
    }
}

impl Sizing {
    pub(crate) fn equivalent(&self, lead: usize) -> Option<EquivalentLead> {
        self.equivalents.get(lead).copied().flatten()
    }

    pub(crate) fn check(&self, leads: usize) -> Result<(), MeshError> {
        let mut sizes = self.edge.iter().chain(self.refinement_points.iter().map(|refinement| &refinement.size));
        if !(self.scale > 0.0 && self.scale.is_finite() && sizes.all(|size| *size > 0.0)) {
            return Err(MeshError::failure("element sizes must be positive numbers"));
        }
        let is_placed = |at: &RefinementPoint| at.point.length().is_finite() && at.part.is_none_or(|lead| lead < leads);
        if !self.refinement_points.iter().all(is_placed) {
            let message = "a refinement point must be at a finite point of the junction or of one of its leads";
            return Err(MeshError::failure(message));
        }
        let mut originals = (0..leads).filter_map(|lead| Some((lead, self.equivalent(lead)?.of)));
        if originals.any(|(lead, of)| of >= lead || self.equivalent(of).is_some()) {
            return Err(MeshError::failure("an equivalent lead must name an earlier lead that has its own cell"));
        }
        Ok(())
    }
}

/// A medium of the junction that fills a rectangle, and whose triangles are the halves of equal cells.
#[derive(Clone, Debug, PartialEq)]
pub struct Lattice {
    /// Its id.
    pub medium: usize,
    /// If the cells' corners are to be graded, the id that every other cell gets.
    pub alternate: Option<usize>,
    /// The lowest and the highest corner.
    pub bounds: [Point; 2],
    /// The cells along x, and along y.
    pub counts: [usize; 2],
    /// Up to this many cells along each axis are meshed as one.
    pub block: usize,
}

/// The size at every point of one planar graph, with the scale applied.
pub(crate) struct SizeField<'a> {
    pub sizing: &'a Sizing,
    /// No edge needs to be longer than the problem.
    longest: f64,
    refinements: Vec<(Point, f64)>,
    smallest: f64,
    tree: BoxTree,
}

impl<'a> SizeField<'a> {
    pub fn new(sizing: &'a Sizing, longest: f64) -> Self {
        Self { sizing, longest, refinements: Vec::new(), smallest: f64::INFINITY, tree: BoxTree::new([]) }
    }

    /// Adds refinement points whose sizes are scaled already.
    pub fn add(&mut self, refinements: Vec<(Point, f64)>) {
        if !refinements.is_empty() {
            self.smallest = refinements.iter().fold(self.smallest, |least, refinement| least.min(refinement.1));
            self.refinements.extend(refinements);
            self.tree = BoxTree::new(self.refinements.iter().map(|refinement| Bounds::at(refinement.0)));
        }
    }

    pub fn edge(&self, medium: usize) -> f64 {
        self.sizing.scale * self.sizing.edge.get(medium).map_or(self.longest, |edge| edge.min(self.longest))
    }

    /// The size at a point, if the refinement points make it less than `limit`.
    pub fn at(&self, point: Point, limit: f64) -> f64 {
        self.least(Bounds::at(point), limit, |refinement| refinement.distance(point))
    }

    /// The least size over a counter-clockwise triangle, if the refinement points make it less than `limit`.
    pub fn over(&self, corners: [Point; 3], limit: f64) -> f64 {
        let sides = [0, 1, 2].map(|side| (corners[side], corners[(side + 1) % 3]));
        self.least(Bounds::of(corners), limit, |refinement| {
            if sides.iter().all(|(start, end)| end.minus(*start).cross(refinement.minus(*start)) > 0.0) {
                return 0.0;
            }
            sides.iter().map(|(start, end)| distance_to_segment(refinement, *start, *end)).fold(f64::INFINITY, f64::min)
        })
    }

    fn least(&self, region: Bounds, limit: f64, distance: impl Fn(Point) -> f64) -> f64 {
        let floor = |bounds: &Bounds| self.smallest + GROWTH * bounds.gap(&region);
        self.tree.least(limit, &floor, &|refinement| {
            self.refinements[refinement].1 + GROWTH * distance(self.refinements[refinement].0)
        })
    }
}
