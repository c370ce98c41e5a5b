//! Tables, Touchstone, VTU and pictures for the waveguide solver.
