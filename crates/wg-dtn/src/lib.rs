//! How a semi-infinite lead is closed: the outgoing solutions on one cross-section, and the channels among them.
//!
//! A solution on a cross-section is a pair: its *trace* u, and its *flux* g = ∫ a ∂u/∂s φᵢ, where s runs away from the
//! junction. It carries the power Im(uᴴg). A [`Closure`] is a basis of outgoing pairs. Unlike the Dirichlet-to-Neumann
//! matrix g u⁻¹, that has no poles.
//!
//! To try another method, implement [`LeadClosure`]. If it gives a Dirichlet-to-Neumann matrix, [`Closure::from_map`] does the rest.
//!
//! It takes a [`LeadCell`] and modes or a map from anywhere, and gives a closure with its channels. From one sine:
//!
//! ```
//! use std::f64::consts::PI;
//! use wg_dense::{CMat, I, diagonal};
//! use wg_dtn::{Cell, Closure};
//!
//! // A unit square between Dirichlet walls at k = 4, with elements of order 8 on 2 divisions a side.
//! let cell = wg_cell::ElementCell::empty_guide(4.0, 8, 2);
//! let samples = cell.samples(4);
//! let rates = [1.0, -1.0].map(|direction| I * direction * (16.0 - PI * PI).sqrt());
//! let values = CMat::from_fn(samples.across.len(), 2, |point, _| (PI * samples.across[point]).sin().into());
//! let slopes = &values * diagonal(rates);
//! let step = diagonal(rates.map(|rate| rate.exp()));
//! let closure = Closure::truncated(&cell, &samples, [values.as_ref(), slopes.as_ref()], step, true, 1e-7)?;
//!
//! // Of the two directions, the one that carries power away is kept.
//! assert_eq!(closure.channels.count(), 1);
//! assert!((I * closure.exponents[0] - rates[0]).norm() < 1e-10);
//! # Ok::<(), wg_dtn::ClosureError>(())
//! ```

mod basis;
mod buffer;
mod cell;
mod channels;
mod closure;
mod diagnosis;
mod error;
mod half_guide;
mod phase;
mod plane_waves;
mod select;
mod taps;

pub use basis::ModeBasis;
pub use cell::{Absorption, Cell, CellMatrix, Face, LeadCell, Strip, VectorFace, balancing, folded};
pub use channels::{Channels, Convention};
pub use closure::{Closure, LeadClosure, order_mirrored, reduced};
pub use error::ClosureError;
pub use half_guide::HalfGuide;
pub use phase::continuation;
pub use plane_waves::{Orders, PlaneWaves, square_of_medium};
pub use taps::Taps;
