//! Scattering matrices and fields of waveguide junctions, to a tolerance.
