//! A junction at many values of k or of a parameter.
//!
//! Where only coefficients change, the meshes are kept, each resolution is solved at a few values, and a rational
//! function gives the rest. Where shapes move, the function goes through whole solves. Any value that this
//! does not bring within the tolerance is solved on its own.

mod audit;
mod block;
mod census;
mod coefficients;
mod curve;
mod cut_offs;
mod estimate;
mod folder;
mod groups;
mod identity;
mod interval;
mod lookout;
mod meshes;
mod migration;
mod network;
mod numbers;
mod pieces;
mod range;
mod rational;
mod resolution;
mod revision;
mod runner;
mod sample;
mod shapes;
mod steady;
mod sweep;
mod watcher;

pub use folder::SweepFolder;
pub use network::{check_evanescent, check_frequencies, true_frequencies};
pub use range::SweepRange;
pub use revision::{REVISION, is_unaffected_by_revisions};
pub use sample::Sample;
pub use sweep::{Sweep, SweepPoint, resume_sweep, sweep};
pub use watcher::{SweepProgress, SweepWatcher};
