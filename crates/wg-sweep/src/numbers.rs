//! A solution as a row of numbers that vary smoothly, and the distance between two rows.

use wg_dense::{CMat, c64, worst};
use wg_dtn::reduced;
use wg_scatter::{Channel, DiscreteSolution, Emitter, Profile};

/// The share of the tolerance to which check samples must agree.
pub(crate) const SHARE: f64 = 3e-3;
/// The solves' own rounding allows no closer agreement.
const ROUNDING: f64 = 5e-12;
/// The tolerance does not bound exponents, so they count for less than S.
pub(crate) const EXPONENT_WEIGHT: f64 = 0.1;
/// The antennas' response is fitted to about this. A resonance adds more than 1 to it at the nearest sample, whatever its Q.
const ANTENNA_ACCURACY: f64 = 1e-2;
/// Where that response is large at every sample, so is a resonance's part. Errors are relative to this share of it.
const ANTENNA_SHARE: f64 = 1e-3;

/// What puts an error in the antennas' response into the measure of the tolerance.
pub(crate) fn antenna_weight(tolerance: f64) -> f64 {
    target(SHARE, tolerance) / ANTENNA_ACCURACY
}

/// What check samples must agree to, if that is this share of the tolerance.
pub(crate) fn target(share: f64, tolerance: f64) -> f64 {
    (share * tolerance).max(ROUNDING)
}

/// Puts errors in the [`numbers`] into the measure of the tolerance.
#[derive(Clone)]
pub(crate) struct Measure {
    pub weights: Vec<f64>,
    /// The least of the samples' own.
    pub probe_scale: f64,
    /// How many of the weights, at the end, are the antennas'.
    antennas: usize,
}

impl Measure {
    pub fn new(samples: &[(usize, &DiscreteSolution)], tolerance: f64) -> Self {
        let probe_scale = samples.iter().map(|sample| sample.1.probe_scale(tolerance)).fold(f64::INFINITY, f64::min);
        let solution = &samples[0].1.solution;
        let exponent = |(channel, profile): (usize, &Profile)| {
            let sizes = samples.iter().map(|sample| of_channel(&sample.1.solution.channels[channel], profile).norm());
            let size = if profile.has_period { sizes.fold(1.0, f64::min) } else { sizes.fold(0.0, f64::max) };
            EXPONENT_WEIGHT / size.max(f64::MIN_POSITIVE)
        };
        let mut weights = vec![1.0; solution.channels.len().pow(2)];
        weights.extend(solution.probes.iter().map(|_| probe_scale.recip()));
        let emission_scale = samples.iter().map(|sample| sample.1.emission_scale()).fold(f64::INFINITY, f64::min);
        weights.extend(solution.emitted.iter().map(|_| if solution.driven { emission_scale.recip() } else { 0.0 }));
        weights.extend(solution.profiles.iter().enumerate().map(exponent));
        weights.extend(solution.unradiated.iter().flatten().map(|_| 0.5));
        for at in 0..solution.emitters.len() {
            let scales = samples.iter().map(|sample| sample.1.solution.emitters[at].scales(sample.1.solution.k));
            let least = scales.reduce(|one, other| one.into_iter().zip(other).map(|(a, b)| a.min(b)).collect());
            weights.extend(least.into_iter().flatten().map(f64::recip));
        }
        let scales = samples.iter().map(|sample| sample.1.incoming_probe_scale(tolerance));
        let incoming_scale = scales.fold(f64::INFINITY, f64::min);
        weights.extend(solution.incoming_probes.iter().flatten().map(|_| incoming_scale.recip()));
        let responses = samples.iter().map(|sample| &sample.1.diagnostics.interior.antenna_response);
        let sizes = responses.map(|response| response.iter().map(|entry| entry.norm()).fold(0.0, f64::max));
        let antenna_scale = (ANTENNA_SHARE * sizes.fold(f64::INFINITY, f64::min)).max(1.0);
        // With no channel and no source, a resonance changes nothing that is reported.
        let is_seen = solution.driven || !solution.channels.is_empty() || !solution.emitters.is_empty();
        let weight = if is_seen { antenna_weight(tolerance) / antenna_scale } else { 0.0 };
        let antennas = samples[0].1.diagnostics.interior.antenna_response.len();
        weights.extend(std::iter::repeat_n(weight, antennas));
        Self { weights, probe_scale, antennas }
    }

    /// The same for what is reported alone.
    pub fn without_antennas(&self) -> Self {
        let mut reported = self.clone();
        reported.weights[self.weights.len() - self.antennas..].fill(0.0);
        reported
    }

    pub fn distance(&self, one: &[c64], other: &[c64]) -> f64 {
        one.iter().zip(other).zip(&self.weights).map(|((a, b), weight)| (a - b).norm() * weight).fold(0.0, worst)
    }
}

/// What is interpolated: S, the probes, the emitted amplitudes, the exponents, or multipliers where they wrap round,
/// the power that is lost but not radiated, what plane waves and point sources give, the incoming wave's probes, and the
/// antennas' response.
pub(crate) fn numbers(discrete: &DiscreteSolution) -> Vec<c64> {
    let solution = &discrete.solution;
    let exponents = solution.channels.iter().zip(solution.profiles.iter()).map(|(of, profile)| of_channel(of, profile));
    let s = solution.s.col_iter().flat_map(|column| column.iter().copied());
    s.chain(solution.probes.iter().chain(&solution.emitted).copied())
        .chain(exponents)
        .chain(solution.unradiated.iter().flatten().map(c64::from))
        .chain(solution.emitters.iter().flat_map(Emitter::numbers))
        .chain(solution.incoming_probes.iter().flatten().copied())
        .chain(discrete.diagnostics.interior.antenna_response.iter().copied())
        .collect()
}

/// The inverse of [`numbers`]. All else is taken from a neighbour.
pub(crate) fn with_numbers(neighbour: &DiscreteSolution, numbers: &[c64]) -> DiscreteSolution {
    let mut discrete = DiscreteSolution {
        solution: neighbour.solution.clone(),
        diagnostics: neighbour.diagnostics.without_responses(),
    };
    let response = &mut discrete.diagnostics.interior.antenna_response;
    let (numbers, heard) = numbers.split_at(numbers.len() - response.len());
    response.copy_from_slice(heard);
    let (solution, count) = (&mut discrete.solution, neighbour.solution.channels.len());
    let (probes, rest) = numbers[count * count..].split_at(solution.probes.len());
    let (emitted, rest) = rest.split_at(count);
    let (exponents, rest) = rest.split_at(count);
    let mut rest = rest.iter().copied();
    solution.unradiated.iter_mut().flatten().zip(&mut rest).for_each(|(loss, number)| *loss = number.re);
    solution.emitters.iter_mut().for_each(|emitter| emitter.take_numbers(&mut rest));
    solution.incoming_probes.iter_mut().flatten().zip(rest).for_each(|(probe, number)| *probe = number);
    solution.s = CMat::from_fn(count, count, |i, j| numbers[j * count + i]);
    (solution.probes, solution.emitted) = (probes.to_vec(), emitted.to_vec());
    for ((channel, profile), number) in solution.channels.iter_mut().zip(solution.profiles.iter()).zip(exponents) {
        let alpha = if profile.has_period { reduced(-c64::I * number.ln()) } else { *number };
        (channel.alpha, channel.alpha_imag) = (alpha.re, if channel.alpha_imag == 0.0 { 0.0 } else { alpha.im });
    }
    discrete
}

/// Whether all the power that no channel takes is radiated, so that S tells how much that is.
pub(crate) fn loses_nothing(sample: &DiscreteSolution) -> bool {
    sample.solution.unradiated.iter().flatten().all(|loss| loss.abs() <= ROUNDING)
}

fn of_channel(channel: &Channel, profile: &Profile) -> c64 {
    if profile.has_period { (c64::I * channel.exponent()).exp() } else { channel.exponent() }
}
