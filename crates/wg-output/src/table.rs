//! Tables of numbers and text, as CSV and for a terminal.

use unicode_width::UnicodeWidthStr;

/// Rows of cells under a header.
#[derive(Clone, Debug)]
pub struct Table {
    /// The header, then the rows.
    rows: Vec<Vec<Cell>>,
}

/// One entry of a table. Made with `into()` from a number, text, or an `Option` of either, where `None` is empty.
#[derive(Clone, Debug)]
pub struct Cell {
    stored: String,
    shown: String,
    is_number: bool,
}

impl Table {
    /// A table with these column names and no rows.
    pub fn new(header: impl IntoIterator<Item = impl Into<String>>) -> Table {
        Table { rows: vec![header.into_iter().map(|name| Cell::from(name.into())).collect()] }
    }

    /// Adds a row.
    ///
    /// # Panics
    /// If it is not as long as the header.
    pub fn push(&mut self, row: impl IntoIterator<Item = Cell>) -> &mut Table {
        let row: Vec<Cell> = row.into_iter().collect();
        assert_eq!(row.len(), self.rows[0].len(), "one cell per column");
        self.rows.push(row);
        self
    }

    /// The table as CSV. Numbers read back exactly. Text that a spreadsheet would run as a formula gets a leading `'`.
    pub fn csv(&self) -> String {
        let mut writer = csv::Writer::from_writer(Vec::new());
        for row in &self.rows {
            writer.write_record(row.iter().map(|cell| &cell.stored)).expect("rows have one length");
        }
        String::from_utf8(writer.into_inner().expect("memory takes any bytes")).expect("every cell is text")
    }

    /// The table in aligned columns, each line ending in a newline. Numbers show six significant digits.
    pub fn aligned(&self) -> String {
        let column = |n: usize| self.rows.iter().map(move |row| &row[n]);
        let layout: Vec<(usize, bool)> = (0..self.rows[0].len())
            .map(|n| (column(n).map(|cell| cell.shown.width()).fold(0, usize::max), column(n).any(|c| c.is_number)))
            .collect();
        let padded = |(cell, &(width, holds_numbers)): (&Cell, &(usize, bool))| {
            let padding = " ".repeat(width - cell.shown.width());
            if holds_numbers { padding + &cell.shown } else { cell.shown.clone() + &padding }
        };
        let line = |row: &Vec<Cell>| row.iter().zip(&layout).map(padded).collect::<Vec<_>>().join("  ");
        self.rows.iter().map(|row| line(row).trim_end().to_owned() + "\n").collect()
    }
}

impl Cell {
    /// A number that CSV holds in full, and a terminal shows as `shown`.
    pub fn number_shown_as(value: f64, shown: impl Into<String>) -> Cell {
        Cell { stored: exact(value), shown: shown.into(), is_number: true }
    }
}

impl From<f64> for Cell {
    fn from(value: f64) -> Cell {
        Cell::number_shown_as(value, six_digits(value))
    }
}

impl From<usize> for Cell {
    fn from(count: usize) -> Cell {
        Cell { stored: count.to_string(), shown: count.to_string(), is_number: true }
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Cell {
        let is_formula = text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
        let shown = text.replace(char::is_control, " ");
        Cell { stored: if is_formula { format!("'{text}") } else { text }, shown, is_number: false }
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Cell {
        text.to_owned().into()
    }
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Cell {
        value.map_or_else(|| "".into(), Into::into)
    }
}

/// The shortest digits that read back as the same number.
pub(crate) fn exact(value: f64) -> String {
    if value == 0.0 || (1e-4..1e15).contains(&value.abs()) { format!("{value}") } else { format!("{value:e}") }
}

fn six_digits(value: f64) -> String {
    let scientific = format!("{value:.5e}");
    match scientific.split_once('e').and_then(|(_, exponent)| exponent.parse::<i32>().ok()) {
        _ if value == 0.0 => "0".to_owned(),
        Some(exponent @ -3..=5) => format!("{value:.*}", (5 - exponent) as usize),
        _ => scientific,
    }
}
