//! Times of forming and applying B at N = 128.

use criterion::Criterion;
use std::f64::consts::PI;
use wg_dense::{ONE, c64};
use wg_fourier::{Cell, Series, Wall};

fn series(q: fn(f64, f64) -> f64) -> Series {
    let k2q = |points: &[[f64; 2]], out: &mut [c64]| {
        points.iter().zip(out).for_each(|(&[x, y], value)| *value = q(x, y).into());
    };
    Series::new(&Cell { period: 1.0, width: 1.0, walls: [Wall::Dirichlet; 2], k2q: &k2q }, 128).unwrap()
}

fn main() {
    let second = std::time::Duration::from_secs(1);
    let criterion = Criterion::default().sample_size(10).warm_up_time(second / 5).measurement_time(second);
    let mut criterion = criterion.configure_from_args();
    let waves = |x: f64, y: f64| 2.0 + (14.0 * PI * x).sin() * (PI * y).cos() + (6.0 * PI * x).cos();
    criterion.bench_function("form B", |bencher| bencher.iter(|| series(waves).b()));

    let bump = series(|x, y| (-200.0 * ((x - 0.5).powi(2) + (y - 0.5).powi(2))).exp());
    let (operator, vector, mut image) = (bump.b_operator(), vec![ONE; bump.size()], vec![ONE; bump.size()]);
    criterion.bench_function("apply B by FFT", |bencher| bencher.iter(|| operator.apply(&vector, &mut image)));
    criterion.final_summary();
}
