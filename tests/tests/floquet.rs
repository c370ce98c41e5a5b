//! Periodic sides.

use std::f64::consts::{PI, TAU};
use wg_solve::{Complex, Method, Problem, Shortcut, Solution, SweepRange, bands, solve, sweep, trapped};
use wg_tests::{
    assert_close, assert_same, example, open_channels, options, pairs, problem, root, solved, straight, written,
};

/// Vacuum on the left of x = 1 and these keys on the right, with sides that are 1 apart.
fn face(k: f64, phase: f64, right: &str) -> Problem {
    problem(k, &format!("floquet = {{ step = [0, 1], phase = {phase:?} }}\n{}", straight("dirichlet", "", right)))
}

fn channel(solution: &Solution, lead: usize, order: i64) -> usize {
    solution.channels.iter().position(|of| of.lead == lead && of.order == Some(order)).unwrap()
}

#[test]
fn every_order_meets_a_flat_face_by_fresnels_formulas() {
    let k = 8.0;
    for (phase, a, q) in [(1.3, 1.0, 2.25), (0.0, 1.0 / 2.25, 1.0), (PI, 1.0, 2.25), (-9.0, 0.5, 1.0)] {
        for method in [Method::Auto, Method::Cell] {
            let solution = solve(&face(k, phase, &format!("a = {a:?}\nq = {q:?}")), &options(1e-7, method)).unwrap();
            for (j, order) in solution.channels.iter().filter(|of| of.lead == 0).map(|of| of.order.unwrap()).enumerate()
            {
                let across = phase + TAU * order as f64;
                let [ours, theirs] = [(k * k - across * across).sqrt(), a * (k * k * q / a - across * across).sqrt()];
                assert_close(solution.channels[j].alpha, ours, 1e-6);
                assert_close(solution.s(j, j), Complex::cis(2.0 * ours) * (ours - theirs) / (ours + theirs), 1e-7);
                let through = Complex::cis(ours) * 2.0 * (ours * theirs).sqrt() / (ours + theirs);
                assert_close(solution.s(channel(&solution, 1, order), j), through, 1e-7);
            }
        }
    }
    let orders: Vec<_> = solved(&face(k, 0.0, ""), 1e-6).channels.iter().take(3).map(|of| of.order.unwrap()).collect();
    assert_eq!(orders, [0, -1, 1]);
}

#[test]
fn a_lossy_half_space_has_its_orders_as_channels() {
    let solution = solved(&face(3.0, 0.0, "q = '2 + i'\nchannels = 3"), 1e-8);
    let theirs = 3.0 * Complex::new(2.0, 1.0).sqrt();
    assert_close(solution.s(1, 0), Complex::cis(3.0) * 2.0 * (3.0 * theirs).sqrt() / (3.0 + theirs), 1e-8);
    let [ours, theirs] = [9.0.into(), theirs * theirs].map(|square: Complex| (square - TAU * TAU).sqrt());
    assert_eq!(channel(&solution, 1, -1), 2);
    assert_close(solution.s(2, 2), (theirs - ours) / (theirs + ours), 1e-8);
}

#[test]
fn a_grating_takes_order_n_at_one_angle_to_minus_n_at_the_opposite() {
    let grating = example("blazed_grating.toml");
    let [up, down] = [0.3, -0.3].map(|angle| solved(&grating.with("angle", angle).unwrap(), 1e-8));
    assert_close(up.s(4, 0).norm(), 0.497_506_497_08, 3e-8);
    let mirrored = |at: usize| channel(&down, up.channels[at].lead, -up.channels[at].order.unwrap());
    pairs(6).for_each(|(i, j)| assert_close(up.s(i, j), down.s(mirrored(j), mirrored(i)), 2e-8));
    assert!(up.to_json()["reciprocity_defect"].is_null() && up.reciprocity_defect() > 0.1);
}

#[test]
fn a_sweep_over_the_angle_passes_anomalies_and_agrees_with_single_solves() {
    let grating = example("blazed_grating.toml");
    let found =
        sweep(&grating, &SweepRange::new("angle", -0.1, 0.4, 201).unwrap(), &options(1e-5, Method::Auto)).unwrap();
    for point in found.points.iter().step_by(20) {
        assert_same(
            point.solution.as_ref().unwrap(),
            &solved(&grating.with("angle", point.value).unwrap(), 1e-7),
            1e-5,
        );
    }
}

#[test]
fn a_sweep_over_the_angle_is_fitted_where_the_phase_passes_half_a_turn() {
    let grating = example("blazed_grating.toml");
    let found =
        sweep(&grating, &SweepRange::new("angle", 0.35, 0.55, 401).unwrap(), &options(1e-5, Method::Auto)).unwrap();
    assert!(found.solves < 100, "{} solves", found.solves);
    for point in found.points.iter().skip(7).step_by(50) {
        let alone = solved(&grating.with("angle", point.value).unwrap(), 1e-7);
        assert_same(point.solution.as_ref().unwrap(), &alone, 1e-5);
    }
}

#[test]
fn an_order_that_grazes_is_no_channel() {
    let solution = solved(&face(TAU + 1.0, 1.0, "q = 2"), 1e-7);
    assert_eq!(open_channels(&solution)[0], 2);
    assert!(solution.warnings.concat().contains("cut-off"));
}

#[test]
fn a_stack_at_an_angle_has_its_gaps_and_a_slab_its_guided_modes() {
    let stack = face(1.0, 1.0, "period = 1\nshape = [{ rectangle = [[1, 0], [1.5, 1]], q = 4 }]");
    let half_trace = |k: f64| {
        let [a, b] = [1.0, 4.0].map(|q| Complex::from(q * k * k - 1.0).sqrt());
        ((0.5 * a).cos() * (0.5 * b).cos() - 0.5 * (a / b + b / a) * (0.5 * a).sin() * (0.5 * b).sin()).re
    };
    let gaps = bands(&stack, 1, 2.2, &options(1e-7, Method::Auto)).unwrap().gaps;
    assert_close(gaps[0][1], root(|k| half_trace(k) - 1.0, [0.55, 0.9]), 1e-6);
    assert_close(gaps[1][0], root(|k| half_trace(k) + 1.0, [1.2, 2.1]), 1e-6);

    let slab = straight("dirichlet", "", "").replace("[junction]", "[junction]\nq = 4");
    let found = trapped(
        &problem(1.0, &format!("floquet = {{ step = [0, 1], phase = 2 }}\n{slab}")),
        [0.5, 1.9],
        &options(1e-7, Method::Auto),
    );
    let even = |k: f64| (4.0 * k * k - 4.0).sqrt() * (k * k - 1.0).sqrt().tan() - (4.0 - k * k).sqrt();
    assert_close(found.unwrap().modes[0].k, root(even, [1.01, 1.8]), 1e-6);
}

#[test]
fn a_source_between_periodic_sides_sends_the_same_power_into_a_lead_or_an_open_side() {
    let text = "floquet = { step = [0, 1], phase = 1 }\noutput.probes = [[0.9, 0.3]]\n[junction]\nwall = 'open'\n\
                shape = [{ rectangle = [[0, 0], [1, 1]] }, { circle = { center = [0.4, 0.5], radius = 0.2 }, f = 1, q = 3 }]\n";
    let leads = "[[lead]]\nname = 'in'\nport = [[0, 0], [0, 1]]\n[[lead]]\nname = 'out'\nport = [[1, 0], [1, 1]]";
    let [open, closed] = [text, &format!("{text}{leads}")].map(|text| solved(&problem(5.2, text), 1e-7).probes[0]);
    assert_close(open / closed, 1.0, 2e-7);
}

#[test]
fn rods_that_touch_across_the_sides_equal_those_that_touch_inside() {
    let rods = |shapes: &str| solved(&face(3.6, 1.1, shapes), 1e-9);
    let whole = "[[junction.shape]]\ncircle = { center = [0.5, 0.5], radius = 0.5 }\na = 0.3";
    let half = |y: &str| {
        format!("[[junction.shape]]\npath = [{{ x = '0.5 + cos(t)/2', y = '{y}', t = [0, 'pi'] }}]\na = 0.3\n")
    };
    // The one order that is open does not notice half a step.
    assert_same(&rods(whole), &rods(&(half("sin(t)/2") + &half("1 - sin(t)/2"))), 2e-9);
}

/// A ridge on a substrate, with a period of 22. `head` has the wave, and the port `in` is `clearance` from the ridge.
fn wide_grating(head: &str, [ridge, substrate]: [&str; 2], clearance: f64) -> Problem {
    let x = -clearance;
    let text = format!(
        "{head}\nstep = [0, 22]\n\
         [[junction.shape]]\nrectangle = [[{x:?}, 0], [1, 22]]\n\
         [[junction.shape]]\nrectangle = [[0, 3], [0.4, 11]]\n{ridge}\n\
         [[junction.shape]]\nrectangle = [[0.4, 0], [1, 22]]\n{substrate}\n\
         [[lead]]\nname = 'in'\nport = [[{x:?}, 0], [{x:?}, 22]]\n\
         [[lead]]\nname = 'out'\nport = [[1, 0], [1, 22]]\n{substrate}\n"
    );
    written(&text)
}

#[test]
fn a_wide_port_of_plane_waves_gives_the_channels_and_the_s_of_all_its_unknowns() {
    let conical =
        "physics = 'electromagnetic'\nunit = 'um'\nwavelength = 1.03\n[floquet]\nangle = '40 deg'\nazimuth = '65 deg'";
    let gratings = [
        wide_grating("k = '2*pi'\n[floquet]\nphase = 0", ["a = 0.5", "q = 1"], 0.05),
        wide_grating("k = 6.1\n[floquet]\nphase = 31", ["q = 2", "q = '1.1 + 0.1*i'"], 0.0),
        wide_grating(conical, ["epsilon = 2", "epsilon = 1"], 0.6),
    ];
    for grating in gratings {
        let usual = options(1e-2, Method::Auto);
        let mut plain = usual.clone();
        plain.shortcuts = usual.shortcuts.without(Shortcut::PlaneWaves);
        let [usual, plain] = [usual, plain].map(|options| solve(&grating, &options).unwrap());
        let names = |of: &Solution| Vec::from_iter(of.channels.iter().map(|of| (of.order, of.polarisation.clone())));
        assert_eq!(names(&usual), names(&plain));
        assert_ne!(usual.error_estimate(), plain.error_estimate(), "the shortcut was not taken");
        assert_same(&usual, &plain, 1e-5);
    }
}
