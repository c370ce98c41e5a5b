//! What the caller wants of a model.

use std::sync::Arc;
use wg_base::Shortcuts;
use wg_mesh::{Delaunay, MeshSource};
use wg_problem::Problem;

/// Rounding, and the fit of curved walls, make smaller errors meaningless.
pub const NOISE: f64 = 1e-12;
/// Past this order the mesh is refined instead.
pub const HIGHEST_ORDER: usize = 16;

/// The accuracy wanted, and what the caller has fixed about the mesh.
#[derive(Clone)]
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
    /// How much room guided modes need beyond open sides.
    pub reach: Reach,
    /// Whether the layers beyond open sides absorb. Bands are counted without that.
    pub absorbs: bool,
    /// Whether the drawing is the cross-section of a guide along z.
    pub is_cross_section: bool,
    /// Whether only poles are wanted. Their relative error does not grow with the waves across the drawing, as a phase's does.
    pub is_for_poles: bool,
    /// In a cross-section, the β² near which modes are sought, if not the guided ones.
    pub near: Option<f64>,
    /// The problem with the parameters of a gradient changed a little. What differs there is not merged here.
    pub nearby: Option<Problem>,
    /// Whether one period may stand for a run of them. No field can be recovered there.
    pub shortens: bool,
    /// Whether pixels may be meshed in blocks. The caller must then allow for [`crate::Model::missed_in_blocks`].
    pub merges_pixels: bool,
    /// Whether a tap may stop where its mode's tail has not ended. The caller must then bound what that leaves out of S.
    pub cuts_tails: bool,
    /// The other shortcuts that may be taken.
    pub shortcuts: Shortcuts,
}

/// How much room guided modes need beyond open sides. A solve that finds too little says how much to ask for.
#[derive(Debug, Clone, Copy)]
pub struct Reach {
    /// The slowest decay of a tail, in a unit of length.
    pub decay: f64,
    /// The factor on the usual margin between the drawing and the layers.
    pub margin: f64,
    /// How far beside its port the polygon reaches, for each lead that is `widened`.
    pub beside: f64,
    /// A bit for each lead.
    pub widened: u128,
}

impl Request {
    /// With nothing fixed, and no limit on memory.
    pub fn new(tolerance: f64) -> Self {
        let (mesher, reach) =
            (Arc::new(Delaunay), Reach { decay: f64::INFINITY, margin: 1.0, beside: 0.0, widened: 0 });
        Self {
            tolerance,
            order: None,
            edge: None,
            memory: u64::MAX,
            mesher,
            reach,
            absorbs: true,
            is_cross_section: false,
            is_for_poles: false,
            near: None,
            nearby: None,
            shortens: false,
            merges_pixels: false,
            cuts_tails: false,
            shortcuts: Shortcuts::default(),
        }
    }
}

/// The memory of a real solve that keeps no field.
pub fn bytes_per_triangle(order: usize) -> f64 {
    300.0 + 200.0 * (order * order) as f64
}
