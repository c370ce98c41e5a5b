//! Magnetic fields.

use std::f64::consts::TAU;
use wg_solve::{Complex, Method, Options, Problem, bands, modes, trapped};
use wg_tests::{assert_close, assert_refused, example, options, pairs, problem, solved, straight};

fn ring(field: f64, flux: f64, [x, y]: [f64; 2]) -> Problem {
    let text = format!(
        "magnetic = {{ field = {field:?}, solenoids = [{{ at = [{x}, '{y} + 0.85'], flux = {flux:?} }}] }}\n\
         junction.shape = [{{ rectangle = [['{x} - 2', '{y} - 0.3'], ['{x} + 2', '{y} + 0.3']] }}, \
         {{ circle = {{ center = [{x}, {y}], radius = 1.5 }} }}, {{ circle = {{ center = [{x}, {y}], radius = 0.9 }}, hole = true }}]\n\
         [[lead]]\nname = 'source'\nport = [['{x} - 2', '{y} - 0.3'], ['{x} - 2', '{y} + 0.3']]\n\
         [[lead]]\nname = 'drain'\nport = [['{x} + 2', '{y} - 0.3'], ['{x} + 2', '{y} + 0.3']]"
    );
    problem(6.5, &text)
}

#[test]
fn a_ring_has_the_period_of_a_flux_quantum_wherever_it_lies() {
    for (flux, centre) in [(1.1, [0.0, 0.0]), (1.1 - 3.0 * TAU, [300.0, -700.0])] {
        // From NGSolve.
        assert_close(solved(&ring(0.4, flux, centre), 1e-7).transmission(1, 0), 0.013_368_788_61, 1e-7);
    }
}

#[test]
fn reversing_the_field_transposes_s() {
    let [up, down] = [9.0, -9.0].map(|field| solved(&example("hall_junction.toml").with("b", field).unwrap(), 1e-8));
    pairs(5).for_each(|(i, j)| assert_close(up.s(i, j), down.s(j, i), 2e-8));
    assert_close(up.transmission(2, 1), 0.981_564_579_17, 1e-7);
}

#[test]
fn edge_states_pass_an_obstacle_and_make_hall_plateaus() {
    let bar = straight("dirichlet", "", "").replacen(
        "[[lead]]",
        "[[junction.shape]]\nrectangle = [[0.4, -1], [0.55, 0.08]]\nhole = true\n[[lead]]",
        1,
    );
    for levels in [1.0, 2.0] {
        let solution = solved(&problem(f64::sqrt(2.0 * levels * 150.0), &format!("magnetic.field = 150\n{bar}")), 1e-6);
        assert_close(solution.transmission(1, 0), levels, 1e-6);
    }
}

/// In the potential V = 36 y² with B = 5, the bands are k² = (2n + 1) ω + β² · 36/ω², with ω² = 36 + 25.
fn parabolic(k: f64) -> Problem {
    let q = "q = '1 - 36*y^2/k^2'";
    let wire = straight("dirichlet", q, q)
        .replace("[junction]", &format!("[junction]\n{q}"))
        .replace(", 0],", ", -2.4],")
        .replace(", 1]]", ", 2.4]]");
    problem(k, &format!("magnetic.field = 5\n{wire}"))
}

#[test]
fn a_parabolic_wire_has_its_hybrid_levels() {
    let (omega, options) = (61_f64.sqrt(), options(1e-7, Method::Auto));
    let found = modes(&parabolic(5.5), 0, 2, &options).unwrap();
    let solution = solved(&parabolic(5.5), 1e-7);
    for (n, mode) in found.modes.iter().enumerate() {
        let beta = ((30.25 - (2 * n + 1) as f64 * omega) * 61.0 / 36.0).sqrt();
        assert_close(mode.alpha, beta, 1e-6);
        assert_close(mode.group_velocity.unwrap(), beta * 36.0 / 61.0 / 5.5, 1e-6);
        assert_close(solution.s(2 + n, n).powi(2), Complex::cis(2.0 * beta), 1e-6);
    }
    assert_close(bands(&parabolic(3.0), 0, 3.0, &Options::default()).unwrap().gaps[0][1], omega.sqrt(), 1e-6);
}

#[test]
fn a_parabolic_dot_has_the_levels_of_fock_and_darwin() {
    let dot = "magnetic.field = 6\n[junction]\nq = '1 - 16*(x^2 + y^2)/k^2'\nshape = [{ rectangle = [[-2, -2], [2, 2]] }]\n\
               [[lead]]\nname = 'wire'\nport = [[2, -0.2], [2, 0.2]]";
    let found = trapped(&problem(3.0, dot), [2.0, 4.0], &options(1e-4, Method::Auto)).unwrap();
    assert_eq!(found.modes.len(), 2);
    // k² = 2ω (|m| + 1) − B m, with ω² = 16 + B²/4.
    found.modes.iter().zip([10.0, 14.0]).for_each(|(mode, square)| assert_close(mode.k, f64::sqrt(square), 1e-5));
}

#[test]
fn what_has_no_meaning_in_a_field_is_refused() {
    let file = |top: &str, junction: &str| {
        format!("version = 1\nk = 4\n{top}\n{}", straight("dirichlet", "", "").replace("wall = 'dirichlet'", junction))
    };
    assert_refused(&file("magnetic.solenoids = [{ at = [0.5, 0.5], flux = 1 }]", ""), 3, "not inside a hole");
    assert_refused(&file("magnetic.field = 1\naxisymmetric.m = 0", ""), 3, "[axisymmetric]");
    assert_refused(&file("magnetic.field = 1\nfloquet.step = [0, 1]", ""), 3, "[floquet]");
    assert_refused(&file("magnetic.field = 1", "f = 1"), 5, "gauge");
    assert_refused(&file("magnetic.field = 1", "wall = 'open'"), 3, "nothing radiates");
}
