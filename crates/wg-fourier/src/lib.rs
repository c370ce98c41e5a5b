//! Fourier matrices of a periodic waveguide cell.
