//! Sweeps that pass many resonances, against closed forms.

use wg_solve::{Complex, Method, Options, Shortcut, Sweep, SweepFolder, SweepRange, resume_sweep, sweep};
use wg_tests::{assert_close, options, problem};

/// Each layer's q and length. Two mirrors close a long cavity.
const LAYERS: [(f64, f64); 3] = [(400.0, 0.013), (1.0, 30.0), (400.0, 0.013)];

fn etalon() -> String {
    let mut text = "junction.wall = 'neumann'\n".to_owned();
    let mut end = 0.0;
    for (q, length) in LAYERS {
        text += &format!("[[junction.shape]]\nrectangle = [[{end:?}, 0], [{:?}, 0.4]]\nq = {q:?}\n", end + length);
        end += length;
    }
    let lead = |name: &str, x: f64| format!("[[lead]]\nname = '{name}'\nport = [[{x:?}, 0], [{x:?}, 0.4]]\n");
    text + &lead("in", 0.0) + &lead("out", end)
}

fn transmission(k: f64) -> Complex {
    let [value, slope] = LAYERS.into_iter().fold([Complex::ONE, Complex::I * k], |[u, v], (q, length)| {
        let beta = k * q.sqrt();
        let (sin, cos) = (beta * length).sin_cos();
        [cos * u - sin * v / beta, beta * sin * u + cos * v]
    });
    2.0 / (value + slope / (Complex::I * k))
}

#[test]
fn fifty_sharp_fringes_take_half_the_solves_as_a_matrix() {
    let (etalon, range) = (problem(4.0, &etalon()), SweepRange::new("k", 2.0, 7.0, 1500).unwrap());
    let swept = |options: &Options| -> Sweep {
        let found = sweep(&etalon, &range, options).unwrap();
        for point in &found.points {
            assert_close(point.solution.as_ref().unwrap().s(1, 0), transmission(point.value), 1e-5);
        }
        found
    };
    let mut options = options(1e-5, Method::Auto);
    let usual = swept(&options);
    options.shortcuts = options.shortcuts.without(Shortcut::BlockFit);
    let plain = swept(&options);
    assert!(2 * usual.solves < plain.solves, "{} solves against {}", usual.solves, plain.solves);
}

#[test]
fn a_folder_resumes_to_the_same_bits_and_does_without_stored_matrices() {
    let (etalon, options) = (problem(4.0, &etalon()), options(1e-4, Method::Auto));
    let (range, path) = (SweepRange::new("k", 4.0, 5.5, 200).unwrap(), tempfile::tempdir().unwrap());
    let run = || {
        let (folder, stored) = SweepFolder::open(&path, &etalon, &range, &options).unwrap();
        resume_sweep(&etalon, &range, &options, stored, &folder).unwrap()
    };
    let (whole, file) = (run(), path.path().join("sweep-samples.jsonl"));
    let lines = std::fs::read_to_string(&file).unwrap();
    assert!(lines.contains("\"extended\""));
    std::fs::write(&file, lines.split_inclusive('\n').take(11).collect::<String>()).unwrap();
    assert_eq!(run().to_json(), whole.to_json());
    std::fs::write(&file, lines.replace("\"extended\"", "\"unknown\"")).unwrap();
    for point in run().points {
        assert_close(point.solution.unwrap().s(1, 0), transmission(point.value), 1e-4);
    }
}

#[test]
fn a_parabolic_wire_is_fitted_across_its_cut_offs() {
    // In the potential 400 y², the nth mode has the energy 20 (2n + 1).
    let text = "junction = { q = '1 - 400*y^2/k^2', shape = [{ rectangle = [[0, -1.8], [0.5, 1.8]] }] }\n\
        lead = [{ name = 'in', port = [[0, -1.8], [0, 1.8]], q = '1 - 400*y^2/k^2' }, \
        { name = 'out', port = [[0.5, -1.8], [0.5, 1.8]], q = '1 - 400*y^2/k^2' }]";
    let found =
        sweep(&problem(4.0, text), &SweepRange::new("k", 4.0, 11.0, 120).unwrap(), &options(1e-5, Method::Auto))
            .unwrap();
    for point in &found.points {
        let solution = point.solution.as_ref().unwrap();
        let squares: Vec<f64> =
            [20.0, 60.0, 100.0].iter().map(|own| point.value.powi(2) - own).filter(|&square| square > 0.0).collect();
        for (mode, square) in squares.iter().enumerate() {
            let through = solution.s(squares.len() + mode, mode);
            assert_close(through * through, Complex::cis(square.sqrt()), 2e-5);
        }
    }
    assert!(found.solves < 50, "{} solves", found.solves);
}
