//! Fitting a square matrix of the junction's responses, in which each sample pays for many poles.
//!
//! This is the fit of one interval: where to sample next, and when to stop. A [`Response`] says what the matrix is.

mod channels;
mod rational;

pub(crate) use channels::ChannelResponse;

use crate::estimate::Estimate;
use crate::interval::{Known, Step};
use crate::numbers::antenna_weight;
use rational::BlockRational;
use rayon::prelude::*;
use wg_dense::{CMat, norm_max, worst};
use wg_scatter::DiscreteSolution;

/// The fit's own rounding allows no closer agreement.
const ROUNDING: f64 = 2e-10;
/// That allows no tighter tolerance.
pub(crate) const TIGHTEST: f64 = 1e-8;
/// A fit takes about this many samples.
pub(crate) const FEWEST_VALUES: usize = 16;
/// A value is solved if the last two fits give it answers that differ by more than this share of the tolerance.
const VALUE_SHARE: f64 = 0.05;
/// A fit costs the cube of its samples times its ports.
const MOST_SAMPLES: usize = 47;
pub(crate) const MOST_PORTS: usize = 160;
/// Two fits are compared at up to about this many values, to find where to sample.
const CANDIDATES: usize = 100;
/// Fits that differ by more than so many times the target tell nothing of where to sample.
const TELLING: f64 = 1e3;

/// Samples, each with its place.
pub(crate) type Samples<'a> = [(usize, &'a DiscreteSolution)];

/// A matrix between some ports and then the antennas, from which the answer at a value follows.
pub(crate) trait Response: Sync {
    /// How many ports there are.
    fn ports(&self) -> usize;

    /// The matrix of a sample, if it has one.
    fn of(&self, sample: &DiscreteSolution) -> Option<CMat>;

    /// Learns whatever else the answers need. Returns false if these samples are too few for that.
    fn learn(&mut self, _known: Known<'_>, _samples: &Samples<'_>) -> bool {
        true
    }

    /// The answer at a place from the later of two fits, and how far the earlier would move it.
    fn answer(
        &self,
        known: Known<'_>,
        place: usize,
        fits: &[CMat; 2],
        samples: &Samples<'_>,
    ) -> Option<(DiscreteSolution, f64)>;
}

pub(crate) struct BlockFit<'a> {
    response: Box<dyn Response + 'a>,
    /// The last fit, and the places that were then chosen to check it.
    trial: Option<(BlockRational, Vec<usize>)>,
    /// The answers, while the values that have none are being solved.
    accepted: Option<Vec<(usize, Estimate)>>,
}

impl<'a> BlockFit<'a> {
    pub fn new(response: impl Response + 'a) -> Self {
        Self { response: Box::new(response), trial: None, accepted: None }
    }

    /// Fits the samples, which are in order from one end to the other, and judges the last fit by those that it did not know.
    ///
    /// None if they do not lend themselves to this.
    pub fn step(&mut self, known: Known<'_>, samples: &[(usize, Option<&DiscreteSolution>)]) -> Option<Step> {
        if let Some(estimates) = self.accepted.take() {
            return Some(Step::Done(estimates));
        }
        let places: Vec<usize> = samples.iter().map(|sample| sample.0).collect();
        let open: Vec<usize> =
            (places[0]..places[places.len() - 1]).filter(|place| places.binary_search(place).is_err()).collect();
        if open.len() <= 2 {
            return Some(Step::Sample(open));
        }
        if samples.len() > MOST_SAMPLES {
            return Some(Step::Split(vec![[places[places.len() / 2]; 2]]));
        }
        let ended = |&(place, sample): &(usize, Option<&'_ DiscreteSolution>)| {
            Some((known.values[place], self.response.of(sample?)?))
        };
        let found: Vec<Option<(f64, CMat)>> = samples.par_iter().map(ended).collect();
        let usable: Vec<(usize, &DiscreteSolution)> = (samples.iter().zip(&found))
            .filter_map(|(&(place, sample), found)| Some((place, sample.filter(|_| found.is_some())?)))
            .collect();
        let kind = |of: &'_ DiscreteSolution| (of.solution.lossless, of.solution.warnings.clone());
        if 2 * usable.len() + 2 < samples.len() || usable.iter().any(|other| kind(other.1) != kind(usable[0].1)) {
            return None;
        }
        let responses: Vec<(f64, CMat)> = found.into_iter().flatten().collect();
        // A stored sample may have had other antennas.
        responses.iter().all(|other| other.1.shape() == responses[0].1.shape()).then_some(())?;
        let fit = BlockRational::through(&responses)?;

        let Some((earlier, checks)) = self.trial.take() else {
            return Some(self.checked_at(fit, emptiest(&places, 4)));
        };
        let miss = |&place: &usize| {
            let sample = usable.binary_search_by_key(&place, |sample| sample.0).ok();
            self.apart(known, earlier.at(known.values[place]).as_ref(), sample.map(|at| &responses[at].1))
        };
        let missed = checks.iter().map(miss).fold(0.0, worst);
        let target = known.target(true).max(ROUNDING);
        if !(missed < TELLING * target) {
            return Some(
                self.checked_at(fit, emptiest(&places, further(missed / target, samples.len(), usable.len()))),
            );
        }
        let moved = |&place: &usize| {
            let [a, b] = [&earlier, &fit].map(|of| of.at(known.values[place]));
            (self.apart(known, a.as_ref(), b.as_ref()), place)
        };
        let mut moved: Vec<_> = open.par_iter().step_by(open.len().div_ceil(CANDIDATES)).map(moved).collect();
        moved.sort_by(|a, b| b.0.total_cmp(&a.0));
        let excess = worst(missed, moved[0].0) / target;
        if excess <= 1.0 && self.response.learn(known, &usable) {
            let estimate = |&place: &usize| self.estimate(known, place, [&earlier, &fit], missed, &usable);
            let found: Vec<Option<Estimate>> = open.par_iter().map(estimate).collect();
            let left = open.iter().zip(&found).filter(|pair| pair.1.is_none()).map(|pair| *pair.0).collect();
            self.accepted = Some(open.into_iter().zip(found).filter_map(|(at, found)| Some((at, found?))).collect());
            return Some(Step::Sample(left));
        }
        let count = further(excess, samples.len(), usable.len());
        let (gap, mut next) = (|place: usize| places.partition_point(|&at| at < place), Vec::new());
        for (_, place) in moved {
            if next.len() < count && next.iter().all(|&other| gap(other) != gap(place)) {
                next.push(place);
            }
        }
        Some(self.checked_at(fit, if excess < TELLING { next } else { emptiest(&places, count) }))
    }

    fn checked_at(&mut self, fit: BlockRational, places: Vec<usize>) -> Step {
        self.trial = Some((fit, places.clone()));
        Step::Sample(places)
    }

    /// The answer at a place, unless the fits' errors are magnified there, as by a resonance or a cut-off.
    fn estimate(
        &self,
        known: Known<'_>,
        place: usize,
        [earlier, fit]: [&BlockRational; 2],
        missed: f64,
        samples: &Samples<'_>,
    ) -> Option<Estimate> {
        wg_base::checkpoint();
        let responses = [earlier.at(known.values[place])?, fit.at(known.values[place])?];
        // Beside a resonance that the ports hardly show, only the antennas tell how well the fits agree on its place.
        (self.apart(known, Some(&responses[0]), Some(&responses[1])) <= VALUE_SHARE * known.tolerance).then_some(())?;
        let (discrete, moved) = self.response.answer(known, place, &responses, samples)?;
        (moved <= VALUE_SHARE * known.tolerance).then_some(Estimate {
            discrete,
            interpolation: Some(missed + moved),
            is_smooth: false,
        })
    }

    /// The [`distance`] between two responses, in which the antennas count for less than the ports.
    fn apart(&self, known: Known<'_>, one: Option<&CMat>, other: Option<&CMat>) -> f64 {
        let among_ports = |of: &CMat| of.submatrix(0, 0, self.response.ports(), self.response.ports()).to_owned();
        let in_ports = distance(one.map(among_ports).as_ref(), other.map(among_ports).as_ref());
        in_ports.max(antenna_weight(known.tolerance) * distance(one, other))
    }
}

/// How many more samples to take, if a fit misses its target by this factor.
///
/// Two gain a digit or two, once there are enough to gain any. A fit uses an odd number.
fn further(excess: f64, taken: usize, usable: usize) -> usize {
    2 * ((excess.log10() / 3.0) as usize).clamp(1, (taken / 5).max(1)) + 1 - usable % 2
}

/// Up to `count` places between these rising ones, which bring them nearest to Chebyshev's spacing.
fn emptiest(places: &[usize], count: usize) -> Vec<usize> {
    let (first, length) = (places[0] as f64, (places[places.len() - 1] - places[0]) as f64);
    let angle = |place: usize| (1.0 - 2.0 * (place as f64 - first) / length).acos();
    let width = |gap: &[usize]| angle(gap[1]) - angle(gap[0]);
    let middle = |gap: &[usize]| {
        let share = 0.5 * (1.0 - angle(gap[0]).midpoint(angle(gap[1])).cos());
        ((first + share * length).round() as usize).clamp(gap[0] + 1, gap[1] - 1)
    };
    let mut gaps: Vec<&[usize]> = places.windows(2).filter(|gap| gap[1] - gap[0] > 1).collect();
    gaps.sort_by(|a, b| width(b).total_cmp(&width(a)));
    gaps.into_iter().take(count).map(middle).collect()
}

/// Infinite unless both are there, with one shape and no NaN.
pub(crate) fn distance(one: Option<&CMat>, other: Option<&CMat>) -> f64 {
    let both = one.zip(other).filter(|(one, other)| one.shape() == other.shape());
    both.map(|(one, other)| norm_max((one - other).as_ref())).filter(|size| !size.is_nan()).unwrap_or(f64::INFINITY)
}
