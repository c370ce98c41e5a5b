//! Two-dimensional arrays in NumPy's format, and as lines of text.

use crate::error::shortened;
use crate::limits;

/// Numbers in rows. The index along a row runs fastest.
pub(super) struct Array {
    pub shape: [usize; 2],
    pub values: Vec<f64>,
}

impl Array {
    /// From rows, which must be equally long.
    pub fn of_rows(rows: Vec<Vec<f64>>) -> Result<Self, String> {
        let length = rows.first().map_or(0, Vec::len);
        if let Some(at) = rows.iter().position(|row| row.len() != length) {
            return Err(format!("row {} has {} numbers, and the first has {length}", at + 1, rows[at].len()));
        }
        Ok(Self { shape: checked_shape(&[rows.len() as u64, length as u64])?, values: rows.concat() })
    }

    /// From the bytes of a `.npy` file. The crates that read those need a C compiler, or bring twenty others.
    pub fn of_npy(bytes: &[u8]) -> Result<Self, String> {
        let (header, data) = split_npy(bytes).ok_or("it is no .npy file")?;
        let entry = |key: &str, open: char, close: char| {
            let found = header.split_once(key).and_then(|(_, rest)| rest.split_once(open)?.1.split_once(close));
            found.map(|found| found.0).ok_or(format!("its header has no {key}"))
        };
        let lengths = entry("'shape'", '(', ')')?.split(',').map(str::trim).filter(|length| !length.is_empty());
        let [rows, columns] = checked_shape(&Vec::from_iter(lengths.map(|length| length.parse().unwrap_or(u64::MAX))))?;
        let kind = entry("'descr'", '\'', '\'')?;
        let unreal = || {
            format!(
                "its type is {kind}, and must be float64, float32, an integer or bool; give a complex array as two grids"
            )
        };
        let (size, decode) = decoder(kind).ok_or_else(unreal)?;
        let data = data.get(..rows * columns * size).ok_or("the file ends before its last value")?;
        let is_by_columns = entry("'fortran_order'", ':', ',')?.trim() == "True";
        let value = |at: usize| {
            let at = if is_by_columns { at % columns * rows + at / columns } else { at };
            let entry = data[at * size..][..size].iter();
            let push = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
            decode(if kind.starts_with('>') { entry.fold(0, push) } else { entry.rfold(0, push) })
        };
        Ok(Self { shape: [rows, columns], values: (0..rows * columns).map(value).collect() })
    }

    /// From a line for each row. Where semicolons or tabs part the numbers, a comma is a decimal one.
    pub fn of_text(text: &str) -> Result<Self, String> {
        let is_blank = |line: &mut &str| line.trim_matches([',', ';', ' ', '\t']).is_empty();
        let mut lines: Vec<&str> = text.split(['\n', '\r']).map(str::trim).collect();
        lines.retain(|line| !line.is_empty() && !is_comment(line));
        // A spreadsheet writes its separators in the empty rows after a table too.
        while lines.pop_if(is_blank).is_some() {}
        let row = |(at, line): (usize, &str)| {
            let line = line.trim_end_matches([',', ';']);
            let fields: Vec<&str> = match [';', '\t', ','].into_iter().find(|&separator| line.contains(separator)) {
                Some(separator) => line.split(separator).collect(),
                None => line.split_whitespace().collect(),
            };
            let number = |field: &&str| {
                let written = field.trim().trim_matches('"').trim_end_matches(',').replace(',', ".").replace('−', "-");
                let mistake = || format!("row {} has \"{}\", which is no number", at + 1, shortened(field.trim(), 30));
                written.parse().map_err(|_| mistake())
            };
            fields.iter().map(number).collect::<Result<Vec<f64>, String>>()
        };
        Self::of_rows(lines.into_iter().enumerate().map(row).collect::<Result<_, _>>()?)?.unless_labelled()
    }

    /// A table's program may have written each row's number before it, or each column's above it.
    fn unless_labelled(self) -> Result<Self, String> {
        let [rows, columns] = self.shape;
        let counts =
            |first: usize, step: usize, count: usize| (0..count).all(|at| self.values[first + at * step] == at as f64);
        let has_header = rows > 1 && columns > 2 && counts(0, 1, columns) && !counts(columns, 1, columns);
        let has_index = columns > 1 && rows > 2 && counts(0, columns, rows) && !counts(1, columns, rows);
        if !(has_header || has_index) {
            return Ok(self);
        }
        let line = if has_header { "row" } else { "column" };
        Err(format!("its first {line} is 0, 1, 2 and so on, like labels; save it without those, or as a .npy file"))
    }
}

/// A spreadsheet's errors, such as #N/A, start with the same sign as a comment.
fn is_comment(line: &str) -> bool {
    let starts_text = |next: char| next.is_whitespace() || next.is_lowercase() || next == '#';
    line.strip_prefix('#').is_some_and(|rest| rest.chars().next().is_none_or(starts_text))
}

/// The header and the data.
fn split_npy(bytes: &[u8]) -> Option<(&str, &[u8])> {
    let (&[version, _], rest) = bytes.strip_prefix(b"\x93NUMPY")?.split_first_chunk()?;
    let (length, rest) = rest.split_at_checked(if version == 1 { 2 } else { 4 })?;
    let (header, data) = rest.split_at_checked(length.iter().rfold(0, |sum, &byte| sum << 8 | usize::from(byte)))?;
    Some((str::from_utf8(header).ok()?, data))
}

/// What makes a number of its bits.
type Decoder = fn(u64) -> f64;

/// The bytes in a number of one of NumPy's types, and its decoder.
fn decoder(kind: &str) -> Option<(usize, Decoder)> {
    let decode: Decoder = match kind.get(1..)? {
        "f8" => f64::from_bits,
        "f4" => |bits| f32::from_bits(bits as u32).into(),
        "i8" => |bits| bits as i64 as f64,
        "i4" => |bits| (bits as i32).into(),
        "i2" => |bits| (bits as i16).into(),
        "i1" => |bits| (bits as i8).into(),
        "b1" | "u1" | "u2" | "u4" | "u8" => |bits| bits as f64,
        _ => return None,
    };
    Some((kind[2..].parse().ok()?, decode))
}

fn checked_shape(shape: &[u64]) -> Result<[usize; 2], String> {
    let &[rows, columns] = shape else {
        return Err(format!("its shape is {shape:?}, and it needs two axes: along x, and along y"));
    };
    if rows == 0 || columns == 0 {
        return Err("it has no values".to_owned());
    }
    if rows.max(columns) > limits::GRID_SIDE as u64 || rows * columns > limits::GRID_VALUES as u64 {
        let (side, all) = (limits::GRID_SIDE, limits::GRID_VALUES);
        return Err(format!(
            "it has {rows} × {columns} values, and the limit is {side} along an axis and {all} in all"
        ));
    }
    Ok([rows as usize, columns as usize])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spreadsheets_error_is_no_comment_and_its_empty_rows_are_none() {
        assert!(Array::of_text("#N/A,2\n3,4\n5,6\n").is_err_and(|cause| cause.contains("#N/A")));
        let read = Array::of_text("# Density\n#x,y\n5,2\n3,4\n,\n,\n").unwrap();
        assert_eq!((read.shape, read.values), ([2, 2], vec![5.0, 2.0, 3.0, 4.0]));
    }
}
