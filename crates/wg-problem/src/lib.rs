//! Waveguide problem files and their expressions.
