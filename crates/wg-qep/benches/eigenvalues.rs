//! Times of the eigensolvers.

use criterion::Criterion;
use wg_dense::{CMat, c64};
use wg_qep::Pencil;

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

fn main() {
    let second = std::time::Duration::from_secs(1);
    let criterion = Criterion::default().sample_size(10).warm_up_time(second / 5).measurement_time(second);
    let mut criterion = criterion.configure_from_args();
    dense(&mut criterion);
    criterion.final_summary();
}
