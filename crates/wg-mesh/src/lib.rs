//! Curved triangle meshes of painted shapes, graded at corners.
//!
//! A [`Domain`] is checked and cut into edges once, as a [`Geometry`]. That is meshed at a [`Sizing`], and the
//! [`BaseMeshes`] are graded as often as needed. The junction's face for a lead and both faces of that lead's cell
//! always have the same segments, and so have two periodic sides.
//!
//! ```
//! use wg_mesh::{Contour, Domain, Geometry, LeadDomain, Piece, Sizing, Subdomain};
//!
//! let square = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]].map(Piece::Point).to_vec();
//! let junction = vec![
//!     Subdomain::new(Contour::Path(square), Some(0), 0),
//!     Subdomain::new(Contour::Circle { center: [0.5, 0.5], radius: 0.2 }, Some(1), 0),
//! ];
//! let port = [[1.0, 0.0], [1.0, 1.0]];
//! let lead = LeadDomain { name: "east".into(), port, period: 1.0, ..Default::default() };
//! let geometry = Geometry::from_domain(&Domain::new(junction, vec![lead]))?;
//! let base = geometry.mesh(&Sizing { edge: vec![1.0, 0.5], ..Sizing::default() })?;
//! let meshes = base.graded(&|corner| if corner.sectors.len() > 1 { 3 } else { 0 });
//! assert!(meshes.junction.triangles().len() < 40);
//! # Ok::<(), wg_mesh::MeshError>(())
//! ```
//!
//! The stages are `curves`, `arrangement`, `triangulation`, `assembly` and `grading`, and end in a `mesh`.

mod arrangement;
mod assembly;
mod curves;
mod domain;
mod error;
mod filled;
mod geometry;
mod grading;
mod mesh;
mod motion;
mod plane;
mod triangulation;

pub use domain::{Contour, Domain, Frame, LeadDomain, Piece, Subdomain};
pub use error::{ErrorSource, MeshError};
pub use geometry::Geometry;
pub use grading::{BaseMeshes, BoundaryLayer, Corner, Grading, Meshes, Sector};
pub use mesh::{BoundaryEdge, CORNERS, Face, FaceSegment, JoinedSides, Locator, Mapped, Mesh, Period, Side};
pub use motion::{Hat, Hats, Motion};
pub use triangulation::{
    Delaunay, EquivalentLead, Lattice, MeshSource, RefinementPoint, Region, Segment, Sizing, Triangulation,
};
pub use wg_base::Point;
