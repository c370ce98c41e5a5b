//! A closure from outside the crates: cyclic reduction of the lead's block tridiagonal system.
//!
//! `cargo run --release -p experiments --example own_closure -- problem.toml`

use wg_dense::{CMat, norm_max, solve};
use wg_dtn::{Closure, ClosureError, LeadCell, LeadClosure};
use wg_solve::Backend;

/// Every step drops every other face of the lead, so that after n steps the neighbours are 2ⁿ periods apart. A trace
/// of loss makes them independent in the end, and picks the outgoing waves.
struct CyclicReduction {
    /// As a share of the stored energy.
    loss: f64,
}

impl LeadClosure for CyclicReduction {
    fn close(&self, cell: &LeadCell) -> Result<Closure, ClosureError> {
        let (n, condensed) = (cell.section().len(), cell.condensed_with(&cell.absorbing(self.loss))?);
        let (faces, to_inner, from_inner, inner) = condensed.matrix().split_at(2 * n, 2 * n);
        let matrix = faces - to_inner * solve(inner, from_inner)?;
        let (near, onward, back, far) = matrix.as_ref().split_at(n, n);

        // The first face's row is [first, up], and every other's is [down, middle, up].
        let (mut first, mut middle) = (near.to_owned(), near + far);
        let (mut up, mut down) = (onward.to_owned(), back.to_owned());
        for _ in 0..60 {
            if norm_max(up.as_ref()) < 1e-12 * norm_max(near) {
                // `first` takes a trace to the flux into the whole lead, and also closes the first cell's far face.
                let step = -solve((far + &first).as_ref(), back)?;
                return Ok(Closure::from_dtn(-first, step));
            }
            let (from_above, from_below): (CMat, CMat) =
                (solve(middle.as_ref(), up.as_ref())?, solve(middle.as_ref(), down.as_ref())?);
            let returned = &up * &from_below;
            middle = middle - &returned - &down * &from_above;
            (first, up, down) = (first - returned, -(&up * from_above), -(&down * from_below));
        }
        Err(ClosureError::StandingWave)
    }
}

fn backend() -> Backend {
    Backend::default().with_closure("cyclic reduction, loss 1e-10", CyclicReduction { loss: 1e-10 })
}

fn main() -> std::process::ExitCode {
    experiments::command(backend())
}

#[cfg(test)]
mod tests {
    use super::*;
    use wg_solve::{ErrorKind, SweepRange, sweep};
    use wg_tests::{assert_close, assert_solves_a_stack, stack, stack_transmission, with_backend};

    #[test]
    fn it_gets_channels_and_the_known_s_in_a_solve_and_in_a_sweep() {
        assert_solves_a_stack(backend());
        let range = SweepRange::new("k", 0.5, 1.0, 60).unwrap();
        let found = sweep(&stack(1.0), &range, &with_backend(backend())).unwrap();
        assert!(found.solves < 40);
        for point in found.points {
            assert_close(point.solution.unwrap().s(1, 0), stack_transmission(point.value), 1e-6);
        }
    }

    #[test]
    fn the_estimate_of_a_trapped_mode_covers_its_error() {
        let corner = wg_tests::example("corner.toml");
        let exact = wg_solve::trapped(&corner, [2.9, 3.1], &Default::default()).unwrap();
        let coarse = Backend::default().with_closure("too lossy", CyclicReduction { loss: 1e-3 });
        let found = wg_solve::trapped(&corner, [2.9, 3.1], &with_backend(coarse)).unwrap();
        assert_close(found.modes[0].k, exact.modes[0].k, 3.1 * (found.error_estimate + exact.error_estimate));
    }

    #[test]
    fn the_estimate_shows_an_error_of_the_closure_that_no_refinement_would() {
        let coarse = Backend::default().with_closure("too lossy", CyclicReduction { loss: 1e-3 });
        let error = wg_solve::solve(&stack(0.8), &with_backend(coarse)).unwrap_err();
        let best = error.best().unwrap();
        assert!(error.kind() == ErrorKind::Inaccurate && best.error_estimate() < 1e-2);
        assert_close(best.s(1, 0), stack_transmission(0.8), best.error_estimate());
    }
}
