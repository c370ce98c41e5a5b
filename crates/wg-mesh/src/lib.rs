//! Curved triangle meshes of painted shapes, graded at corners.
//!
//! A [`Layout`] is checked and cut into edges once, as a [`Geometry`]. That is meshed at a [`Sizing`], and the
//! [`BaseMeshes`] are graded as often as needed. The junction's face for a lead and both faces of that lead's cell
//! always have the same segments.
//!
//! ```
//! use wg_mesh::{Geometry, Layout, LeadLayout, Outline, Paint, Piece, Sizing};
//!
//! let square = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]].map(Piece::Point).to_vec();
//! let layout = Layout {
//!     junction: vec![
//!         Paint { outline: Outline::Path(square), medium: Some(0), wall: 0 },
//!         Paint { outline: Outline::Circle { center: [0.5, 0.5], radius: 0.2 }, medium: Some(1), wall: 0 },
//!     ],
//!     leads: vec![LeadLayout {
//!         name: "east".into(),
//!         port: [[1.0, 0.0], [1.0, 1.0]],
//!         period: 1.0,
//!         uniform: true,
//!         medium: 0,
//!         wall: 0,
//!         paints: Vec::new(),
//!     }],
//! };
//! let base = Geometry::new(&layout)?.mesh(&Sizing { edge: vec![1.0, 0.5], ..Sizing::default() })?;
//! let meshes = base.graded(&|corner| if corner.sectors.len() > 1 { 3 } else { 0 });
//! assert!(meshes.junction.triangles().len() < 40);
//! # Ok::<(), wg_mesh::MeshError>(())
//! ```

// Shared by all stages.
mod bend;
mod error;
mod layout;
mod plane;
mod stroke;
mod tree;

// From a layout to sheets of edges.
mod adapter;
mod arrangement;
mod canvas;
mod cell;
mod collision;
mod crossing;
mod fit;
mod geometry;
mod painting;
mod port;
mod sheet;

// From sheets to triangles.
mod assembly;
mod boundary;
mod constrained;
mod delaunay;
mod features;
mod filling;
mod mesher;
mod plan;
mod sizing;
mod source;

// Grading, and the finished mesh.
mod corner;
mod grading;
mod layers;
mod locator;
mod matching;
mod mesh;
mod patch;
mod subdivision;

pub use corner::{Corner, Sector};
pub use delaunay::Delaunay;
pub use error::{Culprit, MeshError};
pub use geometry::Geometry;
pub use grading::{BaseMeshes, Meshes};
pub use layers::BoundaryLayer;
pub use layout::{Frame, Layout, LeadLayout, Outline, Paint, Piece};
pub use locator::Locator;
pub use mesh::{Face, FaceSegment, Mesh, Wall};
pub use patch::Mapped;
pub use plane::Point;
pub use sizing::{Sizing, Spot, Twin};
pub use source::{MeshSource, Region, Segment, Triangulation};
