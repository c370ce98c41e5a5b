//! What callers get: a solution with its fields and outlines as plain numbers, or an error that may hold one.

mod components;
mod drawing;
mod emitter;
mod error;
mod field;
mod grid_gradient;
mod json;
mod material_map;
mod placement;
mod quantities;
mod solution;
mod wave_name;
mod waves;

pub use components::Component;
pub use drawing::{Drawing, side_of};
pub use emitter::{CrossSections, Emitter};
pub use error::Error;
pub use field::{Field, FieldData, Grid, Surface};
pub use grid_gradient::GridGradient;
pub(crate) use grid_gradient::Integrand;
pub use placement::{Placement, cells_shown};
pub use quantities::{Quantities, impedance};
pub use solution::{Channel, Gradient, LeadReport, Profile, Solution};
pub use wave_name::{Member, WaveName};
pub use waves::NO_FAR_FIELD;
