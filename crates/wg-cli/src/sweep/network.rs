//! A sweep as a Touchstone file.

use super::place;
use crate::Failure;
use crate::report::note;
use std::path::Path;
use wg_output::{FrequencyUnit, Touchstone};
use wg_solve::{Solution, SweepPoint, SweepRange};

/// Of the places where the channels change, this many are named.
const CHANGES_NAMED: usize = 8;

/// Refuses what is wrong whatever the channels turn out to be.
pub fn check(path: &Path, range: &SweepRange) -> Result<(), Failure> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let ports = extension.strip_prefix('s').and_then(|rest| rest.strip_suffix('p')?.parse::<usize>().ok());
    if ports.is_none_or(|ports| ports == 0) {
        return Err(Failure::input(format!("{} must end in .sNp, with N the number of channels", path.display())));
    }
    if range.values().iter().any(|&value| value < 0.0) {
        return Err(Failure::input(format!(
            "with --touchstone, {} is a frequency, and cannot be negative",
            range.name()
        )));
    }
    Ok(())
}

/// Writes the points that met the tolerance. The format has no way to mark the others.
pub fn write(path: &Path, unit: FrequencyUnit, name: &str, points: &[SweepPoint]) -> Result<(), Failure> {
    let answered: Vec<_> = points.iter().filter_map(|point| Some((point, point.solution.as_ref()?))).collect();
    let changes = answered.windows(2).filter(|pair| names(pair[0].1) != names(pair[1].1)).map(|pair| {
        let [before, after] = [pair[0], pair[1]].map(|(point, solution)| {
            let open = if solution.channels().is_empty() { "none".into() } else { names(solution).join(", ") };
            format!("{} ({open})", place(name, point))
        });
        format!("\n  between {before} and {after}")
    });
    let changes: String = changes.take(CHANGES_NAMED).collect();
    if !changes.is_empty() {
        return Err(Failure::input(format!(
            "{} is not written: Touchstone has one set of ports, and the open channels change{changes}\n  \
             = sweep a range in which they stay the same",
            path.display()
        )));
    }
    let accurate: Vec<_> = answered.into_iter().filter(|(point, _)| point.error.is_none()).collect();
    let Some((_, first)) = accurate.first() else {
        return Err(Failure::no_answer(format!("{} is not written: no point met the tolerance", path.display())));
    };
    let ports: Vec<&str> = first.channels().iter().map(|channel| channel.name.as_str()).collect();
    let mut file = Touchstone::new(unit, ports.iter().copied());
    for (point, solution) in &accurate {
        let index = |port: &&str| solution.channels().iter().position(|channel| channel.name == *port);
        let channels: Vec<usize> = ports.iter().filter_map(index).collect();
        file.push(point.value, |out, incoming| solution.s(channels[out], channels[incoming]));
    }
    file.write(path)?;
    let left_out = points.len() - accurate.len();
    let remark = if left_out > 0 { format!(", without the marked points ({left_out})") } else { String::new() };
    note(&format!("wrote {}{remark}", path.display()));
    Ok(())
}

fn names(solution: &Solution) -> Vec<&str> {
    let mut names: Vec<_> = solution.channels().iter().map(|channel| (channel.lead, channel.name.as_str())).collect();
    names.sort_unstable();
    names.into_iter().map(|pair| pair.1).collect()
}
