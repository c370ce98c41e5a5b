//! Cut-offs and band edges, real or complex: the k at which an outgoing mode of a lead merges with an incoming one.
//!
//! The square of their distance is analytic there, and has a simple zero. A point that is missed here makes the count
//! round it fail, and is then looked for more closely.

use super::contour::Tile;
use super::plane::Plane;
use rayon::prelude::*;
use wg_bloch::Spectrum;
use wg_dense::c64;
use wg_scatter::Error;

/// A cell's mode that decays by more than this in a period is far from merging.
const SLOW: f64 = 7.0;
/// Modes whose decays differ by more than this in a period are compared by their plain distance.
const FAR: f64 = 2.0;
/// Points that are closer than this share of k count as one.
const SAME: f64 = 1e-6;
/// Within this share of k from a branch point, a fit may have poles that stand for its error. Only the count tells.
const LEAST_MARGIN: f64 = 2e-8;
/// Rounding leaves a branch point in doubt by this share of k.
const LEAST_BLUR: f64 = 1e-12;
/// Points that count as one disturb what lies within so many times their distance.
const DISTURBED: f64 = 30.0;
const MOST_STEPS: usize = 12;

#[derive(Clone, Copy)]
pub(super) struct BranchPoint {
    pub k: c64,
    /// How far apart the points lie that count as this one.
    pub spread: f64,
}

/// Where a pole lies beside a branch point, as [`crate::brink`] has it.
#[derive(Clone, Copy)]
pub(super) struct Offset {
    /// The branch point.
    pub from: c64,
    /// 1 if it was seen from higher real parts, and −1 from lower ones.
    pub side: f64,
    /// √(side · (k − from) / |from|), which has a positive real part on the sheet that is searched.
    pub root: c64,
    /// [`BranchPoint::blur`], as a share of k.
    pub blur: f64,
}

impl BranchPoint {
    /// Within this distance no pole can be told from the point itself.
    pub fn blur(&self) -> f64 {
        (DISTURBED * self.spread).max(LEAST_BLUR * self.k.norm())
    }

    /// Within this distance a fit's pole need not be a true one.
    pub fn margin(&self) -> f64 {
        self.blur().max(LEAST_MARGIN * self.k.norm())
    }
}

impl Offset {
    /// Whether the leads' modes cannot be told apart at the pole itself.
    pub fn is_within_margin(&self) -> bool {
        self.root.norm_sqr() < 3.0 * LEAST_MARGIN
    }

    /// The nearest k at which they can. The pole still dominates the response there.
    pub fn beside(&self) -> c64 {
        self.from + self.side * 3.0 * LEAST_MARGIN * self.from.norm()
    }
}

/// Two modes at one k.
#[derive(Clone, Copy)]
struct Pair {
    k: c64,
    middle: c64,
    /// The square of half their distance, or of its sine.
    square: c64,
    is_of_section: bool,
}

impl Plane<'_> {
    /// Adds the branch points in and beside a tile to those that are known.
    pub fn find_branch_points(&self, tile: &Tile, known: &mut Vec<BranchPoint>) {
        let mut starts = Vec::new();
        for lead in self.leads() {
            let radians =
                self.model.wavenumber_in(lead) * self.model.geometry.frame(lead).period * tile.width() / tile.high.re;
            let count = if self.model.uniform[lead] { 2 } else { 3 + (3.0 * radians) as usize };
            let step = tile.width() / count as f64;
            let (beyond, depth) = (step + 0.5 * tile.width(), 0.5 * tile.width() + (-tile.low.im).max(tile.high.im));
            for at in 0..count {
                // Each start looks as far as its neighbours, and those at the ends as far as a contour may reach.
                let k = tile.low.re + (at as f64 + 0.47) * step;
                let [left, right] = [0, count - 1].map(|end| if at == end { beyond } else { 1.5 * step });
                let within = Tile { low: c64::new(k - left, -depth), high: c64::new(k + right, depth) };
                starts.push((lead, k, within));
            }
        }
        let near =
            |(lead, k, within): &(usize, f64, Tile)| self.branch_points_near(*lead, *k, within).unwrap_or_default();
        for k in starts.par_iter().flat_map_iter(near).collect::<Vec<_>>() {
            match known.iter_mut().find(|point| (point.k - k).norm() < SAME * k.norm()) {
                Some(point) => point.spread = point.spread.max((point.k - k).norm()),
                None => known.push(BranchPoint { k, spread: 0.0 }),
            }
        }
    }

    fn branch_points_near(&self, lead: usize, k: f64, within: &Tile) -> Result<Vec<c64>, Error> {
        let ((cell, spectrum), beside) = (self.spectrum(lead, k.into())?, c64::from(k + 1e-5 * within.width()));
        let (branch, next) = (self.branch(lead, k, &cell, &spectrum)?, self.spectrum(lead, beside)?.1);
        let mut found = Vec::new();
        for alpha in branch.exponents(true).filter(|alpha| spectrum.is_of_section() || alpha.im < SLOW) {
            let distance = |other: &c64| spectrum.difference(alpha, *other).norm();
            let nearest = branch.exponents(false).min_by(|a, b| distance(a).total_cmp(&distance(b)));
            let partner = nearest.filter(|_| !spectrum.is_of_section()).unwrap_or(-alpha);
            // The sine does not wrap. But for a fast decay it is an exponential, which always seems near a zero.
            let wraps = !spectrum.is_of_section() && (alpha - partner).im.abs() < FAR;
            let first = Pair::of(&spectrum, k.into(), [alpha, partner], wraps);
            let second = Pair::of(&next, beside, [alpha, partner].map(|own| next.nearest(own)[0]), wraps);
            let Some(root) = self.merging(lead, [first, second], (wraps, None), within, &found)? else { continue };
            found.push(root);
            // The same two modes merge again at the other edge of a gap, which the nearer edge hides.
            if !spectrum.is_of_section() {
                found.extend(self.merging(lead, [first, second], (wraps, Some(root)), within, &found)?);
            }
        }
        Ok(found)
    }

    /// Where two modes merge, from their pairs at two real k, unless that is `found` already. A `known` place is divided out.
    fn merging(
        &self,
        lead: usize,
        start: [Pair; 2],
        (wraps, known): (bool, Option<c64>),
        within: &Tile,
        found: &[c64],
    ) -> Result<Option<c64>, Error> {
        let deflated =
            |pair: Pair| Pair { square: pair.square / known.map_or(c64::ONE, |known| pair.k - known), ..pair };
        let (k, mut pairs) = (start[0].k.re, start.map(deflated).to_vec());
        for _ in 0..MOST_STEPS {
            let (root, last) = (root(&pairs), pairs[pairs.len() - 1]);
            // Beside a known place the quotient is rounding. The search has other starts for an edge that is so near.
            let is_known = |other: &c64| (other - root).norm() < k * if known.is_some() { SAME } else { 1e-10 };
            if !within.holds(root) || found.iter().any(is_known) {
                break;
            }
            if (root - last.k).norm() < 1e-10 * k {
                return Ok(Some(if root.im.abs() < 0.1 * LEAST_BLUR * k { root.re.into() } else { root }));
            }
            let there = self.spectrum(lead, root)?.1;
            let one = there.nearest(last.middle)[0];
            let other = there.nearest(2.0 * last.middle - one).into_iter().find(|&other| other != one).unwrap_or(one);
            pairs.push(deflated(Pair::of(&there, root, [one, other], wraps)));
        }
        Ok(None)
    }
}

impl Pair {
    fn of(spectrum: &Spectrum, k: c64, [one, other]: [c64; 2], wraps: bool) -> Self {
        let half = 0.5 * spectrum.difference(one, other);
        Self {
            k,
            middle: other + half,
            square: if wraps { half.sin() } else { half }.powi(2),
            is_of_section: spectrum.is_of_section(),
        }
    }
}

/// The nearest zero of the curve through the last pairs: a line in k² for a cross-section, and else Muller's parabola.
fn root(pairs: &[Pair]) -> c64 {
    let slope = |a: &Pair, b: &Pair| (a.square - b.square) / (a.k - b.k);
    match pairs {
        [.., before, last] if last.is_of_section => {
            (last.k * last.k - last.square * (last.k + before.k) / slope(last, before)).sqrt()
        }
        [.., first, before, last] => {
            let curvature = (slope(last, before) - slope(before, first)) / (last.k - first.k);
            let rise = slope(last, before) + curvature * (last.k - before.k);
            last.k - 2.0 * last.square / (rise * (1.0 + (1.0 - 4.0 * curvature * last.square / (rise * rise)).sqrt()))
        }
        [before, last] => last.k - last.square / slope(last, before),
        _ => unreachable!("a search starts with two pairs"),
    }
}
