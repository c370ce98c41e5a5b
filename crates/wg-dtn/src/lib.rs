//! How a semi-infinite lead is closed: the outgoing solutions on one cross-section, and the channels among them.
//!
//! A solution on a cross-section is a pair: its *trace* u, and its *flux* g = ∫ a ∂u/∂s φᵢ, where s runs away from the
//! junction. It carries the power Im(uᴴg). A [`Closure`] is a basis of outgoing pairs. Unlike the Dirichlet-to-Neumann
//! matrix g u⁻¹, that has no poles.
//!
//! To try another method, implement [`LeadClosure`].

mod basis;
mod buffer;
mod cell;
mod channels;
mod closure;
mod diagnosis;
mod error;
mod half_guide;
mod phase;
mod select;
mod taps;

pub use basis::ModeBasis;
pub use cell::{LeadCell, balancing, folded};
pub use channels::{Channels, Convention};
pub use closure::{Closure, LeadClosure, reduced};
pub use error::ClosureError;
pub use half_guide::HalfGuide;
pub use phase::continuation;
pub use taps::Taps;
