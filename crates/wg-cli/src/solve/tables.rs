//! A solution as tables for a person.

use super::physical;
use crate::channels::{self, Port};
use crate::report::{decimals, estimate_in_words, fixed, spectral_place};
use wg_base::significant;
use wg_output::{Cell, Table};
use wg_solve::{Complex, Gradient, Problem, Quantities, Solution};

pub fn text(
    problem: &Problem,
    solution: &Solution,
    quantities: Option<&Quantities>,
    chosen: Option<&[Port]>,
) -> String {
    let (estimate, order, unknowns) = (estimate_in_words(solution.error_estimate()), solution.order, solution.unknowns);
    let heading = format!("{}, {estimate} (order {order}, {unknowns} unknowns)\n", spectral_place(problem, 10));
    let mut parts = vec![heading];
    parts.extend((!solution.leads.is_empty()).then(|| leads(solution)));

    let described = |channel: &wg_solve::Channel| {
        let words =
            [channel.order.map(|order| order.to_string()), channel.mode.clone().or(channel.polarisation.clone())];
        let words: Vec<String> = words.into_iter().flatten().collect();
        (!words.is_empty()).then(|| format!("{} is {}", channel.name, words.join(" ")))
    };
    let kinds: Vec<String> = solution.channels.iter().filter_map(described).collect();
    let has_orders = solution.channels.iter().any(|channel| channel.order.is_some());
    let what = if has_orders { "diffraction orders" } else { "modes" };
    parts.extend((!kinds.is_empty()).then(|| format!("{what}: {}\n", kinds.join(", "))));
    let open = channels::open([solution]);
    let has_many = chosen.is_none() && open.len() > channels::FEW;
    let shown = chosen.map_or_else(|| if has_many { channels::firsts(&open) } else { open.clone() }, <[Port]>::to_vec);
    if has_many {
        parts.push(format!("Of {} channels, each lead's first is shown: --channels chooses others.\n", open.len()));
    }
    if !open.is_empty() {
        // With many leads, even their first channels make too long a list.
        let incoming = if has_many && shown.len() > channels::FEW { &shown[..1] } else { &shown };
        parts.push(scattering(solution, &shown, incoming));
        parts.extend(solution.gradients().iter().filter_map(|of| gradient(solution, of, &shown, incoming)));
        parts.extend(solution.grid_gradients.iter().map(|of| {
            let ([columns, rows, _], estimate) = (of.shape, estimate_in_words(of.error_estimate));
            format!("dS/d {}, {estimate}: the JSON has it for each of the {columns} × {rows} values\n", of.name)
        }));
        parts.extend((has_many || chosen.is_some()).then(|| channel_powers(solution, &shown)));
        parts.extend(chosen.is_none().then(|| lead_powers(solution)));
        parts.extend(quantities.iter().flat_map(|of| physical::tables(solution, of, &shown, incoming)));
        let defects = [
            ("unitarity", solution.unitarity_defect()),
            ("reciprocity", solution.reciprocal.then(|| solution.reciprocity_defect())),
        ];
        let defects: Vec<String> =
            defects.iter().filter_map(|(name, size)| Some(format!("{name} defect {:.0e}", (*size)?))).collect();
        parts.extend((!defects.is_empty()).then(|| defects.join(", ") + "\n"));
    }
    if solution.driven && !open.is_empty() {
        parts.push(emitted(solution, &shown));
    }
    parts.extend(physical::emitters(problem, solution, &shown));
    if !problem.probes().is_empty() {
        let wave = solution.incoming_probes.as_deref();
        parts.extend(wave.map(|values| probes("incoming wave's probe: x", problem, solution, values)));
        // Without a source these are all zero.
        if solution.driven || wave.is_none() {
            parts.push(probes("probe: x", problem, solution, &solution.probes));
        }
    }
    parts.join("\n")
}

fn leads(solution: &Solution) -> String {
    let mut table = Table::new(["lead", "method", "open channels"]);
    for lead in &solution.leads {
        let copy = lead.same_as.as_ref().map(|original| format!(", as {original}")).unwrap_or_default();
        let open = lead.closed.map_or(lead.open_channels.to_string(), |reason| format!("none: {reason}"));
        table.push([lead.name.as_str().into(), format!("{}{copy}", lead.method).into(), open.into()]);
    }
    table.aligned()
}

fn scattering(solution: &Solution, leaving: &[Port], incoming: &[Port]) -> String {
    let mut table = Table::new(["S: out", "in", "real", "imaginary", "modulus", "degrees"]);
    let noise = 10_f64.powi(2 - decimals(solution.error_estimate()) as i32);
    for (to, from) in incoming.iter().flat_map(|from| leaving.iter().map(move |to| (to, from))) {
        let mut row = vec![to.name.as_str().into(), from.name.as_str().into()];
        match to.s(from, solution) {
            Some(s) => {
                row.extend([s.re, s.im, s.norm()].map(|part| number(solution, part)));
                // The phase of an entry that is all error means nothing.
                let degrees = (s.norm() > noise).then(|| s.arg().to_degrees());
                row.push(degrees.map(|degrees| Cell::number_shown_as(degrees, fixed(degrees, 2))).into());
            }
            None => row.extend(["closed", "", "", ""].map(Cell::from)),
        }
        table.push(row);
    }
    table.aligned()
}

fn gradient(solution: &Solution, gradient: &Gradient, leaving: &[Port], incoming: &[Port]) -> Option<String> {
    let (matrix, mut table) = (gradient.matrix.as_ref()?, Table::new(["out", "in", "real", "imaginary", "of |S|²"]));
    let error = gradient.error_estimate;
    let shown = |value: f64| {
        let digits = if error.is_finite() { (value.abs() / error).log10() + 2.0 } else { 6.0 };
        let text = if digits < 1.0 { "0".into() } else { significant(value, digits.min(10.0) as usize) };
        Cell::number_shown_as(value, text)
    };
    for (to, from) in incoming.iter().flat_map(|from| leaving.iter().map(move |to| (to, from))) {
        let Some((i, j)) = to.index(solution).zip(from.index(solution)) else { continue };
        let values = [matrix[i][j].re, matrix[i][j].im, 2.0 * (solution.s(i, j).conj() * matrix[i][j]).re];
        table.push([to, from].map(|port| port.name.as_str().into()).into_iter().chain(values.map(shown)));
    }
    Some(format!("dS/d {}, {}\n{}", gradient.name, estimate_in_words(error), table.aligned()))
}

/// Where the power in each of some channels goes.
fn channel_powers(solution: &Solution, ports: &[Port]) -> String {
    let header = ports.iter().map(|port| format!("to {}", port.name)).chain(["to others".into(), "absorbed".into()]);
    let mut table = Table::new(["power from".to_owned()].into_iter().chain(header));
    let carries_power = |&channel: &usize| solution.channels[channel].carries_power;
    for (from, column) in ports.iter().filter_map(|port| Some((port, port.index(solution).filter(carries_power)?))) {
        let mut powers: Vec<f64> = ports.iter().filter_map(|to| to.power(from, solution)).collect();
        let leaving: f64 =
            (0..solution.channels.len()).filter(carries_power).map(|row| solution.s(row, column).norm_sqr()).sum();
        let is_lossless = solution.unitarity_defect().is_some();
        powers.extend([leaving - powers.iter().sum::<f64>(), if is_lossless { 0.0 } else { 1.0 - leaving }]);
        table.push([from.name.as_str().into()].into_iter().chain(powers.iter().map(|&power| number(solution, power))));
    }
    table.aligned()
}

/// Where the power in all of a lead's channels goes.
fn lead_powers(solution: &Solution) -> String {
    let leads = &solution.leads;
    let is_sum = leads.iter().any(|lead| lead.open_channels > 1);
    let header = leads
        .iter()
        .map(|lead| format!("to {}", lead.name))
        .chain(["absorbed".to_owned()])
        .chain(solution.has_open_sides().then(|| "of it radiated".into()));
    let mut table =
        Table::new([if is_sum { "summed power from" } else { "power from" }.into()].into_iter().chain(header));
    for (from, lead) in leads.iter().enumerate().filter(|(_, lead)| lead.open_channels > 0) {
        let powers = (0..leads.len())
            .map(|to| solution.transmission(to, from))
            .chain([solution.absorbed(from)])
            .chain(solution.has_open_sides().then(|| solution.radiated(from)));
        table.push([lead.name.as_str().into()].into_iter().chain(powers.map(|power| number(solution, power))));
    }
    table.aligned()
}

/// What the sources send into some channels, and the power into all.
fn emitted(solution: &Solution, ports: &[Port]) -> String {
    let mut table = Table::new(["emitted into", "real", "imaginary", "modulus", "power"]);
    for (port, index) in ports.iter().filter_map(|port| Some((port, port.index(solution)?))) {
        let wave = solution.emitted[index];
        let parts =
            [wave.re, wave.im, wave.norm(), port.emitted_power(solution)].map(|part| scientific(solution, part));
        table.push([port.name.as_str().into()].into_iter().chain(parts));
    }
    let total = channels::open([solution]).iter().map(|port| port.emitted_power(solution)).sum();
    table.push(["all channels", "", "", ""].map(Cell::from).into_iter().chain([scientific(solution, total)])).aligned()
}

fn probes(heading: &str, problem: &Problem, solution: &Solution, values: &[Complex]) -> String {
    let u = problem.setting().wave().map_or("u", |wave| wave.symbol());
    let mut table = Table::new([heading, "y", &format!("Re {u}"), &format!("Im {u}"), &format!("|{u}|")]);
    for (probe, u) in problem.probes().iter().zip(values) {
        let parts = [u.re, u.im, u.norm()].map(|part| scientific(solution, part));
        table.push(probe.point.map(Cell::from).into_iter().chain(parts));
    }
    table.aligned()
}

fn number(solution: &Solution, value: f64) -> Cell {
    Cell::number_shown_as(value, fixed(value, decimals(solution.error_estimate())))
}

fn scientific(solution: &Solution, value: f64) -> Cell {
    Cell::number_shown_as(value, format!("{value:.*e}", decimals(solution.error_estimate()) - 1))
}
