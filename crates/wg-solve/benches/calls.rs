//! Whole calls, to the default tolerance.
#![allow(missing_docs)]

use criterion::{Criterion, criterion_group, criterion_main};
use wg_solve::{Options, Problem, SweepRange, bands, solve, sweep};

fn calls(criterion: &mut Criterion) {
    let [iris, grooves] =
        ["iris", "grooves"].map(|name| Problem::parse(name, wg_examples::named(name).unwrap()).unwrap());
    let (options, range) = (Options::default(), SweepRange::new("ghz", 8.2, 12.4, 201).unwrap());
    criterion.bench_function("solve the iris", |bencher| bencher.iter(|| solve(&iris, &options).unwrap()));
    criterion
        .bench_function("sweep it at 201 points", |bencher| bencher.iter(|| sweep(&iris, &range, &options).unwrap()));
    let lead = grooves.lead_index("grooved").unwrap();
    criterion.bench_function("bands of the grooves", |bencher| {
        bencher.iter(|| bands(&grooves, lead, 4.0, &options).unwrap())
    });
}

criterion_group!(name = benches; config = Criterion::default().sample_size(10); targets = calls);
criterion_main!(benches);
