//! S itself as the response, where the channels stay the same.

use super::{MOST_PORTS, Response, Samples, distance};
use crate::interval::Known;
use crate::numbers::{Measure, loses_nothing, numbers, with_numbers};
use crate::rational::Rational;
use wg_dense::{CMat, c64, worst};
use wg_scatter::DiscreteSolution;

pub(crate) struct ChannelResponse {
    channels: usize,
    /// Two fits of the channels' exponents, of which the first knew only every other sample, and their measure.
    exponents: Option<([Rational; 2], Measure)>,
}

impl ChannelResponse {
    /// For samples that are like this one, if it has what is fitted.
    pub fn like(sample: &DiscreteSolution) -> Option<Self> {
        let response = Self { channels: sample.solution.channels.len(), exponents: None };
        (response.channels <= MOST_PORTS && response.of(sample).is_some()).then_some(response)
    }
}

impl Response for ChannelResponse {
    fn ports(&self) -> usize {
        self.channels
    }

    fn of(&self, sample: &DiscreteSolution) -> Option<CMat> {
        let (entries, size) = (&sample.diagnostics.extended, sample.diagnostics.extended.len().isqrt());
        let is_whole = size > self.channels && size * size == entries.len() && loses_nothing(sample);
        is_whole.then(|| CMat::from_fn(size, size, |i, j| entries[j * size + i]))
    }

    fn learn(&mut self, known: Known<'_>, samples: &Samples<'_>) -> bool {
        let mut measure = Measure::new(samples, known.tolerance).without_antennas();
        measure.weights[..self.channels.pow(2)].fill(0.0);
        let target = known.target(true);
        let fit = |samples: Vec<&(usize, &DiscreteSolution)>| {
            let nodes: Vec<f64> = samples.iter().map(|sample| known.values[sample.0]).collect();
            let rows: Vec<Vec<c64>> = samples.iter().map(|sample| numbers(sample.1)).collect();
            Rational::fit(&nodes, &rows, &measure.weights, 1e-3 * target)
        };
        let Some(fits) = fit(samples.iter().step_by(2).collect()).zip(fit(samples.iter().collect())) else {
            return false;
        };
        let miss = |(place, sample): &(usize, &DiscreteSolution)| {
            measure.distance(&fits.0.at(known.values[*place]), &numbers(sample))
        };
        let is_known = samples.iter().map(miss).fold(0.0, worst) <= target;
        self.exponents = Some((fits.into(), measure));
        is_known
    }

    fn answer(
        &self,
        known: Known<'_>,
        place: usize,
        fits: &[CMat; 2],
        samples: &Samples<'_>,
    ) -> Option<(DiscreteSolution, f64)> {
        let (exponents, measure) = self.exponents.as_ref()?;
        let [earlier, later] = exponents.each_ref().map(|fit| fit.at(known.values[place]));
        let [other, s] = fits.each_ref().map(|fit| fit.submatrix(0, 0, self.channels, self.channels).to_owned());
        let moved = worst(distance(Some(&other), Some(&s)), measure.distance(&earlier, &later));
        let mut discrete = with_numbers(samples.iter().min_by_key(|sample| sample.0.abs_diff(place))?.1, &later);
        discrete.solution.s = s;
        let antennas = (self.channels..).zip(&mut discrete.diagnostics.interior.antenna_response);
        antennas.for_each(|(at, response)| *response = fits[1][(at, at)]);
        Some((discrete, moved))
    }
}
