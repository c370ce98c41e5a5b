//! Lagrange finite elements of any order for ∇·(a∇u) + b u = f, condensed to the ports of a mesh.
//!
//! A [`Space`] numbers the unknowns. [`condense`] eliminates all that are not on a port, and leaves a small dense
//! matrix. Given the values on the ports, [`Condensed::recover`] gives back the [`Field`] inside.

mod antenna_weights;
mod antennas;
mod assemble;
mod chain;
mod coefficient;
mod condense;
mod congruent;
mod dissect;
mod element;
mod equation;
mod error;
mod factorisation;
mod field;
mod front;
mod gauge;
mod joins;
mod mirrored;
mod multifrontal;
mod orders;
mod outline_antennas;
mod port;
mod quadrature;
mod section;
mod space;
mod sparse;
mod walls;

pub use antennas::{ANTENNAS, Reception};
pub use assemble::{Form, project};
pub use coefficient::Coefficient;
pub use condense::{Condensed, Keep, condense, condense_sensed};
pub use element::MAX_ORDER;
pub use equation::{Equation, Medium, Wall};
pub use error::FemError;
pub use factorisation::{Factorisation, Factors};
pub use field::Field;
pub use gauge::Gauge;
pub use port::{Port, Tap};
pub use quadrature::gauss;
pub use section::{Samples, Section};
pub use space::Space;
