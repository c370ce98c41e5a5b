//! Curved triangle meshes of painted shapes, graded at corners.

mod bend;
mod locator;
mod mesh;
mod patch;
mod plane;
mod tree;

pub use locator::Locator;
pub use mesh::{Face, FaceSegment, Mesh, Wall};
pub use patch::Mapped;
pub use plane::Point;
