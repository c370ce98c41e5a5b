//! Notes on standard error, and how numbers are shown.

use std::io::Write;
use wg_base::significant;
use wg_output::{Cell, Table};

/// Writes a line to standard error. If that fails there is nobody left to tell.
pub fn note(line: &str) {
    let _ = writeln!(std::io::stderr(), "{line}");
}

/// The decimals that an error estimate supports, and one more.
pub fn decimals(estimate: f64) -> usize {
    if estimate.is_finite() { (1.0 - estimate.log10()).clamp(3.0, 12.0) as usize } else { 6 }
}

/// A number to so many decimals, with no sign on a zero.
pub fn fixed(value: f64, decimals: usize) -> String {
    let text = format!("{:.decimals$}", value.abs());
    if value < 0.0 && text.bytes().any(|digit| digit > b'0') { format!("-{text}") } else { text }
}

pub fn estimate_in_words(estimate: f64) -> String {
    if estimate.is_finite() {
        format!("error estimate {estimate:.1e}")
    } else {
        "no error estimate: the elements were fixed".into()
    }
}

/// A wavenumber, to the digits that a relative error estimate supports.
pub fn wavenumber(k: f64, estimate: f64) -> Cell {
    Cell::number_shown_as(k, significant(k, decimals(estimate) + 1))
}

/// A numbered table of intervals of k.
pub fn intervals(name: &str, list: &[[f64; 2]], estimate: f64) -> Table {
    let mut table = Table::new([name, "from", "to"]);
    for (number, interval) in (1_usize..).zip(list) {
        table.push([number.into(), wavenumber(interval[0], estimate), wavenumber(interval[1], estimate)]);
    }
    table
}
