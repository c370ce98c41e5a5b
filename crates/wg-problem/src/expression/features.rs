//! Narrow features that lie between samples, found by comparing the samples with interval bounds.
//!
//! Every step of a program is compared, not only its result: a bump on a slope hardly widens the result's bounds.

use super::Program;
use super::creases::Creases;
use super::enclosure::Enclosure;
use super::sharpness::Break;
use crate::Point;
use num_complex::Complex64;

/// Bounds this many times as wide as the samples' spread are put down to a feature, not to their own slack.
const SLACK: f64 = 12.0;
/// A step with no more swing than this has no room for a feature between samples.
const GENTLE: f64 = 3.0;
/// Samples on each part of a segment.
const SAMPLES: usize = 17;
/// A segment is cut into this many parts at most.
const MOST_PARTS: usize = 600;
/// How often a part may be halved.
const DEEPEST: i32 = 36;

/// What a function may do on a patch that no polynomial through its samples does. Each is a change of its value.
#[derive(Clone, Copy, Debug, Default)]
pub struct Roughness {
    /// The height of a bump between the samples.
    pub hidden: f64,
    /// The height of a jump, or of a smooth step that is too steep to be told from one.
    pub jump: f64,
    /// What a kink changes across the patch.
    pub kink: f64,
}

/// Where a function is sampled on a patch, and the box round that.
#[derive(Clone, Copy, Debug)]
pub struct PatchSamples<'a> {
    /// Points all over the patch.
    pub inside: &'a [Point],
    /// Points in the rest of the box. What the bounds find there is no bump in the patch.
    pub outside: &'a [Point],
    /// Two opposite corners.
    pub bounds: [Point; 2],
}

impl Program {
    /// About how much the value may stray, within a box, from what it does at the samples.
    pub fn unseen(&self, samples: &[[f64; 3]], corner: [f64; 3], opposite: [f64; 3]) -> f64 {
        self.hidden(samples, &self.enclosures(corner, opposite), |_| false)
    }

    /// The roughness on a patch that none of the `creases` crosses.
    pub fn roughness(&self, patch: &PatchSamples<'_>, creases: &Creases) -> Roughness {
        let in_space = |&[x, y]: &Point| [x, y, 0.0];
        // With a margin, a crease along a side of the box is seen however it was rounded.
        let [low, high] = patch.bounds;
        let margin = if creases.follow_any() { 1e-7 * wg_base::distance(low, high) } else { 0.0 };
        let [corner, opposite] = [low.map(|at| at - margin), high.map(|at| at + margin)].each_ref().map(in_space);
        let samples: Vec<[f64; 3]> = patch.inside.iter().chain(patch.outside).map(in_space).collect();
        let expanded = |at: usize| creases.expanded.bounds(at, corner, opposite);
        let mut enclosures = self.enclosures_given(corner, opposite, expanded);
        let breaks = |enclosures: &[Enclosure]| -> Vec<Option<Break>> {
            (0..self.steps.len()).map(|at| self.possible_break(at, enclosures)).collect()
        };
        let in_box = breaks(&enclosures);
        let followed = |at: usize| in_box[at].filter(|_| creases.follow_breaks_of(at));
        let is_sampled =
            |at: usize| creases.follow_layers_of(at) || followed(at).is_some_and(|kind| kind != Break::Kink);
        let mut in_patch = in_box.clone();
        if (0..self.steps.len()).any(is_sampled) {
            // The box may reach across a crease, though the patch does not.
            let mut hulls = Hulls::new(self);
            samples[..patch.inside.len()].iter().for_each(|&sample| hulls.add(sample));
            let known = |at: usize| hulls.steps[at].filter(|_| is_sampled(at)).or_else(|| expanded(at));
            enclosures = self.enclosures_given(corner, opposite, known);
            in_patch = breaks(&enclosures);
        }
        let break_at = |at: usize| in_patch[at].filter(|_| !creases.follow_breaks_of(at));
        let is_steep =
            |at: usize| !creases.follow_layers_of(at) && self.bounded(at, &enclosures).is_some_and(|of| of.is_steep());
        let jumps = |at: usize| matches!(break_at(at), Some(Break::Jump | Break::Pole)) || is_steep(at);
        Roughness {
            hidden: self.hidden(&samples, &enclosures, |at| followed(at).is_some()) + self.hidden_in_grids(&enclosures),
            jump: self.effect_of(&enclosures, jumps),
            kink: self.effect_of(&enclosures, |at| break_at(at) == Some(Break::Kink)),
        }
    }

    /// Rising fractions from 0 to 1 that cut a segment into parts on which evenly spaced samples show every feature
    /// larger than `allowed`. They crowd round poles and jumps too.
    pub fn cuts(&self, from: [f64; 3], to: [f64; 3], allowed: f64) -> Vec<f64> {
        self.cut_where(from, to, |samples, enclosures| {
            let breaks = |at: usize| matches!(self.possible_break(at, enclosures), Some(Break::Jump | Break::Pole));
            (0..self.steps.len()).any(breaks) || self.hidden(samples, enclosures, |_| false) > allowed
        })
    }

    /// The same for bumps alone.
    pub fn cuts_at_bumps(&self, from: [f64; 3], to: [f64; 3], allowed: f64) -> Vec<f64> {
        self.cut_where(from, to, |samples, enclosures| self.hidden(samples, enclosures, |_| false) > allowed)
    }

    pub(super) fn possible_break(&self, at: usize, enclosures: &[Enclosure]) -> Option<Break> {
        self.bounded(at, enclosures)?.possible_break()
    }

    /// How much the result can change if each `chosen` step takes any value within its bounds.
    pub(super) fn effect_of(&self, enclosures: &[Enclosure], chosen: impl Fn(usize) -> bool) -> f64 {
        let Some(first) = (0..self.steps.len()).find(|&at| chosen(at)) else { return 0.0 };
        self.effect(enclosures, |at| if at < first { Some(0.0) } else { chosen(at).then_some(f64::INFINITY) })
    }

    /// The effect of the steps whose bounds are far wider than their samples, but for those that are `exempt`.
    fn hidden(&self, samples: &[[f64; 3]], enclosures: &[Enclosure], exempt: impl Fn(usize) -> bool) -> f64 {
        let has_room = |&at: &usize| {
            self.bounded(at, enclosures).is_some_and(|step| step.swing() > GENTLE || step.possible_break().is_some())
        };
        let mut suspects: Vec<usize> = (0..self.steps.len()).filter(has_room).filter(|&at| !exempt(at)).collect();
        let mut hulls = Hulls::new(self);
        // A few samples from all over mostly show that nothing hides.
        let stride = samples.len().div_ceil(5).max(1);
        for first in 0..stride {
            if suspects.is_empty() {
                return 0.0;
            }
            samples.iter().skip(first).step_by(stride).for_each(|&sample| hulls.add(sample));
            suspects.retain(|&at| enclosures[at].diameter() > SLACK * hulls.steps[at].map_or(0.0, Enclosure::diameter));
        }
        self.effect_of(enclosures, |at| suspects.binary_search(&at).is_ok())
    }

    /// The effect of what smooth grids do between the samples.
    fn hidden_in_grids(&self, enclosures: &[Enclosure]) -> f64 {
        if self.grids.is_empty() {
            return 0.0;
        }
        self.effect(enclosures, |at| self.region_read(at, enclosures).map(|(grid, region)| grid.detail(region)))
    }

    fn cut_where(
        &self,
        from: [f64; 3],
        to: [f64; 3],
        is_suspect: impl Fn(&[[f64; 3]], &[Enclosure]) -> bool,
    ) -> Vec<f64> {
        let at = |share: f64| [0, 1, 2].map(|c| from[c] + share * (to[c] - from[c]));
        let (mut cuts, mut suspects) = (vec![0.0, 1.0], vec![0.0]);
        for length in (0..DEEPEST).map(|depth| 0.5_f64.powi(depth)) {
            suspects.retain(|&start| {
                let samples: [_; SAMPLES] =
                    std::array::from_fn(|n| at(start + length * n as f64 / (SAMPLES - 1) as f64));
                is_suspect(&samples, &self.enclosures(at(start), at(start + length)))
            });
            if cuts.len() + suspects.len() > MOST_PARTS {
                break;
            }
            cuts.extend(suspects.iter().map(|start| start + 0.5 * length));
            suspects = suspects.iter().flat_map(|&start| [start, start + 0.5 * length]).collect();
        }
        cuts.sort_by(f64::total_cmp);
        cuts
    }
}

/// The smallest bounds that hold each step's values at some samples.
struct Hulls<'a> {
    program: &'a Program,
    registers: Vec<Complex64>,
    /// None until a step has had a finite value.
    steps: Vec<Option<Enclosure>>,
}

impl<'a> Hulls<'a> {
    fn new(program: &'a Program) -> Self {
        let count = program.steps.len();
        Self { program, registers: vec![Complex64::ZERO; count], steps: vec![None; count] }
    }

    fn add(&mut self, sample: [f64; 3]) {
        self.program.run(sample, &mut self.registers);
        for (hull, &value) in self.steps.iter_mut().zip(&self.registers).filter(|pair| pair.1.is_finite()) {
            let point = Enclosure::point(value);
            *hull = Some(hull.map_or(point, |hull| hull.union(point)));
        }
    }
}
