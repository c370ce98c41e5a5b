//! Times of the eigensolvers.

use criterion::Criterion;
use wg_dense::{CMat, c64};
use wg_qep::{Davidson, Eigensolver, Pencil, Quadratic, Rectangle};

fn scattered(size: usize, seed: usize) -> CMat {
    CMat::from_fn(size, size, |i, j| c64::cis(((seed + i) * (3 + j * j + i)) as f64))
}

fn dense(criterion: &mut Criterion) {
    for size in [200, 600] {
        let (left, right) = (scattered(size, 1), scattered(size, 1000).transpose().to_owned());
        let decompose = || Pencil::new(left.as_ref(), right.as_ref()).unwrap();
        criterion.bench_function(&format!("pencil/{size}"), |bencher| bencher.iter(decompose));
        let pencil = decompose();
        let inside: Vec<_> = (0..size).filter(|&i| pencil.values()[i].norm() < 1.0).collect();
        criterion.bench_function(&format!("half/{size}"), |bencher| bencher.iter(|| pencil.span(&inside)));
        criterion.bench_function(&format!("one/{size}"), |bencher| bencher.iter(|| pencil.subspace(&[size - 1])));
    }
}

/// A grid of 257 × 128 unknowns, each coupled to its four neighbours.
fn sparse(criterion: &mut Criterion) {
    let (size, mut entries) = (257 * 128, Vec::new());
    let a: Vec<_> = (0..size).map(|i| c64::from(12.0 * ((i / 128) as f64 - 128.0))).collect();
    for i in 0..size {
        entries.push((i, i, 25.0 - a[i] * a[i] / 4.0 - (3.0 * (i % 128 + 1) as f64).powi(2)));
        for j in [i + 1, i + 128].into_iter().filter(|&j| j < size && (j % 128 != 0 || j != i + 1)) {
            entries.extend([(i, j, c64::from(10.0)), (j, i, c64::from(10.0))]);
        }
    }
    let mut b = sprs::TriMat::new((size, size));
    entries.into_iter().for_each(|(row, column, entry)| b.add_triplet(row, column, entry));
    let problem = Quadratic { b: &b.to_csc::<usize>(), a: &a };
    let region = Rectangle { low: c64::new(-3.0, -0.1), high: c64::new(3.0, 31.0) };
    let solve = || Davidson::default().solve(&problem, region, &|_| true).unwrap();
    criterion.bench_function("davidson/32896", |bencher| bencher.iter(solve));
}

fn main() {
    let second = std::time::Duration::from_secs(1);
    let criterion = Criterion::default().sample_size(10).warm_up_time(second / 5).measurement_time(second);
    let mut criterion = criterion.configure_from_args();
    dense(&mut criterion);
    sparse(&mut criterion);
    criterion.final_summary();
}
