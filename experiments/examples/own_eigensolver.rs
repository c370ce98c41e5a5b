//! An eigensolver from outside the crates: a dense Schur decomposition on the harmonics that matter most.
//!
//! `cargo run --release -p experiments --example own_eigensolver -- problem.toml`
//!
//! It solves the Fourier method's eigenproblem, so the leads must be straight and smooth.

use wg_dense::{CMat, ONE, c64};
use wg_qep::{Eigensolver, InvariantPair, Pencil, QepError, Quadratic, Rectangle};
use wg_solve::Backend;

/// Linearises the quadratic problem, and decomposes it whole.
struct Dense {
    /// The cost goes as the cube of this. It is raised only if eigenvalues are missing.
    harmonics: usize,
}

impl Eigensolver for Dense {
    fn solve(
        &self,
        problem: &Quadratic<'_>,
        region: Rectangle,
        is_complete: &dyn Fn(&[c64]) -> bool,
    ) -> Result<InvariantPair, QepError> {
        // On its own, a harmonic has the two roots of b + aα − α². The nearer they are, the more it matters.
        let distance = |harmonic: usize| {
            let (half, b) = (0.5 * problem.a[harmonic], problem.b.entry(harmonic, harmonic));
            let roots = [1.0, -1.0].map(|sign| half + sign * (half * half + b).sqrt());
            roots.map(|root| (root - region.nearest(root)).norm()).into_iter().fold(f64::INFINITY, f64::min)
        };
        let mut ranked: Vec<(f64, usize)> =
            (0..problem.a.len()).map(|harmonic| (distance(harmonic), harmonic)).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));

        let mut count = self.harmonics;
        loop {
            let mut support: Vec<usize> = ranked.iter().take(count).map(|pair| pair.1).collect();
            support.sort_unstable();
            let pair = solve_on(problem, support, region)?;
            if is_complete(&pair.values()) || count >= ranked.len() {
                return Ok(pair);
            }
            count += count / 2;
        }
    }
}

/// By the companion matrix [0, I; B, A], which takes (v, αv) to α times that.
fn solve_on(problem: &Quadratic<'_>, support: Vec<usize>, region: Rectangle) -> Result<InvariantPair, QepError> {
    let n = support.len();
    // The lower half is divided by this, to balance the two.
    let scale = (region.high - region.low).norm();
    let mut companion = CMat::zeros(2 * n, 2 * n);
    for (i, &row) in support.iter().enumerate() {
        (companion[(i, n + i)], companion[(n + i, n + i)]) = (ONE * scale, problem.a[row]);
        for (j, &column) in support.iter().enumerate() {
            companion[(n + i, j)] = problem.b.entry(row, column) / scale;
        }
    }
    let pencil = Pencil::of_matrix(companion.as_ref())?;
    let inside: Vec<usize> = (0..2 * n).filter(|&i| region.contains(pencil.values()[i])).collect();
    let found = pencil.span(&inside)?;
    Ok(InvariantPair::new(support, found.basis.subrows(0, n).to_owned(), found.action))
}

fn backend() -> Backend {
    Backend::default().with_eigensolver("dense, 300 harmonics", Dense { harmonics: 300 })
}

fn main() -> std::process::ExitCode {
    experiments::command(backend())
}

#[test]
fn it_gives_the_known_s_of_the_papers_second_example() {
    let problem = experiments::Case::ALL[3].problem().unwrap();
    let solution = wg_solve::solve(&problem, &wg_tests::with_backend(backend())).unwrap();
    assert!(solution.leads().iter().all(|lead| lead.method == wg_solve::LeadMethod::Fourier));
    // From NGSolve.
    wg_tests::assert_close(solution.transmission(1, 0), 3.3e-10, 2e-6);
}
