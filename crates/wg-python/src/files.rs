//! The command's file formats.

use crate::errors::{guarded, input};
use crate::field::pairs;
use pyo3::prelude::*;
use std::path::PathBuf;
use wg_output::{Cell, Table, Touchstone};
use wg_solve::Complex;

#[derive(FromPyObject)]
pub enum Entry {
    Number(f64),
    Text(String),
}

/// Writes a file whole or not at all.
#[pyfunction]
pub fn write_file(py: Python<'_>, path: PathBuf, contents: &[u8]) -> PyResult<()> {
    py.detach(|| wg_output::write_file(path, contents)).map_err(input)
}

#[pyfunction]
pub fn check_writable(path: PathBuf) -> PyResult<()> {
    wg_output::check_writable(path).map_err(input)
}

/// NaN makes an empty cell.
#[pyfunction]
pub fn csv(header: Vec<String>, rows: Vec<Vec<Entry>>) -> PyResult<String> {
    let cell = |entry| match entry {
        Entry::Number(number) => Cell::from(Some(number).filter(|number| number.is_finite())),
        Entry::Text(text) => Cell::from(text),
    };
    guarded(|| {
        let mut table = Table::new(header);
        rows.into_iter().for_each(|row| _ = table.push(row.into_iter().map(cell)));
        Ok(table.csv())
    })
}

/// `s` is `[frequency, out, in]`, in our time convention.
#[pyfunction]
pub fn touchstone(
    path: PathBuf,
    unit: &str,
    ports: Vec<String>,
    comments: Vec<String>,
    frequencies: Vec<f64>,
    s: &[u8],
) -> PyResult<()> {
    guarded(|| {
        let (count, s) = (ports.len(), pairs(s));
        let mut file = Touchstone::new(unit.parse().map_err(input)?, ports);
        comments.into_iter().for_each(|comment| _ = file.comment(comment));
        for (at, frequency) in frequencies.into_iter().enumerate() {
            file.push(frequency, |i, j| {
                let [re, im] = s[(at * count + i) * count + j];
                Complex::new(re, im)
            });
        }
        file.write(path).map_err(input)
    })
}
