//! A sweep as a Touchstone file.

use super::view::{View, place};
use crate::channels::{self, Port};
use crate::failure::Failure;
use crate::report::note;
use std::path::Path;
use wg_base::significant;
use wg_output::{FrequencyUnit, Touchstone};
use wg_solve::{Problem, Solution, SweepPoint, SweepRange};

/// Of the places where the channels change, this many are named.
const CHANGES_NAMED: usize = 8;

/// Refuses what is wrong whatever the open channels turn out to be.
pub fn check(path: &Path, range: &SweepRange, chosen: Option<&[Port]>) -> Result<(), Failure> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let ports = extension.strip_prefix('s').and_then(|rest| rest.strip_suffix('p')?.parse::<usize>().ok());
    if ports.is_none_or(|ports| ports == 0) {
        return Err(Failure::input(format!("{} must end in .sNp, with N the number of channels", path.display())));
    }
    chosen.map_or(Ok(()), |ports| Touchstone::check_extension(path, ports.len()))?;
    if range.values().iter().any(|&value| value < 0.0) {
        return Err(Failure::input(format!(
            "with --touchstone, {} is a frequency, and cannot be negative",
            range.name()
        )));
    }
    Ok(wg_output::check_writable(path)?)
}

/// A warning, unless k is proportional to what is varied.
pub fn frequency_warning(problem: &Problem, range: &SweepRange, unit: FrequencyUnit) -> Option<String> {
    let (name, values) = (range.name(), range.values());
    // A single value needs another to be compared with.
    let more = [0.99, 1.01].map(|factor| factor * values[0]).into_iter().filter(|_| values.len() == 1);
    let ratio = |value: f64| Some(problem.with(name, value).ok()?.k() / value);
    let mut ratios = values.iter().copied().chain(more).filter_map(ratio);
    let first = ratios.next()?;
    (!ratios.all(|ratio| (ratio / first - 1.0).abs() < 1e-9)).then(|| {
        format!("{name} is not a frequency, since k is not proportional to it, but Touchstone takes it for {unit}")
    })
}

/// Writes the points that met the tolerance. The format has no way to mark the others.
pub fn write(path: &Path, unit: FrequencyUnit, view: &View, warning: Option<&str>) -> Result<(), Failure> {
    let not_written = |why: &str| format!("{} is not written: {why}", path.display());
    if let Some(changes) = Some(changes(view)).filter(|changes| view.chosen.is_none() && !changes.is_empty()) {
        return Err(Failure::input(not_written(&format!(
            "Touchstone has one set of ports, and the open channels change{changes}\n  \
             = choose the ports with --channels, or sweep a range in which they stay the same"
        ))));
    }
    let accurate: Vec<_> = view.answered().filter(|(point, _)| point.error.is_none()).collect();
    if accurate.is_empty() {
        return Err(Failure::no_answer(not_written("no point met the tolerance")));
    }
    let mut file = Touchstone::new(unit, view.channels.iter().map(|port| &port.name));
    warning.into_iter().for_each(|warning| _ = file.comment(format!("Warning: {warning}.")));
    for port in &view.channels {
        let closed: Vec<_> = accurate.iter().filter(|(_, solution)| port.index(solution).is_none()).collect();
        let (Some(first), Some(last)) = (closed.first(), closed.last()) else { continue };
        if closed.len() == accurate.len() {
            return Err(Failure::input(not_written(&format!("{} is closed at every point", port.name))));
        }
        let (count, from, to) = (closed.len(), place(view.name, first.0), significant(last.0.value, 12));
        let remark = format!("{} is closed at {count} of the points, from {from} to {to}", port.name);
        file.comment(format!("Channel {remark}. Its row and column are zero there."));
        note(&format!("warning: {remark}; in {} its row and column are zero there", path.display()));
    }
    for (point, solution) in &accurate {
        let open: Vec<Option<usize>> = view.channels.iter().map(|port| port.index(solution)).collect();
        file.push(point.value, |i, j| open[i].zip(open[j]).map(|(i, j)| solution.s(i, j)).unwrap_or_default());
    }
    file.write(path)?;
    let left_out = view.points.len() - accurate.len();
    let remark = if left_out > 0 { format!(", without the marked points ({left_out})") } else { String::new() };
    note(&format!("wrote {}{remark}", path.display()));
    Ok(())
}

/// A line for each place where the open channels change.
fn changes(view: &View) -> String {
    let described = |(point, solution): (&SweepPoint, &Solution)| {
        let names: Vec<String> = channels::open([solution]).into_iter().map(|port| port.name).collect();
        (place(view.name, point), if names.is_empty() { "none".into() } else { names.join(", ") })
    };
    let points: Vec<(String, String)> = view.answered().map(described).collect();
    let changes = points.iter().zip(points.iter().skip(1)).filter(|(a, b)| a.1 != b.1).take(CHANGES_NAMED);
    changes.map(|(a, b)| format!("\n  between {} ({}) and {} ({})", a.0, a.1, b.0, b.1)).collect()
}
