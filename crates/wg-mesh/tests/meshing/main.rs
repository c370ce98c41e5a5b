//! Meshes are held against closed forms, and against the invariants that a solver relies on.

mod audit;
mod build;
mod devices;
mod joins;
mod lines;
mod mistakes;
mod ports;
mod random;
mod random_joins;
mod shapes;
mod sizes;
