//! The measurements as CSV, and as tables to read.

use crate::measure::{LARGEST_M, Measured, Settings};
use crate::{BUFFERS, Case};
use std::path::Path;
use wg_output::{Cell, Table};

const SETTINGS: &str = "settings.csv";

/// One of the paper's two tables, with the figures that it prints for each example.
struct Printed {
    file: &'static str,
    against: &'static str,
    modes: &'static [usize],
    figures: [&'static [f64]; 2],
}

const PRINTED: [Printed; 2] = [
    Printed {
        file: "table1.csv",
        against: "Table 1: relative L² error against the reference",
        modes: &[1, 2, 3, 4, 5],
        figures: [&[4.5e-4, 4.5e-4, 4.5e-4, 4.5e-4, 4.5e-4], &[2.1e-3, 8.2e-4, 1.8e-4, 1.9e-4, 1.7e-4]],
    },
    Printed {
        file: "table2.csv",
        against: "Table 2: relative L² error against M = 10",
        modes: &[2, 4, 6, 8],
        figures: [&[6.7e-6, 2.9e-6, 2.4e-6, 5.6e-7], &[8.2e-4, 1.4e-4, 8.2e-5, 4.6e-5]],
    },
];

impl Printed {
    /// The paper's figures are taken to be for k = 1.
    fn figures(&self, case: Case) -> Option<&'static [f64]> {
        (case.k == 1.0).then_some(self.figures[case.example - 1])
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
    let mut files = Vec::new();
    let mut add = |name: &str, columns: &[&str], rows: &dyn Fn(&Measured) -> Vec<Vec<Cell>>| {
        let mut table = Table::new(["example", "k"].iter().chain(columns).copied());
        for measured in all {
            for row in rows(measured) {
                table.push([measured.case.example.into(), measured.case.k.into()].into_iter().chain(row));
            }
        }
        files.push((name.to_owned(), table.csv().into_bytes()));
    };
    for (measure, printed) in PRINTED.iter().enumerate() {
        add(printed.file, &["buffer_cells", "M", "error", "paper"], &|measured| {
            for_buffers(printed.modes.len(), |at, column| {
                let (modes, paper) =
                    (printed.modes[column], printed.figures(measured.case).map(|figures| figures[column]));
                vec![modes.into(), measured.by_modes[modes - 1][measure][at].into(), paper.into()]
            })
        });
    }
    add("error_vs_M.csv", &["buffer_cells", "M", "error", "error_against_M10"], &|measured| {
        for_buffers(LARGEST_M, |at, row| {
            let [reference, largest] = &measured.by_modes[row];
            vec![(row + 1).into(), reference[at].into(), largest.get(at).copied().into()]
        })
    });
    add("error_vs_N.csv", &["buffer_cells", "N", "error"], &|measured| {
        let rows = &measured.by_harmonics;
        for_buffers(rows.len(), |at, row| vec![rows[row].0.into(), rows[row].1[at].into()])
    });
    add("error_vs_h.csv", &["h", "error", "order"], &|measured| {
        let row = |(at, &(edge, error)): (usize, &(f64, f64))| {
            let coarser = at.checked_sub(1).map(|before| measured.by_edge[before]);
            vec![edge.into(), error.into(), coarser.map(|(h, e)| (e / error).ln() / (h / edge).ln()).into()]
        };
        measured.by_edge.iter().enumerate().map(row).collect()
    });
    add("exponents.csv", &["lead", "re_alpha", "im_alpha"], &|measured| {
        let rows = measured.leads.iter().flat_map(|lead| lead.exponents.iter().map(move |alpha| (lead, alpha)));
        rows.map(|(lead, alpha)| vec![lead.name.as_str().into(), alpha.re.into(), alpha.im.into()]).collect()
    });
    add(SETTINGS, &["h", "N", "unknowns", "order_in_h", "run"], &|measured| {
        let run = if settings.quick { "quick" } else { "full" };
        vec![vec![
            settings.edge().into(),
            settings.harmonics.into(),
            measured.unknowns.into(),
            measured.order_in_h().into(),
            run.into(),
        ]]
    });
    files
}

pub fn for_reading(all: &[Measured]) -> String {
    let short = |error: f64| Cell::number_shown_as(error, format!("{error:.1e}"));
    let mut text = String::new();
    for (measure, printed) in PRINTED.iter().enumerate() {
        let columns = printed.modes.iter().map(|modes| format!("M = {modes}"));
        let mut table = Table::new([String::new(), "buffer cells".into()].into_iter().chain(columns));
        for measured in all {
            let name = || Cell::from(measured.case.to_string());
            if let Some(figures) = printed.figures(measured.case) {
                table.push([name(), "as printed".into()].into_iter().chain(figures.iter().copied().map(short)));
            }
            for (at, buffer) in BUFFERS.into_iter().enumerate() {
                let errors = printed.modes.iter().map(|modes| short(measured.by_modes[modes - 1][measure][at]));
                table.push([name(), buffer.to_string().into()].into_iter().chain(errors));
            }
        }
        text += &format!("{}\n{}\n", printed.against, table.aligned());
    }
    let mut table = Table::new(["", "unknowns", "order in h"]);
    for measured in all {
        let order = Cell::number_shown_as(measured.order_in_h(), format!("{:.2}", measured.order_in_h()));
        table.push([measured.case.to_string().into(), measured.unknowns.into(), order]);
    }
    text + &table.aligned()
}

/// `count` rows for each buffer, each led by the buffer's length. `row` gets the buffer's index and the row's.
fn for_buffers(count: usize, row: impl Fn(usize, usize) -> Vec<Cell>) -> Vec<Vec<Cell>> {
    let places = (0..BUFFERS.len()).flat_map(|at| (0..count).map(move |index| (at, index)));
    places.map(|(at, index)| [BUFFERS[at].into()].into_iter().chain(row(at, index)).collect()).collect()
}
