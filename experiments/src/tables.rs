//! The measurements as CSV, and as tables to read.

use crate::measure::{Measured, WithModes};
use crate::{Case, Settings};
use std::path::Path;
use wg_output::{Cell, Table};

const SETTINGS: &str = "settings.csv";

/// One of the paper's two tables, with the figures that it prints for each example.
struct Printed {
    file: &'static str,
    title: &'static str,
    errors: fn(&WithModes) -> &[f64],
    modes: &'static [usize],
    figures: [&'static [f64]; 2],
}

const PRINTED: [Printed; 2] = [
    Printed {
        file: "table1.csv",
        title: "Table 1: relative L² error against the reference",
        errors: |with| &with.errors,
        modes: &[1, 2, 3, 4, 5],
        figures: [&[4.5e-4, 4.5e-4, 4.5e-4, 4.5e-4, 4.5e-4], &[2.1e-3, 8.2e-4, 1.8e-4, 1.9e-4, 1.7e-4]],
    },
    Printed {
        file: "table2.csv",
        title: "Table 2: relative L² error against the largest M",
        errors: |with| &with.against_largest,
        modes: &[2, 4, 6, 8],
        figures: [&[6.7e-6, 2.9e-6, 2.4e-6, 5.6e-7], &[8.2e-4, 1.4e-4, 8.2e-5, 4.6e-5]],
    },
];

impl Printed {
    /// The paper's figures are taken to be for k = 1.
    fn figures(&self, case: Case) -> Option<&'static [f64]> {
        (case.k == 1.0).then_some(self.figures[case.example - 1])
    }

    /// The M that the paper shows or, for any other subject, all that were measured.
    fn columns<'a>(&self, measured: &'a Measured) -> Vec<&'a WithModes> {
        let is_shown = |with: &&WithModes| measured.subject.case.is_none() || self.modes.contains(&with.modes);
        measured.by_modes.iter().filter(is_shown).filter(|with| !(self.errors)(with).is_empty()).collect()
    }
}

/// The points of the paper's Table 2 for a case.
pub fn printed_convergence(case: Case) -> Option<Vec<[f64; 2]>> {
    let table = &PRINTED[1];
    Some(table.modes.iter().zip(table.figures(case)?).map(|(&modes, &error)| [modes as f64, error]).collect())
}

pub fn holds_full_run(folder: &Path) -> bool {
    std::fs::read_to_string(folder.join(SETTINGS)).is_ok_and(|text| text.lines().any(|line| line.ends_with(",full")))
}

pub fn files(all: &[Measured], settings: &Settings) -> Vec<(String, Vec<u8>)> {
    let is_paper = all[0].subject.case.is_some();
    let mut files = Vec::new();
    let mut add = |name: &str, columns: &[&str], rows: &dyn Fn(&Measured) -> Vec<Vec<Cell>>| {
        let mut table = Table::new(["example", "k"].iter().filter(|_| is_paper).chain(columns).copied());
        for measured in all {
            let case = || measured.subject.case.into_iter().flat_map(|case| [case.example.into(), case.k.into()]);
            rows(measured).into_iter().for_each(|row| _ = table.push(case().chain(row)));
        }
        files.push((name.to_owned(), table.csv().into_bytes()));
    };
    for printed in &PRINTED {
        add(printed.file, &["buffer_cells", "M", "error", "paper"][..if is_paper { 4 } else { 3 }], &|measured| {
            let columns = printed.columns(measured);
            for_buffers(settings, columns.len(), |at, column| {
                let paper =
                    measured.subject.case.map(|case| printed.figures(case).map(|figures| figures[column]).into());
                [columns[column].modes.into(), (printed.errors)(columns[column])[at].into()]
                    .into_iter()
                    .chain(paper)
                    .collect()
            })
        });
    }
    let against = format!("error_against_M{}", settings.largest_m());
    add("error_vs_M.csv", &["buffer_cells", "M", "error", &against], &|measured| {
        for_buffers(settings, measured.by_modes.len(), |at, row| {
            let with = &measured.by_modes[row];
            vec![with.modes.into(), with.errors[at].into(), with.against_largest.get(at).copied().into()]
        })
    });
    add("h1_error_vs_M.csv", &["buffer_cells", "M", "l2_error", "h1_error"], &|measured| {
        for_buffers(settings, measured.by_modes.len(), |at, row| {
            let with = &measured.by_modes[row];
            vec![with.modes.into(), with.in_both_norms[at][0].into(), with.in_both_norms[at][1].into()]
        })
    });
    add("error_vs_N.csv", &["buffer_cells", "N", "error"], &|measured| {
        let rows = &measured.by_harmonics;
        for_buffers(settings, rows.len(), |at, row| vec![rows[row].0.into(), rows[row].1[at].into()])
    });
    add("error_vs_h.csv", &["h", "error", "order"], &|measured| by_edge(measured, |at| measured.by_edge[at].error));
    add("floor_vs_h.csv", &["h", "error", "order"], &|measured| by_edge(measured, |at| measured.by_edge[at].floor));
    add("exponents.csv", &["lead", "re_alpha", "im_alpha"], &|measured| {
        let rows = measured.leads.iter().flat_map(|lead| lead.exponents.iter().map(move |alpha| (lead, alpha)));
        rows.map(|(lead, alpha)| vec![lead.name.as_str().into(), alpha.re.into(), alpha.im.into()]).collect()
    });
    add("gram.csv", &["lead", "M", "condition"], &|measured| {
        let rows = measured
            .leads
            .iter()
            .flat_map(|lead| settings.modes.iter().zip(&lead.conditions).map(move |row| (lead, row)));
        rows.map(|(lead, (&modes, &condition))| vec![lead.name.as_str().into(), modes.into(), condition.into()])
            .collect()
    });
    add("closures.csv", &["closure", "setting", "error", "seconds"], &|measured| {
        let rows = measured.timings.iter();
        rows.map(|of| {
            vec![
                of.closure.as_str().into(),
                of.setting.as_str().into(),
                of.error.clone().ok().into(),
                of.seconds.into(),
            ]
        })
        .collect()
    });
    add(SETTINGS, &["h", "N", "unknowns", "order_in_h", "reference_error", "timed_h", "run"], &|measured| {
        vec![vec![
            settings.edge().into(),
            settings.largest_n().into(),
            measured.unknowns.into(),
            Some(measured.order_in_h()).filter(|order| order.is_finite()).into(),
            measured.reference_error.into(),
            settings.timed_edge.into(),
            if settings.quick { "quick" } else { "full" }.into(),
        ]]
    });
    files
}

pub fn for_reading(all: &[Measured], settings: &Settings) -> String {
    let mut text = String::new();
    for printed in &PRINTED {
        let columns = printed.columns(&all[0]).into_iter().map(|with| format!("M = {}", with.modes));
        let mut table = Table::new([String::new(), "buffer cells".into()].into_iter().chain(columns));
        for measured in all {
            let name = || Cell::from(measured.subject.name());
            if let Some(figures) = measured.subject.case.and_then(|case| printed.figures(case)) {
                table.push([name(), "as printed".into()].into_iter().chain(figures.iter().copied().map(short)));
            }
            for (at, buffer) in settings.buffers.iter().enumerate() {
                let errors = printed.columns(measured).into_iter().map(|with| short((printed.errors)(with)[at]));
                table.push([name(), buffer.to_string().into()].into_iter().chain(errors));
            }
        }
        text += &format!("{}\n{}\n", printed.title, table.aligned());
    }
    let mut table = Table::new(["", "unknowns", "order in h"]);
    for measured in all {
        let order = Some(measured.order_in_h()).filter(|order| order.is_finite());
        let order = order.map_or("".into(), |order| Cell::number_shown_as(order, format!("{order:.2}")));
        table.push([measured.subject.name().into(), measured.unknowns.into(), order]);
    }
    text + &table.aligned() + &side_by_side(&all[all.len() - 1], settings)
}

fn side_by_side(measured: &Measured, settings: &Settings) -> String {
    let mut table = Table::new(["closure", "setting", "error", "seconds"]);
    let mut failures = String::new();
    for of in &measured.timings {
        let seconds = Cell::number_shown_as(of.seconds, format!("{:.3}", of.seconds));
        table.push([
            of.closure.as_str().into(),
            of.setting.as_str().into(),
            of.error.clone().map_or("failed".into(), short),
            seconds,
        ]);
        failures.extend(of.error.as_ref().err().map(|cause| format!("{} {}: {cause}\n", of.closure, of.setting)));
    }
    let title = format!("Methods side by side on {}, at h = {}", measured.subject.name(), settings.timed_edge);
    format!("\n{title}\n{}{failures}", table.aligned())
}

fn short(error: f64) -> Cell {
    Cell::number_shown_as(error, format!("{error:.1e}"))
}

/// For each mesh, h, an error, and its order from the mesh before.
fn by_edge(measured: &Measured, error: impl Fn(usize) -> f64) -> Vec<Vec<Cell>> {
    let edge = |at: usize| measured.by_edge[at].edge;
    let order =
        |at: usize| at.checked_sub(1).map(|before| (error(before) / error(at)).ln() / (edge(before) / edge(at)).ln());
    (0..measured.by_edge.len()).map(|at| vec![edge(at).into(), error(at).into(), order(at).into()]).collect()
}

/// `count` rows for each buffer, each led by the buffer's length. `row` gets the buffer's index and the row's.
fn for_buffers(settings: &Settings, count: usize, row: impl Fn(usize, usize) -> Vec<Cell>) -> Vec<Vec<Cell>> {
    let places = (0..settings.buffers.len()).flat_map(|at| (0..count).map(move |index| (at, index)));
    places.map(|(at, index)| [settings.buffers[at].into()].into_iter().chain(row(at, index)).collect()).collect()
}
