//! The physical model: a problem's equation, its geometry, and how fine the mesh must be where.
//!
//! [`Materials`] numbers a file's media and walls, and turns them into the operator.

// What a model is made of.
mod error;
mod exterior;
pub mod limits;
mod lossless;
mod materials;
mod model;
mod outlines;
mod pixel_blocks;
mod pixel_orders;
mod pixels;
mod regions;
mod request;
mod skin;
mod timings;

// The checks and analyses, which `build` runs in order.
mod across;
mod analysis;
mod axis;
mod build;
mod checks;
mod conductors;
mod corners;
mod creases;
mod creases_of;
mod equivalence;
mod extremes;
mod field_points;
mod flat;
mod layout;
mod magnetic;
mod opaque;
mod open;
mod periods;
mod repetition;
mod reuse;
mod shapes;
mod sizes;
mod tail_orders;
mod thin_walls;
mod units;
mod variation;
mod wall_sizes;

pub use equivalence::Host;
pub use error::{Error, ErrorKind};
pub use exterior::Exterior;
pub use field_points::FieldPoints;
pub use materials::{AXIS, Bulk, Materials, Medium, PerOwner, Term, Wall};
pub use model::Model;
pub use open::{Approach, Strata, Stratum};
pub use regions::{Meshes, Regions, SideSection, TapLine};
pub use request::{HIGHEST_ORDER, NOISE, Reach, Request, bytes_per_triangle};
pub use reuse::same_geometry;
pub use timings::Timings;
pub use variation::{Binned, MaterialChange, Neighbour, Variation, landmarks};
