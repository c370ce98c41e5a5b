//! A sweep as CSV, and as a short table for a person.

use crate::report::{decimals, estimate_in_words, fixed, significant};
use std::collections::BTreeSet;
use wg_output::{Cell, Table};
use wg_solve::{Solution, SweepPoint};

/// The short table has this many rows at most.
const ROWS_PRINTED: usize = 21;
/// And this many probes.
const PROBES_PRINTED: usize = 3;

pub fn solutions(points: &[SweepPoint]) -> impl Iterator<Item = &Solution> {
    points.iter().flat_map(|point| &point.solution)
}

/// The leads that have an open channel anywhere, with their names.
pub fn open_leads(points: &[SweepPoint]) -> Vec<(usize, &str)> {
    let open = solutions(points).flat_map(|s| s.channels().iter().map(|c| (c.lead, s.leads()[c.lead].name.as_str())));
    open.collect::<BTreeSet<_>>().into_iter().collect()
}

/// A row for each point. A channel has the same columns throughout, which are empty where it is closed.
pub fn csv(name: &str, points: &[SweepPoint]) -> String {
    // The length puts channel 10 after channel 9.
    let channels = solutions(points).flat_map(Solution::channels).map(|c| (c.lead, c.name.len(), c.name.as_str()));
    let channels: Vec<&str> = channels.collect::<BTreeSet<_>>().into_iter().map(|key| key.2).collect();
    let (leads, probes) = solutions(points).next().map_or((&[][..], 0), |first| (first.leads(), first.probes().len()));
    let pairs = |count: usize| (0..count).flat_map(move |from| (0..count).map(move |to| (to, from)));
    let both_parts = |of: String| [format!("Re {of}"), format!("Im {of}")];

    let mut header = vec![name.to_owned()];
    header.extend((name != "k").then(|| "k".to_owned()));
    header.push("error_estimate".into());
    header.extend(leads.iter().map(|lead| format!("open({})", lead.name)));
    header.extend(pairs(leads.len()).map(|(to, from)| format!("T({}<-{})", leads[to].name, leads[from].name)));
    header.extend(pairs(channels.len()).flat_map(|(i, j)| both_parts(format!("S({}<-{})", channels[i], channels[j]))));
    header.extend(channels.iter().map(|channel| format!("alpha({channel})")));
    header.extend((1..=probes).flat_map(|probe| both_parts(format!("probe({probe})"))));
    let mut table = Table::new(header.iter().map(String::as_str).chain(["error"]));
    for point in points {
        let mut row: Vec<Cell> = vec![point.value.into()];
        if let Some(solution) = &point.solution {
            let index = |name: &&str| solution.channels().iter().position(|channel| channel.name == *name);
            let open: Vec<Option<usize>> = channels.iter().map(index).collect();
            let s = pairs(open.len()).map(|(i, j)| Some(solution.s(open[i]?, open[j]?)));
            row.extend((name != "k").then(|| solution.k().into()));
            row.push(Some(solution.error_estimate()).filter(|estimate| estimate.is_finite()).into());
            row.extend(solution.leads().iter().map(|lead| lead.open_channels.into()));
            row.extend(pairs(leads.len()).map(|(to, from)| solution.transmission(to, from).into()));
            row.extend(s.flat_map(|s| [s.map(|s| s.re).into(), s.map(|s| s.im).into()]));
            row.extend(open.iter().map(|channel| channel.map(|channel| solution.channels()[channel].alpha).into()));
            row.extend(solution.probes().iter().flat_map(|u| [u.re.into(), u.im.into()]));
        }
        row.resize(header.len(), "".into());
        row.push(reason(point).into());
        table.push(row);
    }
    table.csv()
}

/// Some of the points, with the power from the first lead that is ever open.
pub fn summary(name: &str, points: &[SweepPoint], solves: usize) -> String {
    let (leads, rows) = (open_leads(points), points.len().min(ROWS_PRINTED));
    let probes = solutions(points).filter(|s| s.is_driven()).map(|s| s.probes().len().min(PROBES_PRINTED)).max();
    let mut header = vec![name.to_owned(), "open channels".to_owned()];
    header.extend(leads.iter().map(|to| format!("{} to {}", leads[0].1, to.1)));
    header.extend((1..=probes.unwrap_or(0)).map(|probe| format!("|probe {probe}|")));
    header.push("estimate".into());
    let worst = solutions(points).map(Solution::error_estimate).reduce(f64::max);
    let digits = decimals(worst.unwrap_or(f64::INFINITY));
    let mut table = Table::new(&header);
    for point in (0..rows).map(|row| &points[row * (points.len() - 1) / (rows - 1).max(1)]) {
        let mut row = vec![Cell::number_shown_as(point.value, significant(point.value, 10))];
        if let Some(solution) = &point.solution {
            let counts: Vec<String> = solution.leads().iter().map(|lead| lead.open_channels.to_string()).collect();
            let (powers, estimate) =
                (leads.iter().map(|to| solution.transmission(to.0, leads[0].0)), solution.error_estimate());
            row.push(counts.join(" ").into());
            row.extend(powers.map(|power| Cell::number_shown_as(power, fixed(power, digits))));
            row.extend(solution.probes().iter().take(probes.unwrap_or(0)).map(|u| u.norm().into()));
            row.extend(estimate.is_finite().then(|| Cell::number_shown_as(estimate, format!("{estimate:.1e}"))));
        } else {
            row.push("no answer".into());
        }
        row.resize(header.len(), "".into());
        table.push(row);
    }
    let worst =
        worst.map(|worst| format!(", {}{}", if worst.is_finite() { "largest " } else { "" }, estimate_in_words(worst)));
    let rest = if rows < points.len() {
        format!("\nThese are {rows} of the points: --json and --out give all.\n")
    } else {
        String::new()
    };
    format!("points: {}, solves: {solves}{}\n\n{}{rest}", points.len(), worst.unwrap_or_default(), table.aligned())
}

/// The first line of a point's error.
fn reason(point: &SweepPoint) -> Option<String> {
    Some(point.error.as_ref()?.to_string().lines().next()?.to_owned())
}
