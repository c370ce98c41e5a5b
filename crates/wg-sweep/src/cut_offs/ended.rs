//! The response to modes that all have one fixed β, and the answers that follow from it.

use super::wavenumbers::Wavenumbers;
use crate::block::{MOST_PORTS, Response, Samples, distance};
use crate::interval::Known;
use crate::numbers::{EXPONENT_WEIGHT, loses_nothing};
use wg_dense::{CMat, c64, worst};
use wg_dtn::reduced;
use wg_model::Model;
use wg_scatter::{DiscreteSolution, Mode, Solution, with_own_ends};
use wg_system::NoChannel;

/// The fixed β, over the largest of the modes' own. It leaves none of them far from matched.
const REFERENCE: f64 = 0.7;

pub(super) struct Ended<'a> {
    model: &'a Model,
    wavenumbers: &'a Wavenumbers,
    /// The modes of each lead that get the fixed β, and that β.
    counts: Vec<usize>,
    beta: f64,
}

impl<'a> Ended<'a> {
    pub fn new(model: &'a Model, wavenumbers: &'a Wavenumbers, values: &[f64]) -> Option<Self> {
        let (counts, ends) = (wavenumbers.counts_for(values), [values[0], values[values.len() - 1]]);
        let modes = ends.into_iter().flat_map(|value| wavenumbers.modes(value, &counts, false));
        let beta = REFERENCE * modes.map(|mode| mode.wavenumber.norm()).fold(0.0, f64::max);
        (1..=MOST_PORTS).contains(&counts.iter().sum()).then_some(())?;
        Some(Self { model, wavenumbers, counts, beta })
    }

    /// The solution with this S between these modes, which are those `channels` of a neighbour. All else is taken from it.
    fn solution(&self, neighbour: &DiscreteSolution, s: CMat, open: &[Mode], channels: &[usize]) -> DiscreteSolution {
        let theirs = &neighbour.solution;
        let channel = |(mode, &at): (&Mode, &usize)| {
            let alpha = match theirs.profiles[at].has_period {
                true => reduced(mode.wavenumber * self.model.geometry.frame(mode.lead).period),
                false => mode.wavenumber,
            };
            let mut channel = theirs.channels[at].clone();
            channel.alpha = alpha.re;
            channel
        };
        let mut solution = Solution {
            s,
            channels: open.iter().zip(channels).map(channel).collect(),
            profiles: channels.iter().map(|&at| theirs.profiles[at].clone()).collect(),
            emitted: vec![c64::ZERO; open.len()],
            ..theirs.clone()
        };
        for (lead, report) in solution.leads.iter_mut().enumerate() {
            report.open_channels = open.iter().filter(|mode| mode.lead == lead).count();
            report.closed = (report.open_channels == 0).then_some(NoChannel::BelowCutOff);
        }
        DiscreteSolution { solution, diagnostics: neighbour.diagnostics.without_responses() }
    }
}

impl Response for Ended<'_> {
    fn ports(&self) -> usize {
        self.counts.iter().sum()
    }

    fn of(&self, sample: &DiscreteSolution) -> Option<CMat> {
        sample.diagnostics.response.as_ref().filter(|_| loses_nothing(sample))?.ended_by(self.beta, &self.counts)
    }

    /// The error of β is magnified beside a cut-off, so the earlier fit is given that too.
    fn answer(
        &self,
        known: Known<'_>,
        place: usize,
        fits: &[CMat; 2],
        samples: &Samples<'_>,
    ) -> Option<(DiscreteSolution, f64)> {
        let [doubted, modes] =
            [true, false].map(|doubted| self.wavenumbers.modes(known.values[place], &self.counts, doubted));
        let [other, s] = [(&fits[0], &doubted), (&fits[1], &modes)]
            .map(|(response, modes)| with_own_ends(response, self.beta, modes, self.model));
        let shifts = modes.iter().zip(&doubted).map(|(a, b)| (b.wavenumber / a.wavenumber - 1.0).norm());
        let moved = worst(distance(other.as_ref(), s.as_ref()), EXPONENT_WEIGHT * shifts.fold(0.0, worst));
        let open: Vec<Mode> = modes.into_iter().filter(Mode::is_open).collect();
        let mut nearest: Vec<_> = samples.iter().collect();
        nearest.sort_by_key(|sample| sample.0.abs_diff(place));
        let (neighbour, channels) =
            nearest.iter().find_map(|(_, of)| Some((of, channels_among(&of.solution, &open)?)))?;
        Some((self.solution(neighbour, s?, &open, &channels), moved))
    }
}

/// Which of a solution's channels each of these first modes is, if it has them all.
fn channels_among(solution: &Solution, open: &[Mode]) -> Option<Vec<usize>> {
    let channel = |(at, mode): (usize, &Mode)| {
        let number = at - open.partition_point(|other| other.lead < mode.lead);
        let first = solution.channels.partition_point(|channel| channel.lead < mode.lead);
        (number < solution.leads[mode.lead].open_channels).then_some(first + number)
    };
    open.iter().enumerate().map(channel).collect()
}
