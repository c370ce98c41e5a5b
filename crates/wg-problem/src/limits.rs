//! The most that a problem file may hold. Each limit is checked before the memory for it is allocated.

/// The newest `version` of the file format that this release reads.
pub const VERSION: u32 = 1;
/// Bytes in a problem file, or in a grid's.
pub const FILE_BYTES: usize = 32 << 20;
/// Bytes in one expression.
pub const EXPRESSION_BYTES: usize = 100_000;
/// Brackets, calls, signs and powers nested in one expression.
pub const EXPRESSION_DEPTH: usize = 100;
/// Entries in `[parameters]`.
pub const PARAMETERS: usize = 20_000;
/// Entries in `[grids]`.
pub const GRIDS: usize = 16;
/// Values along one axis of a grid.
pub const GRID_SIDE: usize = 4_096;
/// Values in one grid.
pub const GRID_VALUES: usize = 1 << 20;
/// Shapes in the junction, or in one lead, before `repeat`.
pub const SHAPES: usize = 10_000;
/// Rules in one `repeat`.
pub const REPEAT_RULES: usize = 8;
/// Shapes in the whole file, with every copy that `repeat` makes.
pub const COPIES: usize = 100_000;
/// Points and curves in one polygon or path.
pub const PIECES: usize = 100_000;
/// Points and curves of all outlines, with every copy that `repeat` makes. A circle counts as one.
pub const COPIED_PIECES: usize = 1_000_000;
/// Leads.
pub const LEADS: usize = 100;
/// Probes.
pub const PROBES: usize = 100_000;
/// The `channels` of one lead.
pub const CHANNELS: usize = 500;
/// The modulus of m in a body of revolution.
pub const AZIMUTHAL: usize = 1_000;
/// Solenoids.
pub const SOLENOIDS: usize = 1_000;
/// Beams, and point sources.
pub const BEAMS: usize = 100;
/// Rows in a material's table.
pub const TABLE_ROWS: usize = 10_000;
