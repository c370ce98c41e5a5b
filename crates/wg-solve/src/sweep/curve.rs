//! One resolution at many values, from solves at few.
//!
//! The values are divided into stretches in which the channels stay the same. Every choice depends only on the
//! samples so far, so a resumed run asks for the same ones again.

use super::SweepProgress;
use super::identity::same_channels;
use super::runner::{Outcome, Runner};
use super::stretch::{Known, Step, Stretch};
use crate::Error;
use crate::solve::Attempt;
use std::collections::BTreeMap;

/// The samples that a run starts with.
const FIRST_SAMPLES: usize = 5;

/// One resolution's answer at one value.
pub(super) struct Estimate {
    pub attempt: Attempt,
    /// The error of the interpolation, or none for a sample.
    pub interpolation: Option<f64>,
    /// Whether a fit has shown that no resonance peaks here.
    pub is_smooth: bool,
}

type Solver<'a> = &'a dyn Fn(&[usize]) -> Result<Vec<Outcome>, Error>;

/// The answer at each of the indices, where there is one. No fit reaches beyond one of the `runs` of indices.
/// `coarser` is empty, or has an answer for each index.
pub(super) fn curve(
    runner: &Runner<'_>,
    order: usize,
    indices: &[usize],
    runs: &[[usize; 2]],
    coarser: &[Estimate],
    solve: Solver<'_>,
) -> Result<Vec<Option<Estimate>>, Error> {
    // From here on, a value is known by its place among the indices.
    let values: Vec<f64> = indices.iter().map(|&index| runner.values[index]).collect();
    let mut samples: BTreeMap<usize, Option<Attempt>> = BTreeMap::new();
    let mut found: Vec<Option<Estimate>> = indices.iter().map(|_| None).collect();
    let (mut wanted, mut stretches, mut interpolated) = (Vec::new(), Vec::new(), 0);
    for run in runs {
        let [first, end] = [run[0], run[1] + 1].map(|end| indices.partition_point(|&index| index < end));
        if first < end {
            wanted.extend((0..FIRST_SAMPLES).map(|n| first + chebyshev(n, end - 1 - first)));
            stretches.push(Stretch::new(first, end - 1));
        }
    }
    while !stretches.is_empty() {
        wanted.retain(|place| !samples.contains_key(place));
        wanted.sort_unstable();
        wanted.dedup();
        let done = samples.len() + interpolated;
        runner.watcher.progress(SweepProgress { order: Some(order), done, total: values.len() });
        let outcomes = solve(&wanted.iter().map(|&place| indices[place]).collect::<Vec<_>>())?;
        samples.extend(wanted.drain(..).zip(outcomes.into_iter().map(Result::ok)));

        for mut stretch in std::mem::take(&mut stretches) {
            let own: Vec<_> = samples.range(stretch.first..=stretch.last).map(|(&at, s)| (at, s.as_ref())).collect();
            if own.len() > stretch.last - stretch.first {
                continue;
            }
            // Where the channels change is found by bisection, and only then are the two sides fitted.
            let changes: Vec<[usize; 2]> =
                own.windows(2).filter(|pair| !alike(pair[0].1, pair[1].1)).map(|pair| [pair[0].0, pair[1].0]).collect();
            if changes.is_empty() {
                let own: Vec<(usize, &Attempt)> = own.iter().filter_map(|&(at, sample)| Some((at, sample?))).collect();
                match stretch.step(Known { values: &values, coarser, tolerance: runner.options.tolerance }, &own) {
                    Step::Sample(places) => {
                        wanted.extend(places);
                        stretches.push(stretch);
                    }
                    Step::Split(at) => {
                        stretches.extend([Stretch::new(stretch.first, at), Stretch::new(at, stretch.last)])
                    }
                    Step::Done(estimates) => {
                        interpolated += estimates.len() + 2 - own.len();
                        estimates.into_iter().for_each(|(place, estimate)| found[place] = Some(estimate));
                    }
                }
            } else if changes.iter().any(|[before, after]| after - before > 1) {
                wanted.extend(changes.iter().map(|[before, after]| before.midpoint(*after)));
                stretches.push(Stretch::new(stretch.first, stretch.last));
            } else {
                let ends = [&[stretch.first], changes.as_flattened(), &[stretch.last]].concat();
                stretches.extend(ends.chunks(2).map(|ends| Stretch::new(ends[0], ends[1])));
            }
        }
    }
    for (place, sample) in samples {
        found[place] =
            found[place].take().or(sample.map(|attempt| Estimate { attempt, interpolation: None, is_smooth: false }));
    }
    Ok(found)
}

fn chebyshev(n: usize, last: usize) -> usize {
    let angle = std::f64::consts::PI * n as f64 / (FIRST_SAMPLES - 1) as f64;
    (0.5 * (1.0 - angle.cos()) * last as f64).round() as usize
}

/// Whether two samples differ in nothing but numbers that vary smoothly.
fn alike(one: Option<&Attempt>, other: Option<&Attempt>) -> bool {
    let (Some(one), Some(other)) = (one, other) else { return false };
    let (a, b) = (&one.solution, &other.solution);
    // The counts of bands show a gap or a band between two samples with as many channels.
    one.bands == other.bands
        && (&a.leads, a.lossless, a.driven, &a.warnings) == (&b.leads, b.lossless, b.driven, &b.warnings)
        && same_channels(a, b)
}
