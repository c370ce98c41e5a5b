//! A factorisation from outside the crates: faer's sparse LU.
//!
//! `cargo run --release -p experiments --example own_factorisation -- problem.toml`

use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::Lu;
use faer::sparse::{SparseColMat, Triplet};
use sprs::CsMat;
use wg_dense::{CMat, CRef, c64};
use wg_fem::{Factorisation, Factors};
use wg_solve::Backend;

/// With partial pivoting, and no use of the symmetry.
struct SparseLu;

struct Factored(Lu<usize, c64>);

impl Factorisation for SparseLu {
    fn factor(&self, matrix: &CsMat<c64>) -> Result<Box<dyn Factors>, String> {
        let entries: Vec<_> = matrix.iter().map(|(&entry, (row, column))| Triplet::new(row, column, entry)).collect();
        let matrix = SparseColMat::try_new_from_triplets(matrix.rows(), matrix.cols(), &entries);
        let factors = matrix.map_err(|error| error.to_string())?.sp_lu().map_err(|error| error.to_string())?;
        Ok(Box::new(Factored(factors)))
    }
}

impl Factors for Factored {
    fn solve(&self, rhs: CRef<'_>) -> CMat {
        self.0.solve(rhs)
    }
}

fn backend() -> Backend {
    Backend::default().with_factorisation("faer's sparse LU", SparseLu)
}

fn main() -> std::process::ExitCode {
    experiments::command(backend())
}

#[cfg(test)]
mod tests {
    use super::*;
    use wg_tests::{assert_close, assert_same, assert_solves_a_stack, example, solved, stack, with_backend};

    #[test]
    fn it_gives_the_known_s_and_the_same_probes_as_ours() {
        assert_solves_a_stack(backend());
        let tee = example("tee.toml");
        assert_same(&wg_solve::solve(&tee, &with_backend(backend())).unwrap(), &solved(&tee, 1e-6), 1e-9);
    }

    #[test]
    fn bands_are_counted_though_it_tells_no_signs() {
        let found = wg_solve::bands(&stack(1.0), 1, 4.0, &with_backend(backend())).unwrap();
        assert_close(found.gaps[0][0], (8.0_f64.sqrt() / 3.0).asin(), 4e-6);
    }
}
