//! Element matrices and loads, summed into the fronts of the dissection tree's leaves.

mod element;
mod general;
mod hermitian;
mod kept;
mod leaf;
mod mixed;
mod sampled;
mod symmetric;
mod vector;

pub(crate) use element::Elements;
pub(crate) use general::applied;
pub(crate) use leaf::Assembler;
pub(crate) use mixed::{MixedAssembler, seem_real};
pub(crate) use sampled::{SampledMedium, Triangle};
pub(crate) use symmetric::write_in_pieces;
pub(crate) use vector::{VectorTriangle, wall_entries};
