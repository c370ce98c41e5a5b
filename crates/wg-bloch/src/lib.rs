//! The modes of a lead from its finite element cell: any periodic lead, and a short cut for uniform ones.

mod count;
mod coupling;
mod gain;
mod periodic;
mod reduced;
mod spectrum;
mod uniform;

pub use count::{BandCounter, bands_below, joined_spectrum};
pub use gain::Amplified;
pub use periodic::Bloch;
pub use reduced::ReducedCell;
pub use spectrum::{Branch, Spectrum, multipliers};
pub use uniform::{CrossSection, exact_squares, squared_exponents};
