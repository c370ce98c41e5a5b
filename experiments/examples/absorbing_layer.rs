//! A closure from outside the crates: a run of cells that absorb more and more, ending in a rigid wall.
//!
//! `cargo run --release -p experiments --example absorbing_layer`

use experiments::{BUFFERS, Case, Fields};
use wg_dense::{CMat, I, solve};
use wg_dtn::{Closure, ClosureError, LeadCell, LeadClosure};

struct AbsorbingLayer {
    cells: usize,
    /// The imaginary part of k² q in the last cell.
    strength: f64,
}

impl LeadClosure for AbsorbingLayer {
    fn close(&self, cell: &LeadCell) -> Result<Closure, ClosureError> {
        let n = cell.section().len();
        let (mut dtn, mut step) = (CMat::zeros(n, n), CMat::zeros(n, n));
        for index in (0..self.cells).rev() {
            let absorption = self.strength * (index as f64 / self.cells as f64).powi(3);
            let mut equation = cell.equation().clone();
            equation.media.iter_mut().for_each(|medium| medium.b = medium.b.map(move |b| b + I * absorption));
            // The far face is closed by what lies beyond it, and then eliminated.
            let mut matrix = cell.condensed_with(&equation)?.matrix().to_owned();
            let mut far = matrix.as_mut().submatrix_mut(n, n, n, n);
            far -= &dtn;
            let (near, outer, inner, rest) = matrix.as_ref().split_at(n, n);
            let response = -solve(rest, inner)?;
            (dtn, step) = (-(near + outer * &response), response.subrows(0, n).to_owned());
        }
        Ok(Closure::from_dtn(dtn, step))
    }
}

fn errors(case: Case, edge: f64) -> Result<Vec<f64>, wg_solve::Error> {
    let study = case.study(3, edge)?;
    Fields::new(&study, &AbsorbingLayer { cells: 60, strength: 6.0 })?.errors(&Fields::reference(&study)?)
}

fn main() -> Result<(), wg_solve::Error> {
    println!("Relative L² error of a 60-cell absorbing layer, behind {BUFFERS:?} buffer cells");
    for case in Case::ALL {
        let row: Vec<String> = errors(case, 0.04)?.iter().map(|error| format!("{error:9.1e}")).collect();
        println!("{:20}{}", case.to_string(), row.concat());
    }
    Ok(())
}

#[test]
fn the_layer_absorbs_the_wave_that_example_1_sends_out() {
    assert!(errors(Case::ALL[1], 0.1).unwrap().iter().all(|&error| error < 1e-2));
}
