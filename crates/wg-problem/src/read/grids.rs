//! The table `[grids]`.

use super::arrays::Array;
use super::header::check_name;
use super::values::{Reader, boolean, number};
use crate::error::Fault;
use crate::expression::Program;
use crate::syntax::{Table, Value, entries, list, mismatch, place};
use crate::{Grid, Place, Point, limits, text};
use base64::prelude::{BASE64_STANDARD, Engine};
use std::path::Path;
use std::sync::Arc;

const SOURCES: [&str; 3] = ["file", "values", "npy"];

impl Reader<'_> {
    /// A file's name is taken from the `folder`.
    pub fn grids(&self, table: &Value, folder: &Path) -> Result<Arc<[Arc<Grid>]>, Fault> {
        let entries = entries(table, "[grids]")?;
        if entries.len() > limits::GRIDS {
            return Err(place(table).fault(format!(
                "there are {} grids, and the limit is {}",
                entries.len(),
                limits::GRIDS
            )));
        }
        let mut grids = Vec::new();
        for (key, value) in entries {
            let (name, place): (&str, _) = (key.get_ref(), Place::of(key.span()));
            check_name("a grid", name, place)?;
            if self.names.position(name).is_some() {
                return Err(place.fault(format!("`{name}` is the name of a grid, and of a parameter")));
            }
            let grid = self.grid(name, value, folder).map_err(|fault| fault.within(format_args!("grid `{name}`")))?;
            grids.push(Arc::new(grid));
        }
        grids.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(grids.into())
    }

    fn grid(&self, name: &str, value: &Value, folder: &Path) -> Result<Grid, Fault> {
        let table = Table::new(value, "a grid", &[&SOURCES[..], &["box", "smooth"]].concat())?;
        let bounds = self.grid_box(table.require("box", "[[0, 0], [1, 1]]")?)?;
        let is_smooth = table.get("smooth").map_or(Ok(false), boolean)?;
        let sources: Vec<_> = SOURCES.into_iter().filter_map(|key| Some((key, table.get(key)?))).collect();
        let [(key, source)] = sources[..] else {
            return Err(table
                .place
                .fault("it needs just one of `file` and `values`")
                .help("for example, file = \"density.npy\""));
        };
        // A line of encoded numbers tells a reader nothing.
        let fault = |cause: String| if key == "npy" { table.place } else { place(source) }.fault(cause);
        let text = || source.get_ref().as_str().ok_or_else(|| mismatch(source, "text in quotes"));
        let array = match key {
            "file" => read(&folder.join(text()?.trim())),
            "npy" => BASE64_STANDARD
                .decode(text()?)
                .map_err(|cause| cause.to_string())
                .and_then(|bytes| Array::of_npy(&bytes)),
            _ => Array::of_rows(list(source, key, limits::GRID_SIDE)?.iter().map(row).collect::<Result<_, _>>()?),
        };
        let Array { shape, values } = array.map_err(fault)?;
        if let Some(at) = values.iter().position(|value| !value.is_finite()) {
            let (i, j) = (at / shape[1], at % shape[1]);
            return Err(fault(format!("its value [{i}, {j}] is {}, and each must be finite", values[at])));
        }
        if is_smooth && shape.contains(&1) {
            return Err(fault("a smooth grid needs two values or more along each axis".to_owned()));
        }
        Ok(Grid::new(name, bounds, shape, is_smooth, values))
    }

    /// The lowest and the highest corner.
    fn grid_box(&self, value: &Value) -> Result<[Point; 2], Fault> {
        let mut corners = [[0.0; 2]; 2];
        for (coordinate, given) in corners.as_flattened_mut().iter_mut().zip(self.two_points(value)?.as_flattened()) {
            let unfixed = || given.place.fault("a grid's box is made of real numbers, and takes no parameter");
            given.constants().next().map_or(Ok(()), |_| Err(unfixed()))?;
            let number = Program::compile(given, &[], &Arc::default())?.constant().filter(|number| number.im == 0.0);
            *coordinate = number.ok_or_else(unfixed)?.re;
        }
        let [low, high] = corners;
        if !(low[0] < high[0] && low[1] < high[1]) {
            let help = "give the lowest x and y first, which is where the value [0, 0] lies, and then the highest";
            return Err(place(value).fault("its box must rise in x and in y").help(help));
        }
        Ok(corners)
    }
}

fn row(value: &Value) -> Result<Vec<f64>, Fault> {
    let entries = list(value, "values", limits::GRID_SIDE)?.iter();
    entries.map(|entry| number(entry).ok_or_else(|| mismatch(entry, "a number"))).collect()
}

fn read(path: &Path) -> Result<Array, String> {
    let named = |cause: String| format!("{}: {cause}", path.display());
    if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("npy")) {
        return Array::of_npy(&text::read_bytes(path).map_err(|error| error.to_string())?).map_err(named);
    }
    Array::of_text(&text::read_file(path).map_err(|error| error.to_string())?).map_err(named)
}
