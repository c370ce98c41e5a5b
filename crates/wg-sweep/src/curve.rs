//! One resolution at many values, from solves at few.
//!
//! The values are divided into intervals in which the channels stay the same, or change only at cut-offs that a
//! fit can cross. Every choice depends only on the samples so far, so a resumed run asks for the same ones again.

use crate::SweepProgress;
use crate::block::{BlockFit, ChannelResponse, FEWEST_VALUES};
use crate::cut_offs::CutOffs;
use crate::estimate::Estimate;
use crate::identity::same_channels;
use crate::interval::{Interval, Known, Step};
use crate::runner::Runner;
use crate::sample::Outcome;
use std::collections::BTreeMap;
use wg_scatter::{DiscreteSolution, Error};

/// The samples that a run starts with.
const FIRST_SAMPLES: usize = 5;

/// None where the solve failed.
type Sampled<'a> = Option<&'a DiscreteSolution>;
type Solver<'a> = &'a dyn Fn(&[usize]) -> Result<Vec<Outcome>, Error>;

/// The answer at each of the indices, where there is one. No fit reaches beyond one of the `runs` of indices.
/// `coarser` is empty, or has an answer for each index.
pub(crate) fn curve(
    runner: &Runner<'_>,
    order: Option<usize>,
    indices: &[usize],
    runs: &[[usize; 2]],
    coarser: &[Estimate],
    cut_offs: Option<&CutOffs<'_>>,
    solve: Solver<'_>,
) -> Result<Vec<Option<Estimate>>, Error> {
    // From here on, a value is known by its place among the indices.
    let values: Vec<f64> = indices.iter().map(|&index| runner.values[index]).collect();
    let known = Known { values: &values, coarser, tolerance: runner.options.tolerance };
    let mut samples: BTreeMap<usize, Option<DiscreteSolution>> = BTreeMap::new();
    let mut found: Vec<Option<Estimate>> = indices.iter().map(|_| None).collect();
    let (mut wanted, mut intervals, mut interpolated) = (Vec::new(), Vec::new(), 0);
    let part = |first, last| Part {
        interval: Interval::new(first, last),
        across_cut_offs: cut_offs.and_then(|of| of.fit(&values[first..=last])),
        in_blocks: None,
    };
    for run in runs {
        let [first, end] = [run[0], run[1] + 1].map(|end| indices.partition_point(|&index| index < end));
        if first < end {
            wanted.extend((0..FIRST_SAMPLES).map(|n| first + chebyshev(n, end - 1 - first)));
            intervals.push(part(first, end - 1));
        }
    }
    while !intervals.is_empty() {
        wanted.retain(|place| !samples.contains_key(place));
        wanted.sort_unstable();
        wanted.dedup();
        let done = samples.len() + interpolated;
        runner.watcher.progress(SweepProgress { order, done, total: values.len() });
        let outcomes = solve(&wanted.iter().map(|&place| indices[place]).collect::<Vec<_>>())?;
        samples.extend(wanted.drain(..).zip(outcomes.into_iter().map(Result::ok)));

        for mut current in std::mem::take(&mut intervals) {
            let (first, last) = (current.interval.first, current.interval.last);
            let own: Vec<_> = samples.range(first..=last).map(|(&at, sample)| (at, sample.as_ref())).collect();
            if own.len() > last - first {
                continue;
            }
            match current.step(known, &own) {
                Step::Sample(places) => {
                    wanted.extend(places);
                    intervals.push(current);
                }
                Step::Split(ends) => {
                    let ends = [&[first], ends.as_flattened(), &[last]].concat();
                    intervals.extend(ends.chunks(2).map(|ends| match current.across_cut_offs {
                        Some(_) => part(ends[0], ends[1]),
                        None => Part { across_cut_offs: None, ..part(ends[0], ends[1]) },
                    }));
                }
                Step::Done(estimates) => {
                    interpolated += last + 1 - first - own.len();
                    estimates.into_iter().for_each(|(place, estimate)| found[place] = Some(estimate));
                }
            }
        }
    }
    for (place, sample) in samples {
        found[place] =
            found[place].take().or(sample.map(|discrete| Estimate { discrete, interpolation: None, is_smooth: false }));
    }
    Ok(found)
}

/// An interval, with its fits. Each is tried where the one before does not serve.
struct Part<'a> {
    across_cut_offs: Option<BlockFit<'a>>,
    in_blocks: Option<BlockFit<'a>>,
    interval: Interval,
}

impl Part<'_> {
    /// Unless a fit crosses them, the places where the channels change are found by bisection, and the two sides are fitted.
    fn step(&mut self, known: Known<'_>, own: &[(usize, Sampled<'_>)]) -> Step {
        if let Some(step) = self.across_cut_offs.as_mut().and_then(|fit| fit.step(known, own)) {
            return step;
        }
        self.across_cut_offs = None;
        let (first, last) = (self.interval.first, self.interval.last);
        let changes: Vec<[usize; 2]> =
            own.windows(2).filter(|pair| !alike(pair[0].1, pair[1].1)).map(|pair| [pair[0].0, pair[1].0]).collect();
        if changes.iter().any(|[before, after]| after - before > 1) {
            (self.interval, self.in_blocks) = (Interval::new(first, last), None);
            return Step::Sample(changes.iter().map(|[before, after]| before.midpoint(*after)).collect());
        } else if !changes.is_empty() {
            return Step::Split(changes);
        }
        if self.in_blocks.is_none() && last + 1 - first >= FEWEST_VALUES {
            self.in_blocks = own[0].1.and_then(ChannelResponse::like).map(BlockFit::new);
        }
        let samples: Vec<_> = own.iter().filter_map(|&(at, sample)| Some((at, sample?))).collect();
        self.in_blocks
            .as_mut()
            .and_then(|fit| fit.step(known, own))
            .unwrap_or_else(|| self.interval.step(known, &samples))
    }
}

fn chebyshev(n: usize, last: usize) -> usize {
    let angle = std::f64::consts::PI * n as f64 / (FIRST_SAMPLES - 1) as f64;
    (0.5 * (1.0 - angle.cos()) * last as f64).round() as usize
}

/// Whether two samples differ in nothing but numbers that vary smoothly.
fn alike(one: Sampled<'_>, other: Sampled<'_>) -> bool {
    let (Some(one), Some(other)) = (one, other) else { return false };
    let (a, b) = (&one.solution, &other.solution);
    // The counts of bands show a gap or a band between two samples with as many channels.
    one.diagnostics.bands == other.diagnostics.bands
        && one.diagnostics.interior.antenna_response.len() == other.diagnostics.interior.antenna_response.len()
        && (&a.leads, a.lossless, a.driven, &a.warnings) == (&b.leads, b.lossless, b.driven, &b.warnings)
        && same_channels(a, b)
}
