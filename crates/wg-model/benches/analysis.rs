//! Checking a problem and choosing its mesh's sizes, with expressions and with many shapes.
#![allow(missing_docs)]

use criterion::{Criterion, criterion_group, criterion_main};
use wg_model::{Model, Request};
use wg_problem::Problem;

fn analysis(criterion: &mut Criterion) {
    for name in ["example2", "crystal_bend"] {
        let problem = Problem::parse(name, wg_examples::named(name).unwrap()).unwrap();
        criterion.bench_function(name, |bencher| bencher.iter(|| Model::new(&problem, &Request::new(1e-6)).unwrap()));
    }
}

criterion_group!(name = benches; config = Criterion::default().sample_size(10); targets = analysis);
criterion_main!(benches);
