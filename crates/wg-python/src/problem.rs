//! A checked problem.

use crate::errors::{guarded, input};
use pyo3::prelude::*;
use serde_json::{Map, Value, json};
use std::path::PathBuf;
use toml::de::{DeTable, DeValue};
use wg_solve::{Complex, SpectralAxis, WaveName};

type GridRecord<'a> = (&'a str, [[f64; 2]; 2], [usize; 2], bool, Vec<u8>);

#[pyclass(frozen, module = "waveguide._native")]
pub struct Problem(pub wg_solve::Problem);

#[pymethods]
impl Problem {
    #[staticmethod]
    fn read(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        py.detach(|| guarded(|| wg_solve::Problem::read(path).map(Self).map_err(input)))
    }

    #[staticmethod]
    fn parse(name: &str, text: &str) -> PyResult<Self> {
        guarded(|| wg_solve::Problem::parse(name, text).map(Self).map_err(input))
    }

    fn with_settings(&self, settings: Vec<(String, String)>) -> PyResult<Self> {
        guarded(|| self.0.with_settings(&settings).map(Self).map_err(input))
    }

    fn evaluate(&self, expression: &str) -> PyResult<f64> {
        guarded(|| self.0.evaluate(expression).map_err(input))
    }

    fn evaluate_as(&self, name: &str, expression: &str) -> PyResult<f64> {
        guarded(|| self.0.evaluate_as(name, expression).map_err(input))
    }

    /// The range of k that two texts stand for, and the energy to which the problem must first be set, if any.
    fn range_of_k(&self, start: &str, end: &str) -> PyResult<([f64; 2], Option<f64>)> {
        let (moved, range) = guarded(|| self.0.range_of_k([start, end]).map_err(input))?;
        Ok((range, self.energy_of(&moved)))
    }

    /// The same for the end of a lead's bands.
    fn range_of_bands(&self, lead: usize, up_to: Option<&str>) -> PyResult<(f64, Option<f64>)> {
        let (moved, end) = guarded(|| self.0.range_of_bands(lead, up_to).map_err(input))?;
        Ok((end, self.energy_of(&moved)))
    }

    /// The name and the unit of the axis for tables, for a rising plot or for a complex plane, and its values at these k.
    fn on_axis(&self, purpose: &str, wavenumbers: Vec<[f64; 2]>) -> (&'static str, String, Vec<[f64; 2]>) {
        let axis = match purpose {
            "rising" => SpectralAxis::rising(&self.0),
            "proportional" => SpectralAxis::proportional(&self.0),
            _ => SpectralAxis::shown(&self.0),
        };
        let values = wavenumbers.iter().map(|&[re, im]| axis.at_complex(Complex::new(re, im)));
        (axis.name, axis.unit.clone(), values.map(|value| [value.re, value.im]).collect())
    }

    fn label_and_scale(&self, name: &str, size: f64) -> (String, f64) {
        SpectralAxis::label_and_scale(&self.0, name, size)
    }

    /// The key that sets k, if the file names its physics.
    fn physical_variable(&self) -> Option<&str> {
        self.0.physics().map(|physics| physics.variable)
    }

    fn states_per_wave(&self) -> Option<f64> {
        self.0.physics()?.states_per_wave()
    }

    /// The JSON of a wave's name, its full text, and whether it is a channel.
    fn wave_name(&self, text: &str) -> PyResult<(String, String, bool)> {
        let name = WaveName::parse(&self.0, text).map_err(input)?;
        Ok((json!(name).to_string(), name.text(&self.0), name.is_channel(&self.0)))
    }

    /// The names of the leads and the Gaussian beams, and those of the plane waves and the point sources.
    fn inlets(&self) -> (Vec<&str>, Vec<&str>) {
        let mut names: Vec<&str> = self.0.inlets().collect();
        let emitters = names.split_off(self.0.leads().len() + self.0.setting().gaussian_beams().len());
        (names, emitters)
    }

    /// The impedances of some channels, each given by its lead, its number and its β.
    fn impedances(&self, channels: Vec<(usize, usize, [f64; 2])>) -> Vec<[f64; 2]> {
        let impedance = |(lead, number, [re, im]): (usize, usize, [f64; 2])| {
            wg_solve::impedance(&self.0, lead, number, Complex::new(re, im))
        };
        channels.into_iter().map(impedance).map(|found| found.map_or([f64::NAN; 2], |z| [z.re, z.im])).collect()
    }

    fn true_frequencies(&self, name: &str, values: Vec<f64>) -> PyResult<Vec<f64>> {
        guarded(|| wg_solve::true_frequencies(&self.0, name, &values).map_err(input))
    }

    fn lead_index(&self, name: &str) -> PyResult<usize> {
        self.0.lead_index(name).map_err(input)
    }

    fn moved_variable(&self) -> Option<&str> {
        self.0.moved_variable()
    }

    fn check_frequencies(&self, name: &str, values: Vec<f64>, unit: &str) -> PyResult<()> {
        guarded(|| wg_solve::check_frequencies(&self.0, name, &values, unit).map_err(input))
    }

    fn check_evanescent(&self, lead: usize, port: &str) -> PyResult<()> {
        wg_solve::check_evanescent(&self.0, lead, port).map_err(input)
    }

    fn same_geometry(&self, other: &Self) -> bool {
        wg_model::same_geometry(&self.0, &other.0)
    }

    /// The file's tables as JSON, in their usual spelling. Python's own reader knows only an older TOML.
    fn document(&self) -> PyResult<String> {
        Ok(table(DeTable::parse(self.0.text()).map_err(input)?.get_ref()).to_string())
    }

    /// Each grid's name, box, shape and smoothness, and the bytes of its values.
    fn grids(&self) -> Vec<GridRecord<'_>> {
        let bytes = |values: &[f64]| values.iter().flat_map(|value| value.to_ne_bytes()).collect();
        self.0
            .grids()
            .iter()
            .map(|grid| (&*grid.name, grid.bounds, grid.shape, grid.is_smooth, bytes(grid.values())))
            .collect()
    }

    fn fingerprint(&self) -> String {
        self.0.fingerprint()
    }

    fn has_fingerprint(&self, stored: &str) -> bool {
        self.0.has_fingerprint(stored)
    }

    /// Each lead's name and period.
    fn leads(&self) -> Vec<(&str, Option<f64>)> {
        self.0.leads().iter().map(|lead| (lead.name.as_str(), lead.period)).collect()
    }

    fn k(&self) -> f64 {
        self.0.k()
    }

    fn name(&self) -> &str {
        self.0.name()
    }

    fn text(&self) -> &str {
        self.0.text()
    }
}

/// The text of a problem file that has these tables.
#[pyfunction]
pub fn toml_from_json(json: &str) -> PyResult<String> {
    let document: Value = serde_json::from_str(json).map_err(input)?;
    toml::to_string(&document).map_err(input)
}

fn table(entries: &DeTable<'_>) -> Value {
    let mut table = Map::new();
    for (key, entry) in entries {
        let key = wg_problem::usual_key(key.get_ref());
        let entry = match (key.as_str(), entry.get_ref()) {
            // The names of parameters and of grids keep their case.
            ("parameters" | "grids", DeValue::Table(named)) => {
                named.iter().map(|(name, given)| (name.get_ref().to_string(), value(given.get_ref()))).collect()
            }
            ("lead" | "shape" | "beam" | "source", only @ DeValue::Table(_)) => json!([value(only)]),
            (_, other) => value(other),
        };
        table.insert(key, entry);
    }
    table.into()
}

fn value(of: &DeValue<'_>) -> Value {
    match of {
        DeValue::String(text) => json!(text),
        DeValue::Integer(number) => match i64::from_str_radix(number.as_str(), number.radix()) {
            Ok(whole) => json!(whole),
            Err(_) => json!(number.as_str().parse::<f64>().ok()),
        },
        DeValue::Float(number) => json!(number.as_str().parse::<f64>().ok()),
        DeValue::Boolean(truth) => json!(truth),
        DeValue::Datetime(date) => json!(date.to_string()),
        DeValue::Array(items) => items.iter().map(|item| value(item.get_ref())).collect(),
        DeValue::Table(entries) => table(entries),
    }
}

impl Problem {
    fn energy_of(&self, moved: &wg_solve::Problem) -> Option<f64> {
        moved.value("energy").ok().filter(|_| moved.k() != self.0.k()).map(|energy| energy.re)
    }
}
