//! Whole calls, to the default tolerance.
#![allow(missing_docs)]

use criterion::{Criterion, criterion_group, criterion_main};
use wg_solve::{Options, Problem, SweepRange, bands, resonances, solve, sweep};

fn example(name: &str) -> Problem {
    Problem::parse(name, wg_examples::named(name).unwrap()).unwrap()
}

fn calls(criterion: &mut Criterion) {
    let [iris, grooves] = ["iris", "grooves"].map(example);
    let (options, range) = (Options::default(), SweepRange::new("ghz", 8.2, 12.4, 201).unwrap());
    criterion.bench_function("solve the iris", |bencher| bencher.iter(|| solve(&iris, &options).unwrap()));
    criterion
        .bench_function("sweep it at 201 points", |bencher| bencher.iter(|| sweep(&iris, &range, &options).unwrap()));
    let lead = grooves.lead_index("grooved").unwrap();
    criterion.bench_function("bands of the grooves", |bencher| {
        bencher.iter(|| bands(&grooves, lead, 4.0, &options).unwrap())
    });
}

/// The crystal bend with a radius and a centre for each rod, and the 100 of those names that are nearest the corner.
fn adjustable_bend() -> (Problem, Vec<String>) {
    let (mut names, mut values, mut rods) = (Vec::new(), String::new(), String::new());
    let places = (-4..=4).flat_map(|x| (-4..=4).map(move |y| [x, y]));
    let mut places: Vec<[i32; 2]> = places.filter(|&[x, y]| !(y == 0 && x <= 0 || x == 0 && y >= 0)).collect();
    places.sort_by_key(|[x, y]| x * x + y * y);
    for (n, [x, y]) in places.into_iter().enumerate() {
        names.extend(["r", "x", "y"].map(|name| format!("{name}{n}")));
        values += &format!("r{n} = 0.18\nx{n} = {x}\ny{n} = {y}\n");
        rods += &format!("[[junction.shape]]\ncircle = {{ center = ['x{n}', 'y{n}'], radius = 'r{n}' }}\nq = 'rod'\n");
    }
    let text = wg_examples::named("crystal_bend").unwrap();
    let (head, leads) = (text.find("[[junction.shape]]\ncircle").unwrap(), text.find("[[lead]]").unwrap());
    let head = text[..head].replace("[parameters]\n", &format!("[parameters]\n{values}"));
    names.truncate(100);
    (Problem::parse("bend", &format!("{head}{rods}{}", &text[leads..])).unwrap(), names)
}

fn gradients(criterion: &mut Criterion) {
    let ((bend, names), mut options) = (adjustable_bend(), Options::default());
    criterion.bench_function("solve the bend", |bencher| bencher.iter(|| solve(&bend, &options).unwrap()));
    options.gradient = names;
    criterion.bench_function("with 100 gradients", |bencher| bencher.iter(|| solve(&bend, &options).unwrap()));
}

fn poles(criterion: &mut Criterion) {
    let options = Options::default();
    for (name, [from, to]) in [("crystal_bend", [0.33, 0.41]), ("crystal_cavity", [0.37, 0.39]), ("fano", [0.32, 0.48])]
    {
        let (problem, between) = (example(name), [from, to].map(|frequency| std::f64::consts::TAU * frequency));
        let range = SweepRange::new("k", between[0], between[1], 201).unwrap();
        criterion.bench_function(&format!("sweep {name}"), |bencher| {
            bencher.iter(|| sweep(&problem, &range, &options).unwrap())
        });
        criterion.bench_function(&format!("poles of {name}"), |bencher| {
            bencher.iter(|| resonances(&problem, between, 5.0, &options).unwrap())
        });
    }
}

criterion_group!(name = benches; config = Criterion::default().sample_size(10); targets = calls, gradients, poles);
criterion_main!(benches);
