//! The modes of a lead from its finite element cell: any periodic lead, and a short cut for uniform ones.

mod count;
mod periodic;
mod spectrum;
mod uniform;

pub use count::{bands_below, joined_spectrum};
pub use periodic::{Bloch, multipliers};
pub use spectrum::{Branch, Spectrum};
pub use uniform::{CrossSection, squared_exponents};
