//! Whether a lead runs into the junction or into another lead.
//!
//! The half-strips that hold the leads settle most cases. Where those overlap, the walls there are arranged together
//! and both sides of every piece are tested, since two grooved leads may well interleave.

use super::overlay::Overlay;
use super::planar_graph::{PlanarGraph, Role};
use super::shape_stack::ShapeStack;
use crate::curves::CurveSegment;
use crate::domain::{Frame, Precision};
use crate::plane::{Vector, between, range_of};
use wg_base::Point;

/// Overlapping half-strips that need more walls than this to be told apart are taken to collide.
const MAX_CURVES: usize = 20_000;
/// Leads whose directions differ by less were typed to be parallel.
const PARALLEL: f64 = 2e-5;

/// A lead along its whole length.
pub(crate) struct HalfStrip<'a> {
    frame: Frame,
    cell: &'a PlanarGraph,
    stack: &'a ShapeStack,
    /// An overlap thinner than this is a touch.
    margin: f64,
    /// The range of `across`, less the margin.
    sides: [f64; 2],
}

impl<'a> HalfStrip<'a> {
    pub fn new(frame: Frame, cell: &'a PlanarGraph, stack: &'a ShapeStack, margin: f64) -> Self {
        let bounds = cell.bounds_along(frame.origin, [frame.outward, frame.across]);
        Self { frame, cell, stack, margin, sides: [bounds.low[1] + margin, bounds.high[1] - margin] }
    }

    /// A point in both the lead and the junction.
    pub fn hits_junction(&self, junction: &PlanarGraph, stack: &ShapeStack, precision: Precision) -> Option<Point> {
        let (mut curves, mut depths) = (Vec::new(), [f64::INFINITY, 0.0]);
        for curve in boundary(junction, |role| !matches!(role, Role::Interface | Role::ThinWall)) {
            let [depth, across] =
                [self.frame.outward, self.frame.across].map(|axis| curve.extent(self.frame.origin, axis));
            if depth[1] > self.margin && across[1] > self.sides[0] && across[0] < self.sides[1] {
                depths = [depths[0].min(depth[0]), depths[1].max(depth[1])];
                curves.push(curve);
            }
        }
        let suspect = curves.first()?.at(0.5);
        let is_complete = self.add_walls(depths, &mut curves);
        let shared = |point: Point| self.contains(point) && stack.is_open(point);
        shared_point(&curves, self.margin, precision, suspect, shared).or((!is_complete).then_some(suspect))
    }

    /// A point in both leads.
    pub fn hits_lead(&self, other: &HalfStrip, precision: Precision) -> Option<Point> {
        let is_parallel = self.frame.outward.cross(other.frame.outward).abs() < PARALLEL;
        let reach = precision.size * if is_parallel { 4.0 } else { 10.0 / PARALLEL };
        let corners =
            [(self.margin, 0), (reach, 0), (reach, 1), (self.margin, 1)].map(|(at, side)| [at, self.sides[side]]);
        let mut overlap = corners.map(|corner| other.frame.to_local(self.frame.to_global(corner))).to_vec();
        overlap = clip(&overlap, |point| point[0] - other.margin);
        overlap = clip(&overlap, |point| point[1] - other.sides[0]);
        overlap = clip(&overlap, |point| other.sides[1] - point[1]);
        let overlap: Vec<Point> = overlap.into_iter().map(|point| other.frame.to_global(point)).collect();
        let suspect = *overlap.first()?;
        let mut is_complete = !(is_parallel && self.frame.outward.dot(other.frame.outward) > 0.0);
        let mut curves = Vec::new();
        for strip in [self, other] {
            is_complete &=
                strip.add_walls(range_of(overlap.iter().map(|&point| strip.frame.to_local(point)[0])), &mut curves);
        }
        let shared = |point: Point| self.contains(point) && other.contains(point);
        let margin = self.margin.max(other.margin);
        shared_point(&curves, margin, precision, suspect, shared).or((!is_complete).then_some(suspect))
    }

    fn contains(&self, point: Point) -> bool {
        let [depth, across] = self.frame.to_local(point);
        depth > 0.0 && self.stack.is_open(self.frame.to_global([depth % self.frame.period, across]))
    }

    /// Adds the walls of the cells within a range of depths, and says whether there was room for them all.
    fn add_walls(&self, depths: [f64; 2], curves: &mut Vec<CurveSegment>) -> bool {
        let walls: Vec<CurveSegment> = boundary(self.cell, |role| role == Role::Wall).collect();
        let [first, last] = depths.map(|depth| (depth / self.frame.period) as usize);
        let limit = first.saturating_add(MAX_CURVES / walls.len().max(1));
        curves.extend(boundary(self.cell, |role| role == Role::Near));
        for cell in first..=last.min(limit) {
            let shift = self.frame.outward.times(cell as f64 * self.frame.period);
            curves.extend(walls.iter().map(|wall| wall.shifted(shift)));
        }
        last <= limit
    }
}

fn boundary(graph: &PlanarGraph, wanted: impl Fn(Role) -> bool) -> impl Iterator<Item = CurveSegment> {
    (0..graph.edges.len()).filter(move |&edge| wanted(graph.edges[edge].role)).map(|edge| graph.curve(edge))
}

/// A point beside one of the curve segments that passes `shared`; `suspect` if they cannot be arranged.
pub(crate) fn shared_point(
    curves: &[CurveSegment],
    margin: f64,
    precision: Precision,
    suspect: Point,
    shared: impl Fn(Point) -> bool,
) -> Option<Point> {
    let Ok(arrangement) = Overlay::new(curves, precision.touch) else { return Some(suspect) };
    let long = arrangement.links.iter().filter(|link| link.curve.length() > 4.0 * margin);
    // The outer probes ignore a sliver of overlap; the inner ones make sure that it starts at this very edge.
    let probes = long.flat_map(|link| {
        [2.0, -2.0].map(|side| [link.curve.beside(side * margin), link.curve.beside(0.5 * side * margin)])
    });
    probes.into_iter().find(|pair| pair.iter().all(|&point| shared(point))).map(|pair| pair[0])
}

/// The part of a convex polygon where an affine function is positive.
fn clip(polygon: &[Point], height: impl Fn(Point) -> f64) -> Vec<Point> {
    let mut clipped = Vec::new();
    for (index, &start) in polygon.iter().enumerate() {
        let end = polygon[(index + 1) % polygon.len()];
        let (here, there) = (height(start), height(end));
        if here > 0.0 {
            clipped.push(start);
        }
        if (here > 0.0) != (there > 0.0) {
            clipped.push([0, 1].map(|axis| between([start[axis], end[axis]], here / (here - there))));
        }
    }
    clipped
}
