//! The poles in one tile, from samples of the response on a contour round it, with the check that none is missing.

use super::branch_points::{BranchPoint, Offset};
use super::contour::{Contour, Tile};
use super::loewner::{Term, terms};
use super::plane::{Plane, Sample};
use super::winding::has_no_zero;
use crate::brink::REACH;
use rayon::prelude::*;
use std::f64::consts::TAU;
use std::sync::Arc;
use wg_bloch::{Branch, Spectrum};
use wg_dense::{CMat, I, Lu, c64, diagonal, mul, mul_transpose};
use wg_dtn::Cell;
use wg_scatter::Error;
use wg_system::Response;

/// The samples of the first fit. They are doubled once if that is not enough.
const SAMPLES: usize = 14;
/// The size of the matrix by which a periodic lead's own poles are found.
const LEAD_SENSORS: usize = 4;
/// A pole of the fit is one of the function if a second fit has it too, to this share of its distance from the contour.
const CONFIRMED: f64 = 0.03;

/// The term `right · leftᵀ / (k − pole)` of the response.
#[derive(Clone)]
pub(super) struct Residue {
    pub pole: c64,
    /// A bound on the error of that, or of the k at which it was polished.
    pub error: f64,
    pub is_polished: bool,
    /// Where it lies, if that is beside a branch point.
    pub offset: Option<Offset>,
    pub right: CMat,
    pub left: CMat,
}

/// What the search of a tile has shown.
#[derive(Clone, Default)]
pub(super) struct Found {
    /// The poles in the tile.
    pub residues: Vec<Residue>,
    pub branch_points: Vec<BranchPoint>,
    /// The offsets of all poles beside a branch point at a contour's centre.
    pub offsets: Vec<Offset>,
    /// The parts in which poles could not be counted, each with the reason.
    pub failures: Vec<(Tile, String)>,
}

/// What is kept of a sample.
struct Point {
    angle: f64,
    sample: Arc<Sample>,
    branches: Vec<Branch>,
    outputs: CMat,
    /// The logarithm of a determinant that is analytic, and vanishes at the poles of the outputs.
    log_determinant: c64,
    divisors: Vec<Divisor>,
}

/// What the determinant was divided by, which gives it poles.
struct Divisor {
    /// A matrix with the same poles.
    response: CMat,
    /// Their order in the determinant.
    power: usize,
}

/// One lead on the real axis above the tile.
struct Anchor {
    branch: Branch,
    /// For a periodic lead: the flux that a wave leaving towards the junction would have for each trace, roughly.
    absorber: Option<CMat>,
}

impl Plane<'_> {
    /// All poles in a tile, or why they cannot be vouched for.
    pub fn enclosed(&self, tile: &Tile, contour: &Contour, branch_points: &[BranchPoint]) -> Result<Found, Error> {
        let pivot = branch_points.iter().find(|point| contour.is_unfolded && point.k == contour.centre);
        let (anchors, mut points) = self.first_points(tile, contour)?;
        if let Ok(found) = self.fitted(tile, contour, pivot, &points) {
            return Ok(found);
        }
        let angles: Vec<f64> = points.iter().map(|point| point.angle + 0.5 * TAU / points.len() as f64).collect();
        let samples = self.samples(&angles.iter().map(|&angle| contour.k(contour.at(angle))).collect::<Vec<_>>())?;
        let between = points.par_iter().zip(angles).zip(&samples).map(|((point, angle), sample)| {
            let branches = self.round(contour, point.branches.clone(), [point.angle, angle], sample)?;
            self.point(angle, sample, branches, &anchors)
        });
        let between: Vec<Point> = between.collect::<Result<_, Error>>()?;
        points.extend(between);
        points.sort_by(|a, b| a.angle.total_cmp(&b.angle));
        let found = self.fitted(tile, contour, pivot, &points);
        if found.is_ok() || !self.model.exterior.is_open() || !is_settled(contour, &points)? {
            return found;
        }
        let points = points.into_par_iter().map(|point| self.without_layers(point));
        self.fitted(tile, contour, pivot, &points.collect::<Result<Vec<_>, _>>()?)
    }

    /// Gives a point a determinant that lacks the modes deep in the absorbing layers.
    ///
    /// The elements there are too coarse for any wave, and have modes that no source in the drawing excites. Those stay
    /// where they are if the drawing is filled with an absorber, so they cancel in the ratio of the two determinants.
    fn without_layers(&self, point: Point) -> Result<Point, Error> {
        let sources = CMat::identity(self.sensors.sources(), self.sensors.sources());
        let own = self.response(&point.sample, &point.branches, sources.as_ref())?;
        let junction = self.filled_junction(&point.sample)?;
        let filled = self.response_of(junction, &point.sample, &point.branches, sources.as_ref())?;
        let log_determinant = own.log_determinant - filled.log_determinant;
        Ok(Point { log_determinant, divisors: vec![Divisor { response: filled.outputs, power: 1 }], ..point })
    }

    fn first_points(&self, tile: &Tile, contour: &Contour) -> Result<(Vec<Anchor>, Vec<Point>), Error> {
        let above = c64::from(tile.low.re + 0.523 * tile.width());
        let inside = c64::new(above.re, 0.0_f64.clamp(tile.low.im, tile.high.im));
        // Unfolding doubles the degree of all that is smooth, and makes opposite points one k.
        let count = SAMPLES * if contour.is_unfolded { 2 } else { 1 };
        let step = TAU / count as f64;
        let start = ((contour.place(inside).arg() / step).floor() + 0.5) * step;
        let angles: Vec<f64> = (0..count).map(|at| start + step * at as f64).collect();
        let samples = self.samples(&angles.iter().map(|&angle| contour.k(contour.at(angle))).collect::<Vec<_>>())?;

        let anchor = |(lead, end): (usize, &Spectrum)| {
            let (cell, spectrum) = self.spectrum(lead, above)?;
            let mut branch = self.branch(lead, above.re, &cell, &spectrum)?;
            if inside != above {
                let down = |share: f64| above + share * (inside - above);
                branch = self.follow(lead, branch, (&down, &self.spectrum(lead, inside)?.1), Spectrum::continuing)?;
            }
            let out = |share: f64| contour.k((1.0 - share) * contour.place(inside) + share * contour.at(start));
            let factor = diagonal(vec![-I * self.model.wavenumber_in(lead) * cell.width(); cell.section().len()]);
            let absorber = (!spectrum.is_of_section()).then(|| mul(cell.trace_norm().as_ref(), factor.as_ref()));
            Ok(Anchor { branch: self.follow(lead, branch, (&out, end), Spectrum::continuing)?, absorber })
        };
        let anchors: Vec<Anchor> =
            self.leads().into_iter().zip(&samples[0].spectra).map(anchor).collect::<Result<_, Error>>()?;
        let mut branches: Vec<Vec<Branch>> = vec![anchors.iter().map(|anchor| anchor.branch.clone()).collect()];
        for at in 0..count {
            let ends = [angles[at], angles[at] + step];
            branches.push(self.round(contour, branches[at].clone(), ends, &samples[(at + 1) % count])?);
        }
        if !branches[0].iter().zip(&branches[count]).all(|(first, last)| first.agrees_with(last)) {
            return Err(Error::no_answer("a lead has a branch point there"));
        }
        let point = |((sample, branches), angle)| self.point(angle, sample, branches, &anchors);
        let points = samples.par_iter().zip(branches).zip(angles).map(point).collect::<Result<_, _>>()?;
        Ok((anchors, points))
    }

    /// Carries the leads' branches along the contour, between two angles.
    fn round(
        &self,
        contour: &Contour,
        branches: Vec<Branch>,
        [from, to]: [f64; 2],
        end: &Sample,
    ) -> Result<Vec<Branch>, Error> {
        let path = |share: f64| contour.k(contour.at(from + share * (to - from)));
        let leads = self.leads().into_par_iter().zip(branches).zip(&end.spectra);
        leads.map(|((lead, branch), end)| self.follow(lead, branch, (&path, end), Spectrum::continuing)).collect()
    }

    fn point(
        &self,
        angle: f64,
        sample: &Arc<Sample>,
        branches: Vec<Branch>,
        anchors: &[Anchor],
    ) -> Result<Point, Error> {
        let sources = CMat::identity(self.sensors.sources(), self.sensors.sources());
        let Response { outputs, mut log_determinant, solution, .. } =
            self.response(sample, &branches, sources.as_ref())?;
        let mut divisors = Vec::new();
        for (lead, anchor) in self.leads().into_iter().zip(anchors) {
            // The outgoing modes' basis is arbitrary. Their traces make it analytic, but in a periodic lead those are
            // singular wherever it would trap a mode behind a wall, so there the wall absorbs.
            let guide = &solution.system.leads[lead];
            let imbalance = |absorber: &CMat| guide.fluxes() - mul(absorber.as_ref(), guide.traces());
            let factors =
                Lu::new(anchor.absorber.as_ref().map_or_else(|| guide.traces().to_owned(), imbalance).as_ref());
            log_determinant -= factors.log_determinant() * self.copies(lead) as f64;
            let own = anchor.absorber.as_ref().map(|absorber| {
                let erratic = CMat::from_fn(absorber.nrows(), LEAD_SENSORS, |i, j| {
                    (((i + 3) * (i + 5 * j + 1)) as f64).sin().into()
                });
                let loads = mul(absorber.as_ref(), erratic.as_ref());
                let states = factors.solve(loads.as_ref());
                states.map(|states| mul_transpose(loads.as_ref(), mul(guide.traces(), states.as_ref()).as_ref()))
            });
            divisors.extend(own.transpose()?.map(|response| Divisor { response, power: self.copies(lead) }));
        }
        Ok(Point { angle, sample: sample.clone(), branches, outputs, log_determinant, divisors })
    }

    /// How many leads share this one's modes.
    fn copies(&self, lead: usize) -> usize {
        (0..self.model.equivalents.len()).filter(|&other| self.model.original(other).0 == lead).count()
    }

    /// The `pivot` is a branch point at the contour's centre.
    fn fitted(
        &self,
        tile: &Tile,
        contour: &Contour,
        pivot: Option<&BranchPoint>,
        points: &[Point],
    ) -> Result<Found, Error> {
        let (angles, places): (Vec<f64>, Vec<c64>) =
            points.iter().map(|point| (point.angle, contour.at(point.angle))).unzip();
        let confirmed = |values: Vec<_>| {
            terms(&places, &values, separation(points))
                .map(|terms| terms.into_iter().filter(|term| is_confirmed(term, &places)).collect::<Vec<_>>())
        };
        let poles = confirmed(points.iter().map(|point| point.outputs.as_ref()).collect())?;
        let mut factors: Vec<(c64, f64)> = poles.iter().map(|term| (term.at, 1.0)).collect();
        for (at, divisor) in points[0].divisors.iter().enumerate() {
            let own = confirmed(points.iter().map(|point| point.divisors[at].response.as_ref()).collect())?;
            factors.extend(own.iter().map(|term| (term.at, -(divisor.power as f64))));
        }
        // Two branch points that are taken for one look like a pole, though the determinant has no zero there.
        let is_at_centre = |x: c64| (contour.k(x) - contour.centre).norm() < pivot.map_or(0.0, BranchPoint::margin);
        let doubtful =
            factors.extract_if(.., |factor| is_at_centre(factor.0)).map(|factor| factor.1.abs()).sum::<f64>() as i32;
        let adds_up = |at_centre: i32| {
            let known = |x: c64| {
                factors.iter().map(|(at, power)| power * (x - at).ln()).sum::<c64>() + f64::from(at_centre) * x.ln()
            };
            let rest: Vec<c64> =
                points.iter().zip(&places).map(|(point, &x)| point.log_determinant - known(x)).collect();
            has_no_zero(&rest, &angles, contour.aspect)
        };
        let Some(at_centre) = (0..=doubtful).flat_map(|count| [count, -count]).find(|&count| adds_up(count)) else {
            return Err(Error::no_answer("the poles that were found do not add up to the count"));
        };
        // As many of those at the centre are true as the determinant has zeros there, and they are the strongest.
        let (mut central, mut poles): (Vec<Term>, Vec<Term>) =
            poles.into_iter().partition(|term| is_at_centre(term.at));
        central.sort_by(|a, b| b.strength().total_cmp(&a.strength()));
        poles.extend(central.into_iter().take(at_centre.max(0) as usize));
        let offset = |term: &Term| {
            let scale = contour.k(c64::ONE).re - contour.centre.re;
            let root = term.at * (scale.abs() / contour.centre.norm()).sqrt();
            let blur = pivot?.blur() / contour.centre.norm();
            (root.norm() < REACH).then_some(Offset { from: contour.centre, side: scale.signum(), root, blur })
        };
        let offsets = poles.iter().filter_map(offset).collect();
        let mut found = Vec::new();
        for term in poles.into_iter().filter(|term| contour.is_on_sheet(term.at)) {
            let (pole, slope) = (contour.k(term.at), contour.slope(term.at));
            // One solve beside the pole squares its error.
            let (error, wanted) =
                (term.error * slope.norm(), (0.02 * self.options.tolerance.sqrt()).clamp(1e-7, 1e-5) * pole.re);
            if tile.holds(pole) && !(error <= wanted) {
                return Err(Error::no_answer("the poles are too crowded to be told apart"));
            }
            found.extend(tile.holds(pole).then(|| Residue {
                pole,
                error,
                is_polished: false,
                offset: offset(&term),
                right: term.right,
                left: mul(term.left.as_ref(), diagonal([slope]).as_ref()),
            }));
        }
        Ok(Found { residues: found, offsets, ..Found::default() })
    }
}

/// How near the leads' outgoing modes come to their others, which is how much less certain the samples are.
fn separation(points: &[Point]) -> f64 {
    let branches = points.iter().flat_map(|point| point.sample.spectra.iter().zip(&point.branches));
    branches.map(|(spectrum, branch)| spectrum.separation(branch)).fold(1.0, f64::min)
}

/// Whether a second fit has the pole too. The samples are at these places.
fn is_confirmed(term: &Term, places: &[c64]) -> bool {
    term.error < CONFIRMED * places.iter().map(|place| (place - term.at).norm()).fold(1.0, f64::min)
}

/// Whether the fit is sure of every pole that it has inside the contour.
fn is_settled(contour: &Contour, points: &[Point]) -> Result<bool, Error> {
    let places: Vec<c64> = points.iter().map(|point| contour.at(point.angle)).collect();
    let terms =
        terms(&places, &points.iter().map(|point| point.outputs.as_ref()).collect::<Vec<_>>(), separation(points))?;
    Ok(terms.iter().all(|term| contour.depth(term.at) > 1.0 || is_confirmed(term, &places)))
}
