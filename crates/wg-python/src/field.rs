//! Fields. Arrays cross as the bytes of pairs of doubles, so nothing here depends on NumPy's version.

use crate::errors::guarded;
use crate::threads::run;
use pyo3::prelude::*;
use serde_json::json;
use std::sync::Arc;
use wg_solve::Complex;

/// The lowest and the highest point, the columns and rows, and the values.
type Grid = ([[f64; 2]; 2], [usize; 2], Vec<u8>);

#[pyclass(frozen, module = "waveguide._native")]
pub struct Field(Arc<wg_solve::Field>);

#[pymethods]
impl Field {
    fn sample(&self, py: Python<'_>, points: &[u8]) -> PyResult<Vec<u8>> {
        let points = pairs(points);
        self.with(py, move |field| bytes(&field.sample(&points)))
    }

    /// Each part's name and values.
    fn components(&self, py: Python<'_>, points: &[u8]) -> PyResult<Vec<(&'static str, Vec<u8>)>> {
        let points = pairs(points);
        self.with(py, move |field| {
            field.components(&points).iter().map(|part| (part.name, bytes(&part.values))).collect()
        })
    }

    fn cells_to_reach(&self, points: &[u8]) -> PyResult<usize> {
        guarded(|| Ok(self.0.cells_to_reach(&pairs(points))))
    }

    fn grid(&self, py: Python<'_>, pixels: usize) -> PyResult<Grid> {
        self.with(py, move |field| {
            let grid = field.grid(pixels);
            (grid.corners, grid.counts, bytes(&grid.values))
        })
    }

    fn drawing(&self, py: Python<'_>) -> PyResult<String> {
        self.with(py, |field| json!(field.drawing()).to_string())
    }

    fn vtu(&self, py: Python<'_>) -> PyResult<String> {
        self.with(py, |field| {
            let surface = field.surface();
            wg_output::vtu(&surface.points, &surface.triangles, &surface.values)
        })
    }
}

impl Field {
    pub fn new(field: wg_solve::Field) -> Self {
        Self(Arc::new(field))
    }

    fn with<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&wg_solve::Field) -> T + Send + 'static,
    ) -> PyResult<T> {
        let field = self.0.clone();
        run(py, None, |_| Ok(()), move || Ok(work(&field)))
    }
}

pub fn pairs(bytes: &[u8]) -> Vec<[f64; 2]> {
    bytes.as_chunks().0.as_chunks::<2>().0.iter().map(|pair| pair.map(f64::from_ne_bytes)).collect()
}

pub fn bytes(values: &[Complex]) -> Vec<u8> {
    values.iter().flat_map(|value| [value.re, value.im]).flat_map(f64::to_ne_bytes).collect()
}
