//! Sweeps over any values, and in pieces.

use wg_solve::{Options, Problem, Sample, Sweep, SweepFolder, SweepRange, resume_sweep, solve, sweep};

fn iris() -> Problem {
    Problem::parse("iris", wg_examples::named("iris").unwrap()).unwrap()
}

#[test]
fn pieces_that_went_through_text_join_to_the_whole_sweep() {
    let (values, options) = ([8.0, 9.0, 11.5, 12.0], Options::default());
    let range = |values: &[f64]| SweepRange::of_values("aperture", values.to_vec()).unwrap();
    let samples = values.chunks(3).flat_map(|piece| range(piece).solve_each(&iris(), &options).unwrap());
    let samples: Vec<Sample> = samples.map(|sample| sample.to_string().parse().unwrap()).collect();
    let whole = sweep(&iris(), &range(&values), &options).unwrap();
    assert_eq!(Sweep::of_samples("aperture", samples).to_json(), whole.to_json());
}

#[test]
fn unequal_steps_meet_the_tolerance_and_are_another_range_to_a_folder() {
    let values = (0..=40).map(|n| 8.0 + 4.0 * (f64::from(n) / 40.0).powi(3)).collect();
    let (range, options) = (SweepRange::of_values("ghz", values).unwrap(), Options::default());
    let path = tempfile::tempdir().unwrap();
    let (folder, stored) = SweepFolder::open(&path, &iris(), &range, &options).unwrap();
    for point in resume_sweep(&iris(), &range, &options, stored, &folder).unwrap().points.iter().skip(3).step_by(9) {
        let single = solve(&iris().with("ghz", point.value).unwrap(), &options).unwrap();
        assert!((point.solution.as_ref().unwrap().s(1, 0) - single.s(1, 0)).norm() < options.tolerance);
    }
    drop(folder);
    let equal = SweepRange::new("ghz", 8.0, 12.0, 41).unwrap();
    assert!(SweepFolder::open(&path, &iris(), &equal, &options).unwrap_err().to_string().contains("another sweep"));
    assert!(SweepRange::of_values("ghz", vec![1.0, 3.0, 2.0]).is_err());
}
