//! The poles at one level of refinement, and how two levels are compared.

use super::branch_points::Offset;
use super::enclosed::Found;
use super::plane::Plane;
use super::poles::{CLOSE, Pole, TRAPPED};
use super::region::Region;
use super::{Resonance, Resonances, Unsearched};
use crate::brink::{NARROWEST_GAP, NEAR, Verdict, objection_to_gap};
use wg_base::show_number;
use wg_dense::{c64, worst};
use wg_scatter::{Difference, Error};

/// The search goes this share of k beyond the region, so that two levels agree on a pole at its edge.
const BEYOND: f64 = 2e-3;
/// Two levels must agree on Q to this share. The finer is then well within 1%.
const Q_ERROR: f64 = 0.02;
/// With open sides, a pole that moves by more than this share of k from level to level is one of the layers'.
const MOVING: f64 = 3e-3;

#[derive(Clone)]
pub(super) struct Discrete {
    region: Region,
    /// By rising real part, and some just outside the region.
    poles: Vec<Pole>,
    /// The search that gave the poles. Its offsets are on either sheet.
    found: Found,
    has_layers: bool,
}

impl Discrete {
    pub fn new(plane: &Plane<'_>, region: Region) -> Result<Self, Error> {
        let [from, to] = region.ends;
        let beyond = (BEYOND * from).min(0.1 * (to - from).max(1e-3 * to));
        let wider =
            Region { ends: [from - beyond, to + beyond], slope: 1.02 * region.slope + 1e-6, rise: 1.02 * region.rise };
        let mut found = plane.search(wider)?;
        found.residues.retain(|residue| wider.holds(residue.pole));
        let mut poles = plane.poles(std::mem::take(&mut found.residues))?;
        poles.sort_by(|a, b| a.k.re.total_cmp(&b.k.re));
        found.branch_points.sort_by(|a, b| a.k.re.total_cmp(&b.k.re));
        Ok(Self { region, poles, found, has_layers: plane.model.exterior.is_open() })
    }

    pub fn difference_from(&self, fine: &Self, tolerance: f64) -> Difference {
        let (mut in_k, mut in_q) = (0.0, 0.0);
        for (ours, theirs) in [(self, fine), (fine, self)] {
            let pairs = ours.poles.iter().zip(ours.partners(theirs));
            for (pole, partner) in pairs.filter(|pair| ours.region.holds(pair.0.k)) {
                if pole.may_be_unbound(Some(theirs)) {
                    continue;
                }
                let Some(partner) = partner else {
                    if ours.has_layers || theirs.is_blind_at(pole.k) {
                        continue;
                    }
                    let cause = "two resolutions disagree on whether there is a pole";
                    return Difference::Inconsistent(format!("{cause} near k = {}", show_number(pole.k.re)));
                };
                in_k = worst(in_k, (pole.k - partner.k).norm() / pole.k.re);
                // The elements make a trapped mode leak a little.
                let [less, more] = [f64::min, f64::max].map(|pick| pick(pole.k.im.abs(), partner.k.im.abs()));
                if less > 0.0 || more > 100.0 * TRAPPED * pole.k.re {
                    in_q = worst(in_q, (pole.k.im - partner.k.im).abs() / less.max(TRAPPED * pole.k.re));
                }
            }
        }
        let in_poles = if in_q > Q_ERROR && in_k <= tolerance {
            Difference::Size(in_q / Q_ERROR * tolerance, "a Q, on the scale of the tolerance,")
        } else {
            Difference::Size(in_k, "the poles")
        };
        let offsets = fine.found.offsets.iter().filter(|offset| fine.reaches(offset.from));
        let at_brinks = offsets.filter_map(|offset| self.verdict_on(offset).objection(tolerance));
        let points = fine.found.branch_points.iter().filter(|point| fine.reaches(point.k));
        let in_gaps = points.filter_map(|point| {
            objection_to_gap(self.spread_near(point.k) / point.k.re, point.spread / point.k.re, tolerance)
        });
        at_brinks.chain(in_gaps).fold(in_poles, Difference::worse)
    }

    /// Fills in the result, but for the fields. Returns the poles that it lists.
    pub fn reported(&self, coarser: Option<&Self>, result: &mut Resonances) -> Vec<&Pole> {
        let (partners, mut listed) = (coarser.map(|coarser| self.partners(coarser)), Vec::new());
        let mut failures: Vec<Unsearched> =
            self.found.failures.iter().map(|(tile, reason)| rectangle(tile.low, tile.high, reason)).collect();
        for (at, pole) in self.poles.iter().enumerate().filter(|(_, pole)| self.region.holds(pole.k)) {
            if pole.may_be_unbound(coarser) {
                continue;
            }
            let partner = partners.as_ref().and_then(|partners| partners[at]);
            if partners.is_some() && partner.is_none() {
                let half = c64::new(1.0, 1.0) * MOVING * pole.k.re;
                let reason = "only one resolution has a pole there, which may be a mode of the absorbing layers";
                failures.push(rectangle(pole.k - half, pole.k + half, reason));
                continue;
            }
            let is_single =
                self.poles.iter().filter(|other| (other.k - pole.k).norm() < CLOSE * pole.k.re).count() == 1;
            let apart = |other: &Pole, sign: f64| {
                pole.coupling.iter().zip(&other.coupling).map(|(a, b)| (a - sign * b).norm()).fold(0.0, worst)
            };
            let coupling_error =
                partner.filter(|_| is_single).map_or(f64::INFINITY, |other| apart(other, 1.0).min(apart(other, -1.0)));
            result.poles.push(Resonance {
                energy: None,
                k: pole.k,
                channels: pole.channels.clone(),
                coupling: pole.coupling.clone(),
                coupling_error: coupling_error + pole.crosstalk,
                wave: None,
            });
            listed.push(pole);
        }
        let mut margins = Vec::new();
        for point in self.found.branch_points.iter().filter(|point| self.region.holds(point.k)) {
            result.branch_points.push(point.k);
            let half = c64::new(1.0, 1.0) * point.blur();
            if point.spread > NARROWEST_GAP * point.k.re {
                let reason =
                    "two branch points are too close to search between; `trapped` finds the modes of a narrow gap";
                failures.push(rectangle(point.k - half, point.k + half, reason));
            } else {
                margins.push(rectangle(point.k - half, point.k + half, "a branch point"));
            }
        }
        result.shortfall = failures.first().map(|part| {
            let middle = show_number(0.5 * (part.re[0] + part.re[1]));
            format!("the poles could not be counted near k = {middle}: {}", part.reason)
        });
        result.not_searched.extend(failures.into_iter().chain(margins));
        listed
    }

    /// What this level says of another's offset.
    fn verdict_on(&self, offset: &Offset) -> Verdict {
        let is_alike =
            |own: &&Offset| own.side == offset.side && (own.from - offset.from).norm() < MOVING * own.from.re;
        let distances = self.found.offsets.iter().filter(is_alike).map(|own| (own.root - offset.root).norm());
        Verdict::new(offset.root.norm(), Some(distances)).blurred_by(offset.blur)
    }

    /// Whether a pole on the brink of a branch point at this k could lie in the region.
    fn reaches(&self, k: c64) -> bool {
        [-1.0, 1.0].into_iter().any(|side| self.region.holds(k * (1.0 + side * NEAR * NEAR)))
    }

    fn spread_near(&self, k: c64) -> f64 {
        let nearest = self.found.branch_points.iter().min_by(|a, b| (a.k - k).norm().total_cmp(&(b.k - k).norm()));
        nearest.map_or(0.0, |point| point.spread)
    }

    /// For each pole, the one that it is in another level. The nearest pairs are made first.
    fn partners<'a>(&self, other: &'a Self) -> Vec<Option<&'a Pole>> {
        let all = self.poles.iter().enumerate().flat_map(|(i, ours)| {
            other.poles.iter().enumerate().map(move |(j, theirs)| ((ours.k - theirs.k).norm() / ours.k.re, i, j))
        });
        let mut pairs: Vec<_> = all.filter(|pair| pair.0 < MOVING).collect();
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut partners, mut is_taken) = (vec![None; self.poles.len()], vec![false; other.poles.len()]);
        for (_, i, j) in pairs {
            if partners[i].is_none() && !is_taken[j] {
                (partners[i], is_taken[j]) = (Some(&other.poles[j]), true);
            }
        }
        partners
    }

    fn is_blind_at(&self, k: c64) -> bool {
        self.found.failures.iter().any(|(tile, _)| tile.holds(k))
    }
}

impl Pole {
    /// Whether it is so near a branch point that another level leaves its sheet in doubt.
    fn may_be_unbound(&self, other: Option<&Discrete>) -> bool {
        self.offset.filter(|offset| offset.root.norm() < NEAR).is_some_and(|offset| {
            let alone = || Verdict::new(offset.root.norm(), None::<std::iter::Empty<f64>>).blurred_by(offset.blur);
            !other.map_or_else(alone, |other| other.verdict_on(&offset)).is_clear()
        })
    }
}

fn rectangle(low: c64, high: c64, reason: &str) -> Unsearched {
    Unsearched { re: [low.re, high.re], im: [low.im, high.im], reason: reason.to_owned() }
}
