//! Reduces an image to 256 colours.

use std::collections::BTreeMap;

type Rgb = [u8; 3];

/// A palette, and each pixel's index in it.
///
/// The colour whose pixels are worst served is added next, so flat areas and the levels of a colour map stay exact,
/// and only the blends along smoothed edges move.
pub(super) fn indexed(pixels: &[Rgb]) -> (Vec<Rgb>, Vec<u8>) {
    struct Usage {
        pixels: u64,
        nearest: u8,
        error: u64,
    }
    let runs = || pixels.chunk_by(|a, b| a == b);
    let mut used: BTreeMap<Rgb, Usage> = BTreeMap::new();
    for run in runs() {
        used.entry(run[0]).or_insert(Usage { pixels: 0, nearest: 0, error: 1 << 20 }).pixels += run.len() as u64;
    }
    let mut palette = Vec::new();
    for index in 0..=u8::MAX {
        let inexact = used.iter().filter(|(_, usage)| usage.error > 0);
        let Some((&worst, _)) = inexact.max_by_key(|(_, usage)| usage.pixels * usage.error) else { break };
        palette.push(worst);
        for (colour, usage) in &mut used {
            let error = (0..3).map(|channel| u64::from(colour[channel].abs_diff(worst[channel])).pow(2)).sum();
            if error < usage.error {
                (usage.nearest, usage.error) = (index, error);
            }
        }
    }
    (palette, runs().flat_map(|run| std::iter::repeat_n(used[&run[0]].nearest, run.len())).collect())
}
