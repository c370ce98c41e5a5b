//! The steps of one solve on given meshes: condensing and closing, and then the port system.
#![allow(missing_docs)]

use criterion::{Criterion, criterion_group, criterion_main};
use wg_model::Model;
use wg_problem::Problem;
use wg_system::{Discretisation, Options, System};

fn one_resolution(criterion: &mut Criterion) {
    let (problem, options) =
        (Problem::parse("splitter", wg_examples::named("splitter").unwrap()).unwrap(), Options::default());
    let model = Model::new(&problem, &options.request().unwrap()).unwrap();
    let spaces = Discretisation::first(&model, &options).unwrap();
    let system = System::new(&model, &model.materials, &spaces, &options);
    criterion.bench_function("condense and close", |bencher| bencher.iter(|| system.reduce().unwrap()));
    let (junction, leads) = system.reduce().unwrap();
    criterion.bench_function("port system", |bencher| {
        bencher.iter(|| system.join(junction.clone(), &leads, 0).unwrap().solve().unwrap())
    });
}

criterion_group!(name = benches; config = Criterion::default().sample_size(10); targets = one_resolution);
criterion_main!(benches);
