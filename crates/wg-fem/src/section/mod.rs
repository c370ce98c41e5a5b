//! The finite element functions on a lead's cross-section, and the equation for a wave along the lead.

mod functions;
mod pencil;
mod plane;
mod points;
mod vector;

pub use functions::Section;
