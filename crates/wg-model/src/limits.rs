//! The sizes past which a problem is refused before anything is allocated for it.

/// Wavelengths across the junction, or across a lead's cell.
pub const WAVELENGTHS: f64 = 20_000.0;
/// Triangles in all meshes together.
pub const TRIANGLES: usize = 20_000_000;
/// The polynomial order of the elements.
pub const ORDER: usize = wg_fem::MAX_ORDER;
/// Buffer cells in a lead.
pub const BUFFER_CELLS: usize = 1_000;
/// The Fourier method's N.
pub const HARMONICS: usize = 512;
/// The Fourier method's M, and the modes that can be asked of a lead.
pub const MODES: usize = 1_000;
/// The periods between a probe and its lead's port.
pub const PROBE_PERIODS: f64 = 1e12;
/// The points of a sweep.
pub const SWEEP_POINTS: usize = 100_000;
