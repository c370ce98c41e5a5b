//! The plot of power against the varied parameter.

use super::tables::{open_leads, solutions};
use wg_output::{Axis, Plot, Series};
use wg_solve::{Closed, Solution, SweepPoint};

/// With more open leads than this, only the power from the first is drawn.
const LEADS_IN_FULL: usize = 3;
/// With more cut-offs than this, they are not labelled.
const LABELLED_MARKS: usize = 8;
/// With fewer points than this, each has a marker.
const MARKED_POINTS: usize = 30;

pub fn power(name: &str, points: &[SweepPoint]) -> Plot {
    let (leads, ends) = (open_leads(points), [points[0].value, points[points.len() - 1].value]);
    let mut across = Axis::linear(name);
    if points.len() > 1 {
        across = across.range(ends[0].min(ends[1]), ends[0].max(ends[1]));
    }
    let mut plot = Plot::new("Power between leads", across, Axis::linear("power, for 1 in each incoming channel"));
    // By reciprocity, the power one way is the power the other way.
    for (place, from) in leads.iter().enumerate().take(if leads.len() > LEADS_IN_FULL { 1 } else { leads.len() }) {
        for to in &leads[place..] {
            let power = |point: &SweepPoint| {
                let solution =
                    point.solution.as_ref().filter(|s| point.error.is_none() && s.leads()[from.0].open_channels > 0);
                [point.value, solution.map_or(f64::NAN, |solution| solution.transmission(to.0, from.0))]
            };
            let mut series = if to == from {
                Series::line(format!("{}, reflected", from.1), points.iter().map(power)).dashed()
            } else {
                Series::line(format!("{} to {}", from.1, to.1), points.iter().map(power))
            };
            if points.len() < MARKED_POINTS {
                series = series.with_markers();
            }
            plot.series(series);
        }
    }
    let answered: Vec<_> = points.iter().filter_map(|point| Some((point.value, point.solution.as_ref()?))).collect();
    mark_cut_offs(&mut plot, &answered);
    for (lead, report) in solutions(points).next().map_or(&[][..], Solution::leads).iter().enumerate() {
        if solutions(points).any(|solution| solution.leads()[lead].same_as.is_none()) {
            shade_closed(&mut plot, &answered, lead, &report.name);
        }
    }
    plot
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
