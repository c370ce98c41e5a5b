//! How large triangles should be.

use crate::error::MeshError;
use crate::plane::{Bounds, Point, Vector, distance_to_segment};
use crate::tree::BoxTree;

/// How fast the size grows with the distance from a spot.
const GROWTH: f64 = 0.8;

/// The sizes asked for. Short curves and sharp features make elements smaller on their own.
#[derive(Clone, Debug)]
pub struct Sizing {
    /// The target edge length per medium id. A medium past the end of the list has no limit.
    pub edge: Vec<f64>,
    /// Multiplies every size, also those from features and curvature.
    pub scale: f64,
    /// Places that need smaller elements.
    pub spots: Vec<Spot>,
    /// Per lead; may be empty.
    pub twins: Vec<Option<Twin>>,
    /// A larger mesh is refused, counting the junction and all cells before grading.
    pub max_triangles: usize,
}

/// A size at a point. It grows by 0.8 per unit of distance.
#[derive(Clone, Copy, Debug)]
pub struct Spot {
    /// `None` for the junction with its adapters, or a lead for its cell and its adapter.
    pub part: Option<usize>,
    /// Where.
    pub point: Point,
    /// The edge length there.
    pub size: f64,
}

/// Says that a lead equals another in its own coordinates, so that it needs no cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Twin {
    /// An earlier lead that is no twin itself.
    pub of: usize,
    /// Whether across here is width − across there.
    pub flipped: bool,
}

impl Default for Sizing {
    fn default() -> Self {
        Self { edge: Vec::new(), scale: 1.0, spots: Vec::new(), twins: Vec::new(), max_triangles: 40_000_000 }
    }
}

impl Sizing {
    pub(crate) fn twin(&self, lead: usize) -> Option<Twin> {
        self.twins.get(lead).copied().flatten()
    }

    pub(crate) fn check(&self, leads: usize) -> Result<(), MeshError> {
        let mut sizes = self.edge.iter().chain(self.spots.iter().map(|spot| &spot.size));
        if !(self.scale > 0.0 && self.scale.is_finite() && sizes.all(|size| *size > 0.0)) {
            return Err(MeshError::failure("element sizes must be positive numbers"));
        }
        if !self.spots.iter().all(|spot| spot.point.length().is_finite() && spot.part.is_none_or(|lead| lead < leads)) {
            return Err(MeshError::failure("a spot must be at a finite point of the junction or of one of its leads"));
        }
        if !(0..leads).all(|lead| self.twin(lead).is_none_or(|twin| twin.of < lead && self.twin(twin.of).is_none())) {
            return Err(MeshError::failure("a twin must name an earlier lead that is no twin itself"));
        }
        Ok(())
    }
}

/// The size at every point of one sheet, with the scale applied.
pub(crate) struct SizeField<'a> {
    sizing: &'a Sizing,
    /// No edge needs to be longer than the problem.
    longest: f64,
    spots: Vec<(Point, f64)>,
    smallest: f64,
    tree: BoxTree,
}

impl<'a> SizeField<'a> {
    pub fn new(sizing: &'a Sizing, longest: f64) -> Self {
        Self { sizing, longest, spots: Vec::new(), smallest: f64::INFINITY, tree: BoxTree::new([]) }
    }

    /// Adds spots whose sizes are scaled already.
    pub fn add(&mut self, spots: Vec<(Point, f64)>) {
        if !spots.is_empty() {
            self.smallest = spots.iter().fold(self.smallest, |least, spot| least.min(spot.1));
            self.spots.extend(spots);
            self.tree = BoxTree::new(self.spots.iter().map(|spot| Bounds::at(spot.0)));
        }
    }

    pub fn scale(&self) -> f64 {
        self.sizing.scale
    }

    pub fn edge(&self, medium: usize) -> f64 {
        self.sizing.scale * self.sizing.edge.get(medium).map_or(self.longest, |edge| edge.min(self.longest))
    }

    /// The size at a point, if the spots make it less than `limit`.
    pub fn at(&self, point: Point, limit: f64) -> f64 {
        self.least(Bounds::at(point), limit, |spot| spot.distance(point))
    }

    /// The least size over a counter-clockwise triangle, if the spots make it less than `limit`.
    pub fn over(&self, corners: [Point; 3], limit: f64) -> f64 {
        let sides = [0, 1, 2].map(|side| (corners[side], corners[(side + 1) % 3]));
        self.least(Bounds::of(corners), limit, |spot| {
            if sides.iter().all(|(start, end)| end.minus(*start).cross(spot.minus(*start)) > 0.0) {
                return 0.0;
            }
            sides.iter().map(|(start, end)| distance_to_segment(spot, *start, *end)).fold(f64::INFINITY, f64::min)
        })
    }

    fn least(&self, region: Bounds, limit: f64, distance: impl Fn(Point) -> f64) -> f64 {
        let floor = |bounds: &Bounds| self.smallest + GROWTH * bounds.gap(&region);
        self.tree.least(limit, &floor, &|spot| self.spots[spot].1 + GROWTH * distance(self.spots[spot].0))
    }
}
