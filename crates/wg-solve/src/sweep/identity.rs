//! Following each channel from one value to the next by the shape of its mode on the port.

use crate::model::Model;
use crate::ports::Joined;
use crate::{Complex, Solution};
use std::f64::consts::{PI, SQRT_2};
use std::sync::Arc;
use wg_dense::{CMat, ONE, mul};

/// Periodic modes that overlap less than this are different ones.
const LEAST_OVERLAP: f64 = 0.3;
/// How much a difference of multipliers counts against the overlap.
const MULTIPLIER_WEIGHT: f64 = 0.2;
/// A larger turn of a mode's phase between neighbours, in radians, is a jump of the convention.
const LARGEST_TURN: f64 = 0.2;
/// Below this share of ∫|u|², ∫u² no longer fixes a phase that can be followed.
const FAINT_SQUARE: f64 = 0.05;

/// A channel's mode on its port, in a form that does not depend on the mesh.
#[derive(Clone)]
pub(crate) struct Profile {
    /// Its cosine series across the port, of unit length.
    pub series: Vec<Complex>,
    /// Whether nothing varies along its lead.
    pub uniform: bool,
    pub has_period: bool,
}

impl Profile {
    /// Those of all channels, in the order of S.
    pub fn of_channels(model: &Model, joined: &Joined) -> Arc<[Self]> {
        let mut profiles = Vec::new();
        for (lead, guide) in joined.leads.iter().enumerate().filter(|(_, guide)| guide.channels().count() > 0) {
            let (samples, count) = (guide.cell().section().samples(8), guide.channels().count());
            let cosines = CMat::from_fn(12 + 3 * count, samples.across.len(), |n, i| {
                let share = samples.across[i] / guide.cell().width();
                let angle = PI * n as f64 * if model.original(lead).1 { 1.0 - share } else { share };
                (samples.weights[i] * angle.cos() * if n == 0 { 1.0 } else { SQRT_2 }).into()
            });
            let series = mul(cosines.as_ref(), mul(samples.basis.as_ref(), guide.channels().traces.as_ref()).as_ref());
            profiles.extend(series.col_iter().map(|column| {
                let length = column.norm_l2().max(f64::MIN_POSITIVE);
                Self {
                    series: column.iter().map(|term| term / length).collect(),
                    uniform: model.uniform[lead],
                    has_period: model.problem.leads()[lead].period.is_some(),
                }
            }));
        }
        profiles.into()
    }

    fn overlap(&self, next: &Self) -> Complex {
        self.series.iter().zip(&next.series).map(|(a, b)| a.conj() * b).sum()
    }

    /// The factor that makes the next mode continue this one: a sign, wherever that is enough.
    fn continuation(&self, next: &Self) -> Complex {
        let is_firm = |mode: &Self| mode.series.iter().map(|term| term * term).sum::<Complex>().norm() > FAINT_SQUARE;
        let overlap = self.overlap(next);
        let sign = ONE * overlap.re.signum();
        if is_firm(self) && is_firm(next) && (sign * overlap).arg().abs() < LARGEST_TURN {
            sign
        } else {
            Complex::cis(-overlap.arg())
        }
    }
}

/// Whether the second solution's channels continue the first's in the same order and with the same signs.
pub(super) fn same_channels(one: &Solution, other: &Solution) -> bool {
    let continues = |(channel, partner): (usize, Option<usize>)| {
        partner == Some(channel) && one.profiles[channel].continuation(&other.profiles[channel]) == ONE
    };
    one.channels.len() == other.channels.len() && partners(one, other).into_iter().enumerate().all(continues)
}

/// Names the channels after their modes, and gives those of periodic leads a fixed order and continuous phases.
pub(super) fn follow<'a>(solutions: impl Iterator<Item = &'a mut Solution>) {
    // The last solution as it was solved, with the number and the factor that each of its channels got.
    let mut last: Option<(Solution, Vec<(usize, Complex)>)> = None;
    for solution in solutions {
        let (channels, profiles) = (&solution.channels, &solution.profiles);
        let mut labels = vec![(0, ONE); channels.len()];
        // Lead and number. A number rests for a point before it is used again, so that the change shows.
        let mut taken: Vec<(usize, usize)> = Vec::new();
        if let Some((before, known)) = &last {
            taken.extend(before.channels.iter().zip(known).map(|(channel, label)| (channel.lead, label.0)));
            for (channel, partner) in partners(before, solution).into_iter().enumerate() {
                let Some(partner) = partner else { continue };
                let factor = known[partner].1 * before.profiles[partner].continuation(&profiles[channel]);
                labels[channel] = (known[partner].0, if profiles[channel].uniform { ONE } else { factor });
            }
        }
        for (channel, label) in channels.iter().zip(&mut labels).filter(|pair| pair.1.0 == 0) {
            label.0 = (1..).find(|&number| !taken.contains(&(channel.lead, number))).unwrap_or_default();
            taken.push((channel.lead, label.0));
        }
        let mut order: Vec<usize> = (0..channels.len()).collect();
        order.sort_by_key(|&c| (channels[c].lead, if profiles[c].uniform { c } else { labels[c].0 }));
        let solved = solution.clone();
        for (place, &channel) in order.iter().enumerate() {
            let mut moved = solved.channels[channel].clone();
            moved.name = format!("{}:{}", solved.leads[moved.lead].name, labels[channel].0);
            solution.channels[place] = moved;
        }
        // The incoming mode is the outgoing one's conjugate, so a factor enters rows and columns alike.
        solution.s = CMat::from_fn(order.len(), order.len(), |i, j| {
            solved.s[(order[i], order[j])] * (labels[order[i]].1 * labels[order[j]].1).conj()
        });
        solution.emitted = order.iter().map(|&i| solved.emitted[i] * labels[i].1.conj()).collect();
        solution.profiles = Arc::default();
        last = Some((solved, labels));
    }
}

/// For each channel of `next`, the one of `before` that it continues. The likeliest pairs are made first.
fn partners(before: &Solution, next: &Solution) -> Vec<Option<usize>> {
    let mut pairs = Vec::new();
    for (i, (old, old_mode)) in before.channels.iter().zip(before.profiles.iter()).enumerate() {
        for (j, (new, mode)) in next.channels.iter().zip(next.profiles.iter()).enumerate() {
            let overlap = if old.lead == new.lead { old_mode.overlap(mode).norm() } else { continue };
            if mode.uniform {
                pairs.push((overlap, i, j));
            } else if overlap > LEAST_OVERLAP {
                let apart = (Complex::cis(old.alpha) - Complex::cis(new.alpha)).norm();
                pairs.push((overlap - MULTIPLIER_WEIGHT * apart, i, j));
            }
        }
    }
    pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (mut partners, mut is_taken) = (vec![None; next.channels.len()], vec![false; before.channels.len()]);
    for (_, i, j) in pairs {
        if partners[j].is_none() && !is_taken[i] {
            (partners[j], is_taken[i]) = (Some(i), true);
        }
    }
    partners
}
