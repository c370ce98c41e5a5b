//! Interpolating between samples that have the same channels: where to sample next, and when to stop.

use super::curve::Estimate;
use super::rational::Rational;
use crate::Complex;
use crate::solve::{Attempt, reduced};
use wg_dense::{CMat, worst};

/// The share of the tolerance to which check samples must agree. It is this small so that they notice the faint tail
/// of a narrow resonance.
const SHARE: f64 = 3e-3;
/// The solves' own rounding allows no closer agreement.
const ROUNDING: f64 = 5e-12;
/// A stretch that needs more samples than this is halved.
const MOST_SAMPLES: usize = 56;
/// A stretch with this few values left has them solved.
const FEW: usize = 3;
/// The tolerance does not bound exponents, so they count for less than S.
const EXPONENT_WEIGHT: f64 = 0.1;

/// The places from `first` to `last`, both of which are sampled.
pub(super) struct Stretch {
    pub first: usize,
    pub last: usize,
    /// The last fit, and the places that were then chosen to check it.
    trial: Option<(Rational, Vec<usize>)>,
}

pub(super) enum Step {
    Sample(Vec<usize>),
    /// At this sample.
    Split(usize),
    /// The places that are not samples.
    Done(Vec<(usize, Estimate)>),
}

impl Stretch {
    pub fn new(first: usize, last: usize) -> Self {
        Self { first, last, trial: None }
    }

    /// Fits the samples, which are in order, and judges the last fit by those that it did not know.
    pub fn step(&mut self, values: &[f64], samples: &[(usize, &Attempt)], tolerance: f64) -> Step {
        let find = |place: &usize| samples.binary_search_by_key(place, |sample| sample.0);
        let open: Vec<usize> = (self.first..self.last).filter(|place| find(place).is_err()).collect();
        if open.len() <= FEW {
            return Step::Sample(open);
        }
        if samples.len() > MOST_SAMPLES {
            return Step::Split(samples[samples.len() / 2].0);
        }
        let target = (SHARE * tolerance).max(ROUNDING);
        let nodes: Vec<f64> = samples.iter().map(|sample| values[sample.0]).collect();
        let rows: Vec<Vec<Complex>> = samples.iter().map(|sample| numbers(sample.1)).collect();
        let probe_scale = samples.iter().map(|sample| sample.1.probe_scale(tolerance)).fold(f64::INFINITY, f64::min);
        let weights = weights(samples, probe_scale);
        let Some(fit) = Rational::fit(&nodes, &rows, &weights, 0.1 * target) else { return Step::Sample(open) };
        let distance = |a: &[Complex], b: &[Complex]| {
            a.iter().zip(b).zip(&weights).map(|((a, b), weight)| (a - b).norm() * weight).fold(0.0, worst)
        };

        let mut next = Vec::new();
        if let Some((earlier, checks)) = self.trial.take() {
            let missed = checks.iter().filter_map(|place| find(place).ok());
            let missed = missed.map(|at| distance(&earlier.at(nodes[at]), &rows[at])).fold(0.0, worst);
            let moved: Vec<f64> =
                open.iter().map(|&at| distance(&earlier.at(values[at]), &fit.at(values[at]))).collect();
            let most = largest(moved.iter().copied());
            if missed <= target && moved[most] <= target {
                // A pole between two values has its peak where no check would look.
                next.extend(open.iter().filter(|&&at| fit.has_pole_near([at - 1, at, at + 1].map(|at| values[at]))));
                if next.is_empty() {
                    let estimate = |(&place, moved): (&usize, f64)| {
                        let after = samples.partition_point(|sample| sample.0 < place);
                        let is_later = samples[after].0 - place < place - samples[after - 1].0;
                        let attempt =
                            with_numbers(samples[after - 1 + usize::from(is_later)].1, &fit.at(values[place]));
                        let magnified = (probe_scale / attempt.probe_scale(tolerance)).max(1.0);
                        (place, Estimate { attempt, interpolation: Some(magnified * (missed + moved + 0.1 * target)) })
                    };
                    return Step::Done(open.iter().zip(moved).map(estimate).collect());
                }
            } else {
                next.push(open[most]);
            }
        }
        // An interpolant's error has a zero at each sample, and grows where its denominator is small.
        while next.len() < 2 {
            let known = || nodes.iter().copied().chain(next.iter().map(|&at| values[at]));
            let exposure = |x: f64| known().map(|node| (x - node).abs().ln()).sum::<f64>() - fit.log_denominator(x);
            next.push(open[largest(open.iter().map(|&at| exposure(values[at])))]);
        }
        self.trial = Some((fit, next.clone()));
        Step::Sample(next)
    }
}

/// The position of the largest, where NaN is larger than any number.
fn largest(sizes: impl Iterator<Item = f64>) -> usize {
    let sizes = sizes.map(|size| if size.is_nan() { f64::INFINITY } else { size });
    sizes.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |pair| pair.0)
}

/// What is interpolated: S, the probes, and for each channel its exponent, or its multiplier if that wraps round.
fn numbers(attempt: &Attempt) -> Vec<Complex> {
    let solution = &attempt.solution;
    let exponents = solution.channels.iter().zip(solution.profiles.iter());
    let exponents =
        exponents.map(|(c, profile)| if profile.has_period { Complex::cis(c.alpha) } else { c.alpha.into() });
    let s = solution.s.col_iter().flat_map(|column| column.iter().copied());
    s.chain(solution.probes.iter().copied()).chain(exponents).collect()
}

/// The factors that put errors in the [`numbers`] into the measure of the tolerance.
fn weights(samples: &[(usize, &Attempt)], probe_scale: f64) -> Vec<f64> {
    let solution = &samples[0].1.solution;
    let exponent = |(channel, profile): (usize, &super::Profile)| {
        let sizes = samples.iter().map(|sample| sample.1.solution.channels[channel].alpha.abs());
        EXPONENT_WEIGHT / if profile.has_period { 1.0 } else { sizes.fold(f64::MIN_POSITIVE, f64::max) }
    };
    let mut weights = vec![1.0; solution.channels.len().pow(2)];
    weights.extend(solution.probes.iter().map(|_| probe_scale.recip()));
    weights.extend(solution.profiles.iter().enumerate().map(exponent));
    weights
}

fn with_numbers(neighbour: &Attempt, numbers: &[Complex]) -> Attempt {
    let mut attempt = neighbour.clone();
    let (solution, count) = (&mut attempt.solution, neighbour.solution.channels.len());
    let (probes, exponents) = numbers[count * count..].split_at(solution.probes.len());
    solution.s = CMat::from_fn(count, count, |i, j| numbers[j * count + i]);
    solution.probes = probes.to_vec();
    for ((channel, profile), number) in solution.channels.iter_mut().zip(solution.profiles.iter()).zip(exponents) {
        channel.alpha = if profile.has_period { reduced(number.arg().into()).re } else { number.re };
    }
    attempt
}
