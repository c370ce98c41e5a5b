//! Released names mean what their successors do.
#![allow(deprecated)]

use wg_solve::Closed::BelowCutOff;
use wg_solve::{Closed, Options, Problem, Wave, solve};

#[test]
fn a_wave_is_a_field_and_closed_says_why_there_is_no_channel() {
    let step = r#"
        version = 1
        k = 4
        junction.shape = [{ rectangle = [[0, 0], [1, 1]] }]
        lead = [{ name = "wide", port = [[0, 0], [0, 1]] }, { name = "narrow", port = [[1, 0], [1, 0.5]] }]
    "#;
    let mut options = Options::default();
    (options.fields, options.tolerance) = (true, 1e-3);
    let solution = solve(&Problem::parse("step.toml", step).unwrap(), &options).unwrap();
    let why: Option<Closed> = solution.leads()[1].closed;
    assert_eq!(why, Some(BelowCutOff));
    let waves: [Wave; 2] = [solution.wave(Some(0)), solution.wave_with_cells(Some(0), 7)].map(Result::unwrap);
    let fields = [solution.field(Some(0)), solution.field_with_cells(Some(0), 7)].map(Result::unwrap);
    for (wave, field) in waves.iter().zip(&fields) {
        assert_eq!(wave.drawing().bounds, field.drawing().bounds);
        assert_eq!(wave.sample(&[[0.5, 0.5]]), field.sample(&[[0.5, 0.5]]));
    }
}
