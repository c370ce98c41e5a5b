//! What callers get: a solution with its fields and outlines as plain numbers, or an error that may hold one.

mod drawing;
mod error;
mod far_field;
mod field;
mod gradient;
mod json;
mod placement;
mod solution;

pub use drawing::Drawing;
pub(crate) use drawing::side_of;
pub use error::Error;
pub use far_field::FarField;
pub(crate) use far_field::Pattern;
pub(crate) use field::FieldData;
pub use field::{Field, Grid, Surface};
pub use gradient::Gradient;
pub(crate) use placement::{Placement, cells_shown};
pub(crate) use solution::Profile;
pub use solution::{Channel, LeadReport, Solution};
