//! What lies beyond open sides.
//!
//! The drawing is continued outwards to a convex polygon. Beyond that, each side has a perfectly matched layer.

use crate::Approach;
use std::f64::consts::FRAC_PI_4;
use wg_base::distance;
use wg_dense::c64;
use wg_mesh::Side;
use wg_operator::Zone;

/// Each side has four zones: its own layers, the corner at its end, and the two flanks of a lead that leaves by it.
pub(crate) const ZONES_PER_SIDE: usize = 4;

/// Takes a point to where a coefficient is read: each coordinate is `[cx, cy, c]` · (x, y, 1).
pub(crate) type Foot = [[f64; 3]; 2];

/// It is empty where every side is closed.
#[derive(Clone, Default, PartialEq)]
pub struct Exterior {
    /// The polygon, anticlockwise. A side's point is the corner at which it starts.
    pub(crate) sides: Vec<Side>,
    /// For each lead with open sides, where it leaves. It may be empty.
    pub(crate) leads: Vec<Option<Exit>>,
    /// The media that follow the file's own: which each continues, and from where.
    pub(crate) media: Vec<(usize, Foot)>,
    /// The same for walls.
    pub(crate) walls: Vec<(usize, Foot)>,
    /// The media that reach the polygon.
    pub(crate) outermost: Vec<usize>,
    /// How far the polygon is beyond the drawing.
    pub(crate) margin: f64,
    /// Whether the layers absorb. Otherwise they only make room for the tails of guided modes.
    pub(crate) absorbs: bool,
    /// The share by which the layers are deeper than they are drawn.
    pub(crate) deepening: f64,
    /// How each beam comes in.
    pub approaches: Vec<Approach>,
}

/// Where a lead with open sides leaves the polygon.
#[derive(Clone, PartialEq)]
pub(crate) struct Exit {
    pub side: usize,
    /// A uniform lead runs on into the layers, and is tapped. A periodic one's port is the whole side.
    pub is_tapped: bool,
    /// The media on that side.
    pub media: Vec<usize>,
}

impl Exterior {
    /// Whether it is another but for the rounding of slanted sides, which changes with the length of a lead's cell.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        let Self { sides, leads, media, walls, outermost, margin, absorbs, deepening, approaches } = self;
        let is_near = |(a, b): (&Side, &Side)| {
            distance(a.point, b.point) <= 1e-5 * a.slack && distance(a.normal, b.normal) <= 1e-13 && a.zone == b.zone
        };
        sides.len() == other.sides.len()
            && sides.iter().zip(&other.sides).all(is_near)
            && (margin - other.margin).abs() <= 1e-13 * margin
            && (leads, media, walls, outermost) == (&other.leads, &other.media, &other.walls, &other.outermost)
            && (absorbs, deepening, approaches) == (&other.absorbs, &other.deepening, &other.approaches)
    }

    /// Whether any side is open.
    pub fn is_open(&self) -> bool {
        !self.sides.is_empty()
    }

    /// The polygon's sides, anticlockwise.
    pub fn sides(&self) -> &[Side] {
        &self.sides
    }

    /// Whether a lead has open sides.
    pub fn is_open_lead(&self, lead: usize) -> bool {
        self.exit(lead).is_some()
    }

    /// Whether a lead has no port in the junction's mesh, but taps.
    pub fn is_tapped(&self, lead: usize) -> bool {
        self.exit(lead).is_some_and(|exit| exit.is_tapped)
    }

    /// Whether its layers absorb.
    pub fn absorbs(&self) -> bool {
        self.absorbs && self.is_open()
    }

    /// The factor on depths. At 45° it damps travelling and evanescent waves alike.
    pub fn stretch(&self) -> c64 {
        (1.0 + self.deepening) * c64::cis(if self.absorbs { FRAC_PI_4 } else { 0.0 })
    }

    /// The same with layers that act as if they were deeper by this share. That moves only their own modes.
    pub fn deepened(&self, share: f64) -> Self {
        Self { deepening: share, ..self.clone() }
    }

    /// The zone with this number, from 1. A medium's or a wall's id there is raised by so many times their count.
    pub fn zone(&self, number: usize) -> Zone {
        let (index, kind) = ((number - 1) / ZONES_PER_SIDE, (number - 1) % ZONES_PER_SIDE);
        let (Side { point: start, normal: [x, y], .. }, end) =
            (self.sides[index], self.sides[(index + 1) % self.sides.len()].point);
        let (foot, normal) = [(start, Some([x, y])), (end, None), (start, Some([y, -x])), (end, Some([-y, x]))][kind];
        Zone { foot, normal, stretch: self.stretch() }
    }

    pub(crate) fn zones(&self) -> impl Iterator<Item = Zone> {
        (1..=ZONES_PER_SIDE * self.sides.len()).map(|number| self.zone(number))
    }

    pub(crate) fn exit(&self, lead: usize) -> Option<&Exit> {
        self.leads.get(lead)?.as_ref()
    }

    /// Whether a side is a periodic lead's port, and so has no layers.
    pub(crate) fn is_port(&self, side: usize) -> bool {
        self.leads.iter().flatten().any(|exit| exit.side == side && !exit.is_tapped)
    }

    /// The sides that have layers.
    pub(crate) fn layered_sides(&self) -> Vec<Side> {
        (0..self.sides.len()).filter(|&side| !self.is_port(side)).map(|side| self.sides[side]).collect()
    }
}

/// The wavenumbers that the layers must serve.
#[derive(Clone, Copy, Default)]
pub(crate) struct Scales {
    pub slowest: f64,
    pub fastest: f64,
    /// The slowest decay at right angles to a side.
    pub decay: f64,
}
