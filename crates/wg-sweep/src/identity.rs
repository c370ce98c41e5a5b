//! Following each channel from one value to the next by the shape of its mode on the port.

use std::sync::Arc;
use wg_dense::{CMat, ONE, c64};
use wg_dtn::continuation;
use wg_scatter::Solution;

/// Periodic modes that overlap less than this are different ones.
const LEAST_OVERLAP: f64 = 0.3;
/// How much a difference of multipliers counts against the overlap.
const MULTIPLIER_WEIGHT: f64 = 0.2;

/// Whether the second solution's channels continue the first's in the same order and with the same signs.
pub(crate) fn same_channels(one: &Solution, other: &Solution) -> bool {
    let continues = |(channel, partner): (usize, Option<usize>)| {
        let [ours, theirs] =
            [one, other].map(|of| (of.channels[channel].alpha_imag == 0.0, of.channels[channel].order));
        // A diffraction order's phase is that of its own harmonic, which has no jump.
        let keeps_phase = one.channels[channel].order.is_some()
            || continuation(&one.profiles[channel].series, &other.profiles[channel].series) == ONE;
        let keeps_power = one.channels[channel].carries_power == other.channels[channel].carries_power;
        partner == Some(channel) && ours == theirs && keeps_power && keeps_phase
    };
    one.channels.len() == other.channels.len() && partners(one, other).into_iter().enumerate().all(continues)
}

/// Names the channels after their modes, and continues their signs. Those of periodic leads also get a fixed order.
pub(crate) fn follow<'a>(solutions: impl Iterator<Item = &'a mut Solution>) {
    // The last solution as it was solved, with the number and the factor that each of its channels got.
    let mut last: Option<(Solution, Vec<(usize, c64)>)> = None;
    for solution in solutions {
        let (channels, profiles) = (&solution.channels, &solution.profiles);
        let mut labels = vec![(0, ONE); channels.len()];
        // Lead and number. A number rests for a point before it is used again, so that the change shows.
        let mut taken: Vec<(usize, usize)> = Vec::new();
        if let Some((before, known)) = &last {
            taken.extend(before.channels.iter().zip(known).map(|(channel, label)| (channel.lead, label.0)));
            for (channel, partner) in partners(before, solution).into_iter().enumerate() {
                let Some(partner) = partner else { continue };
                let (number, factor_before) = known[partner];
                let turn = continuation(&before.profiles[partner].series, &profiles[channel].series);
                let turn = match channels[channel].order {
                    // A diffraction order has the phase of its own harmonic.
                    Some(_) => ONE,
                    // Any other factor than a sign would part the outgoing mode from the incoming one.
                    None if profiles[channel].uniform || !solution.reciprocal => ONE * turn.re.signum(),
                    None => turn,
                };
                labels[channel] = (number, factor_before * turn);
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
        rearrange(solution, |i, j| (order[i], order[j], (labels[order[i]].1 * labels[order[j]].1).conj()));
        let emitted = solution.emitters.iter_mut().map(|emitter| &mut emitter.emitted).chain([&mut solution.emitted]);
        emitted.for_each(|own| *own = order.iter().map(|&i| own[i] * labels[i].1.conj()).collect());
        follow_incoming(solution, &solved, &order, &labels);
        solution.profiles = Arc::default();
        last = Some((solved, labels));
    }
}

/// For each `(out, in)` of S and of its gradients, `source` tells which entry goes there, and the factor on it.
fn rearrange(solution: &mut Solution, source: impl Fn(usize, usize) -> (usize, usize, c64)) {
    let count = solution.channels.len();
    let moved = |old: &dyn Fn(usize, usize) -> c64, i: usize, j: usize| {
        let (out, incoming, factor) = source(i, j);
        factor * old(out, incoming)
    };
    solution.s = CMat::from_fn(count, count, |i, j| moved(&|i, j| solution.s[(i, j)], i, j));
    for matrix in solution.gradients.iter_mut().flat_map(|gradient| &mut gradient.matrix) {
        *matrix = (0..count).map(|i| (0..count).map(|j| moved(&|i, j| matrix[i][j], i, j)).collect()).collect();
    }
    solution.grid_gradients = solution.grid_gradients.iter().filter_map(|own| own.rearranged(&source).ok()).collect();
}

/// Gives the incoming wave's field the sign that its channel has got. `order` has the solved channel at each place.
fn follow_incoming(solution: &mut Solution, solved: &Solution, order: &[usize], labels: &[(usize, c64)]) {
    let Some(name) = solution.incoming.filter(|name| name.inlet < solved.leads.len()) else { return };
    let (lit, named) = (name.index(solved), name.index(solution).map(|place| order[place]));
    if lit != named {
        (solution.incoming_probes, solution.radiation) = (None, None);
        let remedy = "sweep this part alone, or choose a diffraction order by `order=`";
        solution.warnings.push(format!("the incoming channel has changed places, so its field is not given; {remedy}"));
    } else if let Some(channel) = lit {
        let far = solution.radiation.iter_mut().flat_map(|far| &mut far.amplitudes);
        solution.incoming_probes.iter_mut().flatten().chain(far).for_each(|value| *value *= labels[channel].1.conj());
    }
}

/// For each channel of `next`, the one of `before` that it continues. The likeliest pairs are made first.
fn partners(before: &Solution, next: &Solution) -> Vec<Option<usize>> {
    let mut pairs = Vec::new();
    for (i, (old, old_mode)) in before.channels.iter().zip(before.profiles.iter()).enumerate() {
        for (j, (new, mode)) in next.channels.iter().zip(next.profiles.iter()).enumerate() {
            let terms = old_mode.series.iter().zip(&mode.series).map(|(a, b)| a.conj() * b);
            let overlap = if old.lead == new.lead { terms.sum::<c64>().norm() } else { continue };
            if mode.uniform {
                pairs.push((overlap, i, j));
            } else if overlap > LEAST_OVERLAP {
                let apart = (c64::cis(old.alpha) - c64::cis(new.alpha)).norm();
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
