//! One solve to a tolerance: refinement, the scattering matrix, fields and gradients.

mod answer;
mod check;
mod discrete;
mod field_check;
mod gradient;
mod interior;
mod modal;
mod refine;
mod shape_check;
mod solve;
mod study;

pub use answer::GridGradient;
pub use answer::{
    Channel, Component, CrossSections, Drawing, Emitter, Error, Field, FieldData, Gradient, Grid, LeadReport, Member,
    NO_FAR_FIELD, Profile, Quantities, Solution, Surface, WaveName, impedance,
};
pub use check::{Preview, check};
pub use discrete::{Diagnostics, DiscreteSolution};
pub use interior::Interior;
pub use modal::{ModalResponse, Mode, with_own_ends};
pub use refine::{Difference, Refined, check_channels, refine, with_room};
pub use shape_check::{Shape, ShapeCheck};
pub use solve::{solve, solve_with_ports};
pub use study::{Closures, Study};
