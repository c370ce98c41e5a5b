//! Open leads that meet at an oblique angle, where the polygon's corners cut their modes' tails.

use wg_solve::{Complex, Method, Problem, solve};
use wg_tests::{assert_close, assert_refused, options, pairs, problem, solved};

/// Guides 0.4 wide of q = `core` in vacuum, which leave the origin at these angles, with their ports at this distance.
fn fan(angles: &[f64], reach: f64, core: f64) -> String {
    let (mut claddings, mut cores, mut leads) = (String::new(), String::new(), String::new());
    for (name, degrees) in angles.iter().enumerate() {
        let (sin, cos) = degrees.to_radians().sin_cos();
        let at = |[x, y]: [f64; 2]| [cos * x - sin * y, sin * x + cos * y];
        let strip = |from: f64, half: f64| [[from, -half], [reach, -half], [reach, half], [from, half]].map(at);
        claddings += &format!("[[junction.shape]]\npolygon = {:?}\n", strip(-0.3, 0.3));
        cores += &format!("[[junction.shape]]\npolygon = {:?}\nq = 'core'\n", strip(0.0, 0.2));
        leads += &format!("[[lead]]\nname = '{name}'\nport = {:?}\n", [[reach, -0.3], [reach, 0.3]].map(at));
        let beyond = [[reach, -0.2], [reach + 1.0, -0.2], [reach + 1.0, 0.2], [reach, 0.2]].map(at);
        leads += &format!("[[lead.shape]]\npolygon = {beyond:?}\nq = 'core'\n");
    }
    format!("parameters = {{ core = {core:?} }}\n[junction]\nwall = 'open'\n{claddings}{cores}{leads}")
}

#[test]
fn moving_the_ports_of_a_narrow_branch_only_turns_its_phases() {
    let at_origin = |reach: f64| {
        let found = solved(&problem(4.0, &fan(&[180.0, 12.0, -12.0], reach, 4.0)), 1e-3);
        assert_eq!(found.channels.len(), 3);
        let back = |at: usize| Complex::cis(-found.channels[at].alpha * reach);
        pairs(3).map(|(i, j)| found.s(i, j) * back(i) * back(j)).collect::<Vec<_>>()
    };
    at_origin(2.0).into_iter().zip(at_origin(2.7)).for_each(|(one, other)| assert_close(one, other, 1e-3));
}

#[test]
fn leads_that_are_all_but_parallel_are_refused() {
    let text = format!("version = 1\nk = 4\n{}", fan(&[180.0, 2.0, -2.0], 12.0, 4.0));
    assert_refused(&text, 4, "bend them until they are parallel");
}

#[test]
fn the_estimate_of_a_gradient_covers_the_cut_tails_of_a_weak_guide() {
    let kink: Problem = problem(4.0, &fan(&[180.0, 80.0], 1.5, 1.5));
    let mut loose = options(1e-3, Method::Auto);
    loose.gradient = vec!["core".into()];
    let found = solve(&kink, &loose).unwrap();
    let gradient = &found.gradients()[0];
    let [low, high] = [-2e-3, 2e-3].map(|step| solved(&kink.shifted(&[("core", step)]).unwrap(), 1e-6));
    for (i, j) in pairs(2) {
        let expected = (high.s(i, j) - low.s(i, j)) / 4e-3;
        assert_close(gradient.matrix.as_ref().unwrap()[i][j], expected, gradient.error_estimate);
    }
}
