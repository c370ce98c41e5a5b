//! Leads that are the same up to a turn or a mirror, and so are solved once.

use crate::Model;
use crate::analysis::Analysis;
use crate::materials::{modulus, values};
use crate::outlines::points_of;
use wg_base::Point;
use wg_mesh::{Contour, Domain, EquivalentLead, Frame, Piece, Subdomain};
use wg_problem::Formula;

/// Lengths and values that agree to this share are the same.
const SAME: f64 = 1e-12;
/// Shapes are compared pair by pair, so leads with more than this are not compared.
const MOST_SHAPES: usize = 1_000;

pub(crate) fn find(model: &Model, layout: &Domain, analysis: &Analysis) -> Vec<Option<EquivalentLead>> {
    let mut twins: Vec<Option<EquivalentLead>> = Vec::new();
    for lead in 0..layout.leads.len() {
        // A turn or a mirror changes the phases of a gauge, and what lies beside an open lead.
        let originals = (0..lead)
            .filter(|&of| twins[of].is_none() && model.materials.equation.gauge.is_none() && !model.exterior.is_open());
        let mut candidates = originals.flat_map(|of| [false, true].map(|flipped| EquivalentLead { of, flipped }));
        let found = candidates.find(|twin| {
            let frames = [lead, twin.of].map(|lead| model.geometry.frame(lead));
            Pair { model, analysis, frames, flipped: twin.flipped }.matches(layout, lead, twin.of)
        });
        twins.push(found);
    }
    twins
}

struct Pair<'a> {
    model: &'a Model,
    analysis: &'a Analysis,
    frames: [Frame; 2],
    flipped: bool,
}

impl Pair<'_> {
    fn matches(&self, layout: &Domain, lead: usize, original: usize) -> bool {
        let ([ours, theirs], [own, other]) = (&self.frames, [&layout.leads[lead], &layout.leads[original]]);
        let close = |a: f64, b: f64| (a - b).abs() <= SAME * ours.width;
        close(ours.width, theirs.width)
            && close(ours.period, theirs.period)
            && (own.uniform, own.subdomains.len()) == (other.uniform, other.subdomains.len())
            && self.same_wall(own.wall, other.wall)
            && own.subdomains.len() <= MOST_SHAPES
            && self.same_medium(own.medium, other.medium)
            && self.same_paints(&own.subdomains, &other.subdomains)
    }

    /// Takes a point of lead `from` (0 or 1) to the other.
    fn carry(&self, from: usize, point: Point) -> Point {
        let [depth, across] = self.frames[from].to_local(point);
        self.frames[1 - from].to_global([depth, if self.flipped { self.frames[from].width - across } else { across }])
    }

    fn same_medium(&self, own: usize, other: usize) -> bool {
        let media = &self.model.materials.media;
        let mut here = self.analysis.points[own].clone();
        here.extend(self.analysis.points[other].iter().map(|&point| self.carry(1, point)));
        let there: Vec<Point> = here.iter().map(|&point| self.carry(0, point)).collect();
        let same = |ours: &Formula, theirs: &Formula| match (ours.constant(), theirs.constant()) {
            (Some(ours), Some(theirs)) => ours == theirs,
            _ => {
                let (ours, theirs) = (values(ours, &here), values(theirs, &there));
                let allowed = SAME * ours.iter().map(modulus).fold(0.0, f64::max);
                ours.iter().zip(&theirs).all(|(a, b)| modulus(&(a - b)) <= allowed && (a.im == 0.0) == (b.im == 0.0))
            }
        };
        // A tensor is given in the file's axes, and does not turn with the lead.
        let is_scalar = [own, other].iter().all(|&id| media[id].anisotropy.is_none());
        is_scalar && same(&media[own].q, &media[other].q) && same(&media[own].a, &media[other].a)
    }

    fn same_wall(&self, own: usize, other: usize) -> bool {
        let [ours, theirs] = [own, other].map(|id| &self.model.materials.walls[id]);
        own == other || ours == theirs && ours.g().is_some_and(|g| g.constant().is_some())
    }

    /// Whether each paint has a partner, and those that may overlap are painted in the same order.
    fn same_paints(&self, own: &[Subdomain], other: &[Subdomain]) -> bool {
        let ours: Vec<Marks> =
            own.iter().map(|paint| Marks::of(&paint.contour, |point| self.carry(0, point))).collect();
        let theirs: Vec<Marks> = other.iter().map(|paint| Marks::of(&paint.contour, |point| point)).collect();
        let (mut partners, mut compared) = (Vec::new(), Vec::new());
        for (paint, marks) in own.iter().zip(&ours) {
            let alike = |&j: &usize| {
                self.same_wall(paint.wall, other[j].wall)
                    && paint.medium.is_some() == other[j].medium.is_some()
                    && marks.same_as(&theirs[j], 10.0 * SAME * self.frames[0].width)
                    && !partners.contains(&j)
            };
            let Some(partner) = (0..other.len()).find(alike) else { return false };
            compared.extend(paint.medium.zip(other[partner].medium));
            partners.push(partner);
        }
        compared.sort_unstable();
        compared.dedup();
        let in_order = |i: usize| (0..i).all(|j| partners[j] < partners[i] || !ours[i].may_overlap(&ours[j]));
        (0..own.len()).all(in_order) && compared.iter().all(|&(own, other)| self.same_medium(own, other))
    }
}

/// Points that determine an outline wherever it starts and whichever way it runs.
struct Marks {
    points: Vec<Point>,
    radius: f64,
    curved: bool,
    is_line: bool,
}

impl Marks {
    fn of(outline: &Contour, place: impl Fn(Point) -> Point) -> Self {
        if let Contour::Circle { center, radius } = outline {
            return Self { points: vec![place(*center)], radius: *radius, curved: false, is_line: false };
        }
        let (mut points, is_line): (Vec<Point>, _) =
            (points_of(outline).into_iter().map(place).collect(), matches!(outline, Contour::Line(_)));
        let next = points[1..].iter().chain(points.first().filter(|_| !is_line));
        let middles: Vec<Point> =
            points.iter().zip(next).map(|(a, b)| [0.5 * (a[0] + b[0]), 0.5 * (a[1] + b[1])]).collect();
        points.extend(middles);
        let curved =
            matches!(outline, Contour::Path(pieces) if pieces.iter().any(|piece| matches!(piece, Piece::Curve(_))));
        Self { points, radius: 0.0, curved, is_line }
    }

    fn same_as(&self, other: &Self, slack: f64) -> bool {
        let within = |ours: &Self, theirs: &Self| {
            ours.points
                .iter()
                .all(|a| theirs.points.iter().any(|b| (a[0] - b[0]).abs().max((a[1] - b[1]).abs()) <= slack))
        };
        self.is_line == other.is_line
            && (self.radius - other.radius).abs() <= slack
            && self.points.len().max(other.points.len()) <= 5_000
            && within(self, other)
            && within(other, self)
    }

    fn may_overlap(&self, other: &Self) -> bool {
        let span = |marks: &Self, c: usize| {
            let along = marks.points.iter().map(|point| point[c]);
            (
                along.clone().fold(f64::INFINITY, f64::min) - marks.radius,
                along.fold(f64::NEG_INFINITY, f64::max) + marks.radius,
            )
        };
        let meets = |c: usize| span(self, c).0 <= span(other, c).1 && span(other, c).0 <= span(self, c).1;
        self.curved || other.curved || (meets(0) && meets(1))
    }
}
