//! The waveguide command.
