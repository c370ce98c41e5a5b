//! The poles of S.

use std::f64::consts::{PI, TAU};
use wg_solve::{Complex, Method, Problem, Resonances, SweepRange, resonances, sweep, trapped};
use wg_tests::{assert_close, example, options, pairs, problem, root, solved, straight};

const I: Complex = Complex::I;

#[track_caller]
fn poles(problem: &Problem, between: [f64; 2], min_q: f64, tolerance: f64) -> Resonances {
    let found = resonances(problem, between, min_q, &options(tolerance, Method::Auto)).unwrap();
    assert_eq!(found.shortfall, None);
    found
}

/// The zeros of a function that secant steps reach from a fine grid over a region, by rising real part.
fn zeros(function: impl Fn(Complex) -> Complex, [from, to]: [f64; 2], min_q: f64) -> Vec<Complex> {
    let mut found: Vec<Complex> = Vec::new();
    for (across, down) in (0..60).flat_map(|across| [0.01, 0.5, 1.0].map(|down| (f64::from(across) + 0.5, down))) {
        let start = Complex::new(1.0, -0.5 * down / min_q) * (from + (to - from) * across / 60.0);
        let (mut before, mut k) = (start * 1.0001, start);
        for _ in 0..40 {
            if (k - before).norm() > 1e-15 * to && (k - start).norm() < 0.3 * to {
                (before, k) = (k, k - function(k) * (k - before) / (function(k) - function(before)));
            }
        }
        let is_wanted = (k - before).norm() <= 1e-13 * to
            && (from..to).contains(&k.re)
            && -k.im < 0.5 * k.re / min_q
            && k.im < 1e-12;
        found.extend(Some(k).filter(|k| is_wanted && found.iter().all(|known| (known - k).norm() > 1e-9 * to)));
    }
    found.sort_by(|a, b| a.re.total_cmp(&b.re));
    found
}

#[track_caller]
fn assert_poles(found: &Resonances, expected: &[Complex], tolerance: f64) {
    let listed: Vec<Complex> = found.poles.iter().map(|pole| pole.k).collect();
    assert!(listed.len() == expected.len() && !listed.is_empty(), "found {listed:?}, expected {expected:?}");
    for (found, expected) in listed.iter().zip(expected) {
        assert_close(*found, *expected, tolerance * expected.re);
        assert_close(found.im, expected.im, 0.01 * expected.im.abs() + 1e-13 * expected.re);
    }
}

/// β of a mode with this cut-off, reached straight down from the real axis.
fn beta(k: Complex, cut_off: f64) -> Complex {
    if k.re > cut_off { (k * k - cut_off * cut_off).sqrt() } else { I * (cut_off * cut_off - k * k).sqrt() }
}

/// It vanishes at the even or the odd resonances of a plug of unit length.
fn plug(outside: Complex, square: Complex, is_odd: bool) -> Complex {
    let inside = square.sqrt();
    let (sin, cos) = ((0.5 * inside).sin(), (0.5 * inside).cos());
    if is_odd { cos - I * outside * sin / inside } else { inside * sin + I * outside * cos }
}

fn sorted(mut poles: Vec<Complex>) -> Vec<Complex> {
    poles.sort_by(|a, b| a.re.total_cmp(&b.re));
    poles
}

#[test]
fn a_plug_has_its_poles_on_both_sides_of_a_cut_off() {
    let plugged = problem(3.0, &straight("dirichlet", "", "").replace("[junction]", "[junction]\nq = 9"));
    let of = |(n, is_odd): (f64, bool)| {
        zeros(|k| plug(beta(k, n * PI), 9.0 * k * k - (n * PI).powi(2), is_odd), [2.0, 4.4], 3.0)
    };
    let found = poles(&plugged, [2.0, 4.4], 3.0, 1e-8);
    assert_poles(
        &found,
        &sorted((1..6).flat_map(|n| [(n.into(), false), (n.into(), true)]).flat_map(of).collect()),
        1e-8,
    );
    assert_close(found.branch_points[0], PI, 1e-8);
    assert!(
        found.poles.iter().any(|pole| pole.k.re > PI && pole.q().is_none()),
        "those inside the continuum are trapped too"
    );
}

#[test]
fn a_lossy_material_follows_the_frequency_that_k_is_computed_from() {
    let text = straight("neumann", "", "")
        .replace(", 1]]", ", 0.1]]")
        .replace("[junction]", "[junction]\nq = '30 - 2/(f^2 + 0.05*i*f)'");
    let drude =
        Problem::parse("drude.toml", &format!("version = 1\nk = '2*pi*f'\nparameters.f = 0.5\n{text}")).unwrap();
    let square = |k: Complex| k * k * (30.0 - 2.0 * TAU * TAU / (k * k + 0.05 * TAU * I * k));
    let expected = [false, true].into_iter().flat_map(|is_odd| zeros(|k| plug(k, square(k), is_odd), [2.0, 4.0], 5.0));
    assert_poles(&poles(&drude, [2.0, 4.0], 5.0, 1e-7), &sorted(expected.collect()), 1e-7);
}

/// u and u′/k after layers of these indices and lengths.
fn through(layers: impl IntoIterator<Item = (f64, f64)>, k: Complex, start: [Complex; 2]) -> [Complex; 2] {
    layers.into_iter().fold(start, |[u, slope], (index, length)| {
        let (sin, cos) = ((k * index * length).sin(), (k * index * length).cos());
        [cos * u + sin * slope / index, cos * slope - index * sin * u]
    })
}

#[test]
fn a_q_of_a_hundred_million_is_right_at_a_loose_tolerance() {
    let layers = || [(1.0, 0.25)].into_iter().chain([(2.5, 0.1), (1.0, 0.25)].repeat(10));
    let expected = zeros(
        |k| {
            through(layers(), k, [Complex::ONE, Complex::ZERO]).iter().zip([-I, Complex::ONE]).map(|(a, b)| a * b).sum()
        },
        [6.0, 6.5],
        100.0,
    );
    assert!(-expected[0].re / expected[0].im > 2e8);
    // With any loss, the width is no longer the power that leaks.
    for q in ["6.25", "'6.25 + 1e-30*i'"] {
        let text = format!(
            "[junction]\nwall = 'neumann'\nshape = [{{ rectangle = [[0, 0], [3.75, 0.1]] }}, \
             {{ rectangle = [[0.25, 0], [0.35, 0.1]], q = {q}, repeat = {{ count = 10, step = [0.35, 0] }} }}]\n\
             [[lead]]\nname = 'out'\nport = [[3.75, 0], [3.75, 0.1]]"
        );
        let found = poles(&problem(6.0, &text), [6.0, 6.5], 100.0, 1e-4);
        assert_poles(&found, &expected, 1e-4);
        assert_close(found.poles[0].coupling[0].norm_sqr() / expected[0].im, -2.0, 0.01);
    }
}

#[test]
fn a_cavity_before_an_endless_stack_has_poles_in_its_bands_and_its_gap() {
    let text = "[junction]\nwall = 'neumann'\nq = 64\nshape = [{ rectangle = [[0, 0], [1, 0.1]] }]\n[[lead]]\nname = 'stack'\n\
                port = [[1, 0], [1, 0.1]]\nperiod = 1.5\nshape = [{ rectangle = [[1, 0], [1.5, 0.1]], q = 4 }]";
    let edges = [(8.0_f64 / 9.0).sqrt().asin(), PI - (8.0_f64 / 9.0).sqrt().asin()];
    let mismatch = |k: Complex| {
        // The outgoing multiplier is the half trace, plus the root of its square less 1.
        let (half_trace, root) = (1.0 - 2.25 * k.sin().powi(2), 2.25 * k.sin());
        let rest = match k.re {
            re if re < edges[0] => I * (8.0 / 9.0 - k.sin().powi(2)).sqrt(),
            re if re < edges[1] => (k.sin().powi(2) - 8.0 / 9.0).sqrt(),
            _ => -I * (8.0 / 9.0 - k.sin().powi(2)).sqrt(),
        };
        let port = through([(8.0, 1.0)], k, [Complex::ONE, Complex::ZERO]);
        let next = through([(2.0, 0.5), (1.0, 1.0)], k, port);
        (next[0] - (half_trace + root * rest) * port[0]) / k.cos()
    };
    let mut expected = zeros(mismatch, [0.7, 2.5], 5.0);
    // One row of the eigenproblem also vanishes where its coupling does.
    expected.retain(|k| through([(2.0, 0.5), (1.0, 1.0)], *k, [Complex::ZERO, Complex::ONE])[0].norm() > 1e-6);
    let found = poles(&problem(1.0, text), [0.7, 2.5], 5.0, 1e-8);
    assert_poles(&found, &expected, 1e-8);
    found.branch_points.iter().zip(edges).for_each(|(found, edge)| assert_close(*found, edge, 1e-7));
}

/// Jₙ and Hₙ by their series.
fn bessel(n: i32, z: Complex) -> [Complex; 2] {
    let (half, factorial) = (0.5 * z, |n: i32| (1..=n).map(f64::from).product::<f64>());
    let digamma = |n: i32| (1..=n).map(|m| f64::from(m).recip()).sum::<f64>() - 0.577_215_664_901_532_9;
    let term = |m: i32| (-half * half).powi(m) * half.powi(n) / (factorial(m) * factorial(m + n));
    let first: Complex = (0..30).map(term).sum();
    let singular: Complex = (0..n).map(|m| factorial(n - m - 1) / factorial(m) * half.powi(2 * m - n)).sum();
    let second =
        2.0 * first * half.ln() - singular - (0..30).map(|m| term(m) * (digamma(m) + digamma(m + n))).sum::<Complex>();
    [first, first + I * second / PI]
}

#[test]
fn a_disc_has_the_poles_of_its_bessel_equation_and_most_of_them_twice() {
    let disc = "[junction]\nwall = 'open'\nshape = [{ rectangle = [[-1.3, -1.2], [1.4, 1.3]] }, { circle = { center = [0, 0], radius = 1 }, q = 9 }]";
    let mismatch = |n: i32, k: Complex| {
        3.0 * bessel(n + 1, 3.0 * k)[0] / bessel(n, 3.0 * k)[0] - bessel(n + 1, k)[1] / bessel(n, k)[1]
    };
    let of =
        |n: i32| zeros(|k| mismatch(n, k) * bessel(n, 3.0 * k)[0], [1.0, 2.2], 5.0).repeat(if n == 0 { 1 } else { 2 });
    assert_poles(&poles(&problem(1.0, disc), [1.0, 2.2], 5.0, 1e-6), &sorted((0..7).flat_map(of).collect()), 1e-6);
}

#[test]
fn degenerate_pairs_of_a_high_q_are_told_apart_among_broad_poles() {
    let ring = "[junction]\nwall = 'open'\nshape = [{ rectangle = [[-1.3, -1.3], [1.3, 1.3]] }, \
                { circle = { center = [0, 0], radius = 1 }, q = 9 }, { circle = { center = [0, 0], radius = 0.8 }, q = 1 }]";
    let found = poles(&problem(6.0, ring), [6.0, 6.8], 20.0, 1e-2);
    assert_eq!(found.poles.len(), 10);
    // The root of the ring's Bessel equation with m = 15.
    let expected = Complex::new(6.442_207, -8.475e-9);
    for pole in &found.poles[2..4] {
        assert_close(pole.k.re, expected.re, 1e-3);
        assert_close(pole.k.im, expected.im, 0.01 * expected.im.abs());
    }
}

#[test]
fn a_grating_lit_at_an_angle_has_the_poles_of_a_slab_in_each_order() {
    let text = format!(
        "floquet = {{ step = [0, 1], phase = '0.3*k' }}\n{}",
        straight("dirichlet", "", "").replace("[junction]", "[junction]\nq = 9")
    );
    let of = |(n, is_odd): (f64, bool)| {
        let across = move |k: Complex| 0.3 * k + TAU * n;
        let outside =
            move |k: Complex| if n == 0.0 { k * 0.91_f64.sqrt() } else { I * (across(k).powi(2) - k * k).sqrt() };
        zeros(|k| plug(outside(k), 9.0 * k * k - across(k).powi(2), is_odd), [1.8, 2.6], 3.0)
    };
    let expected = (-2..2).flat_map(|n| [(n.into(), false), (n.into(), true)]).flat_map(of).collect();
    assert_poles(&poles(&problem(2.0, &text), [1.8, 2.6], 3.0, 1e-7), &sorted(expected), 1e-7);
}

#[test]
fn a_pole_gives_the_dip_in_a_sweep_its_width_and_its_residue() {
    let fano = example("fano.toml");
    let pole = &poles(&fano, [2.0, 3.05], 10.0, 1e-8).poles[0];
    let (centre, width) = (pole.k.re, -pole.k.im);
    let range = SweepRange::new("k", centre - 2.0 * width, centre + 2.0 * width, 81).unwrap();
    let points = sweep(&fano, &range, &options(1e-8, Method::Auto)).unwrap().points;
    for (i, j) in pairs(2) {
        let rest = |at: usize| {
            points[at].solution.as_ref().unwrap().s(i, j)
                + I * pole.coupling[i] * pole.coupling[j] / (points[at].value - pole.k)
        };
        // Without the pole, what is left is nearly a cubic.
        assert_close(rest(0) - 4.0 * rest(20) + 6.0 * rest(40) - 4.0 * rest(60) + rest(80), 0.0, 1e-5);
    }
    let delay = |k: f64| {
        let [before, after] = [k - 1e-5, k + 1e-5]
            .map(|k| solved(&fano.with("k", k).unwrap(), 1e-8))
            .map(|s| s.s(0, 0) * s.s(1, 1) - s.s(0, 1).powi(2));
        (after / before).arg() / 2e-5
    };
    assert_close((delay(centre) - delay(centre + width)) * width, 1.0, 0.01);
}

#[test]
fn a_leaking_mode_tends_to_the_trapped_one() {
    let fano = example("fano.toml");
    let pole = |offset: f64| poles(&fano.with("offset", offset).unwrap(), [2.5, 3.0], 10.0, 1e-7).poles[0].k;
    let half = "junction = { wall = 'neumann', shape = [{ rectangle = [[-1, 0], [1, 0.5]] }, { rectangle = [[-1, 0.5], [1, 1]], hole = true, wall = 'dirichlet' }, \
                { circle = { center = [0, 0.5], radius = 0.25 }, hole = true }] }";
    let lead = |x: f64| {
        format!(
            "[[lead]]\nname = '{x}'\nport = [[{x}, 0], [{x}, 0.5]]\nshape = [{{ rectangle = [[{x}, 0.5], [{}, 1]], hole = true, wall = 'dirichlet' }}]\n",
            2.0 * x
        )
    };
    let odd = trapped(
        &problem(3.0, &format!("{half}\n{}{}", lead(-1.0), lead(1.0))),
        [2.5, 3.0],
        &options(1e-7, Method::Auto),
    );
    assert_close(pole(0.0), odd.unwrap().modes[0].k, 6e-7);
    assert_eq!(pole(0.0).im, 0.0);
    assert_close(pole(1e-4).im / pole(1e-3).im, 0.01, 1e-4);
}

#[test]
fn a_material_that_is_not_analytic_is_not_searched() {
    let text = straight("neumann", "", "").replace("[junction]", "[junction]\nq = '4 + abs(k - 2)'");
    let found = resonances(&problem(2.0, &text), [1.0, 3.0], 5.0, &options(1e-6, Method::Auto)).unwrap();
    assert!(
        found.poles.is_empty() && found.not_searched[0].re == [1.0, 3.0] && found.shortfall.unwrap().contains("`abs`")
    );
}

#[test]
fn a_well_lists_its_states_of_negative_energy() {
    let well =
        straight("neumann", "", "").replace(", 1]]", ", 0.2]]").replace("[junction]", "[junction]\nq = '1 + 30/k^2'");
    let found = trapped(&problem(2.0, &well), [0.0, 2.0], &options(1e-8, Method::Auto)).unwrap();
    let state =
        |n: f64| root(|square| (30.0 + square).sqrt() - n * PI - 2.0 * (-square / 30.0).sqrt().asin(), [-30.0, 0.0]);
    assert_eq!((found.negative_k_squared.len(), found.warnings.len()), (2, 0));
    found.negative_k_squared.iter().zip([0.0, 1.0]).for_each(|(found, n)| assert_close(*found, state(n), 1e-7));
}
