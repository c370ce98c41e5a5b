//! Narrow features that lie between samples, found by comparing the samples with interval bounds.
//!
//! Every step of a program is compared, not only its result: a bump on a slope hardly widens the result's bounds.

use num_complex::Complex64;

use super::Operation::{Ceil, Floor, Mod, Round, Sign};
use super::interval::diameter;
use super::program::Step;
use super::{Operation, Program};

/// Bounds this many times as wide as the samples' spread are put down to a feature, not to their own slack.
const SLACK: f64 = 12.0;
/// Samples on each part of a segment.
const SAMPLES: usize = 17;
/// A segment is cut into this many parts at most. More mean that the bounds are loose everywhere.
const MOST_PARTS: usize = 600;
/// How often a part may be halved.
const DEEPEST: i32 = 36;

impl Program {
    /// About how much the value may stray, within a box, from what it does at the samples.
    pub fn unseen(&self, samples: impl Iterator<Item = [f64; 3]>, corner: [f64; 3], opposite: [f64; 3]) -> f64 {
        let mut registers = vec![Complex64::ZERO; self.steps.len()];
        let mut hulls = vec![[[f64::INFINITY, f64::NEG_INFINITY]; 2]; self.steps.len()];
        let (enclosures, samples) = (self.enclosures(corner, opposite), samples.collect::<Vec<_>>());
        let widths: Vec<Option<f64>> = enclosures.iter().map(|enclosure| enclosure.map(diameter)).collect();
        let hidden = |[re, im]: [[f64; 2]; 2], width: Option<f64>| {
            let spread = if im[0] == im[1] { re[1] - re[0] } else { (re[1] - re[0]).hypot(im[1] - im[0]) };
            width.filter(|&width| width > SLACK * spread.abs())
        };
        // A few samples from all over mostly show that nothing hides.
        let stride = samples.len().div_ceil(5).max(1);
        for first in 0..stride {
            for &sample in samples.iter().skip(first).step_by(stride) {
                self.run(sample, &mut registers);
                for (hull, value) in hulls.iter_mut().zip(&registers) {
                    *hull =
                        [(hull[0], value.re), (hull[1], value.im)].map(|([low, high], v)| [low.min(v), high.max(v)]);
                }
            }
            if hulls.iter().zip(&widths).all(|(&hull, &width)| hidden(hull, width).is_none()) {
                return 0.0;
            }
        }
        let hidden = |at: usize| hidden(hulls[at], widths[at]);
        let effect = self.effect(&enclosures, hidden);
        // A step without bounds says nothing of how much of a feature it lets through.
        if effect.is_finite() { effect } else { (0..hulls.len()).filter_map(hidden).fold(0.0, f64::max) }
    }

    /// Rising fractions from 0 to 1 that cut a segment into parts on which evenly spaced samples show every feature
    /// larger than `allowed`. They crowd round poles and jumps too.
    pub fn cuts(&self, from: [f64; 3], to: [f64; 3], allowed: f64) -> Vec<f64> {
        let at = |share: f64| [0, 1, 2].map(|c| from[c] + share * (to[c] - from[c]));
        let is_suspect = |start: f64, length: f64| {
            let samples = (0..SAMPLES).map(|n| at(start + length * n as f64 / (SAMPLES - 1) as f64));
            let [corner, opposite] = [start, start + length].map(at);
            self.unseen(samples, corner, opposite) > allowed || self.may_break(corner, opposite)
        };
        let (mut cuts, mut suspects) = (vec![0.0, 1.0], vec![0.0]);
        for length in (0..DEEPEST).map(|depth| 0.5_f64.powi(depth)) {
            suspects.retain(|&start| is_suspect(start, length));
            if cuts.len() + suspects.len() > MOST_PARTS {
                break;
            }
            cuts.extend(suspects.iter().map(|start| start + 0.5 * length));
            suspects = suspects.iter().flat_map(|&start| [start, start + 0.5 * length]).collect();
        }
        cuts.sort_by(f64::total_cmp);
        cuts
    }

    /// Whether a box may hold a pole or a jump.
    fn may_break(&self, corner: [f64; 3], opposite: [f64; 3]) -> bool {
        let enclosures = self.enclosures(corner, opposite);
        self.steps.iter().zip(&enclosures).any(|(step, enclosure)| match (*step, enclosure) {
            (Step::Apply(Operation::Divide | Operation::Tan, [a, b, _]), None) => {
                enclosures[a].and(enclosures[b]).is_some()
            }
            (Step::Apply(Sign | Floor | Ceil | Round | Operation::Step, _), Some(bounds)) => diameter(*bounds) > 0.0,
            (Step::Apply(Mod, [a, ..]), Some(bounds)) => {
                enclosures[a].is_some_and(|a| diameter(*bounds) > 1.01 * diameter(a))
            }
            _ => false,
        })
    }
}
