//! What the caller wants of a model.

use std::sync::Arc;
use wg_mesh::{Delaunay, MeshSource};

/// Rounding, and the fit of curved walls, make smaller errors meaningless.
pub const NOISE: f64 = 1e-12;
/// Past this order the mesh is refined instead.
pub const HIGHEST_ORDER: usize = 16;

/// The accuracy wanted, and what the caller has fixed about the mesh.
#[derive(Clone)]
#[non_exhaustive]
pub struct Request {
    /// The bound on the error.
    pub tolerance: f64,
    /// The polynomial order, if it is fixed.
    pub order: Option<usize>,
    /// The length of the triangles' edges, if it is fixed.
    pub edge: Option<f64>,
    /// The bytes that a solve may use.
    pub memory: u64,
    /// What makes the triangles.
    pub mesher: Arc<dyn MeshSource + Send>,
}

impl Request {
    /// With nothing fixed, and no limit on memory.
    pub fn new(tolerance: f64) -> Self {
        Self { tolerance, order: None, edge: None, memory: u64::MAX, mesher: Arc::new(Delaunay) }
    }
}

/// The memory of a real solve that keeps no field.
pub fn bytes_per_triangle(order: usize) -> f64 {
    300.0 + 200.0 * (order * order) as f64
}
