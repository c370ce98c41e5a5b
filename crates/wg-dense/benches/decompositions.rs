//! The dense kernels, at the size of a wide port.
#![allow(missing_docs)]

use criterion::{Criterion, criterion_group, criterion_main};
use wg_dense::{CMat, c64, eig, mul, solve};

fn decompositions(criterion: &mut Criterion) {
    let entry = |i: usize, j: usize| c64::cis((i * i + 3 * i * j + j) as f64) + if i == j { 20.0 } else { 0.0 };
    let owned = CMat::from_fn(200, 200, entry);
    let matrix = owned.as_ref();
    criterion.bench_function("product, 200 rows", |bencher| bencher.iter(|| mul(matrix, matrix)));
    criterion.bench_function("LU and solve", |bencher| bencher.iter(|| solve(matrix, matrix).unwrap()));
    criterion.bench_function("eigenvectors", |bencher| bencher.iter(|| eig(matrix).unwrap()));
}

criterion_group!(name = benches; config = Criterion::default().sample_size(10); targets = decompositions);
criterion_main!(benches);
