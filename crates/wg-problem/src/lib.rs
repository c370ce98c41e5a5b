//! Problem files and their expressions, read into a checked [`Problem`].
//!
//! Everything that can be checked without geometry or sampling is checked here. The code that finds the other
//! mistakes points at their lines with [`Problem::error_at`].
//!
//! ```
//! # fn main() -> Result<(), wg_problem::Error> {
//! let text = r#"
//!     version = 1
//!     k = "2*pi*frequency"
//!     parameters = { frequency = 0.5 }
//!
//!     [[junction.shape]]
//!     rectangle = [[0, 0], [1, 1]]
//!
//!     [[lead]]
//!     name = "east"
//!     port = [[1, 0], [1, 1]]
//! "#;
//! let problem = wg_problem::Problem::parse("stub.toml", text)?.with("frequency", 1.0)?;
//! assert_eq!(problem.k(), std::f64::consts::TAU);
//! # Ok(())
//! # }
//! ```

// A file passes through these in turn: `text` (bytes to TOML), `syntax` and `read` (TOML to a `document` of
// expressions), then `constants` and `build` (expressions to a `model` of numbers). A new parameter value repeats
// only the last two.
mod bare_unit;
mod build;
mod constants;
mod continuation;
mod continuing;
mod dispersion;
mod document;
mod error;
mod expression;
mod fingerprint;
mod formula;
mod grid;
mod influence;
mod kind;
pub mod limits;
mod model;
mod physics;
mod problem;
mod read;
mod requirement;
mod setting;
mod settings;
mod shortening;
mod spectral_axis;
mod spectral_range;
mod syntax;
mod tensor;
mod text;
mod uses;
mod variable;
mod walls;
mod warnings;

pub use continuation::Continuation;
pub use dispersion::Dispersion;
pub use error::{Error, Place};
pub use expression::{Crease, Creases, Invariance, PatchSamples, Roughness, Translation};
pub use formula::{Curve, Formula};
pub use grid::Grid;
pub use influence::{Influence, VertexMotion};
pub use kind::{Kind, Role};
pub use model::{Beam, Contour, Floquet, Lead, Magnetic, Part, Piece, PointSource, Probe, Setting, Shape};
pub use physics::{BoundaryLayer, Physics, Plates, Wave};
pub use problem::Problem;
pub use spectral_axis::SpectralAxis;
pub use syntax::usual_key;
pub use tensor::{TensorFormula, tensor_in_space};
pub use walls::Boundary;
pub use wg_base::Point;
