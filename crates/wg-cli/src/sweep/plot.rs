//! The plot of power against the varied parameter.

use super::view::View;
use crate::channels::Port;
use wg_output::{Axis, Plot, Series};
use wg_solve::{Closed, Solution, SweepPoint};

/// With more ports than this, only the power from the first is drawn.
const PORTS_IN_FULL: usize = 3;
/// With more cut-offs than this, they are not labelled.
const LABELLED_MARKS: usize = 8;
/// With fewer points than this, each has a marker.
const MARKED_POINTS: usize = 30;

pub fn power(view: &View) -> Plot {
    let (ports, points) = (&view.ports, view.points);
    // By reciprocity, the power one way is the power the other way.
    let sources = if ports.len() > PORTS_IN_FULL { 1 } else { ports.len() };
    let pairs = (0..sources).flat_map(|from| ports[from..].iter().map(move |to| (&ports[from], to)));
    let curves: Vec<_> = pairs.map(|(from, to)| (from, to, curve(view, from, to))).collect();

    let mut across = Axis::linear(view.name);
    if let [first, .., last] = points {
        across = across.range(first.value, last.value);
    }
    let up = power_axis(view, curves.iter().flat_map(|curve| &curve.2).map(|point| point[1]));
    let mut plot =
        Plot::new(if *ports == view.leads { "Power between leads" } else { "Power between channels" }, across, up);
    for (from, to, curve) in curves {
        let series = if to == from {
            Series::line(format!("{}, reflected", from.name), curve).dashed()
        } else {
            Series::line(format!("{} to {}", from.name, to.name), curve)
        };
        plot.series(if points.len() < MARKED_POINTS { series.with_markers() } else { series });
    }
    let answered: Vec<_> = view.answered().map(|(point, solution)| (point.value, solution)).collect();
    mark_cut_offs(&mut plot, &answered);
    for (lead, report) in view.solutions().next().map_or(&[][..], Solution::leads).iter().enumerate() {
        if view.solutions().any(|solution| solution.leads()[lead].same_as.is_none()) {
            shade_closed(&mut plot, &answered, lead, &report.name);
        }
    }
    plot
}

/// The line breaks at a marked point, and where nothing can come in.
fn curve(view: &View, from: &Port, to: &Port) -> Vec<[f64; 2]> {
    let point = |point: &SweepPoint| {
        let solution = point.solution.as_ref().filter(|_| point.error.is_none());
        let power = solution.and_then(|solution| to.power(from, solution)).unwrap_or(f64::NAN);
        [point.value, if view.db { 10.0 * power.log10() } else { power }]
    };
    view.points.iter().map(point).collect()
}

/// In decibels it stops at the error of the amplitudes, since what lies below is noise.
fn power_axis(view: &View, levels: impl Iterator<Item = f64> + Clone) -> Axis {
    if !view.db {
        return Axis::linear("power, for 1 in each incoming channel");
    }
    let estimates = view.answered().filter(|(point, _)| point.error.is_none()).map(|(_, s)| s.error_estimate());
    let floor = 20.0 * estimates.filter(|estimate| estimate.is_finite()).fold(0.0, f64::max).log10();
    let axis = Axis::linear("power in dB, for 1 in each incoming channel");
    match levels.clone().any(|level| level.is_finite() && level < floor) {
        true => axis.range(floor, levels.fold(0.0, f64::max) - 0.04 * floor),
        false => axis,
    }
}

/// Draws a line halfway between neighbours whose channels differ, unless shading ends there.
fn mark_cut_offs(plot: &mut Plot, answered: &[(f64, &Solution)]) {
    let mark = |pair: &[(f64, &Solution)]| {
        let leads = pair[0].1.leads().iter().zip(pair[1].1.leads()).map(|(a, b)| (a.open_channels, b.open_channels, a));
        let changed = leads.filter(|&(before, after, _)| before != after && before.min(after) > 0);
        let names: Vec<&str> = changed.map(|change| change.2.name.as_str()).collect();
        (!names.is_empty()).then(|| (format!("cut-off: {}", names.join(", ")), pair[0].0.midpoint(pair[1].0)))
    };
    let marks: Vec<_> = answered.windows(2).filter_map(mark).collect();
    for (label, value) in &marks {
        plot.vertical_mark(if marks.len() > LABELLED_MARKS { "" } else { label }, *value);
    }
}

fn shade_closed(plot: &mut Plot, answered: &[(f64, &Solution)], lead: usize, name: &str) {
    let (mut start, closed) = (0, |point: &(f64, &Solution)| point.1.leads()[lead].closed);
    let edge = |at: usize| answered[at.saturating_sub(1)].0.midpoint(answered[at.min(answered.len() - 1)].0);
    for run in answered.chunk_by(|a, b| closed(a) == closed(b)) {
        if let Some(reason) = closed(&run[0]).filter(|&reason| reason != Closed::Lossy) {
            plot.vertical_band(format!("{name}: {reason}"), [edge(start), edge(start + run.len())]);
        }
        start += run.len();
    }
}
