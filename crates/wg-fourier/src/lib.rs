//! The Fourier matrices of one cell of a periodic waveguide.
//!
//! With x = depth / period and y = across / width, a Bloch mode is u = e^{iαx} Σ v(j, l) e^{2πijx} φ_l(y), where φ_l
//! are the orthonormal sines or cosines that suit the walls. Then Δu + k²q u = 0 becomes (B + αA − α²I) v = 0.
//! Everything is scaled by the period, so α is a phase per period.

mod basis;
mod cell;
mod convolution;
mod error;
mod series;
mod spectrum;
mod transform;

pub use cell::{Cell, Wall};
pub use convolution::Convolution;
pub use error::{FourierError, Roughness};
pub use series::Series;
pub use spectrum::bandwidth;
