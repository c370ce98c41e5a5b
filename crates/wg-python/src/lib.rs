//! `waveguide._native`, the private half of the Python package.
//!
//! It passes problem files in and the library's JSON out, so it knows few keys of either. Its types are in `_native.pyi`.

mod calls;
mod dtn;
mod errors;
mod field;
mod files;
mod options;
mod problem;
mod sweep;
mod threads;

use pyo3::prelude::*;

#[global_allocator]
static ALLOCATOR: wg_cli::memory::Allocator = wg_cli::memory::Allocator;

#[pymodule]
mod _native {
    use super::*;

    #[pymodule_export]
    use super::{
        calls::{Answer, bands, check, modes, resonances, section, solve, trapped},
        dtn::{dtn, port_modes, port_nodes},
        field::Field,
        files::{Lock, csv, touchstone, write_file},
        options::{check_options, free_memory, is_unaffected_by_revisions},
        problem::{Problem, toml_from_json},
        sweep::{Swept, join_samples, solve_each, sweep},
        threads::panic,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    const REVISION: u64 = wg_solve::REVISION;

    #[pymodule_export]
    const NO_FAR_FIELD: &str = wg_solve::NO_FAR_FIELD;

    #[pyfunction]
    fn examples() -> Vec<(&'static str, &'static str)> {
        wg_examples::ALL.to_vec()
    }

    #[pyfunction]
    fn example(name: &str) -> Option<&'static str> {
        wg_examples::named(name)
    }

    /// Runs the command. It takes over the process's global thread pool, which nothing else here uses.
    #[pyfunction]
    fn command(py: Python<'_>, arguments: Vec<std::ffi::OsString>) -> u8 {
        py.detach(|| wg_cli::run(arguments))
    }
}
