//! Searches leave nothing out: modes on the brink of an edge or in a narrow gap, poles above the axis, a lossy lead's gaps.

use std::f64::consts::PI;
use wg_solve::{Complex, Method, Options, Problem, Shortcut, bands, resonances, trapped};
use wg_tests::{assert_close, options, problem, root, straight};

/// The real parts of the poles, all of which must have been counted.
#[track_caller]
fn poles(problem: &Problem, between: [f64; 2], options: &Options) -> Vec<Complex> {
    let found = resonances(problem, between, 50.0, options).unwrap();
    assert_eq!(found.shortfall, None);
    found.poles.iter().map(|pole| pole.k).collect()
}

#[track_caller]
fn modes(problem: &Problem, between: [f64; 2], options: &Options) -> Vec<f64> {
    let found = trapped(problem, between, options).unwrap();
    assert_eq!(found.shortfall, None);
    found.modes.iter().map(|mode| mode.k).collect()
}

fn plugged(contrast: f64) -> Problem {
    problem(3.0, &straight("dirichlet", "", "").replace("[junction]", &format!("[junction]\nq = '1 + {contrast:e}'")))
}

/// How far below this cut-off a faint plug of unit length binds its mode.
fn binding(contrast: f64, cut_off: f64) -> f64 {
    let inside = |decay: f64| (contrast * (cut_off * cut_off - decay * decay) - decay * decay).sqrt();
    let decay = root(|decay| inside(decay) * (0.5 * inside(decay)).tan() - decay, [0.0, contrast * cut_off * cut_off]);
    decay * decay / (cut_off + (cut_off * cut_off - decay * decay).sqrt())
}

#[test]
fn the_faintest_plug_traps_a_mode_and_an_empty_guide_none() {
    for tolerance in [1e-3, 1e-7] {
        let options = options(tolerance, Method::Auto);
        for (contrast, count) in [(1e-3, 1), (1e-4, 1), (2e-5, 1), (0.0, 0), (-1e-5, 0)] {
            for between in [[3.0, 3.2], [3.0, PI]] {
                let found = modes(&plugged(contrast), between, &options);
                assert_eq!(found.len(), count, "{contrast} at {tolerance}");
                let expected = || binding(contrast, PI);
                found.iter().for_each(|k| assert_close(PI - k, expected(), 0.02 * expected() + 3e-6 * tolerance));
            }
            let found = poles(&plugged(contrast), [3.0, 3.2], &options);
            assert_eq!(found.len(), count, "{contrast} at {tolerance}");
            found.iter().for_each(|&k| assert_close(k, PI - binding(contrast, PI), 0.1 * tolerance));
        }
    }
}

#[test]
fn a_mode_on_the_brink_of_a_higher_cut_off_is_a_pole_and_has_a_field() {
    let mut options = options(1e-8, Method::Auto);
    options.fields = true;
    let found = resonances(&plugged(2e-5), [6.2, 6.4], 50.0, &options).unwrap();
    assert_eq!((found.poles.len(), found.poles[0].q(), found.shortfall), (1, None, None));
    assert_close(2.0 * PI - found.poles[0].k.re, binding(2e-5, 2.0 * PI), 1e-10);
    let shallow = trapped(&plugged(2e-5), [3.0, 3.2], &options).unwrap();
    for (wave, peak) in [(&found.poles[0].wave, 0.25), (&shallow.modes[0].wave, 0.5)] {
        let values = wave.as_ref().unwrap().sample(&[[0.5, peak], [0.5, peak / 3.0]]);
        assert_close(values[1] / values[0], 0.5, 1e-7);
    }
}

/// A rigid duct between two stacks of quarter-wave layers for k = π/2, with a gap of air of this length between them.
fn between_mirrors(contrast: f64, length: f64) -> Problem {
    let index = (1.0 + contrast).sqrt();
    let lead = |name: &str, x: f64, outward: f64| {
        format!(
            "[[lead]]\nname = '{name}'\nport = [[{x}, 0], [{x}, 0.3]]\nperiod = {:?}\n\
             shape = [{{ rectangle = [[{x}, 0], [{:?}, 0.3]], q = {:?} }}]\n",
            1.0 + 1.0 / index,
            x + outward / index,
            1.0 + contrast
        )
    };
    let junction = format!("[junction]\nwall = 'neumann'\nshape = [{{ rectangle = [[0, 0], [{length}, 0.3]] }}]\n");
    problem(1.0, &(junction + &lead("west", 0.0, -1.0) + &lead("east", length, 1.0)))
}

#[test]
fn a_half_wave_defect_is_found_in_the_middle_of_a_very_narrow_gap() {
    for contrast in [1e-4, 1e-6] {
        let found = modes(&between_mirrors(contrast, 2.0), [1.5, 1.6], &Options::default());
        assert_eq!(found.len(), 1, "{contrast}");
        assert_close(found[0], 0.5 * PI, 0.05 * contrast);
        // Either the pole is found too, or the search says that it fell short.
        let found = resonances(&between_mirrors(contrast, 2.0), [1.55, 1.6], 500.0, &Options::default()).unwrap();
        assert!(found.shortfall.is_some() || found.poles.len() == 1 && (found.poles[0].k - 0.5 * PI).norm() < 1e-6);
    }
}

#[test]
fn a_faint_defect_binds_a_mode_at_one_edge_of_a_gap() {
    let edges = [(8.0_f64 / 9.0).sqrt().asin(), PI - (8.0_f64 / 9.0).sqrt().asin()];
    // A longer layer draws a mode down from the upper edge, and a shorter one pushes one up from the lower.
    for (change, expected) in [(1e-4, &edges[1..]), (-1e-4, &edges[..1]), (0.0, &[])] {
        let crystal = between_mirrors(3.0, 1.0 + change);
        let found = modes(&crystal, [1.0, 2.2], &Options::default());
        let as_poles = poles(&crystal, [1.0, 2.2], &Options::default());
        assert_eq!([found.len(), as_poles.len()], [expected.len(); 2], "{change}");
        for ((k, pole), edge) in found.iter().zip(as_poles).zip(expected) {
            assert_close(*k, *edge, 1e-7);
            assert_close(pole, *k, 1e-7);
        }
    }
}

#[test]
fn gain_lifts_poles_above_the_axis() {
    // A plug of index n ends a duct, and has e^{2ink} = (n + 1)/(n − 1).
    for index in [Complex::new(6.0, -0.4), Complex::new(6.0, -3.0), Complex::new(6.0, -0.01)] {
        let text = format!(
            "junction = {{ wall = 'neumann', q = '({} + {}*i)^2', shape = [{{ rectangle = [[0, 0], [1, 0.1]] }}] }}\n\
             lead = [{{ name = 'east', port = [[1, 0], [1, 0.1]] }}]",
            index.re, index.im
        );
        let pole = |order: f64| (((index + 1.0) / (index - 1.0)).ln() / Complex::I + 2.0 * PI * order) / (2.0 * index);
        let expected: Vec<Complex> = (1..5).map(|order| pole(order.into())).filter(|k| k.re < 1.4).collect();
        let found = resonances(&problem(1.0, &text), [0.3, 1.4], 5.0, &Options::default()).unwrap();
        assert_eq!((found.poles.len(), &found.shortfall), (expected.len(), &None));
        found.poles.iter().zip(expected).for_each(|(found, expected)| assert_close(found.k, expected, 1e-6));
    }
}

#[test]
fn a_wall_with_gain_lifts_poles_too() {
    // A duct of unit length is rigid but for one end, where u′ = −0.5 i k u. Then e^{2ik} = 1/3.
    let text = "junction = { wall = 'neumann', shape = [{ rectangle = [[0, 0], [1, 0.1]] }, \
                { rectangle = [[1, -1], [2, 1]], hole = true, wall = { robin = '-0.5*i*k' } }, \
                { rectangle = [[0, 0.5], [1, 0.6]] }] }\nlead = [{ name = 'idle', port = [[0, 0.5], [0, 0.6]] }]";
    let found = poles(&problem(1.0, text), [2.5, 3.5], &Options::default());
    assert_eq!(found.len(), 1);
    assert_close(found[0], Complex::new(PI, 0.5 * 3.0_f64.ln()), 1e-6);
}

#[test]
fn a_lead_with_loss_or_gain_has_the_poles_of_its_continued_mode() {
    // A plug of index 6 ends a duct of index m, and has e^{12ik} = (6 + m)/(6 − m).
    for (outside, period) in [(0.1, ""), (-0.1, ""), (0.1, ", period = 0.3"), (-0.1, ", period = 0.3")] {
        let text = format!(
            "junction = {{ wall = 'neumann', q = 36, shape = [{{ rectangle = [[0, 0], [1, 0.1]] }}] }}\n\
             lead = [{{ name = 'east', port = [[1, 0], [1, 0.1]], q = '(1 + {outside}*i)^2'{period} }}]"
        );
        let index = Complex::new(1.0, outside);
        let found = resonances(&problem(1.0, &text), [0.4, 0.7], 5.0, &Options::default()).unwrap();
        assert_eq!((found.poles.len(), &found.shortfall), (1, &None));
        assert_close(found.poles[0].k, (((6.0 + index) / (6.0 - index)).ln() / Complex::I + 2.0 * PI) / 12.0, 1e-6);
        assert_eq!(found.poles[0].channels, ["east:1"]);
    }
}

#[test]
fn a_lossy_lead_has_the_gaps_of_its_lossless_one_beside_its_exponents() {
    let edge = (8.0_f64 / 9.0).sqrt().asin();
    for loss in [1e-12, 0.1] {
        let layer = format!("period = 1.5\n[[lead.shape]]\nrectangle = [[1, 0], [1.5, 1]]\nq = '4 + {loss}*i'");
        let stack = problem(1.0, &straight("neumann", "", &layer).replace(", 1]]", ", 0.3]]"));
        let found = bands(&stack, 1, 2.5, &options(1e-5, Method::Auto)).unwrap();
        assert_eq!((found.gaps.len(), found.bands.len(), found.exponents.len()), (1, 2, 120));
        assert_close(found.gaps[0][0], edge, 2e-5);
        assert_close(found.gaps[0][1], PI - edge, 2e-5);
    }
}

#[test]
fn a_wire_in_a_field_has_whole_bands_that_start_at_the_landau_levels() {
    // The wire is far wider than its port and than the magnetic length, so k² = (2n + 1) B at the bottom of each band.
    let text = "magnetic.field = 12\njunction.shape = [{ rectangle = [[-1, 0], [0, 1]] }]\n\
                lead = [{ name = 'in', port = [[0, 0], [0, 1]], shape = [{ rectangle = [[0, 0.9], [5, 2.6]] }] }]";
    let found = bands(&problem(3.0, text), 0, 6.5, &options(1e-4, Method::Auto)).unwrap();
    assert_eq!((found.bands.len(), found.gaps.len()), (2, 1));
    for (band, square) in found.bands.iter().zip([12.0, 36.0_f64]) {
        assert_close(band.range[0], square.sqrt(), 5e-3);
        assert_close(band.range[1], 6.5, 1e-12);
    }
}

#[test]
fn bands_are_the_same_without_the_small_basis() {
    let rods = "period = 0.5\n[[lead.shape]]\ncircle = { center = [1.25, 0.4], radius = 0.15 }\nq = 6";
    let crystal = problem(1.0, &straight("dirichlet", "", rods));
    let mut plain = Options::default();
    plain.shortcuts = plain.shortcuts.without(Shortcut::ReducedBands);
    let [small, whole] = [Options::default(), plain].map(|options| bands(&crystal, 1, 6.0, &options).unwrap());
    let is_confirmed = |found: &wg_solve::Bands| found.timings.iter().any(|phase| phase.0 == "confirmation");
    assert_eq!((is_confirmed(&small), is_confirmed(&whole), small.bands.len()), (true, false, whole.bands.len()));
    for (small, whole) in small.bands.iter().zip(&whole.bands) {
        (0..2).for_each(|end| assert_close(small.range[end], whole.range[end], 6e-6));
    }
}

#[test]
fn a_mode_is_found_beside_an_edge_whose_wave_has_a_node_on_the_port() {
    // From the middle of a dense layer, an even wave of a symmetric cell has u′/u = this on the cell's face.
    let slope = |k: f64, index: f64| {
        let (inner, outer) = ((0.25 * k * index).tan(), (0.25 * k).tan());
        -k * (outer + index * inner) / (1.0 - index * inner * outer)
    };
    let odd_slope = |k: f64| {
        let (inner, outer) = ((0.5 * k).tan(), (0.25 * k).tan());
        k * (2.0 - inner * outer) / (inner + 2.0 * outer)
    };
    let edge = root(|k| slope(k, 2.0).recip(), [1.6, 1.75]);
    for q in [3.9995_f64, 3.999, 3.998] {
        // The decaying Bloch wave's u′/u is the geometric mean of the even and the odd one's.
        let mismatch = |k: f64| slope(k, q.sqrt()).recip() + (slope(k, 2.0) * odd_slope(k)).sqrt().recip();
        let expected = root(mismatch, [edge + 1e-13, edge + 1e-5]);
        let layer = |part: &str, x: f64, q: f64| {
            format!("[[{part}.shape]]\nrectangle = [[{}, 0], [{}, 1]]\nq = {q}\n", x + 0.25, x + 0.75)
        };
        let lead = |x: f64| format!("period = 1\n{}", layer("lead", x, 4.0));
        let text =
            (straight("neumann", &lead(-1.0), &lead(1.0)) + &layer("junction", 0.0, q)).replace(", 1]]", ", 0.2]]");
        for between in [[1.0, 5.0], [1.5, 2.5]] {
            let found = trapped(&problem(2.0, &text), between, &options(1e-6, Method::Auto)).unwrap();
            assert_close(found.modes[0].k, expected, 1e-10);
        }
    }
}

#[test]
fn the_far_edge_of_a_narrow_gap_is_a_branch_point_too() {
    let text = "junction = { wall = 'neumann', shape = [{ rectangle = [[0, 0], [1, 0.2]] }] }\n\
        lead = [{ name = 'out', port = [[1, 0], [1, 0.2]], period = 1, shape = [{ rectangle = [[1.2, 0], [1.7, 0.2]], q = 1.01 }] }]";
    // Half the trace of a period's transfer matrix is −1 at both edges.
    let index = 1.01_f64.sqrt();
    let beyond = |k: f64| {
        let [(sin, cos), (other_sin, other_cos)] = [0.5 * k, 0.5 * k * index].map(f64::sin_cos);
        cos * other_cos - 0.5 * (index + index.recip()) * sin * other_sin + 1.0
    };
    let middle = 2.0 * PI / (1.0 + index);
    let edges = [root(beyond, [3.1, middle]), root(beyond, [middle, 3.2])];
    let found = resonances(&problem(3.0, text), [edges[0] - 1e-3, edges[1] + 0.1], 200.0, &options(1e-6, Method::Auto))
        .unwrap();
    assert_eq!((found.shortfall, found.branch_points.len()), (None, 2));
    found.branch_points.iter().zip(edges).for_each(|(&point, edge)| assert_close(point, edge, 1e-6));
}
