//! Covering a region with tiles, each cut until its poles can be counted.

use super::branch_points::BranchPoint;
use super::contour::{Contour, HEADROOM, Tile};
use super::enclosed::Found;
use super::plane::Plane;
use super::region::Region;
use std::f64::consts::FRAC_PI_4;
use wg_dense::c64;
use wg_model::ErrorKind;
use wg_scatter::Error;

/// A tile in which the count has failed this often, in it and in those that it was cut from, is given up.
const MOST_FAILURES: usize = 6;
/// So is one that is narrower than this share of k.
const NARROWEST: f64 = 1e-7;
/// A contour is not tried round more modes than this.
const MOST_MODES: f64 = 18.0;
/// The same until a count fails, where few of the modes of Weyl's law are near the axis: in a crystal's gap, or between open sides.
const MOST_SPARSE_MODES: f64 = 60.0;
/// The layers beyond open sides have modes of their own at the slope 1. Contours stay above this one.
const STEEPEST: f64 = 0.62;
/// A tile that is smaller than this share of k, and still meets a Rayleigh anomaly of an open side, is given up.
const BESIDE_AN_ANOMALY: f64 = 0.03;

impl Plane<'_> {
    /// The poles in a region.
    pub fn search(&self, region: Region) -> Result<Found, Error> {
        let [from, to] = region.ends;
        let top = (region.rise * to).max(HEADROOM * (to - from));
        let whole = Tile { low: c64::new(from, -region.slope * to), high: c64::new(to, top) };
        let mut branch_points = Vec::new();
        self.find_branch_points(&whole, &mut branch_points);
        let is_sparse = self.model.exterior.is_open() || self.leads().into_iter().any(|lead| !self.model.uniform[lead]);
        self.cover(whole, region, branch_points, if is_sparse { MOST_SPARSE_MODES } else { MOST_MODES }, 0)
    }

    /// Whether an order that leaves by an open side turns from decaying to travelling in or near a contour.
    fn meets_an_anomaly(&self, contour: &Contour) -> Result<bool, Error> {
        if self.model.orders_beyond(self.materials).is_empty() {
            return Ok(false);
        }
        let signs = |eighths: u8| {
            let materials = self.materials_at(contour.k(1.2 * contour.at(FRAC_PI_4 * f64::from(eighths))))?;
            Ok(self.model.orders_beyond(&materials).iter().map(|square| square.re > 0.0).collect::<Vec<_>>())
        };
        let signs: Vec<_> = (0..8).map(signs).collect::<Result<_, Error>>()?;
        Ok(signs.iter().any(|own| *own != signs[0]))
    }

    fn cover(
        &self,
        mut tile: Tile,
        region: Region,
        mut branch_points: Vec<BranchPoint>,
        mut most_modes: f64,
        mut failures: usize,
    ) -> Result<Found, Error> {
        tile.low.im = tile.low.im.max(-region.slope * tile.high.re);
        tile.high.im = tile.high.im.min((region.rise * tile.high.re).max(HEADROOM * tile.width()));
        if tile.low.im >= tile.high.im {
            return Ok(Found::default());
        }
        // A branch point's cut runs straight away from the real axis.
        let is_within = |point: &&BranchPoint| {
            tile.low.re < point.k.re && point.k.re < tile.high.re && point.k.im > tile.low.im.min(0.0)
        };
        let mut cut = branch_points.iter().find(is_within).map(|point| tile.cut_at(point.k.re));
        // Each level has its own samples, so that the error estimate covers the fit.
        let wider = 1.0 + 0.011 * (self.spaces.level.depth % 5.0);
        let contour = Contour::round(&tile, &branch_points.iter().map(|point| point.k).collect::<Vec<_>>(), wider);
        let density =
            2.0 * self.system(&self.materials_at(tile.centre().re.into())?).modes_below().re / tile.centre().re;
        let contour = contour.filter(|contour| density * contour.span() < most_modes);
        let is_shallow = |contour: &Contour| !self.model.exterior.is_open() || contour.steepness() < STEEPEST;
        let mut reason = "it lies between branch points that are too close together".to_owned();
        let is_blocked = contour.as_ref().map_or(Ok(false), |contour| self.meets_an_anomaly(contour))?;
        if is_blocked && (tile.high - tile.low).norm() < BESIDE_AN_ANOMALY * tile.high.re {
            let reason =
                "below a Rayleigh anomaly, an open side's layers have modes of their own; a lead in its place has none";
            return Ok(Found { branch_points, failures: vec![(tile, reason.into())], ..Found::default() });
        }
        if let Some(contour) = contour.filter(|contour| cut.is_none() && is_shallow(contour) && !is_blocked) {
            let order = self.spaces.level.order;
            wg_base::report(format_args!("order {order}, poles from {:.4} to {:.4}", tile.low.re, tile.high.re), None);
            // A solve beside each pole reads the meters, but there is none beside a branch point.
            let sources = &self.sensors.without_meters();
            let plane = Plane { sensors: if contour.is_unfolded { self.sensors } else { sources }, ..*self };
            match plane.enclosed(&tile, &contour, &branch_points) {
                Ok(found) => return Ok(Found { branch_points, ..found }),
                Err(error) if !matches!(error.kind(), ErrorKind::NoAnswer | ErrorKind::Input) => return Err(error),
                Err(_) if density * contour.span() >= MOST_MODES => most_modes = MOST_MODES,
                Err(error) => (reason, failures) = (error.to_string(), failures + 1),
            }
            let known = branch_points.len();
            self.find_branch_points(&tile, &mut branch_points);
            if branch_points.len() > known && failures < MOST_FAILURES {
                return self.cover(tile, region, branch_points, most_modes, failures);
            }
        }
        if cut.is_none() && (failures >= MOST_FAILURES || (tile.high - tile.low).norm() < NARROWEST * tile.high.re) {
            return Ok(Found { branch_points, failures: vec![(tile, reason)], ..Found::default() });
        }
        let [one, other] = *cut.get_or_insert_with(|| tile.halves());
        let part = |tile: Tile| self.cover(tile, region, branch_points.clone(), most_modes, failures);
        let (found, more) = rayon::join(|| part(one), || part(other));
        let (mut found, more) = (found?, more?);
        found.residues.extend(more.residues);
        found.offsets.extend(more.offsets);
        found.failures.extend(more.failures);
        for point in more.branch_points {
            if found.branch_points.iter().all(|known| (known.k - point.k).norm() > known.margin()) {
                found.branch_points.push(point);
            }
        }
        Ok(found)
    }
}
