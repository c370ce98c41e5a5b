//! Lagrange finite elements of any order for ∇·(a∇u) + b u = f, and Nédélec's for Maxwell's equations, condensed to the ports of a mesh.
//!
//! A [`Space`] numbers the unknowns. [`condense`] eliminates all that are not on a port, and leaves a small dense
//! matrix. Given the values on the ports, [`Condensed::recover`] gives back the [`Field`] inside.
//!
//! Between Neumann walls, a unit square's matrix takes u = 1 on both faces to the flux −k tan(k/2) through each:
//!
//! ```
//! use std::sync::Arc;
//! use wg_dense::c64;
//! use wg_fem::{Keep, Port, Section, Space, condense};
//! use wg_mesh::Mesh;
//! use wg_operator::{Medium, Operator, Wall};
//!
//! let equation = Operator::new(vec![Medium::uniform(1.0, 4.0)], vec![Wall::NEUMANN]);
//! let space = Arc::new(Space::new(Arc::new(Mesh::rectangle(1.0, 1.0, 2, 2, [0, 0])), 8, &equation));
//! let section = Section::of_cell(&space);
//! let condensed = condense(&space, &equation, &[Port::new(&section, false); 2], &Keep::Everywhere)?;
//!
//! let flux: c64 = condensed.matrix().col_iter().flat_map(|column| column.iter()).sum();
//! assert!((flux + 4.0 * 1.0_f64.tan()).norm() < 1e-9);
//! # Ok::<(), wg_fem::FemError>(())
//! ```

mod antenna_weights;
mod antennas;
mod assemble;
mod condense;
mod dissect;
mod element;
mod error;
mod factorisation;
mod field;
mod form;
mod gauge_tree;
mod joins;
mod local_matrix;
mod matrices;
mod mirrored;
mod nedelec;
mod orders;
mod outline_antennas;
mod overlaps;
mod pairing;
mod phases;
mod pieces;
mod port;
mod projection;
mod quadrature;
mod rim;
mod sampler;
mod section;
mod sheets;
mod sources;
mod space;
mod sparse;
mod vectors;
mod walls;

pub use antennas::{ANTENNAS, Reception};
pub use condense::{Condensed, Keep, condense, condense_sensed};
pub use element::MAX_ORDER;
pub use error::FemError;
pub use factorisation::{Factorisation, Factors};
pub use field::Field;
pub use form::Form;
pub use matrices::{Matrices, Shifted};
pub use pairing::Pairing;
pub use port::{Port, Tap};
pub use projection::project;
pub use quadrature::gauss;
pub use rim::{Rim, RimSide};
pub use sampler::Sampler;
pub use section::Section;
pub use sources::source_strength;
pub use space::Space;
